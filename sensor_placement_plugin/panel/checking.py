"""One model check that is open: its page, and its maps."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .. import check_maps, geopackages, groups
from ..common import Terms, tr
from .check_page import CheckPage
from .listing import entries_of
from .map_view import play_day, stop_playing

if TYPE_CHECKING:
    from sensor_placement.api.results import CheckResult


class OpenCheck(QObject):
    network_edited = pyqtSignal()

    def __init__(self, path: str, result: CheckResult, iface: QgisInterface, page: CheckPage, terms: Terms) -> None:
        super().__init__()
        self.path = path
        self.result: CheckResult = terms.sentences_of(result)
        self.is_current = True  # the network has not changed since
        self.has_flows = check_maps.has_flows(geopackages.map_layers(path))
        self._iface = iface
        self._page = page
        self._project = QgsProject.instance()
        self._is_playing = False
        self._fill_page(terms)

    @property
    def digest(self) -> str:
        """It tells this check from a later one in the same file, such as a copy of the project may have written."""
        return hashlib.sha256(json.dumps(self.result).encode()).hexdigest()

    def close(self) -> None:
        self.blockSignals(True)
        self.stop_day()
        self._page.reset()
        self.deleteLater()

    def watch(self, layers: Iterable[QgsVectorLayer]) -> None:
        """Emit `network_edited` when one of them is edited or filtered."""
        for layer in layers:
            layer.layerModified.connect(self.network_edited)
            layer.subsetStringChanged.connect(self.network_edited)

    def outdate(self) -> None:
        """The findings stay, for the user may be working through them. What was offered for that model does not."""
        self.is_current = False
        self._page.notify(tr("The layers or settings have changed since this verdict. Check the model again."))
        self._page.close_gaps.hide()
        self._page.place_anyway.hide()

    def _fill_page(self, terms: Terms) -> None:
        page = self._page
        page.reset()
        page.notify("")
        findings = {finding["message"] for finding in self.result["findings"]}
        questions = {finding["message"] for finding in self.result["findings"] if finding.get("question")}
        sentences = [sentence for sentence in self.result["summary"] if sentence not in questions]
        headline, *details = itertools.takewhile(lambda sentence: sentence not in findings, sentences)
        page.verdict.tell(self.result["verdict"], headline, " ".join(details))
        page.problems.fill(entries_of(self.path, self.result, terms))
        page.answer.setVisible(any(value["basis"] == "question" for value in self.result.get("values", [])))
        if "closing_tolerance" in self.result:
            page.offer_tolerance(self.result["closing_tolerance"])
        page.maps.setVisible(self.has_flows)
        page.play.setVisible(self.has_flows)
        page.play.setChecked(False)

    # The maps

    def put_on_map(self) -> None:
        groups.load_group(self.path, self._project, tr("Model check"))
        self.show_chosen_map()

    def adopt_saved_map(self) -> None:
        """Choose the map that a reopened project shows. One that was saved while a day played shows none."""
        shown = (name for name, each in check_maps.MAPS.items() if self._is_checked(each.layers[0]))
        self._page.maps.setCurrentIndex(self._page.maps.findData(next(shown, check_maps.FIRST_MAP)))
        self._is_playing = any(map(self._is_checked, check_maps.DAY_LAYERS))
        self.stop_day()

    def show_chosen_map(self) -> None:
        if self._is_playing:
            self._is_playing = False
            self._page.play.setChecked(False)
            stop_playing(self._iface)
        if self.has_flows:
            self._show_only(check_maps.MAPS[self._page.maps.currentData()].layers)

    def toggle_day(self) -> None:
        if self._is_playing:
            self.stop_day()
            return
        self._show_only(check_maps.DAY_LAYERS)
        play_day(self._iface, geopackages.open_layer(self.path, "flow_by_hour"))
        self._is_playing = True
        self._page.play.setChecked(True)

    def stop_day(self) -> None:
        if self._is_playing:
            self.show_chosen_map()

    def _is_checked(self, name: str) -> bool:
        return groups.is_checked(self.path, name, self._project)

    def _show_only(self, names: Collection[str]) -> None:
        groups.switch_layers(self.path, {name: name in names for name in check_maps.SWITCHED_LAYERS}, self._project)
