"""The question, the help and the PDF in QGIS's real window. See test_window.py."""

import os
from pathlib import Path

import pytest

from test_window import assert_passed, step_names, tell

STORY = Path(__file__).with_name("plan_story.py")


@pytest.fixture(scope="module")
def told(plugin_zip, tmp_path_factory):
    return tell(STORY, plugin_zip, tmp_path_factory.mktemp("plan"), os.environ)


@pytest.mark.parametrize("step", step_names(STORY))
def test_step(told, step):
    assert_passed(told, step)
