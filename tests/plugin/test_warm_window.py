"""The warm engine, the design so far and Stop and keep in QGIS's real window. See test_window.py."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

from conftest import write_program
from test_window import assert_passed, step_names, tell

STORY = Path(__file__).with_name("warm_story.py")
PROJECT_STORY = STORY.with_name("project_story.py")


def tell_with_held_engine(story, plugin_zip, folder):
    python = shlex.quote(os.environ["SENSOR_PLACEMENT_PYTHON"])
    held = shlex.quote(str(STORY.with_name("held_engine.py")))
    script = f'#!/bin/sh\n[ "$3" = stay-warm ] && exec {python} {held} stay-warm\nexec {python} "$@"\n'
    write_program(folder / "python", script.encode())
    environment = {**os.environ, "SENSOR_PLACEMENT_PYTHON": str(folder / "python")}
    environment.pop("TMPDIR", None)
    return tell(story, plugin_zip, folder, environment)


@pytest.fixture(scope="module")
def told(plugin_zip, tmp_path_factory):
    return tell_with_held_engine(STORY, plugin_zip, tmp_path_factory.mktemp("warm"))


@pytest.fixture(scope="module")
def told_of_projects(plugin_zip, tmp_path_factory):
    return tell_with_held_engine(PROJECT_STORY, plugin_zip, tmp_path_factory.mktemp("projects"))


@pytest.mark.parametrize("step", step_names(STORY))
def test_step(told, step):
    assert_passed(told, step)


@pytest.mark.parametrize("step", step_names(PROJECT_STORY))
def test_project_step(told_of_projects, step):
    assert_passed(told_of_projects, step)


def test_the_line_says_where_the_gap_began(application):
    from sensor_placement_plugin.panel.status import Status

    status = Status()
    for gap in (None, 0.38, 0.2, 0.02):
        status.design_changed.emit({"message": "Best so far.", "gap": gap, "sensors": ["A"]})
    assert status.so_far.text() == "Best so far. It was 38.00% at first."


def test_the_gap_of_one_count_is_not_compared_with_that_of_the_last(application):
    from sensor_placement_plugin.panel.status import Status

    status = Status()
    status.design_changed.emit({"message": "Best so far.", "gap": 0.38, "sensors": ["A"]})
    status.design_changed.emit({"message": "Best so far.", "gap": 0.02, "sensors": ["A", "B"]})
    assert status.so_far.text() == "Best so far."


def test_large_files_go_where_the_user_s_tmpdir_says(application, tmp_path, monkeypatch):
    from sensor_placement_plugin.engine.process import clean_environment

    monkeypatch.setenv("TMPDIR", str(tmp_path))
    folder = tmp_path / "run"
    folder.mkdir()
    code = "from sensor_placement.limits import scratch_folder; print(scratch_folder())"
    command = [os.environ["SENSOR_PLACEMENT_PYTHON"], "-c", code]
    assert subprocess.check_output(command, env=clean_environment(str(folder)), text=True).strip() == str(folder)
