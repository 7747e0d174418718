"""Step 1 at work: getting a network onto the map, and handing it to the other steps."""

from __future__ import annotations

import json

from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog

from .. import groups
from ..common import PluginError, Values, tr
from ..dialog import run_dialog
from .file_names import CSV, WNTR, ask_where_to_save, output_folder, unused_file, unused_geopackage
from .map_view import zoom_to_layer
from .network_page import NetworkPage
from .session import Session


class NetworkStep(QObject):
    model_taken = pyqtSignal()
    committed = pyqtSignal()  # the choices are about to be used
    attention_needed = pyqtSignal()

    def __init__(self, page: NetworkPage, session: Session) -> None:
        super().__init__()
        self.page = page
        self._session = session
        self._project = session.project

    def load_example(self) -> None:
        out = unused_geopackage("example-network", self._project)
        self._session.status.run("example", {"OUTPUT": out}, self._take_model)

    def import_model(self) -> None:
        outputs = run_dialog("convert", {"OUTPUT": unused_geopackage("network", self._project)})
        if outputs.get("PIPES_LAYER"):  # the dialog can also write a model's file
            self._take_model(outputs)

    def _take_model(self, outputs: Values) -> None:
        group = groups.load_group(outputs["OUTPUT"], self._project)
        groups.show_alone(outputs["OUTPUT"], self._project)
        self.page.take_model(groups.layers_of(group))
        zoom_to_layer(self._session.iface.mapCanvas(), self.page.chosen("PIPES"))
        self.model_taken.emit()

    def convert_for_wntr(self) -> None:
        """The dialog of `convert`, with a .json file for its output, and the panel's layers if it has any."""
        run_dialog("convert", {**self.any_parameters(), "OUTPUT": unused_file("wntr-network", WNTR, self._project)})

    def save_for_wntr(self) -> None:
        parameters = self.commit()
        path = ask_where_to_save(self.page, tr("Save for WNTR"), output_folder(self._project), WNTR)
        if path:
            status = self._session.status
            status.run("convert", {**parameters, "OUTPUT": path}, lambda outputs: status.say(_told_on_saving(outputs)))

    def import_meanings(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self.page, tr("Import meanings"), self._project.homePath())
        if not path:
            return
        status = self._session.status

        def take(outputs: Values) -> None:
            read = json.loads(outputs["JSON"])
            self.page.values.take_import(read)
            told = tr("Imported meanings: {}; filters: {}.").format(len(read["meanings"]), len(read["filters"]))
            status.say(status.terms.text(" ".join([told, *read["warnings"]])))

        status.run("readmeanings", {"INPUT": path}, take)

    def export_meanings(self) -> None:
        path = ask_where_to_save(self.page, tr("Export meanings"), output_folder(self._project), CSV)
        if path:
            self.page.values.export_to(path)
            self._session.status.say(tr("Saved {}.").format(path))

    def any_parameters(self) -> Values:
        """The network's; none if no pipes are chosen."""
        return self.page.parameters() if self.page.chosen("PIPES") is not None else {}

    def commit(self) -> Values:
        """The network's parameters, for a run."""
        if self.page.chosen("PIPES") is None:
            self.show_step()
            raise PluginError(tr("Choose the pipes layer first, or load the example."))
        self.committed.emit()
        return self.page.parameters()

    def show_step(self) -> None:
        self.attention_needed.emit()

    def hide_all_but(self, path: str) -> None:
        """Our other maps and the network's own layers would show through that of `path`."""
        groups.show_alone(path, self._project)
        for layer in self.page.vector_layers():
            node = self._project.layerTreeRoot().findLayer(layer)
            if node is not None and node.parent().isVisible():
                node.setItemVisibilityChecked(False)

    def show_layers_on_map(self) -> None:
        for layer in self.page.vector_layers():
            node = self._project.layerTreeRoot().findLayer(layer)
            if node is not None:
                node.setItemVisibilityCheckedParentRecursive(True)


def _told_on_saving(outputs: Values) -> str:
    warnings = json.loads(outputs["JSON"])["warnings"]
    return " ".join([outputs["SUMMARY"], *warnings])
