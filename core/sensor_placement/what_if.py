"""One step of the panel's what-if. Each step asks its own question of the same simulation."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, NotRequired, TypedDict

import numpy as np

from .arrays import BoolArray, IntArray
from .errors import InputError
from .files import checked_output
from .gate.studies import check_picked, check_result
from .geopackage import write_geopackage
from .journal import some
from .network.selection import pick_ids
from .options import Outputs, Reading, Settings
from .reporting import summary
from .reporting.entries import Result, chosen, design_entry
from .reporting.event import explain
from .reporting.publish import installation, map_layers, publish
from .reporting.verdict import with_verdict
from .study.choosing import choose
from .study.constraints import constraints
from .study.question import check_goal
from .study.study import Study


class Step(TypedDict):
    do: Literal["score", "plume", "map", "optimise", "save"]
    out: str
    sensors: NotRequired[list[str]]
    locked: NotRequired[list[str]]  # by default the existing sensors
    forbidden: NotRequired[list[str]]
    count: int  # to optimise
    node: str  # of a plume
    start: int  # of a plume, in seconds


def what_if(study: Study, settings: Settings, step: Step) -> Result:
    design = _nodes(study, step.get("sensors", []))
    if step["do"] == "score":
        return design_entry(study, design)
    if step["do"] == "plume":
        start = step["start"] - step["start"] % study.simulated.scenario.quality_step
        return explain(study.simulated, step["node"], start, design, step["out"])
    sites = study.question.sites
    locked = _mask(study, step["locked"]) if "locked" in step else sites.existing
    findings: list[str] = []
    if step["do"] == "optimise":
        design, findings = _optimised(study, locked, _mask(study, step.get("forbidden", [])), step["count"])
    result = design_entry(study, design)
    result["summary"] = [summary.coverage(study, len(design), result["scores"]), *findings]
    if breaches := check_picked(study, result):
        result["summary"].append(summary.departures(breaches))
    # The map marks as existing only those of the result's own that are still locked.
    shown = study.asking(replace(study.question, sites=replace(sites, existing=sites.existing & locked)))
    if step["do"] == "save":
        return _save(shown, settings, result, design, step["out"])
    result["summary"] = summary.with_assumptions(study.simulated, result["summary"])
    layers = map_layers(shown, installation(shown, design))
    write_geopackage(Path(step["out"]), "view", layers, study.simulated.network.crs)
    return with_verdict(result, study.simulated.assessment)


def _optimised(study: Study, locked: BoolArray, forbidden: BoolArray, count: int) -> tuple[IntArray, list[str]]:
    """The best `count` sensors with those locked, and the sentences on its value and proof."""
    sites = study.question.sites
    if (locked & forbidden).any():
        both = some(study.simulated.ids(np.flatnonzero(locked & forbidden)))
        raise InputError(f"{both} cannot be both locked and forbidden. Clear one of the two.")
    unpriced = study.simulated.ids(np.flatnonzero(locked & ~sites.allowed))
    if sites.costs is not None and unpriced:
        raise InputError(
            f"The cost of {some(unpriced)} is not known, as it was not an allowed site. "
            "Unlock it, or place the sensors again with it allowed."
        )
    goal = replace(study.question.goal, sensors=count, target=None)
    check_goal(goal)
    sites = replace(sites, existing=locked, allowed=(sites.allowed & ~forbidden) | locked)
    asked = study.asking(replace(study.question, goal=goal, sites=sites))
    choice = choose(asked, constraints(asked))
    result = chosen(asked, choice)
    check_result(asked, result, choice.measured.name)
    return choice.answer.design, summary.findings(asked, choice, result.get("cost"))


def _save(study: Study, settings: Settings, result: Result, design: IntArray, out: str) -> Result:
    outputs = Outputs(out=str(checked_output(out, (".gpkg",), ())))
    picked = result | {"optimal": False, "summary": [*result["summary"], summary.PICKED_BY_HAND]}
    return publish("place", study, replace(settings, outputs=outputs), picked, [design])


def _nodes(study: Study, ids: list[str]) -> IntArray:
    simulated = study.simulated
    return pick_ids(tuple(dict.fromkeys(ids)), simulated.network.node_index, "What-if", Reading(), simulated.journal)


def _mask(study: Study, ids: list[str]) -> BoolArray:
    return np.isin(np.arange(study.simulated.node_count), _nodes(study, ids))
