"""What was released keeps working. Add to released_interface.json and tests/data/format-*; never change them."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sensor_placement as sp
from sensor_placement.commands.explore import explore
from sensor_placement.journal import Journal
from sensor_placement.options import OPTIONS, options_of
from support import DATA, TOWN, assert_same_flows, command, epanet_flows, read, sql

RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text())
REGISTER = [
    f"--{role}={DATA}/register/{name}.geojson" for role, name in (("pipes", "mains"), ("reservoirs", "treatment_works"))
]
TWO = [TOWN, "--sensors=2", "--start-step=3h"]
EXAMPLES = {
    **dict.fromkeys(("place", "baselines", "sweep", "curve", "front", "search"), TWO),
    "evaluate": [TOWN, "--at=B,G", "--at=J", "--events=50"],
    "metrics": [TOWN],
    "convert": [TOWN, "--out=a.gpkg"],
    "build": [*REGISTER, "--flow-units=LPS", "--total-demand=5", "--out=a.gpkg"],
    "check": [TOWN],
    "verify": [TOWN, "--events=5"],
    "solve": [DATA / "impacts.csv", "--sensors=1"],
    "export": [TOWN, "--start-step=6h", "--out=a.csv"],
    "plume": [TOWN, "--node=B", "--at=G"],
    "designs": [DATA / "format-1/result.gpkg"],
    "report": [DATA / "format-1/result.gpkg", "--csv=a.csv"],
}


def keys_in(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_in(item, path)}
    items = value.items() if isinstance(value, dict) else ()
    return {found for key, item in items for found in {path + key} | keys_in(item, f"{path}{key}.")}


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_commands_keep_their_options_and_keys(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, result, _ = command(capsys, name, *EXAMPLES[name])
    assert status == 0
    assert set(RELEASED["commands"][name]["options"].split()) <= {option.flag for option in options_of(name)}
    assert set(RELEASED["commands"][name]["keys"].split()) <= keys_in(result)


def test_options_keep_their_defaults():
    assert {name: OPTIONS[name].default for name in RELEASED["defaults"]} == RELEASED["defaults"]


@pytest.mark.parametrize("name", RELEASED["choices"])
def test_an_option_keeps_its_choices(name):
    assert set(RELEASED["choices"][name].split()) <= set(OPTIONS[name].choices)


@pytest.mark.parametrize("name", RELEASED["python"])
def test_a_python_name_stays_public(name):
    assert name in sp.__all__
    assert callable(getattr(sp, name))


def test_the_first_arguments_keep_their_names():
    network = sp.read_network(source=TOWN, threads=1)
    assert sp.run(command="metrics", source=network)["nodes"] == sp.to_wntr(network=network).num_nodes
    sensors = sp.place(network=network, sensors=1, start_step="6h")["sensors"]
    assert sp.evaluate(network=network, at=[sensors], start_step="6h")["designs"][0]["sensors"] == sensors


@pytest.mark.parametrize("empty", [None, "", False, []])
def test_a_layer_of_build_can_be_left_empty(empty, tmp_path):
    layers = {"pipes": DATA / "register/mains.geojson", "reservoirs": DATA / "register/treatment_works.geojson"}
    assert sp.build(**layers, tanks=empty, flow_units="LPS", total_demand=5, out=tmp_path / "a.gpkg")["nodes"] > 2


def test_help_loads_no_heavy_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sensor_placement", "place", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--coverage-time" in run.stdout
    assert "numpy" not in run.stderr


def test_a_format_1_network_opens_whole(tmp_path):
    sp.run("convert", DATA / "format-1/network.gpkg", out=tmp_path / "back.inp")
    assert_same_flows(epanet_flows(tmp_path / "back.inp", tmp_path), epanet_flows(TOWN, tmp_path))


@pytest.fixture
def old_result(tmp_path):
    return Path(shutil.copy(DATA / "format-1/result.gpkg", tmp_path))


def test_a_format_1_result_gives_its_report(old_result, tmp_path):
    stored = sp.report(old_result, report=tmp_path / "report.html")
    assert sorted(read(old_result, "sensors")["name"]) == sorted(stored["sensors"])


def test_a_format_1_result_is_found_again_by_what_if(old_result, tmp_path):
    request = {"do": "optimise", "locked": ["J"], "count": 2, "out": str(tmp_path / "view.gpkg")}
    replies = []
    explore(old_result, Journal(), [json.dumps(request)], replies.append)
    assert replies[-1]["scores"] == pytest.approx(sp.report(old_result)["scores"])


def test_a_stored_study_keeps_its_designs_and_its_notes(tmp_path):
    study = shutil.copy(DATA / "format-1/study.gpkg", tmp_path)
    listed = sp.designs(study, design="First")["saved_designs"]
    assert [design["name"] for design in listed] == ["First", "Second"]
    assert sorted(read(study, "sensors")["name"]) == sorted(sp.report(study)["sensors"])
    assert sql(study, "SELECT site, note FROM sensors WHERE install_order = 1") == [("Town hall", "Key at no. 5")]


def test_a_result_of_a_later_format_is_refused(old_result):
    sql(old_result, "UPDATE sensor_placement SET value = '2' WHERE key = 'format_version'")
    with pytest.raises(sp.InputError, match="format version 2"):
        sp.report(old_result)
