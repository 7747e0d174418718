"""What all of our algorithms share: the engine is there when they work, and any failure is a message."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from ..common import HELP_SCHEME, Values, icon, tr
from ..engine.consent import require_consent
from ..engine.install import engine_python, install
from ..engine.process import EngineRefusal
from ..engine.proxy import proxy_environment
from ..engine.scratch import scratch_folder
from ..failures import FailureKeeper, explained


class EngineAlgorithm(QgsProcessingAlgorithm):
    """Subclasses give `gather`, which runs on the main thread, and `work`, which runs in the background."""

    needs_engine = True  # then it is installed, if need be, before `work`
    help_page = "install.md"  # of the manual, for the Help button of its dialog

    def __init__(self) -> None:
        super().__init__()
        self.python = ""  # the engine's
        self.proxy: dict[str, str] = {}  # QGIS's, as variables for pip
        self._early_failure: Exception | None = None

    def icon(self) -> QIcon:
        return icon()

    def helpUrl(self) -> str:
        return f"{HELP_SCHEME}:docs/{self.help_page}"

    def gather(self, parameters: Values, context: QgsProcessingContext) -> None:
        """Take what is needed from the project."""

    def work(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback, folder: str
    ) -> Values:
        """Returns the outputs. `folder` is for temporary files, and is deleted afterwards."""
        raise NotImplementedError

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        try:
            self.gather(parameters, context)
            if self.needs_engine:
                require_consent()
            may_download = not self.needs_engine or not engine_python()
            if may_download:
                self.proxy = proxy_environment()
        except Exception as error:
            self._early_failure = error  # raised from here, its message would not reach a script
        return True

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        try:
            if self._early_failure:
                raise self._early_failure
            if self.needs_engine:
                self.python = engine_python() or install(feedback, self.proxy)
            with scratch_folder() as folder:
                return self.work(parameters, context, feedback, folder)
        except Exception as error:
            if isinstance(feedback, FailureKeeper):
                feedback.failure = error
            if isinstance(error, EngineRefusal) and error.file:
                self._announce_faults(error.file, feedback)
            raise QgsProcessingException(explained(error)) from None

    def _announce_faults(self, path: str, feedback: QgsProcessingFeedback) -> None:
        if self.provider():
            feedback.pushInfo(tr("All problems are mapped in {}.").format(path))
            self.provider().faults_mapped.emit(path)
