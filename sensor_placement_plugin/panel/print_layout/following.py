"""Keeping a project's layouts with the selected designs of their studies, whoever selects and whoever prints."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import Qgis, QgsMapLayer, QgsMessageLog, QgsPrintLayout, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSlot

from ...failures import explained
from .layouts import follow

_SETTLING_TIME = 300  # ms, in which a study's layers are all loaded


class LayoutKeeper(QObject):
    """Its connections end when it is deleted."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        self._is_following = False
        self._timer = QTimer(self, singleShot=True, interval=_SETTLING_TIME)
        self._timer.timeout.connect(self.follow_all)
        manager = project.layoutManager()
        project.readProject.connect(self._follow_soon)
        project.layersAdded.connect(self._watch_layers)
        project.layersRemoved.connect(self._follow_soon)
        project.layerTreeRoot().visibilityChanged.connect(self._follow_soon)
        manager.layoutAdded.connect(self._watch_layout)
        self._watch_layers(project.mapLayers().values())
        for layout in manager.printLayouts():
            self._watch_layout(layout.name())

    def shut_down(self) -> None:
        sip.delete(self)

    @pyqtSlot()
    def follow_all(self) -> None:
        self._timer.stop()
        for layout in self._project.layoutManager().printLayouts():
            self._follow(layout)

    @pyqtSlot()
    def _follow_soon(self) -> None:
        self._timer.start()

    @pyqtSlot("QList<QgsMapLayer*>")
    def _watch_layers(self, layers: Iterable[QgsMapLayer]) -> None:
        for layer in layers:
            layer.dataChanged.connect(self._follow_soon)
            layer.dataSourceChanged.connect(self._follow_soon)
            layer.styleChanged.connect(self._follow_soon)
            if isinstance(layer, QgsVectorLayer):
                layer.editingStopped.connect(self._follow_soon)
        self._follow_soon()

    @pyqtSlot(str)
    def _watch_layout(self, name: str) -> None:
        """QGIS refreshes a layout before it prints or exports it."""
        layout = self._project.layoutManager().layoutByName(name)
        if isinstance(layout, QgsPrintLayout):
            layout.refreshed.connect(self.follow_all)
            self._follow_soon()

    def _follow(self, layout: QgsPrintLayout) -> None:
        """A failure is only logged, since nobody asked for this. The layout's pages then say that it is out of date."""
        if self._is_following:
            return
        self._is_following = True
        try:
            follow(layout)
        except Exception as error:
            message = f"{layout.name()}: {explained(error)}"
            QgsMessageLog.logMessage(message, "Sensor Placement", Qgis.MessageLevel.Warning)
        finally:
            self._is_following = False
