"""The transport operator: a sparse matrix that says how the water in each cell is mixed from that of earlier cells.

A cell is a place at a time step. The places are the nodes, then one outlet per tank: a source at a tank doses the
water that leaves it, not its contents. Cells are numbered step by step and upstream first, so the matrix is
triangular.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, kernel
from ..deferred import sparse
from ..errors import InputError
from ..limits import MAX_CELLS, require_memory
from ..network.model import Network
from .hydraulics import STAGNANT, Hydraulics
from .mixing import CellRows, TankWater
from .ordering import Topology, topology_of, upstream_first, upstream_node
from .queues import full_queues
from .routing import NO_TANK, Movement, Nodes, route
from .tanks import tanks_of

BYTES_PER_CELL = 60  # at the peak, while the matrix is transposed


class Operator(NamedTuple):
    """Cell `step * places + position` sends weight[e] of its concentration to target[e], e from begin[cell]."""

    begin: IntArray
    target: IntArray  # ascending within a cell
    weight: FloatArray
    times: IntArray  # step i runs from times[i] to times[i + 1], in seconds
    period: IntArray  # the hydraulic period of each step
    order: IntArray  # [period, position]: the place
    position: IntArray  # [period, place]
    outlet: IntArray  # by node: the place whose water leaves it
    outflow: FloatArray  # [period, node], m³/s, demand included


def require_room(network: Network, steps: int) -> None:
    """Refuse an operator of this many time steps if it cannot be built."""
    cells = len(network.node_ids) * steps
    remedy = "Shorten --duration or --start-window, or lengthen --quality-step."
    if cells > MAX_CELLS:
        raise InputError(f"Nodes × time steps come to {cells:,}, above the limit of {MAX_CELLS:,}. {remedy}")
    require_memory(BYTES_PER_CELL * cells, "The transport operator", remedy)


def _step_times(hydraulics: Hydraulics, quality_step: int) -> IntArray:
    """The quality steps, split wherever the flows change."""
    return np.union1d(hydraulics.times, np.arange(0, hydraulics.times[-1], quality_step))


def build_operator(network: Network, hydraulics: Hydraulics, quality_step: int) -> Operator:
    times = _step_times(hydraulics, quality_step)
    require_room(network, len(times))
    period = np.searchsorted(hydraulics.times, times[:-1], "right") - 1

    node_count = len(network.node_ids)
    tanks = tanks_of(network)
    tank_numbers = np.arange(len(tanks.nodes))
    outlet = np.arange(node_count)
    outlet[tanks.nodes] = node_count + tank_numbers
    nodes = Nodes(is_reservoir=network.node_kinds == "reservoir", tank=np.full(node_count, NO_TANK))
    nodes.tank[tanks.nodes] = tank_numbers

    topology = topology_of(network.link_ends, node_count)
    direction = _directions(hydraulics.flows)
    order, position = _order_places(topology, direction, outlet, node_count + len(tanks.nodes))
    outflow = _outflows(topology, direction, hydraulics.flows, hydraulics.demands)
    movement = Movement(times, period, order, direction, hydraulics.flows, hydraulics.demands, outflow)
    tank_water = TankWater(volume=np.array(hydraulics.tank_volumes, float), capacity=np.array(tanks.full, float))
    columns = _by_sender(route(topology, nodes, movement, full_queues(_link_volumes(network)), tank_water))
    return Operator(columns.indptr, columns.indices, columns.data, times, period, order, position, outlet, outflow)


def _directions(flows: FloatArray) -> IntArray:
    forwards = (flows >= STAGNANT).astype(np.int8)
    backwards = (flows <= -STAGNANT).astype(np.int8)
    return forwards - backwards


def _link_volumes(network: Network) -> FloatArray:
    """As in EPANET, pumps, valves and pipes with a check valve hold no water."""
    pipes = network.layers["pipes"]
    volumes = np.zeros(len(network.link_ids))
    volumes[: len(pipes)] = np.where(pipes["check_valve"], 0, network.pipe_volumes)
    return volumes


@kernel
def _order_places(topology: Topology, direction: IntArray, outlet: IntArray, places: int) -> tuple[IntArray, IntArray]:
    """For each period: the places upstream first, with each outlet after its tank; and the inverse of that."""
    order = np.empty((len(direction), places), np.int32)
    position = np.empty_like(order)
    for period in range(len(direction)):
        placed = 0
        for node in upstream_first(topology, direction[period]):
            order[period, placed] = node
            placed += 1
            if outlet[node] != node:
                order[period, placed] = outlet[node]
                placed += 1
        for at in range(places):
            position[period, order[period, at]] = at
    return order, position


@kernel
def _outflows(topology: Topology, direction: IntArray, flows: FloatArray, demands: FloatArray) -> FloatArray:
    outflow = np.maximum(demands, np.float32(0))
    for period in range(len(flows)):
        for link in range(flows.shape[1]):
            outflow[period, upstream_node(topology, link, direction[period, link])] += abs(flows[period, link])
    return outflow


def _by_sender(rows: CellRows) -> sparse.csc_array:
    """From what each cell receives to what each cell sends."""
    cells = len(rows.begin) - 1
    return sparse.csr_array((rows.weight, rows.earlier, rows.begin), shape=(cells, cells)).tocsc()
