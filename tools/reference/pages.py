"""The pages of the manual that list every option, function and result key."""

import ast
import inspect
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import sensor_placement
from sensor_placement.api import commands, intervals, objectives, results
from sensor_placement.command_records import COMMANDS
from sensor_placement.objectives import AIMS
from sensor_placement.option import Kind, Option
from sensor_placement.options import GROUPS, Settings, options_of

from .typed_api import ROOT, function_name

_WRITTEN = "`make reference` writes this page from the source."
_VALUES: dict[Kind, str] = {
    "int": "whole number",
    "float": "number",
    "switch": "on or off",
    "values": "values by node",
    "texts": "text; may be repeated",
    "designs": "nodes; may be repeated",
    "output": "file",
}


def pages() -> dict[Path, str]:
    return {ROOT / "docs" / "options.md": _options_page(), ROOT / "docs" / "python-names.md": _names_page()}


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _options_page() -> str:
    parts = [
        "# Options",
        f"{_WRITTEN} The option `min_spacing` is the keyword of that name in Python, `--min-spacing` on the command "
        "line, and `MIN_SPACING` in Processing. A duration is written `2h`, `90min` or `300s`; in Python it may also "
        "be a number of seconds.",
        "## By command",
        _table(("Command", "Takes", "Needs"), map(_command_row, COMMANDS)),
        "`place`, `front` and `solve` also need `sensors`, unless a `budget` or a `target` settles the number.",
    ]
    for group, defaults in vars(Settings()).items():
        table = _table(("Option", "Value", "Default", "Meaning"), map(_option_row, GROUPS[group]))
        parts += [f"## {group.capitalize()}", str(defaults.__doc__), table]
    rows = [(f"`{aim.name}`", aim.label, aim.help, _code(aim.statistics)) for aim in AIMS.values()]
    parts += ["## Objectives", _table(("Objective", "In the panel", "Meaning", "Statistics"), rows)]
    return "\n\n".join(parts) + "\n"


def _command_row(name: str) -> tuple[str, str, str]:
    command = COMMANDS[name]
    taken = [f"[{word.capitalize()}](#{word})" if word in GROUPS else f"`{word}`" for word in command.takes]
    return f"`{name}`", ", ".join(taken), _code(command.needs)


def _option_row(option: Option) -> tuple[str, str, str, str]:
    value = _VALUES.get(option.kind, option.kind)
    if option.kind == "choice":
        value = _code(option.choices)
    elif option.takes_frame:
        value += "; in Python also a GeoDataFrame"
    elif option.kind == "output":
        taken = [own for command in COMMANDS for own in options_of(command) if own.name == option.name]
        value += ": " + _code(dict.fromkeys(suffix for own in taken for suffix in own.choices))
    default = f"`{option.show(option.default)}`" if option.has_default else ""
    return f"`{option.name}`", value, default, f"{option.label}. {option.help}"


def _names_page() -> str:
    parts = [
        "# Python names",
        f"{_WRITTEN} [Commands](commands.md#python) shows their use, and [Options](options.md) lists the keywords.",
        "## In `sensor_placement`",
        _table(("Name", "Does", "Returns"), map(_name_row, sorted({*sensor_placement.__all__, *commands.__all__}))),
        "## Results",
        "These types are in `sensor_placement.api.results`. Their keys are also those of `--json`. A key marked "
        "*optional* may be absent.",
    ]
    for module in (results, objectives, intervals):
        for record in ast.parse(inspect.getsource(module)).body:
            if isinstance(record, ast.ClassDef):
                parts += _result_section(record)
    return "\n\n".join(parts) + "\n"


def _name_row(name: str) -> tuple[str, str, str]:
    about = str(inspect.getdoc(getattr(commands, name, None) or getattr(sensor_placement, name)))
    by_function = {function_name(command): record.result for command, record in COMMANDS.items()}
    if name in by_function:
        returns = _linked(by_function[name])
    elif "Returns\n-------\n" in about:
        returns = _code(about.partition("Returns\n-------\n")[2].splitlines()[:1])
    else:
        returns = ""
    return f"`{name}`", about.splitlines()[0], returns


def _linked(name: str) -> str:
    return f"[{name}](#{name.lower()})"


def _result_section(record: ast.ClassDef) -> list[str]:
    about = str(ast.get_docstring(record))
    bases = [name for name in map(ast.unparse, record.bases) if name != "TypedDict"]
    if bases:
        about += f" It has the keys of {' and '.join(map(_linked, bases))}."
    rows = list(_key_rows(record))
    return [f"### {record.name}", about, *([_table(("Key", "Type", "Meaning"), rows)] if rows else [])]


def _key_rows(record: ast.ClassDef) -> Iterator[tuple[str, str, str]]:
    """A key's meaning is the string that follows it."""
    all_optional = any(keyword.arg == "total" for keyword in record.keywords)
    for statement, following in itertools.pairwise([*record.body, None]):
        if not isinstance(statement, ast.AnnAssign):
            continue
        annotation = ast.unparse(statement.annotation)
        key = f"`{ast.unparse(statement.target)}`"
        if all_optional or annotation.startswith("NotRequired["):
            key += " *optional*"
        if annotation.startswith("NotRequired["):
            annotation = annotation.removeprefix("NotRequired[").removesuffix("]")
        meaning = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else ""
        yield key, f"`{annotation}`", meaning
