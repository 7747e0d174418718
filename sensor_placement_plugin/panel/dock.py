"""The panel: from the network, to the question, to the result. It does what the buttons of its pages ask for."""

from __future__ import annotations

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
from .file_names import CSV, GEOPACKAGE, HTML, PDF, WNTR, FileType, ask_where_to_save, unused_file, unused_geopackage
from .map_view import zoom_to_layer, zoom_to_point
from .memory import Memory
from .network_page import NetworkPage
from .print_layout import export_pdf, make_layout
from .question_page import QuestionPage
from .result_page import ResultPage
from .status import Status
from .whatif import WhatIf
from .widgets import scrolling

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
        self.question = QuestionPage()
        self.result = ResultPage()
        self.tabs = QTabWidget()
        self.status = Status()
        self.what_if: WhatIf | None = None
        self._iface = iface
        self._project = QgsProject.instance()
        self._memory = Memory(self._project, {**self.network.remembered(), **self.question.remembered()})
        self._is_used_in_project = False  # projects that never met the panel are left alone
        self._problems_path = ""  # of the problems that are on the map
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
        self._close_result()
        self.status.shut_down()

    def _lay_out(self) -> None:
        self.tabs.addTab(scrolling(self.network), tr("1 Network"))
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
            (self.network.check_requested, self._check_data),
            (self.network.next_requested, lambda: self._go_to(Step.QUESTION)),
            (self.network.problems.located, self._zoom_to_problem),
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

    def _recall(self) -> None:
        self._close_result()
        self.network.list_problems("")
        self._memory.recall_choices()
        self._is_used_in_project = self.isVisible() or self._memory.has_choices()
        path = self._memory.recall_result()
        if path and Path(path).is_file():
            self.what_if = WhatIf(path, geopackages.read_result(path), self._iface, self.result, self.status)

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

    def _take_model(self, outputs: Values) -> None:
        group = groups.load_group(outputs["OUTPUT"], self._project)
        self.network.take_model(groups.layers_of(group))
        zoom_to_layer(self._iface.mapCanvas(), self.network.chosen("PIPES"))
        self._go_to(Step.QUESTION)

    def _commit_network(self) -> Values:
        """The network's parameters. From their first use, the project keeps the panel's choices."""
        if self.network.chosen("PIPES") is None:
            self._go_to(Step.NETWORK)
            raise PluginError(tr("Choose the pipes layer first, or load the example."))
        self._is_used_in_project = True
        self._remember()
        return self.network.parameters()

    def _check_data(self) -> None:
        parameters = self._commit_network()
        parameters["OUTPUT"] = QgsProcessingUtils.generateTempFilename("checked.gpkg")
        self.status.run("build", parameters, self._show_check)

    def _show_check(self, outputs: Values) -> None:
        self._show_problems(outputs["OUTPUT"])
        if self.network.problems.is_empty:
            self.status.say(tr("No problems were found."))
        else:
            self.status.say(tr("The network can be used. Click an item to see it on the map."))

    def show_faults(self, path: str) -> None:
        """Come forward with the problems that made a run fail, whoever started it."""
        self.status.guarded(self._show_problems)(path)
        self.setUserVisible(True)
        self._go_to(Step.NETWORK)

    def _show_problems(self, path: str) -> None:
        """In the list and on the map, in place of any earlier ones."""
        if self._problems_path:
            groups.remove_group(self._problems_path, self._project)
        self._problems_path = path
        self.network.list_problems(path)
        self.tabs.widget(Step.NETWORK).ensureVisible(0, 0)  # the list is at the top
        if not self.network.problems.is_empty:
            groups.load_group(path, self._project, tr("Problems in the data"), only=groups.PROBLEM_LAYERS)

    def _zoom_to_problem(self, place: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> None:
        zoom_to_point(self._iface.mapCanvas(), place, crs)

    # Step 2: the question

    def _run(self, command: Literal["place", "curve"]) -> None:
        parameters = {**self._commit_network(), **self.question.parameters()}
        parameters["OUTPUT"] = self.question.output.filePath() or unused_geopackage("sensor-placement", self._project)
        self.status.run(command, parameters, lambda outputs: self.open_result(outputs["OUTPUT"]))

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
        self._hide_other_maps()
        groups.load_group(path, self._project)
        self.what_if = WhatIf(path, result, self._iface, self.result, self.status)
        self._memory.remember_result(path)
        self.network.list_problems(path)
        zoom_to_layer(self._iface.mapCanvas(), groups.layer_in(path, "pipes", self._project))
        self._go_to(Step.RESULT)
        if engine_python():
            self.what_if.warm_up()

    def _hide_other_maps(self) -> None:
        """Our earlier maps and the network's own layers would show through a new result."""
        root = self._project.layerTreeRoot()
        for group in root.findGroups():
            if groups.is_ours(group):
                groups.set_shown(group, False)
        for layer in self.network.vector_layers():
            node = root.findLayer(layer)
            if node is not None and node.parent().isVisible():
                node.setItemVisibilityChecked(False)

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
