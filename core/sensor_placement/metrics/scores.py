"""An objective's impacts, and the mean scores of designs over events, streamed."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, row_of_entries
from ..detection import Detected
from ..objectives import AIMS, Aim, Response
from ..transport.events import Events
from ..transport.simulation import Detections, Query, Simulation, detection_blocks, detection_forecast
from .intervals import Estimate, Moments


class Impacts(NamedTuple):
    detected: FloatArray  # by entry of the detections
    undetected: FloatArray  # by event


def harms_for(objectives: Iterable[str]) -> tuple[str, ...]:
    """What transport must count for these objectives."""
    harms: list[str] = []
    for name in objectives:
        harms += AIMS[name].harms
    return tuple(dict.fromkeys(harms))


def impacts_of(name: str, found: Detections, events: Events, duration: int, delay: int) -> Impacts:
    """`duration` is that of the simulation, and `delay` that of the response, in seconds."""
    until_the_end = duration - events.start
    until_the_response = found.seconds
    if delay:
        until_the_response = np.minimum(found.seconds + delay, until_the_end[row_of_entries(found.begin)])
    return Impacts(
        detected=impact_of(AIMS[name], Response(True, until_the_response, found.harm)),
        undetected=impact_of(AIMS[name], Response(False, until_the_end, found.total_harm)),
    )


def impact_of(aim: Aim, response: Response) -> FloatArray:
    if aim.impact is None:
        raise ValueError(f"The objective {aim.name} has no impact.")
    impact = aim.impact(response)
    return np.full(len(response.seconds), impact, float) if np.isscalar(impact) else np.asarray(impact)


def score_designs(
    simulation: Simulation,
    events: Events,
    designs: list[IntArray],
    query: Query,
    objectives: Iterable[str],
    needed: int = 1,
) -> list[dict[str, Estimate]]:
    """For each design: the share covered, each objective's mean by its name, and its BWSN score by that key.

    The means are over all events. BWSN's Z1 to Z3 are over the detected ones alone.
    """
    aims = [AIMS[name] for name in objectives]
    stops_early = needed == 1  # transport knows only whether any sensor of a design has seen an event
    query = replace(query, nodes=np.concatenate(designs), designs=tuple(designs) if stops_early else ())
    sums = [_Sums() for _ in designs]
    if query.horizon is None:
        detection_forecast(simulation, events, query).tell(simulation.journal, kept=False)
    for part, found in detection_blocks(simulation, events, query):
        block = events[part]
        impacts = [impacts_of(aim.name, found, block, simulation.duration, query.health.response_delay) for aim in aims]
        for design, own in zip(designs, sums, strict=True):
            detected = found.by(design, needed)
            covered = np.zeros(len(block))
            covered[detected.events] = found.seconds[detected.entries] <= simulation.scenario.coverage_time
            own.add_share("coverage", covered, block.weight)
            for aim, impact in zip(aims, impacts, strict=True):
                own.add_outcomes(aim, impact, detected, block.weight)
    return [own.estimates() for own in sums]


class _Sums:
    """One design's running sums, by score."""

    def __init__(self) -> None:
        self._moments: dict[str, Moments] = defaultdict(Moments)
        self._shares: set[str] = set()

    def add_share(self, key: str, values: FloatArray, weight: FloatArray) -> None:
        self._shares.add(key)
        self._moments[key].add(values, weight)

    def add_outcomes(self, aim: Aim, impacts: Impacts, detected: Detected, weight: FloatArray) -> None:
        outcomes = impacts.undetected.astype(float)
        outcomes[detected.events] = impacts.detected[detected.entries]
        if aim.kind == "share":  # its impact is 1 for a miss, and its score is the share of hits
            self.add_share(aim.name, 1 - outcomes, weight)
            if aim.bwsn_key:
                self.add_share(aim.bwsn_key, 1 - outcomes, weight)
        else:
            self._moments[aim.name].add(outcomes, weight)
            if aim.bwsn_key:
                self._moments[aim.bwsn_key].add(outcomes[detected.events], weight[detected.events])

    def estimates(self) -> dict[str, Estimate]:
        return {key: sums.share() if key in self._shares else sums.mean() for key, sums in self._moments.items()}
