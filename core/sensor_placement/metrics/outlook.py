"""What becomes of the events at each node, however late they are detected."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, offsets
from ..detection import Detected
from ..network.units import MINUTE
from ..transport.events import Events
from ..transport.simulation import Detections
from .catchment import most_often_first, places_in
from .scores import Impacts


@dataclass(frozen=True)
class Outlook:
    """The arrays are by node, and NaN where no event starts."""

    horizon: str  # how long events were followed, such as "within 24 h"
    risk_title: str
    detected_share: FloatArray
    minutes: FloatArray  # half of the events are detected this soon; NaN if under half are detected at all
    sensor: IntArray  # the place in the design of the one that detects most of them first, or NO_SENSOR
    risk: FloatArray  # their mean impact


def outlook(
    design: IntArray,
    node_count: int,
    events: Events,
    found: Detections,
    detected: Detected,
    impacts: Impacts,
    *,
    horizon: str,
    risk_title: str,
) -> Outlook:
    """`detected` is what `design` detects among `found`. The events at one node all weigh the same."""
    counts = np.bincount(events.source, minlength=node_count)
    divisor = np.where(counts > 0, counts, np.nan)
    sources = events.source[detected.events]
    detections_by_node = np.bincount(sources, minlength=node_count)

    minutes = np.full(len(events), np.inf)
    minutes[detected.events] = found.seconds[detected.entries] / MINUTE
    outcomes = impacts.undetected.astype(float)
    outcomes[detected.events] = impacts.detected[detected.entries]

    sensors = places_in(design, node_count)[found.nodes[detected.entries]]
    return Outlook(
        horizon=horizon,
        risk_title=risk_title,
        detected_share=detections_by_node / divisor,
        minutes=_medians(minutes, events.source, counts),
        sensor=most_often_first(sources, sensors, np.ones(len(sources)), node_count, len(design)),
        risk=np.bincount(events.source, outcomes, node_count) / divisor,
    )


def _medians(values: FloatArray, group: IntArray, counts: IntArray) -> FloatArray:
    """The lower median of each group. NaN if that is infinite, or the group is empty."""
    ascending = values[np.lexsort((values, group))]
    medians = np.full(len(counts), np.nan)
    filled = counts > 0
    medians[filled] = ascending[offsets(counts)[:-1][filled] + (counts[filled] - 1) // 2]
    return np.where(np.isfinite(medians), medians, np.nan)
