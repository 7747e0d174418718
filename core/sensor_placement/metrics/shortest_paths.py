"""Sums over the shortest paths between all pairs of nodes, by Brandes' algorithm (2001). Lengths are in links."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, inlined, kernel
from ..deferred import csgraph, sparse
from ..journal import Journal

_SOURCES_PER_BLOCK = 256
_UNREACHED = -1


class PathTotals(NamedTuple):
    """By node."""

    through: FloatArray  # Σ, over ordered pairs of other nodes, of the share of their shortest paths that pass it
    distance_sum: FloatArray  # to the nodes that it can reach
    eccentricity: FloatArray  # the greatest of those distances


def path_totals(graph: sparse.csr_array, threads: int, journal: Journal) -> PathTotals:
    count = graph.shape[0]
    # This order puts neighbours close in memory.
    order = csgraph.reverse_cuthill_mckee(sparse.csr_matrix(graph), symmetric_mode=True)
    renumbered = graph[order][:, order]
    # Unsigned, so that Numba leaves out its test for a negative index.
    begin = renumbered.indptr.astype(np.uint32)
    neighbours = renumbered.indices.astype(np.uint32)

    def from_block(first: int) -> PathTotals:
        return _from_sources(begin, neighbours, first, min(first + _SOURCES_PER_BLOCK, count))

    totals = PathTotals(np.zeros(count), np.zeros(count), np.zeros(count))
    firsts = range(0, count, _SOURCES_PER_BLOCK)
    with ThreadPoolExecutor(threads) as pool:
        for first, block in zip(firsts, pool.map(from_block, firsts), strict=True):
            journal.progress("Finding shortest paths", first / count)
            for total, part in zip(totals, block, strict=True):
                total[order] += part
    return totals


class _Search(NamedTuple):
    """A breadth-first search from one source."""

    queue: IntArray  # the nodes, in the order reached
    distance: IntArray  # by node
    paths: FloatArray  # by node: the number of shortest paths to it
    parents: IntArray  # by edge that lies on a shortest path, in the order found: its nearer end
    children: IntArray  # and its farther end


@kernel
def _from_sources(begin: IntArray, neighbours: IntArray, first: int, end: int) -> PathTotals:
    """The part of the totals that comes from the paths that start at the nodes `first` to `end`."""
    count = len(begin) - 1
    totals = PathTotals(np.zeros(count), np.zeros(count), np.zeros(count))
    search = _Search(
        queue=np.empty(count, np.uint32),
        distance=np.full(count, _UNREACHED, np.int32),
        paths=np.zeros(count),
        parents=np.empty(len(neighbours), np.uint32),
        children=np.empty(len(neighbours), np.uint32),
    )
    # Brandes' dependency δ of a node, divided by its number of paths σ. That is Σ (1 + δ) ÷ σ over its children.
    dependency_per_path = np.zeros(count)
    for source in range(first, end):
        reached, edges, distance_sum = _search_from(begin, neighbours, source, search)
        totals.distance_sum[source] = distance_sum
        totals.eccentricity[source] = search.distance[search.queue[reached - 1]]
        for edge in range(edges - 1, -1, -1):
            child = search.children[edge]
            dependency_per_path[search.parents[edge]] += 1 / search.paths[child] + dependency_per_path[child]
        dependency_per_path[source] = 0.0
        for node in search.queue[:reached]:
            totals.through[node] += dependency_per_path[node] * search.paths[node]
            dependency_per_path[node] = 0.0
            search.distance[node] = _UNREACHED
            search.paths[node] = 0.0
    return totals


@inlined
def _search_from(begin: IntArray, neighbours: IntArray, source: int, search: _Search) -> tuple[int, int, int]:
    """Fill a clean `search`. Returns its number of nodes, its number of edges, and the sum of its distances."""
    search.queue[0] = source
    search.distance[source] = 0
    search.paths[source] = 1.0
    reached = 1
    visited = 0
    edges = 0
    distance_sum = 0
    while visited < reached:
        node = search.queue[visited]
        visited += 1
        one_further = search.distance[node] + 1
        for at in range(begin[node], begin[node + np.uint32(1)]):
            neighbour = neighbours[at]
            if search.distance[neighbour] == _UNREACHED:
                search.distance[neighbour] = one_further
                search.queue[reached] = neighbour
                reached += 1
                distance_sum += one_further
            if search.distance[neighbour] == one_further:
                search.paths[neighbour] += search.paths[node]
                search.parents[edges] = node
                search.children[edges] = neighbour
                edges += 1
    return reached, edges, distance_sum
