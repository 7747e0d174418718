"""Score each design, where so few are left that a MILP would take longer to write."""

import itertools
import math
from dataclasses import replace

import numpy as np

from .problem import Objective, Problem, Solution
from .tolerances import slack

_MOST_DESIGNS = 16


def is_handful(problem: Problem) -> bool:
    free_count = len(problem.free_sites)
    totals = itertools.accumulate(math.comb(free_count, size) for size in _free_sizes(problem))
    return all(total <= _MOST_DESIGNS for total in totals)


def best_of_handful(problem: Problem, known: Solution, cutoff: float, tie_break: Objective | None) -> Solution:
    """The problem must hold every design that is as good as `known`, and within the cutoff."""
    objective = problem.objective
    fixed = np.flatnonzero(problem.fixed).tolist()
    designs = [
        np.array(sorted([*fixed, *free]), np.int64)
        for size in _free_sizes(problem)
        for free in itertools.combinations(problem.free_sites.tolist(), size)
    ]
    scored = [Solution(design, objective.value(design)) for design in designs if problem.admits(design)]
    best = min([known, *scored], key=lambda solution: solution.value)
    ruled_out_earlier = objective.bound_above(min(known.value, cutoff))
    best = replace(best, bound=min(known.bound, best.value)).bounded(min(best.value, ruled_out_earlier), objective)
    if tie_break is None or best.design is None:
        return best
    ties = [tie.design for tie in scored if tie.design is not None and tie.value <= best.value + slack(best.value)]
    return replace(best, design=min([best.design, *ties], key=tie_break.value))


def _free_sizes(problem: Problem) -> range:
    """How many free sites a design may have."""
    taken = int(problem.fixed.sum())
    return range(max(problem.fewest - taken, 0), min(problem.most - taken, len(problem.free_sites)) + 1)
