"""Pumps and valves that are points, and that pipes name as their end nodes, as in QWater and Giswater."""

import numpy as np
import pandas as pd
import shapely

from ..model import Table, shapes_of
from ..problems import Findings
from .draft import Draft
from .end_nodes import node_ids
from .names import fresh_name
from .shapes import are_points

_REACH = 1.0  # m, beyond the snapping tolerance; a device further from the pipe only happens to have that id


def add_device_nodes(draft: Draft) -> None:
    """Each such device gets a junction of its id, unless a node stands there. It is later cut in at that node.

    The junction stays even where the device does not, as for an open gate valve.
    """
    if draft.nodes_in("junctions").empty:  # the geometry then decides every end
        return
    devices = _named_devices(draft)
    rows, node_rows = shapely.STRtree(shapes_of(draft.nodes)).query_nearest(
        shapes_of(devices), draft.tolerance, all_matches=False
    )
    draft.device_nodes |= dict(zip(devices["end_id"].iloc[rows], draft.nodes.index[node_rows], strict=True))

    alone = devices[~devices["end_id"].isin(draft.device_nodes)]
    taken = set(draft.nodes["name"])
    labels = draft.add_junctions(shapes_of(alone))
    draft.nodes.loc[labels, "name"] = [fresh_name(end_id, taken) for end_id in alone["end_id"]]
    for ours, theirs in {
        "source_id": "end_id",
        "label": "label",
        "elevation": "ground_level",
        "depth": "depth",
    }.items():
        draft.nodes.loc[labels, ours] = alone[theirs].to_numpy()
    draft.device_nodes |= dict(zip(alone["end_id"], labels, strict=True))


def _named_devices(draft: Draft) -> Table:
    """One for each `end_id`: an id in an end-node field that no node has, but a device at that pipe's end does."""
    links = draft.links
    points = links[are_points(shapes_of(links)) & (links["start_node_name"] == "")]
    devices = pd.concat([points.assign(end_id=points[column]) for column in ("model_id", "source_id")])
    devices = devices[~devices["end_id"].isin(node_ids(draft) | {""})]

    pipes = draft.links_in("pipes")
    ends = pd.concat(
        [
            pd.DataFrame({"end_id": pipes[field], "line": pipes["geometry"]})
            for field in ("start_node_name", "end_node_name")
        ]
    )
    pairs = devices.merge(ends, on="end_id")
    gaps = shapely.distance(shapes_of(pairs), np.array(pairs["line"], object))  # NaN for a pipe that is not drawn
    is_far = gaps > _REACH / draft.plane.metres + draft.tolerance
    return pairs.assign(gap=gaps)[~is_far].sort_values("gap", kind="stable").drop_duplicates("end_id")


def with_halves_joined(layers: dict[str, Table], findings: Findings) -> dict[str, Table]:
    """The link layers, where a device that is drawn as a point between two pipes of its own id is that whole line.

    Converters from EPANET write pumps and valves so. The two halves are no pipes.
    """
    pipes = layers["pipes"]
    named = pipes[pipes["name"] != ""]
    inlets = named[named["end_node_name"] == named["name"]].drop_duplicates("name", keep=False)
    outlets = named[named["start_node_name"] == named["name"]].drop_duplicates("name", keep=False)
    halves = inlets.merge(outlets, on="name", suffixes=("", "_out")).set_index("name")
    halves = halves[halves["row"] != halves["row_out"]]

    joined = {}
    for role in ("pumps", "valves"):
        devices = layers[role].copy()
        is_drawn_so = devices["name"].isin(halves.index) & (devices["start_node_name"] == "")
        own = halves.loc[devices.loc[is_drawn_so, "name"]]
        devices.loc[is_drawn_so, "start_node_name"] = own["start_node_name"].to_numpy()
        devices.loc[is_drawn_so, "end_node_name"] = own["end_node_name_out"].to_numpy()
        message = "the two pipes that have its id were taken as its own line"
        findings.add_each("repair", role, devices[is_drawn_so], message, "")
        pipes = pipes[~pipes["row"].isin([*own["row"], *own["row_out"]])]
        joined[role] = devices
    return joined | {"pipes": pipes}
