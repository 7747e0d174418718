"""The report's main map: what is drawn, and what report.js tells of a feature that is clicked."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from . import facts, themes
from .drawing import GRAIN, LONGEST_BAR, Frame, Marker, frame_of, labelled, outline, paths
from .plan import Plan
from .sheet import Sheet, Window, window_around

_WIDTH = 1000  # pixels
_HEIGHTS = (440, 760)
_MARGIN = 45
_BACKDROP = "#bdbdbd"
_MOST_ZONES_IN_LEGEND = 20


class Stroke(NamedTuple):
    """One class as one path, which keeps a large town quick to draw."""

    legend: str  # blank for a backdrop
    colour: str
    width: float
    path: str
    is_dots: bool


class Theme(NamedTuple):
    name: str
    title: str
    help: str
    strokes: list[Stroke]  # the first lies on top
    zones: list[tuple[themes.Zone, str]]  # with their paths

    @property
    def zone_legends(self) -> list[themes.Zone]:
        looks = [zone for zone, _path in self.zones]
        return [zone for number, zone in enumerate(looks) if number < _MOST_ZONES_IN_LEGEND or not zone.has_sensor]


class Overview(NamedTuple):
    frame: Frame
    themes: list[Theme]  # the first is shown at first
    markers: list[Marker]
    data: dict[str, Any]  # for the script


def overview(plan: Plan, sheet: Sheet) -> Overview | None:
    """None if nothing has coordinates."""
    links = plan.mapped("pipes")
    nodes = plan.mapped("remaining_risk")
    markers = themes.markers(plan)
    drawn = np.concatenate([sheet.shapes(links), sheet.shapes(plan.mapped("left_out")), sheet.shapes(markers)])
    if not len(drawn):
        return None
    window = window_around(drawn, _WIDTH, _HEIGHTS, _MARGIN)
    link_paths = pd.Series(paths(sheet.shapes(links), window), links.index, object)
    node_paths = pd.Series(paths(sheet.shapes(nodes), window), nodes.index, object)
    zone_facts = facts.zone_facts(plan, plan.mapped("coverage_zones"))
    data = {
        "grain": GRAIN,
        "longestBar": LONGEST_BAR,
        "metresPerPixel": sheet.metres and sheet.metres * window.pixel,
        "units": sheet.units,
        "links": {"paths": link_paths.tolist(), "facts": list(facts.link_facts(plan, links).items())},
        "nodes": {"paths": node_paths.tolist(), "facts": list(facts.risk_facts(plan, nodes).items())},
        "zones": {"facts": list(zone_facts.items())},
        "markers": _marker_facts(plan, markers),
    }
    is_alternative = markers["kind"] == "alternative"  # they show only when zoomed in, so they take no room at first
    placed = labelled(markers[~is_alternative], sheet, window) + labelled(markers[is_alternative], sheet, window)
    return Overview(frame_of(sheet, window), _themes(plan, sheet, window, link_paths, node_paths), placed, data)


def _themes(plan: Plan, sheet: Sheet, window: Window, link_paths: pd.Series, node_paths: pd.Series) -> list[Theme]:
    def strokes(classes: list[themes.Class], of: pd.Series) -> list[Stroke]:
        return [
            Stroke(entry.legend, entry.colour, entry.width, "".join(of[entry.features.index]), of is node_paths)
            for entry in classes
        ]

    areas = [outline(area, window) for area in sheet.shapes(plan.mapped("coverage_zones"))]
    found = []
    if by_time := strokes(themes.time_classes(plan), link_paths):
        told = "How soon a sensor detects a contaminant that enters at each main: the median over the start times."
        found.append(Theme("time", "Time to detection", told, by_time, []))
    told = "A main is covered when a contaminant that enters there is detected within the coverage time."
    zones = list(zip(themes.zones(plan), areas, strict=True))
    found.append(Theme("coverage", "Coverage", told, strokes(themes.coverage_classes(plan), link_paths), zones))
    if by_risk := strokes(themes.risk_classes(plan), node_paths):
        backdrop = Stroke("", _BACKDROP, themes.THIN, "".join(link_paths), is_dots=False)
        told = "The harm that a contaminant entering at each node still does, with these sensors in place."
        found.append(Theme("risk", "Remaining risk", told, [*by_risk, backdrop], []))
    left_out_paths = pd.Series(paths(sheet.shapes(plan.mapped("left_out")), window), dtype=object)
    left_out = strokes(themes.left_out_classes(plan), left_out_paths)
    return [theme._replace(strokes=[*theme.strokes, *left_out]) for theme in found]


def _marker_facts(plan: Plan, markers: pd.DataFrame) -> list[dict[str, Any]]:
    worded = {"sensors": facts.sensor_facts, "sources": facts.source_facts, "alternatives": facts.alternative_facts}
    by_layer = {layer: worded[layer](plan) for layer in set(markers["layer"])}
    by_layer = {layer: ours | facts.own_facts(plan, layer, ours) for layer, ours in by_layer.items()}
    told = []
    for marker in markers.itertuples():
        _in_the_title, *others = facts.of_one(by_layer[marker.layer], marker.row)
        told.append({"title": f"{themes.MARKER_LEGENDS[marker.kind]} {marker.text}", "facts": others})
    return told
