"""A table's cells. Each is a text, whatever its file stored, so that one reader serves every format."""

import datetime

import numpy as np
import pandas as pd

from ..options import DecimalMark

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_DIGITS_OF_A_SPREADSHEET = 15
_LAST_YEAR_OF_TIMES = 1900  # a spreadsheet's 24:00 falls on the first day of its calendar
_DAY_ZERO = datetime.datetime(1899, 12, 31)


class Marked(str):
    """A number's text, which knows its table's decimal mark. With none, 1.250 can be read two ways."""

    mark: DecimalMark | None = None


class Stored(Marked):
    """A number that its file stores as one, so no decimal mark applies to it."""

    mark = "point"


def marked(text: str, mark: DecimalMark | None) -> Marked:
    cell = Marked(text)
    cell.mark = mark
    return cell


def cell_of(value: object) -> str:
    """What a workbook or a database holds. 12.0 is 12, a time is on the clock, and a null is blank."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, int | np.integer):
        return Stored(value)
    if isinstance(value, float | np.floating) and np.isfinite(value):
        is_whole = value.is_integer() and abs(value) < 10**_DIGITS_OF_A_SPREADSHEET
        return Stored(int(value) if is_whole else value)
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _moment(value)
    return str(value)


def _moment(value: datetime.date | datetime.time | datetime.timedelta) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, second = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
    if isinstance(value, datetime.time):
        return _moment(datetime.datetime.combine(_DAY_ZERO, value, None))
    moment = value if isinstance(value, datetime.datetime) else datetime.datetime.combine(value, datetime.time())
    if moment.year <= _LAST_YEAR_OF_TIMES and moment.replace(tzinfo=None) >= _DAY_ZERO:
        return _moment(moment.replace(tzinfo=None) - _DAY_ZERO)
    if moment is not value:
        return value.isoformat()
    return f"{moment + datetime.timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"  # 5:59:59.999 is 6:00


def guarded(value: object) -> object:
    """A CSV cell that a spreadsheet will not run as a formula."""
    return "'" + value if isinstance(value, str) and value.startswith(_FORMULA_SIGNS) else value


def unguarded(cell: str) -> str:
    """Without the apostrophe of `guarded`, or the ="007" that keeps an id's zeros in Excel."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_SIGNS) else cell
