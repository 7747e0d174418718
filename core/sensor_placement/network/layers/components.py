"""The connected components of a whole network."""

import numpy as np

from ...arrays import IntArray
from ...deferred import csgraph, sparse
from ..model import Table


def components(count: int, first: IntArray, second: IntArray) -> IntArray:
    """The component of each of `count` vertices, where edge k joins `first[k]` and `second[k]`.

    This is SciPy's and not NetworkX's because a build needs it up to three times, on every pipe. For 100,000 pipes
    SciPy takes 0.01 s each time, and NetworkX from 0.4 to 1.1 s.
    """
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    _, component_of_vertex = csgraph.connected_components(graph, directed=False)
    return np.asarray(component_of_vertex)


def component_by_label(nodes: Table, links: Table) -> IntArray:
    """The component of each node, where only `links` join them."""
    return components(nodes.index.max() + 1, links["start"].to_numpy(), links["end"].to_numpy())
