"""Runs inside QGIS: an analyst works on a study over several sittings, and loses nothing.

Each step goes on from the one before. The network is the small town, so that a run takes a few seconds.
"""

import csv
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsField,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QTimer, QVariant
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QDialog, QDialogButtonBox, QDockWidget

sys.path.append(os.path.join(os.environ["STORY_ROOT"], "tests", "plugin"))  # QGIS runs this file as a mere text

import window_user as user
from window_user import FOLDER, iface, layer, mapped_sensors, panel, press, project, screenshot, settle, step, wait

DATA = Path(os.environ["STORY_ROOT"], "tests/data")
TOWN = {"NETWORK": str(DATA / "town.inp"), "CRS": "EPSG:32632"}
FIRST = "Balanced, 2 sensors"
noted = SimpleNamespace()  # what one step has seen, for a later one


def save_in(name):
    folder = FOLDER / name
    folder.mkdir(exist_ok=True)
    assert project.write(str(folder / "town.qgz"))


def reopen(path=None):
    path = path or project.fileName()
    iface.newProject()
    assert iface.addProject(str(path))
    QTest.qWait(50)


def save_and_reopen():
    assert project.write()
    reopen()


def files_on_map():
    return {Path(each.source().partition("|")[0]) for each in project.mapLayers().values()}


def shown_names():
    return {each.name() for each in project.layerTreeRoot().checkedLayers()}


def place(count, aim):
    user.open_tab("2 Question")
    question = panel().question
    question.sensors.setValue(count)
    question.objective.setCurrentIndex(question.objective.findData(aim))
    press("Place sensors")
    settle(600)


def run_and_close(dialog):
    dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).click()
    wait(dialog.wasExecuted)
    QDialog.close(dialog)


def with_more_options():
    def look():
        (dialog,) = [each for each in iface.mainWindow().findChildren(QDialog) if is_algorithm_dialog(each)]
        run_and_close(dialog)

    def is_algorithm_dialog(dialog):
        return dialog.isVisible() and hasattr(dialog, "wasExecuted")

    user.open_tab("2 Question")
    QTimer.singleShot(0, look)  # it fires in the dialog's own event loop
    press("More options…")
    settle(600)


def use(tool, node, answer=None):
    press(tool)
    settle()
    try:
        user.click_node(node, answer)
    finally:
        press(tool)


def free_node():
    taken = mapped_sensors() | panel().study.what_if.forbidden
    return min(node["name"] for node in layer("nodes").getFeatures() if node["name"] not in taken)


def row_of(name):
    return next(row for row in user.table_rows() if row[0] == name)


def sensor(node):
    return next(feature for feature in layer("sensors").getFeatures() if feature["name"] == node)


def type_into(node, field, value):
    """The edit is left unsaved."""
    sensors = layer("sensors")
    sensors.startEditing()
    assert sensors.changeAttributeValue(sensor(node).id(), sensors.fields().indexOf(field), value)


def zone_rules():
    return layer("coverage_zones").renderer().rootRule().children()


def sensors_in_legend():
    nodes = {node["name"] for node in layer("nodes").getFeatures()}
    return {word for rule in zone_rules() for word in rule.label().split()} & nodes


def frames_drawn(path):
    plume = layer("plume", path)
    settings = iface.mapCanvas().mapSettings()
    context = QgsVectorLayerTemporalContext()
    context.setLayer(plume)
    is_timed = settings.isTemporal() and plume.temporalProperties().isActive()
    now = plume.temporalProperties().createFilterString(context, settings.temporalRange()) if is_timed else "true"
    return len({feature["begin"].toString() for feature in plume.getFeatures(now)})


# A project that has no file yet


@step
def the_town_is_imported():
    import processing

    user.install_plugin()
    processing.runAndLoadResults("sensorplacement:convert", TOWN)  # into a temporary file
    user.toolbar_buttons()[0].trigger()
    assert panel().network.chosen("PIPES").name() == "Pipes"


@step
def more_options_leaves_the_selected_input_layer_and_its_group():
    inputs = set(project.mapLayers())
    choices = panel().network.parameters()
    iface.setActiveLayer(panel().network.chosen("PIPES"))
    panel().question.sensors.setValue(2)
    with_more_options()
    assert inputs < set(project.mapLayers())
    assert panel().network.parameters() == choices
    assert len(project.layerTreeRoot().findGroups()) == 2


@step
def more_options_writes_no_temporary_file():
    assert not panel().study.path.startswith(QgsProcessingUtils.tempFolder())


@step
def saving_the_project_brings_its_files_beside_it():
    user.open_tab("1 Network")
    press("Check the model")
    settle()
    save_in("first")
    reopen()
    assert {file.parent for file in files_on_map()} == {FOLDER / "first"}
    assert Path(panel().study.path).parent == Path(panel().open_check.path).parent == FOLDER / "first"


@step
def a_second_check_keeps_its_layers():
    before = set(project.mapLayers())
    press("Check the model")
    settle()
    assert set(project.mapLayers()) == before


# The page


@step
def the_page_opens_with_the_headline_and_the_baseline():
    user.open_tab("3 Result")
    screenshot("study-first")
    noted.first = mapped_sensors()
    assert panel().result.headline.text().startswith("2 sensors catch")
    assert "with no sensors" in panel().result.baseline.text()
    assert [row[0] for row in user.table_rows()] == ["No sensors", "Every site", FIRST]


@step
def every_button_is_in_view_on_a_laptop():
    QTest.qWait(100)
    buttons = [button for button in panel().result.findChildren(QAbstractButton) if button.isVisible()]
    assert len(buttons) >= 13
    assert all(button.visibleRegion().boundingRect() == button.rect() for button in buttons)
    assert iface.mainWindow().height() == 700


@step
def the_first_map_is_of_the_time_to_detection():
    assert "Time to detection" in shown_names()
    assert not shown_names() & {"Pipes", "Nodes", "Coverage zones", "Risk that remains", "Alternatives"}


@step
def each_map_is_shown_alone():
    own = {
        "coverage": "Pipes",
        "risk": "Risk that remains",
        "alternatives": "Alternatives",
        "time": "Time to detection",
    }
    for name, title in own.items():
        user.choose_result_map(name)
        assert shown_names() & set(own.values()) == {title}


@step
def every_map_tip_can_be_worked_out():
    for name in ("sensors", "alternatives", "detection_time", "remaining_risk", "coverage_zones", "nodes", "pipes"):
        context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer(name)))
        for feature in layer(name).getFeatures():
            context.setFeature(feature)
            tip = QgsExpression.replaceExpressionText(layer(name).mapTipTemplate(), context)
            assert "<b>" in tip, name
            assert "[%" not in tip, tip  # QGIS leaves an expression that fails as it is
            assert "<b></b>" not in tip, tip


# The user's own work


@step
def a_what_if_keeps_the_layers_and_the_user_s_styling():
    sensors = layer("sensors")
    sensors.setName("Ours")
    sensors.setOpacity(0.5)
    zone_rules()[0].symbol().setColor(QColor("#123456"))
    user.choose_result_map("coverage")
    on_view = shown_names()
    noted.added = free_node()
    use("Add", noted.added)
    assert mapped_sensors() == noted.first | {noted.added}
    assert layer("sensors") is sensors
    assert (sensors.name(), sensors.opacity()) == ("Ours", 0.5)
    assert "#123456" in [rule.symbol().color().name() for rule in zone_rules()]
    assert shown_names() == on_view


@step
def the_legend_is_that_of_the_selected_design():
    assert sensors_in_legend() == {zone["sensor"] for zone in layer("coverage_zones").getFeatures() if zone["sensor"]}
    assert noted.added in sensors_in_legend()


@step
def unsaved_edits_stop_a_what_if_unless_they_are_saved():
    sensors = layer("sensors")
    sensors.startEditing()
    sensors.addAttribute(QgsField("note", QVariant.String))
    noted.kept = min(noted.first)
    type_into(noted.kept, "note", "has power")
    try:
        use("Remove", noted.added, user.say_cancel)
    except AssertionError:
        assert "Nothing was changed" in user.message()
    assert noted.added in mapped_sensors()
    assert sensors.isModified()


@step
def a_run_from_processing_refuses_to_lose_unsaved_edits():
    import processing

    refusal = ""
    try:
        processing.run("sensorplacement:designs", {"INPUT": panel().study.path, "DESIGN": FIRST})
    except QgsProcessingException as error:
        refusal = str(error)
    assert "unsaved edits in ‘Ours’" in refusal


@step
def a_note_that_is_saved_on_asking_stays_with_its_sensor():
    use("Remove", max(noted.first), user.say_save)
    noted.second = mapped_sensors()
    assert noted.second == {noted.kept, noted.added}
    assert sensor(noted.kept)["note"] == "has power"
    assert not sensor(noted.added)["note"]


@step
def no_edit_begins_while_the_study_is_rewritten():
    panel().study.what_if.show(sorted(noted.first))
    layer("sensors").startEditing()
    wait(lambda: not layer("sensors").isEditable())
    settle()
    user.click_design("What-if 2")
    assert mapped_sensors() == noted.second


@step
def a_renamed_sensor_works_in_what_if():
    type_into(noted.kept, "name", "Town hall")
    assert layer("sensors").commitChanges()
    save_and_reopen()
    user.open_tab("3 Result")
    use("Lock", noted.kept)
    noted.forbidden = max(noted.first)
    use("Forbid", noted.forbidden)
    press("Optimise the rest")
    settle()
    assert sensor(noted.kept)["site"] == "Town hall"
    assert noted.forbidden not in mapped_sensors()


# The designs


@step
def the_table_says_which_designs_are_proven():
    screenshot("study-designs")
    proofs = {row[0]: row[-1] for row in user.table_rows()}
    assert [proofs[name] for name in user.design_names()] == ["Yes", "No", "No", "With locks"]


@step
def a_design_can_be_renamed():
    def type_name(dialog):
        dialog.setTextValue("Near the hall")
        dialog.accept()

    user.click_design("What-if 2")
    press("Rename…", type_name)
    settle()
    assert user.design_names() == [FIRST, "What-if 1", "Near the hall", "Optimised 1"]


@step
def a_design_can_be_deleted():
    user.click_design("What-if 1")
    press("Delete", user.say_yes)
    settle()
    assert user.design_names() == [FIRST, "Near the hall", "Optimised 1"]
    assert mapped_sensors() == noted.first


@step
def another_aim_adds_a_design_and_says_so():
    place(2, "time")
    screenshot("study-other-aim")
    assert "keeps its earlier designs" in user.message()
    assert len(user.design_names()) == 4
    assert layer("sensors").name() == "Ours"


@step
def all_designs_are_compared_by_the_selected_aim():
    assert "time" in panel().result.table.horizontalHeaderItem(2).text().lower()
    assert all(row[2].endswith("min") for row in user.table_rows()), user.table_rows()
    assert row_of(FIRST)[-1] == "Other aim"


@step
def save_to_an_existing_study_keeps_its_designs_and_notes():
    panel().question.output.setFilePath(panel().study.path)
    place(1, "coverage")
    panel().question.output.setFilePath("")
    assert len(user.design_names()) == 5
    user.click_design("Near the hall")
    assert sensor(noted.kept)["note"] == "has power"


# Another sitting


@step
def a_moved_project_reopens_with_the_same_design_table_and_marks():
    user.choose_result_map("risk")
    panel().result.start.setTime(panel().result.start.minimumTime())
    use("Play an event", "A")
    table = user.table_rows()
    save_in("first")
    iface.newProject()
    (FOLDER / "first").rename(FOLDER / "moved")
    reopen(FOLDER / "moved/town.qgz")
    user.open_tab("3 Result")
    screenshot("study-reopened")
    assert all(each.isValid() for each in project.mapLayers().values())
    assert mapped_sensors() == noted.second
    assert user.table_rows() == table
    assert (panel().study.what_if.locked, panel().study.what_if.forbidden) == ({noted.kept}, {noted.forbidden})
    assert user.marks_on_map() == 2
    assert panel().result.maps.currentData() == "risk"


@step
def a_reopened_event_draws_one_frame():
    assert frames_drawn(panel().study.what_if.event_path) <= 1
    assert (
        len({each["begin"].toString() for each in layer("plume", panel().study.what_if.event_path).getFeatures()}) > 1
    )


@step
def the_text_and_the_csv_are_of_the_design_on_the_map():
    with user.save_with("CSV…", "reopened.csv").open(encoding="utf-8-sig") as file:
        assert {row["name"] for row in csv.DictReader(file)} == noted.second
    assert "picked on the map" in user.summary()
    assert "proven optimal" not in user.summary()


@step
def the_report_s_close_ups_lie_on_the_project_s_basemap():
    parcels = project.addMapLayer(QgsVectorLayer("Polygon?crs=EPSG:4326", "Parcels", "memory"), False)
    project.layerTreeRoot().addLayer(parcels)  # at the bottom, and in no hidden group
    page = user.save_with("Report…", "over-parcels.html").read_text("utf-8")
    project.removeMapLayer(parcels.id())
    assert page.count("data:image/jpeg") == len(mapped_sensors())


@step
def a_project_follows_a_study_that_changed_after_it_was_saved():
    user.click_design(FIRST)
    reopen()
    assert panel().study.selected.name == FIRST
    assert mapped_sensors() == noted.first
    assert noted.added not in sensors_in_legend()


@step
def the_panel_follows_a_design_that_processing_selects():
    import processing

    processing.run("sensorplacement:designs", {"INPUT": panel().study.path, "DESIGN": "Near the hall"})
    assert panel().study.selected.name == "Near the hall"
    assert mapped_sensors() == noted.second


@step
def a_project_saved_in_another_folder_still_finds_its_study_and_check():
    save_in("moved/copy")
    reopen()
    assert Path(panel().study.path).parent == FOLDER / "moved"
    assert user.groups().group_of(str(FOLDER / "moved/model-check.gpkg"), project)


@step
def a_layer_of_another_file_in_our_group_is_left_alone():
    pipes = panel().network.chosen("PIPES")
    event_path = panel().study.what_if.event_path
    user.open_tab("3 Result")
    use("Play an event", "A")
    user.groups().group_of(event_path, project).addLayer(pipes)
    user.click_design(FIRST)
    assert layer("plume", event_path) is None
    assert panel().network.chosen("PIPES") is pipes


# Processing


@step
def an_event_from_processing_draws_one_frame():
    import processing

    path = str(FOLDER / "own-event.gpkg")
    processing.runAndLoadResults("sensorplacement:plume", {**TOWN, "NODE": "A", "OUTPUT": path})
    wait(lambda: iface.mapCanvas().mapSettings().isTemporal(), 10)
    assert frames_drawn(path) <= 1


def run_batch(name, *, load):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("sensorplacement:convert")
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    dialog.show()
    table = dialog.mainWidget()
    path = FOLDER / name
    table.wrappers[0][table.parameter_to_column["NETWORK"]].setParameterValue(TOWN["NETWORK"], QgsProcessingContext())
    table.tblParameters.cellWidget(1, table.parameter_to_column["OUTPUT"]).setValue(str(path))
    table.checkLoadLayersOnCompletion.setChecked(load)
    dialog.runAlgorithm()
    QDialog.close(dialog)
    for results in iface.mainWindow().findChildren(QDockWidget, "ResultsDock"):
        results.hide()
    assert path.exists()
    return path


@step
def batch_mode_loads_nothing_when_told_not_to():
    assert run_batch("unloaded.gpkg", load=False) not in files_on_map()


@step
def batch_mode_loads_the_layers_when_told_to():
    assert run_batch("loaded.gpkg", load=True) in files_on_map()


# A project of the last release, which was saved with a what-if and an event on the map


@step
def an_earlier_project_opens_with_all_its_layers_and_one_design_on_view():
    folder = shutil.copytree(DATA / "format-1/project", FOLDER / "earlier")
    reopen(folder / "town.qgz")
    user.open_tab("3 Result")
    screenshot("study-earlier")
    assert {file.name for file in files_on_map()} == {file.name for file in folder.glob("*.gpkg")}
    assert all(each.isValid() for each in project.mapLayers().values())
    assert [each for each in project.layerTreeRoot().checkedLayers() if each.name() == "Sensors"] == [layer("sensors")]
    assert frames_drawn(panel().study.what_if.event_path) <= 1


@step
def its_what_if_becomes_a_design_of_the_study():
    view = layer("sensors", panel().study.path.replace(".gpkg", "-whatif.gpkg"))
    assert user.design_names() == ["Result", "Earlier what-if"]
    user.click_design("Earlier what-if")
    screenshot("study-earlier-what-if")
    assert mapped_sensors() == {feature["name"] for feature in view.getFeatures()}
    assert [design.name for design in panel().study.saved.designs] == ["Result", "Earlier what-if"]


@step
def its_result_comes_back_with_a_baseline_and_its_own_map():
    user.click_design("Result")
    assert [row[0] for row in user.table_rows()][:2] == ["No sensors", "Every site"]
    assert {"Sensors", "Pipes", "Coverage zones"} <= shown_names()
    assert all(each.isValid() for each in project.mapLayers().values())
    assert layer("sensors").labeling().settings().fieldName.strip('"') == "name"


QTimer.singleShot(500, user.tell_story)
