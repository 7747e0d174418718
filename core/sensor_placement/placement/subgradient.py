"""Raise the Lagrangian bound by a deflected subgradient method. See docs/solver.md, "Finding the multipliers".

Any multipliers give a valid bound, so nothing here bears on whether a proof is right, only on how soon it is found.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, inlined, kernel, kernel_part
from .instance import Instance, move_baseline, occupy, savings_against
from .pricing import Pricing, best_price
from .rows import item_impact
from .tolerances import TINY

_STEPS = 40  # in one ascent
_DEFLECTION = 0.7  # the previous direction's share in the next
_PATIENCE = 8  # steps without a better bound, after which the step size shrinks
_SHRINKAGE = 0.6
_RULE_SCALE = 0.1  # of the largest saving: the scale on which a side rule's multiplier moves


class Multipliers(NamedTuple):
    """The Lagrangian multipliers, or a direction in which they move."""

    row: FloatArray  # u, at most the row's `missed`
    rule: FloatArray  # μ of each side rule, at least 0


class Ascent(NamedTuple):
    multipliers: Multipliers  # those of the best bound met
    step_size: float  # with which to go on


class _Walk(NamedTuple):
    """The state of an ascent."""

    at: Multipliers
    savings: FloatArray  # against at.row
    direction: Multipliers
    least_impact: FloatArray  # by row: no lower multiplier gives a better bound
    rule_scale: float


@kernel
def net_savings(instance: Instance, savings: FloatArray, rule_multipliers: FloatArray) -> FloatArray:
    """Each site's savings, less Σ μ·size over the side rules that it takes room in."""
    rules = instance.side_rules
    net = savings.copy()
    for site in instance.free:
        for item in range(rules.begin[site], rules.begin[site + 1]):
            net[site] -= rule_multipliers[rules.rule[item]] * rules.size[item]
    return net


@kernel
def ascend(instance: Instance, start: Multipliers, target: float, step_size: float) -> Ascent:
    """Move the multipliers so as to raise the bound towards `target`.

    A step has the length step_size·(target − the best bound) ÷ ‖direction‖².
    """
    savings = savings_against(instance, start.row)
    walk = _Walk(
        at=Multipliers(start.row.copy(), start.rule.copy()),
        savings=savings,
        direction=Multipliers(np.zeros(len(start.row)), np.zeros(len(start.rule))),
        least_impact=_least_impacts(instance),
        rule_scale=_RULE_SCALE * savings.max() + TINY,
    )
    best = start
    best_bound = -np.inf
    stalled = 0
    for step in range(_STEPS):
        pricing = best_price(instance, net_savings(instance, savings, walk.at.rule))
        bound = _bound(instance, walk, pricing)
        stalled += 1
        if bound > best_bound:
            best = Multipliers(walk.at.row.copy(), walk.at.rule.copy())
            best_bound = bound
            stalled = 0
        elif stalled % _PATIENCE == 0:
            step_size *= _SHRINKAGE

        deflection = _DEFLECTION if step > 0 else 0.0
        _turn_rows(instance, walk, _times_served(instance, walk.at.row, pricing), deflection)
        _turn_rules(walk, _rule_excess(instance, pricing), deflection)
        squared_norm = _squared_norm(instance, walk)
        if squared_norm == 0 or bound >= target:
            break
        _move(instance, walk, step_size * (target - best_bound) / squared_norm)
    return Ascent(best, step_size)


@kernel_part
def _least_impacts(instance: Instance) -> FloatArray:
    rows = instance.rows
    least = rows.missed.copy()
    for row in range(len(least)):
        if rows.begin[row + 1] > rows.begin[row]:
            least[row] = min(least[row], rows.impact[rows.begin[row]])
    return least


@inlined
def _bound(instance: Instance, walk: _Walk, pricing: Pricing) -> float:
    """The sites' part + Σ w·u − Σ μ·room."""
    multipliers = walk.at
    bound = pricing.value
    for site in instance.lingering:
        bound -= walk.savings[site]
    for row in range(len(multipliers.row)):
        bound += instance.weight[row] * multipliers.row[row]
    for rule in range(len(multipliers.rule)):
        bound -= multipliers.rule[rule] * instance.side_rules.room[rule]
    return bound


@kernel_part
def _times_served(instance: Instance, row_multipliers: FloatArray, pricing: Pricing) -> FloatArray:
    """For each row, how many sites of the blend have an impact below its multiplier."""
    served = np.zeros(len(row_multipliers))
    _serve(instance, row_multipliers, instance.lingering, 1.0, served)
    _serve(instance, row_multipliers, pricing.fitting, 1 - pricing.overfull_share, served)
    if pricing.overfull_share > 0:
        _serve(instance, row_multipliers, pricing.overfull, pricing.overfull_share, served)
    return served


@inlined
def _serve(instance: Instance, row_multipliers: FloatArray, sites: IntArray, share: float, served: FloatArray) -> None:
    columns = instance.columns
    for site in sites:
        for item in range(np.uint64(columns.begin[site]), np.uint64(columns.begin[site + 1])):
            row = np.uint32(columns.row[item])
            served[row] += share * (item_impact(instance.rows, columns, item) < row_multipliers[row])


@kernel_part
def _rule_excess(instance: Instance, pricing: Pricing) -> FloatArray:
    """By how much the blend overfills each side rule."""
    rules = instance.side_rules
    excess = -rules.room
    for site in pricing.fitting:
        occupy(rules, excess, site, 1 - pricing.overfull_share)
    for site in pricing.overfull:
        occupy(rules, excess, site, pricing.overfull_share)
    return excess


@inlined
def _turn_rows(instance: Instance, walk: _Walk, served: FloatArray, deflection: float) -> None:
    """A row's subgradient is 1 − the times that it is served ÷ those needed. No multiplier is led out of its range."""
    direction = walk.direction.row
    for row in range(len(direction)):
        wanted = deflection * direction[row] + (1 - deflection) * (1 - served[row] / instance.rows.needed[row])
        at_top = walk.at.row[row] >= instance.rows.missed[row]
        at_bottom = walk.at.row[row] <= walk.least_impact[row]
        is_blocked = at_top if wanted > 0 else at_bottom
        direction[row] = 0.0 if is_blocked else wanted


@inlined
def _turn_rules(walk: _Walk, excess: FloatArray, deflection: float) -> None:
    """A side rule's subgradient is its excess."""
    direction = walk.direction.rule
    for rule in range(len(direction)):
        wanted = deflection * direction[rule] + (1 - deflection) * excess[rule]
        is_blocked = wanted <= 0 and walk.at.rule[rule] <= 0
        direction[rule] = 0.0 if is_blocked else wanted


@inlined
def _squared_norm(instance: Instance, walk: _Walk) -> float:
    """Of the direction, with each multiplier on its own scale. That of a row is the range of its impacts."""
    total = 0.0
    for row in range(len(walk.direction.row)):
        impact_range = instance.rows.missed[row] - walk.least_impact[row]
        total += instance.weight[row] * impact_range * walk.direction.row[row] ** 2
    for rule in range(len(walk.direction.rule)):
        total += walk.rule_scale * walk.direction.rule[rule] ** 2
    return total


@inlined
def _move(instance: Instance, walk: _Walk, length: float) -> None:
    """Take a step, and hold each multiplier to its range."""
    for rule in range(len(walk.at.rule)):
        moved = walk.at.rule[rule] + length * walk.rule_scale * walk.direction.rule[rule]
        walk.at.rule[rule] = max(0.0, moved)
    for row in range(len(walk.at.row)):
        if walk.direction.row[row] != 0:
            lowest = walk.least_impact[row]
            highest = instance.rows.missed[row]
            moved = walk.at.row[row] + length * walk.direction.row[row] * (highest - lowest)
            move_baseline(instance, walk.at.row, walk.savings, row, min(highest, max(lowest, moved)))
