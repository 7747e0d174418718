"""A result's GeoPackage holds its study, so that it can be explored without the files that it came from."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..journal import Journal
from ..network.packing import pack, pack_network, problem_of_row, problem_row, unpack, unpack_network
from ..network.site_names import Address
from ..options import Settings, objective_of, options_of, settings_for
from ..saved.design import Asked
from ..saved.study_file import about_result
from ..study.opening import impacts_among
from ..study.question import Question, SiteRules, Zone
from ..study.side_limits import objectives_of
from ..study.simulated import Simulated
from ..study.study import Study
from ..terms import terms_in_use


class Reopened(NamedTuple):
    study: Study
    settings: Settings  # as `place` would take them


def asked_of(command: str, study: Study, options: dict[str, Any]) -> Asked:
    simulated = study.simulated
    sites = study.question.sites
    inputs = {
        "allowed": sites.allowed.tolist(),
        "existing": sites.existing.tolist(),
        "costs": _listed(sites.costs),
        "event_weights": _listed(simulated.node_weights),
        "people": _listed(simulated.people),
        "zones": [asdict(zone) for zone in sites.zones],
        "far_points": [problem_row(problem) for problem in sites.far_points],
        "names": list(sites.names.items()),
        "addresses": list(sites.addresses.items()),
    }
    terms = terms_in_use()
    options = {name: terms.text(value) if isinstance(value, str) else value for name, value in options.items()}
    return Asked(command, json.dumps(options), pack_network(simulated.network), pack(inputs))


def reopen(source: str | Path, journal: Journal) -> Reopened:
    """The study of a result's selected design, ready for many maps. Its warnings go into `journal`."""
    about = about_result(source)
    result = json.loads(about["result"])
    journal.warnings.extend(result["warnings"])
    journal.tables.extend(result.get("tables", []))
    settings = _settings_for_place(result["command"], json.loads(about["settings"]))
    inputs = unpack(about["inputs"])
    sites = SiteRules(
        allowed=np.array(inputs["allowed"]),
        existing=np.array(inputs["existing"]),
        costs=_array(inputs["costs"]),
        budget=settings.sites.budget,
        min_spacing=settings.sites.min_spacing,
        zones=tuple(Zone(**zone) for zone in inputs["zones"]),
        far_points=tuple(map(problem_of_row, inputs.get("far_points", []))),  # early releases stored none
        names=dict(inputs.get("names", [])),
        addresses={node: Address(*address) for node, address in inputs.get("addresses", [])},
    )
    simulated = Simulated(
        network=unpack_network(about["network"]),
        scenario=settings.scenario,
        health=settings.health,
        computing=settings.computing,
        journal=journal,
        node_weights=np.array(inputs["event_weights"]),
        people=_array(inputs["people"]),
        watched=sites.allowed,
        impacts=impacts_among(["time", *objectives_of("place", settings)]),  # an event is played to the end
        fresh=result["command"] == "evaluate",
        for_many_maps=True,
    )
    return Reopened(Study(simulated, Question(settings.goal, sites, settings.solving)), settings)


def _settings_for_place(command: str, stored: dict[str, Any]) -> Settings:
    known = {option.name for option in options_of("place")}
    settings = settings_for("place", {name: value for name, value in stored.items() if name in known})
    return replace(settings, goal=replace(settings.goal, objective=objective_of(command, settings.goal)))


def _listed(values: Array | None) -> list[float] | None:
    return None if values is None else list(values.tolist())


def _array(values: list[float] | None) -> Array | None:
    return None if values is None else np.array(values)
