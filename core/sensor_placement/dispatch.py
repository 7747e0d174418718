"""The one way into every command, for the command line and for Python."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from .errors import InputError
from .files import checked_output
from .geopackage import check_target
from .journal import Journal, Listener
from .network.layers.sources import find_layers
from .network.problems import DataError
from .options import COMMANDS, Settings, options_of, settings_for

# Each command's module and function, and the kind of GeoPackage that it writes.
_COMMANDS = {
    "place": ("place", "place", "result"),
    "front": ("place", "front", "result"),
    **{name: ("compare", name, "result") for name in ("evaluate", "baselines", "sweep", "curve", "search")},
    "convert": ("networks", "convert", "network"),
    "build": ("networks", "convert", "network"),
    "metrics": ("networks", "metrics", "set of metrics"),
    "verify": ("events", "verify", ""),
    "plume": ("events", "plume", "plume"),
    "solve": ("impacts", "solve", ""),
    "export": ("impacts", "export", ""),
    "report": ("revisit", "report", ""),
}
_SURE_LAYERS = {
    "result": ("sensors", "coverage_zones", "nodes", "pipes", "settings"),
    "network": ("junctions", "pipes"),
}


def checked_settings(command: str, options: Mapping[str, Any]) -> Settings:
    try:
        return settings_for(command, options)
    except ValueError as error:
        raise InputError(str(error)) from error


def run(command: str, source: Any, options: Mapping[str, Any], listener: Listener | None = None) -> dict[str, Any]:
    module, function, kind = _COMMANDS[command]
    settings = checked_settings(command, options)
    _check_outputs(command, source, settings, kind)
    try:
        commands = import_module(f".commands.{module}", __package__)
        result: dict[str, Any] = getattr(commands, function)(source, settings, Journal(listener))
    except DataError as error:
        if settings.outputs.out:
            from .commands.networks import write_faults

            error.file = write_faults(error, Path(settings.outputs.out))
        raise
    return result


def _check_outputs(command: str, source: Any, settings: Settings, kind: str) -> None:
    values, options = settings.flat(), options_of(command)
    if isinstance(source, str | Path) and Path(source).is_dir() and COMMANDS[command].source == "network":
        source = find_layers(Path(source))
    inputs = [*(source.values() if isinstance(source, dict) else [source]), *settings.particulars.at]
    inputs += [values[option.name] for option in options if option.kind in ("file", "layer", "nodes", "text")]
    paths = [
        checked_output(values[o.name], o.choices, inputs) for o in options if o.kind == "output" and values[o.name]
    ]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Two outputs name the same file. Give each its own.")
    for path in paths:
        if path.suffix.lower() == ".gpkg":
            check_target(path, kind, _SURE_LAYERS.get(kind, ()))
