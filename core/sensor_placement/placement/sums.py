"""Minimise a weighted sum. Every other question is reduced to this one. See docs/solver.md, "Shrink, then prove"."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from .handful import best_of_handful, is_handful
from .milp import solve_milp
from .problem import INFEASIBLE, Effort, Objective, Problem, Solution
from .relaxation import Guide, cheapest_choice
from .shrink import Shrunk, shrink
from .table import ImpactTable, make_table
from .tolerances import tie_slack

_FIRST_CORE = 150  # sites: with far more left than this, the most promising are tried first
_CORE_PER_SENSOR = 3  # sites: the first core has at least this many for each sensor
_CORE_GROWTH = 3
_REFUTED = 1e-6  # relative: far beyond a solver's tolerances


class Guided(NamedTuple):
    solution: Solution
    guide: Guide | None  # only a large table gives one


def minimise_sum(
    problem: Problem,
    effort: Effort,
    *,
    cutoff: float = math.inf,
    hints: Iterable[IntArray | None] = (),
    tie_break: Objective | None = None,
) -> Solution:
    """The best design, and of equals the best under `tie_break`.

    The search stops once the bound is above `cutoff`. `hints` are designs that may be good. An objective with another
    statistic is solved too, but by the MILP alone.
    """
    return minimise_guided(problem, effort, (), cutoff=cutoff, hints=hints, tie_break=tie_break).solution


def minimise_guided(
    problem: Problem,
    effort: Effort,
    guides: Sequence[Guide],
    *,
    cutoff: float = math.inf,
    hints: Iterable[IntArray | None] = (),
    tie_break: Objective | None = None,
) -> Guided:
    """`minimise_sum`, for one of a series of problems that have the same table and the same allowed and fixed sites."""
    if max(problem.fewest, problem.fixed.sum()) > min(problem.most, problem.allowed.sum()):
        return Guided(INFEASIBLE, None)
    incumbent = Solution()
    for hint in hints:
        incumbent = incumbent.improved(problem, hint)
    shrunk = _shrink_by_kind(problem, incumbent, cutoff, effort, guides)
    return Guided(_finish(problem, shrunk, cutoff, effort, tie_break), shrunk.guide)


def _finish(problem: Problem, shrunk: Shrunk, cutoff: float, effort: Effort, tie_break: Objective | None) -> Solution:
    """Search what the bounds have left."""
    solution = shrunk.solution
    effort.report(problem, solution)
    must_stop = effort.out_of_time and solution.design is not None
    if solution.bound > cutoff or must_stop or effort.settles_for(solution):
        return solution
    if solution.optimal and tie_break is None:
        return solution

    small = replace(problem, allowed=shrunk.allowed, fixed=shrunk.fixed)
    if is_handful(small):
        return best_of_handful(small, solution, cutoff, tie_break)
    effort = effort.relaying(small, problem, lambda found: found)
    if tie_break is None or (tie_break.table is None and problem.objective.whole):  # one MILP can do both
        return _prove(small, shrunk, cutoff, effort, tie_break)
    solution = _prove(small, shrunk, cutoff, effort, tie_break=None)
    if not solution.optimal or effort.out_of_time:
        return solution
    return _best_of_ties(small, solution, shrunk.bound_with, tie_break, effort)


def _shrink_by_kind(
    problem: Problem, incumbent: Solution, cutoff: float, effort: Effort, guides: Sequence[Guide]
) -> Shrunk:
    objective = problem.objective
    if objective.table is not None and objective.statistic == "sum":
        return shrink(problem, objective.table, incumbent, cutoff, effort, guides)
    if objective.table is None and objective.per_site is not None:
        ranked = _rank_sites(problem, objective.per_site, incumbent)
        if ranked.solution.optimal or problem.limits or all(rule.conflicts is None for rule in problem.rules):
            return ranked
        return shrink(problem, _blank_table(problem.site_count), ranked.solution, cutoff, effort)  # for its cliques
    no_bounds = np.full(problem.site_count, -math.inf)
    return Shrunk(incumbent, problem.allowed, problem.fixed, no_bounds)


def _blank_table(site_count: int) -> ImpactTable:
    """One row, whose outcome is always 0."""
    return make_table(np.zeros(2, int), np.empty(0, int), np.empty(0), np.zeros(1), np.ones(1), site_count)


def _rank_sites(problem: Problem, per_site: FloatArray, incumbent: Solution) -> Shrunk:
    """For a plain sum over sites, the cheapest sites give a bound. If they are admissible, they are the optimum."""
    free = problem.free_sites
    cheapest_first = free[np.argsort(per_site[free], kind="stable")]
    taken = int(problem.fixed.sum())
    choice = cheapest_choice(per_site[cheapest_first], max(problem.fewest - taken, 0), problem.most - taken)
    design = np.concatenate([cheapest_first[: choice.size], np.flatnonzero(problem.fixed)])
    bound = problem.objective.value(design)
    if problem.limits:  # the ranking says little about which sites meet a limit
        bound_with = np.full(problem.site_count, -math.inf)
    else:
        bound_with = np.where(problem.fixed, bound, bound + np.maximum(per_site - choice.displaced, 0))
    solution = incumbent.improved(problem, design).bounded(bound, problem.objective)
    return Shrunk(solution, problem.allowed, problem.fixed, bound_with)


def _prove(problem: Problem, shrunk: Shrunk, cutoff: float, effort: Effort, tie_break: Objective | None) -> Solution:
    """Solve the MILP on a core of the sites with the lowest bounds. Widen it until the bounds rule out the others."""
    free = problem.free_sites
    ranked = free[np.argsort(shrunk.bound_with[free], kind="stable")]
    ranked_bounds = shrunk.bound_with[ranked]
    bound_outside = np.append(ranked_bounds, math.inf)  # by size of core: on the designs with a site outside it
    solution = shrunk.solution
    size = max(_FIRST_CORE, _CORE_PER_SENSOR * problem.most)
    while True:
        ceiling = min(solution.value, cutoff)
        in_question = int(np.searchsorted(ranked_bounds, ceiling + tie_slack(ceiling), "right"))
        if in_question < 2 * size or bound_outside[size] == -math.inf:  # a core would save little, or prove nothing
            size = in_question

        core = _on_core(problem, ranked[:size], solution)
        bound_elsewhere = min(float(bound_outside[size]), problem.objective.bound_above(ceiling))
        on_core = effort.relaying(core, problem, partial(_with_core, problem, solution, bound_elsewhere))
        found = solve_milp(core, cutoff, on_core, tie_break, solution.value)
        if _refutes(solution, found.bound, cutoff):
            return solution
        if tie_break is not None and found.design is not None and found.value == solution.value:
            solution = replace(solution, design=found.design)
        solution = _with_core(problem, solution, bound_elsewhere, found)
        effort.report(problem, solution)

        outside_is_worse = bound_outside[size] > min(solution.value, cutoff) + tie_slack(solution.value)
        if size == in_question or outside_is_worse or effort.out_of_time:
            return solution
        must_see_every_tie = tie_break is not None and effort.gap == 0
        if effort.within_gap(solution) and not must_see_every_tie:
            return solution
        size *= _CORE_GROWTH


def _on_core(problem: Problem, sites: IntArray, incumbent: Solution) -> Problem:
    core = problem.fixed.copy()
    core[sites] = True
    if incumbent.design is not None:
        core[incumbent.design] = True
    return replace(problem, allowed=core)


def _with_core(problem: Problem, known: Solution, bound_elsewhere: float, on_core: Solution) -> Solution:
    """`bound_elsewhere` holds for the designs with a site outside the core, and for those ruled out earlier."""
    return known.improved(problem, on_core.design).bounded(min(on_core.bound, bound_elsewhere), problem.objective)


def _refutes(incumbent: Solution, solver_bound: float, cutoff: float) -> bool:
    """The incumbent is among the designs that the solver was given. A bound above it is wrong, and proves nothing."""
    tolerance = _REFUTED * max(abs(incumbent.value), 1)
    return incumbent.value <= cutoff and solver_bound > incumbent.value + tolerance


def _best_of_ties(
    problem: Problem, optimum: Solution, bound_with: FloatArray, tie_break: Objective, effort: Effort
) -> Solution:
    """A second MILP minimises `tie_break`, with the objective held to its optimum."""
    may_tie = bound_with <= optimum.value + tie_slack(optimum.value)
    ties = replace(problem, objective=tie_break, allowed=(problem.allowed & may_tie) | problem.fixed)
    ties = ties.limited("ties", problem.objective, optimum.value)
    found = solve_milp(ties, math.inf, effort)
    best = Solution().improved(ties, optimum.design).improved(ties, found.design)
    return optimum if best.design is None else replace(optimum, design=best.design)
