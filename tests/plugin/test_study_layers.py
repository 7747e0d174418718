"""A study's layers follow its file, and keep what the user has made of them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from qgis.core import (
    QgsFillSymbol,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtGui import QColor

from conftest import TOWN
from sensor_placement_plugin import geopackages, groups
from sensor_placement_plugin.panel.comparison import compare, unscored

QUICK = {"NETWORK": TOWN, "CRS": "EPSG:32632", "START_STEP": "6h"}


def run(name, **parameters):
    import processing

    return processing.run(f"sensorplacement:{name}", parameters)


@pytest.fixture(scope="module")
def files(application, tmp_path_factory):
    """One study at three moments: with one design, with a second for another aim, and with one of another network."""
    folder = tmp_path_factory.mktemp("study")
    path = str(folder / "study.gpkg")
    questions = {
        "Old": {"SENSORS": 2, "OBJECTIVE": "coverage", "EXISTING_IDS": "A"},
        "New": {"SENSORS": 3, "OBJECTIVE": "time"},
        "Elsewhere": {"SENSORS": 1, "OBJECTIVE": "time", "CRS": "EPSG:32633"},
    }
    copies = {}
    for name, question in questions.items():
        run("place", **{**QUICK, **question}, DESIGN_NAME=name, OUTPUT=path)
        copies[name] = str(shutil.copy(path, folder / f"{name}.gpkg"))
    return copies


@pytest.fixture
def study(files, project, tmp_path):
    """On the map."""
    path = str(shutil.copy(files["Old"], tmp_path / "study.gpkg"))
    groups.load_group(path, project)
    return path


@pytest.fixture
def rewrite(files, study, project):
    """As the engine does it, but without waiting for an engine."""

    def rewrite_as(name):
        with closing(sqlite3.connect(files[name])) as source, closing(sqlite3.connect(study)) as target:
            source.backup(target)
        groups.refresh_group(study, project)

    return rewrite_as


def rules_of(layer):
    return layer.renderer().rootRule().children()


def legend(layer):
    return [(rule.label(), rule.filterExpression(), rule.symbol().color().name()) for rule in rules_of(layer)]


@pytest.mark.parametrize("name", ["sensors", "coverage_zones", "detection_time", "remaining_risk", "alternatives"])
def test_an_untouched_style_becomes_that_of_the_new_design(files, study, rewrite, project, name):
    rewrite("New")
    layer = groups.layer_in(study, name, project)
    fresh = geopackages.open_layer(files["New"], name)
    assert legend(layer) == legend(fresh)
    assert layer.mapTipTemplate() == fresh.mapTipTemplate()
    assert layer.attributeAliases() == fresh.attributeAliases()
    assert layer.featureCount() == fresh.featureCount()


def test_the_user_s_own_renderer_stays(study, rewrite, project):
    zones = groups.layer_in(study, "coverage_zones", project)
    zones.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple({"color": "#123456"})))
    rewrite("New")
    assert zones.renderer().symbol().color().name() == "#123456"


def test_the_user_s_own_rule_stays(study, rewrite, project):
    zones = groups.layer_in(study, "coverage_zones", project)
    own = QgsRuleBasedRenderer.Rule(QgsFillSymbol.createSimple({}), filterExp='"nodes" > 3', label="Large")
    zones.renderer().rootRule().appendChild(own)
    rewrite("New")
    assert [rule.label() for rule in rules_of(zones)].count("Large") == 1


def test_the_user_s_tip_and_field_title_stay(study, rewrite, project):
    sensors = groups.layer_in(study, "sensors", project)
    sensors.setMapTipTemplate("Mine")
    sensors.setFieldAlias(sensors.fields().indexOf("aim_value"), "Worth")
    rewrite("New")
    assert (sensors.mapTipTemplate(), sensors.attributeAliases()["aim_value"]) == ("Mine", "Worth")


def test_the_user_s_colour_comes_back_with_a_class_that_was_gone(study, rewrite, project):
    sensors = groups.layer_in(study, "sensors", project)
    rules_of(sensors)[1].symbol().setColor(QColor("#123456"))
    rewrite("New")
    assert [rule.label() for rule in rules_of(sensors)] == ["Sensor"]
    rewrite("Old")
    assert legend(sensors)[1] == ("Existing sensor", '"existing"', "#123456")


def test_a_filter_stays(study, rewrite, project):
    sensors = groups.layer_in(study, "sensors", project)
    sensors.setSubsetString('"install_order" > 1')
    before = set(project.mapLayers())
    rewrite("New")
    assert set(project.mapLayers()) == before
    assert len(list(sensors.getFeatures())) == 2


def test_a_layer_that_was_moved_out_of_the_group_is_refreshed_where_it_is(study, rewrite, project):
    sensors = groups.layer_in(study, "sensors", project)
    group = groups.group_of(study, project)
    project.layerTreeRoot().addLayer(sensors)
    group.removeLayer(sensors)
    rewrite("New")
    assert project.mapLayersByName("Sensors") == [sensors]
    assert group.findLayer(sensors) is None
    assert sensors.featureCount() == 3


def test_a_design_in_another_coordinate_system_is_drawn_in_that(study, rewrite, project):
    rewrite("Elsewhere")
    assert {layer.crs().authid() for layer in project.mapLayers().values()} == {"EPSG:32633"}


def test_a_study_that_is_out_of_reach_keeps_its_layers(study, project):
    before = set(project.mapLayers())
    Path(study).rename(Path(study).with_name("gone.gpkg"))
    groups.refresh_group(study, project)
    assert set(project.mapLayers()) == before


def test_no_layer_is_loaded_if_that_is_switched_off(project, tmp_path):
    import processing

    parameters = {"NETWORK": TOWN, "OUTPUT": str(tmp_path / "town.gpkg"), "LOAD_LAYERS": False}
    processing.runAndLoadResults("sensorplacement:convert", parameters)
    assert (tmp_path / "town.gpkg").exists()
    assert not project.mapLayers()


# The table of designs


def test_existing_sensors_have_a_row_among_the_baselines(files):
    rows = compare(geopackages.read_study(files["Old"]), lambda _sensors: None).rows
    assert [row.name for row in rows] == ["No sensors", "Existing sensors", "Every site", "Old"]


def test_a_design_for_another_aim_has_no_value_until_it_is_scored(files):
    study = geopackages.read_study(files["New"])
    old = compare(study, lambda _sensors: None).rows[-2]
    assert (old.name, old.value, old.proof) == ("Old", "–", "Other aim")
    assert [design.name for design in unscored(study, lambda _sensors: None)] == ["Old"]


def test_a_design_of_another_network_is_never_scored_on_this_one(files):
    study = geopackages.read_study(files["Elsewhere"])
    new = compare(study, lambda _sensors: study.selected.result).rows[-2]
    assert (new.name, new.value, new.proof) == ("New", "–", "Other model")
    assert unscored(study, lambda _sensors: None) == []
