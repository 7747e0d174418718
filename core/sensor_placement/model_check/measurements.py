"""A user's measured pressures, flows and tank levels, read from points or a table.

A table has a column for each quantity, as in `node, time, pressure (bar)`, or one column of values beside one that says
what each is, as in `id, type, value, unit`.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd
import shapely

from ..errors import InputError
from ..journal import Journal, some
from ..network.inp_syntax import to_seconds
from ..network.layers.fields import find_column
from ..network.layers.sources import read_layer
from ..network.layers.values import as_text
from ..network.model import Network
from ..network.plane import reprojected
from ..network.selection import names_a_layer
from ..network.units import FLOWS, FOOT, PRESSURES
from ..options import DecimalMark, Reading
from ..text.numbers import decimal_mark_of, to_number
from ..text.sheets import read_sheet

Quantity = Literal["pressure", "flow", "level"]

_QUANTITY = re.compile(r"(?:measured|observed|tank|water)?[\W_]*(?P<quantity>pressure|flow|level)s?(?:[\W_]*rate)?")
_OWN_ID_HEADINGS: dict[Quantity, tuple[str, ...]] = {
    "pressure": ("junction", "junction_id", "node", "node_id"),
    "flow": ("link", "link_id", "pipe", "pipe_id", "pump", "valve"),
    "level": ("tank", "tank_id", "node", "node_id"),
}
_ANY_ID_HEADINGS = ("element", "name", "id", "location")
_KIND_HEADINGS = ("quantity", "type", "kind", "parameter", "variable")
_VALUE_HEADINGS = ("value", "measured", "observed", "reading", "measurement")
_TIME_HEADINGS = ("time", "hour", "hours", "clock", "timestamp", "datetime")
_DATE = re.compile(r"(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[T ]+(?P<time>.*?)(?:Z|[+-]\d\d:?\d\d)?")
_TIME = re.compile(r"(?P<figures>\d+(?::\d\d){0,2}(?:[.,]\d+)?)\s*(?P<half>[AP]M|H)?")
_HEADS = {"m": 1.0, "mh2o": 1.0, "mwc": 1.0, "meters": 1.0, "metres": 1.0, "ft": FOOT, "feet": FOOT}
_UNITS: dict[Quantity, dict[str, float]] = {  # by their letters and digits alone, so that l/s is ls
    "pressure": _HEADS | {unit.lower(): PRESSURES[unit] for unit in ("PSI", "KPA", "BAR")},
    "level": _HEADS | {"cm": 0.01},
    "flow": {unit.lower(): factor for unit, factor in FLOWS.items()}
    | {"ls": FLOWS["LPS"], "lmin": FLOWS["LPM"], "m3h": FLOWS["CMH"], "m3d": FLOWS["CMD"], "m3s": FLOWS["CMS"]},
}
_MOST_TITLE_ROWS = 5
_LAYOUT = "Give a column named pressure, flow or level, or the columns type and value."


@dataclass(frozen=True)
class Measurement:
    where: str  # its line or feature, for messages
    name: str  # the id that it gives, if any
    point: shapely.Point | None  # in the network's coordinate system
    quantity: Quantity
    value: float  # m, or m³/s
    time: int | None  # seconds from midnight on the first day; None for a day's mean


class _Table(NamedTuple):
    cells: pd.DataFrame  # of texts
    places: list[str]  # by row: its line or feature
    points: list[shapely.Point | None]


class _Entry(NamedTuple):
    """One value, as it was typed."""

    row: int
    quantity: str
    value: str
    unit: str


def read_measurements(source: str, network: Network, reading: Reading, journal: Journal) -> list[Measurement]:
    table = _layer(source, network, reading) if names_a_layer(source) else _sheet(source, reading, journal)
    entries = _entries(table.cells, source)
    mark = reading.decimal_mark or decimal_mark_of(entry.value for entry in entries)
    names = {quantity: _names(table.cells, quantity) for quantity in _UNITS}
    times = _texts(table.cells, _TIME_HEADINGS)
    measurements = []
    for entry in entries:
        where = table.places[entry.row]
        try:
            quantity = _quantity(entry.quantity)
            value = _in_si(entry, quantity, network, mark, journal)
            time = _seconds(times[entry.row])
        except ValueError as error:
            raise InputError(f"{source}, {where}: {error}.") from error
        measurements.append(
            Measurement(where, names[quantity][entry.row], table.points[entry.row], quantity, value, time)
        )
    if not any(measurement.name or measurement.point for measurement in measurements):
        raise InputError(f"--measurements: {source} does not say where. Give a column named id, or use points.")
    _warn_of_dates(times, journal)
    return measurements


def _layer(source: str, network: Network, reading: Reading) -> _Table:
    layer = read_layer(source, "measurements", reading.encoding)
    shapes = shapely.force_2d(reprojected(layer.shapes, layer.crs, network.crs))
    if (shapely.get_dimensions(shapes) > 0).any():
        raise InputError(f"--measurements: {source} has lines or polygons. Give points, or a table with ids.")
    cells = layer.table.drop(columns="geometry", errors="ignore").astype(object).map(as_text)
    return _Table(cells, [f"feature {number}" for number in layer.numbers], list(shapely.centroid(shapes)))


def _sheet(source: str, reading: Reading, journal: Journal) -> _Table:
    rows = read_sheet(Path(source), reading, journal).rows
    for position, heading in enumerate(rows[:_MOST_TITLE_ROWS]):
        body = rows[position + 1 :]
        if len(heading.cells) > 1 and (_quantity_columns(heading.cells) or find_column(heading.cells, _VALUE_HEADINGS)):
            break
    else:
        raise InputError(f"--measurements: {source} has no heading that says what was measured. {_LAYOUT}")
    if len(set(heading.cells)) < len(heading.cells):
        raise InputError(f"{source}, line {heading.line}: two columns have the same heading. Rename one.")
    for row in body:
        if len(row.cells) > len(heading.cells):
            raise InputError(f"{source}, line {row.line} has more cells than the heading. Check its decimal marks.")
    cells = pd.DataFrame([dict(zip(heading.cells, row.cells, strict=False)) for row in body], columns=heading.cells)
    return _Table(cells.fillna(""), [f"line {row.line}" for row in body], [None] * len(body))


def _quantity_columns(headings: list[str]) -> dict[str, re.Match[str]]:
    """Each heading that begins with a quantity. What follows the match is its unit."""
    matches = {heading: _QUANTITY.match(heading.lower()) for heading in headings}
    return {heading: match for heading, match in matches.items() if match}


def _entries(cells: pd.DataFrame, source: str) -> list[_Entry]:
    units = _texts(cells, ("unit", "units"))
    entries = []
    for heading, match in _quantity_columns(list(cells)).items():
        own_unit = heading[match.end() :]
        for row, value in enumerate(cells[heading]):
            entries.append(_Entry(row, match["quantity"], value, own_unit if _letters(own_unit) else units[row]))
    if not entries and find_column(cells, _KIND_HEADINGS):
        columns = (_texts(cells, _KIND_HEADINGS), _texts(cells, _VALUE_HEADINGS), units)
        entries = [_Entry(row, *typed) for row, typed in enumerate(zip(*columns, strict=True))]
    entries = [entry for entry in entries if entry.value.strip()]
    if not entries:
        raise InputError(f"--measurements: {source} has no measured value among {some(cells, 30)}. {_LAYOUT}")
    return entries


def _texts(cells: pd.DataFrame, headings: tuple[str, ...]) -> list[str]:
    """Those of the first of these columns that there is, or blanks."""
    column = find_column(cells, headings)
    return [text.strip() for text in cells[column]] if column else [""] * len(cells)


def _names(cells: pd.DataFrame, quantity: Quantity) -> list[str]:
    """Each row's first id that can be of an element with that quantity. Nodes and links may have a column each."""
    columns = [_texts(cells, (heading,)) for heading in (*_OWN_ID_HEADINGS[quantity], *_ANY_ID_HEADINGS)]
    return [next(filter(None, ids), "") for ids in zip(*columns, strict=True)]


def _letters(unit: str) -> str:
    return re.sub(r"[^a-z0-9%]", "", unit.lower().replace("³", "3"))


def _quantity(text: str) -> Quantity:
    match = _QUANTITY.fullmatch(text.lower())
    for quantity in _UNITS:
        if match and match["quantity"] == quantity:
            return quantity
    raise ValueError(f"{text!r} is not a quantity that can be compared. Write pressure, flow or level")


def _in_si(entry: _Entry, quantity: Quantity, network: Network, mark: DecimalMark | None, journal: Journal) -> float:
    unit = _letters(entry.unit)
    if not unit:
        unit = _model_s_unit(quantity, network)
        journal.warn(
            f"The measured {quantity}s state no unit, so they were read in the model's, {unit}. "
            f'To state one, head the column like "{quantity} ({unit})".'
        )
    if unit.lower() not in _UNITS[quantity]:
        raise ValueError(f"{entry.unit.strip('_ ()[]')!r} is no unit of {quantity}. Use {', '.join(_UNITS[quantity])}")
    return to_number(entry.value, mark) * _UNITS[quantity][unit.lower()]


def _model_s_unit(quantity: Quantity, network: Network) -> str:
    is_metric = network.units.length == 1
    if quantity == "flow":
        return network.options.get("UNITS", "GPM").upper()
    if quantity == "level":
        return "m" if is_metric else "ft"
    return network.options.get("PRESSURE", "m" if is_metric else "psi").lower()


def _seconds(text: str) -> int | None:
    """Of a time such as 7, 7.5, 07:30, 7:30 PM or 2026-03-01 07:30."""
    if not text:
        return None
    dated = _DATE.fullmatch(text)
    time = _TIME.fullmatch((dated["time"] if dated else text).upper())
    if not time:
        raise ValueError(f"{text!r} is not a time of day. Write it like 07:30")
    return round(to_seconds([time["figures"].replace(",", "."), time["half"] or "H"]))


def _warn_of_dates(times: list[str], journal: Journal) -> None:
    dates = {dated["date"] for dated in map(_DATE.fullmatch, times) if dated}
    if len(dates) > 1:
        journal.warn(f"The measurements are from {len(dates):,} dates. All were compared with the model's first day.")
