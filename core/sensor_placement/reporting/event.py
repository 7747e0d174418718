"""The result and the layers of one event."""

from pathlib import Path

from ..arrays import IntArray
from ..geopackage import write_geopackage
from ..journal import span
from ..network.selection import pick_ids
from ..options import Reading
from ..results.plume_layers import Mark, plume_layers
from ..study.one_event import Plume, follow_event
from ..study.simulated import Simulated
from . import summary
from .entries import Result
from .verdict import with_verdict


def explain(simulated: Simulated, node: str, start: int, sensors: IntArray, out: str | None) -> Result:
    network = simulated.network
    (source,) = pick_ids((node,), network.node_index, "--node", Reading(), simulated.journal).tolist()
    followed = follow_event(simulated.simulation, source, start, sensors)
    if out:
        _write(Path(out), simulated, followed)
    result = {
        "nodes_reached": followed.nodes_reached,
        "detections": [
            {"sensor": network.node_ids[alarm.sensor], "minutes": (alarm.time - start) / 60}
            for alarm in followed.alarms
        ],
        "step_seconds": simulated.scenario.quality_step,
        "hydraulic_solver": simulated.simulation.hydraulics.solver,
        "summary": [summary.event(simulated, followed, has_sensors=len(sensors) > 0)],
        "warnings": simulated.journal.warnings,
    }
    return with_verdict(result, simulated.assessment)


def _write(path: Path, simulated: Simulated, followed: Plume) -> None:
    network = simulated.network
    marks = [Mark(followed.source, followed.start, "source", f"Source {network.node_ids[followed.source]}")]
    for alarm in followed.alarms:
        marks.append(Mark(alarm.sensor, alarm.time, "alarm", f"Alarm after {span(alarm.time - followed.start)}"))
    layers = plume_layers(network, followed.times, followed.readings, simulated.scenario.detection_limit, marks)
    write_geopackage(path, "plume", layers, network.crs)
