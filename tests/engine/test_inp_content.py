"""A model is told by its content, whatever its name."""

import shutil

import pytest

import sensor_placement as sp
from sensor_placement.journal import Journal
from sensor_placement.network.inp_reader import read_inp
from sensor_placement.network.inp_writer import inp_text
from support import TOWN, assert_same_flows, epanet_flows, town_with


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("town.inp.txt", "utf-8"),
        ("town", "utf-8-sig"),
        ("town.net", "utf-16"),
        ("town.json", "utf-8"),
        ("town.gpkg", "utf-8"),
        ("town.csv", "utf-16-be"),
    ],
)
def test_a_model_is_known_under_any_name(name, encoding, tmp_path):
    path = town_with(tmp_path, name=name, encoding=encoding)
    assert sp.convert(path, out=tmp_path / "out.inp")
    assert (tmp_path / "out.inp").read_text() == inp_text(read_inp(TOWN, Journal()))


@pytest.mark.parametrize("name", ["tables.txt", "tables", "tables.gpkg"])
def test_tables_come_from_a_model_under_any_name(name, town_layers, tmp_path):
    tables = town_with(tmp_path, ("day 0.4", "day 0.9"), name=name)
    sp.convert(town_layers, tables=tables, out=tmp_path / "out.inp")
    assert "day 0.9 " in (tmp_path / "out.inp").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["saved", "saved.inp"])
def test_wntr_s_json_is_known_under_any_name(name, tmp_path):
    sp.convert(TOWN, out=tmp_path / "town.json")
    sp.convert((tmp_path / "town.json").rename(tmp_path / name), out=tmp_path / "out.inp")
    assert_same_flows(epanet_flows(tmp_path / "out.inp", tmp_path), epanet_flows(TOWN, tmp_path), 1e-3)


PROJECT = b"\x06\x09<EPANET2>\x03\xe9\x4e\x02\x00"


@pytest.mark.parametrize(("name", "content"), [("town.inp", PROJECT), ("town", PROJECT), ("TOWN.NET", b"\x01\0\x02")])
def test_a_binary_project_gets_the_way_to_export_it(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(sp.InputError, match="File > Export > Network"):
        sp.read_network(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"[JUNCTIONS]\nJ1 3\n[CONDUITS]\nC1 J1 O1", "SWMM"),
        (b'{"type": "FeatureCollection", "features": []}', r"\.geojson"),
        (b"PK\x03\x04\n[JUNCTIONS]\n", "zip archive"),
    ],
)
def test_another_kind_of_file_named_inp_is_called_what_it_is(content, kind, tmp_path):
    (tmp_path / "other.inp").write_bytes(content)
    with pytest.raises(sp.InputError, match=kind):
        sp.read_network(tmp_path / "other.inp")


def test_a_geopackage_named_inp_is_called_what_it_is(town_layers, tmp_path):
    with pytest.raises(sp.InputError, match=r"rename it to end in \.gpkg"):
        sp.read_network(shutil.copy(town_layers, tmp_path / "layers.inp"))
