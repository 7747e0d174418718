"""baselines: the most central nodes, beside the optimal designs."""

import numpy as np

from ..arguments import NetworkSource
from ..arrays import Array, FloatArray, IntArray
from ..gate.studies import check_result
from ..journal import Journal
from ..metrics.graph import adjacency, centralities
from ..options import Settings
from ..reporting import summary
from ..reporting.entries import PAPER_AXES, Result, Series, chart, chosen, design_entry, paper_points
from ..reporting.publish import publish
from ..reporting.subject import Subject
from ..study.choosing import Choice
from ..study.measures import measure
from ..study.opening import open_problem
from ..study.solving import effort_of, optimise
from ..transport.blocks import thread_count

_TIE_DECIMALS = 12


def baselines(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    study, problem = open_problem("baselines", source, settings, journal)
    graph = adjacency(study.simulated.network.link_ends, study.simulated.node_count)
    nodes = centralities(graph, thread_count(settings.computing), journal)
    choices = []
    for name in ("coverage", "network"):
        measured = measure(study, name)
        choices.append(Choice(optimise(problem, measured, study.question, effort_of(settings.solving)), measured))
    best = [
        design_entry(study, choice.answer.design, label=f"Best {choice.measured.name}", optimal=choice.answer.optimal)
        for choice in choices
    ]
    rankings = {"degree": nodes.degree, "betweenness": nodes.betweenness, "closeness": nodes.closeness}
    central = [
        design_entry(study, _most_central(values, problem.most, nodes.betweenness), label=f"Highest {name}")
        for name, values in rankings.items()
    ]
    result = chosen(study, choices[0])
    result["summary"].append(summary.central_nodes({entry["label"]: entry["scores"]["coverage"] for entry in central}))
    result["designs"] = best + central
    series = [Series(entry["label"], "rings", paper_points([entry])) for entry in result["designs"]]
    result["charts"] = [chart(*PAPER_AXES, *series)]
    check_result(study, result, "coverage")
    return publish("baselines", study, settings, result, Subject([choices[0].answer.design]))


def _most_central(values: Array, count: int, betweenness: FloatArray) -> IntArray:
    """The `count` highest nodes. Ties go to the higher betweenness, and after that to the earlier node."""
    return np.asarray(np.lexsort((-betweenness.round(_TIE_DECIMALS), -values.round(_TIE_DECIMALS)))[:count])
