"""Pipes that meet in plan, but whose Z values say that one passes over the other.

They are joined all the same, with a warning: Z is often drawn carelessly, and a false cut would lose whole streets.
"""

import numpy as np
import pandas as pd
import shapely

from ...arrays import Array
from ...journal import some
from ..model import Table, shapes_of
from .draft import Draft
from .heights import PLAUSIBLE
from .near_misses import metres_text

_APART = 1.0  # m; less may be the top of one pipe and the bottom of another


def report_level_differences(draft: Draft, unconnected: Draft) -> None:
    in_service = unconnected.links_in("pipes").drop_duplicates("row")  # with the risers, which have no length in plan
    lines, pipe_rows = shapely.get_parts(draft.side_data.pipes_with_z[in_service["row"]], return_index=True)
    if not len(lines):
        return
    meetings = _meetings(draft)
    spans = _height_spans(shapes_of(meetings), _with_unknown_heights_blank(lines), draft.tolerance)
    spans["name"] = in_service["label"].to_numpy()[pipe_rows[spans["line"]]]

    # From the lowest pipe of a meeting upward, a step is the clear height above all pipes so far.
    spans = spans.sort_values(["meeting", "low"])
    highest_so_far = spans.groupby("meeting")["high"].cummax()
    spans["step"] = spans["low"] - highest_so_far.groupby(spans["meeting"]).shift()
    steps = spans[spans["step"] > _APART].sort_values("step", ascending=False).drop_duplicates("meeting")

    is_below = spans["low"] < spans["meeting"].map(steps.set_index("meeting")["low"])
    names_below = spans[is_below].groupby("meeting")["name"].agg(lambda names: some(names.unique()))
    details = [f"{metres_text(step.step)} above {names_below[step.meeting]}" for step in steps.itertuples()]
    places = steps.assign(layer="pipes", geometry=shapes_of(meetings)[steps["meeting"]])
    message = "joined to a pipe that it meets in plan, though their heights differ"
    remedy = "If one passes over the other, draw it through with no end there. Otherwise correct the Z."
    draft.report("warning", places, message, remedy, details)


def _meetings(draft: Draft) -> Table:
    """The junctions at which geometry alone joined pipes. A pump or a valve may well lie between two levels."""
    links = draft.links
    ends = pd.concat([links.assign(node=links[side])[["node", "layer", "declared"]] for side in ("start", "end")])
    is_meeting = ends["node"].duplicated(keep=False) & ~ends["declared"]
    labels = np.setdiff1d(ends["node"][is_meeting], ends["node"][ends["layer"] != "pipes"])
    junctions = draft.nodes_in("junctions")
    return junctions[junctions.index.isin(labels)]


def _with_unknown_heights_blank(lines: Array) -> Array:
    """A Z of exactly 0 is what an editor gives to a vertex that nobody has levelled."""
    vertices = shapely.get_coordinates(lines, include_z=True)
    heights = vertices[:, 2]
    heights[(heights == 0) | (heights < PLAUSIBLE[0]) | (heights > PLAUSIBLE[1])] = np.nan
    return np.asarray(shapely.set_coordinates(lines.copy(), vertices))


def _height_spans(points: Array, lines: Array, tolerance: float) -> Table:
    """The `low` and the `high` of each `line` around each `meeting`. They differ where it rises on the spot."""
    meeting_rows, line_rows = shapely.STRtree(lines).query(points, "dwithin", tolerance)
    along = shapely.line_locate_point(lines[line_rows], points[meeting_rows])
    nearest = shapely.line_interpolate_point(lines[line_rows], along)
    on_lines = pd.DataFrame({"meeting": meeting_rows, "line": line_rows, "z": shapely.get_z(nearest)})

    vertices, line_of_vertex = shapely.get_coordinates(lines, include_z=True, return_index=True)
    meeting_rows, vertex_rows = shapely.STRtree(shapely.points(vertices[:, :2])).query(points, "dwithin", tolerance)
    at_vertices = pd.DataFrame(
        {"meeting": meeting_rows, "line": line_of_vertex[vertex_rows], "z": vertices[vertex_rows, 2]}
    )
    heights = pd.concat([on_lines, at_vertices]).dropna()
    return heights.groupby(["meeting", "line"])["z"].agg(low="min", high="max").reset_index()
