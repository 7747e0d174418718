"""Runs inside QGIS: an analyst says what a French register's values mean. Each step goes on from the one before."""

import os
import sys
from pathlib import Path

from qgis.core import QgsEditorWidgetSetup
from qgis.PyQt.QtCore import QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

sys.path.append(os.path.join(os.environ["STORY_ROOT"], "tests", "plugin"))  # QGIS runs this file as a mere text

import window_user as user
from window_user import FOLDER, check, listed, panel, press, screenshot, settle, step

CORNERS = ["500000 5000000", "500200 5000000", "500600 5000000", "500600 5000400", "500200 5000400"]
MAINS = {  # from corner, to corner, status, material, diameter's code, owner
    "a": (0, 1, "en service", "fonte", 2, "Ville"),
    "b": (1, 2, "en service", "PVC", 1, "Ville"),
    "c": (2, 3, "en service", "PVC", 1, "Ville"),
    "d": (3, 4, "déposée", "PVC", 1, "Ville"),
    "e": (4, 1, "en service", "fonte", 1, "Usine"),
}


def add_register(name):
    user.new_project(name)
    fields = "field=id:string&field=status:string&field=material:string&field=diameter:integer&field=owner:string"
    rows = [(f"LineString({CORNERS[a]}, {CORNERS[b]})", key, *values) for key, (a, b, *values) in MAINS.items()]
    mains = user.add_layer("mains", f"LineString?crs=EPSG:32632&{fields}", *rows)
    sizes = QgsEditorWidgetSetup("ValueMap", {"map": [{"DN150": "1"}, {"DN300": "2"}]})
    mains.setEditorWidgetSetup(mains.fields().indexOf("diameter"), sizes)
    works = user.add_layer("works", "Point?crs=EPSG:32632&field=head:double", (f"Point({CORNERS[0]})", 60))
    user.choose_raw_layers(10)
    panel().open()
    panel().network.layers["PIPES"].setLayer(mains)
    panel().network.layers["RESERVOIRS"].setLayer(works)


def page():
    return panel().network.values


def open_values():
    panel().first_step.show_values()
    assert page().isVisible()


def row(title):
    (item,) = page().table.findItems(title, Qt.MatchFlag.MatchExactly | Qt.MatchFlag.MatchRecursive)
    return item


def box(title):
    return page().table.itemWidget(row(title), 2)


def choose(title, meaning):
    assert box(title).findText(meaning) >= 0
    box(title).setCurrentIndex(box(title).findText(meaning))


def modelled():
    return {pipe["name"] for pipe in user.layer("pipes", panel().open_check.path).getFeatures()}


def read_as(value):
    return next(entry["meaning"] for entry in panel().open_check.result["values"] if entry["value"] == value)


@step
def questions_stand_at_the_top_of_the_check():
    user.install_plugin()
    add_register("first")
    check()
    screenshot("values-questions")
    assert panel().check.verdict.verdict == "doubtful"
    assert "pressures run from" in panel().check.verdict.text()
    assert [text.startswith("Question") for text in listed()[:3]] == [True, True, False]
    assert "Values tab" in panel().check.advice.toPlainText()


@step
def the_table_lists_each_value_with_its_count_and_its_reading():
    press("Say what the values mean")
    assert page().isVisible()
    screenshot("values-asked")
    assert row("en service").text(1) == "4"
    assert box("déposée").lineEdit().placeholderText() == "in service?"
    assert box("1 = DN150").lineEdit().placeholderText() == "DN150"
    assert "3 left" in page().notice.text()


@step
def scrolling_over_a_meaning_does_not_change_it():
    turn = (QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(
        box("déposée"), QWheelEvent(QPointF(), QPointF(), *turn, Qt.ScrollPhase.NoScrollPhase, False)
    )
    assert box("déposée").currentText() == ""


@step
def an_answer_outdates_the_check():
    choose("déposée", "left out")
    assert not panel().open_check.is_current
    assert "2 left" in page().notice.text()
    screenshot("values", panel())


@step
def the_next_check_follows_the_answers():
    choose("en service", "in service")
    QTest.keyClicks(box("fonte").lineEdit(), "95")
    check()
    assert modelled() == {"a", "b", "c", "e"}
    assert read_as("fonte") == "95"
    assert panel().check.verdict.verdict == "sound"
    assert not panel().check.answer.isVisible()


@step
def any_other_field_can_be_given_meanings():
    open_values()
    page().fields.aboutToShow.emit()
    pipes = page().fields.actions()[0].menu()
    next(action for action in pipes.actions() if action.text() == "owner").trigger()
    choose("Usine", "left out")
    check()
    assert modelled() == {"a", "b", "c"}
    assert row("Ville").text(1) == "4"


@step
def an_answer_can_be_taken_back():
    open_values()
    choose("Usine", "")
    check()
    assert "e" in modelled()


@step
def a_filter_keeps_features_out():
    open_values()
    page().filter_group.setCollapsed(False)
    QTest.keyClicks(page().filters["pipes"], "owner = 'Ville'")
    screenshot("values-filter")
    check()
    assert modelled() == {"a", "b", "c"}


@step
def a_reopened_project_has_the_table_and_its_check():
    before = panel().network.parameters()
    user.save_and_reopen()
    assert panel().network.parameters() == before
    assert panel().open_check.is_current
    assert (row("déposée").text(1), box("déposée").currentText()) == ("1", "left out")


@step
def a_placement_follows_the_table():
    user.open_tab("2 Question")
    panel().question.sensors.setValue(1)
    press("Place sensors")
    settle(600)
    assert {pipe["name"] for pipe in user.layer("pipes").getFeatures()} == {"a", "b", "c"}


@step
def the_exported_table_serves_another_project():
    user.open_tab("1 Network")
    open_values()
    path = user.save_with("Export…", "meanings.csv")
    add_register("second")
    assert page().parameters() == {"MEANING": "", "FILTER": ""}
    open_values()
    press("Import…", user.type_name(path))
    settle()
    screenshot("values-imported")
    check()
    assert modelled() == {"a", "b", "c"}
    assert read_as("fonte") == "95"


@step
def a_table_that_a_french_excel_saved_is_imported():
    path = Path(FOLDER, "excel.csv")
    path.write_text("layer;field;value;meaning\r\npipes;status;déposée;closed\r\n", "cp1252")
    open_values()
    press("Import…", user.type_name(path))
    settle()
    assert box("déposée").currentText() == "closed"
    assert box("fonte").currentText() == "95"


@step
def another_kind_of_file_is_refused():
    path = Path(FOLDER, "costs.csv")
    path.write_text("node,cost\nA,1\n")
    press("Import…", user.type_name(path))
    user.wait_until_idle()
    assert panel().status.failed
    assert "layer, field, value, meaning" in user.message()


@step
def the_table_can_be_cleared():
    press("Clear", user.say_yes)
    assert page().parameters() == {"MEANING": "", "FILTER": ""}


QTimer.singleShot(500, user.tell_story)
