"""Exact eccentricities from few searches, by Takes and Kosters' bounds (2013)."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, kernel, offsets


def eccentricities(graph: Any) -> Array:
    """Each node's greatest distance, in links, within its component."""
    labels = connected_components(graph, directed=False)[1]
    members = np.argsort(labels, kind="stable")
    return _bounded(
        graph.indptr.astype(np.int64), graph.indices.astype(np.int32), members, offsets(np.bincount(labels))
    )


@kernel
def _search(begin: Array, neighbours: Array, source: int, members: Array, distance: Array, queue: Array) -> int:
    """Fill `distance` for the source's component. Returns the farthest node."""
    for node in members:
        distance[node] = -1
    queue[0], distance[source], tail = source, 0, 1
    for head in range(len(members)):
        node = queue[head]
        for at in range(begin[node], begin[node + 1]):
            if distance[neighbours[at]] < 0:
                distance[neighbours[at]], queue[tail] = distance[node] + 1, neighbours[at]
                tail += 1
    return np.int64(queue[tail - 1])  # type: ignore[return-value]


@kernel
def _bounded(begin: Array, neighbours: Array, members: Array, first_member: Array) -> Array:
    """A search from s puts each node's eccentricity between max(d, e(s) − d) and e(s) + d."""
    count = len(members)
    low, high = np.zeros(count, np.int64), np.full(count, count, np.int64)
    distance, queue, searched = np.empty(count, np.int32), np.empty(count, np.int32), np.zeros(count, np.bool_)
    for component in range(len(first_member) - 1):
        nodes = members[first_member[component] : first_member[component + 1]]
        source = nodes[0]
        while source >= 0:
            farthest = _search(begin, neighbours, source, nodes, distance, queue)
            searched[source], reach, source = True, distance[farthest], -1
            for node in nodes:
                low[node] = max(low[node], distance[node], reach - distance[node])
                high[node] = min(high[node], reach + distance[node])
                if low[node] < high[node] and (source < 0 or low[node] < low[source]):
                    source = node  # a central node tightens the most upper bounds
            if source >= 0 and not searched[farthest]:
                source = farthest  # and an outlying one the most lower bounds
    return low
