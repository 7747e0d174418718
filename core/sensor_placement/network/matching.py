"""The nodes that a user's layer stands for: those inside its polygons, or the nearest to its points."""

from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array, FloatArray, IntArray
from ..errors import InputError
from ..journal import Journal, some
from .layers.fields import find_column
from .layers.names import ids_or_numbers
from .layers.values import as_text
from .model import Network, Table
from .on_the_map import FlatLayer, metres_per_unit
from .plane import plane_of
from .problems import DataProblem, summarise

_SAME_PLACE = 1e-7  # of the network's extent: closer than this is on the node, at any scale
_TIE = 0.01  # m


class Matches(NamedTuple):
    nodes: IntArray  # by point that was matched
    rows: IntArray  # of their features
    metres_away: FloatArray
    far_points: list[DataProblem]  # those that were left out


def nodes_inside(polygons: FlatLayer) -> IntArray:
    _polygon_rows, nodes = shapely.STRtree(polygons.node_points).query(polygons.shapes, "intersects")
    return np.asarray(np.unique(nodes))


def nearest_nodes(
    layer: FlatLayer, network: Network, what: str, max_distance: float, journal: Journal, *, may_leave_out: bool = False
) -> Matches:
    """Raises InputError if a point is over `max_distance` metres from any node, unless it `may_leave_out`."""
    node_points = layer.node_points
    points, feature_of_point = shapely.get_parts(layer.shapes, return_index=True)
    _point_rows, nearest = shapely.STRtree(node_points).query_nearest(points, all_matches=False)
    gaps = shapely.distance(points, node_points[nearest])

    on_the_node = _SAME_PLACE * _extent(node_points)
    if network.crs is None and (gaps <= on_the_node).all():  # no scale is needed, so a sketch will do
        metres = 0.0
        tie = on_the_node
    else:
        metres = metres_per_unit(network, what, journal)
        tie = _TIE / metres

    # Of nodes at one place, a point that carries an id takes the node with that id.
    ids = _ids(layer.table)
    pairs = zip(feature_of_point, nearest, strict=True)
    named = np.array([network.node_index.get(ids[feature], node) for feature, node in pairs])
    nodes = np.where(shapely.distance(points, node_points[named]) <= gaps + tie, named, nearest)
    metres_away = shapely.distance(points, node_points[nodes]) * metres

    labels = ids_or_numbers(ids, layer.numbers)
    is_near = metres_away <= max_distance
    far_labels = [labels[feature] for feature in feature_of_point[~is_near]]
    far_points = _as_problems(points[~is_near], far_labels, metres_away[~is_near], network, what)
    if far_points and not (may_leave_out and is_near.any()):
        far = some(problem.mention for problem in far_points)
        raise InputError(f"{what}: these points are far from any node: {far}. {_remedy_for_far(network)}")
    for message in summarise(far_points):
        journal.warn(message)
    journal.inform(
        f"{what}: {is_near.sum():,} points were matched to nodes, at most {metres_away[is_near].max():.1f} m away."
    )
    return Matches(nodes[is_near], feature_of_point[is_near], metres_away[is_near], far_points)


def _as_problems(
    points: Array, labels: list[str], metres: FloatArray, network: Network, what: str
) -> list[DataProblem]:
    """`points` are on the plane, and the problems on the network's map."""
    places = plane_of(network.crs, network.points).restore(shapely.force_2d(points))
    message = "these points are far from any node, so they were left out"
    return [
        DataProblem("warning", what.removeprefix("--"), label, message, _remedy_for_far(network), f"{gap:.0f} m", place)
        for label, gap, place in zip(labels, metres, places, strict=True)
    ]


def _extent(points: Array) -> float:
    west, south, east, north = shapely.total_bounds(points)
    return float(np.hypot(east - west, north - south))


def _ids(table: Table) -> list[str]:
    column = find_column(table, ["name", "id"])
    return [as_text(value) for value in table[column]] if column else [""] * len(table)


def _remedy_for_far(network: Network) -> str:
    remedy = "Move them, or raise --max-distance."
    if network.crs is None:
        remedy += " If they are in another coordinate system than the network, give the network's with --crs."
    return remedy
