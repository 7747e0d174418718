"""An impact table's entries as the kernels take them, by row and by site, and the outcomes of a design."""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, inlined, kernel, offsets
from ..detection import UNDETECTED, detecting_entry


class Rows(NamedTuple):
    """Row r has the entries begin[r]:begin[r + 1], in ascending order of impact."""

    begin: IntArray
    site: IntArray  # by entry
    impact: FloatArray  # by entry
    missed: FloatArray  # by row: its impact if it is not detected
    needed: IntArray  # by row: how many of its sites a design must have to detect it


class Columns(NamedTuple):
    """Site j has the items begin[j]:begin[j + 1], one for each of its entries."""

    begin: IntArray
    row: IntArray  # by item
    impact: FloatArray  # by item; empty if all are the same, as for coverage


@inlined
def item_impact(rows: Rows, columns: Columns, item: int) -> float:
    return float(columns.impact[item] if len(columns.impact) else rows.impact[0])


def columns_of(rows: Rows, entry_counts: IntArray) -> Columns:
    """`entry_counts` is by site."""
    entry_count = len(rows.site)
    impacts_differ = entry_count > 0 and rows.impact.min() < rows.impact.max()
    columns = Columns(
        begin=offsets(entry_counts),
        row=np.empty(entry_count, np.int32),
        impact=np.empty(entry_count if impacts_differ else 0),
    )
    _fill_columns(rows, columns)
    return columns


@kernel
def entries_per_site(site_of_entry: IntArray, site_count: int) -> IntArray:
    """np.bincount would first copy the sites to 64 bits."""
    counts = np.zeros(site_count, np.int64)
    for site in site_of_entry:
        counts[np.uint32(site)] += 1
    return counts


@kernel
def _fill_columns(rows: Rows, columns: Columns) -> None:
    next_item = columns.begin.astype(np.uint64)
    has_impacts = len(columns.impact) > 0
    for row in range(len(rows.missed)):
        for entry in range(np.uint64(rows.begin[row]), np.uint64(rows.begin[row + 1])):
            site = np.uint32(rows.site[entry])
            item = next_item[site]
            columns.row[item] = row
            if has_impacts:
                columns.impact[item] = rows.impact[entry]
            next_item[site] = item + np.uint64(1)


@kernel
def outcomes_by_row(rows: Rows, chosen: BoolArray) -> FloatArray:
    outcomes = np.empty(len(rows.missed))
    for row in range(len(outcomes)):
        outcomes[row] = row_outcome(rows, row, chosen)
    return outcomes


@inlined
def row_outcome(rows: Rows, row: int, chosen: BoolArray) -> float:
    """The impact at the `needed`-th of the row's sites that is chosen, and at most that of a miss."""
    entry = detecting_entry(rows.begin, rows.site, row, chosen, rows.needed[row])
    if entry == UNDETECTED:
        return float(rows.missed[row])
    return float(min(rows.impact[entry], rows.missed[row]))


@kernel
def outcomes_by_site(rows: Rows, columns: Columns, design: IntArray) -> FloatArray:
    """Each row's least impact at a site of the design. It reads the entries of those sites alone."""
    outcomes = rows.missed.copy()
    for site in design:
        for item in range(columns.begin[site], columns.begin[site + 1]):
            row = columns.row[item]
            outcomes[row] = min(outcomes[row], item_impact(rows, columns, item))
    return outcomes
