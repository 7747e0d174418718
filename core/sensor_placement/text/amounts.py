"""Numbers as people type them in a column: $900, 15%, 1.250,- € or 300 people."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Array, FloatArray
from ..options import DecimalMark
from .cells import Stored
from .numbers import decimal_mark_of, looks_numeric, table_number

_SIGNS = "$¢£¤¥฿₠-⃀"
_CODES = "USD|EUR|GBP|CHF|CAD|AUD|NZD|ZAR|INR|JPY|CNY|BRL|MXN|SEK|DKK|NOK|PLN|CZK"
_CURRENCY = rf"(?:[A-Z]{{0,3}}[{_SIGNS}]|{_CODES}|(?:kr|Fr|Rs)\.?)"
_AMOUNT = re.compile(
    rf"(?P<sign>[-−]?)(?P<before>{_CURRENCY}|[x×](?=\s))?\s*"
    r"(?P<number>[+\-−]?[\d.,\s'’]*\d(?:[eE][+-]?\d+)?)(?:[.,][-–]{0,2})?\s*"
    rf"(?P<after>[%×]|[kM]?{_CURRENCY}|(?<=\s)[^\W\d][\w/³²]*\.?|(?:[^\W\d][\w/³²]+|[kmx]))?"
)
_MAGNITUDE = re.compile(rf"(k|m|mn|bn|mio|mln|tsd|mil|thousands?|millions?)\.?|[km]{_CURRENCY}", re.I)
_SAME_UNITS = {"usd": "$", "us$": "$", "eur": "€", "gbp": "£", "person": "people", "persons": "people"}
_PLAIN_NUMBERS = re.compile(r"[\d.eE+\-\n]*")
_SHOWS_A_POINT = re.compile(r"(?m)\.(?!\d{3}$)\d|^0\.|\d{4}\.")


class Amount(NamedTuple):
    number: str
    unit: str  # a currency, % or a word; perhaps none


class CellError(ValueError):
    """The reason why one cell of a column cannot be read."""

    def __init__(self, position: int, reason: str) -> None:
        super().__init__(reason)
        self.position = position


def split_amount(text: str) -> Amount | None:
    if isinstance(text, Stored) or looks_numeric(text):
        return Amount(text, "")
    match = _AMOUNT.fullmatch(text)
    if not match:
        return None
    return Amount(match["sign"] + match["number"].strip(), match["after"] or match["before"] or "")


def is_amount(text: str) -> bool:
    return split_amount(text) is not None


def mark_shown(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark that some amount among `cells` shows beyond doubt, if they all agree."""
    amounts = map(split_amount, {cell for cell in cells if not isinstance(cell, Stored)})
    return decimal_mark_of(amount.number for amount in amounts if amount)


def plain_numbers(cells: Array, mark: DecimalMark | None) -> FloatArray | None:
    """The quick way for millions of numbers that a program wrote. None if any needs a closer look."""
    joined = "\n".join(cells)
    if not _PLAIN_NUMBERS.fullmatch(joined):
        return None
    has_decimal_points = mark == "point" or (mark is None and _SHOWS_A_POINT.search(joined))
    if "." in joined and not has_decimal_points and not all(isinstance(cell, Stored) for cell in cells):
        return None
    try:
        numbers = cells.astype(float)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def read_amounts(cells: Array, mark: DecimalMark | None, units: Mapping[str, float] | None) -> tuple[FloatArray, str]:
    """The numbers, and the unit that the cells state. A percentage is a fraction. Raises CellError.

    With `units`, only those are allowed, and each has its factor. Without, any will do if it is the same throughout.
    """
    numbers = np.empty(len(cells))
    first_with: dict[str, int] = {}  # by unit
    for position, cell in enumerate(cells):
        amount = split_amount(cell) or Amount(cell, "")
        unit = _SAME_UNITS.get(amount.unit.lower(), amount.unit.lower())
        try:
            if not cell:
                raise ValueError("the value is blank. Fill it in, or delete the row")
            numbers[position] = table_number(amount.number, mark) * _factor(cell, unit, units)
        except ValueError as error:
            raise CellError(position, str(error)) from error
        if numbers[position]:  # nought is the same in any unit
            first_with.setdefault(unit, position)
    stated = [unit for unit in first_with if unit]
    if "%" in first_with and "" in first_with:
        bare = cells[first_with[""]]
        reason = f"among percentages, {bare!r} can be read two ways, as {bare}% or as 100 times that. Write all alike"
        raise CellError(first_with[""], reason)
    if units is None and len(stated) > 1:
        first, second = (cells[first_with[unit]] for unit in stated[:2])
        raise CellError(first_with[stated[1]], f"{second!r} is in another unit than {first!r}. Convert them to one")
    return numbers, ", ".join(stated)


def _factor(cell: str, unit: str, units: Mapping[str, float] | None) -> float:
    if not unit:
        return units.get("", 1.0) if units else 1.0
    if units is not None:
        if unit not in units:
            raise ValueError(f"the unit of {cell!r} does not suit this column. Write the number alone")
        return units[unit]
    if _MAGNITUDE.fullmatch(unit):
        raise ValueError(f"{cell!r} may be in thousands or millions. Write the number out in full")
    return 0.01 if unit == "%" else 1.0
