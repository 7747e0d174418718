"""The impact table: what each event costs, given the site that detects it. See docs/solver.md, "The problem"."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, BoolArray, FloatArray, IntArray
from .merging import alike_rows, merge_rows
from .rows import Columns, Rows, columns_of, entries_per_site, outcomes_by_row, outcomes_by_site

_FEW_ENTRIES = 0.5  # of a table's: where the sites that are kept have no more, their columns are quicker to read


@dataclass(frozen=True)
class ImpactTable:
    """Row r is an event, or several alike. Its entries are begin[r]:begin[r + 1], in ascending order of impact.

    The row's outcome is the impact at the `needed`-th of its sites that a design has, and at most missed[r].
    """

    begin: IntArray
    site: IntArray  # by entry
    impact: FloatArray  # by entry
    missed: FloatArray  # by row
    weight: FloatArray  # by row
    sites: int  # how many there are
    needed: int = 1
    supplied: IntArray | None = None  # by row: how many of the needed sites are fixed, and have left the row

    @property
    def entry_count(self) -> int:
        return len(self.site)

    @property
    def total_missed(self) -> float:
        """The weighted sum of the outcomes with no sensors."""
        return float((self.missed * self.weight).sum())

    @cached_property
    def rows(self) -> Rows:
        needed = np.full(len(self.missed), self.needed, np.int32)
        if self.supplied is not None:
            needed -= self.supplied
        return Rows(self.begin, self.site, self.impact, self.missed, needed)

    @cached_property
    def entry_counts(self) -> IntArray:
        """By site."""
        return entries_per_site(self.site, self.sites)

    @cached_property
    def columns(self) -> Columns:
        return columns_of(self.rows, self.entry_counts)

    @property
    def _has_columns(self) -> bool:
        """They are quicker to read, but not worth making for one reading."""
        return "columns" in vars(self)

    def outcomes(self, design: IntArray) -> FloatArray:
        """Each row's impact under a design."""
        if self.needed == 1 and self._has_columns:
            return outcomes_by_site(self.rows, self.columns, np.asarray(design, np.int64))
        chosen = np.zeros(self.sites, bool)
        chosen[design] = True
        if self._has_columns:
            table, new_row = self.reduced(chosen)
            return outcomes_by_row(table.rows, chosen)[new_row]
        return outcomes_by_row(self.rows, chosen)

    def mapped(self, function: Callable[[FloatArray], Array]) -> "ImpactTable":
        """The table under a non-decreasing function of the impacts."""
        return replace(self, impact=function(self.impact).astype(float), missed=function(self.missed).astype(float))

    def reduced(self, keep: BoolArray | None = None, fixed: BoolArray | None = None) -> "Reduction":
        """A smaller table with the same outcomes, for the designs within `keep` that include `fixed`."""
        if keep is None:
            keep = np.ones(self.sites, bool)
        if fixed is None:
            fixed = np.zeros(self.sites, bool)
        sites = np.flatnonzero(keep | fixed)
        capacity = int(self.entry_counts[sites].sum())
        if self._has_columns and capacity <= _FEW_ENTRIES * self.entry_count:
            examples, example_of_row = alike_rows(self.rows, self.columns, sites)
        else:
            examples = np.arange(len(self.missed), dtype=np.int32)
            example_of_row = examples
        rows, new_row_of_example = merge_rows(self.rows, examples, keep, fixed, capacity)
        new_row = new_row_of_example[example_of_row]
        weight = np.bincount(new_row, self.weight, len(rows.missed)).astype(float, copy=False)
        supplied = self.needed - rows.needed
        table = ImpactTable(
            begin=rows.begin,
            site=rows.site,
            impact=rows.impact,
            missed=rows.missed,
            weight=weight,
            sites=self.sites,
            needed=self.needed,
            supplied=supplied if supplied.any() else None,
        )
        return Reduction(table, new_row)


class Reduction(NamedTuple):
    table: ImpactTable
    new_row: IntArray  # by row of the table that was reduced


def make_table(begin: IntArray, site: IntArray, impact: Array, missed: Array, weight: Array, sites: int) -> ImpactTable:
    """A table from any types of number, in those that the kernels are compiled for."""
    return ImpactTable(
        begin=np.asarray(begin, np.int64),
        site=np.asarray(site, np.int32),
        impact=np.ascontiguousarray(impact, float),
        missed=np.ascontiguousarray(missed, float),
        weight=np.ascontiguousarray(weight, float),
        sites=sites,
    )
