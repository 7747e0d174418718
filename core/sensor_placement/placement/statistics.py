"""The worst case, CVaR and regret, each solved exactly. See docs/solver.md, "Statistics"."""

import heapq
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ..arrays import FloatArray, IntArray
from .problem import INFEASIBLE, Effort, Objective, Problem, Solution
from .sums import minimise_sum
from .table import ImpactTable
from .tolerances import slack

_TIE_SECONDS = 20.0  # spent on the best average among the designs with the best worst case
_NO_ROWS = 0.5  # a count of rows below this is 0
_ROUGH_GAP = 1.0  # a range that will be split anyway needs only a first bound


def minimise(problem: Problem, effort: Effort, *, cutoff: float = math.inf) -> Solution:
    """The best design under any statistic. The search may stop once its bound is above `cutoff`."""
    objective = problem.objective
    table = objective.table
    if table is None or objective.statistic == "sum":
        return minimise_sum(problem, effort, cutoff=cutoff)

    on_average = replace(problem, objective=Objective(table))
    designs_alone = effort.relaying(on_average, problem, lambda found: Solution().improved(problem, found.design))
    best_on_average = minimise_sum(on_average, designs_alone)
    if best_on_average.design is None:
        return INFEASIBLE if best_on_average.infeasible else Solution()
    incumbent = Solution().improved(problem, best_on_average.design)
    if objective.statistic == "cvar":
        return _minimise_cvar(problem, table, incumbent, effort)

    if objective.statistic == "worst":
        solution = _minimise_worst(problem, table, incumbent, effort)
        ties = on_average.limited("worst", _rows_above(table, solution.value - objective.constant), 0)
    else:
        solution = minimise_sum(problem, effort, cutoff=cutoff, hints=[best_on_average.design])
        ties = on_average.limited("worst", objective, solution.value)
    if not solution.optimal or solution.value > cutoff:
        return solution

    # Many designs share one worst case. Of those, prefer the best on average.
    briefly = replace(effort, deadline=min(effort.deadline, time.monotonic() + _TIE_SECONDS))
    best_tie = minimise_sum(ties, briefly, hints=[solution.design, best_on_average.design])
    return solution if best_tie.design is None else replace(solution, design=best_tie.design)


def _possible_outcomes(table: ImpactTable) -> FloatArray:
    """In ascending order."""
    return np.union1d(np.unique(table.impact), table.missed)


def _every_site(problem: Problem) -> IntArray:
    """No design has a lower outcome in any row than this one, which need not be admissible."""
    return np.flatnonzero(problem.allowed)


def _rows_above(table: ImpactTable, threshold: float) -> Objective:
    """The number of rows whose outcome is above `threshold`."""
    is_above = table.mapped(lambda impact: impact > threshold)
    counted = replace(is_above, weight=np.ones(len(table.missed)))
    return Objective(counted.reduced().table, whole=True)


def _minimise_worst(problem: Problem, table: ImpactTable, solution: Solution, effort: Effort) -> Solution:
    """Bisect on the threshold that no row may exceed. Each trial is a covering problem."""
    objective = problem.objective
    thresholds = _possible_outcomes(table)
    low = int(np.searchsorted(thresholds, table.outcomes(_every_site(problem)).max()))
    while True:
        solution = solution.bounded(objective.constant + thresholds[low], objective)
        effort.report(problem, solution)
        if effort.within_gap(solution) or effort.out_of_time:
            return solution
        reached = int(np.searchsorted(thresholds, solution.value - objective.constant))
        middle = (low + reached - 1) // 2
        covering = replace(problem, objective=_rows_above(table, thresholds[middle]))
        found = minimise_sum(covering, replace(effort, gap=0), cutoff=_NO_ROWS)
        solution = solution.improved(problem, found.design)
        if found.bound > _NO_ROWS:
            low = middle + 1


class _Range(NamedTuple):
    """The designs whose value at risk lies between two of the possible outcomes, given by their places."""

    bound: float  # first, so that a heap gives the range of the lowest bound
    low: int
    high: int


def _minimise_cvar(problem: Problem, table: ImpactTable, solution: Solution, effort: Effort) -> Solution:
    """Branch on the value at risk v, since CVaR is the least of v + E[max(outcome − v, 0)] ÷ tail."""
    objective = problem.objective
    possible = _possible_outcomes(table)
    by_share_of_tail = replace(table, weight=table.weight / (objective.tail * table.weight.sum()))
    ranges = [_Range(objective.value(_every_site(problem)), 0, len(possible) - 1)]
    while ranges:
        solution = solution.bounded(ranges[0].bound, objective)
        effort.report(problem, solution)
        if effort.within_gap(solution) or effort.out_of_time:
            return solution
        lowest = heapq.heappop(ranges)
        is_exact = lowest.high - lowest.low <= 1
        relaxed = _cvar_bound(by_share_of_tail, objective.constant, possible[lowest.low], possible[lowest.high])
        cutoff = solution.value - slack(solution.value)
        range_effort = replace(effort, gap=0 if is_exact else _ROUGH_GAP)
        found = minimise_sum(replace(problem, objective=relaxed), range_effort, cutoff=cutoff)
        solution = solution.improved(problem, found.design)
        bound = max(lowest.bound, found.bound)
        if bound >= cutoff:
            continue
        if not is_exact:
            middle = (lowest.low + lowest.high) // 2
            heapq.heappush(ranges, _Range(bound, lowest.low, middle))
            heapq.heappush(ranges, _Range(bound, middle, lowest.high))
        elif not found.optimal:  # time ran out
            open_bounds = [bound, *(other.bound for other in ranges)]
            return solution.bounded(min(open_bounds), objective)
    return solution.bounded(solution.value, objective)


def _cvar_bound(by_share_of_tail: ImpactTable, constant: float, low: float, high: float) -> Objective:
    """low + E[outcome − low, where outcome ≥ high] ÷ tail: a weighted sum.

    It bounds the CVaR of the designs whose value at risk lies from `low` to `high`. If no possible outcome lies
    between the two, it equals the CVaR of those designs.
    """
    excess = by_share_of_tail.mapped(lambda impact: np.where(impact >= high, impact - low, 0))
    return Objective(excess.reduced().table, constant=constant + low)


def minimise_regret(problem: Problem, effort: Effort) -> Solution:
    """Minimise the largest shortfall of a group against the best design for that group alone.

    Where a group's own best is not proven, its bound stands in. The value is then a ceiling on the regret.
    """
    own_bests = []
    doubt = 0.0  # the most by which the value may overstate the regret
    previous_design = None
    for group_objective in _group_objectives(problem.objective):
        alone = replace(problem, objective=group_objective)
        best = minimise_sum(alone, replace(effort, gap=0), hints=[previous_design])
        if best.design is None:
            return best
        own_best = max(best.bound, 0.0)  # out of time, there may be no bound but that outcomes are never negative
        own_bests.append(own_best)
        doubt = max(doubt, best.value - own_best)
        previous_design = best.design
    allowance = np.array(own_bests)
    regret = replace(problem, objective=replace(problem.objective, allowance=allowance))

    def with_doubt(solution: Solution) -> Solution:
        bound = max(solution.bound - doubt, 0.0)
        return replace(solution, bound=min(bound, solution.value), allowance=allowance)

    return with_doubt(minimise(regret, effort.relaying(regret, problem, with_doubt)))


def _group_objectives(objective: Objective) -> Iterator[Objective]:
    """The weighted sum of each group alone."""
    table = cast(ImpactTable, objective.table)
    for group in range(objective.groups.shape[0]):
        weight = objective.groups[[group]].toarray()[0]
        missed = np.where(weight > 0, table.missed, 0)  # so that the other groups' rows lose their entries
        yield Objective(replace(table, weight=weight, missed=missed).reduced().table, whole=objective.whole)
