"""Which nodes the links join to a source."""

import numpy as np

from ..arrays import BoolArray, IntArray
from .layers.components import components
from .model import Network


def fed_nodes(network: Network, is_open: BoolArray, is_source: BoolArray) -> BoolArray:
    """By node: the open links join it to a source, whichever way they run."""
    starts, ends = network.link_ends[is_open].T
    component = components(len(network.node_ids), starts, ends)
    return np.isin(component, component[is_source])


def island_junctions(network: Network) -> IntArray:
    """Those that no link at all, open or closed, joins to a reservoir or tank. EPANET cannot solve for their heads."""
    every_link = np.ones(len(network.link_ids), bool)
    return np.flatnonzero(~fed_nodes(network, every_link, network.node_kinds != "junction"))
