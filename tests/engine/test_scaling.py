"""Numbers that strain a solver's tolerances: penalties that dwarf the impacts, and limits that are met exactly."""

import itertools
import os

import numpy as np
import pytest

import sensor_placement as sp
from solver_paths import take_path_of_seed

EVENTS = 20
SITES = 9
SENSORS = 3
TAIL = 0.25
DESIGNS = list(itertools.combinations(range(SITES), SENSORS))
MORE = int(os.environ.get("REQUEST_SEEDS", 1))


@pytest.fixture(autouse=True)
def path(seed, monkeypatch):
    take_path_of_seed(monkeypatch, seed)


class RandomTable:
    """A Chama table on disk, and its dense matrix to score designs with."""

    def __init__(self, dice, path, undetected, scale=1.0):
        self.path = path
        self.undetected = undetected
        is_missed = dice.random((EVENTS, SITES)) < 0.25
        self.impacts = np.where(is_missed, np.inf, dice.uniform(0, 20, (EVENTS, SITES)) * scale)
        lines = ["Scenario,Sensor,Impact,Undetected Impact\n"]
        for event, site in np.argwhere(~is_missed):
            lines.append(f"e{event},{site},{float(self.impacts[event, site])!r},{undetected!r}\n")
        path.write_text("".join(lines))

    def score(self, design, statistic="mean", needed=1):
        detections = np.sort(self.impacts[:, list(design)])
        outcomes = np.minimum(detections[:, needed - 1], self.undetected)
        return float(STATISTICS[statistic](outcomes))


def cvar(outcomes):
    in_tail = round(TAIL * EVENTS)
    return np.sort(outcomes)[-in_tail:].mean()


STATISTICS = {"mean": np.mean, "worst": np.max, "cvar": cvar}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24 * MORE))
def test_a_huge_undetected_impact_does_not_blur_the_optimum(seed, tmp_path):
    dice = np.random.default_rng(seed)
    table = RandomTable(dice, tmp_path / "a.csv", undetected=10.0 ** int(dice.integers(9, 16)))
    needed = 1 + seed % 2
    statistic = ("mean", "mean", "cvar")[seed % 3]
    result = sp.run("solve", table.path, sensors=SENSORS, redundancy=needed, statistic=statistic, tail=TAIL)
    best = min(table.score(design, statistic, needed) for design in DESIGNS)
    assert result["optimal"]
    assert result["value"] == pytest.approx(best, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24 * MORE))
def test_a_limit_that_a_design_meets_exactly_admits_it(seed, tmp_path):
    dice = np.random.default_rng(seed)
    table = RandomTable(dice, tmp_path / "a.csv", undetected=30.0)
    limited = RandomTable(dice, tmp_path / "b.csv", undetected=float(dice.choice([3e7, 1e16])), scale=1e6)
    rank = dice.choice([0, 0, 1, 5])
    most = sorted(map(limited.score, DESIGNS))[rank]
    result = sp.run("solve", table.path, sensors=SENSORS, limit=f"{limited.path}={most!r}")
    best = min(table.score(design) for design in DESIGNS if limited.score(design) <= most)
    assert result["optimal"]
    assert result["value"] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(12 * MORE))
def test_a_prohibitive_cost_does_not_blur_the_least_cost(seed, tmp_path):
    dice = np.random.default_rng(seed)
    table = RandomTable(dice, tmp_path / "a.csv", undetected=float(dice.choice([30, 1e12])))
    costs = dice.uniform(1, 9, SITES)
    costs[:2] = 1e13
    cost_file = tmp_path / "costs.csv"
    cost_file.write_text("".join(f"{site},{cost!r}\n" for site, cost in enumerate(costs.tolist())))
    statistic = ("mean", "worst", "cvar")[seed % 3]
    cheap_design = range(2, 8)
    target = table.score(cheap_design, statistic) * 1.1
    result = sp.run("solve", table.path, target=target, costs=cost_file, statistic=statistic, tail=TAIL)
    designs = [list(design) for size in range(1, 8) for design in itertools.combinations(range(SITES), size)]
    least = min(costs[design].sum() for design in designs if table.score(design, statistic) <= target)
    assert result["optimal"]
    assert result["value"] == pytest.approx(least)
