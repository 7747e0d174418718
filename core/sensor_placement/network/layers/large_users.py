"""Large users, such as a factory or a bulk supply, which draw on top of all other demand.

Each is a row of the demands table with a category of its own, so that a later build knows it again.
"""

from pathlib import Path

import pandas as pd
import shapely

from ...journal import Journal
from ...options import Reading
from ...text.sheets import read_values
from ..model import Table, make_table, shapes_of
from ..units import FLOWS
from .draft import Draft
from .names import ids_or_numbers
from .patterns import add_pattern
from .service import junctions_of_points, serving_pipes
from .sources import RawLayer, read_layer

_CATEGORY = "large_users"
_TABLE_SUFFIXES = (".csv", ".txt", ".tsv")


def read_large_users(reading: Reading, journal: Journal) -> RawLayer | None:
    source = reading.large_users
    if source is None or (isinstance(source, str) and not source):
        return None
    if isinstance(source, str) and Path(source).suffix.lower() in _TABLE_SUFFIXES:
        demands = read_values(source, "junction", reading, journal)
        return RawLayer(pd.DataFrame({"name": list(demands), "demand": list(demands.values())}), None)
    return read_layer(source, "large_users", reading.encoding)


def set_large_users_aside(draft: Draft) -> Table:
    """Take those of an earlier build out of the demands table, and return them."""
    further = draft.tables["demands"]
    is_large = further["demand_category"] == _CATEGORY
    draft.tables["demands"] = further[~is_large].copy()
    return further[is_large]


def add_large_users(draft: Draft, earlier: Table) -> None:
    """Those that were given, or else the `earlier` ones."""
    users = draft.side_data.large_users
    if users is None:
        _put_back(draft, earlier)
        return
    if not (users["base_demand"] > 0).any():
        remedy = "Give them a demand field, or name it as in --map large_users.demand=FIELD."
        draft.report_layer("error", "large_users", "none has a demand", remedy)
        return
    if len(earlier):
        draft.report_layer("warning", "large_users", f"they replace the {len(earlier):,} of an earlier build")
        draft.withdraw(lambda problem: problem.layer == "large_users")

    users = users.assign(name=ids_or_numbers(users["name"], users["number"]))
    draft.report("error", users[users["base_demand"] < 0], "the demand is negative", "Correct it.")
    draft.report("warning", users[users["base_demand"].isna()], "those with no demand were left out", "Enter it.")
    is_a_table = shapely.is_missing(shapes_of(users)).all()
    users = users[users["base_demand"] > 0]
    junctions = _named_junctions(draft, users) if is_a_table else _nearest_junctions(draft, users)
    users = users.loc[junctions.index].assign(junction=junctions)

    _state_assumption(draft, users)
    constant = add_pattern(draft, "constant", [1.0])  # a blank would mean the default pattern
    rows = [(user.junction, user.base_demand, constant, _CATEGORY) for user in users.itertuples()]
    draft.append("demands", make_table("demands", rows))


def _put_back(draft: Draft, earlier: Table) -> None:
    patterns = earlier["demand_pattern"]
    is_unknown = (patterns != "") & ~patterns.isin(draft.tables["patterns"]["name"])
    features = earlier.assign(name=earlier["junction"], layer="demands", geometry=None)[is_unknown]
    draft.report("error", features, "the pattern is not in the patterns table", "Correct it.", patterns[is_unknown])
    draft.append("demands", earlier)


def _nearest_junctions(draft: Draft, users: Table) -> pd.Series:
    """The name of each one's junction. A large user may have its own connection to a trunk main."""
    labels = junctions_of_points(draft, users, serving_pipes(draft))
    if labels.empty:
        draft.report_layer(
            "error", "large_users", "none could be put on a pipe", "Give a table of junction and demand."
        )
    return labels.map(draft.nodes["name"])


def _named_junctions(draft: Draft, users: Table) -> pd.Series:
    is_known = users["name"].isin(draft.nodes_in("junctions")["name"])
    message = "with no geometry the id must be a junction's, and the fed network has no such junction"
    draft.report("error", users[~is_known], message, "Correct the id, or give points.")
    return users.loc[is_known, "name"]


def _state_assumption(draft: Draft, users: Table) -> None:
    demands = pd.concat([draft.nodes_in("junctions")["base_demand"], draft.tables["demands"]["base_demand"]])
    others = demands[demands > 0].sum()
    large = users["base_demand"].sum()
    message = (
        f"they draw {_flow(draft, large)} at a constant rate, on top of the other demand of {_flow(draft, others)}, "
        f"which makes {_flow(draft, large + others)}"
    )
    remedy = "Leave their demand out of --total-demand, the customers and the junctions."
    details = [f"{_flow(draft, user.base_demand)} at {user.junction}" for user in users.itertuples()]
    draft.report("assumption", users, message, remedy, details)


def _flow(draft: Draft, flow: float) -> str:
    """In the unit in which it was given."""
    factor = draft.side_data.units.flow
    unit = next(name for name, size in FLOWS.items() if size == factor)
    return f"{flow / factor:.6g} {unit}"
