"""The design that a question asks for: the best in one objective, or the balance of two."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..placement.front import Front, find_front
from ..placement.probes import Point
from ..placement.problem import Problem
from ..transport.blocks import thread_count
from .early import teller
from .measures import Measure, measure, weighted_measure
from .solving import Answer, answer_of, effort_of, optimise, refuse, watched
from .study import Study


class Values(NamedTuple):
    """Of one design of a trade-off, in the user's units."""

    first: float
    second: float


@dataclass(frozen=True)
class TradeOff:
    first: Measure
    second: Measure
    front: Front

    def values(self, point: Point) -> Values:
        return Values(self.first.shown(point.first), self.second.shown(point.second))


@dataclass(frozen=True)
class Choice:
    answer: Answer
    measured: Measure  # of a trade-off, its first
    trade_off: TradeOff | None = None
    achieved: float | None = None  # for a target: the goal's value, as the answer's is the number or the cost


def choose(study: Study, problem: Problem) -> Choice:
    asked = study.question.goal
    if asked.weight is not None:
        measured = weighted_measure(study, asked.weight)
    elif asked.objective == "balanced":
        return balance(study, problem, measure(study, "coverage"), measure(study, "network"))
    else:
        measured = measure(study, asked.objective, asked.statistic)
    study.simulated.journal.progress("Optimising")
    effort = effort_of(study.question.solving, study.simulated.journal)
    answer = optimise(problem, measured, study.question, effort, teller(study))
    is_short = not answer.optimal and (answer.gap or 0) > effort.gap
    if study.is_streamed and is_short and not effort.out_of_time:
        study.simulated.journal.warn(
            "The proof needs more memory than is free, so only the most promising sites were searched in full. To "
            "close the gap, free some memory or allow fewer sites."
        )
    if asked.target is None:
        return Choice(answer, measured)
    return Choice(answer, measured, achieved=measured.shown(measured.objective.value(answer.design)))


def trade_off(study: Study, problem: Problem, first: Measure, second: Measure) -> TradeOff:
    def progress(share: float) -> None:
        study.simulated.journal.progress("Finding the trade-off", share)

    problem = replace(problem, objective=first.in_memory)
    effort = watched(effort_of(study.question.solving, study.simulated.journal), problem, first, teller(study))
    progress(0.0)
    front = find_front(problem, second.in_memory, effort, progress, thread_count(study.simulated.computing))
    if front is None:
        refuse(problem, effort, proven=effort.seconds_left > 0)
    return TradeOff(first, second, front)


def balance(study: Study, problem: Problem, first: Measure, second: Measure) -> Choice:
    """The design of the front that is nearest the ideal point. It is optimal only if the front is proven."""
    found = trade_off(study, problem, first, second)
    answer = answer_of(found.front.compromise.solution, first, problem, effort_of(study.question.solving))
    return Choice(replace(answer, optimal=answer.optimal and found.front.proven), first, found)
