"""The panel's choices, kept in the QGIS project."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QComboBox

SCOPE = "sensor_placement"


def text_of(widget: Any) -> str:
    if isinstance(widget, QgsMapLayerComboBox):
        return str(widget.currentLayer().id()) if widget.currentLayer() else ""
    if isinstance(widget, QgsFieldComboBox):
        return str(widget.currentField())
    if isinstance(widget, QgsFileWidget):
        return str(widget.filePath())
    return str(widget.currentData() if isinstance(widget, QComboBox) else widget.value())


def remember(widgets: dict[str, Any]) -> None:
    project = QgsProject.instance()
    for key, widget in widgets.items():
        text = text_of(widget)
        project.writeEntry(SCOPE, key, project.writePath(text) if isinstance(widget, QgsFileWidget) else text)


def recall(widgets: dict[str, Any], defaults: dict[str, str]) -> None:
    project = QgsProject.instance()
    for key, widget in widgets.items():
        text = project.readEntry(SCOPE, key, defaults[key])[0]
        if isinstance(widget, QgsMapLayerComboBox):
            widget.setLayer(project.mapLayer(text))
        elif isinstance(widget, QgsFieldComboBox):
            widget.setField(text)
        elif isinstance(widget, QgsFileWidget):
            widget.setFilePath(project.readPath(text))
        elif isinstance(widget, QComboBox):
            widget.setCurrentIndex(max(widget.findData(text), 0))
        else:
            widget.setValue(type(widget.value())(float(text)))
