"""search: a good but unproven front over the four BWSN scores."""

from functools import partial

import numpy as np

from ..arguments import NetworkSource
from ..errors import InputError
from ..gate.studies import check_result
from ..journal import Journal
from ..objectives import BWSN_AIMS
from ..options import Settings
from ..placement.search import search_front
from ..reporting import summary
from ..reporting.entries import Result, Series, chart, design_entry
from ..reporting.publish import publish
from ..reporting.subject import Subject
from ..study.opening import open_problem
from ..study.searching import event_impacts, nearest_the_ideal, seed_designs
from ..study.solving import effort_of

_TITLES = {
    "z1_minutes": "Z1: time to detection (min)",
    "z2_people": "Z2: people affected",
    "z3_m3": "Z3: water consumed (m³)",
}


def search(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    study, problem = open_problem("search", source, settings, journal)
    events = event_impacts(study.simulated)
    effort = effort_of(settings.solving)
    seeds = seed_designs(study, problem, effort)
    progress = partial(journal.progress, "Searching")
    designs, scores, settled = search_front(events, problem, seeds, settings.particulars.rounds, effort, progress)
    if not len(designs):
        raise InputError("No candidate site detects any event. Check the candidates and the detection limit.")
    front = [design_entry(study, design) for design in designs]
    for entry, row in zip(front, np.abs(scores).tolist(), strict=True):  # the search minimises −Z4
        entry["scores"] |= {aim.bwsn_key: score for aim, score in zip(BWSN_AIMS, row, strict=True)}
    nearest = nearest_the_ideal(scores)
    pick = front[nearest]
    result = pick | {
        "optimal": False,
        "front": front,
        "summary": summary.search(study, len(front), settled, pick["sensors"], pick["scores"]),
        "charts": [_chart_against_z4(key, front, pick) for key in _TITLES],
    }
    check_result(study, result, "likelihood")
    return publish("search", study, settings, result, Subject([designs[nearest]]))


def _chart_against_z4(key: str, front: list[Result], pick: Result) -> Result:
    def point(entry: Result) -> tuple[float, float]:
        return entry["scores"]["z4"], entry["scores"][key]

    searched = Series("Searched front", "dots", map(point, front))
    return chart("Z4: share detected", _TITLES[key], searched, Series("Chosen", "rings", [point(pick)]))
