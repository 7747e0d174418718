"""Which contamination events are simulated, and on what clock."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..journal import Journal, span
from ..limits import MAX_EVENTS, require_memory
from ..network.inp_syntax import to_seconds
from ..network.model import Network
from ..options import HOUR, OPTIONS, Scenario

# How long after the last start an impact needs the run to go on. `make bench BENCH=duration` measures the loss.
_BRIEF_FOLLOW = 24 * HOUR
_AMPLE_FOLLOW = 48 * HOUR
_BYTES_PER_EVENT = 100.0


@dataclass(frozen=True)
class Events:
    """Injections, source by source, and by start within each. `weight` is a relative likelihood with mean 1."""

    source: IntArray
    start: IntArray  # seconds
    weight: FloatArray

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, which: IntArray | BoolArray | slice) -> "Events":
        return Events(self.source[which], self.start[which], self.weight[which])


def start_times(scenario: Scenario) -> IntArray:
    return np.arange(0, scenario.start_window, scenario.start_step, dtype=np.int32)


def settled(scenario: Scenario, network: Network, journal: Journal, *, to_the_end: bool) -> Scenario:
    """`scenario` with a quality step that fits its events, and a duration that holds the last one.

    `to_the_end` says that events are followed until the simulation ends, as they are for an impact.
    """
    step = math.gcd(scenario.quality_step, scenario.start_step, scenario.injection_duration, scenario.coverage_time)
    if step < OPTIONS["quality_step"].low:
        raise InputError(
            "The quality step, start step, injection duration and coverage time have no common step of "
            "10 s or more. Round them to whole minutes."
        )
    if step != scenario.quality_step:
        journal.warn(f"The quality step is cut to {span(step)}, so that events start and end on a step.")
    duration = _duration(scenario, network, step, journal, to_the_end=to_the_end)
    return replace(scenario, quality_step=step, duration=duration)


def _duration(scenario: Scenario, network: Network, step: int, journal: Journal, *, to_the_end: bool) -> int:
    """That of --duration, else the model's own, unless it ends too soon after the last event starts."""
    asked = scenario.duration
    if asked is None:
        asked = round(to_seconds(network.options.get("DURATION", "0").split()))
    follow = asked - int(start_times(scenario)[-1])  # how long the last event would be followed
    least_follow = max(scenario.coverage_time, scenario.injection_duration)
    ample_follow = max(least_follow, _AMPLE_FOLLOW) if to_the_end else least_follow
    ample = scenario.start_window + ample_follow
    understates_impact = to_the_end and follow < _BRIEF_FOLLOW
    must_lengthen = follow < least_follow or (understates_impact and scenario.duration is None)

    duration = math.ceil((ample if must_lengthen else asked) / step) * step
    if duration > OPTIONS["duration"].high:
        raise InputError(f"A simulation of {span(duration)} is above the limit of a year. Shorten --duration.")
    if duration != asked:
        message = (
            f"The duration of {span(asked)} was lengthened to {span(duration)}, so that the last event can be "
            "followed. Patterns repeat."
        )
        if to_the_end:
            message += " Give --duration to choose another."
        journal.warn(message)
    if understates_impact and not must_lengthen:
        journal.warn(
            f"The last events are followed for only {span(follow)}, so their impact is understated, and the design "
            f"may suffer. Raise --duration to {span(ample)}."
        )
    return duration


def list_events(scenario: Scenario, node_weights: FloatArray, *, fresh: bool = False) -> Events:
    """Every event at the nodes of positive weight, or the scenario's sample of them.

    A sample cuts the list into N runs of equal weight and takes one event at random from each. So it is spread
    over nodes in proportion to their weight, and evenly over start times, and all of its events weigh the same. A
    heavy event may be drawn more than once. `fresh` draws a second, independent sample.
    """
    sources = np.flatnonzero(node_weights > 0).astype(np.int32)
    starts = start_times(scenario)
    total = len(sources) * len(starts)
    count = min(scenario.events or total, total)
    remedy = "Lengthen --start-step, or sample with --events."
    if total == 0:
        raise InputError("No node is left as an event location. Check --event-nodes and --event-weights.")
    if count > MAX_EVENTS:
        raise InputError(f"{count:,} events are above the limit of {MAX_EVENTS:,}. {remedy}")
    require_memory(_BYTES_PER_EVENT * count, f"A list of {count:,} events", remedy)
    if count == total:
        weight = np.repeat(node_weights[sources], len(starts))
        return Events(np.repeat(sources, len(starts)), np.tile(starts, len(sources)), weight / weight.mean())
    dice = np.random.default_rng([scenario.seed, fresh])
    chosen = _stratified_sample(node_weights[sources], len(starts), count, dice)
    source_number, start_number = np.divmod(chosen, len(starts))
    return Events(sources[source_number], starts[start_number], np.ones(count))


def _stratified_sample(source_weights: FloatArray, starts: int, count: int, dice: np.random.Generator) -> IntArray:
    """The numbers of `count` events, ascending, in a list that has `starts` events for each source."""
    total = len(source_weights) * starts
    if np.ptp(source_weights) == 0:  # the runs can be whole events, so that none is drawn twice
        run_edges = np.arange(count + 1) * total // count
        return dice.integers(run_edges[:-1], run_edges[1:])
    weight_before_source = np.concatenate([[0], np.cumsum(source_weights)])
    events_before_source = np.arange(len(weight_before_source)) * starts
    drawn_weights = (np.arange(count) + dice.random(count)) / count * weight_before_source[-1]
    positions = np.interp(drawn_weights, weight_before_source, events_before_source)
    return np.asarray(np.minimum(positions.astype(np.int64), total - 1))
