"""Every node to one point and every link to one flat line, whatever form the layer holds them in."""

import numpy as np
import pandas as pd
import shapely

from ..model import Table
from ..plane import reprojected
from .draft import Draft, shapes
from .fields import fresh_name

POINT, LINE, MULTIPOINT, MULTILINE = 0, 1, 4, 5


def height_points(table: Table, source_crs: object, target_crs: object) -> Table:
    """The vertices of a layer that have a Z. A layer whose Z is zero throughout has none."""
    corners = shapely.get_coordinates(shapes(table), include_z=True)
    corners = corners[np.isfinite(corners[:, 2]) & np.nan_to_num(corners[:, 2]).any()]
    points = reprojected(shapely.points(corners[:, :2]), source_crs, target_crs)
    return pd.DataFrame({"geometry": pd.Series(points, dtype=object), "elevation": corners[:, 2]})


def clean_nodes(draft: Draft) -> None:
    points = shapes(draft.nodes)
    kind = shapely.get_type_id(points)
    single = (kind == MULTIPOINT) & (shapely.get_num_geometries(points) == 1)
    points[single] = shapely.get_geometry(points[single], 0)
    areas = (shapely.get_dimensions(points) == 2) & (draft.nodes["layer"] != "junctions")
    draft.report("repair", draft.nodes[areas], "outlines were replaced by their centre")
    wrong = (kind > POINT) & ~single & ~areas
    draft.report("error", draft.nodes[wrong], "these are not single points", "Choose a point layer, or split them.")
    points[areas | wrong] = shapely.centroid(points[areas | wrong])
    draft.nodes["geometry"] = pd.Series(points, draft.nodes.index, dtype=object)


def clean_links(draft: Draft) -> None:
    """Pumps and valves may stay points. The parts of a pipe that do not join up become pipes of their own."""
    links, lines = draft.links, shapes(draft.links)
    kind, is_pipe = shapely.get_type_id(lines), (links["layer"] == "pipes").to_numpy()
    single = np.isin(kind, (MULTIPOINT, MULTILINE)) & (shapely.get_num_geometries(lines) == 1)
    lines[single] = shapely.get_geometry(lines[single], 0)
    several = (kind == MULTILINE) & ~single
    joined = shapely.line_merge(lines[several], directed=True)
    lines[several] = np.where(shapely.get_type_id(joined) == LINE, joined, shapely.line_merge(lines[several]))
    lines[shapely.is_empty(lines)] = None
    kind = shapely.get_type_id(lines)
    apart = (kind == MULTILINE) & is_pipe
    wrong = ~(np.isin(kind, (-1, LINE)) | apart | ((kind == POINT) & ~is_pipe))
    draft.report("error", links[wrong], "these are not single lines", "Choose a line layer, or split them.")
    real = (kind == LINE) & (shapely.length(lines) > 0)
    lines[real] = shapely.remove_repeated_points(lines[real])
    links = links.assign(geometry=pd.Series(lines, links.index, dtype=object))
    named = (links["start_node_name"] != "") & (links["end_node_name"] != "") & apart
    for label in links.index[named]:  # the end nodes say that it is one pipe
        links.at[label, "geometry"] = shapely.linestrings(shapely.get_coordinates(links.at[label, "geometry"]))
    draft.report("repair", links[named], "separate parts were joined, as the end nodes require")
    apart = apart & ~named
    draft.report("repair", links[apart], "separate parts became pipes of their own", "Check the gaps.")
    parts, owner = shapely.get_parts(lines[apart], return_index=True)
    pieces = pieces_of(draft, links[apart].iloc[owner], parts)
    draft.links = pd.concat([links[~apart & ~wrong], pieces]).sort_index(kind="stable").reset_index(drop=True)


def pieces_of(draft: Draft, wholes: Table, lines: object) -> Table:
    """Rows for the pieces of pipes; `wholes` repeats a pipe's row for each. The first piece keeps its id."""
    pieces = wholes.assign(geometry=np.array(lines, object))
    sizes = pd.Series(shapely.length(shapes(pieces)), pieces.index)
    pieces["length"] = pieces["length"].to_numpy() * (sizes / sizes.groupby(level=0).transform("sum")).to_numpy()
    later, taken = pieces.index.duplicated(), set(draft.links["name"])
    pieces.loc[later, "name"] = [fresh_name(name, taken) for name in pieces["name"][later]]
    pieces.loc[later, ["minor_loss", "check_valve"]] = 0.0
    return pieces
