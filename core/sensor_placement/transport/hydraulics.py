"""One EPANET run, keeping flows and demands at every hydraulic event."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..journal import Journal, some, span
from ..limits import require_memory
from ..network import epanet
from ..network.inp_syntax import clock
from ..network.inp_writer import inp_text
from ..network.model import Network

Overrides = dict[tuple[str, str], str]
STAGNANT = 3.1545e-7  # m³/s, which is 0.005 gpm
_MOST_UNBALANCED = 0.1  # share of the simulated time
_WARNINGS = {
    epanet.UNBALANCED: "EPANET did not converge for {} of the simulation, so flows are uncertain then.",
    epanet.UNSTABLE: "EPANET converged only with link statuses held fixed for {} of the simulation.",
    epanet.PUMP_LIMIT: "Some pumps cannot deliver their flow or head for {} of the simulation.",
    epanet.VALVE_LIMIT: "Some valves cannot deliver their set flow for {} of the simulation.",
}


@dataclass(frozen=True)
class Hydraulics:
    """Period i lasts from times[i] to times[i + 1], in seconds. Flows and demands are m³/s, by period."""

    times: Array
    flows: Array
    demands: Array  # 0 at tanks and reservoirs
    tank_volumes: Array  # at time 0
    overrides: Overrides  # the options that the run used in place of the model's
    older: bool  # whether it took EPANET 2.2

    def arrivals(self) -> Array:
        """[link, side]: the share of the time in which its water moves to its start node, and to its end node."""
        shares = np.diff(self.times) / self.times[-1]
        return np.column_stack([shares @ (self.flows <= -STAGNANT), shares @ (self.flows >= STAGNANT)])


@dataclass(frozen=True)
class _Run:
    hydraulics: Hydraulics
    lowest_pressure: Array  # of each junction, while it draws water
    troubled: Counter[int]  # seconds spent under each EPANET warning
    error: str

    def sound(self, duration: int) -> bool:
        finished = self.hydraulics.times[-1] == duration
        return bool(finished and self.troubled[epanet.UNBALANCED] <= _MOST_UNBALANCED * duration)

    def failure(self, duration: int) -> str:
        reached = int(self.hydraulics.times[-1])
        if reached == duration:
            return "The hydraulics did not converge for much of the simulation."
        return f"The hydraulics halted at {span(reached)} of {span(duration)} ({self.error or 'unbalanced'})."


def solve_hydraulics(network: Network, duration: int, journal: Journal) -> Hydraulics:
    """Flows from 0 to `duration`. A run that halts is retried; a shortened one is never returned."""
    overrides = {
        ("TIMES", "DURATION"): clock(duration),
        ("OPTIONS", "QUALITY"): "CHEMICAL mg/L",
        ("OPTIONS", "TOLERANCE"): "1e-12",
    }
    trials = max(200, int(float(network.options.get("TRIALS", 200))))
    patient = overrides | {("OPTIONS", "UNBALANCED"): "CONTINUE 10", ("OPTIONS", "TRIALS"): str(trials)}
    extra = f"with extra trials (Trials {trials}, Unbalanced Continue 10)"
    run = first = _run(network, duration, overrides, False, journal)
    for older, how in ((False, extra), (True, f"in EPANET 2.2, {extra}")):
        if not run.sound(duration):
            run = _run(network, duration, patient, older, journal)
            if run.sound(duration):
                journal.warn(f"{first.failure(duration)} They were run again {how}.")
    if not run.sound(duration):
        raise InputError(
            f"{first.failure(duration)} Extra trials did not help, so no result would be trustworthy. Check "
            "that every junction can be fed, and check the pumps, valves and controls."
        )
    if not np.isfinite(run.hydraulics.flows).all():
        raise InputError("EPANET gave flows that are not numbers. Check the model for extreme values.")
    _warn(network, run, journal)
    return run.hydraulics


def _run(network: Network, duration: int, overrides: Overrides, older: bool, journal: Journal) -> _Run:
    junction = network.node_kinds == "junction"
    times, flows, demands = [0], [], []
    lowest = np.zeros(len(junction))
    troubled: Counter[int] = Counter()
    volumes, error = np.empty(0), ""
    try:
        with epanet.opened(inp_text(network, overrides), older=older) as project:
            periods = duration / project.call("gettimeparam", epanet.HYDRAULIC_STEP)
            remedy = "Shorten --duration, or lengthen the model's hydraulic time step."
            require_memory(8 * periods * (len(junction) + len(network.link_ids)), "The hydraulics", remedy)
            project.call("openH")
            project.call("initH", 0)
            volumes = project.node_values(epanet.TANK_VOLUME)[network.node_kinds == "tank"] * network.units.volume
            while times[-1] < duration:
                journal.progress("Solving the hydraulics", times[-1] / duration)
                project.call("runH")
                warning = project.warning
                flow = project.link_values(epanet.FLOW) * network.units.flow
                demand = project.node_values(epanet.DEMAND) * network.units.flow * junction
                lowest = np.minimum(lowest, project.node_values(epanet.PRESSURE) * (demand > 0))
                step = project.call("nextH")
                if step == 0:
                    break
                flows.append(flow.astype(np.float32))
                demands.append(demand.astype(np.float32))
                troubled[warning] += step
                times.append(min(times[-1] + step, duration))
            project.call("closeH")
    except epanet.EpanetError as refusal:
        if not older and refusal.code != epanet.UNSOLVABLE:
            raise
        error = refusal.faults[0][0]
    hydraulics = Hydraulics(np.array(times), np.array(flows), np.array(demands), volumes, overrides, older)
    return _Run(hydraulics, lowest * network.units.pressure, troubled, error)


def _warn(network: Network, run: _Run, journal: Journal) -> None:
    if not run.hydraulics.demands.any() and np.abs(run.hydraulics.flows).max() < 1e-6:
        raise InputError("No water moves in this network. Give the junctions demands, or give --total-demand.")
    for code, message in _WARNINGS.items():
        if run.troubled[code]:
            journal.warn(message.format(span(run.troubled[code])) + " Check the model if you did not expect it.")
    worst = [node for node in np.argsort(run.lowest_pressure) if run.lowest_pressure[node] < -1e-3]
    if worst:
        journal.warn(
            f"Negative pressure, down to {run.lowest_pressure[worst[0]]:.3g} m, at {len(worst):,} junctions "
            f"with demand: {some(network.node_ids[node] for node in worst)}. The flows may be unrealistic; "
            "check elevations, source heads and closed pipes."
        )
    tanks = network.layers["tanks"]
    unmixed = tanks[tanks["mixing_model"] != "MIXED"]
    if len(unmixed):
        journal.warn(
            "Only complete mixing is supported, and it replaces the mixing model of these tanks: "
            f"{some(unmixed['name'] + ' (' + unmixed['mixing_model'] + ')')}. Run verify to see the effect."
        )
