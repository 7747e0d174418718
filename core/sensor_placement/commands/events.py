"""verify and plume: a close look at single events."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geopackage import write_geopackage
from ..journal import Journal, span
from ..network.selection import pick_ids
from ..options import Settings
from ..results.layers import plume_layers
from ..transport.reference import compare_with_epanet
from ..transport.simulation import concentrations
from .compare import given_designs
from .publish import Result
from .study import Study, open_study

_VERIFIED_EVENTS, _EXPECTED_AGREEMENT = 100, 0.995


def verify(source: Any, settings: Settings, journal: Journal) -> Result:
    scenario = replace(settings.scenario, events=settings.scenario.events or _VERIFIED_EVENTS)
    study = open_study(source, replace(settings, scenario=scenario), journal, ["time"])
    found = compare_with_epanet(study.simulation, study.events)
    if not found.detections:
        raise InputError(
            "Neither EPANET nor the operator detects any sampled event. Raise --events, or lower --detection-limit."
        )
    share = found.same_step / found.detections
    if share < _EXPECTED_AGREEMENT:
        journal.warn(
            f"The agreement is below the expected {_EXPECTED_AGREEMENT:.1%}. Check the tanks' mixing models, "
            "and treat results with care."
        )
    summary = (
        f"In {len(study.events):,} sampled events, {found.same_step:,} of "
        f"{found.detections:,} first detections ({share:.2%}) "
        f"fall in the same step as in EPANET. {found.only_epanet:,} are found only by EPANET, "
        f"and {found.only_ours:,} only here."
    )
    return {
        "events": len(study.events),
        "agreement": share,
        **asdict(found),
        "summary": [summary],
        "warnings": journal.warnings,
    }


def plume(source: Any, settings: Settings, journal: Journal) -> Result:
    study = open_study(source, settings, journal, ["time"])
    sensors = np.concatenate([np.empty(0, int), *(picked.nodes for picked in given_designs(study))])
    return explain(study, str(settings.particulars.node), settings.particulars.start, sensors, settings.outputs.out)


def explain(study: Study, node: str, start: int, sensors: Array, out: str | None) -> Result:
    network, scenario, simulation = study.network, study.settings.scenario, study.simulation
    source = int(pick_ids((node,), network.node_index, "--node", study.settings.reading, study.journal)[0])
    if start % scenario.quality_step or start >= simulation.duration:
        raise InputError(
            f"--start must be a multiple of {span(scenario.quality_step)}, and below {span(simulation.duration)}."
        )
    times = simulation.operator.times
    read = (times[1:] % scenario.quality_step == 0) & (times[1:] > start)
    concentration, times = concentrations(simulation, source, start)[read], np.append(start, times[1:][read])
    seen = concentration >= np.float32(scenario.detection_limit)
    alarms = sorted(
        (int(times[1 + seen[:, sensor].argmax()]), int(sensor)) for sensor in set(sensors) if seen[:, sensor].any()
    )
    summary = f"An event at {node}, {span(start)} into the run, reaches {seen.any(axis=0).sum():,} nodes."
    if not seen.any():
        summary += " No water leaves that node during the injection."
    elif alarms:
        late = " That is later than the coverage time." * (alarms[0][0] - start > scenario.coverage_time)
        summary += f" {network.node_ids[alarms[0][1]]} catches it after {span(alarms[0][0] - start)}.{late}"
    elif len(sensors):
        summary += f" No sensor catches it by the end of the {span(simulation.duration)}."
    if out:
        marks = [(source, start, "source", f"Source {node}")]
        marks += [(sensor, time, "alarm", f"Alarm after {span(time - start)}") for time, sensor in alarms]
        write_geopackage(
            Path(out),
            "plume",
            plume_layers(network, times, concentration, scenario.detection_limit, marks),
            network.crs,
        )
    return {
        "nodes_reached": int(seen.any(axis=0).sum()),
        "detections": [{"sensor": network.node_ids[sensor], "minutes": (time - start) / 60} for time, sensor in alarms],
        "step_seconds": scenario.quality_step,
        "summary": [summary],
        "warnings": study.journal.warnings,
    }
