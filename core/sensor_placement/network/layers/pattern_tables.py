"""A table of one day's multipliers: down a column, along a row or over several, with or without their times."""

import math
import re
from dataclasses import replace

import numpy as np

from ...arrays import Array, FloatArray
from ...errors import InputError
from ...journal import Journal, some
from ...options import DecimalMark, Reading
from ...text.amounts import is_amount
from ...text.headings import is_one_of, mentions, names_a_counter, plain, says_total
from ...text.numbers import looks_numeric
from ...text.sheets import Sheet, UnfitError, read_fitting
from ...text.tables import TOP_ROWS, HeadedTable, table_below
from ...text.times import DATED, seconds_of
from ..inp_syntax import clock
from ..units import DAY, HOUR, MINUTE

_STEPS_A_DAY = (1, 2, 3, 4, 6, 8, 12, 24, 48, 72, 96, 144, 288)  # whole hours, or 30, 20, 15, 10 or 5 minutes
_HOURS_A_DAY = 24
_TIME_TOLERANCE = 0.01 * HOUR
_TIME_WORDS = ("time", "hour", "hr", "h", "clock", "from", "start", "zeit", "uhrzeit", "stunde", "heure", "hora")
_STEP_WORDS = ("step", "period", "interval")
_END_WORDS = ("to", "end", "until", "bis")
_VALUE_WORDS = ("multiplier", "factor", "value", "coefficient", "faktor", "facteur")
_SPAN = re.compile(r"(?P<start>[\d:.h]+(?:\s*[ap]m)?)\s*(?:[-–]|to)\s*[\d:.h]+(?:\s*[ap]m)?", re.I)
_ROUNDING_OF_SHARES = 0.02
_EPANET_S_LINE = 6  # multipliers
_LEAST_PERCENT = 10  # a mean above this, under a heading with %, is a percentage


def read_day(source: str, reading: Reading, journal: Journal) -> FloatArray:
    """Multipliers that divide a day evenly, from midnight."""

    def interpret(sheet: Sheet, journal: Journal) -> FloatArray:
        table = _table(_parted_at_spaces(sheet), reading)
        time = _time_column(table)
        value = _value_column(table, time)
        day = _from_midnight(table, time, _multipliers(table, value), journal)
        table.tell(journal, {"time": time, "multiplier": value})
        return day

    return read_fitting(source, interpret, reading, journal, numbers_only=True)


def _multipliers(table: HeadedTable, value: int) -> FloatArray:
    """Percentages are of the mean demand, unless they add up to 100: then they share out the day's water."""
    numbers = _with_decimal_mark(table, value).amounts(value)
    cells_say_percent = any("%" in cell for cell in table.cells(value))
    if not cells_say_percent and "%" not in table.headings[value]:
        return numbers
    if not cells_say_percent and (numbers.mean() > _LEAST_PERCENT or _is_whole(numbers / 100)):
        numbers = numbers / 100
        table.remarks.append("Percentages are read as fractions")
    if len(numbers) > 2 and _is_whole(numbers):
        table.remarks.append("They add up to 100%, so each is its step's share of the day's demand")
        return np.asarray(numbers / numbers.mean())
    return numbers


def _is_whole(shares: FloatArray) -> bool:
    return math.isclose(shares.sum(), 1, abs_tol=_ROUNDING_OF_SHARES)


def _with_decimal_mark(table: HeadedTable, value: int) -> HeadedTable:
    """No multiplier runs to a thousand, so 1.250 and 1,250 are 1.25 unless the table or the user says otherwise."""
    mark: DecimalMark = "comma" if any("," in cell for cell in table.cells(value)) else "point"
    return replace(table, reading=replace(table.reading, decimal_mark=table.mark_of(value) or mark))


# The layout


def _parted_at_spaces(sheet: Sheet) -> Sheet:
    """As in EPANET's own files."""
    if len(sheet.letters) > 1:
        return sheet
    rows = [
        cell.split() if all(map(_is_figure, cell.split())) and "%" not in cell else [cell] for cell in sheet.cells[:, 0]
    ]
    width = max(map(len, rows))
    if width == 1 or any(_start_of(cell) is not None and " " in cell for cell in sheet.cells[:, 0]):
        return sheet
    cells = np.array([row + [""] * (width - len(row)) for row in rows], object)
    return replace(sheet, cells=cells, letters=[str(column + 1) for column in range(width)], widths=None)


def _is_figure(cell: str) -> bool:
    return is_amount(cell) or _start_of(cell) is not None


def _table(sheet: Sheet, reading: Reading) -> HeadedTable:
    """With a row for each step, however it was laid out."""
    figures = [sum(map(_is_figure, sheet.filled(row))) for row in range(len(sheet.cells))]
    if not any(figures):
        raise UnfitError(f"{sheet.label} holds no multipliers. Give one day's, in even steps.")
    if (heading := _plain_heading(sheet, figures)) is not None:
        return _without_totals(table_below(sheet, heading, heading + 1, "pattern", reading, _is_figure))
    least = min(max(figures), 2) if figures.count(1) < len(figures) / 2 else 1  # a title may have a year or a date
    start = next(row for row, count in enumerate(figures) if count >= least)
    while start > 1 and len(sheet.filled(start - 1)) > 1 and figures[start - 1] and not sheet.follows_a_gap(start):
        start -= 1  # a first row with a fault in it
    is_across = figures[start] > 2 and (len(figures) - start < figures[start] or _is_times(sheet.filled(start)[1:]))
    has_heading = start > 0 and len(sheet.filled(start - 1)) >= min(len(sheet.letters), 2) and not is_across
    table = table_below(sheet, start - 1 if has_heading else None, start, "pattern", reading, _is_figure)
    table = _without_totals(table)
    first = table.body.filled(0)[0]
    is_two_multipliers = len(table) == 1 and figures[start] == 2 and looks_numeric(first) and _start_of(first)
    if any(table.headings) or (figures[start] <= 2 and not is_two_multipliers):
        return table
    if not is_across and any(_is_times(table.cells(column)) for column in table.columns):
        return table
    return _turned(table)


def _plain_heading(sheet: Sheet, figures: list[int]) -> int | None:
    """A row of words that names the multipliers among other columns, with more than one row below it."""
    for row in range(min(len(figures) - 2, TOP_ROWS)):
        cells = sheet.filled(row)
        is_above_a_step = len(cells) > 1 and not figures[row] and 0 < figures[row + 1] <= len(cells)
        if is_above_a_step and any(mentions(cell, _VALUE_WORDS) for cell in cells):
            return row
    return None


def _without_totals(table: HeadedTable) -> HeadedTable:
    return table.without(np.array([says_total(table.label(row)) for row in range(len(table))]), "totals")


def _is_times(cells: list[str] | Array) -> bool:
    """Are they on the clock, or do they rise by the same amount each time, as no day's demand does?"""
    starts = [start for start in map(_start_of, cells) if start is not None]
    if len(starts) < max(len(cells) - 1, 2):  # the last may be a label, such as Total
        return False
    if 2 * sum(map(looks_numeric, cells[: len(starts)])) < len(starts):
        return True
    rises = np.diff(starts) % DAY
    is_even = bool(np.allclose(rises, rises[0], atol=_TIME_TOLERANCE))
    spans_a_day = abs(rises[0] * len(starts) - DAY) < HOUR
    return (
        len(starts) > 2
        and is_even
        and (rises[0] % HOUR == 0 < rises[0] or spans_a_day or rises[0] == HOUR / 2 < max(starts) / 10)
    )


def _turned(table: HeadedTable) -> HeadedTable:
    """Rows that run across, as columns. Each may begin with a label, and a long one may go on in the next."""
    body = table.body
    series: dict[str, list[tuple[int, str]]] = {}  # by label: the row and the text of each cell
    is_totals = np.array([says_total(cell) for cell in body.cells[0]])
    for row in range(len(table)):
        written = np.flatnonzero((body.cells[row] != "") & ~is_totals)
        cells = list(body.cells[row, written[0] : written[-1] + 1]) if len(written) else [""]
        label = "" if _is_figure(cells[0]) else cells.pop(0)
        label = label or ("time" if _is_times(cells) else "")
        series.setdefault(label, []).extend((row, cell) for cell in cells)
    if [plain(label).replace(" ", "") for label in series] == ["am", "pm"]:
        series = {"": [cell for half in series.values() for cell in half]}
    lengths = {len(cells) for cells in series.values()}
    if len(lengths) > 1:
        counts = some(f"{len(cells)} {label or 'multipliers'}" for label, cells in series.items())
        raise InputError(f"{body.label}: its rows differ in length ({counts}). Give one multiplier for each time.")
    _refuse_several_days(table, series)
    columns = [[cell for _row, cell in cells] for cells in series.values()]
    rows = [row for row, _cell in list(series.values())[-1]]
    letters = [str(body.numbers[cells[0][0]]) for cells in series.values()]
    turned = Sheet(body.label, body.name, np.array(columns, object).T, body.numbers[rows], letters, body.counted_in)
    headings = [label or "multiplier" for label in series]
    remarks = [*table.remarks, "It is laid out in rows, which were read from left to right"]
    titles = {
        column: _rows_of(body, cells)
        for column, (label, cells) in enumerate(series.items())
        if label not in body.filled(cells[0][0])
    }
    return _without_totals(replace(table, headings=headings, body=turned, remarks=remarks, titles=titles))


def _rows_of(body: Sheet, cells: list[tuple[int, str]]) -> str:
    first = cells[0][0]
    last = cells[-1][0]
    return body.place(first) if first == last else f"{body.place(first)} to {body.place(last)}"


def _refuse_several_days(table: HeadedTable, series: dict[str, list[tuple[int, str]]]) -> None:
    if len(series) > 1:
        return
    height = len(table)
    width = len(table.body.filled(0))
    has_long_columns = height > width != _EPANET_S_LINE and height in _STEPS_A_DAY
    if height > 1 and (max(height, width) >= _HOURS_A_DAY or has_long_columns):
        days, way = (height, "row") if width >= _HOURS_A_DAY else (width, "column")
        raise InputError(
            f"{table.body.label} can be read two ways: as one day that runs on from row to row, or as {days} "
            f"patterns, one a {way}. Give the multipliers of one day in a single row or column."
        )


# The columns


def _time_column(table: HeadedTable) -> int | None:
    if (named := table.named("time")) is not None:
        return named
    others = [column for column in table.columns if column != table.named("value")]
    if sum(any(map(_is_figure, table.cells(column))) for column in table.columns) < 2:
        return None
    others = [column for column in others if not mentions(table.headings[column], _VALUE_WORDS + _END_WORDS)]
    others = [column for column in others if len(table) == 1 or len(set(table.cells(column))) > 1]
    timed = [column for column in others if _is_times(table.cells(column))]
    on_the_clock = [column for column in timed if not all(map(looks_numeric, table.cells(column)))]
    headed = [column for column in others if mentions(table.headings[column], _TIME_WORDS)]
    headed = [column for column in headed if column in timed] or headed
    counted = [column for column in others if _names_steps(table.headings[column])]
    first_of_two = [0] if len(table.columns) == 2 and 0 in others and _may_be_times(table, 0) else []
    if found := on_the_clock or headed or timed or counted or first_of_two:
        return table.the_one("time", found)
    return None


def _may_be_times(table: HeadedTable, column: int) -> bool:
    """Under a heading that we do not know, numbers that fall more often than at midnight are multipliers."""
    starts = [start for start in map(_start_of, table.cells(column)) if start is not None]
    return not table.headings[column] or bool(np.count_nonzero(np.diff(starts) < 0) <= 1)


def _names_steps(heading: str) -> bool:
    return names_a_counter(heading) or mentions(heading, _STEP_WORDS) or is_one_of(heading, ["id"])


def _value_column(table: HeadedTable, time: int | None) -> int:
    if (named := table.named("value")) is not None:
        return named
    numeric = [column for column in table.columns if column != time and table.holds_amounts(column)]
    headed = [column for column in numeric if mentions(table.headings[column], _VALUE_WORDS)]
    others = [
        column
        for column in numeric
        if not _names_steps(table.headings[column]) and not mentions(table.headings[column], _END_WORDS)
    ]
    if not (headed or others):
        raise UnfitError(f"{table.body.label} has no column of multipliers. Add one.")
    return table.the_one("value", headed or others)


# The clock


def _start_of(cell: str) -> float | None:
    """In seconds, of a time or of a span such as 6:00-7:00."""
    span = None if DATED.fullmatch(cell) else _SPAN.fullmatch(cell)
    return seconds_of(span["start"] if span else cell)


def _from_midnight(table: HeadedTable, time: int | None, multipliers: FloatArray, journal: Journal) -> FloatArray:
    starts = None if time is None else _starts(table, time)
    if starts is not None and len(starts) > 2 and starts[-1] - starts[0] == DAY and multipliers[-1] == multipliers[0]:
        table.remarks.append("The last row repeats the first, a day later")
        starts = starts[:-1]
        multipliers = multipliers[:-1]
    if len(multipliers) not in _STEPS_A_DAY or not multipliers.any():
        is_near_a_day = time is not None or abs(len(multipliers) - _HOURS_A_DAY) <= 2
        raise (InputError if is_near_a_day else UnfitError)(
            f"{table.body.label} has {len(multipliers)} multipliers. Give one day in even steps, such as 24 or 48, "
            "not all 0."
        )
    step = DAY // len(multipliers)
    on_the_clock = None if time is None or starts is None else _on_the_clock(table, time, starts, step, journal)
    if on_the_clock is None:
        table.remarks.append(f"The first multiplier is for 0:00, and each lasts {step / HOUR:.3g} h")
        return multipliers
    earliest = int(on_the_clock.min())
    fine_step = math.gcd(step, earliest)
    in_order = multipliers[np.argsort(on_the_clock)]
    return np.roll(np.repeat(in_order, step // fine_step), earliest // fine_step)


def _starts(table: HeadedTable, time: int) -> FloatArray:
    starts = [_start_of(cell) for cell in table.cells(time)]
    if None in starts:
        row = starts.index(None)
        fault = table.body.fault(row, f"{table.cells(time)[row]!r} is not a time of day. Write it like 07:30")
        raise fault if any(start is not None for start in starts) else UnfitError(str(fault))
    return np.array(starts, float)


def _on_the_clock(table: HeadedTable, time: int, starts: FloatArray, step: int, journal: Journal) -> FloatArray | None:
    """When each step begins, in seconds from midnight. None if the column only numbers the steps."""
    are_bare = all(map(looks_numeric, table.cells(time)))
    counts = starts / HOUR - np.arange(len(starts))
    says_hours = mentions(table.headings[time], ("hour", "hr", "h", "stunde", "heure", "hora"))
    if are_bare and counts[0] in (0, 1) and (counts == counts[0]).all() and (step == HOUR or not says_hours):
        return None
    if len(starts) > 1 and np.allclose(starts, step * np.arange(1, len(starts) + 1), atol=_TIME_TOLERANCE):
        journal.warn(
            f"{table.body.label}: its times run from {clock(step)[:-3]} to 24:00, so each is taken as the end of its "
            "step, and the first multiplier is for 0:00. If they are the starts, write 24:00 as 0:00."
        )
        return None
    for seconds in _readings_of_times(starts, are_bare=are_bare):
        rounded = np.round(seconds / MINUTE) * MINUTE % DAY
        is_even = (np.diff(np.sort(rounded)) == step).all() and np.ptp(seconds) < DAY
        if is_even and (seconds is starts or rounded.min() == 0):
            return rounded
    raise InputError(
        f"{table.body.label}: the times in {table.title(time)} ({some(table.cells(time), 3)}) must run evenly "
        f"through one day. Correct them; or, if they are multipliers too, put all in one column."
    )


def _readings_of_times(starts: FloatArray, *, are_bare: bool) -> list[FloatArray]:
    """A bare number is in hours; or in days, as a spreadsheet stores a time; in minutes or seconds; or like 0730."""
    if not are_bare:
        return [starts]
    numbers = starts / HOUR
    hours, minutes = np.divmod(numbers, 100)
    return [starts, numbers * DAY, numbers * MINUTE, numbers, hours * HOUR + minutes * MINUTE]
