"""Plug flow: each link is a queue of parcels of water, labelled with the cell that released them."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, grown, inlined, kernel

NONE = -1  # no parcel; as a label, water that was in the pipe from the start


class Queues(NamedTuple):
    """Doubly linked lists in one pool. A link has two sides, 0 and 1, and drains on side `outlet[link]`."""

    label: Array  # by parcel
    volume: Array  # by parcel
    beside: Array  # [2 * parcel + side]: the next parcel towards that side
    last: Array  # [2 * link + side]: the outermost parcel on that side
    outlet: Array
    pool: Array  # the first free parcel, and how many were ever used


@kernel
def full_queues(volumes: Array) -> Queues:
    """Links filled with clean water."""
    count = len(volumes)
    return Queues(
        np.full(count, NONE, np.int32),
        volumes.copy(),
        np.full(2 * count, NONE, np.int32),
        np.repeat(np.arange(count).astype(np.int32), 2),
        np.zeros(count, np.int8),
        np.array([NONE, count]),
    )


@kernel
def with_room(queues: Queues) -> Queues:
    """The same queues, with room for one more parcel in every link."""
    needed = queues.pool[1] + len(queues.outlet)
    label, volume, beside, last, outlet, pool = queues
    return Queues(grown(label, needed), grown(volume, needed), grown(beside, 2 * needed), last, outlet, pool)


@inlined
def release(queues: Queues, link: int, cell: int, amount: float) -> None:
    """Add a parcel at the link's upstream end."""
    label, volume, beside, last, outlet, pool = queues
    parcel = pool[0]
    if parcel == NONE:
        parcel = pool[1]
        pool[1] += 1
    else:
        pool[0] = beside[2 * parcel]
    down = outlet[link]
    up = 1 - down
    ahead = last[2 * link + up]
    label[parcel], volume[parcel] = cell, amount
    beside[2 * parcel + down], beside[2 * parcel + up] = ahead, NONE
    if ahead == NONE:
        last[2 * link + down] = parcel
    else:
        beside[2 * ahead + up] = parcel
    last[2 * link + up] = parcel


@inlined
def draw(queues: Queues, link: int, wanted: float) -> tuple[int, float]:
    """Take up to `wanted` from the leading parcel. Returns its label and the amount, -1 if there is none."""
    label, volume, beside, last, outlet, pool = queues
    down = outlet[link]
    up = 1 - down
    parcel = last[2 * link + down]
    cell, amount = NONE, -1.0
    if parcel != NONE:
        cell, amount = label[parcel], min(wanted, volume[parcel])
        volume[parcel] -= amount
        if volume[parcel] <= 0:
            behind = last[2 * link + down] = beside[2 * parcel + up]
            if behind == NONE:
                last[2 * link + up] = NONE
            else:
                beside[2 * behind + down] = NONE
            beside[2 * parcel], pool[0] = pool[0], parcel
    return cell, amount
