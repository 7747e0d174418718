"""A table that lists nodes: by their ids, or by columns of coordinates."""

from typing import NamedTuple

from ..errors import InputError
from ..journal import Journal
from ..options import Reading
from ..text.choosing import holds_ids, key_column
from ..text.column_names import PLACE_KEYS, named_columns
from ..text.headings import is_one_of
from ..text.keyed import framed, ids_in, without_keyless_totals
from ..text.layout import ANY_ID_HEADINGS, NODE_HEADINGS, Layout
from ..text.sheets import Sheet
from .layers.sources import RawLayer
from .layers.table_layers import layer_of, place_columns, table_with_fields


class NodeTable(NamedTuple):
    """At least one of the two is there."""

    ids: list[str] | None
    layer: RawLayer | None


def listed_ids(sheet: Sheet, layout: Layout, reading: Reading, journal: Journal) -> list[str]:
    is_one_row = len(sheet.cells) == 1 and len(sheet.letters) > 1 and sheet.counted_in != "feature"
    table = framed(sheet.transposed() if is_one_row else sheet, layout, reading)
    column = key_column(table, layout, journal)
    table = without_keyless_totals(table, column, layout)
    is_one_column = len(table.columns) == 1
    heading = table.headings[column]
    if is_one_column and heading and not is_one_of(heading, NODE_HEADINGS + ANY_ID_HEADINGS):
        journal.warn(f"{sheet.label}: {heading!r} was read as a heading, not as a node.")
    if is_one_column and len(table) + bool(heading) < max(sheet.cells.shape):  # any of them may be a misspelt id
        journal.warn(f"{sheet.label}: not every line was read as a node. {'. '.join(table.remarks)}.")
    ids = ids_in(table, column, layout)
    table.tell(journal, {"node": column})
    return ids


def node_table(sheet: Sheet, layout: Layout, reading: Reading, journal: Journal) -> NodeTable:
    """Coordinates count unless a column is headed as the nodes'. An id beside them may be the point's own."""
    named = named_columns(reading, layout.name)
    try:
        table = table_with_fields(sheet, layout.name, reading)
        has_places = bool(place_columns(table))
    except InputError:
        if any(key in named for key in PLACE_KEYS):
            raise
        has_places = False
    if "node" in named or not has_places:
        return NodeTable(listed_ids(sheet, layout, reading, journal), None)
    fitting = [column for column in table.columns if holds_ids(table, column, layout)]
    if not named and any(is_one_of(table.headings[column], NODE_HEADINGS) for column in fitting):
        return NodeTable(listed_ids(sheet, layout, reading, journal), None)
    layer = RawLayer(*layer_of(sheet, layout.name, reading, journal))
    if named or not fitting:
        return NodeTable(None, layer)
    try:
        return NodeTable(listed_ids(sheet, layout, reading, Journal()), layer)
    except InputError:  # such as the numbers of the rows
        return NodeTable(None, layer)
