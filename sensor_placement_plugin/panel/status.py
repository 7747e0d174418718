"""The foot of the panel: what is going on, Cancel, and what went wrong."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from ..algorithms.base import explained
from ..common import PROVIDER, PluginError, tr
from .widgets import button, paragraph, row

_MOST_LETTERS = 450


class _Feedback(QgsProcessingFeedback):
    told = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(False)
        self.errors: list[str] = []

    def setProgressText(self, text: str) -> None:
        self.told.emit(text)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)


class Status(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.message = paragraph()
        self.bar = QProgressBar()
        self.cancel = button(tr("Cancel"), tr("Stop the engine."), self._cancel)
        self.busy, self.failed = False, False
        self._stop: Callable[[], Any] | None = None
        self._running: tuple[Any, ...] = ()  # the task, and what must outlive it
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 0, 6, 4)
        layout.addWidget(self.message)
        layout.addLayout(row(self.bar, self.cancel))
        self.done()

    def say(self, text: str) -> None:
        self.failed = False
        self.message.setStyleSheet("")
        self.message.setText(text if len(text) < _MOST_LETTERS else text[:_MOST_LETTERS] + "…")
        self.message.setVisible(bool(text))

    def fail(self, text: str) -> None:
        self.say(text)
        self.failed = True
        self.message.setStyleSheet("color: #7a1f00; background: #fde9dd; padding: 5px")

    def begin(self, text: str, stop: Callable[[], Any]) -> None:
        if not self._running:
            self._stop = stop
            self._show_busy(True)
            self.progress(text, 0)

    def progress(self, text: str, percent: float) -> None:
        self.say(text)
        self._fill(percent)

    def _fill(self, percent: float) -> None:
        self.bar.setRange(0, 100 if percent else 0)
        self.bar.setValue(int(percent))

    def done(self) -> None:
        if not self._running:
            self._show_busy(False)
            self.say("")

    def _show_busy(self, busy: bool) -> None:
        self.busy = busy
        self.bar.setVisible(busy)
        self.cancel.setVisible(busy)

    def _cancel(self) -> None:
        if self.busy and self._stop:
            self._stop()

    def guarded(self, action: Callable[..., Any]) -> Callable[..., None]:
        """`action`, with any failure shown here and never as a traceback."""

        def attempt(*arguments: Any) -> None:
            try:
                action(*arguments)
            except Exception as error:
                self.fail(explained(error))

        return attempt

    def run(self, name: str, parameters: dict[str, Any], then: Callable[[dict[str, Any]], Any]) -> None:
        """Run one of our algorithms in the background."""
        if self._running:
            raise PluginError(tr("Wait for the current run, or cancel it."))
        algorithm = QgsApplication.processingRegistry().algorithmById(f"{PROVIDER}:{name}")
        context, feedback = QgsProcessingContext(), _Feedback()
        context.setProject(QgsProject.instance())
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)

        def finished(succeeded: bool, outputs: dict[str, Any]) -> None:
            self._running, self._last_run = (), self._running
            self.done()
            if succeeded and not feedback.isCanceled():
                self.guarded(then)(outputs)
            elif feedback.isCanceled():
                self.say(tr("Cancelled."))
            else:
                self.fail("\n".join(feedback.errors))

        self.begin(algorithm.displayName(), task.cancel)
        feedback.told.connect(self.say)
        feedback.progressChanged.connect(self._fill)
        task.executed.connect(finished)
        self._running = (task, context, feedback)
        QgsApplication.taskManager().addTask(task)

    def shut_down(self) -> None:
        """Stop any run, and wait for it, since its algorithm is about to be unloaded."""
        if self._running:
            task = self._running[0]
            task.executed.disconnect()
            task.cancel()
            while self._is_listed(task):
                QgsApplication.processEvents()

    @staticmethod
    def _is_listed(task: Any) -> bool:
        return any(other is task for other in QgsApplication.taskManager().activeTasks())
