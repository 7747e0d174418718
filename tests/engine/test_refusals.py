"""Bad input exits with status 2 and names its cause; hand-saved tables read alike or name the ambiguity."""

import random
import resource
import subprocess
import sys

import pytest

import sensor_placement as sp
from sensor_placement.journal import Journal
from sensor_placement.options import Reading
from sensor_placement.text import read_values, to_number
from support import EPYT, TOWN, command, sql, town_with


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
def test_bad_requests(capsys, arguments, cause):
    status, result, error = command(capsys, "place", TOWN, *arguments.split())
    assert (status, result) == (2, None) and cause in error


def test_bad_files(capsys, town_layers, tmp_path):
    contents = {
        "empty.inp": (b"", "is empty"),
        "picture.inp": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        "letter.inp": (b"Dear colleague", "no [JUNCTIONS]"),
        "cut.inp": (TOWN.read_bytes()[:330], "line"),
        "cut.gpkg": (town_layers.read_bytes()[:30000], "damaged"),
        "model.gpkg": (TOWN.read_bytes(), "not a GeoPackage"),
        "letter.docx": (b"PK....", "cannot be read as GIS data"),
    }
    cases = [(tmp_path / "absent.inp", "does not exist"), (tmp_path, "no layer named pipes")]
    for name, (data, cause) in contents.items():
        (tmp_path / name).write_bytes(data)
        cases.append((tmp_path / name, cause))
    cases.append((town_with(tmp_path, ("C 14", "C NaN"), name="nan.inp"), "line 6: NaN"))
    cases.append(
        (town_with(tmp_path, ("A B 400", "A B -400"), name="minus.inp"), "line 19: illegal numeric value -400")
    )
    for path, cause in cases:
        status, _, error = command(capsys, "place", path, "--sensors", 1)
        assert status == 2 and cause in error, (path, error)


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
def test_bad_values_in_layers(town_layers, edit, cause):
    sql(town_layers, edit)
    with pytest.raises(sp.InputError, match=cause):
        sp.read_network(town_layers)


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
    assert run.returncode == 2 and cause in run.stderr and "Solving the hydraulics" not in run.stderr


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


def test_damaged_files_are_read_or_refused_but_never_crash(tmp_path):
    dice, outcomes = random.Random(0), set()
    samples = {
        "a.inp": (TOWN.read_text(), lambda path: sp.run("convert", path, out=tmp_path / "out.inp")),
        "a.impact": (
            "3\n1 0\n1 1 0 0\n1 2 5 10\n1 -1 9 50\n2 3 0 4\n2 -1 9 70\n",
            lambda path: sp.run("solve", path, sensors=1),
        ),
        "a.csv": ("Scenario,Sensor,Impact\na,X,1\na,Y,4\nb,Y,2.5\n", lambda path: sp.run("solve", path, sensors=1)),
    }
    for name, (text, reader) in samples.items():
        for _ in range(200):
            (tmp_path / name).write_text(mutated(text, dice))
            try:
                reader(tmp_path / name)
                outcomes.add((name, "read"))
            except sp.InputError:
                outcomes.add((name, "refused"))
    assert len(outcomes) == 6


@pytest.mark.parametrize("seed", range(40))
def test_tables_read_alike_however_they_are_saved(seed, tmp_path):
    dice = random.Random(seed)
    values = {"Été": 1250.5, "B 2": 0.75, "3": float(dice.randrange(100))}
    delimiter, encoding = dice.choice(";\t,"), dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    mark, quote = dice.choice(".,"), '"' if delimiter == "," else dice.choice(["", '"'])
    rows = [f"{name}{delimiter}{quote}{str(value).replace('.', mark)}{quote}" for name, value in values.items()]
    rows.insert(dice.randrange(3), dice.choice(["", delimiter]))
    heading = dice.choice([[], [f"node{delimiter}cost"], ["Costs for 2026", "", f"node{delimiter}cost"]])
    (tmp_path / "t.csv").write_bytes(dice.choice(["\n", "\r\n", "\r"]).join(heading + rows).encode(encoding))
    assert read_values(tmp_path / "t.csv", "node", Reading(), Journal()) == values


def test_ambiguous_numbers_are_named(tmp_path):
    for text in ("A;1,250\nB;2\n", "A;1.250\nB;2\n"):
        (tmp_path / "t.csv").write_text(text)
        with pytest.raises(sp.InputError, match=r"line 1.*two ways.*--decimal-mark"):
            read_values(tmp_path / "t.csv", "node", Reading(), Journal())
    assert read_values(tmp_path / "t.csv", "node", Reading(decimal_mark="comma"), Journal())["A"] == 1250
    assert [to_number(text) for text in ("1.234,5", "1,234.5", "1 234,5", "0,125", "1,000,000")] == [1234.5] * 3 + [
        0.125,
        1e6,
    ]


def test_headings_pick_the_columns_and_a_blank_value_is_no_title(tmp_path):
    (tmp_path / "t.csv").write_text("note,Cost,Node\nold,2.5,A\n,4,B\n")
    assert read_values(tmp_path / "t.csv", "node", Reading(), Journal()) == {"A": 2.5, "B": 4}
    (tmp_path / "t.csv").write_text("site,price\nA,\nB,4\n")
    with pytest.raises(sp.InputError, match="line 2"):
        read_values(tmp_path / "t.csv", "node", Reading(), Journal())


def test_look_alike_names_in_an_impact_table_are_reported(tmp_path):
    (tmp_path / "t.csv").write_text("Scenario,Sensor,Impact\nnorth,X,1\nNorth,Y,4\n")
    assert "'north', 'North'" in sp.run("solve", tmp_path / "t.csv", sensors=1, undetected=9)["warnings"][0]
