"""Reading vector layers: in files, in folders, in tables and in a caller's GeoDataFrames."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import shapely

from ...arguments import LayerSource
from ...arrays import Array, BoolArray, IntArray
from ...deferred import pyogrio, pyproj
from ...errors import InputError, WrongTypeError
from ...journal import Journal
from ...limits import MAX_NODES, checked_file
from ...options import LAYER_ROLES, Reading
from ...text.sheets import LAYER_MARK, SHEET_SUFFIXES, Sheet, UnfitError, from_fitting, read_sheets, sheet_of, suffix_of
from ...text.sheets import file_of as file_of
from ...text.sheets import layer_in as layer_in
from ...text.stores import NUMBER_FIELD, NUMBERED_FORMATS, is_workbook, opening, table_of_fields, workbook_tables
from ...text.tables import HeadedTable
from ..model import Table, shapes_of, with_shapes
from ..plane import defined
from .frames import crs_of_frame, table_of_frame
from .table_layers import layer_of, place_columns, places_in

Source: TypeAlias = str | Table  # FILE, FILE|layername=NAME as QGIS writes it, or a frame

_MAX_FEATURES = 3 * MAX_NODES


@dataclass(frozen=True)
class RawLayer:
    """A layer as stored: its fields and, unless it is a plain table, a `geometry` column. A missing shape is None."""

    table: Table
    crs: pyproj.CRS | None
    own_numbers: IntArray | None = None  # by row, where the features are not simply counted from 1

    @property
    def numbers(self) -> IntArray:
        """What the user knows each feature by, if it has no id."""
        return np.arange(1, len(self.table) + 1) if self.own_numbers is None else self.own_numbers

    def only(self, kept: BoolArray) -> RawLayer:
        """The rows that are `kept`, which keep their numbers."""
        return RawLayer(self.table[kept].reset_index(drop=True), self.crs, self.numbers[kept])

    @property
    def shapes(self) -> Array:
        return shapes_of(self.table) if "geometry" in self.table else np.full(len(self.table), None)


def checked_sources(layers: Mapping[str, LayerSource | None]) -> dict[str, Source]:
    """A caller's layers by role, without the roles that were left empty."""
    sources: dict[str, Source] = {}
    for role, layer in layers.items():
        if role not in LAYER_ROLES:
            raise InputError(f"There is no layer role {role!r}. Choose among: {', '.join(LAYER_ROLES)}.")
        if isinstance(layer, str | os.PathLike):
            if path := os.fsdecode(layer):
                sources[role] = path
        elif layer is not None:
            sources[role] = _checked_frame(layer, role)
    if "pipes" not in sources:
        raise InputError("A network needs a layer of pipes. Give it as pipes.")
    return sources


def _checked_frame(layer: object, role: str) -> Table:
    if not isinstance(layer, pd.DataFrame):
        raise WrongTypeError(f"The {role} cannot be of the type {type(layer).__name__}. Give a path or a GeoDataFrame.")
    return layer


def _read_errors() -> tuple[type[Exception], ...]:
    return pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, shapely.errors.GEOSException


def layer_names(path: Path) -> list[str]:
    if suffix_of(path) in SHEET_SUFFIXES and is_workbook(path):
        return [table.name for table in workbook_tables(path, "")]
    try:
        with opening(checked_file(path)) as file:
            return [str(name) for name, _geometry_type in pyogrio.list_layers(file)]
    except _read_errors() as error:
        raise InputError(
            f"{path} cannot be read as GIS data ({error}). Give a GeoPackage, shapefile, GeoJSON or geodatabase."
        ) from error


def name_for(role: str, names: list[str], place: Path) -> str | None:
    """The name that is `role`, in the plural or the singular, or else ends in it as in Town_Pipes."""
    stems = {name: Path(name).stem.lower() for name in names}
    found = [name for name in names if stems[name] in (role, role.removesuffix("s"))]
    if not found:
        found = [name for name in names if re.search(rf"[\W_]{role}?$", stems[name])]
    if len(found) > 1:
        raise InputError(f"{place} has several layers of {role}: {', '.join(found)}. Name them with build.")
    return found[0] if found else None


def read_layer(source: Source, role: str, reading: Reading | None = None, journal: Journal | None = None) -> RawLayer:
    """With `reading` it is a user's layer, so columns of coordinates give it shapes if it has none."""
    journal = journal or Journal()
    if not isinstance(source, str):
        layer = _read_frame(source, role)
    elif suffix_of(source) in SHEET_SUFFIXES:
        layer = _read_table(source, role, reading or Reading(), journal)
    else:
        layer = _read_file(source, role, reading.encoding if reading else None)
    is_a_sheet = isinstance(source, str) and suffix_of(source) in SHEET_SUFFIXES
    if reading and not is_a_sheet and not layer.table.empty and shapely.is_missing(layer.shapes).all():
        layer = _placed(layer, source if isinstance(source, str) else f"the {role} frame", role, reading, journal)
    table = layer.table
    if "geometry" in table:
        shapes = shapes_of(table)
        is_finite = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        shapes[shapely.is_empty(shapes) | ~is_finite] = None
        table = with_shapes(table, shapes)
    return RawLayer(table, defined(layer.crs), layer.own_numbers)


def _read_table(source: str, role: str, reading: Reading, journal: Journal) -> RawLayer:
    """Of several sheets, the one that is named for `role`, or else the only one that has coordinates."""
    sheets = read_sheets(source, reading, journal)
    if len(sheets) > 1 and (name := name_for(role, [sheet.name for sheet in sheets], Path(source))):
        sheets = [sheet for sheet in sheets if sheet.name == name]

    def interpret(sheet: Sheet, journal: Journal) -> RawLayer:
        _check_size(source, len(sheet.cells))
        layer = RawLayer(*layer_of(sheet, role, reading, journal))
        if len(sheets) > 1 and "geometry" not in layer.table:
            raise UnfitError(f"{sheet.label} has no coordinates; to use it, give '{layer_in(source, sheet.name)}'.")
        return layer

    return from_fitting(sheets, source, interpret, journal)


def sheet_of_layer(layer: RawLayer, label: str) -> Sheet:
    """Its fields, without its shapes."""
    fields = layer.table.drop(columns="geometry", errors="ignore")
    sheet = sheet_of(table_of_fields("", fields, layer.numbers), label, "feature")
    if not sheet.cells.size:
        raise InputError(f"{label} has neither shapes nor values. Check the layer.")
    return sheet


def _placed(layer: RawLayer, label: str, role: str, reading: Reading, journal: Journal) -> RawLayer:
    """A table of a GIS file, with the shapes that its columns give, if any."""
    fields = layer.table.drop(columns="geometry", errors="ignore")
    stored = table_of_fields("", fields, layer.numbers)
    letters = [str(column + 1) for column in range(len(fields.columns))]
    body = Sheet(label, "", stored.cells[1:], stored.numbers[1:], letters, "feature")
    table = HeadedTable(role, reading, list(stored.cells[0]), body)
    columns = place_columns(table)
    if not columns:
        return layer
    shapes, crs = places_in(table, columns)
    table.tell(journal, columns)
    fields = fields.drop(columns=fields.columns[list(columns.values())])
    return RawLayer(fields.assign(geometry=pd.Series(shapes, dtype=object)), crs, layer.own_numbers)


def _read_frame(source: object, role: str) -> RawLayer:
    frame = _checked_frame(source, role)
    _check_size(f"The {role} frame", len(frame))
    table = table_of_frame(frame, role)
    return RawLayer(table, crs_of_frame(frame))


def _read_file(source: str, role: str, encoding: str | None) -> RawLayer:
    file, _, name = source.partition(LAYER_MARK)
    path = Path(file)
    name = name or _only_layer(path, role)
    if path.suffix.lower() not in (".shp", ".dbf"):  # other formats state their own
        encoding = None
    try:
        with opening(path) as plain_path:
            _check_size(source, pyogrio.read_info(plain_path, layer=name, encoding=encoding)["features"])
            frame = pyogrio.read_dataframe(
                plain_path, layer=name, encoding=encoding, on_invalid="ignore", fid_as_index=True
            )
    except _read_errors() as error:
        raise InputError(f"The {role} in {source} cannot be read ({error}). Export the layer again.") from error
    table = pd.DataFrame(frame)
    if "geometry" in table and not shapely.is_valid_input(table["geometry"].dropna().to_numpy(object)).all():
        table = table.rename(columns={"geometry": "wkt_geom"})  # a field of text, in a table with no shapes
    numbers = table.index.to_numpy() if path.suffix.lower() in NUMBERED_FORMATS else None
    if NUMBER_FIELD in table:
        numbers = table.pop(NUMBER_FIELD).to_numpy()
    return RawLayer(table.reset_index(drop=True), getattr(frame, "crs", None), numbers)


def layer_named(source: str, role: str) -> str:
    """The name of the layer that `source` stands for, in its file."""
    file, _, name = source.partition(LAYER_MARK)
    return name or _only_layer(Path(file), role)


def _only_layer(path: Path, role: str) -> str:
    """The name of the file's one layer, or of the one that is named for `role`."""
    names = [name for name in layer_names(path) if name != "layer_styles"]
    chosen = names[0] if len(names) == 1 else name_for(role, names, path)
    if chosen is None:
        raise InputError(f"{path} has the layers {', '.join(names)}. Name the {role} as '{layer_in(path, 'NAME')}'.")
    return chosen


def _check_size(what: str, features: int) -> None:
    if features > _MAX_FEATURES:
        raise InputError(f"{what} has {features:,} features; the limit is {_MAX_FEATURES:,}. Filter it.")
