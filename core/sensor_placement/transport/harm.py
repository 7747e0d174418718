"""What contaminated water does to those who draw it, in the form that the plume kernel needs."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..arrays import Array, inlined
from ..network.model import Network
from ..options import Health
from .hydraulics import Hydraulics
from .lanes import LANES, added, filled, load, masked, reaching, scaled, store
from .ordering import topology_of

HARMS = ("volume", "population", "mass", "extent")  # m³, people, mg, m
VOLUME, POPULATION, MASS, EXTENT = range(4)
_DAY = 86400
_FINE_BITS = 16  # the response table has an entry for each value of a float32's upper 16 bits


class HarmModel(NamedTuple):
    counted: int  # bit k is set if HARMS[k] is wanted
    hazard: np.float32  # mg/L
    demand: Array  # [period, node], m³/s
    people: Array  # by node
    intake: Array  # [period, node]: median doses that a person takes in a second, per mg/L
    response: Array  # share of people affected, by the upper bits of the dose
    first_pipe: Array  # pipes[first_pipe[node]:first_pipe[node + 1]] meet at a node
    pipes: Array
    upstream: Array  # [period, pipe]: the node that feeds it, or -1
    length: Array  # by pipe


def harm_model(
    network: Network, hydraulics: Hydraulics, health: Health, harms: tuple[str, ...], people: Array | None = None
) -> HarmModel:
    """Tables for counting `harms`. With no `people`, each node's mean demand gives them."""
    demand = np.maximum(hydraulics.demands, 0)
    mean = np.diff(hydraulics.times) @ demand / hydraulics.times[-1]
    if people is None:
        people = mean * 1000 * _DAY / health.water_per_person
    rhythm = np.divide(demand, mean, out=np.ones_like(demand), where=mean > 0)
    doses = (np.arange(1, 0x7F80, dtype=np.uint32) << _FINE_BITS).view(np.float32)
    response = np.concatenate([[0], ndtr(health.probit_slope * np.log10(doses.astype(float))), [1, 1]])
    pipes = network.layers["pipes"]
    ends, flows = network.link_ends[: len(pipes)], hydraulics.flows[:, : len(pipes) if "extent" in harms else 0]
    fed = ends[: flows.shape[1]]
    _, first_pipe, pipe_numbers = topology_of(ends, len(mean))
    return HarmModel(
        counted=sum(1 << HARMS.index(harm) for harm in harms),
        hazard=np.float32(health.hazard_limit),
        demand=demand,
        people=people.astype(np.float32),
        intake=rhythm * np.float32(health.ingestion / _DAY / health.body_mass / health.median_dose),
        response=response.astype(np.float32),
        first_pipe=first_pipe,
        pipes=pipe_numbers,
        upstream=np.where(flows == 0, -1, np.where(flows > 0, fed[:, 0], fed[:, 1])).astype(np.int32, order="C"),
        length=pipes["length"].to_numpy(np.float32, copy=True),
    )


@inlined
def add_to_row(rows: Array, row: int, vector: object) -> None:
    store(rows, row, added(load(rows, row), vector))


@inlined
def above(concentration: object, hazard: np.float32, amount: float) -> object:
    """`amount` in the lanes whose water is hazardous."""
    return masked(filled(amount), reaching(concentration, hazard))


@inlined
def take_dose(
    doses: Array, dose_bits: Array, affected: Array, node: int, dose: object, response: Array, now: Array
) -> object:
    """Add `dose` to a node's total. Returns the rise in its affected share. `now` is one spare row."""
    add_to_row(doses, node, dose)
    for lane in range(LANES):
        bits = dose_bits[node, lane]
        entry, part = bits >> _FINE_BITS, np.float32(bits & 0xFFFF) * np.float32(1 / 65536)
        now[0, lane] = response[entry] + part * (response[entry + 1] - response[entry])
    rise = added(load(now, 0), scaled(load(affected, node), -1))
    store(affected, node, load(now, 0))
    return rise
