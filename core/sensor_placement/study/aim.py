"""What a design does for the aim, beside what no sensors, the existing ones and every site would do."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..objectives import IMPACTS
from ..placement.tolerances import slack
from .measures import Measure, impact_table, measure
from .study import Study


@dataclass(frozen=True)
class Standing:
    """The values are in the user's units."""

    value: float
    without_sensors: float
    with_existing: float | None  # None if there are none
    with_every_site: float
    undetectable_share: float  # of the events: no allowed site sees them, in time if the aim is coverage
    is_set_by_undetectable: bool  # a worst case that these events alone would give


def aim_of(study: Study) -> Measure:
    """The one measure that a result speaks of. A balance speaks of its coverage.

    A regret needs each start time's own best, which only an optimisation finds. So the worst start time stands in.
    """
    goal = study.question.goal
    if goal.objective == "balanced":
        return measure(study, "coverage")
    if goal.statistic == "regret":
        return measure(study, goal.objective, "worst")
    return measure(study, goal.objective, goal.statistic)


def as_aim(measured: Measure, least_uncovered: FloatArray | None) -> Measure:
    if least_uncovered is None:
        return measured
    return replace(measured, objective=replace(measured.in_memory, allowance=least_uncovered))


def value_of(aim: Measure, design: IntArray) -> float:
    return aim.shown(aim.objective.value(design)) + 0  # never −0


def standing(study: Study, aim: Measure, design: IntArray) -> Standing:
    sites = study.question.sites
    existing = np.flatnonzero(sites.existing)
    every_site = np.flatnonzero(sites.allowed)
    undetectable = _undetectable(study, aim, every_site)
    return Standing(
        value=value_of(aim, design),
        without_sensors=value_of(aim, np.empty(0, int)),
        with_existing=value_of(aim, existing) if len(existing) else None,
        with_every_site=value_of(aim, every_site),
        undetectable_share=float(np.average(undetectable, weights=study.simulated.events.weight)),
        is_set_by_undetectable=_is_set_by(undetectable, study, aim, design),
    )


def _undetectable(study: Study, aim: Measure, every_site: IntArray) -> BoolArray:
    """By event."""
    if aim.name in IMPACTS:
        return study.undetected(every_site)
    table, row = study.coverage
    return np.asarray(table.outcomes(every_site)[row] > 0)


def _is_set_by(undetectable: BoolArray, study: Study, aim: Measure, design: IntArray) -> bool:
    """Would the value be the same if every other event did no harm at all?"""
    if aim.objective.statistic == "sum" or not undetectable.any():
        return False
    objective = aim.in_memory
    if objective.statistic == "groups":  # an event is covered or not, so every site leaves just these
        theirs = objective.value(np.flatnonzero(study.question.sites.allowed))
    else:
        by_event = impact_table(study, aim.name)
        theirs = replace(objective, table=by_event).statistic_of(by_event.missed * undetectable)
    value = objective.value(design)
    return value > 0 and theirs >= value - slack(value)


def losses(aim: Measure, design: IntArray) -> list[float]:
    """By sensor: how much worse the aim is without it."""
    whole = value_of(aim, design)
    return [abs(value_of(aim, design[design != site]) - whole) for site in design]
