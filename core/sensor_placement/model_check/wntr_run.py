"""A network's heads, flows, water age and people, by WNTR's simulator and metrics."""

import warnings
from typing import NamedTuple

import numpy as np
import wntr
from wntr.network import WaterNetworkModel

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..network import epanet
from ..network.inp_writer import epanet_names
from ..network.model import Network
from ..network.units import HOUR
from ..network.wntr_model import to_wntr
from ..transport.hydraulics import Hydraulics
from .readings import Readings, reading_step

_AGE_TOLERANCE = 0.01  # hours


class WntrRun(NamedTuple):
    readings: Readings
    ages: FloatArray  # [reading, node], hours
    demands: FloatArray  # by junction, m³/s
    people: FloatArray  # by junction


def simulate(network: Network, hydraulics: Hydraulics, times: IntArray, demand_per_person: float) -> WntrRun:
    """For as long as `hydraulics`, and with its trials. Raises InputError if WNTR cannot hold or finish the model."""
    model = to_wntr(network)
    _set_times(model, int(hydraulics.times[-1]), reading_step(network))
    _ask_for_age(model)
    if trials := hydraulics.overrides.get(("OPTIONS", "TRIALS")):
        model.options.hydraulic.trials = int(trials)
        model.options.hydraulic.unbalanced = "CONTINUE"
        model.options.hydraulic.unbalanced_value = 10
    results = _run(model)

    names = epanet_names(network)
    nodes = [names.node[name] for name in network.node_ids]
    links = [names.link[name] for name in network.link_ids]
    junctions = nodes[: len(network.layers["junctions"])]
    readings = Readings(
        times=times,
        heads=results.node["head"].loc[times, nodes].to_numpy(np.float32),
        flows=results.link["flowrate"].loc[times, links].to_numpy(np.float32),
    )
    return WntrRun(
        readings=readings,
        ages=results.node["quality"].loc[times, nodes].to_numpy(np.float32) / HOUR,
        demands=wntr.metrics.average_expected_demand(model)[junctions].to_numpy(float),
        people=wntr.metrics.population(model, R=demand_per_person)[junctions].to_numpy(float).clip(min=0),
    )


def _set_times(model: WaterNetworkModel, duration: int, step: int) -> None:
    times = model.options.time
    times.duration = duration
    times.report_start = 0
    times.report_timestep = step
    times.statistic = "NONE"


def _ask_for_age(model: WaterNetworkModel) -> None:
    """The model's own initial qualities are concentrations, which EPANET would take for ages."""
    model.options.quality.parameter = "AGE"
    model.options.quality.tolerance = _AGE_TOLERANCE
    model.options.report.summary = "NO"  # with age, EPANET 2.2 prints a line of it to standard output
    for _name, node in model.nodes():
        node.initial_quality = 0.0


def _run(model: WaterNetworkModel) -> wntr.sim.SimulationResults:
    with epanet.scratch_folder() as folder, warnings.catch_warnings(action="ignore"):
        model.options.hydraulic.hydraulics = "SAVE"  # otherwise EPANET writes them into the working folder
        model.options.hydraulic.hydraulics_filename = str(folder / epanet.HYDRAULICS_FILE)
        simulator = wntr.sim.EpanetSimulator(model)
        try:
            return simulator.run_sim(str(folder / "model"), convergence_error=True)
        except Exception as error:  # WNTR's writer, toolkit and reader each raise their own kinds
            _release_files(simulator)
            raise InputError(f"WNTR's simulator stopped: {str(error).strip().rstrip('.')}.") from error


def _release_files(simulator: wntr.sim.EpanetSimulator) -> None:
    """WNTR leaves a failed run open, and Windows cannot delete an open file."""
    toolkit = getattr(simulator, "enData", None)
    if toolkit is not None and toolkit.isOpen():
        toolkit.ENclose()
