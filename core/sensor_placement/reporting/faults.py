"""The map of the problems in layers that gave no network."""

import itertools
from pathlib import Path

from ..command_records import FileKind
from ..errors import InputError
from ..files import is_among
from ..geopackage import read_about, write_geopackage
from ..network.problems import DataError
from ..results.network_layers import problem_layers, value_layers

_KIND: FileKind = "list of problems"


def write_faults(error: DataError, out: Path, inputs: list[object]) -> Path:
    """Write it beside `out`, which stays as it was.

    The file is numbered if its usual name is that of an input, or of a file that holds something else.
    """
    path = out.with_name(f"{out.stem}-problems.gpkg")
    for count in itertools.count(2):
        if not path.exists() or (_lists_problems(path) and not is_among(path, inputs)):
            break
        path = out.with_name(f"{out.stem}-problems-{count}.gpkg")
    write_geopackage(path, _KIND, problem_layers(error.problems) | value_layers(error.values), error.crs)
    return path


def _lists_problems(path: Path) -> bool:
    try:
        return read_about(path).get("kind") == _KIND
    except InputError:
        return False
