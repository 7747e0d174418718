"""Writing the files of a finished result."""

import itertools
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..command_records import COMMANDS
from ..geopackage import Layer
from ..journal import some
from ..model_check.wording import counted
from ..objectives import AIMS
from ..option import is_frame
from ..options import GROUPS, Settings, options_of
from ..results.design_layers import designs_layer
from ..results.documents import wants_documents, write_documents
from ..results.finding_layers import finding_layers
from ..results.network_layers import left_out_layers, problem_layers, value_layers
from ..results.plan import Plan, saved_plan
from ..results.setting_texts import settings_layer
from ..saved.design import Asked
from ..saved.study_file import StudyChangedError, StudyFile, study_at
from ..study.simulated import Simulated
from ..study.study import Study
from ..terms import terms_in_use
from .entries import Result
from .naming import told_apart
from .stored import asked_of
from .subject import Subject

_MOST_TRIES = 5


def write_result(
    study: Study, settings: Settings, result: Result, design_map: dict[str, Layer], subject: Subject
) -> None:
    command = result["command"]
    network = study.simulated.network
    study.simulated.journal.progress("Writing the results")
    settings = _as_used(settings, study.simulated)
    leave_no_trace = GROUPS["outputs"] + GROUPS["computing"]
    recorded = [option.name for option in options_of(command) if option not in leave_no_trace]
    layers = dict(design_map)
    layers |= {name: designs_layer(network, result[name]) for name in ("front", "designs") if name in result}
    layers["settings"] = settings_layer(settings, recorded, result["hydraulic_solver"])
    layers |= problem_layers([*network.problems, *study.question.sites.far_points])
    layers |= left_out_layers(network)
    layers |= finding_layers(study.simulated.assessment)
    layers |= value_layers(network.values)
    outputs = settings.outputs
    if not outputs.out:
        tables = {name: layer.table for name, layer in layers.items()}
        addresses = list(study.question.sites.addresses.values())
        write_documents(Plan(result, tables, network, settings.scenario, addresses), outputs, study.simulated.journal)
        return
    asked = subject.what_if.asked if subject.what_if else None
    options = {name: value for name, value in settings.flat().items() if name in recorded}
    asked = asked or asked_of(command, study, options)
    saved = subject.what_if.saved if subject.what_if else study_at(Path(outputs.out))
    saved = _save(saved, lambda saved: _keep(saved, result, asked, layers, study, subject, outputs.design_name))
    result["design_name"] = saved.selected
    if wants_documents(outputs):
        write_documents(saved_plan(saved, saved.design()), outputs, study.simulated.journal)


def _save(saved: StudyFile, change: Callable[[StudyFile], None]) -> StudyFile:
    """If another run or the user saves to the study meanwhile, it is read again, so that neither's work is lost."""
    for tries in itertools.count(1):
        change(saved)
        try:
            saved.write()
            break
        except StudyChangedError:
            if tries == _MOST_TRIES:
                raise
        saved = study_at(saved.path)
    return saved


def _keep(
    saved: StudyFile,
    result: Result,
    asked: Asked,
    layers: dict[str, Layer],
    study: Study,
    subject: Subject,
    name: str | None,
) -> None:
    """Add the design, unless the study has this very answer to this very question."""
    result["command"] = asked.command  # which says how to read the stored settings
    stored = json.loads(json.dumps(terms_in_use().sentences_of(result)))
    for design in saved.designs:
        if design.question == asked.key and _is_same_answer(design.result, stored) and name in (None, design.name):
            saved.select(design.name)
            return
    simulated = study.simulated
    if saved.designs and not subject.what_if:
        simulated.journal.inform(f"{saved.path.name} keeps its earlier designs too: {some(saved.names)}.")
    name = (name or "").strip() or _default_name(saved, asked, study, subject)
    saved.add(name, stored, asked, layers, simulated.network.crs)


def _is_same_answer(first: Result, second: Result) -> bool:
    """A run that reuses a simulation gives its warnings sooner, so their order does not count."""
    return first | {"warnings": sorted(first["warnings"])} == second | {"warnings": sorted(second["warnings"])}


def _default_name(saved: StudyFile, asked: Asked, study: Study, subject: Subject) -> str:
    if subject.what_if:
        names = (f"{subject.what_if.stem} {number}" for number in itertools.count(1))
        return next(name for name in names if name not in saved.names)
    command = asked.command
    has_objective = command in ("place", "curve")
    label = AIMS[study.question.goal.objective].label if has_objective else COMMANDS[command].title
    return told_apart(f"{label}, {counted(len(subject.designs[0]), 'sensor', 'sensors')}", asked, saved)


def _as_used(settings: Settings, simulated: Simulated) -> Settings:
    """With the duration that was settled on, and with words in place of any table that came from Python."""
    frames: dict[str, Any] = {
        name: "(a GeoDataFrame)" for name, value in vars(settings.reading).items() if is_frame(value)
    }
    return replace(settings, scenario=simulated.scenario, reading=replace(settings.reading, **frames))
