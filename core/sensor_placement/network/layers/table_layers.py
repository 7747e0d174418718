"""A table as a layer: its columns are the fields, and x and y, longitude and latitude, or WKT give the shapes."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ...arrays import Array, FloatArray
from ...deferred import pyproj
from ...errors import InputError
from ...journal import Journal, some
from ...options import DecimalMark, Reading
from ...text.amounts import is_amount, split_amount
from ...text.cells import Stored, marked
from ...text.column_names import PLACE_KEYS, named_columns
from ...text.headings import AXES, is_one_of, plain, says_total, split_unit
from ...text.numbers import to_number
from ...text.sheets import Sheet, UnfitError
from ...text.tables import TOP_ROWS, HeadedTable, table_below
from ..model import Table
from .names import fresh_name
from .values import UNIT_WORDS

_WKT = re.compile(
    r"(SRID=(?P<srid>\d+);)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|CURVE|COMPOUNDCURVE)\s*Z?M?\s*(\(|EMPTY)", re.I
)
_WKT_HEADINGS = ("wkt", "geometry", "geom", "the geom", "wkt geom")
_PAIRS = (("x", "y"), ("longitude", "latitude"))  # x and y come first, as degrees beside them are often rounded
_GREATEST_DEGREES = {"longitude": 360, "latitude": 90}
_DEGREES = re.compile(r"(?P<number>[+\-−]?\d+(?:[.,]\d+)?(?:[eE]-\d+)?)\s*°?\s*(?P<side>[NSEW]?)")
_MAY_BE_THOUSANDS = re.compile(r"\d[.,]\d{3}(?!\d)")
_WORN_WHOLE_NUMBER = re.compile(r"\d+[.,]0")
_ROLES_OF_PLACES = ("customers", "elevations", "zones")  # which say nothing without a shape
_WGS_84 = "EPSG:4326"


class TableLayer(NamedTuple):
    table: Table
    crs: pyproj.CRS | None


class Places(NamedTuple):
    shapes: Array
    crs: pyproj.CRS | None


def layer_of(sheet: Sheet, role: str, reading: Reading, journal: Journal) -> TableLayer:
    table = table_with_fields(_parted_at_spaces(sheet), role, reading)
    columns = place_columns(table)
    table = _without_totals(table, columns)
    fields = _fields(table, columns)
    if role in _ROLES_OF_PLACES and not columns:
        raise UnfitError(
            f"{sheet.label} has no coordinates among {some(map(table.title, table.columns), 30)}. Head them x and y, "
            f"or longitude and latitude; or name them, as in --column {role}.x=HEADING --column {role}.y=HEADING."
        )
    crs = None
    if columns:
        shapes, crs = places_in(table, columns)
        fields["geometry"] = pd.Series(shapes, dtype=object)
    table.tell(journal, columns)
    return TableLayer(pd.DataFrame(fields, index=pd.RangeIndex(len(table))), crs)


def _parted_at_spaces(sheet: Sheet) -> Sheet:
    """Surveyors' files have x y z."""
    if len(sheet.letters) > 1 or not _names_a_pair(sheet.cells[0, 0].split()):
        return sheet
    rows = [cell.split() for cell in sheet.cells[:, 0]]
    for row, cells in enumerate(rows):
        if len(cells) != len(rows[0]):
            raise sheet.fault(row, f"it has {len(cells)} values, and the heading {len(rows[0])}. Correct it")
    return replace(sheet, cells=np.array(rows, object), letters=list(rows[0]), widths=None)


def table_with_fields(sheet: Sheet, role: str, reading: Reading) -> HeadedTable:
    """The heading is the first row that names coordinates, or else the fullest row of words above the numbers."""
    rows = [sheet.filled(row) for row in range(min(len(sheet.cells), TOP_ROWS))]
    widest = max(map(len, rows))
    is_data = [2 * len(cells) > widest and any(is_amount(cell) or _WKT.match(cell) for cell in cells) for cells in rows]
    first_data = is_data.index(True) if any(is_data) else len(rows)
    above = [row for row in range(first_data) if 2 * len(rows[row]) > widest] or range(first_data)
    named = [row for row, cells in enumerate(rows) if _names_a_pair(cells)]
    if sheet.counted_in == "feature" or named:
        heading = named[0] if named else 0
    elif above:
        heading = max(above, key=lambda row: len(rows[row]))
    elif not any(map(_WKT.match, rows[0])) and 2 * sum(map(is_amount, rows[0])) < len(rows[0]):
        heading = 0  # among its words is a year or the like
    else:
        raise UnfitError(f"{sheet.label} has no heading. Add a first row that names each column, such as x and y.")
    return table_below(sheet, heading, heading + 1, role, reading, lambda text: bool(_WKT.match(text)))


def _names_a_pair(cells: list[str]) -> bool:
    words = [plain(cell) for cell in cells if len(cell) < 40]
    return any(all(any(map(AXES[axis].fullmatch, words)) for axis in pair) for pair in _PAIRS)


def place_columns(table: HeadedTable) -> dict[str, int]:
    """Those that give the shapes, by what they hold. None if it is a plain table."""
    named = [key for key in PLACE_KEYS if key in named_columns(table.reading, table.name)]
    wkt = table.named("wkt")
    if wkt is None and not named:
        found = [column for column in table.columns if any(map(_WKT.match, table.cells(column)[:TOP_ROWS]))]
        found = found or [column for column in table.columns if _is_garbled_wkt(table, column)]
        wkt = table.the_one("wkt", found) if found else None
    if wkt is not None:
        return {"wkt": wkt}
    if table.name == "pipes":  # a point says nothing of where a pipe runs
        return {}
    for pair in [pair for pair in _PAIRS if not named or set(pair) & set(named)]:
        columns = {axis: column for axis in pair if (column := _axis_column(table, axis)) is not None}
        if len(columns) == len(pair):
            return columns
        if named:
            raise InputError(f"{table.body.label}: name both columns, {' and '.join(pair)}, with --column.")
    return {}


def _is_garbled_wkt(table: HeadedTable, column: int) -> bool:
    return is_one_of(table.headings[column], _WKT_HEADINGS) and any(table.cells(column))


def _axis_column(table: HeadedTable, axis: str) -> int | None:
    if (named := table.named(axis)) is not None:
        return named
    found = [column for column in table.columns if AXES[axis].fullmatch(plain(table.headings[column]))]
    found = [column for column in found if any(table.cells(column))]
    return table.the_one(axis, found) if found else None


def _without_totals(table: HeadedTable, places: dict[str, int]) -> HeadedTable:
    """A feature that is named Total has a place, or other words beside its name."""
    is_total = np.zeros(len(table), bool)
    for row in np.flatnonzero((table.body.cells == "").any(axis=1)).tolist():
        label = table.label(row)
        has_place = any(cell not in ("", label) for cell in table.body.cells[row, list(places.values())])
        if not has_place and says_total(label, or_of_a_part=bool(places)):
            is_total[row] = all(cell == label or is_amount(cell) for cell in table.body.filled(row))
    if len(table) and says_total(table.label(-1)):  # a spreadsheet may have summed the coordinates too
        is_total[-1] |= any(table.is_sum_of_the_rest(column) for column in places.values())
    return table.without(is_total, "totals")


def places_in(table: HeadedTable, columns: dict[str, int]) -> Places:
    """A row with blank coordinates has no shape."""
    if "wkt" in columns:
        places = _from_wkt(table, columns["wkt"])
    else:
        first, second = (_coordinates(table, axis, column) for axis, column in columns.items())
        if (is_half := np.isnan(first) != np.isnan(second)).any():
            raise table.body.fault(int(np.argmax(is_half)), "one of the two coordinates is blank. Fill it in")
        points = shapely.points(first, second)
        points[np.isnan(first)] = None
        places = Places(points, pyproj.CRS(_WGS_84) if "longitude" in columns else None)
    crs = places.crs or _crs_beside(Path(table.body.label))
    table.remarks.append(f"The coordinates are in {crs.name}" if crs else "It states no coordinate system")
    return Places(places.shapes, crs)


def _crs_beside(path: Path) -> pyproj.CRS | None:
    """QGIS and GDAL keep a CSV file's system in a .prj file."""
    beside = path.with_suffix(".prj")
    if path.suffix.lower() != ".csv" or not beside.is_file():
        return None
    try:
        return pyproj.CRS(beside.read_text("utf-8", "replace"))
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{beside} holds no known coordinate system. Correct or delete it.") from error


def _from_wkt(table: HeadedTable, column: int) -> Places:
    cells = table.cells(column)
    systems = {match["srid"] for match in map(_WKT.match, cells) if match}
    texts = np.array([cell.rpartition(";")[2] or None for cell in cells], object)
    with np.errstate(invalid="ignore"):
        try:
            shapes = shapely.from_wkt(texts, on_invalid="ignore")
        except NotImplementedError as error:
            raise InputError(
                f"{table.body.label} has curves. Make them straight, or save it as a GeoPackage."
            ) from error
    if (is_faulty := shapely.is_missing(shapes) & (cells != "")).any():
        row = int(np.argmax(is_faulty))
        raise table.body.fault(
            row, f"{cells[row][:60]!r} is not a shape in WKT. Write it like POINT (10 20), in quotes"
        )
    if len(systems) > 1:
        raise InputError(f"{table.body.label} has shapes in several coordinate systems. Convert them to one.")
    srid = int(next(iter(systems), None) or 0)
    try:
        return Places(shapes, pyproj.CRS.from_epsg(srid) if srid else None)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"{table.body.label}: SRID={srid} is not a known coordinate system. Correct it.") from error


def _coordinates(table: HeadedTable, axis: str, column: int) -> FloatArray:
    """NaN where blank."""
    cells = table.cells(column)
    numbers = np.full(len(cells), np.nan)
    if axis not in _GREATEST_DEGREES:
        numbers[cells != ""] = table.only(cells != "").amounts(column, {}, signed=True)
        return numbers
    for row in np.flatnonzero(cells != "").tolist():
        degrees = _DEGREES.fullmatch(cells[row])
        if degrees:  # no angle runs to thousands, so either mark is a decimal one
            sign = -1 if degrees["side"] in ("S", "W") else 1
            numbers[row] = sign * to_number(degrees["number"].replace(",", "."), "point")
        if not abs(numbers[row]) <= _GREATEST_DEGREES[axis]:
            raise table.body.fault(
                row, f"{cells[row]!r} is no {axis} in decimal degrees. If these are map units, head them x and y"
            )
    return numbers


def _fields(table: HeadedTable, places: dict[str, int]) -> dict[str, pd.Series]:
    """A column such as Diameter (mm) also gives the field Diameter, whose values state that unit."""
    place_columns = set(places.values())
    is_from_a_gis = "wkt" in places and table.body.widths is not None  # which writes commas between, and points within
    usual_mark: DecimalMark | None = "point" if is_from_a_gis else None
    fields = {}
    taken = {"geometry"}
    for column in sorted(set(table.columns) - place_columns):
        heading = table.headings[column]
        if heading and table.headings.count(heading) > 1:
            twins = [other for other in table.columns if table.headings[other] == heading]
            if any((table.cells(other) != table.cells(column)).any() for other in twins):
                raise InputError(f"{table.body.label} has two columns named {heading}. Rename one.")
        fields[fresh_name(heading or f"field_{column + 1}", taken)] = field_of(table, column, "", usual_mark)
    for column, (name, unit) in enumerate(map(split_unit, table.headings)):
        is_new = name and name.lower() not in map(str.lower, fields)
        if is_new and column not in place_columns and any(unit in words for words in UNIT_WORDS.values()):
            fields[name] = field_of(table, column, unit, usual_mark)
    return fields


def field_of(table: HeadedTable, column: int, unit: str, usual_mark: DecimalMark | None = None) -> pd.Series:
    """Numbers if all are stored as such. Otherwise texts, to which any `unit` is added."""
    cells = list(table.cells(column))
    filled = [cell for cell in cells if cell]
    if filled and not unit and all(isinstance(cell, Stored) for cell in filled):
        return pd.to_numeric(pd.Series([str(cell) or None for cell in cells], dtype=object))
    if all(map(_WORN_WHOLE_NUMBER.fullmatch, filled)):  # 12.0 is the id 12
        cells = [cell[:-2] for cell in cells]
    mark = (table.mark_of(column) or usual_mark) if any(map(_MAY_BE_THOUSANDS.search, filled)) else None
    values: list[str | None] = []
    for cell in cells:
        amount = split_amount(cell) if unit else None
        text = f"{cell} {unit}" if amount and not amount.unit else cell
        if isinstance(cell, Stored):
            values.append(Stored(text))
        else:
            values.append(marked(text, mark) if _MAY_BE_THOUSANDS.search(text) else text or None)
    return pd.Series(values, dtype=object)
