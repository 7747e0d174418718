"""The algorithms, on the kinds of layer and in the settings that QGIS offers."""

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsVectorLayer,
)

from conftest import ROOT

TOWN = str(ROOT / "tests/data/town.inp")
ROLES = ("PIPES", "JUNCTIONS", "RESERVOIRS", "TANKS", "PUMPS", "VALVES")
QUICK = {"SENSORS": 2, "OBJECTIVE": "coverage", "START_STEP": "1h"}


def run(name, **parameters):
    import processing

    return processing.run(f"sensorplacement:{name}", parameters)


def opened(path, name):
    return QgsVectorLayer(f"{path}|layername={name}", name, "ogr")


def memory(definition, *rows):
    layer = QgsVectorLayer(definition, "scratch", "memory")
    for wkt, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(values)
        layer.dataProvider().addFeature(feature)
    return layer


@pytest.fixture(scope="module")
def town_file(application, tmp_path_factory):
    return run("convert", NETWORK=TOWN, CRS="EPSG:32632", OUTPUT=str(tmp_path_factory.mktemp("town") / "tøwn 1.gpkg"))[
        "OUTPUT"
    ]


@pytest.fixture
def town(town_file, project):
    return {role: project.addMapLayer(opened(town_file, role.lower())) for role in ROLES}


def test_layers_give_the_model_s_answer_and_open_styled(town):
    from_layers, from_model = run("place", **town, **QUICK), run("place", NETWORK=TOWN, **QUICK)
    assert from_layers["VALUE"] == from_model["VALUE"] > 0 and from_layers["OPTIMAL"]
    for name in ("sensors", "coverage_zones", "nodes", "pipes"):
        layer = opened(from_layers["OUTPUT"], name)
        assert layer.renderer().type() == "RuleRenderer" and layer.crs().authid() == "EPSG:32632"
        rules = layer.renderer().rootRule().children()
        assert sum(len(list(layer.getFeatures(rule.filterExpression()))) for rule in rules) == layer.featureCount() > 0


def test_unsaved_edits_count_and_stay_unsaved(town, town_file):
    before, saved = run("place", **town, **QUICK)["VALUE"], opened(town_file, "pipes").maximumValue(4)
    pipes = town["PIPES"]
    pipes.startEditing()
    for pipe in pipes.getFeatures():
        pipes.changeAttributeValue(pipe.id(), pipes.fields().indexOf("length"), pipe["length"] * 4)
    assert run("place", **town, **QUICK)["VALUE"] < before
    assert pipes.isModified() and opened(town_file, "pipes").maximumValue(4) == saved
    pipes.rollBack()


def test_memory_layers_take_their_tables_from_a_named_file(town):
    copies = {role: layer.materialize(QgsFeatureRequest()) for role, layer in town.items()}
    with pytest.raises(QgsProcessingException, match=r"not in the (patterns|curves) table"):
        run("place", **copies, **QUICK)
    assert run("place", **copies, TABLES=TOWN, **QUICK)["VALUE"] == run("place", **town, **QUICK)["VALUE"]


def test_candidates_from_a_selection(town):
    town["JUNCTIONS"].selectByExpression("name IN ('A', 'B')")
    selected = QgsProcessingFeatureSourceDefinition(town["JUNCTIONS"].id(), True)
    assert json.loads(run("place", **town, CANDIDATES=selected, **QUICK)["JSON"])["sensors"] == ["A", "B"]


def test_curved_pipes_and_an_elevation_raster(project, tmp_path):
    pipes = memory(
        "CompoundCurve?crs=EPSG:32632&field=fid:string&field=DIAMETER:string",
        ("CompoundCurve(CircularString(500000 5000000, 500100 5000100, 500200 5000000))", "a", "DN150"),
        ("CompoundCurve((500200 5000000, 500400 5000000))", "a", '6"'),
    )
    source = memory("Point?crs=EPSG:32632&field=head:double", ("Point(500000 5000000)", 90))
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "dem.tif"), 2, 1, 1, gdal.GDT_Byte)
    system = osr.SpatialReference()
    system.ImportFromEPSG(32632)
    raster.SetProjection(system.ExportToWkt())
    raster.SetGeoTransform((499900, 400, 0, 5000200, 0, -400))
    raster.WriteRaster(0, 0, 2, 1, bytes([20, 35]))
    raster = None
    out = run(
        "build",
        PIPES=pipes,
        RESERVOIRS=source,
        FLOW_UNITS="LPS",
        TOTAL_DEMAND=5,
        ELEVATION_RASTER=str(tmp_path / "dem.tif"),
    )["OUTPUT"]
    assert sorted(junction["elevation"] for junction in opened(out, "junctions").getFeatures()) == [20, 35]
    assert [pipe["length"] for pipe in opened(out, "pipes").getFeatures()] == pytest.approx([314.3, 200.1], abs=0.1)


@pytest.mark.parametrize(
    ("name", "parameters", "layer"),
    [
        ("evaluate", {"AT_IDS": "B,G\nJ"}, "sensors_2"),
        ("metrics", {}, "nodes"),
        ("baselines", {"SENSORS": 2}, "designs"),
        ("sweep", {"SENSORS": 2}, "front"),
        ("curve", {"SENSORS": 3, "OBJECTIVE": "time"}, "designs"),
        ("front", {"SENSORS": 2, "OBJECTIVE": "volume", "AGAINST": "likelihood"}, "front"),
        ("search", {"SENSORS": 2}, "front"),
        ("plume", {"NODE": "B", "START": "6h", "AT_IDS": "J"}, "plume"),
    ],
)
def test_each_command_gives_styled_layers(town, name, parameters, layer):
    made = opened(run(name, **town, **parameters, START_STEP="2h")["OUTPUT"], layer)
    assert made.featureCount() > 0 and made.renderer().type() == "RuleRenderer"


def test_verify_export_and_solve(town, tmp_path):
    assert json.loads(run("verify", **town, EVENTS=20)["JSON"])["agreement"] >= 0.995
    table = run("export", **town, START_STEP="2h", OUTPUT=str(tmp_path / "time.csv"))["OUTPUT"]
    direct = run("place", **town, START_STEP="2h", SENSORS=2, OBJECTIVE="time")
    assert run("solve", IMPACT_FILE=table, SENSORS=2)["VALUE"] == pytest.approx(direct["VALUE"])


def test_an_output_that_holds_an_input_is_refused(town, town_file):
    with pytest.raises(QgsProcessingException, match="holds one of the input layers"):
        run("place", **town, **QUICK, OUTPUT=town_file)


def test_hostile_ids_are_text_in_styles_and_arguments(project):
    name = '--x\'; "DROP" <b>[% 1 %]\n=1'
    pipes = memory(
        "LineString?crs=EPSG:32632&field=diameter:double", ("LineString(500000 5000000, 500200 5000000)", 150)
    )
    source = memory("Point?crs=EPSG:32632&field=head:double", ("Point(500000 5000000)", 90))
    junction = memory("Point?crs=EPSG:32632&field=id:string&field=demand:double", ("Point(500200 5000000)", name, 5))
    layers = {"PIPES": pipes, "RESERVOIRS": source, "JUNCTIONS": junction, "FLOW_UNITS": "LPS"}
    zones = opened(run("place", **layers, SENSORS=1, CANDIDATES_IDS=name)["OUTPUT"], "coverage_zones")
    assert [rule.label().split() for rule in zones.renderer().rootRule().children()] == [
        f"Detected first by {name}".split()
    ]


@pytest.mark.parametrize(
    ("script", "message"), [("kill -SEGV $$", "stopped unexpectedly"), (None, "cannot be started")]
)
def test_an_engine_crash_is_a_message(project, tmp_path, monkeypatch, script, message):
    if script:
        (tmp_path / "python").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "python").chmod(0o755)
    monkeypatch.setenv("SENSOR_PLACEMENT_PYTHON", str(tmp_path / "python"))
    with pytest.raises(QgsProcessingException, match=message) as caught:
        run("place", NETWORK=TOWN, **QUICK)
    assert "Traceback" not in str(caught.value)


def test_qgis_s_variables_do_not_reach_the_engine(project, monkeypatch):
    for name in ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA"):
        monkeypatch.setenv(name, "/nowhere")
    assert run("convert", NETWORK=TOWN, CRS="EPSG:32632")["SUMMARY"].startswith("Wrote 12 nodes")


def test_in_a_model(project):
    model, source = QgsProcessingModelAlgorithm("study"), QgsProcessingModelChildParameterSource

    def child(name, algorithm, fixed, linked):
        step = QgsProcessingModelChildAlgorithm(algorithm)
        step.setChildId(name)
        for key, value in fixed.items():
            step.addParameterSources(key, [source.fromStaticValue(value)])
        for key, (other, output) in linked.items():
            step.addParameterSources(key, [source.fromChildOutput(other, output)])
        return step

    model.addChildAlgorithm(child("import", "sensorplacement:convert", {"NETWORK": TOWN, "CRS": "EPSG:32632"}, {}))
    model.addChildAlgorithm(
        child("place", "sensorplacement:place", QUICK, {role: ("import", f"{role}_LAYER") for role in ROLES})
    )
    buffer, output = (
        child("buffer", "native:buffer", {"DISTANCE": 10}, {"INPUT": ("place", "SENSORS_LAYER")}),
        QgsProcessingModelOutput("rings"),
    )
    output.setChildId("buffer")
    output.setChildOutputName("OUTPUT")
    buffer.setModelOutputs({"rings": output})
    model.addChildAlgorithm(buffer)
    model.updateDestinationParameters()
    key, context = model.destinationParameterDefinitions()[0].name(), QgsProcessingContext()
    outputs, succeeded = model.run({key: "memory:"}, context, QgsProcessingFeedback())
    assert succeeded and context.getMapLayer(outputs[key]).featureCount() == 2


def test_under_qgis_process(plugin_zip, town_file, tmp_path):
    profile = tmp_path / "profiles/default"
    zipfile.ZipFile(plugin_zip).extractall(profile / "python/plugins")
    (profile / "QGIS").mkdir()
    (profile / "QGIS/QGIS3.ini").write_text("[PythonPlugins]\nsensor_placement_plugin=true\n")
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper is broken
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    subprocess.run([program, "plugins", "enable", "sensor_placement_plugin"], env=environment, capture_output=True)
    layers = [f"{role}={town_file}|layername={role.lower()}" for role in ROLES]
    command = [
        program,
        "run",
        "sensorplacement:place",
        "--",
        *layers,
        "SENSORS=2",
        "OBJECTIVE=coverage",
        "OUTPUT=out.gpkg",
    ]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert "proven optimal" in done.stdout, done.stderr
    assert opened(tmp_path / "out.gpkg", "sensors").featureCount() == 2


def test_released_parameters_are_still_there(application):
    released = json.loads(Path(__file__).with_name("released_algorithms.json").read_text())
    for name, (parameters, outputs) in released.items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"sensorplacement:{name}")
        assert set(parameters.split()) <= {parameter.name() for parameter in algorithm.parameterDefinitions()}
        assert set(outputs.split()) <= {output.name() for output in algorithm.outputDefinitions()}
