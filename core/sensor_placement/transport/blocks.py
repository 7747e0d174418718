"""Run a job over blocks of events: on threads or on Dask, and from saved blocks where they exist.

The blocks depend on the events and the flows alone, and come back in order, so no result depends on how they were run.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..arrays import IntArray, offsets, ranges
from ..errors import InputError
from ..journal import Journal
from ..options import Computing
from .events import Events
from .job import Block, Job
from .lanes import LANES
from .neighbours import ranks_along_the_flow
from .operator import Operator
from .saved_blocks import saved_blocks

Part = slice | IntArray  # which of the events a block holds

# Saved blocks are found by their number, so a change in how events are split needs a new version in saved_blocks.py.
_LEAST_BLOCKS = 64
_MOST_EVENTS = 10_000  # in a block, before it is rounded to whole source nodes
_MOST_EVENTS_DETECTED = 2_048  # fewer, as each may have an entry at every node
_BLOCKS_AHEAD = 8  # per thread: enough to keep it busy, and few enough to bound memory
_SCHEDULER_TIMEOUT = 20  # seconds


def thread_count(computing: Computing) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return computing.threads or cores or 1


def split(events: Events) -> list[Part]:
    """Blocks of whole source nodes."""
    size = _block_size(events, _MOST_EVENTS)
    firsts = np.unique(np.searchsorted(events.source, events.source[::size])).tolist()
    return [slice(first, end) for first, end in pairwise([*firsts, len(events)])]


def split_for_reach(events: Events, operator: Operator) -> list[Part]:
    """Blocks of whole source nodes, in the order of their cells, so that each plume reads much what the last did."""
    counts = np.bincount(events.source)
    sources = np.argsort(operator.position[len(operator.position) // 2, : len(counts)])
    sources = sources[counts[sources] > 0]
    order = ranges(offsets(counts)[sources], counts[sources])
    begin = offsets(counts[sources])
    wanted = np.arange(0, len(events), _block_size(events, _MOST_EVENTS))
    firsts = np.unique(begin[np.searchsorted(begin, wanted, "right") - 1])
    return list(np.split(order, firsts[1:]))


def split_for_detections(events: Events, operator: Operator) -> list[Part]:
    """Small blocks of neighbouring sources, in an order that fills the lanes with plumes that overlap.

    Each source first fills as many sets of lanes as it can. The events that are left over share lanes with each other.
    """
    counts = np.bincount(events.source)
    place_at_source = np.arange(len(events)) - offsets(counts)[events.source]
    is_left_over = place_at_source >= (counts - counts % LANES)[events.source]
    order = np.lexsort((ranks_along_the_flow(operator)[events.source], is_left_over)).astype(np.int32)
    size = math.ceil(_block_size(events, _MOST_EVENTS_DETECTED) / LANES) * LANES
    return [order[first : first + size] for first in range(0, len(order), size)]


def _block_size(events: Events, most_events: int) -> int:
    return max(1, min(most_events, len(events) // _LEAST_BLOCKS))


def run_blocks(
    job: Job, events: Events, parts: list[Part], computing: Computing, journal: Journal, stage: str
) -> Iterator[tuple[Part, Block]]:
    """Each block's events and result, in order. With a cache, `parts` must be those of `split`."""
    batches = [events[part] for part in parts]
    if computing.cache:
        blocks = _reused_or_simulated(job, events, batches, computing, Path(computing.cache), journal)
    else:
        blocks = _simulated(job, batches, computing)
    for number, part in enumerate(parts):
        journal.progress(stage, number / len(parts))
        yield part, next(blocks)


def _reused_or_simulated(
    job: Job, events: Events, batches: list[Events], computing: Computing, cache: Path, journal: Journal
) -> Iterator[Block]:
    """Looks through the cache at once. A block is read again when its turn comes, as all may not fit in memory."""
    saved = saved_blocks(job, events, cache, journal)
    reusable = {number for number in range(len(batches)) if saved.load(number) is not None}
    if reusable:
        journal.inform(f"Reusing {len(reusable)} of {len(batches)} blocks of a saved simulation.")
    missing = [batch for number, batch in enumerate(batches) if number not in reusable]
    simulated = _simulated(job, missing, computing)

    def block_of(number: int, batch: Events) -> Block:
        if number in reusable:
            return saved.load(number) or job.run(batch.source, batch.start)  # it may have been deleted since
        block = next(simulated)
        saved.save(number, block)
        return block

    return (block_of(number, batch) for number, batch in enumerate(batches))


def _simulated(job: Job, batches: list[Events], computing: Computing) -> Iterator[Block]:
    if computing.scheduler:
        return _on_dask(job, batches, computing.scheduler)
    return _on_threads(job, batches, thread_count(computing))


def _on_threads(job: Job, batches: list[Events], threads: int) -> Iterator[Block]:
    pool = ThreadPoolExecutor(threads)
    try:
        yield from _in_order(lambda batch: pool.submit(job.run, batch.source, batch.start), batches, threads)
    finally:
        pool.shutdown(cancel_futures=True)


def _on_dask(job: Job, batches: list[Events], address: str) -> Iterator[Block]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install the engine with its extra, [dask].") from error
    try:
        client = Client(address, timeout=_SCHEDULER_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}). Check --scheduler.") from error
    with client:
        # Submitted, not scattered: the scheduler can then hand the job out again when a worker dies.
        make_job, inputs = job.__reduce__()
        shared_job = client.submit(make_job, *inputs, pure=False)
        threads = max(1, sum(client.nthreads().values()))
        yield from _in_order(
            lambda batch: client.submit(Job.run, shared_job, batch.source, batch.start, pure=False), batches, threads
        )


def _in_order(submit: Callable[[Events], Future[Block]], batches: list[Events], threads: int) -> Iterator[Block]:
    under_way: deque[Future[Block]] = deque()
    for batch in batches:
        under_way.append(submit(batch))
        if len(under_way) > _BLOCKS_AHEAD * threads:
            yield under_way.popleft().result()
    while under_way:
        yield under_way.popleft().result()
