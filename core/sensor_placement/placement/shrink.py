"""Rule sites in and out with Lagrangian bounds, until little is left for the MILP."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .problem import Effort, Problem, Solution, slack
from .relaxation import Arrays, ascend, best_price, gains, swapped
from .table import Table

_ROUNDS, _MOST_BATCHES = 40, 60
_EASY_ENTRIES = 300  # a table this small costs the MILP less than another batch


@dataclass(frozen=True)
class Shrunk:
    """A design that uses site j has a value of at least bound_with[j].

    Every design as good as `solution`, and within the cutoff, lies inside `allowed` and includes `fixed`.
    """

    solution: Solution
    allowed: Array
    fixed: Array
    bound_with: Array


def shrink(problem: Problem, table: Table, solution: Solution, cutoff: float, effort: Effort) -> Shrunk:
    """The bounds ignore limits, redundancy and all rules but one. That can only lower them, so they hold."""
    objective, allowed, fixed = problem.objective, problem.allowed, problem.fixed
    table = replace(table, needed=1) if table.needed > 1 else table
    if fixed.any() or not allowed.all():
        table = table.reduced(allowed, fixed)[0]
    data, base = _arrays(problem, table, allowed, fixed)
    bound_with = np.full(len(allowed), -math.inf)
    level, pace, aim, history = table.missed, 1.0, math.inf, []
    gain, tried = gains(data, level), set()
    for batch in range(_MOST_BATCHES):
        start = best_price(data, gain)[2] if batch or data.size.any() else np.empty(0, np.int64)
        if frozenset(start.tolist()) not in tried:
            tried.add(frozenset(start.tolist()))
            design, outcomes = swapped(data, start)
            solution = solution.improved(problem, np.concatenate([design, np.flatnonzero(fixed)]))
            if data.size[design].sum() <= data.room or math.isinf(aim):
                aim = min(aim, base + float((outcomes * table.weight).sum() + data.cost[design].sum()))
            level = level if batch else (3 * outcomes + table.missed) / 4 if objective.whole else outcomes
        # Aim a little beyond the best design, or the steps die out before the bound has ruled sites out.
        pace = ascend(data, level, aim - base + 1e-4 * abs(aim - objective.constant - _ceiling(problem)), pace, _ROUNDS)
        gain = gains(data, level)  # afresh, so that no rounding accumulates in a bound
        bound, if_in, if_out = _bounds(data, gain, base + float((level * table.weight).sum()))
        ceiling = min(solution.value, cutoff)
        solution = solution.bounded(min(bound, ceiling) if bound <= ceiling else min(bound, _above(ceiling)), objective)
        bound_with[data.free] = np.maximum(bound_with[data.free], if_in)
        margin = ceiling + 100 * slack(ceiling) + slack(_ceiling(problem))
        if bound > margin or (effort.gap and effort.content(solution)):
            break
        out, sure = data.free[bound_with[data.free] > margin], data.free[if_out > margin]
        if len(out) > len(data.free) / 8 or len(sure):
            allowed, fixed = allowed.copy(), fixed.copy()
            allowed[out], fixed[sure] = False, True
            weighted = level * table.weight
            table, row = table.reduced(allowed, fixed)
            level = np.minimum(np.bincount(row, weighted) / np.maximum(table.weight, 1e-300), table.missed)
            data, base = _arrays(problem, table, allowed, fixed)
            gain = gains(data, level)
        history.append(bound)
        stalled = len(history) > 3 and bound - history[-4] < 0.03 * (aim - bound) + slack(bound)
        if stalled or len(table.site) < _EASY_ENTRIES or effort.seconds_left <= 0:
            break
    return Shrunk(solution, allowed, fixed, bound_with)


def _above(ceiling: float) -> float:
    """Designs that were ruled out are only known to be worse than the ceiling."""
    return ceiling + 50 * slack(ceiling)


def _ceiling(problem: Problem) -> float:
    """The table's sum with no sensors, which sets the scale of rounding errors."""
    table = problem.objective.table
    return 0.0 if table is None else float((table.missed * table.weight).sum())


def _arrays(problem: Problem, table: Table, allowed: Array, fixed: Array) -> tuple[Arrays, float]:
    """The kernels' view of the free sites, and the part of the objective that is already settled."""
    per_site = problem.objective.per_site
    cost = np.zeros(table.sites) if per_site is None else per_site.astype(float)
    priced = next((rule for rule in problem.rules if len(rule.most) == 1), None)
    size = np.zeros(table.sites) if priced is None else priced.matrix.toarray()[0].astype(float)
    room = 0.0 if priced is None else float(priced.most[0] + slack(priced.most[0]) - size[fixed].sum())
    free, taken = np.flatnonzero(allowed & ~fixed), int(fixed.sum())
    fewest, most = (int(np.clip(count - taken, 0, len(free))) for count in (problem.fewest, problem.most))
    rows = (table.begin, table.site, table.impact, table.missed, table.weight)
    data = Arrays(*rows, *table.columns, free, cost, size, room, fewest, most)
    return data, problem.objective.constant + float(cost[fixed].sum())


def _bounds(data: Arrays, gain: Array, base: float) -> tuple[float, Array, Array]:
    """The bound, and for each free site the bound on designs with it and on designs without it."""
    price = best_price(data, gain)[0]
    keys = (data.cost - gain + price * data.size)[data.free]
    ordered = np.sort(keys)
    count = int(np.clip((ordered < 0).sum(), data.fewest, data.most))
    bound = base + float(ordered[:count].sum()) - price * data.room
    last_in = ordered[count - 1] if count else -math.inf
    first_out = ordered[count] if count < len(keys) else math.inf
    displaced = max(last_in, 0.0) if count < data.most else last_in
    replacement = min(first_out, 0.0) if count > data.fewest else first_out
    return bound, bound + np.maximum(keys - displaced, 0), bound + np.maximum(replacement - keys, 0)
