"""One open study. Its file alone says which design is selected, and the map and the page are filled from that."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from .. import differences, geopackages, groups, result_maps
from ..common import tr
from ..geopackages import SavedDesign
from .comparison import Row, Standing, compare, origin_of, unscored
from .explorer import Reply
from .file_names import beside
from .listing import Entry, entries_of, remarks_on
from .result_page import ResultPage
from .session import Session
from .study_engine import StudyEngine
from .study_warnings import StudyWarnings
from .verdict import Summary, summary_of
from .whatif import WhatIf

_STANDING_KEYS = ("aim_title", "aim_text", "without_sensors_text", "with_existing_text", "with_every_site_text")


class OpenStudy(QObject):
    changed = pyqtSignal()  # another design is selected, or the selected one has another name

    def __init__(self, path: str, page: ResultPage, session: Session) -> None:
        super().__init__()
        self.path = path
        self.saved = geopackages.read_study(path)
        self.engine = StudyEngine(path, session.status, session.guard)
        self.what_if = WhatIf(path, self.engine, page, session)
        self.warnings = StudyWarnings(path, page, session)
        self.entries: list[Entry] = []  # what is wrong with the selected design's network
        self._page = page
        self._session = session
        self._project = session.project
        self._earlier_what_if = self._set_earlier_what_if_aside()
        self.engine.settled.connect(session.status.guarded(self._take_change))
        page.reset(has_result=True)
        self._fill_page()

    @property
    def selected(self) -> SavedDesign:
        return self.saved.selected

    @property
    def result(self) -> dict[str, Any]:
        """Of the selected design, in the panel's words."""
        return dict(self._session.status.terms.sentences_of(self.selected.result))

    @property
    def summary(self) -> Summary:
        return summary_of(self.result)

    def close(self) -> None:
        self.engine.blockSignals(True)
        self.engine.stop()
        self.what_if.close()
        self.warnings.close()
        self._page.reset(has_result=False)

    def _set_earlier_what_if_aside(self) -> list[str] | None:
        """Early releases mapped a what-if from a file of its own, in place of the result. Returns its sensors."""
        view = beside(self.path, "whatif")
        group = groups.group_of(view, self._project)
        if group is None or not geopackages.kind_of(view):
            return None
        if group.isVisible():
            groups.load_group(self.path, self._project)
            groups.show_alone(self.path, self._project)  # any event's alarms were those of the what-if too
            self._session.status.say(tr("The what-if that this project was saved with is in the table of designs."))
        return [sensor["name"] for sensor in geopackages.open_layer(view, "sensors").getFeatures()]

    # Following the file

    def _take_change(self) -> None:
        groups.load_group(self.path, self._project)
        self.read_again()
        self.score_others()

    def read_again(self) -> None:
        """After the file was rewritten, and its layers refreshed."""
        earlier = self.selected
        self.saved = geopackages.read_study(self.path)
        if earlier.result != self.selected.result:
            self.what_if.end_event()
        self._fill_page()
        if earlier != self.selected:
            self.changed.emit()

    def _fill_page(self) -> None:
        result = self.result
        self.entries = entries_of(self.path, result, self._session.status.terms)
        self._page.tell(summary_of(result), result.get("baseline", []), remarks_on(result["warnings"], self.entries))
        self._page.delete.setEnabled(len(self.saved.designs) > 1)
        self._fill_table()
        self._plot()
        self._offer_maps()
        self.what_if.follow(self.selected)
        self.warnings.follow(self.selected.question)

    def restore(self) -> None:
        """Make the layers show the selected design again. Selecting it writes them anew, with the user's fields."""
        self._session.guard.require_saved(self.path)
        differences.unhide(self.path, self._project)
        self._session.status.say("")  # it may tell of a PDF that was refused
        if differences.can_restore(differences.differences_of(self.path, self._project)):
            self.engine.change({"do": "designs", "select": self.selected.name})

    # The table

    def _fill_table(self) -> None:
        comparison = compare(self.saved, self._known_score, self._earlier_what_if)
        self._page.table.fill(comparison, self.selected.name)
        self._page.explain_table(has_network_score=comparison.has_network_score)

    def _score_key(self, question: str, sensors: Sequence[str]) -> str:
        return " ".join([question or Path(self.path).name, *sorted(sensors)])

    def _known_score(self, sensors: Sequence[str]) -> Standing | None:
        score: Standing | None = self._session.memory.recall("SCORES", self._score_key(self.selected.question, sensors))
        return score

    def score_others(self) -> None:
        """Have the designs that were made for other aims put to the selected one's. The project keeps the answers."""

        def scored(reply: Reply) -> None:
            question = reply["question"] if self.selected.question else ""
            standing = {key: reply[key] for key in _STANDING_KEYS if key in reply}
            self._session.memory.remember("SCORES", self._score_key(question, reply["sensors"]), standing)
            self._fill_table()

        for design in unscored(self.saved, self._known_score):
            self.engine.ask({"do": "score", "sensors": design.sensors}, scored)

    def show_row(self, row: Row) -> None:
        if not row.is_saved:
            self.what_if.show(row.sensors or [], row.name)
        elif row.name != self.selected.name or self.engine.is_changing:
            self.engine.change({"do": "designs", "select": row.name})

    def rename(self, design: str, name: str) -> None:
        self.engine.change({"do": "designs", "select": design, "rename": name})

    def delete(self, design: str) -> None:
        self.engine.change({"do": "designs", "remove": design})

    def optimise(self) -> None:
        """Any sensors that were removed are placed again."""
        self.what_if.optimise(len(origin_of(self.saved).sensors))

    # The chart, which stays that of the design that a what-if began with

    def _charted_designs(self) -> list[list[str]]:
        """With none to compare, a result charts its sensors as they are installed."""
        origin = origin_of(self.saved)
        compared = origin.result.get("front") or origin.result.get("designs")
        if compared:
            return [design["sensors"] for design in compared]
        return [origin.sensors[:count] for count in range(1, len(origin.sensors) + 1)]

    def _plot(self) -> None:
        """The chart's points begin with one for each design. Any further ones only pick out some of those."""
        chart = origin_of(self.saved).result["charts"][0]
        designs = [set(design) for design in self._charted_designs()]
        points = [point for series in chart["series"] for point in series["points"]]
        joined = chart["series"][0]["form"] == "line"
        self._page.chart.plot(points[: len(designs)], chart["x"], chart["y"], joined=joined)
        own = set(self.selected.sensors)
        self._page.chart.mark(designs.index(own) if own in designs else None)
        self._page.chart_note.setVisible("F2" in chart["x"] + chart["y"])

    def show_charted(self, index: int) -> None:
        self.what_if.show(self._charted_designs()[index], tr("Chart point {}").format(index + 1))

    # The maps

    def _offer_maps(self) -> None:
        """The chosen one stays, if the design has it. In a reopened project, it is the one that is on view."""
        offered = result_maps.maps_among(geopackages.map_layers(self.path))
        chosen = self._page.maps.currentData()
        earlier = [self._page.maps.itemData(index) for index in range(self._page.maps.count())]
        if chosen not in offered:
            on_view = [name for name in offered if self._is_on_view(name)]
            chosen = next(iter(on_view + offered))
        self._page.offer_maps(offered, chosen)
        if earlier and earlier != offered:  # layers have come or gone
            self.show_chosen_map()

    def _is_on_view(self, name: str) -> bool:
        return groups.is_checked(self.path, result_maps.MAPS[name].layers[0], self._project)

    def show_chosen_map(self) -> None:
        own = result_maps.MAPS[self._page.maps.currentData()].layers
        groups.switch_layers(self.path, {name: name in own for name in result_maps.SWITCHED_LAYERS}, self._project)
