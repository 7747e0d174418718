"""The order in which nodes are visited in one time step: upstream first."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, kernel, offsets


class Topology(NamedTuple):
    """`ends[link]` is its start and end node; links[begin[node]:begin[node + 1]] meet at a node."""

    ends: Array
    begin: Array
    links: Array


def topology_of(ends: Array, node_count: int) -> Topology:
    """Each node's links are listed from the highest number down, as in EPANET, so ties break alike."""
    nodes = ends.ravel()
    links = np.repeat(np.arange(len(ends), dtype=np.int32), 2)
    return Topology(ends, offsets(np.bincount(nodes, minlength=node_count)), links[np.lexsort((-links, nodes))])


@kernel
def upstream_first(topology: Topology, direction: Array) -> Array:
    """A topological order of the nodes. `direction[link]` is 1, -1, or 0 where the water stands still."""
    ends, begin, links = topology
    count = len(begin) - 1
    waiting = np.zeros(count, np.int32)  # inflows from nodes that are not yet placed
    for link in range(len(ends)):
        if direction[link]:
            waiting[ends[link, 1 if direction[link] > 0 else 0]] += 1
    ready = [node for node in range(count) if waiting[node] == 0]
    order = np.empty(count, np.int32)
    for placed in range(count):
        if not ready:
            entry = _way_into_loop(topology, order[:placed], waiting)
            waiting[entry] = 0
            ready.append(entry)
        node = order[placed] = ready.pop()
        for link in links[begin[node] : begin[node + 1]]:
            below = ends[link, 1 if direction[link] > 0 else 0]
            if direction[link] and below != node and waiting[below] > 0:
                waiting[below] -= 1
                if waiting[below] == 0:
                    ready.append(below)
    return order


@kernel
def _way_into_loop(topology: Topology, placed: Array, waiting: Array) -> int:
    """Where pumps drive water round a loop, enter it beside the most recently placed node."""
    ends, begin, links = topology
    for node in placed[::-1]:
        for link in links[begin[node] : begin[node + 1]]:
            neighbour = ends[link, 0] + ends[link, 1] - node
            if waiting[neighbour] > 0:
                return np.int64(neighbour)  # type: ignore[return-value]
    return np.argmax(waiting)  # type: ignore[return-value]
