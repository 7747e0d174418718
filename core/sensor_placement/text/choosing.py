"""Which column has the ids, and which the numbers: by the headings, and by what the columns hold."""

import re
from collections.abc import Collection

from ..errors import InputError
from ..journal import Journal, some
from .headings import is_one_of, mentions, names_a_counter, names_a_label, names_a_software_id, names_an_axis
from .layout import ANY_ID_HEADINGS, ANY_VALUE_WORDS, Layout
from .sheets import UnfitError
from .tables import HeadedTable


def key_column(table: HeadedTable, layout: Layout, journal: Journal, taken: Collection[int] = ()) -> int:
    """The column of ids. `taken` are columns that are known to be others."""
    if (named := table.named(layout.key)) is not None:
        return named
    value = table.named("value")
    free = [column for column in table.columns if column not in taken and column != value]
    possible = [column for column in free if _may_hold_ids(table, column, layout, free if value is None else None)]
    fitting = [column for column in possible if holds_ids(table, column, layout)]
    if headed := [column for column in free if is_one_of(table.headings[column], layout.key_headings)]:
        worded = [column for column in fitting if layout.known and not table.holds_amounts(column)]
        return table.the_one(layout.key, [column for column in headed if column in fitting] or worded or headed)

    is_a_pair = layout.has_values and len(table.columns) == 2
    if len(free) == 1 or is_a_pair:
        column = _only_choice(table, free[0], possible, fitting, layout)
    else:
        column = _by_content(table, fitting, layout, journal) if fitting else _with_faulty_ids(table, possible, layout)
    if column is None:
        columns = some((f"{table.title(column)} ({table.cells(column)[0]}, …)" for column in table.columns), 30)
        raise UnfitError(
            f"{table.body.label} has no column of {layout.key}s among {columns}. Check the ids, or name the column, "
            f"as in {table.naming(layout.key, (possible or [0])[0])}."
        )
    return column


def _may_hold_ids(table: HeadedTable, column: int, layout: Layout, value_among: list[int] | None) -> bool:
    """Not if its heading says otherwise, or if no other column would be left for the values."""
    heading = table.headings[column]
    if is_one_of(heading, layout.key_headings) or (layout.known and not table.holds_amounts(column)):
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


def _only_choice(table: HeadedTable, first: int, possible: list[int], fitting: list[int], layout: Layout) -> int | None:
    """In a bare list or pair, nothing else could say what a row is about. Of two numbers, the id comes first."""
    heading = table.headings[first]
    if first in possible and table.holds_amounts(first):
        is_plausible = not layout.known or any(table.headings) or any(map(layout.is_id, table.cells(first)))
        return first if is_plausible or fitting else None
    if fitting:
        return fitting[0]
    if names_a_counter(heading) and not names_a_software_id(heading) and holds_ids(table, first, layout):
        if counts_rows(table, first):
            raise _rows_or_ids(table, first, layout)
        return first
    return possible[0] if possible and any(table.headings) else _with_faulty_ids(table, possible, layout)


def _with_faulty_ids(table: HeadedTable, possible: list[int], layout: Layout) -> int | None:
    """The column of words that has some ids, so that the message can name its others."""
    worded = [column for column in possible if not table.holds_amounts(column)]
    partly = [column for column in worded if any(map(layout.is_id, table.cells(column)))]
    return table.the_one(layout.key, partly) if partly else None


def _by_content(table: HeadedTable, fitting: list[int], layout: Layout, journal: Journal) -> int:
    """Words that are ids are so beyond doubt. Small numbers may be by chance, so they need a heading or a warning."""
    worded = [column for column in fitting if not table.holds_amounts(column)]
    uncounted = [column for column in fitting if not counts_rows(table, column)]
    headed = [column for column in uncounted if is_one_of(table.headings[column], ANY_ID_HEADINGS)]
    if worded or headed:
        return table.the_one(layout.key, worded or uncounted)
    column = table.the_one(layout.key, fitting)
    if not uncounted and not _says_more_than_a_row_number(table, column, layout):
        raise _rows_or_ids(table, column, layout)
    journal.warn(
        f"{table.body.label}: the numbers in {table.title(column)} are taken for {layout.key}s, as no heading "
        f"says which column has them. To confirm it, give {table.naming(layout.key, column)}."
    )
    return column


def _says_more_than_a_row_number(table: HeadedTable, column: int, layout: Layout) -> bool:
    """Name and Sensor do. So does id beside values, which are of no use without a node; but not beside a place."""
    heading = table.headings[column]
    if not is_one_of(heading, ["id"]):
        return is_one_of(heading, ANY_ID_HEADINGS)
    return layout.has_values and not any(map(names_an_axis, table.headings))


def _rows_or_ids(table: HeadedTable, column: int, layout: Layout) -> InputError:
    return InputError(
        f"{table.body.label}: {table.title(column)} can be read two ways: as the numbers of the rows, or as the "
        f"{layout.key}s {some(table.cells(column), 3)}. If they are {layout.key}s, head the column '{layout.key}', "
        f"or give {table.naming(layout.key, column)}."
    )


def value_column(table: HeadedTable, key: int, layout: Layout, journal: Journal) -> int:
    """The column of numbers beside the ids in `key`."""
    if (named := table.named("value")) is not None:
        return named
    others = [column for column in table.columns if column != key]
    numeric = [column for column in others if table.holds_amounts(column)]
    if len(others) > 1:
        numeric = [column for column in numeric if not _is_bookkeeping(table, column)]
    for words in (layout.value_words, ANY_VALUE_WORDS):
        headed = [column for column in numeric if mentions(table.headings[column], words)]
        headed = headed or [column for column in others if is_one_of(table.headings[column], words)]
        if headed:
            return table.the_one("value", headed)
    if not numeric:
        raise UnfitError(
            f"{table.body.label} has no column of numbers beside its {layout.key}s in {table.title(key)}. Add one."
        )
    column = table.the_one("value", numeric)
    if len(others) > 1 and table.headings[column]:
        journal.warn(
            f"{table.body.label}: {table.title(column)} is taken for the {layout.name.replace('_', ' ')}, as the "
            f"only column of numbers that could be. To confirm it, give {table.naming('value', column)}."
        )
    return column


def _is_bookkeeping(table: HeadedTable, column: int) -> bool:
    heading = table.headings[column]
    if names_a_counter(heading) or names_an_axis(heading) or names_a_label(heading):
        return True
    return is_one_of(heading, ANY_ID_HEADINGS) or (column == 0 and not heading and counts_rows(table, column))
