"""All that the check maps of a network. It comes from WNTR, unless that cannot give the flows that placement uses."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..journal import Journal
from ..network import epanet
from ..network.inp_writer import inp_text
from ..network.model import Network
from ..network.notation import in_common_notation
from ..network.units import DAY
from ..transport.hydraulics import Hydraulics
from ..transport.solver_run import save_hydraulics
from .readings import Readings, readings_of
from .wording import percent

_SAME_FLOWS = 0.02  # WNTR rounds the model as it hands it to EPANET, so a pump may switch a little sooner
_AGE_OPTIONS = {("OPTIONS", "QUALITY"): "AGE", ("OPTIONS", "TOLERANCE"): "0.01"}  # the tolerance is in hours


@dataclass(frozen=True)
class Survey:
    simulator: str  # WNTR, or the version of EPANET that stood in
    readings: Readings
    ages: FloatArray  # [reading, node], hours; all water is new when the run begins
    demands: FloatArray  # by junction: the mean of a day, m³/s
    people: FloatArray  # by junction

    @property
    def settled_ages(self) -> FloatArray:
        """By node: the mean over the last day."""
        times = self.readings.times
        return np.asarray(self.ages[times > times[-1] - DAY].mean(axis=0))


def survey(network: Network, hydraulics: Hydraulics, demand_per_person: float, journal: Journal) -> Survey:
    """`demand_per_person` is in m³/s."""
    own = readings_of(network, hydraulics)
    journal.progress("Simulating the model in WNTR")
    try:
        return _in_wntr(network, hydraulics, own, demand_per_person)
    except InputError as error:
        journal.warn(f"The model was checked directly in {hydraulics.solver}, and not through WNTR. {error}")
        return _in_epanet(network, hydraulics, own, demand_per_person)


def _in_wntr(network: Network, hydraulics: Hydraulics, own: Readings, demand_per_person: float) -> Survey:
    """Raises InputError with the reason why WNTR will not do."""
    from .wntr_run import simulate  # WNTR takes seconds to import

    run = simulate(network, hydraulics, own.times, demand_per_person)
    gap = np.abs(run.readings.flows - own.flows).sum(dtype=float)
    total = np.abs(own.flows).sum(dtype=float)
    if not gap <= _SAME_FLOWS * total:
        raise InputError(f"WNTR's flows differ by {percent(gap / total)} from those that a placement uses.")
    return Survey("WNTR", run.readings, run.ages, run.demands, run.people)


def _in_epanet(network: Network, hydraulics: Hydraulics, own: Readings, demand_per_person: float) -> Survey:
    seconds_in_first_day = np.diff(np.minimum(hydraulics.times, DAY))
    junctions = slice(len(network.layers["junctions"]))
    demands = np.average(hydraulics.consumption[:, junctions], axis=0, weights=seconds_in_first_day)
    ages = _ages_in_epanet(network, hydraulics, own)
    return Survey(hydraulics.solver, own, ages, demands, np.round(demands / demand_per_person))


def _ages_in_epanet(network: Network, hydraulics: Hydraulics, readings: Readings) -> FloatArray:
    """EPANET stops at the start of each hydraulic period, so a reading between two is interpolated."""
    duration = int(hydraulics.times[-1])
    overrides = hydraulics.overrides | _AGE_OPTIONS
    times: list[int] = []
    ages = []
    with epanet.scratch_folder() as folder:
        log = save_hydraulics(folder, network, duration, hydraulics.overrides, hydraulics.solver, Journal())
        if log.error:
            raise log.error
        text = inp_text(in_common_notation(network), overrides)
        with epanet.opened_in(folder, text, hydraulics.solver, "USE") as project:
            project.call("openQ")
            project.call("initQ", 0)
            while not times or project.call("nextQ"):
                times.append(project.call("runQ"))
                ages.append(project.node_values(epanet.QUALITY).astype(np.float32))
            project.call("closeQ")
    return np.column_stack([np.interp(readings.times, times, at_node) for at_node in np.transpose(ages)])
