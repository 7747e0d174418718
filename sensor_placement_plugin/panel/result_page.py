"""Step 3: the widgets that show a result. The whatif module makes them work."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QGroupBox,
    QHeaderView,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QTimeEdit,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..common import tr
from .chart import Chart
from .widgets import button, paragraph, row


class ResultPage(QWidget):
    def __init__(self, actions: dict[str, Callable[[], Any]], choose_tool: Callable[[str], Any]) -> None:
        super().__init__()
        self.summary = QPlainTextEdit(readOnly=True)
        self.summary.setMinimumHeight(95)
        self.chart = Chart()
        self.chart.setToolTip(tr("Click a design to see it on the map."))
        self.table = QTableWidget(0, 4)
        self.table.setHorizontalHeaderLabels([tr("Design"), tr("Sensors"), tr("Covered"), tr("F2")])
        self.table.horizontalHeaderItem(3).setToolTip(tr("The network score: higher means better-connected sites."))
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setFixedHeight(4 * self.fontMetrics().height() + 36)
        self.tools = {}
        for name, text, tip in (
            ("add", tr("Add"), tr("Click a node to put a sensor there.")),
            ("move", tr("Move"), tr("Click a sensor, then its new node.")),
            ("remove", tr("Remove"), tr("Click a sensor to take it away.")),
            ("lock", tr("Lock"), tr("Click a sensor to keep it when optimising, and again to free it.")),
            ("forbid", tr("Forbid"), tr("Click a node to rule it out, and again to allow it.")),
            ("event", tr("Play an event"), tr("Click the node where the contaminant enters.")),
        ):
            tool = self.tools[name] = QToolButton(text=text, toolTip=tip, checkable=True)
            tool.setSizePolicy(tool.sizePolicy().Policy.Expanding, tool.sizePolicy().Policy.Fixed)
            tool.clicked.connect(lambda checked, name=name: choose_tool(name if checked else ""))
        self.start = QTimeEdit(displayFormat="HH:mm", toolTip=tr("Time since the simulation began."))
        self.optimise = button(
            tr("Optimise the rest"), tr("Keep the locked sensors and place the others anew."), actions["optimise"]
        )
        self.body = QWidget()
        self._lay_out(actions)

    def _lay_out(self, actions: dict[str, Callable[[], Any]]) -> None:
        what_if = QGroupBox(tr("What if…"))
        tools = QVBoxLayout(what_if)
        tools.addLayout(row(*(tool for name, tool in self.tools.items() if name != "event")))
        tools.addLayout(
            row(self.optimise, button(tr("Save as result…"), tr("Keep the design on the map."), actions["save"]))
        )
        starting = paragraph(tr("starting at"))
        starting.setWordWrap(False)
        tools.addLayout(row(self.tools["event"], starting, self.start))
        body = QVBoxLayout(self.body)
        body.setContentsMargins(0, 0, 0, 0)
        for widget, stretch in ((self.summary, 3), (self.chart, 2), (self.table, 0), (what_if, 0)):
            body.addWidget(widget, stretch)
        body.addLayout(
            row(
                button(tr("PDF map…"), tr("A print layout over your basemap."), actions["pdf"]),
                button(tr("Report…"), tr("One HTML page with everything."), actions["report"]),
                button(tr("CSV…"), tr("The sensors with their coordinates."), actions["csv"]),
            )
        )
        self.empty = paragraph(tr("There is no result yet. Ask a question in step 2, or open an earlier result."))
        layout = QVBoxLayout(self)
        layout.addWidget(self.empty)
        layout.addWidget(self.body, 100)
        layout.addWidget(button(tr("Open an earlier result…"), tr("Any result GeoPackage."), actions["open"]))
        layout.addStretch(1)
        self.set_filled(False)

    def set_filled(self, filled: bool) -> None:
        self.body.setVisible(filled)
        self.empty.setVisible(not filled)
        self.table.setRowCount(0)

    def add_row(self, label: str, design: dict[str, Any]) -> None:
        number, scores = self.table.rowCount(), design["scores"]
        self.table.insertRow(number)
        for column, text in enumerate(
            (label, str(len(design["sensors"])), f"{scores['coverage']:.1%}", f"{scores['f2']:.2f}")
        ):
            self.table.setItem(number, column, QTableWidgetItem(text))
        self.table.scrollToBottom()
