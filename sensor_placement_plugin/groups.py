"""Our GeoPackages in the project: each is a group of styled layers."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsMapLayer, QgsProject, QgsVectorLayer

from . import check_maps, geopackages

KIND_PROPERTY = "sensor_placement/file"  # marks our groups and layers, and holds the kind of their file
PROBLEM_LAYERS = ("problems", "problem_pipes")


def layers_of(group: QgsLayerTreeGroup) -> list[QgsMapLayer]:
    """A node has no layer while its project is still being read."""
    return [node.layer() for node in group.findLayers() if node.layer() is not None]


def is_ours(item: QgsLayerTreeGroup | QgsMapLayer) -> bool:
    return bool(item.customProperty(KIND_PROPERTY))


def group_of(path: str, project: QgsProject) -> QgsLayerTreeGroup | None:
    """The group that we made for the file, wherever in the tree the user has moved it."""
    file = Path(path).resolve()
    unvisited = list(project.layerTreeRoot().findGroups())
    while unvisited:
        group = unvisited.pop()
        if is_ours(group) and any(_is_from(layer, file) for layer in layers_of(group)):
            return group
        unvisited += group.findGroups()
    return None


def _is_from(layer: QgsMapLayer, file: Path) -> bool:
    return Path(layer.source().partition("|")[0]).resolve() == file


def layer_in(path: str, name: str, project: QgsProject) -> QgsVectorLayer | None:
    """One layer of the file's group."""
    group = group_of(path, project)
    if group is None:
        return None
    ending = geopackages.uri("", name)
    return next((layer for layer in layers_of(group) if layer.source().endswith(ending)), None)


def set_shown(node: QgsLayerTreeGroup | QgsLayerTreeLayer, shown: bool) -> None:
    """On the map, and unfolded in the Layers panel; or neither."""
    node.setItemVisibilityChecked(shown)
    node.setExpanded(shown)


def show_alone(path: str, project: QgsProject) -> None:
    """Show the file's group, if it has one, and hide our others, which would show through it."""
    own = group_of(path, project)
    for group in project.layerTreeRoot().findGroups():
        if is_ours(group) and group is not own:
            set_shown(group, False)
    if own is not None:
        set_shown(own, True)


def remove_group(path: str, project: QgsProject, spared: QgsVectorLayer | None = None) -> None:
    """Take our layers of this file off the map. Any others that the user put into the group take its place."""
    group = group_of(path, project)
    if group is None:
        return
    doomed = [layer for layer in layers_of(group) if is_ours(layer) and layer is not spared]
    project.removeMapLayers([layer.id() for layer in doomed])
    parent = group.parent()
    parent.insertChildNodes(parent.children().index(group), [node.clone() for node in group.children()])
    parent.removeChildNode(group)


def _remove_if_empty(group: QgsLayerTreeGroup) -> None:
    if not group.children():
        group.parent().removeChildNode(group)


def load_group(
    path: str,
    project: QgsProject,
    title: str = "",
    *,
    first_layer: QgsVectorLayer | None = None,
    only: Collection[str] = (),
) -> QgsLayerTreeGroup:
    """Put a file's layers at the top of the map, in place of those from before it was rewritten.

    Give `first_layer` if Processing has already added that one, or found it in the project. Empty layers are left out.
    """
    remove_group(path, project, spared=first_layer)
    kind = geopackages.kind_of(path)
    group = project.layerTreeRoot().insertGroup(0, title or Path(path).stem)
    group.setCustomProperty(KIND_PROPERTY, kind)
    names = [name for name in geopackages.map_layers(path) if name in only or not only]
    unloaded = list(names)
    if first_layer is not None and names:
        _adopt(first_layer, unloaded.pop(0), group, project)
    for name in unloaded:
        layer = geopackages.open_layer(path, name)
        layer.reload()  # GDAL may still hold the earlier contents of the file
        if kind == "plume" or name in check_maps.DAY_LAYERS:
            layer.loadDefaultStyle()  # on opening, a layer skips the temporal part of its style
        if layer.featureCount():
            project.addMapLayer(layer, addToLegend=False)
            _add(layer, name, group)
    if kind == geopackages.CHECK:
        _arrange_check(path, names, group, project)
    group.setExpanded(False)  # the view follows only a change
    group.setExpanded(True)
    return group


def _arrange_check(path: str, names: list[str], group: QgsLayerTreeGroup, project: QgsProject) -> None:
    """Only one of its maps can be read at a time."""
    for name in names:
        layer = layer_in(path, name, project)
        if layer is None:
            continue
        layer.setName(check_maps.title_of(name, names))
        set_shown(group.findLayer(layer), check_maps.is_shown_at_first(name, names))
        if name in ("reservoirs", "tanks", "pumps"):  # their legends only repeat their titles
            group.findLayer(layer).setExpanded(False)
        if name == "problems":
            check_maps.hide_routine_problems(layer)
            layer.emitStyleChanged()
    if check_maps.has_flows(names):
        backdrop = project.addMapLayer(check_maps.backdrop(path), addToLegend=False)
        backdrop.setCustomProperty(KIND_PROPERTY, geopackages.CHECK)
        group.addLayer(backdrop)


def _adopt(layer: QgsVectorLayer, name: str, group: QgsLayerTreeGroup, project: QgsProject) -> None:
    """Move a layer of the project into the group."""
    layer.reload()
    layer.loadDefaultStyle()  # Processing opens a layer without it
    earlier_node = project.layerTreeRoot().findLayer(layer.id())
    _add(layer, name, group)  # first, for QGIS deletes a layer that loses its last node
    if earlier_node is not None:
        _detach(earlier_node)


def _detach(node: QgsLayerTreeLayer) -> None:
    parent = node.parent()
    parent.removeChildNode(node)
    if is_ours(parent):
        _remove_if_empty(parent)


def _add(layer: QgsVectorLayer, name: str, group: QgsLayerTreeGroup) -> None:
    kind = group.customProperty(KIND_PROPERTY)
    layer.setName(geopackages.title_of(name))
    layer.setCustomProperty(KIND_PROPERTY, kind)
    node = group.addLayer(layer)
    shown = _is_shown_at_first(name, kind)
    repeats_legend_of_pipes = name == "nodes" and kind != "set of metrics"
    node.setItemVisibilityChecked(shown)
    node.setExpanded(shown and not repeats_legend_of_pipes)


def _is_shown_at_first(name: str, kind: str) -> bool:
    """A result shows its one design, and nothing that would hide it."""
    if name in (*PROBLEM_LAYERS, "findings"):
        return kind != "result"
    return name not in ("front", "designs") and not geopackages.is_of_further_design(name)
