"""Costs from a layer of points, such as the candidate sites themselves. Whoever draws those knows no node's id."""

import numpy as np
import shapely

from ..arrays import FloatArray
from ..errors import InputError
from ..journal import Journal, some
from ..options import Reading, Settings
from ..text.choosing import value_column
from ..text.column_names import named_columns
from ..text.headings import is_one_of
from ..text.layout import NODE_HEADINGS, Layout
from ..text.sheets import read_sheets, suffix_of
from ..text.tables import table_below
from .layers.sources import RawLayer, read_layer, sheet_of_layer
from .matching import nearest_nodes
from .model import Network
from .on_the_map import flattened

_FLAG = "--costs"
_LAYER_SUFFIXES = (".gpkg", ".shp", ".geojson")
_LAYOUT = Layout("costs")
_NO_COLUMN = -1


def point_costs(source: str, network: Network, settings: Settings, journal: Journal) -> FloatArray | None:
    """By node; NaN where there is no point. None unless `source` is a layer of points with no field of nodes."""
    if suffix_of(source) not in _LAYER_SUFFIXES:
        return None
    if len(read_sheets(source, settings.reading, Journal())) > 1:  # the one that fits is sought among them as tables
        return None
    layer = read_layer(source, "costs")
    if layer.table.empty or not _is_of_points(layer) or _names_nodes(layer, settings.reading):
        return None
    points = flattened(layer, source, network, _FLAG, journal)
    matches = nearest_nodes(points, network, _FLAG, settings.matching.max_distance, journal, may_leave_out=True)
    costs = _costs_of_features(layer, source, settings.reading, journal)[matches.rows]
    highest = np.full(len(network.node_ids), np.nan)
    np.fmax.at(highest, matches.nodes, costs)
    disputed = np.unique(matches.nodes[costs < highest[matches.nodes]])
    if len(disputed):
        nodes = some(network.node_ids[node] for node in disputed)
        journal.warn(f"{_FLAG}: points with different costs share a node at {nodes}. The highest counts.")
    return highest


def _is_of_points(layer: RawLayer) -> bool:
    return bool((shapely.get_dimensions(layer.shapes) == 0).any())


def _names_nodes(layer: RawLayer, reading: Reading) -> bool:
    is_headed = any(is_one_of(str(field), NODE_HEADINGS) for field in layer.table)
    return is_headed or _LAYOUT.key in named_columns(reading, _LAYOUT.name)


def _costs_of_features(layer: RawLayer, source: str, reading: Reading, journal: Journal) -> FloatArray:
    table = table_below(sheet_of_layer(layer, source), 0, 1, _LAYOUT.name, reading, _LAYOUT.is_id)
    if len(table) != len(layer.table):
        raise InputError(f"{_FLAG}: some points of {source} have no values, or pass for a total. Give each its cost.")
    column = value_column(table, _NO_COLUMN, _LAYOUT, journal)
    costs = table.amounts(column)
    table.tell(journal, {"value": column})
    return costs
