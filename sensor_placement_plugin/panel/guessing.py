"""Guessing a network's layers and fields from their names."""

from __future__ import annotations

import re
from collections.abc import Iterable

from qgis.core import QgsMapLayer, QgsVectorLayer

from .. import geopackages
from ..groups import KIND_PROPERTY

_LAYER_WORDS = {  # by parameter
    "PIPES": r"pipe|mains?\b|conduit|\barcs?\b",
    "JUNCTIONS": r"junction|\bnodes?\b",
    "RESERVOIRS": r"reservoir|source|treatment|\bworks\b",
    "TANKS": r"tank|tower",
    "PUMPS": r"pump",
    "VALVES": r"valve",
    "CUSTOMERS": r"customer|address|meters?\b",
    "ELEVATION_RASTER": r"\bd[est]m\b|elevation|terrain",
}
_HEAD_WORDS = r"^twl$|water_?level|^hgl$"  # top water level, hydraulic grade line


def likely_layer(parameter: str, layers: Iterable[QgsMapLayer]) -> QgsMapLayer | None:
    """Never a plain table: one called Customers seldom has coordinates."""
    for layer in (layer for layer in layers if layer.isSpatial()):
        name = layer.name().lower().replace("_", " ")
        if re.search(_LAYER_WORDS[parameter], name) and "problem" not in name and not _is_our_map(layer):
            return layer
    return None


def _is_our_map(layer: QgsMapLayer) -> bool:
    """Results and checks have layers called pipes and nodes too. One that was added by hand is known by its file."""
    kind = layer.customProperty(KIND_PROPERTY) or geopackages.kind_of(geopackages.file_of(layer))
    return kind not in ("", "network")


def goes_with(layer: QgsMapLayer, pipes: QgsMapLayer | None) -> bool:
    """An imported model is whole: its layers join no other network, and it takes no other layers unasked."""
    if pipes is None:
        return True
    files = {geopackages.file_of(each) for each in (layer, pipes)}
    return len(files) == 1 or not any(geopackages.kind_of(file) == "network" for file in files)


def likely_head_field(sources: QgsVectorLayer) -> str:
    """Blank if there is none. These are names that the engine does not know by itself."""
    names = sources.fields().names()
    return next((name for name in names if re.search(_HEAD_WORDS, name.lower())), "")
