"""While a long simulation runs, a design from a small sample stands in. It is the result if the user stops the run."""

import time
from dataclasses import replace

from ..errors import InputError, StoppedError
from ..placement.problem import Effort, Problem
from .choosing import Choice, choose
from .early import announce
from .measures import measure
from .opening import impacts_among
from .solving import optimise
from .study import Study

_EVENTS = 1_000
_LONG = 10.0  # seconds of simulation
_SOLVER_SECONDS = 3.0
_GAP = 0.01


def choose_after_an_estimate(study: Study, problem: Problem) -> tuple[Study, Choice]:
    """The study that the choice answers is `study`, unless the run was stopped while it simulated."""
    estimate = _estimate(study, problem) if _is_worth_an_estimate(study) else None
    if estimate is not None:
        try:
            study.simulated.record(stored=study.is_streamed, may_stop=True)
        except StoppedError:
            study.simulated.journal.warn("The run was stopped before it had simulated all the events.")
            return estimate
    return study, choose(study, problem)


def _is_worth_an_estimate(study: Study) -> bool:
    simulated = study.simulated
    goal = study.question.goal
    if not simulated.journal.listener or not impacts_among([goal.objective]) or goal.target is not None:
        return False
    if study.question.limits or simulated.has_recorded(stored=study.is_streamed):  # a limit counts the very events
        return False
    return simulated.forecast.seconds > _LONG


def _estimate(study: Study, problem: Problem) -> tuple[Study, Choice] | None:
    """None if no design turns up at once. The search on all the events will then say why."""
    goal = study.question.goal
    on_sample = replace(study, simulated=study.simulated.on_a_sample(_EVENTS))
    measured = measure(on_sample, goal.objective, goal.statistic)
    effort = Effort(study.question.solving.solver, time.monotonic() + _SOLVER_SECONDS, _GAP)
    try:
        answer = optimise(problem, measured, study.question, effort)
    except InputError:
        return None
    announce(on_sample, answer.design, measured, measured.objective.value(answer.design), estimate=True)
    unproven = replace(answer, bound=None, optimal=False)  # a sample's bound says nothing of the events asked for
    return on_sample, Choice(unproven, measured)
