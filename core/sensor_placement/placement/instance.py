"""A weighted-sum problem as the kernels take it, and the savings that the heuristic and the bound both keep.

Against a baseline u[r] for each row, site j saves Σ w[r]·max(0, u[r] − d[r, j]). The heuristic's baselines are the
outcomes of its design. The Lagrangian bound's are its multipliers. Where a row needs K sensors, each is credited with
one K-th of that. See docs/solver.md, "The incumbent".
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, inlined, kernel
from .rows import Columns, Rows


class Knapsack(NamedTuple):
    """The one rule whose multiplier is optimised exactly: Σ size over the design ≤ room."""

    size: FloatArray  # by site
    room: float


class SideRules(NamedTuple):
    """The other rules, one for each condition. Site j has the items begin[j]:begin[j + 1]."""

    begin: IntArray
    rule: IntArray  # by item
    size: FloatArray  # by item
    room: FloatArray  # by rule


class Instance(NamedTuple):
    """Choose `fewest` to `most` of the sites `free`. The fixed sites are already taken out, except `lingering`."""

    rows: Rows
    columns: Columns
    weight: FloatArray  # by row
    credit: FloatArray  # by row: its weight ÷ the sensors that it needs
    cost: FloatArray  # by site: its own term in the objective
    free: IntArray
    lingering: IntArray  # the fixed sites that still have entries, in rows that need several sensors
    fewest: int
    most: int
    knapsack: Knapsack
    side_rules: SideRules


# The inner loops here index with unsigned numbers, which spares Numba its test for a negative index.


@kernel
def savings_against(instance: Instance, baseline: FloatArray) -> FloatArray:
    """What each site saves."""
    rows = instance.rows
    savings = np.zeros(len(instance.cost))
    for row in range(len(baseline)):
        row_baseline = baseline[row]
        credit = instance.credit[row]
        for entry in range(np.uint64(rows.begin[row]), np.uint64(rows.begin[row + 1])):
            impact = rows.impact[entry]
            if impact >= row_baseline:
                break
            savings[np.uint32(rows.site[entry])] += credit * (row_baseline - impact)
    return savings


@inlined
def move_baseline(instance: Instance, baseline: FloatArray, savings: FloatArray, row: int, new: float) -> None:
    """Set one row's baseline, and bring the savings up to date."""
    rows = instance.rows
    credit = instance.credit[row]
    old = baseline[row]
    baseline[row] = new
    higher = max(old, new)
    for entry in range(np.uint64(rows.begin[row]), np.uint64(rows.begin[row + 1])):
        impact = rows.impact[entry]
        if impact >= higher:
            break
        savings[np.uint32(rows.site[entry])] += credit * (max(new - impact, 0.0) - max(old - impact, 0.0))


@inlined
def occupy(rules: SideRules, excess: FloatArray, site: int, amount: float) -> None:
    """Add `amount` of a site to each rule's excess, which is Σ size − room."""
    for item in range(rules.begin[site], rules.begin[site + 1]):
        excess[rules.rule[item]] += amount * rules.size[item]


@inlined
def breaks_a_rule(excess: FloatArray) -> bool:
    broken = False
    for amount in excess:
        broken |= amount > 0
    return broken
