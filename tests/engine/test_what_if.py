"""Sequences of the panel's what-if steps. No step may depend on those before it."""

import json
import os

import numpy as np
import pytest

import sensor_placement as sp
from oracle import SCENARIO, draw_objective, draw_request, some_ids
from sensor_placement.commands.explore import explore
from sensor_placement.journal import Journal
from support import TOWN, read

pytestmark = pytest.mark.slow


def replies_to(result, *steps):
    replies = []
    requests = [json.dumps({"out": str(result.with_name("view.gpkg"))} | step) for step in steps]
    explore(result, Journal(), requests, replies.append)
    return json.loads(json.dumps(replies[1:]))


def stated(reply):
    """The sentence that gives the objective's value and its proof."""
    return next(sentence for sentence in reply["summary"] if "proven optimal" in sentence)


def draw_step(request, dice):
    oracle = request.oracle
    count = int(dice.integers(max(2, request.get("redundancy", 1)), 5))
    # Under a budget a locked sensor is paid for, unlike the existing one of a fresh run.
    locked = some_ids(oracle, dice, dice.integers(3)) if request.costs is None else []
    free = [name for name in oracle.ids if name not in locked]
    forbidden = some_ids(oracle, dice, dice.choice([0, 0, 3, 5]), free)
    return {"do": "optimise", "count": count, "locked": locked, "forbidden": forbidden}


def fresh_run(request, step):
    """What `place` says to the step's question, or None if it refuses."""
    existing = request.get("existing", [])
    candidates = {*request.get("candidates", request.oracle.ids), *existing}
    forbidden = {*request.get("forbidden", []), *step["forbidden"]} - {*step["locked"]}
    options = request.options | {"sensors": step["count"], "existing": step["locked"]}
    options |= {"candidates": sorted(candidates), "forbidden": sorted(forbidden)}
    try:
        return sp.place(request.oracle.network, **options, **SCENARIO)
    except sp.InputError:
        return None


@pytest.mark.parametrize("seed", range(16 * int(os.environ.get("REQUEST_SEEDS", 1))))
def test_each_step_of_a_sequence_equals_a_fresh_run(seed, oracles, tmp_path):
    dice, result = np.random.default_rng(seed), tmp_path / "result.gpkg"
    request = draw_request(oracles[seed % 2], dice, tmp_path)
    while not request.feasible() or (request.costs is not None and request.get("existing")):
        request = draw_request(oracles[seed % 2], dice, tmp_path)
    if seed % 8:
        draw_objective(request, dice)
    request.call("place", out=result)
    steps = [draw_step(request, dice) for _ in range(4)]
    picked = some_ids(request.oracle, dice, 3)
    steps.insert(2, {"do": "map", "sensors": picked, "forbidden": steps[1]["forbidden"]})
    for step, reply in zip(steps, replies_to(result, *steps), strict=True):
        if step["do"] == "map":
            assert reply["scores"]["covered_events"] == pytest.approx(
                request.score(request.oracle.numbers(picked), "coverage")
            )
        elif fresh := fresh_run(request, step):
            assert stated(reply) == stated(fresh), (request, step)
            assert {*step["locked"]} <= {*reply["sensors"]}
            assert not {*step["forbidden"]} & {*reply["sensors"]}
        else:
            assert "error" in reply, (request, step)


@pytest.fixture
def quickest(tmp_path):
    sp.place(TOWN, sensors=2, objective="time", start_step="3h", forbidden="B", out=tmp_path / "result.gpkg")
    return tmp_path / "result.gpkg"


def test_sites_that_are_allowed_again_are_considered_again(quickest):
    step = {"do": "optimise", "count": 2}
    without, again = replies_to(quickest, step | {"forbidden": ["G", "J"]}, step)
    assert "116.67" in stated(again)
    assert "116.67" not in stated(without)


def test_a_site_cannot_be_both_locked_and_forbidden(quickest):
    (reply,) = replies_to(quickest, {"do": "optimise", "count": 2, "locked": ["G"], "forbidden": ["G"]})
    assert "G" in reply["error"]
    assert "locked and forbidden" in reply["error"]


def test_a_design_picked_by_hand_says_which_constraints_it_breaks(quickest, tmp_path):
    saved = tmp_path / "saved.gpkg"
    steps = [{"do": "map", "sensors": ["B", "G"]}, {"do": "save", "sensors": ["B", "G"], "out": str(saved)}]
    for reply in replies_to(quickest, *steps):
        assert "B is not an allowed site" in " ".join(reply["summary"])
    assert set(read(saved, "sensors")["name"]) == {"B", "G"}
    assert not sp.run("report", saved)["optimal"]


@pytest.fixture
def budgeted(tmp_path):
    (tmp_path / "costs.csv").write_text("C,3\nG,4\nJ,4\nI,1\n")
    asked = {"candidates": "C,G,I,J", "costs": tmp_path / "costs.csv", "budget": 5}
    sp.place(TOWN, objective="coverage", start_step="3h", out=tmp_path / "result.gpkg", **asked)
    return tmp_path / "result.gpkg"


def test_a_locked_sensor_is_paid_for(budgeted):
    (reply,) = replies_to(budgeted, {"do": "optimise", "count": 3, "locked": ["C"]})
    assert reply["sensors"] == ["C", "I"]


def test_a_locked_sensor_of_unknown_cost_is_not_taken_as_free(budgeted):
    (reply,) = replies_to(budgeted, {"do": "optimise", "count": 3, "locked": ["D"]})
    assert "cost of D is not known" in reply["error"]


def test_an_empty_design_is_put_into_words(quickest):
    (reply,) = replies_to(quickest, {"do": "map", "sensors": []})
    assert reply["summary"][0].startswith("With no sensors, the design leaves the time to detection at")


@pytest.fixture
def with_existing(tmp_path):
    sp.place(TOWN, sensors=2, objective="coverage", start_step="2h", existing="A", out=tmp_path / "result.gpkg")
    return tmp_path / "result.gpkg"


def test_existing_sensors_stay_unless_the_step_says_what_is_locked(with_existing):
    (reply,) = replies_to(with_existing, {"do": "optimise", "count": 2})
    assert "A" in reply["sensors"]
    assert "departs" not in " ".join(reply["summary"])


def test_unlocking_an_existing_sensor_is_told(with_existing):
    (reply,) = replies_to(with_existing, {"do": "optimise", "count": 2, "locked": []})
    assert "lacks the existing sensors A" in " ".join(reply["summary"])


def test_a_sensor_that_is_listed_twice_counts_once(quickest):
    (reply,) = replies_to(quickest, {"do": "map", "sensors": ["G", "G", "C"]})
    assert reply["sensors"] == ["G", "C"]
