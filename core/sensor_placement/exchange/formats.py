"""Which of the two formats a file has, and what holds for both."""

import re
from pathlib import Path

from ..errors import InputError
from ..journal import Journal, some
from ..options import Settings
from ..text.decoding import read_text
from ..text.sheets import is_text
from .chama import SCENARIO_COLUMNS, read_chama, scenarios_beside
from .impact_file import ImpactFile
from .teva import node_map_beside, read_teva

_NODE_COUNT_LINE = re.compile(r"\s*\d+[ \t]*\n")  # with which a TEVA-SPOT file begins


def read_impacts(path: Path, settings: Settings, journal: Journal, *, secondary: bool = False) -> ImpactFile:
    """A `secondary` file is that of a limit. It is in other units, so its own undetected impacts come first."""
    text = read_text(path, settings.reading.encoding, journal) if is_text(path) else ""
    given = settings.particulars
    if _NODE_COUNT_LINE.match(text):
        impacts = read_teva(path, text, settings, journal)
        idle = {"--scenarios": given.scenarios, "--undetected": given.undetected}
    else:
        impacts = read_chama(path, settings, journal, secondary=secondary)
        idle = {"--node-map": given.node_map}
    for flag, value in idle.items():
        if value is not None and not secondary:
            journal.warn(f"{flag} has no effect on {path.name}, which gives that itself.")
    _refuse_free_misses(impacts)
    return impacts


def _refuse_free_misses(impacts: ImpactFile) -> None:
    """TEVA-SPOT's "detected" metrics count a missed event as 0, so the best design would be one that sees nothing."""
    is_free = impacts.scenarios["Undetected Impact"] == 0
    does_harm = is_free.index.isin(impacts.rows["Scenario"][impacts.rows["Impact"] > 0])
    faulty = is_free.index if is_free.all() else is_free.index[is_free & does_harm]
    if len(faulty):
        raise InputError(
            f"{impacts.path}: the undetected impact is 0 for scenario {some(faulty)}, so missing an event would count "
            "as better than detecting it. Give a table that counts an undetected event to the end of the simulation: "
            "from TEVA-SPOT, a metric such as td, ec or mc, not dtd, dec or dmc."
        )


def side_file(path: Path) -> Path:
    """The second file that an export to `path` writes."""
    return scenarios_beside(path) if path.suffix.lower() == ".csv" else node_map_beside(path)


def is_side_file(path: Path) -> bool:
    """Does an existing file begin as the side file of an export does?"""
    with path.open("rb") as file:
        beginning = file.readline(200)
    if path.suffix == ".nodemap":
        return bool(re.match(rb"\s*\d+\s", beginning))
    return beginning.strip().decode("ascii", "replace") == ",".join(SCENARIO_COLUMNS)
