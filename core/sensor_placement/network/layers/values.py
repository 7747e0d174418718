"""Ids and numbers, however a layer stores them."""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...options import DecimalMark
from ...text.cells import Marked, Stored
from ...text.headings import split_unit
from ...text.numbers import decimal_mark_of, looks_numeric, table_number, to_number
from ..schema import Quantity
from ..units import FLOWS, GALLON, LENGTHS, PRESSURES, Units

FLAGS = dict.fromkeys(("1", "true", "yes", "y", "t"), 1.0) | dict.fromkeys(("0", "false", "no", "n", "f"), 0.0)
_BLANKS = ("", "null", "none", "nan", "n/a", "na", "<null>", "-")
_INCH_WORDS = ('"', "''", "”", "″", "inch", "inches")
_LENGTH_WORDS = LENGTHS | dict.fromkeys(_INCH_WORDS, LENGTHS["in"]) | {"'": LENGTHS["ft"]}
UNIT_WORDS: dict[Quantity, dict[str, float]] = {
    "length": _LENGTH_WORDS | {"km": 1000.0},
    "roughness": {"mm": LENGTHS["mm"]},  # of Darcy-Weisbach; under another formula such a value is found unsuited
    "diameter": _LENGTH_WORDS,
    "flow": {
        "l/s": FLOWS["LPS"],
        "m3/h": FLOWS["CMH"],
        "m3/d": FLOWS["CMD"],
        "m3/s": FLOWS["CMS"],
        "l/min": FLOWS["LPM"],
        "l/h": FLOWS["CMH"] / 1000,
        "l/d": FLOWS["CMD"] / 1000,
        "l/day": FLOWS["CMD"] / 1000,
        "m3/day": FLOWS["CMD"],
    }
    | {unit.lower(): factor for unit, factor in FLOWS.items()},
    "pressure": {"bar": PRESSURES["BAR"], "psi": PRESSURES["PSI"], "kpa": PRESSURES["KPA"], "ft": LENGTHS["ft"]}
    | {"mpa": 1000 * PRESSURES["KPA"]}
    | dict.fromkeys(("m", "mwc", "mws", "mca", "mce"), 1.0),
    "volume": {"m3": 1.0, "gal": GALLON},
}
_MEASURE = re.compile(r"(?P<prefix>dn|ø)?\s*(?P<number>.*?\d)\s*(?P<unit>[a-z\"'”″][a-z3/\"']*)?")
_FRACTION = re.compile(r"(?:(?P<whole>\d+)[\s-]+)?(?P<above>\d+)\s*/\s*(?P<below>\d+)")
_PARTS_OF_AN_INCH = (2, 4, 8, 16, 32, 64)


class Numbers(NamedTuple):
    values: FloatArray  # NaN where blank or at fault
    faults: dict[int, str]  # by row: why its value cannot be read


def as_text(value: object) -> str:
    """A stored value as an id: 12.0 is 12, and a null is blank."""
    if isinstance(value, str):
        return value if value.strip() else ""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def unit_of_field(name: str, quantity: Quantity) -> str:
    """The unit that a field's name states, in brackets or, for a flow, as in q_m3h. Blank if it states none."""
    if quantity not in UNIT_WORDS:
        return ""
    if unit := split_unit(name)[1]:
        return unit
    ending = name.lower().rpartition("_")[2]
    flows = UNIT_WORDS["flow"] if quantity == "flow" and "_" in name else {}
    return next((unit for unit in flows if unit.replace("/", "") == ending), "")


def unit_in(text: str) -> str:
    """That which follows a number, in small letters. Blank if none does."""
    measure = _MEASURE.fullmatch(text.strip().lower().replace("³", "3"))
    return (measure["unit"] or "") if measure else ""


def as_numbers(
    column: pd.Series, quantity: Quantity, units: Units, mark: DecimalMark | None, own_unit: str = ""
) -> Numbers:
    """A column of numbers or of texts, in SI. Its `own_unit`, if that is known, overrides the layer's."""
    factor = 1.0 if quantity == "flag" else UNIT_WORDS.get(quantity, {}).get(own_unit) or units.factor(quantity)
    if pd.api.types.is_numeric_dtype(column) and not np.isinf(column.astype(float)).any():
        return Numbers(column.to_numpy(float) * factor, {})
    shown = mark or decimal_mark_of([value for value in column if isinstance(value, str)])
    cells = [(as_text(value).strip(), _mark_for(value, mark, shown), isinstance(value, Marked)) for value in column]
    number_of = {}
    fault_of = {}
    for cell in set(cells):
        text, own_mark, is_from_a_table = cell
        parse = partial(table_number if is_from_a_table else to_number, mark=own_mark)
        try:
            number_of[cell] = _number(str(text), quantity, factor, parse)
        except ValueError as error:
            fault_of[cell] = str(error)
    values = np.array([number_of.get(cell, math.nan) for cell in cells], float)
    return Numbers(values, {row: fault_of[cell] for row, cell in enumerate(cells) if cell in fault_of})


def _mark_for(value: object, given: DecimalMark | None, shown: DecimalMark | None) -> DecimalMark | None:
    if isinstance(value, Stored | float):
        return "point"
    return given or value.mark if isinstance(value, Marked) else shown


def _number(text: str, quantity: Quantity, factor: float, parse: Callable[[str], float]) -> float:
    """Read 150, 0,35, 150 mm, DN150, 6" or 1½". A unit in the text overrides `factor`, which is the layer's."""
    lower = text.lower()
    if lower in _BLANKS:
        return math.nan
    if quantity == "flag":
        if lower not in FLAGS:
            raise ValueError(f"{text!r} is neither yes nor no")
        return FLAGS[lower]
    measure = _MEASURE.fullmatch(_with_plain_fractions(lower).replace("³", "3"))
    if not measure or looks_numeric(lower):
        return parse(text) * factor
    known_units = UNIT_WORDS.get(quantity, {})
    if measure["unit"] in known_units:
        factor = known_units[measure["unit"]]
    elif measure["unit"]:
        return parse(text) * factor  # which refuses it in the usual words
    elif measure["prefix"] == "dn":  # a nominal diameter is in millimetres everywhere
        factor = LENGTHS["mm"]
    if fraction := _FRACTION.fullmatch(measure["number"]):
        return _inches(text, fraction, factor) * factor
    return parse(measure["number"]) * factor


def _with_plain_fractions(text: str) -> str:
    """1½ is 1 1/2."""
    spelt = re.sub("[¼-¾⅐-⅞]", lambda sign: " " + unicodedata.normalize("NFKC", sign[0]), text)
    return spelt.replace("⁄", "/").strip()


def _inches(text: str, fraction: re.Match[str], factor: float) -> float:
    """Only a fraction that a ruler has: 6/8 and 110/90 are the two sizes of a reducer, and 11/2 may be 1 1/2."""
    above = int(fraction["above"])
    below = int(fraction["below"])
    if below not in _PARTS_OF_AN_INCH or above % 2 == 0 or above > below:
        raise ValueError(f'{text!r} can be read as a fraction or as two sizes. Write one size, such as 1 1/2" or 1.5"')
    if not math.isclose(factor, LENGTHS["in"]):
        raise ValueError(f'{text!r} is a fraction, as of an inch, but its unit is not inches. Write it like 3/4"')
    return int(fraction["whole"] or 0) + above / below
