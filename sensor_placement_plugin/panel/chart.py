"""A chart of designs on which a click picks one. QGIS may lack Matplotlib and Qt Charts, so it is painted here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from .widgets import ink_of

_DESIGN_COLOUR = QColor("#2b8fd0")  # these two show on a light theme and on a dark one
_CURRENT_COLOUR = QColor("#e8710a")
_GRID_COLOUR = QColor(128, 128, 128, 60)  # faint on a light theme and on a dark one
_MOST_STEPS = 5  # between the least and the greatest value on an axis
# In pixels
_CLICK_REACH = 30
_TOP_MARGIN = 10
_RIGHT_MARGIN = 24
_X_LABEL_WIDTH = 80
_DOT_RADIUS = 2.5
_RING_RADIUS = 7.0


class _Frame(NamedTuple):
    """Where the points are drawn. Each axis runs from its first tick to its last."""

    area: QRectF
    x_ticks: list[float]
    y_ticks: list[float]

    def left_of(self, x: float) -> float:
        return float(self.area.left() + _share(x, self.x_ticks) * self.area.width())

    def top_of(self, y: float) -> float:
        return float(self.area.bottom() - _share(y, self.y_ticks) * self.area.height())


def _share(value: float, ticks: Sequence[float]) -> float:
    return (value - ticks[0]) / (ticks[-1] - ticks[0])


def _ticks(values: Sequence[float]) -> list[float]:
    """At least two round numbers that span the values."""
    low = min(values)
    high = max(values)
    extent = high - low or abs(high) or 1
    step = _round_up(extent / _MOST_STEPS)
    if all(isinstance(value, int) for value in values):  # counts, such as of sensors
        step = math.ceil(step)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return [step * multiple for multiple in range(first, last + 1)]


def _round_up(step: float) -> float:
    """To 1, 2, 2.5 or 5 times a power of ten."""
    power: float = 10 ** math.floor(math.log10(step))
    return next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= step)


def _label(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.3g}"


class Chart(QWidget):
    picked = pyqtSignal(int)  # the index of a point

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(190)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.points: list[list[float]] = []  # each is [x, y]
        self.current: int | None = None
        self._x_title = ""
        self._y_title = ""
        self._joined = True

    def plot(self, points: list[list[float]], x_title: str, y_title: str, *, joined: bool) -> None:
        self.points = points
        self._x_title = x_title
        self._y_title = y_title
        self._joined = joined
        self.mark(None)

    def mark(self, index: int | None) -> None:
        """Put a ring around one point, or none."""
        self.current = index
        self.update()

    def positions(self) -> list[QPointF]:
        """Of the points, in the widget."""
        frame = self._frame()
        return [QPointF(frame.left_of(x), frame.top_of(y)) for x, y in self.points]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self.points:
            return
        click = event.pos()
        distances = [math.hypot(spot.x() - click.x(), spot.y() - click.y()) for spot in self.positions()]
        nearest = min(distances)
        if nearest < _CLICK_REACH:
            self.picked.emit(distances.index(nearest))

    def paintEvent(self, _event: QPaintEvent) -> None:
        if not self.points:
            return
        frame = self._frame()
        painter = QPainter(self)
        painter.fillRect(self.rect(), self.palette().base())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_grid(painter, frame)
        self._paint_x_axis(painter, frame)
        self._paint_y_axis(painter, frame)
        self._paint_points(painter)
        painter.end()

    def _frame(self) -> _Frame:
        """It leaves room on the left and below for a title and the labels of the ticks."""
        x_ticks = _ticks([x for x, _ in self.points])
        y_ticks = _ticks([y for _, y in self.points])
        line_height = self.fontMetrics().height()
        left = line_height + 12 + max(self._label_width(y) for y in y_ticks)
        below = 2 * line_height + 8
        area = QRectF(self.rect()).adjusted(left, _TOP_MARGIN, -_RIGHT_MARGIN, -below)
        return _Frame(area, x_ticks, y_ticks)

    def _label_width(self, value: float) -> int:
        return int(self.fontMetrics().horizontalAdvance(_label(value)))

    def _paint_grid(self, painter: QPainter, frame: _Frame) -> None:
        painter.setPen(_GRID_COLOUR)
        for y in frame.y_ticks:
            top = frame.top_of(y)
            painter.drawLine(QPointF(frame.area.left(), top), QPointF(frame.area.right(), top))

    def _paint_x_axis(self, painter: QPainter, frame: _Frame) -> None:
        line_height = self.fontMetrics().height()
        ticks = frame.x_ticks
        tick_spacing = frame.area.width() / (len(ticks) - 1)
        if tick_spacing < self._label_width(ticks[-1]) + 8:
            ticks = ticks[::2]
        painter.setPen(ink_of(self))
        for x in ticks:
            box = QRectF(frame.left_of(x) - _X_LABEL_WIDTH / 2, frame.area.bottom() + 4, _X_LABEL_WIDTH, line_height)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, _label(x))
        title_box = QRectF(0, self.height() - line_height - 2, self.width(), line_height)
        painter.drawText(title_box, Qt.AlignmentFlag.AlignCenter, self._x_title)

    def _paint_y_axis(self, painter: QPainter, frame: _Frame) -> None:
        line_height = self.fontMetrics().height()
        painter.setPen(ink_of(self))
        for y in frame.y_ticks:
            box = QRectF(0, frame.top_of(y) - line_height / 2, frame.area.left() - 6, line_height)
            painter.drawText(box, Qt.AlignmentFlag.AlignRight, _label(y))
        title = self.fontMetrics().elidedText(self._y_title, Qt.TextElideMode.ElideRight, self.height())
        painter.save()
        painter.rotate(-90)  # x now runs up the widget, and is 0 at its top
        painter.drawText(QRectF(-self.height(), 2, self.height(), line_height), Qt.AlignmentFlag.AlignCenter, title)
        painter.restore()

    def _paint_points(self, painter: QPainter) -> None:
        spots = self.positions()
        painter.setPen(QPen(_DESIGN_COLOUR, 1.2))
        if self._joined:
            painter.drawPolyline(QPolygonF(spots))
        painter.setBrush(_DESIGN_COLOUR)
        for spot in spots:
            painter.drawEllipse(spot, _DOT_RADIUS, _DOT_RADIUS)
        if self.current is not None:
            painter.setPen(QPen(_CURRENT_COLOUR, 2.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(spots[self.current], _RING_RADIUS, _RING_RADIUS)
