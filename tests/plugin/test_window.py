"""The zip, installed into a clean profile and driven through QGIS's real window.

Each story runs once, inside QGIS, and each of its steps is reported here as a test.
Set SCREENSHOTS to a folder to keep a picture of every state.
"""

import ast
import json
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

from conftest import ROOT

STORY = Path(__file__).with_name("window_story.py")
CHECK_STORY = Path(__file__).with_name("check_story.py")
STUDY_STORY = Path(__file__).with_name("study_story.py")


VALUES_STORY = Path(__file__).with_name("values_story.py")
NO_NEWS_FEED = """\
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
"""


def step_names(story):
    """Read from the story's source, since only QGIS's window can import it."""
    functions = [node for node in ast.parse(story.read_text("utf-8")).body if isinstance(node, ast.FunctionDef)]
    return [function.name for function in functions if "step" in map(ast.unparse, function.decorator_list)]


class Telling(NamedTuple):
    outcomes: dict  # by step: "passed", or a traceback
    qgis: subprocess.CompletedProcess


def tell(story, plugin_zip, folder, environment):
    settings = folder / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(NO_NEWS_FEED)
    environment = {**environment, "STORY_ZIP": str(plugin_zip), "STORY_FOLDER": str(folder), "STORY_ROOT": str(ROOT)}
    environment.pop("QGIS_CUSTOM_CONFIG_PATH", None)
    command = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", folder, "--code", story]
    qgis = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=2400)
    log = folder / "outcomes.json"
    return Telling(json.loads(log.read_text()) if log.exists() else {}, qgis)


def assert_passed(told, step):
    assert step in told.outcomes, (
        f"QGIS never got this far (status {told.qgis.returncode}).\n{told.qgis.stderr[-1500:]}"
    )
    assert told.outcomes[step] == "passed", told.outcomes[step]


@pytest.fixture(scope="module")
def told(plugin_zip, tmp_path_factory):
    environment = dict(os.environ)
    environment.pop("SENSOR_PLACEMENT_PYTHON", None)  # this story installs an engine of its own
    return tell(STORY, plugin_zip, tmp_path_factory.mktemp("window"), environment)


@pytest.fixture(scope="module")
def told_of_check(plugin_zip, tmp_path_factory):
    return tell(CHECK_STORY, plugin_zip, tmp_path_factory.mktemp("check"), os.environ)


@pytest.fixture(scope="module")
def told_of_study(plugin_zip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "user-dirs.dirs").write_text(f'XDG_DOCUMENTS_DIR="{folder}/documents"\n')
    return tell(STUDY_STORY, plugin_zip, folder, {**os.environ, "XDG_CONFIG_HOME": str(folder)})


@pytest.fixture(scope="module")
def told_of_values(plugin_zip, tmp_path_factory):
    return tell(VALUES_STORY, plugin_zip, tmp_path_factory.mktemp("values"), os.environ)


@pytest.mark.parametrize("step", step_names(STORY))
def test_step(told, step):
    assert_passed(told, step)


@pytest.mark.parametrize("step", step_names(CHECK_STORY))
def test_check_step(told_of_check, step):
    assert_passed(told_of_check, step)


@pytest.mark.parametrize("step", step_names(STUDY_STORY))
def test_study_step(told_of_study, step):
    assert_passed(told_of_study, step)


@pytest.mark.parametrize("step", step_names(VALUES_STORY))
def test_values_step(told_of_values, step):
    assert_passed(told_of_values, step)
