"""The paper's Table 1, on the undirected graph with parallel links merged and pumps and valves included."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from ..arrays import Array, kernel
from ..journal import Journal

_SOURCES_PER_BLOCK = 256


@dataclass(frozen=True)
class Centralities:
    """By node. Paths run within a component, so a disconnected network has defined values."""

    degree: Array
    betweenness: Array
    closeness: Array
    clustering: Array
    eccentricity: Array
    distance_sum: Array
    component_size: Array


def adjacency(link_ends: Array, nodes: int) -> Any:
    start, end = link_ends.T
    matrix = sparse.csr_array((np.ones(len(start)), (start, end)), shape=(nodes, nodes))
    return ((matrix + matrix.T) > 0).astype(float)


def component_sizes(graph: Any) -> Array:
    labels = connected_components(graph, directed=False)[1]
    return np.asarray(np.bincount(labels)[labels])


def centralities(graph: Any, threads: int, journal: Journal) -> Centralities:
    count = graph.shape[0]
    order = reverse_cuthill_mckee(sparse.csr_matrix(graph), symmetric_mode=True)  # neighbours close in memory
    local = graph[order][:, order]
    begin, neighbours = local.indptr.astype(np.uint32), local.indices.astype(np.uint32)
    firsts, totals = range(0, count, _SOURCES_PER_BLOCK), np.zeros((3, count))
    with ThreadPoolExecutor(threads) as pool:
        parts = pool.map(
            lambda first: _brandes(begin, neighbours, first, min(first + _SOURCES_PER_BLOCK, count)), firsts
        )
        for first, part in zip(firsts, parts, strict=True):
            journal.progress("Finding shortest paths", first / count)
            totals[:, order] += part
    through, distance_sum, eccentricity = totals
    degree, size = np.diff(graph.indptr), component_sizes(graph)
    triangles = (graph @ graph).multiply(graph).sum(axis=1)
    return Centralities(
        degree=degree,
        betweenness=through / max((count - 1) * (count - 2), 1),
        closeness=(size - 1) ** 2 / np.maximum(distance_sum * (count - 1), 1),  # Wasserman and Faust's form
        clustering=triangles / np.maximum(degree * (degree - 1), 1),
        eccentricity=eccentricity.astype(int),
        distance_sum=distance_sum,
        component_size=size,
    )


def summary(nodes: Centralities, links: int) -> dict[str, float]:
    degree = nodes.degree.astype(float)
    branching = (degree**2).sum() / max(degree.sum(), 1) - 1
    return {
        "nodes": len(degree),
        "links": links,
        "components": round(float((1 / nodes.component_size).sum())),
        "max_degree": int(degree.max()),
        "mean_degree": float(degree.mean()),
        "mean_path_length": float(nodes.distance_sum.sum() / max((nodes.component_size - 1).sum(), 1)),
        "diameter": int(nodes.eccentricity.max()),
        "clustering": float(nodes.clustering.mean()),
        "critical_fraction": float(1 - 1 / branching) if branching > 1 else 0.0,
        "mean_betweenness": float(nodes.betweenness.mean()),
        "mean_closeness": float(nodes.closeness.mean()),
    }


@kernel
def _brandes(begin: Array, neighbours: Array, first: int, end: int) -> Array:
    """Brandes' algorithm from sources first to end. Rows: paths through each node, distance sums, eccentricities."""
    count = len(begin) - 1
    totals = np.zeros((3, count))
    distance, queue = np.full(count, -1, np.int32), np.empty(count, np.uint32)
    paths, owed = np.zeros(count), np.zeros(count)
    parents, children = np.empty(len(neighbours), np.uint32), np.empty(len(neighbours), np.uint32)
    for source in range(first, end):
        queue[0], distance[source], paths[source] = source, 0, 1.0
        head, tail, edges, total = 0, 1, 0, 0
        while head < tail:
            node = queue[head]
            head, further = head + 1, distance[node] + 1
            for at in range(begin[node], begin[node + np.uint32(1)]):
                other = neighbours[at]
                if distance[other] < 0:
                    distance[other], queue[tail] = further, other
                    tail, total = tail + 1, total + further
                if distance[other] == further:
                    paths[other] += paths[node]
                    parents[edges], children[edges] = node, other
                    edges += 1
        for edge in range(edges - 1, -1, -1):
            child = children[edge]
            owed[parents[edge]] += 1 / paths[child] + owed[child]
        owed[source], totals[1, source], totals[2, source] = 0.0, total, distance[queue[tail - 1]]
        for node in queue[:tail]:
            totals[0, node] += owed[node] * paths[node]
            distance[node], paths[node], owed[node] = -1, 0.0, 0.0
    return totals
