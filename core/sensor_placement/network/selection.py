"""Nodes, and values at nodes, as users give them: ids, a field, a table or a layer.

In each function, `what` is the option that was given, for messages, and `index` has the number of each node id.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np
import shapely

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..journal import Journal, some
from ..options import NODE_LAYERS, Reading, Settings
from ..text.amounts import CellError, mark_shown, read_amounts
from ..text.cells import cell_of
from ..text.ids import KnownIds
from ..text.keyed import read_values
from ..text.layout import Layout
from ..text.numbers import looks_numeric
from ..text.sheets import SHEET_SUFFIXES, Sheet, file_of, from_fitting, read_fitting, read_sheets, suffix_of
from .layers.fields import find_column
from .layers.sources import RawLayer, read_layer, sheet_of_layer
from .matching import nearest_nodes, nodes_inside
from .model import Network
from .node_tables import NodeTable, listed_ids, node_table
from .on_the_map import flattened
from .plane import are_areas
from .problems import DataProblem
from .site_names import names_of

_FIELD_PREFIX = "field:"
_FILE_SUFFIXES = (*SHEET_SUFFIXES, ".gpkg", ".shp", ".geojson", ".dbf")
_NO = ("", "0", "false", "no", "n", "f")


@dataclass(frozen=True)
class Picked:
    """Node numbers in the order given, and for points the metres from each to its node."""

    nodes: IntArray
    distances: FloatArray | None = None
    far_points: tuple[DataProblem, ...] = ()  # those that were left out
    names: Mapping[int, str] = field(default_factory=dict)  # by node: that of the nearest point which has one


def pick_nodes(
    given: str | tuple[str, ...], network: Network, what: str, settings: Settings, journal: Journal
) -> Picked:
    """A text that is a node's id means that node, whatever else it looks like."""
    if isinstance(given, str) and given not in network.node_index:
        if given.startswith(_FIELD_PREFIX):
            texts = _field_texts(given, network, what)
            return Picked(np.flatnonzero([text.strip().lower() not in _NO for text in texts]))
        if names_a_file(given):
            return _pick_from_file(given, network, what, settings, journal)
    return Picked(pick_ids(given, network.node_index, what, settings.reading, journal))


def names_a_file(given: object) -> bool:
    return isinstance(given, str) and (suffix_of(given) in _FILE_SUFFIXES or os.path.exists(file_of(given)))


def _layout(what: str, index: dict[str, int], *, has_values: bool) -> Layout:
    option = what.removeprefix("--").replace("-", "_") if what.startswith("--") else "at"
    return Layout(option, known=KnownIds(index), has_values=has_values)


def _pick_from_file(source: str, network: Network, what: str, settings: Settings, journal: Journal) -> Picked:
    reading = settings.reading
    if suffix_of(source) in SHEET_SUFFIXES:
        sheets = read_sheets(source, reading, journal)
    else:
        layer = read_layer(source, "sensors")
        if layer.table.empty or not shapely.is_missing(layer.shapes).all():
            return _pick_by_layer(layer, source, network, what, settings, journal)
        sheets = [sheet_of_layer(layer, source)]
    layout = _layout(what, network.node_index, has_values=False)

    def interpret(sheet: Sheet, journal: Journal) -> NodeTable:
        return node_table(sheet, layout, reading, journal)

    ids, places = from_fitting(sheets, source, interpret, journal)
    if places is None:
        return Picked(_numbers_of(ids or [], network.node_index, f"{what} ({source})"))
    if ids is not None and (named := _by_ids_beside_places(ids, places, source, network, what, settings, journal)):
        return named
    if places.crs is None and network.crs is not None:
        journal.assume(f"{what}: {source} states no coordinate system, so it is taken to be in {network.crs.name}.")
    return _pick_by_layer(places, source, network, what, settings, journal)


def _by_ids_beside_places(
    ids: list[str], places: RawLayer, source: str, network: Network, what: str, settings: Settings, journal: Journal
) -> Picked | None:
    """A table has coordinates, and beside them what may be the ids of nodes. None if the coordinates count.

    Ids that agree with the coordinates count, as they tell apart nodes that lie on one spot. Numbers that do not are
    the points' own.
    """
    may_be_own = all(map(looks_numeric, ids)) and not shapely.is_missing(network.points).all()
    try:
        placed = _pick_by_layer(places, source, network, what, settings, Journal()).nodes
    except InputError:
        if may_be_own:
            return None
        journal.warn(f"{what}: the coordinates in {source} do not fit the network, so its ids were used.")
        return Picked(_numbers_of(ids, network.node_index, f"{what} ({source})"))
    named = [network.node_index[name] for name in ids if name in network.node_index]
    if len(named) == len(ids) and set(network.points[named]) == set(network.points[placed]):
        return Picked(_numbers_of(ids, network.node_index, what))
    if may_be_own:
        return None
    option = _layout(what, network.node_index, has_values=False).name
    raise InputError(
        f"{what}: {source} can be read two ways: by its ids as {some(ids)}, or by its coordinates as "
        f"{some(network.node_ids[node] for node in placed)}. Name the columns that count, with "
        f"--column {option}.node=… or --column {option}.x=…."
    )


def _pick_by_layer(
    raw: RawLayer, source: str, network: Network, what: str, settings: Settings, journal: Journal
) -> Picked:
    layer = flattened(raw, source, network, what, journal)
    max_distance = settings.matching.max_distance
    if are_areas(layer.shapes).all():
        return Picked(nodes_inside(layer))
    if (shapely.get_dimensions(layer.shapes) != 0).any():
        raise InputError(f"{what}: {source} must hold only points, or only polygons.")
    # A site less is only a choice less. Any other list, without one of its points, would ask another question.
    matches = nearest_nodes(layer, network, what, max_distance, journal, may_leave_out=what == "--candidates")
    point_names = names_of(layer.table)
    furthest_first = np.argsort(-matches.metres_away, kind="stable")
    pairs = zip(matches.nodes[furthest_first].tolist(), matches.rows[furthest_first], strict=True)
    names = {node: point_names[row] for node, row in pairs if point_names[row] not in ("", network.node_ids[node])}
    return Picked(matches.nodes, matches.metres_away, tuple(matches.far_points), names)


def pick_ids(
    given: str | tuple[str, ...], index: dict[str, int], what: str, reading: Reading, journal: Journal
) -> IntArray:
    """Numbers of the ids in a sequence, in a text with commas, or in a table."""
    if not isinstance(given, str):
        ids = list(given)
    elif given in index:
        ids = [given]
    elif suffix_of(given) in _FILE_SUFFIXES:
        layout = _layout(what, index, has_values=False)
        ids = read_fitting(given, lambda sheet, journal: listed_ids(sheet, layout, reading, journal), reading, journal)
    else:
        ids = [name if name in index else name.strip() for name in given.split(",") if name.strip()]
    return _numbers_of(ids, index, what)


def _numbers_of(ids: list[str], index: dict[str, int], what: str) -> IntArray:
    unknown = [name for name in ids if name not in index]
    if unknown:
        raise InputError(f"{what}: there is no node {some(unknown)}. {_hint_for(unknown[0], index)}")
    return np.array([index[name] for name in ids], int)


def _hint_for(unknown: str, index: dict[str, int]) -> str:
    """Users often give 17 for JUNCTION-17."""
    close = [name for name in index if name.endswith(f"-{unknown}")] or get_close_matches(unknown, index, n=1)
    return f"Did you mean {close[0]}?" if close else "Check the ids."


def node_values(given: str, network: Network, what: str, reading: Reading, journal: Journal) -> FloatArray:
    """A value by node from field:NAME or a table; NaN where there is none."""
    if not given.startswith(_FIELD_PREFIX):
        return listed_values(given, network.node_index, what, reading, journal)
    cells = np.array(_field_texts(given, network, what), object)
    filled = np.flatnonzero(cells != "")
    values = np.full(len(cells), np.nan)
    try:
        values[filled], _unit = read_amounts(cells[filled], reading.decimal_mark or mark_shown(cells), None)
    except CellError as error:
        raise InputError(f"{what}: at node {network.node_ids[filled[error.position]]}, {error}.") from error
    if (values < 0).any():
        raise InputError(
            f"{what}: the value at node {network.node_ids[np.argmax(values < 0)]} is negative. Correct it."
        )
    return values


def listed_values(path: str, index: dict[str, int], what: str, reading: Reading, journal: Journal) -> FloatArray:
    """A value by node from a table; NaN where it lists none."""
    listed = read_values(path, _layout(what, index, has_values=True), reading, journal)
    values = np.full(len(index), np.nan)
    values[_numbers_of(list(listed), index, f"{what} ({path})")] = list(listed.values())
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
        texts += map(cell_of, layer[column]) if column else [""] * len(layer)
    return texts
