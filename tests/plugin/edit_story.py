"""Runs inside QGIS: an analyst edits a study's sensors and its inputs, and nothing disagrees without a word.

Each step goes on from the one before. The network is the small register, of which one main is left out.
"""

import csv
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsMapRendererParallelJob,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt, QTimer, QVariant
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLabel, QScrollArea

sys.path.append(os.path.join(os.environ["STORY_ROOT"], "tests", "plugin"))  # QGIS runs this file as a mere text

import window_user as user
from window_user import FOLDER, iface, layer, panel, press, project, screenshot, settle, step, wait

DATA = Path(os.environ["STORY_ROOT"], "tests/data")
DIFFERS = "does not show the saved design"
OUTDATED = "made from earlier data"
LONG_NAME = "North pressure zone, with the hospital, option {} of the capital programme"
noted = SimpleNamespace()  # what one step has seen, for a later one


def add_from_register(name):
    import processing

    path = str(Path(project.homePath(), f"{name}.gpkg"))
    processing.run("native:savefeatures", {"INPUT": str(DATA / f"register/{name}.geojson"), "OUTPUT": path})
    added = project.addMapLayer(QgsVectorLayer(path, name, "ogr"))
    QTest.qWait(100)
    return added


def mains():
    return project.mapLayersByName("mains")[0]


def place(name):
    user.open_tab("2 Question")
    panel().question.sensors.setValue(2)
    panel().question.design_name.setText(name)
    press("Place sensors")
    settle(600)


def page_text():
    return " ".join(label.text() for label in panel().result.findChildren(QLabel) if label.isVisible())


def expect(*phrases):
    wait(lambda: all(phrase in page_text() for phrase in phrases), 10)


def expect_no(phrase):
    """Once the page has had the time to find it."""
    QTest.qWait(600)
    wait(lambda: not panel().study.warnings.is_looking)
    assert phrase not in page_text(), page_text()


def change(edited, feature, field, value):
    """The edit is left unsaved."""
    edited.startEditing()
    assert edited.changeAttributeValue(feature, edited.fields().indexOf(field), value)


def places():
    return {sensor["name"]: sensor.geometry().asWkt() for sensor in layer("sensors").getFeatures()}


def layout():
    return project.layoutManager().layouts()[0]


def whole_map():
    overview = layout().itemById("map")
    return overview.extent(), overview.rect().size()


def pages_with_a_warning():
    layout().refresh()  # as QGIS does before it prints
    labels = [item for item in layout().items() if isinstance(item, QgsLayoutItemLabel)]
    return len([label for label in labels if label.id().endswith("warning") and label.currentText()])


def keep_first_page(name):
    if user.SCREENSHOTS:
        QgsLayoutExporter(layout()).renderPageToImage(0, dpi=110).save(f"{user.SCREENSHOTS}/{name}.png")


def assert_told_and_not_printed(difference):
    assert pages_with_a_warning() == layout().pageCollection().pageCount()
    expect(DIFFERS, difference)
    press("PDF map…")
    assert panel().status.failed
    assert difference in user.message()


def restore():
    press("Restore")
    settle()
    expect_no(DIFFERS)
    assert places() == noted.places
    assert not pages_with_a_warning()


def reopen(path):
    iface.newProject()
    assert iface.addProject(str(path))
    user.open_tab("3 Result")


def held_files():
    QTest.qWait(200)
    return [file for file in user.open_files() if ".gpkg" in file and str(FOLDER) in file]


def move_folder(name):
    folder = Path(project.homePath())
    assert project.write()
    iface.newProject()
    assert not held_files()
    reopen(folder.rename(FOLDER / name) / "study.qgz")


def texts_are_told_apart(view, indexes):
    """By what is drawn of them."""
    pictures = []
    for index in indexes:
        view.scrollTo(index)
        pictures.append(view.viewport().grab(view.visualRect(index)).toImage())
    return pictures[0] != pictures[1]


# The panel


@step
def layers_that_are_added_while_the_panel_is_open_are_picked():
    user.install_plugin()
    folder = user.new_project("first")
    project.setPresetHomePath("")
    project.write(str(folder / "study.qgz"))
    user.choose_raw_layers(total_demand=15)
    added = [add_from_register(name) for name in ("mains", "treatment_works", "address_points")]
    project.setCrs(mains().crs())
    assert [panel().network.chosen(role) for role in ("PIPES", "RESERVOIRS", "CUSTOMERS")] == added
    assert "address_points" in user.message()


@step
def a_choice_that_the_user_cleared_stays_blank():
    customers = panel().network.layers["CUSTOMERS"]
    earlier = customers.currentLayer()
    customers.setLayer(None)
    user.add_layer(
        "sites", "Point?crs=EPSG:4326", *[(f"Point({x} {y})",) for x in (9.002, 9.006) for y in (45, 45.004)]
    )
    QTest.qWait(100)
    assert customers.currentLayer() is None
    customers.setLayer(earlier)


@step
def findings_that_begin_alike_are_told_apart():
    user.choose_raw_layers(total_demand=15)
    user.check()
    problems = panel().check.problems
    first = problems.entries[0]
    endings = ("at night", "by day")
    problems.fill([first._replace(message=f"{first.message} {ending}", places=()) for ending in endings])
    screenshot("edit-findings")
    assert texts_are_told_apart(problems, [problems.model().index(row, 0) for row in (0, 1)])


@step
def long_names_of_designs_are_told_apart():
    panel().question.candidates.setLayer(project.mapLayersByName("sites")[0])
    for name in (LONG_NAME.format(1), LONG_NAME.format(2), "Plan"):
        place(name)
    screenshot("edit-names")
    table = panel().result.table
    items = table.findItems("North", Qt.MatchFlag.MatchStartsWith)
    assert texts_are_told_apart(table, [table.indexFromItem(item) for item in items])


@step
def a_long_verdict_leaves_the_selected_design_in_view():
    panel().study.read_again()  # the step before has scrolled the table
    page = panel().result
    page.verdict.tell("doubtful", "", "The model is doubtful: " + "2 tanks stay full, and a pump never runs; " * 8)
    QTest.qWait(200)
    screenshot("edit-long-verdict")
    table = page.table
    cell = table.visualItemRect(table.selectedItems()[0])
    assert table.viewport().visibleRegion().boundingRect().contains(cell)
    assert iface.mainWindow().height() == user.LAPTOP[1]
    panel().study.read_again()


@step
def the_main_that_is_left_out_is_on_the_map_and_in_the_pdf():
    user.save_with("PDF map…", "first.pdf")
    screenshot("edit-left-out")
    keep_first_page("edit-left-out-page")
    assert layer("left_out") in iface.mapCanvas().layers()
    for view in (iface.mapCanvas().mapSettings(), layout().itemById("map").mapSettings(*whole_map(), 96, False)):
        assert view.visibleExtent().contains(
            view.layerExtentToOutputExtent(layer("left_out"), layer("left_out").extent())
        )
    assert layer("left_out") in layout().itemById("map").layers()
    assert layer("left_out") in [node.layer() for node in layout().itemById("legend").model().rootGroup().findLayers()]


# The sensors


@step
def the_map_is_still_drawn_when_editing_begins():
    def drawn():
        job = QgsMapRendererParallelJob(iface.mapCanvas().mapSettings())
        job.start()
        job.waitForFinished()
        return job.renderedImage()

    assert project.write()
    reopen(project.fileName())
    QTest.qWait(500)
    before = drawn()
    layer("sensors").startEditing()
    after = drawn()
    counts = {name: len(list(layer(name).getFeatures())) for name in ("sensors", "pipes", "detection_time")}
    screenshot("edit-editing")
    layer("sensors").rollBack()
    assert all(counts.values()), counts
    assert after == before


@step
def own_fields_names_and_colours_are_no_difference():
    noted.places = places()
    sensors = layer("sensors")
    sensors.startEditing()
    sensors.addAttribute(QgsField("note", QVariant.String))
    change(sensors, 1, "note", "has power")
    change(sensors, 1, "site", "Town hall")
    assert sensors.commitChanges()
    sensors.setOpacity(0.8)
    assert user.save_with("PDF map…", "renamed.pdf").exists()
    assert not pages_with_a_warning()
    expect_no(DIFFERS)


@step
def a_moved_sensor_is_told_of_even_before_it_is_saved():
    layer("sensors").startEditing()
    layer("sensors").translateFeature(1, 0.001, 0.001)
    assert pages_with_a_warning()
    expect(DIFFERS, "moved")


@step
def a_moved_sensor_is_not_printed():
    assert layer("sensors").commitChanges()
    assert_told_and_not_printed("moved")
    screenshot("edit-moved")
    keep_first_page("edit-moved-page")


@step
def the_csv_is_of_the_saved_design():
    with user.save_with("CSV…", "moved.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        saved = QgsGeometry.fromWkt(noted.places[row["name"]]).asPoint()
        assert saved.distance(float(row["x"]), float(row["y"])) < 1e-5
    assert len(rows) == 2


@step
def restoring_keeps_the_user_s_fields_names_and_styles():
    restore()
    first = layer("sensors").getFeature(1)
    assert (first["note"], first["site"], layer("sensors").opacity()) == ("has power", "Town hall", 0.8)


@step
def a_deleted_sensor_is_not_printed_after_reopening_either():
    layer("sensors").startEditing()
    layer("sensors").deleteFeature(2)
    assert layer("sensors").commitChanges()
    assert project.write()
    reopen(project.fileName())
    assert_told_and_not_printed("deleted")
    restore()


@step
def a_changed_figure_is_not_printed():
    change(layer("sensors"), 2, "aim_loss", 12345)
    assert layer("sensors").commitChanges()
    assert_told_and_not_printed("aim_loss")
    restore()


@step
def a_filtered_sensor_is_not_printed():
    assert layer("sensors").setSubsetString('"install_order" = 1')
    assert_told_and_not_printed("filter")
    restore()


@step
def a_hidden_category_is_not_printed():
    (entry,) = (
        iface.layerTreeView().layerTreeModel().layerLegendNodes(project.layerTreeRoot().findLayer(layer("sensors")))
    )
    entry.setData(Qt.CheckState.Unchecked, Qt.ItemDataRole.CheckStateRole)
    assert_told_and_not_printed("hidden")
    restore()


@step
def a_drawn_sensor_is_not_printed_until_it_is_deleted():
    sensors = layer("sensors")
    drawn = QgsFeature(sensors.fields())
    drawn.setGeometry(QgsGeometry.fromWkt("Point(9.004 45.001)"))
    sensors.startEditing()
    sensors.addFeature(drawn)
    assert sensors.commitChanges()
    assert_told_and_not_printed("drawn by hand")
    sensors.startEditing()
    sensors.deleteFeature(max(sensors.allFeatureIds()))
    assert sensors.commitChanges()
    expect_no(DIFFERS)


@step
def a_study_without_its_layer_of_sensors_is_not_printed():
    project.removeMapLayer(layer("sensors"))
    assert_told_and_not_printed("missing")
    restore()


@step
def a_map_of_the_layout_that_lacks_the_sensors_is_not_printed():
    overview = layout().itemById("map")
    overview.setLayers([layer("pipes")])
    assert pages_with_a_warning()
    press("PDF map…", user.type_name(FOLDER / "bare.pdf"))
    wait(lambda: panel().status.failed, 10)
    assert not (FOLDER / "bare.pdf").exists()
    overview.setKeepLayerSet(False)
    assert not pages_with_a_warning()


# The inputs


@step
def an_edit_of_the_mains_outdates_the_design_until_it_is_undone():
    change(mains(), 2, "PIPE_SIZE", "100")
    expect(OUTDATED, "‘mains’")
    screenshot("edit-outdated")
    mains().rollBack()
    expect_no(OUTDATED)


@step
def a_new_warning_is_scrolled_into_view():
    page = panel().result
    page.verdict.tell("doubtful", "", "A long verdict. " * 60)
    QTest.qWait(200)
    bar = page.findChild(QScrollArea).verticalScrollBar()
    bar.setValue(bar.maximum())
    change(mains(), 2, "PIPE_SIZE", "100")
    expect(OUTDATED)
    QTest.qWait(200)
    in_view = page.input_warning.visibleRegion().boundingRect()
    mains().rollBack()
    panel().study.read_again()
    assert in_view == page.input_warning.rect()


@step
def a_closed_project_lets_go_of_its_files():
    path = project.fileName()
    assert project.write()
    iface.newProject()
    held = held_files()
    reopen(path)
    assert not held


@step
def moving_the_folder_outdates_nothing():
    move_folder("moved")
    expect_no(OUTDATED)


@step
def a_saved_edit_is_told_of_after_reopening():
    change(mains(), 2, "PIPE_SIZE", "100")
    assert mains().commitChanges()
    move_folder("moved again")
    expect(OUTDATED, "‘mains’")


@step
def a_what_if_is_of_the_earlier_data_too():
    press("Remove")
    settle()
    user.click_node(min(user.mapped_sensors()))
    assert len(user.mapped_sensors()) == 1
    expect(OUTDATED)


@step
def placing_again_gives_a_design_of_the_present_data():
    place("Again")
    expect_no(OUTDATED)
    user.click_design("Plan")
    expect(OUTDATED)
    user.click_design("Again")


@step
def the_moved_study_s_log_was_not_deleted_under_qgis():
    assert not [file for file in user.open_files() if ".gpkg" in file and file.endswith("(deleted)")]


@step
def a_filter_on_the_allowed_sites_outdates_the_design():
    sites = panel().question.candidates.currentLayer()
    sites.setSubsetString("fid < 4")
    expect(OUTDATED, "‘sites’")
    assert "‘mains’" not in page_text()


@step
def an_edit_of_a_model_file_outdates_the_design():
    import processing

    folder = Path(project.homePath())
    shutil.copy(DATA / "town.inp", folder)
    model = {"NETWORK": str(folder / "town.inp"), "CRS": "EPSG:32632"}
    processing.run("sensorplacement:place", {**model, "SENSORS": 2, "OUTPUT": str(folder / "town.gpkg")})
    panel().open_result(str(folder / "town.gpkg"))
    settle()
    move_folder("with the model")
    expect_no(OUTDATED)
    with Path(project.homePath(), "town.inp").open("a") as file:
        file.write("; edited\n")
    QApplication.instance().applicationStateChanged.emit(Qt.ApplicationState.ApplicationActive)  # back from EPANET
    expect(OUTDATED, "‘town.inp’")


QTimer.singleShot(500, user.tell_story)
