"""The best sites to take the place of one sensor. See docs/solver.md, "Substitutes"."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, kernel
from .problem import Objective, Problem, Rule
from .rows import Rows
from .streamed_table import StreamedSum
from .tolerances import loosened, slack


class Substitute(NamedTuple):
    site: int
    value: float  # of the objective, with this site in the sensor's place


def substitutes(problem: Problem, design: IntArray, replaced: int, count: int) -> list[Substitute]:
    """Up to `count` sites that keep every rule and limit in place of `replaced`, the best first.

    Every site has a lower bound on its value. The site of least bound is scored, and is the best if it meets that
    bound. Otherwise its outcomes give another bound for all sites. Ties go to the better mean.
    """
    objective = problem.objective
    others = design[design != replaced]
    is_open = _admissible(problem, others, design)
    bounds = _bounds(objective, others, design)
    is_linear = objective.statistic == "sum"
    means = bounds if is_linear else _bounds(replace(objective, statistic="sum"), others, design)
    found: list[Substitute] = []
    while is_open.any() and len(found) < count:
        sites = np.flatnonzero(is_open)
        site = int(sites[np.lexsort((means[sites], bounds[sites]))[0]])
        trial = np.append(others, site)
        value = float(bounds[site]) if is_linear else objective.value(trial)
        if value <= bounds[site] + slack(value):
            found.append(Substitute(site, value))
            is_open[site] = False
        else:
            bounds = np.maximum(bounds, _bounds(objective, others, trial))
            bounds[site] = value
    return found


def streamed_substitutes(
    problem: Problem, objective: StreamedSum, design: IntArray, count: int
) -> dict[int, list[Substitute]]:
    """The same for each sensor that is not fixed, from one pass over a streamed table."""
    if problem.fixed[design].all():
        return {}
    values = objective.constant + objective.table.sums_after_swaps(design, np.flatnonzero(problem.allowed))
    found = {}
    for sensor, value in zip(design.tolist(), values, strict=True):
        if not problem.fixed[sensor]:
            sites = np.flatnonzero(_admissible(problem, design[design != sensor], design))
            best = sites[np.argsort(value[sites], kind="stable")[:count]]
            found[sensor] = [Substitute(int(site), float(value[site])) for site in best]
    return found


def _admissible(problem: Problem, others: IntArray, design: IntArray) -> BoolArray:
    """The sites that may join `others`."""
    is_open = problem.allowed.copy()
    is_open[design] = False
    for rule in problem.rules:
        is_open &= _keeping(rule, others)
    for limit in problem.limits:  # each is on a mean, whose bounds are exact
        is_open &= _bounds(limit.objective, others, design) <= limit.most + slack(limit.most)
    return is_open


def _keeping(rule: Rule, others: IntArray) -> BoolArray:
    """The sites with which `others` meet every condition of the rule."""
    site_count = rule.matrix.shape[1]
    room = loosened(rule.most) - rule.matrix @ np.bincount(others, minlength=site_count)
    is_broken = room < 0
    entries = rule.matrix.tocoo()
    change = (entries.data > room[entries.row]).astype(int) - is_broken[entries.row]
    return np.asarray(is_broken.sum() + np.bincount(entries.col, change, site_count) == 0)


def _bounds(objective: Objective, others: IntArray, tight_for: IntArray) -> FloatArray:
    """By site: no more than the value of `others` with that site. For a sum it is that value."""
    bounds = np.asarray(objective.constant)
    if objective.per_site is not None:
        bounds = bounds + objective.per_site[others].sum() + objective.per_site
    table = objective.table
    if table is None:
        return bounds
    outcomes = table.outcomes(others)
    is_linear = objective.statistic == "sum"
    weights, offset = objective.tangent(outcomes if is_linear else table.outcomes(tight_for))
    # One more sensor detects an event no sooner than all but one of those needed have seen it.
    floors = np.full(len(outcomes), -np.inf)
    if table.needed > 1:
        floors = replace(table, needed=table.needed - 1).outcomes(others)
    savings = _savings(table.rows, weights, outcomes, floors, table.sites)
    return np.asarray(bounds + offset + weights @ outcomes - savings)


@kernel
def _savings(rows: Rows, weights: FloatArray, outcomes: FloatArray, floors: FloatArray, site_count: int) -> FloatArray:
    """By site j: Σ weights[r] · max(0, outcomes[r] − max(floors[r], impact of r at j))."""
    savings = np.zeros(site_count)
    for row in range(len(outcomes)):
        if weights[row] == 0:
            continue
        for entry in range(rows.begin[row], rows.begin[row + 1]):
            outcome = max(rows.impact[entry], floors[row])
            if outcome >= outcomes[row]:
                break
            savings[rows.site[entry]] += weights[row] * (outcomes[row] - outcome)
    return savings
