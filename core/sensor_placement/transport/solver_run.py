"""One run of one version of EPANET, keeping the solution of every hydraulic period."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..arrays import FloatArray, IntArray
from ..journal import Journal
from ..limits import require_memory
from ..network import epanet
from ..network.hydraulics_file import read_periods
from ..network.inp_writer import inp_text
from ..network.model import Network
from ..network.notation import in_common_notation, is_pressure_driven
from .consumption import leaky_junctions, requested_demands
from .tanks import tanks_of
from .workarounds import TankGuard, with_true_pump_power

Overrides = dict[tuple[str, str], str]  # values by section and option of the .inp file
USUAL_TRIALS = 200  # EPANET's default
_BYTES_PER_VALUE = 8  # kept for each node and link in each period


@dataclass(frozen=True)
class FlowRecord:
    """Period i lasts from times[i] to times[i + 1], in seconds. The last may end after the duration. All is SI."""

    times: IntArray
    flows: FloatArray  # [period, link]
    demands: FloatArray  # [period, node]: all that leaves a junction; 0 at tanks and reservoirs
    consumption: FloatArray  # [period, node]: the part of that which consumers draw
    heads: FloatArray  # [period, node]
    tank_levels: FloatArray  # [time, tank]
    pump_lifts: FloatArray  # [period, pump]: the head gained
    pump_speeds: FloatArray  # [period, pump]; 0 while it is switched off
    lowest_pressure: FloatArray  # by node, while it draws water; 0 if never negative


@dataclass
class Log:
    """What EPANET said as it ran."""

    times: list[int] = field(default_factory=lambda: [0])
    tank_levels: list[FloatArray] = field(default_factory=list)  # by time
    deficits: list[FloatArray] = field(default_factory=list)  # by period: unmet demand at the leaky junctions
    troubled: Counter[int] = field(default_factory=Counter)  # seconds spent under each EPANET warning
    out_of_trials_at: int | None = None  # the first time that needed more trials than the model allows
    pattern_start: int = 0
    pattern_step: int = 1
    error: epanet.EpanetError | None = None


@dataclass(frozen=True)
class Run:
    solver: epanet.Solver
    overrides: Overrides
    log: Log
    solution: FlowRecord | None  # None if the run halted


def model_trials(network: Network) -> int:
    return int(float(network.options.get("TRIALS", USUAL_TRIALS)))


def run_solver(network: Network, duration: int, overrides: Overrides, solver: epanet.Solver, journal: Journal) -> Run:
    """Solve from 0 to `duration`, with the solver's known faults worked round."""
    with epanet.scratch_folder() as folder:
        log = save_hydraulics(folder, network, duration, overrides, solver, journal)
        finished = log.times[-1] >= duration
        solution = _solution(folder / epanet.HYDRAULICS_FILE, network, log) if finished else None
    return Run(solver, overrides, log, solution)


def save_hydraulics(
    folder: Path, network: Network, duration: int, overrides: Overrides, solver: epanet.Solver, journal: Journal
) -> Log:
    """Solve, and leave EPANET's hydraulics file in `folder`. An error ends the run, and is in the log."""
    common = in_common_notation(network)
    text = inp_text(with_true_pump_power(common, solver), overrides)
    log = Log()
    try:
        with epanet.opened_in(folder, text, solver, "SAVE") as project:
            _require_room(network, periods=duration / project.call("gettimeparam", epanet.HYDRAULIC_STEP))
            log.pattern_start = project.call("gettimeparam", epanet.PATTERN_START)
            log.pattern_step = project.call("gettimeparam", epanet.PATTERN_STEP)
            project.call("openH")
            project.call("initH", epanet.SAVE_PERIODS)
            _step_through(project, common, duration, log, journal)
            project.call("closeH")
    except epanet.EpanetError as error:
        log.error = error
    return log


def _require_room(network: Network, periods: float) -> None:
    values = periods * (len(network.node_ids) + len(network.link_ids))
    remedy = "Shorten --duration, or lengthen the model's hydraulic time step."
    require_memory(_BYTES_PER_VALUE * values, "The hydraulics", remedy)


def _step_through(project: epanet.Project, network: Network, duration: int, log: Log, journal: Journal) -> None:
    tanks = tanks_of(network)
    guard = TankGuard(network, tanks)
    units = network.units
    rationed = leaky_junctions(network) if is_pressure_driven(network) else np.empty(0, int)
    log.tank_levels.append(tanks.initial_level)
    while True:
        now = log.times[-1]
        journal.progress("Solving the hydraulics", min(now / duration, 1))
        warning, trials = _solve_period(project, guard, log.tank_levels[-1])
        deficit = project.values_at(rationed, epanet.DEMAND_DEFICIT) * units.flow
        step = project.call("nextH")
        if step == 0:  # halted, or past the end: EPANET's quality solver needs that last solution in the file
            return
        if trials and trials > model_trials(network) and log.out_of_trials_at is None:
            log.out_of_trials_at = now
        log.deficits.append(deficit)
        log.troubled[warning] += step
        log.tank_levels.append(project.values_at(tanks.nodes, epanet.HEAD) * units.length - tanks.bottom)
        log.times.append(now + step)


def _solve_period(project: epanet.Project, guard: TankGuard, levels: FloatArray) -> tuple[int, int | None]:
    """Solve until no tank is about to pass a limit. Returns EPANET's warning code and its number of trials."""
    unset = np.ones(len(levels), bool)
    while True:
        project.call("runH")
        warning = project.warning
        trials = project.trials()
        newly_set = guard.set_to_limits(project, levels, unset)
        if not newly_set.any():
            return warning, trials
        unset &= ~newly_set


def _solution(path: Path, network: Network, log: Log) -> FlowRecord:
    common = in_common_notation(network)
    count = len(log.times) - 1
    elevations = network.layers["junctions"]["elevation"].to_numpy(float)
    junctions = slice(len(elevations))
    pumps = len(network.layers["pipes"]) + np.arange(len(network.layers["pumps"]))
    suction, delivery = network.link_ends[pumps].T
    flows = np.empty((count, len(network.link_ids)), np.float32)
    demands = np.zeros((count, len(network.node_ids)), np.float32)
    heads = np.empty_like(demands)
    lifts = np.empty((count, len(pumps)))
    speeds = np.empty((count, len(pumps)))
    lowest = np.zeros(len(network.node_ids))
    flow_unit = common.units.flow
    unit_name = common.options.get("UNITS", "GPM").upper()
    for number, period in enumerate(read_periods(path, count, unit_name)):
        flows[number] = period.flows * flow_unit
        demands[number, junctions] = period.outflows[junctions] * flow_unit
        heads[number] = period.heads
        lifts[number] = period.heads[delivery] - period.heads[suction]
        speeds[number] = np.where(period.shut[pumps], 0, period.settings[pumps])
        draws_water = period.outflows[junctions] > 0
        pressures = np.where(draws_water, period.heads[junctions] - elevations, 0)
        lowest[junctions] = np.minimum(lowest[junctions], pressures)
    return FlowRecord(
        times=np.array(log.times),
        flows=flows,
        demands=demands,
        consumption=_consumption(network, demands, log),
        heads=heads,
        tank_levels=np.array(log.tank_levels),
        pump_lifts=lifts,
        pump_speeds=speeds,
        lowest_pressure=lowest,
    )


def _consumption(network: Network, demands: FloatArray, log: Log) -> FloatArray:
    """A junction's whole outflow; but at a leaky one, what its consumers ask for, less what the pressure denies."""
    consumption: FloatArray = np.maximum(demands, 0)
    leaky = leaky_junctions(network)
    if len(leaky):
        pattern_steps = (np.array(log.times[:-1]) + log.pattern_start) // log.pattern_step
        delivered = requested_demands(network, leaky, pattern_steps)
        if is_pressure_driven(network):
            delivered -= np.maximum(log.deficits, 0)
        consumption[:, leaky] = np.maximum(delivered, 0)
    return consumption
