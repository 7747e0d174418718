"""Each way of ruling designs out, on seeded mixes of tables and rules, against enumeration.

REQUEST_SEEDS=20 tries twenty times as many.
"""

import itertools
import math
import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from sensor_placement.arrays import offsets
from sensor_placement.placement import sums
from sensor_placement.placement.cutting import with_cuts
from sensor_placement.placement.front import find_front
from sensor_placement.placement.planning import conflicting
from sensor_placement.placement.problem import Effort, Objective, Problem, Rule, Solution, Watcher, single_rule
from sensor_placement.placement.relaxation import relax
from sensor_placement.placement.shrink import shrink
from sensor_placement.placement.subproblem import whole_problem
from sensor_placement.placement.sums import minimise_guided, minimise_sum
from sensor_placement.placement.table import make_table
from solver_paths import take_path, take_path_of_seed

SITES = 13
EVENTS = 70
MORE = int(os.environ.get("REQUEST_SEEDS", 1))


def seeds(count):
    return pytest.mark.parametrize("seed", range(count * MORE))


class Mix:
    """A problem with twin sites, so that designs tie, and all its designs, scored with plain NumPy."""

    def __init__(self, seed, needed=None, spacing=None):
        self.dice = dice = np.random.default_rng(seed)
        self.spacing = spacing
        self.needed = needed or int(dice.choice([1, 1, 1, 2, 2, 3]))
        is_coverage = dice.random() < 0.5
        self.missed = np.ones(EVENTS) if is_coverage else dice.integers(5, 9, EVENTS).astype(float)
        impacts = dice.integers(0, 1 if is_coverage else 8, (EVENTS, SITES))
        self.dense = np.where(dice.random((EVENTS, SITES)) < dice.uniform(0.05, 0.6, SITES), impacts, np.inf)
        self.dense[:, -2:] = self.dense[:, :2]
        self.weight = dice.integers(1, 4, EVENTS).astype(float)
        self.per_site = dice.integers(-4, 5, SITES).astype(float) * (dice.random() < 0.3)
        self.second = Objective(per_site=-dice.integers(0, 12, SITES) / 10)

        self.table = self._table()
        most = int(dice.integers(3, 6))
        allowed = dice.random(SITES) < dice.choice([0.85, 1])
        fixed = allowed & (dice.random(SITES) < dice.choice([0, 0.15]))
        objective = Objective(self.table, self.per_site, constant=-20, whole=bool(dice.random() < 0.6))
        self.problem = Problem(objective, int(dice.choice([1, most, most])), most, allowed, fixed, self._rules())
        self.designs = [design for design in self._every_design() if self._is_admissible(design)]
        self.values = np.array([self.value(design) for design in self.designs])

    def _table(self):
        sites = np.argsort(self.dense, axis=1, kind="stable")
        ascending = np.take_along_axis(self.dense, sites, 1)
        seen = np.isfinite(ascending)
        table = make_table(offsets(seen.sum(axis=1)), sites[seen], ascending[seen], self.missed, self.weight, SITES)
        return replace(table, needed=self.needed)

    def _rules(self):
        dice = self.dice
        places = dice.random((SITES, 2))
        every_pair = itertools.combinations(range(SITES), 2)
        pairs = [pair for pair in every_pair if math.dist(*places[list(pair)]) < (self.spacing or 0.35)]
        by_pair = sparse.csr_array(np.array([np.bincount(pair, minlength=SITES) for pair in pairs], float))
        rules = (
            single_rule("budget", dice.integers(1, 9, SITES), 18),
            single_rule("zone", -(dice.random(SITES) < 0.4).astype(int), -2),
            Rule("spacing", by_pair, np.ones(len(pairs))),
        )
        return tuple(rule for rule in rules if dice.random() < 0.35 or (self.spacing and rule.name == "spacing"))

    def _every_design(self):
        sites = np.flatnonzero(self.problem.allowed).tolist()
        sizes = range(self.problem.fewest, self.problem.most + 1)
        return [list(design) for size in sizes for design in itertools.combinations(sites, size)]

    def _is_admissible(self, design):
        chosen = np.bincount(design, minlength=SITES)
        obeys = all((rule.matrix @ chosen <= rule.most).all() for rule in self.problem.rules)
        return obeys and chosen[self.problem.fixed].all()

    def outcomes(self, design):
        if len(design) < self.needed:
            return self.missed
        return np.minimum(np.sort(self.dense[:, design], axis=1)[:, self.needed - 1], self.missed)

    def value(self, design):
        return self.outcomes(design) @ self.weight + self.per_site[design].sum() - 20

    def second_value(self, design):
        return round(self.second.per_site[design].sum(), 9)

    @property
    def best_designs(self):
        return list(itertools.compress(self.designs, self.values == self.values.min(initial=math.inf)))


@pytest.fixture
def mix(seed, monkeypatch):
    take_path_of_seed(monkeypatch, seed)
    return Mix(seed)


@pytest.fixture
def spaced(seed, monkeypatch):
    take_path_of_seed(monkeypatch, seed)
    return Mix(seed, spacing=0.25 + 0.05 * (seed % 5))


def crowds(count, size):
    """A spacing under which each of `count` crowds of sites holds one sensor. Site j alone detects row j."""
    sites = count * size
    pairs = [pair for pair in itertools.combinations(range(sites), 2) if pair[0] // size == pair[1] // size]
    by_pair = sparse.csr_array(np.array([np.bincount(pair, minlength=sites) for pair in pairs], float))
    table = make_table(np.arange(sites + 1), np.arange(sites), np.zeros(sites), np.ones(sites), np.arange(sites), sites)
    rule = Rule("spacing", by_pair, np.ones(len(pairs)))
    return Problem(Objective(table), count, count, np.ones(sites, bool), np.zeros(sites, bool), (rule,))


@seeds(12)
def test_a_table_reduces_alike_by_rows_and_by_columns(mix):
    keep = mix.dice.random(SITES) < 0.3
    fixed = keep & (mix.dice.random(SITES) < 0.4)
    by_rows = mix.table.reduced(keep, fixed)
    assert len(mix.table.columns.row)  # which are read from now on
    by_columns = mix.table.reduced(keep, fixed)
    np.testing.assert_equal(tuple(by_columns.table.rows), tuple(by_rows.table.rows))
    np.testing.assert_equal(by_columns.new_row, by_rows.new_row)


@seeds(12)
@pytest.mark.parametrize("needed", [1, 2, 3])
def test_a_table_keeps_its_outcomes_as_sites_are_fixed_one_by_one(seed, needed):
    mix = Mix(seed, needed)
    design = mix.dice.permutation(SITES)[:6]
    keep = np.isin(np.arange(SITES), design) | (mix.dice.random(SITES) < 0.5)
    table = mix.table
    row = np.arange(EVENTS)
    for count in range(len(design)):
        table, new_row = table.reduced(keep, np.isin(np.arange(SITES), design[:count]))
        row = new_row[row]
        for size in range(count, len(design) + 1):
            assert table.outcomes(design[:size])[row].tolist() == mix.outcomes(design[:size]).tolist()


@seeds(24)
def test_any_multipliers_bound_the_designs_with_and_without_each_site(mix):
    whole = whole_problem(mix.problem, mix.table)
    relaxation = relax(whole, whole.table.missed * mix.dice.random(len(whole.table.missed)))
    for bounds in (relaxation.bounds(), relaxation.ascended(mix.values.min(initial=1000)).bounds()):
        for design, value in zip(mix.designs, mix.values, strict=True):
            assert bounds.with_site[design].max() <= value + 1e-6
            assert np.delete(bounds.without_site, design).max() <= value + 1e-6


@seeds(40)
@pytest.mark.parametrize("rounds_allowed", [0, 1, math.inf])
def test_cuts_bound_the_designs_with_and_without_each_site(spaced, rounds_allowed):
    whole = whole_problem(spaced.problem, spaced.table)
    start = relax(whole, whole.table.missed * spaced.dice.random(len(whole.table.missed)))
    rounds = itertools.count()
    once = with_cuts(start, lambda: next(rounds) >= rounds_allowed)
    for bounds in (once.bounds(), with_cuts(once.ascended(1000), lambda: False).bounds()):
        for design, value in zip(spaced.designs, spaced.values, strict=True):
            assert bounds.with_site[design].max() <= value + 1e-6
            assert np.delete(bounds.without_site, design).max() <= value + 1e-6


def test_cuts_allow_a_crowd_of_sites_one_sensor():
    problem = crowds(4, 6)
    whole = whole_problem(problem, problem.objective.table)
    bound = with_cuts(relax(whole, whole.table.missed / 2), lambda: False).bounds().overall
    assert bound == pytest.approx(sum(range(24)) - (5 + 11 + 17 + 23))


@pytest.mark.parametrize("has_table", [True, False])
def test_bounds_alone_prove_that_sensors_cannot_be_spaced(has_table, monkeypatch):
    monkeypatch.delattr(sums, "solve_milp")
    problem = replace(crowds(4, 6), fewest=5, most=5)
    if not has_table:
        problem = replace(problem, objective=Objective(per_site=np.zeros(24)))
    assert minimise_sum(problem, Effort()).infeasible


def test_a_conflict_with_the_spacing_is_named_without_a_milp(monkeypatch):
    monkeypatch.delattr(sums, "solve_milp")
    problem = replace(crowds(4, 6), fewest=5, most=5)
    assert conflicting(problem, Effort()) == ["exactly 5 sensors", "spacing"]


@seeds(60)
def test_the_best_design_under_a_spacing_is_found_and_proven(spaced):
    solution = minimise_sum(spaced.problem, Effort())
    assert solution.value == solution.bound == spaced.values.min(initial=math.inf)


@seeds(40)
def test_a_sum_over_sites_is_minimised_under_a_spacing(spaced):
    solution = minimise_sum(replace(spaced.problem, objective=spaced.second), Effort())
    best = min(map(spaced.second_value, spaced.designs), default=math.inf)
    assert solution.value == solution.bound == pytest.approx(best)


@seeds(48)
def test_shrinking_keeps_every_best_design(mix):
    shrunk = shrink(mix.problem, mix.table, Solution(), math.inf, Effort())
    assert shrunk.solution.bound <= mix.values.min(initial=math.inf)
    for design in mix.best_designs:
        assert shrunk.allowed[design].all()
        assert set(np.flatnonzero(shrunk.fixed)) <= set(design)


@seeds(48)
def test_of_the_best_designs_the_one_that_is_best_in_a_second_objective_is_chosen(mix):
    solution = minimise_sum(mix.problem, Effort(), tie_break=mix.second)
    if not mix.designs:
        assert solution.infeasible
        return
    assert solution.optimal
    assert solution.design.tolist() in mix.best_designs
    assert mix.second_value(solution.design) == min(map(mix.second_value, mix.best_designs))


@seeds(24)
def test_a_cutoff_is_met_or_proven_out_of_reach(mix):
    best = mix.values.min(initial=1000)
    assert best - 2.5 < minimise_sum(mix.problem, Effort(), cutoff=best - 2.5).bound <= mix.values.min(initial=math.inf)
    assert minimise_sum(mix.problem, Effort(), cutoff=best).value == mix.values.min(initial=math.inf)


@seeds(24)
@pytest.mark.parametrize("stop_after", [0, 2, 5, 12])
def test_a_search_that_is_stopped_at_any_point_tells_no_untruth(mix, stop_after):
    told = []
    looks = itertools.count()
    effort = Effort(must_stop=lambda: next(looks) >= stop_after, watcher=Watcher(mix.problem, told.append))
    told.append(minimise_sum(mix.problem, effort))
    assert max(solution.bound for solution in told) <= mix.values.min(initial=math.inf)
    for solution in (solution for solution in told if solution.design is not None):
        assert solution.design.tolist() in mix.designs
        assert solution.value == mix.value(solution.design)


@seeds(24)
def test_the_guide_of_another_problem_misleads_no_search(seed, monkeypatch):
    take_path(monkeypatch, "large tables")
    mix = Mix(seed)
    other = replace(mix.problem, objective=Objective(mix.table, 40 * mix.second.per_site), rules=(), most=7)
    guide = minimise_guided(other, Effort(), ()).guide
    solution = minimise_guided(mix.problem, Effort(), [guide]).solution
    assert solution.value == solution.bound == mix.values.min(initial=math.inf)


@pytest.mark.slow
@seeds(16)
def test_a_front_is_whole_and_the_same_on_any_number_of_threads(seed, monkeypatch):
    take_path(monkeypatch, "large tables")
    mix = Mix(seed)
    expected = []
    for first, second in sorted(zip(mix.values, map(mix.second_value, mix.designs), strict=True)):
        if not expected or second < expected[-1][1]:
            expected.append((first, second))
    fronts = [find_front(mix.problem, mix.second, Effort(), lambda _share: None, threads) for threads in (1, 3)]
    if not expected:
        assert fronts == [None, None]
        return
    assert fronts[0].complete
    np.testing.assert_allclose([(point.first, point.second) for point in fronts[0].points], expected, atol=1e-9)
    np.testing.assert_equal(*([point.design for point in front.points] for front in fronts))
