"""In QGIS a message names the user's own things: their feature ids, their layers and the controls that they see."""

import ast
import json
import re
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QAbstractButton, QGroupBox, QLabel

from conftest import TOWN, Recorder
from sensor_placement_plugin import geopackages
from sensor_placement_plugin.common import COMMANDS, ENGINE_SOURCE, OPTIONS
from sensor_placement_plugin.panel.check_page import CheckPage
from sensor_placement_plugin.panel.controls import control_labels
from sensor_placement_plugin.panel.listing import entries_of, remarks_on
from sensor_placement_plugin.panel.network_page import NetworkPage
from sensor_placement_plugin.panel.problem_list import ProblemList
from sensor_placement_plugin.panel.question_page import QuestionPage
from sensor_placement_plugin.panel.result_page import ResultPage
from sensor_placement_plugin.wording import PanelFeedback, panel_terms, processing_terms
from test_algorithms import memory_layer, one_source, opened, run, values

FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")
COMMAND_LINE_ONLY = (
    "--arguments-from",
    "--compile",
    "--json",
    "--progress",
    "--version",
)  # declared in cli.py, and in no message
DEMAND = {"FLOW_UNITS": "LPS", "TOTAL_DEMAND": 5}


# Feature numbers

FORMATS = {"gpkg": "GPKG", "shp": "ESRI Shapefile", "geojson": "GeoJSON", "csv": "CSV"}


def mains(form, folder):
    """Five pipes with no ids, of which the fourth has a diameter that cannot be read."""
    sizes = ["100", "100", "150", "wide", "150"]
    rows = [
        (f"LineString({499800 + 100 * row} 5000000, {499900 + 100 * row} 5000000)", size)
        for row, size in enumerate(sizes)
    ]
    layer = memory_layer("LineString?crs=EPSG:32632&field=diameter:string", *rows)
    if form == "memory":
        return layer
    suffix = "csv" if form == "delimited text" else form
    path = folder / f"mains.{suffix}"
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = FORMATS[suffix]
    options.layerOptions = ["GEOMETRY=AS_WKT"] if suffix == "csv" else []
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)
    if form == "delimited text":
        stored = QgsVectorLayer(f"{path.as_uri()}?type=csv&wktField=WKT", "mains", "delimitedtext")
    else:
        stored = QgsVectorLayer(str(path), "mains", "ogr")
    stored.setCrs(layer.crs())
    return stored


@pytest.mark.parametrize("narrowing", ["filter", "selection"])
@pytest.mark.parametrize("form", [*FORMATS, "delimited text", "memory"])
def test_a_feature_is_called_by_its_id_in_qgis(project, tmp_path, form, narrowing):
    layer = project.addMapLayer(mains(form, tmp_path))
    (unreadable,) = layer.getFeatures("diameter = 'wide'")
    if narrowing == "filter":
        assert layer.setSubsetString("diameter <> '100'")
    else:
        layer.selectByExpression("diameter <> '100'")
    pipes = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=narrowing == "selection")
    with pytest.raises(QgsProcessingException, match=rf"(feature |: ){unreadable.id()} \('wide'"):
        run("build", PIPES=pipes, RESERVOIRS=one_source(), **DEMAND)


# Flags


def engine_sentences():
    """Every text in the engine's source that has a flag, but for docstrings."""
    for path in ENGINE_SOURCE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings
            if is_text and FLAG.search(node.value) and node.value not in COMMAND_LINE_ONLY:
                yield node.value


@pytest.fixture(scope="module")
def pages(application):
    made = (NetworkPage(), CheckPage(), QuestionPage(), ResultPage())
    yield made
    for page in (made[0].values, *made):
        sip.delete(page)


@pytest.fixture(scope="module")
def in_panel(pages):
    return panel_terms(control_labels(*pages))


def parameter_labels(*commands):
    algorithms = [QgsApplication.processingRegistry().algorithmById(f"sensorplacement:{name}") for name in commands]
    return [parameter.description() for algorithm in algorithms for parameter in algorithm.parameterDefinitions()]


def texts_on(pages):
    """With the tab of values, which the network's page makes but does not hold."""
    values_tab = pages[0].values
    texts = [widget.text() for page in pages for widget in page.findChildren((QLabel, QAbstractButton))]
    return [*texts, values_tab.windowTitle(), *(box.title() for box in values_tab.findChildren(QGroupBox))]


def begins_one_of(label, labels):
    return any(whole.startswith(label) for whole in labels)


def test_no_sentence_of_the_engine_keeps_a_flag(in_panel):
    sentences = list(engine_sentences())
    assert len(sentences) > 100
    for terms in (processing_terms(), in_panel):
        assert [sentence for sentence in sentences if FLAG.search(terms.text(sentence))] == []


@pytest.mark.parametrize("flag", [option.flag for option in OPTIONS.values()])
def test_in_processing_a_flag_is_the_label_of_a_parameter(application, flag):
    assert begins_one_of(processing_terms().text(flag).strip("“”"), parameter_labels(*COMMANDS))


@pytest.mark.parametrize("flag", [option.flag for option in OPTIONS.values()])
def test_in_the_panel_a_flag_is_a_control_that_is_where_it_is_said_to_be(pages, in_panel, flag):
    label, place = re.fullmatch("“(.+)”(.*)", in_panel.text(flag)).groups()
    if place:
        commands = ["place"] if place == " under More options" else COMMANDS
        assert begins_one_of(label, parameter_labels(*commands))
    else:
        assert label in texts_on(pages)


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("Raise --coverage-time.", "Raise “Coverage time”."),
        ("--snap-tolerance 1 would bring back 2 km.", "“Snapping tolerance” set to 1 would bring back 2 km."),
        ("Name it as in --map reservoirs.head=FIELD.", "Name it in “Source head field”."),
        ("As in --map valves.type=FIELD.", "As in “Field mapping” under More options set to valves.type=FIELD."),
        ("Shorten --start-window.", "Shorten “Start window” under More options."),
    ],
)
def test_the_panel_s_words_are_the_same_whoever_worded_a_result_before(in_panel, sentence, expected):
    assert in_panel.text(sentence) == expected
    assert in_panel.text(processing_terms().text(sentence)) == expected
    assert in_panel.text(expected) == expected


# All that a run says and writes


class PanelRecorder(Recorder, PanelFeedback):
    pass


def register():
    """A main with a branch on its middle, a gap before a third pipe, and customers."""
    pipes = memory_layer(
        "LineString?crs=EPSG:32632&field=id:string&field=diameter:int",
        ("LineString(500000 5000000, 500400 5000000)", "main", 150),
        ("LineString(500200 5000000.05, 500200 5000200)", "branch", 150),
        ("LineString(500400.8 5000000, 500500 5000000)", "beyond", 150),
    )
    customers = memory_layer("Point?crs=EPSG:32632", ("Point(500390 5000005)",), ("Point(500205 5000190)",))
    customers.setName("Meter points")
    return {"PIPES": pipes, "RESERVOIRS": one_source(), "CUSTOMERS": customers, **DEMAND}


@pytest.fixture(scope="module")
def placement(in_panel, tmp_path_factory):
    """As the panel runs it. Its outputs, and the warnings of its log."""
    import processing

    feedback = PanelRecorder()
    feedback.terms = in_panel
    report = str(tmp_path_factory.mktemp("worded") / "report.html")
    parameters = {**register(), "SENSORS": 1, "START_STEP": "6h", "REPORT": report}
    return processing.run("sensorplacement:place", parameters, feedback=feedback), feedback.warnings


def texts_of(outputs, warnings):
    path = outputs["OUTPUT"]
    return {
        "log": " ".join(warnings),
        "outputs": json.dumps(json.loads(outputs["JSON"]), ensure_ascii=False),
        "stored result": json.dumps(geopackages.read_result(path), ensure_ascii=False),
        "problems": " ".join(map(str, values(opened(path, "problems"), "remedy"))),
        "settings": " ".join(values(opened(path, "settings"), "value")),
        "report": re.sub(r'src="[^"]+"', "", Path(outputs["REPORT"]).read_text("utf-8")),
    }


def test_nothing_names_a_flag_or_a_copy(placement):
    for where, text in texts_of(*placement).items():
        assert not FLAG.search(text), where
        assert "copy-of" not in text, where


@pytest.mark.parametrize("where", ["outputs", "stored result", "report"])
def test_a_remedy_names_the_panel_s_control(placement, where):
    assert "“Snapping tolerance” set to 1" in texts_of(*placement)[where]


@pytest.mark.parametrize("where", ["settings", "report"])
def test_the_settings_name_the_user_s_layer(placement, where):
    assert "‘Meter points’" in texts_of(*placement)[where]


def test_the_numbers_of_the_copy_do_not_become_a_field(project):
    assert "number_in_source" not in opened(run("build", **register())["OUTPUT"], "pipes").fields().names()


def test_an_error_names_the_user_s_layer(project):
    layers = register()
    layers["PIPES"].setName("Water mains")
    layers["PIPES"].setSubsetString("diameter > 999")
    with pytest.raises(QgsProcessingException, match="layer ‘Water mains’ is empty"):
        run("check", **layers)


def test_an_error_in_a_table_names_the_user_s_table_and_feature(project):
    table = memory_layer("None?field=node:string&field=pressure:string", ("", "A", "1"), ("", "B", "high"))
    table.setName("Loggers")
    table.setSubsetString("node = 'B'")
    with pytest.raises(QgsProcessingException, match=r"‘Loggers’.*feature 2"):
        run("check", NETWORK=TOWN, MEASUREMENTS=table)


# Repairs and assumptions


@pytest.fixture(scope="module")
def entries(placement, in_panel):
    path = placement[0]["OUTPUT"]
    return entries_of(path, geopackages.read_result(path), in_panel)


def repair_count(placement):
    return values(opened(placement[0]["OUTPUT"], "problems"), "severity").count("repair")


def test_the_list_has_one_line_for_all_repairs(placement, entries):
    problems = ProblemList()
    problems.fill(entries)
    *others, last = [problems.topLevelItem(index) for index in range(problems.topLevelItemCount())]
    assert last.text(0) == f"{repair_count(placement)} routine repairs"
    assert last.childCount() > 1
    assert not any(item.text(0).startswith("Repaired") for item in others)
    sip.delete(problems)


def test_the_result_page_keeps_assumptions_and_repairs_apart_from_warnings(placement, entries):
    *remarks, last = remarks_on(json.loads(placement[0]["JSON"])["warnings"], entries)
    assert next(remark for remark in remarks if "taken as flat" in remark).startswith("Assumed")
    assert next(remark for remark in remarks if "left out" in remark).startswith("Warning")
    assert f"{repair_count(placement)} routine repairs" in last


def test_the_report_counts_the_repairs(placement, tmp_path):
    report = tmp_path / "again.html"
    run("report", INPUT=placement[0]["OUTPUT"], REPORT=str(report))
    assert f"{repair_count(placement)} routine repairs" in report.read_text("utf-8")


def test_the_log_does_not_warn_of_an_assumption(placement):
    _, warnings = placement
    assert any("left out" in warning for warning in warnings)
    assert not any("taken as flat" in warning for warning in warnings)
