"""Step 3: the widgets that show a result. The whatif module makes them work."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QGroupBox,
    QHeaderView,
    QPlainTextEdit,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QTimeEdit,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..common import tr
from .chart import Chart
from .verdict import VerdictBanner
from .widgets import button, paragraph, row


class Tool(Enum):
    """What a click on the map does."""

    NONE = auto()
    ADD = auto()
    MOVE = auto()
    REMOVE = auto()
    LOCK = auto()
    FORBID = auto()
    EVENT = auto()


class DesignTable(QTableWidget):
    """The designs that have been on the map, with their scores."""

    def __init__(self) -> None:
        headings = [tr("Design"), tr("Sensors"), tr("Covered"), tr("F2")]
        super().__init__(0, len(headings))
        self.setHorizontalHeaderLabels(headings)
        f2_heading = self.horizontalHeaderItem(headings.index(tr("F2")))
        f2_heading.setToolTip(tr("The network score: higher means better-connected sites."))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        line_height = self.fontMetrics().height()
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(line_height + 6)
        self.setFixedHeight(4 * line_height + 36)  # the heading and three rows

    def add(self, label: str, design: Mapping[str, Any]) -> None:
        scores = design["scores"]
        cells = [label, str(len(design["sensors"])), f"{scores['coverage']:.1%}", f"{scores['f2']:.2f}"]
        new_row = self.rowCount()
        self.insertRow(new_row)
        for column, text in enumerate(cells):
            self.setItem(new_row, column, QTableWidgetItem(text))
        self.scrollToBottom()

    def mark(self, index: int | None) -> None:
        self.clearSelection()
        if index is not None:
            self.selectRow(index)


class ResultPage(QWidget):
    tool_chosen = pyqtSignal(object)  # a Tool
    optimise_requested = pyqtSignal()
    save_requested = pyqtSignal()
    pdf_requested = pyqtSignal()
    report_requested = pyqtSignal()
    csv_requested = pyqtSignal()
    open_requested = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.verdict = VerdictBanner()
        self.summary = QPlainTextEdit(readOnly=True)
        self.summary.setMinimumHeight(95)
        self.chart = Chart()
        self.chart.setToolTip(tr("Click a design to see it on the map."))
        self.table = DesignTable()
        self.tools: dict[Tool, QToolButton] = {}
        self._add_tool(Tool.ADD, tr("Add"), tr("Click a node to put a sensor there."))
        self._add_tool(Tool.MOVE, tr("Move"), tr("Click a sensor, then its new node."))
        self._add_tool(Tool.REMOVE, tr("Remove"), tr("Click a sensor to take it away."))
        self._add_tool(Tool.LOCK, tr("Lock"), tr("Click a sensor to keep it when optimising, and again to free it."))
        self._add_tool(Tool.FORBID, tr("Forbid"), tr("Click a node to rule it out, and again to allow it."))
        self._add_tool(Tool.EVENT, tr("Play an event"), tr("Click the node where the contaminant enters."))
        self.start = QTimeEdit(displayFormat="HH:mm", toolTip=tr("Time since the simulation began."))
        self.body = self._body()
        self._no_result = paragraph(tr("There is no result yet. Ask a question in step 2, or open an earlier result."))
        layout = QVBoxLayout(self)
        layout.addWidget(self._no_result)
        layout.addWidget(self.body, stretch=100)
        layout.addWidget(button(tr("Open an earlier result…"), tr("Any result GeoPackage."), self.open_requested.emit))
        layout.addStretch(1)
        self.reset(has_result=False)

    def _add_tool(self, tool: Tool, text: str, tip: str) -> None:
        toggle = QToolButton(text=text, toolTip=tip, checkable=True)
        toggle.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        toggle.clicked.connect(lambda checked: self.tool_chosen.emit(tool if checked else Tool.NONE))
        self.tools[tool] = toggle

    def _body(self) -> QWidget:
        """All that is shown only with a result."""
        pdf = button(tr("PDF map…"), tr("A print layout over your basemap."), self.pdf_requested.emit)
        report = button(tr("Report…"), tr("One HTML page with everything."), self.report_requested.emit)
        csv = button(tr("CSV…"), tr("The sensors with their coordinates."), self.csv_requested.emit)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.verdict)
        layout.addWidget(self.summary, stretch=3)
        layout.addWidget(self.chart, stretch=2)
        layout.addWidget(self.table)
        layout.addWidget(self._what_if_box())
        layout.addLayout(row(pdf, report, csv))
        return body

    def _what_if_box(self) -> QGroupBox:
        editing_tools = [toggle for tool, toggle in self.tools.items() if tool is not Tool.EVENT]
        optimise = button(
            tr("Optimise the rest"),
            tr("Keep the locked sensors and place the others anew."),
            self.optimise_requested.emit,
        )
        save = button(tr("Save as result…"), tr("Keep the design on the map."), self.save_requested.emit)
        starting_at = paragraph(tr("starting at"))
        starting_at.setWordWrap(False)
        self.start.setAccessibleName(starting_at.text())
        box = QGroupBox(tr("What if…"))
        layout = QVBoxLayout(box)
        layout.addLayout(row(*editing_tools))
        layout.addLayout(row(optimise, save))
        layout.addLayout(row(self.tools[Tool.EVENT], starting_at, self.start))
        return box

    def reset(self, *, has_result: bool) -> None:
        self.body.setVisible(has_result)
        self._no_result.setVisible(not has_result)
        self.table.setRowCount(0)

    def show_tool(self, chosen: Tool) -> None:
        for tool, toggle in self.tools.items():
            toggle.setChecked(tool is chosen)

    def start_seconds(self) -> int:
        """Of an event, since the simulation began."""
        return int(self.start.time().msecsSinceStartOfDay()) // 1000
