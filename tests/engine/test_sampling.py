"""Samples of events, and whether their 95% intervals hold the truth."""

import numpy as np
import pandas as pd
import pytest

import sensor_placement as sp
from sensor_placement.options import Scenario
from sensor_placement.transport.events import list_events
from support import BWSN1, TOWN, simulated_harm

pytestmark = pytest.mark.slow

SKEWED = {"Well": 300, "B": 40, "J": 0.2} | dict.fromkeys([*"ACDEFGHI", "Tower"], 1)
NAMES = ("coverage", "z4", "z1_minutes", "z2_people", "z3_m3")
SAMPLE = {"sensors": 5, "objective": "time", "events": 4000, "seed": 3}


@pytest.fixture
def skewed(tmp_path):
    (tmp_path / "weights.csv").write_text("".join(f"{name},{weight}\n" for name, weight in SKEWED.items()))
    return {"event_weights": tmp_path / "weights.csv"}


def truths_held(sampled, whole):
    """For each design and score: does the sample's interval hold the value over all events?"""
    held = []
    for estimated, exact in zip(sampled["designs"], whole["designs"], strict=True):
        for name in NAMES:
            interval = estimated["intervals"][name]
            held.append(interval["low"] - 1e-9 <= exact["scores"][name] <= interval["high"] + 1e-9)
    return held


@pytest.mark.parametrize("weighted", [False, True])
def test_intervals_hold_the_truth_over_many_seeds(weighted, skewed):
    network = sp.read_network(TOWN)
    options = {"at": ["C", "D,J", "Tower"]}
    if weighted:
        options |= skewed
    whole = sp.evaluate(network, **options)
    held = [truths_held(sp.evaluate(network, events=60, seed=seed, **options), whole) for seed in range(100)]
    assert np.mean(held) >= 0.95
    assert np.mean(held, axis=0).min() >= 0.9  # of 100 seeds, a true 95% falls below this once in 90 times


@pytest.mark.parametrize("seed", range(5))
def test_shares_stay_within_0_and_1(seed, skewed):
    result = sp.place(TOWN, sensors=6, objective="likelihood", events=30, seed=seed, **skewed)
    for interval in result["validation"]["scores"].values():
        assert 0 <= interval["low"] <= interval["estimate"] <= interval["high"] <= 1
        assert interval["low"] < interval["high"]


def weights_and_draws(seed):
    """Uneven weights of 30 nodes, some of them 0, and how many of a sample of 500 events start at each."""
    weights = np.random.default_rng(seed).lognormal(0, 2, 30)
    weights[::7] = 0
    events = list_events(Scenario(events=500, seed=seed), weights)
    return weights, np.bincount(events.source, minlength=30)


@pytest.mark.parametrize("seed", range(5))
def test_each_node_gets_its_share_of_a_sample(seed):
    weights, drawn = weights_and_draws(seed)
    assert np.abs(drawn - 500 * weights / weights.sum()).max() < 2


@pytest.mark.parametrize("seed", range(5))
def test_a_node_of_no_weight_is_never_drawn(seed):
    weights, drawn = weights_and_draws(seed)
    assert not drawn[weights == 0].any()


def test_an_unweighted_sample_is_spread_evenly_over_the_nodes():
    assert set(np.bincount(simulated_harm(BWSN1, events=1290).events.source)) == {10}


def test_a_sample_that_draws_an_event_twice_is_exported_whole(skewed, tmp_path):
    options = {"objective": "time", "events": 50, "start_step": "3h", **skewed}
    sp.run("export", TOWN, out=tmp_path / "time.csv", **options)
    assert pd.read_csv(tmp_path / "time-scenarios.csv")["Scenario"].nunique() == 50
    solved = sp.run("solve", tmp_path / "time.csv", sensors=2)
    assert solved["value"] == pytest.approx(sp.place(TOWN, sensors=2, **options)["value"])


@pytest.fixture(scope="module")
def fitted_to_a_sample(bwsn1):
    return sp.place(bwsn1, **SAMPLE)


def test_a_seed_gives_the_same_result_again(fitted_to_a_sample, bwsn1):
    assert sp.place(bwsn1, **SAMPLE) == fitted_to_a_sample


def test_a_result_says_that_it_rests_on_a_sample(fitted_to_a_sample):
    assert fitted_to_a_sample["sampled"]
    assert fitted_to_a_sample["events"] == 4000
    assert "sample of 4,000 of the 37,152" in fitted_to_a_sample["warnings"][0]


def test_a_design_is_checked_on_other_events_than_it_was_fitted_to(fitted_to_a_sample):
    assert fitted_to_a_sample["validation"]["scores"]["time"]["estimate"] != fitted_to_a_sample["value"]


def test_a_share_of_fresh_events_is_told_in_percent():
    result = sp.place(TOWN, sensors=1, objective="likelihood", events=50)
    scores = result["validation"]["scores"]
    sentence = next(sentence for sentence in result["summary"] if "fresh events" in sentence)
    assert f"share covered {scores['coverage']['estimate']:.1%} (" in sentence
    assert f"share of events detected {scores['likelihood']['estimate']:.1%} (" in sentence


def test_the_check_on_fresh_events_holds_the_truth(fitted_to_a_sample, bwsn1):
    whole = sp.place(bwsn1, sensors=5, objective="time", existing=fitted_to_a_sample["sensors"])
    checked = fitted_to_a_sample["validation"]["scores"]
    assert checked["time"]["low"] < whole["value"] < checked["time"]["high"]
    assert checked["coverage"]["low"] < whole["scores"]["coverage"] < checked["coverage"]["high"]
