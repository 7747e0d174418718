"""Events rerun one by one in EPANET's own quality solver, to check the operator against."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..network import epanet
from ..network.inp_writer import inp_text
from .events import Events
from .simulation import Query, Simulation, detections

_OFF = 1e-30  # not zero, or EPANET would leave a reservoir contaminated after the injection


@dataclass(frozen=True)
class Agreement:
    """Counts of (event, node) pairs."""

    detections: int  # by either side
    same_step: int
    within_one_step: int
    only_epanet: int
    only_ours: int


@contextmanager
def epanet_with_hydraulics(simulation: Simulation) -> Iterator[epanet.Project]:
    """The simulation's model in EPANET, with hydraulics solved and saved for reuse."""
    text = inp_text(simulation.network, simulation.hydraulics.overrides)
    with epanet.opened(text, keep_hydraulics=True, older=simulation.hydraulics.older) as project:
        project.call("solveH")
        # The hydraulics are fixed by now; the other steps are set only because they cap the quality step.
        for step in (epanet.PATTERN_STEP, epanet.REPORT_STEP, epanet.HYDRAULIC_STEP, epanet.QUALITY_STEP):
            project.call("settimeparam", step, simulation.scenario.quality_step)
        yield project


def epanet_steps(project: epanet.Project, simulation: Simulation, source: int, start: int, end: int) -> Iterator[int]:
    """Run one event until `end`, yielding the time after each quality step from its start on."""
    scenario = simulation.scenario
    project.call("setnodevalue", source + 1, epanet.SOURCE_TYPE, epanet.MASS_SOURCE)
    project.call("setnodevalue", source + 1, epanet.SOURCE_QUALITY, 0)
    project.call("openQ")
    project.call("initQ", 0)
    for now in range(0, end, scenario.quality_step):
        if now in (start, start + scenario.injection_duration):
            rate = scenario.injection_rate if now == start else _OFF
            project.call("setnodevalue", source + 1, epanet.SOURCE_QUALITY, rate)
        project.call("runQ")
        project.call("stepQ")
        if now >= start:
            yield now + scenario.quality_step
    project.call("closeQ")
    project.call("setnodevalue", source + 1, epanet.SOURCE_QUALITY, 0)


def compare_with_epanet(simulation: Simulation, events: Events) -> Agreement:
    ours = detections(simulation, events, Query())
    counts = np.zeros(5, int)
    with epanet_with_hydraulics(simulation) as project:
        for event, (source, start) in enumerate(zip(events.source.tolist(), events.start.tolist(), strict=True)):
            simulation.journal.progress(f"Rerunning {len(events):,} events in EPANET", event / len(events))
            theirs, mine = np.zeros((2, len(simulation.network.node_ids)), int)
            for now in epanet_steps(project, simulation, source, start, simulation.duration):
                seen = project.node_values(epanet.QUALITY) >= simulation.scenario.detection_limit
                theirs[seen & (theirs == 0)] = now - start
            entries = slice(ours.begin[event], ours.begin[event + 1])
            mine[ours.nodes[entries]] = ours.seconds[entries]
            counts += _tally(mine, theirs, simulation.scenario.quality_step)
    return Agreement(*counts.tolist())


def _tally(mine: Array, theirs: Array, step: int) -> Array:
    both, apart = (mine > 0) & (theirs > 0), np.abs(mine - theirs)
    kinds = [mine + theirs > 0, both & (apart == 0), both & (apart <= step), (theirs > 0) & ~both, (mine > 0) & ~both]
    return np.array([kind.sum() for kind in kinds])
