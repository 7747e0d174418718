"""Our GeoPackages in the project: each is a group of styled layers.

The user may move layers into and out of a group, so a layer belongs to its file and not to the group that it lies in.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path

from qgis.core import QgsDataProvider, QgsLayerTreeGroup, QgsLayerTreeLayer, QgsMapLayer, QgsProject, QgsVectorLayer

from . import geopackages, looks
from .restyling import record_style, renew_style

KIND_PROPERTY = "sensor_placement/file"  # marks our groups and layers, and holds the kind of their file
PROBLEM_LAYERS = ("problems", "problem_pipes")
_BACKDROP_PROPERTY = "sensor_placement/backdrop"

# Finding


def layers_of(group: QgsLayerTreeGroup) -> list[QgsMapLayer]:
    """A node has no layer while its project is still being read."""
    return [node.layer() for node in group.findLayers() if node.layer() is not None]


def is_ours(item: QgsLayerTreeGroup | QgsMapLayer) -> bool:
    return bool(item.customProperty(KIND_PROPERTY))


def _file(layer: QgsMapLayer) -> Path:
    return Path(geopackages.file_of(layer)).resolve()


def layers_from(path: str, project: QgsProject) -> list[QgsVectorLayer]:
    """All that read the file, whoever added them."""
    file = Path(path).resolve()
    layers = [layer for layer in project.mapLayers().values() if layer.providerType() == "ogr"]
    return [layer for layer in layers if geopackages.file_of(layer).lower().endswith(".gpkg") and _file(layer) == file]


def files_on_map(project: QgsProject, kind: str = "") -> list[str]:
    """Those of our layers; by default of every kind."""
    layers = [layer for layer in project.mapLayers().values() if is_ours(layer)]
    chosen = [layer for layer in layers if kind in ("", layer.customProperty(KIND_PROPERTY))]
    return list(dict.fromkeys(map(geopackages.file_of, chosen)))


def _our_groups(parent: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
    found = []
    for group in parent.findGroups():
        if is_ours(group):
            found.append(group)
        found += _our_groups(group)
    return found


def _file_of_group(group: QgsLayerTreeGroup) -> Path | None:
    """That of most of its layers of its own kind. Processing, or the user, may have put any other into it."""
    kind = group.customProperty(KIND_PROPERTY)
    files = Counter(_file(layer) for layer in layers_of(group) if layer.customProperty(KIND_PROPERTY) == kind)
    return files.most_common(1)[0][0] if files else None


def group_of(path: str, project: QgsProject) -> QgsLayerTreeGroup | None:
    """The group that we made for the file, wherever in the tree the user has moved it."""
    file = Path(path).resolve()
    return next((group for group in _our_groups(project.layerTreeRoot()) if _file_of_group(group) == file), None)


def _own_layers(path: str, project: QgsProject) -> list[QgsVectorLayer]:
    """Those that we added, from the top of the Layers panel down."""
    file = Path(path).resolve()
    return [layer for layer in layers_of(project.layerTreeRoot()) if is_ours(layer) and _file(layer) == file]


def _is_backdrop(layer: QgsVectorLayer) -> bool:
    return bool(layer.customProperty(_BACKDROP_PROPERTY))


def layer_in(path: str, name: str, project: QgsProject) -> QgsVectorLayer | None:
    """One of our layers of the file."""
    layers = [layer for layer in _own_layers(path, project) if not _is_backdrop(layer)]
    return next((layer for layer in layers if geopackages.name_of(layer) == name), None)


# Showing and hiding


def set_shown(node: QgsLayerTreeGroup | QgsLayerTreeLayer, shown: bool) -> None:
    """On the map, and unfolded in the Layers panel; or neither."""
    node.setItemVisibilityChecked(shown)
    node.setExpanded(shown)


def is_checked(path: str, name: str, project: QgsProject) -> bool:
    layer = layer_in(path, name, project)
    return layer is not None and bool(project.layerTreeRoot().findLayer(layer).itemVisibilityChecked())


def switch_layers(path: str, shown: Mapping[str, bool], project: QgsProject) -> None:
    """`shown` says of some of the file's layers, by name, whether to show them."""
    for name, is_shown in shown.items():
        layer = layer_in(path, name, project)
        if layer is not None:
            _show_layer(project.layerTreeRoot().findLayer(layer), is_shown)


def _show_layer(node: QgsLayerTreeLayer, shown: bool) -> None:
    layer = node.layer()
    node.setItemVisibilityChecked(shown)
    node.setExpanded(shown and looks.has_own_legend(geopackages.name_of(layer), layer.customProperty(KIND_PROPERTY)))


def show_alone(path: str, project: QgsProject) -> None:
    """Show the file's group, if it has one, and hide our others, which would show through it."""
    own = group_of(path, project)
    for group in _our_groups(project.layerTreeRoot()):
        if group is not own:
            set_shown(group, False)
    if own is not None:
        own.setItemVisibilityCheckedParentRecursive(True)
        own.setExpanded(True)


# Changing


def remove_group(path: str, project: QgsProject) -> None:
    """Take our layers of this file off the map. Any others in its group take the group's place."""
    group = group_of(path, project)
    project.removeMapLayers([layer.id() for layer in _own_layers(path, project) if not layer.isModified()])
    if group is not None:
        parent = group.parent()
        parent.insertChildNodes(parent.children().index(group), [node.clone() for node in group.children()])
        parent.removeChildNode(group)


def refresh_layers(path: str, project: QgsProject) -> None:
    """Make the layers that read a rewritten file show what it holds now. They stay the same layers.

    Only one whose table the file no longer has is taken off the map, if we added it.
    """
    kind = geopackages.kind_of(path)
    if not kind:  # it may be only out of reach, and QGIS offers to repair its layers
        return
    names = geopackages.map_layers(path)
    for layer in layers_from(path, project):
        name = geopackages.name_of(layer)
        if layer.isModified():
            continue
        if name in names:
            _refresh(layer, looks.styled_layer(path, name, kind, names))
        elif is_ours(layer):
            project.removeMapLayer(layer)
        else:
            layer.reload()


def _refresh(layer: QgsVectorLayer, fresh: QgsVectorLayer) -> None:
    if layer.isEditable():
        layer.rollBack()  # it has no edits
    layer.removeSelection()  # the same numbers are other features now
    if not layer.isValid():  # its table was gone for a while
        layer.setDataSource(layer.source(), layer.name(), "ogr", QgsDataProvider.ProviderOptions())
    earlier_crs = layer.dataProvider().crs()
    layer.reload()
    if fresh.crs() != earlier_crs:  # any other difference is a system that the user assigned
        layer.setCrs(fresh.crs())
    layer.updateExtents(True)
    if not _is_backdrop(layer):
        renew_style(layer, fresh)
    layer.dataChanged.emit()  # for an open attribute table
    layer.triggerRepaint()


def refresh_group(path: str, project: QgsProject) -> None:
    """As `refresh_layers`. If the file has a group, that gains the layers that the file has gained."""
    if group_of(path, project) is None or not geopackages.kind_of(path):
        refresh_layers(path, project)
    else:
        load_group(path, project)


def load_group(
    path: str,
    project: QgsProject,
    title: str = "",
    *,
    first_layer: QgsVectorLayer | None = None,
    only: Collection[str] = (),
) -> QgsLayerTreeGroup:
    """Put a file's layers on the map, in a new group at the top. Those that are there already are refreshed.

    Give `first_layer` if Processing has already added that one, or found it in the project. Empty layers are left out.
    """
    kind = geopackages.kind_of(path)
    names = [name for name in geopackages.map_layers(path) if name in only or not only]
    group = group_of(path, project) or _new_group(title or Path(path).stem, kind, project)
    if first_layer is not None and not is_ours(first_layer):
        _adopt(first_layer, group, names, project)
    refresh_layers(path, project)
    position = 0
    for name in names:
        layer = layer_in(path, name, project) or _add_layer(path, name, names, group, position, project)
        node = None if layer is None else group.findLayer(layer)
        if node is not None and node.parent() is group:
            position = group.children().index(node) + 1
    _keep_backdrop(path, group, names, project)
    return group


def _new_group(title: str, kind: str, project: QgsProject) -> QgsLayerTreeGroup:
    group = project.layerTreeRoot().insertGroup(0, title)
    group.setCustomProperty(KIND_PROPERTY, kind)
    group.setExpanded(False)  # the view follows only a change
    group.setExpanded(True)
    return group


def _add_layer(
    path: str, name: str, names: list[str], group: QgsLayerTreeGroup, position: int, project: QgsProject
) -> QgsVectorLayer | None:
    layer = looks.styled_layer(path, name, group.customProperty(KIND_PROPERTY), names)
    if not layer.featureCount():
        return None
    project.addMapLayer(layer, addToLegend=False)
    _insert(layer, group, position, names)
    return layer


def _adopt(layer: QgsVectorLayer, group: QgsLayerTreeGroup, names: list[str], project: QgsProject) -> None:
    """Move a layer of the project into the group."""
    layer.reload()
    looks.dress(layer, group.customProperty(KIND_PROPERTY), names)
    earlier_node = project.layerTreeRoot().findLayer(layer.id())
    _insert(layer, group, 0, names)  # first, for QGIS deletes a layer that loses its last node
    if earlier_node is not None:
        earlier_node.parent().removeChildNode(earlier_node)


def _insert(layer: QgsVectorLayer, group: QgsLayerTreeGroup, position: int, names: list[str]) -> None:
    kind = group.customProperty(KIND_PROPERTY)
    layer.setCustomProperty(KIND_PROPERTY, kind)
    record_style(layer)
    _show_layer(group.insertLayer(position, layer), looks.is_shown_at_first(geopackages.name_of(layer), kind, names))


def _keep_backdrop(path: str, group: QgsLayerTreeGroup, names: list[str], project: QgsProject) -> None:
    kind = group.customProperty(KIND_PROPERTY)
    of_pipes = [layer for layer in _own_layers(path, project) if geopackages.name_of(layer) == "pipes"]
    if looks.has_backdrop(kind, names) and len(of_pipes) == 1:
        backdrop = project.addMapLayer(looks.backdrop(path, kind), addToLegend=False)
        backdrop.setCustomProperty(KIND_PROPERTY, kind)
        backdrop.setCustomProperty(_BACKDROP_PROPERTY, True)
        group.addLayer(backdrop)
