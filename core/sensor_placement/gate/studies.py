"""The gate for the designs of a simulated study."""

from functools import cached_property

import numpy as np
import shapely

from ..arrays import BoolArray, FloatArray, IntArray, offsets
from ..errors import InternalError
from ..metrics.scores import impacts_of
from ..network.on_the_map import measured_nodes
from ..objectives import AIMS, BWSN_AIMS, IMPACTS, Aim, Statistic
from ..study.study import Study
from ..transport.simulation import Detections
from .claims import Entry, admit, misstated, shortfall, value_faults
from .request import Request
from .scoring import Record, record_of, statistic_of


def check_result(study: Study, result: Entry, objective: str) -> None:
    """Raises InternalError unless each design of `result` obeys the request, and is worth what is said of it.

    `objective` names what the values are of, unless they are of the paper's weighted sum.
    """
    entries = [result, *result.get("front", []), *result.get("designs", [])]
    gate = _Gate(study, entries)
    for entry in entries:
        design = gate.request.design(entry["sensors"])
        faults = gate.request.count_breaches(design, entry.get("count", study.question.goal.sensors))
        faults += gate.breaches(design) + misstated(entry["scores"], gate.scores(design, entry["scores"]))
        if "value" in entry:
            faults += gate.value_faults(design, entry, objective)
        admit(entry, faults)


def check_picked(study: Study, entry: Entry) -> list[str]:
    """For a design that the user picked: check its scores, and return the constraints that it breaks."""
    gate = _Gate(study, [entry])
    design = gate.request.design(entry["sensors"])
    admit(entry, misstated(entry["scores"], gate.scores(design, entry["scores"])))
    # Impacts are recorded at the allowed sites alone, so limits cannot be judged for a design that strays.
    return gate.breaches(design) if study.question.sites.allowed[design].all() else gate.request.site_breaches(design)


class _Gate:
    """A study's request, and its unreduced detections at the sites of the designs in question."""

    def __init__(self, study: Study, entries: list[Entry]) -> None:
        self.study = study
        self.simulated = study.simulated
        self.goal = study.question.goal
        self.request = Request(study.simulated.network.node_ids, study.question, _places(study))
        self.sites = self.request.design(sorted({name for entry in entries for name in entry["sensors"]}))
        self._records: dict[str, Record] = {}

    def breaches(self, design: IntArray) -> list[str]:
        breaches = self.request.site_breaches(design)
        for limit in self.request.question.limits:
            found = self.score(design, limit.name)
            asked = self._in_full(limit.name, limit.value)
            more_is_better = AIMS[limit.name].more_is_better
            breaches += shortfall(f"the limit on {limit.name}", found, asked, more_is_better=more_is_better)
        return breaches

    def value_faults(self, design: IntArray, entry: Entry, objective: str) -> list[str]:
        statistic = self.goal.statistic
        target = self.goal.target
        weight = entry.get("weight", self.goal.weight)
        if weight is not None:
            scores = self.scores(design, {})
            score = weight * scores["f1"] - (1 - weight) * scores["f2"]
        elif statistic == "regret":
            score = float((self._uncovered_by_start(design) - entry["least_uncovered_by_start"]).max())
        else:
            score = self.score(design, objective, statistic)
        if target is not None and statistic == "mean":
            target = self._in_full(objective, target)
        more_is_better = weight is None and statistic == "mean" and AIMS[objective].more_is_better
        return value_faults(self.request, entry, score, target, more_is_better)

    def score(self, design: IntArray, name: str, statistic: Statistic = "mean") -> float:
        """The value of an objective, as the user sees it."""
        weight = self.simulated.events.weight
        kind = AIMS[name].kind
        if kind == "network":
            return float(self.simulated.f2[design].sum())
        if kind == "coverage" and statistic == "worst":
            return float(self._uncovered_by_start(design).max())
        if kind == "coverage":
            return float(weight[self._covered(design)].sum())
        outcomes = self._record(name).outcomes(design, self.goal.redundancy)
        if kind == "share":
            outcomes = 1 - outcomes
        return statistic_of(outcomes, weight, statistic, self.goal.tail)

    def scores(self, design: IntArray, claimed: dict[str, float]) -> dict[str, float]:
        """The paper's scores, and those others that are claimed."""
        covered = self.score(design, "coverage")
        share = covered / len(self.simulated.events)
        nodes = len(self.request.ids)
        scores = {
            "covered_events": covered,
            "coverage": share,
            "f1": (1 - share) * self.simulated.all_events / (nodes * (nodes - 1)),
            "f2": self.score(design, "network"),
        }
        scores |= {name: self.score(design, name) for name in IMPACTS if name in claimed}
        scores |= {aim.bwsn_key: self._bwsn_score(design, aim) for aim in BWSN_AIMS if aim.bwsn_key in claimed}
        return scores

    def _in_full(self, name: str, value: float) -> float:
        """A coverage of up to 1 is a share of the events."""
        return value * len(self.simulated.events) if name == "coverage" and value <= 1 else value

    def _bwsn_score(self, design: IntArray, aim: Aim) -> float:
        """Z4 is a share of all events, and the others are means over the detected ones."""
        if aim.kind == "share":
            return self.score(design, aim.name)
        impacts = self._record(aim.name).on_detection(design, self.goal.redundancy)
        detected = np.isfinite(impacts)
        return float(np.average(impacts[detected], weights=self.simulated.events.weight[detected]))

    def _covered(self, design: IntArray) -> BoolArray:
        """By event: is it seen within the coverage time?"""
        return np.asarray((self._reach.outcomes(design, self.goal.redundancy) == 0)[self.simulated.reach.row])

    def _uncovered_by_start(self, design: IntArray) -> FloatArray:
        events = self.simulated.events
        start = np.unique(events.start, return_inverse=True)[1]
        return np.bincount(start, events.weight * ~self._covered(design)).astype(float)

    @cached_property
    def _reach(self) -> Record:
        reach = self.simulated.reach
        entries, rows = self._own_entries(reach.begin, reach.nodes)
        return record_of(self.sites, rows, reach.nodes[entries], np.zeros(len(entries)), np.ones(len(reach.begin) - 1))

    def _record(self, name: str) -> Record:
        if name not in self._records:
            simulated = self.simulated
            events, found = self._detections
            delay = simulated.health.response_delay
            impacts = impacts_of(name, found, simulated.events, simulated.simulation.duration, delay)
            self._records[name] = record_of(self.sites, events, found.nodes, impacts.detected, impacts.undetected)
        return self._records[name]

    @cached_property
    def _detections(self) -> tuple[IntArray, Detections]:
        """The detections at our sites, with the event of each."""
        if (self.request.question.sites.allowed & ~self.simulated.watched).any():
            raise InternalError("The detections were recorded without some of the allowed sites.")
        found = self.study.detections_at(self.sites)
        entries, events = self._own_entries(found.begin, found.nodes)
        begin = offsets(np.bincount(events, minlength=len(self.simulated.events)))
        harm = {name: values[entries] for name, values in found.harm.items()}
        return events, Detections(begin, found.nodes[entries], found.seconds[entries], harm, found.total_harm)

    def _own_entries(self, begin: IntArray, nodes: IntArray) -> tuple[IntArray, IntArray]:
        """The entries of a table by rows that are at our sites, and the row of each."""
        ours = np.isin(np.arange(len(self.request.ids)), self.sites)
        entries = np.flatnonzero(ours[nodes])
        return entries, np.searchsorted(begin, entries, "right") - 1


def _places(study: Study) -> FloatArray | None:
    if not study.question.sites.min_spacing:
        return None
    points, metres = measured_nodes(study.simulated.network, "--min-spacing", study.simulated.journal)
    return np.asarray(np.column_stack([shapely.get_x(points), shapely.get_y(points)]) * metres)
