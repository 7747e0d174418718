"""Lists of ids, and tables of an id and a number: where they begin and end, and what they hold."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..journal import Journal, some
from ..options import Reading
from .amounts import is_amount
from .choosing import key_column, value_column
from .column_names import named_columns
from .headings import is_one_of, names_a_counter, names_an_axis, says_total
from .layout import ANY_ID_HEADINGS, Layout
from .numbers import looks_numeric
from .sheets import Sheet, UnfitError, read_fitting
from .tables import TOP_ROWS, HeadedTable, table_below

_IN_THOUSANDS = re.compile(r"thousand|million|\b000s?\b|\b1[,. ]?000\b|\bk(eur|usd|[$€£])|[$€£]k\b", re.I)
_ID_AND_NUMBER = re.compile(r"(?P<id>.*\S)\s+(?P<number>\S+)")


class Keyed(NamedTuple):
    table: HeadedTable
    key: int
    value: int


def read_values(
    source: str | Path, layout: Layout, reading: Reading, journal: Journal, units: Mapping[str, float] | None = None
) -> dict[str, float]:
    """A number of zero or more by id. With `units`, a cell may state only those, and each has its factor."""

    def interpret(sheet: Sheet, journal: Journal) -> dict[str, float]:
        table, key, value = keyed_table(sheet, layout, reading, journal)
        ids = ids_in(table, key, layout)
        values: dict[str, float] = {}
        for row, (name, number) in enumerate(zip(ids, table.amounts(value, units), strict=True)):
            if name in values:
                raise table.body.fault(row, f"{layout.key} {name!r} is listed twice. Keep one row")
            values[name] = float(number)
        if _IN_THOUSANDS.search(table.headings[value]):
            journal.warn(f"{sheet.label}: the numbers under {table.title(value)} are taken as they stand, not scaled.")
        table.tell(journal, {layout.key: key, "value": value})
        return values

    return read_fitting(source, interpret, reading, journal)


def keyed_table(sheet: Sheet, layout: Layout, reading: Reading, journal: Journal) -> Keyed:
    """The rows of a table of ids and numbers, and its two columns."""
    table = framed(_upright(sheet, layout), layout, reading)
    key = key_column(table, layout, journal)
    table = without_keyless_totals(table, key, layout)
    value = value_column(table, key, layout, journal)
    is_blank = (table.cells(key) == "") & np.array([not is_amount(cell) for cell in table.cells(value)])
    table = table.without(is_blank, "notes")
    if len(table) and not layout.is_id(label := table.cells(key)[-1]) and table.is_sum_of_the_rest(value):
        if label and layout.known:
            raise table.body.fault(
                len(table) - 1,
                f"there is no {layout.key} {label}, and the row has the sum of the others. It can be read as their "
                "total, or as a misspelt id. Label it Total, or correct the id",
            )
        table = table.without((np.arange(len(table)) == len(table) - 1) & (not label), "totals")
    return Keyed(table, key, value)


def _upright(sheet: Sheet, layout: Layout) -> Sheet:
    """In columns, if it has its ids along one row and their numbers below, or only spaces between the two."""
    height, width = sheet.cells.shape
    if width == 1:
        parts = [_ID_AND_NUMBER.fullmatch(cell) for cell in sheet.cells[:, 0]]
        pairs = [part.groups() if part else (cell, "") for part, cell in zip(parts, sheet.cells[:, 0], strict=True)]
        if any(layout.is_id(name) and looks_numeric(number) for name, number in pairs):
            return replace(sheet, cells=np.array(pairs, object), letters=["A", "B"], widths=None)
    if height == 2 and width > 2 and all(map(layout.is_id, sheet.cells[0, 1:])):
        corner, below = sheet.cells[:, 0]
        if all(map(is_amount, sheet.cells[1, 1:])) and (layout.is_id(corner) or not layout.is_id(below)):
            return sheet.transposed()
    return sheet


# Where the table begins and ends


def framed(sheet: Sheet, layout: Layout, reading: Reading) -> HeadedTable:
    """Without its titles, footnotes and rows of totals."""
    heading, start = _heading_and_start(sheet, layout, reading)
    table = table_below(sheet, heading, start, layout.name, reading, layout.is_id)
    table = table.without(np.array([_is_total(table, row, layout) for row in range(len(table))], bool), "totals")
    if not len(table):
        raise UnfitError(f"{sheet.label} holds no rows below its heading. Check the file, and its filter.")
    return table


def _is_total(table: HeadedTable, row: int, layout: Layout) -> bool:
    """A customer that is named Total has a node or a place as well."""
    label = table.label(row)
    if layout.is_id(label) or not says_total(label):
        return False
    cells = table.body.filled(row)
    words = [cell for cell in cells if cell != label and not is_amount(cell)]
    may_name_a_node = len(cells) > 2 and any(map(layout.is_id, cells))  # beside a lone label, a number is the sum
    if may_name_a_node:
        return False
    return not words or (layout.known is not None and says_total(label, or_of_a_part=False))


def without_keyless_totals(table: HeadedTable, key: int, layout: Layout) -> HeadedTable:
    """Those whose sums looked like ids, until it was known which column has the ids."""
    is_total = [
        not layout.is_id(cell) and says_total(cell or table.label(row)) and layout.known is not None
        for row, cell in enumerate(table.cells(key))
    ]
    return table.without(np.array(is_total, bool), "totals")


def _heading_and_start(sheet: Sheet, layout: Layout, reading: Reading) -> tuple[int | None, int]:
    """The heading is the row above the data with the most words that we know. With none, it is told by its width."""
    named = [heading.lower() for heading in named_columns(reading, layout.name).values()]
    top = range(min(len(sheet.cells), TOP_ROWS))
    scores = [_heading_score(sheet.filled(row), layout, named) for row in top]
    first_data = next((row for row in top if not scores[row] and _is_data(sheet.filled(row), layout)), len(top))
    above = [row for row in top if row < first_data or (scores[row] > 1 and not any(scores[:first_data]))]
    if best := max((scores[row] for row in above), default=0):
        heading = max(row for row in above if scores[row] == best)
        is_a_title = heading + 1 < first_data < len(top) and len(sheet.filled(heading)) == 1 < len(
            sheet.filled(first_data)
        )
        if not is_a_title:
            return heading, heading + 1
    if first_data == len(top):
        wanted = f"a {layout.key} and a number" if layout.has_values else f"a {layout.key} of the network"
        raise UnfitError(f"{sheet.label} holds no rows with {wanted}. It begins: {some(sheet.filled(0))}.")
    return _heading_by_width(sheet, first_data, layout)


def _heading_by_width(sheet: Sheet, first_data: int, layout: Layout) -> tuple[int | None, int]:
    """A row between the heading and the first good one is data at fault, and must not pass for a title."""
    if first_data == 0:
        return None, 0
    block = max(row for row in range(first_data) if row == 0 or sheet.follows_a_gap(row))
    least = min(len(sheet.filled(first_data)), 2)
    wide = [row for row in range(block, first_data) if len(sheet.filled(row)) >= least]
    if not wide:
        return None, first_data
    if least == 1:  # titles are as wide as such a list, but sentences are no ids
        wide = [row for row in wide if " " not in sheet.filled(row)[0]] or wide[-1:]
    if any(map(is_amount, sheet.filled(wide[0])[1:])) or looks_numeric(sheet.filled(wide[0])[0]):
        return None, wide[0]
    return wide[0], wide[0] + 1


def _heading_score(cells: list[str], layout: Layout, named: list[str]) -> int:
    """How many of the cells are headings that we know. A row with an id in it has none."""
    texts = [cell for cell in cells if not is_amount(cell)]
    known = [
        cell
        for cell in texts
        if is_one_of(cell, layout.key_headings + ANY_ID_HEADINGS)
        or (len(cell) > 1 and cell.lower() in named)
        or (len(cells) > 1 and (layout.names_values(cell) or names_an_axis(cell)))
        or names_a_counter(cell)
    ]
    if len(known) > 1 and len(texts) == len(cells):
        return len(known)
    has_own_heading = any(is_one_of(cell, layout.key_headings) for cell in known)
    if any(map(layout.is_id, texts)) or (len(texts) < len(cells) and not has_own_heading):
        return 0
    return len(known)


def _is_data(cells: list[str], layout: Layout) -> bool:
    if layout.known is None:
        return len(cells) > 1 and any(map(is_amount, cells))
    return any(map(layout.is_id, cells))


# The ids


def ids_in(table: HeadedTable, column: int, layout: Layout) -> list[str]:
    """As the network spells them. Those that it does not have stay as they are."""
    ids = []
    mended = []
    for row, cell in enumerate(table.cells(column)):
        if not cell:
            raise table.body.fault(row, f"the {layout.key} is blank. Fill it in, or delete the row")
        meant = layout.known.meant_by(cell) if layout.known else []
        if len(meant) > 1:
            readings = " or as ".join(map(repr, meant))
            raise table.body.fault(row, f"{cell} can be read as {readings}. Store the ids as text, spelt in full")
        ids.append(str(meant[0] if meant else cell))
        if ids[-1] != cell:
            mended.append(f"{cell} as {ids[-1]}")
    if mended:
        table.remarks.append(f"Ids that a spreadsheet has changed were read back: {some(mended)}")
    return ids
