"""The panel: from the network, to the question, to the result. It joins the pages to the steps that do their work."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import QTimer, pyqtBoundSignal
from qgis.PyQt.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from ..common import tr
from ..wording import panel_terms
from .check_page import CheckPage, FirstStep
from .check_step import CheckStep
from .checking import OpenCheck
from .controls import control_labels
from .documents import save_document, save_pdf
from .edit_guard import EditGuard
from .estimate_marks import EstimateMarks
from .event_player import EventPlayer
from .gathering import bring_beside, stray_files
from .map_view import zoom_to_point
from .memory import Memory
from .network_page import NetworkPage
from .network_step import NetworkStep
from .open_study import OpenStudy
from .question_page import QuestionPage
from .result_page import ResultPage
from .session import Session
from .status import Status
from .study_step import StudyStep

Connections = list[tuple[pyqtBoundSignal, Callable[..., object]]]

_ROOM_AROUND_PAGE = 30  # pixels, for margins and a scroll bar


class Step(IntEnum):
    """The tabs."""

    NETWORK = 0
    QUESTION = 1
    RESULT = 2


class Panel(QgsDockWidget):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(tr("Sensor Placement"), iface.mainWindow())
        self.setObjectName("SensorPlacementPanel")
        self.network = NetworkPage()
        self.check = CheckPage()
        self.first_step = FirstStep(self.network, self.check)
        self.question = QuestionPage()
        self.result = ResultPage()
        self.tabs = QTabWidget()
        self.status = Status(panel_terms(control_labels(self.network, self.check, self.question, self.result)))
        project = QgsProject.instance()
        memory = Memory(project, {**self.network.remembered(), **self.question.remembered()})
        self._session = Session(iface, project, self.status, memory, EditGuard(self, self.status), EventPlayer(iface))
        self._networks = NetworkStep(self.network, self._session)
        self._checks = CheckStep(self._networks, self.check, self.first_step, self._session)
        self.studies = StudyStep(self._networks, self._checks, self.question, self.result, self._session)
        self._estimate = EstimateMarks(iface.mapCanvas())
        self._is_used_in_project = False  # projects that never met the panel are left alone
        self._added_layers: list[str] = []  # by id, until they are offered to the blank choices
        self._lay_out()
        for signal, slot in (*self._first_connections(), *self._question_connections(), *self._result_connections()):
            signal.connect(self.status.guarded(slot))
        self._follow_project()

    @property
    def open_check(self) -> OpenCheck | None:
        return self._checks.open_check

    @property
    def study(self) -> OpenStudy | None:
        return self.studies.study

    def open(self) -> None:
        self._is_used_in_project = True
        self.setUserVisible(True)
        if self.network.chosen("PIPES") is None:
            self.network.guess()

    def shut_down(self) -> None:
        for signal, slot in self._project_connections:
            signal.disconnect(slot)
        self._layers_changed.stop()
        self._checks.close()
        self.studies.end_event()
        self.studies.close()
        self.status.shut_down()

    # For the menu and the provider

    def open_result(self, path: str) -> None:
        self.studies.open_result(path)

    def place_from_dialog(self) -> None:
        self.status.guarded(self.studies.run_from_menu)()

    def import_model(self) -> None:
        self.status.guarded(self._networks.import_model)()

    def save_for_wntr(self) -> None:
        self._networks.convert_for_wntr()

    def show_faults(self, path: str) -> None:
        """Come forward with the problems that made a run fail, whoever started it."""
        if self.status.has_abandoned_run:  # they are those of a project that has been closed
            return
        self.status.guarded(self._checks.show_faults)(path)
        self.setUserVisible(True)
        self._go_to(Step.NETWORK)
        self.first_step.show_verdict()

    def begin_rewrite(self, path: str) -> None:
        self._session.guard.hold(path)

    def end_rewrite(self, path: str) -> None:
        self._session.guard.release(path)
        self.status.guarded(self._checks.follow_rewrite)(path)
        self.status.guarded(self.studies.follow_rewrite)(path)

    # The pages

    def _lay_out(self) -> None:
        self.tabs.addTab(self.first_step, tr("1 Network"))
        self.tabs.addTab(self.question, tr("2 Question"))
        self.tabs.addTab(self.result, tr("3 Result"))
        body = QWidget()
        body.setMinimumWidth(self.result.body.minimumSizeHint().width() + _ROOM_AROUND_PAGE)
        layout = QVBoxLayout(body)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.setSpacing(2)
        layout.addWidget(self.tabs, stretch=1)
        layout.addWidget(self.status)
        self.setWidget(body)

    def _first_connections(self) -> Connections:
        networks = self._networks
        checks = self._checks
        canvas = self._session.iface.mapCanvas()
        return [
            (self.network.example_requested, networks.load_example),
            (self.network.import_requested, networks.import_model),
            (self.network.wntr_requested, networks.save_for_wntr),
            (self.network.changed, checks.outdate),
            (self.network.values.field_chosen, self.network.values.list_field),
            (self.network.values.import_requested, networks.import_meanings),
            (self.network.values.export_requested, networks.export_meanings),
            (self.first_step.check_requested, checks.check_model),
            (self.first_step.next_requested, lambda: self._go_to(Step.QUESTION)),
            (self.check.problems.located, lambda place, crs: zoom_to_point(canvas, place, crs)),
            (self.check.maps.activated, lambda _index: checks.bring_forward().show_chosen_map()),
            (self.check.day_toggled, lambda: checks.bring_forward().toggle_day()),
            (self.check.closing_requested, checks.close_gaps),
            (networks.model_taken, checks.close),
            (networks.model_taken, lambda: self._go_to(Step.QUESTION)),
            (networks.committed, self._use_in_project),
            (networks.attention_needed, lambda: self._go_to(Step.NETWORK)),
            (networks.attention_needed, self.first_step.show_layers),
            (checks.came_forward, self.studies.end_event),
        ]

    def _question_connections(self) -> Connections:
        studies = self.studies
        return [
            (self.question.place_requested, lambda: studies.run("place")),
            (self.question.curve_requested, lambda: studies.run("curve")),
            (self.question.more_options_requested, studies.run_with_more_options),
            (self.check.placing_requested, studies.run_all_the_same),
            (self.status.design_changed, self._estimate.show),
            (studies.refused, self._offer_to_go_on),
            (studies.opened, lambda: self._go_to(Step.RESULT)),
            (studies.opened, self._use_in_project),
            (self.tabs.currentChanged, self._follow_step),
        ]

    def _result_connections(self) -> Connections:
        page = self.result
        session = self._session
        shown = self.studies.bring_forward
        return [
            (page.chart.picked, lambda index: shown().show_charted(index)),
            (page.table.picked, lambda row: shown().show_row(row)),
            (page.maps.activated, lambda _index: shown().show_chosen_map()),
            (page.tool_chosen, lambda tool: shown().what_if.choose_tool(tool)),
            (page.optimise_requested, lambda: shown().optimise()),
            (page.restore_requested, lambda: shown().restore()),
            (page.rename_requested, self.studies.rename_design),
            (page.delete_requested, self.studies.delete_design),
            (page.pdf_requested, lambda: save_pdf(shown(), self, session)),
            (page.report_requested, lambda: save_document(shown(), "REPORT", self, session)),
            (page.csv_requested, lambda: save_document(shown(), "CSV", self, session)),
            (page.open_requested, self.studies.choose_result),
        ]

    def _go_to(self, step: Step) -> None:
        self.tabs.setCurrentIndex(step)

    def _follow_step(self, step: int) -> None:
        if step == Step.RESULT and self.study is not None:
            self.studies.come_back()

    def _offer_to_go_on(self) -> None:
        self.check.notify(tr("No sensors were placed. Mend the errors first."))
        self.check.place_anyway.show()

    # The project

    def _follow_project(self) -> None:
        project = self._session.project
        recall = self.status.guarded(self._recall)
        self._layers_changed = QTimer(self, singleShot=True)  # it waits until all of a file's layers have come or gone
        self._layers_changed.timeout.connect(self.status.guarded(self._session.events.cue_any))
        self._layers_changed.timeout.connect(self.status.guarded(self._offer_added_layers))
        self._project_connections = [  # these signals outlive the panel
            (self._session.iface.projectRead, recall),
            (project.cleared, recall),
            (project.cleared, self.status.engine.end_if_idle),
            (self._session.iface.mapCanvas().destinationCrsChanged, self._estimate.redraw),
            (project.writeProject, self.status.guarded(lambda _document: self._prepare_to_save())),
            (project.layersAdded, self._note_added_layers),
            (project.layersRemoved, lambda _ids: self._layers_changed.start()),
        ]
        for signal, slot in self._project_connections:
            signal.connect(slot)
        recall()

    def _note_added_layers(self, layers: list[QgsMapLayer]) -> None:
        self._added_layers += [layer.id() for layer in layers]
        self._layers_changed.start()

    def _offer_added_layers(self) -> None:
        """Once a model is checked or used, a layer that is added for the map must not slip into it out of sight."""
        added = list(map(self._session.project.mapLayer, self._added_layers))
        self._added_layers = []
        is_choosing = self.network.isVisible() or (self.study is None and self.open_check is None)
        if not self.isVisible() or not is_choosing or self.status.busy:
            return
        if picked := self.network.guess_among(added):
            self.status.say(tr("Picked for the network: {}.").format(", ".join(picked)))

    def _use_in_project(self) -> None:
        """From their first use, the project keeps the panel's choices."""
        self._is_used_in_project = True
        self._remember()

    def _prepare_to_save(self) -> None:
        try:
            self._gather_files()
        finally:
            self._remember()

    def _gather_files(self) -> None:
        copies = []
        for old in stray_files(self._session.project):
            if self._session.guard.is_held(old):  # the engine is writing it
                continue
            new = bring_beside(old, self._session.project)
            self._checks.follow_move(old, new)
            self.studies.follow_move(old, new)
            copies.append(Path(new).name)
        if copies:
            self.status.say(tr("Copied beside the project, which now uses them: {}.").format(", ".join(copies)))

    def _remember(self) -> None:
        if self._is_used_in_project:
            self._session.memory.remember_choices()
            self._checks.remember()
            self.studies.remember()

    def _recall(self) -> None:
        session = self._session
        self.studies.close()
        self._checks.close()
        self.status.abandon_work()  # after the study is closed, or that would read its file again
        session.events.stop()
        self.first_step.show_layers()
        self.network.values.show_values([])
        session.memory.recall_choices()
        if session.memory.has_choices():  # its blank ones are the user's
            self._added_layers = []
        self._checks.recall()
        self._is_used_in_project = self.isVisible() or session.memory.has_choices()
        session.events.cue_any()
        self.studies.recall()
