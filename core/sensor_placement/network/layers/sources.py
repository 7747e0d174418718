"""Reading vector layers: in files, in folders and in a caller's GeoDataFrames."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from ...arguments import LayerSource
from ...arrays import Array, BoolArray, IntArray
from ...errors import InputError, WrongTypeError
from ...limits import MAX_NODES, checked_file
from ...options import LAYER_ROLES
from ..model import Table, shapes_of, with_shapes
from .frames import crs_of_frame, table_of_frame

Source: TypeAlias = str | Table  # FILE, FILE|layername=NAME as QGIS writes it, or a frame

_LAYER_MARK = "|layername="
_NUMBERED_FORMATS = (".gpkg", ".gdb")  # their features keep their numbers when others are deleted
_NUMBER_FIELD = "number_in_source"  # of the copies that QGIS hands over
_MAX_FEATURES = 3 * MAX_NODES
_READ_ERRORS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    UnicodeError,
    shapely.errors.GEOSException,
)


@dataclass(frozen=True)
class RawLayer:
    """A layer as stored: its fields and, unless it is a plain table, a `geometry` column. A missing shape is None."""

    table: Table
    crs: pyproj.CRS | None
    own_numbers: IntArray | None = None  # by row, where the features are not simply counted from 1

    @property
    def numbers(self) -> IntArray:
        """What the user knows each feature by, if it has no id."""
        return np.arange(1, len(self.table) + 1) if self.own_numbers is None else self.own_numbers

    def only(self, kept: BoolArray) -> "RawLayer":
        """The rows that are `kept`, which keep their numbers."""
        return RawLayer(self.table[kept].reset_index(drop=True), self.crs, self.numbers[kept])

    @property
    def shapes(self) -> Array:
        return shapes_of(self.table) if "geometry" in self.table else np.full(len(self.table), None)


def file_of(source: str) -> str:
    return source.partition(_LAYER_MARK)[0]


def layer_in(file: str | Path, name: str) -> str:
    return f"{file}{_LAYER_MARK}{name}"


def checked_sources(layers: Mapping[str, LayerSource | None]) -> dict[str, Source]:
    """A caller's layers by role, without the roles that were left empty."""
    sources: dict[str, Source] = {}
    for role, layer in layers.items():
        if role not in LAYER_ROLES:
            raise InputError(f"There is no layer role {role!r}. Choose among: {', '.join(LAYER_ROLES)}.")
        if isinstance(layer, str | os.PathLike):
            if path := os.fsdecode(layer):
                sources[role] = path
        elif layer is not None:
            sources[role] = _checked_frame(layer, role)
    if "pipes" not in sources:
        raise InputError("A network needs a layer of pipes. Give it as pipes.")
    return sources


def _checked_frame(layer: object, role: str) -> Table:
    if not isinstance(layer, pd.DataFrame):
        raise WrongTypeError(f"The {role} cannot be of the type {type(layer).__name__}. Give a path or a GeoDataFrame.")
    return layer


def layer_names(path: Path) -> list[str]:
    try:
        with _opening(checked_file(path)) as file:
            return [str(name) for name, _geometry_type in pyogrio.list_layers(file)]
    except _READ_ERRORS as error:
        raise InputError(
            f"{path} cannot be read as GIS data ({error}). Give a GeoPackage, shapefile, GeoJSON or geodatabase."
        ) from error


def name_for(role: str, names: list[str], place: Path) -> str | None:
    """The name that is `role`, in the plural or the singular, or else ends in it as in Town_Pipes."""
    stems = {name: Path(name).stem.lower() for name in names}
    found = [name for name in names if stems[name] in (role, role.removesuffix("s"))]
    if not found:
        found = [name for name in names if re.search(rf"[\W_]{role}?$", stems[name])]
    if len(found) > 1:
        raise InputError(f"{place} has several layers of {role}: {', '.join(found)}. Name them with build.")
    return found[0] if found else None


def read_layer(source: Source, role: str, encoding: str | None = None) -> RawLayer:
    """`encoding` is that of a shapefile. Other formats state their own."""
    layer = _read_file(source, role, encoding) if isinstance(source, str) else _read_frame(source, role)
    table = layer.table
    if "geometry" in table:
        shapes = shapes_of(table)
        is_finite = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        shapes[shapely.is_empty(shapes) | ~is_finite] = None
        table = with_shapes(table, shapes)
    # A GeoPackage must name a system for each layer, so it has ones such as "Undefined Cartesian SRS".
    has_crs = layer.crs is not None and not layer.crs.name.startswith("Undefined")
    return RawLayer(table, layer.crs if has_crs else None, layer.own_numbers)


def _read_frame(source: object, role: str) -> RawLayer:
    frame = _checked_frame(source, role)
    _check_size(f"The {role} frame", len(frame))
    table = table_of_frame(frame, role)
    return RawLayer(table, crs_of_frame(frame))


def _read_file(source: str, role: str, encoding: str | None) -> RawLayer:
    file, _, name = source.partition(_LAYER_MARK)
    path = Path(file)
    name = name or _only_layer(path, role)
    if path.suffix.lower() != ".shp":
        encoding = None
    try:
        with _opening(path) as plain_path:
            _check_size(source, pyogrio.read_info(plain_path, layer=name, encoding=encoding)["features"])
            frame = pyogrio.read_dataframe(
                plain_path, layer=name, encoding=encoding, on_invalid="ignore", fid_as_index=True
            )
    except _READ_ERRORS as error:
        raise InputError(f"The {role} in {source} cannot be read ({error}). Export the layer again.") from error
    table = pd.DataFrame(frame)
    numbers = table.index.to_numpy() if path.suffix.lower() in _NUMBERED_FORMATS else None
    if _NUMBER_FIELD in table:
        numbers = table.pop(_NUMBER_FIELD).to_numpy()
    return RawLayer(table.reset_index(drop=True), getattr(frame, "crs", None), numbers)


def _only_layer(path: Path, role: str) -> str:
    """The name of the file's one layer, or of the one that is named for `role`."""
    names = [name for name in layer_names(path) if name != "layer_styles"]
    chosen = names[0] if len(names) == 1 else name_for(role, names, path)
    if chosen is None:
        raise InputError(f"{path} has the layers {', '.join(names)}. Name the {role} as '{layer_in(path, 'NAME')}'.")
    return chosen


def _check_size(what: str, features: int) -> None:
    if features > _MAX_FEATURES:
        raise InputError(f"{what} has {features:,} features; the limit is {_MAX_FEATURES:,}. Filter it.")


@contextmanager
def _opening(path: Path) -> Iterator[Path]:
    """A name for `path` that pyogrio takes as it is, and silence on dropped M values and the like.

    pyogrio reads a path as a URL, unless it has a drive letter. It would cut the path of a share at a
    folder such as !GIS, or at a semicolon, and take the first part of //server/water for a host.
    """
    misread = not path.drive.endswith(":") and re.search(r"[!;]|^//", str(path))
    if misread and re.search(r"[!;]", path.name):
        raise InputError(f"{path} cannot be opened here, as its name has ! or ; in it. Rename the file.")
    with warnings.catch_warnings(action="ignore"), chdir(path.parent) if misread else nullcontext():
        yield Path(path.name) if misread else path
