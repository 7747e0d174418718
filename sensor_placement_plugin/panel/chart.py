"""A chart of designs on which a click picks one."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

_BLUE, _ORANGE = QColor("#0072b2"), QColor("#d55e00")


def _ticks(values: list[float]) -> list[float]:
    """Round numbers that span the values."""
    low, high = min(values), max(values)
    rough = (high - low or abs(high) or 1) / 5
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= rough)
    step = math.ceil(step) if all(isinstance(value, int) for value in values) else step
    first = math.floor(low / step)
    return [step * number for number in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _label(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.3g}"


class Chart(QWidget):
    picked = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(190)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.points: list[list[float]] = []
        self.titles, self.joined, self.current = ("", ""), True, -1

    def plot(self, points: list[list[float]], titles: tuple[str, str], *, joined: bool) -> None:
        self.points, self.titles, self.joined = points, titles, joined
        self.mark(-1)

    def mark(self, index: int) -> None:
        self.current = index
        self.update()

    def _frame(self) -> tuple[Any, list[float], list[float]]:
        xs, ys = (_ticks([point[axis] for point in self.points]) for axis in (0, 1))
        line = self.fontMetrics().height()
        left = line + 12 + max(self.fontMetrics().horizontalAdvance(_label(y)) for y in ys)
        return QRectF(left, 10, self.width() - left - 24, self.height() - 2 * line - 18), xs, ys

    def positions(self, points: list[list[float]]) -> list[Any]:
        area, xs, ys = self._frame()
        across, up = area.width() / (xs[-1] - xs[0]), area.height() / (ys[-1] - ys[0])
        return [QPointF(area.left() + (x - xs[0]) * across, area.bottom() - (y - ys[0]) * up) for x, y in points]

    def paintEvent(self, _event: Any) -> None:
        if not self.points:
            return
        area, xs, ys = self._frame()
        painter, line, centred = QPainter(self), self.fontMetrics().height(), Qt.AlignmentFlag.AlignCenter
        painter.fillRect(self.rect(), self.palette().base())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        columns, rows = self.positions([[x, ys[0]] for x in xs]), self.positions([[xs[0], y] for y in ys])
        painter.setPen(QColor(128, 128, 128, 60))
        for spot in rows:
            painter.drawLine(spot, QPointF(area.right(), spot.y()))
        painter.setPen(self.palette().text().color())
        crowded = columns[1].x() - columns[0].x() < self.fontMetrics().horizontalAdvance(_label(xs[-1])) + 8
        for x, spot in zip(xs, columns):
            if crowded and round((x - xs[0]) / (xs[1] - xs[0])) % 2:
                continue
            painter.drawText(QRectF(spot.x() - 40, spot.y() + 4, 80, line), centred, _label(x))
        for y, spot in zip(ys, rows):
            painter.drawText(QRectF(0, spot.y() - line / 2, spot.x() - 6, line), Qt.AlignmentFlag.AlignRight, _label(y))
        painter.drawText(QRectF(0, self.height() - line - 2, self.width(), line), centred, self.titles[0])
        spots = self.positions(self.points)
        painter.setPen(QPen(_BLUE, 1.2))
        if self.joined:
            painter.drawPolyline(QPolygonF(spots))
        painter.setBrush(_BLUE)
        for spot in spots:
            painter.drawEllipse(spot, 2.5, 2.5)
        if self.current >= 0:
            painter.setPen(QPen(_ORANGE, 2.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(spots[self.current], 7.0, 7.0)
        painter.setPen(self.palette().text().color())
        painter.rotate(-90)
        title = self.fontMetrics().elidedText(self.titles[1], Qt.TextElideMode.ElideRight, self.height())
        painter.drawText(QRectF(-self.height(), 2, self.height(), line), centred, title)
        painter.end()

    def mousePressEvent(self, event: Any) -> None:
        if self.points:
            gaps = [
                math.hypot(spot.x() - event.pos().x(), spot.y() - event.pos().y())
                for spot in self.positions(self.points)
            ]
            if min(gaps) < 30:
                self.picked.emit(gaps.index(min(gaps)))
