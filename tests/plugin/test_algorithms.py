"""The algorithms, on the kinds of layer and in the settings that QGIS offers."""

import json
import os
import shutil
import subprocess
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

from conftest import TOWN, Recorder, write_program

ROLES = ("PIPES", "JUNCTIONS", "RESERVOIRS", "TANKS", "PUMPS", "VALVES")
QUICK = {"SENSORS": 2, "OBJECTIVE": "coverage", "START_STEP": "1h"}
RESULT_LAYERS = ("sensors", "coverage_zones", "nodes", "pipes")
RELEASED = json.loads(Path(__file__).with_name("released_algorithms.json").read_text())


def run(name, **parameters):
    import processing

    return processing.run(f"sensorplacement:{name}", parameters)


def opened(path, name):
    return QgsVectorLayer(f"{path}|layername={name}", name, "ogr")


def values(layer, field):
    return [feature[field] for feature in layer.getFeatures()]


def memory_layer(definition, *rows):
    """A row is a shape as WKT, and then the values of the fields."""
    layer = QgsVectorLayer(definition, "scratch", "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(attributes)
        layer.dataProvider().addFeature(feature)
    return layer


def one_source():
    return memory_layer("Point?crs=EPSG:32632&field=head:double", ("Point(500000 5000000)", 90))


@pytest.fixture(scope="module")
def town_file(application, tmp_path_factory):
    out = str(tmp_path_factory.mktemp("town") / "tøwn 1.gpkg")
    return run("convert", NETWORK=TOWN, CRS="EPSG:32632", OUTPUT=out)["OUTPUT"]


@pytest.fixture
def town(town_file, project):
    """Its layers in the project, by parameter."""
    return {role: project.addMapLayer(opened(town_file, role.lower())) for role in ROLES}


@pytest.fixture(scope="module")
def placed(town_file):
    """The outputs of a placement on the town's layers."""
    return run("place", **{role: opened(town_file, role.lower()) for role in ROLES}, **QUICK)


@pytest.fixture(scope="module")
def elevation_raster(tmp_path_factory):
    """Two cells of 400 m: 20 m high up to x = 500,300, and 35 m beyond."""
    path = str(tmp_path_factory.mktemp("raster") / "dem.tif")
    system = osr.SpatialReference()
    system.ImportFromEPSG(32632)
    raster = gdal.GetDriverByName("GTiff").Create(path, 2, 1, 1, gdal.GDT_Byte)
    raster.SetProjection(system.ExportToWkt())
    raster.SetGeoTransform((499900, 400, 0, 5000200, 0, -400))
    raster.WriteRaster(0, 0, 2, 1, bytes([20, 35]))
    del raster  # closes the file
    return path


# A placement and its layers


def test_layers_give_the_model_s_answer(placed):
    assert placed["VALUE"] == run("place", NETWORK=TOWN, **QUICK)["VALUE"]


def test_the_value_and_its_proof_are_outputs(placed):
    assert placed["VALUE"] > 0
    assert placed["OPTIMAL"]


@pytest.mark.parametrize("name", RESULT_LAYERS)
def test_a_result_layer_has_the_network_s_system(placed, name):
    assert opened(placed["OUTPUT"], name).crs().authid() == "EPSG:32632"


@pytest.mark.parametrize("name", RESULT_LAYERS)
def test_a_result_layer_opens_with_one_rule_for_each_feature(placed, name):
    layer = opened(placed["OUTPUT"], name)
    assert layer.renderer().type() == "RuleRenderer"
    drawn = []
    for rule in layer.renderer().rootRule().children():
        drawn += [feature.id() for feature in layer.getFeatures(rule.filterExpression())]
    assert drawn
    assert sorted(drawn) == sorted(layer.allFeatureIds())


# The kinds of input


def test_unsaved_edits_count_and_stay_unsaved(town, town_file, placed):
    saved_lengths = values(opened(town_file, "pipes"), "length")
    pipes = town["PIPES"]
    pipes.startEditing()
    for pipe in pipes.getFeatures():
        pipes.changeAttributeValue(pipe.id(), pipes.fields().indexOf("length"), pipe["length"] * 4)
    assert run("place", **town, **QUICK)["VALUE"] < placed["VALUE"]
    assert pipes.isModified()
    assert values(opened(town_file, "pipes"), "length") == saved_lengths
    pipes.rollBack()


@pytest.fixture
def town_in_memory(town):
    return {role: layer.materialize(QgsFeatureRequest()) for role, layer in town.items()}


def test_memory_layers_lack_the_model_s_tables(town_in_memory):
    with pytest.raises(QgsProcessingException, match=r"not in the (patterns|curves) table"):
        run("place", **town_in_memory, **QUICK)


def test_memory_layers_take_their_tables_from_a_named_file(town_in_memory, placed):
    assert run("place", **town_in_memory, TABLES=TOWN, **QUICK)["VALUE"] == placed["VALUE"]


def test_candidates_come_from_a_selection(town):
    town["JUNCTIONS"].selectByExpression("name IN ('A', 'B')")
    selected = QgsProcessingFeatureSourceDefinition(town["JUNCTIONS"].id(), selectedFeaturesOnly=True)
    result = json.loads(run("place", **town, CANDIDATES=selected, **QUICK)["JSON"])
    assert result["sensors"] == ["A", "B"]


@pytest.fixture(scope="module")
def built_from_curves(application, elevation_raster):
    """A half circle of 100 m radius, then 200 m of straight pipe. A text field bears the name of GDAL's own key."""
    pipes = memory_layer(
        "CompoundCurve?crs=EPSG:32632&field=fid:string&field=DIAMETER:string",
        ("CompoundCurve(CircularString(500000 5000000, 500100 5000100, 500200 5000000))", "a", "DN150"),
        ("CompoundCurve((500200 5000000, 500400 5000000))", "a", '6"'),
    )
    layers = {"PIPES": pipes, "RESERVOIRS": one_source(), "ELEVATION_RASTER": elevation_raster}
    return run("build", **layers, FLOW_UNITS="LPS", TOTAL_DEMAND=5)["OUTPUT"]


def test_a_curved_pipe_keeps_its_length(built_from_curves):
    assert values(opened(built_from_curves, "pipes"), "length") == pytest.approx([314.3, 200.1], abs=0.1)


def test_elevations_come_from_a_raster(built_from_curves):
    assert sorted(values(opened(built_from_curves, "junctions"), "elevation")) == [20, 35]


def test_elevation_points_that_give_way_to_a_raster_get_a_warning(project, elevation_raster):
    import processing

    pipes = memory_layer(
        "LineString?crs=EPSG:32632&field=diameter:int", ("LineString(500000 5000000, 500200 5000000)", 150)
    )
    points = memory_layer("Point?crs=EPSG:32632&field=elevation:int", ("Point(500200 5000000)", 7))
    layers = {"PIPES": pipes, "RESERVOIRS": one_source(), "ELEVATIONS": points, "ELEVATION_RASTER": elevation_raster}
    told = Recorder()
    processing.run("sensorplacement:build", {**layers, "FLOW_UNITS": "LPS", "TOTAL_DEMAND": 5}, feedback=told)
    assert "The elevation points have no effect" in " ".join(told.warnings)


def test_large_users_and_the_trunk_diameter_reach_the_build(project):
    trunk = ("LineString(500000 5000000, 500200 5000000)", 400)
    street = ("LineString(500200 5000000, 500200 5000100)", 100)
    layers = {
        "PIPES": memory_layer("LineString?crs=EPSG:32632&field=diameter:int", trunk, street),
        "RESERVOIRS": one_source(),
        "LARGE_USERS": memory_layer("Point?crs=EPSG:32632&field=demand:double", ("Point(500190 5000005)", 4)),
    }
    out = run("build", **layers, FLOW_UNITS="LPS", TOTAL_DEMAND=10, TRUNK_DIAMETER=400)["OUTPUT"]
    assert values(opened(out, "junctions"), "base_demand") == pytest.approx([0.005, 0.005])
    assert values(opened(out, "demands"), "base_demand") == pytest.approx([0.004])


def test_hostile_ids_are_text_in_styles_and_arguments(project):
    name = '--x\'; "DROP" <b>[% 1 %]\n=1'
    pipe = ("LineString(500000 5000000, 500200 5000000)", 150)
    junction = ("Point(500200 5000000)", name, 5)
    layers = {
        "PIPES": memory_layer("LineString?crs=EPSG:32632&field=diameter:double", pipe),
        "JUNCTIONS": memory_layer("Point?crs=EPSG:32632&field=id:string&field=demand:double", junction),
        "RESERVOIRS": one_source(),
    }
    out = run("place", **layers, FLOW_UNITS="LPS", SENSORS=1, CANDIDATES_IDS=name)["OUTPUT"]
    zones = opened(out, "coverage_zones")
    (rule,) = zones.renderer().rootRule().children()
    assert rule.label().split() == f"Detected first by {name}".split()


# Inputs that do not go together


def test_an_output_that_holds_an_input_is_refused(town, town_file):
    with pytest.raises(QgsProcessingException, match="holds one of the input layers"):
        run("place", **town, **QUICK, OUTPUT=town_file)


def test_layers_and_a_model_together_are_refused(town):
    with pytest.raises(QgsProcessingException, match="one of the two"):
        run("place", **town, NETWORK=TOWN, **QUICK)


def test_a_run_with_no_network_is_refused(project):
    with pytest.raises(QgsProcessingException, match="one of the two"):
        run("place", **QUICK)


def test_layers_without_pipes_are_refused(town):
    with pytest.raises(QgsProcessingException, match="Choose the pipes layer"):
        run("place", JUNCTIONS=town["JUNCTIONS"], **QUICK)


def test_a_raster_with_a_model_is_refused(project, elevation_raster):
    with pytest.raises(QgsProcessingException, match="applies to layers"):
        run("place", NETWORK=TOWN, ELEVATION_RASTER=elevation_raster, **QUICK)


def test_nodes_as_both_a_layer_and_ids_are_refused(town):
    with pytest.raises(QgsProcessingException, match="Candidate sites is given both as a layer and as ids"):
        run("place", **town, CANDIDATES=town["JUNCTIONS"], CANDIDATES_IDS="A,B", **QUICK)


# The other commands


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
    assert made.featureCount() > 0
    assert made.renderer().type() == "RuleRenderer"


def test_verify_gives_its_agreement(town):
    assert json.loads(run("verify", **town, EVENTS=20)["JSON"])["agreement"] >= 0.995


def test_an_exported_table_solves_to_the_direct_answer(town, tmp_path):
    table = run("export", **town, START_STEP="2h", OUTPUT=str(tmp_path / "time.csv"))["OUTPUT"]
    direct = run("place", **town, START_STEP="2h", SENSORS=2, OBJECTIVE="time")
    assert run("solve", IMPACT_FILE=table, SENSORS=2)["VALUE"] == pytest.approx(direct["VALUE"])


# The engine's process


def failure_with_python(python, monkeypatch):
    monkeypatch.setenv("SENSOR_PLACEMENT_PYTHON", str(python))
    with pytest.raises(QgsProcessingException) as caught:
        run("place", NETWORK=TOWN, **QUICK)
    return str(caught.value)


def test_an_engine_that_crashes_is_a_message(project, tmp_path, monkeypatch):
    write_program(tmp_path / "python", b"#!/bin/sh\nkill -SEGV $$\n")
    message = failure_with_python(tmp_path / "python", monkeypatch)
    assert "stopped unexpectedly" in message
    assert "Traceback" not in message


def test_an_engine_that_is_missing_is_a_message(project, tmp_path, monkeypatch):
    message = failure_with_python(tmp_path / "python", monkeypatch)
    assert "cannot be started" in message
    assert "Traceback" not in message


def test_qgis_s_variables_do_not_reach_the_engine(project, monkeypatch):
    for name in ("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA"):
        monkeypatch.setenv(name, "/nowhere")
    assert run("convert", NETWORK=TOWN, CRS="EPSG:32632")["SUMMARY"].startswith("Wrote 12 nodes")


# The other ways to run an algorithm


def model_step(name, algorithm, fixed, linked):
    """`linked` holds, for a parameter, the step and the output that feed it."""
    source = QgsProcessingModelChildParameterSource
    step = QgsProcessingModelChildAlgorithm(algorithm)
    step.setChildId(name)
    for parameter, value in fixed.items():
        step.addParameterSources(parameter, [source.fromStaticValue(value)])
    for parameter, (other_step, output) in linked.items():
        step.addParameterSources(parameter, [source.fromChildOutput(other_step, output)])
    return step


def model_of_import_place_and_buffer():
    imported_layers = {role: ("import", f"{role}_LAYER") for role in ROLES}
    buffer = model_step("buffer", "native:buffer", {"DISTANCE": 10}, {"INPUT": ("place", "SENSORS_LAYER")})
    rings = QgsProcessingModelOutput("rings")
    rings.setChildId("buffer")
    rings.setChildOutputName("OUTPUT")
    buffer.setModelOutputs({"rings": rings})
    model = QgsProcessingModelAlgorithm("study")
    model.addChildAlgorithm(model_step("import", "sensorplacement:convert", {"NETWORK": TOWN, "CRS": "EPSG:32632"}, {}))
    model.addChildAlgorithm(model_step("place", "sensorplacement:place", QUICK, imported_layers))
    model.addChildAlgorithm(buffer)
    model.updateDestinationParameters()
    return model


def test_layers_pass_from_step_to_step_of_a_model(project):
    model = model_of_import_place_and_buffer()
    rings = model.destinationParameterDefinitions()[0].name()
    context = QgsProcessingContext()
    outputs, succeeded = model.run({rings: "memory:"}, context, QgsProcessingFeedback())
    assert succeeded
    assert context.getMapLayer(outputs[rings]).featureCount() == 2


@pytest.fixture
def qgis_process(plugin_zip, tmp_path):
    """A function that runs QGIS's command line in `tmp_path`, with the zip installed."""
    profile = tmp_path / "profiles/default"
    shutil.unpack_archive(plugin_zip, profile / "python/plugins")
    (profile / "QGIS").mkdir()
    (profile / "QGIS/QGIS3.ini").write_text("[PythonPlugins]\nsensor_placement_plugin=true\n")
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper is broken
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}

    def call(*arguments):
        return subprocess.run([program, *arguments], env=environment, cwd=tmp_path, capture_output=True, text=True)

    call("plugins", "enable", "sensor_placement_plugin")
    return call


def test_a_placement_runs_under_qgis_process(qgis_process, town_file, tmp_path):
    layers = [f"{role}={town_file}|layername={role.lower()}" for role in ROLES]
    question = ["SENSORS=2", "OBJECTIVE=coverage", "OUTPUT=out.gpkg"]
    done = qgis_process("run", "sensorplacement:place", "--", *layers, *question)
    assert "proven optimal" in done.stdout, done.stderr
    assert opened(tmp_path / "out.gpkg", "sensors").featureCount() == 2


@pytest.mark.parametrize("name", RELEASED)
def test_released_parameters_and_outputs_are_still_there(application, name):
    parameters, outputs = RELEASED[name]
    algorithm = QgsApplication.processingRegistry().algorithmById(f"sensorplacement:{name}")
    assert set(parameters.split()) <= {parameter.name() for parameter in algorithm.parameterDefinitions()}
    assert set(outputs.split()) <= {output.name() for output in algorithm.outputDefinitions()}
