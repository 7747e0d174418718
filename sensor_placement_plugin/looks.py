"""How the layers of each kind of our GeoPackages look when they come to the map."""

from __future__ import annotations

from collections.abc import Collection

from qgis.core import QgsLineSymbol, QgsSingleSymbolRenderer, QgsVectorLayer

from . import check_maps, geopackages, result_maps
from .common import tr

_WITHOUT_LEGEND = ("reservoirs", "tanks", "pumps")  # in a check, theirs only repeat their titles


def styled_layer(path: str, name: str, kind: str, names: Collection[str]) -> QgsVectorLayer:
    """One among the `names` of a file of that `kind`, not yet in any project."""
    layer = geopackages.open_layer(path, name)
    layer.reload()  # GDAL may still hold the earlier contents of the file
    dress(layer, kind, names)
    return layer


def dress(layer: QgsVectorLayer, kind: str, names: Collection[str]) -> None:
    name = geopackages.name_of(layer)
    layer.loadDefaultStyle()  # on opening, a layer skips the temporal part of its style, and Processing skips it all
    if kind == geopackages.CHECK:
        layer.setName(check_maps.title_of(name, names))
        if name == "problems":
            check_maps.hide_routine_problems(layer)
    elif kind == geopackages.RESULT:
        layer.setName(result_maps.title_of(name))
    else:
        layer.setName(geopackages.title_of(name))


def is_shown_at_first(name: str, kind: str, names: Collection[str]) -> bool:
    if kind == geopackages.CHECK:
        return check_maps.is_shown_at_first(name, names)
    return kind != geopackages.RESULT or result_maps.is_shown_at_first(name, names)


def has_own_legend(name: str, kind: str) -> bool:
    """Is it worth unfolding in the Layers panel?"""
    if kind == geopackages.CHECK:
        return name not in _WITHOUT_LEGEND
    return name != "nodes" or kind == "set of metrics"  # elsewhere it repeats that of the pipes


def has_backdrop(kind: str, names: Collection[str]) -> bool:
    return check_maps.has_flows(names) if kind == geopackages.CHECK else "detection_time" in names


def backdrop(path: str, kind: str) -> QgsVectorLayer:
    """All pipes in grey, to lie under the maps of points and of a few pipes."""
    layer = QgsVectorLayer(geopackages.uri(path, "pipes"), "", "ogr", QgsVectorLayer.LayerOptions(False))
    layer.setName(tr("Modelled pipes") if kind == geopackages.CHECK else tr("Mains"))
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "#a6a6a6", "width": "0.2"})))
    return layer
