"""A print layout of the design on the map, over whatever basemap the project shows."""

from __future__ import annotations

import itertools
import textwrap

from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont

from .. import groups
from ..common import PluginError, tr
from .map_view import MARGIN_FACTOR, extent_of
from .verdict import COLOURS, Summary

# Left, top, width and height on an A4 landscape page, in millimetres
_TITLE_BOX = QRectF(10, 8, 277, 12)
_MAP_BOX = QRectF(10, 22, 197, 178)
_SUMMARY_BOX = QRectF(212, 22, 77, 88)
_LEGEND_BOX = QRectF(210, 110, 79, 90)
_SCALE_BAR_BOX = QRectF(13, 187, 60, 10)

_TITLE_POINTS = 18
_TEXT_POINTS = 8
_VERDICT_POINTS = 10
_VERDICT_LETTERS = 85  # that surely fit into a line above the map
_VERDICT_LINE = 4.6  # mm
_VERDICT_MARGIN = 1.5  # mm
_MOST_LETTERS = 900  # that fit into the summary's box
_MOST_ZONES = 12  # that fit into the legend. Without it, a zone is still known by its labelled sensor


def make_layout(path: str, summary: Summary) -> QgsPrintLayout:
    """A page for the layers of `path`. It joins the project's layouts, where it can be edited."""
    project = QgsProject.instance()
    pipes = groups.layer_in(path, "pipes", project)
    if pipes is None or extent_of(pipes).isEmpty():
        raise PluginError(
            tr("There is no map to print. Open the result again, and check that the network has coordinates.")
        )
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(_unused_name(project))
    map_box = QRectF(_MAP_BOX)
    if summary.verdict:
        map_box.setTop(_add_verdict(layout, summary).bottom() + _VERDICT_MARGIN)
    map_item = _add_map(layout, pipes, map_box)
    _add_label(layout, tr("Contamination warning sensors"), _text_format(_TITLE_POINTS, bold=True), _TITLE_BOX)
    _add_label(layout, _shortened("\n\n".join(summary.sentences)), _text_format(_TEXT_POINTS), _SUMMARY_BOX)
    _add_legend(layout, map_item, path)
    _add_scale_bar(layout, map_item)
    project.layoutManager().addLayout(layout)
    return layout


def export_pdf(layout: QgsPrintLayout, path: str) -> None:
    outcome = QgsLayoutExporter(layout).exportToPdf(path, QgsLayoutExporter.PdfExportSettings())
    if outcome != QgsLayoutExporter.ExportResult.Success:
        message = tr("{} could not be written. Close it in other programs, or choose another folder.")
        raise PluginError(message.format(path))


def _unused_name(project: QgsProject) -> str:
    taken = {layout.name() for layout in project.layoutManager().layouts()}
    names = (f"{tr('Sensor placement')} {number}" for number in itertools.count(1))
    return next(name for name in names if name not in taken)


def _shortened(text: str) -> str:
    if len(text) < _MOST_LETTERS:
        return text
    whole_words, _, _ = text[:_MOST_LETTERS].rpartition(" ")
    return whole_words + tr("… See the report.")


def _text_format(points: float, *, bold: bool = False) -> QgsTextFormat:
    font = QFont()
    font.setBold(bold)
    text_format = QgsTextFormat()
    text_format.setFont(font)
    text_format.setSize(points)
    return text_format


def _place(layout: QgsPrintLayout, item: QgsLayoutItem, box: QRectF) -> None:
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(box)


def _add_verdict(layout: QgsPrintLayout, summary: Summary) -> QRectF:
    """Above the map, in a box as tall as its text needs. Returns the box."""
    colours = COLOURS[summary.verdict]
    box = QRectF(_MAP_BOX)
    box.setHeight(len(textwrap.wrap(summary.headline, _VERDICT_LETTERS)) * _VERDICT_LINE + 2 * _VERDICT_MARGIN)
    text_format = _text_format(_VERDICT_POINTS, bold=summary.verdict != "sound")
    label = _add_label(layout, summary.headline, text_format, box)
    label.setVAlign(Qt.AlignmentFlag.AlignVCenter)
    label.setMarginX(_VERDICT_MARGIN)
    label.setBackgroundEnabled(True)
    label.setBackgroundColor(QColor(colours.ground))
    label.setFrameEnabled(True)
    label.setFrameStrokeColor(QColor(colours.edge))
    return box


def _add_map(layout: QgsPrintLayout, pipes: QgsVectorLayer, box: QRectF) -> QgsLayoutItemMap:
    map_item = QgsLayoutItemMap(layout)
    _place(layout, map_item, box)
    map_item.setFrameEnabled(True)
    to_map = QgsCoordinateTransform(pipes.crs(), map_item.crs(), layout.project())
    extent = to_map.transformBoundingBox(extent_of(pipes))
    extent.scale(MARGIN_FACTOR)
    map_item.zoomToExtent(extent)
    return map_item


def _add_label(layout: QgsPrintLayout, text: str, text_format: QgsTextFormat, box: QRectF) -> QgsLayoutItemLabel:
    label = QgsLayoutItemLabel(layout)
    label.setText(text.replace("[%", "[ %"))  # or QGIS would run what follows as an expression
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    if hasattr(label, "setTextFormat"):  # from QGIS 3.24
        label.setTextFormat(text_format)
    else:
        label.setFont(text_format.toQFont())
    _place(layout, label, box)
    return label


def _add_legend(layout: QgsPrintLayout, map_item: QgsLayoutItemMap, path: str) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(map_item)
    _list_layers(legend, path, layout.project())
    _set_legend_text(legend, QgsLegendStyle.Style.Subgroup, _text_format(_TEXT_POINTS, bold=True))
    _set_legend_text(legend, QgsLegendStyle.Style.SymbolLabel, _text_format(_TEXT_POINTS))
    legend.rstyle(QgsLegendStyle.Style.Symbol).setMargin(QgsLegendStyle.Side.Top, 1)
    legend.setSymbolHeight(2.8)
    _place(layout, legend, _LEGEND_BOX)


def _list_layers(legend: QgsLayoutItemLegend, path: str, project: QgsProject) -> None:
    # Until it is cut loose, the legend's tree is the project's own, and emptying it would empty the project.
    if hasattr(legend, "setSyncMode"):  # from QGIS 4.0
        legend.setSyncMode(Qgis.LegendSyncMode.Manual)
    else:
        legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    sensors = groups.layer_in(path, "sensors", project)
    if sensors is not None:
        root.addLayer(sensors).setCustomProperty("legend/title-style", "hidden")
    zones = groups.layer_in(path, "coverage_zones", project)
    if zones is not None and zones.featureCount() <= _MOST_ZONES:
        root.addLayer(zones).setCustomProperty("legend/title-style", "hidden")
    root.addLayer(groups.layer_in(path, "pipes", project))


def _set_legend_text(legend: QgsLayoutItemLegend, part: QgsLegendStyle.Style, text_format: QgsTextFormat) -> None:
    if hasattr(QgsLegendStyle, "setTextFormat"):  # from QGIS 3.30
        legend.rstyle(part).setTextFormat(text_format)
    else:
        legend.setStyleFont(part, text_format.toQFont())


def _add_scale_bar(layout: QgsPrintLayout, map_item: QgsLayoutItemMap) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(map_item)
    bar.applyDefaultSettings()
    bar.applyDefaultSize(bar.guessUnits())
    bar.setTextFormat(_text_format(_TEXT_POINTS))
    bar.setHeight(1.8)
    bar.setBackgroundEnabled(True)
    _place(layout, bar, _SCALE_BAR_BOX)
