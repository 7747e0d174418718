"""The features of a layer that meet a condition, in the SQL of GDAL, which QGIS uses for a shapefile's filter."""

import io
import re
import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...arrays import BoolArray
from ...deferred import pyogrio
from ...errors import InputError
from ...journal import Journal, some
from ...meanings import Filter
from ..model import Table
from ..problems import Findings
from ..units import Units
from .sources import RawLayer
from .values import as_numbers, as_text

_ROW = "row of the layer"
_QUOTED_TEXT = re.compile(r"'[^']*'")


def filtered(
    layers: dict[str, RawLayer], filters: Iterable[Filter], findings: Findings, journal: Journal
) -> dict[str, RawLayer]:
    """By role. A feature must meet all the filters of its layer."""
    layers = dict(layers)
    for role, condition in filters:
        if role in layers:
            layers[role] = _filtered(role, layers[role], condition, findings)
        else:
            journal.warn(f"The filter on the {role} has no effect, as there is no such layer.")
    return layers


def _filtered(role: str, layer: RawLayer, condition: str, findings: Findings) -> RawLayer:
    fields = layer.table.drop(columns="geometry", errors="ignore")
    named = pd.DataFrame(
        {name: _with_nulls(fields[name]) for name in fields if _is_named(name, condition)}, fields.index
    )
    try:
        kept = _meeting(named, condition)
    except (ValueError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"The filter on the {role} cannot be read: {condition}. Write SQL, with texts in single quotes, as in "
            f"owner = 'City' AND size >= 100. The layer has the fields {some(fields, 30)}."
        ) from error
    if role == "pipes" and not kept.any():
        raise InputError(f"No pipe meets the filter {condition}. It sees codes as stored, and no blank meets a test.")
    message = f"the filter {condition} keeps {kept.sum():,} of {len(kept):,} features"
    blanks = int(named[~kept].isna().any(axis=1).sum())
    if blanks and "null" not in condition.lower():
        remedy = f"It leaves out {blanks:,} with a blank in its fields; to keep those, add OR … IS NULL."
        findings.add("assumption", role, message, remedy)
    else:
        findings.add("assumption" if kept.any() or not len(kept) else "warning", role, message)
    return layer.only(kept)


def _is_named(column: str, condition: str) -> bool:
    return bool(column and re.search(rf"(?<!\w){re.escape(column)}(?!\w)", _QUOTED_TEXT.sub("", condition), re.I))


def _meeting(fields: Table, condition: str) -> BoolArray:
    """A CSV file has only texts, so where a condition does not suit them, those that are numbers are tried as such."""
    try:
        return _selected(fields, condition)
    except ValueError:
        return _selected(fields.apply(_as_numbers_if_all_are), condition)


def _selected(fields: Table, condition: str) -> BoolArray:
    """Through a copy in memory, so that a condition means the same for every format, and for a frame."""
    rows = np.arange(len(fields))
    if not len(rows):
        return np.zeros(0, bool)
    copy = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        table = fields.assign(**{_ROW: rows})
        pyogrio.write_dataframe(table, copy, "features", "FlatGeobuf", layer_options={"SPATIAL_INDEX": "NO"})
        kept = pyogrio.read_dataframe(copy.getvalue(), where=condition, read_geometry=False)[_ROW]
    return np.isin(rows, kept)


def _with_nulls(column: pd.Series) -> pd.Series:
    """An empty text is a blank, whatever the format."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.astype(object).mask(column.map(as_text) == "", None).infer_objects()


def _as_numbers_if_all_are(column: pd.Series) -> pd.Series:
    numbers = as_numbers(column, "number", Units(), None)
    return column if numbers.faults else pd.Series(numbers.values, column.index)
