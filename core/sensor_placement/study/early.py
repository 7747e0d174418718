"""The design so far, told to whoever is waiting for a long job."""

import math
from collections.abc import Callable
from typing import Any

from ..arrays import IntArray
from ..journal import capitalised
from ..placement.problem import Solution
from ..results.tables import number
from .measures import Measure
from .study import Study

Teller = Callable[[Measure, Solution], None]


def announce(
    study: Study,
    design: IntArray,
    measured: Measure,
    value: float,
    bound: float | None = None,
    *,
    estimate: bool = False,
) -> None:
    """`value` and `bound` are the objective's, as in a `Solution`. They are told in the user's units.

    An `estimate` was fitted to a sample of the events that were asked for. A bound on a sample bounds nothing else, so
    none is told.
    """
    simulated = study.simulated
    if not simulated.journal.wants_design(estimate=estimate):
        return
    shown = measured.shown(value) + 0  # never −0
    shown_bound = None
    gap = None
    if bound is not None and math.isfinite(bound) and not estimate:
        shown_bound = measured.shown(bound) + 0
        gap = abs(shown - shown_bound) / max(abs(shown), 1e-12)
    crs = simulated.network.crs
    simulated.journal.design_so_far(
        {
            "sensors": simulated.ids(design),
            "points": [_coordinates(point) for point in simulated.network.points[design]],
            "crs": None if crs is None else crs.to_wkt(),
            "title": measured.title,
            "value": shown,
            "bound": shown_bound,
            "gap": gap,
            "estimate": estimate,
            "message": _sentence(len(design), measured.title, shown, gap, estimate=estimate),
        }
    )


def teller(study: Study, *, estimate: bool = False) -> Teller | None:
    """For `optimise`: it announces each solution on the way. None if nobody is listening."""

    def tell(measured: Measure, solution: Solution) -> None:
        if solution.design is not None:
            announce(study, solution.design, measured, solution.value, solution.bound, estimate=estimate)

    return tell if study.simulated.journal.listener else None


def _coordinates(point: Any) -> list[float] | None:
    return None if point is None else [point.x, point.y]


def _sentence(count: int, title: str, value: float, gap: float | None, *, estimate: bool) -> str:
    sensors = "1 sensor" if count == 1 else f"{count} sensors"
    if estimate:
        return f"First estimate, from a sample: {sensors}. {capitalised(title)}: about {number(value)}."
    sentence = f"Best so far: {sensors}. {capitalised(title)}: {number(value)}."
    if gap is None:
        return sentence
    return f"{sentence} The gap to the bound is {gap:.2%}."
