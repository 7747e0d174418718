"""Keep the part of the network that a source can feed, and say what keeps the rest from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...arrays import FloatArray
from ..model import Table, shapes_of
from ..problems import Severity
from ..units import FLOWS
from .closing import ROUND_TOLERANCES, Closing, closing_tolerance
from .draft import CREATED, Draft
from .gaps import breaks_to_supply, report_breaks
from .near_misses import metres_text, near_misses, report_near_misses
from .parts import FED, Parts, parts_of
from .served import customer_shares

_ANOTHER_PLACE = 100_000.0  # m; a source this far from every pipe is not misplaced, but in another system


def drop_unfed(draft: Draft, unconnected: Draft) -> None:
    """`unconnected` is the draft as it was before `connect`."""
    if draft.sources.empty:
        remedy = "Add a reservoirs layer with a point where water enters, and its head."
        draft.report_layer("error", "reservoirs", "the network has no reservoir or tank", remedy)
        return
    parts = parts_of(draft)
    is_fed = parts.of_links(draft.links) == FED
    fed_links = draft.links[is_fed]
    unfed_links = draft.links[~is_fed]
    is_attached = draft.nodes.index.isin(fed_links["start"]) | draft.nodes.index.isin(fed_links["end"])
    unattached = draft.nodes[~is_attached]

    shares = customer_shares(draft, parts.of_node == FED)
    draft.origin = replace(
        draft.origin,
        pipe_left_out=float(unfed_links["length"].sum()),
        customers_left_out=None if shares is None else float(shares[parts.of_node != FED].sum()),
    )
    if len(fed_links):
        _report_left_out(draft, unfed_links, unattached[unattached["layer"] == "junctions"])
    _report_gaps(draft, unconnected, parts, shares)
    _report_idle_sources(draft, unattached[unattached["layer"] != "junctions"], feeds_nothing=fed_links.empty)
    if len(fed_links):
        draft.nodes = draft.nodes[is_attached].copy()
        draft.links = fed_links.copy()


def _report_gaps(draft: Draft, unconnected: Draft, parts: Parts, shares: FloatArray | None) -> None:
    """Also records the tolerance that closes them. `shares` of the customers are by node."""
    misses = near_misses(draft, unconnected)
    if draft.scale_objection:  # no width is known
        misses = misses[:0]
    if (parts.of_links(draft.links) != FED).any():
        breaks = breaks_to_supply(draft, unconnected, parts, misses)
        closing = closing_tolerance(draft, unconnected, parts, breaks)
        if closing:
            regained = float(closing.regained.sum())
            draft.origin = replace(draft.origin, closing_tolerance=closing.tolerance, pipe_regained=regained)
        shares_by_part = None if shares is None else np.bincount(parts.of_node, shares).astype(float)
        report_breaks(draft, breaks, shares_by_part, _remedies(draft, parts, closing))
        is_reported = pd.Index(shapely.to_wkb(shapes_of(misses))).isin(shapely.to_wkb(shapes_of(breaks)))
        misses = misses[~is_reported]
    report_near_misses(draft, misses)


def _remedies(draft: Draft, parts: Parts, closing: Closing | None) -> pd.Series:
    """For the gap of each part. The tolerance is named only where it was seen to help."""
    remedies = pd.Series("Draw the missing pipe or move the end, or add that part's source.", range(parts.count))
    if closing:
        pipes = draft.links_in("pipes")
        helped = pipes[pipes["row"].map(closing.regained) > pipes["length"] / 2]
        remedies[np.unique(parts.of_links(helped))] = f"Close it, or {_use_the_tolerance(draft)}."
    return remedies


def _use_the_tolerance(draft: Draft) -> str:
    tolerance = draft.origin.closing_tolerance
    return (
        f"build with a snapping tolerance of {tolerance:g} m (--snap-tolerance {tolerance:g}), "
        f"which brings back {metres_text(draft.origin.pipe_regained)} of pipe"
    )


def _report_idle_sources(draft: Draft, idle: Table, *, feeds_nothing: bool) -> None:
    (rows, _), distances = shapely.STRtree(shapes_of(draft.links)).query_nearest(
        shapes_of(idle), return_distance=True, all_matches=False
    )
    gaps = np.full(len(idle), np.nan)
    gaps[rows] = distances * draft.plane.metres
    details = [f"{metres_text(gap)} from the nearest" if gap >= 0 and not draft.scale_objection else "" for gap in gaps]
    remedies = [_remedy_for_source(draft, gap, feeds_nothing=feeds_nothing) for gap in gaps]
    severity: Severity = "error" if feeds_nothing else "warning"
    for remedy, sources in idle.assign(detail=details, remedy=remedies).groupby("remedy", sort=False):
        draft.report(severity, sources, "this source is on no open pipe", remedy, sources["detail"])


def _remedy_for_source(draft: Draft, gap: float, *, feeds_nothing: bool) -> str:
    """`gap` is the metres to the nearest link, and NaN if there is no geometry to measure."""
    if np.isnan(gap):
        return "Draw it on a pipe, or name it in a pipe's end-node field."
    if gap > _ANOTHER_PLACE:
        return "Check the coordinate systems of this layer and of the pipes."
    if draft.scale_objection:
        return f"{draft.scale_objection} Or move it onto a pipe."
    if gap <= draft.reading.snap_tolerance:
        return "Open its pipe, or name it in that pipe's end-node field."
    if gap <= (draft.origin.closing_tolerance or 0):
        return f"Move it onto a pipe, or {_use_the_tolerance(draft)}."
    if feeds_nothing or gap > ROUND_TOLERANCES[-1]:
        return "Move it onto a pipe, or draw the pipe that leads from it."
    return "Move it onto a pipe, or raise the snapping tolerance."


def _report_left_out(draft: Draft, links: Table, junctions: Table) -> None:
    remedy = "Close the gap to the network, open a valve, or add their source."
    whole_length = draft.links["length"].sum()
    share = links["length"].sum() / whole_length if whole_length > 0 else 0.0
    message = f"no source feeds these ({share:.1%} of the pipe length), so they were left out"
    draft.report("warning", links, message, remedy)

    message = "no source feeds these, so they were left out"
    if lost_demand := junctions["base_demand"].sum():
        message += f" with {lost_demand / FLOWS['LPS']:.3g} L/s of demand"
    draft.report("warning", junctions[junctions["row"] != CREATED], message, remedy)
