"""The question's choices reach the engine, the project and More options; and the help works offline."""

import json
import re
import zipfile
from types import SimpleNamespace

import pytest
from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMainWindow

from conftest import ROOT, TOWN
from sensor_placement_plugin.common import AIMS, PluginError, glossary
from sensor_placement_plugin.help import CONTENTS, HelpWindow
from sensor_placement_plugin.panel.memory import Memory
from sensor_placement_plugin.panel.question_page import QuestionPage
from test_algorithms import memory_layer, opened, run, values

PLACES = {"B": "500400 5000000", "C": "501000 5000000", "G": "501500 5000500", "J": "500700 5000990"}
PRICES = {"B": 1, "C": 1, "G": 1, "J": 9}


@pytest.fixture
def page(project):
    made = QuestionPage()
    made.sensors.setValue(2)
    made.objective.setCurrentIndex(made.objective.findData("coverage"))
    return made


@pytest.fixture(autouse=True)
def no_page_outlives_its_test(application):
    yield
    for widget in application.topLevelWidgets():
        if isinstance(widget, QuestionPage):
            sip.delete(widget)


@pytest.fixture
def sites(project, tmp_path):
    """Points on four of the town's nodes, in a file, so that a saved project has them."""
    import processing

    fields = "field=name:string&field=price:double&field=old_price:double&field=address:string"
    rows = [(f"Point({place})", node, PRICES[node], 0, f"1 {node} Street") for node, place in PLACES.items()]
    path = str(tmp_path / "sites.gpkg")
    processing.run(
        "native:savefeatures", {"INPUT": memory_layer(f"Point?crs=EPSG:32632&{fields}", *rows), "OUTPUT": path}
    )
    return project.addMapLayer(QgsVectorLayer(path, "Sites", "ogr"))


def place(page):
    return run("place", NETWORK=TOWN, CRS="EPSG:32632", START_STEP="6h", **page.parameters())


def placed(page):
    return sorted(json.loads(place(page)["JSON"])["sensors"])


def fill_in(page, sites):
    for box in (page.candidates, page.costs, page.addresses):
        box.setLayer(sites)
    sites.selectByExpression("name <> 'G'")
    page.cost_field.setField("price")
    page.budget.setValue(5)
    page.spacing.setValue(300)
    page.design_name.setText("Cheap")


def save_and_reopen(page, project, path, meanwhile=lambda: None):
    memory = Memory(project, page.remembered())
    memory.remember_choices()
    project.write(str(path))
    project.clear()
    meanwhile()
    project.read(str(path))
    reopened = QuestionPage()
    Memory(project, reopened.remembered()).recall_choices()
    return reopened


# The aims


def test_balanced_is_the_default_and_its_terms_are_explained(project):
    page = QuestionPage()
    assert page.parameters()["OBJECTIVE"] == "balanced"
    assert page.meaning.text().splitlines() == [AIMS["balanced"].help, glossary.EVENT, glossary.NETWORK_SCORE]


@pytest.mark.parametrize("aim", AIMS)
def test_the_page_says_what_an_aim_is_for(page, aim):
    page.objective.setCurrentIndex(page.objective.findData(aim))
    assert page.meaning.text().startswith(AIMS[aim].help)


def test_the_labels_are_those_of_processing(page):
    algorithm = QgsApplication.processingRegistry().algorithmById("sensorplacement:place")
    for name in ("SENSORS", "OBJECTIVE", "EXISTING", "CANDIDATES", "MIN_SPACING", "BUDGET", "COSTS", "DESIGN_NAME"):
        assert page.remembered()[name].accessibleName() == algorithm.parameterDefinition(name).description()


# Selections


@pytest.mark.parametrize("box", ["candidates", "existing"])
def test_only_the_selected_sites_count(page, sites, box):
    getattr(page, box).setLayer(sites)
    sites.selectByExpression("name IN ('B', 'C')")
    assert placed(page) == ["B", "C"]


def test_a_selection_that_was_there_before_the_layer_was_chosen_counts(page, sites):
    sites.selectByExpression("name = 'B'")
    page.candidates.setLayer(sites)
    assert page.parameters()["CANDIDATES"].selectedFeaturesOnly
    assert page.candidate_selection.note.text() == "Using 1 of 4."


def test_a_selection_that_is_declined_stays_so_and_is_told(page, sites):
    page.candidates.setLayer(sites)
    sites.selectByExpression("name = 'B'")
    page.candidate_selection.only.click()
    sites.selectByExpression("name IN ('B', 'C')")
    assert page.parameters()["CANDIDATES"] == sites.id()
    assert page.candidate_selection.note.text() == "Using all 4, not the 2 selected."


def test_clearing_the_selection_brings_all_back(page, sites):
    page.candidates.setLayer(sites)
    sites.selectAll()
    sites.removeSelection()
    assert page.parameters()["CANDIDATES"] == sites.id()


def test_removing_the_layer_leaves_no_selection(page, sites, project):
    page.candidates.setLayer(sites)
    sites.selectAll()
    project.removeMapLayer(sites)
    assert page.parameters()["CANDIDATES"] is None


def test_a_saved_selection_of_a_layer_that_has_changed_must_be_made_again(page, sites, project, tmp_path):
    page.candidates.setLayer(sites)
    sites.selectByExpression("name = 'B'")
    source = sites.source()

    def delete_one():
        layer = QgsVectorLayer(source, "", "ogr")
        assert layer.dataProvider().deleteFeatures([4])

    reopened = save_and_reopen(page, project, tmp_path / "plan.qgz", delete_one)
    with pytest.raises(PluginError, match="Candidate sites: nothing is selected in ‘Sites’"):
        reopened.parameters()


# All choices together


def test_the_choices_of_a_reopened_project_reach_the_engine(page, sites, project, tmp_path):
    fill_in(page, sites)
    outputs = place(save_and_reopen(page, project, tmp_path / "plan.qgz"))
    assert sorted(values(opened(outputs["OUTPUT"], "sensors"), "address")) == ["1 B Street", "1 C Street"]
    assert json.loads(outputs["JSON"])["design_name"] == "Cheap"


def test_the_spacing_reaches_the_engine(page, sites):
    fill_in(page, sites)
    page.spacing.setValue(700)  # B and C, the two that the budget buys, are 600 m apart
    assert len(placed(page)) == 1


def test_more_options_starts_from_the_choices(page, sites, monkeypatch):
    import processing

    window = QMainWindow()
    monkeypatch.setattr(processing.tools.general, "iface", SimpleNamespace(mainWindow=lambda: window))
    fill_in(page, sites)
    dialog = processing.createAlgorithmDialog("sensorplacement:place", page.parameters())
    shown = dialog.createProcessingParameters()
    sip.delete(dialog)
    assert shown["CANDIDATES"].selectedFeaturesOnly
    for name in ("SENSORS", "OBJECTIVE", "BUDGET", "MIN_SPACING", "COSTS_TABLE", "COLUMN", "ADDRESSES", "DESIGN_NAME"):
        assert shown[name] == page.parameters()[name], name


# Help


@pytest.fixture
def help_window(application):
    made = HelpWindow()
    yield made
    made.shut_down()
    sip.delete(made)


def test_the_zip_has_the_page_of_each_algorithm(application, plugin_zip):
    names = zipfile.ZipFile(plugin_zip).namelist()
    for algorithm in QgsApplication.processingRegistry().providerById("sensorplacement").algorithms():
        assert f"sensor_placement_plugin/{QUrl(algorithm.helpUrl()).path()}" in names


def test_the_zip_has_each_page_that_the_contents_list(plugin_zip):
    pages = re.findall(r"\]\((docs/[\w-]+\.md)", (ROOT / CONTENTS).read_text("utf-8"))
    assert len(pages) > 10
    assert {f"sensor_placement_plugin/{page}" for page in pages} <= set(zipfile.ZipFile(plugin_zip).namelist())


def test_the_help_of_a_dialog_opens_in_our_window(help_window):
    algorithm = QgsApplication.processingRegistry().algorithmById("sensorplacement:place")
    QDesktopServices.openUrl(QUrl(algorithm.helpUrl()))
    assert help_window.isVisible()
    assert help_window.text.toPlainText().startswith("Objectives")


def test_a_dialog_says_what_each_aim_is_for(application):
    algorithm = QgsApplication.processingRegistry().algorithmById("sensorplacement:place")
    assert AIMS["population"].help in algorithm.shortHelpString()


def test_a_link_leads_to_its_heading_and_back(help_window):
    help_window.open_page("docs/tutorial.md#2-the-question")
    help_window.text.anchorClicked.emit(QUrl("objectives.md#constraints"))
    assert help_window.text.textCursor().block().text() == "Constraints"
    help_window.back.click()
    assert help_window.text.textCursor().block().text() == "2. The question"
