"""Kernels that follow a block of events and write down what the sensors found.

Their names and what they return are part of the saved form; see saved_blocks.py.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, grown, inlined, kernel
from .harm import HARMS, HarmModel, harm_row
from .lanes import LANES, has_bit, lowest_bit, without_lowest_bit
from .operator import Operator
from .plume import OUT_OF_SLOTS, Finds, Watch, Workspace, end_of_source, first_step_of, follow

_FIRST_ROOM = 1024  # items in a list that grows as it fills


class OutOfSlotsError(Exception):
    """A plume outgrew its workspace."""


class ReachBlock(NamedTuple):
    """The nodes that detect each event. Consecutive events with the same nodes share a row."""

    repeats: IntArray  # by row: its number of events
    sizes: IntArray  # by row: its number of nodes
    nodes: IntArray  # row after row, ascending within each


class DetectionBlock(NamedTuple):
    """Each event's first detection at each watched node: event after event, and in order of time within each."""

    counts: IntArray  # by event: its number of detections
    nodes: IntArray  # by detection
    seconds: IntArray  # by detection, since the event's start
    harm: FloatArray  # [detection, counted harm]: done by the time of the response
    total_harm: FloatArray  # [event, counted harm]: done by the end


@kernel
def reached_sets(
    operator: Operator, watch: Watch, model: HarmModel, work: Workspace, source: IntArray, start: IntArray
) -> ReachBlock:
    repeats = np.zeros(len(source), np.int32)
    sizes = np.zeros(len(source), np.int32)
    nodes = np.empty(_FIRST_ROOM, np.int32)
    lanes_at = work.seen  # all zero between plumes, so it can be borrowed
    rows = 0
    used = 0
    first = 0
    while first < len(source):
        end = end_of_source(
            source, first
        )  # plumes this brief overlap little, so other sources would only lengthen rows
        finds = follow(operator, watch, model, work, source[first:end], start[first:end])
        if finds == OUT_OF_SLOTS:
            raise OutOfSlotsError
        reached = _merge_finds(work.found, finds, lanes_at)
        starts_a_row = _lanes_unlike_the_one_before(reached, lanes_at)
        nodes = grown(nodes, used + LANES * len(reached))
        for lane in range(end - first):
            if has_bit(starts_a_row, lane):
                sizes[rows] = _write_nodes_of_lane(reached, lanes_at, lane, nodes, used)
                used += sizes[rows]
                rows += 1
            repeats[rows - 1] += 1
        for node in reached:
            lanes_at[node] = 0
        first = end
    return ReachBlock(repeats[:rows].copy(), sizes[:rows].copy(), nodes[:used].copy())


@kernel
def _merge_finds(found: Finds, finds: int, lanes_at: IntArray) -> IntArray:
    """Set lanes_at[node] to all the lanes that were found there. Returns those nodes, ascending."""
    reached = np.empty(finds, np.int32)
    count = 0
    for find in range(finds):
        node = found.node[find]
        if not lanes_at[node]:
            reached[count] = node
            count += 1
        lanes_at[node] |= found.lanes[find]
    return np.sort(reached[:count])


@inlined
def _lanes_unlike_the_one_before(reached: IntArray, lanes_at: IntArray) -> int:
    """The mask of the first lane, and of each that reached other nodes than the lane before it."""
    unlike = 1
    for node in reached:
        unlike |= lanes_at[node] ^ (lanes_at[node] << 1)
    return unlike


@inlined
def _write_nodes_of_lane(reached: IntArray, lanes_at: IntArray, lane: int, nodes: IntArray, first: int) -> int:
    """Write them into `nodes` from `first` on. Returns their number."""
    count = 0
    for node in reached:
        # A node that is not wanted is overwritten by the next. That saves a branch, and unsigned indices another.
        nodes[np.uint64(first + count)] = node
        count += has_bit(lanes_at[np.uint32(node)], lane)
    return count


@kernel
def first_detections(
    operator: Operator, watch: Watch, model: HarmModel, work: Workspace, source: IntArray, start: IntArray
) -> DetectionBlock:
    times = operator.times
    kinds = np.array([kind for kind in range(len(HARMS)) if has_bit(model.counted, kind)], np.int64)
    # By step: the index in `times` of the response to a detection at its end.
    response = np.searchsorted(times, times[1:] + watch.response_delay, "right") - 1
    harm_by = np.zeros((len(times), len(kinds), LANES))
    next_entry = np.empty(LANES, np.int64)

    counts = np.zeros(len(source), np.int32)
    total_harm = np.zeros((len(source), len(kinds)), np.float32)
    nodes = np.empty(_FIRST_ROOM, np.int32)
    seconds = np.empty(_FIRST_ROOM, np.int32)
    harm = np.empty(_FIRST_ROOM, np.float32)  # [detection, kind], flat so that it can grow
    used = 0
    first = 0
    while first < len(source):
        end = min(first + LANES, len(source))
        starts = start[first:end]
        finds = follow(operator, watch, model, work, source[first:end], starts)
        if finds == OUT_OF_SLOTS:
            raise OutOfSlotsError
        _add_up_harm(work.tally.harm, kinds, first_step_of(times, starts), harm_by)
        _count_by_lane(work.found.lanes[:finds], counts[first:end])
        for lane in range(end - first):
            next_entry[lane] = used
            used += counts[first + lane]
            for kind in range(len(kinds)):
                total_harm[first + lane, kind] = harm_by[-1, kind, lane]
        nodes = grown(nodes, used)
        seconds = grown(seconds, used)
        harm = grown(harm, used * len(kinds))
        _write_detections(work.found, finds, times, starts, response, harm_by, next_entry, nodes, seconds, harm)
        first = end
    harm_rows = harm[: used * len(kinds)].copy().reshape(used, len(kinds))
    return DetectionBlock(counts, nodes[:used].copy(), seconds[:used].copy(), harm_rows, total_harm)


@inlined
def _add_up_harm(harm_in_step: FloatArray, kinds: IntArray, first_step: int, harm_by: FloatArray) -> None:
    """Set harm_by[i, kind, lane] to the harm done by times[i], and zero `harm_in_step`."""
    for kind in range(len(kinds)):
        for lane in range(LANES):
            harm_by[first_step, kind, lane] = 0
    for step in range(first_step, len(harm_by) - 1):
        for kind in range(len(kinds)):
            row = harm_row(step, kinds[kind])
            for lane in range(LANES):
                done = max(harm_in_step[row, lane], 0)  # rounding must not make an impact fall
                harm_by[step + 1, kind, lane] = harm_by[step, kind, lane] + done
                harm_in_step[row, lane] = 0


@inlined
def _count_by_lane(masks: IntArray, counts: IntArray) -> None:
    for mask in masks:
        lanes = mask
        while lanes:
            counts[lowest_bit(lanes)] += 1
            lanes = without_lowest_bit(lanes)


@inlined
def _write_detections(
    found: Finds,
    finds: int,
    times: IntArray,
    starts: IntArray,
    response: IntArray,
    harm_by: FloatArray,
    next_entry: IntArray,
    nodes: IntArray,
    seconds: IntArray,
    harm: FloatArray,
) -> None:
    """Deal the finds out to their events. A lane's go into `nodes`, `seconds` and `harm` from next_entry[lane] on."""
    kinds = harm_by.shape[1]
    for find in range(finds):
        node = found.node[find]
        step = found.step[find]
        lanes = found.lanes[find]
        while lanes:
            lane = lowest_bit(lanes)
            lanes = without_lowest_bit(lanes)
            entry = next_entry[lane]
            next_entry[lane] = entry + 1
            nodes[entry] = node
            seconds[entry] = times[step + 1] - starts[lane]
            for kind in range(kinds):
                harm[entry * kinds + kind] = harm_by[response[step], kind, lane]
