"""Studies whose detections are kept in a temporary file give what they give in memory."""

import errno
import gc
import json
from contextlib import contextmanager

import numpy as np
import pandas as pd
import psutil
import pytest

import sensor_placement as sp
from oracle import SCENARIO, draw_request
from sensor_placement.commands.place import place
from sensor_placement.journal import Journal
from sensor_placement.objectives import IMPACTS
from sensor_placement.options import settings_for
from sensor_placement.placement import screening, streamed_table
from sensor_placement.study import first_estimate, simulated, sizing, solving
from sensor_placement.study.keeping import keeping_simulations
from sensor_placement.transport import forecast, store
from support import NET3, read, simulated_harm
from test_what_if import replies_to, stated

pytestmark = pytest.mark.slow

ASKED = {"sensors": 4, "objective": "population", "start_step": "30min", "duration": "48h"}
FIGURES = ("value", "bound", "without_sensors", "with_every_site", "undetectable_share", "undetected_share")
STORED = "temporary file"


@contextmanager
def as_if_large():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simulated, "MOST_IN_MEMORY", 0)
        patch.setattr(simulated, "detection_forecast", forecast_of_any_size)
        patch.setattr(streamed_table, "_SAMPLE_ENTRIES", 3_000)
        patch.setattr(screening, "_EASY_ENTRIES", 1_000)
        yield


def forecast_of_any_size(_simulation, events, _query):
    """A real pilot needs more events than these tests have."""
    return forecast.Forecast(len(events), seconds=1, entries=20 * len(events), result_bytes=160 * len(events))


def streamed(command=sp.place, source=NET3, **options):
    messages = []
    with as_if_large():
        result = command(source, progress=lambda message: messages.append(message["message"]), **options)
    assert any(STORED in message for message in messages)
    return result


def assert_same_figures(found, expected):
    assert found["optimal"]
    assert {name: found[name] for name in FIGURES} == pytest.approx({name: expected[name] for name in FIGURES})


@pytest.mark.parametrize("objective", IMPACTS)
def test_each_aim_has_the_same_figures(objective):
    asked = ASKED | {"objective": objective}
    assert_same_figures(streamed(**asked), sp.place(NET3, **asked))


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "time", "response_delay": "3h"},
        {"objective": "volume", "events": 2000},
        {"existing": ["15", "35"], "forbidden": ["203", "253"]},
        {"limit": ["network=1"]},
    ],
    ids=str,
)
def test_options_have_the_same_effect(options):
    assert_same_figures(streamed(**ASKED | options), sp.place(NET3, **ASKED | options))


@pytest.mark.parametrize("seed", range(12))
def test_a_random_request_has_the_same_value(seed, oracles, tmp_path):
    dice = np.random.default_rng(seed)
    request = draw_request(oracles[seed % 2], dice, tmp_path, limits=False)
    while not request.feasible():
        request = draw_request(oracles[seed % 2], dice, tmp_path, limits=False)
    options = request.options | SCENARIO | {"objective": IMPACTS[seed % len(IMPACTS)], "redundancy": 1}
    assert_same_figures(streamed(source=request.oracle.network, **options), sp.place(request.oracle.network, **options))


@pytest.mark.parametrize("layer", ["sensors", "alternatives"])
def test_the_layers_are_the_same(layer, tmp_path):
    streamed(out=tmp_path / "streamed.gpkg", existing=["15"], **ASKED)
    sp.place(NET3, out=tmp_path / "whole.gpkg", existing=["15"], **ASKED)
    pd.testing.assert_frame_equal(read(tmp_path / "streamed.gpkg", layer), read(tmp_path / "whole.gpkg", layer))


def test_a_curve_has_the_same_values():
    def curve(source, **options):
        return sp.run("curve", source, **options)

    found, expected = (
        [own["value"] for own in run["designs"]] for run in (streamed(curve, **ASKED), curve(NET3, **ASKED))
    )
    assert found == pytest.approx(expected)


def test_any_number_of_threads_gives_the_same_result():
    assert streamed(threads=1, **ASKED) == streamed(threads=3, **ASKED)


def test_a_saved_simulation_fills_the_store(tmp_path):
    expected = sp.place(NET3, cache=tmp_path, **ASKED)
    assert_same_figures(streamed(cache=tmp_path, **ASKED), expected)


def test_what_if_gives_the_same_replies(tmp_path):
    steps = [{"do": "score", "sensors": ["15", "203"]}, {"do": "optimise", "count": 3, "locked": ["203"]}]
    sp.place(NET3, out=tmp_path / "study.gpkg", forbidden=["203"], **ASKED)
    expected = replies_to(tmp_path / "study.gpkg", *steps)
    with as_if_large():
        found = replies_to(tmp_path / "study.gpkg", *steps)
    assert [reply["aim_value"] for reply in found] == pytest.approx([reply["aim_value"] for reply in expected])


def test_a_warm_process_keeps_the_store():
    later = ASKED | {"sensors": 2, "objective": "time", "forbidden": ["15"]}
    messages = []
    with as_if_large(), keeping_simulations():
        sp.place(NET3, **ASKED)
        warm = sp.place(NET3, progress=lambda message: messages.append(message["message"]), **later)
    assert not any(STORED in message for message in messages)
    assert warm == streamed(**later)


@pytest.mark.parametrize("options", [{"statistic": "worst"}, {"redundancy": 2}, {"limit": ["coverage=0.1"]}], ids=str)
def test_a_question_that_needs_the_whole_table_gets_it(options):
    asked = ASKED | {"start_step": "6h", "sensors": 2} | options
    with as_if_large():
        found = sp.place(NET3, **asked)
    assert found == sp.place(NET3, **asked)


def test_a_store_holds_the_detections_of_any_nodes():
    study = simulated_harm(NET3, start_step="2h")
    nodes = np.array([40, 3, 4, 5, 90])
    stored = study.store.at(nodes)
    whole = study.detections

    def records(found):
        events = np.repeat(np.arange(len(study.events)), np.diff(found.begin))
        table = pd.DataFrame({"event": events, "node": found.nodes, "seconds": found.seconds, **found.harm})
        return table[table["node"].isin(nodes)].sort_values(["event", "node"], ignore_index=True)

    pd.testing.assert_frame_equal(records(stored), records(whole))


def test_the_file_is_gone_when_the_run_ends():
    streamed(**ASKED)
    gc.collect()
    assert not [path for path in psutil.Process().open_files() if "sensor-placement-" in path.path]


def test_a_full_disk_is_named_with_the_remedy(monkeypatch):
    class Full:
        def tell(self):
            return 0

        def write(self, _memory):
            raise OSError(errno.ENOSPC, "No space left on device")

        def close(self):
            pass

    monkeypatch.setattr(store.tempfile, "TemporaryFile", lambda **_: Full())
    with as_if_large(), pytest.raises(sp.InputError, match=r"No space left on device\). Make room"):
        sp.place(NET3, **ASKED)


def test_a_pilot_foresees_the_number_of_detections():
    study = simulated_harm(NET3, start_step="150s", quality_step="150s")
    assert study.forecast.entries == pytest.approx(len(study.detections.nodes), rel=0.2)


# With no room


@pytest.mark.parametrize(("lacking", "options"), [("free_disk", {}), ("free_memory", {"statistic": "worst"})])
def test_without_room_a_sample_is_drawn_and_named(lacking, options, monkeypatch):
    monkeypatch.setattr(sizing, lacking, lambda: 0)
    monkeypatch.setattr(sizing, "_SAMPLED_ENTRIES", 25_000)
    with as_if_large():
        found = sp.place(NET3, **ASKED | options)
    assert any("give --events 1000" in warning for warning in found["warnings"])
    expected = sp.place(NET3, events=1000, **ASKED | options)
    assert found["sampled"]
    assert found["value"] == pytest.approx(expected["value"])
    assert found["validation"]["events"] == 1000


def test_a_proof_that_lacks_memory_is_not_claimed(monkeypatch):
    monkeypatch.setattr(solving, "free_memory", lambda: 0)
    monkeypatch.setattr(solving, "_LEAST_ENTRIES", 0)
    found = streamed(**ASKED)
    assert not found["optimal"]
    assert found["bound"] <= sp.place(NET3, **ASKED)["value"]
    assert any("needs more memory" in warning for warning in found["warnings"])


def test_a_sample_that_was_drawn_for_want_of_room_is_reopened(monkeypatch, tmp_path):
    monkeypatch.setattr(sizing, "free_disk", lambda: 0)
    monkeypatch.setattr(sizing, "_SAMPLED_ENTRIES", 25_000)
    with as_if_large():
        result = sp.place(NET3, out=tmp_path / "study.gpkg", **ASKED)
    (reply,) = replies_to(tmp_path / "study.gpkg", {"do": "score", "sensors": result["sensors"]})
    assert reply["aim_value"] == pytest.approx(result["value"])


# The first estimate


def run_with_an_estimate(monkeypatch, *, stops, **options):
    monkeypatch.setattr(first_estimate, "_LONG", 0)
    designs = []

    def listen(message):
        if "design" in message:
            designs.append(message["design"])
            journal.must_stop = stops

    journal = Journal(listen)
    with as_if_large():
        return place(NET3, settings_for("place", ASKED | options), journal), designs


def test_an_estimate_comes_first_and_changes_nothing(monkeypatch):
    result, designs = run_with_an_estimate(monkeypatch, stops=False)
    assert designs[0]["estimate"]
    assert designs[0]["bound"] is None
    assert not any(design["estimate"] for design in designs[1:])
    assert json.dumps(result) == json.dumps(run_with_an_estimate(monkeypatch, stops=False)[0])
    assert_same_figures(result, sp.place(NET3, **ASKED))


def test_optimising_a_kept_estimate_proves_nothing_of_all_the_events(monkeypatch, tmp_path):
    run_with_an_estimate(monkeypatch, stops=True, out=tmp_path / "study.gpkg")
    (reply,) = replies_to(tmp_path / "study.gpkg", {"do": "optimise", "count": 4})
    assert "proven optimal for this sample of events only" in stated(reply)
    assert reply["validation"]["events"] == 1000


@pytest.mark.parametrize("statistic", ["mean", "worst"])
def test_stopping_the_simulation_keeps_the_estimate_as_a_sample(statistic, monkeypatch, tmp_path):
    result, designs = run_with_an_estimate(monkeypatch, stops=True, statistic=statistic, out=tmp_path / "study.gpkg")
    assert result["sensors"] == designs[0]["sensors"]
    assert result["stopped"]
    assert result["sampled"]
    assert "1,000 sampled" in result["headline"]
    assert (result["optimal"], result["bound"], result["gap"]) == (False, None, None)
