"""Minimise a sum whose table is too large for memory: rule out most sites, and load the entries of the rest.

Multipliers are fitted to a sample of the rows, and lent to their neighbours. One pass over the table then gives every
site's savings, and so a Lagrangian bound. The sample sets how good that bound is, and never whether it holds.
See docs/solver.md, "Tables too large for memory".
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, row_of_entries
from .cutting import with_cuts
from .problem import Effort, Objective, Problem, Solution
from .relaxation import Relaxation
from .streamed_table import StreamedSum
from .subgradient import Multipliers
from .subproblem import Restriction, Subproblem, whole_problem
from .sums import minimise_sum
from .table import ImpactTable, make_table
from .tolerances import TINY, slack, tie_slack

# These set how long the screening goes on. None of them can make a bound wrong.
_EASY_ENTRIES = 8_000_000  # so few are solved sooner than they are screened again
_WORKING_ENTRIES = 12_000_000  # in a table on which multipliers are improved
_SAMPLE_GAP = 0.002
_SAMPLE_SHARE_OF_TIME = 0.3
_SAMPLE_ASCENTS = 8
_ROUND_ASCENTS = 3
_MOST_ROUNDS = 12
_LEAST_PROGRESS = 0.1  # share of the entries, or of the gap, that a round must remove for another to follow
_OVERSHOOT = 3e-4  # of what the incumbent saves: how far the target of an ascent lies beyond it
_ROUNDING = 1e-12  # relative error of the long sums


class _Duals(NamedTuple):
    """Multipliers that are handed from one table to another with the same rules."""

    row: FloatArray
    rule: FloatArray
    rules_of: Subproblem | None = None  # has the cliques that `rule` is for, and no rows. None before any ascent


@dataclass
class _Screen:
    """Every design as good as the incumbent lies inside `problem.allowed`, and includes `problem.fixed`."""

    problem: Problem
    objective: StreamedSum
    incumbent: Solution
    duals: _Duals
    bound_with: FloatArray  # by site: on those of these designs that use it

    @property
    def design(self) -> IntArray:
        return np.empty(0, int) if self.incumbent.design is None else self.incumbent.design

    @property
    def gap(self) -> float:
        return self.incumbent.value - self.incumbent.bound

    def offer(self, design: IntArray | None) -> None:
        """It becomes the incumbent, if it is admissible and better on all the rows."""
        if design is None or not self.problem.admits(design):
            return
        value = self.objective.value(design)
        if value < self.incumbent.value:
            self.incumbent = Solution(np.sort(design), value, min(self.incumbent.bound, value))

    def bound_by(self, bound: float) -> None:
        self.incumbent = self.incumbent.bounded(bound, Objective(whole=self.objective.whole))


def minimise_streamed(problem: Problem, objective: StreamedSum, effort: Effort, most_entries: int) -> Solution:
    """`problem` gives the constraints, and must have no limits. At most about `most_entries` are loaded at once.

    If the sites that cannot be ruled out have more, the best of them are searched, and the bound shows the doubt.
    """
    sample = objective.table.sample.table
    on_sample = replace(problem, objective=objective.on(sample))
    deadline = time.monotonic() + _SAMPLE_SHARE_OF_TIME * effort.seconds_left
    rough = replace(effort, deadline=deadline, gap=max(effort.gap, _SAMPLE_GAP))
    fitted = minimise_sum(on_sample, rough.relaying(on_sample, problem, _on_all_rows(objective)))
    if fitted.design is None:
        return Solution(bound=math.inf) if fitted.infeasible else Solution()
    screen = _Screen(
        problem=problem,
        objective=objective,
        incumbent=Solution(fitted.design, objective.value(fitted.design)),
        duals=_lent_duals(problem, objective, fitted.design, effort),
        bound_with=np.full(problem.site_count, -math.inf),
    )
    _price(screen)
    for _ in range(_MOST_ROUNDS):
        effort.report(problem, screen.incumbent)
        entries = _entries_left(screen).sum()
        gap = screen.gap
        if entries <= min(_EASY_ENTRIES, most_entries) or _may_stop(screen, effort):
            break
        _improve(screen, effort, min(_WORKING_ENTRIES, most_entries))
        _price(screen)
        if min(_entries_left(screen).sum() / entries, screen.gap / gap) > 1 - _LEAST_PROGRESS:
            break
    if not _may_stop(screen, effort):
        _solve_the_rest(screen, problem, effort, most_entries)
    return screen.incumbent


def _on_all_rows(objective: StreamedSum) -> Callable[[Solution], Solution]:
    """What a solution on the sample shows of the whole: a design, whose value is read once, and no bound."""

    @cache
    def scored(design: tuple[int, ...]) -> Solution:
        return Solution(np.array(design), objective.value(np.array(design)))

    return lambda found: Solution() if found.design is None else scored(tuple(found.design.tolist()))


def _may_stop(screen: _Screen, effort: Effort) -> bool:
    return effort.out_of_time or effort.within_gap(screen.incumbent)


class _Band(NamedTuple):
    """By row: a design's outcome, and what that would be without the sensor that detects it.

    If a bound proves the design optimal, each of its multipliers lies between the two.
    """

    first: FloatArray
    second: FloatArray


def _band(table: ImpactTable, design: IntArray) -> _Band:
    return _Band(table.outcomes(design), replace(table, needed=2).outcomes(design))


def _lent_duals(problem: Problem, objective: StreamedSum, design: IntArray, effort: Effort) -> _Duals:
    """Each row's multiplier lies as far across its band as that of the nearest row of the sample does."""
    sample, nearest = objective.table.sample
    narrow = _band(sample, design)
    start = _relaxation(problem, replace(sample, missed=narrow.second), _Duals(narrow.first, np.empty(0)))
    fitted = _ascended(start, design, _SAMPLE_ASCENTS, effort).duals
    across = np.clip((fitted.row - narrow.first) / np.maximum(narrow.second - narrow.first, TINY), 0, 1)
    band = _band(objective.table.loaded(design), design)
    return fitted._replace(row=band.first + across[nearest] * (band.second - band.first))


def _relaxation(problem: Problem, table: ImpactTable, duals: _Duals, per_site: FloatArray | None = None) -> Relaxation:
    """With the table's rows as they are, so that they match the multipliers."""
    no_rows = _no_rows(table.sites)
    subproblem = whole_problem(replace(problem, objective=Objective(no_rows, per_site)), no_rows)
    rule_multipliers = duals.rule
    if duals.rules_of is None:
        rule_multipliers = np.zeros(len(subproblem.rules.bounding.most))
    else:
        subproblem = subproblem.bounded_like(duals.rules_of)
    return Relaxation(
        replace(subproblem, table=table), Multipliers(np.minimum(duals.row, table.missed), rule_multipliers)
    )


def _no_rows(sites: int) -> ImpactTable:
    """But for one that costs nothing, as the kernels need one."""
    return make_table(np.zeros(2, int), np.empty(0, int), np.empty(0), np.zeros(1), np.zeros(1), sites)


class _Ascent(NamedTuple):
    duals: _Duals
    designs: list[IntArray]  # that the heuristic found on the way


def _ascended(start: Relaxation, design: IntArray, ascents: int, effort: Effort) -> _Ascent:
    """Towards the value of `design`, or of any better one that turns up."""
    whole = start.subproblem
    relaxation, new_row = start.restricted(Restriction(whole.allowed, whole.fixed))
    subproblem = relaxation.subproblem
    found = [subproblem.local_optimum(design[~whole.fixed[design]])]
    best = min(Objective(subproblem.table).value(design), found[0].value)
    for _ in range(ascents):
        if effort.out_of_time or relaxation.bounds().overall >= best - slack(best):
            break
        relaxation = relaxation.ascended(best + _OVERSHOOT * (subproblem.table.total_missed - best))
        relaxation = with_cuts(relaxation, lambda: effort.out_of_time)
    row_multipliers = np.minimum(relaxation.multipliers.row[new_row], whole.table.missed)
    found.append(subproblem.local_optimum(relaxation.favoured_sites))
    rules_of = replace(relaxation.subproblem, table=_no_rows(whole.table.sites))
    return _Ascent(_Duals(row_multipliers, relaxation.multipliers.rule, rules_of), [own.design for own in found])


def _price(screen: _Screen) -> None:
    """Bound the designs with the present multipliers, on all rows and at every site that is left.

    With u fixed, the relaxation is a plain sum over sites: constant + Σ w·u − Σ savings[j] over the design.
    """
    problem = screen.problem
    table = screen.objective.table
    row_multipliers = np.minimum(screen.duals.row, table.missed)
    savings = table.savings(row_multipliers, np.flatnonzero(problem.allowed))
    rows_part = float((row_multipliers * table.weight).sum())
    constant = screen.objective.constant + rows_part * (1 - _ROUNDING)
    no_rows = _no_rows(table.sites)
    bounds = _relaxation(problem, no_rows, screen.duals._replace(row=no_rows.missed), per_site=-savings).bounds()

    screen.bound_by(constant + bounds.overall)
    screen.bound_with = np.maximum(screen.bound_with, constant + bounds.with_site)
    value = screen.incumbent.value
    threshold = value + tie_slack(value) + slack(rows_part)
    fixed = problem.fixed | (problem.allowed & (constant + bounds.without_site > threshold))
    screen.problem = replace(problem, allowed=fixed | (problem.allowed & (screen.bound_with <= threshold)), fixed=fixed)


def _entries_left(screen: _Screen) -> FloatArray:
    """By site: about how many of its entries still matter."""
    sample = screen.objective.table.sample.table
    return _entries_below(screen, sample.outcomes(np.flatnonzero(screen.problem.fixed)))


def _entries_below(screen: _Screen, ceiling: FloatArray) -> FloatArray:
    """By site that is left, for the whole table. `ceiling` is by row of the sample."""
    table = screen.objective.table
    sample = table.sample.table
    is_below = sample.impact < ceiling[row_of_entries(sample.begin)]
    counts = np.bincount(sample.site[is_below], minlength=table.sites) * len(table.missed) / len(sample.missed)
    return np.asarray(counts * screen.problem.allowed)


def _best_that_fit(screen: _Screen, entry_counts: FloatArray, most_entries: int) -> BoolArray:
    """The incumbent's sites, and then those of the lowest bounds."""
    problem = screen.problem
    chosen = problem.fixed.copy()
    chosen[screen.design] = True
    others = np.flatnonzero(problem.allowed & ~chosen)
    others = others[np.argsort(screen.bound_with[others], kind="stable")]
    room = most_entries - entry_counts[chosen].sum()
    chosen[others[np.cumsum(entry_counts[others]) <= room]] = True
    return chosen


def _improve(screen: _Screen, effort: Effort, most_entries: int) -> None:
    """The multipliers and the incumbent, on the most promising sites. Only entries within the bands are loaded."""
    table = screen.objective.table
    design = screen.design
    working = _best_that_fit(screen, _entries_below(screen, _band(table.sample.table, design).second), most_entries)
    ceiling = _band(table.loaded(design), design).second
    within_bands = table.loaded(np.flatnonzero(working), ceiling)
    start = _relaxation(replace(screen.problem, allowed=working), within_bands, screen.duals)
    ascent = _ascended(start, design, _ROUND_ASCENTS, effort)
    screen.duals = ascent.duals
    for found in ascent.designs:
        screen.offer(found)


def _solve_the_rest(screen: _Screen, asked: Problem, effort: Effort, most_entries: int) -> None:
    problem = screen.problem
    table = screen.objective.table
    core = _best_that_fit(screen, _entries_left(screen), most_entries)
    bound_elsewhere = screen.bound_with[problem.allowed & ~core].min(initial=math.inf)
    with_fixed = table.outcomes(np.flatnonzero(problem.fixed))
    loaded = table.loaded(np.flatnonzero(core), with_fixed).reduced().table
    small = replace(problem, objective=screen.objective.on(loaded), allowed=core)

    def on_the_whole(found: Solution) -> Solution:
        best = found if found.value < screen.incumbent.value else screen.incumbent
        bound = max(min(found.bound, bound_elsewhere), screen.incumbent.bound)
        return Solution(best.design, best.value).bounded(bound, small.objective)

    found = minimise_sum(small, effort.relaying(small, asked, on_the_whole), hints=[screen.design])
    screen.offer(found.design)
    screen.bound_by(min(found.bound, bound_elsewhere))
