"""Numbers with either decimal mark, and with or without marks between the thousands."""

import math
import re
from collections.abc import Iterable

from ..options import DecimalMark
from .cells import Stored

_SEPARATORS: dict[DecimalMark, str] = {"comma": ",", "point": "."}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_LIKE_A_NUMBER = re.compile(r"[+\-−]?[\d.,\s'’]*\d[.,]?([eE][+-]?\d+)?")
_LAST_SEPARATOR = re.compile(r"(?P<before>\d*)(?P<separator>[.,])(?P<after>\d+)\D*$")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")
_SPACE_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(\D|$))")  # or an apostrophe, as in Switzerland


def looks_numeric(text: str) -> bool:
    return bool(_LIKE_A_NUMBER.fullmatch(text))


def decimal_mark_of(texts: Iterable[str]) -> DecimalMark | None:
    """The decimal mark that some number in `texts` shows beyond doubt, if they all agree."""
    shown = {_certain_mark(text) for text in texts if not isinstance(text, Stored)} - {None}
    return shown.pop() if len(shown) == 1 else None


def _certain_mark(text: str) -> DecimalMark | None:
    """0,125 and 1,25 and 1.250,125 have a decimal comma, and so has the writer of 1.250.000. 1,250 may not."""
    last = _LAST_SEPARATOR.search(text)
    if not last:
        return None
    if text.count(last["separator"]) > 1:  # thousands, or else a date
        if not _could_group_thousands(text, last["separator"]):
            return None
        return "comma" if last["separator"] == "." else "point"
    before = last["before"]
    may_group_thousands = len(last["after"]) == 3 and 1 <= len(before) <= 3 and not before.startswith("0")
    has_other_grouping = ("." in text and "," in text) or _SPACE_BETWEEN_THOUSANDS.search(text)
    if may_group_thousands and not has_other_grouping:
        return None
    return "point" if last["separator"] == "." else "comma"


def is_doubtful(text: str) -> bool:
    """Is it a number such as 1.250 or 1,250, which is a thousand times more with the other decimal mark?"""
    return bool(_THOUSANDS_OR_DECIMALS.fullmatch(text))


def table_number(text: str, mark: DecimalMark | None) -> float:
    """As `to_number`, but a point too needs a `mark` to settle it: a spreadsheet writes 1250 as 1.250 in many lands."""
    if isinstance(text, Stored):
        return float(text)
    if mark is None and is_doubtful(text):
        raise two_readings(text)
    return to_number(text, mark)


def to_number(text: str, mark: DecimalMark | None = None) -> float:
    """`mark` settles a number that does not show its own. Raises ValueError with the reason."""
    plain = _SPACE_BETWEEN_THOUSANDS.sub("", text.strip().replace("−", "-"))
    mark = _certain_mark(plain) or mark
    for name, separator in _SEPARATORS.items():
        if not _could_group_thousands(plain, separator):
            continue
        is_repeated = plain.count(separator) > 1
        other_is_decimal = mark not in (name, None)
        if is_repeated or other_is_decimal:
            plain = plain.replace(separator, "")
        elif mark is None and name == "comma":
            raise two_readings(text)
    plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain) or not math.isfinite(float(plain)):
        raise ValueError(f"{text!r} is not a number. Correct it")
    return float(plain)


def two_readings(text: str) -> ValueError:
    whole = re.sub("[.,]", "", text.strip())
    decimal = text.strip().replace(",", ".").rstrip("0").rstrip(".")
    return ValueError(f"{text!r} can be read two ways, as {decimal} or as {whole}. Give --decimal-mark")


def _could_group_thousands(text: str, separator: str) -> bool:
    """Up to three digits, then groups of three, and then perhaps decimals after another mark."""
    return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{separator}]\d{{3}})+([^{separator}\d]\d+)?", text))
