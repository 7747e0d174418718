"""The styled layers of a result: one design's coverage, and the designs that were compared."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array, FloatArray
from ..geopackage import Layer
from ..journal import span
from ..metrics.catchment import NO_SENSOR, Catchment
from ..metrics.outlook import Outlook
from ..metrics.zones import NO_EVENTS_ZONE, UNCOVERED_ZONE, Ground, zone_areas
from ..network.model import Network
from ..network.site_names import source_ids
from ..options import LINK_LAYERS, NODE_LAYERS
from . import styles
from .features import features, objects, sensor_ids
from .palette import NO_EVENTS_LEGEND, zone_legend
from .site_layers import Gazetteer
from .tables import Result

_SHARE_DECIMALS = 9  # so that rounding in a sum moves no link to another class of the legend


def coverage_layers(network: Network, arrivals: FloatArray, caught: Catchment) -> dict[str, Layer]:
    """`arrivals` is [link, end]: the share of the time in which water flows to that end."""
    return {"nodes": _node_layer(network, caught), "pipes": _link_layer(network, arrivals, caught)}


def zone_layer(
    places: Gazetteer,
    ground: Ground | None,
    caught: Catchment,
    ahead: Outlook | None,
    coverage_time: int,
    *,
    late: bool,
) -> Layer:
    """With `late`, a zone is what its sensor detects first at any time, and not only within the coverage time."""
    first_sensor = caught.sensor
    uncovered = f"Not covered within {span(coverage_time)}"
    if ahead and late:
        first_sensor = ahead.sensor
        uncovered = f"Not detected {ahead.horizon}"
    node_of_zone = dict(enumerate(caught.design.tolist(), 1))
    sensor_of_zone = {zone: places.network.node_ids[node] for zone, node in node_of_zone.items()}
    legend_of_zone = {zone: zone_legend(places.label(node)) for zone, node in node_of_zone.items()}
    legend_of_zone[UNCOVERED_ZONE] = uncovered
    legend_of_zone[NO_EVENTS_ZONE] = NO_EVENTS_LEGEND

    node_zone = np.where(first_sensor == NO_SENSOR, UNCOVERED_ZONE, first_sensor + 1)
    node_zone[caught.events == 0] = NO_EVENTS_ZONE
    areas = zone_areas(ground, node_zone) if ground else {}
    legends = {zone: legend for zone, legend in legend_of_zone.items() if zone in areas}
    zones = list(legends)
    members = [node_zone == zone for zone in zones]

    def mean_by_zone(by_node: FloatArray) -> FloatArray:
        """Over its events."""
        totals = np.array([np.nansum((by_node * caught.events)[inside]) for inside in members])
        return _ratio(totals, np.array([caught.events[inside].sum() for inside in members]))

    unknown = np.full(len(zones), np.nan)
    table = features(
        [areas[zone] for zone in zones],
        zone=np.array(zones, int),
        sensor=objects([sensor_of_zone.get(zone) for zone in zones]),
        label=objects(list(legends.values())),
        nodes=np.array([inside.sum() for inside in members], int),
        covered_share=mean_by_zone(_ratio(caught.covered, caught.events)),
        detected_share=mean_by_zone(ahead.detected_share) if ahead else unknown,
        risk=mean_by_zone(ahead.risk) if ahead else unknown,
    )
    return Layer(table, "MultiPolygon", styles.coverage_zones(legends, ahead.risk_title if ahead else "risk"))


def _node_layer(network: Network, caught: Catchment) -> Layer:
    table = features(
        network.points,
        name=np.array(network.node_ids, object),
        source_id=source_ids(network, NODE_LAYERS),
        kind=network.node_kinds,
        covered_share=_ratio(caught.covered, caught.events),
        detection_minutes=caught.minutes,
        sensor=sensor_ids(network, caught.design, caught.sensor),
    )
    return Layer(table, "Point", styles.covered_nodes(any_without_events=not caught.events.all()))


def _link_layer(network: Network, arrivals: FloatArray, caught: Catchment) -> Layer:
    """Events start at nodes. What enters a link goes on to the node that it feeds, so the link shows that node's fate.

    A link that reverses shows both of its ends, each for the share of the time in which it feeds that end.
    """
    ends = network.link_ends
    node_share = _ratio(caught.covered, caught.events)
    covered_through_end = np.where(arrivals > 0, arrivals * node_share[ends], 0)
    share = covered_through_end.sum(axis=1).round(_SHARE_DECIMALS)
    minutes = _ratio(np.nansum(caught.minutes[ends] * covered_through_end, axis=1), share)
    main_end = np.nan_to_num(covered_through_end).argmax(axis=1)
    main_node = ends[np.arange(len(ends)), main_end]
    sensor = np.where(share > 0, caught.sensor[main_node], NO_SENSOR)
    table = features(
        network.column(LINK_LAYERS, "geometry"),
        name=network.link_ids,
        source_id=source_ids(network, LINK_LAYERS),
        kind=_link_kinds(network),
        covered_share=share,
        detection_minutes=minutes,
        sensor=sensor_ids(network, caught.design, sensor),
    )
    return Layer(table, "LineString", styles.covered_links(any_without_events=not caught.events.all()))


def _ratio(part: FloatArray, whole: FloatArray) -> FloatArray:
    """NaN, which is written as NULL, where the whole is nothing."""
    return part / np.where(whole > 0, whole, np.nan)


def _link_kinds(network: Network) -> Array:
    kinds = [name.removesuffix("s") for name in LINK_LAYERS]
    return np.repeat(kinds, [len(network.layers[name]) for name in LINK_LAYERS])


def designs_layer(network: Network, designs: Sequence[Result]) -> Layer:
    """One feature for each of the compared designs, with its scores."""
    rows = [_design_row(number, design) for number, design in enumerate(designs, 1)]
    shapes = [_sites_of(network, design) for design in designs]
    return Layer(pd.DataFrame(rows).assign(geometry=objects(shapes)), "MultiPoint", styles.designs())


def _design_row(number: int, design: Result) -> dict[str, object]:
    single_values = {key: value for key, value in design.items() if np.isscalar(value)}
    return {"design": number, **single_values, "sensors": ", ".join(design["sensors"]), **design["scores"]}


def _sites_of(network: Network, design: Result) -> shapely.MultiPoint | None:
    """None if none of its sensors has coordinates."""
    points = network.points[[network.node_index[name] for name in design["sensors"]]]
    return None if shapely.is_missing(points).all() else shapely.multipoints(points)
