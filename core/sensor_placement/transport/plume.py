"""The sparse forward solve: up to 64 events, carried through the operator as vector lanes.

The operator is triangular, so a cell's concentration is final once all earlier cells have sent it their water. A plume
is therefore followed by visiting, in ascending order, just the cells that it reaches.

A *place* is a node or a tank's outlet, and a *cell* is a place at a time step (operator.py). A *lane* is one event's
item in a vector of concentrations, and a set of lanes is a bit mask (lanes.py). A cell that awaits its visit has a bit
in a *word*, and its water waits in a *slot* (pending.py).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, inlined, lean
from .harm import HarmModel, Tally, count_harm, empty_tally, forget_doses
from .hydraulics import LITRES_PER_M3, STAGNANT
from .lanes import LANES, Vector, at_least, filled, first_lane, has_bit, masked, reaching, scaled
from .operator import Operator
from .pending import (
    NO_WORD,
    Pending,
    next_word,
    nothing_pending,
    prefetch_water,
    send,
    take_first_cell,
    take_water,
    word_of,
)
from .routes import EVERY_GROUP, Routes

OUT_OF_SLOTS = -1
_UNUSED_LANE = -1  # as a last step
_ENTRIES_AHEAD = 12
_SLOTS_IN_CACHE = 2_000  # about: a plume with more pending cells does not fit in a core's own cache


class Watch(NamedTuple):
    """What is injected, and who looks for it. Times are seconds; concentrations mg/L."""

    injection_rate: float  # mg/s
    injection_duration: int
    horizon: int  # an event is followed for this long
    reading_step: int
    detection_limit: np.float32
    cutoff: np.float32  # weaker water is dropped
    watched: BoolArray  # by place: does it hold a sensor?
    designs: BoolArray  # [node, design]. If there are any, an event ends once they have all responded to it
    response_delay: int


class Finds(NamedTuple):
    """A plume's first detections, in order of time. Find i is of the events lanes[i], at node[i] in step[i]."""

    node: IntArray
    step: IntArray
    lanes: IntArray


class Workspace(NamedTuple):
    """One thread's memory. A plume cleans up just what it has used, so its cost does not grow with the network."""

    pending: Pending
    seen: IntArray  # by place: the lanes that have been detected there
    found: Finds
    last_step: IntArray  # by lane
    noticed: IntArray  # by design: the lanes that it has detected
    tally: Tally
    routes: Routes  # shared by all threads
    waiting: IntArray  # by group of `routes`: its sensors that have yet to see some lane
    trace: FloatArray  # [step, node]: the first lane's concentration, if this has any rows


def workspace(
    operator: Operator, watch: Watch, model: HarmModel, routes: Routes, slots: int, *, trace: bool = False
) -> Workspace:
    """With room for `slots` pending cells at a time."""
    nodes = len(operator.outlet)
    steps = len(operator.period)
    most_finds = nodes * LANES
    return Workspace(
        pending=nothing_pending(len(operator.begin), slots),
        seen=np.zeros(operator.order.shape[1], np.int64),
        found=Finds(*np.empty((len(Finds._fields), most_finds), np.int64)),
        last_step=np.empty(LANES, np.int32),
        noticed=np.zeros(watch.designs.shape[1], np.int64),
        tally=empty_tally(model, steps),
        waiting=routes.group_sizes.copy(),
        routes=routes,
        trace=np.zeros((steps if trace else 0, nodes), np.float32),
    )


class _Step(NamedTuple):
    """What the cells of one time step share."""

    number: int
    period: int
    seconds: int
    first_cell: int
    end_cell: int
    order: IntArray  # by position: the place
    followed: int  # the lanes whose events have not ended
    readable: int  # the same if the sensors read at the end of this step, and otherwise none


@lean
def follow(
    operator: Operator, watch: Watch, model: HarmModel, work: Workspace, sources: IntArray, starts: IntArray
) -> int:
    """Follow the events with these sources and starts, one in each lane. Returns the number of finds in `work.found`.

    The caller reads `work.tally.harm` and zeroes it. If OUT_OF_SLOTS is returned, the workspace is spoilt.
    """
    places = operator.order.shape[1]
    final_step = _start_events(operator.times, starts, watch.horizon, work)
    end_cell = (final_step + 1) * places
    free_slots = _inject(operator, watch, work.pending, sources, starts, final_step)
    few_free = len(work.pending.free) - _SLOTS_IN_CACHE
    finds = 0
    routes = work.routes
    waiting_groups = EVERY_GROUP

    step = _step(operator, watch.reading_step, work.last_step, first_step_of(operator.times, starts))
    every_lane = step.followed
    word = word_of(step.first_cell)
    while free_slots != OUT_OF_SLOTS:
        word = next_word(work.pending, word, end_cell)
        if word == NO_WORD:
            _clean_up(model, work.tally, work.seen, work.found.node[:finds])
            return finds
        cell = take_first_cell(work.pending, word)
        water, free_slots = take_water(work.pending, cell, free_slots)
        if len(routes.leads_to) and not routes.leads_to[cell] & waiting_groups:
            continue
        if cell >= step.end_cell:
            step = _step(operator, watch.reading_step, work.last_step, int(cell) // places)

        strong = reaching(water, watch.cutoff)
        present = strong & step.followed
        if not present:
            continue
        # The two do the same, and the first is quicker.
        water = at_least(water, watch.cutoff) if present == strong else masked(water, present)
        place = _place_of(step, cell)

        unseen = step.readable & ~work.seen[place] if watch.watched[place] else 0
        newly_seen = unseen & reaching(water, watch.detection_limit) if unseen else 0
        if newly_seen:
            work.seen[place] |= newly_seen
            work.found.node[finds] = place
            work.found.step[finds] = step.number
            work.found.lanes[finds] = newly_seen
            finds += 1
            if len(work.noticed):
                _end_noticed_events(operator.times, watch, work.noticed, work.last_step, place, step.number, newly_seen)
            if len(routes.leads_to) and work.seen[place] == every_lane:
                waiting_groups &= _groups_still_waiting(work.waiting, routes.group[place])
        if len(work.trace) and place < len(operator.outlet):
            work.trace[step.number, place] = first_lane(water)
        if model.counted:
            count_harm(model, work.tally, place, step.number, step.period, step.seconds, water)
        free_slots = _pass_on(operator, work.pending, cell, water, end_cell, free_slots)
        if free_slots < few_free:
            _prefetch_ahead(operator, work.pending, cell)
    return OUT_OF_SLOTS


@inlined
def step_starting_at(times: IntArray, time: int) -> int:
    """The last step that starts at or before `time`, by bisection."""
    low = 0
    high = len(times)
    while high - low > 1:
        middle = (low + high) // 2
        if times[middle] <= time:
            low = middle
        else:
            high = middle
    return low


@inlined
def step_ending_by(times: IntArray, time: int) -> int:
    """The last step that ends at or before `time`."""
    return step_starting_at(times, time) - 1


@inlined
def first_step_of(times: IntArray, starts: IntArray) -> int:
    """That of the earliest event."""
    earliest = starts[0]
    for start in starts:
        earliest = min(earliest, start)
    return step_starting_at(times, earliest)


@inlined
def end_of_source(sources: IntArray, first: int) -> int:
    """The events from `first` to the one before this have the same source, and fit in the lanes."""
    end = first + 1
    while end < len(sources) and sources[end] == sources[first] and end - first < LANES:
        end += 1
    return end


@inlined
def _start_events(times: IntArray, starts: IntArray, horizon: int, work: Workspace) -> int:
    """Returns the last step in which any of them is followed."""
    final_step = _UNUSED_LANE
    for lane in range(LANES):
        last_step = step_ending_by(times, starts[lane] + horizon) if lane < len(starts) else _UNUSED_LANE
        work.last_step[lane] = last_step
        final_step = max(final_step, last_step)
    for design in range(len(work.noticed)):
        work.noticed[design] = 0
    for group in range(len(work.waiting)):
        work.waiting[group] = work.routes.group_sizes[group]
    return final_step


@lean
def _inject(
    operator: Operator, watch: Watch, pending: Pending, sources: IntArray, starts: IntArray, final_step: int
) -> int:
    """Put the contaminant into the water that leaves each source. Returns the number of free slots."""
    free_slots = len(pending.free)
    first = 0
    while first < len(sources) and free_slots != OUT_OF_SLOTS:
        end = end_of_source(sources, first)
        at_source = _Injections(sources[first], first, starts[first:end])
        free_slots = _inject_at(operator, watch, pending, at_source, final_step, free_slots)
        first = end
    return free_slots


class _Injections(NamedTuple):
    """Those of one source, in neighbouring lanes."""

    source: int
    first_lane: int
    starts: IntArray  # ascending


@inlined
def _inject_at(
    operator: Operator, watch: Watch, pending: Pending, injections: _Injections, final_step: int, free_slots: int
) -> int:
    times = operator.times
    places = operator.order.shape[1]
    source = injections.source
    starts = injections.starts
    first_step = step_starting_at(times, starts[0])
    last_step = min(final_step, step_ending_by(times, starts[-1] + watch.injection_duration))
    for step in range(first_step, last_step + 1):
        injecting = 0
        for lane in range(len(starts)):
            since_start = times[step] - starts[lane]
            injecting |= ((since_start >= 0) & (since_start < watch.injection_duration)) << lane
        period = operator.period[step]
        outflow = operator.outflow[period, source]
        if injecting and outflow > STAGNANT:
            if free_slots == 0:
                return OUT_OF_SLOTS
            cell = np.uint32(step * places + operator.position[period, operator.outlet[source]])
            concentration = watch.injection_rate / (outflow * LITRES_PER_M3)
            water = masked(filled(concentration), injecting << injections.first_lane)
            free_slots = send(pending, cell, water, free_slots)
    return free_slots


@inlined
def _step(operator: Operator, reading_step: int, last_step: IntArray, number: int) -> _Step:
    places = operator.order.shape[1]
    end_time = operator.times[number + 1]
    followed = 0
    for lane in range(LANES):
        followed |= (last_step[lane] >= number) << lane
    return _Step(
        number=number,
        period=operator.period[number],
        seconds=end_time - operator.times[number],
        first_cell=number * places,
        end_cell=(number + 1) * places,
        order=operator.order[operator.period[number]],
        followed=followed,
        readable=followed if end_time % reading_step == 0 else 0,
    )


@inlined
def _place_of(step: _Step, cell: np.uint32) -> int:
    """Unsigned on the way, so that Numba leaves out its tests for a negative index."""
    position = np.uint32(cell - step.first_cell)
    return int(np.uint32(step.order[position]))


@inlined
def _pass_on(
    operator: Operator, pending: Pending, cell: np.uint32, water: Vector, end_cell: int, free_slots: int
) -> int:
    """Send a cell's water to the later cells that draw on it. Returns the number of free slots."""
    first = np.uint32(operator.begin[cell])
    end = np.uint32(operator.begin[cell + 1])
    if end - first > free_slots:
        return OUT_OF_SLOTS
    for entry in range(first, end):
        target = np.uint32(operator.target[entry])
        if target >= end_cell:
            break
        free_slots = send(pending, target, scaled(water, operator.weight[entry]), free_slots)
    return free_slots


@inlined
def _prefetch_ahead(operator: Operator, pending: Pending, cell: np.uint32) -> None:
    """A large plume waits for memory half of the time. So fetch the water that a cell a little further on will add to.

    A cell has two entries as a rule.
    """
    entry = min(operator.begin[cell] + _ENTRIES_AHEAD, len(operator.target) - 2)
    if entry >= 0:
        prefetch_water(pending, np.uint32(operator.target[np.uint32(entry)]))
        prefetch_water(pending, np.uint32(operator.target[np.uint32(entry + 1)]))


@lean
def _end_noticed_events(
    times: IntArray, watch: Watch, noticed: IntArray, last_step: IntArray, node: int, step: int, lanes: int
) -> None:
    """`lanes` were seen at a node. Those that every design has now seen need following only until the response."""
    noticed_by_all = lanes
    for design in range(len(noticed)):
        if watch.designs[node, design]:
            noticed[design] |= lanes
        noticed_by_all &= noticed[design]
    if not noticed_by_all:
        return
    response_step = step_ending_by(times, times[step + 1] + watch.response_delay)
    for lane in range(LANES):
        if has_bit(noticed_by_all, lane):
            last_step[lane] = min(last_step[lane], response_step)


@inlined
def _groups_still_waiting(waiting: IntArray, group: int) -> int:
    """One more sensor of `group` has seen every lane. Returns a mask that lacks the group if that was its last."""
    waiting[group] -= 1
    return EVERY_GROUP if waiting[group] else ~(1 << group)


@inlined
def _clean_up(model: HarmModel, tally: Tally, seen: IntArray, nodes_found: IntArray) -> None:
    for node in nodes_found:
        seen[node] = 0
    forget_doses(model, tally)
