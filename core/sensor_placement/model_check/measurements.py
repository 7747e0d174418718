"""A user's measured pressures, flows and tank levels, read from points or a table.

A table has a column for each quantity, as in `node, time, pressure (bar)`, or one column of values beside one that says
what each is, as in `id, type, value, unit`.
"""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import shapely

from ..errors import InputError
from ..journal import Journal, some
from ..network.layers.sources import RawLayer, read_layer, sheet_of_layer
from ..network.layers.table_layers import Places, place_columns, places_in
from ..network.model import Network
from ..network.plane import reprojected
from ..network.units import FLOWS, FOOT, PRESSURES
from ..options import LINK_LAYERS, Reading
from ..text.amounts import Amount, is_amount, split_amount
from ..text.choosing import counts_rows, holds_ids, key_column
from ..text.column_names import named_columns
from ..text.headings import is_one_of, says_total, split_unit
from ..text.ids import KnownIds
from ..text.layout import Layout
from ..text.numbers import table_number
from ..text.sheets import SHEET_SUFFIXES, Sheet, UnfitError, from_fitting, read_sheets, suffix_of
from ..text.tables import TOP_ROWS, HeadedTable, table_below
from ..text.times import DATED, seconds_of, with_serials_as_dates

Quantity = Literal["pressure", "flow", "level"]
MEASURED_AT: dict[Quantity, tuple[str, ...]] = {"pressure": ("junctions",), "flow": LINK_LAYERS, "level": ("tanks",)}

_QUANTITY = re.compile(r"(?:measured|observed|tank|water)?[\W_]*(?P<quantity>pressure|flow|level)s?(?:[\W_]*rate)?")
_OWN_ID_HEADINGS: dict[Quantity, tuple[str, ...]] = {
    "pressure": ("junction", "junction_id", "node", "node_id"),
    "flow": ("link", "link_id", "pipe", "pipe_id", "pump", "valve"),
    "level": ("tank", "tank_id", "node", "node_id"),
}
_ANY_ID_HEADINGS = ("element", "name", "id", "location")
_KIND_HEADINGS = ("quantity", "type", "kind", "parameter", "variable")
_VALUE_HEADINGS = ("value", "measured", "observed", "reading", "measurement")
_TIME_HEADINGS = ("time", "hour", "hours", "clock", "timestamp", "datetime", "time of day")
_NO_DATA = (-999, -9999, -99999, -999999, -32768)
_HEADS = {"m": 1.0, "mh2o": 1.0, "mwc": 1.0, "meters": 1.0, "metres": 1.0, "ft": FOOT, "feet": FOOT}
_UNITS: dict[Quantity, dict[str, float]] = {  # by their letters and digits alone, so that l/s is ls
    "pressure": _HEADS | {unit.lower(): PRESSURES[unit] for unit in ("PSI", "KPA", "BAR")},
    "level": _HEADS | {"cm": 0.01},
    "flow": {unit.lower(): factor for unit, factor in FLOWS.items()}
    | {"ls": FLOWS["LPS"], "lmin": FLOWS["LPM"], "m3h": FLOWS["CMH"], "m3d": FLOWS["CMD"], "m3s": FLOWS["CMS"]},
}
_LAYOUT = "Give a column named pressure, flow or level, or the columns type and value."


@dataclass(frozen=True)
class Measurement:
    where: str  # its line or feature, for messages
    name: str  # the id that it gives, if any
    point: shapely.Point | None  # in the network's coordinate system
    quantity: Quantity
    value: float  # m, or m³/s
    time: int | None  # seconds from midnight on the first day; None for a day's mean


class _Entry(NamedTuple):
    """One value, as it was typed."""

    row: int
    column: int
    quantity: str
    unit: str  # that its heading or its row states


def read_measurements(source: str, network: Network, reading: Reading, journal: Journal) -> list[Measurement]:
    layer = None
    if suffix_of(source) in SHEET_SUFFIXES:
        sheets = read_sheets(source, reading, journal)
    else:
        layer = read_layer(source, "measurements", reading, journal)
        sheets = [sheet_of_layer(layer, source)]

    def interpret(sheet: Sheet, journal: Journal) -> list[Measurement]:
        return _measurements(_table(sheet, network, reading), layer, network, journal)

    return from_fitting(sheets, source, interpret, journal)


def _table(sheet: Sheet, network: Network, reading: Reading) -> HeadedTable:
    """Below the fullest of the rows that say what was measured. A title may say that too."""
    named = [heading.lower() for heading in named_columns(reading, "measurements").values()]

    def says_what(cell: str) -> bool:
        return bool(_QUANTITY.match(cell.lower())) or is_one_of(cell, _VALUE_HEADINGS) or cell.lower() in named

    rows = [sheet.filled(row) for row in range(min(len(sheet.cells), TOP_ROWS))]
    headings = [row for row, cells in enumerate(rows) if any(map(says_what, cells)) and not any(map(is_amount, cells))]
    headings = [row for row in headings if len(rows[row]) > 1 or sheet.counted_in == "feature"]
    if not headings:
        raise UnfitError(f"--measurements: {sheet.label} has no heading that says what was measured. {_LAYOUT}")
    heading = max(headings, key=lambda row: len(rows[row]))
    ids = {*network.node_ids, *network.column(LINK_LAYERS, "name")}
    table = table_below(sheet, heading, heading + 1, "measurements", reading, ids.__contains__)
    if sheet.counted_in == "feature":
        return table
    labels = [table.label(row) for row in range(len(table))]
    return table.without(np.array([says_total(label) and label not in ids for label in labels], bool), "totals")


def _measurements(table: HeadedTable, layer: RawLayer | None, network: Network, journal: Journal) -> list[Measurement]:
    used: dict[str, int | None] = {"time": _time_column(table)}
    entries = _entries(table, used)
    points = _points(table, layer, network, used)
    times = _times(table, used["time"], journal)
    marks = {column: table.mark_of(column) for column in {entry.column for entry in entries}}
    taken = {column for column in used.values() if column is not None} | set(marks)
    # A table's column of nodes or links counts before its coordinates.
    named_by_heading = [
        quantity
        for quantity, own in _OWN_ID_HEADINGS.items()
        if table.named("id") is not None or any(is_one_of(heading, own) for heading in table.headings)
    ]
    names: dict[Quantity, list[str]] = {}
    measurements = []
    for entry in entries:
        cell = table.body.cells[entry.row, entry.column]
        amount = split_amount(cell) or Amount(cell, "")
        try:
            quantity = _quantity(entry.quantity)
            number = table_number(amount.number, marks[entry.column])
            if number in _NO_DATA:
                journal.warn(f"--measurements: values of {number:g} were left out, as a logger's mark for no data.")
                continue
            value = number * _factor(amount.unit or entry.unit, quantity, network, journal)
        except ValueError as error:
            raise table.body.fault(entry.row, str(error)) from error
        if quantity not in names:
            rows = [other.row for other in entries if other.quantity == entry.quantity]
            columns = _id_columns(table, quantity, rows, taken, network, journal, has_points=any(points))
            names[quantity] = _names(table, columns, quantity, network)
            used |= {f"id for {quantity}": columns[0]} if columns else {}
        where = table.body.place(entry.row)
        name = names[quantity][entry.row]
        point = None if layer is None and name and quantity in named_by_heading else points[entry.row]
        measurements.append(Measurement(where, name, point, quantity, value, times[entry.row]))
    if not measurements:
        raise InputError(f"--measurements: {table.body.label} has only marks for no data. Check the logger's export.")
    if not any(measurement.name or measurement.point for measurement in measurements):
        raise InputError(
            f"--measurements: {table.body.label} does not say where. Give a column named id, or use points."
        )
    table.tell(journal, used)
    return measurements


def _time_column(table: HeadedTable) -> int | None:
    """By its heading, or else by holding times of day."""
    if (headed := table.headed("time", _TIME_HEADINGS)) is not None:
        return headed

    def holds_times(column: int) -> bool:
        cells = [cell for cell in table.cells(column) if cell]
        return any(":" in cell for cell in cells) and all(seconds_of(cell) is not None for cell in cells)

    found = [column for column in table.columns if holds_times(column)]
    return table.the_one("time", found) if found else None


def _points(
    table: HeadedTable, layer: RawLayer | None, network: Network, used: dict[str, int | None]
) -> list[shapely.Point | None]:
    """By row, in the network's system."""
    if layer is not None:
        shape_of = dict(zip(layer.numbers, layer.shapes, strict=True))
        places = Places(np.array([shape_of[number] for number in table.body.numbers], object), layer.crs)
    elif (columns := place_columns(table)) and not shapely.is_missing(network.points).all():
        places = places_in(table, columns)
        used |= columns
    else:
        return [None] * len(table)
    shapes = shapely.force_2d(reprojected(places.shapes, places.crs, network.crs))
    if (shapely.get_dimensions(shapes) > 0).any():
        raise InputError(f"--measurements: {table.body.label} has lines or polygons. Give points, or a table with ids.")
    return list(shapely.centroid(shapes))


def _entries(table: HeadedTable, used: dict[str, int | None]) -> list[_Entry]:
    """The columns that they come from are added to `used`."""
    used["unit"] = table.headed("unit", ("unit", "units"))
    units = _texts(table, used["unit"])
    entries = []
    for quantity in _UNITS:
        column = _quantity_column(table, quantity)
        if column is not None:
            used[quantity] = column
            own_unit = _unit_in(table.headings[column])
            entries += [_Entry(row, column, quantity, own_unit or unit) for row, unit in enumerate(units)]
    if not entries:
        used["type"] = table.headed("type", _KIND_HEADINGS)
        used["value"] = column = table.headed("value", _VALUE_HEADINGS)
        if used["type"] is not None and column is not None:
            own_unit = split_unit(table.headings[column])[1]
            kinds = _texts(table, used["type"])
            entries = [_Entry(row, column, kinds[row], unit or own_unit) for row, unit in enumerate(units)]
    entries = [entry for entry in entries if table.body.cells[entry.row, entry.column]]
    if not entries:
        columns = some(filter(None, table.headings), 30)
        raise UnfitError(f"--measurements: {table.body.label} has no measured value among {columns}. {_LAYOUT}")
    return entries


def _quantity_column(table: HeadedTable, quantity: Quantity) -> int | None:
    """Pressure (bar) wins over Pressure zone."""
    if (named := table.named(quantity)) is not None:
        return named
    matches = [_QUANTITY.match(heading.lower()) for heading in table.headings]
    found = [column for column, match in enumerate(matches) if match and match["quantity"] == quantity]
    found = [column for column in found if any(table.cells(column))]
    with_units = [column for column in found if _letters(_unit_in(table.headings[column])) in ("", *_UNITS[quantity])]
    found = with_units or [column for column in found if table.holds_amounts(column)]
    return table.the_one(quantity, found) if found else None


def _unit_in(heading: str) -> str:
    """What is in brackets, or else what follows the quantity."""
    match = _QUANTITY.match(heading.lower())
    unit = split_unit(heading)[1] or (heading[match.end() :] if match else "")
    return unit if _letters(unit) else ""


def _texts(table: HeadedTable, column: int | None) -> list[str]:
    return [""] * len(table) if column is None else list(table.cells(column))


def _known(quantity: Quantity, network: Network) -> KnownIds:
    return KnownIds(set(network.column(MEASURED_AT[quantity], "name")))


def _id_columns(
    table: HeadedTable,
    quantity: Quantity,
    rows: list[int],
    taken: set[int],
    network: Network,
    journal: Journal,
    *,
    has_points: bool,
) -> list[int]:
    """Those that may say where the quantity in `rows` was measured, the most trusted first."""
    if (named := table.named("id")) is not None:
        return [named]
    free = [column for column in table.columns if column not in taken]

    def headed(names: tuple[str, ...]) -> list[int]:
        return [column for name in names for column in free if is_one_of(table.headings[column], [name])]

    layout = Layout("measurements", key="id", known=_known(quantity, network), has_values=False)
    own = table.only(np.isin(np.arange(len(table)), rows))
    vague = headed(_ANY_ID_HEADINGS)
    if columns := headed(_OWN_ID_HEADINGS[quantity]):  # nodes and links may have a column each
        return columns + [column for column in vague if not counts_rows(table, column)]
    fitting = [column for column in free if holds_ids(own, column, layout)]
    if has_points or not fitting or (fitting == vague[:1] and not counts_rows(table, fitting[0])):
        return [column for column in vague if column in fitting] or vague
    return [key_column(own, layout, journal, taken)]


def _names(table: HeadedTable, columns: list[int], quantity: Quantity, network: Network) -> list[str]:
    """Each row's first id, as the network spells it."""
    known = _known(quantity, network)
    names = []
    for row, cells in enumerate(table.body.cells[:, columns]):
        cell = next(filter(None, cells), "")
        meant = known.meant_by(cell)
        if len(meant) > 1:
            raise table.body.fault(row, f"{cell} can be read as {' or as '.join(meant)}. Store the ids as text")
        names.append(str(meant[0] if meant else cell))
    return names


def _letters(unit: str) -> str:
    return re.sub(r"[^a-z0-9%]", "", unit.lower().replace("³", "3"))


def _quantity(text: str) -> Quantity:
    match = _QUANTITY.fullmatch(text.lower())
    for quantity in _UNITS:
        if match and match["quantity"] == quantity:
            return quantity
    raise ValueError(f"{text!r} is not a quantity that can be compared. Write pressure, flow or level")


def _factor(stated: str, quantity: Quantity, network: Network, journal: Journal) -> float:
    """From the unit that is `stated` to SI."""
    unit = _letters(stated)
    if not unit:
        unit = _model_s_unit(quantity, network)
        journal.warn(
            f"The measured {quantity}s state no unit, so they were read in the model's, {unit}. "
            f'To state one, head the column like "{quantity} ({unit})".'
        )
    if unit.lower() not in _UNITS[quantity]:
        raise ValueError(f"{stated.strip('_ ()[]')!r} is no unit of {quantity}. Use {', '.join(_UNITS[quantity])}")
    return _UNITS[quantity][unit.lower()]


def _model_s_unit(quantity: Quantity, network: Network) -> str:
    is_metric = network.units.length == 1
    if quantity == "flow":
        return network.options.get("UNITS", "GPM").upper()
    if quantity == "level":
        return "m" if is_metric else "ft"
    return network.options.get("PRESSURE", "m" if is_metric else "psi").lower()


def _times(table: HeadedTable, column: int | None, journal: Journal) -> list[int | None]:
    """By row, in seconds."""
    texts = with_serials_as_dates(_texts(table, column))
    dated = [match for match in map(DATED.fullmatch, texts) if match]
    has_only_dates = not any(match["time"] for match in dated)  # among times, a spreadsheet's midnight is a date alone
    times = []
    for row, text in enumerate(texts):
        seconds = None if has_only_dates and DATED.fullmatch(text) else seconds_of(text)
        if text and seconds is None:
            raise table.body.fault(row, f"{text!r} is not a time of day. Write it like 07:30")
        times.append(None if seconds is None else round(seconds))
    if (dates := len({match["date"] for match in dated})) > 1:
        journal.warn(f"The measurements are from {dates:,} dates. All were compared with the model's first day.")
    return times
