"""The engine behind the panel's runs and its what-if. It stays alive between them, and so keeps its latest simulation.

The engine's warm_process.py gives the protocol.
"""

from __future__ import annotations

import contextlib
import json
import os
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingFeedback

from ..common import Terms
from .process import CANCEL_INTERVAL, Child, DesignHandler, Hearing, clean_environment, command_line, require_no_cancel
from .scratch import new_folder, remove_folder

_END_OF_RUN = '{"type": "end of run"}'

_all_engines: weakref.WeakSet[WarmEngine] = weakref.WeakSet()


class _Started(NamedTuple):
    child: Child
    python: str
    folder: str  # for its temporary files


class WarmEngine:
    """Its process starts with the first run, and again with the first after a crash or a Cancel."""

    def __init__(self, on_design: DesignHandler) -> None:
        """`on_design` is called on the thread of the run."""
        self._on_design = on_design
        self._started: _Started | None = None
        self._stop_file = ""  # of the latest run
        self._in_use = threading.Lock()  # runs and what-if each have a thread, apart from the panel's
        _all_engines.add(self)

    def run(
        self,
        python: str,
        arguments: list[str],
        feedback: QgsProcessingFeedback,
        folder: str,
        terms: Terms,
        variables: dict[str, str] | None = None,
    ) -> dict[str, Any]:
        """As `run_engine` does, once any other thread's run is over."""
        stop_file = os.path.join(folder, "stop")
        request = {
            "arguments": command_line(arguments),
            "variables": {**terms.hand_over(folder), **(variables or {})},
            "stop_file": stop_file,
        }
        hearing = Hearing(feedback, self._on_design)
        with self._turn(feedback):
            self._stop_file = stop_file
            child = self._child(python)
            try:
                child.tell(json.dumps(request))
                finished = child.listen(feedback, hearing.take_line, _END_OF_RUN)
            except BaseException:  # it is in the middle of a run
                self._end()
                raise
            if not child.is_running:
                self._end()
        return hearing.result(finished)

    def stop_and_keep(self) -> None:
        """End the search that is going on. Its run goes on to save the best design so far."""
        with contextlib.suppress(FileNotFoundError):  # the run has just ended
            Path(self._stop_file).touch()

    def end_if_idle(self) -> None:
        """Give back its memory and its files."""
        if self._in_use.acquire(blocking=False):
            try:
                self._end()
            finally:
                self._in_use.release()

    @contextlib.contextmanager
    def _turn(self, feedback: QgsProcessingFeedback) -> Iterator[None]:
        """A Cancel before the turn has come leaves the process alone."""
        while not self._in_use.acquire(timeout=CANCEL_INTERVAL):
            require_no_cancel(feedback)
        try:
            require_no_cancel(feedback)
            yield
        finally:
            self._in_use.release()

    def _child(self, python: str) -> Child:
        if self._started is not None and self._started.python == python and self._started.child.is_running:
            return self._started.child
        self._end()
        folder = new_folder()
        command = [python, "-m", "sensor_placement", "stay-warm"]
        try:
            child = Child(command, clean_environment(folder), folder, takes_input=True)
        except BaseException:
            remove_folder(folder)
            raise
        self._started = _Started(child, python, folder)
        return child

    def _end(self) -> None:
        if self._started is not None:
            self._started.child.end()
            remove_folder(self._started.folder)
            self._started = None


def end_idle_engines() -> None:
    """Before an install: they would go on with the old code, and Windows cannot replace the files that they use."""
    for engine in list(_all_engines):
        engine.end_if_idle()
