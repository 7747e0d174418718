"""The classes of the maps of time and risk. Features carry theirs, so that QGIS, pictures and reports agree."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, FloatArray, IntArray
from ..journal import capitalised, span
from ..model_check.wording import figure
from ..network.units import MINUTE
from ..option import HOUR
from .palette import NO_EVENTS_GRADE, NO_EVENTS_LEGEND, RISK_COLOURS, SELDOM_GRADE, UNDETECTED_GRADE

_LATER = (6 * HOUR, 12 * HOUR, 24 * HOUR)
_ROUND_DIGITS = (1, 2, 5)


class Classes(NamedTuple):
    grades: IntArray  # by feature
    legends: dict[int, str]  # of the grades that occur, ascending

    @property
    def labels(self) -> Array:
        return np.array([self.legends[grade] for grade in self.grades.tolist()], object)


def time_classes(minutes: FloatArray, detected_share: FloatArray, coverage_time: int, horizon: str) -> Classes:
    """Grade 0 is within the coverage time."""
    limits = [coverage_time, *(limit for limit in _LATER if limit > coverage_time)]
    legends = {0: f"Detected within {span(coverage_time)}"}
    for grade, (low, high) in enumerate(itertools.pairwise(limits), 1):
        legends[grade] = f"Detected in {span(low)} to {span(high)}"
    legends[len(limits)] = f"Detected after {span(limits[-1])}"
    legends[SELDOM_GRADE] = "Detected at under half of the start times"
    legends[UNDETECTED_GRADE] = f"Not detected {horizon}"
    legends[NO_EVENTS_GRADE] = NO_EVENTS_LEGEND
    grades = np.select(
        [np.isnan(detected_share), detected_share == 0, np.isnan(minutes)],
        [NO_EVENTS_GRADE, UNDETECTED_GRADE, SELDOM_GRADE],
        np.searchsorted(np.array(limits) / MINUTE, minutes),
    )
    return _occurring(grades, legends)


def risk_classes(risk: FloatArray, title: str) -> Classes:
    """The limits are the round numbers below the greatest risk, so that the few worst places stand out."""
    limits = _round_numbers_below(float(np.nanmax(risk, initial=0)), len(RISK_COLOURS) - 1)
    ranges = [f"{figure(low)} to {figure(high)}" for low, high in itertools.pairwise(limits)]
    ranges = [f"up to {figure(limits[0])}", *ranges, f"over {figure(limits[-1])}"] if limits else ["0"]
    legends = {grade: f"{capitalised(title)}: {text}" for grade, text in enumerate(ranges)}
    legends[NO_EVENTS_GRADE] = NO_EVENTS_LEGEND
    return _occurring(np.where(np.isnan(risk), NO_EVENTS_GRADE, np.searchsorted(limits, risk)), legends)


def _round_numbers_below(top: float, count: int) -> list[float]:
    """The last `count` of the series 1, 2, 5, 10, 20 and so on."""
    if top <= 0:
        return []
    power = math.floor(math.log10(top))
    series = [digit * 10.0**exponent for exponent in range(power - count, power + 1) for digit in _ROUND_DIGITS]
    return [number for number in series if number < top][-count:]


def _occurring(grades: IntArray, legends: dict[int, str]) -> Classes:
    return Classes(grades, {grade: legends[grade] for grade in np.unique(grades).tolist()})
