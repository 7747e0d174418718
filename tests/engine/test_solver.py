"""The optimisation core against brute force, on seeded tables that are large enough to be shrunk."""

import itertools
import math
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from sensor_placement.arrays import offsets
from sensor_placement.placement import shrink, sums
from sensor_placement.placement.front import find_front
from sensor_placement.placement.planning import conflicting, reach_target
from sensor_placement.placement.problem import Effort, Objective, Problem, Rule, single_rule
from sensor_placement.placement.statistics import minimise, minimise_regret
from sensor_placement.placement.table import make_table

SITES, EVENTS = 14, 160


class Case:
    """A dense matrix of impacts, scored with plain NumPy."""

    def __init__(self, seed, binary=False):
        random = self.random = np.random.default_rng(seed)
        self.missed = np.ones(EVENTS) if binary else random.integers(30, 60, EVENTS).astype(float)
        impacts = random.integers(0, 1 if binary else 40, (EVENTS, SITES))
        self.dense = np.where(random.random((EVENTS, SITES)) < random.uniform(0.1, 0.7, SITES), impacts, np.inf)
        self.weight = random.integers(1, 5, EVENTS).astype(float)
        order = np.argsort(self.dense, axis=1, kind="stable")
        values = np.take_along_axis(self.dense, order, 1)
        seen = np.isfinite(values)
        self.table = make_table(offsets(seen.sum(axis=1)), order[seen], values[seen], self.missed, self.weight, SITES)
        self.problem = Problem(
            Objective(self.table.reduced()[0], whole=True), 4, 4, np.ones(SITES, bool), np.zeros(SITES, bool)
        )

    def outcomes(self, design, needed=1):
        ranked = np.sort(self.dense[:, list(design)], axis=1)
        return np.minimum(ranked[:, needed - 1], self.missed) if len(design) >= needed else self.missed

    def total(self, design):
        return self.outcomes(design) @ self.weight


def designs(*sizes):
    return [list(design) for size in sizes or (4,) for design in itertools.combinations(range(SITES), size)]


def check(solution, score, feasible):
    if not feasible:
        assert solution.design is None and solution.bound == math.inf
        return
    assert solution.optimal and solution.design.tolist() in feasible
    assert solution.value == pytest.approx(score(solution.design)) == pytest.approx(min(map(score, feasible)))


@pytest.fixture(autouse=True, params=[2, 150], ids=["small core", "whole core"])
def core_size(request, monkeypatch):
    """The small one also takes the paths that are meant for large tables."""
    monkeypatch.setattr(sums, "_FIRST_CORE", request.param)
    if request.param == 2:
        for name, value in (("_LARGE_ENTRIES", 0), ("_NEW_SITES", 1), ("_EASY_ENTRIES", 20)):
            monkeypatch.setattr(shrink, name, value)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("binary", [False, True])
def test_sums_under_each_constraint(seed, binary):
    case, other = Case(seed, binary), Case(seed + 100)
    problem, random, effort = case.problem, case.random, Effort()
    costs, bonus, zone = random.uniform(1, 9, SITES), random.uniform(0, 30, SITES), random.random(SITES) < 0.4
    check(minimise(problem, effort), case.total, designs())
    sites = replace(problem, allowed=np.arange(SITES) % 4 > 0, fixed=np.arange(SITES) == 1)
    check(minimise(sites, effort), case.total, [d for d in designs() if 1 in d and all(j % 4 for j in d)])
    budget = replace(problem, fewest=1, rules=(single_rule("budget", costs, 12),))
    check(minimise(budget, effort), case.total, [d for d in designs(1, 2, 3, 4) if costs[d].sum() <= 12])
    zoned = replace(
        problem, rules=(single_rule("least", -zone.astype(int), -2), single_rule("most", np.arange(SITES) < 7, 1))
    )
    check(minimise(zoned, effort), case.total, [d for d in designs() if zone[d].sum() >= 2 and d[1] >= 7])
    neighbours = sparse.csr_array(np.eye(SITES - 1, SITES) + np.eye(SITES - 1, SITES, 1))
    spaced = replace(problem, rules=(Rule("spacing", neighbours, np.ones(SITES - 1)),))
    check(minimise(spaced, effort), case.total, [d for d in designs() if np.diff(d).min() > 1])
    most = np.quantile(list(map(other.total, designs())), 0.03)
    check(
        minimise(problem.limited("other", Objective(other.table), most), effort),
        case.total,
        [d for d in designs() if other.total(d) <= most],
    )
    mixed = replace(problem, objective=Objective(case.table, -bonus, 7))
    check(minimise(mixed, effort), lambda d: case.total(d) - bonus[d].sum() + 7, designs())
    linear = replace(spaced, objective=Objective(per_site=-bonus))
    check(minimise(linear, effort), lambda d: -bonus[d].sum(), [d for d in designs() if np.diff(d).min() > 1])


@pytest.mark.parametrize("seed", range(2))
def test_redundancy(seed):
    case = Case(seed, binary=True)
    twice = replace(case.problem, objective=Objective(replace(case.table, needed=2)), fixed=np.arange(SITES) == seed)
    check(minimise(twice, Effort()), lambda d: case.outcomes(d, 2) @ case.weight, [d for d in designs() if seed in d])


@pytest.mark.parametrize("seed", range(3))
def test_worst_and_cvar(seed):
    case = Case(seed)

    def cvar(design):
        outcomes = case.outcomes(design)
        return (
            np.arange(60) + np.maximum(outcomes - np.arange(60)[:, None], 0) @ case.weight / (0.1 * case.weight.sum())
        ).min()

    for statistic, score in (("worst", lambda design: case.outcomes(design).max()), ("cvar", cvar)):
        check(
            minimise(replace(case.problem, objective=Objective(case.table, statistic=statistic, tail=0.1)), Effort()),
            score,
            designs(),
        )


@pytest.mark.parametrize("seed", range(2))
def test_worst_group_and_regret(seed):
    case = Case(seed, binary=True)
    groups = (np.arange(EVENTS) % 5 == np.arange(5)[:, None]).astype(float)
    problem = replace(
        case.problem, objective=Objective(case.table, statistic="groups", groups=sparse.csr_array(groups), whole=True)
    )
    bests = np.min([groups @ case.outcomes(design) for design in designs()], axis=0)
    check(minimise(problem, Effort()), lambda d: (groups @ case.outcomes(d)).max(), designs())
    check(minimise_regret(problem, Effort()), lambda d: (groups @ case.outcomes(d) - bests).max(), designs())


@pytest.mark.parametrize("seed", range(3))
def test_targets(seed):
    case = Case(seed, binary=True)
    target, costs = np.quantile(list(map(case.total, designs(3))), 0.02), case.random.uniform(1, 9, SITES)
    problem, feasible = replace(case.problem, fewest=1), [d for d in designs(1, 2, 3, 4) if case.total(d) <= target]
    check(reach_target(problem, target, None, Effort()), len, feasible)
    check(reach_target(problem, target, costs, Effort()), lambda d: costs[d].sum(), feasible)
    check(reach_target(replace(problem, most=1), 0, None, Effort()), len, [])


@pytest.mark.parametrize(("seed", "linear"), [(0, True), (1, True), (2, True), (2, False)])
def test_fronts(seed, linear):
    case, other = Case(seed, binary=True), Case(seed + 50, binary=True)
    bonus = case.random.uniform(0, 1, SITES).round(1)
    second, score = (
        (Objective(per_site=-bonus), lambda d: -bonus[d].sum()) if linear else (Objective(other.table), other.total)
    )
    expected = []
    for point in sorted((case.total(d), round(score(d), 9)) for d in designs()):
        if not expected or point[1] < expected[-1][1]:
            expected.append(point)
    front = find_front(case.problem, second, Effort(), lambda _: None)
    assert front.complete and front.proven
    np.testing.assert_allclose([(point.first, point.second) for point in front.points], expected)
    scaled = (expected - np.min(expected, axis=0)) / np.maximum(np.ptp(expected, axis=0), 1e-12)
    assert np.hypot(*scaled[front.points.index(front.compromise)]) == pytest.approx(np.hypot(*scaled.T).min())


def test_a_long_front_is_thinned_evenly():
    values = 1.5 ** np.arange(SITES)  # every design is on this front
    problem = Problem(Objective(per_site=values), 6, 6, np.ones(SITES, bool), np.zeros(SITES, bool))
    front = find_front(problem, Objective(per_site=-values), Effort(), lambda _: None)
    firsts = [point.first for point in front.points]
    assert not front.complete and front.proven and 45 <= len(firsts) <= 65
    assert np.diff(firsts).max() < 2.5 * np.ptp(firsts) / 50


def test_a_time_limit_gives_a_true_bound():
    case = Case(1)
    solution = minimise(case.problem, Effort(deadline=time.monotonic()))
    assert solution.bound <= min(map(case.total, designs())) <= solution.value == case.total(solution.design)
    assert solution.optimal == (solution.bound == solution.value)


def test_another_solver_by_name():
    case = Case(2)
    check(minimise(case.problem, Effort("PULP_CBC_CMD")), case.total, designs())


def test_a_conflict_names_only_its_parts():
    west = (np.arange(SITES) < 5).astype(int)
    rules = (single_rule("west", -west, -3), single_rule("harmless", west, 4), single_rule("east", west - 1, -2))
    problem = replace(Case(0).problem, rules=rules)
    check(minimise(problem, Effort()), None, [])
    assert conflicting(problem, Effort()) == ["exactly 4 sensors", "west", "east"]
