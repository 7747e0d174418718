"""The table that compares a study's designs."""

from __future__ import annotations

import textwrap

from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QResizeEvent
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ..common import tr
from .comparison import Comparison, Row
from .telling_apart import TellingApart

_HEADING_LETTERS = 13  # in a line
_LEAST_ROWS = 2  # that are in view
_NETWORK_SCORE_COLUMN = 3


class DesignTable(QTableWidget):
    """The baselines, in italics, and then the designs."""

    picked = pyqtSignal(object)  # a Row

    def __init__(self) -> None:
        super().__init__(0, 5)
        self.rows: list[Row] = []
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(20)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)  # only `mark` selects, once it is true
        self.setWordWrap(False)
        row_height = self.fontMetrics().height() + 4
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(row_height)
        self.verticalHeader().setDefaultSectionSize(row_height)
        self.setMinimumHeight((_LEAST_ROWS + 2) * row_height)
        self.setItemDelegateForColumn(0, TellingApart(self))
        refitting = QTimer(self, singleShot=True)  # a stretched column tells of its new width before it has it
        refitting.timeout.connect(self._fit_rows)
        self.horizontalHeader().sectionResized.connect(lambda *_sizes: refitting.start())
        self.cellClicked.connect(self._pick)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._show_selected()

    def fill(self, comparison: Comparison, selected: str) -> None:
        """`selected` is the name of a design."""
        title = comparison.aim_title
        aim = textwrap.fill(title[:1].upper() + title[1:], _HEADING_LETTERS, break_long_words=False)
        self.setHorizontalHeaderLabels([tr("Design"), tr("No."), aim, tr("F2"), tr("Proven")])
        self.horizontalHeaderItem(1).setToolTip(tr("The number of sensors."))
        self.setColumnHidden(_NETWORK_SCORE_COLUMN, not comparison.has_network_score)
        self.rows = comparison.rows
        self.setRowCount(len(self.rows))
        for index, row in enumerate(self.rows):
            for column, text in enumerate((row.name, row.sensor_count, row.value, row.network_score, row.proof)):
                self.setItem(index, column, self._cell(text, row, is_figure=0 < column < 4))
        self._mark(next(index for index, row in enumerate(self.rows) if row.is_saved and row.name == selected))

    def _cell(self, text: str, row: Row, *, is_figure: bool) -> QTableWidgetItem:
        cell = QTableWidgetItem(text)
        cell.setToolTip(row.tip)
        if is_figure:
            cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        font = self.font()
        font.setItalic(row.sensors is None)
        cell.setFont(font)
        return cell

    def _mark(self, index: int) -> None:
        self.clearSelection()
        for column in range(self.columnCount()):
            self.item(index, column).setSelected(True)
        self._fit_rows()

    def _fit_rows(self) -> None:
        for index in range(self.rowCount()):
            self.setRowHeight(index, self.sizeHintForIndex(self.model().index(index, 0)).height())
        self._show_selected()

    def _show_selected(self) -> None:
        for item in self.selectedItems()[:1]:
            self.scrollToItem(item)

    def _pick(self, index: int, _column: int) -> None:
        if self.rows[index].sensors is not None:
            self.picked.emit(self.rows[index])
