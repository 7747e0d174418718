"""The foot of the panel: what is going on, the design so far, Cancel, and what went wrong."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProject,
)
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from ..common import PROVIDER, PluginError, Terms, Values, tr
from ..engine.process import BrokenModelRefusal
from ..engine.warm import WarmEngine
from ..failures import explained
from ..wording import PanelFeedback, processing_terms
from .widgets import button, paragraph, row

_MOST_LETTERS = 450
_FAILURE_STYLE = "color: #7a1f00; background: #fde9dd; padding: 5px"


class _Feedback(PanelFeedback):
    told = pyqtSignal(str)  # a signal, since the run is on another thread

    def __init__(self, terms: Terms, engine: WarmEngine) -> None:
        super().__init__(logFeedback=False)
        self.terms = terms
        self.engine = engine
        self.errors: list[str] = []

    def unless_cancelled(self, slot: Callable[..., object]) -> Callable[[object], None]:
        """Signals that are on their way from the run's thread arrive even if they are disconnected."""

        def pass_on(value: object) -> None:
            if not self.isCanceled():
                slot(value)

        return pass_on

    def setProgressText(self, text: str) -> None:
        self.told.emit(text)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)


class _Run(NamedTuple):
    """A task, and what must outlive it."""

    task: QgsProcessingAlgRunnerTask
    context: QgsProcessingContext
    feedback: _Feedback


class Status(QWidget):
    """While an algorithm runs, the bar and Cancel are its own, whatever else begins or ends.

    Other work that outlasts the run gets them back.
    """

    design_changed = pyqtSignal(object)  # the design so far of a run, or None once the run is over
    _design_heard = pyqtSignal(object)  # from the thread of a run, which may have been abandoned since

    def __init__(self, terms: Terms | None = None) -> None:
        super().__init__()
        self.terms = terms or processing_terms()  # in which the engine speaks here
        self.engine = WarmEngine(self._design_heard.emit)
        self.message = paragraph()
        self.so_far = paragraph()
        self.bar = QProgressBar()
        keeping = tr("End the search, and save the best design so far with its gap.")
        self.keep = button(tr("Stop and keep"), keeping, self._stop_and_keep)
        self.cancel = button(tr("Cancel"), tr("Stop the engine, and keep nothing."), self._cancel)
        self.busy = False
        self.failed = False
        self._stop_other_work: Callable[[], object] | None = None
        self._first_gap: float | None = None
        self._count = 0  # of the sensors in the design so far
        self._run: _Run | None = None
        self._last_run: _Run | None = None  # QGIS still uses its parts when it announces the end
        self._abandoned: list[_Run] = []  # until their threads have ended
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 0, 6, 4)
        layout.addWidget(self.so_far)
        layout.addWidget(self.message)
        layout.addLayout(row(self.bar, self.keep, self.cancel))
        self._design_heard.connect(self._pass_design_on)
        self.design_changed.connect(self._show_design)
        self._show_design(None)
        self.done()

    # Messages

    def say(self, text: str) -> None:
        self.failed = False
        self.message.setStyleSheet("")
        self.message.setText(text if len(text) < _MOST_LETTERS else text[:_MOST_LETTERS] + "…")
        self.message.setVisible(bool(text))

    def fail(self, text: str) -> None:
        self.say(text)
        self.failed = True
        self.message.setStyleSheet(_FAILURE_STYLE)

    def guarded(self, action: Callable[..., object]) -> Callable[..., None]:
        """`action`, with any failure shown here and never as a traceback."""

        def attempt(*arguments: object) -> None:
            try:
                action(*arguments)
            except Exception as error:
                self.fail(explained(error))

        return attempt

    # Progress

    def begin(self, text: str, stop: Callable[[], object]) -> None:
        """Show the bar, and a Cancel that calls `stop`."""
        self._stop_other_work = stop
        if self._run is None:
            self._show_busy(True)
            self.progress(text, 0)

    def progress(self, text: str, percent: float) -> None:
        self.say(text)
        self._fill_bar(percent)

    def done(self) -> None:
        self._stop_other_work = None
        if self._run is None:
            self._show_busy(False)
            self.say("")

    def _fill_bar(self, percent: float) -> None:
        self.bar.setMaximum(100 if percent else 0)  # with no range, it moves to and fro
        self.bar.setValue(int(percent))

    def _show_busy(self, busy: bool) -> None:
        self.busy = busy
        self.bar.setVisible(busy)
        self.cancel.setVisible(busy)

    def _cancel(self) -> None:
        if self._run is not None:
            self._run.task.cancel()
        elif self._stop_other_work:
            self._stop_other_work()

    # The design so far

    def _pass_design_on(self, design: Values) -> None:
        if self._run is not None and not self._run.feedback.isCanceled():
            self.design_changed.emit(design)

    def _show_design(self, design: Values | None) -> None:
        self.so_far.setVisible(design is not None)
        self.keep.setVisible(design is not None)
        if design is None:
            self._first_gap = None
            self.keep.setEnabled(True)
            return
        sentences = [design["message"]]
        gap = design["gap"]
        has_grown = len(design["sensors"]) > self._count  # as on a curve, where each count has a gap of its own
        self._count = len(design["sensors"])
        if gap is None or self._first_gap is None or has_grown:
            self._first_gap = gap
        elif gap < self._first_gap:
            sentences.append(tr("It was {:.2%} at first.").format(self._first_gap))
        if not self.keep.isEnabled():
            sentences.append(tr("Stopping."))
        self.so_far.setText(" ".join(sentences))

    def _stop_and_keep(self) -> None:
        self.keep.setEnabled(False)
        self.so_far.setText(f"{self.so_far.text()} {tr('Stopping.')}")
        self.engine.stop_and_keep()

    # Algorithms

    def require_no_run(self) -> None:
        if self._run is not None:
            raise PluginError(tr("Wait for the current run, or cancel it."))

    def run(
        self,
        name: str,
        parameters: Values,
        then: Callable[[Values], object],
        if_broken: Callable[[], object] | None = None,
    ) -> None:
        """Run one of our algorithms in the background. If it succeeds, `then` gets its outputs.

        If the engine refuses a broken model, `if_broken` is called in place of showing the engine's words.
        """
        self.require_no_run()
        algorithm = QgsApplication.processingRegistry().algorithmById(f"{PROVIDER}:{name}")
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        feedback = _Feedback(self.terms, self.engine)
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)

        def finished(succeeded: bool, outputs: Values) -> None:
            self._last_run = self._run
            self._run = None
            self.design_changed.emit(None)
            self._show_busy(self._stop_other_work is not None)
            self.progress("", 0)
            if feedback.isCanceled():
                self.say(tr("Cancelled."))
            elif succeeded:
                self.guarded(then)(outputs)
            elif if_broken and isinstance(feedback.failure, BrokenModelRefusal):
                self.guarded(if_broken)()
            else:
                self.fail("\n".join(feedback.errors))

        self._show_busy(True)
        self.progress(algorithm.displayName(), 0)
        feedback.told.connect(feedback.unless_cancelled(self.say))
        feedback.progressChanged.connect(feedback.unless_cancelled(self._fill_bar))
        task.executed.connect(finished)
        self._run = _Run(task, context, feedback)
        QgsApplication.taskManager().addTask(task)

    def abandon_work(self) -> None:
        """Cancel all that is going on. Nothing more is heard of it, even if it has just succeeded.

        It does not wait for a run's thread, so the next run can be asked for at once.
        """
        run = self._run
        if run is not None:
            self._run = None
            self._abandoned.append(run)
            run.task.executed.disconnect()
            run.task.executed.connect(lambda _succeeded, _outputs: self._forget(run))
            run.task.cancel()
        self._cancel()
        self.design_changed.emit(None)
        self.done()

    @property
    def has_abandoned_run(self) -> bool:
        """Its last signals may still be on their way."""
        return bool(self._abandoned)

    def _forget(self, run: _Run) -> None:
        self._abandoned.remove(run)
        self._last_run = run
        self.engine.end_if_idle()  # a run that was past the engine's part has left it alive

    def shut_down(self) -> None:
        """Stop any run, and wait for it, since its algorithm is about to be unloaded. Then end the engine."""
        self.abandon_work()
        tasks = [run.task for run in self._abandoned]
        while any(active is task for active in QgsApplication.taskManager().activeTasks() for task in tasks):
            QgsApplication.processEvents()
        self.engine.end_if_idle()
