"""Flows that can be trusted: the first run of EPANET that finishes, converges and passes the audit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..journal import Journal, some, span
from ..network import epanet
from ..network.epanet_versions import newer_features
from ..network.inp_syntax import clock
from ..network.model import Network
from ..network.notation import reading_warnings
from ..network.reach import island_junctions
from . import cautions
from .audit import Audit, audit
from .solver_run import USUAL_TRIALS, FlowRecord, Overrides, Run, model_trials, run_solver
from .tanks import tanks_of

LITRES_PER_M3 = 1000
STAGNANT = 3.1545e-7  # m³/s, which is 0.005 gpm
_NO_FLOW = 1e-6  # m³/s
_MOST_UNBALANCED = 0.1  # share of the simulated time
_CLEARLY_BETTER = 0.5  # the fallback replaces the usual solver if its faults are below this share of that one's
GRAVE_FAULTS = 0.25  # share of the water supplied: above this, the flows mean nothing


class UnsolvableError(InputError):
    """The model is well formed, but it has no flows to work with."""


@dataclass(frozen=True)
class Hydraulics:
    """Period i lasts from times[i] to times[i + 1], in seconds. Flows and demands are m³/s, by period."""

    times: IntArray
    flows: FloatArray
    demands: FloatArray  # all that leaves a junction, leaks and emitters included; 0 at tanks and reservoirs
    consumption: FloatArray  # the part of that which consumers draw
    heads: FloatArray  # [period, node], m
    pump_speeds: FloatArray  # [period, pump]; 0 while it is switched off
    tank_levels: FloatArray  # [time, tank], m
    tank_volumes: FloatArray  # at time 0
    overrides: Overrides  # the options that the run used in place of the model's
    solver: epanet.Solver
    audit: Audit  # where the flows break physics

    def arrivals(self) -> FloatArray:
        """[link, side]: the share of the time in which its water moves to its start node, and to its end node."""
        shares = np.diff(self.times) / self.times[-1]
        to_start = shares @ (self.flows <= -STAGNANT)
        to_end = shares @ (self.flows >= STAGNANT)
        return np.column_stack([to_start, to_end])


@dataclass(frozen=True)
class _Candidate:
    """A run that finished and converged."""

    run: Run
    solution: FlowRecord
    audit: Audit


def solve_hydraulics(network: Network, duration: int, journal: Journal) -> Hydraulics:
    """Flows from 0 to `duration`. A shortened run is never returned, and a faulty one never without a warning."""
    candidates, failed = _try_solvers(network, duration, journal)
    if not candidates:
        raise _refusal(network, failed, duration)
    first = candidates[0]
    fallback = candidates[-1]
    chosen = fallback if fallback.audit.share < _CLEARLY_BETTER * first.audit.share else first
    solution = chosen.solution
    if not solution.demands.any() and np.abs(solution.flows).max() < _NO_FLOW:
        raise UnsolvableError("No water moves in this network. Give the junctions demands, or give --total-demand.")

    for message in reading_warnings(network):
        journal.warn(message)
    _warn_of_retries(network, duration, chosen, first, failed, journal)
    _report_faults(chosen, journal)
    cautions.warn_of_troubles(chosen.run.log.troubled, journal)
    cautions.warn_of_negative_pressure(network, solution.lowest_pressure, journal)
    cautions.warn_of_mixing_models(network, journal)
    cautions.warn_of_reactions(network, journal)
    return Hydraulics(
        times=np.minimum(solution.times, duration),
        flows=solution.flows,
        demands=solution.demands,
        consumption=solution.consumption,
        heads=solution.heads,
        pump_speeds=solution.pump_speeds,
        tank_levels=solution.tank_levels,
        tank_volumes=tanks_of(network).volumes(solution.tank_levels[0]),
        overrides=chosen.run.overrides,
        solver=chosen.run.solver,
        audit=chosen.audit,
    )


def _try_solvers(network: Network, duration: int, journal: Journal) -> tuple[list[_Candidate], list[Run]]:
    """Each solver's first usable run, until one is good enough; and the runs that were of no use."""
    candidates: list[_Candidate] = []
    failed: list[Run] = []
    for solver in _solvers_for(network):
        for overrides in _settings_to_try(network, duration, solver):
            run = run_solver(network, duration, overrides, solver, journal)
            if run.solution and not _failure(run, duration):
                candidates.append(_Candidate(run, run.solution, audit(network, run.solution)))
                break
            failed.append(run)
        if candidates and not _calls_for_another_solver(candidates[-1].audit):
            break
    return candidates, failed


def _solvers_for(network: Network) -> list[epanet.Solver]:
    """The versions of EPANET that can solve the network, the usual one first."""
    installed = epanet.installed_solvers()
    features = newer_features(network)
    if not features:
        return installed
    if epanet.EPANET_23 not in installed:
        raise InputError(
            f"The model has {' and '.join(features)}, which only EPANET 2.3 can simulate, and that is not installed. "
            "Install the package epanet-plus beside the engine, or take those features out of the model."
        )
    return [epanet.EPANET_23]


def _calls_for_another_solver(found: Audit) -> bool:
    """Any fault does, but for a slight one in pump power.

    Constant-power pumps stall in both versions. In 2.3 they do so more often, and the valves beyond them then close,
    which hides the stall from the audit. A run of 2.3 that passes is then no proof of better flows.
    """
    return found.share > GRAVE_FAULTS or any(fault.law != "pump power" for fault in found.faults)


def _stops_if_unbalanced(network: Network) -> bool:
    return network.options.get("UNBALANCED", "STOP").upper() == "STOP"


def _settings_to_try(network: Network, duration: int, solver: epanet.Solver) -> Iterator[Overrides]:
    """The model's own settings, then extra trials.

    In EPANET 2.2, a model that stops when it runs out of trials gets the extra ones at once. That is the same run up
    to the time at which it would have stopped, which the log tells, and it saves solving those hours twice.
    """
    own = {
        ("TIMES", "DURATION"): clock(duration),
        ("OPTIONS", "QUALITY"): "CHEMICAL mg/L",
        ("OPTIONS", "TOLERANCE"): "1e-12",
    }
    if solver != epanet.EPANET_22 or not _stops_if_unbalanced(network):
        yield own
    trials = max(USUAL_TRIALS, model_trials(network))
    yield own | {("OPTIONS", "UNBALANCED"): "CONTINUE 10", ("OPTIONS", "TRIALS"): str(trials)}


def _failure(run: Run, duration: int) -> str:
    """Why the run is of no use, or "" if it finished and converged."""
    if run.solution is None:
        cause = run.log.error.faults[0][0] if run.log.error else "unbalanced"
        return f"The hydraulics halted at {span(run.log.times[-1])} of {span(duration)} in {run.solver} ({cause})."
    if not (np.isfinite(run.solution.flows).all() and np.isfinite(run.solution.demands).all()):
        return f"{run.solver} gave flows that are not numbers; the model may have extreme values."
    if run.log.troubled[epanet.UNBALANCED] > _MOST_UNBALANCED * duration:
        return f"The hydraulics did not converge for much of the simulation in {run.solver}."
    return ""


def _refusal(network: Network, failed: list[Run], duration: int) -> InputError:
    if islands := [network.node_ids[node] for node in island_junctions(network)]:
        return UnsolvableError(
            f"No pipe joins the junctions {some(islands)} to a reservoir or tank, so no result would be trustworthy. "
            "Connect them to the network, give them their source, or delete them."
        )
    error = failed[-1].log.error
    if error and error.code != epanet.UNSOLVABLE:
        return error
    return UnsolvableError(
        f"{_failure(failed[-1], duration)} Extra trials did not help, so no result would be trustworthy. Check "
        "that every junction can be fed, and check the pumps, valves and controls."
    )


def _warn_of_retries(
    network: Network, duration: int, chosen: _Candidate, first: _Candidate, failed: list[Run], journal: Journal
) -> None:
    """Say why the flows are not those of the usual solver with the model's own settings."""
    run = chosen.run
    trials = run.overrides.get(("OPTIONS", "TRIALS"))
    extra = f"with extra trials (Trials {trials}, Unbalanced Continue 10)"
    again = f"They were run again in {run.solver}, {extra}." if trials else f"They were run again in {run.solver}."
    if chosen is not first:
        journal.warn(f"The flows of {first.run.solver} broke physics: {first.audit.findings()}. {again}")
    elif failed and failed[0].solver <= run.solver:  # not a fallback that was tried afterwards
        journal.warn(f"{_failure(failed[0], duration)} {again}")
    elif _stops_if_unbalanced(network) and run.log.out_of_trials_at is not None:
        journal.warn(
            f"The hydraulics did not converge within the model's {model_trials(network)} trials at "
            f"{span(run.log.out_of_trials_at)} of {span(duration)}. They were run {extra}."
        )


def _report_faults(chosen: _Candidate, journal: Journal) -> None:
    found = chosen.audit
    if not found.faults:
        return
    finding = f"The flows of {chosen.run.solver} break physics: {found.findings()}."
    effect = "No result on them can be trusted." if found.share > GRAVE_FAULTS else "Results near them are uncertain."
    journal.warn(f"{finding} {effect} {found.remedies()}")
