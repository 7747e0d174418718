"""Installing and updating the engine, step by step."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import lru_cache
from pathlib import Path

from qgis.core import QgsProcessingFeedback, QgsSettings
from qgis.PyQt.QtCore import QLockFile

from ..common import ENGINE_SOURCE, PluginError, tr
from . import environment
from .environment import home, private_python
from .interpreter import BasePython, bundle_home, find_python, what_to_install
from .packages import FIRST, OPTIONAL_REQUIREMENTS, REQUIREMENTS, install_package, pinned_packages
from .process import clean_environment, parse_message, run_process
from .scratch import scratch_folder
from .steps import Outcome, Steps, failure
from .warm import end_idle_engines

PYTHON_SETTING = "sensor_placement/python"
BASE_PYTHON_SETTING = "sensor_placement/base_python"
WHEELS_SETTING = "sensor_placement/wheels"
_MARK = "installed.txt"  # holds the fingerprint. It is written last, so an interrupted install has none
_PACKAGES_FROM = 4  # per cent of the progress bar
_COMPILING_FROM = 65
_EXAMPLE = "import importlib.util as u, os; print(os.path.dirname(u.find_spec('wntr').origin))"


@lru_cache
def _fingerprint() -> str:
    """Changes with every release, so an upgraded plugin updates its engine."""
    sources = sorted(path for path in ENGINE_SOURCE.rglob("*") if path.suffix in (".py", ".jinja", ".css", ".js"))
    paths = [REQUIREMENTS, OPTIONAL_REQUIREMENTS, *sources]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def _installed() -> str:
    """The fingerprint of the finished install, if it can still run."""
    mark = home() / _MARK
    return mark.read_text("ascii") if mark.is_file() and environment.stands() else ""


def named_python() -> str:
    """The Python that the user says has the engine; blank if the private one is to be used."""
    return str(os.environ.get("SENSOR_PLACEMENT_PYTHON") or QgsSettings().value(PYTHON_SETTING, "") or "")


def engine_python() -> str | None:
    """The interpreter that has the engine, or None if it has to be installed or updated."""
    if named_python():
        return named_python()
    return str(private_python()) if _installed() == _fingerprint() else None


def was_accepted() -> bool:
    """Has the user had an engine installed before? Then an update needs no new question."""
    return any((folder / _MARK).is_file() for folder in (home(), environment.home_in_profile()))


def log_path() -> Path:
    """The log of the latest install, which holds no password."""
    return home().with_name(f"{home().name}-install.log")


def _lock_file() -> QLockFile:
    lock = QLockFile(str(home().parent / "install.lock"))
    lock.setStaleLockTime(0)  # stale only once its process is gone
    return lock


@contextmanager
def locked() -> Iterator[None]:
    """For one install at a time."""
    home().parent.mkdir(parents=True, exist_ok=True)
    lock = _lock_file()
    if not lock.tryLock(100):
        raise PluginError(tr("The engine is being installed by another run. Wait for it, then try again."))
    try:
        yield
    finally:
        lock.unlock()


def is_installing() -> bool:
    lock = _lock_file()
    if lock.tryLock(0):
        lock.unlock()
        return False
    return bool(lock.error() == QLockFile.LockError.LockFailedError)


def install(
    feedback: QgsProcessingFeedback,
    proxy: dict[str, str],
    base_python: str = "",
    *,
    wheels: str | None = None,
    afresh: bool = False,
) -> str:
    """Install or update the engine. Returns its interpreter.

    `wheels` is a folder to use in place of PyPI. By default it is that of the last install, if that had one.
    """
    if wheels is None:
        wheels = QgsSettings().value(WHEELS_SETTING, "")
    if wheels and not os.path.isdir(wheels):
        remedy = tr("The folder of wheels {} does not exist. In Set up the engine, name another or leave it blank.")
        raise failure(remedy.format(wheels))
    with locked(), scratch_folder() as folder:
        end_idle_engines()
        log_path().unlink(missing_ok=True)
        steps = Steps(feedback, {**clean_environment(folder), **proxy}, folder, log_path())
        try:
            steps.announce(1, tr("Looking for Python"))
            base = find_python(feedback, base_python) if afresh or not _installed() else None
            with environment.set_aside() if base and _installed() else nullcontext():
                _install(steps, base, wheels)
        except PluginError as error:
            steps.note(str(error))
            raise
    return str(private_python())


def _install(steps: Steps, base: BasePython | None, wheels: str) -> None:
    """With no `base`, the present environment is brought up to date."""
    (home() / _MARK).unlink(missing_ok=True)
    if base:
        steps.announce(2, tr("Creating a private Python environment"))
        environment.create(base, steps)
    _install_packages(steps, wheels)
    source = environment.site_packages() / ENGINE_SOURCE.name
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ENGINE_SOURCE, source, ignore=shutil.ignore_patterns("__pycache__"))
    _compile_and_try(steps)
    (home() / _MARK).write_text(_fingerprint(), "ascii")
    if environment.home_in_profile() != home():  # where the first release put it on Windows
        shutil.rmtree(environment.home_in_profile(), ignore_errors=True)
    steps.announce(100, tr("The engine is installed"))


def _install_packages(steps: Steps, wheels: str) -> None:
    python = str(private_python())
    packages = pinned_packages()
    for done, package in enumerate(packages):
        percent = _PACKAGES_FROM + (_COMPILING_FROM - _PACKAGES_FROM) * done / len(packages)
        doing = tr("Installing the engine's packages: {} ({} of {})").format(package.name, done + 1, len(packages))
        steps.announce(percent, doing)
        install_package(package, python, wheels, steps)
        if package.name == FIRST[0]:  # before a gigabyte is fetched in vain
            _require_success(steps.attempt([python, "-c", f"import sqlite3, {package.name}"]))


def _compile_and_try(steps: Steps) -> None:
    def show(line: str) -> None:
        message = parse_message(line)
        if message["type"] == "progress":
            steps.announce(_COMPILING_FROM + (100 - _COMPILING_FROM) * message["fraction"], message["message"])

    steps.announce(_COMPILING_FROM, tr("Starting the engine"))
    command = [str(private_python()), "-m", "sensor_placement", "selftest", "--compile", "--progress=json"]
    _require_success(steps.attempt(command, on_line=show))


def _require_success(outcome: Outcome) -> None:
    """For a step that runs the packages."""
    if not outcome.failed:
        return
    if bundle_home(Path(environment.configuration().get("executable", ""))):
        cause = tr("The Python inside QGIS cannot run the engine's packages; macOS may forbid it to load them.")
        remedy = f"{cause} {what_to_install('darwin')}"
    elif sys.platform == "win32" and "DLL load failed" in outcome.text:
        remedy = tr(
            "Windows could not load one of its libraries. Install the Microsoft Visual C++ Redistributable (x64), "
            "and check that no security policy blocks programs in {}. Then run Set up the engine."
        ).format(home().parent)
    else:
        remedy = tr(
            "It does not run here. Check that {} has 1.5 GB free. If it does, choose Check the Installation in the "
            "plugin's menu, and report what that shows."
        ).format(home().parent)
    raise failure(remedy, outcome.cause)


def example_model(python: str, name: str, feedback: QgsProcessingFeedback) -> str:
    """The path of one of the models that WNTR ships."""
    status, output = run_process([python, "-c", _EXAMPLE], feedback, lambda _line: None, clean_environment())
    if status:
        raise PluginError(tr("{} lacks the engine's packages. Run Set up the engine.").format(python))
    return str(Path(output.strip()) / "library" / "networks" / f"{name}.inp")
