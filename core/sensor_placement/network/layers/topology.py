"""Connect the links and nodes, and leave out what is there twice or has no extent."""

import numpy as np
import shapely

from ..model import Table, shapes_of
from .draft import CREATED, Draft
from .drawn_models import join_as_the_tool_does
from .end_nodes import join_by_fields, join_by_geometry
from .merging import join_parts_that_touch, merge_coincident_nodes
from .shapes import are_points
from .splitting import split_pipes

_LONGEST_STUB = 4  # tolerances; a longer pipe that returns to its start is a loop
_SAME_ROUTE = 2  # tolerances, as each of two lines may be off by one
_COMPARED_FIELDS = ["diameter", "roughness", "length", "initial_status"]
_COMPARED_DECIMALS = 6


def connect(draft: Draft) -> None:
    """Give every link a `start` and an `end`. A pump or valve that is a point gets the same node for both."""
    join_by_fields(draft)
    join_as_the_tool_does(draft)
    join_by_geometry(draft)
    merge_coincident_nodes(draft)
    _drop_zero_lengths(draft)
    split_pipes(draft)
    join_parts_that_touch(draft)
    _drop_duplicates(draft)
    created = draft.nodes[(draft.nodes["row"] == CREATED) & (draft.nodes["source_id"] == "")]
    draft.report("repair", created.assign(label=created["name"]), "junctions were created where pipes end or meet")


def _drop_zero_lengths(draft: Draft) -> None:
    links = draft.links
    shapes = shapes_of(links)
    is_pipe = links["layer"] == "pipes"
    returns_to_start = (links["start"] == links["end"]) & ~are_points(shapes)
    is_long = shapely.length(shapes) > _LONGEST_STUB * draft.tolerance
    is_stub = returns_to_start & is_pipe & ~is_long
    is_bad_device = returns_to_start & ~is_pipe
    draft.report("repair", links[is_stub], "pipes with no length were left out")
    draft.report("error", links[is_bad_device], "both ends are at one node", "Draw it between two nodes.")
    draft.links = links[~is_stub & ~is_bad_device]


def _drop_duplicates(draft: Draft) -> None:
    """Pipes alike in route and in every value are one pipe entered twice, unless fields declare both."""
    pipes = draft.links_in("pipes")
    pipes = pipes[~pipes["declared"]]
    copies = []
    overlaid = []
    for group in _parallel_groups(pipes):
        values = group[_COMPARED_FIELDS].round(_COMPARED_DECIMALS).astype(str).fillna("").to_numpy()
        lines = shapes_of(group)
        for row in range(1, len(group)):
            same_route = shapely.hausdorff_distance(lines[:row], lines[row]) <= _SAME_ROUTE * draft.tolerance
            same_values = (values[:row] == values[row]).all(axis=1)
            if (same_route & same_values).any():
                copies.append(group.index[row])
            elif same_route.any():
                overlaid.append(group.index[row])
    draft.report("warning", pipes.loc[copies], "exact duplicates were left out", "If it is a twin main, draw it apart.")
    message = "kept, though another pipe has the same route"
    draft.report("warning", pipes.loc[overlaid], message, "Delete it if it is a copy.")
    draft.links = draft.links.drop(copies)


def _parallel_groups(pipes: Table) -> list[Table]:
    """Each set of two or more pipes that join the same two nodes, in either direction."""
    pipes = pipes.assign(low=np.minimum(pipes["start"], pipes["end"]), high=np.maximum(pipes["start"], pipes["end"]))
    parallel = pipes[pipes.duplicated(["low", "high"], keep=False)]
    return [group for _, group in parallel.groupby(["low", "high"])]
