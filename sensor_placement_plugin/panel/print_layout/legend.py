"""The legend of the whole network's map."""

from __future__ import annotations

from qgis.core import Qgis, QgsLayoutItemLegend, QgsLayoutItemMap, QgsLegendStyle, QgsTextFormat

from .labels import SMALL, Type
from .scene import GREY_MAINS, Scene
from .sheet import is_news

_COLUMNS = 3
_MOST_ZONES = 12  # that fit. Without the legend, a zone is still known by its labelled sensor
_NEED_A_TITLE = ("detection_time", "remaining_risk", "left_out")  # the entries of the others speak for themselves


def make_legend(map_item: QgsLayoutItemMap) -> QgsLayoutItemLegend:
    legend = QgsLayoutItemLegend(map_item.layout())
    legend.setLinkedMap(map_item)
    _set_text(legend, QgsLegendStyle.Style.Subgroup, Type(SMALL.points, bold=True).text_format())
    _set_text(legend, QgsLegendStyle.Style.SymbolLabel, SMALL.text_format())
    legend.rstyle(QgsLegendStyle.Style.Symbol).setMargin(QgsLegendStyle.Side.Top, 0.7)
    legend.rstyle(QgsLegendStyle.Style.Subgroup).setMargin(QgsLegendStyle.Side.Top, 0.7)
    legend.setSymbolHeight(2.4)
    legend.setBoxSpace(0)
    legend.setColumnCount(_COLUMNS)
    legend.setColumnSpace(6)
    legend.setSplitLayer(True)
    legend.setBackgroundEnabled(False)
    return legend


def list_layers(legend: QgsLayoutItemLegend, scene: Scene) -> None:
    """Those of the study that its map draws. The user's own entries stay, and so do edits while the layers do."""
    if legend.linkedMap() is None:
        return
    drawn = legend.linkedMap().layers()
    listed = {name: layer for name, layer in scene.own.items() if layer in drawn}
    if "sources" in scene.own and "pipes" in listed:  # the nodes then only repeat the pipes' entries
        listed.pop("nodes", None)
    listed.pop(GREY_MAINS, None)
    if "coverage_zones" in listed and listed["coverage_zones"].featureCount() > _MOST_ZONES:
        del listed["coverage_zones"]
    if not is_news(legend, "layers", [layer.id() for layer in listed.values()]):
        return
    _cut_loose(legend)
    root = legend.model().rootGroup()
    for node in root.findLayers():
        if node.layer() is None or node.layer() not in scene.backdrop:
            node.parent().removeChildNode(node)
    for position, (name, layer) in enumerate(listed.items()):
        node = root.insertLayer(position, layer)
        if name not in _NEED_A_TITLE:
            node.setCustomProperty("legend/title-style", "hidden")


def match_map_styles(legend: QgsLayoutItemLegend) -> None:
    """Where its map draws a layer in a style of its own. QGIS forgets this when it reads a project."""
    overrides = {} if legend.linkedMap() is None else legend.linkedMap().layerStyleOverrides()
    legend.model().setLayerStyleOverrides(overrides)
    for node in legend.model().rootGroup().findLayers():
        if node.layerId() in overrides:
            legend.model().refreshLayerLegend(node)


def _cut_loose(legend: QgsLayoutItemLegend) -> None:
    """Until then the legend's tree is the project's own, and emptying it would empty the project."""
    if hasattr(legend, "setSyncMode"):  # from QGIS 4.0
        if legend.syncMode() == Qgis.LegendSyncMode.Manual:
            return
        legend.setSyncMode(Qgis.LegendSyncMode.Manual)
    elif legend.autoUpdateModel():
        legend.setAutoUpdateModel(False)
    else:
        return
    legend.model().rootGroup().removeAllChildren()


def _set_text(legend: QgsLayoutItemLegend, part: QgsLegendStyle.Style, text_format: QgsTextFormat) -> None:
    if hasattr(QgsLegendStyle, "setTextFormat"):  # from QGIS 3.30
        legend.rstyle(part).setTextFormat(text_format)
    else:
        legend.setStyleFont(part, text_format.toQFont())
