"""Set Up the Engine, as an algorithm. A run that fails leaves the engine and the settings as they were."""

import os
import sys

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException, QgsSettings

from conftest import Recorder
from sensor_placement_plugin.algorithms.setup import SetupAlgorithm
from sensor_placement_plugin.engine import environment, install
from sensor_placement_plugin.engine.interpreter import find_python
from sensor_placement_plugin.engine.process import Cancelled, clean_environment
from sensor_placement_plugin.engine.steps import Steps
from test_algorithms import run


@pytest.fixture(autouse=True)
def own_profile(application, tmp_path, monkeypatch):
    monkeypatch.setattr(environment, "home_in_profile", lambda: tmp_path / "profile" / "engine")
    (tmp_path / "profile").mkdir()
    (tmp_path / "no wheels").mkdir()
    yield
    QgsSettings().remove("sensor_placement")


@pytest.fixture
def earlier_engine(tmp_path, monkeypatch):
    """An environment that is marked as a finished install. Returns a file of its own."""
    monkeypatch.delenv("SENSOR_PLACEMENT_PYTHON")
    steps = Steps(Recorder(), clean_environment(), str(tmp_path), install.log_path())
    environment.create(find_python(Recorder(), sys.executable), steps)
    (environment.home() / install._MARK).write_text(install._fingerprint())
    (environment.site_packages() / "of_the_earlier_engine.py").touch()
    return environment.site_packages() / "of_the_earlier_engine.py"


def test_a_python_whose_name_has_no_dot_can_be_named():
    python = os.environ["SENSOR_PLACEMENT_PYTHON"]
    assert "." not in os.path.basename(python)
    assert run("setup", ENGINE_PYTHON=python)["PYTHON"] == python


@pytest.mark.parametrize(("algorithm", "name"), [("setup", "BASE_PYTHON"), ("solve", "NODE_MAP"), ("build", "PATTERN")])
def test_a_file_of_any_kind_needs_no_suffix(algorithm, name):
    parameter = (
        QgsApplication.processingRegistry().algorithmById(f"sensorplacement:{algorithm}").parameterDefinition(name)
    )
    assert parameter.checkValueIsAcceptable("/usr/bin/python3", QgsProcessingContext())


def test_a_repair_that_gets_no_packages_keeps_the_earlier_engine(earlier_engine, tmp_path):
    with pytest.raises(QgsProcessingException, match="must hold a wheel"):
        run("setup", WHEELS=str(tmp_path / "no wheels"))
    assert earlier_engine.exists()
    assert install.engine_python() == str(environment.private_python())


def test_a_repair_that_is_cancelled_keeps_the_earlier_engine(earlier_engine, monkeypatch):
    def cancel(*_given):
        raise Cancelled("Cancelled.")

    monkeypatch.setattr(install, "install_package", cancel)
    with pytest.raises(Cancelled):
        install.install(Recorder(), {}, afresh=True)
    assert earlier_engine.exists()


def test_a_repair_that_works_leaves_no_earlier_engine_behind(earlier_engine, monkeypatch):
    monkeypatch.setattr(install, "_install_packages", lambda *_given: None)
    monkeypatch.setattr(install, "_compile_and_try", lambda *_given: None)
    install.install(Recorder(), {}, afresh=True)
    assert not list(environment.home().parent.rglob(earlier_engine.name))


def test_a_folder_of_wheels_that_does_not_exist_is_called_so(tmp_path):
    with pytest.raises(QgsProcessingException, match=r"wheels .*mistyped does not exist"):
        run("setup", WHEELS=str(tmp_path / "mistyped"))


def test_a_run_that_fails_keeps_the_earlier_folder_of_wheels(tmp_path):
    QgsSettings().setValue(install.WHEELS_SETTING, "earlier")
    with pytest.raises(QgsProcessingException):
        run("setup", WHEELS=str(tmp_path / "mistyped"))
    assert QgsSettings().value(install.WHEELS_SETTING) == "earlier"


def test_the_dialog_offers_what_the_last_install_used(tmp_path, monkeypatch):
    monkeypatch.setattr("sensor_placement_plugin.algorithms.setup.install", lambda *_given, **_how: "python")
    used = {"WHEELS": str(tmp_path / "no wheels"), "BASE_PYTHON": sys.executable}
    run("setup", **used)
    dialog = SetupAlgorithm().create()
    assert {name: dialog.parameterDefinition(name).defaultValueForGui() for name in used} == used


def test_a_named_python_that_is_absent_is_not_answered_with_what_to_install(tmp_path):
    with pytest.raises(QgsProcessingException, match=r"^\S+python3 cannot host the engine: there is no such file"):
        run("setup", BASE_PYTHON=str(tmp_path / "python3"))
