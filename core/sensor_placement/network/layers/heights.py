"""Elevations and source heads, and what may be assumed where they are missing."""

import numpy as np
import pandas as pd
import shapely

from ...arrays import Array
from ..model import Table
from ..units import VALVE_SETTINGS
from .draft import Draft, shapes

_ASSUMED_PRESSURE = 50.0  # m, at the highest junction
_NEAR_SAMPLE = 100.0  # m
_PLAUSIBLE = (-500.0, 9000.0)  # m; beyond this a value is a raster's or a register's mark for no data


def fill_elevations(draft: Draft, samples: Table, vertices: Table) -> None:
    """Blank elevations come from the elevation points, then from Z, then from the nearest node."""
    nodes = draft.nodes
    nodes["elevation"] -= nodes["depth"].fillna(0)
    needed = nodes["layer"] != "reservoirs"
    if not draft.is_model:
        odd = nodes["elevation"].notna() & ~nodes["elevation"].between(*_PLAUSIBLE)
        draft.report(
            "error", nodes[odd], "the elevation is impossible", "Correct or clear it.", nodes["elevation"][odd]
        )
    sources = (
        (samples, _NEAR_SAMPLE / draft.plane.metres, "the elevation points"),
        (vertices, 1 / draft.plane.metres + draft.tolerance, "the layers' Z values"),
    )
    for points, reach, origin in sources:
        blank = nodes[needed & nodes["elevation"].isna()]
        found = _nearest(points[points["elevation"].between(*_PLAUSIBLE)], shapes(blank), reach)
        nodes.loc[blank.index, "elevation"] = found
        if np.isfinite(found).any():
            draft.findings.add(
                "assumption", "junctions", f"{np.isfinite(found).sum():,} elevations come from {origin}", ""
            )
    blank, known = nodes[needed & nodes["elevation"].isna()], nodes[nodes["elevation"].notna()]
    _refuse_where_flows_depend(draft, blank, none_known=not (known["layer"] == "junctions").any())
    remedy = "Give elevations in a field, as Z, or from a raster."
    if (known["layer"] == "junctions").any():
        guesses = _nearest(known, shapes(blank), None)
        nodes.loc[blank.index, "elevation"] = np.where(np.isnan(guesses), known["elevation"].median(), guesses)
        draft.report("assumption", blank, "blank elevations were copied from the nearest node", remedy)
    elif len(blank):
        nodes.loc[blank.index, "elevation"] = 0.0
        message = (
            "with no elevations, the ground is taken as flat at 0 m; flows do not depend on this, but pressures do"
        )
        draft.findings.add("assumption", "junctions", message, remedy)


def _nearest(points: Table, places: Array, reach: float | None) -> Array:
    values = np.full(len(places), np.nan)
    place, point = shapely.STRtree(shapes(points)).query_nearest(places, reach, all_matches=False)
    values[place] = points["elevation"].to_numpy(float)[point]
    return values


def _refuse_where_flows_depend(draft: Draft, blank: Table, *, none_known: bool) -> None:
    nodes, links = draft.nodes, draft.links
    regulators = links[links["valve_type"].map(VALVE_SETTINGS).eq("pressure") & (links["valve_type"] != "PBV")]
    regulated = blank.index.isin(pd.concat([regulators["start"], regulators["end"]]))
    several_sources = (nodes["layer"] != "junctions").sum() > 1
    by_pressure = draft.options.get("DEMAND MODEL") == "PDA" or (blank["emitter_coefficient"] > 0)
    vital = ((blank["layer"] == "tanks") & several_sources) | ((regulated | by_pressure) & none_known)
    draft.report("error", blank[vital], "the flows depend on this missing elevation", "Enter it.")


def fill_heads(draft: Draft) -> None:
    """The head of a lone source only shifts all pressures, so only that may be assumed."""
    nodes = draft.nodes
    blank = nodes[(nodes["layer"] == "reservoirs") & nodes["base_head"].isna()]
    remedy = "Enter it, or name its field as in --map reservoirs.head=FIELD."
    by_pressure = draft.options.get("DEMAND MODEL") == "PDA" or (nodes["emitter_coefficient"] > 0).any()
    if (nodes["layer"] != "junctions").sum() > 1 or by_pressure or draft.links["valve_type"].isin(["PRV", "PSV"]).any():
        draft.report("error", blank, "the head is missing, and the flows depend on it", remedy)
    else:
        nodes.loc[blank.index, "base_head"] = nodes["elevation"].max() + _ASSUMED_PRESSURE
        message = f"the head is taken as {_ASSUMED_PRESSURE:g} m above the highest junction; flows do not depend on it"
        draft.report("assumption", blank, message, remedy)
