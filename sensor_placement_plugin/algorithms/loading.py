"""Bringing an algorithm's GeoPackage to the map, as a styled group."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtWidgets import QApplication, QCheckBox

from .. import edits, geopackages, groups
from ..common import Values, tr
from .parameters import described

LOAD = "LOAD_LAYERS"

_waiting_loaders: list[_GroupLoader] = []  # Processing keeps only their C++ halves alive


def load_parameter() -> QgsProcessingParameterDefinition:
    """Processing offers this choice itself only for an output of one layer."""
    parameter = QgsProcessingParameterBoolean(LOAD, tr("Add the layers to the map"), defaultValue=True, optional=True)
    return described(parameter, tr("Layers of the output that are on the map already are refreshed either way."))


class Delivery:
    """How the GeoPackage that a run writes gets to the map. Make it before the run, as it looks at the project.

    Raises PluginError if the run would lose unsaved edits. `path` is blank if the run writes no layers.
    """

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, path: str, parameters: Values, context: QgsProcessingContext
    ) -> None:
        self.path = path
        self._provider = algorithm.provider()
        project = context.project() if path else None
        self._is_on_map = project is not None and bool(groups.layers_from(path, project))
        self._should_load = (
            project is not None
            and groups.group_of(path, project) is None
            and algorithm.parameterDefinition(LOAD) is not None
            and algorithm.parameterAsBoolean(parameters, LOAD, context)
            and not _is_declined_in_batch()
        )
        if self._is_on_map:
            edits.require_saved(path, project)

    @contextmanager
    def writing(self, context: QgsProcessingContext) -> Iterator[None]:
        is_announced = self._is_on_map and self._provider is not None
        if is_announced:
            self._provider.rewrite_began.emit(self.path)
        try:
            yield
        finally:
            if is_announced:
                self._provider.rewrite_ended.emit(self.path)
        if self._should_load:
            _load_when_done(self.path, context)


def _is_declined_in_batch() -> bool:
    """The batch dialog passes its "Load layers on completion" on to no algorithm whose output is a file.

    It runs them on the main thread, and blocks its own table meanwhile, which tells it from one that is merely open.
    """
    application = QgsApplication.instance()
    if not isinstance(application, QApplication) or QThread.currentThread() != application.thread():
        return False
    windows = [window for window in application.topLevelWidgets() if window.isVisible()]
    boxes = [box for window in windows for box in window.findChildren(QCheckBox, "checkLoadLayersOnCompletion")]
    return any(not box.isEnabled() and not box.isChecked() for box in boxes)


class _GroupLoader(QgsProcessingLayerPostProcessorInterface):
    """Processing loads a file's first layer, and this brings in the others around it."""

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        groups.load_group(geopackages.file_of(layer), context.project(), first_layer=layer)
        _waiting_loaders.remove(self)


def _load_when_done(path: str, context: QgsProcessingContext) -> None:
    """Ask for the file's layers to be loaded after the run. A dialog does so; `processing.run` does not."""
    names = geopackages.map_layers(path)
    if not names:
        return
    loader = _GroupLoader()
    _waiting_loaders.append(loader)
    details = QgsProcessingContext.LayerDetails(names[0], context.project(), "OUTPUT")
    details.setPostProcessor(loader)
    context.addLayerToLoadOnCompletion(geopackages.uri(path, names[0]), details)
