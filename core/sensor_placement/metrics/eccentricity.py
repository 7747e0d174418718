"""Exact eccentricities from few searches, by Takes and Kosters' bounds (2013).

Every placement needs them for F2, so this keeps to SciPy and a kernel, and does not wait for NetworkX to load.
"""

from __future__ import annotations

import numpy as np

from ..arrays import IntArray, inlined, kernel, offsets
from ..deferred import csgraph, sparse

_UNREACHED = -1
_NO_NODE = -1


def component_sizes(graph: sparse.csr_array) -> IntArray:
    """The number of nodes in each node's component."""
    _, component = csgraph.connected_components(graph, directed=False)
    return np.asarray(np.bincount(component)[component])


def eccentricities(graph: sparse.csr_array) -> IntArray:
    """Each node's greatest distance, in links, within its component."""
    _, component = csgraph.connected_components(graph, directed=False)
    members = np.argsort(component, kind="stable")
    first_member = offsets(np.bincount(component))
    return _eccentricities(graph.indptr.astype(np.int64), graph.indices.astype(np.int32), members, first_member)


@kernel
def _eccentricities(begin: IntArray, neighbours: IntArray, members: IntArray, first_member: IntArray) -> IntArray:
    """Search from one node after another, until every node's bounds meet."""
    count = len(members)
    lower = np.zeros(count, np.int64)
    upper = np.full(count, count, np.int64)
    distance = np.empty(count, np.int32)
    queue = np.empty(count, np.int32)
    searched = np.zeros(count, np.bool_)
    for component in range(len(first_member) - 1):
        nodes = members[first_member[component] : first_member[component + 1]]
        source = nodes[0]
        while True:
            farthest = _search(begin, neighbours, source, nodes, distance, queue)
            searched[source] = True
            most_central = _tighten(nodes, distance, distance[farthest], lower, upper)
            if most_central == _NO_NODE:
                break
            # An outlying node tightens the most lower bounds, and a central one the most upper bounds.
            source = most_central if searched[farthest] else farthest
    return lower


@inlined
def _search(
    begin: IntArray, neighbours: IntArray, source: int, nodes: IntArray, distance: IntArray, queue: IntArray
) -> int:
    """Fill `distance` for the `nodes` of the source's component, breadth first. Returns the farthest of them."""
    for node in nodes:
        distance[node] = _UNREACHED
    queue[0] = source
    distance[source] = 0
    reached = 1
    for visited in range(len(nodes)):
        node = queue[visited]
        for at in range(begin[node], begin[node + 1]):
            neighbour = neighbours[at]
            if distance[neighbour] == _UNREACHED:
                distance[neighbour] = distance[node] + 1
                queue[reached] = neighbour
                reached += 1
    farthest: int = queue[reached - 1]
    return farthest


@inlined
def _tighten(nodes: IntArray, distance: IntArray, of_source: int, lower: IntArray, upper: IntArray) -> int:
    """A node at distance d from a source of eccentricity e has its own between max(d, e − d) and e + d.

    Returns the node of least lower bound among those whose bounds still differ, if any do.
    """
    most_central = _NO_NODE
    for node in nodes:
        lower[node] = max(lower[node], distance[node], of_source - distance[node])
        upper[node] = min(upper[node], of_source + distance[node])
        if lower[node] < upper[node] and (most_central == _NO_NODE or lower[node] < lower[most_central]):
            most_central = node
    return most_central
