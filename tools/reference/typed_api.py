"""The files of `sensor_placement.api` that follow from the records. An editor can read only what is written out."""

import subprocess
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path

from sensor_placement.command_records import COMMANDS, Command, Source
from sensor_placement.objectives import IMPACTS, OBJECTIVES, SINGLE_OBJECTIVES
from sensor_placement.option import Kind, Option
from sensor_placement.options import GROUPS, LAYER_ROLES, OPTIONS, Settings, options_of

ROOT = Path(__file__).resolve().parents[2]
_API = ROOT / "core" / "sensor_placement" / "api"
_WIDTH = 120
_WRITTEN = "`make reference` writes this file from the records. Do not edit it."
_TYPES: dict[Kind, str] = {
    "int": "int",
    "float": "float",
    "duration": "Duration",
    "switch": "bool",
    "text": "str",
    "values": "FilePath",
    "texts": "Texts",
    "file": "FilePath",
    "folder": "FilePath",
    "output": "FilePath",
    "layer": "FilePath",
    "nodes": "Nodes",
    "designs": "Designs",
}
_NAMED_CHOICES = {OBJECTIVES: "ObjectiveName", SINGLE_OBJECTIVES: "SingleObjectiveName"}
_FIRST_ARGUMENTS: dict[Source, tuple[str, str, str]] = {  # its name, its type and what it is
    "network": (
        "network",
        "NetworkSource",
        "An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.",
    ),
    "impact_file": ("impacts", "FilePath", "A TEVA-SPOT impact file, or a CSV table of Scenario, Sensor and Impact."),
    "result": ("geopackage", "FilePath", "A GeoPackage that a command wrote its designs to."),
}
_DESIGNS = (
    'A list of designs: [["A", "B"]] is one design of two sensors, and ["A", "B"] is two designs. Each is a list of '
    "ids, ids with commas, field:NAME, or the path of a CSV list or a layer."
)
_PROGRESS_PARAMETER = "progress: Listener | None = None"
_PROGRESS = "Called with each warning and step of progress, as a dict with a `type` and a `message`."
_RAISES = (
    ("InputError", "If the data or an option is at fault, or the request cannot be met. It names the remedy."),
    ("InternalError", "If the engine finds a fault in its own work. It then gives no result."),
)


def typed_api() -> dict[Path, str]:
    sources = {"objectives.py": _objectives(), "options.py": _options(), "commands.py": _commands()}
    return {_API / name: _tidied(text, _API / name) for name, text in sources.items()}


def function_name(command: str) -> str:
    return COMMANDS[command].python_name or command


def options_type(command: str) -> str:
    return f"{command.capitalize()}Options"


def type_of(option: Option) -> str:
    if option.kind == "choice":
        return _NAMED_CHOICES.get(option.choices) or _literal(option.choices)
    return "LayerSource" if option.takes_frame else _TYPES[option.kind]


def _tidied(text: str, path: Path) -> str:
    for task in (["check", "--select=I,F401,RUF022", "--fix-only"], ["format"]):
        asked = [sys.executable, "-m", "ruff", *task, "--quiet", f"--stdin-filename={path}"]
        text = subprocess.run(asked, input=text, capture_output=True, check=True, cwd=ROOT, encoding="utf-8").stdout
    return text


def _literal(choices: Iterable[str]) -> str:
    return f"Literal[{', '.join(map(repr, choices))}]"


def _wrapped(text: str, indent: int) -> str:
    margin = " " * indent
    return textwrap.fill(text, _WIDTH - 3, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False)


def _objectives() -> str:
    means = "".join(f"    {name}: float\n" for name in IMPACTS)
    intervals = "".join(f"    {name}: Interval\n" for name in ("coverage", *IMPACTS))
    return f'''"""The names of the objectives, as types.

{_WRITTEN}
"""

from typing import Literal, TypedDict

from .intervals import Interval

ObjectiveName = {_literal(OBJECTIVES)}
SingleObjectiveName = {_literal(SINGLE_OBJECTIVES)}

class ImpactMeans(TypedDict, total=False):
    """Means over all events, by objective."""

{means}

class ImpactIntervals(TypedDict, total=False):
    """The share covered and the means over all events, by objective."""

{intervals}
'''


def _options() -> str:
    parts = [
        f'''"""The options of each command, as keywords. None stands for the default.

{_WRITTEN}
"""

from typing import Literal, Required, TypedDict

from ..arguments import Designs, Duration, FilePath, LayerSource, Nodes, Texts
from .objectives import ObjectiveName, SingleObjectiveName
'''
    ]
    for group, defaults in vars(Settings()).items():
        parts.append(_options_class(_group_type(group), str(defaults.__doc__), [], GROUPS[group]))
    for name, command in COMMANDS.items():
        taken = command.takes
        bases = [_group_type(word) for word in taken if word in GROUPS]
        own = [OPTIONS[word] for word in taken if word not in GROUPS]
        about = f"The options of `{function_name(name)}`."
        parts.append(_options_class(options_type(name), about, bases, own, command.needs))
    parts.append(_options_class("AnyOptions", "The options of all commands.", map(_group_type, GROUPS), []))
    return "\n".join(parts)


def _group_type(group: str) -> str:
    return f"{group.capitalize()}Options"


def _options_class(
    name: str, about: str, bases: Iterable[str], options: Iterable[Option], needed: tuple[str, ...] = ()
) -> str:
    lines = [f"class {name}({', '.join(bases) or 'TypedDict'}, total=False):", f'    """{about}"""', ""]
    for option in options:
        annotation = f"Required[{type_of(option)}]" if option.name in needed else f"{type_of(option)} | None"
        lines.append(f"    {option.name}: {annotation}")
        lines.append(_wrapped(f'"""{_described(option)}"""', 4))
    return "\n".join(lines) + "\n"


def _commands() -> str:
    names = ["run", *map(function_name, COMMANDS)]
    head = f'''"""Each command as a function.

{_WRITTEN}
"""

from collections.abc import Mapping
from typing import Any, Literal, Unpack, overload

from ..arguments import Designs, Duration, FilePath, LayerSource, NetworkSource, Nodes, Texts
from ..journal import Listener
from . import options as takes
from . import results
from .calling import call, call_with, call_with_layers, checked
from .objectives import ObjectiveName, SingleObjectiveName

__all__ = {names!r}
'''
    functions = [_function(name, command) for name, command in COMMANDS.items()]
    overloads = [_overload(name, command) for name, command in COMMANDS.items()]
    return "\n".join([head, *functions, *overloads, _run()])


def _keywords(options: str) -> str:
    return f"{_PROGRESS_PARAMETER}, **options: Unpack[takes.{options}]"


def _function(name: str, command: Command) -> str:
    if command.source == "layers":
        parameters = ["*", *(f"{role}: LayerSource | None = None" for role in LAYER_ROLES)]
        entries = [(", ".join(LAYER_ROLES), "Each a GeoDataFrame, a file, or FILE|layername=NAME. Pipes are required.")]
        calling = f"call_with_layers({name!r}, locals())"
    else:
        source, annotation, about = _FIRST_ARGUMENTS[command.source]
        parameters = [f"{source}: {annotation}", "*"]
        entries = [(source, about)]
        calling = f"call_with({name!r}, {source!r}, locals())"
    for option in options_of(name):
        optional = "" if option.name in command.needs else " | None = None"
        parameters.append(f"{option.name}: {type_of(option)}{optional}")
    parameters.append(_PROGRESS_PARAMETER)
    entries += [*_option_entries(name, command), ("progress", _PROGRESS)]
    returns = (command.result, f"A dict. `sensor_placement.api.results.{command.result}` describes each key.")
    return (
        f"@checked\ndef {function_name(name)}({', '.join(parameters)}) -> results.{command.result}:\n"
        f"{_docstring(command.help, entries, returns)}\n"
        f"    result: results.{command.result} = {calling}\n"
        "    return result\n"
    )


def _described(option: Option) -> str:
    if option.kind == "designs":
        return f"{option.label}. {_DESIGNS}"
    return f"{option.described} It may be a GeoDataFrame." if option.takes_frame else option.described


def _option_entries(name: str, command: Command) -> list[tuple[str, str]]:
    """The main options in full, and the others by name."""
    entries = []
    others = []
    for option in options_of(name):
        if option.name in command.needs or option.name in command.basic or option.kind == "output":
            entries.append((option.name, _described(option)))
        else:
            others.append(option.name)
    if others:
        about = f"As `sensor_placement.api.options.{options_type(name)}` describes them. None stands for the default."
        entries.append((_wrapped(", ".join(others), 4).strip(), about))
    return entries


def _docstring(summary: str, parameters: Iterable[tuple[str, str]], returns: tuple[str, str]) -> str:
    lines = [f'    """{summary}']
    for heading, entries in (("Parameters", parameters), ("Returns", [returns]), ("Raises", _RAISES)):
        lines += ["", f"    {heading}", f"    {'-' * len(heading)}"]
        for term, about in entries:
            lines += [f"    {term}", _wrapped(about, 8)]
    return "\n".join([*lines, '    """'])


def _overload(name: str, command: Command) -> str:
    source = "Mapping[str, LayerSource]" if command.source == "layers" else _FIRST_ARGUMENTS[command.source][1]
    parameters = f"command: {_literal([name])}, source: {source}, *, {_keywords(options_type(name))}"
    return f"@overload\ndef run({parameters}) -> results.{command.result}: ..."


def _run() -> str:
    parameters = [
        ("command", f"One of: {', '.join(COMMANDS)}."),
        ("source", "The first argument of the command's own function. For build, a dict of layers by role."),
        ("progress", _PROGRESS),
        ("**options", "Those of the command."),
    ]
    docstring = _docstring("Run any command by its name.", parameters, ("dict", "The result of the command."))
    return (
        f"@overload\ndef run(command: str, source: NetworkSource, *, {_keywords('AnyOptions')}) -> Any: ...\n"
        "def run(command: str, source: object, *, progress: Listener | None = None, **options: Any) -> Any:\n"
        f"{docstring}\n"
        "    return call(command, source, options, progress)\n"
    )
