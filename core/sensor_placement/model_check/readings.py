"""A network's heads and flows at even times, whichever simulator gave them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..network.inp_syntax import to_seconds
from ..network.model import Network
from ..network.units import DAY, HOUR
from ..transport.hydraulics import Hydraulics

_SHORTEST_CHECK = 2 * DAY  # a day for events to start in, and one in which tanks show whether they recover
_LONGEST_CHECK = 7 * DAY
_TIME_STEPS = ("HYDRAULIC TIMESTEP", "PATTERN TIMESTEP", "REPORT TIMESTEP")


@dataclass(frozen=True)
class Readings:
    times: IntArray  # seconds into the run
    heads: FloatArray  # [reading, node], m
    flows: FloatArray  # [reading, link], m³/s


def stated_seconds(network: Network, option: str) -> int:
    """0 if the model leaves that time out."""
    return round(to_seconds(network.options.get(option, "0").split()))


def check_duration(network: Network) -> int:
    """The model's own, within limits."""
    return min(max(stated_seconds(network, "DURATION"), _SHORTEST_CHECK), _LONGEST_CHECK)


def reading_step(network: Network) -> int:
    """The step at which EPANET solves the model anyway, and at most an hour."""
    return min(HOUR, *(stated_seconds(network, option) or HOUR for option in _TIME_STEPS))


def periods_at(hydraulics: Hydraulics, times: IntArray) -> IntArray:
    """The period that each of `times` falls in. The end of the run counts with the last."""
    return np.asarray(np.searchsorted(hydraulics.times[1:-1], times, side="right"))


def readings_of(network: Network, hydraulics: Hydraulics) -> Readings:
    times = np.arange(0, hydraulics.times[-1], reading_step(network))
    periods = periods_at(hydraulics, times)
    return Readings(times, hydraulics.heads[periods], hydraulics.flows[periods])


def junction_pressures(network: Network, heads: FloatArray) -> FloatArray:
    """[time, junction], in metres of water."""
    elevations = network.layers["junctions"]["elevation"].to_numpy(np.float32)
    return np.asarray(heads[:, : len(elevations)] - elevations)


def pipe_velocities(network: Network, flows: FloatArray) -> FloatArray:
    """The speeds of `flows`, whose last axis is the link, in the pipes among them."""
    areas = np.pi / 4 * network.layers["pipes"]["diameter"].to_numpy(float) ** 2
    return np.asarray(np.abs(flows[..., : len(areas)]) / areas)
