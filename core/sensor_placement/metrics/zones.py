"""Coverage zones: the ground along the pipes, shared out among the nodes and grouped by sensor.

The ground is a corridor around the links. Seeds are sown on the nodes and along the links, and each spot of the
corridor belongs to the node of its nearest seed. A zone is the ground of the nodes that one sensor covers.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array, BoolArray, FloatArray, IntArray
from ..network.model import Network
from ..network.plane import Plane, plane_of
from ..options import LINK_LAYERS

# A sensor's zone has the sensor's place in the order of installation for its number, from 1.
UNCOVERED_ZONE = 0
NO_EVENTS_ZONE = -1

_RADII_IN_DIAGONAL = 110  # so that the corridor looks as wide on the map of a town as on that of a city
_COINCIDENT = 1e-4  # of the corridor's radius
_JITTER = 1e-7  # the same; far less, or it would tilt the border between twins


@dataclass(frozen=True)
class Ground:
    """The corridor, and the Voronoi cells of the seeds, which tile it. Both lie in `plane`."""

    plane: Plane
    corridor: shapely.Geometry
    cells: Array
    cell_node: IntArray


def ground_of(network: Network, arrivals: FloatArray) -> Ground | None:
    """None if the network has no extent on a map.

    `arrivals` is [link, end]: the share of the time in which water flows to that end. A link's seeds belong to the
    node that it mostly feeds.
    """
    plane = plane_of(network.crs, network.points)
    all_lines = plane.flatten(network.column(LINK_LAYERS, "geometry"))
    all_points = plane.flatten(network.points)
    links = np.flatnonzero(shapely.length(all_lines) > 0)
    nodes = np.flatnonzero(~shapely.is_missing(all_points))
    if not len(links):
        return None
    lines = all_lines[links]
    points = all_points[nodes]
    radius = _corridor_radius(lines)
    link_seeds, line_of_seed = _link_seeds(lines, points, radius)
    fed_node = network.link_ends[links, arrivals[links].argmax(axis=1)]
    return Ground(
        plane=plane,
        corridor=_corridor(lines, points, radius),
        cells=_voronoi_cells(np.concatenate([points, link_seeds]), lines, radius),
        cell_node=np.concatenate([nodes, fed_node[line_of_seed]]),
    )


def _corridor_radius(lines: Array) -> float:
    """In proportion to the whole map, but near the mean length of a link, so that it fills a street block."""
    west, south, east, north = shapely.total_bounds(lines)
    diagonal = np.hypot(east - west, north - south)
    mean_length = shapely.length(lines).mean()
    return float(np.clip(diagonal / _RADII_IN_DIAGONAL, 0.5 * mean_length, 1.5 * mean_length))


class _Spots(NamedTuple):
    """Places on lines."""

    line: IntArray
    along: FloatArray  # from the line's start

    def plus(self, other: "_Spots") -> "_Spots":
        return _Spots(np.concatenate([self.line, other.line]), np.concatenate([self.along, other.along]))

    def points(self, lines: Array) -> Array:
        return np.asarray(shapely.line_interpolate_point(lines[self.line], self.along))


def _link_seeds(lines: Array, nodes: Array, radius: float) -> tuple[Array, IntArray]:
    """The seeds on the lines, and the line of each.

    Each seed has a twin straight across on every line that runs beside it. Otherwise the seeds of two parallel mains
    take turns along the street, and their cells make stripes across it. Twins part the street along its length
    instead. Of mains that are drawn on top of each other, the first has all the seeds.
    """
    tree = shapely.STRtree(lines)
    coincident = radius * _COINCIDENT
    spots = _evenly_along(lines, spacing=radius).plus(_across_from(nodes, tree, radius))
    spots = spots.plus(_across_from(spots.points(lines), tree, radius))
    _, distinct = np.unique(
        np.column_stack([spots.line, np.round(spots.along / coincident)]), return_index=True, axis=0
    )
    line_of_seed = spots.line[distinct]
    seeds = spots.points(lines)[distinct]

    seed, line_beneath = tree.query(seeds, "dwithin", distance=coincident)
    is_hidden = np.zeros(len(seeds), bool)
    is_hidden[seed[line_beneath < line_of_seed[seed]]] = True
    return seeds[~is_hidden], line_of_seed[~is_hidden]


def _evenly_along(lines: Array, spacing: float) -> _Spots:
    """Cut each line into equal pieces no longer than `spacing`. Returns their middles."""
    lengths = shapely.length(lines)
    pieces = np.ceil(lengths / spacing).astype(int)
    line = np.repeat(np.arange(len(lines)), pieces)
    first_of_line = np.cumsum(pieces) - pieces
    place_in_line = np.arange(len(line)) - first_of_line[line]
    return _Spots(line, (place_in_line + 0.5) / pieces[line] * lengths[line])


def _across_from(points: Array, tree: shapely.STRtree, radius: float) -> _Spots:
    """The nearest spot on each other line that passes within half the `radius` of a point, and does not end there.

    A line further off is clear of the cells of seeds that are a `radius` apart.
    """
    point, line = tree.query(points, "dwithin", distance=radius / 2)
    lines = tree.geometries[line]
    along = shapely.line_locate_point(lines, points[point])
    is_other = shapely.distance(lines, points[point]) > radius * _COINCIDENT
    passes = is_other & (along > 0) & (along < shapely.length(lines))
    return _Spots(line[passes], along[passes])


def _voronoi_cells(seeds: Array, lines: Array, radius: float) -> Array:
    """A cell for each seed, in their order. Together they reach beyond the corridor of `lines`."""
    places = shapely.get_coordinates(seeds)
    # A slight, repeatable shake parts coincident points and regular grids, on which Voronoi cells are unstable.
    places += np.random.default_rng(0).uniform(-1, 1, places.shape) * radius * _JITTER
    west, south, east, north = shapely.total_bounds(lines)
    margin = 2 * radius
    frame = shapely.box(west - margin, south - margin, east + margin, north + margin)
    diagram = shapely.voronoi_polygons(shapely.multipoints(places), extend_to=frame, ordered=True)
    return np.asarray(shapely.get_parts(diagram))


def _corridor(lines: Array, points: Array, radius: float) -> shapely.Geometry:
    """The union is slow, so it is given few and simple shapes: merged lines, and only the points far from them."""
    runs = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    simple_runs = shapely.simplify(runs, radius / 10)
    stray_points = points[~_is_near(points, lines, radius / 2)]
    buffers = shapely.buffer(np.concatenate([simple_runs, stray_points]), radius, quad_segs=4)
    return shapely.union_all(buffers)


def _is_near(points: Array, lines: Array, distance: float) -> BoolArray:
    near_points, _ = shapely.STRtree(lines).query(points, "dwithin", distance=distance)
    return np.isin(np.arange(len(points)), near_points)


def zone_areas(ground: Ground, node_zone: IntArray) -> dict[int, shapely.MultiPolygon]:
    """A valid area in the network's CRS for each zone that has any ground, by number. They do not overlap."""
    cell_zone = node_zone[ground.cell_node]
    areas = {}
    for zone in np.unique(cell_zone).tolist():
        flat_area = shapely.intersection(_dissolved(ground.cells[cell_zone == zone]), ground.corridor)
        (area,) = ground.plane.restore(np.array([flat_area]))
        polygons = _valid_polygons(area)
        if len(polygons):
            areas[zone] = shapely.multipolygons(polygons)
    return areas


def _dissolved(cells: Array) -> shapely.Geometry:
    """The quick union needs neighbours to share their edges exactly, which rounding sometimes spoils."""
    with suppress(shapely.errors.GEOSException):
        union = shapely.coverage_union_all(cells)
        if union.is_valid:
            return union
    return shapely.union_all(shapely.make_valid(cells))


def _valid_polygons(area: shapely.Geometry) -> Array:
    """Reprojecting can make an outline cross itself, and an intersection can leave lines and points."""
    if not area.is_valid:
        area = shapely.make_valid(area, method="structure")
    parts = shapely.get_parts(area)
    return np.asarray(parts[shapely.area(parts) > 0])
