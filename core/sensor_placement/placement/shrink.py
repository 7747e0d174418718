"""Rule sites in and out with Lagrangian bounds, until little is left for the MILP.

A large table first gets its multipliers from a working set of promising sites. Where a gap remains, a limited
branch and bound splits the designs on single sites; only the sites of the branches that survive are kept.
See docs/solver.md, "Fixing sites, and branching".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from .cutting import with_cuts
from .problem import INFEASIBLE, Effort, Problem, Solution
from .relaxation import Bounds, Guide, Relaxation, guided, relax
from .subgradient import Multipliers
from .subproblem import Candidate, Restriction, Subproblem, whole_problem
from .table import ImpactTable
from .tolerances import slack, tie_slack

# These set how long the bounding goes on. None of them can make a bound wrong.
_LARGE_ENTRIES = 400_000  # a table with more starts from a working set
_EASY_ENTRIES = 300  # a table this small costs the MILP less than more bounding would
_NEW_SITES = 120  # join the working set at once, beyond twice the number of sensors
_MOST_WIDENINGS = 12
_ASCENTS_PER_WIDENING = 2
_WORKING_SET_SHORTFALL = 0.2  # the whole's bound may lag the working set's by this share of the gap to the target
_ROOT_ASCENTS = 60
_BRANCH_ASCENTS = 3
_MOST_SPLITS = 200
_MOST_LISTED_SENSORS = 12  # a branch that leaves more to choose is not enumerated
_MOST_LISTED_SITES = 250  # nor is one with more free sites
_LISTING_PASSES = 100  # an enumeration may cost as much as this many passes over its table,
_LEAST_LISTING_WORK = 3_000_000  # and this many entries more
_LISTING_TURNS = (0, 1, 3)  # a branch is enumerated after this many ascents
_STALL_ASCENTS = 3  # progress is measured over this many
_STALL_PROGRESS = 0.05  # a bound has stalled if it gains less than this share of its gap to the target
_WORTH_REDUCING = 1 / 8  # share of the free sites that must be ruled out for the table to be reduced again
_OVERSHOOT = 3e-4  # of what the incumbent saves: how far the target lies beyond it
_BLIND_OVERSHOOT = 0.01  # of the scale: how far it lies beyond the value with no sensors, if there is no incumbent


@dataclass(frozen=True)
class Shrunk:
    """Every design as good as `solution`, and within the cutoff, lies inside `allowed` and includes `fixed`."""

    solution: Solution
    allowed: BoolArray
    fixed: BoolArray
    bound_with: FloatArray  # by site: on those of these designs that use it
    guide: Guide | None = None  # for other problems on the same table and sites, if the table is large


class _Branch(NamedTuple):
    relaxation: Relaxation
    bounds: Bounds
    is_enumerated: bool = False


@dataclass
class _Search:
    """What all branches share: above all, the incumbent."""

    problem: Problem
    incumbent: Solution
    cutoff: float
    effort: Effort
    scale: float  # of steps and of rounding errors: the table's sum with no sensors
    best_relaxed: float = math.inf  # the best value found under just the constraints that the bounds know
    starts_tried: set[frozenset[int]] = field(default_factory=set)

    @property
    def ceiling(self) -> float:
        """The highest value that is of interest."""
        return min(self.incumbent.value, self.cutoff)

    @property
    def threshold(self) -> float:
        """What is bounded above this can go. Ties stay."""
        highest = min(self.ceiling, self.worst_possible)
        return highest + tie_slack(highest) + slack(self.scale)

    @cached_property
    def worst_possible(self) -> float:
        """No design has a higher value, so a branch with a higher bound holds none."""
        objective = self.problem.objective
        if objective.per_site is None:
            return objective.constant + self.scale
        dearest_first = np.sort(np.abs(objective.per_site[self.problem.allowed]))[::-1]
        return objective.constant + self.scale + float(dearest_first[: self.problem.most].sum())

    def target(self, subproblem: Subproblem) -> float:
        """For an ascent. It lies beyond the best design, or the steps would die out before any site is ruled out."""
        with_no_sensors = subproblem.constant + subproblem.table.total_missed
        best = min(self.best_relaxed, self.incumbent.value)
        if not math.isfinite(best):
            return with_no_sensors + _BLIND_OVERSHOOT * self.scale
        return best + _OVERSHOOT * abs(with_no_sensors - best) + slack(self.scale)

    def may_stop(self, bound: float) -> bool:
        """`bound` holds for every design that is still in question, so it is reported too."""
        self.effort.report(self.problem, self.incumbent.bounded(bound, self.problem.objective))
        return self.effort.settles_for(replace(self.incumbent, bound=bound)) or self.effort.out_of_time

    def run_heuristic(self, subproblem: Subproblem, start: IntArray) -> Candidate:
        """Its design becomes the incumbent, if it is admissible and better."""
        self.starts_tried.add(_all_sites(subproblem, start))
        candidate = subproblem.local_optimum(start)
        if candidate.value < self.incumbent.value:
            self.incumbent = self.incumbent.improved(self.problem, candidate.design)
        self.best_relaxed = min(self.best_relaxed, candidate.value)
        return candidate

    def advance(self, relaxation: Relaxation) -> Relaxation:
        """Work on both sides of the gap: an ascent and cuts, and then the heuristic from the sites that they favour."""
        relaxation = self.cut(relaxation.ascended(self.target(relaxation.subproblem)))
        self.follow(relaxation)
        return relaxation

    def cut(self, relaxation: Relaxation) -> Relaxation:
        return with_cuts(relaxation, lambda: self.effort.out_of_time)

    def follow(self, relaxation: Relaxation) -> None:
        """Run the heuristic from the sites that it favours, unless that was done."""
        start = relaxation.favoured_sites
        if _all_sites(relaxation.subproblem, start) not in self.starts_tried:
            self.run_heuristic(relaxation.subproblem, start)

    def enumerate(self, relaxation: Relaxation) -> Bounds | None:
        """The exact bounds of a branch, if its designs of interest are few enough to list."""
        subproblem = relaxation.subproblem
        instance = subproblem.instance
        is_small = 0 < instance.most <= _MOST_LISTED_SENSORS and len(instance.free) <= _MOST_LISTED_SITES
        if not is_small or self.problem.limits or subproblem.table.needed > 1:
            return None
        most_work = _LEAST_LISTING_WORK + _LISTING_PASSES * subproblem.table.entry_count
        design, bounds = relaxation.enumerated(self.threshold, slack(self.scale), most_work)
        if design is not None and not self.problem.admits(design):  # by rounding; it may have hidden others
            return None
        self.incumbent = self.incumbent.improved(self.problem, design)
        return bounds


def _all_sites(subproblem: Subproblem, free_sites: IntArray) -> frozenset[int]:
    return frozenset(free_sites.tolist() + np.flatnonzero(subproblem.fixed).tolist())


def shrink(
    problem: Problem,
    table: ImpactTable,
    incumbent: Solution,
    cutoff: float,
    effort: Effort,
    guides: Sequence[Guide] = (),
) -> Shrunk:
    """For an objective that is the weighted sum of `table`. Designs above `cutoff` are of no interest.

    `guides` come from other problems with the same table, and the same allowed and fixed sites.
    """
    whole = whole_problem(problem, table)
    if whole.plainly_empty:
        return Shrunk(INFEASIBLE, problem.allowed, problem.fixed, np.full(table.sites, math.inf))
    search = _Search(problem, incumbent, cutoff, effort, scale=whole.table.total_missed)
    starts = [guided(whole, guide) for guide in guides] or [_first_relaxation(search, whole)]
    if whole.rules.conflicts is not None and not guides:  # greedy choice alone may leave no room for the last sensors
        starts = [search.cut(starts[0])]
        search.follow(starts[0])
    root = starts[0]
    guide = None
    if whole.table.entry_count > _LARGE_ENTRIES:
        root, in_question = _ascend_on_working_set(search, starts)
        guide = root.guide
        root = root.restricted(Restriction(in_question, whole.fixed), root.step_size).relaxation
    branches = [] if root.subproblem.plainly_empty else _branch_and_bound(search, root)
    return replace(_what_is_left(search, [branch.bounds for branch in branches]), guide=guide)


def _first_relaxation(search: _Search, whole: Subproblem) -> Relaxation:
    """The multipliers start a quarter of the way from a good design's outcomes to those with no sensors."""
    missed = whole.table.missed
    start: IntArray
    if search.incumbent.design is not None:
        start = np.setdiff1d(search.incumbent.design, np.flatnonzero(whole.fixed))
    elif whole.instance.knapsack.size.any():  # greedy choice alone would take no account of the sizes
        start = relax(whole, missed.copy()).favoured_sites
    else:
        start = np.empty(0, np.int64)
    outcomes = search.run_heuristic(whole, start).outcomes
    return relax(whole, (3 * outcomes + missed) / 4)


def _what_is_left(search: _Search, branch_bounds: list[Bounds]) -> Shrunk:
    """A site stays if any surviving branch may use it, and is fixed if all of them need it."""
    problem = search.problem
    threshold = search.threshold
    surviving = [bounds for bounds in branch_bounds if bounds.overall <= threshold]
    bound = problem.objective.bound_above(search.ceiling)  # on the branches that were ruled out
    bound_with = np.full(problem.site_count, math.inf)
    for bounds in surviving:
        bound = min(bounds.overall, bound)
        bound_with = np.minimum(bound_with, bounds.with_site)
    fixed = problem.fixed.copy()
    if surviving:
        fixed |= np.all([bounds.without_site > threshold for bounds in surviving], axis=0)
    allowed = ((bound_with <= threshold) & problem.allowed) | fixed
    return Shrunk(search.incumbent.bounded(bound, problem.objective), allowed, fixed, bound_with)


def _ascend_on_working_set(search: _Search, starts: list[Relaxation]) -> tuple[Relaxation, BoolArray]:
    """Find the root's multipliers on a few sites, and add the sites that then look better than they should.

    Returns the root, and the sites that none of the bounds on the way rules out.
    """
    start_bounds = [start.bounds() for start in starts]
    best_start = int(np.argmax([bounds.overall for bounds in start_bounds]))
    root = starts[best_start]
    bound = start_bounds[best_start].overall
    bound_with = np.max([bounds.with_site for bounds in start_bounds], axis=0)

    whole = root.subproblem
    working = whole.fixed.copy()
    if search.incumbent.design is not None:
        working[search.incumbent.design] = True
    working_bound = math.inf
    for _ in range(_MOST_WIDENINGS):
        outside = np.flatnonzero(whole.allowed & ~working & (bound_with <= search.threshold))
        shortfall = working_bound - bound
        has_caught_up = shortfall < _WORKING_SET_SHORTFALL * (search.target(whole) - working_bound)
        if search.may_stop(bound) or len(outside) < _NEW_SITES or has_caught_up:
            break
        best_first = outside[np.argsort(root.reduced_costs[outside], kind="stable")]
        working[best_first[: _NEW_SITES + 2 * whole.instance.most]] = True
        small, new_row = root.restricted(Restriction(working.copy(), whole.fixed))
        if small.subproblem.plainly_empty:
            continue
        for _ in range(_ASCENTS_PER_WIDENING):
            small = search.advance(small)
        working_bound = small.bounds().overall
        root = search.cut(_lifted(small, new_row, whole))
        bounds = root.bounds()
        bound = bounds.overall
        bound_with = np.maximum(bound_with, bounds.with_site)
    return root, whole.fixed | (whole.allowed & (bound_with <= search.threshold))


def _lifted(small: Relaxation, new_row: IntArray, whole: Subproblem) -> Relaxation:
    """The relaxation of the whole, with the multipliers that were found on a part of it."""
    row_multipliers = np.minimum(small.multipliers.row[new_row], whole.table.missed)
    multipliers = Multipliers(row_multipliers, small.multipliers.rule)
    return Relaxation(whole.bounded_like(small.subproblem), multipliers, small.step_size)


def _branch_and_bound(search: _Search, root: Relaxation) -> list[_Branch]:
    """Branches that between them hold every design that the bounds cannot rule out. The lowest is split first."""
    waiting = [_tighten(search, root, is_root=True)]
    if search.problem.limits:  # the bounds ignore them, so splitting could not close the gap
        return waiting
    leaves: list[_Branch] = []
    for _ in range(_MOST_SPLITS):
        threshold = search.threshold
        waiting = [branch for branch in waiting if branch.bounds.overall <= threshold]
        waiting.sort(key=lambda branch: branch.bounds.overall, reverse=True)
        if not waiting or search.may_stop(min(branch.bounds.overall for branch in waiting + leaves)):
            break
        lowest = waiting.pop()
        if _is_worth_splitting(search, lowest):
            waiting += _split(search, lowest)
        else:
            leaves.append(lowest)
    return waiting + leaves


def _is_easy(subproblem: Subproblem) -> bool:
    return subproblem.table.entry_count < _EASY_ENTRIES


def _is_worth_splitting(search: _Search, branch: _Branch) -> bool:
    subproblem = branch.relaxation.subproblem
    if branch.is_enumerated:
        return False
    ties_at_best = branch.bounds.overall >= search.incumbent.value - slack(search.scale)
    return subproblem.instance.most > 0 and not _is_easy(subproblem) and not ties_at_best


def _split(search: _Search, parent: _Branch) -> list[_Branch]:
    """Into the designs without one site and those with it. The parent's bound holds for both."""
    subproblem = parent.relaxation.subproblem
    site = parent.relaxation.branching_site()
    children = []
    for restriction in (subproblem.without_site(site), subproblem.with_site(site)):
        relaxation = parent.relaxation.restricted(restriction).relaxation
        if relaxation.subproblem.plainly_empty:
            continue
        child = _tighten(search, relaxation, is_root=False)
        overall = max(child.bounds.overall, parent.bounds.overall)
        children.append(child._replace(bounds=replace(child.bounds, overall=overall)))
    return children


def _tighten(search: _Search, relaxation: Relaxation, *, is_root: bool) -> _Branch:
    """Raise the bound and fix the sites that it decides, in turn, until that stalls."""
    most_ascents = _ROOT_ASCENTS if is_root else _BRANCH_ASCENTS
    history: list[float] = []  # the bound before each ascent
    while True:
        subproblem = relaxation.subproblem
        bounds = relaxation.bounds()
        if bounds.overall > search.threshold or (is_root and search.may_stop(bounds.overall)):
            return _Branch(relaxation, bounds)

        restriction = _reduced_cost_fixing(subproblem, bounds, search.threshold)
        if restriction is not None:
            relaxation = relaxation.restricted(restriction, relaxation.step_size).relaxation
            if relaxation.subproblem.plainly_empty:
                return _Branch(relaxation, replace(bounds, overall=math.inf))
            continue

        ascents = len(history)
        if ascents in _LISTING_TURNS and (exact := search.enumerate(relaxation)) is not None:
            return _Branch(relaxation, exact, is_enumerated=True)
        history.append(bounds.overall)
        had_its_turn = ascents >= most_ascents or (ascents > 0 and _is_easy(subproblem))
        if had_its_turn or _has_stalled(history, search.target(subproblem)):
            return _Branch(relaxation, bounds)
        relaxation = search.advance(relaxation)


def _reduced_cost_fixing(subproblem: Subproblem, bounds: Bounds, threshold: float) -> Restriction | None:
    """The sites that the bounds leave, or None if they decide too few to pay for reducing the table."""
    free = subproblem.instance.free
    ruled_out = free[bounds.with_site[free] > threshold]
    ruled_in = free[bounds.without_site[free] > threshold]
    if len(ruled_out) <= _WORTH_REDUCING * len(free) and not len(ruled_in):
        return None
    allowed = subproblem.allowed.copy()
    allowed[ruled_out] = False
    fixed = subproblem.fixed.copy()
    fixed[ruled_in] = True
    return Restriction(allowed, fixed)


def _has_stalled(history: list[float], target: float) -> bool:
    if len(history) <= _STALL_ASCENTS:
        return False
    latest = history[-1]
    progress = latest - history[-1 - _STALL_ASCENTS]
    return progress < _STALL_PROGRESS * (target - latest)
