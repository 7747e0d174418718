"""TEVA-SPOT's impact file: a node count, the response delays, then rows of event, node, minutes and impact."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..arrays import FloatArray
from ..errors import InputError
from ..files import replacing
from ..journal import Journal, some
from ..options import Reading, Settings
from ..placement.table import ImpactTable
from ..text.column_names import named_columns
from ..text.decoding import read_text
from ..text.headings import is_one_of
from ..text.sheets import Sheet, is_text, read_fitting
from ..text.tables import table_below, table_headed
from .impact_file import ImpactFile, indexed_scenarios

_UNDETECTED = -1  # in place of a node
_MAP_LINE = re.compile(r"\s*(?P<number>\d+)\s+(?P<id>[^\s,;|][^\t]*?)\s*")
_MAP_HEADINGS = {
    "number": ("number", "node number", "index", "node index", "no"),
    "node": ("node", "node id", "node name", "id", "name", "junction"),
}


class Minutes(NamedTuple):
    to_detection: FloatArray  # by entry
    to_the_end: FloatArray  # by event
    response_delay: float


class _Line(NamedTuple):
    number: int
    words: list[str]


def read_teva(path: Path, text: str, settings: Settings, journal: Journal) -> ImpactFile:
    lines = [_Line(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if len(lines) < 3 or lines[1].words[0] != "1":
        raise InputError(f"{path} must have a node count, a line with one response delay ('1 0'), then impacts.")
    node_count = int(lines[0].words[0])
    all_rows = pd.DataFrame(
        [_row(path, line, node_count) for line in lines[2:]], columns=["Scenario", "Sensor", "Impact"]
    )
    is_undetected = all_rows["Sensor"] == str(_UNDETECTED)
    rows = all_rows[~is_undetected]
    scenarios = indexed_scenarios(path, all_rows[is_undetected].rename(columns={"Impact": "Undetected Impact"}), rows)
    numbers = sorted(set(rows["Sensor"]), key=int)
    if not settings.particulars.node_map:
        journal.warn("With no --node-map, sensors are named by their number in the impact file, not by their id.")
        return ImpactFile(path, rows, scenarios, numbers)
    ids = _read_node_map(settings.particulars.node_map, settings, journal)
    unnamed = [number for number in numbers if number not in ids]
    if unnamed:
        raise InputError(f"The node map lacks the numbers {some(unnamed)}. Give the one written with {path.name}.")
    return ImpactFile(path, rows.assign(Sensor=rows["Sensor"].map(ids)), scenarios, list(ids.values()))


def _row(path: Path, line: _Line, node_count: int) -> tuple[str, str, float]:
    """The event, the node and the impact."""
    try:
        event, node, minutes, impact = line.words
        float(minutes)  # it is not used, but must be a number
        if 0 <= float(impact) < math.inf and (int(node) == _UNDETECTED or 1 <= int(node) <= node_count):
            return str(int(event)), str(int(node)), float(impact)
    except ValueError:
        pass
    raise InputError(
        f"{path}, line {line.number}: expected an event, a node (−1, or 1 to {node_count}), "
        "a time and an impact of 0 or more."
    )


def _read_node_map(path: str, settings: Settings, journal: Journal) -> dict[str, str]:
    """From each node's number to its id."""
    ids: dict[str, str] = {}
    for place, number, name in _node_map_rows(path, settings.reading, journal):
        if not number.isdecimal() or not name or str(int(number)) in ids:
            raise InputError(f"{path}, {place}: expected a new node number, then its id.")
        ids[str(int(number))] = name
    if len(set(ids.values())) < len(ids):
        raise InputError(f"{path} gives one id to two node numbers. Correct it.")
    return ids


def _node_map_rows(path: str, reading: Reading, journal: Journal) -> list[tuple[str, str, str]]:
    """Each one's place, number and id: from TEVA-SPOT's own file, which has spaces between, or from any table."""
    if is_text(path):
        lines = enumerate(read_text(path, reading.encoding, journal).split("\n"), 1)
        rows = {f"line {number}": _MAP_LINE.fullmatch(line) for number, line in lines if line.strip()}
        if 2 * sum(map(bool, rows.values())) > len(rows) and next(iter(rows.values())):
            return [(place, row["number"], row["id"]) if row else (place, "", "") for place, row in rows.items()]
    return read_fitting(path, lambda sheet, journal: _map_in(sheet, reading, journal), reading, journal)


def _map_in(sheet: Sheet, reading: Reading, journal: Journal) -> list[tuple[str, str, str]]:
    first = next((row for row in range(len(sheet.cells)) if sheet.filled(row)[0].isdecimal()), 0)
    if len(sheet.letters) == 2 and not named_columns(reading, "node_map") and sheet.cells[first, 0].isdecimal():
        has_heading = first > 0 and len(sheet.filled(first - 1)) == 2
        table = table_below(sheet, first - 1 if has_heading else None, first, "node_map", reading, str.isdecimal)
        is_reversed = is_one_of(table.headings[1], _MAP_HEADINGS["number"])
        columns = {"number": int(is_reversed), "node": int(not is_reversed)}
    else:
        table, columns = table_headed(sheet, "node_map", _MAP_HEADINGS, reading)
    table.tell(journal, columns)
    pairs = zip(table.cells(columns["number"]), table.cells(columns["node"]), strict=True)
    return [(table.body.place(row), str(number), str(name)) for row, (number, name) in enumerate(pairs)]


def node_map_beside(path: Path) -> Path:
    return path.with_suffix(".nodemap")


def write_teva(path: Path, table: ImpactTable, minutes: Minutes, ids: list[str]) -> list[Path]:
    """Returns the two files written. Events and nodes are numbered from 1."""
    node_map = "".join(f"{number} {' '.join(name.split())}\n" for number, name in enumerate(ids, 1))
    with replacing(path) as impact_file, replacing(node_map_beside(path)) as node_map_file:
        node_map_file.write_text(node_map, "utf-8")
        with impact_file.open("w", encoding="ascii") as file:
            file.write(f"{table.sites}\n1 {minutes.response_delay:g}\n")
            for row, undetected in enumerate(table.missed):
                for entry in range(table.begin[row], table.begin[row + 1]):
                    node = table.site[entry] + 1
                    file.write(f"{row + 1} {node} {minutes.to_detection[entry]:g} {table.impact[entry]:.9g}\n")
                file.write(f"{row + 1} {_UNDETECTED} {minutes.to_the_end[row]:g} {undetected:.9g}\n")
    return [path, node_map_beside(path)]
