"""A good design for a weighted sum, by greedy choice and then swaps. See docs/solver.md, "The incumbent"."""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, inlined, kernel, kernel_part
from .instance import Instance, SideRules, breaks_a_rule, move_baseline, occupy, savings_against
from .redundancy import tally_row
from .rows import item_impact, row_outcome

_NO_SITE = -1
_MOST_PASSES = 20  # of swaps over the whole design
# The savings are kept up to date by differences, so they carry rounding. A site is better only by more than this.
_RELATIVE_NOISE = 1e-9
_ABSOLUTE_NOISE = 1e-12


class LocalOptimum(NamedTuple):
    design: IntArray  # of free sites
    outcomes: FloatArray
    feasible: bool  # it has enough sites, and obeys the rules


class _State(NamedTuple):
    """Of the design in hand."""

    chosen: BoolArray  # by site
    outcomes: FloatArray  # by row
    savings: FloatArray  # by site, against the outcomes
    excess: FloatArray  # by side rule: above 0 where it is broken
    is_redundant: bool  # some row needs several sensors, and the savings are those of `tally_row`
    foresight: float


@kernel
def greedy_with_swaps(instance: Instance, start: IntArray, foresight: float) -> LocalOptimum:
    """Fill `start` up greedily. Then replace each site in turn by the best one, until none changes.

    `foresight` bears only on rows that need several sensors; see `tally_row`.
    """
    size = instance.knapsack.size
    room = instance.knapsack.room
    state = _with_no_free_site(instance, foresight)

    design = np.empty(instance.most, np.int64)
    count = 0
    while count < instance.most:
        site = start[count] if count < len(start) else _best_site(instance, state, room, _NO_SITE)
        if site == _NO_SITE:
            break
        is_optional = count >= max(instance.fewest, len(start))
        if is_optional and state.savings[site] <= instance.cost[site]:
            break
        _toggle(instance, state, site)
        room -= size[site]
        design[count] = site
        count += 1

    unchanged = 0
    for turn in range(_MOST_PASSES * count):
        position = turn % count
        old = design[position]
        _toggle(instance, state, old)
        new = _best_site(instance, state, room + size[old], old)
        _toggle(instance, state, new)
        room += size[old] - size[new]
        design[position] = new
        unchanged = unchanged + 1 if new == old else 0
        if unchanged == count:
            break

    feasible = room >= 0 and count >= instance.fewest and not breaks_a_rule(state.excess)
    return LocalOptimum(design[:count], state.outcomes, feasible)


@kernel_part
def _with_no_free_site(instance: Instance, foresight: float) -> _State:
    is_redundant = False
    for needed in instance.rows.needed:
        is_redundant |= needed > 1
    chosen = np.zeros(len(instance.cost), np.bool_)
    outcomes = instance.rows.missed.copy()
    savings: FloatArray
    if is_redundant:
        for site in instance.lingering:
            chosen[site] = True
        savings = np.zeros(len(instance.cost))
        for row in range(len(outcomes)):
            outcomes[row] = tally_row(instance, chosen, savings, row, foresight, 1.0)
    else:
        savings = savings_against(instance, outcomes)
    return _State(chosen, outcomes, savings, -instance.side_rules.room, is_redundant, foresight)


@kernel_part
def _toggle(instance: Instance, state: _State, site: int) -> None:
    """Add the site to the design, or take it out."""
    occupy(instance.side_rules, state.excess, site, -1.0 if state.chosen[site] else 1.0)
    if state.is_redundant:
        _tally_column(instance, state, site, -1.0)
        state.chosen[site] = not state.chosen[site]
        _tally_column(instance, state, site, 1.0)
    elif state.chosen[site]:
        _remove(instance, state, site)
    else:
        _add(instance, state, site)


@inlined
def _tally_column(instance: Instance, state: _State, site: int, sign: float) -> None:
    columns = instance.columns
    for item in range(columns.begin[site], columns.begin[site + 1]):
        row = columns.row[item]
        state.outcomes[row] = tally_row(instance, state.chosen, state.savings, row, state.foresight, sign)


@inlined
def _add(instance: Instance, state: _State, site: int) -> None:
    columns = instance.columns
    state.chosen[site] = True
    for item in range(columns.begin[site], columns.begin[site + 1]):
        row = columns.row[item]
        impact = item_impact(instance.rows, columns, item)
        if impact < state.outcomes[row]:
            move_baseline(instance, state.outcomes, state.savings, row, impact)


@inlined
def _remove(instance: Instance, state: _State, site: int) -> None:
    columns = instance.columns
    state.chosen[site] = False
    for item in range(columns.begin[site], columns.begin[site + 1]):
        row = columns.row[item]
        impact = item_impact(instance.rows, columns, item)
        if impact == state.outcomes[row]:
            outcome = row_outcome(instance.rows, row, state.chosen)
            if outcome != impact:
                move_baseline(instance, state.outcomes, state.savings, row, outcome)


@inlined
def _best_site(instance: Instance, state: _State, room: float, favourite: int) -> int:
    """Of the free sites that fit in `room`, the one that breaks the side rules least, and then gains most.

    `favourite` need not fit, and wins ties.
    """
    best = favourite
    best_gain = -np.inf
    least_breach = np.inf
    if favourite != _NO_SITE:
        best_gain = state.savings[favourite] - instance.cost[favourite]
        least_breach = _added_breach(instance.side_rules, state.excess, favourite)
    can_mend = breaks_a_rule(state.excess)
    for site in instance.free:
        gain = state.savings[site] - instance.cost[site]
        gains_more = gain - _RELATIVE_NOISE * abs(gain) - _ABSOLUTE_NOISE > best_gain
        may_breach_less = can_mend or least_breach > 0
        if not (gains_more or may_breach_less):
            continue
        if state.chosen[site] or instance.knapsack.size[site] > room:
            continue
        breach = _added_breach(instance.side_rules, state.excess, site)
        if breach < least_breach or (breach == least_breach and gains_more):
            best = site
            best_gain = gain
            least_breach = breach
    return best


@inlined
def _added_breach(rules: SideRules, excess: FloatArray, site: int) -> float:
    """How much adding a site raises the sum of the positive excesses. It is negative if the site mends a rule."""
    breach = 0.0
    for item in range(rules.begin[site], rules.begin[site + 1]):
        before = excess[rules.rule[item]]
        breach += max(before + rules.size[item], 0.0) - max(before, 0.0)
    return breach
