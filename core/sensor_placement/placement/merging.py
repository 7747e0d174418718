"""Drop the entries that cannot decide an outcome, and merge the rows that are then equal.

See docs/solver.md, "Reductions of the table".
"""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, IntArray, inlined, kernel, kernel_part
from .rows import Columns, Rows, item_impact

_EMPTY = -1  # a bucket of the hash table that holds no row
_HASH_FACTOR = 6364136223846793005  # large and odd, so that a product carries each bit into the higher ones


class Merged(NamedTuple):
    rows: Rows
    new_row: IntArray  # by example


class Alike(NamedTuple):
    examples: IntArray  # ascending: the first row of each class
    example_of_row: IntArray  # a place in `examples`


class _Bits(NamedTuple):
    """The floats of some Rows, viewed as integers so that they can be hashed."""

    impact: IntArray
    missed: IntArray


@kernel
def alike_rows(rows: Rows, columns: Columns, sites: IntArray) -> Alike:
    """Classes of rows that are equal at `sites`, by partition refinement. It reads only the columns of those.

    Each site splits the rows that it detects off their classes. Only a run of equal values is kept together, so
    equal rows may end in different classes, which `merge_rows` mends.
    """
    row_count = len(rows.missed)
    most_classes = row_count + 1
    for site in sites:
        most_classes += columns.begin[site + 1] - columns.begin[site]
    class_of_row = np.empty(row_count, np.uint32)
    offshoot = np.empty(most_classes, np.int64)  # by class: the one that was last split off it
    impact_of_class = np.empty(most_classes)  # at the site that split it off

    class_count = 0
    for row in range(row_count):
        if row == 0 or rows.missed[row] != rows.missed[row - 1] or rows.needed[row] != rows.needed[row - 1]:
            offshoot[class_count] = _EMPTY
            class_count += 1
        class_of_row[row] = class_count - 1

    for site in sites:
        first_of_site = class_count
        for item in range(np.uint64(columns.begin[site]), np.uint64(columns.begin[site + 1])):
            detected = np.uint32(columns.row[item])
            impact = item_impact(rows, columns, item)
            old = class_of_row[detected]
            new = offshoot[old]
            if new < first_of_site or impact_of_class[new] != impact:
                new = class_count
                class_count += 1
                offshoot[old] = new
                offshoot[new] = _EMPTY
                impact_of_class[new] = impact
            class_of_row[detected] = new
    return _examples_of(class_of_row, class_count)


@kernel_part
def _examples_of(class_of_row: IntArray, class_count: int) -> Alike:
    example_of_class = np.full(class_count, _EMPTY, np.int32)
    examples = np.empty(len(class_of_row), np.int32)
    example_of_row = np.empty(len(class_of_row), np.int32)
    count = 0
    for row in range(len(class_of_row)):
        its_class = class_of_row[row]
        if example_of_class[its_class] == _EMPTY:
            example_of_class[its_class] = count
            examples[count] = row
            count += 1
        example_of_row[row] = example_of_class[its_class]
    return Alike(examples[:count], example_of_row)


@kernel
def merge_rows(rows: Rows, examples: IntArray, keep: BoolArray, fixed: BoolArray, capacity: int) -> Merged:
    """The distinct ones of the rows `examples`, for designs within `keep` that include `fixed`.

    Each row is written after the distinct ones so far. If a hash table finds it among them, the next overwrites it.
    Those sites have at most `capacity` entries.
    """
    row_count = len(examples)
    distinct = Rows(
        begin=np.zeros(row_count + 1, np.int64),
        site=np.empty(capacity + 1, np.int32),  # the last place takes an entry that is not kept
        impact=np.empty(capacity + 1),
        missed=np.empty(row_count),
        needed=np.empty(row_count, np.int32),
    )
    bits = _Bits(distinct.impact.view(np.int64), distinct.missed.view(np.int64))
    buckets = np.full(_bucket_count(row_count), _EMPTY, np.int32)
    new_row = np.empty(row_count, np.int32)
    count = 0
    for place in range(row_count):
        _copy_useful_entries(rows, examples[place], keep, fixed, distinct, count)
        bucket = _find_bucket(buckets, distinct, bits, count)
        if buckets[bucket] == _EMPTY:
            buckets[bucket] = count
            count += 1
        new_row[place] = buckets[bucket]
    used = distinct.begin[count]
    trimmed = Rows(
        begin=distinct.begin[: count + 1],
        site=distinct.site[:used],
        impact=distinct.impact[:used],
        missed=distinct.missed[:count],
        needed=distinct.needed[:count],
    )
    return Merged(trimmed, new_row)


@inlined
def _copy_useful_entries(rows: Rows, row: int, keep: BoolArray, fixed: BoolArray, copy: Rows, new_row: int) -> None:
    """Entries at `missed` or above are of no use, and those below the least possible outcome are raised to it.

    A fixed site with that least impact is one sensor fewer to find. A fixed site that is the last one needed caps
    the outcome, so its impact becomes `missed`. Any other stays in the row.
    """
    first = copy.begin[new_row]
    end = first
    missed = rows.missed[row]
    needed = rows.needed[row]
    least = _least_outcome(rows, row, keep, fixed) if needed > 1 else -np.inf
    for entry in range(np.uint64(rows.begin[row]), np.uint64(rows.begin[row + 1])):
        site = np.uint32(rows.site[entry])
        impact = max(rows.impact[entry], least)
        if impact >= missed:
            break
        if fixed[site] and needed == 1:
            missed = impact
        elif fixed[site] and impact == least:
            needed -= 1
        else:  # written in any case, since a test of `keep` would be mispredicted
            copy.site[np.uint64(end)] = site
            copy.impact[np.uint64(end)] = impact
            end += keep[site] | fixed[site]
    while end > first and copy.impact[end - 1] >= missed:  # entries that tie with a fixed site after them
        end -= 1
    copy.begin[new_row + 1] = end
    copy.missed[new_row] = missed
    copy.needed[new_row] = needed if end > first else rows.needed[row]


@inlined
def _least_outcome(rows: Rows, row: int, keep: BoolArray, fixed: BoolArray) -> float:
    """That with all of the sites."""
    seen = 0
    for entry in range(rows.begin[row], rows.begin[row + 1]):
        seen += keep[rows.site[entry]] | fixed[rows.site[entry]]
        if seen == rows.needed[row]:
            return float(rows.impact[entry])
    return float(rows.missed[row])


@inlined
def _bucket_count(row_count: int) -> int:
    """A power of two, at which the hash table is at most half full."""
    count = 2
    while count < 2 * row_count:
        count *= 2
    return count


@inlined
def _find_bucket(buckets: IntArray, rows: Rows, bits: _Bits, row: int) -> int:
    """The bucket of an equal row, or else the empty one where this row belongs, by linear probing."""
    mask = len(buckets) - 1
    bucket = _hash(rows, bits, row) & mask
    while buckets[bucket] != _EMPTY and not _are_equal(rows, row, buckets[bucket]):
        bucket = (bucket + 1) & mask
    return bucket


@inlined
def _hash(rows: Rows, bits: _Bits, row: int) -> int:
    """The shifts bring down the high bits, where round floats differ."""
    code: int = bits.missed[row]
    for entry in range(rows.begin[row], rows.begin[row + 1]):
        code = (code ^ (code >> 29)) * _HASH_FACTOR + rows.site[entry] + bits.impact[entry]
    return ((code ^ (code >> 32)) * _HASH_FACTOR) >> 31


@inlined
def _are_equal(rows: Rows, row: int, other: int) -> bool:
    shift = rows.begin[other] - rows.begin[row]
    same_length = rows.begin[other + 1] - rows.begin[row + 1] == shift
    if not same_length or rows.missed[other] != rows.missed[row] or rows.needed[other] != rows.needed[row]:
        return False
    for entry in range(rows.begin[row], rows.begin[row + 1]):
        if rows.site[entry] != rows.site[entry + shift] or rows.impact[entry] != rows.impact[entry + shift]:
            return False
    return True
