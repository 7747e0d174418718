"""Nodes that stand for one place become one node."""

import numpy as np
import pandas as pd
import shapely

from ...arrays import BoolArray, IntArray
from ..model import Table, shapes_of
from ..schema import TABLES
from .components import component_by_label, components
from .draft import CREATED, Draft
from .shapes import are_lines, with_ends

_SAME_PLACE = 1e-3  # m


def merge_coincident_nodes(draft: Draft) -> None:
    _drop_idle_device_nodes(draft)
    _merge_across_empty_pipes(draft)
    _merge_in_place(draft, _loose_on_linked(draft))
    _merge_in_place(draft, _loose_on_loose(draft))


def join_parts_that_touch(draft: Draft) -> None:
    """Two nodes within the tolerance become one, if no links at all lead from one to the other.

    A pipe's end snaps to its own junction, so snapping alone never closes a gap that has a junction on each side.
    Nodes of one part stay apart: a short pipe, a pump or a closed valve may lie between them.
    """
    part_of = component_by_label(draft.nodes, draft.links)
    survivor_of = _one_from_each_part(draft, _touching_pairs(draft, part_of), part_of)
    if not survivor_of:
        return
    merged = draft.nodes.loc[list(survivor_of)]
    survivors = draft.nodes.loc[list(survivor_of.values())]
    gaps = shapely.distance(shapes_of(merged), shapes_of(survivors)) * draft.plane.metres
    details = [f"{gap:.2g} m from {label}" for gap, label in zip(gaps, draft.labels_of(survivors), strict=True)]
    message = "merged with a node of another part of the network, which is within the snapping tolerance"
    draft.report("assumption", merged, message, "If they do not meet, move them apart or lower the tolerance.", details)

    links = draft.links
    moved = links.index[
        (links["start"].isin(merged.index) | links["end"].isin(merged.index)) & are_lines(shapes_of(links))
    ]
    _merge(draft, survivor_of)
    links = draft.links.loc[moved]
    lines = with_ends(shapes_of(links), draft.places(links["start"]), draft.places(links["end"]))
    draft.links.loc[moved, "geometry"] = pd.Series(lines, moved, dtype=object)


def _touching_pairs(draft: Draft, part_of: IntArray) -> list[tuple[int, int]]:
    """The labels of linked nodes in different parts that may be joined, the closest first."""
    nodes = draft.nodes[_are_linked(draft)]
    nodes = nodes[~_are_at_closed_valves(draft, nodes)]
    points = shapes_of(nodes)
    reach = 0.0 if draft.scale_objection else draft.tolerance
    rows, other_rows = shapely.STRtree(points).query(points, "dwithin", reach)
    these = nodes.index.to_numpy()[rows]
    those = nodes.index.to_numpy()[other_rows]

    # Where end-node fields name both nodes they are meant to be two, unless that leaves one with no source.
    named = draft.links.loc[draft.links["declared"], ["start", "end"]].to_numpy()
    is_settled = np.isin(part_of, part_of[draft.sources.index]) | draft.is_model
    are_meant_apart = np.isin(these, named) & np.isin(those, named) & is_settled[these] & is_settled[those]
    pairs = np.flatnonzero((part_of[these] < part_of[those]) & ~are_meant_apart)
    pairs = pairs[np.argsort(shapely.distance(points[rows[pairs]], points[other_rows[pairs]]), kind="stable")]
    return list(zip(these[pairs].tolist(), those[pairs].tolist(), strict=True))


def _are_at_closed_valves(draft: Draft, nodes: Table) -> BoolArray:
    """Some registers draw a closed valve as a point in a gap, which is then meant."""
    valves = draft.links_in("valves")
    closed = shapes_of(valves[(valves["initial_status"] == "Closed") & (valves["start"] == valves["end"])])
    rows, _ = shapely.STRtree(closed).query(shapes_of(nodes), "dwithin", draft.tolerance)
    return np.isin(np.arange(len(nodes)), rows)


def _one_from_each_part(draft: Draft, pairs: list[tuple[int, int]], part_of: IntArray) -> dict[int, int]:
    """For each node that goes, the one that stays. No two nodes of one part are merged, nor two sources."""
    sources = set(draft.sources.index)
    group_of: dict[int, list[int]] = {}
    for one, other in pairs:
        group = group_of.get(one, [one]) + group_of.get(other, [other])
        if len(set(part_of[group])) == len(group) and len(sources.intersection(group)) <= 1:
            group_of |= dict.fromkeys(group, group)
    # The user's junctions have lower labels than those that we created.
    survivor_of = {node: min(sources.intersection(group) or group) for node, group in group_of.items()}
    return {node: survivor for node, survivor in survivor_of.items() if node != survivor}


def _are_linked(draft: Draft) -> BoolArray:
    labels = draft.nodes.index
    return np.asarray(labels.isin(draft.links["start"]) | labels.isin(draft.links["end"]))


def _drop_idle_device_nodes(draft: Draft) -> None:
    """Those whose pipes were all left out, as abandoned."""
    draft.nodes = draft.nodes[_are_linked(draft) | (draft.nodes["row"] != CREATED)]


def _merge_across_empty_pipes(draft: Draft) -> None:
    """Two junctions at one place are one, if an open pipe with no length joins them."""
    pipes = draft.links_in("pipes")
    junctions = draft.nodes_in("junctions").index
    is_empty = (pipes["length"].fillna(0) == 0) & (shapely.length(shapes_of(pipes)) == 0)
    is_plain = (pipes["initial_status"] != "Closed") & (pipes["check_valve"] != 1)
    empty = pipes[is_empty & is_plain & pipes["start"].isin(junctions) & pipes["end"].isin(junctions)]
    empty = empty[shapely.equals(draft.places(empty["start"]), draft.places(empty["end"]))]
    cluster = components(len(junctions), junctions.get_indexer(empty["start"]), junctions.get_indexer(empty["end"]))
    _merge_in_place(draft, _into_the_first(draft.nodes.loc[junctions], cluster))


def _loose_on_loose(draft: Draft) -> dict[int, int]:
    """Of nodes with no link that share a place, as in the middle of a pipe, one stays. A source always does."""
    loose = draft.nodes[~_are_linked(draft)]
    loose = loose.sort_values("layer", key=lambda layer: layer == "junctions", kind="stable")
    reach = min(draft.tolerance, _SAME_PLACE / draft.plane.metres)
    pairs = shapely.STRtree(shapes_of(loose)).query(shapes_of(loose), "dwithin", reach)
    return _into_the_first(loose, components(len(loose), *pairs))


def _into_the_first(nodes: Table, cluster: IntArray) -> dict[int, int]:
    """For each junction that is not the first node of its cluster, that first node."""
    firsts = nodes.index.to_series().groupby(cluster).transform("first")
    return dict(firsts[(firsts != nodes.index) & (nodes["layer"] == "junctions")].items())


def _merge_in_place(draft: Draft, survivor_of: dict[int, int]) -> None:
    own = [node for node in survivor_of if draft.nodes.at[node, "row"] != CREATED]
    hosts = draft.nodes.loc[[survivor_of[node] for node in own], "label"]
    draft.report("repair", draft.nodes.loc[own], "merged with the node at the same place", details=hosts)
    _merge(draft, survivor_of)


def _merge(draft: Draft, survivor_of: dict[int, int]) -> None:
    """Each survivor takes the links, the demands and the emitters of the nodes that are merged into it."""
    if not survivor_of:
        return
    merged = draft.nodes.loc[list(survivor_of)]
    survivors = draft.nodes.loc[list(survivor_of.values())]

    draws = (merged["base_demand"].fillna(0) != 0).to_numpy()
    into_junction = (survivors["layer"] == "junctions").to_numpy()
    on_sources = merged[draws & ~into_junction]
    draft.report("warning", on_sources, "demand on top of a source was left out", "Move the junction.")
    moved_demands = merged.assign(junction=survivors["name"].to_numpy())[draws & into_junction]
    further = draft.tables["demands"]
    new_names = dict(zip(merged["name"][into_junction], survivors["name"][into_junction], strict=True))
    draft.tables["demands"] = further.assign(junction=[new_names.get(name, name) for name in further["junction"]])
    draft.append("demands", moved_demands[list(TABLES["demands"])])
    _inherit(draft, merged[into_junction].set_axis(survivors.index[into_junction]))

    draft.nodes = draft.nodes.drop(merged.index)
    for side in ("start", "end"):
        draft.links[side] = np.array([survivor_of.get(label, label) for label in draft.links[side]], int)


def _inherit(draft: Draft, merged: Table) -> None:
    """`merged` has the labels of the survivors. Emitters side by side add up, as they feel the same pressure."""
    nodes = draft.nodes
    emitters = merged["emitter_coefficient"].groupby(level=0).sum()
    nodes.loc[emitters.index, "emitter_coefficient"] = nodes["emitter_coefficient"].fillna(0) + emitters
    levels = (merged["elevation"] - merged["depth"].fillna(0)).groupby(level=0).first().dropna()
    levels = levels[nodes["elevation"][levels.index].isna()]
    nodes.loc[levels.index, "elevation"] = levels
    nodes.loc[levels.index, "depth"] = 0.0


def _loose_on_linked(draft: Draft) -> dict[int, int]:
    """A node with no link that lies on a linked one is merged with it. A source always stays."""
    nodes = draft.nodes
    is_linked = _are_linked(draft)
    linked = nodes[is_linked]
    loose = nodes[~is_linked]
    loose_rows, host_rows = shapely.STRtree(shapes_of(linked)).query_nearest(
        shapes_of(loose), draft.tolerance, all_matches=False
    )
    survivor_of: dict[int, int] = {}
    for node, nearest in zip(loose.index[loose_rows], linked.index[host_rows], strict=True):
        host = survivor_of.get(nearest, nearest)
        if nodes.at[node, "layer"] == "junctions":
            survivor_of[node] = host
        elif nodes.at[host, "layer"] == "junctions":
            merged_into_host = [merged for merged, survivor in survivor_of.items() if survivor == host]
            survivor_of |= dict.fromkeys([*merged_into_host, host], node)
    return survivor_of
