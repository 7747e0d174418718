"""What a result says of its aim: baselines, alternatives and the maps of time and risk, against enumeration."""

import os

import numpy as np
import pytest

import sensor_placement as sp
from oracle import SCENARIO, Request, draw_objective, draw_request
from sensor_placement import glossary
from support import TOWN, read

pytestmark = pytest.mark.slow
SEEDS = range(16 * int(os.environ.get("REQUEST_SEEDS", 1)))
RELATIVE = 1e-5  # the exported tables are rounded


def drawn(seed, oracles, tmp_path):
    dice = np.random.default_rng(seed)
    request = draw_request(oracles[seed % 2], dice, tmp_path)
    while not request.feasible():
        request = draw_request(oracles[seed % 2], dice, tmp_path)
    draw_objective(request, dice)
    return request, request.call("place", out=tmp_path / "result.gpkg")


def aim_scorer(request):
    """The function of a design that the result speaks of, and +1 if less of it is better."""
    if request.get("objective", "balanced") == "balanced":
        return lambda design: request.score(design, "coverage"), -1
    return request.scorer(request.feasible())


def allowed_sites(request):
    oracle = request.oracle
    allowed = {*request.get("candidates", oracle.ids), *request.get("existing", ())} - {*request.get("forbidden", ())}
    return oracle.numbers(allowed)


@pytest.fixture(scope="module", params=SEEDS)
def placed(request, oracles, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    return *drawn(request.param, oracles, folder), folder / "result.gpkg"


def test_the_baselines_are_the_scores_of_no_sensors_the_existing_and_every_site(placed):
    request, result, _ = placed
    score, _ = aim_scorer(request)
    oracle = request.oracle
    wanted = {
        "aim_value": score(oracle.numbers(result["sensors"])),
        "without_sensors": score(()),
        "with_every_site": score(allowed_sites(request)),
    }
    if request.get("existing"):
        wanted["with_existing"] = score(oracle.numbers(request.get("existing")))
    assert {key: result[key] for key in wanted} == pytest.approx(wanted, RELATIVE, 1e-9), request


def test_the_undetectable_share_is_what_every_site_together_misses(placed):
    request, result, _ = placed
    minutes = request.oracle.kth("time", allowed_sites(request), request.get("redundancy", 1))
    in_time = request.get("objective", "balanced") in ("balanced", "coverage", "network")
    missed = minutes > 120 if in_time else np.isinf(minutes)
    assert result["undetectable_share"] == pytest.approx(np.average(missed, weights=request.weight)), request


def test_the_alternatives_are_the_best_swaps_that_keep_the_constraints(placed):
    request, result, path = placed
    score, sign = aim_scorer(request)
    oracle = request.oracle
    design = oracle.numbers(result["sensors"])
    listed = read(path, "alternatives")
    for sensor in result["sensors"]:
        others = [site for site in design if oracle.ids[site] != sensor]
        swaps = {site: tuple(sorted([*others, site])) for site in range(len(oracle.ids)) if site not in design}
        values = {oracle.ids[site]: score(swap) for site, swap in swaps.items() if request.admits(swap)}
        own = listed[listed["sensor"] == sensor].sort_values("rank")
        best = sorted(values.values(), key=lambda value: sign * value)[:3]
        assert own["aim_value"].tolist() == pytest.approx(best, RELATIVE, 1e-9), (request, sensor)
        assert own["aim_value"].tolist() == pytest.approx([values[name] for name in own["name"]], RELATIVE, 1e-9)
        losses = [sign * (value - score(design)) for value in best]
        assert own["aim_loss"].tolist() == pytest.approx(losses, abs=RELATIVE * abs(score(design)) + 1e-6)


def test_each_sensor_has_what_the_aim_loses_without_it(placed):
    request, result, path = placed
    score, sign = aim_scorer(request)
    oracle = request.oracle
    sensors = read(path, "sensors")
    whole = score(oracle.numbers(result["sensors"]))
    losses = [sign * (score(oracle.numbers({*result["sensors"]} - {name})) - whole) for name in sensors["name"]]
    assert sensors["aim_loss"].tolist() == pytest.approx(losses, abs=RELATIVE * abs(score(())) + 1e-6), request
    assert sensors["aim_value"].iloc[-1] == pytest.approx(whole, RELATIVE, 1e-9)


@pytest.fixture(scope="module")
def for_people(oracles, tmp_path_factory):
    path = tmp_path_factory.mktemp("people") / "result.gpkg"
    request = Request(oracles[0], sensors=2, objective="population")
    return request, request.call("place", out=path), path


def test_the_first_sentence_speaks_of_the_aim(for_people):
    _, result, _ = for_people
    before, after = (f"{result[key]:.3g}" for key in ("without_sensors", "value"))
    assert result["summary"][0].startswith(f"2 sensors cut the people affected from {before} to {after}, on average")


def test_the_verdict_shares_the_first_paragraph(for_people):
    _, result, _ = for_people
    assert result["summary"][0] == f"{result['headline']} {result['verdict_sentence']}"


def test_the_risk_that_remains_is_the_mean_impact_of_the_events_at_each_node(for_people):
    request, result, path = for_people
    oracle = request.oracle
    outcomes = np.minimum(oracle.kth("population", oracle.numbers(result["sensors"]), 1), oracle.missed["population"])
    wanted = np.bincount(oracle.source, outcomes) / np.bincount(oracle.source)
    risk = read(path, "remaining_risk").set_index("name")["risk"]
    np.testing.assert_allclose(risk[oracle.ids], wanted, RELATIVE, 1e-9)


def test_the_zones_of_an_impact_hold_what_is_detected_late(oracles, tmp_path):
    oracle = oracles[0]
    result = Request(oracle, sensors=1, objective="population", candidates=["J"]).call("place", out=tmp_path / "r.gpkg")
    minutes = oracle.kth("time", oracle.numbers(result["sensors"]), 1)
    ever = len(set(oracle.source[np.isfinite(minutes)]))
    assert ever > len(set(oracle.source[minutes <= 120]))
    assert read(tmp_path / "r.gpkg", "coverage_zones").set_index("zone")["nodes"][1] == ever


@pytest.mark.parametrize(("objective", "horizon"), [("coverage", 24 * 60), ("time", np.inf)])
def test_the_map_of_time_goes_beyond_the_coverage_time(objective, horizon, oracles, tmp_path):
    oracle = oracles[0]
    Request(oracle, sensors=1, objective=objective, candidates=["J"]).call("place", out=tmp_path / "r.gpkg")
    minutes = oracle.kth("time", oracle.numbers(["J"]), 1)
    minutes = np.where(minutes <= horizon, minutes, np.inf)
    links = read(tmp_path / "r.gpkg", "detection_time").set_index("name")
    for link, fed in {"Lift": "A", "Reducer": "H", "10": "I"}.items():
        own = np.sort(minutes[oracle.source == oracle.ids.index(fed)])
        assert links["detected_share"][link] == np.isfinite(own).mean()
        assert np.nan_to_num(links["median_minutes"][link], nan=np.inf) == own[(len(own) - 1) // 2]
    assert links["median_minutes"].max() > 120


def test_a_worst_case_that_no_site_could_help_is_called_so():
    result = sp.place(TOWN, sensors=1, objective="time", statistic="worst", candidates="A,B", **SCENARIO)
    assert "Those events alone set this worst case" in " ".join(result["summary"])


def test_a_worst_case_that_sensors_decide_is_not_blamed_on_other_events():
    result = sp.place(TOWN, sensors=1, objective="volume", statistic="worst", **SCENARIO)
    assert result["value"] > result["with_every_site"]
    assert "alone set" not in " ".join(result["summary"])


def test_each_term_is_explained_once_where_it_appears():
    summary = sp.place(TOWN, sensors=2, **SCENARIO)["summary"]
    assert [summary.count(line) for line in (glossary.EVENT, glossary.NETWORK_SCORE, glossary.PROOF)] == [1, 1, 1]


def test_a_term_that_does_not_appear_is_not_explained(for_people):
    assert glossary.NETWORK_SCORE not in for_people[1]["summary"]


def test_a_large_network_is_mapped_from_its_first_start_time_and_says_so(oracles, tmp_path, monkeypatch):
    monkeypatch.setattr("sensor_placement.study.simulated._MOST_SOURCES_SURVEYED_ALL_DAY", 3)
    oracle = oracles[0]
    result = Request(oracle, sensors=1, objective="coverage", candidates=["J"]).call("place", out=tmp_path / "r.gpkg")
    minutes = oracle.kth("time", oracle.numbers(["J"]), 1)
    (first,) = minutes[(oracle.source == oracle.ids.index("A")) & (oracle.start == 0)]
    assert read(tmp_path / "r.gpkg", "detection_time").set_index("name")["median_minutes"]["Lift"] == first
    assert any("only the events that start as the run begins" in warning for warning in result["warnings"])
