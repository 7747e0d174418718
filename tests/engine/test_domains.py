"""Codes are read by their descriptions: in domains, and in the value maps of QGIS styles."""

import shutil

import pandas as pd
import pytest

import sensor_placement as sp
from coded_layers import RING, built, on_d, pipes_of, questions, ring, with_domains
from sensor_placement.network.layers.domains import _of_definition
from sensor_placement.network.problems import DataError
from sensor_placement.text.markup import parse_xml
from support import DATA, sql

ZIPPED = DATA / "coded/ring.gdb.zip"  # written by GDAL: the ring, with codes for diameter, material and lifecycle
INCH = 0.0254
STYLE = """<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis><fieldConfiguration><field name="status"><editWidget type="ValueMap"><config><Option type="Map">
<Option name="map" type="List">
<Option type="Map"><Option name="In service" value="0" type="QString"/></Option>
<Option type="Map"><Option name="Abandoned" value="1" type="QString"/></Option>
</Option></Option></config></editWidget></field></fieldConfiguration></qgis>"""


@pytest.fixture(params=["folder", "zip"])
def from_geodatabase(request, tmp_path):
    shutil.unpack_archive(ZIPPED, tmp_path)
    return built(ZIPPED if request.param == "zip" else tmp_path / "ring.gdb")


def test_a_geodatabase_gives_the_network_that_its_descriptions_give(from_geodatabase):
    pipes = ring(diameter=['12"', '8"', '6"', '6"', '8"'], material=["PVC", "PVC", "CI", "CI", "PVC"]).drop(3)
    for field in ("diameter", "roughness"):
        assert pipes_of(from_geodatabase, field) == pipes_of(built(pipes), field)
    assert questions(from_geodatabase) == []


@pytest.mark.parametrize(
    ("description", "metres"),
    [('8"', 8 * INCH), ("DN200", 0.2), ("200", 0.2), ('2 1/2"', 2.5 * INCH), ("3/4 inch", 0.75 * INCH)],
)
def test_a_coded_diameter_is_its_description(tmp_path, description, metres):
    path = with_domains(tmp_path / "a.gpkg", ring(diameter=on_d(2, 1)), diameter={1: "150 mm", 2: description})
    assert list(pipes_of(built(path), "diameter").values()) == pytest.approx(on_d(metres, 0.15))


def test_a_code_described_in_words_is_never_taken_for_a_diameter(tmp_path):
    path = with_domains(tmp_path / "a.gpkg", ring(diameter=on_d(90, 1)), diameter={1: "150", 90: "Trunk"})
    with pytest.raises(DataError) as refusal:
        built(path)
    assert "'90' = 'Trunk' (1)" in questions(refusal.value)[0]


def test_a_value_outside_a_domain_of_codes_is_a_question(tmp_path):
    path = with_domains(tmp_path / "a.gpkg", ring(diameter=on_d(90, 1)), diameter={1: "150"})
    assert "'90' (1)" in questions(built(path))[0]


def test_a_value_outside_a_list_of_sizes_is_a_size(tmp_path):
    network = built(with_domains(tmp_path / "a.gpkg", ring(diameter=on_d(90, 150)), diameter={150: "150 mm"}))
    assert pipes_of(network, "diameter")["d"] == pytest.approx(0.09)
    assert questions(network) == []


def test_a_code_that_looks_like_a_word_of_ours_is_read_by_its_description(tmp_path):
    path = with_domains(tmp_path / "a.gpkg", ring(status=on_d("OFF", "")), status={"OFF": "Officieel in gebruik"})
    network = built(path)
    assert pipes_of(network, "initial_status")["d"] == "Open"
    assert "'OFF' = 'Officieel in gebruik'" in questions(network)[0]


@pytest.mark.parametrize("value", ["2", "stillgelegt"])
def test_a_meaning_names_a_code_or_its_description(tmp_path, value):
    path = with_domains(tmp_path / "a.gpkg", ring(status=on_d(2, 1)), status={1: "Active", 2: "stillgelegt"})
    assert "d" not in built(path, meaning=[f"pipes.status:{value}=left out"]).link_ids


def test_the_domain_of_a_mapped_field_is_read(tmp_path):
    path = with_domains(tmp_path / "a.gpkg", ring(NW=7), NW={7: "DN300"})
    assert pipes_of(built(path, map=["pipes.diameter=NW"]), "diameter") == dict.fromkeys(RING, pytest.approx(0.3))


def test_each_subtype_has_its_own_domain():
    subtypes = "".join(
        f"<Subtype><SubtypeName>{name}</SubtypeName><SubtypeCode>{code}</SubtypeCode><FieldInfos><SubtypeFieldInfo>"
        f"<FieldName>Size</FieldName><DomainName>{name}</DomainName></SubtypeFieldInfo></FieldInfos></Subtype>"
        for code, name in ((1, "Trunk"), (2, "Street"))
    )
    definition = parse_xml(f"<Info><SubtypeFieldName>Group</SubtypeFieldName><Subtypes>{subtypes}</Subtypes></Info>")
    domains = _of_definition(definition, {"trunk": {"1": "600"}, "street": {"1": "100"}})
    assert domains.descriptions(pd.DataFrame({"GROUP": [1, 2], "SIZE": [1, 1]}), "SIZE").tolist() == ["600", "100"]


def test_a_value_map_in_the_style_beside_a_file_is_read(tmp_path):
    ring(status=on_d(1, 0)).to_file(tmp_path / "mains.shp")
    (tmp_path / "mains.qml").write_text(STYLE)
    assert built(tmp_path / "mains.shp").link_ids == ["a", "b", "c", "e"]


def test_a_value_map_in_a_geopackage_s_default_style_is_read(tmp_path):
    path = tmp_path / "mains.gpkg"
    ring(status=on_d(1, 0)).to_file(path)
    quoted = STYLE.replace("'", "''")
    sql(path, f"CREATE TABLE layer_styles AS SELECT 'mains' f_table_name, 1 useAsDefault, '{quoted}' styleQML")
    assert built(path).link_ids == ["a", "b", "c", "e"]


@pytest.mark.parametrize("style", [STYLE[:-20], '<!DOCTYPE q [<!ENTITY a "b">]><q>&a;</q>'])
def test_a_style_that_cannot_be_read_is_refused(tmp_path, style):
    ring().to_file(tmp_path / "mains.shp")
    (tmp_path / "mains.qml").write_text(style)
    with pytest.raises(sp.InputError, match=r"mains\.qml cannot be read"):
        built(tmp_path / "mains.shp")
