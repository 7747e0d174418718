"""Lagrangian bounds on one part of the search: a table, its multipliers, and the sites still in question.

The bounds ignore limits, redundancy and all rules but one. That can only lower them, so they hold.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from .problem import Problem, slack
from .relaxation import Arrays, ascend, best_price, gains, swapped
from .table import Table

_ROUNDS = 40


@dataclass(frozen=True)
class Bounds:
    """On all designs of a part, and for each site on those with it and those without it."""

    overall: float
    with_site: Array
    without_site: Array
    keys: Array  # the lower, the more promising the site


@dataclass
class Part:
    """The designs within `allowed` that include `fixed`. `table` is reduced to them."""

    problem: Problem
    table: Table
    allowed: Array
    fixed: Array
    level: Array  # a multiplier for each row
    pace: float = 1.0

    @cached_property
    def data(self) -> Arrays:
        problem, table, fixed = self.problem, self.table, self.fixed
        per_site = problem.objective.per_site
        cost = np.zeros(table.sites) if per_site is None else per_site.astype(float)
        priced = next((rule for rule in problem.rules if len(rule.most) == 1), None)
        size = np.zeros(table.sites) if priced is None else priced.matrix.toarray()[0].astype(float)
        room = 0.0 if priced is None else float(priced.most[0] + slack(priced.most[0]) - size[fixed].sum())
        free, taken = np.flatnonzero(self.allowed & ~fixed), int(fixed.sum())
        fewest, most = (min(max(count - taken, 0), len(free)) for count in (problem.fewest, problem.most))
        rows = (table.begin, table.site, table.impact, table.missed, table.weight)
        return Arrays(*rows, *table.columns, free, cost, size, room, fewest, most)

    @cached_property
    def settled(self) -> float:
        """The part of the objective that no free site changes."""
        return self.problem.objective.constant + float(self.data.cost[self.fixed].sum())

    @property
    def empty(self) -> bool:
        """Does it plainly hold no design?"""
        problem, data = self.problem, self.data
        sizes = np.sort(data.size[data.free])
        least = sizes[: data.fewest].sum() + np.minimum(sizes[data.fewest : data.most], 0).sum()
        return bool(self.fixed.sum() > problem.most or self.allowed.sum() < problem.fewest or least > data.room)

    def within(self, allowed: Array, fixed: Array) -> tuple["Part", Array]:
        """A smaller part, with the multipliers carried over; and its row for each of ours."""
        table, row = self.table.reduced(allowed, fixed)
        level = np.bincount(row, self.level * self.table.weight) / np.maximum(table.weight, 1e-300)
        return replace(self, table=table, allowed=allowed, fixed=fixed, level=np.minimum(level, table.missed)), row

    def choice(self) -> Array:
        """The free sites that the multipliers favour."""
        return best_price(self.data, gains(self.data, self.level))[2]

    def pivot(self) -> int:
        """The site to split on: the one that weighs most in the priced rule's blend, else the widest-reaching."""
        data = self.data
        price, _, under, over, _ = best_price(data, gains(data, self.level))
        if price > 0:
            blended = np.setxor1d(under, over) if set(under) != set(over) else under
            return int(blended[np.argmax(np.abs(data.size[blended]))])
        sites = under if len(under) else data.free
        return int(sites[np.argmax(np.diff(data.column_begin)[sites])])

    def polish(self, start: Array) -> tuple[Array, Array, float]:
        """A good design from `start`: its sites, its outcomes, and its value if it obeys the priced rule."""
        design, outcomes = swapped(self.data, start)
        value = self.settled + float((outcomes * self.table.weight).sum() + self.data.cost[design].sum())
        fits = self.data.size[design].sum() <= self.data.room and len(design) >= self.data.fewest
        return np.concatenate([design, np.flatnonzero(self.fixed)]), outcomes, value if fits else math.inf

    def ascend(self, aim: float) -> None:
        self.pace = ascend(self.data, self.level, aim - self.settled, self.pace, _ROUNDS)

    def bounds(self) -> Bounds:
        data = self.data
        gain = gains(data, self.level)  # afresh, so that no rounding accumulates in a bound
        price = best_price(data, gain)[0]
        keys = np.full(len(gain), math.inf)
        keys[data.free] = (data.cost - gain + price * data.size)[data.free]
        ordered = np.append(np.sort(keys[data.free]), math.inf)
        count = min(max(int((ordered < 0).sum()), data.fewest), data.most)
        bound = self.settled + float((self.level * self.table.weight).sum() + ordered[:count].sum()) - price * data.room
        last_in = ordered[count - 1] if count else -math.inf
        displaced = max(last_in, 0.0) if count < data.most else last_in
        replacement = min(ordered[count], 0.0) if count > data.fewest else ordered[count]
        with_site, without_site = np.where(self.fixed, bound, math.inf), np.where(self.fixed, math.inf, bound)
        with_site[data.free] = bound + np.maximum(keys[data.free] - displaced, 0)
        without_site[data.free] = bound + np.maximum(replacement - keys[data.free], 0)
        return Bounds(bound, with_site, without_site, keys)
