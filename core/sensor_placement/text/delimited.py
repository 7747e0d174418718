"""Text with any delimiter, to rows of cells."""

import csv
import io
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..arrays import Array, IntArray
from ..errors import InputError
from ..limits import require_memory
from ..options import DecimalMark
from .cells import unguarded
from .numbers import looks_numeric

_SNIFFED_LINES = 200  # from the end, away from any title
_SNIFFED_LETTERS = 1_000_000
_LONGEST_CELL = 2**31 - 1  # a main's WKT can be longer than the csv module's own limit
_ENOUGH_HOURS = 12  # so many different whole parts are hours, not chance
_BYTES_A_CELL = 16
_NAMED_DELIMITER = re.compile(r'\A"?sep=(?P<delimiter>.)"?[^\n]*', re.I)  # Excel's way to state it
_QUOTED_CELL = re.compile(r'(?:^|(?<=[\t;|, ]))"(?:[^"]|"")*"', re.M)
_COMMA_OF_PROSE_OR_NUMBER = re.compile(r", |(?<=\d),(?=\d)")


class Delimited(NamedTuple):
    cells: Array  # by row and column
    lines: IntArray  # by row
    widths: IntArray  # by row: how many cells it was written with, blank ones too
    delimiter: str


def split_text(text: str, label: str, mark: DecimalMark | None, *, numbers_only: bool) -> Delimited:
    """`numbers_only` allows one column with decimal commas. `label` names the file in messages."""
    if named := _NAMED_DELIMITER.match(text):
        return _split(text[named.end() :], named["delimiter"], label)
    unquoted = _QUOTED_CELL.sub("x", _last_lines(text))
    lines = [line for line in unquoted.split("\n") if line.strip()][-_SNIFFED_LINES:]
    delimiter = _delimiter_of(lines)
    if delimiter == "," and numbers_only and _has_decimal_commas(lines, mark, label):
        delimiter = ";"
    return _split(text, delimiter, label)


def _last_lines(text: str) -> str:
    return text[text.rfind("\n", 0, max(len(text) - _SNIFFED_LETTERS, 0)) + 1 :]


def _delimiter_of(lines: list[str]) -> str:
    """The one that parts the most lines alike. The comma comes last, as numbers and sentences have it too."""
    other = max("\t;|", key=lambda delimiter: _lines_parted_alike(lines, delimiter))
    parted = _lines_parted_alike(lines, other)
    only_commas = sum("," in line.replace(", ", "") and other not in line for line in lines)
    commas = _lines_parted_alike(lines, ",")
    firm = [_COMMA_OF_PROSE_OR_NUMBER.sub("", line) for line in lines]
    firm_commas = max(_lines_parted_alike(firm, ","), min(commas, sum("," in line for line in firm)))
    is_stray = parted == 1 and commas > 2
    return other if parted > only_commas and parted >= firm_commas and not is_stray else ","


def _lines_parted_alike(lines: list[str], delimiter: str) -> int:
    return max(Counter(line.count(delimiter) for line in lines if delimiter in line).values(), default=0)


def _has_decimal_commas(lines: list[str], mark: DecimalMark | None, label: str) -> bool:
    """Is 1,5 one number, or an hour and its value? Hours do not repeat."""
    data = [line.strip(" %") for line in lines if looks_numeric(line.strip(" %"))]
    has_commas = any("," in line for line in data)
    commas_part_cells = mark == "point" or any(re.search(r"\.|, |,\S*,", line) for line in data)
    if not has_commas or commas_part_cells:
        return False
    whole_parts = [line.partition(",")[0] for line in data]
    if mark == "comma" or len(set(whole_parts)) < len(whole_parts) or any(" " in line for line in data):
        return True
    if len(whole_parts) < _ENOUGH_HOURS:
        doubtful = next(line for line in data if "," in line)
        whole, _, rest = doubtful.partition(",")
        raise InputError(
            f"{label}: {doubtful} can be read two ways: as the one number {whole}.{rest}, or as the two numbers "
            f"{whole} and {rest}. Give --decimal-mark."
        )
    return False


def _split(text: str, delimiter: str, label: str) -> Delimited:
    """The cells are gathered in one flat list, as millions of small lists would be slow."""
    csv.field_size_limit(_LONGEST_CELL)
    end_mark = "\0"  # no text holds it, so it comes last and alone unless a quotation mark swallows it
    reader = csv.reader(io.StringIO(f"{text}\n{end_mark}"), delimiter=delimiter, skipinitialspace=True)
    flat: list[str] = []
    ends = [0]
    counts = []
    try:
        for record in reader:
            flat += record
            counts.append(len(record))
            ends.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"{label}, line {reader.line_num}: {error}. Save it again as CSV.") from error
    if flat.pop() != end_mark:
        raise InputError(f"{label}, line {ends[-2] + 1}: a quotation mark is never closed. Close or delete it.")
    flat = list(map(str.strip, flat))
    if "'" in text or '="' in text:
        flat = list(map(unguarded, flat))
    widths = np.array(counts[:-1], int)
    width = int(widths.max(initial=0))
    require_memory(_BYTES_A_CELL * width * len(widths), f"The table {label}", "Check its longest line.")
    cells = np.full((len(widths), width), "", object)
    cells[np.arange(width) < widths[:, None]] = np.array(flat, object)
    return Delimited(cells, np.array(ends[:-2], int) + 1, widths, delimiter)
