"""The styled layers of one event, which play in QGIS's Temporal Controller."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..geopackage import Layer
from ..network.model import Network
from . import styles
from .features import dates, features

_LEVELS = 5  # of concentration, each beginning at ten times the last


class Mark(NamedTuple):
    """A labelled node, which is shown from `time` to the end."""

    node: int
    time: int  # seconds into the run
    kind: Literal["source", "alarm"]
    label: str


class _Spells(NamedTuple):
    """The stretches of time in which a node stays at one level above 0."""

    node: IntArray
    level: IntArray
    begin: IntArray  # its first reading
    end: IntArray  # the reading after its last


def plume_layers(
    network: Network, times: IntArray, concentration: FloatArray, detection_limit: float, marks: Sequence[Mark]
) -> dict[str, Layer]:
    """`concentration` is [reading, node]. `times` holds the event's start, and then the time of each reading."""
    limits = [detection_limit * 10**power for power in range(_LEVELS)]
    spells = _spells(np.digitize(concentration, limits))
    last_step = times[-1] - times[-2]
    reading_dates = dates(np.append(times[1:], times[-1] + last_step))  # with one more, where the last spells end
    plume = features(
        network.points[spells.node],
        name=np.array(network.node_ids, object)[spells.node],
        level=spells.level,
        begin=reading_dates[spells.begin],
        end=reading_dates[spells.end],
    )
    alarms = features(
        network.points[[mark.node for mark in marks]],
        kind=[mark.kind for mark in marks],
        label=[mark.label for mark in marks],
        begin=dates(np.array([mark.time for mark in marks])),
        end=reading_dates[-1],
    )
    return {"alarms": Layer(alarms, "Point", styles.alarms()), "plume": Layer(plume, "Point", styles.plume(limits))}


def _spells(levels: IntArray) -> _Spells:
    """From the level of each [reading, node]. A feature for each spell is far fewer than one for each reading."""
    # With level 0 before the first reading and after the last, every spell both begins and ends with a change.
    padded = np.pad(levels.astype(np.int8).T, ((0, 0), (1, 1)))
    node, reading = np.nonzero(np.diff(padded, axis=1))  # the changes, by node and then by time
    new_level = padded[node, reading + 1].astype(int)
    opening = np.flatnonzero(new_level > 0)
    return _Spells(node=node[opening], level=new_level[opening], begin=reading[opening], end=reading[opening + 1])
