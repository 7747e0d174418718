"""Which sensor catches the events at each node, how often and how soon."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, FloatArray, IntArray
from ..deferred import sparse
from ..network.units import MINUTE
from ..transport.events import Events
from ..transport.simulation import Detections

NO_SENSOR = -1


@dataclass(frozen=True)
class Catchment:
    """Event counts are weighted. Sensors are numbered by their place in `design`."""

    design: IntArray
    events: FloatArray  # by node: how many start there
    covered: FloatArray  # by node
    minutes: FloatArray  # by node: mean time to detection of those covered, or NaN
    sensor: IntArray  # by node: the one that detects most of them first, or NO_SENSOR
    first: FloatArray  # by sensor: the events that it detects first
    lost: FloatArray  # by sensor: the events that go uncovered without it


def catchment(
    design: IntArray, events_by_node: Array, followed: Events, found: Detections, needed: int = 1
) -> Catchment:
    """`found` holds the detections, within the coverage time, of `followed`: at least every covered event."""
    nodes = len(events_by_node)
    sensor_at = places_in(design, nodes)

    detected = found.by(design, needed)
    source = followed.source[detected.events]
    weight = followed.weight[detected.events]
    sensor = sensor_at[found.nodes[detected.entries]]
    covered = np.bincount(source, weight, nodes)
    total_minutes = np.bincount(source, weight * found.seconds[detected.entries] / MINUTE, nodes)
    return Catchment(
        design=design,
        events=events_by_node,
        covered=np.asarray(covered),
        minutes=total_minutes / np.where(covered > 0, covered, np.nan),
        sensor=most_often_first(source, sensor, weight, nodes, len(design)),
        first=np.asarray(np.bincount(sensor, weight, len(design))),
        lost=_lost_without_each(design, sensor_at, followed, found, needed, detected.events),
    )


def places_in(design: IntArray, node_count: int) -> IntArray:
    """By node: its place in the design, or NO_SENSOR."""
    sensor_at = np.full(node_count, NO_SENSOR)
    sensor_at[design] = np.arange(len(design))
    return sensor_at


def most_often_first(
    source: IntArray, sensor: IntArray, weight: FloatArray, node_count: int, sensor_count: int
) -> IntArray:
    """By node: the sensor that detects most of its events first, or NO_SENSOR. The arrays are by detected event."""
    by_source_and_sensor = sparse.csr_array((weight, (source, sensor)), shape=(node_count, max(sensor_count, 1)))
    is_detected = np.bincount(source, weight, node_count) > 0
    return np.where(is_detected, by_source_and_sensor.argmax(axis=1), NO_SENSOR)


def _lost_without_each(
    design: IntArray, sensor_at: IntArray, followed: Events, found: Detections, needed: int, covered: IntArray
) -> FloatArray:
    """A `covered` event that no spare sensor sees is lost with any one of the sensors that do see it."""
    has_no_spare = np.zeros(len(followed), bool)
    has_no_spare[covered] = True
    has_no_spare[found.by(design, needed + 1).events] = False
    lost = np.zeros(len(design))
    for rank in range(1, needed + 1):
        events, entries = found.by(design, rank)
        at_risk = has_no_spare[events]
        sensor = sensor_at[found.nodes[entries[at_risk]]]
        lost += np.bincount(sensor, followed.weight[events[at_risk]], len(design))
    return lost
