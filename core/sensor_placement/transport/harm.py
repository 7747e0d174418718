"""What contaminated water does to those who draw it, in the form that the plume kernel needs.

docs/objectives.md defines the four harms. reference_harm.py counts them again, straight from those definitions.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, inlined
from ..network.model import Network
from ..network.units import DAY
from ..options import Health
from .hydraulics import LITRES_PER_M3, Hydraulics
from .lanes import (
    FINE_BITS,
    Vector,
    add_to_row,
    added,
    filled,
    fine_fraction,
    has_bit,
    load,
    lowest_bit,
    masked,
    multiplied,
    reaching,
    scaled,
    store,
    subtracted,
    upper_bits_differ,
    without_lowest_bit,
    zero_rows,
)
from .ordering import topology_of

HARMS = ("volume", "population", "mass", "extent")  # m³, people, mg, m
VOLUME, POPULATION, MASS, EXTENT = range(len(HARMS))
_NO_NODE = -1

# The dose-response curve is too slow to compute at every cell. A positive float32's bits rise with its value, nearly as
# its logarithm does. So a dose's upper bits pick an entry of a table, and its lower bits interpolate to the next.
_ENTRY_OF_INFINITY = 0x7F80


class HarmModel(NamedTuple):
    counted: int  # bit k is set if HARMS[k] is wanted
    hazard_limit: np.float32  # mg/L
    consumption: FloatArray  # [period, node], m³/s: what consumers draw, without leaks and emitters
    people: FloatArray  # by node
    intake: FloatArray  # [period, node]: median doses that a person takes in a second, per mg/L
    dose_response: FloatArray  # the share of people affected, by the upper bits of the dose
    first_pipe: IntArray  # pipes[first_pipe[node]:first_pipe[node + 1]] meet at a node
    pipes: IntArray
    upstream: IntArray  # [period, pipe]: the node that feeds it, if any. No columns unless the extent is counted
    length: FloatArray  # by pipe
    feeds: IntArray  # by place: the node whose pipes it feeds; none for a tank's contents, as its outlet does that


def harm_model(
    network: Network, hydraulics: Hydraulics, health: Health, harms: tuple[str, ...], people: FloatArray | None = None
) -> HarmModel:
    """Tables for counting `harms`. With no `people`, each node's mean consumption gives them."""
    consumption = hydraulics.consumption
    mean_consumption = np.diff(hydraulics.times) @ consumption / hydraulics.times[-1]
    if people is None:
        people = mean_consumption * LITRES_PER_M3 * DAY / health.water_per_person
    # People drink when they use water, so their intake follows the node's pattern.
    pattern = np.divide(consumption, mean_consumption, out=np.ones_like(consumption), where=mean_consumption > 0)
    mean_intake = np.float32(health.ingestion / DAY / health.body_mass / health.median_dose)
    pipes = network.layers["pipes"]
    pipes_at_nodes = topology_of(network.link_ends[: len(pipes)], len(network.node_ids))
    return HarmModel(
        counted=sum(1 << HARMS.index(harm) for harm in harms),
        hazard_limit=np.float32(health.hazard_limit),
        consumption=consumption,
        people=people.astype(np.float32),
        intake=pattern * mean_intake,
        dose_response=_dose_response(health.probit_slope),
        first_pipe=pipes_at_nodes.begin,
        pipes=pipes_at_nodes.links,
        upstream=_upstream_nodes(network, hydraulics, len(pipes) if "extent" in harms else 0),
        length=pipes["length"].to_numpy(np.float32, copy=True),
        feeds=_nodes_fed(network),
    )


def _dose_response(probit_slope: float) -> FloatArray:
    """Φ(slope × log₁₀ dose), for a dose in median doses. The ends are for no dose, and for an infinite one."""
    upper_bits = np.arange(1, _ENTRY_OF_INFINITY, dtype=np.uint32)
    doses = (upper_bits << FINE_BITS).view(np.float32).astype(float)
    probits = probit_slope * np.log10(doses)
    affected = [math.erfc(-probit / math.sqrt(2)) / 2 for probit in probits.tolist()]  # SciPy's Φ is slow to import
    return np.concatenate([[0], affected, [1, 1]]).astype(np.float32)


def _upstream_nodes(network: Network, hydraulics: Hydraulics, pipe_count: int) -> IntArray:
    flows = hydraulics.flows[:, :pipe_count]
    starts, ends = network.link_ends[:pipe_count].T
    upstream: IntArray = np.where(flows > 0, starts, ends).astype(np.int32, order="C")
    upstream[flows == 0] = _NO_NODE
    return upstream


def _nodes_fed(network: Network) -> IntArray:
    is_tank = network.node_kinds == "tank"
    by_nodes = np.where(is_tank, _NO_NODE, np.arange(len(is_tank)))
    by_tank_outlets = np.flatnonzero(is_tank)
    return np.concatenate([by_nodes, by_tank_outlets])


class Tally(NamedTuple):
    """The harm of the events in the lanes, so far."""

    harm: FloatArray  # [harm_row(step, kind), lane]: done during a step
    doses: FloatArray  # [node, lane], in median doses
    dose_bits: IntArray  # the same memory, as integers
    share_below: FloatArray  # [node, lane]: the dose's entry of the dose-response table
    share_rise: FloatArray  # [node, lane]: from that entry to the next
    fouled: IntArray  # by pipe: the lanes in which it is contaminated
    is_touched: BoolArray  # by node: has the plume reached it?
    touched: IntArray  # those nodes, so that no others need cleaning
    touched_count: IntArray  # one item


def empty_tally(model: HarmModel, steps: int) -> Tally:
    nodes = len(model.people)
    doses = zero_rows(nodes)
    return Tally(
        harm=zero_rows(steps * len(HARMS)),
        doses=doses,
        dose_bits=doses.view(np.uint32),
        share_below=zero_rows(nodes),
        share_rise=zero_rows(nodes),
        fouled=np.zeros(len(model.length), np.int64),
        is_touched=np.zeros(nodes, np.bool_),
        touched=np.zeros(nodes, np.int32),
        touched_count=np.zeros(1, np.int32),
    )


@inlined
def harm_row(step: int, kind: int) -> int:
    return step * len(HARMS) + kind


@inlined
def count_harm(model: HarmModel, tally: Tally, place: int, step: int, period: int, seconds: int, water: Vector) -> None:
    """Add what the concentrations `water` do at one place during one step."""
    is_node = place < len(model.people)  # and not a tank's outlet, from which nobody draws
    node = place if is_node else model.feeds[place]
    if not tally.is_touched[node]:
        tally.is_touched[node] = True
        tally.touched[tally.touched_count[0]] = node
        tally.touched_count[0] += 1
    needs_hazard = has_bit(model.counted, VOLUME) or has_bit(model.counted, EXTENT)
    hazardous = reaching(water, model.hazard_limit) if needs_hazard else 0
    if is_node:
        drawn = model.consumption[period, node] * np.float32(seconds)
        if has_bit(model.counted, VOLUME) and hazardous:
            add_to_row(tally.harm, harm_row(step, VOLUME), masked(filled(drawn), hazardous))
        if has_bit(model.counted, MASS):
            add_to_row(tally.harm, harm_row(step, MASS), scaled(water, drawn * LITRES_PER_M3))
        if has_bit(model.counted, POPULATION) and model.people[node] > 0:
            dose = scaled(water, model.intake[period, node] * np.float32(seconds))
            newly_affected = _take_dose(model.dose_response, tally, node, dose)
            add_to_row(tally.harm, harm_row(step, POPULATION), scaled(newly_affected, model.people[node]))
    if has_bit(model.counted, EXTENT) and hazardous and model.feeds[place] != _NO_NODE:
        _foul_pipes(model, tally, node, step, period, hazardous)


@inlined
def _take_dose(dose_response: FloatArray, tally: Tally, node: int, dose: Vector) -> Vector:
    """Add `dose` to a node's total. Returns the rise in its affected share.

    In the long tail of a plume a total seldom moves on to another entry of the table, so its entry is kept at hand.
    """
    total_before = load(tally.doses, node)
    share_before = _affected_share(tally, node, total_before)
    total = added(total_before, dose)
    store(tally.doses, node, total)
    lanes = upper_bits_differ(total, total_before)
    while lanes:
        lane = np.uint32(lowest_bit(lanes))
        lanes = without_lowest_bit(lanes)
        entry = np.uint32(tally.dose_bits[node, lane] >> FINE_BITS)
        below = dose_response[entry]
        tally.share_below[node, lane] = below
        tally.share_rise[node, lane] = dose_response[np.uint32(entry + 1)] - below
    rise: Vector = subtracted(_affected_share(tally, node, total), share_before)
    return rise


@inlined
def _affected_share(tally: Tally, node: int, total_dose: Vector) -> Vector:
    above_entry = multiplied(fine_fraction(total_dose), load(tally.share_rise, node))
    share: Vector = added(load(tally.share_below, node), above_entry)
    return share


@inlined
def _foul_pipes(model: HarmModel, tally: Tally, node: int, step: int, period: int, hazardous: int) -> None:
    """A pipe counts, once and with its whole length, when hazardous water first enters it."""
    for at in range(model.first_pipe[node], model.first_pipe[node + 1]):
        pipe = model.pipes[at]
        if model.upstream[period, pipe] == node:
            newly_fouled = hazardous & ~tally.fouled[pipe]
            add_to_row(tally.harm, harm_row(step, EXTENT), masked(filled(model.length[pipe]), newly_fouled))
            tally.fouled[pipe] |= hazardous


@inlined
def forget_doses(model: HarmModel, tally: Tally) -> None:
    """Make ready for the next events."""
    for node in tally.touched[: tally.touched_count[0]]:
        tally.is_touched[node] = False
        store(tally.doses, node, filled(0))
        store(tally.share_below, node, filled(0))
        store(tally.share_rise, node, filled(0))
        for at in range(model.first_pipe[node], model.first_pipe[node + 1]):
            tally.fouled[model.pipes[at]] = 0
    tally.touched_count[0] = 0
