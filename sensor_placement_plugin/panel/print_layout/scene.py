"""What the maps of a layout draw: one study's layers, over whatever else the project shows."""

from __future__ import annotations

import math
from dataclasses import dataclass

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDistanceArea,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
)

from ... import geopackages, groups
from ..map_view import extent_of
from ..report_basemap import basemap_layers

GREY_MAINS = "grey mains"  # the pipes once more, which lie under a study's maps of points
DEGREES = "EPSG:4326"
_OF_OTHER_DESIGNS = ("front", "designs")
_MOST_DISTORTION = 0.01
_TRIAL_LENGTH = 100  # map units


@dataclass(frozen=True)
class Scene:
    own: dict[str, QgsVectorLayer]  # those of the study that are in the project, by name, from the top down
    ticked: list[str]  # their names, if they are ticked in the Layers panel
    backdrop: list[QgsMapLayer]  # from the top down
    extent: QgsRectangle  # of the network, in `crs`
    crs: QgsCoordinateReferenceSystem  # in which the maps are drawn
    to_map: QgsCoordinateTransform  # from that of the network
    metres: float | None  # in a unit of `crs`; None if the network has no coordinate system


def scene_of(path: str, project: QgsProject) -> Scene:
    own = {}
    for name in geopackages.map_layers(path):
        layer = groups.layer_in(path, name, project)
        if layer is not None and name not in _OF_OTHER_DESIGNS and not geopackages.is_of_further_design(name):
            own[name] = layer
    for layer in filter(groups.is_ours, groups.layers_from(path, project)):
        is_in_tree = project.layerTreeRoot().findLayer(layer) is not None
        if is_in_tree and geopackages.name_of(layer) == "pipes" and layer is not own.get("pipes"):
            own[GREY_MAINS] = layer
    root = project.layerTreeRoot()
    pipes = own["pipes"] if "pipes" in own else geopackages.open_layer(path, "pipes")
    extent = extent_of(pipes, own.get("left_out"))
    has_scale = is_on_earth(pipes.crs()) and not extent.isEmpty()
    crs = _true_to_scale(pipes.crs(), extent.center(), project) if has_scale else pipes.crs()
    to_map = QgsCoordinateTransform(pipes.crs(), crs, project)
    return Scene(
        own=own,
        ticked=[name for name, layer in own.items() if root.findLayer(layer).itemVisibilityChecked()],
        backdrop=basemap_layers(project),
        extent=to_map.transformBoundingBox(extent),
        crs=crs,
        to_map=to_map,
        metres=_metres_in_unit(crs) if has_scale else None,
    )


def is_on_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    """A GeoPackage calls the system of a layer that has none Undefined."""
    return bool(crs.isValid() and crs.ellipsoidAcronym() and not crs.description().startswith("Undefined"))


def _metres_in_unit(crs: QgsCoordinateReferenceSystem) -> float:
    return float(QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters))


def _true_to_scale(
    crs: QgsCoordinateReferenceSystem, centre: QgsPointXY, project: QgsProject
) -> QgsCoordinateReferenceSystem:
    """The network's own system, or its UTM zone where that one would belie a scale bar, as degrees and Mercator do."""
    if not crs.isGeographic():
        ground = QgsDistanceArea()
        ground.setSourceCrs(crs, project.transformContext())
        ground.setEllipsoid("EPSG:7030")  # that of WGS 84
        lengths = [ground.measureLine(centre, centre.project(_TRIAL_LENGTH, bearing)) for bearing in (0, 90)]
        if all(math.isclose(own, _TRIAL_LENGTH * _metres_in_unit(crs), rel_tol=_MOST_DISTORTION) for own in lengths):
            return crs
    place = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(DEGREES), project).transform(centre)
    zone = int((place.x() + 180) // 6) % 60 + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if place.y() >= 0 else 32700) + zone}")
