"""An elevation raster, as the points at which the network's layers have a vertex. The QGIS plugin does the same."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...arrays import FloatArray
from ...deferred import pyproj
from ...errors import InputError
from ...limits import checked_file
from ..plane import reprojected
from .sources import RawLayer

_SUFFIXES = (".tif", ".tiff", ".asc", ".vrt", ".img", ".bil", ".dem", ".hgt", ".jp2", ".adf", ".sdat", ".nc")
_HEIGHT_BAND = 1
_TILE = 1024  # cells each way that are read at once, since a country's raster does not fit in memory


def is_raster(source: object) -> bool:
    return isinstance(source, str) and Path(source).suffix.lower() in _SUFFIXES


def sampled_raster(path: str, layers: Iterable[RawLayer], crs: pyproj.CRS | None) -> RawLayer:
    """`crs` is that of any layer that states none. Vertices with no value get no point."""
    with _opened(path) as raster:
        own_crs = pyproj.CRS(raster.crs.to_wkt()) if raster.crs else None
        shapes = [reprojected(layer.shapes, layer.crs or crs, own_crs or crs) for layer in layers]
        places = np.unique(shapely.get_coordinates(np.concatenate(shapes)), axis=0)
        heights = _heights(raster, places)
    has_height = np.isfinite(heights)
    if not has_height.any():
        raise InputError(f"The raster {path} has no value anywhere on the network. Check its extent and its CRS.")
    points = pd.Series(shapely.points(places[has_height]), dtype=object)
    return RawLayer(pd.DataFrame({"elevation": heights[has_height], "geometry": points}), own_crs)


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    try:
        import rasterio
    except ImportError as error:  # the plugin's own engine lacks it, as QGIS reads rasters itself
        raise InputError(f"Reading {path} needs the package rasterio. Install it beside the engine.") from error
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(checked_file(path)) as raster:
            if raster.transform.is_identity:
                raise InputError(f"The raster {path} has no place on the map. Georeference it.")
            yield raster
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path} cannot be read as a raster ({error}). Save it again as a GeoTIFF.") from error


def _heights(raster: Any, places: FloatArray) -> FloatArray:
    """The value of the cell that each place lies in; NaN outside the raster, and where it has no data."""
    columns, rows = np.floor(~raster.transform * tuple(places.T))
    inside = np.flatnonzero((rows >= 0) & (rows < raster.height) & (columns >= 0) & (columns < raster.width))
    cells = pd.DataFrame({"row": rows[inside], "column": columns[inside]}, inside, dtype=int)
    heights = np.full(len(places), np.nan)
    for _tile, own in cells.groupby([cells["row"] // _TILE, cells["column"] // _TILE]):
        top, left = own.min()
        bottom, right = own.max() + 1
        values = raster.read(_HEIGHT_BAND, window=((top, bottom), (left, right)), masked=True)
        heights[own.index] = values[own["row"] - top, own["column"] - left].astype(float).filled(np.nan)
    return np.asarray(heights * raster.scales[0] + raster.offsets[0])
