"""A study holds named designs, shows the selected one, and keeps what the user adds to it."""

import re
import shutil

import pandas as pd
import pytest

import sensor_placement as sp
from sensor_placement.saved.notes import features_of
from sensor_placement.saved.study_file import StudyChangedError, StudyFile, read_study
from support import DATA, NET3, TOWN, read, sql
from test_what_if import replies_to

pytestmark = pytest.mark.slow
LAYERS = ("sensors", "coverage_zones", "nodes", "pipes", "alternatives", "detection_time", "remaining_risk", "settings")


def place(path, network=TOWN, **options):
    return sp.place(network, out=path, **{"sensors": 2, "objective": "time", "start_step": "6h", **options})


def step(path, *steps):
    return replies_to(path, *({"out": str(path)} | own for own in steps))


def names(path):
    return [design["name"] for design in sp.designs(path)["saved_designs"]]


def on_the_map(path):
    return sorted(read(path, "sensors")["name"])


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.gpkg"
    place(path, crs="EPSG:32632", design_name="First")
    return path


@pytest.fixture
def study(first, tmp_path):
    return shutil.copyfile(first, tmp_path / "study.gpkg")


def test_another_run_keeps_the_earlier_design(study):
    second = place(study, sensors=3, objective="coverage")
    assert names(study) == ["First", "Catch the most in time, 3 sensors"]
    assert on_the_map(study) == sorted(second["sensors"])


def test_the_same_run_again_adds_no_design(study):
    assert place(study, crs="EPSG:32632")["design_name"] == "First"
    assert names(study) == ["First"]


def test_a_name_that_is_taken_replaces_nothing(study):
    assert place(study, sensors=1, design_name="First")["design_name"] == "First (2)"


@pytest.mark.parametrize(
    ("earlier", "later", "difference"),
    [
        ({}, {"coverage_time": "4h"}, "coverage time 4 h"),
        ({}, {"min_spacing": 10, "start_step": "12h"}, "least spacing 10 m, start step 12 h"),
        ({}, {"min_spacing": 10, "start_step": "12h", "seed": 1}, "least spacing 10 m, start step 12 h, and more"),
        ({}, {"start_window": "12h"}, "start window 12 h"),
        ({"min_spacing": 10}, {}, "no least spacing"),
        ({"events": 20}, {}, "sample of events: all"),
        ({}, {"network": NET3}, "another network"),
    ],
)
def test_a_default_name_tells_how_the_question_differs(tmp_path, earlier, later, difference):
    name = place(tmp_path / "study.gpkg", **earlier)["design_name"]
    assert place(tmp_path / "study.gpkg", **later)["design_name"] == f"{name}, {difference}"


def test_a_default_name_does_not_list_nodes(tmp_path):
    earlier = place(tmp_path / "study.gpkg")
    later = place(tmp_path / "study.gpkg", forbidden=earlier["sensors"])
    assert later["design_name"] == f"{earlier['design_name']}, forbidden sites changed"


def test_selecting_a_design_brings_back_all_of_it(study, first):
    place(study, NET3, objective="coverage")
    sp.designs(study, design="First")
    assert sp.report(study) == sp.report(first)
    for layer in LAYERS:
        pd.testing.assert_frame_equal(read(study, layer), read(first, layer))
    assert read(study, "sensors").crs == read(first, "sensors").crs
    styles = "SELECT f_table_name, styleQML FROM layer_styles ORDER BY 1"
    assert sql(study, styles) == sql(first, styles)


def test_the_selected_design_decides_which_network_the_study_is(study):
    place(study, NET3, objective="coverage")
    sp.designs(study, design="First")
    assert sp.network_metrics(study)["nodes"] == 12


def test_after_a_what_if_the_map_the_text_and_the_list_agree(study, tmp_path):
    step(study, {"do": "map", "sensors": ["A", "D"]})
    told = sp.report(study, csv=tmp_path / "list.csv")
    assert on_the_map(study) == told["sensors"] == sorted(pd.read_csv(tmp_path / "list.csv")["name"]) == ["A", "D"]
    assert not told["optimal"]
    assert "proven optimal" not in " ".join(told["summary"])


def test_a_what_if_speaks_of_the_aim(study):
    (reply,) = step(study, {"do": "map", "sensors": ["A", "D"]})
    (scored,) = sp.evaluate(TOWN, at=[["A", "D"]], start_step="6h")["designs"]
    assert reply["aim_value"] == pytest.approx(scored["mean_impacts"]["time"])
    assert reply["summary"][0].startswith("2 sensors cut the time to detection from")


def test_a_what_if_on_a_site_that_was_not_allowed_is_scored_there(tmp_path):
    place(tmp_path / "s.gpkg", forbidden="J")
    (reply,) = step(tmp_path / "s.gpkg", {"do": "map", "sensors": ["J"]})
    assert reply["aim_value"] == pytest.approx(place(tmp_path / "j.gpkg", sensors=1, existing="J")["value"])


def test_an_optimised_what_if_is_saved_with_its_question_and_proof(study):
    step(study, {"do": "optimise", "count": 2, "locked": ["A"], "forbidden": ["G"]})
    told = sp.report(study)
    assert (told["locked"], told["forbidden"], told["optimal"]) == (["A"], ["G"], True)
    assert "It was optimised with A locked and G forbidden." in told["summary"]
    assert "G" not in set(read(study, "alternatives")["name"])


def test_going_back_to_the_sites_of_a_design_selects_it_with_its_proof(study):
    own = sp.report(study)["sensors"]
    _, back = step(study, {"do": "map", "sensors": ["A"]}, {"do": "map", "sensors": own[::-1]})
    assert (back["design_name"], back["optimal"]) == ("First", True)
    assert names(study) == ["First", "What-if 1"]


def test_what_if_follows_the_question_of_the_selected_design(study):
    place(study, objective="volume")
    picked = {"do": "map", "sensors": ["A"]}
    before, _, after = step(study, picked, {"do": "designs", "select": "First"}, picked)
    assert "water consumed" in before["aim_title"]
    assert "time to detection" in after["aim_title"]


def test_a_report_can_be_of_a_design_that_is_not_selected(study):
    own = sp.report(study)["sensors"]
    step(study, {"do": "map", "sensors": ["A"]})
    assert sp.report(study, design="First")["sensors"] == own
    assert on_the_map(study) == ["A"]


def test_a_design_is_renamed(study):
    sp.designs(study, rename="Für den Rat")
    assert names(study) == ["Für den Rat"]


def test_removing_the_selected_design_shows_another(study, first):
    place(study, sensors=1, design_name="Second")
    sp.designs(study, remove="Second")
    assert on_the_map(study) == on_the_map(first)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"design": "Third"}, 'Choose one of: "First"'), ({"remove": "First"}, "only design"), ({"rename": " "}, "name")],
)
def test_a_wrong_change_is_refused(study, change, words):
    with pytest.raises(sp.InputError, match=words):
        sp.designs(study, **change)


def add_notes(path, sensor):
    for field in ("note TEXT(80)", "visited DATE", "photo BLOB"):
        sql(path, f"ALTER TABLE sensors ADD COLUMN {field}")
    sql(
        path,
        f"UPDATE sensors SET note = 'Key at no. 5', visited = '2026-03-01', photo = x'00ff' WHERE name = '{sensor}'",
    )


def notes(path):
    return sql(path, "SELECT name, note, visited, photo FROM sensors WHERE note IS NOT NULL")


def test_a_note_stays_with_its_site_through_another_run(study):
    sensor = on_the_map(study)[0]
    add_notes(study, sensor)
    place(study, crs="EPSG:32632", sensors=3, existing=["A", sensor])
    assert notes(study) == [(sensor, "Key at no. 5", "2026-03-01", b"\0\xff")]
    assert [kind for _, _, kind, *_ in sql(study, "PRAGMA table_info(sensors)")[-3:]] == ["TEXT(80)", "DATE", "BLOB"]


def test_a_note_comes_back_with_its_site(study):
    sensor = on_the_map(study)[0]
    add_notes(study, sensor)
    step(study, {"do": "map", "sensors": ["A"]})
    assert notes(study) == []
    sp.designs(study, design="First")
    assert [row[:2] for row in notes(study)] == [(sensor, "Key at no. 5")]


def test_a_note_that_was_deleted_stays_deleted(study):
    add_notes(study, on_the_map(study)[0])
    sp.designs(study, design="First")
    sql(study, "UPDATE sensors SET note = NULL")
    sp.designs(study, design="First")
    assert notes(study) == []


def test_a_field_on_the_pipes_is_kept(study):
    sql(study, "ALTER TABLE pipes ADD COLUMN flushed BOOLEAN")
    sql(study, "UPDATE pipes SET flushed = 1 WHERE name = '7'")
    step(study, {"do": "map", "sensors": ["A"]})
    assert sql(study, "SELECT name FROM pipes WHERE flushed") == [("7",)]


@pytest.mark.parametrize("field", ["name", "site"])
def test_a_renamed_sensor_keeps_its_node_and_its_new_name(study, field):
    sensor = on_the_map(study)[0]
    sql(study, f"UPDATE sensors SET {field} = 'Town hall' WHERE name = '{sensor}'")
    step(study, {"do": "optimise", "count": 3, "locked": [sensor]}, {"do": "designs", "select": "First"})
    assert sql(study, "SELECT name, site FROM sensors WHERE site IS NOT NULL") == [(sensor, "Town hall")]


def test_a_feature_that_was_drawn_by_hand_is_not_lost(study):
    sql(study, "INSERT INTO sensors (name) VALUES ('Mine')")
    with pytest.raises(sp.InputError, match="Feature 3 of the layer sensors"):
        place(study, sensors=1)
    assert "Mine" in on_the_map(study)


def test_a_study_survives_a_move(study, tmp_path):
    step(study, {"do": "map", "sensors": ["A"]})
    (tmp_path / "elsewhere").mkdir()
    moved = shutil.move(study, tmp_path / "elsewhere" / "renamed.gpkg")
    _, reply = step(moved, {"do": "designs", "select": "First"}, {"do": "optimise", "count": 1})
    assert reply["optimal"]


@pytest.fixture
def single(tmp_path):
    return shutil.copyfile(DATA / "format-1/result.gpkg", tmp_path / "old.gpkg")


def test_a_single_result_is_a_study_of_one_design(single):
    step(single, {"do": "map", "sensors": ["A"]})
    assert names(single) == ["Result", "What-if 1"]
    sp.designs(single, design="Result")
    assert sp.report(single) == sp.report(DATA / "format-1/result.gpkg")
    for layer in ("sensors", "coverage_zones", "nodes", "pipes", "settings"):
        pd.testing.assert_frame_equal(read(single, layer), read(DATA / "format-1/result.gpkg", layer))


def test_a_single_result_keeps_its_notes_and_its_renamed_sensor(single):
    sensor = on_the_map(single)[0]
    add_notes(single, sensor)
    sql(single, f"UPDATE sensors SET name = 'Town hall' WHERE name = '{sensor}'")
    step(single, {"do": "map", "sensors": [sensor]})
    assert sql(single, "SELECT name, site, note FROM sensors") == [(sensor, "Town hall", "Key at no. 5")]


def test_a_zone_takes_the_new_name_of_its_sensor(study):
    sql(study, "UPDATE sensors SET site = 'Town hall' WHERE install_order = 1")
    sp.designs(study, design="First")
    assert sql(study, "SELECT label FROM coverage_zones WHERE zone = 1") == [("Detected first by Town hall",)]


def meanwhile(monkeypatch, act):
    """Have another program `act` once, between the reading of a study and its writing."""
    write = StudyFile.write

    def interrupted(saved):
        monkeypatch.setattr(StudyFile, "write", write)
        act()
        write(saved)

    monkeypatch.setattr(StudyFile, "write", interrupted)


@pytest.mark.parametrize("is_new", [False, True])
def test_two_runs_into_one_study_keep_both_designs(study, monkeypatch, is_new):
    if is_new:
        study.unlink()
    meanwhile(monkeypatch, lambda: place(study, sensors=1, design_name="Quicker"))
    place(study, sensors=3, design_name="Slower")
    assert names(study)[-2:] == ["Quicker", "Slower"]


def test_a_note_that_is_saved_while_a_design_is_written_is_kept(study, monkeypatch):
    meanwhile(monkeypatch, lambda: sql(study, "ALTER TABLE pipes ADD COLUMN note TEXT DEFAULT 'relined'"))
    place(study, sensors=3, crs="EPSG:32632")
    assert set(read(study, "pipes")["note"]) == {"relined"}


def test_a_study_that_has_changed_since_it_was_read_is_not_written_over(study):
    stale = read_study(study)
    sp.designs(study, rename="Agreed")
    with pytest.raises(StudyChangedError, match="Try again"):
        stale.write()
    assert names(study) == ["Agreed"]


def test_rows_that_are_alike_keep_their_own_notes():
    pieces_of_a_main = pd.DataFrame({"name": ["M1", "M1", "M2", "M1"]})
    assert len(set(features_of(pieces_of_a_main))) == 4


def yardsticks(path):
    return [design.yardstick for design in read_study(path).designs]


@pytest.mark.parametrize(
    ("change", "is_alike"),
    [
        ({"sensors": 3}, True),
        ({"forbidden": ["A"]}, True),
        ({"objective": "volume"}, False),
        ({"start_step": "12h"}, False),
        ({"statistic": "worst"}, False),
        ({"response_delay": "1h"}, False),
    ],
    ids=str,
)
def test_designs_share_a_yardstick_only_if_their_aim_is_measured_alike(study, change, is_alike):
    place(study, crs="EPSG:32632", **change)
    earlier, later = yardsticks(study)
    assert (earlier == later) == is_alike


def test_a_point_of_the_trade_off_keeps_its_proof(tmp_path):
    result = place(tmp_path / "study.gpkg", objective="balanced")
    other = next(point["sensors"] for point in result["front"] if point["sensors"] != result["sensors"])
    (reply,) = step(tmp_path / "study.gpkg", {"do": "map", "sensors": other})
    assert reply["optimal"]
    assert "picked on the map" not in " ".join(reply["summary"])


def test_a_point_of_the_curve_keeps_its_proof_and_no_other_design_gets_it(tmp_path):
    path = tmp_path / "study.gpkg"
    best = sp.curve(TOWN, sensors=2, start_step="6h", out=path)["designs"][0]["sensors"]
    other = ["A"] if best != ["A"] else ["B"]
    replies = step(path, {"do": "map", "sensors": best}, {"do": "map", "sensors": other})
    assert [reply["optimal"] for reply in replies] == [True, False]


def test_renaming_a_field_keeps_the_notes_that_are_not_on_show(study):
    sensor = on_the_map(study)[0]
    add_notes(study, sensor)
    step(study, {"do": "map", "sensors": ["A"]})
    sql(study, "ALTER TABLE sensors RENAME COLUMN note TO remark")
    sp.designs(study, design="First")
    assert sql(study, "SELECT name, remark FROM sensors WHERE remark IS NOT NULL") == [(sensor, "Key at no. 5")]


def test_a_note_and_a_name_follow_their_site_when_its_node_gets_another_id(tmp_path):
    study = tmp_path / "study.gpkg"
    place(study, sensors=1, existing="D")
    add_notes(study, "D")
    sql(study, "UPDATE sensors SET site = 'Town hall'")
    (tmp_path / "renumbered.inp").write_text(re.sub(r"(?<!\S)D(?!\S)", "J7", TOWN.read_text()))
    place(study, tmp_path / "renumbered.inp", sensors=1, existing="J7")
    assert sql(study, "SELECT name, site, note FROM sensors") == [("J7", "Town hall", "Key at no. 5")]
