"""The cells that a plume's water is on its way to, taken in ascending order.

It is a priority queue made of bits. Each cell has a bit in a word, and each word a bit in a group, so that a search
passes 4,096 clean cells at a time. A pending cell's concentrations wait in a slot, which is reused once it is visited.

The number of free slots changes with every cell. The caller holds it, so that it can stay in a register.
Indices are unsigned, so that Numba leaves out its test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, inlined
from .lanes import Vector, add_to_row, has_bit, load, lowest_bit, prefetch, store, without_lowest_bit, zero_rows

NO_WORD = -1
_BITS = 64  # in a word, and in a group
_SHIFT = 6  # n >> _SHIFT is n // _BITS
_LOW_BITS = _BITS - 1  # n & _LOW_BITS is n % _BITS


class Pending(NamedTuple):
    words: IntArray  # a bit per cell
    groups: IntArray  # a bit per word: it may have pending cells
    slot: IntArray  # by pending cell: its row of `water`
    water: FloatArray  # [slot, lane], mg/L
    free: IntArray  # a stack of the unused slots


def nothing_pending(cells: int, slots: int) -> Pending:
    return Pending(
        words=np.zeros(cells // _BITS + 2, np.int64),
        groups=np.zeros(cells // _BITS**2 + 2, np.int64),
        slot=np.zeros(cells, np.uint32),
        water=zero_rows(slots),
        free=np.arange(slots, dtype=np.uint32)[::-1].copy(),
    )


@inlined
def word_of(cell: int) -> int:
    return cell >> _SHIFT


@inlined
def send(pending: Pending, cell: np.uint32, water: Vector, free_slots: int) -> int:
    """Add to the water that is on its way to a cell. There must be a free slot. Returns how many are left."""
    word = cell >> _SHIFT
    bit = cell & _LOW_BITS
    if has_bit(pending.words[word], bit):
        add_to_row(pending.water, pending.slot[cell], water)
        return free_slots
    slot = pending.free[np.uint32(free_slots - 1)]
    pending.slot[cell] = slot
    store(pending.water, slot, water)
    pending.words[word] |= 1 << bit
    pending.groups[word >> _SHIFT] |= 1 << (word & _LOW_BITS)
    return free_slots - 1


@inlined
def next_word(pending: Pending, word: int, end_cell: int) -> int:
    """The first word with a pending cell, or NO_WORD. None may lie before `word`, or from `end_cell` on."""
    if pending.words[np.uint32(word)]:
        return word
    group = word >> _SHIFT
    pending.groups[group] &= ~(1 << (word & _LOW_BITS))
    last_group = word_of(end_cell) >> _SHIFT
    while not pending.groups[group]:
        if group >= last_group:
            return NO_WORD
        group += 1
    in_group: int = lowest_bit(pending.groups[group])
    return group * _BITS + in_group


@inlined
def take_first_cell(pending: Pending, word: int) -> np.uint32:
    """A word's first pending cell, which is then pending no more."""
    bits = pending.words[np.uint32(word)]
    later = without_lowest_bit(bits)
    pending.words[np.uint32(word)] = later
    if later:  # its water was sent long ago, and has left the cache
        prefetch_water(pending, np.uint32(word * _BITS + lowest_bit(later)))
    return np.uint32(word * _BITS + lowest_bit(bits))


@inlined
def prefetch_water(pending: Pending, cell: np.uint32) -> None:
    """It does no harm if the cell is not pending."""
    prefetch(pending.water, pending.slot[cell])


@inlined
def take_water(pending: Pending, cell: np.uint32, free_slots: int) -> tuple[Vector, int]:
    """The water that was sent to a cell, and the number of free slots now that its own is one of them."""
    slot = pending.slot[cell]
    pending.free[np.uint32(free_slots)] = slot
    return load(pending.water, slot), free_slots + 1
