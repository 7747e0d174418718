"""Which sensors each cell's water can still reach, so that water on its way to none need not be followed.

Such water feeds no cell that a sensor reads, so the detections are the same to the last bit.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, IntArray, kernel
from .neighbours import ranks_along_the_flow
from .operator import Operator

EVERY_GROUP = -1  # as a mask
_GROUPS = 64  # as many as a mask has bits


class Routes(NamedTuple):
    """The sensors form groups, each with a bit."""

    leads_to: IntArray  # by cell: the mask of the groups that its water reaches. Empty if all water is followed
    group: IntArray  # by watched place
    group_sizes: IntArray


NO_ROUTES = Routes(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.int64))


def routes_to(operator: Operator, watched: BoolArray) -> Routes:
    """`watched` is by place. Neighbours share a group, since they see a plume at about the same time."""
    sensors = np.flatnonzero(watched)
    sensors = sensors[np.argsort(ranks_along_the_flow(operator)[sensors])]
    group = np.zeros(len(watched), np.int64)
    group[sensors] = np.arange(len(sensors)) * _GROUPS // max(len(sensors), _GROUPS)
    own_bit = np.where(watched, 1 << group, 0)
    return Routes(_sweep_upstream(operator, own_bit), group, np.bincount(group[sensors], minlength=_GROUPS))


@kernel
def _sweep_upstream(operator: Operator, own_bit: IntArray) -> IntArray:
    places = len(own_bit)
    leads_to = np.zeros(len(operator.begin) - 1, np.int64)
    for step in range(len(operator.period) - 1, -1, -1):
        order = operator.order[operator.period[step]]
        for position in range(places - 1, -1, -1):
            cell = step * places + position
            groups = own_bit[order[position]]
            for entry in range(operator.begin[cell], operator.begin[cell + 1]):
                groups |= leads_to[operator.target[entry]]
            leads_to[cell] = groups
    return leads_to
