"""Runs inside QGIS: an analyst compares designs and plays an event, and then leaves projects in the middle of work."""

import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import qgis.utils
from qgis.core import QgsApplication
from qgis.gui import QgsVertexMarker
from qgis.PyQt.QtCore import QTime, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

sys.path.append(os.path.join(os.environ["STORY_ROOT"], "tests", "plugin"))  # QGIS runs this file as a mere text

import window_user as user
from window_user import FOLDER, iface, panel, press, project, screenshot, settle, step, wait

SAVED = str(FOLDER / "study.qgs")
HOLD = FOLDER / "hold"  # see held_engine.py
noted = SimpleNamespace()


def begin_placing(count, spacing=0):
    user.open_tab("2 Question")
    panel().question.sensors.setValue(count)
    panel().question.spacing.setValue(spacing)
    press("Place sensors")


def begin_a_long_search():
    HOLD.touch()
    begin_placing(12, 2500)
    wait(lambda: "The gap to the bound is" in panel().status.so_far.text() and panel().status.so_far.isVisible())


def reopen():
    """Whatever an earlier step has left running is ended first."""
    HOLD.unlink(missing_ok=True)
    panel().status.cancel.click()
    user.wait_until_idle()
    project.setDirty(False)
    iface.addProject(SAVED)


def leave_project():
    project.setDirty(False)
    iface.newProject()


def assert_all_work_has_ended():
    assert not panel().status.busy
    wait(lambda: not QgsApplication.taskManager().countActiveTasks() and not user.engine_processes(), 30)
    QTest.qWait(200)  # for signals that are on their way
    assert not panel().status.busy
    assert not panel().status.so_far.isVisible()
    assert not user.message(), user.message()


def assert_nothing_has_come():
    assert_all_work_has_ended()
    assert not project.mapLayers()
    assert not project.isDirty()
    assert panel().study is None
    assert panel().open_check is None
    items = iface.mapCanvas().scene().items()
    assert not [item for item in items if isinstance(item, QgsVertexMarker) and item.isVisible()]


@step
def a_study_is_made():
    user.install_plugin()
    project.setPresetHomePath(str(FOLDER))
    user.toolbar_buttons()[0].trigger()
    press("Load example")
    settle()
    objective = panel().question.objective
    objective.setCurrentIndex(objective.findData("coverage"))
    begin_placing(2)
    settle(600)
    project.write(SAVED)


@step
def the_engine_keeps_large_files_on_disk():
    engine = user.engine_processes()[0]
    variables = Path(f"/proc/{engine}/environ").read_text().strip("\0").split("\0")
    environment = dict(variable.split("=", 1) for variable in variables)
    code = "from sensor_placement.limits import scratch_folder; print(scratch_folder())"
    told = subprocess.check_output([os.environ["SENSOR_PLACEMENT_PYTHON"], "-c", code], env=environment, text=True)
    assert told.strip() == "/var/tmp"


@step
def a_name_tells_how_its_design_differs():
    begin_placing(2, 500)
    settle()
    screenshot("project-names")
    first, second = user.design_names()
    assert second == f"{first}, least spacing 500 m"


@step
def an_event_at_midnight_is_at_the_start():
    layers = iface.mainWindow().findChild(QDockWidget, "Layers")
    noted.layers_width = layers.width()
    panel().result.start.setTime(QTime(0, 0))
    press("Play an event")
    user.click_node(min(user.mapped_sensors()))
    iface.mapCanvas().temporalController().pause()
    iface.mapCanvas().temporalController().setCurrentFrameNumber(20)
    screenshot("project-event")
    assert "at the start of the run" in user.message(), user.message()


@step
def the_layers_panel_is_as_wide_after_an_event():
    QTest.qWait(200)
    panel().studies.end_event()
    QTest.qWait(200)
    assert iface.mainWindow().findChild(QDockWidget, "Layers").width() == noted.layers_width


@step
def a_search_ends_with_its_project():
    begin_a_long_search()
    leave_project()
    screenshot("project-left")
    assert_nothing_has_come()


@step
def a_search_ends_when_a_project_is_opened():
    reopen()
    names = user.design_names()
    begin_a_long_search()
    project.setDirty(False)
    iface.addProject(SAVED)
    assert_all_work_has_ended()
    assert user.design_names() == names


@step
def a_check_ends_with_its_project():
    reopen()
    user.open_tab("1 Network")
    panel().first_step.show_layers()
    press("Check the model")
    leave_project()
    assert_nothing_has_come()


@step
def a_run_that_has_just_finished_stays_out_of_the_next_project():
    reopen()
    user.open_tab("1 Network")
    panel().first_step.show_layers()
    press("Load example")
    wait(user.engine_processes)
    deadline = time.monotonic() + 180
    while not (FOLDER / "example-network-2.gpkg").exists() or user.engine_processes():
        assert time.monotonic() < deadline
        time.sleep(0.05)  # no events are handled, so the panel has yet to hear of the end
    time.sleep(0.5)
    assert panel().status.busy
    leave_project()
    assert_nothing_has_come()


@step
def what_if_ends_with_its_project():
    reopen()
    user.open_tab("3 Result")
    press("Optimise the rest")
    assert panel().status.busy
    leave_project()
    assert_nothing_has_come()


@step
def the_next_project_can_run_at_once():
    reopen()
    begin_a_long_search()
    project.setDirty(False)
    user.new_project("next")
    user.open_tab("1 Network")
    press("Load example")
    settle()
    assert panel().network.chosen("PIPES") is not None
    assert panel().study is None


@step
def unloading_the_plugin_waits_for_the_run_of_a_closed_project():
    reopen()
    begin_a_long_search()
    leave_project()
    assert qgis.utils.unloadPlugin(user.PLUGIN)
    assert not user.engine_processes()


QTimer.singleShot(500, user.tell_story)
