"""Complete a study's result, and write the files that were asked for."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..arrays import IntArray
from ..geopackage import Layer
from ..option import is_frame
from ..options import GROUPS, Settings, options_of
from ..placement.planning import installation_order
from ..results.design_layers import design_layers, designs_layer, settings_layer
from ..results.documents import write_documents
from ..results.finding_layers import finding_layers
from ..results.network_layers import problem_layers, value_layers
from ..study.measures import Measure, measure
from ..study.simulated import Simulated
from ..study.study import Study
from . import summary
from .entries import Result, Series, chart, interval_entries
from .stored import store_result
from .verdict import with_verdict


@dataclass(frozen=True)
class Installation:
    """A design in the order of installation, with the measure's value as each sensor is added."""

    design: IntArray
    values: list[float]
    title: str


def installation(study: Study, design: IntArray, measured: Measure | None = None) -> Installation:
    """Ordered by `measured`, or else by coverage."""
    measured = measured or measure(study, "coverage")
    steps = installation_order(measured.objective, design, study.question.sites.existing)
    sites = np.array([step.site for step in steps], int)
    return Installation(sites, [measured.shown(step.value) for step in steps], measured.title)


def map_layers(study: Study, installed: Installation) -> dict[str, Layer]:
    simulated = study.simulated
    caught = study.catchment(installed.design)
    simulated.journal.progress("Drawing the zones")
    return design_layers(
        simulated.network,
        simulated.ground,
        simulated.arrivals,
        caught,
        study.question.sites.existing,
        simulated.scenario.coverage_time,
    )


def publish(
    command: str,
    study: Study,
    settings: Settings,
    result: Result,
    mapped: list[IntArray],
    measured: Measure | None = None,
) -> Result:
    """`mapped` holds the designs to draw, the chosen one first. `measured` orders their installation."""
    simulated = study.simulated
    wants_files = any(vars(settings.outputs).values())
    result = _with_context(command, study, result, mapped[0])
    _warn_of_the_map(simulated, wants_files)
    result.setdefault("charts", [])
    layers: dict[str, Layer] = {}
    if wants_files or not simulated.fresh:  # ordering needs the coverage table, which an evaluation has not built
        installed = installation(study, mapped[0], measured)
        _add_installation(result, simulated, installed)
    if wants_files:
        layers = map_layers(study, installed)
        for count, design in enumerate(mapped[1:], 2):
            further = map_layers(study, installation(study, design, measured))
            layers |= {f"{name}_{count}": layer for name, layer in further.items()}
    result["warnings"] = list(simulated.journal.warnings)
    if simulated.journal.tables:  # for the stored result and the report
        result["tables"] = simulated.journal.tables
    if wants_files:
        _write(command, study, settings, result, layers)
    return result


def _with_context(command: str, study: Study, own: Result, design: IntArray) -> Result:
    """With what the figures rest on."""
    simulated = study.simulated
    result = {"command": command, "events": len(simulated.events), "all_events": simulated.all_events, **own}
    result["sampled"] = simulated.sampled
    result["hydraulic_solver"] = simulated.simulation.hydraulics.solver
    sentences = list(own["summary"])
    was_optimised = "value" in own or "front" in own
    if simulated.impacts and was_optimised:
        result["undetected_share"] = study.undetected_share(design)
        sentences.append(summary.undetected(result["undetected_share"], simulated.simulation.duration))
    if simulated.sampled:
        simulated.journal.warn(
            f"These figures, and any proof, hold for a sample of {len(simulated.events):,} of "
            f"the {simulated.all_events:,} events."
        )
    if simulated.sampled and not simulated.fresh:
        intervals = interval_entries(study.on_fresh_events(design))
        result["validation"] = {"events": len(simulated.events), "confidence": 0.95, "scores": intervals}
        sentences.append(summary.validation(len(simulated.events), intervals))
    result["summary"] = summary.with_assumptions(simulated, sentences)
    return with_verdict(result, simulated.assessment)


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


def _write(command: str, study: Study, settings: Settings, result: Result, design_map: dict[str, Layer]) -> None:
    network = study.simulated.network
    study.simulated.journal.progress("Writing the results")
    settings = _as_used(settings, study.simulated)
    leave_no_trace = GROUPS["outputs"] + GROUPS["computing"]
    recorded = [option.name for option in options_of(command) if option not in leave_no_trace]
    layers = dict(design_map)
    layers |= {name: designs_layer(network, result[name]) for name in ("front", "designs") if name in result}
    layers["settings"] = settings_layer(settings, recorded, result["hydraulic_solver"])
    layers |= problem_layers([*network.problems, *study.question.sites.far_points])
    layers |= finding_layers(study.simulated.assessment)
    layers |= value_layers(network.values)
    if settings.outputs.out:
        options = {name: value for name, value in settings.flat().items() if name in recorded}
        store_result(Path(settings.outputs.out), study, options, result, layers)
    write_documents(result, {name: layer.table for name, layer in layers.items()}, network.crs, settings.outputs)


def _as_used(settings: Settings, simulated: Simulated) -> Settings:
    """With the duration that was settled on, and with words in place of any table that came from Python."""
    frames: dict[str, Any] = {
        name: "(a GeoDataFrame)" for name, value in vars(settings.reading).items() if is_frame(value)
    }
    return replace(settings, scenario=simulated.scenario, reading=replace(settings.reading, **frames))
