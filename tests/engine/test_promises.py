"""What was released keeps working. Add to released_interface.json and tests/data/format-*; never change them."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sensor_placement as sp
from sensor_placement.commands.revisit import explore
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
    "verify": [TOWN, "--events=5"],
    "solve": [DATA / "impacts.csv", "--sensors=1"],
    "export": [TOWN, "--start-step=6h", "--out=a.csv"],
    "plume": [TOWN, "--node=B", "--at=G"],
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


def test_defaults_choices_and_python_names():
    assert {name: OPTIONS[name].default for name in RELEASED["defaults"]} == RELEASED["defaults"]
    assert all(set(choices.split()) <= set(OPTIONS[name].choices) for name, choices in RELEASED["choices"].items())
    assert all(name in sp.__all__ and callable(getattr(sp, name)) for name in RELEASED["python"])


def test_help_loads_no_heavy_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sensor_placement", "place", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--coverage-time" in run.stdout and "numpy" not in run.stderr


def test_a_format_1_network_opens_whole(tmp_path):
    sp.run("convert", DATA / "format-1/network.gpkg", out=tmp_path / "back.inp")
    assert_same_flows(epanet_flows(tmp_path / "back.inp", tmp_path), epanet_flows(TOWN, tmp_path))


def test_a_format_1_result_opens_whole(tmp_path):
    old = Path(shutil.copy(DATA / "format-1/result.gpkg", tmp_path))
    stored, replies = sp.run("report", old, report=tmp_path / "report.html"), []
    assert sorted(read(old, "sensors")["name"]) == sorted(stored["sensors"])
    request = {"do": "optimise", "locked": ["J"], "count": 2, "out": str(tmp_path / "view.gpkg")}
    explore(old, Journal(), [json.dumps(request)], replies.append)
    assert replies[1]["scores"] == pytest.approx(stored["scores"])
    sql(old, "UPDATE sensor_placement SET value = '2' WHERE key = 'format_version'")
    with pytest.raises(sp.InputError, match="format version 2"):
        sp.run("report", old)
