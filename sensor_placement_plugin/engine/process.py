"""Child processes that report as they go, and stop on Cancel. They get a list of arguments, and no shell."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import subprocess  # nosec B404
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, NamedTuple

from qgis.core import Qgis, QgsMessageLog, QgsProcessingFeedback

from ..common import PluginError, Terms, tr
from .process_tree import end_tree

# QGIS sets these for its own Python and GIS libraries. The engine has other versions of both.
_QGIS_VARIABLES = ("PYTHON", "PROJ_", "GDAL_", "GEOTIFF_", "OGR_", "QT_", "VIRTUAL_ENV", "__PYVENV")
_LIBRARY_PATHS = ("DYLD_LIBRARY_PATH", "DYLD_FRAMEWORK_PATH", "LD_LIBRARY_PATH", "LD_PRELOAD")
_CREATE_NO_WINDOW = 0x08000000
_LONGEST_ARGUMENTS = 8000  # letters; Windows takes 32,767 in all
_CANCEL_INTERVAL = 0.1  # s between looks at Cancel
_SHORTEST_WAIT_SHOWN = 3  # s


class Cancelled(PluginError):
    pass


class EngineRefusal(PluginError):
    """The engine rejected its input. `file` is the map of the problems, if it wrote one."""

    def __init__(self, message: str, file: str) -> None:
        super().__init__(message)
        self.file = file


class BrokenModelRefusal(PluginError):
    """The engine placed no sensors, as the model is broken."""


class Finished(NamedTuple):
    status: int
    output: str


class _Line(NamedTuple):
    stream: IO[str]
    text: str | None  # None once the stream has ended


def clean_environment(folder: str = "") -> dict[str, str]:
    """With `folder` for temporary files, so that whoever owns it can clear up after a kill."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith(_QGIS_VARIABLES + _LIBRARY_PATHS)
    }
    kept.update(PYTHONUTF8="1", SENSOR_PLACEMENT_PARENT=str(os.getpid()))
    if folder:
        kept.update(TMPDIR=folder, TEMP=folder, TMP=folder)
    return kept


def launch_options(platform: str = sys.platform) -> dict[str, Any]:
    """No console window on Windows; elsewhere a process group, so that Cancel reaches the children too."""
    return {"creationflags": _CREATE_NO_WINDOW} if platform == "win32" else {"start_new_session": True}


def run_process(
    command: list[str],
    feedback: QgsProcessingFeedback,
    on_line: Callable[[str], None],
    environment: dict[str, str],
    folder: str | None = None,
) -> Finished:
    """`on_line` gets each line of standard error."""
    process = _start(command, environment, folder)
    lines: queue.Queue[_Line] = queue.Queue()
    streams = [process.stdout, process.stderr]
    for stream in streams:
        threading.Thread(target=_read_into, args=(lines, stream), daemon=True).start()
    output = []
    try:
        while streams:
            if feedback.isCanceled():
                raise Cancelled(tr("Cancelled."))
            try:
                line = lines.get(timeout=_CANCEL_INTERVAL)
            except queue.Empty:
                continue
            if line.text is None:
                streams.remove(line.stream)
            elif line.stream is process.stdout:
                output.append(line.text)
            else:
                on_line(line.text.rstrip())
        return Finished(process.wait(), "".join(output))
    finally:
        _stop(process)


def _start(command: list[str], environment: dict[str, str], folder: str | None) -> subprocess.Popen[str]:
    try:
        return subprocess.Popen(  # nosec B603
            command,
            env=environment,
            cwd=folder,
            encoding="utf-8",
            errors="replace",
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            **launch_options(),
        )
    except (OSError, ValueError) as error:
        raise PluginError(tr("{} cannot be started ({}). Run Set up the engine.").format(command[0], error)) from error


def _read_into(lines: queue.Queue[_Line], stream: IO[str]) -> None:
    with stream:
        for text in stream:
            lines.put(_Line(stream, text))
    lines.put(_Line(stream, None))


def _stop(process: subprocess.Popen[str]) -> None:
    def has_ended(seconds: float) -> bool:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
        return process.poll() is not None

    if process.poll() is None:
        end_tree(process.pid, has_ended)


def parse_message(line: str) -> dict[str, Any]:
    """One of the engine's JSON lines. Any other line is noise."""
    with contextlib.suppress(ValueError):
        message = json.loads(line)
        if isinstance(message, dict) and "type" in message:
            return message
    return {"type": "noise", "message": line}


def crash_message(status: int, noise: list[str]) -> str:
    QgsMessageLog.logMessage("\n".join(noise), "Sensor Placement", Qgis.MessageLevel.Warning)
    last = next((line for line in reversed(noise) if line.strip()), tr("it may have run out of memory"))
    return tr(
        "The engine stopped unexpectedly (status {}): {}. Your project and any earlier result are unharmed. "
        "If it happens again, choose Check the Installation in the plugin's menu, and see the Sensor Placement tab "
        "of the log."
    ).format(status, last)


def run_engine(
    python: str,
    arguments: list[str],
    feedback: QgsProcessingFeedback,
    folder: str,
    terms: Terms,
    variables: dict[str, str] | None = None,
) -> dict[str, Any]:
    """Run one command and return its result. `arguments` start with the command's name.

    All that the engine says or writes is in `terms`. `variables` join its environment.
    """
    noise: list[str] = []
    errors: list[dict[str, Any]] = []

    def on_line(line: str) -> None:
        message = parse_message(line)
        if message["type"] == "progress":
            _show_progress(message, feedback)
        elif message["type"] == "error":
            errors.append(message)
        elif message.get("assumption"):
            feedback.pushInfo(tr("Assumed: {}").format(message["message"]))
        elif message["type"] == "warning":
            feedback.pushWarning(message["message"])
        elif message["type"] == "info":
            feedback.pushInfo(message["message"])
        else:
            noise.append(message["message"])

    name, *options = arguments
    command = [python, "-m", "sensor_placement", *_short([name, "--json", "--progress=json", *options], folder)]
    environment = {**clean_environment(folder), **terms.hand_over(folder), **(variables or {})}
    status, output = run_process(command, feedback, on_line, environment, folder)
    if errors and errors[-1].get("verdict") == "broken":
        raise BrokenModelRefusal(errors[-1]["message"])
    if errors:
        raise EngineRefusal(errors[-1]["message"], errors[-1].get("file", ""))
    if status or not output.strip():
        raise PluginError(crash_message(status, noise))
    return dict(json.loads(output.strip().splitlines()[-1]))


def _short(arguments: list[str], folder: str) -> list[str]:
    """Hundreds of meanings or of nodes do not fit on a command line, so they go in a file."""
    if len(subprocess.list2cmdline(arguments)) <= _LONGEST_ARGUMENTS:
        return arguments
    path = os.path.join(folder, "arguments.json")
    with open(path, "w", encoding="utf-8") as file:
        json.dump(arguments, file)
    return ["--arguments-from", path]


def _show_progress(message: dict[str, Any], feedback: QgsProcessingFeedback) -> None:
    text = message["message"]
    seconds_left = message["seconds_left"] or 0
    if seconds_left > _SHORTEST_WAIT_SHOWN:
        text += tr(" (about {:.0f} s left)").format(seconds_left)
    feedback.setProgressText(text)
    feedback.setProgress(100 * message["fraction"])
