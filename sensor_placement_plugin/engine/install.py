"""The engine's private environment, under the QGIS profile."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from qgis.core import QgsApplication, QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtCore import QLockFile
from qgis.PyQt.QtNetwork import QNetworkProxy

from ..common import ENGINE_SOURCE, PROJECT, PluginError, tr
from .interpreter import find_python
from .process import clean_environment, run_process

PYTHON_SETTING, WHEELS_SETTING = "sensor_placement/python", "sensor_placement/wheels"
_REQUIREMENTS = PROJECT / "requirements.txt"
_EXAMPLE = "import importlib.util as u, os; print(os.path.dirname(u.find_spec('wntr').origin))"


def home() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "sensor_placement" / "engine"


def _private_python() -> Path:
    return home() / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


@lru_cache
def _fingerprint() -> str:
    """Changes with every release, so an upgraded plugin updates its engine."""
    return hashlib.sha256(
        b"".join(path.read_bytes() for path in [_REQUIREMENTS, *sorted(ENGINE_SOURCE.rglob("*.py"))])
    ).hexdigest()


def _installed() -> str:
    """The fingerprint of the finished install. It is written last, so an interrupted install has none."""
    mark = home() / "installed.txt"
    return mark.read_text("ascii") if mark.is_file() and _private_python().is_file() else ""


def engine_python() -> str | None:
    """The interpreter that has the engine, or None if it has to be installed or updated."""
    named = os.environ.get("SENSOR_PLACEMENT_PYTHON") or QgsSettings().value(PYTHON_SETTING, "")
    return str(named) if named else str(_private_python()) if _installed() == _fingerprint() else None


def was_accepted() -> bool:
    """Has the user had an engine installed before? Then an update needs no new question."""
    return bool(_installed())


def proxy_environment() -> dict[str, str]:
    """QGIS's proxy, as pip wants it. With none of its own, QGIS and pip both use the system's."""
    manager = QgsNetworkAccessManager.instance()
    proxy = manager.fallbackProxy()
    if not proxy.hostName() or proxy.type() in (QNetworkProxy.ProxyType.NoProxy, QNetworkProxy.ProxyType.DefaultProxy):
        return {}
    scheme = "socks5" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    address = f"{scheme}://{login}{proxy.hostName()}:{proxy.port()}"
    return dict.fromkeys(("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"), address)


def install(feedback: Any, proxy: dict[str, str], base_python: str = "", *, afresh: bool = False) -> str:
    """Install or update the engine. Returns its interpreter."""
    home().parent.mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(home().parent / "install.lock"))
    lock.setStaleLockTime(0)  # stale only once its process is gone
    if not lock.tryLock(100):
        raise PluginError(tr("The engine is being installed by another run. Wait for it, then try again."))
    try:
        with tempfile.TemporaryDirectory(prefix="sensor-placement-") as folder:
            _install(feedback, {**clean_environment(folder), **proxy}, folder, base_python, afresh or not _installed())
    finally:
        lock.unlock()
    return str(_private_python())


def _install(feedback: Any, environment: dict[str, str], folder: str, base_python: str, afresh: bool) -> None:
    def step(percent: int, doing: str, command: list[str], remedy: str) -> str:
        feedback.setProgressText(doing)
        feedback.setProgress(percent)
        errors: list[str] = []
        status, output = run_process(command, feedback, errors.append, environment, folder)
        if status:
            cause = "\n".join([line for line in errors or output.splitlines() if line.strip()][-4:])
            raise PluginError(tr("The engine could not be installed.\n{}\n{}").format(cause, remedy))
        return output.strip()

    python, mark = str(_private_python()), home() / "installed.txt"
    disk = tr("Check that {} is writable and that 1.5 GB are free.").format(home().parent)
    if afresh:
        base = find_python(feedback, base_python)
        mark.unlink(missing_ok=True)
        step(2, tr("Creating a private Python environment"), [base, "-m", "venv", "--clear", str(home())], disk)
    mark.unlink(missing_ok=True)
    wheels = QgsSettings().value(WHEELS_SETTING, "")
    pip = [
        python,
        "-m",
        "pip",
        "install",
        "--no-input",
        "--disable-pip-version-check",
        "--only-binary=:all:",
        "-r",
        str(_REQUIREMENTS),
    ]
    remedy = tr(
        "Check the connection and the proxy in QGIS's network options. Offline, "
        "give Set up the engine a folder of wheels."
    )
    if wheels:
        pip += ["--no-index", "--find-links", Path(wheels).resolve().as_uri()]
        remedy = tr("{} must hold a wheel of each package in requirements.txt, for this system and Python.").format(
            wheels
        )
    step(10, tr("Installing the engine's packages; this takes a few minutes"), pip, remedy)
    site = step(
        70, tr("Installing the engine"), [python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"], disk
    )
    shutil.rmtree(Path(site) / ENGINE_SOURCE.name, ignore_errors=True)
    shutil.copytree(ENGINE_SOURCE, Path(site) / ENGINE_SOURCE.name, ignore=shutil.ignore_patterns("__pycache__"))
    # A trial run proves that it works here, and compiles the kernels once.
    trial = [
        "place",
        "--sensors=2",
        "--start-step=6h",
        f"--out={Path(folder) / 'trial.gpkg'}",
        example_model(python, "Net1", feedback),
    ]
    step(
        75,
        tr("Compiling and trying the engine; this takes about a minute"),
        [python, "-m", "sensor_placement", *trial],
        disk,
    )
    mark.write_text(_fingerprint(), "ascii")


def example_model(python: str, name: str, feedback: Any) -> str:
    """The path of one of the models that WNTR ships."""
    status, output = run_process([python, "-c", _EXAMPLE], feedback, lambda _line: None, clean_environment())
    if status:
        raise PluginError(tr("{} lacks the engine's packages. Run Set up the engine.").format(python))
    return str(Path(output.strip()) / "library" / "networks" / f"{name}.inp")
