"""Step 3: the widgets that show a study. The open_study and whatif modules make them work."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto

from qgis.PyQt.QtCore import Qt, pyqtBoundSignal, pyqtSignal
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QPlainTextEdit,
    QSizePolicy,
    QTabWidget,
    QTimeEdit,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .. import result_maps
from ..common import glossary, tr
from .chart import Chart
from .design_table import DesignTable
from .verdict import Summary, VerdictBanner
from .widgets import FittedArea, button, choice_box, paragraph, row

_SPACING = 3  # pixels
_NOTE_SCALE = 0.88  # of the usual size of text
_LEAST_CHART_HEIGHT = 110  # pixels


class Tool(Enum):
    """What a click on the map does."""

    NONE = auto()
    ADD = auto()
    MOVE = auto()
    REMOVE = auto()
    LOCK = auto()
    FORBID = auto()
    EVENT = auto()


class ResultPage(QWidget):
    """What is said of the design may scroll on a small screen. The table and the buttons are always in view."""

    tool_chosen = pyqtSignal(object)  # a Tool
    came_into_view = pyqtSignal()
    restore_requested = pyqtSignal()
    optimise_requested = pyqtSignal()
    rename_requested = pyqtSignal()
    delete_requested = pyqtSignal()
    pdf_requested = pyqtSignal()
    report_requested = pyqtSignal()
    csv_requested = pyqtSignal()
    open_requested = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.input_warning = VerdictBanner()
        self.map_warning = VerdictBanner()
        restore_tip = tr("Put the saved design's sensors back on the map. Your fields, names and colours stay.")
        self.restore = _small_button(tr("Restore"), restore_tip, self.restore_requested)
        self.restore.hide()
        self.headline = paragraph()
        self.headline.setStyleSheet("font-weight: bold")
        self.baseline = paragraph()
        self.verdict = VerdictBanner()
        self.summary = QPlainTextEdit(readOnly=True)
        self.chart = Chart()
        self.chart.setMinimumHeight(_LEAST_CHART_HEIGHT)
        self.chart.setToolTip(tr("Click a design to see it on the map."))
        self.table = DesignTable()
        self.table_note = _note()
        self.chart_note = _note(tr(glossary.NETWORK_SCORE))
        self.maps = choice_box({})
        self.views = QTabWidget()
        self.rename = _small_button(tr("Rename…"), tr("Name the selected design."), self.rename_requested)
        self.delete = _small_button(tr("Delete"), tr("Delete the selected design."), self.delete_requested)
        self.tools: dict[Tool, QToolButton] = {}
        self._add_tool(Tool.ADD, tr("Add"), tr("Click a node to put a sensor there."))
        self._add_tool(Tool.MOVE, tr("Move"), tr("Click a sensor, then its new node."))
        self._add_tool(Tool.REMOVE, tr("Remove"), tr("Click a sensor to take it away."))
        self._add_tool(Tool.LOCK, tr("Lock"), tr("Click a sensor to keep it when optimising, and again to free it."))
        self._add_tool(Tool.FORBID, tr("Forbid"), tr("Click a node to rule it out, and again to allow it."))
        self._add_tool(Tool.EVENT, tr("Play an event"), tr("Click the node where the contaminant enters."))
        self.start = QTimeEdit(displayFormat="HH:mm", toolTip=tr("The event's start, since the simulation began."))
        self.start.setAccessibleName(tr("starting at"))
        self.body = self._body()
        self._no_result = self._invitation()
        layout = _column(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self._no_result)
        layout.addWidget(self.body)
        self.reset(has_result=False)

    def _add_tool(self, tool: Tool, text: str, tip: str) -> None:
        toggle = QToolButton(text=text, toolTip=tip, checkable=True)
        toggle.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        toggle.clicked.connect(lambda checked: self.tool_chosen.emit(tool if checked else Tool.NONE))
        self.tools[tool] = toggle

    def _invitation(self) -> QWidget:
        invitation = QWidget()
        layout = QVBoxLayout(invitation)
        layout.addWidget(paragraph(tr("There is no result yet. Ask a question in step 2, or open an earlier study.")))
        layout.addWidget(button(tr("Open a study…"), tr("Any result GeoPackage."), self.open_requested.emit))
        layout.addStretch(1)
        return invitation

    def _body(self) -> QWidget:
        """All that is shown only with a result."""
        optimise = _small_button(
            tr("Optimise the rest"), tr("Keep the locked sensors and place the others anew."), self.optimise_requested
        )
        editing_tools = [toggle for tool, toggle in self.tools.items() if tool is not Tool.EVENT]
        documents = [
            button(tr("PDF map…"), tr("A print layout over your basemap."), self.pdf_requested.emit),
            button(tr("Report…"), tr("One HTML page with everything."), self.report_requested.emit),
            button(tr("CSV…"), tr("The sensors with their coordinates."), self.csv_requested.emit),
            button(tr("Open…"), tr("Another study: any result GeoPackage."), self.open_requested.emit),
        ]
        body = QWidget()
        layout = _column(body)
        self._story_area = FittedArea(self._story())
        layout.addWidget(self._story_area)
        layout.addWidget(self._tabs(), stretch=1)
        layout.addLayout(self._map_row())
        layout.addLayout(row(QLabel(tr("What if")), *editing_tools))
        layout.addLayout(row(optimise, self.tools[Tool.EVENT], QLabel(self.start.accessibleName()), self.start))
        layout.addLayout(row(*documents))
        return body

    def _tabs(self) -> QWidget:
        self.views.setDocumentMode(True)
        self.views.addTab(_above(self.table, self.table_note), tr("Designs"))
        self.views.addTab(_above(self.chart, self.chart_note), tr("Chart"))
        self.views.addTab(_above(self.summary), tr("Details"))
        for view in (self.table, self.chart, self.summary):  # they shrink before the page scrolls
            view.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        return self.views

    def _story(self) -> QWidget:
        story = QWidget()
        self._story_layout = _column(story)
        for warning in (self.map_warning, self.restore, self.input_warning):
            self._story_layout.addWidget(warning)
        for widget in (self.headline, self.baseline, self.verdict, _note(tr(glossary.EVENT))):
            self._story_layout.addWidget(widget)
        return story

    def _map_row(self) -> QHBoxLayout:
        layout = row(self.rename, self.delete, QLabel(tr("Map")), self.maps)
        layout.setStretchFactor(self.maps, 1)
        return layout

    def reset(self, *, has_result: bool) -> None:
        self.body.setVisible(has_result)
        self._no_result.setVisible(not has_result)
        self.views.setCurrentIndex(0)
        self.maps.clear()

    def tell(self, summary: Summary, baseline: Sequence[str], remarks: Sequence[str]) -> None:
        """The verdict on a broken model comes before the headline."""
        self.headline.setText(summary.sentences[0])
        self.baseline.setText(" ".join(baseline))
        self.baseline.setVisible(bool(baseline))
        self.verdict.tell(summary.verdict, "", summary.headline)
        self._story_layout.removeWidget(self.verdict)
        below_baseline = self._story_layout.indexOf(self.baseline) + 1
        position = self._story_layout.indexOf(self.headline) if summary.verdict == "broken" else below_baseline
        self._story_layout.insertWidget(position, self.verdict)
        self.summary.setPlainText("\n\n".join([*summary.sentences, *remarks]))

    def warn_of_map(self, warning: str, *, can_restore: bool) -> None:
        """A blank one is hidden."""
        self._warn(self.map_warning, warning)
        self.restore.setVisible(can_restore)

    def warn_of_inputs(self, warning: str) -> None:
        """A blank one is hidden."""
        self._warn(self.input_warning, warning)

    def _warn(self, banner: VerdictBanner, warning: str) -> None:
        if warning and banner.isHidden():  # or it might appear above what is in view
            self._story_area.verticalScrollBar().setValue(0)
        banner.warn(warning)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.came_into_view.emit()

    def explain_table(self, *, has_network_score: bool) -> None:
        lines = [glossary.NETWORK_SCORE, glossary.PROOF] if has_network_score else [glossary.PROOF]
        self.table_note.setText(" ".join(map(tr, lines)))

    def offer_maps(self, names: Sequence[str], chosen: str) -> None:
        self.maps.clear()
        for index, name in enumerate(names):
            self.maps.addItem(tr(result_maps.MAPS[name].title), name)
            self.maps.setItemData(index, tr(result_maps.MAPS[name].help), Qt.ItemDataRole.ToolTipRole)
        self.maps.setCurrentIndex(self.maps.findData(chosen))

    def show_view(self, view: Chart | DesignTable) -> None:
        self.views.setCurrentWidget(view.parentWidget())

    def show_tool(self, chosen: Tool) -> None:
        for tool, toggle in self.tools.items():
            toggle.setChecked(tool is chosen)

    def start_seconds(self) -> int:
        """Of an event, since the simulation began."""
        return int(self.start.time().msecsSinceStartOfDay()) // 1000


def _column(widget: QWidget) -> QVBoxLayout:
    layout = QVBoxLayout(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(_SPACING)
    return layout


def _above(view: QWidget, *notes: QLabel) -> QWidget:
    both = QWidget()
    layout = _column(both)
    layout.addWidget(view, stretch=1)
    for note in notes:
        layout.addWidget(note)
    return both


def _note(text: str = "") -> QLabel:
    """Small print that explains a term."""
    note = paragraph(text)
    note.setStyleSheet(f"font-size: {note.font().pointSizeF() * _NOTE_SCALE:.1f}pt")
    return note


def _small_button(text: str, tip: str, signal: pyqtBoundSignal) -> QToolButton:
    made = QToolButton(text=text, toolTip=tip)
    made.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    made.clicked.connect(lambda _checked=False: signal.emit())
    return made
