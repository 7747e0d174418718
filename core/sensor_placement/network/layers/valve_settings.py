"""The settings of valves, whose unit follows the valve's type unless a value or its field's name states one."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...options import DecimalMark
from ...text.headings import split_unit
from ..model import Table
from ..schema import Quantity
from ..units import Units
from .values import UNIT_WORDS, Numbers, as_numbers, as_text, unit_in

SETTING_FIELDS = ("initial_setting", "pressure_setting", "flow_setting", "throttle_setting")
UNREADABLE = "unreadable"
_NAME_OF_A_SETTING = re.compile(r"(?<!as)(?<!off)set|soll|consign|outlet|downstream", re.I)
_MEASURED: tuple[Quantity, ...] = ("pressure", "flow")


class Settings(NamedTuple):
    numbers: Numbers  # in the layer's units, as a bare setting is
    measures: pd.Series  # by row: the quantity whose unit is stated, or UNREADABLE, or blank


def measured_by(unit: str) -> Quantity:
    return next((quantity for quantity in _MEASURED if unit in UNIT_WORDS[quantity]), "number")


def remedy_for_no_setting(unused: Table) -> str:
    """`unused` are the valves' fields that are not read."""
    likely = [column for column in unused if _NAME_OF_A_SETTING.search(column)]
    return f"Enter it, or name its field as in --map valves.setting={likely[0] if len(likely) == 1 else 'FIELD'}."


def read_settings(column: pd.Series, name: str, units: Units, mark: DecimalMark | None) -> Settings:
    """`name` is the user's for the field."""
    own_unit = split_unit(name)[1]
    quantities = np.array([measured_by(unit_in(as_text(value)) or own_unit) for value in column], object)
    values = np.full(len(column), np.nan)
    faults: dict[int, str] = {}
    for quantity in set(quantities):
        is_so = quantities == quantity
        read = as_numbers(column, quantity, units, mark, own_unit)
        values[is_so] = read.values[is_so] / units.factor(quantity)
        faults |= {row: fault for row, fault in read.faults.items() if is_so[row]}
    quantities[(quantities == "number") | np.isnan(values)] = ""
    quantities[list(faults)] = UNREADABLE
    return Settings(Numbers(values, dict(sorted(faults.items()))), pd.Series(quantities, dtype=object))
