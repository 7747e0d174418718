"""One open result: the design on the map, and the edits and questions put to the engine about it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from qgis.core import QgsProject
from qgis.gui import QgisInterface

from .. import geopackages, groups
from ..common import PluginError, tr
from ..engine.install import engine_python
from .explorer import Explorer, Reply, ReplyHandler
from .listing import entries_of, remarks_on
from .map_view import play, stop_playing
from .node_picker import FORBIDDEN, LIFTED, LOCKED, NodePicker
from .result_page import ResultPage, Tool
from .status import Status
from .verdict import summary_of

if TYPE_CHECKING:
    from sensor_placement.api.results import ReportResult

Design = list[str]  # the ids of its sensors


class WhatIf:
    def __init__(self, path: str, result: ReportResult, iface: QgisInterface, page: ResultPage, status: Status) -> None:
        self.path = path
        self.result: ReportResult = status.terms.sentences_of(result)
        # Beside the result, not in a temporary folder, so that a saved project finds them again.
        self.view_path = _beside(path, "whatif")  # the map of any design but the result's own
        self.event_path = _beside(path, "event")
        self.shown_path = path
        self.summary = summary_of(self.result)  # of the design on the map
        self.entries = entries_of(path, self.result, status.terms)

        self._iface = iface
        self._page = page
        self._status = status
        self._project = QgsProject.instance()
        self._explorer: Explorer | None = None

        sensors = list(geopackages.open_layer(path, "sensors").getFeatures())
        self._own_design: Design = [sensor["name"] for sensor in sensors]  # in the order of installation
        self._existing: Design = [sensor["name"] for sensor in sensors if sensor["existing"]]
        self._charted = self._charted_designs()
        self._compared: list[Design] = []  # the rows of the table

        self._design = list(self._own_design)
        self._locked = set(self._existing)
        self._forbidden: set[str] = set()
        self._lifted: str | None = None  # the sensor that is being moved
        self._tool = Tool.NONE
        self._is_playing = False

        self._picker = NodePicker(iface.mapCanvas(), geopackages.open_layer(path, "nodes"))
        self._picker.clicked.connect(status.guarded(self._use_tool))
        self._picker.deactivated.connect(lambda: self._set_tool(Tool.NONE))
        self._fill_page()

    def close(self) -> None:
        self.stop_engine()
        self.end_event()
        self._iface.mapCanvas().unsetMapTool(self._picker)
        self._picker.clear_marks()
        self._picker.deleteLater()
        self._page.reset(has_result=False)

    # The page

    def _charted_designs(self) -> list[Design]:
        """Those of the result's first chart. With none to compare, it charts the sensors as they are installed."""
        compared = self.result.get("front") or self.result.get("designs")
        if compared:
            return [design["sensors"] for design in compared]
        return [self._own_design[:count] for count in range(1, len(self._own_design) + 1)]

    def _fill_page(self) -> None:
        self._page.reset(has_result=True)
        self._show_summary()
        is_about_one_design = "sensors" in self.result
        self._compare(tr("Result"), self.result if is_about_one_design else self.result["designs"][0])
        self._plot()
        self._mark()

    def _plot(self) -> None:
        """The chart's points begin with one for each design. Any further ones only pick out some of those."""
        chart = self.result["charts"][0]
        points = []
        for series in chart["series"]:
            points += series["points"]
        joined = chart["series"][0]["form"] == "line"
        self._page.chart.plot(points[: len(self._charted)], chart["x"], chart["y"], joined=joined)

    def _show_summary(self) -> None:
        remarks = remarks_on(self.result["warnings"], self.entries)
        self._page.verdict.tell(self.summary.verdict, self.summary.headline)
        self._page.summary.setPlainText("\n\n".join(self.summary.sentences + remarks))

    def _compare(self, label: str, scored: Mapping[str, Any]) -> None:
        """Add a design to the table, unless it is there."""
        if _index_of(scored["sensors"], self._compared) is None:
            self._compared.append(scored["sensors"])
            self._page.table.add(label, scored)

    def _mark(self) -> None:
        """Show the state of the edits on the map, and the design's place on the chart and in the table."""
        self._picker.clear_marks()
        self._picker.mark(self._locked_sensors(), LOCKED)
        self._picker.mark(self._forbidden, FORBIDDEN)
        if self._lifted is not None:
            self._picker.mark([self._lifted], LIFTED)
        self._page.chart.mark(_index_of(self._design, self._charted))
        self._page.table.mark(_index_of(self._design, self._compared))

    def _locked_sensors(self) -> Design:
        """A lock stays with its node, and counts while there is a sensor."""
        return sorted(self._locked.intersection(self._design))

    # The engine

    def warm_up(self) -> Explorer:
        """Start the engine if it is not running, so that the first click need not wait for it."""
        if self._explorer is None or not self._explorer.running:
            self.stop_engine()
            self._explorer = self._start_engine()
        return self._explorer

    def _start_engine(self) -> Explorer:
        python = engine_python()
        if python is None:
            raise PluginError(
                tr(
                    "The engine is not installed, or needs an update. Choose Plugins, Sensor Placement, "
                    "Set Up the Engine."
                )
            )
        explorer = Explorer(python, self.path, self._status.terms)
        explorer.progressed.connect(self._status.progress)
        explorer.idle.connect(self._status.done)
        explorer.failed.connect(self._status.fail)
        self._status.begin(tr("Preparing what-if"), self.stop_engine)
        if self._existing:
            request = {"do": "score", "sensors": self._existing}
            explorer.ask(request, lambda reply: self._compare(tr("Existing sensors"), reply))
        return explorer

    def stop_engine(self) -> None:
        if self._explorer is not None:
            self._explorer.close()
            self._explorer.deleteLater()
            self._explorer = None
            self._status.done()

    def _ask(
        self, action: Literal["map", "optimise", "plume", "save"], out: str, then: ReplyHandler, **more: object
    ) -> None:
        """About the design as it has been edited. The engine writes the layers of its answer to `out`."""
        explorer = self.warm_up()
        self._status.begin(tr("Working"), self.stop_engine)
        request = {
            "do": action,
            "out": out,
            "sensors": self._design,
            "locked": self._locked_sensors(),
            "forbidden": sorted(self._forbidden),
            **more,
        }
        explorer.ask(request, self._status.guarded(then))

    # Designs

    def show_charted(self, index: int) -> None:
        self._show(self._charted[index], tr("Chart point {}").format(index + 1))

    def show_compared(self, index: int) -> None:
        self._show(self._compared[index])

    def optimise(self) -> None:
        """Keep the locked sensors, and place the others anew. Any that were removed are placed again."""

        def optimised(reply: Reply) -> None:
            self._design = reply["sensors"]
            self._put_on_map(reply, tr("Optimised"))

        self._ask("optimise", self.view_path, optimised, count=max(len(self._own_design), len(self._design)))

    def save(self, path: str, then: Callable[[], object]) -> None:
        """Write the design as a result of its own."""
        self._ask("save", path, lambda _reply: then())

    def _show(self, design: Sequence[str], label: str = "") -> None:
        self._design = list(design)
        self._ask("map", self.view_path, lambda reply: self._put_on_map(reply, label))

    def _put_on_map(self, reply: Reply, label: str) -> None:
        self.end_event()
        own_group = groups.group_of(self.path, self._project) or groups.load_group(self.path, self._project)
        is_own_design = set(reply["sensors"]) == set(self._own_design)
        groups.set_shown(own_group, is_own_design)
        if is_own_design:
            self.shown_path = self.path
            self.summary = summary_of(self.result)
            groups.remove_group(self.view_path, self._project)
        else:
            self.shown_path = self.view_path
            self.summary = summary_of(reply)
            groups.load_group(self.view_path, self._project, tr("What if"))
        self._compare(label or tr("What-if {}").format(len(self._compared)), reply)
        self._show_summary()
        self._mark()

    # Clicks on the map

    def choose_tool(self, tool: Tool) -> None:
        canvas = self._iface.mapCanvas()
        if tool is Tool.NONE:
            canvas.unsetMapTool(self._picker)
        else:
            self.warm_up()
            canvas.setMapTool(self._picker)
            self._status.say(self._page.tools[tool].toolTip())
        self._set_tool(tool)

    def _set_tool(self, tool: Tool) -> None:
        self._tool = tool
        self._page.show_tool(tool)
        if self._lifted is not None:  # its move is given up
            self._lifted = None
            self._mark()

    def _use_tool(self, nodes: list[str]) -> None:
        """On the nearest of the `nodes` around a click that it can be used on."""
        usable = [node for node in nodes if self._can_use_tool_on(node)]
        if not usable:
            miss = tr("There is no sensor there.") if self._wants_sensor() else tr("There is no free node there.")
            self._status.say(miss)
            return
        actions = {
            Tool.ADD: self._add,
            Tool.MOVE: self._move,
            Tool.REMOVE: self._remove,
            Tool.LOCK: self._toggle_lock,
            Tool.FORBID: self._toggle_forbidden,
            Tool.EVENT: self._start_event,
        }
        actions[self._tool](usable[0])
        self._mark()

    def _wants_sensor(self) -> bool:
        if self._tool is Tool.MOVE:
            return self._lifted is None
        return self._tool in (Tool.REMOVE, Tool.LOCK)

    def _can_use_tool_on(self, node: str) -> bool:
        if self._wants_sensor():
            return node in self._design
        if self._tool in (Tool.ADD, Tool.MOVE):
            return node not in self._design and node not in self._forbidden
        return True

    def _add(self, node: str) -> None:
        self._show([*self._design, node])

    def _move(self, node: str) -> None:
        """The first click lifts a sensor, and the second puts it down."""
        if self._lifted is None:
            self._lifted = node
        else:
            self._show([*self._design_without(self._lifted), node])
            self._lifted = None

    def _remove(self, node: str) -> None:
        self._show(self._design_without(node))

    def _toggle_lock(self, node: str) -> None:
        self._locked ^= {node}

    def _toggle_forbidden(self, node: str) -> None:
        self._forbidden ^= {node}
        if node in self._design:
            self._remove(node)

    def _design_without(self, node: str) -> Design:
        return [sensor for sensor in self._design if sensor != node]

    # Events

    def _start_event(self, node: str) -> None:
        self._ask("plume", self.event_path, self._play_event, node=node, start=self._page.start_seconds())

    def _play_event(self, reply: Reply) -> None:
        groups.load_group(self.event_path, self._project, tr("Event"))
        alarms = groups.layer_in(self.event_path, "alarms", self._project)
        play(self._iface, alarms, reply["step_seconds"])
        self._is_playing = True
        self._status.say(reply["summary"][-1])

    def end_event(self) -> None:
        if self._is_playing:
            stop_playing(self._iface)
            groups.remove_group(self.event_path, self._project)
            self._is_playing = False


def _beside(path: str, ending: str) -> str:
    result = Path(path)
    return str(result.with_name(f"{result.stem}-{ending}.gpkg"))


def _index_of(design: Design, designs: Sequence[Design]) -> int | None:
    """The order of a design's sensors does not count."""
    return next((index for index, other in enumerate(designs) if set(other) == set(design)), None)
