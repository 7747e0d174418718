"""One network under one scenario. Each costly part is computed once, when it is first needed."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import StoppedError
from ..journal import Journal
from ..metrics.importance import importance
from ..metrics.scores import Impacts, harms_for, impacts_of
from ..metrics.zones import Ground, ground_of
from ..model_check.assessment import Assessment, assess_for_a_study
from ..network.model import Network
from ..options import HOUR, Computing, Health, Scenario
from ..placement.streamed_table import StreamedTable
from ..placement.table import ImpactTable, make_table
from ..transport.blocks import Part, thread_count
from ..transport.events import Events, list_events, start_times
from ..transport.forecast import Forecast
from ..transport.simulation import (
    Detections,
    Query,
    Reach,
    Simulation,
    detection_blocks,
    detection_forecast,
    detections,
    joined,
    prepare,
    reach,
)
from ..transport.store import Store, bytes_per_entry, store_of
from .read_only import make_read_only
from .streaming import streamed_table

MOST_IN_MEMORY = 30_000_000  # detections; the solver takes about 1 GB for so many
_MOST_KEPT = 50_000_000  # detections
_SURVEY_TIME = 24 * HOUR
_SURVEYED_STARTS = 8
_MOST_SOURCES_SURVEYED_ALL_DAY = 5_000
_SAME_WHATEVER_IS_WATCHED = (
    "simulation",
    "survey",
    "survey_events",
    "assessment",
    "events",
    "f2",
    "arrivals",
    "ground",
    "reach",
    "coverage",
    "timely_detections",
)
_SAME_FOR_ANY_EVENTS = ("assessment", "f2", "arrivals", "ground")


class Coverage(NamedTuple):
    table: ImpactTable  # a row's outcome is 1 if it is uncovered
    row: IntArray  # by event


@dataclass(frozen=True)
class Simulated:
    """No question asked of it changes it, so nothing that it has computed can go stale."""

    network: Network
    scenario: Scenario  # with its duration settled
    health: Health
    computing: Computing
    journal: Journal
    node_weights: FloatArray  # how likely an event is at each node
    people: FloatArray | None  # by node, where the user gave them
    watched: BoolArray  # the nodes at which `detections` are recorded
    impacts: tuple[str, ...] = ()  # the objectives that follow events to the end of the simulation
    fresh: bool = False  # a sample is drawn apart from the one that designs are fitted to
    for_many_maps: bool = False
    flow_warnings: list[str] = field(default_factory=list)  # those of `simulation`, for a run that reuses it

    def __post_init__(self) -> None:
        make_read_only(self.node_weights, self.people, self.watched)

    def watching(self, sites: BoolArray) -> "Simulated":
        """One that records at `sites` too. It shares what this one has computed, as far as that still holds."""
        if not (sites & ~self.watched).any():
            return self
        wider = replace(self, watched=self.watched | sites)
        # A cached_property keeps its value in vars(self), under its own name.
        vars(wider).update({name: value for name, value in vars(self).items() if name in _SAME_WHATEVER_IS_WATCHED})
        return wider

    def on_a_sample(self, count: int) -> "Simulated":
        """With the same flows, and `count` of the events."""
        scenario = replace(self.scenario, events=count)
        sampled = replace(self, scenario=scenario)
        vars(sampled)["simulation"] = replace(self.simulation, scenario=scenario)
        vars(sampled).update({name: value for name, value in vars(self).items() if name in _SAME_FOR_ANY_EVENTS})
        return sampled

    @cached_property
    def simulation(self) -> Simulation:
        with self.journal.copying_warnings(self.flow_warnings):
            return prepare(self.network, self.scenario, self.computing, self.journal, whole=bool(self.impacts))

    @property
    def survey_time(self) -> int:
        """How long an event is followed for the maps, where the aim looks no further than the coverage time."""
        step = self.scenario.quality_step
        return max(math.ceil(_SURVEY_TIME / step) * step, self.scenario.coverage_time)

    @cached_property
    def survey_events(self) -> Events:
        """Those that the maps follow for so long: at a few evenly spaced start times, or the sample.

        In a large network they would take many times as long as the placement, so it gets the first start time alone.
        """
        starts = start_times(self.scenario)
        is_large = np.count_nonzero(self.node_weights) > _MOST_SOURCES_SURVEYED_ALL_DAY
        if self.sampled and not is_large:
            return self.events
        stride = len(starts) if is_large else math.ceil(len(starts) / _SURVEYED_STARTS)
        thinned = replace(self.scenario, start_step=stride * self.scenario.start_step, events=None)
        return list_events(thinned, self.node_weights)

    @cached_property
    def survey(self) -> Simulation:
        """One that lasts long enough for that. It is saved nowhere, and the study's own has given the warnings."""
        computing = Computing(self.computing.threads)
        duration = int(self.survey_events.start.max()) + self.survey_time
        if self.simulation.duration >= duration:
            return replace(self.simulation, computing=computing)
        return prepare(self.network, replace(self.scenario, duration=duration), computing, Journal(), whole=True)

    @cached_property
    def assessment(self) -> Assessment:
        return assess_for_a_study(self.network, self.simulation.hydraulics)

    @cached_property
    def events(self) -> Events:
        return list_events(self.scenario, self.node_weights, fresh=self.fresh)

    @cached_property
    def all_events(self) -> int:
        return int((self.node_weights > 0).sum()) * len(start_times(self.scenario))

    @property
    def sampled(self) -> bool:
        return len(self.events) < self.all_events

    @cached_property
    def unweighted(self) -> bool:
        return bool((self.events.weight == 1).all())

    @property
    def node_count(self) -> int:
        return len(self.node_weights)

    @property
    def ordered_pairs(self) -> int:
        """N(N − 1), by which the paper's F1 divides the uncovered events."""
        return self.node_count * (self.node_count - 1)

    @cached_property
    def f2(self) -> FloatArray:
        return importance(self.network).f2

    @cached_property
    def arrivals(self) -> FloatArray:
        return self.simulation.hydraulics.arrivals()

    @cached_property
    def ground(self) -> Ground | None:
        return ground_of(self.network, self.arrivals)

    @cached_property
    def reach(self) -> Reach:
        return reach(self.simulation, self.events)

    @cached_property
    def coverage(self) -> Coverage:
        """`reach` as the optimiser takes it, with alike events merged."""
        weights = self.events.weight
        found = self.reach
        rows = len(found.begin) - 1
        covered = np.zeros(len(found.nodes))
        uncovered = np.ones(rows)
        row_weights = np.bincount(found.row, weights, rows)
        table, merged_row = make_table(
            found.begin, found.nodes, covered, uncovered, row_weights, self.node_count
        ).reduced()
        return Coverage(table, merged_row[found.row])

    @property
    def query(self) -> Query:
        return Query(harms=harms_for(self.impacts), health=self.health, people=self.people)

    @property
    def _watched_query(self) -> Query:
        return replace(self.query, nodes=np.flatnonzero(self.watched))

    @cached_property
    def forecast(self) -> Forecast:
        """Of `detections`."""
        events = self.events  # first, so that too many are refused before the hydraulics are solved
        return detection_forecast(self.simulation, events, self._watched_query)

    @property
    def is_large(self) -> bool:
        """Are the detections better kept in a `store`? That depends on the study alone, not on the computer."""
        may_be = bool(self.impacts) and len(self.events) * int(self.watched.sum()) > MOST_IN_MEMORY
        return may_be and self.forecast.entries > MOST_IN_MEMORY

    @property
    def bytes_to_store(self) -> float:
        return self.forecast.entries * bytes_per_entry(self.query.harms)

    @cached_property
    def detections(self) -> Detections:
        """At the watched nodes, to the end of the simulation."""
        return self._detections(may_stop=False)

    @cached_property
    def store(self) -> Store:
        """The same in a temporary file."""
        return self._store(may_stop=False)

    def has_recorded(self, *, stored: bool) -> bool:
        return ("store" if stored else "detections") in vars(self)

    def record(self, *, stored: bool, may_stop: bool) -> None:
        """Compute `store` or `detections` now. If it `may_stop`, StoppedError is raised once the journal must."""
        if stored:
            vars(self)["store"] = self._store(may_stop=may_stop)
        else:
            vars(self)["detections"] = self._detections(may_stop=may_stop)

    def _detections(self, *, may_stop: bool) -> Detections:
        self.forecast.tell(self.journal, kept=True)
        return joined(list(self._blocks(may_stop=may_stop)), len(self.events), self.query.harms)

    def _store(self, *, may_stop: bool) -> Store:
        self.forecast.tell(self.journal, kept=False)
        self.journal.inform(f"Their detections go to a temporary file of about {self.bytes_to_store / 1e9:.1f} GB.")
        return store_of(self._blocks(may_stop=may_stop), len(self.events), self.node_count, self.scenario.quality_step)

    def _blocks(self, *, may_stop: bool) -> Iterator[tuple[Part, Detections]]:
        for block in detection_blocks(self.simulation, self.events, self._watched_query):
            if may_stop and self.journal.must_stop:
                raise StoppedError
            yield block

    def streamed_table(self, objective: str) -> StreamedTable:
        """It is kept, with the sample that the solver draws from it."""
        tables: dict[str, StreamedTable] = vars(self).setdefault("streamed_tables", {})
        if objective not in tables:
            duration = self.simulation.duration
            delay = self.health.response_delay
            threads = thread_count(self.computing)
            table = streamed_table(objective, self.store, self.events, duration, delay)
            tables[objective] = replace(table, entry_counts=table.entry_counts * self.watched, threads=threads)
        return tables[objective]

    @cached_property
    def timely_detections(self) -> Detections | None:
        """At every node, within the coverage time, so that maps need no more transport. None if not worth keeping."""
        table, row = self.coverage
        if not self.for_many_maps or np.diff(table.begin)[row].sum() > _MOST_KEPT:
            return None
        return detections(self.simulation, self.events, Query(horizon=self.scenario.coverage_time))

    def impacts_for(self, objective: str, found: Detections | None = None) -> Impacts:
        """`found` is by default all the detections."""
        found = found or self.detections
        return impacts_of(objective, found, self.events, self.simulation.duration, self.health.response_delay)

    def ids(self, nodes: Iterable[int]) -> list[str]:
        return [self.network.node_ids[node] for node in nodes]
