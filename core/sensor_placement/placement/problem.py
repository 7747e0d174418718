"""What is asked of a design, and what comes back. Every objective is minimised.

A design is an array of site numbers. A set of sites, such as `allowed`, is a mask over all of them.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..arrays import Array, BoolArray, FloatArray, IntArray
from ..deferred import sparse
from .table import ImpactTable
from .tolerances import closing_slack, loosened, slack, whole_bound, worse_slack

TableStatistic = Literal["sum", "worst", "cvar", "groups"]


@dataclass(frozen=True)
class Objective:
    """constant + Σ per_site over the design + a statistic of the table's outcomes.

    With o[r] the outcome of row r and w[r] its weight, the statistics are:

        sum     Σ w[r]·o[r]
        worst   the largest o[r]
        cvar    the weighted mean of the largest outcomes that make up the share `tail` of the weight
        groups  the largest item of groups @ o − allowance

    See docs/solver.md, "The problem".
    """

    table: ImpactTable | None = None
    per_site: FloatArray | None = None
    constant: float = 0.0
    statistic: TableStatistic = "sum"
    tail: float = 1.0
    groups: sparse.csr_array = field(default_factory=lambda: sparse.csr_array((0, 0)))  # [group, row]
    allowance: FloatArray | float = 0.0  # by group
    whole: bool = False  # every design's value is a whole number

    def value(self, design: IntArray) -> float:
        value = self.constant
        if self.per_site is not None:
            value += float(self.per_site[design].sum())
        if self.table is not None:
            value += self.statistic_of(self.table.outcomes(design))
        return float(value)

    def bound_above(self, value: float) -> float:
        """A bound on designs that are known only to be worse than `value`."""
        if self.whole and math.isfinite(value):
            return math.floor(value) + 1
        return value + worse_slack(value)

    def statistic_of(self, outcomes: FloatArray) -> float:
        """Of the table's rows."""
        if self.statistic == "worst":
            return float(outcomes.max())
        if self.statistic == "groups":
            return float((self.groups @ outcomes - self.allowance).max())
        if self.statistic == "cvar":
            worst_first, share_of_tail = _tail(outcomes, self._weight, self.tail)
            return float((outcomes[worst_first] * share_of_tail).sum())
        return float((outcomes * self._weight).sum())

    def tangent(self, outcomes: FloatArray) -> tuple[FloatArray, float]:
        """Weights and an offset: any outcomes o have a statistic of at least weights @ o + offset, and these just that.

        There are such, since each statistic is the largest of some linear functions of the outcomes.
        """
        if self.statistic == "sum":
            return self._weight, 0.0
        if self.statistic == "groups":
            allowances = np.broadcast_to(self.allowance, self.groups.shape[0])
            worst_group = int((self.groups @ outcomes - allowances).argmax())
            return self.groups[[worst_group]].toarray().ravel().astype(float), -float(allowances[worst_group])
        weights = np.zeros(len(outcomes))
        if self.statistic == "worst":
            weights[outcomes.argmax()] = 1
        else:
            worst_first, share_of_tail = _tail(outcomes, self._weight, self.tail)
            weights[worst_first] = share_of_tail
        return weights, 0.0

    def within(self, sites: IntArray) -> Objective:
        """The same for designs among `sites`, and quicker."""
        if self.table is None or self.statistic == "groups":  # groups refer to the rows as they are
            return self
        is_kept = np.zeros(self.table.sites, bool)
        is_kept[sites] = True
        return replace(self, table=self.table.reduced(is_kept).table)

    @property
    def _weight(self) -> FloatArray:
        return np.empty(0) if self.table is None else self.table.weight


def _tail(outcomes: FloatArray, weight: FloatArray, tail: float) -> tuple[IntArray, FloatArray]:
    """The rows from the worst on, and the share of the tail that each fills. One at its edge fills only a part."""
    worst_first = np.argsort(-outcomes)
    tail_filled = np.minimum(np.cumsum(weight[worst_first]) / (tail * weight.sum()), 1)
    return worst_first, np.diff(tail_filled, prepend=0)


@dataclass(frozen=True)
class Rule:
    """A linear constraint on the sites chosen: matrix @ chosen ≤ most."""

    name: str  # for the user
    matrix: sparse.csr_array  # [condition, site]
    most: FloatArray  # by condition

    @cached_property
    def by_site(self) -> sparse.csc_array:
        return sparse.csc_array(self.matrix, dtype=float)

    @cached_property
    def conflicts(self) -> sparse.csr_array | None:
        """[site, site]: which exclude each other, if each condition says just that of two sites, as a spacing does."""
        matrix = self.matrix
        is_on_pairs = (np.diff(matrix.indptr) == 2).all() and (matrix.data == 1).all() and (self.most == 1).all()
        if not is_on_pairs or not len(self.most):
            return None
        first = matrix.indices[0::2].astype(np.int32)
        second = matrix.indices[1::2].astype(np.int32)
        if (first == second).any():
            return None
        site_count = matrix.shape[1]
        one_way = sparse.csr_array((np.ones(len(first), bool), (first, second)), (site_count, site_count))
        return sparse.csr_array(one_way + one_way.T)

    def holds(self, design: IntArray) -> bool:
        chosen = np.bincount(design, minlength=self.matrix.shape[1])
        return bool((self.matrix @ chosen <= loosened(self.most)).all())


def single_rule(name: str, coefficients: Array, most: float) -> Rule:
    """Σ coefficients over the design ≤ most. The coefficients may be of any type of number, or a mask."""
    matrix = sparse.csr_array(coefficients[np.newaxis].astype(float))
    return Rule(name, matrix, np.array([most], float))


@dataclass(frozen=True)
class Limit:
    """A constraint on another objective, which has a table."""

    name: str  # for the user
    objective: Objective
    most: float

    def holds(self, design: IntArray) -> bool:
        return self.objective.value(design) <= self.most + slack(self.most)


@dataclass(frozen=True)
class Problem:
    """Choose `fewest` to `most` sites among `allowed`, with all of `fixed`, under the rules and limits."""

    objective: Objective
    fewest: int
    most: int
    allowed: BoolArray
    fixed: BoolArray
    rules: tuple[Rule, ...] = ()
    limits: tuple[Limit, ...] = ()

    @property
    def site_count(self) -> int:
        return len(self.allowed)

    @property
    def free_sites(self) -> IntArray:
        """Those that a design may take or leave."""
        return np.flatnonzero(self.allowed & ~self.fixed)

    def limited(self, name: str, objective: Objective, most: float) -> Problem:
        """The problem with `objective` held to at most `most`.

        A plain sum over sites becomes the first rule, which is the one that the bounds price exactly.
        """
        if objective.table is None and objective.per_site is not None:
            rule = single_rule(name, objective.per_site, most - objective.constant)
            return replace(self, rules=(rule, *self.rules))
        return replace(self, limits=(*self.limits, Limit(name, objective, most)))

    def admits(self, design: IntArray) -> bool:
        """Does the design meet every constraint?"""
        return bool(
            self.fewest <= len(design) <= self.most
            and self.allowed[design].all()
            and self.fixed[design].sum() == self.fixed.sum()
            and all(rule.holds(design) for rule in self.rules)
            and all(limit.holds(design) for limit in self.limits)
        )


@dataclass(frozen=True)
class Solution:
    """The incumbent, which is the best design found so far, and a bound that no design is below.

    With no design, `value` is infinite. So is `bound`, if no design can exist.
    """

    design: IntArray | None = None
    value: float = math.inf
    bound: float = -math.inf
    allowance: FloatArray | None = None  # of a regret: each group's own best, from which its shortfall is measured

    @property
    def optimal(self) -> bool:
        return self.design is not None and bool(self.bound >= self.value)

    @property
    def infeasible(self) -> bool:
        """Is it proven that no design exists?"""
        return self.bound == math.inf

    def bounded(self, bound: float, objective: Objective) -> Solution:
        """With a further valid bound, rounded up where values are whole, and closed within the tolerance."""
        if objective.whole and math.isfinite(bound):
            bound = whole_bound(bound)
        bound = max(bound, self.bound)
        if bound >= self.value - closing_slack(self.value):
            bound = self.value
        return replace(self, bound=bound)

    def improved(self, problem: Problem, design: IntArray | None) -> Solution:
        """With `design` as the incumbent, if it is admissible and better."""
        if design is None or not problem.admits(design):
            return self
        value = problem.objective.value(design)
        if value < self.value:
            return Solution(np.sort(design), value, min(self.bound, value))
        return self


INFEASIBLE = Solution(bound=math.inf)


@dataclass(frozen=True)
class Watcher:
    """Is told of the incumbent and the bound of one problem, as they improve."""

    problem: Problem
    tell: Callable[[Solution], None]


@dataclass(frozen=True)
class Effort:
    """Which solver to use, when to stop short of a proof, and whom to tell on the way."""

    solver: str = "HiGHS"
    deadline: float = math.inf  # on the clock of time.monotonic
    gap: float = 0.0  # between value and bound, as a share of the value
    must_stop: Callable[[], bool] | None = None  # once it is true, time is up
    watcher: Watcher | None = None

    @property
    def is_stopped(self) -> bool:
        return self.must_stop is not None and self.must_stop()

    @property
    def seconds_left(self) -> float:
        if self.is_stopped:
            return 0.0
        return self.deadline - time.monotonic()

    @property
    def out_of_time(self) -> bool:
        return self.seconds_left <= 0

    def within_gap(self, solution: Solution) -> bool:
        """With a gap of 0, only an optimal solution is."""
        return solution.design is not None and solution.value - solution.bound <= self.gap * abs(solution.value)

    def settles_for(self, solution: Solution) -> bool:
        """Was a gap allowed, and is the solution within it? With none, work goes on to choose among ties."""
        return self.gap > 0 and self.within_gap(solution)

    def watches(self, problem: Problem) -> bool:
        """Only that very object is watched. A problem made from it has other values or other bounds."""
        return self.watcher is not None and self.watcher.problem is problem

    def report(self, problem: Problem, solution: Solution) -> None:
        """Tell of a solution on the way, if `problem` is the one that is watched."""
        if self.watcher is not None and self.watches(problem):
            self.watcher.tell(solution)

    def relaying(self, inner: Problem, outer: Problem, translate: Callable[[Solution], Solution]) -> Effort:
        """For solving `inner` as a step of `outer`. `translate` says what a solution of the one shows of the other."""
        if not self.watches(outer):
            return self
        return replace(self, watcher=Watcher(inner, lambda found: self.report(outer, translate(found))))
