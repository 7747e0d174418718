"""A table that is open in QGIS stands for any file of a table."""

import json

import pytest
from osgeo import ogr
from qgis.core import QgsApplication, QgsProcessingException, QgsVectorLayer

from conftest import TOWN
from sensor_placement_plugin.common import COMMANDS, options_of
from sensor_placement_plugin.panel.memory import Memory
from sensor_placement_plugin.panel.network_page import NetworkPage
from sensor_placement_plugin.panel.question_page import QuestionPage
from test_algorithms import QUICK, memory_layer, one_source, opened, run, values


def table(fields, *rows):
    return memory_layer("None?" + "&".join(f"field={field}" for field in fields.split()), *[("", *row) for row in rows])


def workbook(path, **sheets):
    """Of nodes and prices, written by QGIS's own GDAL."""
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(path))
    for name, prices in sheets.items():
        sheet = book.CreateLayer(name)
        sheet.CreateField(ogr.FieldDefn("Node", ogr.OFTString))
        sheet.CreateField(ogr.FieldDefn("Price", ogr.OFTReal))
        for node, price in prices.items():
            row = ogr.Feature(sheet.GetLayerDefn())
            row["Node"] = node
            row["Price"] = price
            sheet.CreateFeature(row)
    del book  # closes the file


def result_of(outputs):
    return json.loads(outputs["JSON"])


def test_a_filtered_sheet_gives_the_sites_and_their_costs(project, tmp_path):
    workbook(tmp_path / "quotes.xlsx", Quotes={"B": 1.125, "G": 9, "J": 2, "A": 0.5})
    quotes = opened(tmp_path / "quotes.xlsx", "Quotes")
    assert quotes.setSubsetString("Price > 1")
    result = result_of(run("place", NETWORK=TOWN, **QUICK, CANDIDATES=quotes, COSTS_TABLE=quotes, BUDGET=4))
    assert sorted(result["sensors"]) == ["B", "J"]
    assert result["tables"][-1]["columns"] == {"node": "Node", "value": "Price"}


def test_a_text_parameter_takes_a_sheet_by_a_relative_path(project, tmp_path, monkeypatch):
    workbook(tmp_path / "quotes.xlsx", Old={"A": 1, "G": 1}, New={"B": 1, "J": 1})
    monkeypatch.chdir(tmp_path)
    result = result_of(run("place", NETWORK=TOWN, **QUICK, CANDIDATES_IDS="quotes.xlsx|layername=New"))
    assert sorted(result["sensors"]) == ["B", "J"]


def test_a_fault_names_the_open_table_and_its_feature(project):
    costs = table("node:string cost:string", ["A", "$5"], ["B", "tbc"])
    with pytest.raises(QgsProcessingException, match="‘scratch’, feature 2: 'tbc' is not a number"):
        run("place", NETWORK=TOWN, **QUICK, COSTS_TABLE=costs, BUDGET=9)


def test_a_table_that_is_given_twice_is_refused(project):
    with pytest.raises(QgsProcessingException, match="Cost of each site is given twice"):
        run("place", NETWORK=TOWN, **QUICK, COSTS="field:cost", COSTS_TABLE=table("node:string", ["A"]))


def test_impacts_and_scenarios_may_be_open_tables(project):
    impacts = table("Scenario:int Sensor:string Impact:double", [1, "X", 1], [2, "Y", 4])
    scenarios = table("Scenario:int Undetected:double", [1, 5], [2, 20])
    assert result_of(run("solve", IMPACT_TABLE=impacts, SCENARIOS_TABLE=scenarios, SENSORS=1))["sensors"] == ["Y"]


def test_impacts_must_be_given_somehow(project):
    with pytest.raises(QgsProcessingException, match="either an impact file or an open table"):
        run("solve", SENSORS=1)


@pytest.fixture(scope="module")
def built(application, tmp_path_factory):
    """From two mains, with customers, a pattern and materials in open tables."""
    day = tmp_path_factory.mktemp("day") / "day.csv"
    day.write_text("time,factor\n18:00:00,1.5\n06:00:00,0.5\n")
    pipes = memory_layer(
        "LineString?crs=EPSG:32632&field=diameter:int&field=material:string",
        ("LineString(500000 5000000, 500200 5000000)", 150, "Guss"),
        ("LineString(500200 5000000, 500600 5000000)", 150, "Guss"),
    )
    outputs = run(
        "build",
        PIPES=pipes,
        RESERVOIRS=one_source(),
        FLOW_UNITS="LPS",
        CUSTOMERS=table("x:double y:double demand:double", [500590, 5000010, 2]),
        PATTERN_TABLE=QgsVectorLayer(f"{day.as_uri()}?type=csv&geomType=none", "day", "delimitedtext"),
        MATERIALS_TABLE=table("material:string c:int", ["Guss", 95]),
    )
    return outputs["OUTPUT"]


def test_an_open_table_with_coordinates_gives_the_customers(built):
    assert sorted(values(opened(built, "junctions"), "base_demand")) == [0, 0.002]


def test_an_open_table_gives_the_pattern_on_the_clock(built):
    assert values(opened(built, "patterns"), "multiplier") == [1.5] * 6 + [0.5] * 12 + [1.5] * 6


def test_an_open_table_gives_the_roughness(built):
    assert values(opened(built, "pipes"), "roughness") == [95, 95]


@pytest.mark.parametrize("command", COMMANDS)
def test_all_values_by_node_can_come_from_an_open_table(application, command):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"sensorplacement:{command}")
    wanted = {f"{option.name.upper()}_TABLE" for option in options_of(command) if option.kind == "values"}
    assert wanted <= {parameter.name() for parameter in algorithm.parameterDefinitions()}


# The panel


def test_the_panel_s_tables_are_kept_in_the_project(project):
    day = project.addMapLayer(table("factor:double", [1]))
    first = NetworkPage()
    first.tables["PATTERN"].setLayer(day)
    Memory(project, first.remembered()).remember_choices()
    second = NetworkPage()
    Memory(project, second.remembered()).recall_choices()
    assert second.parameters()["PATTERN_TABLE"] == day.id()


def test_the_panel_offers_a_table_of_nodes(project):
    sites = project.addMapLayer(table("node:string", ["A"]))
    page = QuestionPage()
    page.candidates.setLayer(sites)
    assert page.parameters()["CANDIDATES"] == sites.id()


def test_a_plain_table_is_not_guessed_to_be_the_customers(project):
    project.addMapLayer(table("phone:string", ["555"])).setName("Customers")
    page = NetworkPage()
    page.guess()
    assert page.chosen("CUSTOMERS") is None
