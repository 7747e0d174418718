"""Runs inside QGIS: an analyst asks one question after another, and stops a long search to keep its design."""

import json
import os
import signal
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import qgis.utils
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY
from qgis.gui import QgsVertexMarker
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest

sys.path.append(os.path.join(os.environ["STORY_ROOT"], "tests", "plugin"))  # QGIS runs this file as a mere text

import window_user as user
from window_user import FOLDER, iface, panel, press, project, screenshot, settle, step, wait

HARD_COUNT = 12  # the first design is far from proven
noted = SimpleNamespace(designs=[], stages=[], all_stages=[])


def warm_processes():
    return [pid for pid in user.engine_processes() if b"stay-warm" in Path(f"/proc/{pid}/cmdline").read_bytes()]


def begin_placing(count, spacing=0):
    user.open_tab("2 Question")
    panel().question.sensors.setValue(count)
    panel().question.spacing.setValue(spacing)
    noted.designs.clear()
    noted.stages.clear()
    noted.all_stages.clear()
    press("Place sensors")
    panel().status._run.feedback.told.connect(noted.stages.append)


def place(count):
    (FOLDER / "hold").unlink(missing_ok=True)
    begin_placing(count)
    settle(600)
    assert len(user.mapped_sensors()) == count


def has_simulated():
    return "Solving the hydraulics" in noted.stages


def note_all_progress():
    """Of runs and of what-if alike."""
    hearing = sys.modules[f"{user.PLUGIN}.engine.process"].Hearing
    take_line = hearing.take_line

    def note_line(self, line):
        noted.all_stages.append(line)
        take_line(self, line)

    hearing.take_line = note_line


def simulations():
    """Since the last placement began."""
    return sum("Building the transport operator" in line for line in noted.all_stages)


def choose_aim(name):
    objective = panel().question.objective
    objective.setCurrentIndex(objective.findData(name))


def score(sensors):
    replies = []
    panel().study.engine.ask({"do": "score", "sensors": sensors}, replies.append)
    settle(600)
    return replies[0]


def result():
    return panel().study.selected.result


def estimate_marks():
    markers = [item for item in iface.mapCanvas().scene().items() if isinstance(item, QgsVertexMarker)]
    return [
        marker for marker in markers if [label.toPlainText().strip() for label in marker.childItems()] == ["Estimate"]
    ]


def begin_a_long_search():
    """See held_engine.py."""
    (FOLDER / "hold").touch()
    begin_placing(HARD_COUNT)
    wait(lambda: noted.designs and noted.designs[-1] and noted.designs[-1]["gap"])


@step
def the_first_run_simulates():
    user.install_plugin()
    project.setPresetHomePath(str(FOLDER))
    user.toolbar_buttons()[0].trigger()
    press("Load example")
    settle()
    panel().status.design_changed.connect(noted.designs.append)
    note_all_progress()
    choose_aim("coverage")
    place(2)
    assert has_simulated()
    (noted.process,) = warm_processes()


@step
def another_count_is_not_simulated():
    place(3)
    assert not has_simulated()
    assert warm_processes() == [noted.process]


@step
def what_if_uses_the_process_and_the_simulation_of_the_placement():
    choose_aim("population")
    place(3)
    assert has_simulated()
    sensors = result()["sensors"][:2]
    panel().study.what_if.show(sensors)
    settle()
    assert sorted(result()["sensors"]) == sorted(sensors)
    assert user.engine_processes() == [noted.process]
    assert simulations() == 1


@step
def what_if_gives_the_answer_of_a_fresh_engine():
    warm = score(result()["sensors"][:1])
    panel().status.engine.end_if_idle()
    assert score(result()["sensors"][:1]) == warm
    assert simulations() == 2
    (noted.process,) = warm_processes()


@step
def a_placement_uses_the_simulation_of_what_if():
    place(4)
    assert not simulations()


@step
def a_run_waits_for_what_if_and_can_be_cancelled_meanwhile():
    choose_aim("coverage")
    place(3)
    replies = []
    os.kill(int(noted.process), signal.SIGSTOP)
    panel().study.engine.ask({"do": "score", "sensors": result()["sensors"]}, replies.append)
    QTest.qWait(200)
    begin_placing(2)
    QTest.qWait(500)
    press("Cancel")
    wait(lambda: user.message() == "Cancelled.")
    could_cancel_what_if = panel().status.cancel.isVisible()
    os.kill(int(noted.process), signal.SIGCONT)
    settle()
    assert could_cancel_what_if
    assert replies
    assert warm_processes() == [noted.process]


@step
def cancel_in_what_if_ends_the_engine():
    names = user.design_names()
    os.kill(int(noted.process), signal.SIGSTOP)
    panel().study.what_if.show(result()["sensors"][:1])
    QTest.qWait(200)
    press("Cancel")
    settle()
    assert not user.engine_processes()
    assert user.design_names() == names


@step
def a_crash_in_what_if_is_told():
    panel().study.what_if.show(result()["sensors"][:1])
    wait(warm_processes)
    os.kill(int(warm_processes()[0]), signal.SIGKILL)
    user.wait_until_idle()
    assert "stopped unexpectedly" in user.message()
    assert not panel().study.engine.is_changing


@step
def what_if_goes_on_after_a_crash():
    panel().study.what_if.show(result()["sensors"][:1])
    settle(600)
    assert len(user.mapped_sensors()) == 1
    place(3)
    (noted.process,) = warm_processes()


@step
def the_idle_engine_holds_no_data_open():
    """Windows could not delete or replace such a file."""
    held = [os.readlink(descriptor) for descriptor in Path(f"/proc/{noted.process}/fd").iterdir()]
    assert not [path for path in held if path.startswith((str(FOLDER), tempfile.gettempdir() + "/sensor-placement-"))]


@step
def a_long_search_shows_its_design_and_its_gap():
    noted.layers = set(project.mapLayers())
    begin_a_long_search()
    screenshot("warm-searching")
    assert not has_simulated()
    assert len(estimate_marks()) == HARD_COUNT
    assert "The gap to the bound is" in panel().status.so_far.text()
    for button in (panel().status.keep, panel().status.cancel):
        assert button.visibleRegion().boundingRect() == button.rect()
    assert (iface.mainWindow().width(), iface.mainWindow().height()) == user.LAPTOP


@step
def the_estimate_is_no_part_of_the_project():
    project.write(str(FOLDER / "study.qgs"))
    assert set(project.mapLayers()) == noted.layers
    assert "Estimate" not in (FOLDER / "study.qgs").read_text("utf-8")


@step
def the_estimate_follows_the_map_into_another_system():
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:26916"))  # of the same datum, or QGIS asks how to convert
    nodes = user.layer("nodes")
    to_map = iface.mapCanvas().mapSettings().layerToMapCoordinates
    places = [to_map(nodes, node.geometry().asPoint()) for node in nodes.getFeatures()]
    distances = [min(map(QgsPointXY(mark.center()).distance, places)) for mark in estimate_marks()]
    project.setCrs(nodes.crs())
    assert max(distances) < 0.01


@step
def stop_and_keep_saves_the_design_with_its_gap():
    shown = noted.designs[-1]
    press("Stop and keep")
    settle()
    screenshot("warm-kept")
    assert result()["stopped"]
    assert not result()["optimal"]
    assert result()["value"] >= shown["value"]
    assert 0 < result()["gap"] <= shown["gap"] + 1e-9
    assert len(user.mapped_sensors()) == HARD_COUNT
    assert f"not proven: the gap to the bound is {result()['gap']:.2%}" in user.message()
    assert not estimate_marks()
    assert not panel().status.keep.isVisible()


@step
def the_simulation_outlives_a_stop():
    place(4)
    assert not has_simulated()
    assert result()["optimal"]
    assert "stopped" not in result()


@step
def an_unsaved_edit_gets_the_answer_of_a_fresh_run():
    import processing

    before = result()["value"]
    pipes = panel().network.chosen("PIPES")
    pipes.startEditing()
    for pipe in pipes.getFeatures("diameter > 0.3"):
        pipes.changeAttributeValue(pipe.id(), pipes.fields().indexOf("diameter"), 2 * pipe["diameter"])
    place(4)
    parameters = {**panel().network.parameters(), **panel().question.parameters()}
    fresh = json.loads(processing.run("sensorplacement:place", parameters)["JSON"])
    pipes.rollBack()
    assert result()["value"] != before
    for key in ("sensors", "value", "scores"):
        assert result()[key] == fresh[key]


@step
def cancel_ends_the_engine_and_keeps_nothing():
    names = user.design_names()
    begin_a_long_search()
    press("Cancel")
    settle()
    assert not warm_processes()
    assert not estimate_marks()
    assert user.design_names() == names


@step
def a_crash_is_told():
    begin_placing(2)
    wait(warm_processes)
    os.kill(int(warm_processes()[0]), signal.SIGKILL)
    user.wait_until_idle()
    assert "stopped unexpectedly" in user.message()


@step
def the_engine_starts_again():
    user.open_tab("1 Network")
    user.check()
    assert len(warm_processes()) == 1


@step
def an_engine_that_died_while_idle_is_replaced_without_a_word():
    os.kill(int(warm_processes()[0]), signal.SIGKILL)
    wait(lambda: not warm_processes())
    QTest.qWait(200)
    place(2)


@step
def the_engine_ends_with_the_project():
    project.setDirty(False)
    iface.newProject()
    assert not user.engine_processes()


@step
def the_engine_ends_with_the_plugin():
    iface.addProject(str(FOLDER / "study.qgs"))
    user.open_tab("1 Network")
    panel().first_step.show_layers()
    press("Check the model")
    wait(warm_processes)
    folder = Path(f"/proc/{warm_processes()[0]}/cwd").resolve()
    assert qgis.utils.unloadPlugin(user.PLUGIN)
    assert not user.engine_processes()
    assert not folder.exists()


QTimer.singleShot(500, user.tell_story)
