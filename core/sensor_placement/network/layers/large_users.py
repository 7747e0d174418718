"""Large users, such as a factory or a bulk supply, which draw on top of all other demand.

Each is a row of the demands table with a category of its own, so that a later build knows it again.
"""

import pandas as pd
import shapely

from ...errors import InputError
from ...journal import Journal
from ...options import Reading
from ...text.column_names import PLACE_KEYS, named_columns
from ...text.headings import is_one_of, split_unit
from ...text.ids import KnownIds
from ...text.keyed import framed, ids_in, keyed_table
from ...text.layout import NODE_HEADINGS, Layout
from ...text.sheets import SHEET_SUFFIXES, Sheet, from_fitting, read_sheets, suffix_of
from ..model import Table, make_table, shapes_of
from ..units import FLOWS
from .draft import Draft
from .names import ids_or_numbers
from .patterns import add_pattern
from .service import junctions_of_points, serving_pipes
from .sources import RawLayer, read_layer, sheet_of_layer
from .table_layers import field_of, layer_of, place_columns
from .values import UNIT_WORDS

_CATEGORY = "large_users"


def read_large_users(reading: Reading, journal: Journal) -> RawLayer | None:
    source = reading.large_users
    if source is None or (isinstance(source, str) and not source):
        return None
    is_mapped = any(entry.strip().lower().startswith("large_users.") for entry in reading.map)
    if is_mapped or not isinstance(source, str):
        return read_layer(source, "large_users", reading, journal)
    if suffix_of(source) in SHEET_SUFFIXES:
        sheets = read_sheets(source, reading, journal)
    else:
        layer = read_layer(source, "large_users", reading, journal)
        if layer.table.empty or not shapely.is_missing(layer.shapes).all():
            return layer
        sheets = [sheet_of_layer(layer, source)]
    return from_fitting(sheets, source, lambda sheet, journal: _users_in(sheet, reading, journal), journal)


def _users_in(sheet: Sheet, reading: Reading, journal: Journal) -> RawLayer:
    """At the junctions that it names, or else at its coordinates."""
    layout = Layout("large_users")
    named = named_columns(reading, layout.name)
    table = framed(sheet, layout, reading)
    names_junctions = "node" in named or any(is_one_of(heading, NODE_HEADINGS) for heading in table.headings)
    if place_columns(table) and (not names_junctions or named.keys() & PLACE_KEYS):
        layer = RawLayer(*layer_of(sheet, layout.name, reading, journal))
        if (value := table.named("value")) is not None:
            layer.table["base_demand"] = layer.table[table.headings[value]]
        return layer
    table, key, value = keyed_table(sheet, layout, reading, journal)
    _name, unit = split_unit(table.headings[value])
    if unit and unit not in UNIT_WORDS["flow"]:
        raise InputError(f"{sheet.label}: {unit} is no unit of flow. Use one of {', '.join(UNIT_WORDS['flow'])}.")
    users = pd.DataFrame({"name": ids_in(table, key, layout), "demand": field_of(table, value, unit)})
    table.tell(journal, {"junction": key, "demand": value})
    return RawLayer(users, None)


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
    known = KnownIds(set(draft.nodes_in("junctions")["name"]))
    meant = users["name"].map(known.meant_by)
    is_known = meant.map(len) == 1
    message = "with no geometry the id must be a junction's, and the fed network has no such junction"
    draft.report("error", users[~is_known], message, "Correct the id, or give points.")
    return meant[is_known].map(lambda ids: ids[0])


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
