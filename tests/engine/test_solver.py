"""The optimisation core against brute force, on seeded tables that are large enough to be shrunk."""

import itertools
import math
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from sensor_placement.arrays import offsets
from sensor_placement.placement import shrink
from sensor_placement.placement.front import find_front
from sensor_placement.placement.planning import conflicting, installation_order, reach_target
from sensor_placement.placement.problem import Effort, Objective, Problem, Rule, Solution, single_rule
from sensor_placement.placement.statistics import minimise, minimise_regret
from sensor_placement.placement.table import make_table
from solver_paths import take_path

SITES = 14
EVENTS = 160
SENSORS = 4
HIGHEST_IMPACT = 60
TAIL = 0.1
SITE_NUMBERS = np.arange(SITES)
NEIGHBOURS = sparse.csr_array(np.eye(SITES - 1, SITES) + np.eye(SITES - 1, SITES, 1))
SPACING = Rule("spacing", NEIGHBOURS, np.ones(SITES - 1))
GROUPS = (np.arange(EVENTS) % 5 == np.arange(5)[:, np.newaxis]).astype(float)  # [group, event]


class Case:
    """A dense matrix of impacts, scored with plain NumPy. A binary one stands for coverage."""

    def __init__(self, seed, binary=False):
        dice = np.random.default_rng(seed)
        self.dice = dice
        self.missed = np.ones(EVENTS) if binary else dice.integers(30, HIGHEST_IMPACT, EVENTS).astype(float)
        impacts = dice.integers(0, 1 if binary else 40, (EVENTS, SITES))
        detects = dice.random((EVENTS, SITES)) < dice.uniform(0.1, 0.7, SITES)
        self.dense = np.where(detects, impacts, np.inf)
        self.weight = dice.integers(1, 5, EVENTS).astype(float)

        sites = np.argsort(self.dense, axis=1, kind="stable")
        ascending = np.take_along_axis(self.dense, sites, 1)
        seen = np.isfinite(ascending)
        begin = offsets(seen.sum(axis=1))
        self.table = make_table(begin, sites[seen], ascending[seen], self.missed, self.weight, SITES)
        self.problem = any_sites(Objective(self.table.reduced().table, whole=True), SENSORS)

    def minimising(self, objective):
        return replace(self.problem, objective=objective)

    def outcomes(self, design, needed=1):
        if len(design) < needed:
            return self.missed
        ascending = np.sort(self.dense[:, list(design)], axis=1)
        return np.minimum(ascending[:, needed - 1], self.missed)

    def total(self, design):
        return self.outcomes(design) @ self.weight


class SiteFigures:
    """Something of each site for the constraints to bear on."""

    def __init__(self, dice):
        self.costs = dice.uniform(1, 9, SITES)
        self.bonus = dice.uniform(0, 30, SITES)
        self.in_zone = dice.random(SITES) < 0.4


def any_sites(objective, count):
    return Problem(objective, count, count, allowed=np.ones(SITES, bool), fixed=np.zeros(SITES, bool))


def designs(fewest=SENSORS, most=SENSORS):
    sizes = range(fewest, most + 1)
    return [list(design) for size in sizes for design in itertools.combinations(range(SITES), size)]


def spaced_designs():
    return [design for design in designs() if np.diff(design).min() > 1]


def assert_infeasible(solution):
    assert solution.design is None
    assert solution.bound == math.inf


def assert_best(solution, score, feasible):
    """The solution is proven, and is the best of the designs `feasible` by `score`."""
    if not feasible:
        assert_infeasible(solution)
        return
    assert solution.optimal
    assert solution.design.tolist() in feasible
    assert solution.value == pytest.approx(score(solution.design))
    assert solution.value == pytest.approx(min(map(score, feasible)))


def seeds(count):
    return pytest.mark.parametrize("seed", range(count))


@pytest.fixture(autouse=True, params=["usual", "large tables, to the MILP"])
def path(request, monkeypatch):
    take_path(monkeypatch, request.param)


@seeds(6)
@pytest.mark.parametrize("binary", [False, True], ids=["impacts", "coverage"])
class TestWeightedSum:
    @pytest.fixture
    def case(self, seed, binary):
        return Case(seed, binary)

    @pytest.fixture
    def figures(self, case):
        return SiteFigures(case.dice)

    def test_is_least_with_no_constraint(self, case):
        assert_best(minimise(case.problem, Effort()), case.total, designs())

    def test_is_least_with_fixed_and_forbidden_sites(self, case):
        allowed = SITE_NUMBERS % 4 > 0
        problem = replace(case.problem, allowed=allowed, fixed=SITE_NUMBERS == 1)
        feasible = [design for design in designs() if 1 in design and allowed[design].all()]
        assert_best(minimise(problem, Effort()), case.total, feasible)

    def test_is_least_within_a_budget(self, case, figures):
        problem = replace(case.problem, fewest=1, rules=(single_rule("budget", figures.costs, 12),))
        feasible = [design for design in designs(fewest=1) if figures.costs[design].sum() <= 12]
        assert_best(minimise(problem, Effort()), case.total, feasible)

    def test_is_least_with_counts_by_zone(self, case, figures):
        in_west = SITE_NUMBERS < 7
        rules = (single_rule("least", -figures.in_zone.astype(int), -2), single_rule("most", in_west, 1))
        feasible = [design for design in designs() if figures.in_zone[design].sum() >= 2 and in_west[design].sum() <= 1]
        assert_best(minimise(replace(case.problem, rules=rules), Effort()), case.total, feasible)

    def test_is_least_with_a_spacing(self, case):
        assert_best(minimise(replace(case.problem, rules=(SPACING,)), Effort()), case.total, spaced_designs())

    @pytest.mark.slow
    def test_is_least_under_a_limit_on_another_table(self, case, seed):
        other = Case(seed + 100)
        most = np.quantile([other.total(design) for design in designs()], 0.03)
        problem = case.problem.limited("other", Objective(other.table), most)
        feasible = [design for design in designs() if other.total(design) <= most]
        assert_best(minimise(problem, Effort()), case.total, feasible)

    def test_is_least_with_a_term_for_each_site(self, case, figures):
        def score(design):
            return case.total(design) - figures.bonus[design].sum() + 7

        problem = case.minimising(Objective(case.table, per_site=-figures.bonus, constant=7))
        assert_best(minimise(problem, Effort()), score, designs())

    def test_is_least_with_no_table(self, case, figures):
        problem = replace(case.minimising(Objective(per_site=-figures.bonus)), rules=(SPACING,))
        assert_best(minimise(problem, Effort()), lambda design: -figures.bonus[design].sum(), spaced_designs())


@seeds(3)
@pytest.mark.parametrize("needed", [1, 2])
def test_a_reduced_table_gives_the_outcomes_of_the_whole_one(seed, needed):
    case = Case(seed)
    keep = SITE_NUMBERS < 7
    table, new_row = replace(case.table, needed=needed).reduced(keep, fixed=SITE_NUMBERS == 1)
    for design in designs():
        if 1 in design and keep[design].all():
            assert table.outcomes(design)[new_row].tolist() == case.outcomes(design, needed).tolist()


@seeds(3)
def test_shrinking_keeps_every_design_that_ties_for_the_best(seed):
    case = Case(seed, binary=True)
    totals = np.array([case.total(design) for design in designs()])
    shrunk = shrink.shrink(case.problem, case.table, Solution(), math.inf, Effort())
    assert not shrunk.allowed.all()
    for design in itertools.compress(designs(), totals == totals.min()):
        assert shrunk.allowed[design].all()
        assert set(np.flatnonzero(shrunk.fixed)) <= set(design)


@seeds(2)
def test_with_redundancy_the_second_sensor_counts(seed):
    case = Case(seed, binary=True)
    problem = replace(case.minimising(Objective(replace(case.table, needed=2))), fixed=seed == SITE_NUMBERS)
    feasible = [design for design in designs() if seed in design]
    assert_best(minimise(problem, Effort()), lambda design: case.outcomes(design, needed=2) @ case.weight, feasible)


@seeds(3)
def test_the_worst_case_is_least(seed):
    case = Case(seed)
    problem = case.minimising(Objective(case.table, statistic="worst"))
    assert_best(minimise(problem, Effort()), lambda design: case.outcomes(design).max(), designs())


@seeds(3)
def test_cvar_is_least(seed):
    case = Case(seed)
    values_at_risk = np.arange(HIGHEST_IMPACT)

    def cvar(design):
        excess = np.maximum(case.outcomes(design) - values_at_risk[:, np.newaxis], 0)
        return (values_at_risk + excess @ case.weight / (TAIL * case.weight.sum())).min()

    problem = case.minimising(Objective(case.table, statistic="cvar", tail=TAIL))
    assert_best(minimise(problem, Effort()), cvar, designs())


def by_group(case):
    return case.minimising(Objective(case.table, statistic="groups", groups=sparse.csr_array(GROUPS), whole=True))


@seeds(2)
def test_the_worst_group_is_least(seed):
    case = Case(seed, binary=True)
    assert_best(minimise(by_group(case), Effort()), lambda design: (GROUPS @ case.outcomes(design)).max(), designs())


@seeds(2)
def test_the_largest_regret_is_least(seed):
    case = Case(seed, binary=True)
    own_bests = np.min([GROUPS @ case.outcomes(design) for design in designs()], axis=0)

    def regret(design):
        return (GROUPS @ case.outcomes(design) - own_bests).max()

    assert_best(minimise_regret(by_group(case), Effort()), regret, designs())


@seeds(3)
class TestTarget:
    @pytest.fixture
    def case(self, seed):
        return Case(seed, binary=True)

    @pytest.fixture
    def target(self, case):
        """One that few designs of three sensors reach."""
        return np.quantile([case.total(design) for design in designs(3, 3)], 0.02)

    @pytest.fixture
    def reaching(self, case, target):
        return [design for design in designs(fewest=1) if case.total(design) <= target]

    def test_is_reached_with_the_fewest_sensors(self, case, target, reaching):
        assert_best(reach_target(replace(case.problem, fewest=1), target, None, Effort()), len, reaching)

    @pytest.mark.slow
    def test_is_reached_at_the_least_cost(self, case, target, reaching):
        costs = SiteFigures(case.dice).costs
        solution = reach_target(replace(case.problem, fewest=1), target, costs, Effort())
        assert_best(solution, lambda design: costs[design].sum(), reaching)

    def test_out_of_reach_is_proven_so(self, case):
        assert_infeasible(reach_target(replace(case.problem, fewest=1, most=1), 0, None, Effort()))


def test_each_sensor_installed_is_the_most_useful_after_the_existing_one():
    case = Case(0)
    design = [2, 5, 7, 11, 13]
    steps = installation_order(case.problem.objective, np.array(design), existing=SITE_NUMBERS == 7)
    order = [step.site for step in steps]
    assert order[0] == 7
    assert sorted(order) == design
    for count in range(1, len(design)):
        totals = [case.total([*order[:count], site]) for site in order[count:]]
        assert steps[count].value == totals[0] == min(totals)


def pareto_front(points):
    front = []
    for first, second in sorted(points):
        if all(second < earlier_second for _, earlier_second in front):
            front.append((first, second))
    return np.array(front)


def no_progress(_share):
    pass


def assert_whole_front(case, second, second_score):
    """The front is that of enumeration, and its compromise is the point nearest the ideal."""
    expected = pareto_front((case.total(design), round(second_score(design), 9)) for design in designs())
    front = find_front(case.problem, second, Effort(), no_progress)
    assert front.complete
    assert front.proven
    np.testing.assert_allclose([(point.first, point.second) for point in front.points], expected)
    scaled = (expected - expected.min(axis=0)) / np.maximum(np.ptp(expected, axis=0), 1e-12)
    distances = np.linalg.norm(scaled, axis=1)
    assert distances[front.points.index(front.compromise)] == pytest.approx(distances.min())


@pytest.mark.slow
@seeds(3)
def test_a_front_against_a_sum_over_sites_is_found_whole(seed):
    case = Case(seed, binary=True)
    bonus = case.dice.uniform(0, 1, SITES).round(1)
    assert_whole_front(case, Objective(per_site=-bonus), lambda design: -bonus[design].sum())


@pytest.mark.slow
def test_a_front_against_another_table_is_found_whole():
    other = Case(52, binary=True)
    assert_whole_front(Case(2, binary=True), Objective(other.table), other.total)


@pytest.mark.slow
def test_a_long_front_is_thinned_evenly():
    values = 1.5**SITE_NUMBERS  # every design is on this front
    front = find_front(any_sites(Objective(per_site=values), 6), Objective(per_site=-values), Effort(), no_progress)
    firsts = [point.first for point in front.points]
    assert not front.complete
    assert front.proven
    assert 45 <= len(firsts) <= 65
    assert np.diff(firsts).max() < 2.5 * np.ptp(firsts) / 50


def no_time():
    return Effort(deadline=time.monotonic())


@seeds(3)
def test_a_time_limit_gives_a_true_value_and_a_true_bound(seed):
    case = Case(seed)
    solution = minimise(case.problem, no_time())
    assert solution.value == case.total(solution.design)
    assert solution.bound <= min(map(case.total, designs()))


def test_a_design_that_time_left_short_of_the_best_is_not_called_optimal():
    case = Case(17)  # on this table, greedy choice and swaps end at a design that is not the best
    solution = minimise(case.problem, no_time())
    assert case.total(solution.design) > min(map(case.total, designs()))
    assert not solution.optimal


def test_another_solver_is_run_by_its_name(monkeypatch):
    take_path(monkeypatch, "to the MILP")
    case = Case(2)
    assert_best(minimise(case.problem, Effort("PULP_CBC_CMD")), case.total, designs())


@pytest.fixture
def overasked():
    """Four sensors, with three in the west and two in the east."""
    west = (SITE_NUMBERS < 5).astype(int)
    east = 1 - west
    rules = (single_rule("west", -west, -3), single_rule("harmless", west, 4), single_rule("east", -east, -2))
    return replace(Case(0).problem, rules=rules)


def test_rules_that_conflict_are_proven_to(overasked):
    assert_infeasible(minimise(overasked, Effort()))


def test_a_conflict_names_only_its_parts(overasked):
    assert conflicting(overasked, Effort()) == ["exactly 4 sensors", "west", "east"]
