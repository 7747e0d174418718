"""sweep: the paper's weighted sum for each weight, beside the exact front."""

import numpy as np

from ..arguments import NetworkSource
from ..gate.studies import check_result
from ..journal import Journal
from ..options import Settings
from ..reporting import summary
from ..reporting.entries import (
    PAPER_AXES,
    Result,
    Series,
    chart,
    design_entry,
    front_entries,
    paper_points,
    proof_entry,
)
from ..reporting.publish import publish
from ..reporting.subject import Subject
from ..study.choosing import trade_off
from ..study.measures import measure
from ..study.opening import open_problem
from ..study.solving import effort_of
from ..study.sweeping import best_at_weight, most_frequent


def sweep(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    study, problem = open_problem("sweep", source, settings, journal)
    exact = trade_off(study, problem, measure(study, "coverage"), measure(study, "network"))
    steps = np.arange(0, 1, settings.particulars.weight_step)
    weights = np.unique(np.append(steps, 1).round(9)).tolist()
    effort = effort_of(settings.solving)
    by_weight = []
    distinct: dict[tuple[int, ...], Result] = {}
    for weight in weights:
        journal.progress("Sweeping the weight", weight)
        answer = best_at_weight(study, problem, exact.front, weight, effort)
        entry = design_entry(study, answer.design, label=f"W = {weight:g}", weight=weight, **proof_entry(answer))
        by_weight.append(entry)
        distinct[tuple(answer.design.tolist())] = entry
    frequent = most_frequent(study, problem, list(distinct), effort)
    result = design_entry(study, frequent)
    result["summary"] = summary.sweep(len(weights), len(distinct), exact, result["sensors"])
    result["summary"].append(summary.coverage(study, len(frequent), result["scores"]))
    result["designs"] = by_weight
    result["front"] = front_entries(study, exact)
    result["charts"] = [_front_chart(result, list(distinct.values())), _weight_chart(by_weight)]
    check_result(study, result, "weighted")
    return publish("sweep", study, settings, result, Subject([frequent]))


def _front_chart(result: Result, distinct: list[Result]) -> Result:
    return chart(
        *PAPER_AXES,
        Series("Exact front", "line", paper_points(result["front"])),
        Series("Found by the sweep", "rings", paper_points(distinct)),
        Series("Most frequent sites", "rings", paper_points([result])),
    )


def _weight_chart(by_weight: list[Result]) -> Result:
    return chart(
        "weight W",
        "value",
        Series("F", "line", [(entry["weight"], entry["value"]) for entry in by_weight]),
        Series("F1", "line", [(entry["weight"], entry["scores"]["f1"]) for entry in by_weight]),
        Series("F2", "line", [(entry["weight"], entry["scores"]["f2"]) for entry in by_weight]),
    )
