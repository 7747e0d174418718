"""The sparse forward solve: up to 32 events at one node, carried through the operator as vector lanes."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, inlined, lean
from .harm import HarmModel, Tally, count_harm, empty_tally, forget_doses
from .hydraulics import STAGNANT
from .lanes import LANES, add_to_row, filled, load, lowest_bit, masked, reaching, scaled, store
from .operator import Operator

OUT_OF_SLOTS = -1


class Watch(NamedTuple):
    """What is injected, and who looks for it. Times are seconds; concentrations mg/L."""

    rate: float  # mg/s
    injection: int
    horizon: int  # an event is followed for this long
    reading_step: int
    limit: np.float32  # of detection
    cutoff: np.float32  # weaker water is dropped
    watched: Array  # by place: does it hold a sensor?
    designs: Array  # [node, design], or no columns. An event ends once every design has seen it
    delay: int  # and this has passed


class Workspace(NamedTuple):
    """One thread's memory. All of it is clean again after each plume, so no plume pays for the network."""

    pending: Array  # a bit per cell: water is on its way there
    pending_words: Array  # a bit per word of `pending`
    slot: Array  # by pending cell: its row of `water`
    water: Array  # [slot, lane]
    free: Array  # a stack of unused slots
    seen: Array  # by place: the lanes that have been detected there
    found: Array  # rows of (node, step, lanes): the first detections, in order of time
    last_step: Array  # by lane
    noticed: Array  # by design: the lanes that it has detected
    spare: Array  # one row
    tally: Tally
    trace: Array  # [step, node]: the first lane's concentration, if this has any rows


def workspace(operator: Operator, watch: Watch, model: HarmModel, slots: int, *, trace: bool = False) -> Workspace:
    cells, nodes, steps = len(operator.begin), len(operator.outlet), len(operator.period)
    memory = np.empty((slots + 1) * LANES, np.float32)
    aligned = -memory.ctypes.data % 64 // 4  # so that no row straddles cache lines
    return Workspace(
        pending=np.zeros(cells // 64 + 2, np.int64),
        pending_words=np.zeros(cells // 4096 + 2, np.int64),
        slot=np.empty(cells, np.int32),
        water=memory[aligned : aligned + slots * LANES].reshape(slots, LANES),
        free=np.arange(slots, dtype=np.int32)[::-1].copy(),
        seen=np.zeros(operator.order.shape[1], np.int64),
        found=np.empty((nodes * LANES, 3), np.int64),
        last_step=np.empty(LANES, np.int32),
        noticed=np.zeros(watch.designs.shape[1], np.int64),
        spare=np.empty((1, LANES), np.float32),
        tally=empty_tally(model, steps),
        trace=np.zeros((steps * trace, nodes), np.float32),
    )


@inlined
def step_ending_by(times: Array, time: int) -> int:
    """The last step that ends at or before `time`."""
    low, high = 0, len(times)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if times[middle] <= time else (low, middle)
    return low - 1


@lean
def follow(operator: Operator, watch: Watch, model: HarmModel, work: Workspace, source: int, starts: Array) -> int:
    """Follow the events that begin at `starts`. Returns the number of rows of `work.found`, or OUT_OF_SLOTS.

    Pending cells are visited in order. The caller reads `work.tally.harm` and zeroes it.
    """
    times, places, pending, pending_words = operator.times, operator.order.shape[1], work.pending, work.pending_words
    for lane in range(LANES):
        work.last_step[lane] = step_ending_by(times, starts[lane] + watch.horizon) if lane < len(starts) else -1
    for design in range(len(work.noticed)):
        work.noticed[design] = 0
    final_step = work.last_step[len(starts) - 1]
    end_cell = (final_step + 1) * places
    free_count = _inject(operator, watch, work, source, starts, final_step)
    finds = step = period = step_cell = next_step_cell = alive = readable = 0
    for group in range((step_ending_by(times, starts[0]) + 1) * places >> 12, (end_cell >> 12) + 1):
        while pending_words[group]:
            word = group * 64 + lowest_bit(pending_words[group])
            while pending[word]:
                if free_count == OUT_OF_SLOTS:
                    return OUT_OF_SLOTS
                cell = word * 64 + lowest_bit(pending[word])
                pending[word] &= pending[word] - 1
                if cell >= next_step_cell:
                    step, alive = cell // places, 0
                    step_cell, next_step_cell, period = step * places, (step + 1) * places, operator.period[step]
                    for lane in range(LANES):
                        alive |= (work.last_step[lane] >= step) << lane
                    readable = alive if times[step + 1] % watch.reading_step == 0 else 0
                concentration = load(work.water, work.slot[cell])
                work.free[free_count] = work.slot[cell]
                free_count += 1
                present = reaching(concentration, watch.cutoff) & alive
                if not present:
                    continue
                concentration = masked(concentration, present)
                place = operator.order[period, cell - step_cell]
                fresh = reaching(concentration, watch.limit) & readable & ~work.seen[place]
                if fresh and watch.watched[place]:
                    work.seen[place] |= fresh
                    work.found[finds, 0], work.found[finds, 1], work.found[finds, 2] = place, step, fresh
                    finds += 1
                    if len(work.noticed):
                        _end_noticed(watch, work.noticed, place, fresh, work.last_step, times, step)
                if len(work.trace) and place < len(operator.outlet):
                    store(work.spare, 0, concentration)
                    work.trace[step, place] = work.spare[0, 0]
                if model.counted:
                    count_harm(model, work.tally, place, step, period, times[step + 1] - times[step], concentration)
                free_count = _pass_on(operator, work, cell, concentration, end_cell, free_count)
            pending_words[group] &= ~(1 << (word & 63))
    for find in range(finds):
        work.seen[work.found[find, 0]] = 0
    forget_doses(model, work.tally)
    return OUT_OF_SLOTS if free_count == OUT_OF_SLOTS else finds


@inlined
def _pass_on(
    operator: Operator, work: Workspace, cell: int, concentration: object, end_cell: int, free_count: int
) -> int:
    """Send a cell's water to the later cells that draw on it. Returns the number of free slots."""
    first, end = np.uint32(operator.begin[cell]), np.uint32(operator.begin[cell + 1])
    if end - first > free_count:
        return OUT_OF_SLOTS
    for entry in range(first, end):
        later = np.uint32(operator.target[entry])
        if later >= end_cell:
            break
        share = scaled(concentration, operator.weight[entry])
        if work.pending[later >> 6] >> (later & 63) & 1:
            add_to_row(work.water, work.slot[later], share)
        else:
            free_count -= 1
            _make_pending(work, later, work.free[free_count], share)
    return free_count


@inlined
def _make_pending(work: Workspace, cell: int | np.uint32, slot: int, concentration: object) -> None:
    work.slot[cell] = slot
    store(work.water, slot, concentration)
    work.pending[cell >> 6] |= 1 << (cell & 63)
    work.pending_words[cell >> 12] |= 1 << (cell >> 6 & 63)


@lean
def _inject(operator: Operator, watch: Watch, work: Workspace, source: int, starts: Array, final_step: int) -> int:
    """Put the injected contaminant into the source's cells. Returns the number of free slots."""
    times, places, free_count = operator.times, operator.order.shape[1], len(work.free)
    last = min(final_step, step_ending_by(times, starts[-1] + watch.injection))
    for step in range(step_ending_by(times, starts[0]) + 1, last + 1):
        period, injecting = operator.period[step], 0
        for lane in range(len(starts)):
            injecting |= (0 <= times[step] - starts[lane] < watch.injection) << lane
        outflow = operator.outflow[period, source]
        if injecting and outflow > STAGNANT:
            if free_count == 0:
                return OUT_OF_SLOTS
            cell = step * places + operator.position[period, operator.outlet[source]]
            free_count -= 1
            injected = masked(filled(watch.rate / (outflow * 1000)), injecting)
            _make_pending(work, cell, work.free[free_count], injected)
    return free_count


@lean
def _end_noticed(
    watch: Watch, noticed: Array, node: int, lanes: int, last_step: Array, times: Array, step: int
) -> None:
    """Bring forward the last step of the events that every design has now detected."""
    by_all = lanes
    for design in range(len(noticed)):
        if watch.designs[node, design]:
            noticed[design] |= lanes
        by_all &= noticed[design]
    response_step = step_ending_by(times, times[step + 1] + watch.delay)
    for lane in range(LANES):
        if by_all >> lane & 1:
            last_step[lane] = min(last_step[lane], response_step)
