"""One option: what it is, and how a value for it is checked.

QGIS loads this file too, so it keeps to the standard library and to Python 3.9.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from .errors import InputError, WrongTypeError

HOUR = 3600
Kind = Literal[
    "int",
    "float",
    "duration",
    "choice",
    "switch",  # on or off
    "text",
    "texts",  # may be repeated
    "file",
    "folder",
    "layer",
    "values",  # a number for each node: field:NAME, or a table
    "nodes",  # one set of nodes
    "designs",  # several such sets
    "output",  # a file to write
]
_SECONDS = {"s": 1, "min": 60, "h": HOUR, "d": 24 * HOUR}
_DURATION = re.compile(r"\s*(?P<number>-?[\d.]+)\s*(?P<unit>s|min|h|d)\s*")


@dataclass(frozen=True)
class Option:
    kind: Kind
    default: Any
    label: str
    help: str
    low: float = 0
    high: float = 1e15
    choices: tuple[str, ...] = ()  # of an output, its file suffixes
    takes_frame: bool = False  # in Python, a GeoDataFrame may stand for the layer
    takes_table: bool = False  # in QGIS, an open table may stand for the file
    name: str = ""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def has_default(self) -> bool:
        """One that is worth showing."""
        return self.default not in (None, ()) and self.kind != "switch"

    @property
    def described(self) -> str:
        default = f" Default: {self.show(self.default)}." if self.has_default else ""
        return f"{self.label}. {self.help}{default}"

    def show(self, value: Any) -> str:
        """`value` as a user would type it."""
        if self.kind != "duration":
            return f"{value:.12g}" if isinstance(value, float) else str(value)
        unit = next(unit for unit in ("h", "min", "s") if value % _SECONDS[unit] == 0)
        return f"{value // _SECONDS[unit]}{unit}"

    def parse(self, value: object) -> Any:
        """The checked value. Raises InputError."""
        if self.kind in ("int", "float", "duration"):
            return self._in_range(value)
        if self.kind == "choice":
            return self._choice(value)
        if self.kind == "switch":
            return self._switch(value)
        if self.kind == "text":
            return str(value)
        if self.kind == "texts":
            return tuple(map(str, self._items(value)))
        if self.kind == "nodes":
            return self._nodes(value)
        if self.kind == "designs":
            return tuple(map(self._nodes, self._items(value)))
        return self._path(value)

    def _choice(self, value: object) -> str:
        for choice in self.choices:
            if choice.lower() == str(value).strip().lower():
                return choice
        raise InputError(f"{self.flag} is {value!r}. Choose one of: {', '.join(self.choices)}.")

    def _switch(self, value: object) -> bool:
        """A text such as "no" would be true."""
        if isinstance(value, str) or is_frame(value) or value not in (True, False):
            raise WrongTypeError(f"{self.flag} is {value!r}. Give True or False.")
        return bool(value)

    def _items(self, value: object) -> Iterable[object]:
        """A text or a path is one item."""
        if isinstance(value, (str, os.PathLike)):
            return [value]
        is_lone_number = getattr(value, "shape", None) == ()  # NumPy's claim to be iterable
        if not isinstance(value, Iterable) or is_frame(value) or is_lone_number:
            raise WrongTypeError(f"{self.flag} cannot be of the type {type(value).__name__}. Give a text or a list.")
        return value

    def _nodes(self, value: object) -> str | tuple[str, ...]:
        if isinstance(value, (str, os.PathLike)):
            return os.fsdecode(value)
        return tuple(map(str, self._items(value)))

    def _path(self, value: object) -> object:
        if isinstance(value, (str, os.PathLike)):
            path = os.fsdecode(value)
            if "\0" in path:
                raise InputError(f"{self.flag} is {path!r}. A path cannot hold a null character.")
            return path
        if self.takes_frame and is_frame(value):
            return value
        wanted = "a path or a GeoDataFrame" if self.takes_frame else "a path"
        raise WrongTypeError(f"{self.flag} cannot be of the type {type(value).__name__}. Give {wanted}.")

    def _in_range(self, value: object) -> float:
        number = self._number(value)
        if number < self.low:
            raise InputError(f"{self.flag} is {value}. It must be at least {self.show(self.low)}.")
        if number > self.high:
            raise InputError(f"{self.flag} is {value}. It must be at most {self.show(self.high)}.")
        return number

    def _number(self, value: object) -> float:
        has_unit = self.kind == "duration" and isinstance(value, str)
        number = self._seconds(str(value)) if has_unit else _float_or_nan(value)
        if not math.isfinite(number):
            raise InputError(f"{self.flag} is {value!r}. Give a number.")
        if self.kind == "float":
            return number
        if abs(number - round(number)) > 1e-6:
            unit = " of seconds" if self.kind == "duration" else ""
            raise InputError(f"{self.flag} is {value!r}. Give a whole number{unit}.")
        return round(number)

    def _seconds(self, text: str) -> float:
        if text.strip() == "0":
            return 0
        duration = _DURATION.fullmatch(text.lower())
        if not duration:
            raise InputError(f"{self.flag} is {text!r}. Write a duration like 2h, 90min or 300s.")
        return _float_or_nan(duration["number"]) * _SECONDS[duration["unit"]]


def is_frame(value: object) -> bool:
    """Is it a DataFrame or a GeoDataFrame? pandas is not imported to find out."""
    return hasattr(value, "columns")


def _float_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
