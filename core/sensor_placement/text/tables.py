"""A sheet as a table: a heading and the rows below it, without titles, totals and footnotes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..arrays import Array, BoolArray, FloatArray
from ..errors import InputError
from ..journal import Journal, some
from ..options import DecimalMark, Reading
from .amounts import CellError, is_amount, mark_shown, plain_numbers, read_amounts
from .column_names import named_columns
from .headings import is_marked_as_note, is_one_of, plain, split_unit, with_units
from .sheets import Sheet, UnfitError, read_fitting

TOP_ROWS = 30  # among which the heading is looked for
_WORDS_OF_A_SENTENCE = 3
_SAMPLE = 1000  # cells, by which a column is judged
_COLUMNS_OF_TWO_BLOCKS = 4
_KEYS_OF_ROWS = ("node", "time", "material")
_THOUSANDS = re.compile(r"\d{3}(?!\d)")
_REST_OF_A_NUMBER = re.compile(r"\d+(?:\.\d+)?\s*[^\w\s,]?")
_ID_HEADING = re.compile(r"\b(id|name|node|code|no|ref|date|version)\b")


@dataclass(frozen=True)
class HeadedTable:
    name: str  # as --column knows it, such as costs
    reading: Reading
    headings: list[str]  # blank where there are none
    body: Sheet
    remarks: list[str] = field(default_factory=list)  # on what was left out or mended, for the user
    titles: dict[int, str] = field(default_factory=dict)  # what to call the columns whose headings we made up

    def __len__(self) -> int:
        return len(self.body.cells)

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    def cells(self, column: int) -> Array:
        return self.body.cells[:, column]

    def label(self, row: int) -> str:
        """Its first cell of words, such as Total."""
        return next((cell for cell in self.body.filled(row) if not is_amount(cell)), "")

    def title(self, column: int) -> str:
        if column in self.titles:
            return self.titles[column]
        return repr(self.headings[column]) if self.headings[column] else f"column {self.body.letters[column]}"

    def named(self, key: str) -> int | None:
        """The column that --column gives for `key`: by its heading, or else by its letter."""
        wanted = named_columns(self.reading, self.name).get(key)
        if wanted is None:
            return None
        for names, sought in (
            (self.headings, wanted),
            ([heading.lower() for heading in self.headings], wanted.lower()),
            (self.body.letters, wanted.upper()),
        ):
            if found := [column for column in self.columns if names[column] == sought]:
                return self.the_one(key, found)
        columns = some(map(self.title, self.columns), 30)
        raise UnfitError(f"--column {self.name}.{key}: {self.body.label} has no column {wanted}. It has: {columns}.")

    def headed(self, key: str, names: Sequence[str]) -> int | None:
        """The column that --column gives, or else the one with the first of these `names` that any has."""
        if (named := self.named(key)) is not None:
            return named
        for name in names:
            if found := [column for column in self.columns if is_one_of(self.headings[column], [name])]:
                return self.the_one(key, found)
        return None

    def the_one(self, key: str, columns: list[int]) -> int:
        """Refuses to choose among columns that differ."""
        if all((self.cells(column) == self.cells(columns[0])).all() for column in columns[1:]):
            return columns[0]
        if self._are_in_blocks(key, columns):
            letters = " and ".join(self.body.letters[column] for column in columns)
            raise InputError(
                f"{self.body.label} can be read in more than one way: the {key} may be in the columns {letters}, as "
                "in blocks side by side. If they are parts of one table, move the other blocks below the first. "
                f"To read one and leave out the rest, give {self.naming(key, columns[0])}."
            )
        readings = " or ".join(f"{self.title(column)} ({some(self.cells(column)[:2])}, …)" for column in columns)
        raise InputError(
            f"{self.body.label} can be read in more than one way: the {key} may be in {readings}. "
            f"Name the column, as in {self.naming(key, columns[0])}."
        )

    def _are_in_blocks(self, key: str, columns: list[int]) -> bool:
        """To name one of such columns would drop the rows of the others."""
        stems = [plain(heading).rstrip("0123456789 ") for heading in self.headings]  # QGIS makes Node_1 of a second
        if len({stems[column] for column in columns}) > 1:
            return False
        if not any(stems) and len(self.columns) >= _COLUMNS_OF_TWO_BLOCKS:
            return True
        repeated = {stem for stem in stems if stem and stems.count(stem) == len(columns)}
        first, *others = (set(self.cells(column)) - {""} for column in columns)
        return len(repeated) > 1 or (key in _KEYS_OF_ROWS and all(map(first.isdisjoint, others)))

    def naming(self, key: str, column: int) -> str:
        """What the user would type to choose this column."""
        heading = self.headings[column]
        name = heading if heading and self.headings.count(heading) == 1 else self.body.letters[column]
        entry = f"{self.name}.{key}={name}"
        needs_quotes = not re.fullmatch(r"[\w.=]+", entry)
        return f'--column "{entry}"' if needs_quotes else f"--column {entry}"  # Windows knows only double quotes

    def holds_amounts(self, column: int) -> bool:
        """Most of its cells that are filled, at least: a fault in one must not hide the column."""
        filled = [cell for cell in self.cells(column)[:_SAMPLE] if cell]
        return bool(filled) and 2 * sum(map(is_amount, filled)) >= len(filled)

    def mark_of(self, column: int) -> DecimalMark | None:
        """As given; else as the column shows it; else as the table's other numbers do. Ids and dates show nothing."""
        if mark := self.reading.decimal_mark or mark_shown(self.cells(column)):
            return mark
        others = [
            other
            for other in self.columns
            if self.headings[other]
            and not _ID_HEADING.search(plain(self.headings[other]))
            and self.holds_amounts(other)
        ]
        return mark_shown([*self.cells(column), *(cell for other in others for cell in self.cells(other)[:_SAMPLE])])

    def amounts(self, column: int, units: Mapping[str, float] | None = None, *, signed: bool = False) -> FloatArray:
        """The column's numbers, which may be negative only if `signed`. See `read_amounts` for `units`."""
        cells = self.cells(column)
        numbers = plain_numbers(cells, self.reading.decimal_mark)
        if units and (heading_unit := split_unit(self.headings[column])[1]) in units:
            units = {**units, "": units[heading_unit]}
            numbers = None
        if numbers is None:
            try:
                numbers, unit = read_amounts(cells, self.mark_of(column), units)
            except CellError as error:
                raise self.body.fault(error.position, str(error)) from error
            if unit:
                self.remarks.append("Percentages are read as fractions" if unit == "%" else f"The values are in {unit}")
        if not signed and (numbers < 0).any():
            row = int(np.argmax(numbers < 0))
            raise self.body.fault(row, f"{cells[row]} is negative. Give zero or more")
        return numbers

    def only(self, rows: BoolArray) -> "HeadedTable":
        return replace(self, body=self.body.only(rows))

    def without(self, rows: BoolArray, what: str) -> "HeadedTable":
        """`what` they are is said among the remarks."""
        if not rows.any():
            return self
        remark = f"Left out as {what}: {_listed(self.body, np.flatnonzero(rows).tolist())}"
        return replace(self, body=self.body.only(~rows), remarks=[*self.remarks, remark])

    def is_sum_of_the_rest(self, column: int) -> bool:
        """Is the last row's number that of all the others together?"""
        try:
            numbers, _unit = read_amounts(self.cells(column), self.mark_of(column), None)
        except CellError:
            return False
        return bool(np.count_nonzero(numbers[:-1]) > 1 and np.isclose(numbers[:-1].sum(), numbers[-1], rtol=1e-6))

    def tell(self, journal: Journal, used: Mapping[str, int | None]) -> None:
        """Say which columns were `used` for what, and what was left out."""
        columns = {key: column for key, column in used.items() if column is not None}
        read = f"Read {len(self):,} {'row' if len(self) == 1 else 'rows'} of {self.body.label}"
        if columns:
            read += ": " + ", ".join(f"{key} from {self.title(column)}" for key, column in columns.items())
        names = {key: str(self.headings[column] or self.body.letters[column]) for key, column in columns.items()}
        message = ". ".join([read, *dict.fromkeys(self.remarks)]) + "."
        journal.table_read(self.name, self.body.label, names, message)


def _listed(sheet: Sheet, rows: list[int]) -> str:
    return some(f"{sheet.place(row)} ({sheet.filled(row)[0][:40]})" for row in rows)


def table_below(
    sheet: Sheet, heading: int | None, start: int, name: str, reading: Reading, is_id: Callable[[str], bool]
) -> HeadedTable:
    """The table whose data begin in the row `start`. A row that begins with a known id is never a footnote."""
    headings = [""] * len(sheet.letters) if heading is None else list(sheet.cells[heading])
    table = HeadedTable(name, reading, headings, sheet.only(np.arange(start, len(sheet.cells))))
    if titles := [row for row in range(start) if row != heading]:
        table.remarks.append(f"Left out as titles: {_listed(sheet, titles)}")
    if heading is not None and len(table) > 1 and not any(map(is_id, table.body.filled(0))):
        table = _with_its_row_of_units(table)
    table = table.without(np.arange(len(table)) >= _first_footnote(table.body, is_id), "footnotes")
    if heading is not None:
        table = table.without((table.body.cells == sheet.cells[heading]).all(axis=1), "the heading again")
        _refuse_split_numbers(table, sheet, heading)
    return table


def _with_its_row_of_units(table: HeadedTable) -> HeadedTable:
    headings = with_units(table.headings, list(table.body.cells[0]))
    if headings is None:
        return table
    remarks = [*table.remarks, f"The units are those in {table.body.place(0)}"]
    return replace(table.only(np.arange(len(table)) > 0), headings=headings, remarks=remarks)


def _first_footnote(body: Sheet, is_id: Callable[[str], bool]) -> int:
    """Footnotes are marked as such, or are sentences, or are words alone below an empty line."""
    first = len(body.cells)
    for row in reversed(range(1, len(body.cells))):
        filled = body.filled(row)
        words = len(filled[0].split())
        if any(map(is_id, filled[:1] if is_marked_as_note(filled[0]) else filled)):
            break
        is_short = len(filled) == 1 or (len(filled) < len(body.letters) and not any(map(is_amount, filled)))
        is_sentence = words >= _WORDS_OF_A_SENTENCE and is_short
        stands_apart = words > 1 and body.follows_a_gap(row) and (is_short or not any(map(is_amount, filled)))
        if is_marked_as_note(filled[0]) or is_sentence or stands_apart:
            first = row
        elif not is_short or words == 1:
            break
    return first


def _refuse_split_numbers(table: HeadedTable, sheet: Sheet, heading: int) -> None:
    """Where commas part the cells, 1,5 with no quotes round it pushes the rest of its row one column on."""
    widths = table.body.widths
    if widths is None or sheet.widths is None or not len(table):
        return
    is_too_wide = widths > sheet.widths[heading]
    last_headed = max(column for column in table.columns if table.headings[column])
    overflows = (table.body.cells[:, last_headed + 1 :] != "").any(axis=1)
    for row in np.flatnonzero(overflows | (is_too_wide & ~is_too_wide.all())).tolist():
        split = _likeliest_split(table, row)
        if split and (overflows[row] or is_too_wide[row]):
            whole, rest = split
            raise table.body.fault(
                row,
                f"it has more cells than the heading, so {whole},{rest} can be read two ways: as one number, or as "
                f"{whole} and {rest}. Put quotes round such numbers, or give each column a heading",
            )
        if overflows[row] and is_too_wide[row] and table.body.cells[row, last_headed] and last_headed:
            raise table.body.fault(row, "it has more cells than the heading. Put quotes round a text that has a comma")


def _likeliest_split(table: HeadedTable, row: int) -> tuple[str, str] | None:
    """The two cells that may be one number. In 7,1,250 that is 1,250, as 7 is an id and 250 a group of thousands."""
    cells = table.body.cells[row]
    starts = [
        column
        for column in table.columns[:-1]
        if cells[column][-1:].isdigit() and _REST_OF_A_NUMBER.fullmatch(cells[column + 1])
    ]

    def likelihood(column: int) -> tuple[bool, bool, bool]:
        is_an_id = bool(_ID_HEADING.search(plain(table.headings[column])))
        return not is_an_id, bool(_THOUSANDS.match(cells[column + 1])), column > 0

    start = max(starts, key=likelihood, default=None)
    return None if start is None else (cells[start], cells[start + 1])


def table_headed(
    sheet: Sheet, name: str, needed: Mapping[str, Sequence[str]], reading: Reading
) -> tuple[HeadedTable, dict[str, int]]:
    """The table below the first row that has a heading for each key of `needed`, and those columns."""
    named = named_columns(reading, name)
    for row in range(min(len(sheet.cells), TOP_ROWS)):
        headings = sheet.filled(row)
        found = [
            any(is_one_of(heading, names) for heading in headings) for key, names in needed.items() if key not in named
        ]
        named_here = [
            wanted.lower() in map(str.lower, headings) or (wanted.upper() in sheet.letters and len(headings) > 1)
            for wanted in named.values()
        ]
        if all(found) and all(named_here):
            table = table_below(sheet, row, row + 1, name, reading, lambda _text: False)
            columns = {key: table.headed(key, names) for key, names in needed.items()}
            return table, {key: column for key, column in columns.items() if column is not None}
    wanted = ", ".join(named.get(key, names[0]) for key, names in needed.items())
    raise UnfitError(
        f"{sheet.label} needs a heading with the columns {wanted}. "
        f"Add it, or name other columns as in --column {name}.{next(iter(needed))}=HEADING."
    )


def read_columns(
    source: str | Path, name: str, needed: Mapping[str, Sequence[str]], reading: Reading, journal: Journal
) -> tuple[HeadedTable, dict[str, int]]:
    """A table whose columns are known by their headings. `needed` gives the headings that each may have."""

    def interpret(sheet: Sheet, journal: Journal) -> tuple[HeadedTable, dict[str, int]]:
        table, columns = table_headed(sheet, name, needed, reading)
        table.tell(journal, columns)
        return table, columns

    return read_fitting(source, interpret, reading, journal)
