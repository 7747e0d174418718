"""The one way in for every table: a file of any format, to a grid of texts.

A source is FILE, or FILE|layername=NAME for one sheet of a workbook or one table of a GeoPackage, as QGIS writes it.
"""

import string
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np

from ..arrays import Array, BoolArray, IntArray
from ..errors import InputError
from ..journal import Journal, some
from ..limits import checked_file
from ..options import Reading
from .decoding import read_text
from .delimited import split_text
from .stores import GIS_SUFFIXES, ROW_OF_NAMES, WORKBOOK_SUFFIXES, StoredTable, gis_tables, is_workbook, workbook_tables

LAYER_MARK = "|layername="
SHEET_SUFFIXES = (".csv", ".txt", ".tsv", *WORKBOOK_SUFFIXES)  # of the files that hold no shapes of their own
Content = TypeVar("Content")


class UnfitError(InputError):
    """A sheet is not the kind of table that was looked for. One of that kind with a fault in it is no such error."""


@dataclass(frozen=True)
class Sheet:
    """The rows and columns that are not empty."""

    label: str  # the file, and the sheet if it has several
    name: str  # of the sheet
    cells: Array  # of texts, by row and column
    numbers: IntArray  # by row, as the user counts them
    letters: list[str]  # by column, as a spreadsheet has them
    counted_in: Literal["line", "row", "feature"]
    widths: IntArray | None = None  # by row, where commas part the cells: how many were written

    def place(self, row: int) -> str:
        number = self.numbers[row]
        return "the names of the fields" if number == ROW_OF_NAMES else f"{self.counted_in} {number}"

    def fault(self, row: int, text: str) -> InputError:
        return InputError(f"{self.label}, {self.place(row)}: {text}.")

    def filled(self, row: int) -> list[str]:
        return [cell for cell in self.cells[row] if cell]

    def follows_a_gap(self, row: int) -> bool:
        """Is there an empty line above it? Features that a filter hides leave no such gap."""
        return row > 0 and self.counted_in != "feature" and self.numbers[row] - self.numbers[row - 1] > 1

    def only(self, kept: BoolArray | IntArray) -> "Sheet":
        widths = None if self.widths is None else self.widths[kept]
        return replace(self, cells=self.cells[kept], numbers=self.numbers[kept], widths=widths)

    def transposed(self) -> "Sheet":
        """For a table that is laid out in rows. Messages then name the first of those."""
        numbers = np.full(self.cells.shape[1], self.numbers[0])
        return Sheet(self.label, self.name, self.cells.T, numbers, list(map(str, self.numbers)), self.counted_in)


def file_of(source: str) -> str:
    return source.partition(LAYER_MARK)[0]


def layer_in(file: str | Path, name: str) -> str:
    return f"{file}{LAYER_MARK}{name}"


def suffix_of(source: str | Path) -> str:
    return Path(file_of(str(source))).suffix.lower()


def is_text(source: str | Path) -> bool:
    return suffix_of(source) not in GIS_SUFFIXES and not is_workbook(Path(file_of(str(source))))


def read_sheets(source: str | Path, reading: Reading, journal: Journal, *, numbers_only: bool = False) -> list[Sheet]:
    """Those that are not empty. `numbers_only` allows text in one column with decimal commas."""
    file, _, wanted = str(source).partition(LAYER_MARK)
    path = checked_file(file)
    if is_text(path):
        text = read_text(path, reading.encoding, journal)
        cells, lines, widths, delimiter = split_text(text, file, reading.decimal_mark, numbers_only=numbers_only)
        sheets = [_trimmed(Sheet(file, "", cells, lines, [], "line", widths if delimiter == "," else None))]
    else:
        is_gis = suffix_of(path) in GIS_SUFFIXES
        tables = gis_tables(path, wanted, reading.encoding) if is_gis else workbook_tables(path, wanted)
        kind = "table" if is_gis else "sheet"
        labels = [f"{file}, {kind} {table.name}" if wanted or len(tables) > 1 else file for table in tables]
        counted_in: Literal["row", "feature"] = "feature" if is_gis else "row"
        sheets = [sheet_of(table, label, counted_in) for table, label in zip(tables, labels, strict=True)]
    sheets = [sheet for sheet in sheets if sheet.cells.size]
    if not sheets:
        raise InputError(f"{source} is empty. Check the file.")
    return sheets


def sheet_of(table: StoredTable, label: str, counted_in: Literal["row", "feature"]) -> Sheet:
    return _trimmed(Sheet(label, table.name, table.cells, table.numbers, [], counted_in))


def _trimmed(sheet: Sheet) -> Sheet:
    is_filled = sheet.cells != ""
    columns = np.flatnonzero(is_filled.any(axis=0)).tolist()
    narrowed = replace(sheet, cells=sheet.cells[:, columns], letters=[_letter(column) for column in columns])
    return narrowed.only(is_filled.any(axis=1))


def _letter(column: int) -> str:
    rounds, rest = divmod(column, len(string.ascii_uppercase))
    return (_letter(rounds - 1) if rounds else "") + string.ascii_uppercase[rest]


def read_fitting(
    source: str | Path,
    interpret: Callable[[Sheet, Journal], Content],
    reading: Reading,
    journal: Journal,
    *,
    numbers_only: bool = False,
) -> Content:
    """What `interpret` makes of the source's one sheet, or of the only one for which it raises no UnfitError."""
    return from_fitting(read_sheets(source, reading, journal, numbers_only=numbers_only), source, interpret, journal)


def from_fitting(
    sheets: list[Sheet], source: str | Path, interpret: Callable[[Sheet, Journal], Content], journal: Journal
) -> Content:
    if len(sheets) == 1:
        return interpret(sheets[0], journal)
    objections = [_objection(sheet, interpret) for sheet in sheets]
    fitting = [sheet for sheet, objection in zip(sheets, objections, strict=True) if not objection]
    if len(fitting) == 1:
        return interpret(fitting[0], journal)
    if not fitting:
        raise InputError(f"Nothing in {source} fits. {' '.join(objections[:5])}")
    names = some((sheet.name for sheet in fitting), 30)
    raise InputError(
        f'{source} has several tables that fit: {names}. Name one, as in "{layer_in(source, fitting[0].name)}".'
    )


def _objection(sheet: Sheet, interpret: Callable[[Sheet, Journal], object]) -> str:
    """Blank if it fits. One with a faulty row does: last year's sheet must not be taken for want of a typing error."""
    try:
        interpret(sheet, Journal())
    except UnfitError as error:
        return str(error)
    except InputError:
        return ""
    return ""
