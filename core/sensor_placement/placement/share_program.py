"""The linear program in which a design takes a share of each free site. See docs/solver.md, "Spacing".

    minimise    θ + Σ cost·z + penalty·t
    subject to  the count, the knapsack and the side rules, each of which t = 1 waives where z = 0 breaks it
                θ + Σ savings·z ≥ Σ w·u,  for each guide (u, savings) that was added
                0 ≤ z ≤ 1,  t ≥ 0

So it always has a solution. Its duals are only ever used as multipliers, so its tolerances cannot make a bound wrong.
HiGHS is called without PuLP, since only so can it go on from its last basis as rows are added.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deferred import highspy, sparse
from .instance import Instance

_SCALED_RANGE = 1e4  # of the objective
_PENALTY = 10  # for each sensor that finds no room, in ranges of the objective


class Shares(NamedTuple):
    """A solution, in the objective's units."""

    of_site: FloatArray
    table_part: float  # θ
    rule_multipliers: FloatArray  # the instance's side rules, and then the cliques
    guide_weights: FloatArray  # they add up to 1


class ShareProgram:
    """Its columns are the free sites, θ and t."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        free = instance.free
        cost = instance.cost[free]
        objective_range = np.abs(instance.weight * instance.rows.missed).sum() + instance.most * np.abs(cost).max()
        self._unit = (float(objective_range) or 1.0) / _SCALED_RANGE
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        lowest = np.concatenate([np.zeros(len(free)), [-np.inf, 0]])
        highest = np.concatenate([np.ones(len(free)), [np.inf, np.inf]])
        self._highs.addVars(len(lowest), lowest, highest)
        costs = np.concatenate([cost / self._unit, [1, _PENALTY * instance.most * _SCALED_RANGE]])
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

        self._add_at_most(np.ones(len(free)), instance.most)
        self._add_at_most(-np.ones(len(free)), -instance.fewest)
        self._add_at_most(instance.knapsack.size[free], instance.knapsack.room)
        rules = instance.side_rules
        by_site = sparse.csc_array((rules.size, rules.rule, rules.begin), (len(rules.room), len(instance.cost)))
        by_rule = zip(by_site[:, free].toarray(), rules.room.tolist(), strict=True)
        self._rule_rows = [self._add_at_most(sizes, room) for sizes, room in by_rule]
        self._guide_rows: list[int] = []

    def add_clique(self, sites: IntArray) -> None:
        sizes = np.zeros(len(self._instance.cost))
        sizes[sites] = 1
        self._rule_rows.append(self._add_at_most(sizes[self._instance.free], 1))

    def add_guide(self, savings: FloatArray, with_no_free_site: float) -> None:
        """θ ≥ with_no_free_site − Σ savings·z."""
        coefficients = np.append(-savings[self._instance.free] / self._unit, -1)
        self._guide_rows.append(self._add_row(coefficients, -with_no_free_site / self._unit))

    def solve(self) -> Shares | None:
        """None if HiGHS fails, as it may on numbers of very different sizes."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        duals = np.maximum(-np.array(solution.row_dual), 0)
        guide_duals = duals[self._guide_rows]
        if not guide_duals.sum() > 0:
            return None
        shares = np.zeros(len(self._instance.cost))
        shares[self._instance.free] = values[:-2]
        return Shares(
            of_site=shares,
            table_part=float(values[-2]) * self._unit,
            rule_multipliers=duals[self._rule_rows] * self._unit,
            guide_weights=guide_duals / guide_duals.sum(),
        )

    def _add_at_most(self, sizes: FloatArray, room: float) -> int:
        return self._add_row(np.append(sizes, [0, min(room, 0)]), room)

    def _add_row(self, coefficients: FloatArray, most: float) -> int:
        """Returns its number. A row that HiGHS refuses for its huge numbers is left empty."""
        number: int = self._highs.getNumRow()
        columns = np.flatnonzero(coefficients).astype(np.int32)
        self._highs.addRow(-np.inf, most, len(columns), columns, coefficients[columns])
        if self._highs.getNumRow() == number:
            self._highs.addRow(-np.inf, np.inf, 0, columns[:0], coefficients[:0])
        return number
