"""Put one objective to the solver, and get its answer in the user's units."""

import math
import time
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..journal import Journal
from ..limits import free_memory
from ..options import Solving
from ..placement.planning import conflicting, reach_target
from ..placement.problem import Effort, Objective, Problem, Solution, Watcher
from ..placement.screening import minimise_streamed
from ..placement.solvers import named_solver
from ..placement.statistics import minimise, minimise_regret
from ..placement.streamed_table import StreamedSum
from .early import Teller
from .measures import Measure
from .question import Question

_BYTES_PER_ENTRY = 100  # while the solver branches on a table
_LEAST_ENTRIES = 8_000_000  # that the solver may load, however little is free


@dataclass(frozen=True)
class Answer:
    """A design, and what is known of it. `title` says what `value` is."""

    design: IntArray
    title: str
    value: float
    bound: float | None
    optimal: bool
    least_uncovered: FloatArray | None = None  # for a regret: by start time
    needs_no_sensor: bool = False  # for a target: it is met without any

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else abs(self.value - self.bound) / max(abs(self.value), 1e-12)


def check_solver(solving: Solving) -> None:
    if solving.solver.lower() != "highs":
        named_solver(solving.solver)


def effort_of(solving: Solving, journal: Journal | None = None) -> Effort:
    """The time limit runs from now. Time is also up once `journal` is asked to stop."""
    deadline = time.monotonic() + (solving.time_limit or math.inf)
    must_stop = None if journal is None else lambda: journal.must_stop
    return Effort(solving.solver, deadline, solving.gap, must_stop)


def watched(effort: Effort, problem: Problem, measured: Measure, tell: Teller | None) -> Effort:
    """`tell` gets the solutions of this very `problem` on the way, whose values are those of `measured`."""
    if tell is None:
        return effort
    return replace(effort, watcher=Watcher(problem, lambda solution: tell(measured, solution)))


def optimise(
    problem: Problem, measured: Measure, question: Question, effort: Effort, tell: Teller | None = None
) -> Answer:
    """Raises InputError if no design meets the constraints, or none was found in time."""
    if isinstance(measured.objective, StreamedSum):
        most_entries = max(free_memory() // _BYTES_PER_ENTRY, _LEAST_ENTRIES)
        effort = watched(effort, problem, measured, tell)
        solution = minimise_streamed(problem, measured.objective, effort, most_entries)
        return answer_of(solution, measured, problem, effort)
    problem = replace(problem, objective=measured.objective)
    if question.goal.target is not None:
        return _reach(problem, measured, question.goal.target, question.sites.costs, effort, tell)
    solve = minimise_regret if question.goal.statistic == "regret" else minimise
    return answer_of(solve(problem, watched(effort, problem, measured, tell)), measured, problem, effort)


def _reach(
    problem: Problem, measured: Measure, target: float, costs: FloatArray | None, effort: Effort, tell: Teller | None
) -> Answer:
    most = measured.internal(target)
    amount = "fewest sensors" if costs is None else "least cost"
    counted = Measure("target", f"{amount} for a {measured.title} of {target:g}", Objective(whole=costs is None))
    solution = reach_target(problem, most, costs, watched(effort, problem, counted, tell))
    with_target = problem.limited(f"the target of {target:g}", measured.in_memory, most)
    answer = answer_of(solution, counted, with_target, effort)
    return replace(answer, needs_no_sensor=measured.objective.value(np.empty(0, int)) <= most)


def answer_of(solution: Solution, measured: Measure, problem: Problem, effort: Effort) -> Answer:
    design = solution.design
    if design is None:
        refuse(problem, effort, proven=solution.infeasible)
    objective = measured.objective
    if not solution.optimal and solution.allowance is None and _more_sensors_never_hurt(objective):
        solution = solution.bounded(objective.value(np.flatnonzero(problem.allowed)), Objective(whole=objective.whole))
    bound = measured.shown(solution.bound) if math.isfinite(solution.bound) else None
    return Answer(design, measured.title, measured.shown(solution.value), bound, solution.optimal, solution.allowance)


def _more_sensors_never_hurt(objective: Objective | StreamedSum) -> bool:
    return isinstance(objective, StreamedSum) or (objective.table is not None and objective.per_site is None)


def refuse(problem: Problem, effort: Effort, *, proven: bool) -> NoReturn:
    if not proven and effort.is_stopped:
        raise InputError("The search was stopped before it had a design that meets the constraints. Let it run longer.")
    if not proven:
        raise InputError("No design that meets the constraints was found within the time limit. Raise --time-limit.")
    names = conflicting(problem, effort)
    if len(names) == 1:
        raise InputError(f"No design can meet {names[0]}. Relax it.")
    raise InputError(f"No design can meet the request, because these conflict: {'; '.join(names)}. Relax one of them.")
