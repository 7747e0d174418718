"""Keep the part of the network that a source can feed."""

from dataclasses import replace

import numpy as np
import shapely

from ..inp_syntax import references, statement_words
from ..model import Table, shapes_of
from ..units import FLOWS
from .components import component_by_label
from .draft import CREATED, Draft
from .served import customer_shares


def drop_unfed(draft: Draft) -> None:
    sources = draft.sources
    if sources.empty:
        remedy = "Add a reservoirs layer with a point where water enters, and its head."
        draft.report_layer("error", "reservoirs", "the network has no reservoir or tank", remedy)
        return
    component_of = component_by_label(draft.nodes, _passable_links(draft))
    is_fed = np.isin(component_of, component_of[sources.index])
    fed_links = draft.links[is_fed[draft.links["start"]] & is_fed[draft.links["end"]]]
    is_attached = draft.nodes.index.isin(fed_links["start"]) | draft.nodes.index.isin(fed_links["end"])
    unattached = draft.nodes[~is_attached]

    _report_idle_sources(draft, unattached[unattached["layer"] != "junctions"], feeds_nothing=fed_links.empty)
    if fed_links.empty:
        return
    unfed_links = draft.links.drop(fed_links.index)
    _report_left_out(draft, unfed_links, unattached[unattached["layer"] == "junctions"])
    shares = customer_shares(draft, is_fed)
    draft.origin = replace(
        draft.origin,
        pipe_left_out=float(unfed_links["length"].sum()),
        customers_left_out=None if shares is None else float(shares[~is_fed].sum()),
    )
    draft.nodes = draft.nodes[is_attached].copy()
    draft.links = fed_links.copy()


def _passable_links(draft: Draft) -> Table:
    """Those that are open or that a control may open. In an imported model, what is closed off is meant to be."""
    links = draft.links
    if draft.is_model:
        return links
    return links[(links["initial_status"] != "Closed") | links["name"].isin(_controlled_links(draft))]


def _controlled_links(draft: Draft) -> set[str]:
    names = set()
    for control in draft.tables["controls"].itertuples():
        for line in control.text.splitlines():
            words = statement_words(line)
            names |= {words[found.position] for found in references(control.kind, words) if found.kind == "link"}
    return names


def _report_idle_sources(draft: Draft, idle: Table, *, feeds_nothing: bool) -> None:
    lines = shapes_of(draft.links)
    details = []
    for point in idle["geometry"]:
        gaps = shapely.distance(point, lines) * draft.plane.metres
        known_gaps = gaps[~np.isnan(gaps)]
        details.append(f"{known_gaps.min():.3g} m from the nearest" if len(known_gaps) else "")
    remedy = "Move it onto a pipe, or raise the snapping tolerance."
    draft.report("error" if feeds_nothing else "warning", idle, "this source is on no open pipe", remedy, details)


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
