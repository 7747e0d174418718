"""The Result page's warnings that the map, or the inputs, no longer agree with the selected design."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsApplication, QgsMapLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSlot

from .. import geopackages
from ..common import tr
from ..differences import can_restore, differences_of, told
from .input_watch import InputWatch
from .result_page import ResultPage
from .session import Session

_SETTLING_TIME = 300  # ms, in which the signals of one edit have all come


class StudyWarnings(QObject):
    """Its connections end when it is closed."""

    def __init__(self, path: str, page: ResultPage, session: Session) -> None:
        super().__init__()
        self._path = path
        self._page = page
        self._session = session
        self._question = ""
        self._inputs = InputWatch(path, session.project)
        self._inputs.found.connect(self._tell_of_inputs)
        self._timer = QTimer(self, singleShot=True, interval=_SETTLING_TIME)
        self._timer.timeout.connect(session.status.guarded(self._look))
        page.came_into_view.connect(self._look_soon)
        QgsApplication.instance().applicationStateChanged.connect(self._look_soon)  # other programs edit files too
        session.project.layersAdded.connect(self._watch_layers)
        self._watch_layers(session.project.mapLayers().values())

    @property
    def is_looking(self) -> bool:
        return self._timer.isActive() or self._inputs.is_reading

    def follow(self, question: str) -> None:
        """That of the design that the page now tells of."""
        if question != self._question:
            self._inputs.stop()
            self._tell_of_inputs([])
        self._question = question
        self._look_soon()

    def close(self) -> None:
        self._inputs.stop()
        self._page.warn_of_inputs("")
        self._page.warn_of_map("", can_restore=False)
        sip.delete(self)

    @pyqtSlot("QList<QgsMapLayer*>")
    def _watch_layers(self, layers: Iterable[QgsMapLayer]) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer):
                edits = (layer.layerModified, layer.editingStopped, layer.afterRollBack, layer.dataChanged)
                for signal in (*edits, layer.subsetStringChanged, layer.dataSourceChanged, layer.crsChanged):
                    signal.connect(self._take_edit)
                for signal in (layer.styleChanged, layer.rendererChanged, layer.opacityChanged, layer.willBeDeleted):
                    signal.connect(self._look_soon)
        self._look_soon()

    @pyqtSlot()
    def _take_edit(self) -> None:
        if isinstance(self.sender(), QgsMapLayer):
            self._inputs.count_edit(self.sender().id())
        self._look_soon()

    @pyqtSlot()
    def _look_soon(self) -> None:
        self._timer.start()

    def _look(self) -> None:
        """Only while the page is in view, so that it slows no other work. A rewrite ends with another look."""
        if not self._page.isVisible() or self._session.guard.is_held(self._path):
            return
        if geopackages.kind_of(self._path) != geopackages.RESULT:  # it is out of reach
            return
        differences = differences_of(self._path, self._session.project)
        self._page.warn_of_map(told(differences) if differences else "", can_restore=can_restore(differences))
        self._inputs.look(self._question)

    def _tell_of_inputs(self, changed: list[str]) -> None:
        warning = tr(
            "This design was made from earlier data. Changed since: {}. Its figures, its proof and what-if are of the "
            "earlier data. Place the sensors again."
        )
        self._page.warn_of_inputs(warning.format(", ".join(f"‘{name}’" for name in changed)) if changed else "")
