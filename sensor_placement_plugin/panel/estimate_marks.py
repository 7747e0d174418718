"""The design so far of a long run, on the map.

It is drawn over the map and is no layer of the project. So no project, layout or exported picture can hold it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from html import escape

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas, QgsVertexMarker
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QGraphicsTextItem

from ..common import Values, tr

_COLOUR = "#882255"
_FILL = "#b0ffffff"
_SIZE = 16  # pixels
_LABEL = '<span style="color: {colour}; background: #ffffff; font-style: italic">&nbsp;{text}&nbsp;</span>'


class EstimateMarks:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._design: Values | None = None
        self._markers: list[QgsVertexMarker] = []

    def show(self, design: Values | None) -> None:
        """`design` is the engine's design so far. None clears the map."""
        self._design = design
        self.redraw()

    def redraw(self) -> None:
        for marker in self._markers:
            self._canvas.scene().removeItem(marker)
        self._markers = [self._marker(place) for place in self._places()]

    def _places(self) -> Iterator[QgsPointXY]:
        """In the map's coordinates. A node may have none, or lie beyond the reach of the map's system."""
        if self._design is None:
            return
        crs = QgsCoordinateReferenceSystem.fromWkt(self._design["crs"] or "")
        to_map = QgsCoordinateTransform(crs, self._canvas.mapSettings().destinationCrs(), QgsProject.instance())
        for point in filter(None, self._design["points"]):
            with suppress(QgsCsException):
                yield to_map.transform(QgsPointXY(*point))

    def _marker(self, place: QgsPointXY) -> QgsVertexMarker:
        marker = QgsVertexMarker(self._canvas)
        marker.setCenter(place)
        marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        marker.setColor(QColor(_COLOUR))
        marker.setFillColor(QColor(_FILL))
        marker.setIconSize(_SIZE)
        marker.setPenWidth(3)
        label = QGraphicsTextItem(marker)
        label.setHtml(_LABEL.format(colour=_COLOUR, text=escape(tr("Estimate"))))
        label.setPos(_SIZE / 2, -label.boundingRect().height() / 2)
        return marker
