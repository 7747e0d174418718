"""Edits of a study's sensors and of its inputs, in QGIS's real window. See test_window.py."""

import os
from pathlib import Path

import pytest

from test_window import assert_passed, step_names, tell

STORY = Path(__file__).with_name("edit_story.py")


@pytest.fixture(scope="module")
def told(plugin_zip, tmp_path_factory):
    return tell(STORY, plugin_zip, tmp_path_factory.mktemp("edit"), os.environ)


@pytest.mark.parametrize("step", step_names(STORY))
def test_step(told, step):
    assert_passed(told, step)
