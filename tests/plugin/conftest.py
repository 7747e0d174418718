"""Real QGIS, with a profile of its own. If QGIS is missing, these tests fail."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProject

ROOT = Path(__file__).resolve().parents[2]
# QGIS's programs take their standard library from the first python3 on the PATH.
os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])


@pytest.fixture(scope="session")
def application(tmp_path_factory):
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(tmp_path_factory.mktemp("profile"))
    app = QgsApplication([], True)
    app.initQgis()
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    import sensor_placement_plugin

    Processing.initialize()
    plugin = sensor_placement_plugin.classFactory(None)
    plugin.initProcessing()
    yield app
    QgsProject.instance().clear()
    plugin.unload()
    app.exitQgis()


@pytest.fixture
def project(application):
    QgsProject.instance().clear()
    return QgsProject.instance()


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, ROOT / "tools/make_zip.py", "--folder", folder], check=True)
    return next(folder.glob("*.zip"))
