"""Designs on the way to a result, and stopping to keep one."""

import math
import signal
from dataclasses import replace

import numpy as np
import pytest

import sensor_placement as sp
from sensor_placement import journal as journal_module
from sensor_placement.commands.curve import curve
from sensor_placement.commands.place import place
from sensor_placement.journal import Journal
from sensor_placement.options import settings_for
from sensor_placement.placement import sums
from sensor_placement.placement.milp import solve_milp
from sensor_placement.placement.problem import Effort, Objective, Watcher
from sensor_placement.placement.statistics import minimise
from sensor_placement.reporting.summary import STOPPED
from support import TOWN
from test_solver import SITE_NUMBERS, SPACING, TAIL, Case, designs

QUESTIONS = [
    {"objective": "balanced"},
    {"objective": "coverage", "redundancy": 2},
    {"objective": "coverage", "statistic": "regret"},
    {"objective": "time", "statistic": "worst"},
    {"objective": "volume", "statistic": "cvar"},
    {"objective": "population", "min_spacing": 300},
]


@pytest.fixture
def ctrl_c():
    """A shell ignores it for a job in the background."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def hard_problem(kind):
    case = Case(seed=3)
    table = case.table.reduced().table
    if kind == "redundant":
        return replace(case.minimising(Objective(replace(case.table, needed=2))), allowed=SITE_NUMBERS < 8)
    if kind == "spaced":
        return replace(case.problem, rules=(SPACING,))
    return case.minimising(Objective(table, statistic=kind, tail=TAIL))


def optimum_of(problem):
    every = map(np.array, designs())
    return min(problem.objective.value(design) for design in every if problem.admits(design))


def assert_true_of(problem, solution, optimum):
    assert solution.bound <= optimum + 1e-6
    if solution.design is not None:
        assert problem.admits(solution.design)
        assert solution.value == pytest.approx(problem.objective.value(solution.design))


def stopping_after(looks):
    answers = iter([False] * looks)
    return lambda: next(answers, True)


@pytest.mark.parametrize("kind", ["redundant", "spaced", "worst", "cvar"])
def test_every_report_is_true_of_the_watched_problem(kind, monkeypatch):
    monkeypatch.setattr(sums, "_FIRST_CORE", 2)
    problem = hard_problem(kind)
    reports = []
    minimise(problem, Effort(watcher=Watcher(problem, reports.append)))
    optimum = optimum_of(problem)
    assert any(report.design is not None for report in reports)
    for report in reports:
        assert_true_of(problem, report, optimum)


@pytest.mark.parametrize("looks", [3, 4, 6, 12])
def test_highs_is_interrupted_and_claims_no_more_than_it_has(looks):
    problem = hard_problem("redundant")
    solution = solve_milp(problem, math.inf, Effort(must_stop=stopping_after(looks)))
    assert not solution.optimal
    assert_true_of(problem, solution, optimum_of(problem))


def test_ctrl_c_is_not_lost_inside_highs(ctrl_c):
    problem = hard_problem("redundant")
    watcher = Watcher(problem, lambda _solution: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        solve_milp(problem, math.inf, Effort(watcher=watcher))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_listeners_error_is_not_lost_inside_highs():
    problem = hard_problem("redundant")
    with pytest.raises(ZeroDivisionError):
        solve_milp(problem, math.inf, Effort(watcher=Watcher(problem, lambda _solution: 1 / 0)))


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda question: " ".join(map(str, question.values())))
def test_a_search_that_is_stopped_keeps_a_design_as_good_as_the_one_shown(question):
    shown = []

    def stop_at_a_design(message):
        if "design" in message:
            shown.append(message["design"])
            journal.must_stop = True

    journal = Journal(stop_at_a_design)
    options = {"sensors": 3, "start_step": "3h", **question}
    result = place(TOWN, settings_for("place", options), journal)
    assert result["stopped"]
    assert STOPPED in result["summary"]
    if question["objective"] != "balanced":
        sign = -1 if shown[0]["title"].startswith("events covered") else 1
        assert sign * result["value"] <= sign * shown[0]["value"] + 1e-9
    if result["optimal"]:
        assert result["value"] == pytest.approx(sp.place(TOWN, **options)["value"])


@pytest.mark.parametrize("objective", ["coverage", "population"])
def test_a_curve_that_is_stopped_keeps_the_counts_so_far(monkeypatch, objective):
    def stop_at_three_sensors(message):
        if "design" in message and len(message["design"]["sensors"]) == 3:
            journal.must_stop = True

    monkeypatch.setattr(journal_module, "_PROGRESS_INTERVAL", 0)
    journal = Journal(stop_at_three_sensors)
    options = {"sensors": 5, "start_step": "3h", "objective": objective}
    result = curve(TOWN, settings_for("curve", options), journal)
    whole = sp.curve(TOWN, **options)
    assert result["stopped"]
    assert result["count"] == 3
    assert "The curve was stopped, so it ends at 3 of the 5 sensors." in result["warnings"]
    assert result["designs"][:2] == whole["designs"][:2]
    assert not result["optimal"] or result["value"] == pytest.approx(whole["designs"][2]["value"])


def test_a_design_so_far_is_one_more_key_of_a_message_of_progress(monkeypatch):
    monkeypatch.setattr(journal_module, "_PROGRESS_INTERVAL", 0)
    messages = []
    result = sp.place(TOWN, sensors=3, objective="time", start_step="3h", progress=messages.append)
    last = [message for message in messages if "design" in message][-1]
    assert last.keys() == {"type", "message", "fraction", "seconds_left", "design"}
    assert (last["type"], last["message"]) == ("progress", "Optimising")
    assert last["design"]["value"] == pytest.approx(result["value"])
    assert len(last["design"]["points"]) == 3
    assert "stopped" not in result
