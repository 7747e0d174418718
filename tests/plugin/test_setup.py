"""Finding Python on other systems' folder layouts, proxies, offline installs and upgrades."""

import os
import subprocess
from pathlib import Path

import pytest
from qgis.core import QgsNetworkAccessManager, QgsProcessingFeedback, QgsSettings

from sensor_placement_plugin.common import PluginError
from sensor_placement_plugin.engine import install, interpreter, process

# Platform, QGIS's executable, its sys.prefix, the interpreter to find, and other files that are there.
LAYOUTS = [
    (
        "win32",
        "OSGeo4W/bin/qgis-bin.exe",
        "OSGeo4W/apps/Python312",
        "OSGeo4W/apps/Python312/python.exe",
        "OSGeo4W/bin/python.exe",
    ),
    (
        "win32",
        "QGIS 3.40/bin/qgis-ltr-bin.exe",
        "QGIS 3.40/bin",
        "QGIS 3.40/apps/Python312/python.exe",
        "WindowsApps/python.exe",
    ),
    (
        "darwin",
        "QGIS.app/Contents/MacOS/QGIS",
        "QGIS.app/Contents/MacOS",
        "QGIS.app/Contents/MacOS/bin/python3",
        "QGIS.app/Contents/MacOS/bin/python3-config",
    ),
    (
        "darwin",
        "QGIS.app/Contents/MacOS/QGIS",
        "QGIS.app/Contents/Frameworks",
        "QGIS.app/Contents/MacOS/python3.12",
        "QGIS.app/Contents/MacOS/qgis_process",
    ),
    ("linux", "usr/bin/qgis", "usr", "usr/bin/python3", "usr/bin/python3.11-config"),
]


@pytest.mark.parametrize(("platform", "executable", "prefix", "wanted", "other"), LAYOUTS)
def test_the_interpreter_is_found(tmp_path, platform, executable, prefix, wanted, other):
    for name in (executable, wanted, other):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = interpreter.candidates(platform, tmp_path / executable, tmp_path / prefix, [tmp_path / "WindowsApps"])
    assert [path for path in found if tmp_path in path.parents] == [tmp_path / wanted] == found[:1]


def test_no_console_window_on_windows():
    assert process.launch_options("win32") == {"creationflags": 0x08000000}


def test_an_unfit_python_is_named(application):
    with pytest.raises(PluginError, match=r"3\.11 or later.*/bin/false"):
        interpreter.find_python(QgsProcessingFeedback(), "/bin/false")


def test_qgis_s_proxy_goes_to_pip(application):
    values = {
        "Enabled": True,
        "Host": "127.0.0.1",
        "Port": "3128",
        "User": "a@b",
        "Password": "c/d",
        "Type": "HttpProxy",
    }
    assert install.proxy_environment() == {}
    for key, value in values.items():
        QgsSettings().setValue(f"proxy/proxy{key}", value)
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    found = install.proxy_environment()
    QgsSettings().remove("proxy")
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
    assert found["https_proxy"] == "http://a%40b:c%2Fd@127.0.0.1:3128"


def test_offline_install_then_upgrade(application, tmp_path, monkeypatch):
    download = [
        os.environ["SENSOR_PLACEMENT_PYTHON"],
        "-m",
        "pip",
        "download",
        "-q",
        "-r",
        install._REQUIREMENTS,
        "-d",
        tmp_path,
    ]
    monkeypatch.delenv("SENSOR_PLACEMENT_PYTHON")
    QgsSettings().setValue(install.WHEELS_SETTING, str(tmp_path))
    with pytest.raises(PluginError, match=r"(?s)No matching distribution.*must hold a wheel"):
        install.install(QgsProcessingFeedback(), {})
    assert install.engine_python() is None
    subprocess.run(download, check=True)
    python = install.install(QgsProcessingFeedback(), {})
    assert install.engine_python() == python

    stale = next(install.home().glob("lib/*/site-packages/sensor_placement")) / "of_the_old_release.py"
    stale.touch()
    (install.home() / "installed.txt").write_text("an older release")
    assert install.engine_python() is None and install.was_accepted()
    assert install.install(QgsProcessingFeedback(), {}) == install.engine_python() and not Path(stale).exists()
