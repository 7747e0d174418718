"""The styled layers of a network, of the problems in its data, and of its metrics."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array
from ..geopackage import Layer
from ..model_check.data import links_left_out
from ..network.field_values import ENTRY_KEYS, FieldValue
from ..network.model import Network
from ..network.problems import DataProblem
from ..options import LINK_LAYERS, NODE_LAYERS
from . import styles
from .features import features, middles, objects, with_sentences_reworded

_NUMBER_FIELDS = {"position": int, "multiplier": float, "x": float, "y": float, "base_demand": float}
_PROBLEM_FIELDS = ("severity", "layer", "feature", "message", "detail", "remedy")
_BETWEENNESS_QUANTILES = (0, 0.5, 0.75, 0.9, 0.97, 1)  # finer at the top, where the few central nodes are


def network_layers(network: Network) -> dict[str, Layer]:
    """All that a network's GeoPackage holds. It has the layer `problems` even if that is empty."""
    layers = {}
    for name in NODE_LAYERS:
        layers[name] = Layer(network.layers[name], "Point", styles.network_layer(name))
    for name in LINK_LAYERS:
        layers[name] = Layer(network.layers[name], "LineString", styles.network_layer(name))
    for name, table in network.tables.items():
        layers[name] = Layer(_with_field_types(table))
    return layers | _problem_layers(network.problems) | value_layers(network.values)


def value_layers(values: Sequence[FieldValue]) -> dict[str, Layer]:
    """The table of how each value in the layers was read, if there are any."""
    return {"field_values": Layer(pd.DataFrame(values, columns=list(ENTRY_KEYS)))} if values else {}


def _with_field_types(table: pd.DataFrame) -> pd.DataFrame:
    """An empty table has no values from which GDAL could tell the types of its fields."""
    if not table.empty:
        return table
    return table.astype({field: _NUMBER_FIELDS.get(field, object) for field in table})


def problem_layers(problems: Sequence[DataProblem]) -> dict[str, Layer]:
    """A point for each problem, and the lines of the pipes that have a warning or an error. Empty if all is well."""
    return _problem_layers(problems) if problems else {}


def left_out_layers(network: Network) -> dict[str, Layer]:
    """The mains that are not in the model, without which the rest would pass for the whole town. Empty if none are."""
    links = [link for link in links_left_out(network) if isinstance(link.geometry, shapely.LineString)]
    if not links:
        return {}
    table = features([link.geometry for link in links], name=_column(links, "feature"))
    return {"left_out": Layer(table, "LineString", styles.left_out())}


def _problem_layers(problems: Sequence[DataProblem]) -> dict[str, Layer]:
    shapes = np.array([problem.geometry for problem in problems], object)
    table = features(shapes, **{field: _column(problems, field) for field in _PROBLEM_FIELDS})
    table = with_sentences_reworded(table)
    is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    points = middles(shapes)
    layers = {"problems": Layer(table.assign(geometry=points), "Point", styles.problems(set(table["severity"])))}
    grave_lines = table[is_line & table["severity"].isin(["warning", "error"])]
    if len(grave_lines):
        layers["problem_pipes"] = Layer(grave_lines, "LineString", styles.problem_pipes())
    return layers


def _column(problems: Sequence[DataProblem], field: str) -> pd.Series:
    return objects([getattr(problem, field) for problem in problems])


def metrics_layers(network: Network, metrics: Mapping[str, Array]) -> dict[str, Layer]:
    """The nodes with their `metrics`, graded by betweenness, and the links between them."""
    nodes = features(network.points, name=network.node_ids, kind=network.node_kinds, **metrics)
    links = features(
        network.column(LINK_LAYERS, "geometry"),
        name=network.link_ids,
        initial_status=network.column(LINK_LAYERS, "initial_status"),
    )
    limits = np.unique(np.quantile(metrics["betweenness"], _BETWEENNESS_QUANTILES)).tolist()
    if len(limits) == 1:  # all nodes are alike, and their one class needs two limits
        limits.append(limits[0])
    return {
        "nodes": Layer(nodes, "Point", styles.graded("betweenness", "Betweenness", limits)),
        "pipes": Layer(links, "LineString", styles.network_layer("pipes")),
    }
