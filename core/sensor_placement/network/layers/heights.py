"""Elevations and source heads, and what may be assumed where they are missing."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...arrays import Array, FloatArray
from ..model import Table, shapes_of
from .draft import CREATED, Draft

_ASSUMED_PRESSURE = 50.0  # m, at the highest junction
_REACH_OF_A_POINT = 100.0  # m
_REACH_OF_A_VERTEX = 1.0  # m, beyond the snapping tolerance
PLAUSIBLE = (-500.0, 9000.0)  # m; beyond this a value is a raster's or a register's mark for no data
_REGULATORS = ("PRV", "PSV")  # they hold a pressure, which is a head above the ground


def fill_elevations(draft: Draft) -> None:
    """Blank elevations come from the elevation points, then from Z, then from the nearest node."""
    nodes = draft.nodes
    nodes["elevation"] -= nodes["depth"].fillna(0)
    if (mapped := draft.side_data.mapped_elevation) is not None:
        nodes.loc[(nodes["layer"] == "junctions") & nodes["elevation"].isna(), "elevation"] = mapped
        draft.report_layer("assumption", "junctions", f"every elevation is set to {mapped:g} m, as mapped")
    if not draft.is_model:
        impossible = nodes[nodes["elevation"].notna() & ~nodes["elevation"].between(*PLAUSIBLE)]
        remedy = "Correct or clear it."
        draft.report("error", impossible, "the elevation is impossible", remedy, impossible["elevation"])

    reach = _REACH_OF_A_POINT / draft.plane.metres
    _fill_from(draft, draft.side_data.elevation_points, reach, "the elevation points")
    reach = _REACH_OF_A_VERTEX / draft.plane.metres + draft.tolerance
    _fill_from(draft, draft.side_data.vertex_heights, reach, "the layers' Z values")
    _guess_the_rest(draft)
    was_flat = draft.earlier.origin is not None and draft.earlier.origin.flat_ground
    if was_flat and not draft.nodes_in("junctions")["elevation"].any():
        draft.origin = replace(draft.origin, flat_ground=True)


def _without_elevation(draft: Draft) -> Table:
    nodes = draft.nodes
    return nodes[(nodes["layer"] != "reservoirs") & nodes["elevation"].isna()]


def _fill_from(draft: Draft, points: Table, reach: float, origin: str) -> None:
    blank = _without_elevation(draft)
    plausible = points[points["elevation"].between(*PLAUSIBLE)]
    elevations = _nearest_elevations(plausible, shapes_of(blank), reach)
    draft.nodes.loc[blank.index, "elevation"] = elevations
    if found := np.isfinite(elevations).sum():
        draft.report_layer("assumption", "junctions", f"{found:,} elevations come from {origin}")


def _nearest_elevations(points: Table, places: Array, reach: float | None = None) -> FloatArray:
    """NaN for a place with no point within reach."""
    place_rows, point_rows = shapely.STRtree(shapes_of(points)).query_nearest(places, reach, all_matches=False)
    elevations = np.full(len(places), np.nan)
    elevations[place_rows] = points["elevation"].to_numpy(float)[point_rows]
    return elevations


def _guess_the_rest(draft: Draft) -> None:
    blank = _without_elevation(draft)
    junctions = draft.nodes_in("junctions")  # a tank's floor may be on a tower
    known = junctions[junctions["elevation"].notna()]
    ground_is_known = not known.empty
    _refuse_where_flows_depend(draft, blank, ground_is_known=ground_is_known)
    remedy = "Give elevations in a field, as Z, or from a raster."
    if ground_is_known:
        guesses = _nearest_elevations(known, shapes_of(blank))
        guesses[np.isnan(guesses)] = known["elevation"].median()  # for nodes with no place
        draft.nodes.loc[blank.index, "elevation"] = guesses
        draft.report("assumption", blank, "blank elevations were copied from the nearest node", remedy)
    elif len(blank):
        draft.nodes.loc[blank.index, "elevation"] = 0.0
        draft.origin = replace(draft.origin, flat_ground=True)
        message = (
            "with no elevations, the ground is taken as flat at 0 m; flows do not depend on this, but pressures do"
        )
        draft.report_layer("assumption", "junctions", message, remedy)


def _refuse_where_flows_depend(draft: Draft, blank: Table, *, ground_is_known: bool) -> None:
    """A tank's elevation decides the flows between sources. Where a pressure does, a neighbour's is good enough."""
    is_vital = (blank["layer"] == "tanks") & (len(draft.sources) > 1)
    if not ground_is_known:
        regulators = draft.links[draft.links["valve_type"].isin(_REGULATORS)]
        is_regulated = blank.index.isin(regulators["start"]) | blank.index.isin(regulators["end"])
        is_vital |= is_regulated | _draws_by_pressure(draft, blank)
    message = "the flows depend on this missing elevation"
    is_created = blank["row"] == CREATED
    draft.report("error", blank[is_vital & ~is_created], message, "Enter it, or give --elevations.")
    draft.report("error", blank[is_vital & is_created], message, "Give --elevations: points with heights, or a raster.")


def _draws_by_pressure(draft: Draft, nodes: Table) -> pd.Series:
    return (nodes["emitter_coefficient"] > 0) | (draft.options.get("DEMAND MODEL") == "PDA")


def fill_heads(draft: Draft) -> None:
    """A blank head is the source's elevation. A lone source's only shifts all pressures, so it may be made up."""
    has_regulators = draft.links["valve_type"].isin(_REGULATORS).any()
    flows_depend = len(draft.sources) > 1 or has_regulators or _draws_by_pressure(draft, draft.nodes).any()
    _take_elevations_as_heads(draft, flows_depend=flows_depend)
    reservoirs = draft.nodes_in("reservoirs")
    blank = reservoirs[reservoirs["base_head"].isna()]
    remedy = "Enter it, or name its field as in --map reservoirs.head=FIELD."
    if flows_depend:
        draft.report("error", blank, "the head is missing, and the flows depend on it", remedy)
    else:
        draft.nodes.loc[blank.index, "base_head"] = draft.nodes["elevation"].max() + _ASSUMED_PRESSURE
        message = f"the head is taken as {_ASSUMED_PRESSURE:g} m above the highest junction; flows do not depend on it"
        draft.report("assumption", blank, message, remedy)
        draft.origin = replace(draft.origin, assumed_head=len(blank) > 0 or _keeps_an_assumed_head(draft))


def _take_elevations_as_heads(draft: Draft, *, flows_depend: bool) -> None:
    """As for a spring or a lake. A lone works that lies below its town must have pumps that the layers lack."""
    reservoirs = draft.nodes_in("reservoirs")
    levels = reservoirs["ground_level"] - reservoirs["depth"].fillna(0)
    is_usable = reservoirs["base_head"].isna() & levels.between(*PLAUSIBLE)
    if not flows_depend and draft.links_in("pumps").empty:
        is_usable &= levels > draft.nodes["elevation"].max()
    draft.nodes.loc[reservoirs.index[is_usable], "base_head"] = levels[is_usable]
    message = "there is no head, so the water is taken to stand at the elevation, as in a spring"
    details = [f"{level:.6g} m" for level in levels[is_usable]]
    draft.report("assumption", reservoirs[is_usable], message, "Enter the head if it is pumped.", details)


def _keeps_an_assumed_head(draft: Draft) -> bool:
    """An earlier build assumed the head, and the user has not entered another since."""
    earlier = draft.earlier.origin
    if earlier is None or not earlier.assumed_head:
        return False
    highest = 0.0 if earlier.flat_ground else draft.nodes["elevation"].max()
    return bool(np.isclose(draft.nodes_in("reservoirs")["base_head"], highest + _ASSUMED_PRESSURE).any())
