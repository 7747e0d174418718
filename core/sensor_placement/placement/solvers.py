"""Run one of PuLP's solvers, and believe only as much of its status as can be trusted.

PuLP reports a timed-out solution as optimal for several solvers (SCIP_CMD, GLPK_CMD and GUROBI_CMD among them), and
a timed-out search as infeasible for others. Only HiGHS gives its bound. Any other solver is therefore believed only
if it returned well inside its time limit. See docs/solver.md, "When a result is optimal".
"""

from __future__ import annotations

import inspect
import math
import os
import re
import time
from dataclasses import dataclass
from typing import Any

from ..deferred import pulp
from ..errors import InputError, InternalError
from .highs_callbacks import Onlooker, callbacks
from .problem import Effort

_NO_GAP = 1e-12  # PuLP does not pass a gap of 0 on to Gurobi, COPT or cuOpt, which then stop at their default
_DEFAULT_GAP = 1e-4  # relative: where a solver such as MOSEK or SAS stops when PuLP cannot tell it otherwise
_EXACT_BY_DEFAULT = ("GLPK_CMD", "PYGLPK", "CHOCO_CMD")
_WELL_INSIDE = 0.8  # share of the time limit; a solver's clock need not agree with ours
_LEAST_SECONDS = 1.0  # a solver gets this long even after the deadline, so that it can find some design
_FEASIBILITY_TOLERANCE = 1e-8
_ASCII_WITHOUT_SPACES = re.compile(r"[!-~]*")


@dataclass(frozen=True)
class Verdict:
    """What a solver established: no solution is below `bound`, which is infinite if there is none at all."""

    found: bool  # the program's variables hold a solution
    bound: float


def run_solver(
    program: pulp.LpProblem, effort: Effort, absolute_gap: float, onlooker: Onlooker | None = None
) -> Verdict:
    """Solve `program` in place. HiGHS may stop once its bound is within `absolute_gap` of its solution.

    Only HiGHS can be watched or stopped while it runs.
    """
    seconds = None if math.isinf(effort.seconds_left) else max(effort.seconds_left, _LEAST_SECONDS)
    if effort.solver.lower() == "highs":
        with callbacks(effort, onlooker) as arguments:
            verdict = _run_highs(program, seconds, absolute_gap, arguments)
    else:
        verdict = _run_named(program, effort.solver, seconds)
    is_inconclusive = not verdict.found and verdict.bound < math.inf
    if is_inconclusive and seconds is None and not effort.is_stopped:
        raise InternalError(f"The solver {effort.solver} stopped with the status {pulp.LpStatus[program.status]}.")
    return verdict


def _run_highs(program: pulp.LpProblem, seconds: float | None, absolute_gap: float, more: dict[str, Any]) -> Verdict:
    solver = pulp.HiGHS(
        msg=False,
        timeLimit=seconds,
        gapRel=0,
        gapAbs=absolute_gap,
        mip_feasibility_tolerance=_FEASIBILITY_TOLERANCE,
        **more,
    )
    program.solve(solver)
    if program.status == pulp.LpStatusInfeasible:
        return Verdict(found=False, bound=math.inf)
    has_values = math.isfinite(program.solverModel.getObjectiveValue())  # PuLP takes any interrupted run for solved
    return Verdict(has_values and _has_solution(program), _highs_bound(program))


def _highs_bound(program: pulp.LpProblem) -> float:
    """HiGHS has no dual bound for a program without whole variables."""
    if program.isMIP():
        bound = float(program.solverModel.getInfo().mip_dual_bound)
        if math.isfinite(bound):
            return bound
    return _value(program) if program.sol_status == pulp.LpSolutionOptimal else -math.inf


def _run_named(program: pulp.LpProblem, name: str, seconds: float | None) -> Verdict:
    whole_seconds = None if seconds is None else math.ceil(seconds)  # GLPK takes no fractions
    solver = named_solver(name, whole_seconds)
    began = time.monotonic()
    try:
        program.solve(solver)
    except pulp.PulpSolverError as error:
        raise InputError(f"The solver {solver.name} failed ({error}). Leave out --solver to use HiGHS.") from error
    finished = whole_seconds is None or time.monotonic() - began < _WELL_INSIDE * whole_seconds
    if finished and program.status == pulp.LpStatusInfeasible:
        return Verdict(found=False, bound=math.inf)
    if finished and program.sol_status == pulp.LpSolutionOptimal:
        exact = _takes_gap(type(solver)) or solver.name in _EXACT_BY_DEFAULT
        doubt = 0.0 if exact else _DEFAULT_GAP * abs(_value(program))
        return Verdict(found=True, bound=_value(program) - doubt)
    return Verdict(_has_solution(program), -math.inf)


def _has_solution(program: pulp.LpProblem) -> bool:
    return program.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)


def _value(program: pulp.LpProblem) -> float:
    """The objective at the solution. A solver leaves out the variables that it had no use for."""
    return float(program.objective.valueOrDefault())


def _takes_gap(solver_class: type[pulp.LpSolver]) -> bool:
    return "gapRel" in inspect.signature(solver_class).parameters


def named_solver(name: str, seconds: int | None = None) -> pulp.LpSolver:
    """One of PuLP's solvers, told to leave no gap where it can be."""
    pulp_name = _pulp_name(name)
    solver_class = type(pulp.getSolver(pulp_name, msg=False))
    gap = {"gapRel": _NO_GAP} if _takes_gap(solver_class) else {}
    solver = pulp.getSolver(pulp_name, msg=False, timeLimit=seconds, **gap)
    # PuLP splits a solver's command at spaces, and solvers know few letters beyond ASCII. A user's name may have both.
    if not _ASCII_WITHOUT_SPACES.fullmatch(getattr(solver, "tmpDir", "")):
        solver.tmpDir = os.curdir
    return solver


def _pulp_name(name: str) -> str:
    """Users may write a name in any case, and short: CBC for PULP_CBC_CMD, or GLPK for GLPK_CMD."""
    available: dict[str, str] = {solver.lower(): solver for solver in pulp.listSolvers(onlyAvailable=True)}
    short = name.lower()
    for spelling in (short, f"pulp_{short}_cmd", f"{short}_cmd"):
        if spelling in available:
            return available[spelling]
    raise InputError(f"PuLP cannot run a solver named {name}. Choose one of: {', '.join(available.values())}.")
