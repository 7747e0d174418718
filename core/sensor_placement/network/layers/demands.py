"""Demands from fields, from customer points or from a total.

A junction's first demand is a field of its own. Any further ones are rows of the demands table.
"""

import pandas as pd

from ..model import Table
from .draft import CREATED, Draft
from .names import ids_or_numbers
from .service import distribution_pipes, junctions_of_points, pipe_length_at_junctions


def assign_demands(draft: Draft, *, has_large_users: bool) -> None:
    """All but those of the large users, which are added later."""
    customers = draft.side_data.customers
    total = draft.side_data.total_demand
    junctions = draft.nodes_in("junctions")
    _report_odd_demands(draft, junctions)
    demands = junctions["base_demand"].fillna(0)
    were_stated = demands.any() or draft.tables["demands"]["base_demand"].any()

    if customers is not None and total is None and not _are_metered(customers):
        remedy = "Map customers.demand, or give --total-demand."
        draft.report_layer("error", "customers", "there is no demand field", remedy)
        return
    if customers is not None or (total is not None and not were_stated):
        pipes = distribution_pipes(draft)
        if pipes is None:
            return
        if customers is not None:
            demands = _with_customers(draft, demands, customers, pipes, were_stated=were_stated)
        else:
            demands = pipe_length_at_junctions(draft, pipes).reindex(demands.index, fill_value=0)
            message = "the total demand is spread by pipe length"
            draft.report_layer("assumption", "junctions", message, "Customer points are better.")
    elif draft.side_data.trunk_diameter is not None:
        draft.journal.warn("--trunk-diameter has no effect here: there are no customers, and no total is spread.")

    further = draft.tables["demands"]
    drawn = demands.clip(lower=0).sum() + further["base_demand"].clip(lower=0).sum()
    if total is not None and drawn > 0:
        demands = _scaled(demands, drawn, total)
        further["base_demand"] = _scaled(further["base_demand"], drawn, total)
        if were_stated:
            draft.report_layer("repair", "junctions", f"demands were scaled by {total / drawn:.4g} to the given total")
    only_large_users_draw = has_large_users and total is None
    has_emitters = (junctions["emitter_coefficient"] > 0).any()
    has_no_open_pipe = (draft.links["initial_status"] == "Closed").all()  # which has an error of its own
    lacks_demand = drawn == 0 and not (draft.is_model or has_emitters or only_large_users_draw or has_no_open_pipe)
    is_stated_as_0 = total is None and customers is None and junctions["base_demand"].notna().any()
    if lacks_demand and is_stated_as_0 and len(draft.sources) > 1:
        message = "every demand is 0, so water only moves between the reservoirs and tanks"
        draft.report_layer("warning", "junctions", message, "Enter the demands, or give --total-demand.")
    elif lacks_demand:
        remedy = "Give a demand field, customer points (--customers) or a total (--total-demand)."
        if total is not None and customers is not None:
            remedy = "No customer could be given a share of the total. Check the customers' layer and its filter."
        draft.report_layer("error", "junctions", "there is no demand, so no water would move", remedy)
    draft.nodes.loc[demands.index, "base_demand"] = demands


def further_demands_as_features(draft: Draft) -> Table:
    """A copy of the demands table whose rows can be reported."""
    further = draft.tables["demands"]
    return further.assign(name=further["junction"], layer="demands", geometry=None)


def drop_orphaned_demands(draft: Draft) -> None:
    further = draft.tables["demands"]
    is_orphan = ~further["junction"].isin(draft.nodes_in("junctions")["name"])
    message = "demands at junctions that are not in the network were left out"
    draft.report("warning", further_demands_as_features(draft)[is_orphan], message, "Delete the rows.")
    draft.tables["demands"] = further[~is_orphan].copy()


def _report_odd_demands(draft: Draft, junctions: Table) -> None:
    is_blank = junctions["base_demand"].isna()
    if not is_blank.all():
        draft.report("assumption", junctions[is_blank & (junctions["row"] != CREATED)], "a blank demand is read as 0")
    if not draft.is_model:
        negative = junctions[junctions["base_demand"] < 0]
        draft.report("warning", negative, "a negative demand is an inflow", "Check the sign.")


def _scaled(demands: pd.Series, drawn: float, total: float) -> pd.Series:
    """Inflows stay as they are."""
    return demands.mask(demands > 0, demands * total / drawn)


def _are_metered(customers: Table) -> bool:
    return bool(customers["base_demand"].notna().any())


def _with_customers(
    draft: Draft, demands: pd.Series, customers: Table, pipes: Table, *, were_stated: bool
) -> pd.Series:
    """Metered customers add to `demands`. Others count as 1 each, until the total scales them, so they replace them."""
    are_metered = _are_metered(customers)
    if were_stated:
        fate = "added to" if are_metered else "used in place of"
        message = f"their demand is {fate} the junctions' own"
        draft.report_layer("warning", "customers", message, "Leave one out if it is not meant.")
    if are_metered:
        return demands + _customers_at_junctions(draft, customers, pipes).reindex(demands.index, fill_value=0)
    draft.tables["demands"].loc[:, "base_demand"] = 0.0
    counts = _customers_at_junctions(draft, customers.assign(base_demand=1.0), pipes)
    message = f"all {int(counts.sum()):,} take an equal share of the total demand"
    draft.report_layer("assumption", "customers", message)
    return counts.reindex(demands.index, fill_value=0)


def _customers_at_junctions(draft: Draft, customers: Table, pipes: Table) -> pd.Series:
    """Their demand by junction label."""
    customers = customers.assign(name=ids_or_numbers(customers["name"], customers["number"]))
    demands = customers["base_demand"]
    draft.report("error", customers[demands < 0], "the demand is negative", "Correct it.")
    draft.report("assumption", customers[demands.isna()], "a blank demand is read as 0")
    junctions = junctions_of_points(draft, customers, pipes)
    return demands[junctions.index].fillna(0).groupby(junctions).sum()
