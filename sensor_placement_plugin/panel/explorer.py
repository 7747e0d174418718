"""A running engine that holds one study's simulation, and answers what-if questions about it.

Each request is a line of JSON on its standard input, and each reply one on its standard output.
The engine's what_if.py gives their keys.
"""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QByteArray, QObject, QProcess, QProcessEnvironment, pyqtSignal

from ..common import Terms
from ..engine.process import clean_environment, crash_message, parse_message
from ..engine.process_tree import end_tree
from ..engine.scratch import new_folder, remove_folder

Reply = dict[str, Any]
ReplyHandler = Callable[[Reply], object]

_START_PATIENCE = 2000  # ms


class _Handlers(NamedTuple):
    then: ReplyHandler
    if_refused: Callable[[str], object]


class _Lines:
    """Makes whole lines of a stream that arrives in pieces."""

    def __init__(self) -> None:
        self._unfinished = b""

    def completed_by(self, piece: QByteArray) -> list[str]:
        *lines, self._unfinished = (self._unfinished + bytes(piece)).split(b"\n")
        return [line.decode(errors="replace") for line in lines]


class Explorer(QObject):
    """Requests are answered in order, without ever blocking QGIS."""

    progressed = pyqtSignal(str, float)  # what it is doing, and the per cent done
    failed = pyqtSignal(str)  # it has ended, or cannot begin
    idle = pyqtSignal()

    def __init__(self, python: str, path: str, terms: Terms) -> None:
        super().__init__()
        # A handler for each reply to come. The first reply is unasked for, and says that the engine is ready.
        self._waiting: deque[_Handlers] = deque([_Handlers(lambda _ready: None, self.failed.emit)])
        self._replies = _Lines()
        self._messages = _Lines()
        self._noise: list[str] = []
        self._last_error = ""
        self._folder = new_folder()
        self._process = QProcess(self)
        environment = {**clean_environment(self._folder), **terms.hand_over(self._folder)}
        self._process.setProcessEnvironment(_qt_environment(environment))
        self._process.setWorkingDirectory(self._folder)
        self._process.readyReadStandardOutput.connect(self._read_replies)
        self._process.readyReadStandardError.connect(self._read_messages)
        self._process.finished.connect(self._on_end)
        self._process.errorOccurred.connect(self._on_error)
        self._process.start(python, ["-m", "sensor_placement", "explore", path])

    @property
    def running(self) -> bool:
        return bool(self._process.state() != QProcess.ProcessState.NotRunning)

    def ask(self, request: Mapping[str, object], then: ReplyHandler, if_refused: Callable[[str], object]) -> None:
        """One of the two is called, unless the engine ends first."""
        self._waiting.append(_Handlers(then, if_refused))
        self._process.write(json.dumps(request).encode() + b"\n")

    def close(self) -> None:
        """End the engine at once. No signal follows."""
        self._process.blockSignals(True)
        self._process.waitForStarted(_START_PATIENCE)  # until then it has no id
        if self.running:
            end_tree(int(self._process.processId()), self._ends_within)
        self._waiting.clear()
        remove_folder(self._folder)

    def _ends_within(self, seconds: float) -> bool:
        return bool(self._process.waitForFinished(int(1000 * seconds)))

    def _read_replies(self) -> None:
        for line in self._replies.completed_by(self._process.readAllStandardOutput()):
            if line.startswith("{") and self._waiting:  # a solver may print lines of its own
                self._hand_over(json.loads(line))

    def _hand_over(self, reply: Reply) -> None:
        then, if_refused = self._waiting.popleft()
        if not self._waiting:
            self.idle.emit()  # first, or it would wipe out what the handler says
        if "error" in reply:
            if_refused(reply["error"])
        else:
            then(reply)

    def _read_messages(self) -> None:
        for line in self._messages.completed_by(self._process.readAllStandardError()):
            message = parse_message(line)
            if message["type"] == "progress" and self._waiting:
                self.progressed.emit(message["message"], 100 * message["fraction"])
            elif message["type"] == "error":
                self._last_error = message["message"]
            elif message["type"] == "noise":
                self._noise.append(message["message"])

    def _on_error(self, error: QProcess.ProcessError) -> None:
        """A process that never started does not announce its end."""
        if error == QProcess.ProcessError.FailedToStart:
            self._noise.append(self._process.errorString())
            self._on_end(-1)

    def _on_end(self, status: int, _how: QProcess.ExitStatus | None = None) -> None:
        """It never ends of its own accord, so this is a failure."""
        self._read_messages()
        self._waiting.clear()
        self.idle.emit()
        self.failed.emit(self._last_error or crash_message(status, self._noise))


def _qt_environment(variables: Mapping[str, str]) -> QProcessEnvironment:
    environment = QProcessEnvironment()
    for name, value in variables.items():
        environment.insert(name, value)
    return environment
