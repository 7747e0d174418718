"""What-if: clicks on the map that make new designs of the selected one, lock and forbid sites, or start an event."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from .. import geopackages
from ..common import tr
from ..geopackages import SavedDesign
from .explorer import Reply
from .file_names import beside
from .node_picker import FORBIDDEN, LIFTED, LOCKED, NodePicker
from .result_page import ResultPage, Tool
from .session import Session
from .study_engine import StudyEngine


class WhatIf:
    """Locks and forbidden sites belong to a question, and the project keeps them."""

    def __init__(self, path: str, engine: StudyEngine, page: ResultPage, session: Session) -> None:
        self.event_path = beside(path, "event")  # not in a temporary folder, so that a saved project finds it again
        self.locked: set[str] = set()
        self.forbidden: set[str] = set()
        self._path = path
        self._engine = engine
        self._page = page
        self._session = session
        self._design: list[str] = []  # with the edits that the engine is still working on
        self._question = ""
        self._lifted: str | None = None  # the sensor that is being moved
        self._tool = Tool.NONE
        self._picker = NodePicker(session.iface.mapCanvas())
        self._picker.clicked.connect(session.status.guarded(self._use_tool))
        self._picker.deactivated.connect(lambda: self._set_tool(Tool.NONE))
        session.iface.mapCanvas().destinationCrsChanged.connect(self._mark)

    def close(self) -> None:
        self._session.iface.mapCanvas().destinationCrsChanged.disconnect(self._mark)
        self._session.iface.mapCanvas().unsetMapTool(self._picker)
        self._picker.close()

    def follow(self, selected: SavedDesign) -> None:
        self._design = selected.sensors
        self._lifted = None
        self._picker.nodes = geopackages.open_layer(self._path, "nodes")
        self._picker.nodes.reload()
        self._question = selected.question
        self._recall_marks(selected)
        self._mark()

    # Locks and forbidden sites

    def _key(self) -> str:
        return self._question or Path(self._path).name

    def _recall_marks(self, selected: SavedDesign) -> None:
        """Those in the project, or else those that the design was made with."""
        memory = self._session.memory
        marks = memory.recall("MARKS", self._key())
        if marks is None and not selected.yardstick:  # of an early release, whose question had no digest at first
            marks = memory.recall("MARKS", Path(self._path).name)
        if marks is None:
            marks = selected.result if selected.is_what_if else {"locked": self._existing(), "forbidden": []}
        self.locked = set(marks["locked"])
        self.forbidden = set(marks["forbidden"])

    def _existing(self) -> list[str]:
        """By their order, since the user may have renamed them."""
        sensors = geopackages.open_layer(self._path, "sensors")
        sensors.reload()
        orders = {sensor["install_order"] for sensor in sensors.getFeatures() if sensor["existing"]}
        return [node for order, node in enumerate(self._design, 1) if order in orders]

    def _remember_marks(self) -> None:
        marks = {"locked": sorted(self.locked), "forbidden": sorted(self.forbidden)}
        self._session.memory.remember("MARKS", self._key(), marks)

    def _mark(self) -> None:
        self._picker.clear_marks()
        self._picker.mark(self._locked_among(self._design), LOCKED)
        self._picker.mark(self.forbidden, FORBIDDEN)
        if self._lifted is not None:
            self._picker.mark([self._lifted], LIFTED)

    def _locked_among(self, design: Sequence[str]) -> list[str]:
        """A lock stays with its node, and counts while there is a sensor."""
        return sorted(self.locked.intersection(design))

    # New designs

    def show(self, design: Sequence[str], name: str | None = None) -> None:
        """Select the design with these sensors, which is added to the study if need be."""
        self._engine.change({"do": "map", "name": name, **self._request_about(design)})
        self._design = list(design)

    def optimise(self, least_count: int) -> None:
        """Keep the locked sensors, and place the others anew."""
        count = max(least_count, len(self._design))
        self._engine.change({"do": "optimise", "count": count, **self._request_about(self._design)})

    def _request_about(self, design: Sequence[str]) -> dict[str, object]:
        self._remember_marks()  # or the new design's own would take their place
        return {"sensors": list(design), "locked": self._locked_among(design), "forbidden": sorted(self.forbidden)}

    # Clicks on the map

    def choose_tool(self, tool: Tool) -> None:
        canvas = self._session.iface.mapCanvas()
        if tool is Tool.NONE:
            canvas.unsetMapTool(self._picker)
        else:
            self._set_tool(Tool.NONE)  # in case the engine cannot start
            self._engine.ask({"do": "prepare"}, lambda _reply: self._explain_tool())
            canvas.setMapTool(self._picker)
        self._set_tool(tool)

    def _explain_tool(self) -> None:
        if self._tool is not Tool.NONE and not self._session.status.busy:
            self._session.status.say(self._page.tools[self._tool].toolTip())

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
            self._session.status.say(miss)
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
            return node not in self._design and node not in self.forbidden
        return True

    def _add(self, node: str) -> None:
        self.show([*self._design, node])

    def _move(self, node: str) -> None:
        """The first click lifts a sensor, and the second puts it down."""
        if self._lifted is None:
            self._lifted = node
        else:
            self.show([*self._design_without(self._lifted), node])
            self._lifted = None

    def _remove(self, node: str) -> None:
        self.show(self._design_without(node))

    def _toggle_lock(self, node: str) -> None:
        self.locked ^= {node}
        self._remember_marks()

    def _toggle_forbidden(self, node: str) -> None:
        self.forbidden ^= {node}
        self._remember_marks()
        if node in self._design and node in self.forbidden:
            self._remove(node)

    def _design_without(self, node: str) -> list[str]:
        return [sensor for sensor in self._design if sensor != node]

    # Events

    def _start_event(self, node: str) -> None:
        self._session.status.require_no_run()  # which has the engine
        self._session.guard.require_saved(self.event_path)
        sensors = self._design
        event = {"node": node, "start": self._page.start_seconds(), "sensors": sensors}
        self._engine.ask(
            {"do": "plume", "out": self.event_path, **event}, lambda reply: self._play_event(reply, sensors)
        )

    def _play_event(self, reply: Reply, sensors: list[str]) -> None:
        if set(sensors) != set(self._design):  # its alarms are those of a design that has since been replaced
            return
        self._session.events.play(self.event_path, reply["step_seconds"])
        self._session.status.say(reply["summary"][-1])

    def end_event(self) -> None:
        self._session.events.end(self.event_path)
