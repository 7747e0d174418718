"""Pumps and valves that are points become links, cut into the pipe that they sit on.

A device's node is its inlet. One of the pipes that meet there is moved to a new node, which is its outlet.
"""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from ..model import Table, shapes_of
from .components import component_by_label
from .draft import Draft
from .shapes import are_points
from .statuses import CHECK_VALVE_TYPE

_DEVICE_LENGTH = 0.5  # m, on the map only
_CLEARLY_NEARER = 1e-3  # m


class _PipeEnd(NamedTuple):
    pipe: int
    side: Literal["start", "end"]


def insert_devices(draft: Draft) -> None:
    _drop_gates_at_dead_ends(draft)
    links = draft.links
    devices = links[are_points(shapes_of(links))]
    leader_of = _parallel_pumps(devices)
    devices = devices.drop(list(leader_of))
    pipe_ends_at = _pipe_ends_at(draft, devices["start"])
    fed_ends = {}
    for device, node in devices["start"].items():
        if fed_end := _fed_end(draft, device, pipe_ends_at[node]):
            pipe_ends_at[node].remove(fed_end)
            fed_ends[device] = fed_end

    new_tips = [_make_room(draft, fed_end) for fed_end in fed_ends.values()]
    outlets = draft.add_junctions(np.array(new_tips, object))
    for (device, fed_end), outlet in zip(fed_ends.items(), outlets, strict=True):
        _cut_in(draft, device, fed_end, outlet)
    draft.links = links.drop(devices.index.difference(list(fed_ends)))

    inserted = draft.links.loc[list(fed_ends)]
    undirected = inserted[(inserted["valve_type"] != "TCV") & (inserted["to_pipe"] == "")]
    if len(undirected):
        _point_away_from_sources(draft, undirected)
    _place_in_parallel(draft, leader_of)


def _drop_gates_at_dead_ends(draft: Draft) -> None:
    """Such a valve shuts the end of the main. Cut into the pipe, it would cut off the junction and its demand."""
    links = draft.links
    is_point = are_points(shapes_of(links))
    ends = pd.concat([links["start"], links.loc[~is_point, "end"]]).value_counts()
    is_gate = is_point & (links["valve_type"] == "TCV") & (links["initial_status"] == "Closed")
    gates = links[is_gate & (links["to_pipe"] == "")]
    pipe_ends = draft.links_in("pipes")[["start", "end"]].to_numpy().ravel()
    has_one_pipe = gates["start"].isin(pipe_ends) & (gates["start"].map(ends) == 2)  # the valve is the other
    gates = gates[has_one_pipe & gates["start"].isin(draft.nodes_in("junctions").index)]
    message = "a closed valve at a dead end shuts only the end of the main, so the junction there is still fed"
    draft.report("assumption", gates, message, "To cut the junction off, move the valve along the pipe.")
    draft.links = links.drop(gates.index)


def _parallel_pumps(devices: Table) -> dict[int, int]:
    """For each pump that stands at the node of an earlier one, and feeds no other pipe, that earlier pump."""
    leader_of = {}
    for _, pumps in devices[devices["layer"] == "pumps"].groupby("start"):
        first_to_feed: dict[str, int] = {}
        for pump, to_pipe in pumps["to_pipe"].items():
            leader = first_to_feed.setdefault(to_pipe or pumps["to_pipe"].iloc[0], pump)
            if leader != pump:
                leader_of[pump] = leader
    return leader_of


def _place_in_parallel(draft: Draft, leader_of: dict[int, int]) -> None:
    """A leader that could not be placed has been reported, and its followers go with it."""
    placed = [pump for pump, leader in leader_of.items() if leader in draft.links.index]
    for pump in placed:
        for column in ("start", "end", "geometry"):
            draft.links.at[pump, column] = draft.links.at[leader_of[pump], column]
    leaders = [f"with {draft.links.at[leader_of[pump], 'label']}" for pump in placed]
    remedy = "If they run in series, move them apart."
    draft.report("assumption", draft.links.loc[placed], "pumps at one place run in parallel", remedy, leaders)
    draft.links = draft.links.drop([pump for pump in leader_of if pump not in placed])


def _pipe_ends_at(draft: Draft, nodes: pd.Series) -> dict[int, list[_PipeEnd]]:
    pipes = draft.links_in("pipes")
    ends_at: dict[int, list[_PipeEnd]] = {node: [] for node in nodes}
    for side in ("start", "end"):
        for pipe, node in pipes.loc[pipes[side].isin(nodes), side].items():
            ends_at[node].append(_PipeEnd(pipe, side))
    return ends_at


def _fed_end(draft: Draft, device: int, meeting: list[_PipeEnd]) -> _PipeEnd | None:
    """Which of the pipe ends that meet at the device it feeds. If that cannot be told, a problem is reported."""
    links = draft.links
    to_pipe = links.at[device, "to_pipe"]
    if to_pipe:
        meeting = [end for end in meeting if to_pipe in links.loc[end.pipe, ["source_id", "model_id"]].to_numpy()]
    if not meeting:
        remedy = "Move it, raise the snapping tolerance, or correct to_pipe."
        _report_unplaced(draft, device, "it is not on its pipe", remedy)
        return None
    if to_pipe or len(meeting) <= 2:
        leaving = [end for end in meeting if end.side == "start"]  # so the device runs the way the pipe is drawn
        return (leaving or meeting)[0]

    lines = [links.at[end.pipe, "geometry"] for end in meeting]
    gaps = shapely.distance(links.at[device, "geometry"], lines) * draft.plane.metres
    nearest, next_nearest = np.sort(gaps)[:2]
    if next_nearest - nearest > _CLEARLY_NEARER:
        return meeting[int(np.argmin(gaps))]
    remedy = "Move it onto its pipe, or name that pipe in a to_pipe field."
    _report_unplaced(draft, device, "several pipes meet here", remedy)
    return None


def _report_unplaced(draft: Draft, device: int, fault: str, remedy: str) -> None:
    """The network runs without a valve that only isolates, but not without a pump or a control valve."""
    row = draft.links.loc[[device]]
    if draft.links.at[device, "valve_type"] in ("TCV", CHECK_VALVE_TYPE):
        draft.report("warning", row, f"{fault}, so it has no effect", remedy)
    else:
        draft.report("error", row, fault, remedy)


def _make_room(draft: Draft, end: _PipeEnd) -> shapely.Point:
    """Draw a pipe a little shorter at one end. Returns its new tip."""
    line = draft.links.at[end.pipe, "geometry"]
    cut = min(_DEVICE_LENGTH / draft.plane.metres, line.length / 3)  # the other end may need room too
    if cut > 0:
        line = substring(line, cut, line.length) if end.side == "start" else substring(line, 0, line.length - cut)
    draft.links.at[end.pipe, "geometry"] = line
    return shapely.get_point(line, 0 if end.side == "start" else -1)


def _cut_in(draft: Draft, device: int, fed_end: _PipeEnd, outlet: int) -> None:
    links = draft.links
    inlet = links.at[device, "start"]
    links.at[device, "end"] = outlet
    links.at[fed_end.pipe, fed_end.side] = outlet
    links.at[device, "geometry"] = shapely.LineString([draft.nodes.at[node, "geometry"] for node in (inlet, outlet)])
    if draft.nodes.at[inlet, "layer"] == "junctions":
        draft.nodes.loc[outlet, ["elevation", "depth"]] = draft.nodes.loc[inlet, ["elevation", "depth"]]
    if np.isnan(links.at[device, "diameter"]):
        links.at[device, "diameter"] = links.at[fed_end.pipe, "diameter"]


def _point_away_from_sources(draft: Draft, devices: Table) -> None:
    """A device runs the way its pipe is drawn, unless that would leave its inlet with no supply."""
    links = draft.links
    for device in _facing_the_supply(draft, devices):
        links.loc[device, ["start", "end"]] = links.loc[device, ["end", "start"]].to_numpy()
        links.at[device, "geometry"] = links.at[device, "geometry"].reverse()
    message = "the direction follows the pipe as drawn, or leads away from the source"
    draft.report(
        "assumption", links.loc[devices.index], message, "Check it; a to_pipe field names the downstream pipe."
    )


def _facing_the_supply(draft: Draft, devices: Table) -> list[int]:
    """The devices to turn round.

    They part the network into zones. Water spreads from the sources through every device that points its way. Only
    when it gets no further are the devices turned that point at it from a dry zone, and it spreads on.
    """
    import networkx  # most networks have no such devices, and are spared its import

    others = draft.links.drop(devices.index)
    zone_of = component_by_label(draft.nodes, others[others["initial_status"] != "Closed"])
    zones = networkx.MultiDiGraph()
    zones.add_edges_from(zip(zone_of[devices["start"]], zone_of[devices["end"]], devices.index, strict=True))
    reservoirs = draft.nodes_in("reservoirs")
    origins = reservoirs if len(reservoirs) else draft.nodes_in("tanks")

    to_turn: list[int] = []
    fed = {zone for zone in zone_of[origins.index] if zone in zones}
    while True:
        fed = fed.union(*networkx.bfs_layers(zones, fed))
        facing = {device: inlet for inlet, _, device in zones.in_edges(fed, keys=True) if inlet not in fed}
        if not facing:
            return to_turn
        to_turn += facing
        fed.update(facing.values())
