"""evaluate: score the designs that the user gives."""

from dataclasses import replace

from ..arguments import NetworkSource
from ..journal import Journal
from ..metrics.intervals import Estimate
from ..metrics.scores import score_designs
from ..network.selection import Picked
from ..objectives import BWSN_AIMS
from ..options import Settings
from ..reporting import summary
from ..reporting.entries import PAPER_AXES, Result, Series, chart, interval_entries, paper_points
from ..reporting.publish import publish
from ..reporting.subject import Subject
from ..study.inputs import given_designs
from ..study.opening import open_study
from ..study.study import Study

_MOST_MAPPED = 5
_BWSN_KEYS = [aim.bwsn_key for aim in BWSN_AIMS]


def evaluate(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    study = open_study("evaluate", source, settings, journal, fresh=True)
    simulated = study.simulated
    picks = given_designs(simulated.network, settings, journal)
    events = simulated.events  # first, so that too many are refused before the hydraulics are solved
    designs = [picked.nodes for picked in picks]
    scored = score_designs(simulated.simulation, events, designs, simulated.query, simulated.impacts)
    entries = []
    sentences = []
    for count, (picked, estimates) in enumerate(zip(picks, scored, strict=True), 1):
        entry = _entry(study, f"Design {count}", picked, estimates)
        entries.append(entry)
        sentences.append(summary.evaluation(study, entry["label"], len(picked.nodes), entry["scores"], estimates["z4"]))
    if len(designs) > _MOST_MAPPED and settings.outputs.out:
        journal.warn(f"Zones are drawn for the first {_MOST_MAPPED} designs; the designs layer has all {len(designs)}.")
    charts = [chart(*PAPER_AXES, Series("Designs", "rings", paper_points(entries)))]
    result = {"designs": entries, "summary": sentences, "charts": charts}
    return publish("evaluate", _with_names(study, picks), settings, result, Subject(designs[:_MOST_MAPPED]))


def _with_names(study: Study, picks: list[Picked]) -> Study:
    """Sensors that were given as points keep their own names."""
    names = {node: name for picked in reversed(picks) for node, name in picked.names.items()}
    return study.asking(replace(study.question, sites=replace(study.question.sites, names=names)))


def _entry(study: Study, label: str, picked: Picked, estimates: dict[str, Estimate]) -> Result:
    paper_scores = study.scores(picked.nodes, estimates["coverage"].value)
    entry: Result = {
        "label": label,
        "sensors": study.simulated.ids(picked.nodes),
        "scores": {**paper_scores, **{key: estimates[key].value for key in _BWSN_KEYS}},
        "mean_impacts": {aim.name: estimates[aim.name].value for aim in BWSN_AIMS if aim.kind == "impact"},
    }
    if picked.distances is not None:
        entry["snap_distances_m"] = picked.distances.round(3).tolist()
    if study.simulated.sampled:
        entry["intervals"] = interval_entries({key: estimates[key] for key in ("coverage", *_BWSN_KEYS)})
    return entry
