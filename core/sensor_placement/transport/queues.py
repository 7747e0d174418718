"""Plug flow: each link is a queue of parcels of water, labelled with the cell that released them."""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, grown, inlined, kernel

CLEAN = -1  # the label of water that was in the network from the start
_NO_PARCEL = -1


class Queues(NamedTuple):
    """Doubly linked lists in one pool of parcels. A link has two sides, 0 and 1, and drains on one of them."""

    label: IntArray  # by parcel
    volume: FloatArray  # by parcel, m³
    neighbour: IntArray  # [2 * parcel + side]: the next parcel towards that side. On side 0, a free parcel's next
    outermost: IntArray  # [2 * link + side]: the last parcel on that side
    draining_side: IntArray  # by link
    first_free: IntArray  # one item: the head of the list of parcels that can be used again
    pool_size: IntArray  # one item: how many parcels have ever been in use


def full_queues(volumes: FloatArray) -> Queues:
    """Links that each hold one parcel of clean water."""
    links = len(volumes)
    return Queues(
        label=np.full(links, CLEAN, np.int32),
        volume=volumes.copy(),
        neighbour=np.full(2 * links, _NO_PARCEL, np.int32),
        outermost=np.repeat(np.arange(links, dtype=np.int32), 2),
        draining_side=np.zeros(links, np.int8),
        first_free=np.array([_NO_PARCEL], np.int64),
        pool_size=np.array([links], np.int64),
    )


@kernel
def with_room(queues: Queues, more: int) -> Queues:
    """The same queues, with room for `more` further parcels in every link."""
    parcels = queues.pool_size[0] + more * len(queues.draining_side)
    return Queues(
        grown(queues.label, parcels),
        grown(queues.volume, parcels),
        grown(queues.neighbour, 2 * parcels),
        queues.outermost,
        queues.draining_side,
        queues.first_free,
        queues.pool_size,
    )


@inlined
def turn_round(queues: Queues, link: int) -> None:
    queues.draining_side[link] = 1 - queues.draining_side[link]


@inlined
def holds_water(queues: Queues, link: int) -> bool:
    return bool(queues.outermost[2 * link + queues.draining_side[link]] != _NO_PARCEL)


@inlined
def release(queues: Queues, link: int, label: int, volume: float) -> None:
    """Add a parcel at the link's upstream end."""
    downstream = queues.draining_side[link]
    upstream = 1 - downstream
    ahead = queues.outermost[2 * link + upstream]
    parcel = _unused_parcel(queues)
    queues.label[parcel] = label
    queues.volume[parcel] = volume
    queues.neighbour[2 * parcel + downstream] = ahead
    queues.neighbour[2 * parcel + upstream] = _NO_PARCEL
    if ahead == _NO_PARCEL:
        queues.outermost[2 * link + downstream] = parcel
    else:
        queues.neighbour[2 * ahead + upstream] = parcel
    queues.outermost[2 * link + upstream] = parcel


@inlined
def draw(queues: Queues, link: int, wanted: float) -> tuple[int, float]:
    """Take up to `wanted` from the leading parcel of a link that holds water. Returns its label, and the volume."""
    downstream = queues.draining_side[link]
    upstream = 1 - downstream
    parcel = queues.outermost[2 * link + downstream]
    taken = min(wanted, queues.volume[parcel])
    queues.volume[parcel] -= taken
    if queues.volume[parcel] <= 0:
        behind = queues.neighbour[2 * parcel + upstream]
        queues.outermost[2 * link + downstream] = behind
        if behind == _NO_PARCEL:
            queues.outermost[2 * link + upstream] = _NO_PARCEL
        else:
            queues.neighbour[2 * behind + downstream] = _NO_PARCEL
        queues.neighbour[2 * parcel] = queues.first_free[0]
        queues.first_free[0] = parcel
    return queues.label[parcel], taken


@inlined
def _unused_parcel(queues: Queues) -> int:
    parcel: int = queues.first_free[0]
    if parcel == _NO_PARCEL:
        parcel = queues.pool_size[0]
        queues.pool_size[0] += 1
    else:
        queues.first_free[0] = queues.neighbour[2 * parcel]
    return parcel
