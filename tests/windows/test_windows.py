"""The plugin's own install steps, and then the engine, under Windows Python. `make test-windows` runs these."""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest
from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QCoreApplication

from sensor_placement_plugin.common import FOLDER, PluginError, Terms
from sensor_placement_plugin.engine import install, process

DATA = FOLDER.parent / "tests" / "data"
SHARE = Path(r"\\server\water")
COVERAGE = ["--sensors=2", "--objective=coverage", "--start-step=2h"]
APPLICATION = QCoreApplication([])


class Feedback:
    def __init__(self, cancel_when=lambda: False):
        self.isCanceled = cancel_when
        self.percents, self.warnings = [], []
        self.setProgress, self.pushWarning = self.percents.append, self.warnings.append
        self.setProgressText = self.pushInfo = print


@pytest.fixture(scope="session")
def installation():
    QgsSettings().setValue(install.WHEELS_SETTING, os.environ["WHEELS"])
    feedback = Feedback()
    install.install(feedback, {})
    return feedback


@pytest.fixture
def engine(installation):
    from sensor_placement_plugin.engine.scratch import scratch_folder

    def run(*arguments, feedback=None):
        try:
            with scratch_folder() as folder:
                return process.run_engine(
                    install.engine_python(), [*map(str, arguments)], feedback or Feedback(), folder, Terms({})
                )
        finally:
            assert not os.path.exists(folder)  # it cannot be deleted while any process still works there

    return run


@pytest.fixture
def town(engine, tmp_path):
    engine("convert", DATA / "town.inp", "--crs=EPSG:32632", f"--out={tmp_path / 'réseau d’eau.gpkg'}")
    return tmp_path / "réseau d’eau.gpkg"


def kernels():
    return set(Path(os.environ["LOCALAPPDATA"]).rglob("*.nbc"))


def engine_processes():
    names = []
    for other in psutil.process_iter():
        with suppress(OSError, psutil.Error):  # it is just starting or ending
            names.append(other.name())
    return [name for name in names if name in ("python.exe", "cbc.exe")]


def test_the_desktop_is_that_of_an_analyst():
    assert sys.platform == "win32"
    assert Path(sys.executable).name == "qgis-bin.exe"
    assert " " in Path.home().name
    assert not Path.home().name.isascii()


def test_a_plain_venv_cannot_import_sqlite3_here(tmp_path):
    """So the layout has the fault that the install must mend."""
    environment = process.clean_environment()
    base = Path(sys.base_prefix) / "python.exe"
    subprocess.run([base, "-m", "venv", "--without-pip", tmp_path], env=environment, check=True)
    trial = [tmp_path / "Scripts/python.exe", "-c", "import sqlite3"]
    assert b"DLL load failed" in subprocess.run(trial, env=environment, capture_output=True).stderr


def test_the_install_finishes_with_steady_progress(installation):
    assert install.engine_python()
    assert not installation.warnings
    assert installation.percents == sorted(installation.percents)
    assert len(set(installation.percents)) > 30


def test_no_installed_path_is_too_long_for_windows(installation):
    """Wine does not enforce the limit. Numba first writes a kernel under a name that is 21 characters longer."""
    longest = max((len(str(path)) + 21 * (path.suffix == ".nbc"), path) for path in Path.home().rglob("*"))
    assert kernels(), longest
    assert longest[0] < 260, longest


def test_sensors_are_placed_from_layers_with_no_compiling(engine, town, tmp_path):
    compiled = kernels()
    result = engine("place", town, *COVERAGE, f"--out={tmp_path / 'capteurs.gpkg'}", f"--report={tmp_path / 'r.html'}")
    assert (result["value"], result["optimal"], result["hydraulic_solver"]) == (117, True, "EPANET 2.2")
    assert kernels() == compiled


def test_sensors_are_placed_from_a_bare_register(engine, tmp_path):
    layers = [f"--pipes={DATA / 'register/mains.geojson'}", f"--reservoirs={DATA / 'register/treatment_works.geojson'}"]
    engine("build", *layers, "--flow-units=LPS", "--total-demand=15", f"--out={tmp_path / 'register.gpkg'}")
    assert engine("place", tmp_path / "register.gpkg", "--sensors=2", "--objective=population")["optimal"]


def test_both_versions_of_epanet_run(engine, town):
    result = engine("verify", town, "--events=20")
    assert (result["hydraulic_solver"], result["quality_solver"]) == ("EPANET 2.2", "EPANET 2.3")
    assert result["agreement"] > 0.995


@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
def test_a_result_that_another_process_holds_open_is_rewritten(journal, engine, town, tmp_path):
    out = tmp_path / "result.gpkg"
    engine("place", town, *COVERAGE, f"--out={out}")
    with closing(sqlite3.connect(out)) as viewer:  # as QGIS holds a file that is on the map
        viewer.execute(f"PRAGMA journal_mode = {journal}")
        assert viewer.execute("SELECT count(*) FROM sensors").fetchone() == (2,)
        engine("place", town, *COVERAGE, "--sensors=3", f"--out={out}")
        assert viewer.execute("SELECT count(*) FROM sensors").fetchone() == (3,)


def test_a_list_that_is_open_in_a_spreadsheet_gets_a_message(engine, town, tmp_path):
    with (tmp_path / "list.csv").open("w"), pytest.raises(PluginError, match="no other program is editing"):
        engine("place", town, *COVERAGE, f"--csv={tmp_path / 'list.csv'}")


def test_a_network_and_its_result_on_a_share(engine, town):
    (SHARE / "!GIS").mkdir()
    network, out = shutil.copy(town, SHARE / "!GIS"), SHARE / "!GIS" / "résultat #1 100%.gpkg"
    for count in (3, 2):
        engine("place", network, *COVERAGE, f"--sensors={count}", f"--out={out}")
    assert engine("report", out.as_posix(), f"--csv={SHARE / 'list.csv'}")["value"] == 117
    assert len((SHARE / "list.csv").read_text().splitlines()) == 3


def test_what_if_on_a_share_answers_and_ends(engine, town):
    from sensor_placement_plugin.engine.warm import WarmEngine
    from sensor_placement_plugin.panel.explorer import Explorer

    engine("place", town, *COVERAGE, f"--out={SHARE / 'what-if.gpkg'}")
    warm = WarmEngine(lambda _design: None)
    explorer = Explorer(warm, install.engine_python(), str(SHARE / "what-if.gpkg"), Terms({}))
    replies = []
    explorer.failed.connect(replies.append)
    request = {"do": "optimise", "locked": ["A"], "count": 2, "out": str(SHARE / "view.gpkg")}
    explorer.ask(request, replies.append, replies.append)
    while not replies:
        APPLICATION.processEvents()
        time.sleep(0.05)
    explorer.close()
    warm.end_if_idle()
    assert "A" in replies[0]["sensors"]
    assert not engine_processes()


def test_the_warm_engine_lets_go_of_each_runs_files_and_ends(town, tmp_path):
    from sensor_placement_plugin.engine.scratch import scratch_folder
    from sensor_placement_plugin.engine.warm import WarmEngine

    warm = WarmEngine(lambda _design: warm.stop_and_keep())
    for count in (3, 2):
        with scratch_folder() as folder:
            flags = [*COVERAGE, f"--sensors={count}", f"--out={tmp_path / 'résultat.gpkg'}"]
            arguments = ["place", shutil.copy(town, folder), *flags]
            result = warm.run(install.engine_python(), arguments, Feedback(), folder, Terms({}))
        assert len(result["sensors"]) == count
        assert not os.path.exists(folder)
    warm.end_if_idle()
    assert not engine_processes()


def test_cancel_ends_the_launcher_the_engine_and_the_solver(engine, tmp_path):
    ky4 = install.example_model(install.engine_python(), "ky4", Feedback())
    slow = ["--sensors=8", "--objective=coverage", "--redundancy=3", "--start-step=2h", "--solver=CBC"]
    seen = []

    def solver_is_running():
        seen[:] = engine_processes()
        return "cbc.exe" in seen

    with pytest.raises(process.Cancelled):
        engine("place", ky4, *slow, f"--out={tmp_path / 'result.gpkg'}", feedback=Feedback(solver_is_running))
    assert sorted(seen) == ["cbc.exe", "python.exe", "python.exe"]
    assert not engine_processes()
    assert not list(tmp_path.iterdir())


def test_the_check_of_the_installation_passes(installation, tmp_path):
    from sensor_placement_plugin.engine.diagnosis import diagnose

    found = diagnose(Feedback(), {}, str(tmp_path))
    assert found.works, found.page
    assert "EPANET 2.2, EPANET 2.3" in found.page, found.page


def test_an_engine_whose_python_was_uninstalled_is_not_installed(installation):
    configuration = install.home() / "pyvenv.cfg"
    own = configuration.read_bytes()
    configuration.write_bytes(own.replace(b"QGIS 3.44", b"QGIS 3.40"))
    try:
        assert install.engine_python() is None
        assert install.was_accepted()
    finally:
        configuration.write_bytes(own)
