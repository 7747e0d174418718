"""QGIS layers to files that the engine can read, with their unsaved edits, filters and selections."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsRasterDataProvider,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ..common import PluginError, tr
from ..engine.process import Cancelled
from ..wording import layer_called, names_of_copy

_FEATURES_TO_JUDGE_BY = 1000  # whether a layer has heights
_HEIGHT_BAND = 1
_NUMBER_FIELD = "number_in_source"  # the engine calls a feature by this number, not by its row in the copy


@dataclass(frozen=True)
class Raster:
    provider: QgsRasterDataProvider  # a copy, which is safe to read in the background
    crs: QgsCoordinateReferenceSystem
    file: str
    name: str


@dataclass(frozen=True)
class Exporter:
    """Writes GeoPackages of one layer each, and stops on Cancel."""

    transforms: QgsCoordinateTransformContext
    feedback: QgsProcessingFeedback
    names: dict[str, str] = field(default_factory=dict)  # what messages are to call the files that were written

    def call(self, path: Path, name: str) -> None:
        self.names.update(names_of_copy(path, name))

    def copy(self, layer: QgsProcessingFeatureSource, path: Path) -> None:
        """With each feature's id in QGIS, which no filter or selection changes."""
        fields = QgsFields()
        kept = [index for index, own in enumerate(layer.fields()) if own.name().lower() != _NUMBER_FIELD]
        for index in kept:
            fields.append(layer.fields().at(index))
        fields.append(QgsField(_NUMBER_FIELD, QVariant.LongLong))

        def numbered(feature: QgsFeature) -> QgsFeature:
            values = feature.attributes()
            feature.setFields(fields)
            feature.setAttributes([*(values[index] for index in kept), feature.id()])
            return feature

        self._write(path, fields, layer.sourceCrs(), map(numbered, self._features(layer)))
        self.call(path, layer_called(layer.sourceName()))

    def sample(self, raster: Raster, layers: Iterable[QgsProcessingFeatureSource], path: Path) -> None:
        """Write a point at each vertex of the layers, whose Z is the raster's value there."""
        points = itertools.chain.from_iterable(self._heights(raster, layer) for layer in layers)
        first = next(points, None)
        if first is None:
            message = tr("The elevation raster has no value anywhere on the network. Check its extent and CRS.")
            raise PluginError(message)
        self._write(path, QgsFields(), raster.crs, itertools.chain([first], points))
        self.call(path, layer_called(raster.name))

    def _features(self, layer: QgsProcessingFeatureSource) -> Iterator[QgsFeature]:
        """With curves made straight. Invalid shapes come too: the engine deals with them, and names each one."""
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in layer.getFeatures(QgsFeatureRequest(), unchecked):
            if self.feedback.isCanceled():
                raise Cancelled(tr("Cancelled."))
            if feature.hasGeometry() and QgsWkbTypes.isCurvedType(feature.geometry().wkbType()):
                feature.setGeometry(QgsGeometry(feature.geometry().constGet().segmentize()))
            yield feature

    def _heights(self, raster: Raster, layer: QgsProcessingFeatureSource) -> Iterator[QgsFeature]:
        to_raster = QgsCoordinateTransform(layer.sourceCrs(), raster.crs, self.transforms)
        for feature in self._features(layer):
            for vertex in feature.geometry().vertices():
                try:
                    point = to_raster.transform(QgsPointXY(vertex))
                except QgsCsException:
                    continue
                height, has_value = raster.provider.sample(point, _HEIGHT_BAND)
                if has_value and math.isfinite(height):
                    sample = QgsFeature(QgsFields())
                    sample.setGeometry(QgsGeometry(QgsPoint(point.x(), point.y(), height)))
                    yield sample

    def _write(
        self, path: Path, fields: QgsFields, crs: QgsCoordinateReferenceSystem, features: Iterator[QgsFeature]
    ) -> None:
        first_features = list(itertools.islice(features, _FEATURES_TO_JUDGE_BY))
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = "GPKG"
        # Under their usual names, these two columns could clash with the user's fields.
        options.layerOptions = ["FID=row_of_export", "GEOMETRY_NAME=shape_of_export", "SPATIAL_INDEX=NO"]
        shape_type = _shape_type(first_features)
        writer = QgsVectorFileWriter.create(str(path), fields, shape_type, crs, self.transforms, options)
        try:
            all_features = itertools.chain(first_features, features)
            if writer.hasError() or not all(writer.addFeature(feature) for feature in all_features):
                raise PluginError(tr("A layer could not be copied for the engine: {}").format(writer.errorMessage()))
        finally:
            del writer  # closes the file


def _shape_type(features: Iterable[QgsFeature]) -> QgsWkbTypes.Type:
    """Unknown lets a file hold any mix of shapes, but it would lose their heights."""
    types = [feature.geometry().wkbType() for feature in features if feature.hasGeometry()]
    if any(QgsWkbTypes.hasZ(shape_type) for shape_type in types):
        return QgsWkbTypes.multiType(types[0])
    return QgsWkbTypes.Type.Unknown
