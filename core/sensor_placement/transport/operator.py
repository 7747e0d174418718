"""The transport operator: a sparse matrix that says how the water in each cell is mixed from that of earlier cells.

A cell is a place at a time step. The places are the nodes, then one outlet per tank: a source at a tank doses the
water that leaves it, not its contents. Cells are numbered step by step and upstream first, so the matrix is
triangular.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, inlined, kernel, lean
from ..errors import InputError
from ..limits import MAX_CELLS, require_memory
from ..network.model import Network
from .hydraulics import STAGNANT, Hydraulics
from .mixing import CellRows, TankWater
from .ordering import Topology, topology_of, upstream_first, upstream_node
from .queues import full_queues
from .routing import NO_TANK, Movement, Nodes, empty_rows, route, row_of, stretch_from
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
    nodes = Nodes(is_reservoir=network.node_kinds == "reservoir", tank=np.full(node_count, NO_TANK), outlet=outlet)
    nodes.tank[tanks.nodes] = tank_numbers

    topology = topology_of(network.link_ends, node_count)
    direction = _directions(hydraulics.flows)
    places = node_count + len(tanks.nodes)
    order, position = _order_places(topology, direction, outlet, places)
    outflow = _outflows(topology, direction, hydraulics.flows, hydraulics.demands)
    movement = Movement(times, period, order, position, direction, hydraulics.flows, hydraulics.demands, outflow)
    tank_water = TankWater(volume=np.array(hydraulics.tank_volumes, float), capacity=np.array(tanks.full, float))
    queues = full_queues(_link_volumes(network))
    rows = route(topology, nodes, movement, queues, tank_water, empty_rows(len(period) * places))
    columns = _by_sender(rows, period, places)
    return Operator(columns.begin, columns.target, columns.weight, times, period, order, position, outlet, outflow)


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


class _Columns(NamedTuple):
    """As in `Operator`."""

    begin: IntArray
    target: IntArray
    weight: FloatArray


def _by_sender(rows: CellRows, period: IntArray, places: int) -> _Columns:
    """From what each cell receives to what each cell sends."""
    columns = _Columns(np.zeros(len(rows.begin) + 1, np.int32), np.empty_like(rows.earlier), np.empty_like(rows.weight))
    _transpose(rows, period, places, columns)
    return columns._replace(begin=columns.begin[:-1])


@lean
def _transpose(rows: CellRows, period: IntArray, places: int, columns: _Columns) -> None:
    """A counting sort. `columns.begin` comes as zeros, with one item to spare at the end.

    Indices are unsigned, so that Numba leaves out its test for a negative one.
    """
    next_entry = columns.begin[1:]  # by sender. Once its column is full, that is where the next column begins
    for sender in rows.earlier:
        next_entry[np.uint32(sender + 1)] += 1
    total = 0
    for cell in range(len(next_entry)):
        total += next_entry[cell]
        next_entry[cell] = total

    first = 0
    while first < len(period):
        stretch = stretch_from(period, first)
        for position in range(places):
            for step in range(first, first + stretch.steps):
                row = row_of(stretch, places, step, position)
                _enter_row(rows, row, step * places + position, next_entry, columns)
        first += stretch.steps
    for cell in range(len(rows.begin) - 1):
        _sort_column(columns, cell)


@inlined
def _enter_row(rows: CellRows, row: int, cell: int, next_entry: IntArray, columns: _Columns) -> None:
    for entry in range(np.uint32(rows.begin[row]), np.uint32(rows.begin[row + 1])):
        sender = np.uint32(rows.earlier[entry])
        at = np.uint32(next_entry[sender])
        columns.target[at] = cell
        columns.weight[at] = rows.weight[entry]
        next_entry[sender] += 1


@inlined
def _sort_column(columns: _Columns, cell: int) -> None:
    """By insertion, since only the targets within one stretch can be out of order."""
    first = columns.begin[cell]
    for entry in range(first + 1, columns.begin[cell + 1]):
        target = columns.target[np.uint32(entry)]
        weight = columns.weight[np.uint32(entry)]
        at = entry
        while at > first and columns.target[np.uint32(at - 1)] > target:
            columns.target[at] = columns.target[at - 1]
            columns.weight[at] = columns.weight[at - 1]
            at -= 1
        if at != entry:
            columns.target[at] = target
            columns.weight[at] = weight
