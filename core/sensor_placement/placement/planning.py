"""Planning questions built on the solver: targets, order of installation, and why a request fails.

See docs/solver.md, "Targets" and "Conflicts".
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from .problem import INFEASIBLE, Effort, Objective, Problem, Solution
from .statistics import minimise
from .sums import minimise_sum
from .tolerances import slack

_SITES = "the candidate and forbidden sites"
_EXISTING = "the existing sensors"


def reach_target(problem: Problem, target: float, costs: FloatArray | None, effort: Effort) -> Solution:
    """The fewest sensors, or the least cost, that bring the objective to `target`. The value is that amount."""
    if costs is None:
        return _fewest_sensors(problem, target + slack(target), replace(effort, gap=0))
    cheapest = replace(problem, objective=Objective(per_site=costs)).limited("the target", problem.objective, target)
    return minimise_sum(cheapest, effort.relaying(cheapest, problem, lambda found: found))


def _fewest_sensors(problem: Problem, target: float, effort: Effort) -> Solution:
    """Double the count until a design reaches the target, and then bisect."""
    with_every_site = problem.objective.value(np.flatnonzero(problem.allowed))
    if with_every_site > target:
        return INFEASIBLE
    untried = max(problem.fewest, int(problem.fixed.sum()))  # the least count that has not failed
    bound = untried  # the least that is not proven to fail, which is lower if time ran out
    best = Solution()
    while untried <= problem.most and untried < best.value:
        effort.report(problem, replace(best, bound=bound))
        count = min(2 * untried, problem.most) if best.design is None else (untried + int(best.value)) // 2
        found = minimise(replace(problem, most=count), effort, cutoff=target)
        if found.design is not None and found.value <= target:
            best = Solution(found.design, len(found.design))
            continue
        untried = count + 1
        if found.bound > target:
            bound = untried
    return replace(best, bound=math.inf if bound > problem.most else min(bound, best.value))


class Installed(NamedTuple):
    """One step of an installation."""

    site: int
    value: float  # of the objective, with this site and those before it


def installation_order(objective: Objective, design: IntArray, existing: BoolArray) -> list[Installed]:
    """The design's sites, each the most useful given those before it. The existing ones lead."""
    objective = objective.within(design)
    steps: list[Installed] = []
    waiting = sorted(design.tolist())
    while waiting:
        installed = [step.site for step in steps]
        next_sites = [site for site in waiting if existing[site]] or waiting
        options = [Installed(site, objective.value(np.array([*installed, site]))) for site in next_sites]
        best = min(options, key=lambda step: step.value)
        steps.append(best)
        waiting.remove(best.site)
    return steps


def conflicting(problem: Problem, effort: Effort) -> list[str]:
    """The names of constraints that cannot hold together, for a problem that has no design.

    Each is dropped in turn, and stays out if the others still conflict. So the set is irreducible, as far as time
    allows a proof. It need not be the smallest.
    """
    names = [_SITES, _EXISTING, _count_name(problem)]
    names += [rule.name for rule in problem.rules]
    names += [limit.name for limit in problem.limits]
    conflict = list(dict.fromkeys(names))
    for name in conflict.copy():
        others = [other for other in conflict if other != name]
        if minimise_sum(_with_only(problem, others), effort).infeasible:
            conflict = others
    # A limit's table may hold the allowed sites alone, and then cannot show what other sites would achieve.
    has_limit = any(limit.name in conflict for limit in problem.limits)
    if has_limit and _SITES not in conflict and not problem.allowed.all():
        conflict.insert(0, _SITES)
    return conflict


def _count_name(problem: Problem) -> str:
    how_many = "exactly" if problem.fewest == problem.most else "at most"
    return f"{how_many} {problem.most} sensors"


def _with_only(problem: Problem, names: list[str]) -> Problem:
    """The problem of finding any design that meets the constraints named."""
    site_count = problem.site_count
    has_count = _count_name(problem) in names
    return Problem(
        objective=Objective(per_site=np.zeros(site_count)),
        fewest=problem.fewest if has_count else 0,
        most=problem.most if has_count else site_count,
        allowed=problem.allowed if _SITES in names else np.ones(site_count, bool),
        fixed=problem.fixed if _EXISTING in names else np.zeros(site_count, bool),
        rules=tuple(rule for rule in problem.rules if rule.name in names),
        limits=tuple(limit for limit in problem.limits if limit.name in names),
    )
