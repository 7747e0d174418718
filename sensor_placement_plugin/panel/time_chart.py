"""Tank levels or pump states through a run. Each has a row of its own, so that any number of them can be read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..common import tr
from .widgets import ink_of, paragraph, scrolling

_WATER = QColor("#2b8fd0")  # these three show on a light theme and on a dark one
_WATER_FILL = QColor(43, 143, 208, 70)
_GRID = QColor(128, 128, 128, 70)
_HOUR_STEPS = (1, 2, 3, 6, 12, 24, 48, 96, 168)
_MOST_STEPS = 6
_NAME_SHARE = 0.34  # of the width
_LEAST_SPAN = 0.5  # m; a smaller swing is not magnified, so that a tank that stands still looks it
# In pixels
_RIGHT_MARGIN = 14
_TRACE_MARGIN = 5


def _hour_ticks(hours: float) -> range:
    step = next((step for step in _HOUR_STEPS if hours / step <= _MOST_STEPS), round(hours / _MOST_STEPS))
    return range(0, int(hours) + 1, step)


def _left_of(hour: float, hours: float, width: int) -> float:
    begin = _NAME_SHARE * width
    return begin + hour / hours * (width - _RIGHT_MARGIN - begin)


class Row(QWidget):
    """One series: a "trace" of levels, or the "states" of a pump, each of which holds until the next."""

    def __init__(self, series: Mapping[str, Any], hours: float) -> None:
        super().__init__()
        self.label: str = series["label"]
        self._points: Sequence[Sequence[float]] = series["points"]
        self._is_trace = series["form"] == "trace"
        self._hours = hours
        line_height = self.fontMetrics().height()
        self.setFixedHeight(2 * line_height + 12 if self._is_trace else line_height + 4)
        self.setToolTip(f"<p>{escape(self.label)}: {self.figures()}</p>")

    def figures(self) -> str:
        if self._is_trace:
            levels = [level for _, level in self._points]
            return f"{min(levels):.1f}–{max(levels):.1f} m"
        running = sum(end - begin for begin, end in self._spells())
        return tr("runs {:.0%} of the time").format(running / self._hours)

    def _spells(self) -> list[tuple[float, float]]:
        """The hours between which a pump runs."""
        return [(begin, end) for (begin, state), (end, _) in zip(self._points, self._points[1:]) if state]

    def _left_of(self, hour: float) -> float:
        return _left_of(hour, self._hours, self.width())

    def paintEvent(self, _event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), self.palette().base())
        painter.setPen(_GRID)
        painter.drawLine(self.rect().bottomLeft(), self.rect().bottomRight())
        for hour in _hour_ticks(self._hours):
            painter.drawLine(QPointF(self._left_of(hour), 0), QPointF(self._left_of(hour), self.height()))
        self._paint_name(painter)
        if self._is_trace:
            self._paint_trace(painter)
        else:
            for begin, end in self._spells():
                width = max(self._left_of(end) - self._left_of(begin), 1)
                painter.fillRect(QRectF(self._left_of(begin), 4, width, self.height() - 9), _WATER)
        painter.end()

    def _paint_name(self, painter: QPainter) -> None:
        box = QRectF(3, 0, self._left_of(0) - 6, self.height())
        # Ids tend to differ at their ends.
        lines = [self.fontMetrics().elidedText(self.label, Qt.TextElideMode.ElideMiddle, int(box.width()))]
        if self._is_trace:
            lines.append(self.figures())
        painter.setPen(ink_of(self))
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, "\n".join(lines))

    def _paint_trace(self, painter: QPainter) -> None:
        """Between its lowest level and its highest, which the row gives in figures."""
        levels = [level for _, level in self._points]
        lowest = min(levels)
        pixels_a_metre = (self.height() - 2 * _TRACE_MARGIN) / max(max(levels) - lowest, _LEAST_SPAN)
        floor = self.height() - 1
        base = self.height() - _TRACE_MARGIN
        spots = [QPointF(self._left_of(hour), base - (level - lowest) * pixels_a_metre) for hour, level in self._points]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_WATER_FILL)
        painter.drawPolygon(QPolygonF([QPointF(spots[0].x(), floor), *spots, QPointF(spots[-1].x(), floor)]))
        painter.setPen(QPen(_WATER, 1.5))
        painter.drawPolyline(QPolygonF(spots))


class _Axis(QWidget):
    """The hours. It stays in view while the rows scroll."""

    def __init__(self, hours: float, rows: QWidget) -> None:
        super().__init__()
        self._hours = hours
        self._rows = rows
        self.setFixedHeight(self.fontMetrics().height() + 2)

    def paintEvent(self, _event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), self.palette().base())
        painter.setPen(ink_of(self))
        painter.drawText(self.rect().adjusted(3, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, tr("Hour"))
        for hour in _hour_ticks(self._hours):
            middle = _left_of(hour, self._hours, self._rows.width())
            painter.drawText(QRectF(middle - 30, 0, 60, self.height()), Qt.AlignmentFlag.AlignCenter, str(hour))
        painter.end()


class TimeChart(QWidget):
    def __init__(self, chart: Mapping[str, Any]) -> None:
        super().__init__()
        hours = max(series["points"][-1][0] for series in chart["series"]) or 1
        self.rows = [Row(series, hours) for series in chart["series"]]
        body = QWidget()
        stack = QVBoxLayout(body)
        stack.setContentsMargins(0, 0, 0, 0)
        stack.setSpacing(0)
        for row in self.rows:
            stack.addWidget(row)
        stack.addStretch(1)
        layout = QVBoxLayout(self)
        layout.setSpacing(2)
        layout.addWidget(paragraph(chart["y"]))
        layout.addWidget(_Axis(hours, body))
        layout.addWidget(scrolling(body))
