"""EPANET files in, layers, and EPANET files out, with the same flows."""

import numpy as np
import pytest

import sensor_placement as sp
from support import BWSN1, EPYT, NET3, SHARED, TOWN, WNTR, assert_same_flows, epanet_flows, read, town_with

MODELS = sorted(path for root in (EPYT, WNTR, SHARED) for path in root.rglob("*.inp"))


def round_trip(path, tmp_path):
    sp.run("convert", path, out=tmp_path / "layers.gpkg")
    sp.run("convert", tmp_path / "layers.gpkg", out=tmp_path / "back.inp")
    return epanet_flows(tmp_path / "back.inp", tmp_path)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_public_models_keep_their_flows(path, tmp_path):
    original = epanet_flows(path, tmp_path)
    if original is None:
        with pytest.raises(sp.InputError, match=r"line \d+: "):
            sp.read_network(path)
    else:
        assert_same_flows(round_trip(path, tmp_path), original)


VARIATIONS = {
    "old unit name": ([("Units LPS", "UNITS SI")], ""),
    "no units line": ([("Units LPS\n", ""), (" 250 120", " 10 120")], ""),
    "spellings": (
        [("Hydraulic Timestep 1:00", "hydr time 30 MIN"), ("Headloss", "HEADL")],
        "[OPTIONS]\nSpec Grav 1.1\nQuality Chemical TIME",
    ),
    "clock times": (
        [],
        "[TIMES]\nStart ClockTime 6 am\n[RULES]\nRULE n\nIF SYSTEM CLOCKTIME >= 9:30 PM\nTHEN PIPE 6 STATUS IS CLOSED",
    ),
    "undefined default pattern": ([("Pattern day", "Pattern none"), ("works 0", "1 3 1\nworks 0")], ""),
    "columns left out": (
        [("A 10 0", "A"), ("120 0 Open\n2", "120\n2"), ("100 0 Open", "100 CV"), ("5 9 0", "5 9")],
        "",
    ),
    "version 2.3": (
        [],
        "[VALVES]\nV2 D F 100 PCV 40 2 open\n[CURVES]\nopen 0 0 VALVE\nopen 100 100\n[LEAKAGE]\n2 30 0.1\n"
        "[OPTIONS]\nBackflow Allowed NO\nPressure BAR\n[CONTROLS]\nLINK 6 CLOSED AT TIME 2 DISABLED",
    ),
    "darcy-weisbach in feet": ([("H-W", "D-W"), ("LPS", "CFS")], ""),
    "emitters and pressure": (
        [],
        "[EMITTERS]\nD 0.3\n[OPTIONS]\nEmitter Exponent 0.6\nDemand Model PDA\nRequired Pressure 40",
    ),
    "statuses": ([("HEAD lift", "HEAD lift SPEED 1.1")], "[STATUS]\n6 Closed\nReducer 20\nLift 0.95"),
    "tank shapes": ([("5 9 0", "5 9 0 shape YES")], "[CURVES]\nshape 0 0\nshape 2 60\nshape 5 400"),
    "general valve": ([("PRV 30", "GPV loss")], "[CURVES]\nloss 0 0\nloss 5 9"),
}


@pytest.mark.parametrize("kind", VARIATIONS)
def test_each_kind_of_file(kind, tmp_path):
    replacements, extra = VARIATIONS[kind]
    path = town_with(tmp_path, *replacements, extra=extra)
    assert_same_flows(round_trip(path, tmp_path), epanet_flows(path, tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_odd_paths(encoding, tmp_path, monkeypatch):
    folder = tmp_path / "réseau d'eau; 水"
    folder.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    path = town_with(folder, ("Tower", "Château"), encoding=encoding, name="ville é.INP")
    result = sp.evaluate(path, at=[["Château"]], start_step="6h")
    assert result["designs"][0]["scores"] == sp.evaluate(TOWN, at=[["Tower"]], start_step="6h")["designs"][0]["scores"]
    assert any("cp1252" in warning for warning in result["warnings"]) == (encoding == "cp1252")
    assert sp.run("verify", path, events=5)["agreement"] == 1


def test_a_rejected_file_gets_its_line_and_reason(tmp_path):
    with pytest.raises(sp.InputError, match="line 21: undefined node X"):
        sp.read_network(town_with(tmp_path, ("3 C D", "3 C X")))


def test_no_coordinates_still_gives_a_placement(tmp_path):
    path = tmp_path / "bare.inp"
    path.write_text(TOWN.read_text().partition("[COORDINATES]")[0])
    result = sp.place(path, sensors=2, out=tmp_path / "out.gpkg", report=tmp_path / "out.html")
    assert (
        result["sensors"]
        == sp.place(TOWN, sensors=2)["sensors"]
        == sorted(read(tmp_path / "out.gpkg", "sensors")["name"])
    )
    assert any("no coordinates" in warning for warning in result["warnings"])
    assert_same_flows(round_trip(path, tmp_path), epanet_flows(path, tmp_path))


@pytest.mark.parametrize("path", [TOWN, NET3, BWSN1])
def test_layers_become_a_wntr_model_with_the_same_flows(path, tmp_path):
    import wntr

    sp.run("convert", path, out=tmp_path / "layers.gpkg")
    model = sp.to_wntr(tmp_path / "layers.gpkg")
    wntr.network.write_inpfile(model, str(tmp_path / "wntr.inp"))
    assert_same_flows(epanet_flows(tmp_path / "wntr.inp", tmp_path), epanet_flows(path, tmp_path), 1e-3)
    asked = {"sensors": 2, "objective": "coverage", "start_step": "1h"}
    assert sp.place(model, **asked)["value"] == pytest.approx(sp.place(path, **asked)["value"], rel=0.005)


def test_wntr_is_not_given_what_it_would_lose(tmp_path):
    with pytest.raises(sp.InputError, match="leakage"):
        sp.to_wntr(town_with(tmp_path, extra="[LEAKAGE]\n2 30 0.1"))


def test_layers_are_in_si(tmp_path):
    sp.run("convert", BWSN1, out=tmp_path / "layers.gpkg")
    pipe = read(tmp_path / "layers.gpkg", "pipes").iloc[0]
    np.testing.assert_allclose([pipe["length"], pipe["diameter"]], [7401 * 0.3048, 20.453411 * 0.0254])
