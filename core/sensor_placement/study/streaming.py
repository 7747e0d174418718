"""An aim's impacts for the solver, read from a store of detections as they are needed."""

import numpy as np

from ..arrays import IntArray, offsets
from ..metrics.scores import impact_of
from ..objectives import AIMS, Response
from ..placement.streamed_table import Piece, StreamedTable
from ..transport.events import Events
from ..transport.store import Store


def streamed_table(name: str, store: Store, events: Events, duration: int, delay: int) -> StreamedTable:
    """One row for each event, with its weight, in the order of the store.

    `duration` is that of the simulation, and `delay` that of the response, in seconds.
    """
    aim = AIMS[name]
    until_the_end = duration - events.start

    def read(number: int, sites: IntArray) -> Piece:
        block = store.blocks[number]
        found = store.columns(block, sites)
        seconds = found.seconds
        if delay:
            seconds = np.minimum(seconds + delay, until_the_end[block.events][found.event])
        impacts = impact_of(aim, Response(True, seconds, found.harm))
        return Piece(found.begin, found.event.astype(np.uint32), np.ascontiguousarray(impacts, float))

    order = np.concatenate([block.events for block in store.blocks])
    undetected = impact_of(aim, Response(False, until_the_end, store.total_harm))
    return StreamedTable(
        read=read,
        first_row=offsets(np.array([len(block.events) for block in store.blocks])),
        missed=undetected[order].astype(float),
        weight=events.weight[order] if aim.kind == "share" else events.weight[order] / len(events),
        entry_counts=store.entry_counts,
    )
