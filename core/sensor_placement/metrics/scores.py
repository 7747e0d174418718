"""Mean scores of designs over events, streamed, with confidence intervals for samples."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, row_of_entries
from ..transport.events import Events
from ..transport.simulation import Detections, Query, Simulation, detection_blocks

_Z_95 = 1.959964
BWSN_NAMES = {"time": "z1_minutes", "population": "z2_people", "volume": "z3_m3"}


@dataclass(frozen=True)
class Estimate:
    """A mean, and the half-width of its 95% interval if the events are a sample. None where no event counts."""

    value: float | None
    margin: float | None


def detecting_entries(found: Detections, design: Array, needed: int = 1) -> tuple[Array, Array]:
    """The events that a design detects, and for each the entry of its `needed`-th detection."""
    entries = np.flatnonzero(np.isin(found.nodes, design, kind="table"))
    events = np.searchsorted(found.begin, entries, "right") - 1
    rank = np.arange(len(events)) - np.searchsorted(events, events)
    return events[rank == needed - 1], entries[rank == needed - 1]


def impacts_of(name: str, found: Detections, events: Events, duration: int, delay: int) -> tuple[Array, Array]:
    """An objective's impact by entry, and by event if it goes undetected."""
    if name == "likelihood":
        return np.zeros(len(found.nodes)), np.ones(len(events))
    if name == "time":
        missed = (duration - events.start) / 60
        minutes = (found.seconds + delay) / 60
        return np.minimum(minutes, missed[row_of_entries(found.begin)]) if delay else minutes, missed
    return found.harm[name], found.total_harm[name]


def score_designs(
    simulation: Simulation, events: Events, designs: list[Array], query: Query, needed: int = 1
) -> list[dict[str, Estimate]]:
    """For each design: coverage, z4, the BWSN means over detected events, and each impact's mean over all."""
    query = replace(query, nodes=np.concatenate(designs), designs=tuple(designs) if needed == 1 else ())
    sums: list[dict[str, Array]] = [{} for _ in designs]
    for part, found in detection_blocks(simulation, events, query):
        block, delay = events[part], query.health.response_delay
        impacts = {name: impacts_of(name, found, block, simulation.duration, delay) for name in ("time", *query.harms)}
        for design, totals in zip(designs, sums, strict=True):
            detected, entry = detecting_entries(found, design, needed)
            seen, covered = np.zeros((2, len(block)))
            seen[detected], covered[detected] = 1, found.seconds[entry] <= simulation.scenario.coverage_time
            ratios: dict[str, tuple[Array, Array | int]] = {"coverage": (covered, 1), "z4": (seen, 1)}
            for name, (by_entry, missed) in impacts.items():
                outcome = missed.astype(float)
                outcome[detected] = by_entry[entry]
                ratios[name] = outcome, 1
                if name in BWSN_NAMES:
                    ratios[BWSN_NAMES[name]] = outcome * seen, seen
            for name, (top, bottom) in ratios.items():
                x, d = top * block.weight, bottom * block.weight
                totals[name] = totals.get(name, 0) + np.array([t.sum() for t in (x, d, x * x, x * d, d * d)])
    return [{name: _ratio(len(events), *moments) for name, moments in totals.items()} for totals in sums]


def _ratio(count: int, x: float, d: float, xx: float, xd: float, dd: float) -> Estimate:
    """Σx ÷ Σd. The variance treats the events as independent, which overstates that of a stratified sample."""
    if d == 0:
        return Estimate(None, None)
    mean = x / d
    spread = max(xx - 2 * mean * xd + mean * mean * dd, 0) * count / max(count - 1, 1)
    # A share seen as 0 or 1 has no spread; the rule of three bounds it.
    return Estimate(float(mean), float(_Z_95 * math.sqrt(spread) / d) or 3 / count)
