"""curve: the best value for each number of sensors, from one simulation."""

from dataclasses import replace

from ..arguments import NetworkSource
from ..errors import InputError
from ..gate.studies import check_result
from ..journal import Journal
from ..options import Settings, objective_of
from ..placement.problem import Problem
from ..reporting.entries import Result, Series, chart, chosen, design_entry, proof_entry
from ..reporting.publish import publish
from ..reporting.subject import subject_of
from ..study.choosing import Choice
from ..study.early import teller
from ..study.measures import Measure, measure
from ..study.opening import open_problem
from ..study.solving import Answer, effort_of, optimise
from ..study.study import Study


def curve(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    asked = replace(settings.goal, objective=objective_of("curve", settings.goal))
    settings = replace(settings, goal=asked)
    study, problem = open_problem("curve", source, settings, journal)
    measured = measure(study, asked.objective, asked.statistic)
    answers = _best_by_count(study, problem, measured)
    most = max(answers)
    choice = Choice(answers[most], measured)
    result = chosen(study, choice)
    result["count"] = most
    result["designs"] = [
        design_entry(study, answer.design, label=str(count), count=count, **proof_entry(answer))
        for count, answer in answers.items()
    ]
    points = [(count, answer.value) for count, answer in answers.items()]
    result["charts"] = [chart("number of sensors", measured.title, Series("Best for each number", "line", points))]
    check_result(study, result, measured.name)
    return publish("curve", study, settings, result, subject_of(study, choice))


def _best_by_count(study: Study, problem: Problem, measured: Measure) -> dict[int, Answer]:
    """A count that cannot meet the constraints is left out with a warning, unless none can.

    A stop ends the curve at the count that is being searched, or at the one before if that has no design yet.
    """
    journal = study.simulated.journal
    effort = effort_of(study.question.solving, journal)
    answers: dict[int, Answer] = {}
    for count in range(max(1, int(problem.fixed.sum())), problem.most + 1):
        journal.progress("Optimising each count", count / (problem.most + 1))
        of_count = replace(problem, fewest=min(problem.fewest, count), most=count)
        try:
            answers[count] = optimise(of_count, measured, study.question, effort, teller(study))
        except InputError as error:
            if not answers and (count == problem.most or journal.must_stop):
                raise
            journal.warn(f"With {count} sensors: {error}")
        if answers and journal.must_stop and count < problem.most:
            journal.warn(f"The curve was stopped, so it ends at {max(answers)} of the {problem.most} sensors.")
            break
    return answers
