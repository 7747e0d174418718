"""What parts each left-out part from the supply: a gap on the map, or a closed link.

The parts and these breaks form a spanning tree, whose root is what is fed. It takes the near misses first, then the
closed links, and then the narrowest of the other gaps. So a part that comes back only through another hangs on that.
"""

import numpy as np
import pandas as pd
import shapely

from ...arrays import FloatArray, IntArray
from ...deferred import csgraph, sparse
from ..model import Table, shapes_of
from .components import components
from .draft import Draft
from .near_misses import (
    NO_VALVE,
    closed_valves_at,
    joinable_links,
    lines_across,
    measured,
    metres_text,
    pairs_within,
    shortest_lines,
)
from .parts import FED, Parts

_REACHES = (2.0, 15.0, 100.0)  # m; most parts are joined before the search has to be wide
_BREAK_COLUMNS = ["one", "other", "width", "layer", "name", "across", "geometry"]


def breaks_to_supply(draft: Draft, unconnected: Draft, parts: Parts, misses: Table) -> Table:
    """By part, each after the one that it hangs on:

    parent        The part on the supply's side of the break.
    width         Of the gap, in metres. Infinite for a closed link, which no tolerance opens.
    widest        Of the breaks on the whole way from the supply.
    layer, name   The closed link, or the feature at one side of the gap.
    across        The feature at the gap's other side.
    geometry      The closed link, or a line across the gap.
    pipe          The metres of it in the part.
    """
    tree = _narrowest(_gaps_at(draft, parts, misses), np.arange(parts.count))
    tree = _grown(tree, _closed_links(draft, parts), parts)
    if not draft.scale_objection:
        for reach in _REACHES:
            tree = _grown(tree, _gaps_within(draft, parts, _groups(tree, parts), reach), parts)
        tree = _grown(tree, _far_gaps(draft, parts, _groups(tree, parts)), parts)
    breaks = _rooted(_with_valves_in_gaps(tree, unconnected), parts)
    pipe_by_part = np.bincount(parts.of_links(draft.links), draft.links["length"].fillna(0), parts.count)
    return breaks.assign(pipe=pipe_by_part[breaks.index])


def _groups(tree: Table, parts: Parts) -> IntArray:
    """By part: those that the tree joins so far share a number."""
    return components(parts.count, tree["one"].to_numpy(int), tree["other"].to_numpy(int))


def _grown(tree: Table, breaks: Table, parts: Parts) -> Table:
    return pd.concat([tree, _narrowest(breaks, _groups(tree, parts))], ignore_index=True)


def _narrowest(breaks: Table, group_of: IntArray) -> Table:
    """Those of `breaks` that make a minimum spanning forest of the groups."""
    breaks = breaks.sort_values("width", kind="stable")
    low, high = np.sort(group_of[breaks[["one", "other"]].to_numpy(int)], axis=1).T
    rows = np.flatnonzero((low != high) & ~pd.DataFrame({"low": low, "high": high}).duplicated())
    # The weight is the rank. It gives the same forest as the width, is never 0, and says which break it was.
    ranks = sparse.coo_array((rows + 1, (low[rows], high[rows])), shape=(len(group_of), len(group_of)))
    return breaks.iloc[np.sort(csgraph.minimum_spanning_tree(ranks).data).astype(int) - 1]


def _gaps_at(draft: Draft, parts: Parts, pairs: Table) -> Table:
    """Each gap between a `node` and a `link`. It is named for the source that is there, or else for a link."""
    links = draft.links
    at_nodes = [draft.sources, links.set_index("start"), links.set_index("end")]
    features = pd.concat([table[["layer", "label"]] for table in at_nodes])
    features = features[~features.index.duplicated()].loc[pairs["node"]]
    return pd.DataFrame(
        {
            "one": parts.of_node[pairs["node"]],
            "other": parts.of_node[links["start"].loc[pairs["link"]]],
            "width": pairs["width"].to_numpy(float),
            "layer": features["layer"].to_numpy(),
            "name": features["label"].to_numpy(),
            "across": links["label"].loc[pairs["link"]].to_numpy(),
            "geometry": lines_across(draft, pairs),
        }
    )


def _closed_links(draft: Draft, parts: Parts) -> Table:
    closed = draft.links[~parts.is_passable]
    sides = {"one": parts.of_node[closed["start"]], "other": parts.of_node[closed["end"]]}
    return closed.assign(**sides, name=closed["label"], width=np.inf, across="")[_BREAK_COLUMNS]


def _gaps_within(draft: Draft, parts: Parts, group_of: IntArray, metres: float) -> Table:
    """The narrowest from a node to a link for each two groups. No search is needed inside the largest group."""
    reach = metres / draft.plane.metres
    links = joinable_links(draft)
    labels = np.unique(np.concatenate([links["start"], links["end"], draft.sources.index]))
    nodes = draft.nodes.loc[labels]
    node_groups = pd.Series(group_of[parts.of_node[labels]], labels)
    link_groups = pd.Series(group_of[parts.of_links(links)], links.index)
    largest = node_groups.mode()[0]

    found = []
    for searched in [
        (nodes[node_groups != largest], links),
        (nodes[node_groups == largest], links[link_groups != largest]),
    ]:
        for pairs in pairs_within(*searched, reach):
            sides = {"one": node_groups[pairs["node"]].to_numpy(), "other": link_groups[pairs["link"]].to_numpy()}
            apart = measured(draft, pairs.assign(**sides)[sides["one"] != sides["other"]], reach)
            found.append(apart.sort_values("width", kind="stable").drop_duplicates(["one", "other"]))
    return _gaps_at(draft, parts, _narrowest(pd.concat(found), np.arange(parts.count)))


def _far_gaps(draft: Draft, parts: Parts, group_of: IntArray) -> Table:
    """From each group that is still alone to the nearest link or source of the supply's group."""
    links = joinable_links(draft)
    links = links.assign(part=parts.of_links(links))
    is_alone = group_of[links["part"]] != group_of[FED]
    supplied = pd.concat([links[~is_alone], draft.sources.assign(part=FED)])
    (rows, nearest), widths = shapely.STRtree(shapes_of(supplied)).query_nearest(
        shapes_of(links[is_alone]), return_distance=True, all_matches=False
    )
    these = links[is_alone].iloc[rows]
    those = supplied.iloc[nearest]
    return these.assign(
        one=these["part"],
        other=those["part"].to_numpy(),
        width=widths * draft.plane.metres,
        name=these["label"],
        across=those["label"].to_numpy(),
        geometry=shortest_lines(shapes_of(these), shapes_of(those)),
    )[_BREAK_COLUMNS]


def _with_valves_in_gaps(tree: Table, unconnected: Draft) -> Table:
    """A gap in which a closed valve stands counts as that valve."""
    gaps = tree[np.isfinite(tree["width"])]
    labels = closed_valves_at(unconnected, shapes_of(gaps))
    valves = unconnected.links.loc[labels[labels != NO_VALVE]]
    valves = valves.assign(name=valves["label"], width=np.inf)
    tree = tree.copy()
    for column in ("width", "layer", "name", "geometry"):
        tree.loc[gaps.index[labels != NO_VALVE], column] = valves[column].to_numpy()
    return tree


def _rooted(tree: Table, parts: Parts) -> Table:
    one = tree["one"].to_numpy(int)
    other = tree["other"].to_numpy(int)
    graph = sparse.coo_array((np.ones(len(tree)), (one, other)), shape=(parts.count, parts.count))
    order, parent_of = csgraph.breadth_first_order(graph.tocsr(), FED, directed=False)
    is_reached = np.isin(one, order)
    children = np.where(parent_of[one] == other, one, other)
    breaks = tree[is_reached].set_axis(children[is_reached]).loc[order[1:]].assign(parent=parent_of[order[1:]])
    widest = np.zeros(parts.count)
    for part, parent, width in zip(breaks.index, breaks["parent"], breaks["width"], strict=True):
        widest[part] = max(widest[parent], width)
    return breaks.assign(widest=widest[breaks.index])


def report_breaks(draft: Draft, breaks: Table, shares: FloatArray | None, remedies: pd.Series) -> None:
    """`shares` of the customers and `remedies` for gaps are by part. The breaks that cut off most come first."""
    breaks = breaks.assign(share=0.0 if shares is None else shares[breaks.index], remedy=remedies.loc[breaks.index])
    breaks = breaks.assign(all_pipe=_with_all_beyond(breaks, "pipe"), all_share=_with_all_beyond(breaks, "share"))
    breaks = breaks.assign(after=breaks["name"].reindex(breaks["parent"]).fillna("").to_numpy())
    breaks = breaks.assign(detail=_details(draft, breaks))
    breaks = breaks[(breaks["all_pipe"] > 0) | (breaks["all_share"] > 0)]
    breaks = breaks.sort_values("all_pipe", ascending=False, kind="stable")

    is_gap = np.isfinite(breaks["width"])
    for remedy, gaps in breaks[is_gap].groupby("remedy", sort=False):
        draft.report("warning", gaps, "a gap cuts off a part of the network", remedy, gaps["detail"])
    closed = breaks[~is_gap]
    message = "this is closed, and cuts off a part of the network"
    draft.report("warning", closed, message, "Open it, or add that part's source.", closed["detail"])


def _with_all_beyond(breaks: Table, column: str) -> list[float]:
    totals = {FED: 0.0, **breaks[column].to_dict()}
    for part, parent in zip(breaks.index[::-1], breaks["parent"].to_numpy()[::-1], strict=True):
        totals[parent] += totals[part]
    return [totals[part] for part in breaks.index]


def _details(draft: Draft, breaks: Table) -> list[str]:
    whom = "demand" if draft.side_data.customers is None else "customers"

    def amount(pipe: float, share: float) -> str:
        pipe_text = f"{metres_text(pipe)} of pipe"
        if not share:
            return pipe_text
        share_text = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
        return f"{pipe_text} and {share_text} of the {whom}"

    details = []
    for row in breaks.itertuples():
        detail = f"would bring back {amount(row.pipe, row.share)}"
        if row.width == 0:
            detail = f"touches {row.across} with no junction in common; {detail}"
        elif row.width < np.inf:
            detail = f"{metres_text(row.width)} from {row.across}; {detail}"
        if row.after:
            detail += f" once the break at {row.after} is mended"
        if row.all_pipe > row.pipe:
            detail += f"; with the parts beyond it, {amount(row.all_pipe, row.all_share)}"
        details.append(detail)
    return details
