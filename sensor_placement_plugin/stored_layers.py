"""A design's layers as the engine stored them, whatever the user has since done to the tables of the file."""

from __future__ import annotations

import base64
import json
import zlib
from typing import Any

from qgis.core import QgsGeometry

from . import geopackages

GEOMETRY = "geometry"  # the column that holds a QgsGeometry

StoredRows = dict[int, dict[str, Any]]  # by the id of the feature


def has_stored_layers(path: str) -> bool:
    """Not the undated design of an early release, which has only its tables, or a copy of them as they were edited."""
    return bool(geopackages.read_study(path).selected.date)


def stored_rows(path: str, names: tuple[str, ...]) -> dict[str, StoredRows]:
    """Of those of the layers `names` that the selected design has."""
    if not has_stored_layers(path):
        return {"sensors": _sensors_at_their_nodes(path)}
    selected = geopackages.about(path, "selected")
    designs = json.loads(geopackages.about(path, "designs"))
    layers = next(design["layers"] for design in designs if design["name"] == selected)
    parts = json.loads(geopackages.about(path, "parts"))
    return {name: _rows(layers[name]["columns"], parts) for name in names if name in layers}


def _rows(columns: list[dict[str, str]], parts: dict[str, str]) -> StoredRows:
    rows: StoredRows = {}
    for column in columns:
        values = json.loads(zlib.decompress(base64.b64decode(parts[column["part"]])))
        for number, value in enumerate(values, 1):
            rows.setdefault(number, {})[column["name"]] = _shape(value) if column["name"] == GEOMETRY else value
    return rows


def _shape(hexadecimal: str | None) -> QgsGeometry:
    shape = QgsGeometry()
    if hexadecimal:
        shape.fromWkb(bytes.fromhex(hexadecimal))
    return shape


def _sensors_at_their_nodes(path: str) -> StoredRows:
    sensors = geopackages.read_study(path).selected.sensors
    nodes = geopackages.open_layer(path, "nodes").getFeatures()
    places = {node["name"]: node.geometry() for node in nodes if node["name"] in sensors}
    return {
        order: {"name": node, "install_order": order, GEOMETRY: places.get(node, QgsGeometry())}
        for order, node in enumerate(sensors, 1)
    }
