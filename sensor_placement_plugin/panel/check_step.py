"""Step 1 at work: checking the model, and showing what is wrong with it."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.PyQt.QtCore import QObject, pyqtSignal

from .. import geopackages, groups
from ..common import PluginError, Values, tr
from .check_page import CheckPage, FirstStep
from .checking import OpenCheck
from .file_names import is_same_file, output_folder, unused_geopackage
from .listing import Entry, entries_of
from .map_view import zoom_to_layer
from .network_step import NetworkStep
from .session import Session
from .verdict import Summary
from .widgets import layer_id


class CheckStep(QObject):
    came_forward = pyqtSignal()  # its map has taken the place of any other

    def __init__(self, network: NetworkStep, page: CheckPage, first_step: FirstStep, session: Session) -> None:
        super().__init__()
        self.open_check: OpenCheck | None = None
        self.path = ""  # of the project's latest check, even if a result's findings have taken over its page
        self._network = network
        self._page = page
        self._first_step = first_step
        self._session = session
        self._project = session.project

    # The project

    def remember(self) -> None:
        check = self.open_check
        self._session.memory.remember_check(self.path, check.digest if check is not None and check.is_current else "")

    def recall(self) -> None:
        self.path, digest = self._session.memory.recall_check()
        if geopackages.read_check(self.path) is None:
            return
        check = self._open(self.path)
        check.adopt_saved_map()
        if check.digest != digest:
            check.outdate()
        self._first_step.show_verdict()

    def follow_rewrite(self, path: str) -> None:
        """Processing may have replaced the network's layers, or checked any network into the open check's file."""
        if any(layer in self._network.page.vector_layers() for layer in groups.layers_from(path, self._project)):
            self.outdate()
        if self.open_check is not None and is_same_file(path, self.path):
            earlier = self.open_check
            digest = earlier.digest if earlier.is_current else ""
            check = self._open(self.path)
            check.adopt_saved_map()
            if check.digest != digest:
                check.outdate()

    def follow_move(self, old: str, new: str) -> None:
        if self.path and is_same_file(old, self.path):
            self.path = new
            if self.open_check is not None:
                self.open_check.path = new

    # Checking

    def check_model(self, then: Callable[[], object] = lambda: None) -> None:
        parameters = self._network.commit()
        parameters["MEASUREMENTS"] = layer_id(self._network.page.measurements)
        parameters["OUTPUT"] = self._next_file()
        self._session.guard.require_saved(parameters["OUTPUT"])
        self.stop_day()
        is_first_look = self.open_check is None or not self.open_check.has_flows

        def checked(outputs: Values) -> None:
            check = self._show(outputs["OUTPUT"])
            if is_first_look:  # later, the user may be at work in one street
                zoom_to_layer(self._session.iface.mapCanvas(), self._network.page.chosen("PIPES"))
            if any(parameters[name] != value for name, value in self._network.page.parameters().items()):
                self.outdate()  # while it ran
            if check.is_current:
                then()

        self._session.status.run("check", parameters, checked)

    def close_gaps(self) -> None:
        self._network.page.snap_tolerance.setValue(self._require().result["closing_tolerance"])
        self.check_model()

    def _next_file(self) -> str:
        """A project has one, beside it, which each check writes anew."""
        is_beside_project = is_same_file(str(Path(self.path).parent), str(output_folder(self._project)))
        if is_beside_project and geopackages.kind_of(self.path) == geopackages.CHECK:
            return self.path
        return unused_geopackage("model-check", self._project)

    def _show(self, path: str) -> OpenCheck:
        if self.path and not is_same_file(self.path, path):
            groups.remove_group(self.path, self._project)
        self._remove_faults()
        check = self._open(path)
        self.path = path
        self.remember()
        check.put_on_map()
        self.bring_forward()
        self._network.show_step()
        self._first_step.show_verdict()
        return check

    def _open(self, path: str) -> OpenCheck:
        result = geopackages.read_check(path)
        if result is None:
            raise PluginError(tr("{} holds no model check. Check the model again.").format(path))
        self.close()
        self.open_check = OpenCheck(path, result, self._session.iface, self._page, self._session.status.terms)
        self.open_check.watch(self._network.page.vector_layers())
        self.open_check.network_edited.connect(self.outdate)
        self._network.page.values.show_values(result.get("values", []))
        self._first_step.plot(result["charts"])
        return self.open_check

    def close(self) -> None:
        if self.open_check is not None:
            self.open_check.close()
            self.open_check = None
        self._page.reset()
        self._first_step.plot([])

    def outdate(self) -> None:
        if self.open_check is not None and self.open_check.is_current:
            self.open_check.outdate()

    def _require(self) -> OpenCheck:
        if self.open_check is None:
            raise PluginError(tr("Check the model first."))
        return self.open_check

    # The maps

    def stop_day(self) -> None:
        if self.open_check is not None:
            self.open_check.stop_day()

    def is_on_view(self) -> bool:
        group = groups.group_of(self.path, self._project) if self.path else None
        return group is not None and bool(group.isVisible())

    def bring_forward(self) -> OpenCheck:
        check = self._require()
        self.came_forward.emit()
        if "pipes" not in geopackages.map_layers(check.path):  # no model was built, so the user's layers are the map
            groups.show_alone(check.path, self._project)
            self._network.show_layers_on_map()
            return check
        if groups.group_of(check.path, self._project) is None:
            check.put_on_map()
        self._network.hide_all_but(check.path)
        return check

    # What other runs found

    def show_faults(self, path: str) -> None:
        """The problems that made a run fail, in the list and on the map, in place of any earlier ones."""
        self._remove_faults(spared=path)
        self.close()
        self._page.notify(tr("The layers have errors, so no model could be built."))
        self._page.problems.fill(entries_of(path, {}, self._session.status.terms))
        group = groups.load_group(path, self._project, tr("Problems in the data"), only=groups.PROBLEM_LAYERS)
        groups.set_shown(group, True)

    def _remove_faults(self, spared: str = "") -> None:
        for path in groups.files_on_map(self._project, geopackages.FAULTS):
            if not is_same_file(path, spared):
                groups.remove_group(path, self._project)

    def list_findings(self, summary: Summary, entries: list[Entry]) -> None:
        """A result's own, unless there is a check of the network as it stands."""
        self._page.place_anyway.hide()
        if self.open_check is not None and self.open_check.is_current:
            self._page.notify("")
            return
        self.close()
        self._page.notify(tr("Of the model behind the open result:"))
        self._page.verdict.tell(summary.verdict, summary.headline)
        self._page.problems.fill(entries)
