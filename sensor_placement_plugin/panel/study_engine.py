"""The engine's work on one open study: asking and cancelling, and telling when it has rewritten the file."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..common import PluginError, tr
from ..engine.install import engine_python
from .edit_guard import EditGuard
from .explorer import Explorer, Reply, ReplyHandler
from .status import Status

Request = Mapping[str, object]


class StudyEngine(QObject):
    settled = pyqtSignal()  # no change is under way any more. Even a cancelled one may have been written

    def __init__(self, path: str, status: Status, guard: EditGuard) -> None:
        super().__init__()
        self._path = path
        self._status = status
        self._guard = guard
        self._explorer: Explorer | None = None
        self._changes = 0  # that await their replies

    @property
    def is_changing(self) -> bool:
        return self._changes > 0

    def prepare(self) -> None:
        """Simulate now, so that the first click need not wait for it."""
        self._send({"do": "prepare"}, tr("Preparing what-if"), lambda _reply: None, self._status.fail)

    def ask(self, request: Request, then: ReplyHandler, if_refused: Callable[[str], object] | None = None) -> None:
        """A question that leaves the study as it is."""
        self._send(request, tr("Working"), then, if_refused or self._status.fail)

    def change(self, request: Request) -> None:
        self._status.require_no_run()  # which may be writing the same file
        self._guard.require_saved(self._path)

        def answered(_reply: Reply) -> None:
            self._end_changes(1)

        def refused(message: str) -> None:
            self._end_changes(1)
            self._status.fail(message)

        self._send({**request, "out": self._path}, tr("Working"), answered, refused)
        self._guard.hold(self._path)
        self._changes += 1

    def stop(self) -> None:
        """Give up all requests. An idle engine stays warm."""
        if self._explorer is not None:
            self._explorer.close()
            self._explorer.deleteLater()
            self._explorer = None
            self._status.done()
        self._end_changes(self._changes)

    def require_settled(self) -> None:
        if self.is_changing:
            raise PluginError(tr("The design is still being changed. Wait for that, or cancel it."))

    def _end_changes(self, count: int) -> None:
        for _ in range(count):
            self._guard.release(self._path)
        self._changes -= count
        if count and not self._changes:
            self.settled.emit()

    def _send(self, request: Request, text: str, then: ReplyHandler, if_refused: Callable[[str], object]) -> None:
        if self._explorer is None:
            self._explorer = self._start()
        self._status.begin(text, self.stop)
        self._explorer.ask(request, self._status.guarded(then), self._status.guarded(if_refused))

    def _start(self) -> Explorer:
        python = engine_python()
        if python is None:
            raise PluginError(
                tr(
                    "The engine is not installed, or needs an update. Choose Plugins, Sensor Placement, "
                    "Set Up the Engine."
                )
            )
        explorer = Explorer(self._status.engine, python, self._path, self._status.terms)
        explorer.progressed.connect(self._status.progress)
        explorer.idle.connect(self._status.done)
        explorer.failed.connect(self._fail)
        return explorer

    def _fail(self, message: str) -> None:
        self.stop()
        self._status.fail(message)
