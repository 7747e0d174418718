"""Step 1: the widgets that show a model check, and the tabs that hold them. The checking module makes them work."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QPlainTextEdit, QSizePolicy, QTabWidget, QVBoxLayout, QWidget

from ..check_maps import MAPS
from ..common import tr
from .network_page import NetworkPage
from .problem_list import ProblemList
from .time_chart import TimeChart
from .verdict import VerdictBanner
from .widgets import button, choice_box, paragraph, row, scrolling


class CheckPage(QWidget):
    answering_requested = pyqtSignal()
    closing_requested = pyqtSignal()
    placing_requested = pyqtSignal()
    day_toggled = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.notice = paragraph()
        self.verdict = VerdictBanner()
        self.answer = button(
            tr("Say what the values mean"), tr("Open the table of values."), self.answering_requested.emit
        )
        self.close_gaps = button("", tr("Join the pipe ends that are this close."), self.closing_requested.emit)
        self.place_anyway = button(
            tr("Place sensors all the same"),
            tr("This once. The result will say that its model is broken."),
            self.placing_requested.emit,
        )
        self.problems = ProblemList()
        self.advice = QPlainTextEdit(readOnly=True)
        self.problems.advised.connect(self.advice.setPlainText)
        self.maps = choice_box({name: tr(each.title) for name, each in MAPS.items()})
        self.maps.setToolTip(tr("What the map shows."))
        self.play = button(tr("Play a day"), tr("Pressures and flows, hour by hour."), self.day_toggled.emit)
        self.play.setCheckable(True)
        self._lay_out()
        self.reset()

    def _lay_out(self) -> None:
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(4)
        for widget in (self.notice, self.verdict, self.answer, self.close_gaps, self.place_anyway):
            layout.addWidget(widget)
        for box, stretch in ((self.problems, 3), (self.advice, 2)):  # they take what room is left
            box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
            box.setMinimumHeight(4 * self.fontMetrics().height() + 6)
            layout.addWidget(box, stretch=stretch)
        maps = row(self.maps, self.play)
        maps.setStretch(0, 1)
        layout.addLayout(maps)

    def reset(self) -> None:
        self.notify(tr("Choose the layers, then click Check the model."))
        self.verdict.tell("", "")
        self.problems.fill([])
        for widget in (self.answer, self.close_gaps, self.place_anyway, self.maps, self.play):
            widget.hide()

    def notify(self, text: str) -> None:
        self.notice.setText(text)
        self.notice.setVisible(bool(text))

    def offer_tolerance(self, metres: float) -> None:
        self.close_gaps.setText(tr("Snap within {:g} m and check again").format(metres))
        self.close_gaps.show()


class FirstStep(QWidget):
    """The layers, their values, the verdict on them and the charts, above two buttons that are always in view."""

    check_requested = pyqtSignal()
    next_requested = pyqtSignal()

    def __init__(self, network: NetworkPage, check: CheckPage) -> None:
        super().__init__()
        self.charts: list[TimeChart] = []
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self._layers_tab = self.tabs.addTab(scrolling(network), tr("Layers"))
        self._values_tab = self.tabs.addTab(scrolling(network.values), network.values.windowTitle())
        check.answering_requested.connect(self.show_values)
        self._verdict_tab = self.tabs.addTab(scrolling(check), tr("Verdict"))
        check_model = button(
            tr("Check the model"), tr("Simulate it, map it, and list every fault."), self.check_requested.emit
        )
        onward = button(tr("Next"), tr("Go on to the question."), self.next_requested.emit)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.setSpacing(2)
        layout.addWidget(self.tabs)
        layout.addLayout(row(check_model, onward))

    def show_layers(self) -> None:
        self.tabs.setCurrentIndex(self._layers_tab)

    def show_values(self) -> None:
        self.tabs.setCurrentIndex(self._values_tab)

    def show_verdict(self) -> None:
        self.tabs.setCurrentIndex(self._verdict_tab)

    def plot(self, charts: Sequence[Mapping[str, Any]]) -> None:
        """A tab for each, in place of the earlier ones."""
        for earlier in self.charts:
            self.tabs.removeTab(self.tabs.indexOf(earlier))
            earlier.deleteLater()
        titles = {"trace": tr("Tanks"), "states": tr("Pumps")}
        self.charts = [TimeChart(chart) for chart in charts]
        for widget, chart in zip(self.charts, charts):
            self.tabs.addTab(widget, titles[chart["series"][0]["form"]])
