"""Demands from fields, from customer points or from a total, and the patterns that they follow."""

import numpy as np
import pandas as pd
import shapely

from ...arrays import Array
from ...errors import InputError
from ...text import looks_numeric, read_sheet, to_number
from ..inp_syntax import clock, to_seconds
from ..model import Table, make_table
from ..schema import PATTERN_FIELDS
from .draft import Draft, shapes
from .fields import fresh_name

# A residential day from midnight, by the hour: low at night, with morning and evening peaks. The mean is 1.
DAILY_PATTERN = (
    *(0.45, 0.35, 0.3, 0.3, 0.4, 0.7, 1.25, 1.65, 1.55, 1.3, 1.15, 1.1),
    *(1.1, 1.05, 1.0, 1.0, 1.15, 1.4, 1.6, 1.5, 1.25, 1.05, 0.8, 0.6),
)
_FAR_CUSTOMER = 200.0  # m
_DAY = 86400


def assign_demands(draft: Draft, customers: Table | None, total: float | None) -> None:
    """`total` is m³/s."""
    nodes, further = draft.nodes, draft.tables["demands"]
    junctions = nodes[nodes["layer"] == "junctions"]
    orphaned = ~further["junction"].isin(junctions["name"])
    rows = further.assign(name=further["junction"], layer="demands", geometry=None)[orphaned]
    draft.report("warning", rows, "demands at junctions that are not in the network were left out", "Delete the rows.")
    further = draft.tables["demands"] = further[~orphaned].copy()
    if junctions["base_demand"].notna().any():
        draft.report(
            "assumption",
            junctions[junctions["base_demand"].isna() & (junctions["row"] >= 0)],
            "a blank demand is read as 0",
        )
    if not draft.is_model:
        draft.report(
            "warning", junctions[junctions["base_demand"] < 0], "a negative demand is an inflow", "Check the sign."
        )
    demand = junctions["base_demand"].fillna(0)
    stated = demand.any() or further["base_demand"].any()
    if customers is not None:
        weighed = customers["base_demand"].notna().any()
        if not weighed and total is None:
            draft.findings.add(
                "error", "customers", "there is no demand field", "Map customers.demand, or give --total-demand."
            )
            return
        if stated:
            fate = "added to" if weighed else "used in place of"
            draft.findings.add(
                "warning",
                "customers",
                f"their demand is {fate} the junctions' own",
                "Leave one out if it is not meant.",
            )
        further["base_demand"] *= weighed
        demand = demand * weighed + _from_customers(draft, customers, weighed).reindex(demand.index, fill_value=0)
    elif total is not None and not stated:
        pipes = _serving_pipes(draft)
        ends = np.concatenate([_junction_end(draft, pipes, np.full(len(pipes), first)) for first in (True, False)])
        demand = pd.Series(np.tile(pipes["length"], 2)).groupby(ends).sum().reindex(demand.index, fill_value=0)
        draft.findings.add(
            "assumption", "junctions", "the total demand is spread by pipe length", "Customer points are better."
        )
    drawn = demand.clip(lower=0).sum() + further["base_demand"].clip(lower=0).sum()
    if total is not None and drawn > 0:
        demand = demand.mask(demand > 0, demand * total / drawn)
        further["base_demand"] = further["base_demand"].mask(
            further["base_demand"] > 0, further["base_demand"] * total / drawn
        )
        if stated:
            draft.findings.add(
                "repair", "junctions", f"demands were scaled by {total / drawn:.4g} to the given total", ""
            )
    if drawn == 0 and not draft.is_model and not (junctions["emitter_coefficient"] > 0).any():
        remedy = "Give a demand field, customer points (--customers) or a total (--total-demand)."
        draft.findings.add("error", "junctions", "there is no demand, so no water would move", remedy)
    nodes.loc[demand.index, "base_demand"] = demand


def _serving_pipes(draft: Draft) -> Table:
    links, junctions = draft.links, draft.nodes.index[draft.nodes["layer"] == "junctions"]
    reaches = links["start"].isin(junctions) | links["end"].isin(junctions)
    return links[(links["layer"] == "pipes") & (links["initial_status"] != "Closed") & reaches]


def _junction_end(draft: Draft, pipes: Table, at_start: Array) -> Array:
    """The chosen end of each pipe, or the other end where that is a source."""
    near, far = np.where(at_start, pipes["start"], pipes["end"]), np.where(at_start, pipes["end"], pipes["start"])
    return np.asarray(np.where(draft.nodes.loc[near, "layer"] == "junctions", near, far))


def _from_customers(draft: Draft, customers: Table, weighed: bool) -> Table:
    customers = customers.assign(name=[name or f"feature {row + 1}" for row, name in enumerate(customers["name"])])
    points, pipes = shapely.centroid(shapes(customers)), _serving_pipes(draft)
    amounts = customers["base_demand"] if weighed else pd.Series(1.0, customers.index)
    draft.report("error", customers[amounts < 0], "the demand is negative", "Correct it.")
    draft.report("assumption", customers[amounts.isna()], "a blank demand is read as 0")
    draft.report(
        "warning", customers[shapely.is_missing(points)], "features with no geometry were left out", "Place them."
    )
    (customer, pipe), gap = shapely.STRtree(shapes(pipes)).query_nearest(
        points, return_distance=True, all_matches=False
    )
    far = gap * draft.plane.metres > _FAR_CUSTOMER
    message = (
        f"{far.sum():,} are over {_FAR_CUSTOMER:g} m from a fed pipe, and were assigned to the nearest all the same"
    )
    details = [f"{metres:.0f} m" for metres in gap[far] * draft.plane.metres]
    draft.report("warning", customers.iloc[customer[far]], message, "Check for missing pipes.", details)
    at_start = shapely.line_locate_point(shapes(pipes)[pipe], points[customer], normalized=True) <= 0.5
    if not weighed:
        draft.findings.add(
            "assumption", "customers", f"all {len(customer):,} take an equal share of the total demand", ""
        )
    return amounts.iloc[customer].fillna(0).groupby(_junction_end(draft, pipes.iloc[pipe], at_start)).sum()


def assign_patterns(draft: Draft) -> None:
    """Resolve the patterns that features name, and give the other demands a daily one."""
    nodes = draft.nodes
    if draft.reading.pattern:
        nodes["demand_pattern"] = draft.tables["demands"]["demand_pattern"] = _add_daily(draft, _read_pattern(draft))
        draft.findings.add("assumption", "junctions", "every demand follows the given daily pattern", "")
    brought = not draft.tables["patterns"].empty or draft.is_model
    for layer, field in PATTERN_FIELDS.items():
        table = draft.links if layer == "pumps" else nodes
        _resolve(draft, table, table["layer"] == layer, field)
    further = draft.tables["demands"].assign(name=draft.tables["demands"]["junction"], layer="demands", geometry=None)
    _resolve(draft, further, further["layer"] == "demands", "demand_pattern")
    draft.tables["demands"]["demand_pattern"] = further["demand_pattern"]
    bare = (nodes["layer"] == "junctions") & (nodes["demand_pattern"] == "") & (nodes["base_demand"] > 0)
    if not brought and draft.tables["patterns"].empty:
        name = _add_daily(draft, list(DAILY_PATTERN))
        _set_option(draft, "OPTIONS", "PATTERN", name)
        nodes.loc[bare, "demand_pattern"] = name
        message = (
            f"demands follow a typical residential day, from {min(DAILY_PATTERN)} to "
            f"{max(DAILY_PATTERN)} times the mean"
        )
        draft.findings.add("assumption", "junctions", message, "Replace it with --pattern.")
    elif not brought:
        draft.report("assumption", nodes[bare], "demands with no pattern are constant", "Give them one.")


def _resolve(draft: Draft, table: Table, rows: Table, field: str) -> None:
    """A pattern field names a row of the patterns table, or holds multipliers with spaces between."""
    unknown = rows & (table[field] != "") & ~table[field].isin(draft.tables["patterns"]["name"])
    for text, users in table[unknown].groupby(field):
        try:
            multipliers = [to_number(word, draft.reading.decimal_mark) for word in text.split()]
        except ValueError:
            multipliers = []
        if len(multipliers) > 1:
            table.loc[users.index, field] = _add_pattern(draft, "pattern", multipliers)
        else:
            remedy = "Name the GeoPackage or .inp that holds it (--tables), or give --pattern."
            draft.report("error", users, "the pattern is not in the patterns table", remedy, users[field])


def _add_pattern(draft: Draft, wanted: str, multipliers: list[float]) -> str:
    name = fresh_name(wanted, set(draft.tables["patterns"]["name"]))
    draft.append("patterns", make_table("patterns", [(name, at + 1, value) for at, value in enumerate(multipliers)]))
    return name


def _set_option(draft: Draft, section: str, key: str, value: str) -> None:
    options = draft.tables["options"]
    draft.tables["options"] = options[options["key"] != key]
    draft.append("options", make_table("options", [(section, key, value)]))


def _add_daily(draft: Draft, multipliers: list[float]) -> str:
    """Add a pattern that spans one day. All patterns share one step, so they are refined to a common one."""
    patterns = draft.tables["patterns"]
    own, held = (
        _DAY // len(multipliers),
        round(to_seconds(draft.options.get("PATTERN TIMESTEP", "1:00").split())) or 3600,
    )
    step = int(np.gcd(own, held))
    finer = patterns.sort_values("position", kind="stable").reset_index(drop=True)
    finer = finer.loc[finer.index.repeat(held // step)]
    draft.tables["patterns"] = finer.assign(position=finer.groupby("name").cumcount().to_numpy() + 1)
    _set_option(draft, "TIMES", "PATTERN TIMESTEP", clock(step))
    return _add_pattern(draft, "daily", np.repeat(multipliers, own // step).tolist())


def _check_times(path: str, times: list[str]) -> None:
    """A column of times, or of step numbers, must run evenly from midnight."""
    try:
        hours = np.array([to_seconds(time.replace(",", ".").split()) / 3600 for time in times])
    except (ValueError, IndexError):
        hours = np.full(len(times), np.nan)
    steps = np.arange(len(times))
    forms = (steps * 24 / max(len(times), 1), steps, steps + 1)
    if not any(np.allclose(hours, form, atol=0.01) for form in forms):
        raise InputError(f"{path}: the first column must run evenly through one day from 0:00. Correct or delete it.")


def _read_pattern(draft: Draft) -> list[float]:
    path = str(draft.reading.pattern)
    sheet = read_sheet(path, draft.reading, draft.journal, numbers_only=True)
    last_line, last = sheet.rows[-1] if sheet.rows else (0, [])
    if len(last) > 2 and all(map(looks_numeric, last)) and len(sheet.rows) <= 2:
        multipliers = [sheet.number(last_line, cell) for cell in last]
    else:
        rows = sheet.body((1, 2), "a multiplier, or a time and one")
        multipliers = [sheet.number(line, cells[-1]) for line, cells in rows]
        _check_times(path, [cells[0] for _, cells in rows if len(cells) == 2])
    if len(multipliers) not in (1, 2, 3, 4, 6, 8, 12, 24, 48, 72, 96, 144, 288) or not any(multipliers):
        raise InputError(
            f"{path} has {len(multipliers)} multipliers. Give one day in even steps, such as 24 or 48, not all 0."
        )
    mean = float(np.mean(multipliers))
    if abs(mean - 1) > 0.01:
        message = f"the pattern's mean is {mean:.3g}, so the mean demand is that many times the base demand"
        draft.findings.add(
            "warning", "junctions", message, "Scale the multipliers to a mean of 1 if that is not meant."
        )
    return multipliers
