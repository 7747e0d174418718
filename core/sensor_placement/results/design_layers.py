"""The styled layers of a result: one design's map, the designs that were compared, and the settings."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array, BoolArray, FloatArray, IntArray
from ..geopackage import Layer
from ..journal import span
from ..metrics.catchment import NO_SENSOR, Catchment
from ..metrics.zones import NO_EVENTS_ZONE, UNCOVERED_ZONE, Ground, zone_areas
from ..network.model import Network
from ..options import LINK_LAYERS, NODE_LAYERS, OPTIONS, Settings
from ..terms import terms_in_use
from . import styles
from .features import features, objects
from .palette import NO_EVENTS_LEGEND
from .tables import Result

_SHARE_DECIMALS = 9  # so that rounding in a sum moves no link to another class of the legend


def design_layers(
    network: Network,
    ground: Ground | None,
    arrivals: FloatArray,
    caught: Catchment,
    existing: BoolArray,
    coverage_time: int,
) -> dict[str, Layer]:
    """The map of `caught.design`, which is in the order of installation.

    `arrivals` is [link, end]: the share of the time in which water flows to that end. `existing` is by node.
    """
    return {
        "sensors": _sensor_layer(network, caught, existing),
        "coverage_zones": _zone_layer(network, ground, caught, coverage_time),
        "nodes": _node_layer(network, caught),
        "pipes": _link_layer(network, arrivals, caught),
    }


def _sensor_layer(network: Network, caught: Catchment, existing: BoolArray) -> Layer:
    design = caught.design
    table = features(
        network.points[design],
        name=np.array(network.node_ids, object)[design],
        kind=network.node_kinds[design],
        install_order=np.arange(1, len(design) + 1),
        existing=existing[design],
        first_detections=caught.first,
        lost_without=caught.lost,
    )
    return Layer(table, "Point", styles.sensors(any_existing=bool(existing[design].any())))


def _zone_layer(network: Network, ground: Ground | None, caught: Catchment, coverage_time: int) -> Layer:
    sensor_of_zone = {order: network.node_ids[node] for order, node in enumerate(caught.design, 1)}
    legend_of_zone = {zone: f"Detected first by {sensor}" for zone, sensor in sensor_of_zone.items()}
    legend_of_zone[UNCOVERED_ZONE] = f"Not covered within {span(coverage_time)}"
    legend_of_zone[NO_EVENTS_ZONE] = NO_EVENTS_LEGEND

    node_zone = _zone_of_each_node(caught)
    areas = zone_areas(ground, node_zone) if ground else {}
    legends = {zone: legend for zone, legend in legend_of_zone.items() if zone in areas}
    zones = list(legends)
    members = [node_zone == zone for zone in zones]
    covered = np.array([caught.covered[inside].sum() for inside in members])
    events = np.array([caught.events[inside].sum() for inside in members])
    table = features(
        [areas[zone] for zone in zones],
        zone=np.array(zones, int),
        sensor=objects([sensor_of_zone.get(zone) for zone in zones]),
        label=objects(list(legends.values())),
        nodes=np.array([inside.sum() for inside in members], int),
        covered_share=_ratio(covered, events),
    )
    return Layer(table, "MultiPolygon", styles.coverage_zones(legends))


def _zone_of_each_node(caught: Catchment) -> IntArray:
    node_zone = np.where(caught.sensor == NO_SENSOR, UNCOVERED_ZONE, caught.sensor + 1)
    return np.where(caught.events > 0, node_zone, NO_EVENTS_ZONE)


def _node_layer(network: Network, caught: Catchment) -> Layer:
    table = features(
        network.points,
        name=np.array(network.node_ids, object),
        source_id=_source_ids(network, NODE_LAYERS),
        kind=network.node_kinds,
        covered_share=_ratio(caught.covered, caught.events),
        detection_minutes=caught.minutes,
        sensor=_sensor_ids(network, caught.design, caught.sensor),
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
        source_id=_source_ids(network, LINK_LAYERS),
        kind=_link_kinds(network),
        covered_share=share,
        detection_minutes=minutes,
        sensor=_sensor_ids(network, caught.design, sensor),
    )
    return Layer(table, "LineString", styles.covered_links(any_without_events=not caught.events.all()))


def _ratio(part: FloatArray, whole: FloatArray) -> FloatArray:
    """NaN, which is written as NULL, where the whole is nothing."""
    return part / np.where(whole > 0, whole, np.nan)


def _sensor_ids(network: Network, design: IntArray, places: IntArray) -> Array:
    """The id of the sensor at each of `places` in the design; None for no sensor."""
    ids = np.array(network.node_ids, object)[design]
    found = np.full(len(places), None, object)
    has_sensor = places != NO_SENSOR
    found[has_sensor] = ids[places[has_sensor]]
    return found


def _source_ids(network: Network, layers: Sequence[str]) -> Array:
    """The user's own ids. They differ from the names where a pipe was split, or an id was repeated."""
    tables = [network.layers[name] for name in layers]
    return np.concatenate([table.get("source_id", table["name"]).to_numpy(object) for table in tables])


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


def settings_layer(settings: Settings, recorded: Collection[str], hydraulic_solver: str) -> Layer:
    """A row for each of the options `recorded` that has a value."""
    rows = []
    for name, value in settings.flat().items():
        if name in recorded and value not in (None, ()):
            rows.append((name, OPTIONS[name].label, terms_in_use().text(OPTIONS[name].show(value))))
    rows.append(("hydraulic_solver", "Hydraulic solver", hydraulic_solver))
    return Layer(pd.DataFrame(rows, columns=["option", "meaning", "value"]))
