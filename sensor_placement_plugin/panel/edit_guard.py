"""Keeping the user's edits out of the way of the engine, which rewrites their layers. The edits module says why."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from functools import partial
from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from .. import edits, groups
from ..common import PluginError, tr
from .status import Status


class EditGuard:
    def __init__(self, parent: QWidget, status: Status) -> None:
        self._parent = parent
        self._status = status
        self._project = QgsProject.instance()
        self._holds: dict[Path, list[_Hold]] = defaultdict(list)  # by file

    def require_saved(self, path: str) -> None:
        """Offer to save any edits on the file's layers. Raises PluginError if the user declines."""
        unsaved = edits.unsaved_layers(path, self._project)
        if not unsaved:
            return
        names = edits.names_of(unsaved)
        buttons = QMessageBox.StandardButton
        question = tr("There are unsaved edits in {}. Save them, and go on?").format(names)
        answer = QMessageBox.question(self._parent, tr("Sensor Placement"), question, buttons.Save | buttons.Cancel)
        if answer != buttons.Save:
            raise PluginError(tr("Nothing was changed. Save or discard the edits in {} first.").format(names))
        edits.save(unsaved)

    def hold(self, path: str) -> None:
        """Let no edit begin on the file's layers until each `hold` has had its `release`."""
        self._holds[Path(path).resolve()].append(_Hold(groups.layers_from(path, self._project), self._status))

    def is_held(self, path: str) -> bool:
        return bool(self._holds[Path(path).resolve()])

    def release(self, path: str) -> None:
        if self.is_held(path):
            self._holds[Path(path).resolve()].pop().release()


class _Hold(QObject):
    """It does not make the layers read-only, since a project that is saved meanwhile would keep that."""

    def __init__(self, layers: list[QgsVectorLayer], status: Status) -> None:
        super().__init__()
        self._status = status
        self._ids = [layer.id() for layer in layers]
        for layer in layers:
            _stop_editing(layer.id())
            layer.editingStarted.connect(self._turn_away)

    def _turn_away(self) -> None:
        layer = self.sender()
        QTimer.singleShot(0, partial(_stop_editing, layer.id()))  # once QGIS has finished beginning
        self._status.say(tr("{} is being rewritten. Edit it when the run has ended.").format(edits.names_of([layer])))

    def release(self) -> None:
        for layer in [layer for id_, layer in QgsProject.instance().mapLayers().items() if id_ in self._ids]:
            with suppress(TypeError):  # its project was opened again, so it is another object
                layer.editingStarted.disconnect(self._turn_away)


def _stop_editing(layer_id: str) -> None:
    layer = QgsProject.instance().mapLayer(layer_id)
    if layer is not None and layer.isEditable() and not layer.isModified():
        layer.rollBack()
