"""The panel: from the network, to the question, to the result. It does what the buttons of its pages ask for."""

from __future__ import annotations

import json
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Literal

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsProcessingUtils, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import pyqtBoundSignal
from qgis.PyQt.QtWidgets import QFileDialog, QTabWidget, QVBoxLayout, QWidget

from .. import geopackages, groups
from ..common import PluginError, Values, tr
from ..dialog import run_dialog
from ..engine.install import engine_python
from ..wording import panel_terms
from .check_page import CheckPage, FirstStep
from .checking import OpenCheck
from .controls import control_labels
from .file_names import (
    CSV,
    GEOPACKAGE,
    HTML,
    PDF,
    WNTR,
    FileType,
    ask_where_to_save,
    output_folder,
    unused_file,
    unused_geopackage,
)
from .listing import entries_of
from .map_view import zoom_to_layer, zoom_to_point
from .memory import Memory
from .network_page import NetworkPage
from .print_layout import export_pdf, make_layout
from .question_page import QuestionPage
from .result_page import ResultPage
from .status import Status
from .verdict import summary_of
from .whatif import WhatIf
from .widgets import layer_id, scrolling

Question = Literal["place", "curve"]

_ROOM_AROUND_PAGE = 45  # pixels, for margins and a scroll bar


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
        self.open_check: OpenCheck | None = None
        self.what_if: WhatIf | None = None
        self._iface = iface
        self._project = QgsProject.instance()
        self._memory = Memory(self._project, {**self.network.remembered(), **self.question.remembered()})
        self._is_used_in_project = False  # projects that never met the panel are left alone
        self._problems_path = ""  # of the problems that are on the map
        self._refused: Question = "place"  # the last that a broken model was refused for
        self._lay_out()
        self._connect_pages()
        self._follow_project()

    def open(self) -> None:
        self._is_used_in_project = True
        self.setUserVisible(True)
        if self.network.chosen("PIPES") is None:
            self.network.guess()

    def shut_down(self) -> None:
        for signal, slot in self._project_connections:
            signal.disconnect(slot)
        self._close_check()
        self._close_result()
        self.status.shut_down()

    def _lay_out(self) -> None:
        self.tabs.addTab(self.first_step, tr("1 Network"))
        self.tabs.addTab(scrolling(self.question), tr("2 Question"))
        self.tabs.addTab(scrolling(self.result), tr("3 Result"))
        body = QWidget()
        body.setMinimumWidth(self.result.body.minimumSizeHint().width() + _ROOM_AROUND_PAGE)
        layout = QVBoxLayout(body)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.addWidget(self.tabs, stretch=1)
        layout.addWidget(self.status)
        self.setWidget(body)

    def _connect_pages(self) -> None:
        connections: list[tuple[pyqtBoundSignal, Callable[..., object]]] = [
            (self.network.example_requested, self._load_example),
            (self.network.import_requested, self._import_model),
            (self.network.wntr_requested, self._save_wntr_network),
            (self.network.changed, self._outdate_check),
            (self.network.values.field_chosen, self.network.values.list_field),
            (self.network.values.import_requested, self._import_meanings),
            (self.network.values.export_requested, self._export_meanings),
            (self.first_step.check_requested, self._check_model),
            (self.first_step.next_requested, lambda: self._go_to(Step.QUESTION)),
            (self.check.problems.located, self._zoom_to_problem),
            (self.check.maps.activated, lambda _index: self._bring_check_forward().show_chosen_map()),
            (self.check.day_toggled, lambda: self._bring_check_forward().toggle_day()),
            (self.check.closing_requested, self._close_gaps),
            (self.check.placing_requested, lambda: self._run(self._refused, allow_broken=True)),
            (self.tabs.currentChanged, self._follow_step),
            (self.question.place_requested, lambda: self._run("place")),
            (self.question.curve_requested, lambda: self._run("curve")),
            (self.question.more_options_requested, self._run_with_more_options),
            (self.result.chart.picked, lambda index: self._require_result().show_charted(index)),
            (self.result.table.cellClicked, lambda row, _column: self._require_result().show_compared(row)),
            (self.result.tool_chosen, lambda tool: self._require_result().choose_tool(tool)),
            (self.result.optimise_requested, lambda: self._require_result().optimise()),
            (self.result.save_requested, self._save_design),
            (self.result.pdf_requested, self._save_pdf),
            (self.result.report_requested, lambda: self._save_document("REPORT", HTML)),
            (self.result.csv_requested, lambda: self._save_document("CSV", CSV)),
            (self.result.open_requested, self._choose_result),
        ]
        for signal, slot in connections:
            signal.connect(self.status.guarded(slot))

    def _go_to(self, step: Step) -> None:
        self.tabs.setCurrentIndex(step)

    # The project

    def _follow_project(self) -> None:
        recall = self.status.guarded(self._recall)
        remember = self.status.guarded(lambda _document: self._remember())
        self._project_connections = [  # these signals outlive the panel
            (self._iface.projectRead, recall),
            (self._project.cleared, recall),
            (self._project.writeProject, remember),
        ]
        for signal, slot in self._project_connections:
            signal.connect(slot)
        recall()

    def _remember(self) -> None:
        if self._is_used_in_project:
            self._memory.remember_choices()
            path, _ = self._memory.recall_check()
            is_current = self.open_check is not None and self.open_check.is_current
            self._memory.remember_check(path, self._require_check().digest if is_current else "")

    def _recall(self) -> None:
        self._close_result()
        self._close_check()
        self._problems_path = ""
        self.first_step.show_layers()
        self.network.values.show_values([])
        self._memory.recall_choices()
        self._recall_check()
        self._is_used_in_project = self.isVisible() or self._memory.has_choices()
        path = self._memory.recall_result()
        if path and Path(path).is_file():
            self.what_if = WhatIf(path, geopackages.read_result(path), self._iface, self.result, self.status)

    def _recall_check(self) -> None:
        path, digest = self._memory.recall_check()
        if geopackages.read_check(path) is None:
            return
        check = self._open_check(path)
        check.adopt_saved_map()
        if check.digest != digest:
            check.outdate()
        self.first_step.show_verdict()

    # Step 1: the network

    def _load_example(self) -> None:
        out = unused_geopackage("example-network", self._project)
        self.status.run("example", {"OUTPUT": out}, self._take_model)

    def _import_model(self) -> None:
        outputs = run_dialog("convert")
        if outputs.get("PIPES_LAYER"):  # the dialog can also write a model's file
            self._take_model(outputs)

    def save_for_wntr(self) -> None:
        """The dialog of `convert`, with a .json file for its output, and the panel's layers if it has any."""
        parameters = self.network.parameters() if self.network.chosen("PIPES") is not None else {}
        run_dialog("convert", {**parameters, "OUTPUT": unused_file("wntr-network", WNTR, self._project)})

    def _save_wntr_network(self) -> None:
        parameters = self._commit_network()
        path = ask_where_to_save(self, tr("Save for WNTR"), output_folder(self._project), WNTR)
        if path:
            parameters["OUTPUT"] = path
            self.status.run("convert", parameters, lambda outputs: self.status.say(_told_on_saving(outputs)))

    def _take_model(self, outputs: Values) -> None:
        self._close_check()
        group = groups.load_group(outputs["OUTPUT"], self._project)
        groups.show_alone(outputs["OUTPUT"], self._project)
        self.network.take_model(groups.layers_of(group))
        zoom_to_layer(self._iface.mapCanvas(), self.network.chosen("PIPES"))
        self._go_to(Step.QUESTION)

    def _commit_network(self) -> Values:
        """The network's parameters. From their first use, the project keeps the panel's choices."""
        if self.network.chosen("PIPES") is None:
            self._go_to(Step.NETWORK)
            self.first_step.show_layers()
            raise PluginError(tr("Choose the pipes layer first, or load the example."))
        self._is_used_in_project = True
        self._remember()
        return self.network.parameters()

    # Step 1: the values

    def _import_meanings(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, tr("Import meanings"), self._project.homePath())
        if not path:
            return

        def take(outputs: Values) -> None:
            read = json.loads(outputs["JSON"])
            self.network.values.take_import(read)
            told = tr("Imported meanings: {}; filters: {}.").format(len(read["meanings"]), len(read["filters"]))
            self.status.say(self.status.terms.text(" ".join([told, *read["warnings"]])))

        self.status.run("readmeanings", {"INPUT": path}, take)

    def _export_meanings(self) -> None:
        path = ask_where_to_save(self, tr("Export meanings"), output_folder(self._project), CSV)
        if path:
            self.network.values.export_to(path)
            self.status.say(tr("Saved {}.").format(path))

    # Step 1: the check

    def _check_model(self, then: Callable[[], object] = lambda: None) -> None:
        parameters = self._commit_network()
        parameters["MEASUREMENTS"] = layer_id(self.network.measurements)
        parameters["OUTPUT"] = self._check_file()
        if self.open_check is not None:
            self.open_check.stop_day()

        def checked(outputs: Values) -> None:
            check = self._show_check(outputs["OUTPUT"])
            if any(parameters[name] != value for name, value in self.network.parameters().items()):
                self._outdate_check()  # while it ran
            if check.is_current:
                then()

        self.status.run("check", parameters, checked)

    def _check_file(self) -> str:
        """A project has one, beside it, which each check writes anew."""
        path, _ = self._memory.recall_check()
        if geopackages.kind_of(path) == geopackages.CHECK and Path(path).parent == output_folder(self._project):
            return path
        return unused_geopackage("model-check", self._project)

    def _show_check(self, path: str) -> OpenCheck:
        earlier_path, _ = self._memory.recall_check()
        is_first_look = self.open_check is None or not self.open_check.has_flows
        for outdated in filter(None, (earlier_path, self._problems_path)):
            groups.remove_group(outdated, self._project)
        check = self._open_check(path)
        self._memory.remember_check(path, check.digest)
        check.put_on_map()
        self._bring_check_forward()
        if is_first_look:  # later, the user may be at work in one street
            zoom_to_layer(self._iface.mapCanvas(), self.network.chosen("PIPES"))
        self._go_to(Step.NETWORK)
        self.first_step.show_verdict()
        return check

    def _open_check(self, path: str) -> OpenCheck:
        result = geopackages.read_check(path)
        if result is None:
            raise PluginError(tr("{} holds no model check. Check the model again.").format(path))
        self._close_check()
        self.open_check = OpenCheck(path, result, self._iface, self.check, self.status.terms)
        self.open_check.watch(self.network.vector_layers())
        self.open_check.network_edited.connect(self._outdate_check)
        self.network.values.show_values(result.get("values", []))
        self.first_step.plot(result["charts"])
        return self.open_check

    def _close_check(self) -> None:
        if self.open_check is not None:
            self.open_check.close()
            self.open_check = None
        self.check.reset()
        self.first_step.plot([])

    def _outdate_check(self) -> None:
        if self.open_check is not None and self.open_check.is_current:
            self.open_check.outdate()

    def _require_check(self) -> OpenCheck:
        if self.open_check is None:
            raise PluginError(tr("Check the model first."))
        return self.open_check

    def _bring_check_forward(self) -> OpenCheck:
        check = self._require_check()
        if self.what_if is not None:
            self.what_if.end_event()
        if "pipes" not in geopackages.map_layers(check.path):  # no model was built, so the user's layers are the map
            groups.show_alone(check.path, self._project)
            self._show_own_layers()
            return check
        if groups.group_of(check.path, self._project) is None:
            check.put_on_map()
        self._hide_other_maps(check.path)
        return check

    def _close_gaps(self) -> None:
        self.network.snap_tolerance.setValue(self._require_check().result["closing_tolerance"])
        self._check_model()

    def show_faults(self, path: str) -> None:
        """Come forward with the problems that made a run fail, whoever started it."""
        self.status.guarded(self._show_problems)(path)
        self.setUserVisible(True)
        self._go_to(Step.NETWORK)
        self.first_step.show_verdict()

    def _show_problems(self, path: str) -> None:
        """In the list and on the map, in place of any earlier ones."""
        if self._problems_path:
            groups.remove_group(self._problems_path, self._project)
        self._problems_path = path
        self._close_check()
        self.check.notify(tr("The layers have errors, so no model could be built."))
        self.check.problems.fill(entries_of(path, {}, self.status.terms))
        groups.load_group(path, self._project, tr("Problems in the data"), only=groups.PROBLEM_LAYERS)

    def _list_findings_of(self, what_if: WhatIf) -> None:
        """A result's own, unless there is a check of the network as it stands."""
        self.check.place_anyway.hide()
        if self.open_check is not None and self.open_check.is_current:
            self.check.notify("")
            return
        self._close_check()
        summary = summary_of(what_if.result)
        self.check.notify(tr("Of the model behind the open result:"))
        self.check.verdict.tell(summary.verdict, summary.headline)
        self.check.problems.fill(what_if.entries)

    def _zoom_to_problem(self, place: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> None:
        zoom_to_point(self._iface.mapCanvas(), place, crs)

    # Step 2: the question

    def _run(self, command: Question, *, allow_broken: bool = False) -> None:
        """Leave to use a broken model holds for this one run, and is never remembered."""
        parameters = {**self._commit_network(), **self.question.parameters(), "ALLOW_BROKEN": allow_broken}
        parameters["OUTPUT"] = self.question.output.filePath() or unused_geopackage("sensor-placement", self._project)
        self.status.run(
            command,
            parameters,
            lambda outputs: self.open_result(outputs["OUTPUT"]),
            if_broken=lambda: self._check_model(lambda: self._offer_to_go_on(command)),
        )

    def _offer_to_go_on(self, command: Question) -> None:
        self._refused = command
        self.check.notify(tr("No sensors were placed. Mend the errors first."))
        self.check.place_anyway.show()

    def _run_with_more_options(self) -> None:
        outputs = run_dialog("place", {**self._commit_network(), **self.question.parameters()})
        if outputs.get("OUTPUT"):
            self.open_result(outputs["OUTPUT"])

    # Step 3: the result

    def _choose_result(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, tr("Open a result"), self._project.homePath(), GEOPACKAGE.pattern)
        if path:
            self.open_result(path)

    def open_result(self, path: str) -> None:
        result = geopackages.read_result(path)  # a wrong file is refused before anything is closed
        if self.what_if is not None:
            groups.remove_group(self.what_if.view_path, self._project)
        self._close_result()
        if self.open_check is not None:
            self.open_check.stop_day()
        groups.load_group(path, self._project)
        self._hide_other_maps(path)
        self.what_if = WhatIf(path, result, self._iface, self.result, self.status)
        self._memory.remember_result(path)
        self._list_findings_of(self.what_if)
        zoom_to_layer(self._iface.mapCanvas(), groups.layer_in(path, "pipes", self._project))
        self._go_to(Step.RESULT)
        if engine_python():
            self.what_if.warm_up()

    def _follow_step(self, step: int) -> None:
        if step == Step.RESULT and self.what_if is not None:
            self._bring_result_forward()

    def _bring_result_forward(self) -> None:
        """If the map of a check has taken its place."""
        check_path, _ = self._memory.recall_check()
        group = groups.group_of(check_path, self._project) if check_path else None
        if self.open_check is not None:
            self.open_check.stop_day()
        if group is not None and group.isVisible():
            self._hide_other_maps(self._require_result().shown_path)

    def _hide_other_maps(self, path: str) -> None:
        """Our other maps and the network's own layers would show through that of `path`."""
        groups.show_alone(path, self._project)
        for layer in self.network.vector_layers():
            node = self._project.layerTreeRoot().findLayer(layer)
            if node is not None and node.parent().isVisible():
                node.setItemVisibilityChecked(False)

    def _show_own_layers(self) -> None:
        for layer in self.network.vector_layers():
            node = self._project.layerTreeRoot().findLayer(layer)
            if node is not None:
                node.setItemVisibilityCheckedParentRecursive(True)

    def _require_result(self) -> WhatIf:
        if self.what_if is None:
            raise PluginError(tr("Place sensors first, or open an earlier result."))
        return self.what_if

    def _close_result(self) -> None:
        if self.what_if is not None:
            self.what_if.close()
            self.what_if = None

    # Saving the design on the map

    def _ask_where_to_save(self, title: str, file_type: FileType) -> str:
        return ask_where_to_save(self, title, Path(self._require_result().path).parent, file_type)

    def _save_design(self) -> None:
        path = self._ask_where_to_save(tr("Save this design"), GEOPACKAGE)
        if path:
            self._require_result().save(path, lambda: self.open_result(path))

    def _save_pdf(self) -> None:
        path = self._ask_where_to_save(tr("Save the map"), PDF)
        if path:
            what_if = self._require_result()
            self._bring_result_forward()
            export_pdf(make_layout(what_if.shown_path, what_if.summary), path)
            self.status.say(tr("Saved {}. The layout is under Project, Layouts.").format(path))

    def _save_document(self, parameter: Literal["REPORT", "CSV"], file_type: FileType) -> None:
        """Documents are made from a result, so any other design is first saved as a temporary one."""
        path = self._ask_where_to_save(tr("Save as"), file_type)
        if not path:
            return

        def write_from(result_path: str) -> None:
            saved = tr("Saved {}.").format(path)
            self.status.run("report", {"INPUT": result_path, parameter: path}, lambda _outputs: self.status.say(saved))

        what_if = self._require_result()
        if what_if.shown_path == what_if.path:
            write_from(what_if.path)
        else:
            temporary = QgsProcessingUtils.generateTempFilename("design.gpkg")
            what_if.save(temporary, lambda: write_from(temporary))


def _told_on_saving(outputs: Values) -> str:
    warnings = json.loads(outputs["JSON"])["warnings"]
    return " ".join([outputs["SUMMARY"], *warnings])
