"""Plug flow, run once with labels in place of concentrations. It tells which earlier cells each cell's water is from.

The rules are EPANET's; docs/transport.md lists them. A label is a cell's number, which is known beforehand, so no node
waits for another. Each node is therefore taken through a stretch of steps at once, while its links are in the
processor's cache.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, grown, inlined, kernel, lean
from .mixing import CellRows, TankWater, add_entry, clear_row, mix_at_junction, mix_in_tank
from .ordering import Topology, downstream_node, upstream_node
from .queues import CLEAN, Queues, draw, holds_water, release, turn_round, with_room

NO_TANK = -1
_USUAL_ENTRIES = 3  # per cell; the rows grow if they need more
_LONGEST_STRETCH = 16  # steps


class Movement(NamedTuple):
    """How the water moves. Flows are m³/s."""

    times: IntArray  # step i runs from times[i] to times[i + 1], in seconds
    period: IntArray  # by step
    order: IntArray  # [period, position]: the place
    position: IntArray  # [period, place]
    direction: IntArray  # [period, link]
    flows: FloatArray  # [period, link]
    demands: FloatArray  # [period, node]; negative where clean water enters
    outflow: FloatArray  # [period, node]


class Nodes(NamedTuple):
    """Each array is by node."""

    is_reservoir: BoolArray
    tank: IntArray  # its number among the tanks, or NO_TANK
    outlet: IntArray  # the place whose water leaves it


class Stretch(NamedTuple):
    """A few steps of one hydraulic period. The rows of its cells are written by position, and within that by step."""

    first: int
    steps: int


@inlined
def stretch_from(period: IntArray, first: int) -> Stretch:
    """`period` is by step."""
    end = first + 1
    while end < min(first + _LONGEST_STRETCH, len(period)) and period[end] == period[first]:
        end += 1
    return Stretch(first, end - first)


@inlined
def row_of(stretch: Stretch, places: int, step: int, position: int) -> int:
    return stretch.first * places + position * stretch.steps + step - stretch.first


def empty_rows(cells: int) -> CellRows:
    """NumPy allocates them because it asks for large pages, which are much quicker to fill. Numba does not."""
    entries = _USUAL_ENTRIES * (cells + 1)
    return CellRows(np.zeros(cells + 1, np.int32), np.empty(entries, np.int32), np.empty(entries, np.float32))


@kernel
def route(
    topology: Topology, nodes: Nodes, movement: Movement, queues: Queues, tanks: TankWater, rows: CellRows
) -> CellRows:
    """The rows of all cells, as `row_of` orders them. `queues` and `tanks` hold the water at the start.

    Those two and the empty `rows` are used up.
    """
    places = movement.order.shape[1]
    latest_cell = np.full(len(nodes.tank), CLEAN)
    links = len(topology.ends)
    feeders = _Feeders(np.empty(links, np.int32), np.empty(links), np.empty(links, np.int32))
    begin, earlier, weight = rows
    step = 0
    while step < len(movement.period):
        stretch = stretch_from(movement.period, step)
        queues = with_room(queues, stretch.steps)
        # At most, there is an entry for each parcel, and in each step two for each link and one for each place.
        room = begin[step * places] + queues.pool_size[0] + stretch.steps * (2 * links + places)
        earlier = grown(earlier, room)
        weight = grown(weight, room)
        rows = CellRows(begin, earlier, weight)
        _route_stretch(topology, nodes, movement, queues, tanks, latest_cell, feeders, stretch, rows)
        step += stretch.steps
    return CellRows(begin, earlier[: begin[-1]], weight[: begin[-1]])


class _Feeders(NamedTuple):
    """The links that run into one node during a stretch. The arrays are longer than is needed."""

    link: IntArray
    rate: FloatArray  # m³/s, never negative
    source: IntArray  # the position of the place whose water enters the link


@lean
def _route_stretch(
    topology: Topology,
    nodes: Nodes,
    movement: Movement,
    queues: Queues,
    tanks: TankWater,
    latest_cell: IntArray,
    feeders: _Feeders,
    stretch: Stretch,
    rows: CellRows,
) -> None:
    """Write a stretch's rows: in each step, a node draws from its inflows, and mixes."""
    period = movement.period[stretch.first]
    if stretch.first > 0 and period != movement.period[stretch.first - 1]:
        _turn_reversed_links(queues, movement.direction[period - 1], movement.direction[period])

    places = movement.order.shape[1]
    for position in range(places):
        node = movement.order[period, position]
        is_outlet = node >= len(nodes.tank)
        feeder_count = 0 if is_outlet else _list_feeders(topology, nodes, movement, period, node, feeders)
        for step in range(stretch.first, stretch.first + stretch.steps):
            cell = step * places + position
            row = row_of(stretch, places, step, position)
            clear_row(rows, row)
            if is_outlet:  # it comes straight after its tank, and has the tank's water
                add_entry(rows, row, cell - 1, 1.0)
                continue

            seconds = movement.times[step + 1] - movement.times[step]
            inflow = -min(0.0, movement.demands[period, node]) * seconds
            for feeder in range(feeder_count):
                volume = feeders.rate[feeder] * np.float64(seconds)
                source_cell = step * places + feeders.source[feeder]
                inflow = _pass_through(queues, feeders.link[feeder], volume, source_cell, cell, rows, row, inflow)
            if nodes.is_reservoir[node]:
                clear_row(rows, row)  # what runs into it is gone
            elif nodes.tank[node] == NO_TANK:
                mix_at_junction(rows, row, latest_cell[node], inflow)
            else:
                outflow = movement.outflow[period, node] * np.float64(seconds)
                mix_in_tank(tanks, nodes.tank[node], rows, row, latest_cell[node], inflow, outflow)
            latest_cell[node] = cell


@inlined
def _turn_reversed_links(queues: Queues, before: IntArray, now: IntArray) -> None:
    """As in EPANET, a link whose flow reverses by way of a standstill is not turned."""
    for link in range(len(now)):
        if before[link] * now[link] < 0:
            turn_round(queues, link)


@inlined
def _list_feeders(
    topology: Topology, nodes: Nodes, movement: Movement, period: int, node: int, feeders: _Feeders
) -> int:
    """Returns how many there are."""
    count = 0
    for at in range(topology.begin[node], topology.begin[node + 1]):
        link = topology.links[at]
        direction = movement.direction[period, link]
        if movement.flows[period, link] != 0 and downstream_node(topology, link, direction) == node:
            feeders.link[count] = link
            feeders.rate[count] = abs(movement.flows[period, link])
            feeders.source[count] = movement.position[period, nodes.outlet[upstream_node(topology, link, direction)]]
            count += 1
    return count


@inlined
def _pass_through(
    queues: Queues, link: int, volume: float, source_cell: int, cell: int, rows: CellRows, row: int, inflow: float
) -> float:
    """`volume` enters the link from `source_cell`, and as much leaves it for `cell`. Returns `inflow` with that added.

    The two happen in the order of the cells. The source is the later one only in a loop, or in nearly still water.
    """
    if source_cell < cell:
        release(queues, link, source_cell, volume)
    wanted = volume
    while wanted > 0 and holds_water(queues, link):
        label, drawn = draw(queues, link, wanted)
        add_entry(rows, row, label, drawn)
        wanted -= drawn
        inflow += drawn
    if source_cell > cell:
        release(queues, link, source_cell, volume)
    return inflow
