"""A caller's GeoDataFrame as the table that its file would give. The frame itself is never changed."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from pandas.api import types

from ...arrays import Array
from ...deferred import pyproj
from ...errors import InputError, WrongTypeError
from ...journal import some
from ..model import Table
from .names import fresh_name

_NUMBER_KINDS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")  # of pandas' infer_dtype


def table_of_frame(frame: Table, role: str) -> Table:
    """The fields in plain types, with rows numbered from 0, and the shapes (if any) in a `geometry` column."""
    columns = {str(name): column for name, column in frame.items()}
    if len(columns) < len(frame.columns):
        repeated = frame.columns[frame.columns.map(str).duplicated()]
        raise InputError(f"The {role} frame has several columns named {some(repeated)}. Rename or drop them.")
    geometry_name = _geometry_name(frame)
    shapes = None if geometry_name is None else _shapes(columns.pop(str(geometry_name)), role)

    fields = {}
    taken = {"geometry"}
    for name, column in (_index_fields(frame.index, columns) | columns).items():
        if column.dtype.name != "geometry":  # a layer has one shape a feature
            fields[fresh_name(name, taken)] = _plain(column.reset_index(drop=True))
    table = pd.DataFrame(fields, index=pd.RangeIndex(len(frame)))
    if shapes is not None:
        table["geometry"] = pd.Series(shapes, dtype=object)
    return table


def crs_of_frame(frame: Table) -> pyproj.CRS | None:
    name = _geometry_name(frame)
    return None if name is None else getattr(frame[name].array, "crs", None)


def _geometry_name(frame: Table) -> object:
    """The active geometry column. In a plain DataFrame it is the one named geometry, or the only one of shapes."""
    of_shapes = [name for name, dtype in frame.dtypes.items() if dtype.name == "geometry"]
    active = getattr(frame, "active_geometry_name", None)
    if active in of_shapes:
        return active
    if "geometry" in list(frame.columns):
        return "geometry"
    return of_shapes[0] if len(of_shapes) == 1 else None


def _shapes(column: pd.Series, role: str) -> Array:
    shapes = np.array(column, object)
    shapes[pd.isna(shapes)] = None
    is_shape = shapely.is_valid_input(shapes)
    if not is_shape.all():
        row = int(np.argmin(is_shape))
        raise WrongTypeError(
            f"The {role} frame, row {row + 1}: the geometry is of the type {type(shapes[row]).__name__}. "
            "Give Shapely geometries; GeoSeries.from_wkt makes them from text."
        )
    is_ring = shapely.get_type_id(shapes) == shapely.GeometryType.LINEARRING
    shapes[is_ring] = [shapely.LineString(ring) for ring in shapes[is_ring]]  # files know no rings
    return shapes


def _index_fields(index: pd.Index, columns: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """As in `GeoDataFrame.to_file`, the index is data unless it is unnamed integers. WNTR keeps its ids there."""
    if index.names == [None] and types.is_integer_dtype(index):
        return {}
    fields = {}
    for level, name in enumerate(index.names):
        stand_in = "index" if index.nlevels == 1 else f"level_{level}"
        fields[stand_in if name is None else str(name)] = pd.Series(index.get_level_values(level))
    return {name: values for name, values in fields.items() if name not in columns}


def _plain(column: pd.Series) -> pd.Series:
    """A column of any pandas type as NumPy numbers, times or texts. A null number is NaN, and a null text None."""
    is_numpy_number = isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf"
    if is_numpy_number or types.is_datetime64_any_dtype(column):
        return column.copy()
    values = column.astype(object)
    is_null = values.isna()
    if types.infer_dtype(values[~is_null]) in _NUMBER_KINDS:
        numbers = values.mask(is_null, np.nan).infer_objects()
        return numbers.astype(float) if numbers.dtype == object else numbers
    return pd.Series([None if null else str(value) for value, null in zip(values, is_null, strict=True)], dtype=object)
