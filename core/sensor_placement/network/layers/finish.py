"""The end of a build: the draft as a Network on the user's map, which EPANET has accepted."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...options import LINK_LAYERS, NODE_LAYERS
from .. import epanet
from ..inp_writer import EpanetNames, epanet_names, inp_text
from ..model import Network, Table, make_layer, shapes_of, with_shapes
from ..problems import DataError, DataProblem
from ..schema import stored_fields
from .draft import Draft
from .earlier import whole_origin
from .names import fresh_name

_GEOPACKAGE_COLUMNS = ("fid", "geom", "geometry")


def finished_network(draft: Draft) -> Network:
    """Raises DataError with every problem found, if any of them is an error."""
    if not draft.findings.failed:
        network = _network(draft)
        _check_in_epanet(network, draft)
        if not draft.findings.failed:
            origin = whole_origin(draft.earlier.origin, draft.origin)
            return replace(network, problems=_problems_on_the_map(draft), origin=origin, values=draft.values)
    raise failure(draft)


def failure(draft: Draft) -> DataError:
    error = DataError(_problems_on_the_map(draft), draft.plane.crs, draft.origin.closing_tolerance)
    error.values = draft.values
    return error


def _network(draft: Draft) -> Network:
    layers = {role: _layer(draft, role, draft.nodes_in(role)) for role in NODE_LAYERS}
    node_names = draft.nodes["name"]
    for role in LINK_LAYERS:
        links = draft.links_in(role)
        links = links.assign(
            start_node_name=node_names[links["start"]].to_numpy(),
            end_node_name=node_names[links["end"]].to_numpy(),
        )
        layers[role] = _layer(draft, role, links)
    return Network(layers, draft.tables, draft.plane.crs)


def _layer(draft: Draft, role: str, features: Table) -> Table:
    """Our fields of `features`, then the user's others."""
    features = features.reset_index(drop=True)
    others = draft.other_fields[role].drop(columns="fid", errors="ignore")
    others = others.reindex(features["row"]).reset_index(drop=True)
    our_fields = [field.name for field in stored_fields(role)]
    is_renamed = (features["source_id"] != features["name"]) & (features["source_id"] != "")
    if is_renamed.any() and "source_id" not in others:
        our_fields.append("source_id")
    others.columns = _distinct_names(list(others), taken={*our_fields, *_GEOPACKAGE_COLUMNS})
    ours = with_shapes(features[our_fields], draft.plane.restore(shapes_of(features)))
    return make_layer(role, pd.concat([ours, others], axis=1))


def _distinct_names(columns: list[str], taken: set[str]) -> list[str]:
    """A GeoPackage does not tell the names of fields apart by their case."""
    names = []
    for column in columns:
        free = fresh_name(column.lower(), taken)
        names.append(column if free == column.lower() else free)
    return names


def _check_in_epanet(network: Network, draft: Draft) -> None:
    try:
        epanet.check(inp_text(network, overrides={}))
    except epanet.EpanetError as error:
        names = epanet_names(network)
        for fault in error.faults:
            _report_fault(draft, fault, names)


def _report_fault(draft: Draft, fault: epanet.Complaint, names: EpanetNames) -> None:
    """At the feature that it is about. EPANET's reason names the section, and the line begins with an id."""
    section = re.search(r"\[(\w+)\]", fault.reason)
    role = section[1].lower() if section else "network"
    if role in NODE_LAYERS:
        features = draft.nodes_in(role)
        ids_in_epanet = features["name"].map(names.node)
    else:
        features = draft.links_in(role)
        ids_in_epanet = features["name"].map(names.link)
    culprits = features[ids_in_epanet.isin(fault.line.split()[:1])]
    if len(culprits):
        draft.report("error", culprits, f"EPANET reports: {fault.reason}".strip(" :"), "Correct it.")
    else:
        draft.report_layer("error", role, f"EPANET reports: {fault.reason} {fault.line}".strip(" :"), "Correct it.")


def _problems_on_the_map(draft: Draft) -> list[DataProblem]:
    found = draft.findings.problems
    places = draft.plane.restore(np.array([problem.geometry for problem in found], object))
    restored = [replace(problem, geometry=place) for problem, place in zip(found, places, strict=True)]
    return draft.earlier.problems + restored
