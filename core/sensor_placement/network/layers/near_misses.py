"""Loose ends that stop just short of another pipe. In a loop nothing is left out, but the flows are wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from ...arrays import Array, BoolArray, FloatArray, IntArray
from ..model import Table, shapes_of
from .components import component_by_label
from .draft import CREATED, Draft
from .parts import are_passable
from .shapes import are_lines

NO_VALVE = -1
_NEAR = 2.0  # m, beyond the snapping tolerance
_SHORT_WAY_ROUND = 10  # times the reach; a pipe that water gets to within this is the end's own neighbour
_BATCH = 10_000  # nodes, which bounds the memory for their pairs


def near_misses(draft: Draft, unconnected: Draft) -> Table:
    """A row of `pairs_within` for each such gap, with the `name` of the pipe that ends there and the `geometry`."""
    reach = _NEAR / draft.plane.metres + draft.tolerance
    pipe_of_end = _loose_ends(draft)
    targets = joinable_links(draft)
    pairs = pd.concat(pairs_within(draft.nodes.loc[pipe_of_end.index], targets, reach), ignore_index=True)
    pairs = measured(draft, pairs[pairs["link"].to_numpy() != pipe_of_end[pairs["node"]].to_numpy()], reach)
    pairs = pairs[~_are_neighbours(draft, pairs, _SHORT_WAY_ROUND * reach)]
    pairs = _each_gap_once(draft, pairs.sort_values("width", kind="stable").drop_duplicates("node"), reach)
    lines = lines_across(draft, pairs)
    names = draft.links.loc[pipe_of_end[pairs["node"]], "label"].to_numpy()
    return pairs.assign(name=names, geometry=lines)[closed_valves_at(unconnected, lines) == NO_VALVE]


def report_near_misses(draft: Draft, misses: Table) -> None:
    others = draft.links.loc[misses["link"], "label"]
    details = [f"{metres_text(width)} from {other}" for width, other in zip(misses["width"], others, strict=True)]
    message = "an end lies near another pipe, but is not joined to it"
    misses = misses.assign(layer="pipes", detail=details)
    # An end snaps to the nearest of the user's junctions, so in a loop no tolerance takes it from its own.
    can_snap = (draft.nodes["row"].loc[misses["node"]] == CREATED).to_numpy()
    for rows, means in [(misses[can_snap], "raise the snapping tolerance"), (misses[~can_snap], "draw a pipe across")]:
        remedy = f"If they meet in the ground, move the end or {means}."
        draft.report("warning", rows, message, remedy, rows["detail"])


def metres_text(metres: float) -> str:
    return f"{metres:,.0f} m" if metres >= 100 else f"{round(metres, 4):.3g} m"


def joinable_links(draft: Draft) -> Table:
    return draft.links[are_passable(draft) & are_lines(shapes_of(draft.links))]


def pairs_within(nodes: Table, links: Table, reach: float) -> Iterator[Table]:
    """In one batch or more, the labels of each `node` and each `link` whose bounding box is within reach of it."""
    tree = shapely.STRtree(shapes_of(links))
    for first in range(0, max(len(nodes), 1), _BATCH):
        batch = nodes.iloc[first : first + _BATCH]
        x, y = shapely.bounds(shapes_of(batch))[:, :2].T
        node_rows, link_rows = tree.query(shapely.box(x - reach, y - reach, x + reach, y + reach))
        yield pd.DataFrame({"node": batch.index[node_rows], "link": links.index[link_rows]}, dtype=int)


def measured(draft: Draft, pairs: Table, reach: float) -> Table:
    """The pairs that are truly within reach, with their `width` in metres."""
    widths = shapely.distance(_points(draft, pairs["node"]), _lines(draft, pairs["link"]))
    return pairs.assign(width=widths * draft.plane.metres)[widths <= reach]


def lines_across(draft: Draft, pairs: Table) -> Array:
    return shortest_lines(_points(draft, pairs["node"]), _lines(draft, pairs["link"]))


def shortest_lines(these: Array, those: Array) -> Array:
    """A point where the two touch."""
    lines = shapely.shortest_line(these, those)
    return np.asarray(np.where(shapely.length(lines) > 0, lines, shapely.get_point(lines, 0)))


def closed_valves_at(unconnected: Draft, gaps: Array) -> IntArray:
    """For each gap, the label of a closed valve that stands in it, or NO_VALVE. Some registers draw a valve so."""
    links = unconnected.links
    valves = links[~are_passable(unconnected) & (links["layer"] == "valves")]
    reach = np.minimum(shapely.length(gaps) / 2, _NEAR / unconnected.plane.metres) + unconnected.tolerance
    gap_rows, valve_rows = shapely.STRtree(shapes_of(valves)).query(shapely.centroid(gaps), "dwithin", reach)
    labels = np.full(len(gaps), NO_VALVE)
    labels[gap_rows] = valves.index[valve_rows]
    return labels


def _points(draft: Draft, labels: pd.Series) -> Array:
    return np.asarray(draft.nodes["geometry"].loc[labels], object)


def _lines(draft: Draft, labels: pd.Series) -> Array:
    return np.asarray(draft.links["geometry"].loc[labels], object)


def _loose_ends(draft: Draft) -> pd.Series:
    """By junction, the open pipe that alone ends there. One whose fields name its ends is meant to stop."""
    links = draft.links
    link_of_end = pd.Series(np.tile(links.index, 2), np.concatenate([links["start"], links["end"]]), int)
    alone = link_of_end[~link_of_end.index.duplicated(keep=False)]
    drawn_pipes = links[(links["layer"] == "pipes") & ~links["declared"] & are_passable(draft)]
    return alone[alone.isin(drawn_pipes.index) & alone.index.isin(draft.nodes_in("junctions").index)]


def _are_neighbours(draft: Draft, pairs: Table, short_way: float) -> BoolArray:
    """Whether a short way along the links, closed ones too, leads from the node to the link's nearest point."""
    component_of = component_by_label(draft.nodes, draft.links)
    is_connected = component_of[pairs["node"]] == component_of[draft.links["start"].loc[pairs["link"]]]
    is_neighbour = np.zeros(len(pairs), bool)
    if is_connected.any():
        is_neighbour[is_connected] = _ways_round(draft, pairs[is_connected], short_way) <= short_way
    return is_neighbour


def _ways_round(draft: Draft, pairs: Table, longest: float) -> FloatArray:
    """Their lengths on the map, which are exact up to `longest`."""
    import networkx  # a network with no such pairs is spared its import

    drawn = np.nan_to_num(shapely.length(shapes_of(draft.links)))
    short_links = draft.links[drawn <= longest]
    graph = networkx.MultiGraph()
    graph.add_weighted_edges_from(zip(short_links["start"], short_links["end"], drawn[drawn <= longest], strict=True))

    targets = draft.links.loc[pairs["link"]]
    from_start = shapely.line_locate_point(shapes_of(targets), _points(draft, pairs["node"]))
    from_end = shapely.length(shapes_of(targets)) - from_start
    ways = np.full(len(pairs), np.inf)
    for row, (node, start, end) in enumerate(zip(pairs["node"], targets["start"], targets["end"], strict=True)):
        if node in graph:
            way_to = networkx.single_source_dijkstra_path_length(graph, node, cutoff=longest)
            ways[row] = min(way_to.get(start, np.inf) + from_start[row], way_to.get(end, np.inf) + from_end[row])
    return ways


def _each_gap_once(draft: Draft, pairs: Table, reach: float) -> Table:
    """Two loose ends that face each other have each found the same gap."""
    targets = draft.links.loc[pairs["link"]]
    points = _points(draft, pairs["node"])
    nodes = pairs["node"].to_numpy()
    facing = nodes
    for side in ("start", "end"):
        is_near = shapely.distance(points, _points(draft, targets[side])) <= 2 * reach
        facing = np.where(is_near & targets[side].isin(nodes), targets[side], facing)
    sides = pd.DataFrame({"low": np.minimum(nodes, facing), "high": np.maximum(nodes, facing)})
    return pairs[~sides.duplicated().to_numpy()]
