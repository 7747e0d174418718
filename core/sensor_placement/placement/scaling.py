"""Keeping a MILP's numbers within what a solver can tell apart. See docs/solver.md, "Huge terms".

A solver's tolerances are absolute, so a sum is resolved only to about 10⁻⁹ of its largest terms. One huge term, such
as a penalty for a missed event or a prohibitive cost, would blur all the others. But a term that alone takes the sum
past the most that is of interest does so just as well at twice that height, so it can be cut down without loss.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..deferred import pulp
from .problem import Objective
from .table import ImpactTable

_DWARFS = 10  # a sum is left as it is unless its terms are this much larger than its values of interest


@dataclass(frozen=True)
class Sum:
    """A linear expression, and the rough size of its terms together."""

    expression: pulp.LpAffineExpression
    size: float

    @property
    def is_binary(self) -> bool:
        """Do all of its variables lie between 0 and 1? They are then 0 or 1 in a design."""
        return all(variable.lowBound == 0 and variable.upBound == 1 for variable in self.expression)

    @property
    def largest_term(self) -> float:
        if not self.is_binary:
            return self.size
        return float(max(abs(coefficient) for coefficient in self.expression.values()))

    def dwarfs(self, most: float) -> bool:
        """Is it too coarse to tell apart values up to `most`?"""
        if not math.isfinite(most) or not self.is_binary:
            return False
        height = self._height(most)
        return height > 0 and self.size > _DWARFS * height

    def up_to(self, most: float) -> Sum:
        """A sum that equals this one wherever that is at most `most`, and elsewhere lies between the two."""
        if not self.dwarfs(most):
            return self
        height = self._height(most)
        terms = [(variable, min(coefficient, height)) for variable, coefficient in self.expression.items()]
        return Sum(pulp.LpAffineExpression(terms, self.expression.constant), height)

    def _height(self, most: float) -> float:
        """A term of this height takes a binary sum past `most`, whatever the other terms do."""
        negative_terms = sum(min(coefficient, 0) for coefficient in self.expression.values())
        lowest = float(self.expression.constant + negative_terms)
        return 2 * max(most - lowest, abs(most))


def without_extremes(table: ImpactTable, objective: Objective, most: float) -> ImpactTable:
    """The table with its impacts cut to twice the height at which one row alone takes the statistic past `most`.

    The statistic is the worst case or CVaR.
    """
    least_share_of_tail = 1.0
    if objective.statistic == "cvar":
        least_share = table.weight[table.weight > 0].min() / table.weight.sum()
        least_share_of_tail = min(least_share / objective.tail, 1)
    height = 2 * most / least_share_of_tail
    return table.mapped(lambda impact: np.minimum(impact, height))
