"""The maps of what a design leaves: how late events are detected, and the harm that they do first."""

import numpy as np

from ..arrays import FloatArray, IntArray
from ..geopackage import Layer
from ..metrics.outlook import Outlook
from ..network.model import Network
from ..network.site_names import source_ids
from ..options import LINK_LAYERS, NODE_LAYERS
from . import styles
from .classes import risk_classes, time_classes
from .features import features, sensor_ids


def outlook_layers(
    network: Network, arrivals: FloatArray, design: IntArray, ahead: Outlook, coverage_time: int
) -> dict[str, Layer]:
    """`arrivals` is [link, end]: the share of the time in which water flows to that end."""
    return {
        "detection_time": _time_layer(network, arrivals, design, ahead, coverage_time),
        "remaining_risk": _risk_layer(network, ahead),
    }


def _time_layer(network: Network, arrivals: FloatArray, design: IntArray, ahead: Outlook, coverage_time: int) -> Layer:
    """A link shows the fate of the events at the node that it mostly feeds."""
    node = network.link_ends[np.arange(len(arrivals)), arrivals.argmax(axis=1)]
    classes = time_classes(ahead.minutes[node], ahead.detected_share[node], coverage_time, ahead.horizon)
    table = features(
        network.column(LINK_LAYERS, "geometry"),
        name=network.link_ids,
        source_id=source_ids(network, LINK_LAYERS),
        median_minutes=ahead.minutes[node],
        detected_share=ahead.detected_share[node],
        sensor=sensor_ids(network, design, ahead.sensor[node]),
        grade=classes.grades,
        label=classes.labels,
    )
    return Layer(table, "LineString", styles.detection_time(classes.legends))


def _risk_layer(network: Network, ahead: Outlook) -> Layer:
    classes = risk_classes(ahead.risk, ahead.risk_title)
    table = features(
        network.points,
        name=np.array(network.node_ids, object),
        source_id=source_ids(network, NODE_LAYERS),
        risk=ahead.risk,
        detected_share=ahead.detected_share,
        grade=classes.grades,
        label=classes.labels,
    )
    return Layer(table, "Point", styles.remaining_risk(classes.legends, ahead.risk_title))
