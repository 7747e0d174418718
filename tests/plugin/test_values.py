"""Codes, meanings and filters in Processing."""

import json
import shutil

import pytest
from qgis.core import QgsEditorWidgetSetup, QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from conftest import ROOT
from sensor_placement_plugin.engine import process
from test_algorithms import memory_layer, opened, run

INCH = 0.0254


def converted(pipes, tmp_path, **parameters):
    """The diameter of each pipe in the network, and the result."""
    source = memory_layer("Point?crs=EPSG:32632&field=head:double", ("Point(500000 5000000)", 60))
    out = str(tmp_path / "network.gpkg")
    outputs = run("convert", PIPES=pipes, RESERVOIRS=source, FLOW_UNITS="LPS", TOTAL_DEMAND=5, OUTPUT=out, **parameters)
    return {pipe["name"]: pipe["diameter"] for pipe in opened(out, "pipes").getFeatures()}, json.loads(outputs["JSON"])


def street():
    return memory_layer(
        "LineString?crs=EPSG:32632&field=id:string&field=diameter:integer&field=etat:string",
        ("LineString(500000 5000000, 500100 5000000)", "a", 200, "ES"),
        ("LineString(500100 5000000, 500200 5000000)", "b", 100, "ES"),
        ("LineString(500100 5000000, 500100 5000100)", "c", 100, "HS"),
    )


@pytest.mark.parametrize("entries", [{"8 in": "200", "4 in": "100"}, [{"8 in": 200}, {"4 in": 100}]])
def test_a_value_map_describes_the_codes_of_selected_features(project, tmp_path, entries):
    pipes = project.addMapLayer(street())
    pipes.setEditorWidgetSetup(1, QgsEditorWidgetSetup("ValueMap", {"map": entries}))
    pipes.selectByExpression("id <> 'c'")
    diameters, _ = converted(QgsProcessingFeatureSourceDefinition(pipes.id(), True), tmp_path)
    assert diameters == pytest.approx({"a": 8 * INCH, "b": 4 * INCH})


def test_a_geodatabase_s_domains_count_though_qgis_shows_the_codes(project, tmp_path):
    shutil.unpack_archive(ROOT / "tests/data/coded/ring.gdb.zip", tmp_path)
    pipes = QgsVectorLayer(f"{tmp_path}/ring.gdb|layername=mains", "mains", "ogr")
    for index in pipes.attributeList():
        pipes.setEditorWidgetSetup(index, QgsEditorWidgetSetup("TextEdit", {}))
    diameters, _ = converted(pipes, tmp_path)
    assert diameters == pytest.approx({"a": 12 * INCH, "b": 8 * INCH, "c": 6 * INCH, "e": 8 * INCH})


def test_meanings_and_filters_are_parameters(project, tmp_path):
    meaning = "pipes.etat:HS=left out\npipes.etat:ES=in service"
    diameters, result = converted(street(), tmp_path, MEANING=meaning, FILTER="pipes: id <> 'b'")
    assert list(diameters) == ["a"]
    assert {value["basis"] for value in result["values"]} == {"given"}


def test_more_meanings_than_a_command_line_holds_reach_the_engine(project, tmp_path, monkeypatch):
    commands = []
    start = process._start
    monkeypatch.setattr(process, "_start", lambda command, *rest: commands.append(command) or start(command, *rest))
    idle = [f"pipes.etat:état numéro {number}=closed" for number in range(1000)]
    diameters, _ = converted(street(), tmp_path, MEANING="\n".join([*idle, "pipes.etat:HS=left out"]))
    assert list(diameters) == ["a", "b"]
    assert max(len(" ".join(command)) for command in commands) < 32_767
