"""Complete a study's result, and write the files that were asked for."""

from dataclasses import replace

import shapely

from ..arrays import IntArray
from ..geopackage import Layer
from ..options import Settings
from ..study.aim import Standing, standing
from ..study.measures import Measure, measure
from ..study.opening import impacts_among
from ..study.side_limits import objectives_of
from ..study.simulated import Simulated
from ..study.study import Study
from . import summary
from .assumptions import assumptions_of
from .entries import Result, Series, chart, interval_entries
from .mapping import Installation, further_layers, installation, map_layers
from .standing import amount, baseline, headline
from .subject import Subject, WhatIf
from .verdict import with_verdict
from .writing import write_result


def publish(command: str, study: Study, settings: Settings, own: Result, subject: Subject) -> Result:
    """Complete a command's `own` result, and write its files."""
    simulated = study.simulated
    wants_files = settings.outputs.has_files
    result = {"command": command, "events": len(simulated.events), "all_events": simulated.all_events, **own}
    result["sampled"] = simulated.sampled
    result["hydraulic_solver"] = simulated.simulation.hydraulics.solver
    result.setdefault("charts", [])
    _warn_of_the_map(simulated, wants_files)
    layers: dict[str, Layer] = {}
    if wants_files or not simulated.fresh:  # an evaluation has built no coverage table, which all this needs
        aim = subject.aim or measure(study, "coverage")
        _add_standing(result, study, aim, subject.designs[0])
        shown = _as_shown(study, subject.what_if)
        installed = installation(shown, subject.designs[0], aim)
        _add_installation(result, simulated, installed)
    if wants_files:
        layers = map_layers(shown, aim, installed.design, subject.what_if.forbidden if subject.what_if else None)
        for number, design in enumerate(subject.designs[1:], 2):
            layers |= further_layers(shown, aim, design, number)
    _add_caveats(result, study, subject, list(objectives_of(command, settings)))
    result = with_verdict(result, simulated.assessment)
    result["warnings"] = list(simulated.journal.warnings)
    if simulated.journal.tables:
        result["tables"] = simulated.journal.tables
    if wants_files:
        write_result(study, settings, result, layers, subject)
    return result


def aim_keys(study: Study, aim: Measure, stands: Standing) -> Result:
    keys = {
        "aim_title": aim.title,
        "aim_value": stands.value,
        "aim_text": amount(study, aim, stands.value),
        "without_sensors": stands.without_sensors,
        "without_sensors_text": amount(study, aim, stands.without_sensors),
        "with_every_site": stands.with_every_site,
        "with_every_site_text": amount(study, aim, stands.with_every_site),
        "undetectable_share": stands.undetectable_share,
    }
    if stands.with_existing is not None:
        keys["with_existing"] = stands.with_existing
        keys["with_existing_text"] = amount(study, aim, stands.with_existing)
    return keys


def _add_standing(result: Result, study: Study, aim: Measure, design: IntArray) -> None:
    """A result that is about one design opens with what that does for the aim."""
    stands = standing(study, aim, design)
    result |= aim_keys(study, aim, stands)
    if "sensors" in result:
        result["headline"] = headline(study, aim, stands, len(design), result["scores"])
        result["baseline"] = baseline(study, aim, stands)
        rest = [sentence for sentence in result["summary"] if sentence != result["headline"]]
        result["summary"] = [result["headline"], *result["baseline"], *rest]


def _as_shown(study: Study, what_if: WhatIf | None) -> Study:
    """A what-if's map marks as existing only those of the question's own that are still locked."""
    if what_if is None:
        return study
    sites = study.question.sites
    return study.asking(replace(study.question, sites=replace(sites, existing=sites.existing & what_if.locked)))


def _add_caveats(result: Result, study: Study, subject: Subject, aims: list[str]) -> None:
    """What the figures rest on."""
    simulated = study.simulated
    design = subject.designs[0]
    sentences = list(result["summary"])
    was_optimised = "value" in result or "front" in result
    if impacts_among(aims) and (was_optimised or subject.what_if):
        result["undetected_share"] = study.undetected_share(design)
        sentences.append(summary.undetected(result["undetected_share"], simulated.simulation.duration))
    if simulated.sampled:
        simulated.journal.warn(
            f"These figures, and any proof, hold for a sample of {len(simulated.events):,} of "
            f"the {simulated.all_events:,} events."
        )
    if simulated.sampled and not simulated.fresh and (was_optimised or not subject.what_if):
        intervals = interval_entries(study.on_fresh_events(design))
        result["validation"] = {"events": len(simulated.events), "confidence": 0.95, "scores": intervals}
        sentences.append(summary.validation(len(simulated.events), intervals))
    result["assumptions"] = assumptions_of(simulated, aims)
    result["summary"] = [*summary.with_terms(sentences), summary.resting_on(result["assumptions"])]


def _warn_of_the_map(simulated: Simulated, wants_files: bool) -> None:
    network = simulated.network
    unplaced = int(shapely.is_missing(network.points).sum())
    if unplaced:
        simulated.journal.warn(
            f"{unplaced:,} of {len(network.points):,} nodes have no coordinates, so the map lacks them. "
            "The placement is not affected."
        )
    elif network.crs is None and wants_files:
        simulated.journal.warn(
            "The network has no coordinate system, so the result will not line up with a basemap. Give --crs."
        )


def _add_installation(result: Result, simulated: Simulated, installed: Installation) -> None:
    steps = zip(simulated.ids(installed.design), installed.values, strict=True)
    result["installation_order"] = [{"sensor": sensor, "value": value} for sensor, value in steps]
    series = Series("In order of installation", "line", enumerate(installed.values, 1))
    result["charts"] = [*result["charts"], chart("sensors installed", installed.title, series)]
