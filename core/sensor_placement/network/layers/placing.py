"""Layers that cannot be connected at all. The build stops here, as every later fault would only follow from this."""

import shapely

from ..model import shapes_of
from .draft import Draft
from .end_nodes import node_ids
from .finish import failure
from .lengths import looks_like_degrees, report_degrees


def check_placing(draft: Draft) -> None:
    links = draft.links
    ids = node_ids(draft)
    needs_the_map = ~(links["start_node_name"].isin(ids) & links["end_node_name"].isin(ids))
    pipes = draft.links_in("pipes")
    names_no_end = (pipes["start_node_name"] == "") & (pipes["end_node_name"] == "")

    if len(pipes) and (names_no_end & shapely.is_missing(shapes_of(pipes))).all():
        remedy = "Choose a layer of lines, or name the end-node fields as in --map pipes.start_node_name=FIELD."
        draft.report_layer("error", "pipes", "no pipe has a geometry or end nodes", remedy)
        raise failure(draft)
    if draft.plane.crs is None and draft.scale is None and needs_the_map.any() and looks_like_degrees(draft):
        report_degrees(draft)
        raise failure(draft)
    _require_links(draft, "no pipe is in service", "Check the status field, and the filter.")


def check_extent(draft: Draft) -> None:
    """After `connect`, which leaves out the pipes that snapping shrinks to a point."""
    remedy = "Check the layer's CRS, or lower the snapping tolerance."
    _require_links(draft, "no pipe has any length once its ends are snapped", remedy)


def _require_links(draft: Draft, message: str, remedy: str) -> None:
    if draft.links.empty:
        if not draft.findings.failed:  # or else that error is the reason
            draft.report_layer("error", "pipes", message, remedy)
        raise failure(draft)
