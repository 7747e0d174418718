"""Our GeoPackages in the project: reading what they say, and loading them as a styled group."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsExpression, QgsFeatureRequest, QgsVectorLayer

from .common import PluginError, tr

FILE_PROPERTY = "sensor_placement/file"
# From the top of the map down. Those that are not shown at first are marked False.
_ORDER = {
    "alarms": True,
    "plume": True,
    "sensors": True,
    "front": False,
    "designs": False,
    "problems": True,
    "problem_pipes": True,
    "reservoirs": True,
    "tanks": True,
    "pumps": True,
    "valves": True,
    "junctions": True,
    "nodes": True,
    "pipes": True,
    "coverage_zones": True,
}


def uri(path: str, layer: str) -> str:
    return f"{path}|layername={layer}"


def about(path: str, key: str) -> str:
    """One value from the table that marks a GeoPackage as ours; blank if there is none."""
    options = QgsVectorLayer.LayerOptions(False)
    table = QgsVectorLayer(uri(path, "sensor_placement"), "", "ogr", options) if Path(path).is_file() else None
    request = QgsFeatureRequest().setFilterExpression(f'"key" = {QgsExpression.quotedString(key)}')
    return next((str(row["value"]) for row in table.getFeatures(request)), "") if table and table.isValid() else ""


def has_network_tables(path: str) -> bool:
    tables = (QgsVectorLayer(uri(path, name), "", "ogr") for name in ("patterns", "controls"))
    return path.lower().endswith(".gpkg") and any(table.isValid() for table in tables)


def read_result(path: str) -> dict[str, Any]:
    if about(path, "kind") != "result":
        raise PluginError(
            tr("{} is not a sensor placement result. Choose a GeoPackage that this plugin wrote.").format(path)
        )
    if about(path, "format_version") != "1":
        raise PluginError(tr("{} was written by a newer release. Upgrade the plugin.").format(path))
    return dict(json.loads(about(path, "result")))


def map_layers(path: str) -> list[str]:
    """The file's layers that have a place on the map, top first. A further design's end in _2, _3 and so on."""
    ranks = {name: rank for rank, name in enumerate(_ORDER)}
    names = json.loads(about(path, "layers") or "[]")
    return sorted((name for name in names if _base(name) in ranks), key=lambda name: ranks[_base(name)])


def _base(name: str) -> str:
    return name.rstrip("0123456789").rstrip("_")


def group_of(path: str, project: Any) -> Any:
    groups, home = list(project.layerTreeRoot().findGroups()), Path(path).resolve()
    while groups:
        group = groups.pop()
        groups += group.findGroups()
        sources = [node.layer().source().partition("|")[0] for node in group.findLayers() if node.layer()]
        if group.customProperty(FILE_PROPERTY) and any(Path(source).resolve() == home for source in sources):
            return group
    return None


def layer_in(path: str, name: str, project: Any) -> Any:
    group = group_of(path, project)
    layers = [node.layer() for node in group.findLayers()] if group else []
    return next((layer for layer in layers if layer and layer.source().endswith(uri("", name))), None)


def remove_group(path: str, project: Any, spared: Any = None) -> None:
    """Take our layers of this file off the map. Any others that the user moved into the group stay."""
    group = group_of(path, project)
    if group:
        ours = [
            node.layer() for node in group.findLayers() if node.layer() and node.layer().customProperty(FILE_PROPERTY)
        ]
        project.removeMapLayers([layer.id() for layer in ours if layer is not spared])
        if not group.children():
            group.parent().removeChildNode(group)


def load_group(path: str, project: Any, title: str = "", loaded: Any = None, only: tuple[str, ...] = ()) -> Any:
    """Put a file's layers at the top of the map, in place of those from before it was rewritten.

    `loaded` is its first layer, if Processing has already added that, or found it in the project.
    """
    remove_group(path, project, loaded)
    root, kind = project.layerTreeRoot(), about(path, "kind")
    group = root.insertGroup(0, title or Path(path).stem)
    group.setCustomProperty(FILE_PROPERTY, kind)
    for number, name in enumerate(name for name in map_layers(path) if name in only or not only):
        layer = loaded if loaded is not None and number == 0 else QgsVectorLayer(uri(path, name), name, "ogr")
        layer.reload()  # GDAL may still hold the earlier contents of the file
        earlier = root.findLayer(layer.id())
        if layer is loaded or kind == "plume":  # Processing skips the style, and a new layer its temporal part
            layer.loadDefaultStyle()
        if layer is not loaded:
            if not layer.featureCount():
                continue
            project.addMapLayer(layer, False)
        layer.setName(name.replace("_", " ").capitalize())
        layer.setCustomProperty(FILE_PROPERTY, kind)
        node = group.addLayer(layer)
        if earlier:
            _detach(earlier)
        shown = _ORDER.get(name, False) and not (kind == "result" and name.startswith("problem"))
        node.setItemVisibilityChecked(shown)
        node.setExpanded(shown and (name != "nodes" or kind == "set of metrics"))
    group.setExpanded(False)  # the view follows only a change
    group.setExpanded(True)
    return group


def _detach(node: Any) -> None:
    parent = node.parent()
    parent.removeChildNode(node)
    if parent.customProperty(FILE_PROPERTY) and not parent.children():
        parent.parent().removeChildNode(parent)
