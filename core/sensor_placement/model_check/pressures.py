"""Pressures and velocities that no real network has."""

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..network.model import Network
from . import wording
from .finding import Culprit, Finding, at_links, at_nodes
from .readings import pipe_velocities
from .wording import counted, percent

# All pressures are in metres of water.
_ROUNDING = 1e-3
_VACUUM = -10.0  # water boils before it gets below this
_HIGH = 200.0  # more than distribution pipes are rated for
_ABSURDLY_LOW = -200.0  # no wrong datum explains it, only a loss that the pipes cannot have
_ABSURDLY_HIGH = 1000.0
_MOST_ABSURD = 0.05  # share of the demand; above it the model is broken
_MOST_IN_A_VACUUM = 0.5
_FASTEST = 5.0  # m/s; mains are designed for 2 or 3 at most


def customer_junctions(network: Network) -> BoolArray:
    """By junction. If none has a demand, as where all water leaves through emitters, all count."""
    has_demand: BoolArray = network.base_demands[: len(network.layers["junctions"])] > 0
    return has_demand if has_demand.any() else ~has_demand


def pressure_findings(network: Network, pressures: FloatArray) -> list[Finding]:
    """`pressures` is [reading, junction], and NaN where a junction is cut off."""
    return [*_low_pressures(network, pressures), *_high_pressures(network, pressures)]


def _low_pressures(network: Network, pressures: FloatArray) -> list[Finding]:
    """Where nobody draws water, as at a pump's inlet, a negative pressure is common and harmless."""
    lowest = np.fmin.reduce(pressures, axis=0)
    is_low = np.where(customer_junctions(network), lowest < -_ROUNDING, lowest < _ABSURDLY_LOW)
    if not is_low.any():
        return []
    is_meaningless = _share_of_demand(network, pressures < _ABSURDLY_LOW) > _MOST_ABSURD
    if not network.origin.assumed_head:  # a higher source would lift every pressure alike, and change no flow
        is_meaningless |= _share_of_demand(network, pressures < _VACUUM) > _MOST_IN_A_VACUUM
    headline = (
        f"the pressure is negative at {counted(is_low.sum(), 'junction', 'junctions')}, down to "
        f"{wording.pressures(network, lowest[is_low].min())}, so "
        f"{percent(_share_of_demand(network, pressures < -_ROUNDING))} of the demand could not be met"
    )
    remedy = (
        "Check the units of demand and diameter, the elevations and source heads, and that no source, pump or main "
        "is missing."
    )
    culprits = _worst_junctions(network, is_low, lowest, badness=-lowest)
    return [Finding("error" if is_meaningless else "warning", headline, remedy, culprits)]


def _high_pressures(network: Network, pressures: FloatArray) -> list[Finding]:
    ground = _highest_possible_ground(network)
    highest = np.fmax.reduce(pressures, axis=0)
    is_high = np.where(customer_junctions(network), highest > ground + _HIGH, highest > ground + _ABSURDLY_HIGH)
    if not is_high.any():
        return []
    is_meaningless = _share_of_demand(network, pressures > ground + _ABSURDLY_HIGH) > _MOST_ABSURD
    headline = (
        f"the pressure is more than mains withstand at {counted(is_high.sum(), 'junction', 'junctions')}, up to "
        f"{wording.pressures(network, highest[is_high].max())}"
    )
    remedy = (
        "Check the elevations and source heads, that no pressure reducing valve is missing, and that pumps have a "
        "curve, and stop when their tanks are full."
    )
    culprits = _worst_junctions(network, is_high, highest, badness=highest)
    return [Finding("error" if is_meaningless else "warning", headline, remedy, culprits)]


def has_no_ground(network: Network) -> bool:
    """Then a pressure is only a head: the height to which the water would rise."""
    return network.origin.flat_ground or not network.layers["junctions"]["elevation"].any()


def _highest_possible_ground(network: Network) -> float:
    """By how much pressures may be overstated. Where the ground is not known, it may be as high as the sources."""
    if not has_no_ground(network):
        return 0.0
    heights = [0.0, *network.layers["reservoirs"]["base_head"], *network.layers["tanks"]["elevation"]]
    return float(max(heights))


def _share_of_demand(network: Network, holds: BoolArray) -> float:
    """Of the base demand over the run, where `holds` is [reading, junction]."""
    demands = np.maximum(network.base_demands[: holds.shape[1]], 0)
    return float(np.average(holds.mean(axis=0), weights=demands if demands.any() else None))


def _worst_junctions(network: Network, chosen: BoolArray, pressures: FloatArray, badness: FloatArray) -> list[Culprit]:
    junctions = np.flatnonzero(chosen)
    junctions = junctions[np.argsort(-badness[junctions], kind="stable")]
    return at_nodes(network, junctions, [f"{wording.figure(pressure)} m" for pressure in pressures[junctions]])


def velocity_findings(network: Network, flows: FloatArray) -> list[Finding]:
    """`flows` is [reading, link]."""
    fastest = pipe_velocities(network, np.abs(flows).max(axis=0))
    pipes = np.flatnonzero(fastest > _FASTEST)
    if not len(pipes):
        return []
    pipes = pipes[np.argsort(-fastest[pipes], kind="stable")]
    headline = (
        f"the velocity is implausible in {counted(len(pipes), 'pipe', 'pipes')}, up to "
        f"{wording.velocities(network, fastest[pipes[0]])}"
    )
    remedy = "Check their diameters, the unit of the demand, and that no source or parallel main is missing."
    details = [f"{wording.figure(velocity)} m/s" for velocity in fastest[pipes]]
    return [Finding("warning", headline, remedy, at_links(network, pipes, details))]
