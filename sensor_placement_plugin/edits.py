"""Unsaved edits on the layers of a file that the engine is about to rewrite.

QGIS keeps an edit by its feature's number, and a rewrite numbers the features anew. So an edit that is saved
afterwards would land on another sensor.
"""

from __future__ import annotations

from qgis.core import QgsProject, QgsVectorLayer

from . import groups
from .common import PluginError, tr


def unsaved_layers(path: str, project: QgsProject) -> list[QgsVectorLayer]:
    return [layer for layer in groups.layers_from(path, project) if layer.isModified()]


def names_of(layers: list[QgsVectorLayer]) -> str:
    return ", ".join(f"‘{layer.name()}’" for layer in layers)


def require_saved(path: str, project: QgsProject) -> None:
    if unsaved := unsaved_layers(path, project):
        message = tr("There are unsaved edits in {}, which this run would rewrite. Save or discard them first.")
        raise PluginError(message.format(names_of(unsaved)))


def save(layers: list[QgsVectorLayer]) -> None:
    for layer in layers:
        if not layer.commitChanges():
            message = tr("The edits in {} could not be saved: {}")
            raise PluginError(message.format(names_of([layer]), " ".join(layer.commitErrors())))
