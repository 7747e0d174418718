"""The two nodes of each link: from its end-node fields where these hold, and otherwise from its geometry."""

import numpy as np
import pandas as pd
import shapely

from ...arrays import Array, BoolArray, FloatArray, IntArray
from ...deferred import spatial
from ..model import Table, shapes_of, with_shapes
from .components import components
from .draft import Draft
from .shapes import are_lines, with_ends

NO_NODE = -1
_NOTICEABLE_MOVE = 1e-4  # m; a smaller one is rounding, not a repair
# A line ends away from its declared node if the gap exceeds both of these.
_AWAY_METRES = 1.0
_AWAY_TOLERANCES = 10


def join_by_fields(draft: Draft) -> None:
    """A link is `declared` if each of its end-node fields names exactly one node."""
    label_of = _by_unique_id(draft.nodes["source_id"]) | _by_unique_id(draft.nodes["model_id"]) | draft.device_nodes
    start = np.array([label_of.get(name, NO_NODE) for name in draft.links["start_node_name"]], int)
    end = np.array([label_of.get(name, NO_NODE) for name in draft.links["end_node_name"]], int)
    declared = (start != NO_NODE) & (end != NO_NODE)
    draft.links = draft.links.assign(
        start=np.where(declared, start, NO_NODE), end=np.where(declared, end, NO_NODE), declared=declared
    )
    if declared.any():
        _draw_as_declared(draft)
    _drop_unplaced(draft)


def _by_unique_id(ids: pd.Series) -> dict[str, int]:
    unique_ids = ids[~ids.duplicated(keep=False) & (ids != "")]
    return dict(zip(unique_ids, unique_ids.index, strict=True))


def node_ids(draft: Draft) -> set[str]:
    """All that an end-node field may name."""
    return {*draft.nodes["source_id"], *draft.nodes["model_id"], *draft.device_nodes} - {""}


def _draw_as_declared(draft: Draft) -> None:
    """Each declared link gets a line from its start to its end: its own, turned if need be, or a straight one."""
    links = draft.links
    shapes = shapes_of(links)
    declared = links["declared"].to_numpy()
    has_line = are_lines(shapes)
    shapes[declared & has_line] = _turned_to_fields(draft, links[declared & has_line])
    undrawn = links[declared & ~has_line]
    ends = zip(draft.places(undrawn["start"]), draft.places(undrawn["end"]), strict=True)
    shapes[declared & ~has_line] = [None if None in points else shapely.LineString(points) for points in ends]
    draft.links = with_shapes(links, shapes)


def _turned_to_fields(draft: Draft, links: Table) -> Array:
    lines = shapes_of(links)
    first = shapely.get_point(lines, 0)
    last = shapely.get_point(lines, -1)
    starts = draft.places(links["start"])
    ends = draft.places(links["end"])
    gap_as_drawn = np.fmax(shapely.distance(first, starts), shapely.distance(last, ends))
    gap_if_turned = np.fmax(shapely.distance(last, starts), shapely.distance(first, ends))

    metres = np.fmin(gap_as_drawn, gap_if_turned) * draft.plane.metres
    is_away = metres > max(_AWAY_METRES, _AWAY_TOLERANCES * draft.reading.snap_tolerance)
    message = "the line ends away from the nodes that its fields name; the fields were followed"
    gaps = [f"{gap:.3g} m" for gap in metres[is_away]]
    draft.report("warning", links[is_away], message, "Move it, or clear the fields.", gaps)
    return np.where(gap_if_turned < gap_as_drawn, shapely.reverse(lines), lines)


def _drop_unplaced(draft: Draft) -> None:
    """Leave out the links that neither fields nor a geometry place."""
    is_unplaced = ~draft.links["declared"] & shapely.is_missing(shapes_of(draft.links))
    unplaced = draft.links[is_unplaced]
    names_an_end = (unplaced["start_node_name"] != "") | (unplaced["end_node_name"] != "")
    misnamed = unplaced[names_an_end]
    ends = misnamed["start_node_name"] + " → " + misnamed["end_node_name"]
    draft.report(
        "error", misnamed, "no geometry, and end nodes that do not exist", "Correct the end-node fields.", ends
    )
    message = "features with no geometry were left out"
    draft.report("warning", unplaced[~names_an_end], message, "Draw them, or delete them.")
    draft.links = draft.links[~is_unplaced].copy()


def join_by_geometry(draft: Draft) -> None:
    """Each tip of a link that is not declared goes to the nearest node, or with the tips around it to a new junction.

    Arrays by tip hold the first tips of all these links, and then the last. A point is both of its own tips.
    """
    links = draft.links[~draft.links["declared"]]
    if links.empty:
        return
    shapes = shapes_of(links)
    is_line = are_lines(shapes)
    first_tips = np.where(is_line, shapely.get_point(shapes, 0), shapes)
    last_tips = np.where(is_line, shapely.get_point(shapes, -1), shapes)
    tips = np.concatenate([first_tips, last_tips])

    node_of_tip = nearest_nodes(draft, tips, draft.tolerance)
    is_free = node_of_tip == NO_NODE
    first_is_free, last_is_free = np.split(is_free, 2)
    _report_stale_fields(draft, links, lands_on_nodes=~first_is_free & ~last_is_free)

    # The tips of lines come first, so that a new junction stands at a pipe's end and not at a valve beside it.
    is_of_line = np.tile(is_line, 2)
    free = np.concatenate([np.flatnonzero(is_free & is_of_line), np.flatnonzero(is_free & ~is_of_line)])
    node_of_tip[free] = _new_junctions(draft, tips[free])

    start, end = np.split(node_of_tip, 2)
    starts = draft.places(start)
    ends = draft.places(end)
    moves = np.maximum(shapely.distance(first_tips, starts), shapely.distance(last_tips, ends))
    report_snapping(draft, links[is_line], moves[is_line] * draft.plane.metres)
    shapes[is_line] = with_ends(shapes[is_line], starts[is_line], ends[is_line])
    draft.links.loc[links.index, "geometry"] = pd.Series(shapes, links.index, dtype=object)
    draft.links.loc[links.index, "start"] = start
    draft.links.loc[links.index, "end"] = end


def nearest_nodes(draft: Draft, tips: Array, reach: float | None) -> IntArray:
    """For each tip, the label of the nearest node within reach, or NO_NODE. A source wins a tie."""
    sources_first = draft.nodes.sort_values("layer", key=lambda layer: layer == "junctions", kind="stable")
    labels = np.append(sources_first.index.to_numpy(int), NO_NODE)
    matched_tips, matched_rows = shapely.STRtree(shapes_of(sources_first)).query_nearest(tips, reach)
    first_row = np.full(len(tips), len(sources_first))  # that of NO_NODE
    np.minimum.at(first_row, matched_tips, matched_rows)
    return np.asarray(labels[first_row])


def _new_junctions(draft: Draft, tips: Array) -> IntArray:
    """Tips that a chain of gaps within the tolerance joins get one junction, at the first. Returns each tip's."""
    close_pairs = spatial.KDTree(shapely.get_coordinates(tips)).query_pairs(draft.tolerance, output_type="ndarray")
    cluster_of_tip = components(len(tips), *close_pairs.T)
    _, first_of_cluster = np.unique(cluster_of_tip, return_index=True)
    return draft.add_junctions(tips[first_of_cluster])[cluster_of_tip]


def report_snapping(draft: Draft, links: Table, metres_moved: FloatArray) -> None:
    is_snapped = metres_moved > _NOTICEABLE_MOVE
    if draft.scale_objection:
        remedy = f"{draft.scale_objection} Or join the ends yourself."
        draft.report("error", links[is_snapped], "ends cannot be snapped, as the gap in metres is not known", remedy)
    else:
        gaps = [f"{metres:.2g} m" for metres in metres_moved[is_snapped]]
        draft.report("repair", links[is_snapped], "ends were snapped to a node", details=gaps)


def _report_stale_fields(draft: Draft, links: Table, lands_on_nodes: BoolArray) -> None:
    """A field that names no node is only a warning where the geometry leaves no doubt."""
    known = node_ids(draft) | {""}

    def unknown_among(*names: str) -> str:
        return " and ".join(name for name in names if name not in known)

    unknown = np.array(list(map(unknown_among, links["start_node_name"], links["end_node_name"])), object)
    is_stale = unknown != ""
    if is_stale.any() and draft.nodes_in("junctions").empty:
        message = "there is no junction layer, so the end-node fields gave way to the geometry"
        draft.report_layer("assumption", "pipes", message, "Add the junctions to use the fields.")
        return
    message = "an end-node field names no node"
    remedy = "Correct the field, or clear it to connect by geometry."
    is_sure = is_stale & lands_on_nodes
    draft.report("warning", links[is_sure], f"{message}; the geometry was followed", remedy, unknown[is_sure])
    in_doubt = is_stale & ~lands_on_nodes
    draft.report("error", links[in_doubt], message, remedy, unknown[in_doubt])
