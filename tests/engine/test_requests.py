"""Seeded mixes of objective, statistic and constraints, through the public API, against enumeration.

REQUEST_SEEDS=20 tries twenty times as many.
"""

import os

import numpy as np
import pytest

import sensor_placement as sp
from oracle import HARMS, MORE_IS_BETTER, draw_objective, draw_request, pareto, sign_of, telling_value
from sensor_placement.placement import front
from solver_paths import take_path_of_seed
from support import TOWN

pytestmark = pytest.mark.slow

MORE = int(os.environ.get("REQUEST_SEEDS", 1))


def seeds(count):
    return pytest.mark.parametrize("seed", range(count * MORE))


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-7)


@pytest.fixture
def drawn(seed, oracles, tmp_path, monkeypatch, request):
    """Dice and a function that draws a request."""
    take_path_of_seed(monkeypatch, seed)
    dice = np.random.default_rng([seed, *request.node.originalname.encode()])
    return dice, lambda **how: draw_request(oracles[seed % 2], dice, tmp_path, **how)


def answer_or_refusal(request, feasible, command, **more):
    """The result; or None, having checked that a request which nothing meets is refused."""
    if feasible:
        return request.call(command, **more)
    with pytest.raises(sp.InputError):
        request.call(command, **more)
    return None


def assert_best(request, entry, feasible, score, sign):
    design = request.oracle.numbers(entry["sensors"])
    assert design in feasible, request
    assert entry["optimal"] is True, request
    assert entry["value"] == close(score(design)), request
    assert entry["value"] == close(sign * min(sign * score(rival) for rival in feasible)), request


@seeds(90)
def test_place_finds_the_best_design_that_obeys_the_request(drawn):
    dice, draw = drawn
    request = draw()
    if dice.random() < 0.1:
        request.options["weight"] = float(dice.choice([0, 0.5, 0.9, 1]))
    else:
        draw_objective(request, dice)
    feasible = request.feasible()
    if result := answer_or_refusal(request, feasible, "place"):
        assert_best(request, result, feasible, *request.scorer(feasible))


@seeds(30)
def test_a_target_is_reached_with_the_fewest_or_the_cheapest_sensors(drawn):
    dice, draw = drawn
    request = draw()
    while request.get("statistic", "regret") == "regret":
        draw_objective(request, dice)
    score, sign = request.scorer([])
    target = telling_value(request, dice, score, sign)
    request.options["target"] = target = max(target, 1.5 if request.get("objective") == "coverage" else 0)
    feasible = [design for design in request.feasible() if sign * score(design) <= sign * target]
    if result := answer_or_refusal(request, feasible, "place"):
        assert_best(request, result, feasible, len if request.costs is None else request.cost, 1)
        assert result["achieved"] == close(score(request.oracle.numbers(result["sensors"])))


@seeds(30)
def test_a_result_with_a_gap_obeys_the_request_and_its_bound_is_true(drawn, tmp_path):
    dice, draw = drawn
    request = draw()
    draw_objective(request, dice)
    feasible = request.feasible()
    if result := answer_or_refusal(request, feasible, "place", gap=0.2, out=tmp_path / "result.gpkg"):
        score, sign = request.scorer(feasible)
        design, best = request.oracle.numbers(result["sensors"]), min(sign * score(rival) for rival in feasible)
        assert design in feasible, request
        assert result["value"] == close(score(design)), request
        assert sign * result["bound"] <= best + 1e-6 * abs(best) + 1e-7, request
        assert result["optimal"] is (result["gap"] == 0), request


def front_points(request, names, designs):
    """Both objectives, signed so that less is better."""
    return [tuple(sign_of(name) * request.score(design, name) for name in names) for design in designs]


def listed_designs(request, entries, feasible):
    designs = [request.oracle.numbers(entry["sensors"]) for entry in entries]
    assert set(designs) <= set(feasible), request
    return designs


def distances_to_the_ideal(points, whole_front):
    ranges = np.maximum(np.ptp(whole_front, axis=0), 1e-12)
    return np.hypot(*((np.array(points) - np.min(whole_front, axis=0)) / ranges).T)


@seeds(24)
def test_a_front_is_the_whole_trade_off(drawn):
    dice, draw = drawn
    request, command, names = draw(), "place", ["coverage", "network"]
    if dice.random() < 0.6:
        command, names = "front", dice.choice([*MORE_IS_BETTER, *HARMS], 2, replace=False).tolist()
        request.options |= {"objective": names[0], "against": names[1]}
    feasible = request.feasible()
    if result := answer_or_refusal(request, feasible, command):
        expected = pareto(front_points(request, names, feasible))
        *listed, pick = front_points(request, names, listed_designs(request, [*result["front"], result], feasible))
        assert result["front_complete"], request
        assert result["optimal"], request
        np.testing.assert_allclose(sorted(listed), expected, rtol=1e-6, atol=1e-6, err_msg=repr(request))
        nearest = distances_to_the_ideal(expected, expected).min()
        assert distances_to_the_ideal([pick], expected)[0] == pytest.approx(nearest, abs=1e-4) or len(expected) == 1


@seeds(16)
def test_a_thinned_front_lies_on_the_whole_one_and_claims_no_more(drawn, monkeypatch):
    for name, value in (("_LARGE_ENTRIES", 0), ("_MANY_CORNERS", 3), ("_LONGEST_SIDE", 0.5)):
        monkeypatch.setattr(front, name, value)
    request, names = drawn[1](), ["coverage", "network"]
    feasible = request.feasible()
    if result := answer_or_refusal(request, feasible, "place"):
        whole = pareto(front_points(request, names, feasible))
        *listed, pick = front_points(request, names, listed_designs(request, [*result["front"], result], feasible))
        assert all(np.isclose(whole, point, atol=1e-6).all(axis=1).any() for point in listed), request
        assert len(listed) == len(whole) or not result["front_complete"], request
        if len(whole) > 1 and "of those listed" not in " ".join(result["summary"]):
            nearest = distances_to_the_ideal(whole, whole).min()
            assert distances_to_the_ideal([pick], whole)[0] == pytest.approx(nearest, abs=1e-4), request


def test_lowering_the_threshold_reaches_the_thinned_front(oracles, monkeypatch):
    asked = {"sensors": 4, "start_step": "3h"}
    whole = sp.place(oracles[1].network, **asked)
    for name, value in (("_LARGE_ENTRIES", 0), ("_MANY_CORNERS", 3), ("_LONGEST_SIDE", 0.5)):
        monkeypatch.setattr(front, name, value)
    thinned = sp.place(oracles[1].network, **asked)
    assert not thinned["front_complete"]
    assert len(thinned["front"]) < len(whole["front"])


@seeds(12)
def test_each_point_of_a_curve_is_the_best_for_its_count(drawn):
    dice, draw = drawn
    request = draw()
    draw_objective(request, dice)
    counts = [count for count in range(1, request.get("sensors") + 1) if request.feasible(count)]
    if result := answer_or_refusal(request, counts, "curve"):
        for entry in result["designs"]:
            feasible = request.feasible(entry["count"])
            assert_best(request, entry, feasible, *request.scorer(feasible))


@seeds(12)
def test_every_design_of_a_sweep_obeys_the_request(drawn):
    request = drawn[1](limits=False)
    feasible = request.feasible()
    if result := answer_or_refusal(request, feasible, "sweep", weight_step=0.25):
        listed_designs(request, [result, *result["front"]], feasible)
        for entry in result["designs"]:
            assert_best(request, entry, feasible, lambda d, w=entry["weight"]: request.weighted_sum(d, w), 1)


@seeds(12)
def test_every_design_of_a_search_obeys_the_request(drawn):
    request = drawn[1](limits=False)
    feasible = request.feasible()
    if result := answer_or_refusal(request, feasible, "search"):
        for entry, design in zip(result["front"], listed_designs(request, result["front"], feasible), strict=True):
            assert entry["scores"]["z4"] == close(request.score(design, "likelihood"))


@seeds(24)
def test_solve_finds_the_best_design_for_an_impact_table(drawn):
    dice, draw = drawn
    request = draw(limits=False)
    request.inside, request.node_weights = None, np.ones(len(request.oracle.ids))
    for name in ("zones", "min_per_zone", "max_per_zone", "min_spacing", "event_weights"):
        request.options.pop(name, None)
    name, limited = dice.choice(HARMS, 2, replace=False).tolist()
    statistic, folder = str(dice.choice(["mean", "worst", "cvar"])), request.oracle.folder
    request.options |= {"statistic": statistic, "redundancy": int(dice.choice([1, 1, 2]))}
    request.limits = [(limited, telling_value(request, dice, lambda design: request.score(design, limited), 1))]
    options = request.options | {"limit": f"{folder / limited}.csv={request.limits[0][1]!r}"}
    if feasible := request.feasible():
        result = sp.run("solve", folder / f"{name}.csv", **options)
        assert_best(request, result, feasible, lambda design: request.score(design, name, statistic), 1)
    else:
        with pytest.raises(sp.InputError):
            sp.run("solve", folder / f"{name}.csv", **options)


def test_an_existing_sensor_stays_under_a_binding_limit():
    result = sp.place(TOWN, sensors=2, objective="coverage", existing="A", limit="time=339", start_step="2h")
    assert (result["sensors"], result["value"]) == (["A", "J"], 81)


def test_an_existing_sensor_that_leaves_no_room_for_the_spacing_is_a_conflict():
    with pytest.raises(sp.InputError, match=r"the existing sensors.*the least spacing"):
        sp.place(TOWN, sensors=4, objective="coverage", existing="F", min_spacing=800, start_step="2h")
