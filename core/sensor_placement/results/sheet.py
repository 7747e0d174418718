"""The flat paper that the documents' maps are drawn on: its scale, its north, and windows onto it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyproj
import shapely

from ..arrays import Array, FloatArray
from ..model_check.wording import is_in_us_units
from ..network.model import Network, shapes_of
from ..network.plane import Plane, plane_of, reprojected
from ..network.scale import map_scale
from ..network.units import FOOT

_DEGREES = pyproj.CRS("OGC:CRS84")
_STEP_NORTH = 1e-4  # degrees
_METRIC = (("km", 1000.0), ("m", 1.0))  # the longest first
_US = (("mi", 5280 * FOOT), ("ft", FOOT))


class ScaleBar(NamedTuple):
    length: float  # in units of the sheet
    text: str


@dataclass(frozen=True)
class Sheet:
    plane: Plane
    metres: float | None  # per unit; None if the network is drawn to no scale
    north: float | None  # degrees clockwise from up; None if the system is not tied to the Earth
    units: tuple[tuple[str, float], ...]  # of the scale bar, with their metres

    def shapes(self, table: pd.DataFrame) -> Array:
        return self.plane.flatten(shapes_of(table))

    def scale_bar(self, longest: float) -> ScaleBar | None:
        """The longest of a round length."""
        if self.metres is None:
            return None
        most = longest * self.metres
        unit, size = next((entry for entry in self.units if entry[1] <= most), self.units[-1])
        power = 10.0 ** math.floor(math.log10(most / size))
        count = max(digit * power for digit in (1, 2, 5) if digit == 1 or digit * power * size <= most)
        return ScaleBar(count * size / self.metres, f"{count:g} {unit}")

    @property
    def caption(self) -> str:
        crs = self.plane.crs
        if crs is None:
            scale = "The scale is judged by the pipes' lengths." if self.metres else "The map is not to scale."
            return f"The network has no coordinate system, so north is not known. {scale}"
        authority = crs.to_authority()
        return f"Coordinate system: {crs.name}" + (f" ({':'.join(authority)})." if authority else ".")


def sheet_of(network: Network) -> Sheet:
    units = _US if is_in_us_units(network) else _METRIC
    if network.crs is None:
        pipes = network.layers["pipes"]
        scale = map_scale(shapes_of(pipes), pipes["length"].to_numpy(float))
        return Sheet(Plane(None, None, 1.0), scale.metres if scale and scale.holds else None, None, units)
    plane = plane_of(network.crs, network.points)
    return Sheet(plane, plane.metres, _north(plane, network.points), units)


def _north(plane: Plane, points: Array) -> float | None:
    places = shapely.get_coordinates(points)
    if plane.crs is None or plane.crs.geodetic_crs is None or not len(places):
        return None
    centre = reprojected(shapely.points([np.median(places, axis=0)]), plane.crs, _DEGREES)[0]
    meridian = shapely.points([(centre.x, centre.y), (centre.x, centre.y + _STEP_NORTH)])
    east, up = np.diff(shapely.get_coordinates(reprojected(meridian, _DEGREES, plane.flat_crs)), axis=0)[0]
    return math.degrees(math.atan2(east, up))


@dataclass(frozen=True)
class Window:
    """A part of the sheet, in pixels from its top left."""

    centre: tuple[float, float]
    pixel: float  # in units of the sheet
    width: int
    height: int

    def pixels(self, places: FloatArray) -> FloatArray:
        return (places - self.centre) / (self.pixel, -self.pixel) + (self.width / 2, self.height / 2)

    def places(self, pixels: FloatArray) -> FloatArray:
        return (pixels - (self.width / 2, self.height / 2)) * (self.pixel, -self.pixel) + self.centre

    @property
    def box(self) -> shapely.Polygon:
        return shapely.box(*self.places(np.array([(0, self.height), (self.width, 0)], float)).ravel())


def window_around(shapes: Array, width: int, heights: tuple[int, int], margin: int) -> Window:
    """Its height is the one between `heights` that fits the shapes best."""
    left, bottom, right, top = shapely.total_bounds(shapes)
    pixel = max((right - left) / (width - 2 * margin), (top - bottom) / (heights[1] - 2 * margin)) or 1.0
    height = max(heights[0], round((top - bottom) / pixel) + 2 * margin)
    return Window(((left + right) / 2, (bottom + top) / 2), pixel, width, height)
