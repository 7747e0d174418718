"""QGIS layers to files that the engine can read, with their unsaved edits, filters and selections."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ..common import PluginError, tr
from ..engine.process import Cancelled


def features_of(source: Any, feedback: Any) -> Iterator[Any]:
    """Invalid shapes too: the engine deals with them, and names each one."""
    for feature in source.getFeatures(
        QgsFeatureRequest(), QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    ):
        if feedback.isCanceled():
            raise Cancelled(tr("Cancelled."))
        if feature.hasGeometry() and QgsWkbTypes.isCurvedType(feature.geometry().wkbType()):
            feature.setGeometry(QgsGeometry(feature.geometry().constGet().segmentize()))
        yield feature


def write_features(path: str, fields: Any, crs: Any, features: Iterable[Any], context: Any) -> str:
    features = iter(features)
    first = list(itertools.islice(features, 1000))
    shapes = [feature.geometry().wkbType() for feature in first if feature.hasGeometry()]
    kind = shapes[0] if any(map(QgsWkbTypes.hasZ, shapes)) else QgsWkbTypes.Type.Unknown  # Unknown would lose Z
    features = itertools.chain(first, features)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerOptions = ["FID=row_of_export", "GEOMETRY_NAME=shape_of_export", "SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(
        path, fields, QgsWkbTypes.multiType(kind), crs, context.transformContext(), options
    )
    try:
        if writer.hasError() or not all(writer.addFeature(feature) for feature in features):
            raise PluginError(tr("A layer could not be copied for the engine: {}").format(writer.errorMessage()))
    finally:
        del writer  # closes the file
    return path


def sampled_heights(raster: Any, raster_crs: Any, sources: list[Any], context: Any, feedback: Any) -> Iterator[Any]:
    """A point at each vertex of the layers, whose Z is the raster's value there."""
    found = 0
    for source in sources:
        transform = QgsCoordinateTransform(source.sourceCrs(), raster_crs, context.transformContext())
        for feature in features_of(source, feedback):
            for vertex in feature.geometry().vertices():
                try:
                    point = transform.transform(QgsPointXY(vertex))
                except QgsCsException:
                    continue
                height, valid = raster.sample(point, 1)
                if valid and math.isfinite(height):
                    found += 1
                    sample = QgsFeature(QgsFields())
                    sample.setGeometry(QgsGeometry(QgsPoint(point.x(), point.y(), height)))
                    yield sample
    if not found:
        raise PluginError(tr("The elevation raster has no value anywhere on the network. Check its extent and CRS."))
