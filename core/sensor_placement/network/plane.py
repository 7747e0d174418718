"""Measuring on the ground, whatever the coordinate system."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely

from ..arrays import Array, BoolArray, FloatArray
from ..deferred import pyproj
from ..errors import InputError
from ..journal import Journal

_GREATEST_DEGREES = (360, 90)  # of longitude, which some data count eastward all the way round, and of latitude
_YARDSTICK = 100  # units of the map, each way


@cache
def _degrees() -> pyproj.CRS:
    return pyproj.CRS("OGC:CRS84")


def parse_crs(text: str | None) -> pyproj.CRS | None:
    try:
        return pyproj.CRS.from_user_input(text) if text else None
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"--crs {text} is not a known coordinate system. Write it like EPSG:3089.") from error


def defined(crs: pyproj.CRS | None) -> pyproj.CRS | None:
    """A GeoPackage must name a system for each layer, so it has ones such as "Undefined Cartesian SRS"."""
    return None if crs is None or crs.name.startswith("Undefined") else crs


def own_or_given(own: pyproj.CRS | None, given: str | None, journal: Journal) -> pyproj.CRS | None:
    """The system that the data states, else that of --crs."""
    crs = parse_crs(given)
    if own and crs and not crs.equals(own, ignore_axis_order=True):
        journal.warn(f"--crs has no effect here: the data states its own system, {own.name}. Change it in the layers.")
    return own or crs


def reprojected(geometries: Array, source: pyproj.CRS | None, target: pyproj.CRS | None) -> Array:
    if source is None or target is None or source == target:
        return geometries
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return np.asarray(shapely.transform(geometries, transformer.transform, interleaved=False))


def are_areas(geometries: Array) -> BoolArray:
    return np.asarray(shapely.get_dimensions(geometries) == 2)


@dataclass(frozen=True)
class Plane:
    """A flat system to work in: `crs` itself if it is projected, else a projection centred on the data."""

    crs: pyproj.CRS | None
    flat_crs: pyproj.CRS | None
    metres: float  # on the ground, per unit of `flat_crs`

    def flatten(self, geometries: Array) -> Array:
        return reprojected(geometries, self.crs, self.flat_crs)

    def restore(self, geometries: Array) -> Array:
        return reprojected(geometries, self.flat_crs, self.crs)

    def lengths(self, lines: Array) -> FloatArray:
        """True lengths in metres of flat lines."""
        if self.crs is None or self.crs.geodetic_crs is None:
            return np.asarray(shapely.length(lines) * self.metres)
        return _lengths_on_the_ellipsoid(lines, self.flat_crs)


def _lengths_on_the_ellipsoid(lines: Array, crs: pyproj.CRS | None) -> FloatArray:
    """All lines in one call, where `Geod.geometry_length` would take one for each."""
    vertices, line_of_vertex = shapely.get_coordinates(reprojected(lines, crs, _degrees()), return_index=True)
    longitudes, latitudes = vertices.T
    ellipsoid = pyproj.Geod(ellps="WGS84")
    *_azimuths, to_next_vertex = ellipsoid.inv(longitudes[:-1], latitudes[:-1], longitudes[1:], latitudes[1:])
    is_segment = line_of_vertex[:-1] == line_of_vertex[1:]
    lengths = np.bincount(line_of_vertex[:-1][is_segment], to_next_vertex[is_segment], minlength=len(lines))
    return lengths.astype(float)


def plane_of(crs: pyproj.CRS | None, geometries: Array, unit: float = 1.0) -> Plane:
    """With no `crs`, one unit of the coordinates is taken to be `unit` metres."""
    coordinates = shapely.get_coordinates(geometries)
    if crs is None or not len(coordinates):
        return Plane(crs, crs, unit)
    if crs.geodetic_crs is None:  # a local grid, which is tied to no place on Earth
        return Plane(crs, crs, crs.axis_info[0].unit_conversion_factor)

    centre = np.median(coordinates, axis=0)
    landmarks = shapely.points([centre, coordinates.min(axis=0), coordinates.max(axis=0)])
    in_degrees = shapely.get_coordinates(reprojected(landmarks, crs, _degrees()))
    if not (np.abs(in_degrees) <= _GREATEST_DEGREES).all():
        raise InputError(f"The coordinates do not fit the system {crs.name}. Set the layers' real CRS.")
    if crs.is_geographic:
        longitude, latitude = in_degrees[0]
        return Plane(crs, pyproj.CRS(proj="tmerc", lon_0=longitude, lat_0=latitude, ellps="WGS84"), 1.0)
    return Plane(crs, crs, _metres_per_unit(crs, centre))


def _metres_per_unit(crs: pyproj.CRS, place: FloatArray) -> float:
    """Measured, as a projection's stated unit can be far off: Web Mercator's metre is half a metre in Oslo."""
    yardstick = shapely.linestrings([[place, place + _YARDSTICK]])
    return float(_lengths_on_the_ellipsoid(yardstick, crs)[0] / shapely.length(yardstick)[0])
