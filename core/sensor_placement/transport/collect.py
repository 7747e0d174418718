"""Kernels that follow a batch of events and write down what the sensors found."""

import numpy as np

from ..arrays import Array, grown, kernel
from .harm import HARMS, HarmModel
from .lanes import LANES, lowest_bit
from .operator import Operator
from .plume import OUT_OF_SLOTS, Watch, Workspace, follow, step_ending_by


class OutOfSlotsError(Exception):
    """A plume outgrew its workspace."""


@kernel
def _lane_groups(source: Array) -> list[tuple[int, int]]:
    """The first and the end of each run of up to LANES events that share a source."""
    groups, first = [], 0
    for event in range(1, len(source) + 1):
        if event == len(source) or source[event] != source[first] or event - first == LANES:
            groups.append((first, event))
            first = event
    return groups


@kernel
def reached_sets(
    operator: Operator, watch: Watch, model: HarmModel, work: Workspace, source: Array, start: Array
) -> tuple[Array, Array, Array]:
    """The nodes that detect each event. Consecutive events with the same nodes share a row.

    Returns each row's number of events, its number of nodes, and the nodes, ascending within a row.
    """
    repeats, sizes = np.zeros(len(source), np.int32), np.zeros(len(source), np.int32)
    members, lanes_at = np.empty(1024, np.int32), work.seen
    rows = used = 0
    for first, end in _lane_groups(source):
        finds = follow(operator, watch, model, work, source[first], start[first:end])
        if finds == OUT_OF_SLOTS:
            raise OutOfSlotsError
        reached, count = np.empty(finds, np.int32), 0
        for find in range(finds):
            node = work.found[find, 0]
            if not lanes_at[node]:
                reached[count] = node
                count += 1
            lanes_at[node] |= work.found[find, 2]
        nodes, changes = np.sort(reached[:count]), 1
        for node in nodes:
            changes |= lanes_at[node] ^ lanes_at[node] << 1
        members = grown(members, used + LANES * count)
        for lane in range(end - first):
            if changes >> lane & 1:
                for node in nodes:
                    members[used + sizes[rows]] = node
                    sizes[rows] += lanes_at[node] >> lane & 1
                used, rows = used + sizes[rows], rows + 1
            repeats[rows - 1] += 1
        for node in nodes:
            lanes_at[node] = 0
    return repeats[:rows].copy(), sizes[:rows].copy(), members[:used].copy()


@kernel
def first_detections(
    operator: Operator, watch: Watch, model: HarmModel, work: Workspace, source: Array, start: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Each event's first detection at each watched node, in order of time.

    Returns the number of detections per event; their node, their seconds since the start, and
    [detection, kind] the harm done by the response; and [event, kind] the harm done by the end.
    """
    times, kinds = operator.times, np.array([k for k in range(len(HARMS)) if model.counted >> k & 1], np.int64)
    counts, totals = np.zeros(len(source), np.int32), np.zeros((len(source), len(kinds)), np.float32)
    nodes, seconds, harms = np.empty(1024, np.int32), np.empty(1024, np.int32), np.empty(1024, np.float32)
    so_far = np.zeros((len(times), len(kinds), LANES))
    response_step = np.searchsorted(times, times[1:] + watch.delay, "right") - 2
    cursor, used = np.empty(LANES, np.int64), 0
    for first, end in _lane_groups(source):
        finds = follow(operator, watch, model, work, source[first], start[first:end])
        if finds == OUT_OF_SLOTS:
            raise OutOfSlotsError
        _sum_harm(work.tally.harm, kinds, step_ending_by(times, start[first]) + 1, so_far)
        for find in range(finds):
            for lane in range(end - first):
                counts[first + lane] += work.found[find, 2] >> lane & 1
        for lane in range(end - first):
            cursor[lane], used = used, used + counts[first + lane]
            for kind in range(len(kinds)):
                totals[first + lane, kind] = so_far[-1, kind, lane]
        nodes, seconds, harms = grown(nodes, used), grown(seconds, used), grown(harms, used * len(kinds))
        for find in range(finds):
            node, step, lanes = work.found[find, 0], work.found[find, 1], work.found[find, 2]
            while lanes:
                lane = lowest_bit(lanes)
                lanes &= lanes - 1
                at = cursor[lane]
                nodes[at], seconds[at], cursor[lane] = node, times[step + 1] - start[first + lane], at + 1
                for kind in range(len(kinds)):
                    harms[at * len(kinds) + kind] = so_far[response_step[step] + 1, kind, lane]
    harm_rows = harms[: used * len(kinds)].copy().reshape(used, len(kinds))
    return counts, nodes[:used].copy(), seconds[:used].copy(), harm_rows, totals


@kernel
def _sum_harm(harm: Array, kinds: Array, first_step: int, so_far: Array) -> None:
    """Set so_far[step + 1] to the harm done by the end of each step, and zero `harm`."""
    so_far[first_step] = 0
    for step in range(first_step, len(so_far) - 1):
        for kind in range(len(kinds)):
            row = step * len(HARMS) + kinds[kind]
            for lane in range(LANES):
                so_far[step + 1, kind, lane] = so_far[step, kind, lane] + max(harm[row, lane], 0)
                harm[row, lane] = 0
