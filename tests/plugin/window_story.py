"""Runs inside QGIS, and does with the mouse what an analyst would. Each step goes on from the one before."""

import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import qgis.utils
from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QTime, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialog, QDialogButtonBox, QDockWidget

sys.path.append(os.path.join(os.environ["STORY_ROOT"], "tests", "plugin"))  # QGIS runs this file as a mere text

import window_user as user
from window_user import (
    FOLDER,
    PLUGIN,
    iface,
    layer,
    mapped_sensors,
    panel,
    press,
    project,
    screenshot,
    settle,
    step,
    wait,
)

ROOT = Path(os.environ["STORY_ROOT"])
CITY = ROOT.parent / "shared/data/kitchener"
FROM_DIALOG = str(FOLDER / "from-dialog.gpkg")
noted = SimpleNamespace()  # what one step has seen, for a later one


def compiled_kernels():
    return set(FOLDER.rglob("*.nbc"))


# Installing


@step
def the_zip_installs():
    user.install_plugin((1500, 950))
    project.setPresetHomePath(str(FOLDER))
    assert QgsApplication.processingRegistry().algorithmById("sensorplacement:place")


@step
def the_toolbar_button_opens_the_panel():
    user.toolbar_buttons()[0].trigger()
    assert panel().isVisible()
    screenshot("empty")


@step
def declining_the_engine_installs_nothing():
    def decline(box):
        screenshot("consent", box)
        user.say_no(box)

    press("Load example", decline)
    user.wait_until_idle()
    assert "not installed" in user.message()
    assert not list(FOLDER.rglob("pyvenv.cfg"))


@step
def cancel_stops_the_install_unfinished():
    press("Load example", user.say_yes)
    wait(lambda: "packages: wntr" in user.message())
    screenshot("installing")
    press("Cancel")
    settle()
    assert not user.engine_processes()
    assert list(FOLDER.rglob("pyvenv.cfg"))
    assert not list(FOLDER.rglob("installed.txt"))


@step
def accepting_installs_the_engine_in_the_profile():
    press("Load example", user.say_yes)
    settle(1500)
    noted.kernels = compiled_kernels()
    assert (FOLDER / "profiles/default/sensor_placement/engine/installed.txt").exists()
    assert "wntr" not in sys.modules


@step
def the_example_s_layers_are_chosen():
    assert panel().network.chosen("PIPES").featureCount() == 1156
    screenshot("question")


@step
def the_check_of_the_installation_passes_and_can_be_copied():
    parts = user.window_parts()
    next(action for action in parts.menu.actions() if action.text() == "Check the Installation…").trigger()
    window = parts.check_window
    wait(window.copy.isEnabled)
    user.click(window.copy)
    screenshot("check", window)
    assert window.verdict.text() == "The engine works."
    assert "known answer" in QApplication.clipboard().text()
    window.close()


# The first result


@step
def one_click_places_five_proven_sensors():
    press("Place sensors")
    settle(600)
    noted.first_design = mapped_sensors()
    assert len(noted.first_design) == 5
    assert "proven optimal" in user.summary()
    screenshot("result")


@step
def the_map_opens_styled():
    assert layer("sensors").labelsEnabled()
    assert layer("coverage_zones").renderer().type() == "RuleRenderer"


@step
def the_zones_are_valid_for_qgis():
    assert all(zone.geometry().isGeosValid() for zone in layer("coverage_zones").getFeatures())


@step
def a_click_on_the_chart_maps_that_design():
    user.click_chart_point(-1)
    picked = panel().study.saved.designs[0].result["front"][panel().result.chart.current]
    assert mapped_sensors() == set(picked["sensors"])
    assert mapped_sensors() != noted.first_design


@step
def a_click_in_the_table_brings_a_design_back():
    assert len(user.design_names()) == 2
    user.click_first_table_row()
    assert mapped_sensors() == noted.first_design


# What if


@step
def a_sensor_can_be_removed():
    removed, *kept = sorted(mapped_sensors())
    press("Remove")
    user.click_node(removed)
    assert mapped_sensors() == set(kept)


@step
def a_sensor_can_be_added():
    before = mapped_sensors()
    press("Add")
    began = time.monotonic()
    user.click_node("J-100")
    if user.SCREENSHOTS:
        Path(user.SCREENSHOTS, "what-if-seconds.txt").write_text(f"{time.monotonic() - began:.2f}\n")
    assert mapped_sensors() == before | {"J-100"}


@step
def a_sensor_can_be_moved():
    moved, *kept = sorted(mapped_sensors() - {"J-100"})
    press("Move")
    user.click_node(moved)
    user.click_node("J-200")
    assert mapped_sensors() == {"J-100", "J-200", *kept}


@step
def a_move_that_is_given_up_leaves_no_mark():
    user.click_node("J-200")
    assert user.marks_on_map() == 1
    press("Move")
    assert user.marks_on_map() == 0


@step
def optimising_keeps_the_locked_and_avoids_the_forbidden():
    forbidden = min(mapped_sensors() & noted.first_design)
    press("Lock")
    user.click_node("J-100")
    press("Forbid")
    user.click_node(forbidden)
    press("Optimise the rest")
    settle(600)
    assert len(mapped_sensors()) == 5
    assert "J-100" in mapped_sensors()
    assert forbidden not in mapped_sensors()
    screenshot("what-if")


@step
def an_event_tells_which_sensor_catches_it():
    caught_late = layer("nodes").getFeatures('"detection_minutes" > 30')
    source = max(caught_late, key=lambda node: node["covered_share"])
    panel().result.start.setTime(QTime(6, 0))
    press("Play an event")
    user.click_node(source["name"])
    assert "catches it after" in user.message(), user.message()


@step
def the_event_plays_from_its_start():
    controller = iface.mapCanvas().temporalController()
    wait(lambda: controller.currentFrameNumber() > 1)
    controller.pause()
    controller.setCurrentFrameNumber(30)
    assert layer("plume", panel().study.what_if.event_path).temporalProperties().isActive()
    assert iface.mapCanvas().mapSettings().isTemporal()
    assert controller.temporalExtents().begin().time() == QTime(6, 0)
    screenshot("event")
    press("Play an event")


# Presenting


@step
def the_csv_lists_the_design_on_the_map():
    text = user.save_with("CSV…", "list.csv").read_text("utf-8")
    assert all(name in text for name in mapped_sensors())


@step
def the_report_tells_of_the_design_on_the_map():
    text = user.save_with("Report…", "report.html").read_text("utf-8")
    assert all(name in text for name in mapped_sensors())


@step
def the_map_prints_to_a_pdf():
    assert user.save_with("PDF map…", "map.pdf").read_bytes().startswith(b"%PDF")


# Projects


@step
def a_new_project_resets_the_panel():
    noted.saved_design = mapped_sensors()
    panel().question.sensors.setValue(4)
    project.write(str(FOLDER / "study.qgz"))
    iface.newProject()
    assert panel().study is None
    assert panel().question.sensors.value() == 5


@step
def a_saved_project_reopens_with_its_result():
    iface.addProject(str(FOLDER / "study.qgz"))
    assert mapped_sensors() == noted.saved_design
    assert layer("sensors").labelsEnabled()


@step
def a_saved_project_reopens_with_its_choices():
    assert panel().question.sensors.value() == 4
    assert panel().network.chosen("PIPES").name() == "Pipes"


# Other questions


@step
def how_many_charts_a_design_for_each_number():
    user.open_tab("2 Question")
    press("How many?")
    settle()
    assert len(panel().result.chart.points) == 4
    user.click_chart_point(1)
    assert len(mapped_sensors()) == 2
    screenshot("how-many")


def place_from_the_dialog(count):
    import processing

    question = {"SENSORS": count, "OBJECTIVE": "coverage", "OUTPUT": FROM_DIALOG}
    dialog = processing.createAlgorithmDialog("sensorplacement:place", {**panel().network.parameters(), **question})
    dialog.resize(900, 850)
    dialog.show()
    screenshot("dialog", dialog)
    dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).click()
    wait(dialog.wasExecuted)
    screenshot("dialog-log", dialog)
    QDialog.close(dialog)


@step
def the_dialog_maps_its_result():
    place_from_the_dialog(3)
    assert layer("sensors", FROM_DIALOG).featureCount() == 3


@step
def a_second_run_is_shown_in_the_layers_of_the_first():
    before = set(project.mapLayers())
    place_from_the_dialog(2)
    assert layer("sensors", FROM_DIALOG).featureCount() == 2
    assert set(project.mapLayers()) == before


# Raw layers: Kitchener's register where the shared data is at hand, and else a small one


def open_the_register():
    iface.newProject()
    project.setPresetHomePath(str(FOLDER))
    register = CITY if CITY.is_dir() else ROOT / "tests/data/register"
    paths = [path for path in sorted(register.iterdir()) if path.suffix in (".shp", ".gpkg", ".geojson")]
    layers = [project.addMapLayer(QgsVectorLayer(str(path), path.stem, "ogr")) for path in paths]
    project.setCrs(layers[0].crs())
    QTest.qWait(100)
    iface.mapCanvas().zoomToFullExtent()


@step
def the_panel_guesses_layers_and_fields():
    open_the_register()
    user.open_tab("1 Network")
    user.toolbar_buttons()[0].trigger()
    assert "mains" in panel().network.chosen("PIPES").name()
    assert panel().network.fields["reservoirs.head"].currentField() == "twl"


@step
def a_fault_in_the_data_is_listed_first():
    network = panel().network
    network.units.setCurrentIndex(network.units.findData("LPS"))
    press("Check the model")
    settle()
    assert "demand" in panel().check.advice.toPlainText()
    assert panel().check.problems.topLevelItem(0).text(0).startswith("Error")
    screenshot("faults")


@step
def a_click_on_a_problem_goes_to_it():
    panel().network.total_demand.setValue(150 if CITY.is_dir() else 15)
    press("Check the model")
    settle()
    before = iface.mapCanvas().center()
    problems = panel().check.problems
    problems.setCurrentItem(problems.topLevelItem(0).child(0))
    assert iface.mapCanvas().center() != before
    screenshot("problems")


@step
def a_result_from_raw_layers_tells_of_its_assumptions():
    press("Next")
    objective = panel().question.objective
    objective.setCurrentIndex(objective.findData("coverage"))
    press("Place sensors")
    settle(600)
    assert len(mapped_sensors()) == 5
    assert "assumptions" in user.summary()
    screenshot("raw-result")


@step
def nothing_was_compiled_after_the_install():
    assert noted.kernels
    assert compiled_kernels() == noted.kernels


# Stopping


@step
def cancel_ends_the_engine_and_leaves_no_file():
    panel().study.engine.stop()
    panel().status.engine.end_if_idle()
    user.open_tab("2 Question")
    files = set(FOLDER.glob("*.gpkg"))
    press("Place sensors")
    wait(user.engine_processes)
    press("Cancel")
    settle()
    assert not user.engine_processes()
    assert set(FOLDER.glob("*.gpkg")) == files


def unload():
    assert qgis.utils.unloadPlugin(PLUGIN)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def load():
    assert qgis.utils.loadPlugin(PLUGIN)
    assert qgis.utils.startPlugin(PLUGIN)


def assert_no_trace_of_the_plugin():
    window = iface.mainWindow()
    assert not user.toolbar_buttons()
    assert not window.findChild(QDockWidget, "SensorPlacementPanel")
    assert not [action for action in window.findChildren(QAction) if "Sensor Placement" in action.text()]
    assert not QgsApplication.processingRegistry().providerById("sensorplacement")


@step
def unloading_ends_every_engine():
    panel().study.engine.prepare()
    press("Place sensors")
    wait(user.engine_processes)
    unload()
    assert not user.engine_processes()


@step
def the_plugin_comes_and_goes_without_a_trace():
    for _ in range(2):
        assert_no_trace_of_the_plugin()
        load()
        assert len(user.toolbar_buttons()) == 1
        unload()
        assert not user.engine_processes()


QTimer.singleShot(500, user.tell_story)
