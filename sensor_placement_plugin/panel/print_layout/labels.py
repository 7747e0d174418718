"""Text on the page. Whatever speaks of the design is a variable, so the user may restyle it and add words around it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsExpressionContextUtils, QgsLayoutItemLabel, QgsPrintLayout, QgsTextFormat
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

from ..verdict import COLOURS
from .sheet import Sheet, is_news

_MM_A_POINT = 25.4 / 72
_MEASURING_PIXELS = 100  # a large font is measured without the rounding of a screen
_SPARE_WIDTH = 0.96  # QGIS breaks its lines a little earlier than Qt measures them
_SPARE_HEIGHT = 1.04
BANNER_MARGIN = 1.5  # mm


class Type(NamedTuple):
    """A size and a weight of letters."""

    points: float
    bold: bool = False
    colour: str = "#111111"

    def text_format(self) -> QgsTextFormat:
        text_format = QgsTextFormat()
        text_format.setFont(self._font())
        text_format.setSize(self.points)
        text_format.setColor(QColor(self.colour))
        return text_format

    def height_of(self, text: str, width: float) -> float:
        """In millimetres, when it is wrapped to a width in millimetres."""
        metrics, pixel = self._ruler()
        room = QRectF(0, 0, _SPARE_WIDTH * width / pixel, 1e6)
        taken = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, text)
        return float(taken.height() * pixel * _SPARE_HEIGHT) if text else 0.0

    def width_of(self, text: str) -> float:
        """In millimetres, on one line."""
        metrics, pixel = self._ruler()
        return float(metrics.horizontalAdvance(text) * pixel / _SPARE_WIDTH)

    def how_many_fit(self, lines: Sequence[str], width: float, height: float) -> int:
        """Of the first of these, each of which begins on a new line."""
        for count, line in enumerate(lines):
            height -= self.height_of(line or " ", width)
            if height < 0:
                return count
        return len(lines)

    def _ruler(self) -> tuple[QFontMetricsF, float]:
        """With the millimetres that one of its pixels stands for."""
        font = self._font()
        font.setPixelSize(_MEASURING_PIXELS)
        return QFontMetricsF(font), self.points * _MM_A_POINT / _MEASURING_PIXELS

    def _font(self) -> QFont:
        font = QFont()
        font.setBold(self.bold)
        return font


TITLE = Type(18, bold=True)
HEADING = Type(11, bold=True)
SUBHEADING = Type(8.5, bold=True)
TEXT = Type(8)
SMALL = Type(7)
FOOTNOTE = Type(7, colour="#555555")


def variable(name: str) -> str:
    return f"[% @{name} %]"


def add_label(
    sheet: Sheet, role: str, page: int | None, box: QRectF, letters: Type, text: str, *, at_right: bool = False
) -> list[QgsLayoutItemLabel]:
    """`text` is set once, and is then the user's to edit."""

    def make() -> QgsLayoutItemLabel:
        label = QgsLayoutItemLabel(sheet.layout)
        label.setText(text)
        label.setHAlign(Qt.AlignmentFlag.AlignRight if at_right else Qt.AlignmentFlag.AlignLeft)
        if hasattr(label, "setTextFormat"):  # from QGIS 3.24
            label.setTextFormat(letters.text_format())
        else:
            label.setFont(letters.text_format().toQFont())
            label.setFontColor(QColor(letters.colour))
        return label

    return sheet.items(role, page, box, make)


def add_text(
    sheet: Sheet, role: str, page: int | None, box: QRectF, letters: Type, text: str
) -> list[QgsLayoutItemLabel]:
    """`text` is of the design, and changes with it."""
    labels = add_label(sheet, role, page, box, letters, variable("design_text"))
    for label in labels:
        set_text(label, text)
    return labels


def set_text(label: QgsLayoutItemLabel, text: str) -> None:
    QgsExpressionContextUtils.setLayoutItemVariable(label, "design_text", text)
    label.update()


def set_variables(layout: QgsPrintLayout, **values: str) -> None:
    for name, value in values.items():
        QgsExpressionContextUtils.setLayoutVariable(layout, name, value)


def colour_as_verdict(label: QgsLayoutItemLabel, verdict: str) -> None:
    if not is_news(label, "verdict", verdict):
        return
    label.setVAlign(Qt.AlignmentFlag.AlignVCenter)
    label.setMarginX(BANNER_MARGIN)
    label.setBackgroundEnabled(bool(verdict))
    label.setFrameEnabled(bool(verdict))
    if verdict:
        label.setBackgroundColor(QColor(COLOURS[verdict].ground))
        label.setFrameStrokeColor(QColor(COLOURS[verdict].edge))
