"""The layers of one design."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, IntArray
from ..geopackage import Layer
from ..metrics.outlook import Outlook
from ..objectives import IMPACTS
from ..placement.planning import installation_order
from ..results.design_layers import coverage_layers, zone_layer
from ..results.outlook_layers import outlook_layers
from ..results.site_layers import Gazetteer, Worth, alternative_layer, sensor_layer, source_layer
from ..study.aim import losses, value_of
from ..study.alternatives import alternatives
from ..study.looking_ahead import outlook_of
from ..study.measures import Measure, measure
from ..study.study import Study
from ..transport.blocks import thread_count


@dataclass(frozen=True)
class Installation:
    """A design in the order of installation, with the measure's value as each sensor is added."""

    design: IntArray
    values: list[float]
    title: str


def installation(study: Study, design: IntArray, aim: Measure) -> Installation:
    """A worst case may not move until the last sensor is in, so coverage orders the installation then."""
    measured = aim if aim.objective.statistic in ("sum", "cvar") else measure(study, "coverage")
    steps = installation_order(measured.objective.within(design), design, study.question.sites.existing)
    sites = np.array([step.site for step in steps], int)
    return Installation(sites, [measured.shown(step.value) for step in steps], measured.title)


def map_layers(study: Study, aim: Measure, design: IntArray, ruled_out: BoolArray | None = None) -> dict[str, Layer]:
    """`design` is in the order of installation. `ruled_out` holds the sites that are no alternatives."""
    simulated = study.simulated
    network = simulated.network
    allowed = study.question.sites.allowed
    ahead = _outlook_and_meanwhile_the_ground(study, aim, design)
    simulated.journal.progress("Finding the alternatives")
    substitutes = alternatives(study, aim, design, np.zeros_like(allowed) if ruled_out is None else ruled_out)
    simulated.journal.progress("Drawing the zones")
    layers = _sensors_and_coverage(study, aim, design, ahead)
    layers["alternatives"] = alternative_layer(_gazetteer(study), substitutes, aim.title)
    layers["sources"] = source_layer(network)
    if ahead:
        layers |= outlook_layers(network, simulated.arrivals, design, ahead, simulated.scenario.coverage_time)
    return layers


def _outlook_and_meanwhile_the_ground(study: Study, aim: Measure, design: IntArray) -> Outlook | None:
    """The outlook's hydraulics leave a core idle. `Simulated` keeps the ground, for the zones."""
    simulated = study.simulated
    if thread_count(simulated.computing) == 1:
        return outlook_of(study, aim.name, design)
    with ThreadPoolExecutor(1) as pool:
        ground = pool.submit(lambda: simulated.ground)
        ahead = outlook_of(study, aim.name, design)
        ground.result()
    return ahead


def further_layers(study: Study, aim: Measure, design: IntArray, number: int) -> dict[str, Layer]:
    """Of a design that is compared with the first: its sensors and its coverage alone."""
    layers = _sensors_and_coverage(study, aim, installation(study, design, aim).design, ahead=None)
    return {f"{name}_{number}": layer for name, layer in layers.items()}


def _sensors_and_coverage(study: Study, aim: Measure, design: IntArray, ahead: Outlook | None) -> dict[str, Layer]:
    simulated = study.simulated
    places = _gazetteer(study)
    caught = study.catchment(design)
    coverage_time = simulated.scenario.coverage_time
    return {
        "sensors": sensor_layer(places, caught, study.question.sites.existing, _worth(aim, design)),
        "coverage_zones": zone_layer(places, simulated.ground, caught, ahead, coverage_time, late=aim.name in IMPACTS),
        **coverage_layers(simulated.network, simulated.arrivals, caught),
    }


def _gazetteer(study: Study) -> Gazetteer:
    sites = study.question.sites
    return Gazetteer(study.simulated.network, sites.names, sites.addresses)


def _worth(aim: Measure, design: IntArray) -> Worth:
    within = replace(aim, objective=aim.objective.within(design))
    values = [value_of(within, design[:count]) for count in range(1, len(design) + 1)]
    return Worth(aim.title, values, losses(within, design))
