"""Puts what-if questions about one study to the warm engine, which may hold its simulation already.

The engine's commands/explore.py and what_if.py give the keys of requests and replies.
"""

from __future__ import annotations

import json
import queue
import threading
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from qgis.core import QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..common import Terms
from ..engine.process import EngineRefusal
from ..engine.scratch import scratch_folder
from ..engine.warm import WarmEngine
from ..failures import explained

Reply = dict[str, Any]
ReplyHandler = Callable[[Reply], object]


class _Handlers(NamedTuple):
    then: ReplyHandler
    if_refused: Callable[[str], object]


class _Feedback(QgsProcessingFeedback):
    """Its signals carry all that the thread has to tell."""

    progressed = pyqtSignal(str, float)
    replied = pyqtSignal(object)
    crashed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(logFeedback=False)
        self._stage = ""

    def setProgressText(self, text: str) -> None:
        self._stage = text

    def setProgress(self, percent: float) -> None:
        self.progressed.emit(self._stage, percent)


class Explorer(QObject):
    """Requests are answered in order, on a thread, so that QGIS is never blocked. Whoever makes one must `close` it."""

    progressed = pyqtSignal(str, float)  # what it is doing, and the per cent done
    failed = pyqtSignal(str)  # the engine has ended, or cannot begin. No more is answered
    idle = pyqtSignal()

    def __init__(self, engine: WarmEngine, python: str, path: str, terms: Terms) -> None:
        super().__init__()
        self._engine = engine
        self._python = python
        self._path = path
        self._terms = terms
        self._waiting: deque[_Handlers] = deque()  # for each reply to come
        self._requests: queue.Queue[str | None] = queue.Queue()  # None ends the thread
        self._feedback = _Feedback()
        self._feedback.progressed.connect(self._tell_progress)
        self._feedback.replied.connect(self._hand_over)
        self._feedback.crashed.connect(self._fail)
        self._thread = threading.Thread(target=self._put_requests, daemon=True)
        self._thread.start()

    def ask(self, request: Mapping[str, object], then: ReplyHandler, if_refused: Callable[[str], object]) -> None:
        """One of the two is called, unless the engine ends first."""
        self._waiting.append(_Handlers(then, if_refused))
        self._requests.put(json.dumps(request))

    def close(self) -> None:
        """An engine that is at work on a request is ended at once. No signal follows."""
        self._waiting.clear()
        self._feedback.cancel()
        self._requests.put(None)
        self._thread.join()

    # On the thread

    def _put_requests(self) -> None:
        try:
            for request in iter(self._requests.get, None):
                self._feedback.replied.emit(self._reply_to(request))
        except Exception as error:
            self._feedback.crashed.emit(explained(error))

    def _reply_to(self, request: str) -> Reply:
        arguments = ["explore", self._path, request]
        with scratch_folder() as folder:
            try:
                return self._engine.run(self._python, arguments, self._feedback, folder, self._terms)
            except EngineRefusal as refusal:
                return {"error": str(refusal)}

    # In the panel. Nothing is waited for after `close`, though signals may still be on their way

    def _tell_progress(self, stage: str, percent: float) -> None:
        if self._waiting:
            self.progressed.emit(stage, percent)

    def _hand_over(self, reply: Reply) -> None:
        if not self._waiting:
            return
        then, if_refused = self._waiting.popleft()
        if not self._waiting:
            self.idle.emit()  # first, or it would wipe out what the handler says
        if "error" in reply:
            if_refused(reply["error"])
        else:
            then(reply)

    def _fail(self, message: str) -> None:
        if self._waiting:
            self.failed.emit(message)
