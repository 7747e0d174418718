"""Nodes, and values at nodes, as users give them: ids, a field, a CSV table or a layer.

In each function, `what` is the option that was given, for messages, and `index` has the number of each node id.
"""

import os
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import shapely

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..journal import Journal, some
from ..options import NODE_LAYERS, Reading, Settings
from ..text.numbers import decimal_mark_of, to_number
from ..text.sheets import read_sheet, read_values
from .layers.fields import find_column
from .layers.sources import file_of
from .layers.values import as_text
from .matching import nearest_nodes, nodes_inside
from .model import Network
from .on_the_map import flat_layer
from .plane import are_areas
from .problems import DataProblem

_FIELD_PREFIX = "field:"
_LIST_SUFFIXES = (".csv", ".txt", ".tsv")
_LAYER_SUFFIXES = (".gpkg", ".shp", ".geojson")
_ID_HEADINGS = ("name", "node", "sensor", "id")
_TOP_ROWS = 4  # of a list: those that may be a title or a heading
_NO = ("", "0", "false", "no", "n", "f")


@dataclass(frozen=True)
class Picked:
    """Node numbers in the order given, and for points the metres from each to its node."""

    nodes: IntArray
    distances: FloatArray | None = None
    far_points: tuple[DataProblem, ...] = ()  # those that were left out


def pick_nodes(
    given: str | tuple[str, ...], network: Network, what: str, settings: Settings, journal: Journal
) -> Picked:
    """A text that is a node's id means that node, whatever else it looks like."""
    if isinstance(given, str) and given not in network.node_index:
        if given.startswith(_FIELD_PREFIX):
            texts = _field_texts(given, network, what)
            return Picked(np.flatnonzero([text.strip().lower() not in _NO for text in texts]))
        if names_a_layer(given):
            return _pick_by_layer(given, network, what, settings.matching.max_distance, journal)
    return Picked(pick_ids(given, network.node_index, what, settings.reading, journal))


def names_a_layer(given: object) -> bool:
    if not isinstance(given, str):
        return False
    file = file_of(given)
    suffix = Path(file).suffix.lower()
    return suffix not in _LIST_SUFFIXES and (os.path.exists(file) or suffix in _LAYER_SUFFIXES)


def _pick_by_layer(source: str, network: Network, what: str, max_distance: float, journal: Journal) -> Picked:
    layer = flat_layer(source, network, what, journal)
    if are_areas(layer.shapes).all():
        return Picked(nodes_inside(layer))
    if (shapely.get_dimensions(layer.shapes) != 0).any():
        raise InputError(f"{what}: {source} must hold only points, or only polygons.")
    # A site less is only a choice less. Any other list, without one of its points, would ask another question.
    matches = nearest_nodes(layer, network, what, max_distance, journal, may_leave_out=what == "--candidates")
    return Picked(matches.nodes, matches.metres_away, tuple(matches.far_points))


def pick_ids(
    given: str | tuple[str, ...], index: dict[str, int], what: str, reading: Reading, journal: Journal
) -> IntArray:
    """Numbers of the ids in a sequence, in a text with commas, or in a CSV file."""
    if not isinstance(given, str):
        ids = list(given)
    elif given in index:
        ids = [given]
    elif Path(given).suffix.lower() in _LIST_SUFFIXES:
        ids = _listed_ids(given, index, reading, journal)
    else:
        ids = [name if name in index else name.strip() for name in given.split(",") if name.strip()]
    unknown = [name for name in ids if name not in index]
    if unknown:
        raise InputError(f"{what}: there is no node {some(unknown)}. {_hint_for(unknown[0], index)}")
    return np.array([index[name] for name in ids], int)


def _hint_for(unknown: str, index: dict[str, int]) -> str:
    """Users often give 17 for JUNCTION-17."""
    close = [name for name in index if name.endswith(f"-{unknown}")] or get_close_matches(unknown, index, n=1)
    return f"Did you mean {close[0]}?" if close else "Check the ids."


def _listed_ids(path: str, index: dict[str, int], reading: Reading, journal: Journal) -> list[str]:
    """The file's one row; else the column under a heading that we know; else the first column."""
    rows = [row.cells for row in read_sheet(path, reading, journal).rows]
    if len(rows) == 1:
        return rows[0]
    for position, cells in enumerate(rows[:_TOP_ROWS]):
        heading = find_column(cells, _ID_HEADINGS)
        if heading and heading not in index:
            column = cells.index(heading)
            return [row[column] if column < len(row) else "" for row in rows[position + 1 :]]
    first_column = [cells[0] for cells in rows]
    first_node = next((position for position, cell in enumerate(first_column[:_TOP_ROWS]) if cell in index), 0)
    if headings := first_column[:first_node]:
        journal.warn(f"{Path(path).name}: {some(map(repr, headings))} was read as a heading, not as a node.")
    return first_column[first_node:]


def node_values(given: str, network: Network, what: str, reading: Reading, journal: Journal) -> FloatArray:
    """A value by node from field:NAME or a CSV table; NaN where there is none."""
    if not given.startswith(_FIELD_PREFIX):
        return listed_values(given, network.node_index, what, reading, journal)
    texts = _field_texts(given, network, what)
    mark = reading.decimal_mark or decimal_mark_of(texts)
    values = []
    for name, text in zip(network.node_ids, texts, strict=True):
        try:
            value = to_number(text, mark) if text else np.nan
        except ValueError as error:
            raise InputError(f"{what}: at node {name}, {error}.") from error
        if value < 0:
            raise InputError(f"{what}: the value at node {name} is negative. Correct it.")
        values.append(value)
    return np.array(values, float)


def listed_values(path: str, index: dict[str, int], what: str, reading: Reading, journal: Journal) -> FloatArray:
    """A value by node from a CSV table; NaN where it lists none."""
    listed = read_values(path, "node", reading, journal)
    nodes = pick_ids(tuple(listed), index, f"{what} ({path})", reading, journal)
    values = np.full(len(index), np.nan)
    values[nodes] = list(listed.values())
    return values


def _field_texts(given: str, network: Network, what: str) -> list[str]:
    """What field:NAME holds at each node. It is blank throughout a layer that lacks the field."""
    name = given.removeprefix(_FIELD_PREFIX)
    layers = [network.layers[role] for role in NODE_LAYERS]
    if not any(find_column(layer, [name]) for layer in layers):
        fields = some(network.layers["junctions"], 30)
        raise InputError(f"{what}: the node layers have no field {name}. Junctions have: {fields}.")
    texts: list[str] = []
    for layer in layers:
        column = find_column(layer, [name])
        texts += map(as_text, layer[column]) if column else [""] * len(layer)
    return texts
