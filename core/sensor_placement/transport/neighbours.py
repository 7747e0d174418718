"""An order of the nodes in which neighbours have much the same plume.

Events that travel together cost one visit to each cell that any of them reaches, so those should be alike.
"""

import numpy as np

from ..arrays import IntArray, kernel
from .operator import Operator

_NO_PLACE = -1
_STEPS_READ = 24  # spread over the run


def ranks_along_the_flow(operator: Operator) -> IntArray:
    """By node. After a node comes the largest that it feeds, so each main is listed from its upper end down."""
    node_count = len(operator.outlet)
    node_of_place = np.arange(operator.order.shape[1])
    node_of_place[operator.outlet] = np.arange(node_count)
    flow = operator.outflow.mean(axis=0, dtype=float)
    largest_first = np.argsort(-flow, kind="stable")
    size_rank = np.argsort(largest_first)
    return _ranks_by_chains(largest_first, _main_feeders(operator, node_of_place, size_rank))


@kernel
def _main_feeders(operator: Operator, node_of_place: IntArray, size_rank: IntArray) -> IntArray:
    """By node: the largest node that sends it water directly, if that is larger than itself."""
    places = len(node_of_place)
    steps = len(operator.period)
    feeder = np.full(len(size_rank), _NO_PLACE)
    for step in range(0, steps, max(steps // _STEPS_READ, 1)):
        for position in range(places):
            cell = step * places + position
            sender = node_of_place[operator.order[operator.period[step], position]]
            for entry in range(operator.begin[cell], operator.begin[cell + 1]):
                later_step, later_position = divmod(operator.target[entry], places)
                receiver = node_of_place[operator.order[operator.period[later_step], later_position]]
                to_beat = receiver if feeder[receiver] == _NO_PLACE else feeder[receiver]
                if size_rank[sender] < size_rank[to_beat]:
                    feeder[receiver] = sender
    return feeder


@kernel
def _ranks_by_chains(largest_first: IntArray, feeder: IntArray) -> IntArray:
    """The feeders make a forest. It is listed depth first, with the largest branch first."""
    descendants = np.ones(len(feeder), np.int64)  # each node counts itself
    for node in largest_first[::-1]:
        if feeder[node] != _NO_PLACE:
            descendants[feeder[node]] += descendants[node]
    rank = np.empty(len(feeder), np.int64)
    next_rank = np.empty(len(feeder), np.int64)  # by node: for the next of those that it feeds
    next_root_rank = 0
    for node in largest_first:
        if feeder[node] == _NO_PLACE:
            rank[node] = next_root_rank
            next_root_rank += descendants[node]
        else:
            rank[node] = next_rank[feeder[node]]
            next_rank[feeder[node]] += descendants[node]
        next_rank[node] = rank[node] + 1
    return rank
