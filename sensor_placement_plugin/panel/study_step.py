"""Steps 2 and 3 at work: putting the question, and opening the study that holds its answer."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QMessageBox

from .. import geopackages, groups
from ..common import PluginError, Values, tr
from ..dialog import run_dialog
from ..engine.install import engine_python
from .check_step import CheckStep
from .file_names import GEOPACKAGE, is_same_file, output_folder, unused_geopackage
from .map_view import zoom_to_layer
from .network_step import NetworkStep
from .open_study import OpenStudy
from .question_page import QuestionPage
from .result_page import ResultPage
from .session import Session
from .widgets import layer_id

Question = Literal["place", "curve"]


def _told_on_stopping(result: Values) -> str:
    """The gap of a balance is left to the details, which say among which designs it holds."""
    if result["optimal"]:
        sentences = [tr("The search was stopped, but its design was already proven.")]
    elif result["gap"] is None or "front" in result:
        sentences = [tr("The search was stopped. Its design is kept, and is not proven.")]
    else:
        told = tr("The search was stopped. Its design is kept, and is not proven: the gap to the bound is {:.2%}.")
        sentences = [told.format(result["gap"])]
    if result["sampled"]:
        sentences.append(tr("It rests on a sample of {:,} events.").format(result["events"]))
    return " ".join(sentences)


class StudyStep(QObject):
    opened = pyqtSignal()
    refused = pyqtSignal()  # for a broken model, whose check is on view
    design_shown = pyqtSignal(str)  # the path of a study whose layers may show another design now

    def __init__(
        self, network: NetworkStep, check: CheckStep, question: QuestionPage, page: ResultPage, session: Session
    ) -> None:
        super().__init__()
        self.study: OpenStudy | None = None
        self._network = network
        self._check = check
        self._question = question
        self._page = page
        self._session = session
        self._project = session.project
        self._refused: Question = "place"  # the last that a broken model was refused for

    # The project

    def remember(self) -> None:
        if self.study is not None:
            self._session.memory.remember_result(self.study.path)

    def recall(self) -> None:
        """A study may have changed since the project was saved, and the project has the legends of that time."""
        for file in groups.files_on_map(self._project, geopackages.RESULT):
            groups.refresh_layers(file, self._project)
            self.design_shown.emit(file)
        path = self._session.memory.recall_result()
        if path and not Path(path).is_file():
            raise PluginError(tr("This project's study {} is missing. Open it from where it is now.").format(path))
        if path:
            self._open(path)

    def follow_rewrite(self, path: str) -> None:
        if self.study is not None and is_same_file(path, self.study.path):
            self.study.read_again()
        elif geopackages.kind_of(path) == geopackages.RESULT:
            self.design_shown.emit(path)

    def follow_move(self, old: str, new: str) -> None:
        if self._question.output.filePath() and is_same_file(old, self._output()):
            self._question.output.setFilePath(new)
        if self.study is not None and is_same_file(old, self.study.path):
            self._open(new)

    # The question

    def run(self, command: Question, *, allow_broken: bool = False) -> None:
        """Leave to use a broken model holds for this one run, and is never remembered."""

        def offer_to_go_on() -> None:
            self._refused = command
            self.refused.emit()

        parameters = {**self._network.commit(), **self._question.parameters(), "ALLOW_BROKEN": allow_broken}
        parameters["OUTPUT"] = self._prepared_output()
        self._session.status.run(
            command,
            parameters,
            lambda outputs: self._take_answer(outputs, parameters["PIPES"], show_chart=command == "curve"),
            if_broken=lambda: self._check.check_model(offer_to_go_on),
        )

    def run_all_the_same(self) -> None:
        self.run(self._refused, allow_broken=True)

    def run_with_more_options(self) -> None:
        self._run_dialog(self._network.commit())

    def run_from_menu(self) -> None:
        self._run_dialog(self._network.any_parameters())

    def _run_dialog(self, network: Values) -> None:
        outputs = run_dialog("place", {**network, **self._question.parameters(), "OUTPUT": self._prepared_output()})
        if outputs.get("OUTPUT") and groups.group_of(outputs["OUTPUT"], self._project) is not None:
            self._take_answer(outputs, layer_id(self._network.page.layers["PIPES"]))

    def _prepared_output(self) -> str:
        path = self._output()
        if self.study is not None:
            self.study.engine.require_settled()
        self._session.guard.require_saved(path)
        return path

    def _output(self) -> str:
        """The file that was typed; else the open study, if it is of these pipes; else a new one beside the project."""
        typed = self._question.output.filePath()
        if typed:
            path = output_folder(self._project) / typed  # a whole path stays as it is
            return str(path) if path.suffix else f"{path}{GEOPACKAGE.suffix}"
        pipes = layer_id(self._network.page.layers["PIPES"])
        if self.study is not None and pipes == self._session.memory.recall_result_pipes():
            folder = str(Path(self.study.path).parent)
            if is_same_file(folder, str(output_folder(self._project))):
                return self.study.path
        return unused_geopackage("sensor-placement", self._project)

    def _take_answer(self, outputs: Values, pipes: str | None, *, show_chart: bool = False) -> None:
        path = outputs["OUTPUT"]
        study = self.open_result(path)
        self._session.memory.remember_result_pipes(pipes or "")
        self._page.show_view(self._page.chart if show_chart else self._page.table)
        sentences = []
        if study.result.get("stopped"):
            sentences.append(_told_on_stopping(study.result))
        if len(study.saved.designs) > 1:
            told = tr("“{}” is now in {}, which keeps its earlier designs too.")
            sentences.append(told.format(study.selected.name, Path(path).name))
        if sentences:
            study.engine.ask({"do": "prepare"}, lambda _reply: self._session.status.say(" ".join(sentences)))

    # The study

    def choose_result(self) -> None:
        folder = str(output_folder(self._project))
        path, _ = QFileDialog.getOpenFileName(self._page, tr("Open a study"), folder, GEOPACKAGE.pattern)
        if path:
            self.open_result(path)

    def open_result(self, path: str) -> OpenStudy:
        geopackages.read_result(path)  # a wrong file is refused before anything is closed
        is_open = self.study is not None and is_same_file(path, self.study.path)
        if self.study is not None:
            self.study.what_if.end_event()
        self._check.stop_day()
        groups.load_group(path, self._project)
        self._network.hide_all_but(path)
        study = self.require() if is_open else self._open(path)
        study.read_again()
        if not is_open:
            self._session.memory.remember_result_pipes("")
        self.remember()
        self._check.list_findings(study.summary, study.entries)
        mains = [groups.layer_in(path, name, self._project) for name in ("pipes", "left_out")]
        zoom_to_layer(self._session.iface.mapCanvas(), *mains)
        self.opened.emit()
        self.design_shown.emit(path)
        if engine_python():
            study.engine.prepare()
            study.score_others()
        return study

    def _open(self, path: str) -> OpenStudy:
        self.close()
        self.study = OpenStudy(path, self._page, self._session)
        self.study.changed.connect(self._follow_design)
        return self.study

    def _follow_design(self) -> None:
        study = self.require()
        if self._check.open_check is None:  # or the user may be working through its findings
            self._check.list_findings(study.summary, study.entries)
        self.design_shown.emit(study.path)

    def require(self) -> OpenStudy:
        if self.study is None:
            raise PluginError(tr("Place sensors first, or open an earlier result."))
        return self.study

    def close(self) -> None:
        if self.study is not None:
            self.study.close()
            self.study = None

    def end_event(self) -> None:
        if self.study is not None:
            self.study.what_if.end_event()

    def come_back(self) -> None:
        """If the map of a check has taken its place."""
        self._check.stop_day()
        if self.study is not None and self._check.is_on_view():
            self._network.hide_all_but(self.study.path)

    def bring_forward(self) -> OpenStudy:
        """Whatever has taken its place, and even if the user has removed its layers."""
        study = self.require()
        self.come_back()
        group = groups.group_of(study.path, self._project) or groups.load_group(study.path, self._project)
        if not group.isVisible():
            groups.show_alone(study.path, self._project)
        return study

    # The selected design

    def rename_design(self) -> None:
        study = self.require()
        study.engine.require_settled()
        old = study.selected.name
        name, is_accepted = QInputDialog.getText(self._page, tr("Rename the design"), tr("Name"), text=old)
        if is_accepted and name != old:
            study.rename(old, name)

    def delete_design(self) -> None:
        study = self.require()
        study.engine.require_settled()
        name = study.selected.name
        question = tr("Delete the design “{}” from {}? This cannot be undone.").format(name, Path(study.path).name)
        if QMessageBox.question(self._page, tr("Delete the design"), question) == QMessageBox.StandardButton.Yes:
            study.delete(name)
