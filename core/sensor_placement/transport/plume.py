"""The sparse forward solve: up to 32 events at one node, carried through the operator as vector lanes."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, inlined, kernel
from .harm import EXTENT, HARMS, MASS, POPULATION, VOLUME, HarmModel, above, add_to_row, take_dose
from .hydraulics import STAGNANT
from .lanes import LANES, filled, load, lowest_bit, masked, reaching, scaled, store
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
    harm: Array  # [step * len(HARMS) + kind, lane]: harm done during a step
    doses: Array  # [node, lane]
    affected: Array  # [node, lane]
    fouled: Array  # by pipe: the lanes in which it is contaminated
    harmed: Array  # by node: is it in `harmed_nodes`?
    harmed_nodes: Array
    trace: Array  # [step, node]: the first lane's concentration, if this has any rows


def workspace(operator: Operator, model: HarmModel, slots: int, *, trace: bool = False) -> Workspace:
    cells, nodes, steps = len(operator.begin), len(operator.outlet), len(operator.period)
    spare = np.empty((slots + 1) * LANES, np.float32)
    aligned = -spare.ctypes.data % 64 // 4  # rows that straddle cache lines cost a third more
    return Workspace(
        pending=np.zeros(cells // 64 + 2, np.int64),
        pending_words=np.zeros(cells // 4096 + 2, np.int64),
        slot=np.empty(cells, np.int32),
        water=spare[aligned : aligned + slots * LANES].reshape(slots, LANES),
        free=np.arange(slots, dtype=np.int32)[::-1].copy(),
        seen=np.zeros(operator.order.shape[1], np.int64),
        found=np.empty((nodes * LANES, 3), np.int64),
        harm=np.zeros((steps * len(HARMS), LANES), np.float32),
        doses=np.zeros((nodes, LANES), np.float32),
        affected=np.zeros((nodes, LANES), np.float32),
        fouled=np.zeros(len(model.length), np.int64),
        harmed=np.zeros(nodes, np.bool_),
        harmed_nodes=np.empty(nodes, np.int32),
        trace=np.zeros((steps * trace, nodes), np.float32),
    )


@inlined
def step_ending_by(times: Array, time: int) -> int:
    """The last step that ends at or before `time`."""
    return np.searchsorted(times, time, "right") - 2  # type: ignore[return-value]


@kernel
def follow(operator: Operator, watch: Watch, model: HarmModel, work: Workspace, source: int, starts: Array) -> int:
    """Follow the events that begin at `starts`. Returns the number of rows of `work.found`, or OUT_OF_SLOTS.

    The caller reads `work.harm` and zeroes it. This is the hot loop, so it is one function on local arrays.
    """
    begin, target, weight, times, periods, order = operator[:6]
    pending, pending_words, slot, water, free, seen, found, harm, doses, affected = work[:10]
    watched, places, nodes = watch.watched, order.shape[1], len(operator.outlet)
    demands, intake, people, response, trace = model.demand, model.intake, model.people, model.response, work.trace
    dose_bits, spare_row = doses.view(np.uint32), np.empty((1, LANES), np.float32)
    last_step = np.full(LANES, -1, np.int32)
    for lane in range(len(starts)):
        last_step[lane] = step_ending_by(times, starts[lane] + watch.horizon)
    final_step = last_step.max()
    end_cell = (final_step + 1) * places
    free_count = _inject(operator, watch, work, source, starts, final_step)
    if free_count == OUT_OF_SLOTS:
        return OUT_OF_SLOTS
    noticed = np.zeros(watch.designs.shape[1], np.int64)
    finds = harmed = step = period = step_cell = next_step_cell = alive = readable = 0
    seconds = np.float32(0)
    for group in range((step_ending_by(times, starts[0]) + 1) * places >> 12, (end_cell >> 12) + 1):
        while pending_words[group]:
            word = group * 64 + lowest_bit(pending_words[group])
            while pending[word]:
                cell = word * 64 + lowest_bit(pending[word])
                pending[word] &= pending[word] - 1
                if cell >= next_step_cell:
                    step = cell // places
                    step_cell, next_step_cell, period = step * places, (step + 1) * places, periods[step]
                    seconds, alive = np.float32(times[step + 1] - times[step]), 0
                    for lane in range(LANES):
                        alive |= (last_step[lane] >= step) << lane
                    readable = alive if times[step + 1] % watch.reading_step == 0 else 0
                concentration = load(water, slot[cell])
                free[free_count] = slot[cell]
                free_count += 1
                present = reaching(concentration, watch.cutoff) & alive
                if not present:
                    continue
                concentration = masked(concentration, present)
                node = order[period, cell - step_cell]

                fresh = reaching(concentration, watch.limit) & readable & ~seen[node]
                if fresh and watched[node]:
                    seen[node] |= fresh
                    found[finds, 0], found[finds, 1], found[finds, 2] = node, step, fresh
                    finds += 1
                    if len(noticed):
                        _end_noticed(watch, noticed, node, fresh, last_step, times, step)
                if len(trace) and node < nodes:
                    store(spare_row, 0, concentration)
                    trace[step, node] = spare_row[0, 0]

                if model.counted and node < nodes:
                    row, drawn = step * len(HARMS), demands[period, node] * seconds
                    if not work.harmed[node]:
                        work.harmed[node], work.harmed_nodes[harmed] = True, node
                        harmed += 1
                    if model.counted >> VOLUME & 1:
                        add_to_row(harm, row + VOLUME, above(concentration, model.hazard, drawn))
                    if model.counted >> MASS & 1:
                        add_to_row(harm, row + MASS, scaled(concentration, drawn * 1000))
                    if model.counted >> POPULATION & 1 and people[node] > 0:
                        dose = scaled(concentration, intake[period, node] * seconds)
                        rise = take_dose(doses, dose_bits, affected, node, dose, response, spare_row)
                        add_to_row(harm, row + POPULATION, scaled(rise, people[node]))
                if model.counted >> EXTENT & 1 and (node >= nodes or operator.outlet[node] == node):
                    feeder = node if node < nodes else order[period, cell - step_cell - 1]
                    hazardous = reaching(concentration, model.hazard)
                    if hazardous and not work.harmed[feeder]:
                        work.harmed[feeder], work.harmed_nodes[harmed] = True, feeder
                        harmed += 1
                    for at in range(model.first_pipe[feeder], model.first_pipe[feeder + 1]):
                        pipe = model.pipes[at]
                        if hazardous & ~work.fouled[pipe] and model.upstream[period, pipe] == feeder:
                            length = masked(filled(model.length[pipe]), hazardous & ~work.fouled[pipe])
                            add_to_row(harm, step * len(HARMS) + EXTENT, length)
                            work.fouled[pipe] |= hazardous

                if begin[cell + 1] - begin[cell] > free_count:
                    return OUT_OF_SLOTS
                for entry in range(np.uint32(begin[cell]), np.uint32(begin[cell + 1])):
                    later = np.uint32(target[entry])
                    if later >= end_cell:
                        break
                    share = scaled(concentration, weight[entry])
                    if pending[later >> 6] >> (later & 63) & 1:
                        add_to_row(water, slot[later], share)
                    else:
                        free_count -= 1
                        slot[later] = free[free_count]
                        store(water, free[free_count], share)
                        pending[later >> 6] |= 1 << (later & 63)
                        pending_words[later >> 12] |= 1 << (later >> 6 & 63)
            pending_words[group] &= ~(1 << (word & 63))
    _tidy(model, work, finds, harmed)
    return finds


@kernel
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
            work.slot[cell] = work.free[free_count]
            store(work.water, work.slot[cell], masked(filled(watch.rate / (outflow * 1000)), injecting))
            work.pending[cell >> 6] |= 1 << (cell & 63)
            work.pending_words[cell >> 12] |= 1 << (cell >> 6 & 63)
    return free_count


@kernel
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


@kernel
def _tidy(model: HarmModel, work: Workspace, finds: int, harmed: int) -> None:
    for find in range(finds):
        work.seen[work.found[find, 0]] = 0
    for node in work.harmed_nodes[:harmed]:
        work.harmed[node] = False
        store(work.doses, node, filled(0))
        store(work.affected, node, filled(0))
        for at in range(model.first_pipe[node], model.first_pipe[node + 1]):
            work.fouled[model.pipes[at]] = 0
