"""One step of the panel's what-if. Each step asks its own question of the same simulation."""

from dataclasses import replace
from typing import Literal, NotRequired, TypedDict

import numpy as np

from .arrays import BoolArray, IntArray
from .errors import InputError
from .files import checked_output
from .gate.studies import check_picked, check_result
from .journal import some
from .network.selection import pick_ids
from .options import Outputs, Reading, Settings
from .reporting import summary
from .reporting.entries import Result, chosen, design_entry
from .reporting.event import explain
from .reporting.publish import aim_keys, publish
from .reporting.subject import Subject, WhatIf, subject_of
from .saved.design import Asked
from .saved.study_file import StudyFile, study_at
from .study.aim import aim_of, standing
from .study.choosing import choose
from .study.constraints import constraints
from .study.question import check_goal
from .study.simulated import Simulated
from .study.study import Study


class Step(TypedDict):
    """`map`, `save` and `optimise` add a design to the study in `out`, and select it."""

    do: Literal["score", "plume", "map", "optimise", "save"]
    out: str
    sensors: NotRequired[list[str]]
    locked: NotRequired[list[str]]  # by default the existing sensors
    forbidden: NotRequired[list[str]]
    name: NotRequired[str]  # of the new design
    count: int  # to optimise
    node: str  # of a plume
    start: int  # of a plume, in seconds


def what_if(study: Study, settings: Settings, step: Step, asked: Asked | None = None) -> Result:
    """`asked` is the stored question that `study` was reopened from."""
    study = replace(study, simulated=watching(study, step))
    design = _nodes(study, step.get("sensors", []))
    if step["do"] == "score":
        aim = aim_of(study)
        return design_entry(study, design) | aim_keys(study, aim, standing(study, aim, design))
    if step["do"] == "plume":
        start = step["start"] - step["start"] % study.simulated.scenario.quality_step
        return explain(study.simulated, step["node"], start, design, step["out"])
    out = checked_output(step["out"], (".gpkg",), ())
    saved = study_at(out)
    if step["do"] == "map" and (known := _selected_again(saved, asked, study.simulated.ids(design))):
        return known
    locked = _mask(study, step["locked"]) if "locked" in step else study.question.sites.existing
    forbidden = _mask(study, step.get("forbidden", []))
    if step["do"] == "optimise":
        result, subject = _optimised(study, locked, forbidden, step["count"])
    else:
        result, subject = _picked(study, design, _proof_on_a_chart(saved, asked, study.simulated.ids(design)))
    result["locked"] = study.simulated.ids(np.flatnonzero(locked))
    result["forbidden"] = study.simulated.ids(np.flatnonzero(forbidden))
    if breaches := check_picked(study, result):
        result["summary"].append(summary.departures(breaches))
    outputs = Outputs(out=str(out), design_name=step.get("name"))
    stem = "Optimised" if step["do"] == "optimise" else "What-if"
    subject = replace(subject, what_if=WhatIf(stem, locked, forbidden, asked, saved))
    return publish("place", study, replace(settings, outputs=outputs), result, subject)


def watching(study: Study, step: Step) -> Simulated:
    """One that records at the step's sensors too, which need not be on allowed sites."""
    return study.simulated.watching(_mask(study, [*step.get("sensors", []), *step.get("locked", [])]))


def _selected_again(saved: StudyFile, asked: Asked | None, sensors: list[str]) -> Result | None:
    """A design that the study holds for this question keeps its name and its proof."""
    answers = [design for design in saved.designs if asked and design.question == asked.key]
    alike = [design for design in answers if sorted(design.result.get("sensors", [""])) == sorted(sensors)]
    if not alike:
        return None
    saved.select(alike[0].name)
    saved.write()
    return alike[0].result | {"design_name": saved.selected}


def _proof_on_a_chart(study_file: StudyFile, asked: Asked | None, sensors: list[str]) -> str:
    """A design that was proven as a point of this question's trade-off or curve keeps that proof. Else blank."""
    for saved in study_file.designs:
        if asked is None or saved.question != asked.key:
            continue
        if any(_is_proven(entry, sensors) for entry in saved.result.get("front", [])):
            return summary.PROVEN_ON_THE_FRONT
        if asked.command == "curve" and any(_is_proven(entry, sensors) for entry in saved.result.get("designs", [])):
            return summary.PROVEN_ON_THE_CURVE
    return ""


def _is_proven(entry: Result, sensors: list[str]) -> bool:
    return bool(entry.get("optimal")) and sorted(entry["sensors"]) == sorted(sensors)


def _picked(study: Study, design: IntArray, proof: str) -> tuple[Result, Subject]:
    result = design_entry(study, design, optimal=bool(proof))
    result["summary"] = [summary.coverage(study, len(design), result["scores"])]
    if len(design):
        result["summary"].append(summary.sensors(result["sensors"]))
    result["summary"].append(proof or summary.PICKED_BY_HAND)
    return result, Subject([design], aim_of(study))


def _optimised(study: Study, locked: BoolArray, forbidden: BoolArray, count: int) -> tuple[Result, Subject]:
    """The best `count` sensors with those locked."""
    sites = study.question.sites
    ids = study.simulated.ids
    if (locked & forbidden).any():
        both = some(ids(np.flatnonzero(locked & forbidden)))
        raise InputError(f"{both} cannot be both locked and forbidden. Clear one of the two.")
    unpriced = ids(np.flatnonzero(locked & ~sites.allowed))
    if sites.costs is not None and unpriced:
        raise InputError(
            f"The cost of {some(unpriced)} is not known, as it was not an allowed site. "
            "Unlock it, or place the sensors again with it allowed."
        )
    goal = replace(study.question.goal, sensors=count, target=None)
    check_goal(goal)
    narrowed = replace(sites, existing=locked, allowed=(sites.allowed & ~forbidden) | locked)
    asking = study.asking(replace(study.question, goal=goal, sites=narrowed))
    choice = choose(asking, constraints(asking))
    result = chosen(asking, choice)
    check_result(asking, result, choice.measured.name)
    kept = locked & ~sites.existing
    if kept.any() or forbidden.any():
        result["summary"].append(summary.conditions(ids(np.flatnonzero(kept)), ids(np.flatnonzero(forbidden))))
    return result, subject_of(asking, choice)


def _nodes(study: Study, ids: list[str]) -> IntArray:
    simulated = study.simulated
    return pick_ids(tuple(dict.fromkeys(ids)), simulated.network.node_index, "What-if", Reading(), simulated.journal)


def _mask(study: Study, ids: list[str]) -> BoolArray:
    return np.isin(np.arange(study.simulated.node_count), _nodes(study, ids))
