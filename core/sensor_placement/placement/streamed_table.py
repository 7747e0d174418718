"""An impact table that is too large for memory. It is read piece by piece, and only at the sites in question.

See docs/solver.md, "Tables too large for memory".
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, kernel, offsets
from .problem import Objective, TableStatistic
from .table import ImpactTable, make_table

_Result = TypeVar("_Result")
_SAMPLE_ENTRIES = 6_000_000


class Piece(NamedTuple):
    """The entries of some consecutive rows at some sites. The i-th of those has the entries begin[i]:begin[i + 1]."""

    begin: IntArray
    row: IntArray  # by entry, counted from the piece's first row
    impact: FloatArray  # by entry


class Sample(NamedTuple):
    table: ImpactTable
    nearest: IntArray  # by row of the whole: the row of `table` that stands for it


@dataclass(frozen=True)
class StreamedTable:
    """A row's outcome is its least impact at a site of the design, and at most missed[r].

    Neighbouring rows should be alike. That makes a proof quicker, and has no bearing on whether it is right.
    """

    read: Callable[[int, IntArray], Piece]  # given a piece's number and some sites, ascending. Any thread may call it
    first_row: IntArray  # by piece, with the number of rows at the end
    missed: FloatArray  # by row
    weight: FloatArray  # by row
    entry_counts: IntArray  # by site
    threads: int = 1

    @property
    def sites(self) -> int:
        return len(self.entry_counts)

    def outcomes(self, design: IntArray) -> FloatArray:
        """Each row's impact under a design."""
        outcomes = self.missed.copy()
        for _ in self._each(design, lambda piece, rows: _lower_to_least(piece, outcomes[rows])):
            pass
        return outcomes

    def savings(self, baseline: FloatArray, sites: IntArray) -> FloatArray:
        """By site j: Σ w[r]·max(0, baseline[r] − d[r, j]). It is 0 outside `sites`."""
        savings = np.zeros(self.sites)
        pieces = self._each(sites, lambda piece, rows: _savings(piece, baseline[rows], self.weight[rows]))
        savings[np.unique(sites)] = sum(pieces)
        return savings

    def sums_after_swaps(self, design: IntArray, sites: IntArray) -> FloatArray:
        """[k, j]: Σ w[r]·o[r] with site j in the place of design[k]. It has a meaning for `sites` alone."""
        served = _served_by(self.loaded(design), design)
        without = served.first @ self.weight + np.bincount(
            served.sensor, self.weight * (served.second - served.first), len(design)
        )

        def in_piece(piece: Piece, rows: slice) -> FloatArray:
            own = _Served(served.sensor[rows], served.first[rows], served.second[rows])
            return _swap_savings(piece, own, self.weight[rows], len(design))

        savings = np.zeros((self.sites, len(design)))
        savings[np.unique(sites)] = sum(self._each(sites, in_piece))
        return np.asarray((without - savings).T)

    @cached_property
    def sample(self) -> Sample:
        """Evenly spaced rows, at every site. Each carries the weight of those nearest to it."""
        stride = _stride(int(self.entry_counts.sum()))
        nearest = np.arange(len(self.missed)) // stride
        middles = np.minimum(np.arange(nearest[-1] + 1) * stride + stride // 2, len(self.missed) - 1)
        is_drawn = np.bincount(middles, minlength=len(self.missed)) > 0
        table = self.loaded(np.flatnonzero(self.entry_counts), rows=is_drawn)
        return Sample(replace(table, weight=np.bincount(nearest, self.weight).astype(float)), nearest)

    def loaded(self, sites: IntArray, missed: FloatArray | None = None, rows: BoolArray | None = None) -> ImpactTable:
        """In memory: the entries at `sites`, in the `rows` given. With a lower `missed`, fewer entries matter."""
        missed = self.missed if missed is None else missed
        rows = np.ones(len(missed), bool) if rows is None else rows
        ceiling = np.where(rows, missed, -np.inf)
        numbers = np.unique(sites).astype(np.int32)
        parts = list(self._each(sites, lambda piece, own: _by_row(piece, numbers, ceiling[own])))
        counts = np.concatenate([part.counts for part in parts])
        site = np.concatenate([part.site for part in parts])
        impact = np.concatenate([part.impact for part in parts])
        return make_table(offsets(counts[rows]), site, impact, missed[rows], self.weight[rows], self.sites)

    def _each(self, sites: IntArray, work: Callable[[Piece, slice], _Result]) -> Iterator[_Result]:
        """In the order of the pieces, so that no sum depends on the number of threads."""
        ascending = np.unique(sites).astype(np.int64)

        def of_piece(number: int) -> _Result:
            return work(self.read(number, ascending), slice(self.first_row[number], self.first_row[number + 1]))

        with ThreadPoolExecutor(self.threads) as pool:
            yield from pool.map(of_piece, range(len(self.first_row) - 1))


@dataclass(frozen=True)
class StreamedSum:
    """The objective constant + Σ w[r]·o[r], on a streamed table."""

    table: StreamedTable
    constant: float = 0.0
    whole: bool = False  # every design's value is a whole number
    statistic: TableStatistic = "sum"
    tail: float = 1.0

    def value(self, design: IntArray) -> float:
        return self.constant + float((self.table.outcomes(design) * self.table.weight).sum())

    def within(self, sites: IntArray) -> Objective:
        """The same for designs among `sites`, in memory."""
        return self.on(self.table.loaded(sites).reduced().table)

    def on(self, table: ImpactTable) -> Objective:
        return Objective(table, constant=self.constant, whole=self.whole)


def _stride(entries: int) -> int:
    """It has no small factor, so that the sample does not fall in step with a pattern in the rows."""
    stride = max(math.ceil(entries / _SAMPLE_ENTRIES), 1)
    while math.gcd(stride, 2 * 3 * 5) > 1:
        stride += 1
    return stride


class _Served(NamedTuple):
    """By row, under one design."""

    sensor: IntArray  # the place in the design of the one that detects it; any, if none does
    first: FloatArray  # its outcome
    second: FloatArray  # its outcome without that sensor


def _served_by(table: ImpactTable, design: IntArray) -> _Served:
    """`table` has entries at the design's sites alone."""
    place = np.zeros(table.sites, np.int64)
    place[design] = np.arange(len(design))
    is_detected = np.diff(table.begin) > 0
    sensor = np.zeros(len(is_detected), np.int64)
    sensor[is_detected] = place[table.site[table.begin[:-1][is_detected]]]
    return _Served(sensor, table.outcomes(design), replace(table, needed=2).outcomes(design))


@kernel
def _swap_savings(piece: Piece, served: _Served, weight: FloatArray, sensors: int) -> FloatArray:
    """[column, k]: what the site saves once sensor k is taken out. The rows that k serves fall back on their second."""
    savings = np.zeros((len(piece.begin) - 1, sensors))
    for column in range(len(savings)):
        whichever_goes = 0.0
        for entry in range(np.uint64(piece.begin[column]), np.uint64(piece.begin[column + 1])):
            row = piece.row[entry]
            impact = piece.impact[entry]
            if impact < served.second[row]:
                whichever_goes += weight[row] * max(served.first[row] - impact, 0.0)
                fallen_back = served.second[row] - max(impact, served.first[row])
                savings[column, served.sensor[row]] += weight[row] * fallen_back
        for sensor in range(sensors):
            savings[column, sensor] += whichever_goes
    return savings


@kernel
def _lower_to_least(piece: Piece, outcomes: FloatArray) -> None:
    for entry in range(len(piece.row)):
        row = piece.row[entry]
        outcomes[row] = min(outcomes[row], piece.impact[entry])


@kernel
def _savings(piece: Piece, baseline: FloatArray, weight: FloatArray) -> FloatArray:
    savings = np.zeros(len(piece.begin) - 1)
    for column in range(len(savings)):
        total = 0.0
        for entry in range(np.uint64(piece.begin[column]), np.uint64(piece.begin[column + 1])):
            row = piece.row[entry]
            total += weight[row] * max(baseline[row] - piece.impact[entry], 0.0)
        savings[column] = total
    return savings


class _Entries(NamedTuple):
    counts: IntArray  # by row
    site: IntArray  # row after row
    impact: FloatArray  # ascending within each row


@kernel
def _by_row(piece: Piece, sites: IntArray, ceiling: FloatArray) -> _Entries:
    """The entries that are below their row's ceiling."""
    counts = np.zeros(len(ceiling), np.int64)
    for entry in range(len(piece.row)):
        row = piece.row[entry]
        counts[row] += piece.impact[entry] < ceiling[row]
    begin = np.cumsum(counts) - counts
    end = begin.copy()
    site = np.empty(counts.sum(), np.int32)
    impact = np.empty(len(site))
    for column in range(len(sites)):
        for entry in range(piece.begin[column], piece.begin[column + 1]):
            row = piece.row[entry]
            if piece.impact[entry] < ceiling[row]:
                site[end[row]] = sites[column]
                impact[end[row]] = piece.impact[entry]
                end[row] += 1
    for row in range(len(counts)):
        _sort_by_impact(site[begin[row] : end[row]], impact[begin[row] : end[row]])
    return _Entries(counts, site, impact)


_SHELL_GAPS = (701, 301, 132, 57, 23, 10, 4, 1)  # Ciura's


@kernel
def _sort_by_impact(site: IntArray, impact: FloatArray) -> None:
    """Shell sort, which needs no memory. Most rows are so short that it is an insertion sort."""
    for gap in _SHELL_GAPS:
        for unsorted in range(gap, len(site)):
            moved_site = site[unsorted]
            moved_impact = impact[unsorted]
            place = unsorted
            while place >= gap and impact[place - gap] > moved_impact:
                site[place] = site[place - gap]
                impact[place] = impact[place - gap]
                place -= gap
            site[place] = moved_site
            impact[place] = moved_impact
