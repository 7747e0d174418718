"""One network under one scenario. Each costly part is computed once, when it is first needed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..journal import Journal
from ..metrics.catchment import Catchment, catchment
from ..metrics.importance import importance
from ..network.load import load_network
from ..network.model import Network
from ..options import IMPACTS, Computing, Settings
from ..placement.table import Table, make_table
from ..results.zones import Ground, ground_of
from ..transport.events import Events, list_events, settled, start_times
from ..transport.harm import HARMS
from ..transport.simulation import Detections, Query, Simulation, detections, prepare, reach
from .inputs import Inputs, network_inputs

_MOST_KEPT = 50_000_000  # detections


@dataclass
class Study:
    """`impacts` names the objectives that follow events to the end of the simulation."""

    network: Network
    settings: Settings
    inputs: Inputs
    journal: Journal
    impacts: tuple[str, ...] = ()
    fresh: bool = False  # draw a sample apart from the one that designs are fitted to
    _kept: Detections | None = None

    @cached_property
    def simulation(self) -> Simulation:
        return prepare(
            self.network, self.settings.scenario, self.settings.computing, self.journal, whole=bool(self.impacts)
        )

    @property
    def node_weights(self) -> Array:
        weights = self.inputs.event_weights
        return np.ones(len(self.network.node_ids)) if weights is None else weights

    @cached_property
    def events(self) -> Events:
        return list_events(self.settings.scenario, self.node_weights, fresh=self.fresh)

    @cached_property
    def all_events(self) -> int:
        return int((self.node_weights > 0).sum()) * len(start_times(self.settings.scenario))

    @property
    def sampled(self) -> bool:
        return len(self.events) < self.all_events

    @cached_property
    def unweighted(self) -> bool:
        return bool((self.events.weight == 1).all())

    @cached_property
    def f2(self) -> Array:
        return importance(self.network).f2

    @cached_property
    def arrivals(self) -> Array:
        return self.simulation.hydraulics.arrivals()

    @cached_property
    def ground(self) -> Ground | None:
        return ground_of(self.network, self.arrivals)

    @cached_property
    def coverage(self) -> tuple[Table, Array]:
        """The table whose outcome is 1 for an uncovered row, and the row of each event."""
        events = self.events
        found = reach(self.simulation, events)
        rows = len(found.begin) - 1
        weight = np.bincount(found.row, events.weight, rows)
        table = make_table(
            found.begin, found.nodes, np.zeros(len(found.nodes)), np.ones(rows), weight, len(self.node_weights)
        )
        table, row = replace(table, needed=self.settings.goal.redundancy).reduced()
        return table, row[found.row]

    @property
    def query(self) -> Query:
        return Query(
            harms=tuple(name for name in self.impacts if name in HARMS),
            health=self.settings.health,
            people=self.inputs.people,
        )

    @cached_property
    def detections(self) -> Detections:
        """At every candidate site, to the end of the simulation."""
        events = self.events
        saved = self.settings.computing.cache  # then it must serve other candidates too
        return detections(
            self.simulation, events, replace(self.query, nodes=None if saved else np.flatnonzero(self.inputs.allowed))
        )

    def keep_detections(self) -> None:
        """Hold every detection within the coverage time, if they fit, so that maps need no more transport."""
        table, row = self.coverage
        if np.diff(table.begin)[row].sum() <= _MOST_KEPT:
            self._kept = detections(self.simulation, self.events, Query(horizon=self.settings.scenario.coverage_time))

    def catchment(self, design: Array) -> Catchment:
        followed, found = self.events, self._kept
        by_node = np.bincount(followed.source, followed.weight, len(self.node_weights))
        if found is None:
            table, row = self.coverage
            followed = followed[table.outcomes(design)[row] == 0]
            local = replace(self.simulation, computing=Computing(self.settings.computing.threads))
            found = detections(local, followed, Query(design, self.settings.scenario.coverage_time))
        return catchment(design, by_node, followed, found, self.settings.goal.redundancy)

    def scores(self, design: Array, coverage: float | None = None) -> dict[str, Any]:
        """The paper's scores. `coverage` is the share covered, where that is already known."""
        if coverage is None:
            table = self.coverage[0]
            coverage = float((table.weight * (1 - table.outcomes(design))).sum()) / len(self.events)
        covered, nodes = coverage * len(self.events), len(self.node_weights)
        return {
            "covered_events": round(covered) if self.unweighted else covered,
            "coverage": coverage,
            "f1": (1 - coverage) * self.all_events / (nodes * (nodes - 1)),
            "f2": float(self.f2[design].sum()),
        }

    def described(self, design: Array, **more: Any) -> dict[str, Any]:
        """A design as results list it."""
        return {**more, "sensors": self.ids(design), "scores": self.scores(design)}

    def ids(self, design: Iterable[int]) -> list[str]:
        return [self.network.node_ids[node] for node in design]


def open_study(
    source: Any, settings: Settings, journal: Journal, objectives: Iterable[str] = (), *, fresh: bool = False
) -> Study:
    network = load_network(source, settings.reading, journal)
    settings = replace(settings, scenario=settled(settings.scenario, network, journal))
    return Study(
        network, settings, network_inputs(network, settings, journal), journal, impacts_among(objectives), fresh
    )


def impacts_among(objectives: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name in objectives if name in IMPACTS))
