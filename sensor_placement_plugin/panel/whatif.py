"""One open result: the design on the map, and the edits and questions put to the engine about it."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from .. import results
from ..common import PluginError, in_qgis_terms, tr
from ..engine.install import engine_python
from .explorer import Explorer, Reply
from .map_tools import NodePicker, play, stop_playing
from .result_page import ResultPage
from .status import Status


class WhatIf:
    def __init__(self, path: str, iface: Any, page: ResultPage, status: Status) -> None:
        self.path, self.iface, self.page, self.status = path, iface, page, status
        self.result = results.read_result(path)
        # Beside the result, not in a temporary folder, so that a saved project finds them again.
        self.view_path, self.event_path = (
            str(Path(path).with_name(f"{Path(path).stem}-{end}.gpkg")) for end in ("whatif", "event")
        )
        self.shown_path, self.summary = path, list(self.result["summary"])
        sensors = list(QgsVectorLayer(results.uri(path, "sensors"), "", "ogr").getFeatures())
        self.own = [sensor["name"] for sensor in sensors]
        self.existing = [sensor["name"] for sensor in sensors if sensor["existing"]]
        self.design, self.locked = list(self.own), set(self.existing)
        self.forbidden: set[str] = set()
        self.moving: set[str] = set()
        self.compared: list[list[str]] = []
        self.tool, self.playing = "", False
        self.explorer: Explorer | None = None
        self.picker = NodePicker(iface.mapCanvas(), status.guarded(self.clicked))
        self.picker.nodes = QgsVectorLayer(results.uri(path, "nodes"), "", "ogr")
        self.picker.deactivated.connect(lambda: self._set_tool(""))
        self._fill_page()

    def _fill_page(self) -> None:
        result, page = self.result, self.page
        page.set_filled(True)
        self._show_summary()
        self._compare(tr("Result"), result if "sensors" in result else result["designs"][0])
        chart = result["charts"][0]
        listed = result.get("front") or result.get("designs")
        self.charted = (
            [design["sensors"] for design in listed] if listed else [self.own[: n + 1] for n in range(len(self.own))]
        )
        points = [point for series in chart["series"] for point in series["points"]][: len(self.charted)]
        page.chart.plot(points, (chart["x"], chart["y"]), joined=chart["series"][0]["form"] == "line")
        self._mark()

    def _show_summary(self) -> None:
        warnings = [tr("Warning: {}").format(in_qgis_terms(text)) for text in self.result["warnings"]]
        self.page.summary.setPlainText("\n\n".join(self.summary + warnings))

    def _compare(self, label: str, design: Reply) -> None:
        if not any(set(design["sensors"]) == set(other) for other in self.compared):
            self.compared.append(design["sensors"])
            self.page.add_row(label, design)

    def _mark(self) -> None:
        self.picker.mark({"locked": self.locked & set(self.design), "forbidden": self.forbidden, "moving": self.moving})
        self.page.chart.mark(next((n for n, design in enumerate(self.charted) if set(design) == set(self.design)), -1))
        self.page.table.clearSelection()
        for number, design in enumerate(self.compared):
            if set(design) == set(self.design):
                self.page.table.selectRow(number)

    def warm_up(self) -> Explorer:
        """Start the engine if it is not running, so that the first click need not wait for it."""
        if self.explorer is None or not self.explorer.running:
            self.stop_engine()
            python = engine_python()
            if python is None:
                raise PluginError(
                    tr(
                        "The engine is not installed, or needs an update. Choose Plugins, Sensor Placement, "
                        "Set Up the Engine."
                    )
                )
            self.explorer = Explorer(python, self.path)
            self.explorer.progressed.connect(self.status.progress)
            self.explorer.idle.connect(self.status.done)
            self.explorer.failed.connect(self.status.fail)
            self.status.begin(tr("Preparing what-if"), self.stop_engine)
            if self.existing:
                self.explorer.ask(
                    {"do": "score", "sensors": self.existing},
                    lambda reply: self._compare(tr("Existing sensors"), reply),
                )
        return self.explorer

    def ask(self, action: str, out: str, then: Callable[[Reply], Any], **more: Any) -> None:
        explorer = self.warm_up()
        self.status.begin(tr("Working"), self.stop_engine)
        request = {
            "do": action,
            "out": out,
            "sensors": self.design,
            "locked": sorted(self.locked & set(self.design)),
            "forbidden": sorted(self.forbidden),
        }
        explorer.ask({**request, **more}, self.status.guarded(then))

    def show(self, design: list[str], label: str = "") -> None:
        self.design = list(design)
        self.ask("map", self.view_path, lambda reply: self._shown(reply, label))

    def optimise(self) -> None:
        def optimised(reply: Reply) -> None:
            self.design = reply["sensors"]
            self._shown(reply, tr("Optimised"))

        self.ask("optimise", self.view_path, optimised, count=max(len(self.own), len(self.design)))

    def _shown(self, reply: Reply, label: str) -> None:
        project, is_own = QgsProject.instance(), set(reply["sensors"]) == set(self.own)
        self._end_event()
        self.shown_path, self.summary = (
            (self.path, self.result["summary"]) if is_own else (self.view_path, reply["summary"])
        )
        own_group = results.group_of(self.path, project) or results.load_group(self.path, project)
        own_group.setItemVisibilityChecked(is_own)
        own_group.setExpanded(is_own)
        if is_own:
            results.remove_group(self.view_path, project)
        else:
            results.load_group(self.view_path, project, tr("What if"))
        self._compare(label or tr("What-if {}").format(len(self.compared)), reply)
        self._show_summary()
        self._mark()

    def choose_tool(self, name: str) -> None:
        if name:
            self.warm_up()
            self.iface.mapCanvas().setMapTool(self.picker)
            self.status.say(self.page.tools[name].toolTip())
        else:
            self.iface.mapCanvas().unsetMapTool(self.picker)
        self._set_tool(name)

    def _set_tool(self, name: str) -> None:
        self.tool, self.moving = name, set()
        for key, tool in self.page.tools.items():
            tool.setChecked(key == name)

    def clicked(self, near: list[str]) -> None:
        wants_sensor = self.tool in ("remove", "lock") or (self.tool == "move" and not self.moving)
        wants_site = self.tool in ("add", "move") and not wants_sensor
        fitting = [
            n
            for n in near
            if (n in self.design or not wants_sensor) and not (wants_site and n in {*self.design, *self.forbidden})
        ]
        if not fitting:
            self.status.say(tr("There is no sensor there.") if wants_sensor else tr("There is no free node there."))
            return
        node = fitting[0]
        if self.tool == "event":
            seconds = self.page.start.time().msecsSinceStartOfDay() // 1000
            self.ask("plume", self.event_path, self._play, node=node, start=seconds)
        elif self.tool == "lock":
            self.locked ^= {node}
        elif self.tool == "move" and wants_sensor:
            self.moving = {node}
        elif wants_site:
            self.show([sensor for sensor in self.design if sensor not in self.moving] + [node])
            self.moving = set()
        else:
            self.forbidden ^= {node} if self.tool == "forbid" else set()
            if node in self.design:
                self.show([sensor for sensor in self.design if sensor != node])
        self._mark()

    def _play(self, reply: Reply) -> None:
        results.load_group(self.event_path, QgsProject.instance(), tr("Event"))
        play(self.iface, results.layer_in(self.event_path, "alarms", QgsProject.instance()), reply["step_seconds"])
        self.playing = True
        self.status.say(reply["summary"][0])

    def _end_event(self) -> None:
        if self.playing:
            stop_playing(self.iface)
            results.remove_group(self.event_path, QgsProject.instance())
        self.playing = False

    def stop_engine(self) -> None:
        if self.explorer is not None:
            self.explorer.close()
            self.explorer.deleteLater()
            self.explorer = None
            self.status.done()

    def close(self) -> None:
        self.stop_engine()
        self._end_event()
        self.picker.mark({})
        self.iface.mapCanvas().unsetMapTool(self.picker)
        self.picker.deleteLater()
        self.page.set_filled(False)
