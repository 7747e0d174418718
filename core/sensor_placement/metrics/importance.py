"""The node weights of the paper's second objective, F2."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..network.model import Network
from .eccentricity import eccentricities
from .graph import adjacency, component_sizes


@dataclass(frozen=True)
class Importance:
    """By node. The entropic degrees are in m³; F2 is the sum of `f2` over a design."""

    entropic_degree: Array
    demand_adjusted: Array
    normalised: Array
    node_coverage: Array

    @property
    def f2(self) -> Array:
        return np.asarray(self.normalised * self.node_coverage)


def importance(network: Network) -> Importance:
    count = len(network.node_ids)
    nodes = network.link_ends[: len(network.pipe_volumes)].ravel()
    volumes = np.repeat(network.pipe_volumes, 2)
    strength = np.bincount(nodes, volumes, count)
    shares = volumes / strength[nodes]
    entropic = (1 - np.bincount(nodes, shares * np.log10(shares), count)) * strength
    demand = np.maximum(network.base_demands, 0)
    adjusted = entropic / 2 * (1 + demand / (demand.max() or 1)) * (network.node_kinds == "junction")
    graph = adjacency(network.link_ends, count)
    coverage = (component_sizes(graph) - 1) / np.maximum(eccentricities(graph), 1)
    return Importance(entropic, adjusted, adjusted / (adjusted.max() or 1), coverage)
