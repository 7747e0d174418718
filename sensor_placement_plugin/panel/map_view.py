"""Steering QGIS's map: where it looks, and the time that it shows."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDateTimeRange,
    QgsGeometry,
    QgsInterval,
    QgsProject,
    QgsRectangle,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface, QgsMapCanvas
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtWidgets import QDockWidget

MARGIN_FACTOR = 1.08  # by which a map is larger than its network
_STREET_SCALE = 2000
_EVENT_FRAMES_PER_SECOND = 5
_DAY_FRAMES_PER_SECOND = 1
_EARLIER_WIDTH = "sensorPlacementEarlierWidth"  # a property of the Layers panel


def extent_of(layer: QgsVectorLayer, also: QgsVectorLayer | None = None) -> QgsRectangle:
    """Empty only if the layer has no shapes. To QGIS, the extent of one straight main is empty too.

    `also` is a further layer in the same coordinate system.
    """
    extent = layer.extent()
    if also is not None and not also.extent().isNull():
        extent.combineExtentWith(also.extent())
    if extent.isEmpty() and not extent.isNull():
        extent.grow(max(extent.width(), extent.height(), 0) / 100)
    return extent


def zoom_to_layer(canvas: QgsMapCanvas, layer: QgsVectorLayer | None, also: QgsVectorLayer | None = None) -> None:
    if layer is None or extent_of(layer).isEmpty():
        return
    project = QgsProject.instance()
    if not project.crs().isValid():
        project.setCrs(layer.crs())
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, extent_of(layer, also))
    extent.scale(MARGIN_FACTOR)
    canvas.setExtent(extent)
    canvas.refresh()


def zoom_to_point(canvas: QgsMapCanvas, point: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> None:
    to_map = QgsCoordinateTransform(crs, canvas.mapSettings().destinationCrs(), QgsProject.instance())
    canvas.setCenter(to_map.transform(point.asPoint()))
    canvas.zoomScale(min(canvas.scale(), _STREET_SCALE))
    canvas.flashGeometries([point], crs)


def cue(iface: QgisInterface, alarms: QgsVectorLayer, step_seconds: int) -> None:
    """Set the Temporal Controller to the first frame of the time that the `alarms` layer spans."""
    marks = list(alarms.getFeatures())
    first_frame = min(mark["begin"] for mark in marks)
    last_frame = max(mark["end"] for mark in marks).addSecs(-step_seconds)
    _cue(iface, first_frame, last_frame, step_seconds, _EVENT_FRAMES_PER_SECOND)


def play_day(iface: QgisInterface, frames: QgsVectorLayer) -> None:
    """`frames` has its features in the order of time, and numbered from 1."""
    first = frames.getFeature(1)
    last = frames.getFeature(frames.featureCount())
    _cue(iface, first["begin"], last["end"], first["begin"].secsTo(first["end"]), _DAY_FRAMES_PER_SECOND)
    play(iface)


def play(iface: QgisInterface) -> None:
    iface.mapCanvas().temporalController().playForward()


def _cue(iface: QgisInterface, begin: QDateTime, end: QDateTime, step_seconds: int, rate: int) -> None:
    """`rate` is in frames a second."""
    _show_controller(iface, True)
    controller = iface.mapCanvas().temporalController()
    controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
    controller.setTemporalExtents(QgsDateTimeRange(begin, end))
    controller.setFrameDuration(QgsInterval(step_seconds))
    controller.setFramesPerSecond(rate)
    controller.rewindToStart()


def stop_playing(iface: QgisInterface) -> None:
    _show_controller(iface, False)
    controller = iface.mapCanvas().temporalController()
    controller.pause()
    controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.NavigationOff)


def _show_controller(iface: QgisInterface, shown: bool) -> None:
    """It takes width from the Layers panel, which Qt would never give back."""
    window = iface.mainWindow()
    layers = window.findChild(QDockWidget, "Layers")
    width = layers.property(_EARLIER_WIDTH) or layers.width()
    layers.setProperty(_EARLIER_WIDTH, width if shown else 0)
    for dock in window.findChildren(QDockWidget, "Temporal Controller"):
        dock.setVisible(shown)
    if not shown and layers.isVisible() and not layers.isFloating():
        window.layout().activate()
        window.resizeDocks([layers], [width], Qt.Orientation.Horizontal)
