"""Handing what one run has simulated on to the next, in a process that stays alive.

Every run reads its inputs afresh, and what it has read is compared with what the last run read. No name, date or size
of a file is trusted, so an edited input cannot get a stale simulation. What-if reads the study that a result
stores, and is compared in the same way.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import BoolArray, offsets
from ..limits import free_memory
from ..network.model import Network
from ..network.packing import pack_network
from ..transport.simulation import Detections, Simulation
from .simulated import Simulated

# The parts of a `Simulated` that depend on neither the sites, nor the kinds of harm, nor how harm is counted.
# A part that is not listed here is computed again.
_SHARED_PARTS = (
    "simulation",
    "survey",
    "survey_events",
    "events",
    "f2",
    "arrivals",
    "ground",
    "reach",
    "coverage",
)
# The fields in which two may differ and still share those. A field that is not listed here must be equal.
_OTHER_FIELDS = ("journal", "flow_warnings", "watched", "impacts", "health", "people", "for_many_maps")
_BYTES_TO_NARROW = 48  # for each detection, while a copy is made


class _Keeper:
    """Holds the latest simulation that it was given, and no other."""

    def __init__(self) -> None:
        self._latest: Simulated | None = None
        self._recorder: Simulated | None = None  # whose detections the latest got, and which may have watched more
        self._timely: Detections | None = None  # what-if's, which a placement in between has no use for

    def hand_on(self, later: Simulated) -> None:
        """Give `later`, which has computed nothing yet, all that holds for it too. It becomes the latest."""
        earlier = self._latest
        recorder = self._recorder
        self._latest = later
        self._recorder = None
        if earlier is None or not _have_same_events(earlier, later):
            self._timely = None
            return
        _share_parts(earlier, later)
        self._timely = vars(earlier).get("timely_detections") or self._timely
        if later.for_many_maps and self._timely is not None:
            vars(later)["timely_detections"] = self._timely
        recorder = recorder or earlier
        if "store" in vars(recorder) and _has_recorded_all_for(later, recorder):
            _share_store(recorder, later)
            self._recorder = recorder
        detections = _detections_for(later, recorder)
        if detections is not None:
            vars(later)["detections"] = detections
            self._recorder = recorder


class _Keepers(NamedTuple):
    """The two kinds share nothing. What-if is always of the first, and must not push out a placement of the second."""

    to_the_end: _Keeper
    within_coverage_time: _Keeper


_in_use: ContextVar[_Keepers | None] = ContextVar("keepers", default=None)


@contextmanager
def keeping_simulations() -> Iterator[None]:
    """Within this, each study that is opened gets what it can from the one before."""
    token = _in_use.set(_Keepers(_Keeper(), _Keeper()))
    try:
        yield
    finally:
        _in_use.reset(token)


def warm_up(simulated: Simulated) -> None:
    """Outside `keeping_simulations` this does nothing."""
    if keepers := _in_use.get():
        keeper = keepers.to_the_end if simulated.impacts else keepers.within_coverage_time
        keeper.hand_on(simulated)


def _have_same_events(earlier: Simulated, later: Simulated) -> bool:
    """The same flows, and the same events in them.

    What-if's network was stored, which leaves out the user's other fields and the list of repairs. Neither bears on the
    flows, so the other network is compared as it would be stored.
    """
    if not _are_equal(_basis(earlier), _basis(later)):
        return False
    if _are_same_network(earlier.network, later.network):
        return True
    was_stored = earlier.for_many_maps or later.for_many_maps
    return was_stored and pack_network(earlier.network) == pack_network(later.network)


def _basis(simulated: Simulated) -> dict[str, object]:
    """All but the network. The options that name a file are left out, as `node_weights` holds what was in it."""
    basis = {field.name: getattr(simulated, field.name) for field in fields(simulated)}
    basis["scenario"] = replace(simulated.scenario, event_nodes=None, event_weights=None)
    return {name: value for name, value in basis.items() if name not in ("network", *_OTHER_FIELDS)}


def _are_same_network(first: Network, second: Network) -> bool:
    return _are_equal(_contents(first), _contents(second))


def _contents(network: Network) -> dict[str, object]:
    contents = {field.name: getattr(network, field.name) for field in fields(Network)}
    contents["crs"] = network.crs and network.crs.to_wkt()
    return contents


def _are_equal(first: object, second: object) -> bool:
    """To the last bit. Blanks in tables are equal."""
    if isinstance(first, dict) and isinstance(second, dict):
        return list(first) == list(second) and all(_are_equal(first[key], second[key]) for key in first)
    if isinstance(first, pd.DataFrame):
        return bool(first.equals(second))
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(np.asarray(first), np.asarray(second))
    return bool(first == second)


def _share_parts(earlier: Simulated, later: Simulated) -> None:
    """A cached_property keeps its value in vars(self), under its own name."""
    for name in _SHARED_PARTS:
        if name not in vars(earlier):
            continue
        part = vars(earlier)[name]
        if isinstance(part, Simulation):
            part = replace(part, network=later.network, journal=later.journal)
        vars(later)[name] = part
    if "assessment" in vars(earlier) and _are_same_network(earlier.network, later.network):  # it tells of the data too
        vars(later)["assessment"] = earlier.assessment
    if "simulation" in vars(later):
        later.journal.inform("The network and the scenario are unchanged, so their simulation is used again.")
        later.flow_warnings.extend(earlier.flow_warnings)
        for message in earlier.flow_warnings:
            later.journal.warn(message)


def _share_store(recorder: Simulated, later: Simulated) -> None:
    """A store is read only at the sites in question, so it may hold others too."""
    names = ["store"]
    if np.array_equal(later.watched, recorder.watched) and later.query.harms == recorder.query.harms:
        names += ["forecast", "streamed_tables"]
    vars(later).update({name: vars(recorder)[name] for name in names if name in vars(recorder)})


def _has_recorded_all_for(later: Simulated, recorder: Simulated) -> bool:
    has_every_site = not (later.watched & ~recorder.watched).any()
    has_every_harm = set(later.query.harms) <= set(recorder.query.harms)
    return has_every_site and has_every_harm and _count_harm_alike(recorder, later)


def _detections_for(later: Simulated, recorder: Simulated) -> Detections | None:
    """Just those that `later` would record itself. None if `recorder` lacks some, or a copy would not fit."""
    found: Detections | None = vars(recorder).get("detections")
    if found is None or not _has_recorded_all_for(later, recorder):
        return None
    harms = later.query.harms
    found = replace(
        found,
        harm={name: found.harm[name] for name in harms},
        total_harm={name: found.total_harm[name] for name in harms},
    )
    if np.array_equal(later.watched, recorder.watched):
        return found
    return _narrowed(found, later.watched) if _BYTES_TO_NARROW * len(found.nodes) < free_memory() else None


def _count_harm_alike(first: Simulated, second: Simulated) -> bool:
    """`people` holds what was in the file that `population` names."""
    has_same_health = replace(first.health, population=None) == replace(second.health, population=None)
    return has_same_health and _are_equal(first.people, second.people)


def _narrowed(found: Detections, watched: BoolArray) -> Detections:
    is_kept = watched[found.nodes]
    return replace(
        found,
        begin=offsets(is_kept)[found.begin],
        nodes=found.nodes[is_kept],
        seconds=found.seconds[is_kept],
        harm={name: values[is_kept] for name, values in found.harm.items()},
    )
