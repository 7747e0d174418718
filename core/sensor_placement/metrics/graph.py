"""The paper's Table 1, on the undirected graph with parallel links merged and pumps and valves included."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deferred import sparse
from ..journal import Journal
from .shortest_paths import path_totals


@dataclass(frozen=True)
class Centralities:
    """By node. Paths run within a component, so a disconnected network has defined values."""

    degree: IntArray
    betweenness: FloatArray
    closeness: FloatArray
    clustering: FloatArray
    eccentricity: IntArray
    distance_sum: FloatArray
    component_size: IntArray


def adjacency(link_ends: IntArray, nodes: int) -> sparse.csr_array:
    """A symmetric matrix, with a 1 for each pair of nodes that a link joins."""
    starts, ends = link_ends.T
    directed = sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(nodes, nodes))
    return (directed + directed.T > 0).astype(float)


def centralities(graph: sparse.csr_array, threads: int, journal: Journal) -> Centralities:
    count = graph.shape[0]
    structure = _structure(graph)
    paths = path_totals(graph, threads, journal)
    pairs_of_others = max((count - 1) * (count - 2), 1)
    reachable = structure.component_size - 1
    return Centralities(
        degree=structure.degree,
        betweenness=paths.through / pairs_of_others,
        # Wasserman and Faust's form: 1 ÷ the mean distance, × the share of the other nodes that can be reached.
        closeness=reachable**2 / np.maximum(paths.distance_sum * (count - 1), 1),
        clustering=structure.clustering,
        eccentricity=paths.eccentricity.astype(int),
        distance_sum=paths.distance_sum,
        component_size=structure.component_size,
    )


class _Structure(NamedTuple):
    """By node: the figures that need no shortest paths."""

    degree: IntArray
    clustering: FloatArray
    component_size: IntArray


def _structure(matrix: sparse.csr_array) -> _Structure:
    import networkx as nx  # slow to import, and a placement does not need it

    graph = nx.empty_graph(matrix.shape[0])
    starts, ends = sparse.triu(matrix).nonzero()
    graph.add_edges_from(zip(starts.tolist(), ends.tolist(), strict=True))
    clustering = nx.clustering(graph)
    component_size = np.zeros(len(graph), int)
    for component in nx.connected_components(graph):
        component_size[list(component)] = len(component)
    return _Structure(
        degree=np.array([degree for _, degree in graph.degree], np.int32),
        clustering=np.array([clustering[node] for node in graph], float),
        component_size=component_size,
    )


def summary(nodes: Centralities, links: int) -> dict[str, float]:
    """The figures of the whole network."""
    connected_pairs = (nodes.component_size - 1).sum()
    components = (1 / nodes.component_size).sum()  # the nodes of each add up to 1
    return {
        "nodes": len(nodes.degree),
        "links": links,
        "components": round(float(components)),
        "max_degree": int(nodes.degree.max()),
        "mean_degree": float(nodes.degree.mean()),
        "mean_path_length": float(nodes.distance_sum.sum() / max(connected_pairs, 1)),
        "diameter": int(nodes.eccentricity.max()),
        "clustering": float(nodes.clustering.mean()),
        "critical_fraction": _critical_fraction(nodes.degree.astype(float)),
        "mean_betweenness": float(nodes.betweenness.mean()),
        "mean_closeness": float(nodes.closeness.mean()),
    }


def _critical_fraction(degree: FloatArray) -> float:
    """The share of nodes whose loss at random breaks the network up: 1 − 1 ÷ (⟨k²⟩/⟨k⟩ − 1), and at least 0."""
    branching = (degree**2).sum() / max(degree.sum(), 1) - 1
    return float(1 - 1 / branching) if branching > 1 else 0.0
