"""Pictures of the project's own layers around each sensor, which the engine lays under the report's close-ups."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDistanceArea,
    QgsMapLayer,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsMapSettingsUtils,
    QgsPointXY,
    QgsProcessingUtils,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QObject, QSize, pyqtSlot

from .. import geopackages, groups
from ..common import PluginError, tr
from .status import Status

_MOST_SITES = 100  # the report has no more close-ups
_METRES_ACROSS = 400  # a close-up is 300 m wide, and may lie askew on its picture
_PIXELS = 800
_DOTS_AN_INCH = 144
_YARDSTICK = 100  # units of the map


def draw_basemap(study: str, status: Status, then: Callable[[str], object]) -> None:
    """In the background. `then` gets the folder of pictures, or a blank if the project shows no basemap."""
    project = QgsProject.instance()
    layers = basemap_layers(project)
    maps = _maps_around_sensors(study, layers, project) if layers else []
    if not maps:
        then("")
        return
    folder = Path(tempfile.mkdtemp(prefix="basemap-", dir=QgsProcessingUtils.tempFolder()))  # QGIS clears it on exit
    (folder / "credit.txt").write_text(credit_of(layers), "utf-8")
    _Drawing(maps, folder, status, then).start()


def basemap_layers(project: QgsProject) -> list[QgsMapLayer]:
    """What the map shows, apart from our own results. From the top down."""
    root = project.layerTreeRoot()
    shown = root.checkedLayers()
    return [layer for layer in root.layerOrder() if layer in shown and layer.isValid() and not groups.is_ours(layer)]


def credit_of(layers: list[QgsMapLayer]) -> str:
    credits = [text for layer in layers for text in layer.metadata().rights() or [layer.attribution()]]
    return "; ".join(dict.fromkeys(filter(None, credits)))


def _maps_around_sensors(study: str, layers: list[QgsMapLayer], project: QgsProject) -> list[QgsMapSettings]:
    """None for a network that is tied to no place on Earth."""
    sensors = geopackages.open_layer(study, "sensors")
    if not sensors.crs().isValid() or sensors.crs().description().startswith("Undefined"):
        return []
    crs = QgsCoordinateReferenceSystem("EPSG:3857") if sensors.crs().isGeographic() else sensors.crs()
    transform = QgsCoordinateTransform(sensors.crs(), crs, project)
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(crs, project.transformContext())
    ruler.setEllipsoid("WGS84")
    placed = [sensor.geometry().asPoint() for sensor in sensors.getFeatures() if sensor.hasGeometry()]
    maps = []
    for place in placed[:_MOST_SITES]:
        try:
            centre = transform.transform(place)
            metres = ruler.measureLine(centre, QgsPointXY(centre.x() + _YARDSTICK, centre.y())) / _YARDSTICK
        except QgsCsException:
            continue  # the engine warns of a site that has no picture
        if metres > 0:
            across = _METRES_ACROSS / metres
            maps.append(_map_of(QgsRectangle.fromCenterAndSize(centre, across, across), crs, layers, project))
    return maps


def _map_of(
    extent: QgsRectangle, crs: QgsCoordinateReferenceSystem, layers: list[QgsMapLayer], project: QgsProject
) -> QgsMapSettings:
    settings = QgsMapSettings()
    settings.setDestinationCrs(crs)
    settings.setTransformContext(project.transformContext())
    settings.setPathResolver(project.pathResolver())
    settings.setExpressionContext(project.createExpressionContext())
    settings.setLayers(layers)
    settings.setOutputSize(QSize(_PIXELS, _PIXELS))
    settings.setOutputDpi(_DOTS_AN_INCH)
    settings.setExtent(extent)
    settings.setFlag(QgsMapSettings.Flag.DrawSelection, False)
    return settings


class _Drawing(QObject):
    """Draws the maps one after another, as a web basemap may be slow. It lives and dies with the panel."""

    def __init__(self, maps: list[QgsMapSettings], folder: Path, status: Status, then: Callable[[str], object]) -> None:
        super().__init__(status)
        self._maps = maps
        self._folder = folder
        self._status = status
        self._then = then
        self._jobs: list[QgsMapRendererParallelJob] = []  # one must outlive its own signal
        self._is_cancelled = False

    def start(self) -> None:
        self._status.begin(tr("Drawing the basemap"), self._cancel)
        self._draw_next()

    def _draw_next(self) -> None:
        self._status.progress(tr("Drawing the basemap"), 100 * len(self._jobs) / len(self._maps))
        job = QgsMapRendererParallelJob(self._maps[len(self._jobs)])
        self._jobs.append(job)
        job.finished.connect(self._on_drawn)
        job.start()

    def _cancel(self) -> None:
        self._is_cancelled = True
        self._jobs[-1].cancelWithoutBlocking()

    @pyqtSlot()  # so that Qt disconnects it when this is deleted
    def _on_drawn(self) -> None:
        self._status.guarded(self._go_on)()

    def _go_on(self) -> None:
        if self._is_cancelled:
            self._end()
            self._status.say(tr("Cancelled."))
            return
        try:
            self._save(self._jobs[-1], self._folder / f"{len(self._jobs)}.png")
        except OSError as error:
            self._end()
            raise PluginError(tr("The basemap could not be saved ({}). Free some disk space.").format(error)) from error
        if len(self._jobs) < len(self._maps):
            self._draw_next()
        else:
            self._end()
            self._then(str(self._folder))

    def _save(self, job: QgsMapRendererParallelJob, path: Path) -> None:
        settings = job.mapSettings()
        path.with_suffix(".pgw").write_text(QgsMapSettingsUtils.worldFileContent(settings), "utf-8")
        system = settings.destinationCrs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        path.with_suffix(".prj").write_text(system, "utf-8")
        if not job.renderedImage().save(str(path)):
            raise OSError(path.name)

    def _end(self) -> None:
        self._status.done()
        self.deleteLater()
