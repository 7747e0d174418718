"""Layers as packed columns. Each text is kept once under its digest, so designs share their network and geometry."""

import hashlib
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ..errors import InputError
from ..geopackage import Layer
from ..network.model import shapes_of
from ..network.packing import pack, shape_texts, shapes_in, unpack

_KEY_LETTERS = 24
_NUMERIC_TYPES = {"b": "bool", "i": "int64", "u": "int64", "f": "float64"}  # by NumPy's kind


class PackedColumn(TypedDict):
    name: str
    type: str  # NumPy's, or "geometry"
    part: str


class PackedLayer(TypedDict):
    geometry_type: str | None
    style: str  # a part
    columns: list[PackedColumn]


def key_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_KEY_LETTERS]


class Parts:
    def __init__(self, texts: dict[str, str]) -> None:
        self.texts = texts  # by key

    def put(self, text: str) -> str:
        """Returns its key."""
        key = key_of(text)
        self.texts[key] = text
        return key

    def get(self, key: str) -> str:
        if key not in self.texts:
            raise InputError("A design in this study is damaged. Remove it, or place the sensors again.")
        return self.texts[key]

    def pack_layer(self, layer: Layer) -> PackedLayer:
        columns = [self._pack_column(layer.table, name) for name in layer.table]
        return {"geometry_type": layer.geometry_type, "style": self.put(pack(layer.style)), "columns": columns}

    def unpack_layer(self, packed: PackedLayer) -> Layer:
        table = pd.DataFrame({column["name"]: self._unpack_column(column) for column in packed["columns"]})
        return Layer(table, packed["geometry_type"], unpack(self.get(packed["style"])))

    def _pack_column(self, table: pd.DataFrame, name: str) -> PackedColumn:
        if name == "geometry":
            shapes = shape_texts(shapes_of(table))
            return {"name": name, "type": "geometry", "part": self.put(pack(shapes))}
        column_type = _NUMERIC_TYPES.get(table[name].dtype.kind, "object")
        values = table[name].tolist()
        if column_type == "object":
            values = [_plain(value) for value in values]
        return {"name": name, "type": column_type, "part": self.put(pack(values))}

    def _unpack_column(self, column: PackedColumn) -> pd.Series:
        values = unpack(self.get(column["part"]))
        if column["type"] == "geometry":
            return pd.Series(shapes_in(values), dtype=object)
        return pd.Series(values, dtype=column["type"])


def keys_in(layer: PackedLayer) -> list[str]:
    return [layer["style"], *(column["part"] for column in layer["columns"])]


def _plain(value: Any) -> object:
    """As JSON can hold it."""
    if pd.isna(value):
        return None
    if isinstance(value, np.generic):
        value = value.item()
    return value if isinstance(value, str | int | float) else str(value)
