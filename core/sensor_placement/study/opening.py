"""From a command's source and settings to its study. Whatever can be refused without simulating is refused first."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arguments import NetworkSource
from ..arrays import BoolArray
from ..errors import BrokenModelError, InputError
from ..journal import Journal
from ..network.load import load_network
from ..objectives import IMPACTS
from ..options import Computing, Settings, objective_of
from ..placement.problem import Problem
from ..transport.events import settled
from .constraints import constraints, site_problem
from .inputs import event_weights, network_rules, people
from .keeping import warm_up
from .question import Question, check_goal
from .side_limits import objectives_of
from .simulated import Simulated
from .sizing import within_means
from .solving import check_solver
from .study import Study

_WITH_ONE_AIM = ("place", "curve")


def open_study(
    command: str, source: NetworkSource, settings: Settings, journal: Journal, *, fresh: bool = False
) -> Study:
    network = load_network(source, settings.reading, journal)
    impacts = impacts_among(objectives_of(command, settings))
    scenario = settled(settings.scenario, network, journal, to_the_end=bool(impacts))
    node_weights = event_weights(network, settings, journal)
    people_by_node = people(network, settings, journal)
    sites = network_rules(network, settings, journal)
    simulated = Simulated(
        network=network,
        scenario=scenario,
        health=settings.health,
        computing=settings.computing,
        journal=journal,
        node_weights=node_weights,
        people=people_by_node,
        watched=_watched(sites.allowed, settings.computing),
        impacts=impacts,
        fresh=fresh,
    )
    if scenario.events and scenario.events >= simulated.all_events:
        journal.warn(f"--events has no effect here: there are only {simulated.all_events:,}, and all are simulated.")
    warm_up(simulated)
    return Study(simulated, Question(settings.goal, sites, settings.solving, has_one_aim=command in _WITH_ONE_AIM))


def open_problem(command: str, source: NetworkSource, settings: Settings, journal: Journal) -> tuple[Study, Problem]:
    """For a command that chooses sensors: the study, and its constraints as the optimiser takes them."""
    check_goal(replace(settings.goal, objective=objective_of(command, settings.goal)))
    check_solver(settings.solving)
    study = open_study(command, source, settings, journal)
    _check_sampled_counts(study)
    if not settings.trust.allow_broken:
        _refuse_a_broken_model(study.simulated)
    site_problem(study.question)  # what it refuses should not wait for the forecast
    study = within_means(study)
    _check_sampled_counts(study)
    return study, constraints(study)


def impacts_among(objectives: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name in objectives if name in IMPACTS))


def _watched(allowed: BoolArray, computing: Computing) -> BoolArray:
    """A saved simulation must serve other candidates too."""
    return np.ones_like(allowed) if computing.cache else allowed


def _refuse_a_broken_model(simulated: Simulated) -> None:
    """One that was imported is the modeller's own work, and is never refused."""
    if not simulated.network.origin.from_raw_layers or simulated.assessment.verdict != "broken":
        return
    errors = [finding.message for finding in simulated.assessment.findings if finding.severity == "error"]
    raise BrokenModelError(
        "\n".join(
            [
                "The model is broken, so no sensors were placed.",
                *errors,
                "The model check maps these findings. To place sensors all the same, give --allow-broken.",
            ]
        )
    )


def _check_sampled_counts(study: Study) -> None:
    """A coverage above 1 is a number of events, and under --events only the sample's can be covered."""
    simulated = study.simulated
    goal = study.question.goal
    counts = [limit.value for limit in study.question.limits if limit.name == "coverage"]
    if goal.target is not None and goal.objective == "coverage" and goal.statistic == "mean":
        counts.append(goal.target)
    most = max(counts, default=0)
    if most <= 1 or not simulated.sampled:
        return
    message = (
        f"A coverage of {most:g} counts among the {len(simulated.events):,} sampled events, not all "
        f"{simulated.all_events:,}. Give it as a share, such as {min(most / simulated.all_events, 1):.3g}."
    )
    if most > len(simulated.events):
        raise InputError(message)
    simulated.journal.warn(message)
