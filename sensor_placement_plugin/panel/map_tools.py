"""The panel's dealings with the map: picking nodes, marking them, zooming, and playing an event."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsDateTimeRange,
    QgsExpression,
    QgsFeatureRequest,
    QgsInterval,
    QgsProject,
    QgsRectangle,
    QgsTemporalNavigationObject,
)
from qgis.gui import QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDockWidget

_REACH = 18  # pixels
_MARKS = {
    "locked": (QgsVertexMarker.IconType.ICON_BOX, "#111111", 26),
    "forbidden": (QgsVertexMarker.IconType.ICON_X, "#d55e00", 16),
    "moving": (QgsVertexMarker.IconType.ICON_CIRCLE, "#d55e00", 30),
}


class NodePicker(QgsMapTool):
    """Reports the ids of the nodes around a click, nearest first."""

    def __init__(self, canvas: Any, clicked: Callable[[list[str]], Any]) -> None:
        super().__init__(canvas)
        self.nodes: Any = None
        self._clicked = clicked
        self._markers: list[Any] = []
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasReleaseEvent(self, event: Any) -> None:
        if self.nodes is None or event.button() != Qt.MouseButton.LeftButton:
            return
        point, reach = event.mapPoint(), _REACH * self.canvas().mapUnitsPerPixel()
        area = QgsRectangle(point.x() - reach, point.y() - reach, point.x() + reach, point.y() + reach)
        near = self.nodes.getFeatures(QgsFeatureRequest(self.toLayerCoordinates(self.nodes, area)))
        self._clicked(
            [
                name
                for _, name in sorted(
                    (self._place(node).distance(point), node["name"]) for node in near if node.hasGeometry()
                )
            ]
        )

    def _place(self, node: Any) -> Any:
        return self.toMapCoordinates(self.nodes, node.geometry().asPoint())

    def mark(self, marks: dict[str, set[str]]) -> None:
        """Replace the marks: sets of ids, by kind."""
        while self._markers:
            self.canvas().scene().removeItem(self._markers.pop())
        for kind, names in marks.items():
            condition = f'"name" IN ({", ".join(map(QgsExpression.quotedString, names))})'
            for node in self.nodes.getFeatures(condition) if names and self.nodes else []:
                if node.hasGeometry():
                    marker, (shape, colour, size) = QgsVertexMarker(self.canvas()), _MARKS[kind]
                    marker.setCenter(self._place(node))
                    marker.setIconType(shape)
                    marker.setColor(QColor(colour))
                    marker.setIconSize(size)
                    marker.setPenWidth(2)
                    self._markers.append(marker)


def zoom_to_layer(canvas: Any, layer: Any) -> None:
    if layer and not layer.extent().isEmpty():
        if not QgsProject.instance().crs().isValid():
            QgsProject.instance().setCrs(layer.crs())
        extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        extent.scale(1.08)
        canvas.setExtent(extent)
        canvas.refresh()


def zoom_to_point(canvas: Any, geometry: Any, crs: Any) -> None:
    transform = QgsCoordinateTransform(crs, canvas.mapSettings().destinationCrs(), QgsProject.instance())
    canvas.setCenter(transform.transform(geometry.asPoint()))
    canvas.zoomScale(min(canvas.scale(), 2000))
    canvas.flashGeometries([geometry], crs)


def _show_controller(iface: Any, shown: bool) -> None:
    for dock in iface.mainWindow().findChildren(QDockWidget, "Temporal Controller"):
        dock.setVisible(shown)


def play(iface: Any, alarms: Any, step_seconds: int) -> None:
    """Run the Temporal Controller over the time that the `alarms` layer spans."""
    controller, marks = iface.mapCanvas().temporalController(), list(alarms.getFeatures())
    _show_controller(iface, True)
    controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
    controller.setTemporalExtents(
        QgsDateTimeRange(min(mark["begin"] for mark in marks), marks[0]["end"].addSecs(-step_seconds))
    )
    controller.setFrameDuration(QgsInterval(step_seconds))
    controller.setFramesPerSecond(5)
    controller.rewindToStart()
    controller.playForward()


def stop_playing(iface: Any) -> None:
    controller = iface.mapCanvas().temporalController()
    _show_controller(iface, False)
    controller.pause()
    controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.NavigationOff)
