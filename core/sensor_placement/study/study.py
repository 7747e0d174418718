"""A question put to a simulation, and the scores that a design then has."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, IntArray
from ..metrics.catchment import Catchment, catchment
from ..metrics.intervals import Estimate
from ..metrics.scores import score_designs
from ..options import Computing
from ..transport.events import list_events
from ..transport.simulation import Detections, Query, detections
from .question import Question
from .simulated import Coverage, Simulated


@dataclass(frozen=True)
class Study:
    simulated: Simulated
    question: Question

    def asking(self, question: Question) -> "Study":
        """Another question about the same events."""
        return Study(self.simulated.watching(question.sites.allowed), question)

    @cached_property
    def coverage(self) -> Coverage:
        """With an event covered only once as many sensors have seen it as the question asks for."""
        table, row = self.simulated.coverage
        needed = self.question.goal.redundancy
        return Coverage(table if needed == table.needed else replace(table, needed=needed), row)

    def scores(self, design: IntArray, share_covered: float | None = None) -> dict[str, float]:
        """The paper's scores. Give `share_covered` where it is already known."""
        simulated = self.simulated
        if share_covered is None:
            table = self.coverage.table
            share_covered = float(np.average(1 - table.outcomes(design), weights=table.weight))
        covered = share_covered * len(simulated.events)
        return {
            "covered_events": round(covered) if simulated.unweighted else covered,
            "coverage": share_covered,
            "f1": (1 - share_covered) * simulated.all_events / simulated.ordered_pairs,
            "f2": float(simulated.f2[design].sum()),
        }

    @property
    def is_streamed(self) -> bool:
        """Are its detections read from a store, and never all in memory?"""
        return self.question.can_stream and self.simulated.is_large

    def detections_at(self, sites: IntArray) -> Detections:
        """All of those at a few sites, and maybe others."""
        return self.simulated.store.at(sites) if self.is_streamed else self.simulated.detections

    def undetected(self, design: IntArray) -> BoolArray:
        """By event: is it still undetected when the simulation ends?"""
        needed = self.question.goal.redundancy
        if self.is_streamed:
            return self.simulated.store.sightings(design) < needed
        detected = self.simulated.detections.by(design, needed).events
        return np.asarray(np.bincount(detected, minlength=len(self.simulated.events)) == 0)

    def undetected_share(self, design: IntArray) -> float:
        """Of the events, by weight."""
        return float(np.average(self.undetected(design), weights=self.simulated.events.weight))

    def on_fresh_events(self, design: IntArray) -> dict[str, Estimate]:
        """The coverage and mean impacts of a design that was fitted to a sample, on another sample of that size."""
        simulated = self.simulated
        events = list_events(simulated.scenario, simulated.node_weights, fresh=True)
        query = simulated.query
        if not simulated.impacts:
            query = replace(query, horizon=simulated.scenario.coverage_time)
        needed = self.question.goal.redundancy
        (estimates,) = score_designs(simulated.simulation, events, [design], query, simulated.impacts, needed)
        return {name: estimates[name] for name in ("coverage", *simulated.impacts)}

    def catchment(self, design: IntArray) -> Catchment:
        simulated = self.simulated
        followed = simulated.events
        events_by_node = np.bincount(followed.source, followed.weight, simulated.node_count)
        found = simulated.timely_detections
        if found is None:  # follow just the covered events again, here and without saving them
            table, row = self.coverage
            followed = followed[table.outcomes(design)[row] == 0]
            local = replace(simulated.simulation, computing=Computing(simulated.computing.threads))
            found = detections(local, followed, Query(design, simulated.scenario.coverage_time))
        return catchment(design, events_by_node, followed, found, self.question.goal.redundancy)
