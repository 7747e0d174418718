"""Which contamination events are simulated, and on what clock."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..journal import Journal, span
from ..limits import MAX_EVENTS, require_memory
from ..network.inp_syntax import to_seconds
from ..network.model import Network
from ..options import OPTIONS, Scenario


@dataclass(frozen=True)
class Events:
    """Injections, sorted by source node and then by start. `weight` is a relative likelihood with mean 1."""

    source: Array
    start: Array  # seconds
    weight: Array

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, which: Array | slice) -> "Events":
        return Events(self.source[which], self.start[which], self.weight[which])


def start_times(scenario: Scenario) -> Array:
    return np.arange(0, scenario.start_window, scenario.start_step, dtype=np.int32)


def settled(scenario: Scenario, network: Network, journal: Journal) -> Scenario:
    """`scenario` with a quality step that fits its events, and a duration that holds the last one."""
    step = math.gcd(scenario.quality_step, scenario.start_step, scenario.injection_duration, scenario.coverage_time)
    if step < OPTIONS["quality_step"].low:
        raise InputError(
            "The quality step, start step, injection duration and coverage time have no common step of "
            "10 s or more. Round them to whole minutes."
        )
    if step != scenario.quality_step:
        journal.warn(f"The quality step is cut to {span(step)}, so that events start and end on a step.")
    own = round(to_seconds(network.options.get("DURATION", "0").split()))
    asked = own if scenario.duration is None else scenario.duration
    last_start = (scenario.start_window - 1) // scenario.start_step * scenario.start_step
    follow = max(scenario.coverage_time, scenario.injection_duration)
    duration = asked if asked >= last_start + follow else scenario.start_window + follow
    duration = -(-duration // step) * step
    if duration > OPTIONS["duration"].high:
        raise InputError(f"A simulation of {span(duration)} is above the limit of a year. Shorten --duration.")
    if duration != asked:
        journal.warn(
            f"The duration of {span(asked)} was lengthened to {span(duration)}, so that the last event can be "
            "followed. Patterns repeat. Give --duration to follow events for longer."
        )
    return replace(scenario, quality_step=step, duration=duration)


def list_events(scenario: Scenario, node_weights: Array, *, fresh: bool = False) -> Events:
    """Every event at the nodes of positive weight, or the scenario's sample of them.

    A sample takes one event at random from each of N equal runs of the list, so it is spread evenly over
    nodes, and over start times where a node has several. `fresh` draws a second, independent sample.
    """
    sources, starts = np.flatnonzero(node_weights > 0).astype(np.int32), start_times(scenario)
    total = len(sources) * len(starts)
    count = min(scenario.events or total, total)
    remedy = "Lengthen --start-step, or sample with --events."
    if total == 0:
        raise InputError("No node is left as an event location. Check --event-nodes and --event-weights.")
    if count > MAX_EVENTS:
        raise InputError(f"{count:,} events are above the limit of {MAX_EVENTS:,}. {remedy}")
    require_memory(100.0 * count, f"A list of {count:,} events", remedy)
    chosen = np.arange(count)
    if count < total:
        edges = np.arange(count + 1) * total // count
        chosen = np.random.default_rng([scenario.seed, fresh]).integers(edges[:-1], edges[1:])
    source = sources[chosen // len(starts)]
    weight = node_weights[source]
    return Events(source, starts[chosen % len(starts)], weight / weight.mean())
