"""Pictures to lay under the close-ups: PNG or JPEG, each with a world file. QGIS writes such files of any map."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
import shapely
from PIL import Image

from ..arrays import FloatArray
from ..errors import InputError
from ..journal import Journal
from ..limits import checked_file
from ..network.plane import reprojected
from ..text.decoding import read_text
from .sheet import Sheet, Window

_WORLD_SUFFIXES = {".png": ".pgw", ".jpg": ".jgw", ".jpeg": ".jgw"}
_CREDIT_FILE = "credit.txt"
_NUMBER = re.compile(r"[+\-−]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_SHARPNESS = 1.5  # pixels of the cut-out for each of the window, as paper is finer than a screen
_QUALITY = 80
_UNREADABLE = (OSError, ValueError, SyntaxError, Image.DecompressionBombError)  # Pillow raises all of these


@dataclass(frozen=True)
class Picture:
    path: Path
    size: tuple[int, int]
    crs: pyproj.CRS | None  # None stands for the network's
    world: FloatArray  # [column, row, 1] @ world is the place of that pixel's centre

    def pixels(self, places: FloatArray, sheet: Sheet) -> FloatArray:
        """Of places on the sheet, from the picture's top left corner."""
        points = reprojected(shapely.points(places), sheet.plane.flat_crs, self.crs or sheet.plane.crs)
        return np.asarray((shapely.get_coordinates(points) - self.world[2]) @ np.linalg.inv(self.world[:2]) + 0.5)


@dataclass(frozen=True)
class Basemap:
    pictures: Sequence[Picture] = ()
    credit: str = ""

    def under(self, window: Window, sheet: Sheet) -> bytes | None:
        """A JPEG of the window, from the picture that fills most of it. None if none shows its centre."""
        frame = np.array([(0, 0), (window.width, 0), (0, window.height), (window.width, window.height)], float)
        choices = []
        for picture in self.pictures:
            corners = picture.pixels(window.places(frame), sheet)
            whole = shapely.box(0, 0, *picture.size)
            if np.isfinite(corners).all() and whole.contains(shapely.Point(corners.mean(axis=0))):
                wanted = shapely.Polygon(corners[[0, 1, 3, 2]])
                share = round(whole.intersection(wanted).area / wanted.area, 2)
                choices.append(((share, wanted.area), picture, corners))  # of two that fill it, the sharper
        if not choices:
            return None
        _, picture, corners = max(choices, key=lambda choice: choice[0])
        return _cut_out(picture, corners, (round(window.width * _SHARPNESS), round(window.height * _SHARPNESS)))


def _cut_out(picture: Picture, corners: FloatArray, size: tuple[int, int]) -> bytes:
    """`corners` are the top left, top right and bottom left of the cut-out, in the picture's pixels."""
    across = (corners[1] - corners[0]) / size[0]
    down = (corners[2] - corners[0]) / size[1]
    affine = np.column_stack([across, down, corners[0]]).ravel().tolist()
    try:
        with Image.open(picture.path) as image:
            part = image.convert("RGBA").transform(size, Image.Transform.AFFINE, affine, Image.Resampling.BICUBIC)
    except _UNREADABLE as error:
        raise _unreadable(picture.path) from error
    buffer = io.BytesIO()
    Image.alpha_composite(Image.new("RGBA", size, "white"), part).convert("RGB").save(buffer, "JPEG", quality=_QUALITY)
    return buffer.getvalue()


def read_basemap(source: str | None, journal: Journal) -> Basemap:
    """From one picture, or a folder of them."""
    if source is None:
        return Basemap()
    path = checked_file(source)
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    pictures = [_picture(file, journal) for file in files if file.suffix.lower() in _WORLD_SUFFIXES]
    if not pictures:
        raise InputError(f"--basemap: {path} has no PNG or JPEG picture. In QGIS, use Export Map to Image.")
    return Basemap(pictures, _credit_of(pictures[0].path, journal))


def _credit_of(picture: Path, journal: Journal) -> str:
    """Its file is empty where the basemap asks for none."""
    path = picture.with_name(_CREDIT_FILE)
    return read_text(path, None, journal).strip() if path.is_file() and path.stat().st_size else ""


def _picture(path: Path, journal: Journal) -> Picture:
    try:
        with Image.open(path, formats=("PNG", "JPEG")) as image:
            size = image.size
    except _UNREADABLE as error:
        raise _unreadable(path) from error
    return Picture(path, size, _crs_of(path, journal), _world_of(path, journal))


def _unreadable(path: Path) -> InputError:
    return InputError(f"--basemap: {path} is damaged, or too large. Export it again, or a smaller part of it.")


def _world_of(picture: Path, journal: Journal) -> FloatArray:
    usual = _WORLD_SUFFIXES[picture.suffix.lower()]
    spellings = [picture.with_suffix(suffix) for suffix in (usual, usual.upper(), picture.suffix + "w", ".wld")]
    path = next((path for path in spellings if path.is_file()), None)
    if path is None:
        raise InputError(f"--basemap: {picture} has no world file ({usual}). Export it with its georeference.")
    try:
        return _world_in(read_text(path, None, journal))
    except ValueError as error:
        fault = f"is not the six numbers of a world file: {str(error).rstrip('.')}"
        raise InputError(f"--basemap: {path} {fault}. Export the picture again.") from error


def _world_in(text: str) -> FloatArray:
    """Raises ValueError with the reason. No program groups the thousands here, so a comma is a decimal mark."""
    words = text.split()
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise ValueError(f"{word[:30]!r} is not a plain number")
    if len(words) != 6:
        raise ValueError(f"it has {len(words)}")
    world = np.array([word.replace(",", ".").replace("−", "-") for word in words], float).reshape(3, 2)
    if not np.isfinite(world).all() or np.linalg.det(world[:2]) == 0:
        raise ValueError("its pixels have no finite size or place")
    return world


def _crs_of(picture: Path, journal: Journal) -> pyproj.CRS | None:
    path = picture.with_suffix(".prj")
    try:
        return pyproj.CRS(read_text(path, None, journal)) if path.is_file() else None
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"--basemap: {path} is not a coordinate system. Mend it, or delete it.") from error
