"""Pumps and valves that are points become links, cut into the pipe that they sit on."""

from typing import Any

import numpy as np
import shapely
from shapely.ops import substring

from .draft import Draft, shapes
from .shapes import POINT
from .topology import components

_DEVICE_LENGTH = 0.5  # m, on the map only


def insert_devices(draft: Draft) -> None:
    links = draft.links
    is_point = shapely.get_type_id(shapes(links)) == POINT
    devices, pipes = links[is_point], links[links["layer"] == "pipes"]
    meeting: dict[int, list[tuple[int, str]]] = {node: [] for node in devices["start"]}
    for side in ("start", "end"):
        for label, node in pipes[side][pipes[side].isin(devices["start"])].items():
            meeting[node].append((label, side))
    outlets = {}
    for device in devices.itertuples():
        outlet = _outlet(draft, device, meeting[device.start])
        if outlet:
            meeting[device.start].remove(outlet)
            outlets[device.Index] = outlet
    places = [_make_room(draft, *outlet) for outlet in outlets.values()]
    for (label, (pipe, side)), node in zip(outlets.items(), draft.add_junctions(np.array(places, object)), strict=True):
        links.at[pipe, side] = links.at[label, "end"] = node
        links.at[label, "geometry"] = shapely.LineString(draft.places([links.at[label, "start"], node]))
        if np.isnan(links.at[label, "diameter"]):
            links.at[label, "diameter"] = links.at[pipe, "diameter"]
    draft.links = links.drop([label for label in devices.index if label not in outlets])
    placed = draft.links.loc[list(outlets)]
    _point_away_from_sources(draft, placed[(placed["valve_type"] != "TCV") & (placed["to_pipe"] == "")].index)


def _outlet(draft: Draft, device: Any, meeting: list[tuple[int, str]]) -> tuple[int, str] | None:
    """The pipe, and its side, that the device feeds."""
    links, isolates = draft.links, device.valve_type == "TCV"
    named = [item for item in meeting if not device.to_pipe or links.at[item[0], "source_id"] == device.to_pipe]
    if named and (device.to_pipe or len(meeting) <= 2):
        return min(named, key=lambda item: item[1] != "start")
    gaps = [shapely.distance(device.geometry, links.at[pipe, "geometry"]) * draft.plane.metres for pipe, _ in named]
    if len(gaps) > 2 and sorted(gaps)[1] - min(gaps) > 1e-3:
        return named[int(np.argmin(gaps))]
    if named:
        fault, remedy = "several pipes meet here", "Move it onto its pipe, or name that pipe in a to_pipe field."
    else:
        fault, remedy = "it is not on its pipe", "Move it, raise the snapping tolerance, or correct to_pipe."
    row = links.loc[[device.Index]]
    draft.report("warning" if isolates else "error", row, fault + (", so it has no effect" if isolates else ""), remedy)
    return None


def _make_room(draft: Draft, pipe: int, side: str) -> Any:
    """Draw a pipe a little shorter at one side. Returns its new tip."""
    line = draft.links.at[pipe, "geometry"]
    cut = min(_DEVICE_LENGTH / draft.plane.metres, line.length / 3)
    if cut > 0:
        line = substring(line, cut, line.length) if side == "start" else substring(line, 0, line.length - cut)
    draft.links.at[pipe, "geometry"] = line
    return shapely.get_point(line, 0 if side == "start" else -1)


def _point_away_from_sources(draft: Draft, labels: Any) -> None:
    """A device runs the way its pipe is drawn, unless that would leave its inlet with no supply."""
    if not len(labels):
        return
    links = draft.links
    others = links.drop(labels)
    others = others[others["initial_status"] != "Closed"]
    part = components(draft.nodes.index.max() + 1, others["start"], others["end"])
    sides = {label: (part[links.at[label, "start"]], part[links.at[label, "end"]]) for label in labels}
    fed = set(part[draft.nodes.index[draft.nodes["layer"] == "reservoirs"]]) or set(
        part[draft.nodes.index[draft.nodes["layer"] == "tanks"]]
    )
    while crossing := [label for label, (inlet, outlet) in sides.items() if (inlet in fed) != (outlet in fed)]:
        forward = [label for label in crossing if sides[label][0] in fed]
        for label in [] if forward else crossing:
            links.loc[label, ["start", "end"]] = links.loc[label, ["end", "start"]].to_numpy()
            links.at[label, "geometry"] = links.at[label, "geometry"].reverse()
        fed.update(side for label in forward or crossing for side in sides[label])
    message = "the direction follows the pipe as drawn, or leads away from the source"
    draft.report("assumption", links.loc[labels], message, "Check it; a to_pipe field names the downstream pipe.")
