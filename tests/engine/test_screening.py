"""The solver for tables that are too large for memory, against brute force."""

from dataclasses import replace

import numpy as np
import pytest

from sensor_placement.arrays import offsets
from sensor_placement.placement import screening, streamed_table
from sensor_placement.placement.problem import Effort, Watcher, single_rule
from sensor_placement.placement.screening import minimise_streamed
from sensor_placement.placement.streamed_table import Piece, StreamedSum, StreamedTable
from sensor_placement.placement.substitutes import streamed_substitutes, substitutes
from test_solver import EVENTS, SITE_NUMBERS, SITES, SPACING, Case, SiteFigures, assert_best, designs, seeds

FIRST_ROWS = np.array([0, 1, 50, 51, 120, EVENTS])
AMPLE = 10**9


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    """The sample is a few rows that are not like their neighbours, so it misleads."""
    monkeypatch.setattr(streamed_table, "_SAMPLE_ENTRIES", 100)
    monkeypatch.setattr(screening, "_EASY_ENTRIES", 50)
    monkeypatch.setattr(screening, "_WORKING_ENTRIES", 400)


def streamed(case, threads=1):
    def read(number, sites):
        by_site = case.dense[FIRST_ROWS[number] : FIRST_ROWS[number + 1], sites].T
        seen = np.isfinite(by_site)
        return Piece(offsets(seen.sum(axis=1)), np.nonzero(seen)[1].astype(np.uint32), by_site[seen])

    entry_counts = np.isfinite(case.dense).sum(axis=0)
    return StreamedSum(StreamedTable(read, FIRST_ROWS, case.missed, case.weight, entry_counts, threads))


def constrained(case, kind):
    figures = SiteFigures(case.dice)
    budget = single_rule("budget", figures.costs, 14)
    changes = {
        "none": {},
        "one sensor": {"fewest": 1, "most": 1},
        "sites": {"allowed": SITE_NUMBERS % 4 > 0, "fixed": SITE_NUMBERS == 5},
        "all fixed": {"fixed": SITE_NUMBERS < 4},
        "budget": {"fewest": 1, "rules": (budget,)},
        "spacing": {"rules": (SPACING,)},
        "all": {
            "fixed": SITE_NUMBERS == 2,
            "rules": (SPACING, single_rule("zone", -1.0 * figures.in_zone, -2), budget),
        },
    }
    problem = replace(case.problem, **changes[kind])
    return problem, [design for design in designs(1) if problem.admits(np.array(design))]


KINDS = pytest.mark.parametrize("kind", ["none", "one sensor", "sites", "all fixed", "budget", "spacing", "all"])


@KINDS
@seeds(8)
def test_the_optimum_is_found_and_proven(seed, kind):
    case = Case(seed, binary=seed % 4 == 3)
    problem, feasible = constrained(case, kind)
    objective = replace(streamed(case), whole=seed % 2 == 1)
    assert_best(minimise_streamed(problem, objective, Effort(), AMPLE), case.total, feasible)


@KINDS
@seeds(4)
def test_with_too_little_memory_the_bound_still_holds(seed, kind):
    case = Case(seed)
    problem, feasible = constrained(case, kind)
    solution = minimise_streamed(problem, streamed(case), Effort(), most_entries=150)
    assert solution.bound <= min(map(case.total, feasible), default=np.inf) + 1e-6
    if feasible:
        assert solution.design.tolist() in feasible
        assert solution.value == pytest.approx(case.total(solution.design))


def test_too_little_memory_can_leave_a_design_unproven():
    solutions = [minimise_streamed(case.problem, streamed(case), Effort(), 150) for case in map(Case, range(4))]
    assert not all(solution.optimal for solution in solutions)


@seeds(4)
def test_what_is_told_on_the_way_is_true_of_all_the_rows(seed):
    case = Case(seed)
    told = []
    minimise_streamed(case.problem, streamed(case), Effort(watcher=Watcher(case.problem, told.append)), AMPLE)
    optimum = min(map(case.total, designs()))
    told = [solution for solution in told if solution.design is not None]
    assert told
    for solution in told:
        assert solution.bound <= optimum + 1e-6
        assert solution.value == pytest.approx(case.total(solution.design))


@seeds(4)
def test_with_no_time_there_is_a_design_and_a_true_bound(seed):
    case = Case(seed)
    solution = minimise_streamed(case.problem, streamed(case), Effort(deadline=0), AMPLE)
    assert solution.value == pytest.approx(case.total(solution.design))
    assert solution.bound <= min(map(case.total, designs())) + 1e-6


def test_threads_change_no_bit_of_a_sum():
    case = Case(0)
    baseline = case.dice.uniform(0, 50, EVENTS)
    one, three = (streamed(case, threads).table.savings(baseline, SITE_NUMBERS) for threads in (1, 3))
    assert np.array_equal(one, three)
    assert one == pytest.approx(case.weight @ np.maximum(baseline[:, np.newaxis] - case.dense, 0))


@seeds(3)
@pytest.mark.parametrize("design", [[3], [9, 1, 4]])
def test_every_swap_is_scored_in_one_pass(seed, design):
    case = Case(seed)
    sums = streamed(case).table.sums_after_swaps(np.array(design), SITE_NUMBERS)
    expected = [
        [case.total([*design[:k], site, *design[k + 1 :]]) for site in range(SITES)] for k in range(len(design))
    ]
    assert sums == pytest.approx(np.array(expected))


@seeds(3)
def test_substitutes_are_those_found_in_memory(seed):
    case = Case(seed)
    problem = replace(case.problem, rules=(SPACING,), fixed=SITE_NUMBERS == 0, allowed=SITE_NUMBERS != 7)
    design = np.array([0, 3, 9, 12])
    expected = {sensor: substitutes(problem, design, sensor, 3) for sensor in (3, 9, 12)}
    assert streamed_substitutes(problem, streamed(case), design, 3) == expected
