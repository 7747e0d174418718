"""Real QGIS, with a profile of its own. If QGIS is missing, these tests fail."""

import gc
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsNetworkAccessManager,
    QgsProcessingFeedback,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt import sip

ROOT = Path(__file__).resolve().parents[2]
TOWN = str(ROOT / "tests/data/town.inp")
# QGIS's programs take their standard library from the first python3 on the PATH.
os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])


@pytest.fixture(scope="session")
def application(tmp_path_factory):
    """QGIS without its window, with the plugin loaded as qgis_process loads it."""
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
    close_stray_layers()
    app.exitQgis()


def close_stray_layers():
    """The layers of a run that failed stay referenced, and one that outlives GDAL crashes Python at its exit."""
    for stray in gc.get_objects():
        if type(stray) is QgsVectorLayer and not sip.isdeleted(stray) and sip.ispyowned(stray):
            sip.delete(stray)


@pytest.fixture
def project(application):
    """Empty."""
    QgsProject.instance().clear()
    return QgsProject.instance()


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, ROOT / "tools/make_zip.py", "--folder", folder], check=True)
    return next(folder.glob("*.zip"))


class Recorder(QgsProcessingFeedback):
    """Keeps what a run tells the user."""

    def __init__(self):
        super().__init__(False)
        self.texts = []
        self.percents = []
        self.warnings = []
        self.progressChanged.connect(self.percents.append)

    def setProgressText(self, text):
        self.texts.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def mac_bundle(folder):
    """QGIS.app as QGIS's cmake/VcpkgInstallDeps.cmake lays it out, with a working copy of this Python in it.

    The binary lies in Contents/MacOS beside a wrapper script, and the standard library in Contents/Frameworks. The
    prefix that is built into the binary is spoilt, as it names a folder of the packager's own machine.
    """
    contents = folder / "Applications/QGIS 4.app/Contents"
    name = "python{}.{}".format(*sys.version_info)
    (contents / "MacOS").mkdir(parents=True)
    (contents / "Frameworks/lib").mkdir(parents=True)
    (contents / "Frameworks/lib" / name).symlink_to(sysconfig.get_path("stdlib"))
    prefix = sys.base_prefix.encode()
    spoilt_prefix = b"/".ljust(len(prefix), b"x")
    binary = Path(sys.executable).read_bytes().replace(prefix + b"\0", spoilt_prefix + b"\0")
    wrapper = f'#!/bin/sh\nhere=$(dirname "$0")\nPYTHONHOME="$here/../Frameworks" exec "$here/{name}" "$@"\n'
    write_program(contents / "MacOS" / name, binary)
    write_program(contents / "MacOS/python", wrapper.encode())
    write_program(contents / "MacOS/QGIS", b"")
    return contents / "MacOS" / name


def write_program(path, content):
    path.write_bytes(content)
    path.chmod(0o755)


@pytest.fixture
def qgis_proxy(application):
    """A function that sets the proxy of QGIS's network options, on this machine."""

    def set_proxy(**values):
        for key, value in {"Enabled": True, "Host": "127.0.0.1", "Type": "HttpProxy", **values}.items():
            QgsSettings().setValue(f"proxy/proxy{key}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()

    yield set_proxy
    QgsSettings().remove("proxy")
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
