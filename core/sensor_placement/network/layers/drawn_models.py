"""Layers of a modelling tool that has no end-node fields: there, a line joins the nodes at its two ends and no others.

In a register, a junction on the middle of a pipe is a tee. In such a model it only lies close, as where mains cross.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..model import shapes_of
from .components import component_by_label
from .draft import Draft
from .end_nodes import NO_NODE, nearest_nodes, report_snapping
from .fields import find_column
from .shapes import are_lines, with_ends


class _Tool(NamedTuple):
    pipe_fields: tuple[str, ...]  # together they tell its layers
    reach: float  # the share of a link's length within which the tool itself takes an end to the nearest node


_TOOLS = {
    "Gusnet": _Tool(("roughness", "minor_loss", "check_valve", "initial_status"), reach=0.1),
    "QGISRed": _Tool(("RoughCoeff", "LossCoeff", "IniStatus"), reach=0.0),
}


def tool_of(pipe_columns: Iterable[str]) -> str | None:
    columns = list(pipe_columns)
    for name, tool in _TOOLS.items():
        if all(find_column(columns, [field]) for field in tool.pipe_fields):
            return name
    return None


def join_as_the_tool_does(draft: Draft) -> None:
    """The lines become `declared`, but only if they then make a whole model. Otherwise they are read as a register."""
    links = draft.links[are_lines(shapes_of(draft.links))]
    names_an_end = (links["start_node_name"] != "") | (links["end_node_name"] != "")
    if draft.tool is None or links.empty or names_an_end.any():
        return
    lines = shapes_of(links)
    tips = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    nodes = nearest_nodes(draft, tips, reach=None)
    if NO_NODE in nodes:
        return
    start, end = np.split(nodes, 2)
    moves = np.maximum(*np.split(shapely.distance(tips, draft.places(nodes)), 2))
    reach = np.maximum(draft.tolerance, _TOOLS[draft.tool].reach * shapely.length(lines))
    part_of = component_by_label(draft.nodes, links.assign(start=start, end=end))
    is_fed = np.isin(part_of[start], part_of[draft.sources.index])
    if not ((moves <= reach) & (start != end) & is_fed).all():
        return

    message = f"the fields are those of {draft.tool}, so each line joins only the nodes that are nearest to its ends"
    draft.report_layer("assumption", "pipes", message, "For a tee, split the pipe at the junction.")
    report_snapping(draft, links, moves * draft.plane.metres)
    snapped = with_ends(lines, draft.places(start), draft.places(end))
    draft.links.loc[links.index, "geometry"] = pd.Series(snapped, links.index, dtype=object)
    draft.links.loc[links.index, "start"] = start
    draft.links.loc[links.index, "end"] = end
    draft.links.loc[links.index, "declared"] = True
