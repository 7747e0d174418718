"""Lists of ids, and tables of an id and a number: where they begin, and which columns they are."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..journal import Journal, some
from ..options import Reading
from .amounts import is_amount
from .column_names import named_columns
from .headings import is_one_of, mentions, names_a_counter, names_an_axis, says_total
from .ids import KnownIds
from .numbers import looks_numeric
from .sheets import Sheet, UnfitError, read_fitting
from .tables import TOP_ROWS, HeadedTable, table_below

_NODE_WORDS = ("node", "junction", "knoten", "noeud", "nœud", "nodo", "nudo", "knoop")
NODE_HEADINGS = tuple(
    form.format(word)
    for word in _NODE_WORDS
    for form in ("{}", "{}s", "{} id", "{} name", "{} no", "{} number", "{} label", "id {}", "model {}", "epanet {}")
)
ANY_ID_HEADINGS = ("name", "id", "sensor", "sensors", "sensor id", "site", "site id", "location", "label", "element")
_ANY_VALUE_WORDS = ("value", "amount", "wert", "valeur", "valor")
_VALUE_WORDS = {
    "costs": ("cost", "price", "capex", "kosten", "preis", "cout", "prix", "costo", "coste", "custo"),
    "event_weights": ("weight", "likelihood", "probability", "risk", "gewicht", "poids", "peso"),
    "population": ("population", "people", "pop", "person", "inhabitant", "resident", "einwohner", "habitant"),
    "materials": ("roughness", "c", "hw", "ks", "coefficient", "rauheit", "rugosite", "rugosidad"),
    "large_users": ("demand", "consumption", "flow"),
}
_IN_THOUSANDS = re.compile(r"thousand|million|\b000s?\b|\b1[,. ]?000\b|\bk(eur|usd|[$€£])|[$€£]k\b", re.I)
_ID_AND_NUMBER = re.compile(r"(?P<id>.*\S)\s+(?P<number>\S+)")


@dataclass(frozen=True)
class Layout:
    """What a table should hold."""

    name: str  # of its option
    key: str = "node"  # what its ids are of
    known: KnownIds | None = None  # the ids that there are, if that is known
    has_values: bool = True

    @property
    def key_headings(self) -> tuple[str, ...]:
        return NODE_HEADINGS if self.key == "node" else (self.key, f"pipe {self.key}", f"{self.key} code")

    @property
    def value_words(self) -> tuple[str, ...]:
        return _VALUE_WORDS.get(self.name, ())

    def is_id(self, cell: str) -> bool:
        return self.known is not None and cell in self.known

    def names_values(self, heading: str) -> bool:
        return self.has_values and mentions(heading, self.value_words + _ANY_VALUE_WORDS)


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
    value = _value_column(table, key, layout, journal)
    is_blank = (table.cells(key) == "") & np.array([not is_amount(cell) for cell in table.cells(value)])
    table = table.without(is_blank, "notes")
    if len(table) and not layout.is_id(label := table.cells(key)[-1]):
        is_stranger = not label or layout.known is not None
        if is_stranger and table.is_sum_of_the_rest(value):
            if label:
                journal.warn(
                    f"{sheet.label}: {label!r} is no {layout.key} and has the sum of the rest, so it is left out."
                )
            table = table.without(np.arange(len(table)) == len(table) - 1, "totals")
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


# Which columns


def key_column(table: HeadedTable, layout: Layout, journal: Journal, taken: Collection[int] = ()) -> int:
    """The column of ids, by its heading and by what it holds. `taken` are columns that are known to be others."""
    if (named := table.named(layout.key)) is not None:
        return named
    value = table.named("value")
    free = [column for column in table.columns if column not in taken and column != value]
    headed = [column for column in free if is_one_of(table.headings[column], layout.key_headings)]
    possible = [column for column in free if _may_hold_ids(table, column, layout, free if value is None else None)]
    fitting = [column for column in possible if holds_ids(table, column, layout)]
    if headed:
        worded = [column for column in fitting if layout.known and not table.holds_amounts(column)]
        return table.the_one(layout.key, [column for column in headed if column in fitting] or worded or headed)

    is_a_pair = layout.has_values and len(table.columns) == 2
    if len(free) == 1 or is_a_pair:  # no other column could say what a row is about
        if possible and (fitting or any(table.headings) or any(map(layout.is_id, table.cells(possible[0])))):
            return (fitting or possible)[0] if possible[0] != 0 or not table.holds_amounts(0) else 0
    elif uncounted := [column for column in fitting if not counts_rows(table, column)]:
        return _by_content(table, uncounted, layout, journal)
    elif fitting:
        raise InputError(
            f"{table.body.label}: {table.title(fitting[0])} can be read two ways: as the numbers of the rows, or as "
            f"the {layout.key}s {some(table.cells(fitting[0]), 3)}. If they are {layout.key}s, head the column "
            f"'{layout.key}'. Or: {table.how_to_name(layout.key, fitting[0])}"
        )
    if partly := [column for column in possible if any(map(layout.is_id, table.cells(column)))]:
        partly = [column for column in partly if not table.holds_amounts(column)]
    if partly:
        return table.the_one(layout.key, partly)
    columns = some((f"{table.title(column)} ({table.cells(column)[0]}, …)" for column in table.columns), 30)
    raise UnfitError(
        f"{table.body.label} has no column of {layout.key}s among {columns}. Check the ids. "
        f"Or: {table.how_to_name(layout.key, (possible or [0])[0])}"
    )


def _may_hold_ids(table: HeadedTable, column: int, layout: Layout, value_among: list[int] | None) -> bool:
    """Not if its heading says otherwise, or if no other column would be left for the values."""
    heading = table.headings[column]
    if is_one_of(heading, layout.key_headings):
        return True
    if names_a_counter(heading) or names_an_axis(heading) or layout.names_values(heading):
        return False
    if not layout.has_values or value_among is None or not table.holds_amounts(column):
        return True
    return any(
        table.holds_amounts(other) or layout.names_values(table.headings[other])
        for other in value_among
        if other != column
    )


def holds_ids(table: HeadedTable, column: int, layout: Layout) -> bool:
    filled = [cell for cell in table.cells(column) if cell]
    if layout.known is None:
        return bool(filled) and (not table.holds_amounts(column) or is_one_of(table.headings[column], ANY_ID_HEADINGS))
    return 2 * sum(map(layout.is_id, filled)) > len(filled)


def counts_rows(table: HeadedTable, column: int) -> bool:
    """Does it hold 1, 2, 3 and so on, or the same from 0, in any order?"""
    cells = [re.sub(r"[.,]0*$", "", cell) for cell in table.cells(column) if cell]
    if not cells or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    numbers = sorted(map(int, cells))
    return numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _by_content(table: HeadedTable, columns: list[int], layout: Layout, journal: Journal) -> int:
    """Words that are ids are so beyond doubt. Small numbers may be by chance, so they need a heading or a warning."""
    worded = [column for column in columns if not table.holds_amounts(column)]
    column = table.the_one(layout.key, worded or columns)
    if not worded and not is_one_of(table.headings[column], ANY_ID_HEADINGS):
        journal.warn(
            f"{table.body.label}: the numbers in {table.title(column)} are taken for {layout.key}s, as no heading "
            f"says which column has them. {table.how_to_name(layout.key, column)}"
        )
    return column


def _value_column(table: HeadedTable, key: int, layout: Layout, journal: Journal) -> int:
    if (named := table.named("value")) is not None:
        return named
    others = [column for column in table.columns if column != key]
    numeric = [column for column in others if table.holds_amounts(column)]
    for words in (layout.value_words, _ANY_VALUE_WORDS):
        headed = [column for column in numeric if mentions(table.headings[column], words)]
        headed = headed or [column for column in others if is_one_of(table.headings[column], words)]
        if headed:
            return table.the_one("value", headed)
    if len(others) > 1:
        numeric = [column for column in numeric if not _is_bookkeeping(table, column)]
    if not numeric:
        raise UnfitError(
            f"{table.body.label} has no column of numbers beside its {layout.key}s in {table.title(key)}. Add one."
        )
    column = table.the_one("value", numeric)
    if len(others) > 1 and table.headings[column]:
        journal.warn(
            f"{table.body.label}: {table.title(column)} is taken for the {layout.name.replace('_', ' ')}, as the "
            f"only column of numbers that could be. {table.how_to_name('value', column)}"
        )
    return column


def _is_bookkeeping(table: HeadedTable, column: int) -> bool:
    heading = table.headings[column]
    if names_a_counter(heading) or names_an_axis(heading) or is_one_of(heading, ANY_ID_HEADINGS):
        return True
    return column == 0 and not heading and counts_rows(table, column)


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
