"""The sensors and their alternatives, with what a crew needs to find each site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import BoolArray, IntArray
from ..deferred import pyproj
from ..geopackage import Layer
from ..metrics.catchment import Catchment
from ..model_check.wording import is_in_us_units
from ..network.model import Network
from ..network.plane import reprojected
from ..network.site_names import Address, mains_of, source_ids
from ..network.units import FOOT
from ..options import NODE_LAYERS
from ..study.alternatives import Alternative
from . import styles
from .features import features, objects

_DEGREE_DECIMALS = 7  # about a centimetre
_INCH = FOOT / 12


@dataclass(frozen=True)
class Gazetteer:
    """What the user calls the nodes of a network."""

    network: Network
    names: Mapping[int, str]
    addresses: Mapping[int, Address]

    def label(self, node: int) -> str:
        return self.names.get(node) or self.network.node_ids[node]


@dataclass(frozen=True)
class Worth:
    """What each sensor of a design does for the aim, in the order of installation."""

    title: str
    values: Sequence[float]  # with it and those before it
    losses: Sequence[float]  # if it alone fails


def sensor_layer(places: Gazetteer, caught: Catchment, existing: BoolArray, worth: Worth) -> Layer:
    design = caught.design
    network = places.network
    table = features(
        network.points[design],
        name=np.array(network.node_ids, object)[design],
        kind=network.node_kinds[design],
        install_order=np.arange(1, len(design) + 1),
        existing=existing[design],
        first_detections=caught.first,
        lost_without=caught.lost,
        aim_value=np.array(worth.values, float),
        aim_loss=np.array(worth.losses, float),
        **site_fields(places, design),
    )
    return Layer(table, "Point", styles.sensors(worth.title, any_existing=bool(existing[design].any())))


def alternative_layer(places: Gazetteer, found: Sequence[Alternative], aim_title: str) -> Layer:
    network = places.network
    sites = np.array([alternative.site for alternative in found], int)
    table = features(
        network.points[sites],
        name=np.array(network.node_ids, object)[sites],
        sensor=objects([network.node_ids[alternative.sensor] for alternative in found]),
        rank=np.array([alternative.rank for alternative in found], int),
        aim_value=np.array([alternative.value for alternative in found], float),
        aim_loss=np.array([alternative.loss for alternative in found], float),
        network_loss=np.array([alternative.network_loss for alternative in found], float),
        **site_fields(places, sites),
    )
    return Layer(table, "Point", styles.alternatives(aim_title))


def source_layer(network: Network) -> Layer:
    """The reservoirs and tanks, by which a reader finds the way around a map."""
    nodes = np.flatnonzero(network.node_kinds != "junction")
    table = features(
        network.points[nodes],
        name=objects(np.array(network.node_ids, object)[nodes]),
        source_id=objects(source_ids(network, NODE_LAYERS)[nodes]),
        kind=objects(network.node_kinds[nodes]),
    )
    return Layer(table, "Point", styles.sources(set(table["kind"])))


def site_fields(places: Gazetteer, sites: IntArray) -> dict[str, object]:
    network = places.network
    mains = mains_of(network)
    points = network.points[sites]
    addresses = [places.addresses.get(site) for site in sites.tolist()]
    degrees = _in_degrees(network, sites)
    return {
        "site": objects([places.names.get(site) for site in sites.tolist()]),
        "address": objects([address.text if address else None for address in addresses]),
        "address_distance": np.array([address.metres if address else np.nan for address in addresses], float),
        "main": objects(mains.ids[sites]),
        "main_diameter": mains.diameters[sites],
        "main_size": objects([_size(network, diameter) for diameter in mains.diameters[sites]]),
        "x": shapely.get_x(points),
        "y": shapely.get_y(points),
        "longitude": degrees[0],
        "latitude": degrees[1],
    }


def _in_degrees(network: Network, sites: IntArray) -> tuple[object, object]:
    """Blank unless the network's system is tied to the Earth."""
    points = np.full(len(sites), None)
    if network.crs is not None and network.crs.geodetic_crs is not None:
        points = reprojected(network.points[sites], network.crs, pyproj.CRS("OGC:CRS84"))
    return shapely.get_x(points).round(_DEGREE_DECIMALS), shapely.get_y(points).round(_DEGREE_DECIMALS)


def _size(network: Network, diameter: float) -> str | None:
    """As the utility would say it."""
    if np.isnan(diameter):
        return None
    return f"{diameter / _INCH:.4g} in" if is_in_us_units(network) else f"{diameter * 1000:.4g} mm"
