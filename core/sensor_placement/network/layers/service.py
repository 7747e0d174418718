"""Where water is drawn: the pipes that serve users, and the junction that stands for each user."""

import numpy as np
import pandas as pd
import shapely

from ...arrays import BoolArray, FloatArray, IntArray
from ..model import Table, shapes_of
from .draft import Draft
from .pressure_zones import station_junctions

_FAR_CUSTOMER = 200.0  # m
_ROUNDING = 1e-9  # 12 in must count as 304.8 mm


def serving_pipes(draft: Draft) -> Table:
    """Those from which water can be drawn, trunk mains included."""
    pipes = draft.links_in("pipes")
    return _reaching(pipes[pipes["initial_status"] != "Closed"], _serving_junctions(draft))


def distribution_pipes(draft: Draft) -> Table | None:
    """The serving pipes that are not trunk mains. None, with an error reported, if all are trunk mains."""
    pipes = serving_pipes(draft)
    limit = draft.side_data.trunk_diameter
    if limit is None or pipes.empty:
        return pipes
    is_trunk = pipes["diameter"] >= limit * (1 - _ROUNDING)
    width = f"{limit * 1000:.4g} mm"
    if is_trunk.all():
        message = f"every pipe is at least {width} wide, so none is left for the demand"
        narrowest = pipes["diameter"].min() / draft.side_data.units.diameter
        draft.report_layer("error", "pipes", message, f"Give a --trunk-diameter above {narrowest:.4g}.")
        return None
    if is_trunk.any():
        share = pipes.loc[is_trunk, "length"].sum() / pipes["length"].sum()
        message = f"those of {width} and wider ({share:.1%} of the length) are trunk mains, and serve no customers"
        draft.report_layer("assumption", "pipes", message)
    else:
        widest = pipes["diameter"].max() / draft.side_data.units.diameter
        message = f"none is {width} wide, so --trunk-diameter has no effect"
        draft.report_layer("warning", "pipes", message, f"Check its unit; the widest pipe is {widest:.4g}.")
    return pipes[~is_trunk]


def junctions_of_points(draft: Draft, users: Table, pipes: Table) -> pd.Series:
    """The junction label of each user with a place: the nearer end of the nearest pipe, not the nearest node."""
    points = shapely.centroid(shapes_of(users))
    draft.report("warning", users[shapely.is_missing(points)], "features with no geometry were left out", "Place them.")
    lines = shapes_of(pipes)
    (user_rows, pipe_rows), gaps = shapely.STRtree(lines).query_nearest(points, return_distance=True, all_matches=False)
    _report_far_users(draft, users.iloc[user_rows], gaps * draft.plane.metres)
    share_along = shapely.line_locate_point(lines[pipe_rows], points[user_rows], normalized=True)
    junctions = _ends_among(
        _serving_junctions(draft), pipes[["start", "end"]].iloc[pipe_rows], at_start=share_along <= 0.5
    )
    return pd.Series(junctions, users.index[user_rows])


def _report_far_users(draft: Draft, users: Table, metres_away: FloatArray) -> None:
    is_far = metres_away > _FAR_CUSTOMER
    message = (
        f"those over {_FAR_CUSTOMER:g} m from a fed pipe, {is_far.sum():,} in all, were assigned to the nearest one"
    )
    remedy = "Check for missing pipes."
    if draft.side_data.trunk_diameter is not None and (users["layer"] == "customers").any():
        remedy = "Trunk mains do not count. Check for missing pipes, and check --trunk-diameter."
    details = [f"{metres:.0f} m" for metres in metres_away[is_far]]
    draft.report("warning", users[is_far], message, remedy, details)


def pipe_length_at_junctions(draft: Draft, pipes: Table) -> pd.Series:
    """By junction label. Each pipe counts at both of its ends, but not at a pump, where nobody is served."""
    junctions = _serving_junctions(draft)
    pumps = draft.links_in("pumps")
    away_from_pumps = junctions.difference(pd.concat([pumps["start"], pumps["end"]]))
    if not _reaching(pipes, away_from_pumps).empty:
        junctions = away_from_pumps
        pipes = _reaching(pipes, junctions)
    starts = _ends_among(junctions, pipes, at_start=True)
    ends = _ends_among(junctions, pipes, at_start=False)
    return pd.Series(np.tile(pipes["length"], 2)).groupby(np.concatenate([starts, ends])).sum()


def _reaching(pipes: Table, junctions: pd.Index) -> Table:
    return pipes[pipes["start"].isin(junctions) | pipes["end"].isin(junctions)]


def _ends_among(junctions: pd.Index, pipes: Table, *, at_start: BoolArray | bool) -> IntArray:
    """The chosen end of each pipe, or the other end where that one is not among `junctions`."""
    chosen = np.where(at_start, pipes["start"], pipes["end"])
    other = np.where(at_start, pipes["end"], pipes["start"])
    return np.asarray(np.where(np.isin(chosen, junctions), chosen, other))


def _serving_junctions(draft: Draft) -> pd.Index:
    return draft.nodes_in("junctions").index.difference(station_junctions(draft))
