"""The one way into every command, for the command line and for Python."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

from .command_records import COMMANDS
from .errors import FileAccessError, InputError, WrongTypeError
from .files import checked_output, is_among
from .geopackage import check_target
from .idle_options import idle_options
from .journal import Journal, Listener
from .network.layers.discovery import find_layers
from .network.problems import DataError
from .options import Settings, options_of, settings_for

# The layers that every GeoPackage of a kind has. A clash with the user's own is refused before the work starts.
_SURE_LAYERS = {
    "result": ("sensors", "coverage_zones", "nodes", "pipes", "settings"),
    "network": ("junctions", "pipes"),
}


def run(
    command: str, source: object, options: Mapping[str, object], listener: Listener | None = None
) -> dict[str, Any]:
    """Raises InputError for all bad input."""
    return run_with_journal(command, source, options, journal_for(listener))


def run_with_journal(command: str, source: object, options: Mapping[str, object], journal: Journal) -> dict[str, Any]:
    """For a caller that may ask the run to stop."""
    if not isinstance(command, str) or command not in COMMANDS:
        raise InputError(f"There is no command {command}. Choose one of: {', '.join(COMMANDS)}.")
    if COMMANDS[command].source in ("impact_file", "result") and not isinstance(source, str | os.PathLike):
        raise WrongTypeError(f"{command} needs the path of a file, not an object of the type {type(source).__name__}.")
    if isinstance(source, os.PathLike):
        source = os.fsdecode(source)
    settings = settings_for(command, options)
    with blaming_files():
        inputs = _inputs(command, source, settings)
        _check_outputs(command, settings, inputs)
        given = [name for name, value in options.items() if value is not None]
        for message in idle_options(command, settings, given):
            journal.warn(message)
        return _call(command, source, settings, journal, inputs)


@contextmanager
def blaming_files() -> Iterator[None]:
    """A file that the system will not let us use is bad input too."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise FileAccessError(f"{error}. Check that it is there, may be used, and that its disk has room.") from error


def journal_for(listener: Listener | None) -> Journal:
    if listener is not None and not callable(listener):
        raise WrongTypeError(f"progress must be a function, not an object of the type {type(listener).__name__}.")
    return Journal(listener)


def _call(command: str, source: object, settings: Settings, journal: Journal, inputs: list[object]) -> dict[str, Any]:
    module, _, name = COMMANDS[command].function.partition(".")
    function = getattr(import_module(f".commands.{module}", __package__), name)
    try:
        result: dict[str, Any] = function(source, settings, journal)
    except DataError as error:
        if settings.outputs.out:
            from .reporting.faults import write_faults

            error.file = write_faults(error, Path(settings.outputs.out), inputs)
        raise
    if journal.tables:
        result["tables"] = journal.tables
    return result


def _inputs(command: str, source: object, settings: Settings) -> list[object]:
    """Everything given to the command that may name a file."""
    if isinstance(source, str) and os.path.isdir(source) and COMMANDS[command].source == "network":
        found = find_layers(Path(source))
        inputs: list[object] = [*found.sources.values(), *chain(*found.further.values())]
    else:
        inputs = list(source.values()) if isinstance(source, Mapping) else [source]
    inputs += settings.particulars.at
    values = settings.flat()
    return inputs + [values[o.name] for o in options_of(command) if o.kind in ("file", "layer", "nodes", "values")]


def _check_outputs(command: str, settings: Settings, inputs: list[object]) -> None:
    values = settings.flat()
    outputs = [option for option in options_of(command) if option.kind == "output" and values[option.name]]
    paths = [checked_output(values[option.name], option.choices, inputs) for option in outputs]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Two outputs name the same file. Give each its own.")
    kind = COMMANDS[command].writes
    for path in paths:
        if kind and path.suffix.lower() == ".gpkg":
            check_target(path, kind, _SURE_LAYERS.get(kind, ()))
    if ".impact" in COMMANDS[command].out_suffixes:
        _check_side_file(paths[0], inputs)


def _check_side_file(out: Path, inputs: list[object]) -> None:
    """The user did not name this file, so it may replace only an earlier one of its kind."""
    from .exchange.formats import is_side_file, side_file

    path = side_file(out)
    if is_among(path, inputs):
        raise InputError(f"An export to {out} also writes {path}, which is one of the inputs. Choose another name.")
    if path.is_dir() or (path.exists() and not is_side_file(path)):
        raise InputError(f"An export to {out} also writes {path}, which holds something else. Choose another name.")
