"""The patterns that demands, heads and pump speeds follow."""

import math
from collections.abc import Sequence

import numpy as np

from ...text.numbers import to_number
from ..inp_syntax import clock, to_seconds
from ..model import Table, make_table
from ..schema import PATTERN_FIELDS
from ..units import DAY, HOUR
from .demands import further_demands_as_features
from .draft import Draft
from .names import fresh_name
from .pattern_tables import read_day

# A residential day from midnight, by the hour: low at night, with morning and evening peaks. The mean is 1.
DAILY_PATTERN = (
    *(0.45, 0.35, 0.3, 0.3, 0.4, 0.7, 1.25, 1.65, 1.55, 1.3, 1.15, 1.1),
    *(1.1, 1.05, 1.0, 1.0, 1.15, 1.4, 1.6, 1.5, 1.25, 1.05, 0.8, 0.6),
)
_MEAN_TOLERANCE = 0.01


def assign_patterns(draft: Draft) -> None:
    """Resolve the patterns that features name. If there are none at all, demands follow a typical day."""
    if draft.reading.pattern:
        _impose_pattern(draft, draft.reading.pattern)
    came_with_patterns = draft.is_model or not draft.tables["patterns"].empty

    for layer, field in PATTERN_FIELDS.items():
        _resolve(draft, draft.links if layer == "pumps" else draft.nodes, layer, field)
    further = further_demands_as_features(draft)
    _resolve(draft, further, "demands", "demand_pattern")
    draft.tables["demands"]["demand_pattern"] = further["demand_pattern"]

    if came_with_patterns:
        return
    junctions = draft.nodes_in("junctions")
    unpatterned = junctions[(junctions["demand_pattern"] == "") & (junctions["base_demand"] > 0)]
    if draft.tables["patterns"].empty:
        _assume_a_typical_day(draft, unpatterned)
    else:
        draft.report("assumption", unpatterned, "demands with no pattern are constant", "Give them one.")


def _impose_pattern(draft: Draft, path: str) -> None:
    multipliers = read_day(path, draft.reading, draft.journal).tolist()
    mean = float(np.mean(multipliers))
    if abs(mean - 1) > _MEAN_TOLERANCE:
        message = f"the pattern's mean is {mean:.3g}, so the mean demand is that many times the base demand"
        draft.report_layer(
            "warning", "junctions", message, "Scale the multipliers to a mean of 1 if that is not meant."
        )
    name = _add_daily_pattern(draft, multipliers)
    draft.nodes["demand_pattern"] = name
    draft.tables["demands"]["demand_pattern"] = name
    draft.report_layer("assumption", "junctions", "every demand follows the given daily pattern")


def _assume_a_typical_day(draft: Draft, junctions: Table) -> None:
    name = _add_daily_pattern(draft, DAILY_PATTERN)
    _set_option(draft, "OPTIONS", "PATTERN", name)
    draft.nodes.loc[junctions.index, "demand_pattern"] = name
    message = (
        f"demands follow a typical residential day, from {min(DAILY_PATTERN)} to {max(DAILY_PATTERN)} times the mean"
    )
    draft.report_layer("assumption", "junctions", message, "Replace it with --pattern.")


def _resolve(draft: Draft, features: Table, layer: str, field: str) -> None:
    """A pattern field names a row of the patterns table, or holds multipliers with spaces between."""
    is_resolved = (features[field] == "") | features[field].isin(draft.tables["patterns"]["name"])
    for text, users in features[(features["layer"] == layer) & ~is_resolved].groupby(field):
        try:
            multipliers = [to_number(word, draft.reading.decimal_mark) for word in text.split()]
        except ValueError:
            multipliers = []
        # A whole number alone is a pattern's name, but Gusnet writes a constant pattern as 1.0.
        if len(multipliers) > 1 or (multipliers and "." in text):
            features.loc[users.index, field] = add_pattern(draft, "pattern", multipliers)
        else:
            remedy = "Name the GeoPackage or .inp that holds it (--tables), or give --pattern."
            draft.report("error", users, "the pattern is not in the patterns table", remedy, users[field])


def add_pattern(draft: Draft, wanted_name: str, multipliers: list[float]) -> str:
    name = fresh_name(wanted_name, set(draft.tables["patterns"]["name"]))
    rows = [(name, position, multiplier) for position, multiplier in enumerate(multipliers, 1)]
    draft.append("patterns", make_table("patterns", rows))
    return name


def _add_daily_pattern(draft: Draft, multipliers: Sequence[float]) -> str:
    """`multipliers` run from midnight on the model's clock.

    At a time t into the run, the clock shows START CLOCKTIME + t and EPANET reads a pattern at PATTERN START + t.
    It has one time step for all patterns, so this one and the model's are refined to a common step.
    """
    own_step = DAY // len(multipliers)
    model_step = _seconds(draft, "PATTERN TIMESTEP") or HOUR
    clock_at_first_step = (_seconds(draft, "START CLOCKTIME") - _seconds(draft, "PATTERN START")) % DAY
    common_step = math.gcd(own_step, model_step, clock_at_first_step)
    draft.tables["patterns"] = _refined(draft.tables["patterns"], model_step // common_step)
    _set_option(draft, "TIMES", "PATTERN TIMESTEP", clock(common_step))
    from_midnight = np.repeat(multipliers, own_step // common_step)
    return add_pattern(draft, "daily", np.roll(from_midnight, -(clock_at_first_step // common_step)).tolist())


def _seconds(draft: Draft, option: str) -> int:
    return round(to_seconds(draft.options.get(option, "0").split()))


def _refined(patterns: Table, repeats: int) -> Table:
    in_order = patterns.sort_values("position", kind="stable").reset_index(drop=True)
    repeated = in_order.loc[in_order.index.repeat(repeats)]
    return repeated.assign(position=repeated.groupby("name").cumcount().to_numpy() + 1)


def _set_option(draft: Draft, section: str, key: str, value: str) -> None:
    options = draft.tables["options"]
    draft.tables["options"] = options[options["key"] != key]
    draft.append("options", make_table("options", [(section, key, value)]))
