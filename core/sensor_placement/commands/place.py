"""place and front: choose sensors for one objective, or for the balance of two."""

from ..arguments import NetworkSource
from ..errors import InputError
from ..gate.studies import check_result
from ..journal import Journal
from ..options import Settings, objective_of
from ..reporting.entries import Result, chosen
from ..reporting.publish import publish
from ..reporting.subject import subject_of
from ..study.choosing import balance
from ..study.first_estimate import choose_after_an_estimate
from ..study.measures import measure
from ..study.opening import open_problem


def place(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    asked = settings.goal
    study, problem = open_problem("place", source, settings, journal)
    study, choice = choose_after_an_estimate(study, problem)
    result = chosen(study, choice)
    result["objective"] = asked.objective
    if not choice.trade_off:
        result["statistic"] = asked.statistic
    check_result(study, result, choice.measured.name)
    return publish("place", study, settings, result, subject_of(study, choice))


def front(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    names = [objective_of("front", settings.goal), settings.particulars.against]
    if names[0] == names[1]:
        raise InputError(f"--objective and --against are both {names[0]}. Choose two different objectives.")
    if names[0] == "network":  # a plain sum over sites is far quicker as the constraint than as the objective
        names.reverse()
    study, problem = open_problem("front", source, settings, journal)
    choice = balance(study, problem, measure(study, names[0]), measure(study, names[1]))
    result = chosen(study, choice)
    result["objective"] = settings.goal.objective
    check_result(study, result, choice.measured.name)
    return publish("front", study, settings, result, subject_of(study, choice))
