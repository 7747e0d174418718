"""Bad input exits with status 2 and names its cause."""

import random
import resource
import subprocess
import sys

import pytest

import sensor_placement as sp
from support import EPYT, TOWN, command, sql, town_with

BAD_FILES = {
    "empty.inp": (b"", "is empty"),
    "picture.inp": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
    "letter.inp": (b"Dear colleague", "no [JUNCTIONS]"),
    "cut.inp": (TOWN.read_bytes()[:330], "line"),
    "letter.gpkg": (b"Dear colleague", "not a GeoPackage"),
    "letter.docx": (b"PK....", "cannot be read as GIS data"),
}
SAMPLES = {
    "a.inp": TOWN.read_text(),
    "a.impact": "3\n1 0\n1 1 0 0\n1 2 5 10\n1 -1 9 50\n2 3 0 4\n2 -1 9 70\n",
    "a.csv": "Scenario,Sensor,Impact\na,X,1\na,Y,4\nb,Y,2.5\n",
}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--sensors 13", "more than the 12 candidate"),
        ("--sensors 0", "at least 1"),
        ("--sensors 1.5", "whole number"),
        ("", "--sensors"),
        ("--sensors 2 --coverage-time 2", "like 2h"),
        ("--sensors 2 --coverage-time=-2h", "at least"),
        ("--sensors 2 --detection-limit nan", "Give a number"),
        ("--sensors 2 --duration 9999d", "at most"),
        ("--sensors 2 --start-step 7s", "common step"),
        ("--sensors 2 --weight 2", "at most 1"),
        ("--sensors 2 --statistic worst", "takes the statistic mean"),
        ("--sensors 2 --solver magic", "Choose one of"),
        ("--sensors 2 --limit speed=3", "choose one of"),
        ("--sensors 2 --budget 5", "--costs"),
        ("--sensors 1 --existing A,B", "2 existing"),
        ("--sensors 2 --crs EPSG:1", "not a known"),
        ("--sensors 2 --total-demand 5", "apply to layers"),
        ("--sensors 2 --out result.shp", "must end in .gpkg"),
    ],
)
def test_a_bad_request_exits_with_status_2_and_its_cause(capsys, arguments, cause):
    status, result, error = command(capsys, "place", TOWN, *arguments.split())
    assert (status, result) == (2, None)
    assert cause in error


def refusal_of(capsys, path):
    status, _, error = command(capsys, "place", path, "--sensors", 1)
    assert status == 2
    return error


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_file_that_holds_no_network_is_refused(name, capsys, tmp_path):
    data, cause = BAD_FILES[name]
    (tmp_path / name).write_bytes(data)
    assert cause in refusal_of(capsys, tmp_path / name)


def test_a_geopackage_that_is_cut_short_is_called_damaged(capsys, town_layers):
    town_layers.write_bytes(town_layers.read_bytes()[:30000])
    assert "damaged" in refusal_of(capsys, town_layers)


def test_an_absent_file_is_refused(capsys, tmp_path):
    assert "does not exist" in refusal_of(capsys, tmp_path / "absent.inp")


def test_an_empty_folder_is_refused(capsys, tmp_path):
    assert "no layer named pipes" in refusal_of(capsys, tmp_path)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [(("C 14", "C NaN"), "line 6: NaN"), (("A B 400", "A B -400"), "line 19: illegal numeric value -400")],
)
def test_a_bad_number_in_a_model_is_named_with_its_line(edit, cause, capsys, tmp_path):
    assert cause in refusal_of(capsys, town_with(tmp_path, edit))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ("UPDATE pipes SET diameter = NULL WHERE name = '4'", "pipes: the diameter is missing, zero or negative: 4"),
        ("UPDATE pipes SET roughness = -1 WHERE name = '4'", "roughness is negative: 4"),
        ("UPDATE pipes SET length = 9e999 WHERE name = '4'", "length cannot be read: 4"),
        ("UPDATE tanks SET init_level = 99", "out of order: Tower"),
        ("UPDATE junctions SET demand_pattern = 'night' WHERE name = 'D'", r"patterns table: D \(night\)"),
        ("UPDATE patterns SET multiplier = NULL WHERE position = 3", "patterns, row 3"),
        ("UPDATE controls SET text = 'LINK Gone OPEN AT TIME 3' WHERE kind = 'control'", "names the link Gone"),
        ("UPDATE controls SET text = 'LINK Lift AJAR AT TIME 3' WHERE kind = 'control'", "AJAR"),
        ("UPDATE options SET value = 'buckets' WHERE key = 'UNITS'", "options, row 1"),
        ("UPDATE valves SET start_node_name = 'Tower'", "valves: EPANET reports.*Reducer"),
        ("UPDATE sensor_placement SET value = '2' WHERE key = 'format_version'", "Upgrade Sensor Placement"),
    ],
)
def test_a_bad_value_in_a_layer_is_named(town_layers, edit, cause):
    sql(town_layers, edit)
    with pytest.raises(sp.InputError, match=cause):
        sp.read_network(town_layers)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--duration 300d --objective time", "above the limit"),
        ("--duration 20d --objective time", "GB"),
        ("--start-step 10s --start-window 2d", "above the limit"),
    ],
)
def test_work_that_cannot_fit_is_refused_under_a_cap(arguments, cause):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    city = EPYT / "networks/asce-tf-wdst/BWSN_Network_2.inp"
    asked = [sys.executable, "-m", "sensor_placement", "place", city, "--sensors=5", *arguments.split()]
    run = subprocess.run(asked, preexec_fn=cap, capture_output=True, text=True)
    assert run.returncode == 2
    assert cause in run.stderr
    assert "Solving the hydraulics" not in run.stderr


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.inp").open("wb") as file:
        file.truncate(3 * 10**9)
    with pytest.raises(sp.InputError, match="limit of 2 GB"):
        sp.read_network(tmp_path / "huge.inp")


def mutated(text, dice):
    words = text.replace("\n", " \n ").replace(",", " , ").split(" ")
    for _ in range(dice.randint(1, 3)):
        junk = ["", "\n", "-1", "0", "1e999", "nan", '"', ";", "[X]", "é", "12:xx", dice.choice(words)]
        words[dice.randrange(len(words))] = dice.choice(junk)
    return " ".join(words[: dice.choice([None, None, dice.randrange(len(words))])])


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(name, tmp_path):
    dice = random.Random(0)
    path = tmp_path / name
    refused = 0
    for _ in range(200):
        path.write_text(mutated(SAMPLES[name], dice))
        try:
            if path.suffix == ".inp":
                sp.convert(path, out=tmp_path / "out.inp")
            else:
                sp.solve(path, sensors=1)
        except sp.InputError:
            refused += 1
    assert 0 < refused < 200


def test_look_alike_names_in_an_impact_table_are_reported(tmp_path):
    (tmp_path / "t.csv").write_text("Scenario,Sensor,Impact\nnorth,X,1\nNorth,Y,4\n")
    assert "'north', 'North'" in sp.solve(tmp_path / "t.csv", sensors=1, undetected=9)["warnings"][0]


@pytest.mark.parametrize("label", ["Total", "grand total", "SUM"])
def test_a_row_of_totals_in_an_impact_table_is_left_out(label, tmp_path):
    (tmp_path / "t.csv").write_text(f"Scenario,Sensor,Impact,Undetected Impact\na,X,1,9\nb,Y,4,9\n{label},,5,18\n")
    assert sp.solve(tmp_path / "t.csv", sensors=1)["events"] == 2
