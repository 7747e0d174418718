"""Designs, intervals and charts in the form that a result's JSON has them. api/results.py gives the keys."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ..arrays import IntArray
from ..journal import capitalised
from ..objectives import IMPACTS
from . import summary

if TYPE_CHECKING:  # so that a command which chooses no sensors need not load the solver
    from ..metrics.intervals import Estimate
    from ..study.choosing import Choice, TradeOff
    from ..study.solving import Answer
    from ..study.study import Study

Result = dict[str, Any]
PAPER_AXES = ("events covered", "network score F2")


class Series(NamedTuple):
    label: str
    form: Literal["line", "dots", "rings", "trace", "states"]
    points: Iterable[Sequence[float]]


def chart(x_title: str, y_title: str, *series: Series) -> Result:
    listed = [{"label": own.label, "form": own.form, "points": [list(point) for point in own.points]} for own in series]
    return {"x": capitalised(x_title), "y": capitalised(y_title), "series": listed}


def paper_points(designs: Iterable[Result]) -> list[tuple[float, float]]:
    """Where designs lie on PAPER_AXES."""
    return [(design["scores"]["covered_events"], design["scores"]["f2"]) for design in designs]


def design_entry(study: Study, design: IntArray, **more: Any) -> Result:
    return {**more, "sensors": study.simulated.ids(design), "scores": study.scores(design)}


def proof_entry(answer: Answer) -> Result:
    entry: Result = {"value": answer.value, "bound": answer.bound, "optimal": answer.optimal, "gap": answer.gap}
    if answer.least_uncovered is not None:
        entry["least_uncovered_by_start"] = answer.least_uncovered.tolist()
    return entry


def interval_entries(estimates: Mapping[str, Estimate]) -> dict[str, dict[str, float]]:
    return {
        name: {"estimate": found.value, "low": found.low, "high": found.high}
        for name, found in estimates.items()
        if found.value is not None and found.low is not None and found.high is not None
    }


def front_entries(study: Study, trade_off: TradeOff) -> list[Result]:
    """An impact that is traded off joins each design's scores."""
    entries = []
    for point in trade_off.front.points:
        entry = design_entry(study, point.design, optimal=point.solution.optimal)
        for measure, value in zip((trade_off.first, trade_off.second), trade_off.values(point), strict=True):
            if measure.name in IMPACTS:
                entry["scores"][measure.name] = value
        entries.append(entry)
    return entries


def chosen(study: Study, choice: Choice) -> Result:
    """The result for one chosen design, so far."""
    design = choice.answer.design
    result = design_entry(study, design) | proof_entry(choice.answer)
    costs = study.question.sites.costs
    if costs is not None:
        result["cost"] = float(costs[design].sum())
    if choice.achieved is not None:
        result["achieved"] = choice.achieved
    if choice.trade_off:
        result["front"] = front_entries(study, choice.trade_off)
        result["front_complete"] = choice.trade_off.front.complete
        result["charts"] = [_front_chart(choice.trade_off)]
    result["summary"] = [
        summary.coverage(study, len(design), result["scores"]),
        summary.sensors(result["sensors"]),
        *summary.findings(study, choice, result.get("cost")),
    ]
    if study.simulated.journal.must_stop:
        result["stopped"] = True
        result["summary"].append(summary.STOPPED)
    return result


def _front_chart(trade_off: TradeOff) -> Result:
    front = trade_off.front
    return chart(
        trade_off.first.title,
        trade_off.second.title,
        Series("Front", "line", map(trade_off.values, front.points)),
        Series("Chosen", "rings", [trade_off.values(front.compromise)]),
    )
