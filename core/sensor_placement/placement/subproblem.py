"""One branch of the search: the designs within some sites that include some others.

A subproblem knows the count and the rules. It ignores limits, which can only lower its bounds.
"""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, offsets, row_of_entries
from ..deferred import sparse
from .heuristic import greedy_with_swaps
from .instance import Instance, Knapsack, SideRules
from .problem import Problem, Rule
from .table import ImpactTable
from .tolerances import loosened, slack

_FORESIGHT = 0.5  # see redundancy.py


class _Conditions(NamedTuple):
    """Several rules as one: matrix @ chosen ≤ most, with the tolerance included."""

    matrix: sparse.csc_array  # [condition, site]
    most: FloatArray

    def beside(self, fixed: BoolArray) -> SideRules:
        """With the room that the sites `fixed` leave."""
        return SideRules(
            begin=self.matrix.indptr.astype(np.int64),
            rule=self.matrix.indices.astype(np.int32, copy=False),
            size=self.matrix.data,
            room=self.most - self.matrix @ fixed,
        )

    @property
    def can_regain_room(self) -> BoolArray:
        """By condition: has it a negative size?"""
        return np.bincount(self.matrix.indices[self.matrix.data < 0], minlength=len(self.most)) > 0

    def among(self, allowed: BoolArray) -> _Conditions:
        """Just the items of the sites `allowed`, in the conditions that those could break."""
        if not len(self.most):
            return self
        sites = np.flatnonzero(allowed)
        part = self.matrix[:, sites]
        can_break = np.bincount(part.indices, np.maximum(part.data, 0), len(self.most)) > self.most
        is_kept = can_break[part.indices]
        item_counts = np.zeros(len(allowed), np.int64)
        item_counts[sites] = np.diff(offsets(is_kept)[part.indptr])
        new_number = np.cumsum(can_break) - 1
        items = (part.data[is_kept], new_number[part.indices[is_kept]], offsets(item_counts))
        return _Conditions(sparse.csc_array(items, (int(can_break.sum()), len(allowed))), self.most[can_break])


class _Rules(NamedTuple):
    knapsack: Knapsack
    stated: _Conditions  # the side rules, as designs must obey them
    bounding: _Conditions  # those that are not on pairs of sites, and then some cliques in place of those that are
    first_clique: int  # its place in `bounding`
    conflicts: sparse.csr_array | None  # [site, site]: the pairs that exclude each other

    def open_beside(self, allowed: BoolArray, fixed: BoolArray) -> BoolArray:
        """The sites of `allowed` that are fixed, or in conflict with none that is."""
        if self.conflicts is None:
            return allowed
        is_excluded = np.zeros(len(allowed), bool)
        is_excluded[self.conflicts[np.flatnonzero(fixed)].indices] = True
        return allowed & (fixed | ~is_excluded)


class Candidate(NamedTuple):
    """A design of the heuristic's. It may break a limit."""

    design: IntArray
    outcomes: FloatArray
    value: float  # infinite if it breaks a rule


class Restriction(NamedTuple):
    allowed: BoolArray
    fixed: BoolArray


@dataclass(frozen=True)
class Subproblem:
    """The designs of `problem` within `allowed` that include `fixed`. `table` is reduced to them."""

    problem: Problem
    table: ImpactTable
    allowed: BoolArray
    fixed: BoolArray
    rules: _Rules

    @cached_property
    def instance(self) -> Instance:
        table = self.table
        per_site = self.problem.objective.per_site
        free = np.flatnonzero(self.allowed & ~self.fixed)
        taken = int(self.fixed.sum())
        knapsack = self.rules.knapsack
        return Instance(
            rows=table.rows,
            columns=table.columns,
            weight=table.weight,
            credit=table.weight if table.needed == 1 else table.weight / table.rows.needed,
            cost=np.zeros(table.sites) if per_site is None else per_site.astype(float),
            free=free,
            lingering=np.flatnonzero(self.fixed & (table.entry_counts > 0)),
            fewest=min(max(self.problem.fewest - taken, 0), len(free)),
            most=min(max(self.problem.most - taken, 0), len(free)),
            knapsack=Knapsack(knapsack.size, knapsack.room - float(knapsack.size[self.fixed].sum())),
            side_rules=self.rules.bounding.beside(self.fixed),
        )

    @cached_property
    def constant(self) -> float:
        """The part of the objective that no free site changes."""
        return self.problem.objective.constant + float(self.instance.cost[self.fixed].sum())

    @property
    def plainly_empty(self) -> bool:
        """Do the count, a conflict of fixed sites or the knapsack rule alone show that it holds no design?"""
        if self.fixed.sum() > self.problem.most or self.allowed.sum() < self.problem.fewest:
            return True
        conflicts = self.rules.conflicts
        if conflicts is not None and self.fixed[conflicts[np.flatnonzero(self.fixed)].indices].any():
            return True
        instance = self.instance
        sizes = np.sort(instance.knapsack.size[instance.free])
        required = sizes[: instance.fewest]
        optional = sizes[instance.fewest : instance.most]
        least_filling = required.sum() + np.minimum(optional, 0).sum()
        return bool(least_filling > instance.knapsack.room)

    def restricted(self, restriction: Restriction) -> tuple[Subproblem, IntArray]:
        """A smaller subproblem, and its row for each row of this one."""
        fixed = restriction.fixed
        allowed = self.rules.open_beside(restriction.allowed, fixed)
        table, new_row = self.table.reduced(allowed, fixed)
        rules = self.rules._replace(stated=self.rules.stated.among(allowed))
        return Subproblem(self.problem, table, allowed, fixed, rules), new_row

    def with_cliques(self, cliques: list[IntArray], multipliers: FloatArray) -> tuple[Subproblem, FloatArray]:
        """With more cliques, but only those of a positive multiplier. Also returns the multipliers that stay.

        `multipliers` are those of its side rules, and then of the new cliques.
        """
        bounding = self.rules.bounding
        begin = offsets(np.array([len(clique) for clique in cliques]))
        members = np.concatenate([np.empty(0, np.int64), *cliques])
        by_clique = sparse.csr_array((np.ones(len(members)), members, begin), (len(cliques), self.table.sites))
        matrix = sparse.vstack([bounding.matrix, by_clique], format="csr")
        most = np.concatenate([bounding.most, loosened(np.ones(len(cliques)))])
        kept = np.flatnonzero((multipliers > 0) | (np.arange(len(most)) < self.rules.first_clique))
        rules = self.rules._replace(bounding=_Conditions(sparse.csc_array(matrix[kept]), most[kept]))
        return replace(self, rules=rules), multipliers[kept]

    def bounded_like(self, other: Subproblem) -> Subproblem:
        """With the cliques of another, which hold for every design."""
        if other.rules.bounding is self.rules.bounding:
            return self
        return replace(self, rules=self.rules._replace(bounding=other.rules.bounding))

    def without_site(self, site: int) -> Restriction:
        allowed = self.allowed.copy()
        allowed[site] = False
        return Restriction(allowed, self.fixed)

    def with_site(self, site: int) -> Restriction:
        """It also rules out the sites that the side rules then leave no room for."""
        fixed = self.fixed.copy()
        fixed[site] = True
        matrix, most = self.rules.stated
        condition = matrix.indices  # by item
        room = most - matrix @ fixed
        too_big = (matrix.data > room[condition]) & ~self.rules.stated.can_regain_room[condition]
        allowed = self.allowed.copy()
        allowed[row_of_entries(matrix.indptr)[too_big]] = False
        return Restriction(allowed | fixed, fixed)

    def local_optimum(self, start: IntArray) -> Candidate:
        """A good design that grows from the free sites `start`."""
        as_stated = self.instance._replace(side_rules=self.rules.stated.beside(self.fixed))
        if self.table.needed > 1 and len(start) < as_stated.most:
            start = greedy_with_swaps(as_stated, start, _FORESIGHT).design
        found = greedy_with_swaps(as_stated, start, 0.0)
        design = np.concatenate([found.design, np.flatnonzero(self.fixed)])
        if not found.feasible:
            return Candidate(design, found.outcomes, math.inf)
        variable_part = (found.outcomes * self.table.weight).sum() + self.instance.cost[found.design].sum()
        return Candidate(design, found.outcomes, self.constant + float(variable_part))


def whole_problem(problem: Problem, table: ImpactTable) -> Subproblem:
    """The subproblem that holds every design. `table` is the objective's."""
    rules = _rules_of(problem)
    allowed = rules.open_beside(problem.allowed, problem.fixed)
    return Subproblem(problem, table_within(problem, table), allowed, problem.fixed, rules)


def table_within(problem: Problem, table: ImpactTable) -> ImpactTable:
    """Reduced to the problem's sites. One that has entries at free sites alone is left as it is."""
    is_free = problem.allowed & ~problem.fixed
    if is_free.all() or not table.entry_counts[~is_free].any():
        return table
    return table.reduced(problem.allowed, problem.fixed).table


def _rules_of(problem: Problem) -> _Rules:
    """The first rule of a single condition is the knapsack. With none, the knapsack is one that everything fits."""
    single = next((rule for rule in problem.rules if len(rule.most) == 1), None)
    if single is None:
        knapsack = Knapsack(np.zeros(problem.site_count), 0.0)
    else:
        most = float(single.most[0])
        knapsack = Knapsack(single.matrix.toarray()[0].astype(float), most + slack(most))
    side_rules = [rule for rule in problem.rules if rule is not single]
    conflicts = [rule.conflicts for rule in side_rules if rule.conflicts is not None]
    bounding = _stacked([rule for rule in side_rules if rule.conflicts is None], problem.site_count)
    return _Rules(
        knapsack,
        stated=_stacked(side_rules, problem.site_count),
        bounding=bounding,
        first_clique=len(bounding.most),
        conflicts=reduce(operator.add, conflicts) if conflicts else None,
    )


def _stacked(rules: list[Rule], site_count: int) -> _Conditions:
    if not rules:
        return _Conditions(sparse.csc_array((0, site_count)), np.empty(0))
    matrix = rules[0].by_site if len(rules) == 1 else sparse.vstack([rule.by_site for rule in rules], format="csc")
    most = np.concatenate([rule.most for rule in rules])
    return _Conditions(matrix, loosened(most))
