"""The front door of transport: a network and events in, detections and harm out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, offsets, ranges
from ..detection import Detected, detected_by
from ..journal import Journal
from ..network.model import Network
from ..network.units import MINUTE
from ..options import Computing, Health, Scenario
from .blocks import Part, run_blocks, split, split_for_detections, split_for_reach, thread_count
from .collect import DetectionBlock, ReachBlock, first_detections, reached_sets
from .events import Events, start_times
from .forecast import Forecast, forecast
from .harm import HARMS, HarmModel, harm_model
from .hydraulics import Hydraulics, solve_hydraulics
from .job import FIRST_SLOTS, SLOT_GROWTH, Block, Job
from .operator import Operator, build_operator, require_room
from .plume import OUT_OF_SLOTS, Watch, follow, workspace
from .routes import NO_ROUTES

CUTOFF = 1e-4  # water weaker than this share of the least concentration that matters is dropped


@dataclass(frozen=True)
class Simulation:
    """All that the events of a settled scenario share."""

    network: Network
    scenario: Scenario
    hydraulics: Hydraulics
    operator: Operator
    computing: Computing
    journal: Journal

    @property
    def duration(self) -> int:
        return int(self.operator.times[-1])


@dataclass(frozen=True)
class Query:
    """What to record about events."""

    nodes: IntArray | None = None  # those that hold a sensor; by default all
    horizon: int | None = None  # seconds from an event's start; by default the whole simulation
    designs: tuple[IntArray, ...] = ()  # an event is dropped once each of these has responded to it
    harms: tuple[str, ...] = ()
    health: Health = Health()  # noqa: RUF009 (frozen)
    people: FloatArray | None = None  # by node; by default, estimated from consumption


@dataclass(frozen=True)
class Reach:
    """Event e is detected within the coverage time by nodes[begin[row[e]]:begin[row[e] + 1]]."""

    row: IntArray
    begin: IntArray
    nodes: IntArray


@dataclass(frozen=True)
class Detections:
    """Entries begin[e]:begin[e + 1] are event e's first detections at each node, in order of time."""

    begin: IntArray
    nodes: IntArray  # by entry
    seconds: IntArray  # by entry, since the event's start
    harm: dict[str, FloatArray]  # by entry: done by the time of the response
    total_harm: dict[str, FloatArray]  # by event: done by the end

    def by(self, design: IntArray, needed: int = 1) -> Detected:
        """What sensors at the nodes `design` detect, when `needed` of them must see an event."""
        return detected_by(design, self.begin, self.nodes, needed)


def prepare(network: Network, scenario: Scenario, computing: Computing, journal: Journal, *, whole: bool) -> Simulation:
    """Solve the hydraulics and build the operator: for the `whole` duration, or as far as coverage looks."""
    if whole and scenario.duration:
        duration = scenario.duration
    else:
        duration = int(start_times(scenario)[-1]) + scenario.coverage_time
    require_room(network, duration // scenario.quality_step)
    hydraulics = solve_hydraulics(network, duration, journal)
    journal.progress("Building the transport operator")
    operator = build_operator(network, hydraulics, scenario.quality_step)
    return Simulation(network, scenario, hydraulics, operator, computing, journal)


def reach(simulation: Simulation, events: Events) -> Reach:
    """Which nodes would detect each event within the coverage time."""
    query = Query(horizon=simulation.scenario.coverage_time)
    job = Job(reached_sets, simulation.operator, _watch(simulation, query), _harm_model(simulation, query))
    forecast(job, events, thread_count(simulation.computing)).tell(simulation.journal, kept=True)
    parts = split(events) if simulation.computing.cache else split_for_reach(events, simulation.operator)
    blocks = [ReachBlock(*block) for _, block in _run(simulation, job, events, parts)]
    return _in_order_of_events(blocks, np.r_[*parts])


def _in_order_of_events(blocks: list[ReachBlock], followed: IntArray) -> Reach:
    """`followed` lists the events as the blocks hold them. So no result depends on how they were split."""
    repeats = np.concatenate([block.repeats for block in blocks])
    sizes = np.concatenate([block.sizes for block in blocks])
    nodes = np.concatenate([block.nodes for block in blocks])
    rows = np.argsort(followed[offsets(repeats)[:-1]])
    return Reach(
        row=np.repeat(np.arange(len(rows), dtype=np.int32), repeats[rows]),
        begin=offsets(sizes[rows]),
        nodes=nodes[ranges(offsets(sizes)[rows], sizes[rows])],
    )


def detection_forecast(simulation: Simulation, events: Events, query: Query) -> Forecast:
    return forecast(_detecting(simulation, query), events, thread_count(simulation.computing))


def _detecting(simulation: Simulation, query: Query) -> Job:
    return Job(first_detections, simulation.operator, _watch(simulation, query), _harm_model(simulation, query))


def detection_blocks(simulation: Simulation, events: Events, query: Query) -> Iterator[tuple[Part, Detections]]:
    """Detections, a block of events at a time."""
    job = _detecting(simulation, query)
    counted = [harm for harm in HARMS if harm in query.harms]
    parts = split(events) if simulation.computing.cache else split_for_detections(events, simulation.operator)
    for part, arrays in _run(simulation, job, events, parts):
        block = DetectionBlock(*arrays)
        harm = dict(zip(counted, block.harm.T, strict=True))
        total_harm = dict(zip(counted, block.total_harm.T, strict=True))
        yield part, Detections(offsets(block.counts), block.nodes, block.seconds, harm, total_harm)


def detections(simulation: Simulation, events: Events, query: Query) -> Detections:
    """Those of all the events at once."""
    return joined(list(detection_blocks(simulation, events, query)), len(events), query.harms)


def joined(blocks: list[tuple[Part, Detections]], event_count: int, harms: tuple[str, ...]) -> Detections:
    """In the order of the events. It empties `blocks` as it goes, so that the table is not held twice."""
    counts = np.zeros(event_count, np.int64)
    for part, block in blocks:
        counts[part] = np.diff(block.begin)
    begin = offsets(counts)
    whole = Detections(
        begin=begin,
        nodes=np.empty(begin[-1], np.int32),
        seconds=np.empty(begin[-1], np.int32),
        harm={name: np.empty(begin[-1], np.float32) for name in harms},
        total_harm={name: np.empty(event_count, np.float32) for name in harms},
    )
    while blocks:
        part, block = blocks.pop()
        entries = ranges(begin[:-1][part], counts[part])
        whole.nodes[entries] = block.nodes
        whole.seconds[entries] = block.seconds
        for name in harms:
            whole.harm[name][entries] = block.harm[name]
            whole.total_harm[name][part] = block.total_harm[name]
    return whole


def concentrations(simulation: Simulation, source: int, start: int) -> FloatArray:
    """[step, node]: one event's concentration in mg/L, for each step of `simulation.operator.times`."""
    watch = _watch(simulation, Query())
    model = _harm_model(simulation, Query())
    sources = np.array([source], np.int32)
    starts = np.array([start], np.int32)
    slots = FIRST_SLOTS
    while True:
        work = workspace(simulation.operator, watch, model, NO_ROUTES, slots, trace=True)
        if follow(simulation.operator, watch, model, work, sources, starts) != OUT_OF_SLOTS:
            return work.trace
        slots *= SLOT_GROWTH


def _watch(simulation: Simulation, query: Query) -> Watch:
    scenario = simulation.scenario
    node_count = len(simulation.operator.outlet)
    place_count = simulation.operator.order.shape[1]
    sensor_nodes = np.arange(node_count) if query.nodes is None else query.nodes
    watched = np.zeros(place_count, bool)
    watched[sensor_nodes] = True
    designs = np.zeros((node_count, len(query.designs)), bool)
    for number, design in enumerate(query.designs):
        designs[design, number] = True
    # Doses and mass add up below any limit, so a detection limit above the default must not coarsen them.
    least_that_matters = min(scenario.detection_limit, query.health.hazard_limit, Scenario.detection_limit)
    return Watch(
        injection_rate=scenario.injection_rate / MINUTE,
        injection_duration=scenario.injection_duration,
        horizon=query.horizon or simulation.duration,
        reading_step=scenario.quality_step,
        detection_limit=np.float32(scenario.detection_limit),
        cutoff=np.float32(CUTOFF * least_that_matters),
        watched=watched,
        designs=designs,
        response_delay=query.health.response_delay,
    )


def _harm_model(simulation: Simulation, query: Query) -> HarmModel:
    return harm_model(simulation.network, simulation.hydraulics, query.health, query.harms, query.people)


def _run(simulation: Simulation, job: Job, events: Events, parts: list[Part]) -> Iterator[tuple[Part, Block]]:
    stage = f"Simulating {len(events):,} events"
    return run_blocks(job, events, parts, simulation.computing, simulation.journal, stage)
