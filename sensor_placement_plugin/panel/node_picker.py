"""Clicking nodes on the map, and marking them there."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from qgis.core import QgsExpression, QgsFeatureRequest, QgsPointXY, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

_CLICK_REACH = 18  # pixels


class Mark(NamedTuple):
    shape: QgsVertexMarker.IconType
    colour: str
    size: int  # pixels


LOCKED = Mark(QgsVertexMarker.IconType.ICON_BOX, "#111111", 26)
FORBIDDEN = Mark(QgsVertexMarker.IconType.ICON_X, "#d55e00", 16)
LIFTED = Mark(QgsVertexMarker.IconType.ICON_CIRCLE, "#d55e00", 30)


class NodePicker(QgsMapTool):
    clicked = pyqtSignal(list)  # the ids of the nodes around a click, the nearest first

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.nodes = QgsVectorLayer()  # with their ids as `name`
        self._markers: list[QgsVertexMarker] = []
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        click = event.mapPoint()
        reach = _CLICK_REACH * self.canvas().mapUnitsPerPixel()
        area = QgsRectangle(click.x() - reach, click.y() - reach, click.x() + reach, click.y() + reach)
        places = self._places(QgsFeatureRequest(self.toLayerCoordinates(self.nodes, area)))
        self.clicked.emit(sorted(places, key=lambda name: (places[name].distance(click), name)))

    def mark(self, names: Collection[str], mark: Mark) -> None:
        if not names:
            return
        listed = ", ".join(QgsExpression.quotedString(name) for name in names)
        request = QgsFeatureRequest().setFilterExpression(f'"name" IN ({listed})')
        for place in self._places(request).values():
            marker = QgsVertexMarker(self.canvas())
            marker.setCenter(place)
            marker.setIconType(mark.shape)
            marker.setColor(QColor(mark.colour))
            marker.setIconSize(mark.size)
            marker.setPenWidth(2)
            self._markers.append(marker)

    def close(self) -> None:
        """The tool may outlive its study, and must not keep that file open.

        Windows could not move the folder. Elsewhere, SQLite would lose its lock on the file once that was moved and
        opened again, and the engine would then delete the log that QGIS is still reading.
        """
        self.clear_marks()
        self.nodes = QgsVectorLayer()
        self.deleteLater()

    def clear_marks(self) -> None:
        for marker in self._markers:
            self.canvas().scene().removeItem(marker)
        self._markers.clear()

    def _places(self, request: QgsFeatureRequest) -> dict[str, QgsPointXY]:
        """In the map's coordinates, by id."""
        nodes = [node for node in self.nodes.getFeatures(request) if node.hasGeometry()]
        return {node["name"]: self.toMapCoordinates(self.nodes, node.geometry().asPoint()) for node in nodes}
