"""A network's nodes beside a user's layer on one plane, and distances in metres between them.

In each function, `what` is the option that needs the map, for messages.
"""

from typing import NamedTuple

import shapely

from ..arrays import Array, IntArray
from ..errors import InputError
from ..journal import Journal
from .layers.sources import RawLayer
from .model import Network, Table, shapes_of
from .plane import are_areas, plane_of, reprojected
from .scale import map_scale


class MeasuredNodes(NamedTuple):
    points: Array  # on a plane
    metres_per_unit: float


class FlatLayer(NamedTuple):
    """A layer's shapes and the network's nodes, on one plane."""

    table: Table
    numbers: IntArray  # the user's, of its features
    shapes: Array
    node_points: Array


def flat_nodes(network: Network, what: str) -> Array:
    if shapely.is_missing(network.points).all():
        raise InputError(f"{what}: the network has no coordinates. Give node ids, or add coordinates.")
    return plane_of(network.crs, network.points).flatten(network.points)


def metres_per_unit(network: Network, what: str, journal: Journal) -> float:
    """On the plane of `flat_nodes`. With no coordinate system, the pipe lengths must bear out one scale."""
    plane = plane_of(network.crs, network.points)
    pipes = network.layers["pipes"]
    scale = map_scale(plane.flatten(shapes_of(pipes)), pipes["length"].to_numpy(float))
    if network.crs is not None:
        if scale and not scale.matches(plane.metres):
            journal.warn(
                f"{what}: distances are measured in {network.crs.name}, but the pipes are typically "
                f"{scale.metres / plane.metres:.3g} times as long as on that map. Check the coordinate system."
            )
        return plane.metres
    if scale is None or not scale.holds:
        objection = scale.objection() if scale else "no pipe is drawn. Give --crs"
        raise InputError(
            f"{what} needs distances in metres, but the network has no coordinate system and {objection}. "
            "Otherwise name nodes by their ids, and set no spacing."
        )
    journal.warn(
        f"The network has no coordinate system, so a unit of its map is taken as {scale.metres:.4g} m, "
        f"which fits the lengths of {scale.share:.0%} of the pipes. Give --crs to be sure."
    )
    return scale.metres


def measured_nodes(network: Network, what: str, journal: Journal) -> MeasuredNodes:
    return MeasuredNodes(flat_nodes(network, what), metres_per_unit(network, what, journal))


def flattened(layer: RawLayer, source: str, network: Network, what: str, journal: Journal) -> FlatLayer:
    if layer.table.empty or shapely.is_missing(layer.shapes).any():
        raise InputError(f"{what}: {source} is empty, or has features with no geometry. Draw or delete them.")
    node_points = flat_nodes(network, what)
    flat_crs = plane_of(network.crs, network.points).flat_crs
    shapes = reprojected(layer.shapes, layer.crs or network.crs, flat_crs)
    if are_areas(shapes).all() and not shapely.STRtree(node_points).query(shapes, "intersects").size:
        if network.crs is None or layer.crs is None:
            raise InputError(
                f"{what}: no node lies in the polygons of {source}, and they or the network have no coordinate "
                "system. Set that of the layer, and give the network's with --crs."
            )
        journal.warn(f"{what}: no node lies in any of its polygons. Check the layer and its coordinate system.")
    return FlatLayer(layer.table, layer.numbers, shapes, node_points)
