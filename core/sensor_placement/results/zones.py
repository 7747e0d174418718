"""Coverage zones: the ground along the pipes, shared out among the nodes and grouped by sensor."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array
from ..network.model import Network
from ..network.plane import Plane, plane_of
from ..options import LINK_LAYERS


@dataclass(frozen=True)
class Ground:
    """A corridor along the links, and Voronoi cells that tile it. A link belongs to the node that it mostly feeds."""

    plane: Plane
    corridor: object
    cells: Array
    cell_node: Array


def ground_of(network: Network, arrivals: Array) -> Ground | None:
    """None if the network has no extent on a map."""
    plane = plane_of(network.crs, network.points)
    lines, points = plane.flatten(network.column(LINK_LAYERS, "geometry")), plane.flatten(network.points)
    drawn, placed = np.flatnonzero(shapely.length(lines) > 0), np.flatnonzero(~shapely.is_missing(points))
    if not len(drawn):
        return None
    lengths = shapely.length(lines[drawn])
    west, south, east, north = shapely.total_bounds(lines[drawn])
    reach = float(np.clip(np.hypot(east - west, north - south) / 110, 0.5 * lengths.mean(), 1.5 * lengths.mean()))
    counts = np.ceil(lengths / reach).astype(int)
    link = np.repeat(np.arange(len(drawn)), counts)
    along = (np.arange(len(link)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / counts[link]
    samples = shapely.line_interpolate_point(lines[drawn][link], along, normalized=True)
    owners = np.concatenate([placed, network.link_ends[drawn[link], arrivals.argmax(axis=1)[drawn[link]]]])
    places = shapely.get_coordinates(np.concatenate([points[placed], samples]))
    # A slight, seeded shake parts coincident points and regular grids, on which Voronoi cells are unstable.
    places += np.random.default_rng(0).uniform(-1, 1, places.shape) * reach * 1e-4
    frame = shapely.box(west - 2 * reach, south - 2 * reach, east + 2 * reach, north + 2 * reach)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(places), extend_to=frame, ordered=True))
    return Ground(plane, _corridor(lines[drawn], points[placed], reach), cells, owners)


def _corridor(lines: Array, points: Array, reach: float) -> object:
    runs = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    shapes = np.concatenate([shapely.simplify(runs, reach / 10), points[~_near(points, lines, reach / 2)]])
    return shapely.union_all(shapely.buffer(shapes, reach, quad_segs=4))


def _near(points: Array, lines: Array, distance: float) -> Array:
    return np.isin(np.arange(len(points)), shapely.STRtree(lines).query(points, "dwithin", distance=distance)[0])


def zones(ground: Ground, node_zone: Array) -> dict[int, object]:
    """A valid multipolygon in the network's CRS for each zone number. They do not overlap."""
    cell_zone, found = node_zone[ground.cell_node], {}
    for zone in np.unique(cell_zone).tolist():
        area = shapely.intersection(_dissolved(ground.cells[cell_zone == zone]), ground.corridor)
        area = ground.plane.restore(np.array([area]))[0]
        parts = shapely.get_parts(area if area.is_valid else shapely.make_valid(area, method="structure"))
        parts = parts[shapely.area(parts) > 0]
        if len(parts):
            found[zone] = shapely.multipolygons(parts)
    return found


def _dissolved(cells: Array) -> object:
    try:
        union = shapely.coverage_union_all(cells)
    except shapely.errors.GEOSException:
        union = None
    return union if shapely.is_valid(union) else shapely.union_all(shapely.make_valid(cells))
