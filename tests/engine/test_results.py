"""What is written: the map's layers, the report and the sensor list. test_safe_writing.py has how it is written."""

import itertools
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import geopandas
import pytest
import shapely

import sensor_placement as sp
from sensor_placement.results.pictures import map_figure
from sensor_placement.results.plan import saved_plan
from sensor_placement.saved.study_file import read_study
from support import DATA, WNTR, layer_file, line, point, read, sql

pytestmark = pytest.mark.slow

QUICK = {"objective": "coverage", "start_step": "1h"}
STARTS_PER_NODE = 24
MAP_LAYERS = ("sensors", "coverage_zones", "nodes", "pipes")


class Placed(NamedTuple):
    network: Path
    out: Path
    result: dict


# The map


@pytest.fixture(
    scope="module",
    params=[pytest.param(3089, id="in feet"), pytest.param(4326, id="in degrees", marks=pytest.mark.slow)],
)
def epsg(request):
    return request.param


@pytest.fixture(scope="module")
def ky4(epsg, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ky4")
    network = folder / "ky4.gpkg"
    sp.run("convert", WNTR / "library/networks/ky4.inp", crs="EPSG:3089", out=network)
    for name in ("junctions", "reservoirs", "tanks", "pipes", "pumps"):
        read(network, name).to_crs(epsg).to_file(network, layer=name)
    out = folder / "result.gpkg"
    return Placed(network, out, sp.place(network, sensors=5, out=out, **QUICK))


@pytest.fixture(scope="module")
def zones(ky4):
    return read(ky4.out, "coverage_zones")


@pytest.fixture(scope="module")
def nodes(ky4):
    return read(ky4.out, "nodes")


@pytest.fixture(scope="module")
def sensors(ky4):
    return read(ky4.out, "sensors")


def test_zones_have_the_network_s_system(zones, epsg):
    assert zones.crs.to_epsg() == epsg


def test_zones_are_valid(zones):
    assert zones.is_valid.all()


def test_there_is_a_zone_for_each_sensor_and_one_for_the_rest(zones):
    assert sorted(zones["zone"]) == [0, 1, 2, 3, 4, 5]


def test_zones_do_not_overlap(zones):
    for first, second in itertools.combinations(zones.geometry, 2):
        assert first.intersection(second).area < 1e-6 * first.area


def test_each_node_lies_in_the_zone_of_its_sensor(nodes, zones):
    joined = geopandas.sjoin(nodes, zones, lsuffix="of_node", rsuffix="of_zone")
    assert len(joined) == len(nodes)
    assert joined["sensor_of_node"].fillna("").tolist() == joined["sensor_of_zone"].fillna("").tolist()


def test_zones_keep_to_the_pipes(nodes, zones):
    hull = shapely.union_all(nodes.geometry).convex_hull
    assert shapely.union_all(zones.geometry).area < 0.6 * hull.area


def test_first_detections_add_up_to_the_events_covered(sensors, ky4):
    assert sensors["first_detections"].sum() == ky4.result["value"]


def test_covered_shares_add_up_to_the_events_covered(nodes, ky4):
    assert nodes["covered_share"].sum() * STARTS_PER_NODE == pytest.approx(ky4.result["value"])


def test_lost_without_is_what_the_design_loses_without_that_sensor(sensors, ky4):
    lacking_one = [sensors["name"].drop(row) for row in sensors.index]
    evaluated = sp.evaluate(ky4.network, at=lacking_one, start_step="1h")["designs"]
    lost = [ky4.result["value"] - design["scores"]["covered_events"] for design in evaluated]
    assert sensors["lost_without"].tolist() == lost


@pytest.mark.parametrize("name", MAP_LAYERS)
def test_a_map_layer_carries_its_style(ky4, name):
    styles = dict(sql(ky4.out, "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"))
    assert ElementTree.fromstring(styles[name]).find("renderer-v2") is not None


def test_the_settings_are_recorded_as_they_were_typed(ky4):
    settings = read(ky4.out, "settings").set_index("option")
    assert settings.loc["start_step", "value"] == "1h"


# Documents


def legend_of_map(path):
    study = read_study(path)
    (axes,) = map_figure(saved_plan(study, study.design())).axes
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_the_map_s_legend_explains_an_existing_sensor():
    assert "Existing sensor" in legend_of_map(DATA / "format-1/result.gpkg")


def test_the_map_s_legend_names_no_existing_sensor_if_there_is_none(hostile):
    assert "Existing sensor" not in legend_of_map(hostile.out)


def test_a_sensor_list_alone_imports_neither_matplotlib_nor_jinja(tmp_path):
    script = "import sys, sensor_placement as sp; sp.run('report', sys.argv[1], csv=sys.argv[2]); print(*sys.modules)"
    command = [sys.executable, "-c", script, DATA / "format-1/result.gpkg", tmp_path / "list.csv"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"matplotlib", "jinja2"} & set(imported)


# Ids that look like code

HOSTILE = ['"; DROP TABLE nodes;--', "<script>alert(1)</script>", "=1+1", "two\nlines [END]", "[PIPES]", "$\\frac$ 'é'"]


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """A sensor on each junction of one main, whose pipes and junctions have hostile ids."""
    folder = tmp_path_factory.mktemp("hostile")
    count = len(HOSTILE)
    xs = [100 * number for number in range(count + 1)]
    pipes = [line((start, 0), (end, 0)) for start, end in itertools.pairwise(xs)]
    junctions = [point(x, 0) for x in xs[1:]]
    network = folder / "network.gpkg"
    sp.build(
        pipes=layer_file(folder / "pipes.gpkg", pipes, id=HOSTILE, diameter=[150] * count),
        junctions=layer_file(folder / "junctions.gpkg", junctions, id=HOSTILE, demand=[1] * count),
        reservoirs=layer_file(folder / "reservoirs.gpkg", [point(0, 0)], head=[50]),
        flow_units="LPS",
        out=network,
    )
    out = folder / "result.gpkg"
    return Placed(network, out, sp.place(network, sensors=count, candidates=HOSTILE, out=out, **QUICK))


@pytest.fixture(scope="module")
def hostile_report(hostile):
    path = hostile.out.with_suffix(".html")
    sp.run("report", hostile.out, report=path)
    return path.read_text("utf-8")


@pytest.fixture(scope="module")
def hostile_list(hostile):
    path = hostile.out.with_suffix(".csv")
    sp.run("report", hostile.out, csv=path)
    return path


def test_hostile_ids_reach_the_result_unchanged(hostile):
    assert hostile.result["sensors"] == HOSTILE
    assert set(read(hostile.out, "sensors")["name"]) == set(HOSTILE)


def test_the_report_shows_markup_as_text(hostile_report):
    assert "<script>alert" not in hostile_report
    assert "&lt;script&gt;" in hostile_report


def test_the_report_needs_no_connection(hostile_report):
    assert "http:" not in hostile_report
    assert "https:" not in hostile_report


def test_the_sensor_list_disarms_formulas(hostile_list):
    assert ",'=1+1," in hostile_list.read_text("utf-8")


def test_the_sensor_list_reads_back_as_the_same_design(hostile, hostile_list):
    (design,) = sp.evaluate(hostile.out, at=[hostile_list], start_step="6h")["designs"]
    assert set(design["sensors"]) == set(HOSTILE)


def test_ids_that_epanet_cannot_hold_are_replaced_with_a_warning(hostile, tmp_path):
    assert "cannot hold" in sp.run("convert", hostile.network, out=tmp_path / "model.inp")["warnings"][-1]


def test_a_model_with_replaced_ids_gives_the_same_answer(hostile, tmp_path):
    sp.run("convert", hostile.network, out=tmp_path / "model.inp")
    from_model = sp.place(tmp_path / "model.inp", sensors=2, **QUICK)
    assert from_model["value"] == sp.place(hostile.network, sensors=2, **QUICK)["value"]
