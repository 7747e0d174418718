"""The Lagrangian relaxation of a subproblem, and the bounds that it gives.

With a multiplier u[r] ≤ missed[r] for each row, μ[k] ≥ 0 for each side rule and a price λ ≥ 0 for the knapsack, site j
has the reduced cost

    ρ[j] = cost[j] − Σ w[r]·max(0, u[r] − d[r, j]) + Σ μ[k]·size[k, j] + λ·size[j],

and no design S is below

    constant + Σ w[r]·u[r] − Σ μ[k]·room[k] − λ·room + Σ ρ[j] over S.

A row that needs K sensors enters ρ with w[r] ÷ K. The bound takes the sites of least reduced cost for S.
See docs/solver.md, "The Lagrangian bound".
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from .cliques import compatible_sites
from .enumeration import Cut, Start, list_designs
from .instance import savings_against
from .pricing import Pricing, best_price
from .subgradient import Multipliers, ascend, net_savings
from .subproblem import Restriction, Subproblem
from .tolerances import TINY

FULL_STEP = 1.0
_ROUNDING = 1e-13  # relative error of a long sum of doubles


@dataclass(frozen=True)
class Bounds:
    """On all designs of a subproblem, and for each site on those with it and those without it."""

    overall: float
    with_site: FloatArray
    without_site: FloatArray


class Guide(NamedTuple):
    """Multipliers for the rows of a table, and what each site saves against them.

    They bound any problem on that table and its sites, whatever its count, costs and rules, with no pass over it.
    """

    row_multipliers: FloatArray
    savings: FloatArray


@dataclass(frozen=True)
class Relaxation:
    subproblem: Subproblem
    multipliers: Multipliers
    step_size: float = FULL_STEP  # with which the next ascent begins
    known_savings: FloatArray | None = None  # against the rows' multipliers
    shares: FloatArray | None = None  # by site, in the linear program that gave the multipliers

    @cached_property
    def guide(self) -> Guide:
        """The savings are summed afresh, so that the rounding of an ascent does not reach a bound."""
        savings = self.known_savings
        if savings is None:
            savings = savings_against(self.subproblem.instance, self.multipliers.row)
        return Guide(self.multipliers.row, savings)

    @cached_property
    def _net_savings(self) -> FloatArray:
        return net_savings(self.subproblem.instance, self.guide.savings, self.multipliers.rule)

    @cached_property
    def _pricing(self) -> Pricing:
        return best_price(self.subproblem.instance, self._net_savings)

    @property
    def favoured_sites(self) -> IntArray:
        """The free sites that the relaxation chooses. Where it has shares, the largest that do not conflict."""
        conflicts = self.subproblem.rules.conflicts
        if self.shares is None or conflicts is None:
            return self._pricing.fitting
        instance = self.subproblem.instance
        used = instance.free[self.shares[instance.free] > 0]
        return compatible_sites(conflicts, used[np.argsort(-self.shares[used], kind="stable")], instance.most)

    @property
    def knapsack_binds(self) -> bool:
        return bool(self._pricing.price > 0)

    @property
    def reduced_costs(self) -> FloatArray:
        """What choosing each site adds to the bound. It has a meaning for the free sites alone."""
        instance = self.subproblem.instance
        return instance.cost - self._net_savings + self._pricing.price * instance.knapsack.size

    def bounds(self) -> Bounds:
        """Forcing a site in or out changes the relaxation's choice by one exchange, at the cost of the difference."""
        instance = self.subproblem.instance
        reduced_costs = self.reduced_costs[instance.free]
        choice = cheapest_choice(np.sort(reduced_costs), instance.fewest, instance.most)
        bound = self._bound(choice.total)
        with_site = np.where(self.subproblem.fixed, bound, math.inf)
        with_site[instance.free] = bound + np.maximum(reduced_costs - choice.displaced, 0)
        without_site = np.where(self.subproblem.fixed, math.inf, bound)
        without_site[instance.free] = bound + np.maximum(choice.replacement - reduced_costs, 0)
        return Bounds(bound, with_site, without_site)

    def _bound(self, chosen_reduced_cost: float) -> float:
        price_part = self._pricing.price * self.subproblem.instance.knapsack.room
        return self.subproblem.constant + (self._multipliers_part + chosen_reduced_cost) - price_part

    @cached_property
    def rows_part(self) -> float:
        """Σ w·u, less what the fixed sites still save."""
        instance = self.subproblem.instance
        total = float((self.multipliers.row * instance.weight).sum())
        saved = float(self.guide.savings[instance.lingering].sum())
        return total - saved - _ROUNDING * total  # huge multipliers cancel, but not exactly

    @property
    def _multipliers_part(self) -> float:
        """The rows' part − Σ μ·room."""
        return self.rows_part - float((self.multipliers.rule * self.subproblem.instance.side_rules.room).sum())

    def enumerated(self, threshold: float, rounding: float, most_work: int) -> "Enumerated":
        """Try to list every design up to `threshold`. `rounding` is far more than a value can be wrong by."""
        subproblem = self.subproblem
        stated = subproblem.rules.stated
        start = Start(
            baseline=self.multipliers.row,
            net_savings=self._net_savings,
            rule_part=self.guide.savings - self._net_savings,
            constant=self._multipliers_part,
            stated=stated.beside(subproblem.fixed),
            can_regain_room=stated.can_regain_room,
        )
        constant = subproblem.constant
        listed = list_designs(subproblem.instance, start, Cut(threshold - constant, rounding, constant), most_work)
        design = None
        if math.isfinite(listed.value):
            design = np.concatenate([listed.best, np.flatnonzero(subproblem.fixed)])
        if not listed.is_complete:
            return Enumerated(design, None)
        offset = constant - _ROUNDING * subproblem.table.total_missed
        overall = listed.value + offset
        is_free = subproblem.allowed & ~subproblem.fixed
        with_site = np.where(subproblem.fixed, overall, listed.with_site + offset)
        without_site = np.where(is_free | subproblem.fixed, listed.without_site + offset, overall)
        return Enumerated(design, Bounds(overall, with_site, without_site))

    def branching_site(self) -> int:
        """The largest of the sites that the knapsack takes in part, or else the one whose share leaves most in doubt.

        With neither, it is the favoured site with the most entries.
        """
        instance = self.subproblem.instance
        pricing = self._pricing
        if pricing.price > 0:
            fractional = np.setxor1d(pricing.fitting, pricing.overfull)
            sites = fractional if len(fractional) else pricing.fitting
            return int(sites[np.argmax(np.abs(instance.knapsack.size[sites]))])
        if self.shares is not None:
            doubt = (self.shares * (1 - self.shares) * self.guide.savings)[instance.free]
            if doubt.max() > 0:
                return int(instance.free[doubt.argmax()])
        sites = pricing.fitting if len(pricing.fitting) else instance.free
        entry_counts = np.diff(instance.columns.begin)
        return int(sites[np.argmax(entry_counts[sites])])

    def ascended(self, target: float) -> "Relaxation":
        """With multipliers whose bound is no further below `target`."""
        subproblem = self.subproblem
        ascent = ascend(subproblem.instance, self.multipliers, target - subproblem.constant, self.step_size)
        return Relaxation(subproblem, ascent.multipliers, ascent.step_size)

    def restricted(self, restriction: Restriction, step_size: float = FULL_STEP) -> "Restricted":
        """That of a smaller subproblem. A merged row starts from the weighted mean of its rows' multipliers."""
        old_table = self.subproblem.table
        subproblem, new_row = self.subproblem.restricted(restriction)
        table = subproblem.table
        mean = np.bincount(new_row, self.multipliers.row * old_table.weight) / np.maximum(table.weight, TINY)
        multipliers = Multipliers(np.minimum(mean, table.missed), self.multipliers.rule)
        return Restricted(Relaxation(subproblem, multipliers, step_size, shares=self.shares), new_row)


class Restricted(NamedTuple):
    relaxation: Relaxation
    new_row: IntArray  # by row of the larger subproblem


class Enumerated(NamedTuple):
    design: IntArray | None  # the best that was met
    bounds: Bounds | None  # exact but for rounding; None if the search gave up


def guided(subproblem: Subproblem, guide: Guide) -> Relaxation:
    """The guide must be of the subproblem's table."""
    return replace(relax(subproblem, guide.row_multipliers), known_savings=guide.savings)


def relax(subproblem: Subproblem, row_multipliers: FloatArray) -> Relaxation:
    """The side rules' multipliers start at 0."""
    rule_multipliers = np.zeros(len(subproblem.instance.side_rules.room))
    return Relaxation(subproblem, Multipliers(row_multipliers, rule_multipliers))


class Cheapest(NamedTuple):
    """The first `size` of some ascending costs."""

    size: int
    total: float
    displaced: float  # the cost that leaves if another is forced in; −∞ if there is no room at all
    replacement: float  # the cost that enters if one of these is forced out; ∞ if one must, and none is left


def cheapest_choice(ascending: FloatArray, fewest: int, most: int) -> Cheapest:
    """The `fewest` to `most` costs of the least sum: the negative ones, as far as the count allows."""
    size = min(max(int((ascending < 0).sum()), fewest), most)
    displaced = float(ascending[size - 1]) if size > 0 else -math.inf
    if size < most:  # none need leave
        displaced = max(displaced, 0.0)
    replacement = float(ascending[size]) if size < len(ascending) else math.inf
    if size > fewest:  # none need enter
        replacement = min(replacement, 0.0)
    return Cheapest(size, float(ascending[:size].sum()), displaced, replacement)
