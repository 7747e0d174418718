"""Text as people save it: encodings, numbers and small tables."""

import codecs
import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError
from .journal import Journal
from .limits import checked_file
from .options import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_HEADINGS = (
    ("node", "name", "id", "sensor", "material", "hour", "time"),
    ("cost", "value", "weight", "population", "people", "roughness", "multiplier", "factor"),
)
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def read_text(path: str | Path, encoding: str | None, journal: Journal) -> str:
    """The file's text with newlines made uniform. A guessed code page is reported."""
    path = checked_file(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a text file.")
    data = path.read_bytes()
    codec = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    if codec is None and data[:400].count(0) > len(data[:400]) / 4:
        codec = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(codec or "utf-8")
    except (UnicodeError, LookupError) as error:
        if codec:
            raise InputError(f"{path} cannot be read as {codec} ({error}). Check --encoding.") from error
        text = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
        text = data.decode("latin-1").translate(text)
        journal.warn(
            f"{path.name} is not Unicode and was read as Western European (cp1252). "
            "If accented letters look wrong, give --encoding."
        )
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text or CSV.")
    return re.sub(r"\r\r?\n?", "\n", text)


def decimal_mark_of(texts: list[str]) -> str | None:
    """The decimal mark that some number in `texts` shows beyond doubt, if they all agree."""
    found = set()
    for text in texts:
        match = re.search(r"(\d*)([.,])(\d+)\D*$", text)
        if match:
            could_group = len(match[3]) == 3 and 1 <= len(match[1]) <= 3 and not match[1].startswith("0")
            if not could_group or ("." in text and "," in text):
                found.add("point" if match[2] == "." else "comma")
    return found.pop() if len(found) == 1 else None


def to_number(text: str, mark: str | None = None) -> float:
    """Read a number with either decimal mark. Raises ValueError with the reason."""
    plain = re.sub(r"(?<=\d)[\s'’](?=\d{3}(\D|$))", "", text.strip().replace("−", "-"))
    mark = decimal_mark_of([plain]) or mark
    for separator, name in ((",", "comma"), (".", "point")):
        if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{separator}]\d{{3}})+([^{separator}\d]\d+)?", plain):
            if mark is None and separator == "," and plain.count(",") == 1:
                raise ValueError(f"{text!r} can be read two ways. Give --decimal-mark")
            if plain.count(separator) > 1 or mark not in (name, None):
                plain = plain.replace(separator, "")
    plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain) or not math.isfinite(float(plain)):
        raise ValueError(f"{text!r} is not a number. Correct it")
    return float(plain)


def looks_numeric(text: str) -> bool:
    return bool(re.fullmatch(r"[+\-−]?[\d.,\s'’]*\d[.,]?([eE][+-]?\d+)?", text))


@dataclass(frozen=True)
class Sheet:
    """The non-empty rows of a table saved as text, each with its line number."""

    path: Path
    rows: list[tuple[int, list[str]]]
    mark: str | None
    delimiter: str

    def number(self, line: int, text: str) -> float:
        """A value that may not be negative."""
        try:
            if self.mark is None and self.delimiter == ";" and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
                raise ValueError(f"{text!r} can be read two ways. Give --decimal-mark")
            value = to_number(text, self.mark)
        except ValueError as error:
            raise InputError(f"{self.path}, line {line}: {error}.") from error
        if value < 0:
            raise InputError(f"{self.path}, line {line}: {text} is negative. Give zero or more.")
        return value

    def body(self, widths: tuple[int, ...], layout: str) -> list[tuple[int, list[str]]]:
        """The rows below any title and heading, of a table of a key and a number, or of numbers alone."""
        rows = self._key_and_value()
        numeric = [len(cells) in widths and looks_numeric(cells[-1]) for _, cells in rows]
        if not any(numeric):
            raise InputError(f"{self.path} holds no rows of {layout}. Check the file.")
        first = numeric.index(True)
        width = len(rows[first][1])
        heading = next((at for at, (_, cells) in enumerate(rows[:first]) if len(cells) == width > 1), first - 1)
        for at, (line, cells) in enumerate(rows[min(heading, 5) + 1 :], min(heading, 5) + 1):
            if at < first or len(cells) != width:
                raise InputError(f"{self.path}, line {line}: expected {layout}, found {' | '.join(cells)}.")
        return rows[first:]

    def _key_and_value(self) -> list[tuple[int, list[str]]]:
        """The two columns that a heading names, in whatever order and among whatever others; else all."""
        for at, (_, cells) in enumerate(self.rows[:5]):
            keys, values = ([n for n, cell in enumerate(cells) if cell.lower() in words] for words in _HEADINGS)
            if len(keys) == len(values) == 1:
                padded = [(line, row + [""] * len(cells)) for line, row in self.rows[at:]]
                if all(len(row) <= len(cells) for _, row in self.rows[at:]):
                    return [(line, [row[keys[0]], row[values[0]]]) for line, row in padded]
        return self.rows


def _has_decimal_commas(lines: list[str], mark: str | None, path: str | Path) -> bool:
    """Is 1,5 one number, or an hour and its value? Hours do not repeat."""
    data = [line.strip() for line in lines if looks_numeric(line.strip())]
    if mark == "point" or not any("," in line for line in data) or any("." in n or n.count(",") > 1 for n in data):
        return False
    wholes = [line.partition(",")[0] for line in data]
    if mark is None and len(set(wholes)) == len(wholes) < 12:
        raise InputError(f"{path}: {data[0]} can be one number or two. Give --decimal-mark.")
    return mark == "comma" or len(set(wholes)) < len(wholes)


def read_sheet(path: str | Path, reading: Reading, journal: Journal, *, numbers_only: bool = False) -> Sheet:
    """Read a CSV file, whatever its delimiter. `numbers_only` allows one column with decimal commas."""
    text = read_text(path, reading.encoding, journal)
    lines = [line for line in re.sub(r'"[^"]*"', "x", text).split("\n") if line.strip()][-200:]
    delimiter = next((d for d in "\t;|" if 2 * sum(d in line for line in lines) > len(lines)), ",")
    if delimiter == "," and numbers_only and _has_decimal_commas(lines, reading.decimal_mark, path):
        delimiter = ";"
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for record in reader:
            cells = [_unguarded(cell.strip()) for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not cells[0].lower().startswith("sep="):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Save it again as CSV.") from error
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    rows = [(line, cells[margin:]) for line, cells in rows]
    numbers = [cells[-1] for _, cells in rows if looks_numeric(cells[-1])]
    return Sheet(Path(path), rows, reading.decimal_mark or decimal_mark_of(numbers), delimiter)


def read_values(path: str | Path, key: str, reading: Reading, journal: Journal) -> dict[str, float]:
    """A table of names and numbers."""
    sheet = read_sheet(path, reading, journal)
    values: dict[str, float] = {}
    for line, (name, text) in sheet.body((2,), f"two columns, a {key} and a number"):
        if name in values:
            raise InputError(f"{path}, line {line}: {key} {name!r} is listed twice. Keep one row.")
        values[name] = sheet.number(line, text)
    return values


def guarded(value: object) -> object:
    """A CSV cell that a spreadsheet will not run as a formula."""
    return "'" + value if isinstance(value, str) and value.startswith(_FORMULA_SIGNS) else value


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_SIGNS) else cell
