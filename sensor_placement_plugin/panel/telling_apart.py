"""Rows of a list that would look the same once they are cut short are shown whole, over several lines."""

from __future__ import annotations

from qgis.PyQt.QtCore import QModelIndex, QSize, Qt
from qgis.PyQt.QtGui import QFont, QTextLayout, QTextOption
from qgis.PyQt.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QTableView, QTreeView

_MARGINS = 10  # pixels of a cell's width that its text does not get
_SPARE_HEIGHT = 2  # pixels, for a table's grid: without them its last line would be cut
_NEXT_LINE = "\u2028"  # Qt's views break a line here


class TellingApart(QStyledItemDelegate):
    """For the first column. The view must lay out its rows again when that column's width changes."""

    def __init__(self, view: QTableView | QTreeView) -> None:
        super().__init__(view)
        self._view = view

    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        super().initStyleOption(option, index)
        width = self._room_for(index)
        shown = option.fontMetrics.elidedText(option.text, Qt.TextElideMode.ElideRight, width)
        if shown != option.text and _has_lookalike(index, shown[:-1]):
            option.text = _NEXT_LINE.join(_lines(option.text, option.font, width))

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        hint = super().sizeHint(option, index)
        return QSize(hint.width(), hint.height() + _SPARE_HEIGHT)

    def _room_for(self, index: QModelIndex) -> int:
        room = self._view.columnWidth(0) - _MARGINS
        while isinstance(self._view, QTreeView) and index.isValid():
            room -= self._view.indentation()
            index = index.parent()
        return max(int(room), 1)


def _has_lookalike(index: QModelIndex, beginning: str) -> bool:
    first = index.sibling(0, 0)
    return len(index.model().match(first, Qt.ItemDataRole.DisplayRole, beginning, 2, Qt.MatchFlag.MatchStartsWith)) > 1


def _lines(text: str, font: QFont, width: int) -> list[str]:
    wrapping = QTextOption()
    wrapping.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    layout = QTextLayout(text, font)
    layout.setTextOption(wrapping)
    units = text.encode("utf-16-le")  # in which Qt counts
    lines = []
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width)
        end = line.textStart() + line.textLength()
        lines.append(units[2 * line.textStart() : 2 * end].decode("utf-16-le").rstrip())
    layout.endLayout()
    return lines
