"""What the codes in a layer's fields stand for. A plain copy of the layer would lose that."""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from qgis.core import QgsProviderRegistry, QgsVectorLayer

from .. import geopackages
from ..common import meanings

# The tables of the GeoPackage standard in which the engine looks for domains
_TABLES = """
CREATE TABLE IF NOT EXISTS gpkg_data_columns (
    table_name TEXT, column_name TEXT, name TEXT, title TEXT, description TEXT, mime_type TEXT, constraint_name TEXT);
CREATE TABLE IF NOT EXISTS gpkg_data_column_constraints (
    constraint_name TEXT, constraint_type TEXT, value TEXT, min NUMERIC, min_is_inclusive BOOLEAN, max NUMERIC,
    max_is_inclusive BOOLEAN, description TEXT);
"""
_ADD_FIELD = """INSERT OR REPLACE INTO gpkg_data_columns (table_name, column_name, constraint_name)
    SELECT table_name, ?, ? FROM gpkg_contents"""
_ADD_CODE = """INSERT INTO gpkg_data_column_constraints (constraint_name, constraint_type, value, description)
    VALUES (?, 'enum', ?, ?)"""


@dataclass(frozen=True)
class Codes:
    value_maps: dict[str, dict[str, str]] = field(default_factory=dict)  # by field, the description of each code
    original: str = ""  # the layer in its file, whose domains the engine reads: QGIS does not know those of subtypes

    def add_to(self, copy: Path) -> None:
        """`copy` is a GeoPackage of the one layer."""
        with closing(sqlite3.connect(copy)) as database, database:
            if self.value_maps:
                database.executescript(_TABLES)
            for name, descriptions in self.value_maps.items():
                domain = f"value map of {name}"
                database.execute(_ADD_FIELD, [name, domain])
                database.executemany(_ADD_CODE, [(domain, *entry) for entry in descriptions.items()])
            if self.original:
                database.execute("UPDATE gpkg_contents SET description = ?", [meanings.COPIED_FROM + self.original])


def codes_of(layer: QgsVectorLayer | None) -> Codes:
    """This needs the main thread."""
    if layer is None:
        return Codes()
    value_maps = {name: value_map(layer, name) for name in layer.fields().names()}
    return Codes({name: codes for name, codes in value_maps.items() if codes}, _original(layer))


def value_map(layer: QgsVectorLayer, field_name: str) -> dict[str, str]:
    """The description of each code. QGIS keeps them the other way round, in one dict or in a list of them."""
    setup = layer.editorWidgetSetup(layer.fields().indexOf(field_name))
    if setup.type() != "ValueMap":
        return {}
    entries = setup.config().get("map") or []
    parts = [entries] if isinstance(entries, dict) else entries
    return {str(code): str(description) for part in parts for description, code in part.items()}


def _original(layer: QgsVectorLayer) -> str:
    if layer.providerType() != "ogr":
        return ""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path = str(parts.get("path") or "")
    if not os.path.exists(path):
        return ""
    return geopackages.uri(os.path.abspath(path), str(parts.get("layerName") or ""))
