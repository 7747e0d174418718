"""Solve a problem as one MILP, and check what the solver returns. See docs/solver.md, "The MILP"."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deferred import pulp
from .formulation import SCALED_SIZE, add_constraints, add_row, sum_of
from .highs_callbacks import Onlooker
from .model import Model
from .problem import INFEASIBLE, Effort, Objective, Problem, Solution
from .scaling import Sum
from .solvers import run_solver
from .tolerances import slack

_RESOLUTION = 1e-5  # of a scaled objective: a solver does not tell closer values apart
_FINE_GAP = 1e-7  # of a scaled objective
_WHOLE_GAP = 0.99  # a bound this near a whole value proves it
_TIE_BREAK_REACH = 0.2  # the most that a tie-break adds or takes off: too little to outweigh a difference of 1


class _Scaling(NamedTuple):
    """The program minimises factor·(objective − constant), give or take `tie_break_reach`."""

    factor: float
    constant: float
    tie_break_reach: float

    def unscaled_bound(self, bound: float) -> float:
        return (bound - self.tie_break_reach) / self.factor + self.constant


class _Checked(NamedTuple):
    solution: Solution  # admissible, or with no design
    scaled_bound: float


def solve_milp(
    problem: Problem, cutoff: float, effort: Effort, tie_break: Objective | None = None, known: float = math.inf
) -> Solution:
    """The best design at or below `cutoff`. With a `tie_break`, that must be linear, and the objective whole.

    `known` is the value of a design in hand, which tells how finely values must be resolved.
    """
    objective = problem.objective
    model = Model(problem)
    if not add_constraints(model):
        return INFEASIBLE
    goal = sum_of(model, objective)
    if math.isfinite(cutoff) and not add_row(model, goal, cutoff + slack(cutoff)):
        return INFEASIBLE
    if not objective.whole:
        goal = goal.up_to(min(known, cutoff))
    scaling = _set_objective(model, goal, tie_break)

    values_are_whole = objective.whole and not scaling.tie_break_reach
    absolute_gap = _WHOLE_GAP if values_are_whole else _FINE_GAP
    onlooker = _reporting(model, scaling, effort) if effort.watches(problem) else None
    solution, scaled_bound = _solve_and_check(model, effort, absolute_gap, onlooker)
    bound = scaling.unscaled_bound(scaled_bound)
    if solution.design is None:
        return Solution(bound=bound)
    resolution = _RESOLUTION / scaling.factor
    if objective.whole or not goal.dwarfs(solution.value):
        return solution.bounded(solution.value if solution.value - bound < resolution else bound, objective)

    # The design is far better than expected, so its rivals were not told apart finely enough.
    if effort.out_of_time:
        return solution.bounded(bound - resolution, objective)
    finer = solve_milp(problem, cutoff, effort, tie_break, known=solution.value)
    return solution.improved(problem, finer.design).bounded(finer.bound, objective)


def _set_objective(model: Model, goal: Sum, tie_break: Objective | None) -> _Scaling:
    factor = 1.0 if model.problem.objective.whole else SCALED_SIZE / goal.size
    constant = goal.expression.constant
    expression = (goal.expression - constant) * factor
    reach = 0.0
    if tie_break is not None and tie_break.per_site is not None:
        expression += model.over_free_sites(_within_reach(tie_break.per_site, model.problem))
        reach = _TIE_BREAK_REACH
    zero = model.variable(0, 0)  # so that the objective is never empty
    model.program.setObjective(expression + zero)
    return _Scaling(factor, constant, reach)


def _within_reach(per_site: FloatArray, problem: Problem) -> FloatArray:
    """Scaled so that the free sites of no design add up to more than the tie-break's reach."""
    largest_first = np.sort(np.abs(per_site[problem.free_sites]))[::-1]
    largest_sum = float(largest_first[: problem.most].sum())
    return per_site * (_TIE_BREAK_REACH / (largest_sum or 1))


def _reporting(model: Model, scaling: _Scaling, effort: Effort) -> Onlooker:
    """Reports the solver's incumbent and bound while it runs."""
    problem = model.problem
    best = Solution()

    def look(scaled_bound: float, value_of: Callable[[pulp.LpVariable], float] | None) -> None:
        nonlocal best
        if value_of is not None:
            picked = [site for site, z in model.z.items() if round(value_of(z)) == 1]
            best = best.improved(problem, _with_fixed(problem, picked))
        effort.report(problem, replace(best, bound=scaling.unscaled_bound(scaled_bound - _RESOLUTION)))

    return look


def _with_fixed(problem: Problem, picked: list[int]) -> IntArray:
    return np.concatenate([np.array(picked, int), np.flatnonzero(problem.fixed)])


def _solve_and_check(model: Model, effort: Effort, absolute_gap: float, onlooker: Onlooker | None) -> _Checked:
    """A row's margin can let through a design that misses it by a hair. Just that one is cut off, and it runs again."""
    problem = model.problem
    while True:
        verdict = run_solver(model.program, effort, absolute_gap, onlooker)
        if not verdict.found:
            return _Checked(Solution(), verdict.bound)
        picked = [site for site, z in model.z.items() if round(z.value() or 0) == 1]
        solution = Solution().improved(problem, _with_fixed(problem, picked))
        if solution.design is not None or effort.out_of_time:
            return _Checked(solution, verdict.bound)
        changes = [1 - z if site in picked else z for site, z in model.z.items()]
        model.require(pulp.lpSum(changes) >= 1)
