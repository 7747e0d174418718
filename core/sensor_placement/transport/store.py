"""Detections that are too many for memory, in a temporary file from which any nodes' can be read.

The file holds block after block of events, and within a block the entries lie node by node.
"""

import tempfile
import threading
import weakref
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

import numpy as np

from ..arrays import Array, FloatArray, IntArray, kernel, offsets
from ..errors import InputError
from ..limits import scratch_folder
from .blocks import Part
from .simulation import Detections, joined


class Columns(NamedTuple):
    """One block's detections at some nodes. The i-th of those has the entries begin[i]:begin[i + 1]."""

    begin: IntArray
    event: IntArray  # by entry: its place in the block
    seconds: IntArray  # by entry, since the event's start
    harm: dict[str, FloatArray]  # by entry: done by the time of the response


class StoredBlock(NamedTuple):
    events: IntArray  # its events' numbers
    counts: IntArray  # by event: its number of entries
    position: int  # in the file, in bytes
    begin: IntArray  # by node: its first entry
    entry_type: np.dtype[np.void]


@dataclass(frozen=True, eq=False)
class Store:
    file: BinaryIO
    blocks: list[StoredBlock]
    step: int  # seconds: times are kept as multiples of it
    total_harm: dict[str, FloatArray]  # by event: done by the end
    entry_counts: IntArray  # by node
    _reading: threading.Lock = field(default_factory=threading.Lock)

    def columns(self, block: StoredBlock, nodes: IntArray) -> Columns:
        """`nodes` must be ascending. Any thread may call it."""
        firsts = block.begin[nodes].astype(np.int64)
        ends = block.begin[nodes + 1].astype(np.int64)
        begin = offsets(ends - firsts)
        entries = np.empty(begin[-1], block.entry_type)
        size = block.entry_type.itemsize
        memory = entries.view(np.uint8).data
        with self._reading:
            for first, start, end in _stretches(firsts, ends):
                self.file.seek(block.position + first * size)
                _fill(memory[start * size : end * size], self.file)
        seconds = np.multiply(entries["steps"], self.step, dtype=np.int32)
        return Columns(begin, entries["event"], seconds, {name: entries[name] for name in self.total_harm})

    def at(self, nodes: IntArray) -> Detections:
        """Those of a few nodes, in memory."""
        nodes = np.unique(nodes).astype(np.int64)
        blocks: list[tuple[Part, Detections]] = [(block.events, self._by_event(block, nodes)) for block in self.blocks]
        return joined(blocks, self.event_count, tuple(self.total_harm))

    def _by_event(self, block: StoredBlock, nodes: IntArray) -> Detections:
        found = self.columns(block, nodes)
        order = np.lexsort((found.seconds, found.event))
        return Detections(
            begin=offsets(np.bincount(found.event, minlength=len(block.events))),
            nodes=np.repeat(nodes, np.diff(found.begin))[order],
            seconds=found.seconds[order],
            harm={name: harm[order] for name, harm in found.harm.items()},
            total_harm={name: harm[block.events] for name, harm in self.total_harm.items()},
        )

    def sightings(self, nodes: IntArray) -> IntArray:
        """By event: how many of `nodes` detect it."""
        nodes = np.unique(nodes).astype(np.int64)
        is_all = self.entry_counts[nodes].sum() == self.entry_counts.sum()
        counts = np.zeros(self.event_count, np.int64)
        for block in self.blocks:
            found = block.counts if is_all else np.bincount(self.columns(block, nodes).event, None, len(block.events))
            counts[block.events] = found
        return counts

    @property
    def event_count(self) -> int:
        return sum(len(block.events) for block in self.blocks)


def _stretches(firsts: IntArray, ends: IntArray) -> Iterable[tuple[int, int, int]]:
    """Ranges that touch are read at once. For each read: its first entry in the file, and where it goes from and to."""
    begin = offsets(ends - firsts)
    follows_on = np.append(False, firsts[1:] == ends[:-1])[: len(firsts)]
    leaders = np.flatnonzero(~follows_on)
    edges = np.append(begin[leaders], begin[-1])
    return zip(firsts[leaders].tolist(), edges[:-1].tolist(), edges[1:].tolist(), strict=True)


def _fill(memory: memoryview, file: BinaryIO) -> None:
    while len(memory):
        count = file.readinto(memory)  # type: ignore[attr-defined]
        if not count:
            raise OSError("The temporary file of detections is shorter than it was written.")
        memory = memory[count:]


def bytes_per_entry(harms: tuple[str, ...]) -> int:
    """As a rule: an event and a time take 16 bits each, and a harm 32."""
    return 4 + 4 * len(harms)


def store_of(blocks: Iterable[tuple[Part, Detections]], event_count: int, node_count: int, step: int) -> Store:
    """The system deletes the file once nothing reads it, even if the process is killed."""
    try:
        file = tempfile.TemporaryFile(buffering=0, prefix="sensor-placement-", dir=scratch_folder())  # noqa: SIM115
    except OSError as error:
        raise _no_room(error) from error
    try:
        store = _written(blocks, file, event_count, node_count, step)
    except BaseException:
        file.close()
        raise
    weakref.finalize(store, file.close)
    return store


def _no_room(error: OSError) -> InputError:
    return InputError(
        f"The detections could not be kept in {scratch_folder()} ({error.strerror}). Make room there, name another "
        "folder in the environment variable TMPDIR, or sample fewer with --events."
    )


def _written(
    blocks: Iterable[tuple[Part, Detections]], file: BinaryIO, event_count: int, node_count: int, step: int
) -> Store:
    numbers = np.arange(event_count, dtype=np.int32)
    stored = []
    total_harm: dict[str, FloatArray] = {}
    entry_counts = np.zeros(node_count, np.int64)
    for part, found in blocks:
        begin, entries = _by_node(found, node_count, step)
        counts = np.diff(found.begin).astype(np.int32)
        stored.append(StoredBlock(numbers[part], counts, file.tell(), begin.astype(np.uint32), entries.dtype))
        _write(entries.view(np.uint8).data, file)
        entry_counts += np.diff(begin)
        for name, harm in found.total_harm.items():
            total_harm.setdefault(name, np.empty(event_count, np.float32))[part] = harm
    return Store(file, stored, step, total_harm, entry_counts)


def _write(memory: memoryview, file: BinaryIO) -> None:
    try:
        while len(memory):
            memory = memory[file.write(memory) :]
    except OSError as error:
        raise _no_room(error) from error


def _by_node(found: Detections, node_count: int, step: int) -> tuple[IntArray, Array]:
    """Where each node's entries begin, and the entries."""
    fields = [("event", _narrowest(len(found.begin))), ("steps", _narrowest(found.seconds.max(initial=0) // step))]
    entries = np.empty(len(found.nodes), [*fields, *((name, np.float32) for name in found.harm)])
    begin, places = _places_by_node(found.nodes, node_count)
    _deal_events(found.begin, found.seconds, step, places, entries["event"], entries["steps"])
    for name, harm in found.harm.items():
        entries[name][places] = harm
    return begin, entries


def _narrowest(largest: int) -> type:
    return np.uint16 if largest <= np.iinfo(np.uint16).max else np.uint32


@kernel
def _places_by_node(nodes: IntArray, node_count: int) -> tuple[IntArray, IntArray]:
    """A counting sort: where each node's entries begin, and each entry's new place."""
    begin = np.zeros(node_count + 1, np.int64)
    for node in nodes:
        begin[np.uint32(node + 1)] += 1
    for node in range(node_count):
        begin[node + 1] += begin[node]
    next_place = begin.copy()
    places = np.empty(len(nodes), np.int64)
    for entry in range(len(nodes)):
        node = np.uint32(nodes[entry])
        places[entry] = next_place[node]
        next_place[node] += 1
    return begin, places


@kernel
def _deal_events(
    begin: IntArray, seconds: IntArray, step: int, places: IntArray, events: IntArray, steps: IntArray
) -> None:
    for event in range(len(begin) - 1):
        for entry in range(np.uint64(begin[event]), np.uint64(begin[event + 1])):
            place = np.uint64(places[entry])
            events[place] = event
            steps[place] = np.uint32(seconds[entry]) // np.uint32(step)
