"""The MILP's variables, and the outcomes of a table in terms of them. See docs/solver.md, "The MILP".

z[j] is 1 if site j is chosen. For a set T of sites, y[T] is 1 if none of them is:

    Σ z[j] over T + y[T] ≥ 1

With d₁ < d₂ < … the distinct impacts of a row, ending with that of a miss, and T_i its sites of impact up to d_i,

    outcome = d₁ + Σ (d_{i+1} − d_i)·y[T_i].

Coverage is the case of a single rise. Rows share their y, and nested sets are chained, which keeps the model small.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, offsets
from ..deferred import pulp, sparse
from .problem import Problem
from .table import ImpactTable

Category = Literal["Continuous", "Integer", "Binary"]


class Outcomes(NamedTuple):
    """The outcomes of a table's rows are least + rises @ y."""

    least: FloatArray
    rises: sparse.csr_array  # [row, number of the y]


class Model:
    """A PuLP program in the making. Only the free sites have a z."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.program = pulp.LpProblem("placement", pulp.LpMinimize)
        self._variable_count = 0
        self.z = {site: self.variable(0, 1, "Binary") for site in problem.free_sites.tolist()}
        self._y: list[pulp.LpVariable] = []
        self._y_numbers: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by sensors needed, then by set of sites
        allowed = np.flatnonzero(problem.allowed).tolist()
        self._bit = {site: 1 << place for place, site in enumerate(allowed)}  # a set of sites is the sum of their bits

    def variable(self, low: float | None, high: float | None, category: Category = "Continuous") -> pulp.LpVariable:
        self._variable_count += 1
        make = getattr(self.program, "add_variable", pulp.LpVariable)  # PuLP 3.3 moved it to the problem
        return make(f"v{self._variable_count}", low, high, category)

    def require(self, constraint: pulp.LpConstraint) -> None:
        self.program.addConstraint(constraint)

    def over_free_sites(self, per_site: FloatArray) -> pulp.LpAffineExpression:
        """Σ per_site·z."""
        return pulp.LpAffineExpression([(z, float(per_site[site])) for site, z in self.z.items() if per_site[site]])

    def over_design(self, per_site: FloatArray) -> pulp.LpAffineExpression:
        """Σ per_site over the design, with its fixed sites."""
        expression = self.over_free_sites(per_site)
        expression.constant = float(per_site[self.problem.fixed].sum())
        return expression

    def outcomes(self, table: ImpactTable) -> Outcomes:
        """Adds the y that the table needs. It must be reduced to the problem's sites."""
        has_entries = np.diff(table.begin) > 0
        first_entries = table.begin[:-1][has_entries]
        last_entries = table.begin[1:][has_entries] - 1
        # A row's outcome starts at its least impact.
        least = table.missed.copy()
        least[has_entries] = table.impact[first_entries]
        # It rises from each entry's impact to the next one's, and from the last to that of a miss.
        next_impact = np.roll(table.impact, -1)
        next_impact[last_entries] = table.missed[has_entries]
        rise = next_impact - table.impact
        rises_after = rise > 0
        # Each rise is incurred if none of the sites before it is chosen, which is what its y stands for.
        y_numbers = self._y_of_each_rise(table, rises_after.tolist())
        row_begin = offsets(rises_after)[table.begin]
        shape = (len(least), max(len(self._y), 1))
        return Outcomes(least, sparse.csr_array((rise[rises_after], y_numbers, row_begin), shape))

    def weighted_sums(self, weights: sparse.csr_array, outcomes: Outcomes) -> list[pulp.LpAffineExpression]:
        """An expression for each item of weights @ outcomes."""
        coefficients = sparse.csr_array(weights @ outcomes.rises)
        constants = weights @ outcomes.least
        sums = []
        for (begin, end), constant in zip(pairwise(coefficients.indptr), constants, strict=True):
            variables = [self._y[number] for number in coefficients.indices[begin:end]]
            terms = zip(variables, coefficients.data[begin:end].tolist(), strict=True)
            sums.append(pulp.LpAffineExpression(list(terms), float(constant)))
        return sums

    def _y_of_each_rise(self, table: ImpactTable, rises_after: list[bool]) -> IntArray:
        """For each entry after which the impact rises, the number of the y of the row's sites up to there."""
        bit = self._bit
        sites = table.site.tolist()
        numbers = []
        for (begin, end), needed in zip(pairwise(table.begin.tolist()), table.rows.needed.tolist(), strict=True):
            known = self._y_numbers[needed]
            site_set = 0
            inner_y = None  # of the previous set, which this one is chained to
            inner_end = begin
            for entry in range(begin, end):
                site_set |= bit[sites[entry]]
                if not rises_after[entry]:
                    continue
                if site_set not in known:
                    known[site_set] = len(self._y)
                    self._y.append(self._new_y(sites[inner_end : entry + 1], inner_y, needed))
                number = known[site_set]
                numbers.append(number)
                if needed == 1:
                    inner_y = self._y[number]
                    inner_end = entry + 1
        return np.array(numbers, int)

    def _new_y(self, sites: list[int], inner_y: pulp.LpVariable | None, needed: int) -> pulp.LpVariable:
        """The y of `sites` together with the set of `inner_y`.

        Chained, its row is Σ z + y ≥ inner_y. Otherwise it is Σ z + k·y ≥ k, where k sensors are still lacking.
        """
        y = self.variable(0, 1, "Binary" if needed > 1 else "Continuous")
        terms = [(self.z[site], 1) for site in sites if site in self.z]
        fixed_count = len(sites) - len(terms)
        lacking = needed - fixed_count
        terms.append((y, max(lacking, 1)))
        at_least = lacking
        if inner_y is not None:
            terms.append((inner_y, -1))
            at_least = 0
        self.require(pulp.LpConstraint(pulp.LpAffineExpression(terms), pulp.LpConstraintGE, rhs=at_least))
        return y
