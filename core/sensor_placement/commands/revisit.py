"""report and explore: work on from an earlier result, which holds its network and settings."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import checked_output
from ..geopackage import read_about, write_geopackage
from ..journal import Journal
from ..limits import checked_file
from ..network.layers.sources import read_layer
from ..network.packing import unpack, unpack_network
from ..network.selection import pick_ids
from ..options import Outputs, Settings, options_of, settings_for
from ..results.report import write_documents
from .events import explain
from .inputs import Inputs
from .measures import limits_of
from .place import choose, constraints
from .publish import Result, assumptions, coverage_sentence, map_layers, ordered, publish
from .study import Study, impacts_among


def _stored(source: Any) -> dict[str, str]:
    about = read_about(checked_file(source))
    if about.get("kind") != "result":
        raise InputError(f"{source} is not the result of a placement or an evaluation. Choose such a GeoPackage.")
    return about


def report(source: Any, settings: Settings, journal: Journal) -> Result:
    result: Result = json.loads(_stored(source)["result"])
    layers = {
        name: read_layer(f"{source}|layername={name}", name)
        for name in ("sensors", "coverage_zones", "pipes", "settings")
    }
    write_documents(
        result, {name: layer.table for name, layer in layers.items()}, layers["sensors"].crs, settings.outputs
    )
    for message in result["warnings"]:
        journal.warn(message)
    return result


def reopen(source: Any, journal: Journal) -> Study:
    about = _stored(source)
    result, known = json.loads(about["result"]), {option.name for option in options_of("place")}
    settings = settings_for(
        "place", {name: value for name, value in json.loads(about["settings"]).items() if name in known}
    )
    if settings.goal.objective == "balanced" and result["command"] != "place":
        settings = replace(settings, goal=replace(settings.goal, objective="coverage"))
    journal.warnings.extend(result["warnings"])
    impacts = impacts_among(["time", settings.goal.objective, *(name for name, _ in limits_of(settings.goal))])
    inputs = Inputs.from_json(unpack(about["inputs"]))
    return Study(unpack_network(about["network"]), settings, inputs, journal, impacts, result["command"] == "evaluate")


def explore(source: Any, journal: Journal, requests: Iterable[str], reply: Callable[[Result], None]) -> None:
    """Answer the panel's requests, a JSON object a line, from one simulation. This protocol is internal."""
    study = reopen(source, journal)
    study.keep_detections()
    _ = study.ground
    reply({"ready": True})
    for line in requests:
        try:
            reply(_answer(study, json.loads(line)))
        except InputError as error:
            reply({"error": str(error)})


def _answer(study: Study, request: dict[str, Any]) -> Result:
    def nodes(key: str) -> Any:
        return pick_ids(
            tuple(request.get(key, ())), study.network.node_index, key, study.settings.reading, study.journal
        )

    design, out = nodes("sensors"), request.get("out", "")
    if request["do"] == "score":
        return study.described(design)
    if request["do"] == "plume":
        step = study.settings.scenario.quality_step
        return explain(study, request["node"], request["start"] // step * step, design, out)
    locked = np.isin(np.arange(len(study.f2)), nodes("locked"))
    allowed = (study.inputs.allowed & ~np.isin(np.arange(len(locked)), nodes("forbidden"))) | locked
    own_inputs, own_settings, summary = study.inputs, study.settings, []
    try:
        study.inputs = replace(own_inputs, existing=locked, allowed=allowed)
        if request["do"] == "optimise":
            if (allowed & ~own_inputs.allowed).any():  # impacts were recorded at the candidate sites only
                vars(study).pop("detections", None)
            study.settings = replace(
                own_settings, goal=replace(own_settings.goal, sensors=request["count"], target=None)
            )
            answer, result, _ = choose(study, constraints(study))
            design, summary = answer.design, result["summary"][2:]
        study.inputs = replace(own_inputs, existing=own_inputs.existing & locked)
        result = study.described(design)
        result["summary"] = [coverage_sentence(study, design, result["scores"]), *summary]
        if request["do"] == "save":
            study.settings = replace(own_settings, outputs=Outputs(out=str(checked_output(out, (".gpkg",), ()))))
            result["summary"].append("This design was picked on the map, so no optimality is claimed for it.")
            return publish(study, "place", result | {"optimal": False}, [design])
        result["summary"] += assumptions(study)
        write_geopackage(Path(out), "view", map_layers(study, ordered(study, design)[0]), study.network.crs)
        return result
    finally:
        study.inputs, study.settings = own_inputs, own_settings
