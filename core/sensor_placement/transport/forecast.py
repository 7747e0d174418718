"""Before a long simulation: try a few of its events, to learn what the whole will take."""

import time
from typing import NamedTuple

import numpy as np

from ..journal import Journal, span
from ..limits import require_memory
from .events import Events
from .job import Job
from .lanes import LANES

_LEAST_EVENTS = 50_000  # fewer are over too soon to need a forecast
_PILOT_RUNS = 48  # of consecutive events, each of which fills the lanes
_COPIES_HELD = 3  # the blocks, their union, and the solver's table
_GIGABYTE = 1e9


class Forecast(NamedTuple):
    """Of a job on all its events. Only `seconds` depends on the machine."""

    events: int
    seconds: float = 0.0
    entries: float = 0.0  # in the longest of the results' arrays
    result_bytes: float = 0.0
    operator_bytes: float = 0.0

    @property
    def held_bytes(self) -> float:
        """If all the results are kept in memory."""
        return _COPIES_HELD * self.result_bytes

    def tell(self, journal: Journal, *, kept: bool) -> None:
        """Refuses results that are to be `kept` in memory, and would not fit."""
        if not self.seconds:
            return
        held_bytes = self.held_bytes if kept else 0
        gigabytes = max((self.operator_bytes + held_bytes) / _GIGABYTE, 0.1)
        duration = span(max(self.seconds, 1))
        journal.inform(f"{self.events:,} events: about {duration} of simulation and {gigabytes:.1f} GB of tables.")
        require_memory(held_bytes, f"The table of {self.events:,} events", "Sample fewer with --events.")


def forecast(job: Job, events: Events, threads: int) -> Forecast:
    """All its figures are 0 if the simulation is too small to be worth a pilot."""
    if len(events) < _LEAST_EVENTS:
        return Forecast(len(events))
    pilot = _pilot_events(events)
    job.run(pilot.source[:1], pilot.start[:1])  # loads the kernel
    began = time.perf_counter()
    block = job.run(pilot.source, pilot.start)
    pilot_seconds = time.perf_counter() - began

    scale = len(events) / len(pilot)
    return Forecast(
        events=len(events),
        seconds=pilot_seconds * scale / threads,
        entries=max(len(array) for array in block) * scale,
        result_bytes=sum(array.nbytes for array in block) * scale,
        operator_bytes=sum(array.nbytes for array in job.operator),
    )


def _pilot_events(events: Events) -> Events:
    """A run from each of some equal parts of the list. The runs are the same every time."""
    edges = np.linspace(0, len(events), _PILOT_RUNS + 1).astype(int)
    firsts = np.random.default_rng(0).integers(edges[:-1], edges[1:] - LANES)
    return events[(firsts[:, np.newaxis] + np.arange(LANES)).ravel()]
