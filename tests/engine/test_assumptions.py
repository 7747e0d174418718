"""The assumptions that a result owns to, and its layer of sources."""

from pathlib import Path

import pytest

import sensor_placement as sp
from sensor_placement.network.problems import DataProblem
from sensor_placement.options import Scenario
from sensor_placement.plain_words import plain
from sensor_placement.reporting import assumptions
from support import TOWN, read

QUICK = {"sensors": 2, "start_step": "6h"}


def assumed(layer, message, *features):
    return [DataProblem("assumption", layer, name, message, "Give --tables.") for name in features or [""]]


@pytest.mark.parametrize("words", [*assumptions.ROUTINE, *assumptions.REWORDED])
def test_the_words_that_an_assumption_is_known_by_are_still_those_of_a_build(words):
    modules = (Path(sp.__file__).parent / "network" / "layers").glob("*.py")
    assert any(words in module.read_text("utf-8") for module in modules)


def test_what_changes_no_flow_is_left_out():
    flat = "with no elevations, the ground is taken as flat at 0 m; flows do not depend on this, but pressures do"
    problems = [*assumed("junctions", flat), DataProblem("repair", "pipes", "P1", "snapped", "")]
    assert assumptions.about_the_data(problems) == []


def test_a_guessed_control_names_its_pumps():
    problems = assumed("pumps", "with no control given, the pump runs all the time", "East", "West")
    assert assumptions.about_the_data(problems) == ["Pumps with no recorded control run all the time (East, West)."]


def test_an_assumption_of_an_unknown_kind_is_told():
    problems = assumed("tanks", "the tank starts half full", "T1")
    assert assumptions.about_the_data(problems) == ["Tanks (T1): the tank starts half full."]


def test_the_size_of_an_event_is_its_rate_times_its_duration():
    sentence = assumptions.about_the_events(Scenario(injection_rate=500, injection_duration=1800, detection_limit=0.2))
    assert sentence == "In each event 15 g of contaminant enters over 30 min, and a sensor detects it from 0.2 mg/L."


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Give --min-spacing.", "Give “Least spacing (m)”."),
        ("Read /tmp/a b/sites.csv and /home/x/costs.csv.", "Read sites.csv and costs.csv."),
        (r"In C:\Users\Ann Lee\sites.xlsx, 3 rows", "In sites.xlsx, 3 rows"),
        (r"In \\server\gis\sites.shp", "In sites.shp"),
        ("/tmp/q/copy-of-candidates.gpkg has none", "a layer of the project has none"),
        (r"C:\Temp\sensor-placement-a1_b\candidates.gpkg has none", "a layer of the project has none"),
        ("/tmp/levels.csv has 3 mg/L", "levels.csv has 3 mg/L"),
        ("From 0.2 mg/L at 3 L/s and/or P-1/2/3", "From 0.2 mg/L at 3 L/s and/or P-1/2/3"),
    ],
)
def test_plain_words_have_no_flag_or_folder(text, expected):
    assert plain(text) == expected


@pytest.mark.slow
def test_the_summary_ends_with_the_assumptions_of_its_aim():
    result = sp.place(TOWN, objective="population", events=40, **QUICK)
    assert result["summary"][-1] == " ".join(["This rests on assumptions.", *result["assumptions"]])
    assert all(words in result["summary"][-1] for words in ("57.5 kg", "a sample of 40", "300 L a day"))


@pytest.mark.slow
def test_the_sources_are_the_reservoirs_and_tanks(tmp_path):
    sp.place(TOWN, objective="coverage", out=tmp_path / "study.gpkg", **QUICK)
    sp.convert(TOWN, out=tmp_path / "town.gpkg")
    sources = read(tmp_path / "study.gpkg", "sources")
    for kind in ("reservoir", "tank"):
        expected = read(tmp_path / "town.gpkg", kind + "s")
        assert list(sources[sources["kind"] == kind]["name"]) == list(expected["name"])
        assert list(sources[sources["kind"] == kind].geometry) == list(expected.geometry)
