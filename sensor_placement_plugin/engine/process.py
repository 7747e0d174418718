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
CANCEL_INTERVAL = 0.1  # s between looks at Cancel
_SHORTEST_WAIT_SHOWN = 3  # s

DesignHandler = Callable[[dict[str, Any]], object]  # is given each design so far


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


def require_no_cancel(feedback: QgsProcessingFeedback) -> None:
    if feedback.isCanceled():
        raise Cancelled(tr("Cancelled."))


def clean_environment(folder: str = "") -> dict[str, str]:
    """With `folder` for temporary files, so that whoever owns it can clear up after a kill.

    TMPDIR is set only if the user has set it, since it tells the engine to keep large files there and not in /var/tmp.
    Those have no name, and so need no clearing up.
    """
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith(_QGIS_VARIABLES + _LIBRARY_PATHS)
    }
    kept.update(PYTHONUTF8="1", SENSOR_PLACEMENT_PARENT=str(os.getpid()))
    if folder:
        kept.update(TEMP=folder, TMP=folder)
        if "TMPDIR" in kept:
            kept["TMPDIR"] = folder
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
    child = Child(command, environment, folder)
    try:
        return child.listen(feedback, on_line)
    finally:
        child.end()


class Child:
    """A process whose lines are read as they come. Whoever starts one must `end` it."""

    def __init__(
        self, command: list[str], environment: dict[str, str], folder: str | None, *, takes_input: bool = False
    ) -> None:
        self._process = _start(command, environment, folder, subprocess.PIPE if takes_input else subprocess.DEVNULL)
        self._lines: queue.Queue[_Line] = queue.Queue()
        for stream in (self._process.stdout, self._process.stderr):
            threading.Thread(target=_read_into, args=(self._lines, stream), daemon=True).start()

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def tell(self, line: str) -> None:
        with contextlib.suppress(OSError):  # it has ended, which `listen` reports
            print(line, file=self._process.stdin, flush=True)

    def listen(
        self, feedback: QgsProcessingFeedback, on_line: Callable[[str], None], last_line: str | None = None
    ) -> Finished:
        """Until it ends, or has written `last_line` on both streams, which counts as the status 0.

        `on_line` gets each line of standard error.
        """
        streams = {self._process.stdout, self._process.stderr}
        has_ended = False
        output = []
        while streams:
            require_no_cancel(feedback)
            try:
                line = self._lines.get(timeout=CANCEL_INTERVAL)
            except queue.Empty:
                continue
            if line.text is None:
                has_ended = True
                streams.discard(line.stream)
            elif line.text.rstrip() == last_line:
                streams.discard(line.stream)
            elif line.stream is self._process.stdout:
                output.append(line.text)
            else:
                on_line(line.text.rstrip())
        return Finished(self._process.wait() if has_ended else 0, "".join(output))

    def end(self) -> None:
        """At once, with all that it has started."""
        if self.is_running:
            end_tree(self._process.pid, self._ends_within)
        if self._process.stdin is not None:
            with contextlib.suppress(OSError):  # a line was left unsent
                self._process.stdin.close()

    def _ends_within(self, seconds: float) -> bool:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return not self.is_running


def _start(command: list[str], environment: dict[str, str], folder: str | None, stdin: int) -> subprocess.Popen[str]:
    try:
        return subprocess.Popen(  # nosec B603
            command,
            env=environment,
            cwd=folder,
            encoding="utf-8",
            errors="replace",
            stdin=stdin,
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
    hearing = Hearing(feedback)
    command = [python, "-m", "sensor_placement", *_short(command_line(arguments), folder)]
    environment = {**clean_environment(folder), **terms.hand_over(folder), **(variables or {})}
    return hearing.result(run_process(command, feedback, hearing.take_line, environment, folder))


def command_line(arguments: list[str]) -> list[str]:
    """With the flags that make the engine speak as `Hearing` expects."""
    name, *options = arguments
    return [name, "--json", "--progress=json", *options]


class Hearing:
    """Passes on what the engine says during one run, and makes a result or an error of it."""

    def __init__(self, feedback: QgsProcessingFeedback, on_design: DesignHandler | None = None) -> None:
        self._feedback = feedback
        self._on_design = on_design
        self._noise: list[str] = []
        self._error: dict[str, Any] | None = None  # the last

    def take_line(self, line: str) -> None:
        message = parse_message(line)
        if message["type"] == "progress":
            _show_progress(message, self._feedback)
            if "design" in message and self._on_design:
                self._on_design(message["design"])
        elif message["type"] == "error":
            self._error = message
        elif message.get("assumption"):
            self._feedback.pushInfo(tr("Assumed: {}").format(message["message"]))
        elif message["type"] == "warning":
            self._feedback.pushWarning(message["message"])
        elif message["type"] == "info":
            self._feedback.pushInfo(message["message"])
        else:
            self._noise.append(message["message"])

    def result(self, finished: Finished) -> dict[str, Any]:
        if self._error and self._error.get("verdict") == "broken":
            raise BrokenModelRefusal(self._error["message"])
        if self._error:
            raise EngineRefusal(self._error["message"], self._error.get("file", ""))
        if finished.status or not finished.output.strip():
            raise PluginError(crash_message(finished.status, self._noise))
        return dict(json.loads(finished.output.strip().splitlines()[-1]))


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
