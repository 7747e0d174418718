"""The panel's choices, its check and its open study, kept in the QGIS project. Saved projects depend on the keys."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from qgis.core import QgsProject
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QSpinBox, QWidget

from ..groups import files_on_map
from .selection import SelectionChoice
from .value_table import ValueTable
from .widgets import layer_id

_SCOPE = "sensor_placement"
_RESULT = "RESULT"
_CHECK = "CHECK"
_CHECK_DIGEST = "CHECK_DIGEST"
_RESULT_PIPES = "RESULT_PIPES"

Ledger = Literal["MARKS", "SCORES"]  # each is a JSON object


class Memory:
    def __init__(self, project: QgsProject, widgets: Mapping[str, QWidget]) -> None:
        """`widgets` are by key. What they hold now is what a project without entries gets."""
        self._project = project
        self._widgets = widgets
        self._defaults = {key: self._text_of(widget) for key, widget in widgets.items()}

    def has_choices(self) -> bool:
        _, found = self._project.readEntry(_SCOPE, "PIPES")
        return bool(found)

    def remember_choices(self) -> None:
        for key, widget in self._widgets.items():
            self._project.writeEntry(_SCOPE, key, self._text_of(widget))

    def recall_choices(self) -> None:
        for key, widget in self._widgets.items():
            text, _ = self._project.readEntry(_SCOPE, key, self._defaults[key])
            self._set_from_text(widget, text)

    def remember_result(self, path: str) -> None:
        """A path is kept relative to the project's file, so it must be remembered anew whenever that is saved."""
        self._project.writeEntry(_SCOPE, _RESULT, self._project.writePath(path))

    def recall_result(self) -> str:
        """Its path; blank if there is none."""
        return self._recall_path(_RESULT)

    def remember_result_pipes(self, layer: str) -> None:
        """The id of the pipes layer that the open study was made from; blank if that is not known."""
        self._project.writeEntry(_SCOPE, _RESULT_PIPES, layer)

    def recall_result_pipes(self) -> str:
        layer, _ = self._project.readEntry(_SCOPE, _RESULT_PIPES)
        return str(layer)

    def remember_check(self, path: str, digest: str) -> None:
        """`digest` is that of the check's result, and blank once the network has changed."""
        self._project.writeEntry(_SCOPE, _CHECK, self._project.writePath(path))
        self._project.writeEntry(_SCOPE, _CHECK_DIGEST, digest)

    def recall_check(self) -> tuple[str, str]:
        """Its path and its digest; blank if there is none."""
        digest, _ = self._project.readEntry(_SCOPE, _CHECK_DIGEST)
        return self._recall_path(_CHECK), str(digest)

    def _recall_path(self, key: str) -> str:
        """Early releases kept the whole path if the project had no file yet, and its folder may have moved since."""
        text, _ = self._project.readEntry(_SCOPE, key)
        path = str(self._project.readPath(text))
        if not path or (Path(path).is_file() and not Path(text).is_absolute()):
            return path
        namesakes = [file for file in files_on_map(self._project) if Path(file).name == Path(path).name]
        is_on_map = any(Path(file).resolve() == Path(path).resolve() for file in namesakes)
        return namesakes[0] if len(namesakes) == 1 and not is_on_map else path

    def remember(self, ledger: Ledger, key: str, value: object) -> None:
        self._project.writeEntry(_SCOPE, ledger, json.dumps({**self._read(ledger), key: value}))

    def recall(self, ledger: Ledger, key: str) -> Any:
        """None if there is no such entry."""
        return self._read(ledger).get(key)

    def _read(self, ledger: Ledger) -> dict[str, Any]:
        text, _ = self._project.readEntry(_SCOPE, ledger, "{}")
        return dict(json.loads(text))

    def _text_of(self, widget: QWidget) -> str:
        if isinstance(widget, QgsMapLayerComboBox):
            return layer_id(widget) or ""
        if isinstance(widget, SelectionChoice):
            return widget.state()
        if isinstance(widget, QgsFieldComboBox):
            return str(widget.currentField())
        if isinstance(widget, QgsFileWidget):
            return str(self._project.writePath(widget.filePath()))  # relative, so that the folder can be moved
        if isinstance(widget, QComboBox):
            return str(widget.currentData())
        if isinstance(widget, (QLineEdit, ValueTable)):
            return str(widget.text())
        return str(widget.value())

    def _set_from_text(self, widget: QWidget, text: str) -> None:
        if isinstance(widget, QgsMapLayerComboBox):
            widget.setLayer(self._project.mapLayer(text))
        elif isinstance(widget, SelectionChoice):
            widget.restore(text)
        elif isinstance(widget, QgsFieldComboBox):
            widget.setField(text)
        elif isinstance(widget, QgsFileWidget):
            widget.setFilePath(self._project.readPath(text))
        elif isinstance(widget, QComboBox):
            widget.setCurrentIndex(max(widget.findData(text), 0))  # the first, if it is no longer offered
        elif isinstance(widget, (QLineEdit, ValueTable)):
            widget.setText(text)
        elif isinstance(widget, QSpinBox):
            widget.setValue(int(float(text)))
        else:
            widget.setValue(float(text))
