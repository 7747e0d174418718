"""Our GeoPackages: their format mark, their styles, and writing one without harming what it already holds."""

from __future__ import annotations

import json
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Literal

import pandas as pd

from . import __version__
from .command_records import FileKind
from .deferred import geopandas, pyogrio, pyproj
from .errors import InputError
from .files import replacing, unwritable

FORMAT_VERSION = 1
ABOUT = "sensor_placement"  # the table of keys and values that marks a file as ours
STYLE_NAME = "Sensor Placement"
_STYLE_TABLE = """CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME)"""
_UNREGISTER = {  # the tables in which a GeoPackage lists its layers
    "gpkg_extensions": "DELETE FROM gpkg_extensions WHERE table_name = ?",
    "gpkg_geometry_columns": "DELETE FROM gpkg_geometry_columns WHERE table_name = ?",
    "gpkg_ogr_contents": "DELETE FROM gpkg_ogr_contents WHERE table_name = ?",
    "gpkg_metadata_reference": "DELETE FROM gpkg_metadata_reference WHERE table_name = ?",
    "gpkg_contents": "DELETE FROM gpkg_contents WHERE table_name = ?",
}
_UPDATE_TRIES = 5


@dataclass(frozen=True)
class Layer:
    """A table to write. With a geometry type it needs a `geometry` column. `style` is QML."""

    table: pd.DataFrame
    geometry_type: str | None = None
    style: str = ""


def connect(path: Path, mode: Literal["ro", "rw", "rwc"] = "rw") -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{sqlite_uri(path.absolute())}?mode={mode}", uri=True, timeout=5))


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a URI that names a host. So a share goes into the path, as in file:////server/share."""
    text = path.as_posix()
    if text.startswith("//?/"):  # Windows' prefix for long paths, which SQLite takes as it is
        text = str(path)
    escaped = text.replace("%", "%25").replace("?", "%3F").replace("#", "%23")
    return f"file://{escaped}" if escaped.startswith("/") else f"file:{escaped}"


def quoted(name: str) -> str:
    """Of a table or a column, for SQL."""
    return '"' + name.replace('"', '""') + '"'


def table_names(database: sqlite3.Connection) -> set[str]:
    return {name.lower() for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type != 'index'")}


def read_about(path: Path) -> dict[str, str]:
    """The format mark of a GeoPackage; empty if it is not one of ours."""
    try:
        with connect(path, "ro") as database:
            tables = table_names(database)
            about = dict(database.execute("SELECT key, value FROM sensor_placement")) if ABOUT in tables else {}
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise InputError(f"{path} is locked by another program. Save or close it there.") from error
        raise InputError(f"{path} is not a GeoPackage, or is damaged ({error}). Choose another file.") from error
    if "gpkg_contents" not in tables:
        raise InputError(f"{path} is not a GeoPackage. Choose another file.")
    version = str(about.get("format_version", FORMAT_VERSION))
    if not version.isdigit() or int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade Sensor Placement."
        )
    return about


def check_target(path: Path, kind: FileKind, names: tuple[str, ...]) -> list[str]:
    """Refuse a file in which the layers `names` would replace the user's. Returns the layers that are ours."""
    if not path.exists() or path.stat().st_size == 0:
        return []
    about = read_about(path)
    if about and about.get("kind") != kind:
        raise InputError(f"{path} holds a {about.get('kind')}, which a {kind} would destroy. Choose another output.")
    ours = [*json.loads(about["layers"]), ABOUT] if about else []
    with connect(path, "ro") as database:
        taken = sorted((table_names(database) & set(names)) - set(ours))
    if taken:
        raise InputError(f"{path} has its own layers named {', '.join(taken)}. Choose another output file.")
    return ours


def write_geopackage(
    path: Path,
    kind: FileKind,
    layers: Mapping[str, Layer],
    crs: pyproj.CRS | None,
    amend: Callable[[sqlite3.Connection], None] | None = None,
    /,
    **about: str,
) -> None:
    """Write `layers` in place of our earlier ones, all at once, keeping the user's other layers.

    `amend` may change the new layers before they take effect.
    """
    about |= {"kind": kind, "format_version": str(FORMAT_VERSION), "written_by": __version__}
    about["layers"] = json.dumps(list(layers))
    layers = {**layers, ABOUT: Layer(pd.DataFrame(about.items(), columns=["key", "value"]))}

    def fill(draft: Path) -> None:
        for name, layer in layers.items():
            _write_layer(draft, name, layer, crs)
        _write_styles(draft, {name: layer.style for name, layer in layers.items() if layer.style})
        if amend:
            with connect(draft) as database, database:
                amend(database)

    try:
        with tempfile.TemporaryDirectory(prefix="sensor-placement-") as folder:
            draft = Path(folder) / "draft.gpkg"
            if path.exists() and path.stat().st_size:
                _update(path, draft, kind, tuple(layers), fill)
            else:
                fill(draft)
                with replacing(path) as partial:
                    shutil.copyfile(draft, partial)
    except (OSError, sqlite3.Error, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise unwritable(path, error) from error


def _update(path: Path, draft: Path, kind: FileKind, names: tuple[str, ...], fill: Callable[[Path], None]) -> None:
    """Edit a copy and copy it back in one SQLite transaction, which is safe while QGIS has the file open."""

    def give_up_if_busy(status: int, _remaining: int, _total: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise sqlite3.OperationalError("another program has locked it")

    with connect(path) as target:
        for _ in range(_UPDATE_TRIES):
            version = _data_version(target)
            earlier = check_target(path, kind, names)
            draft.unlink(missing_ok=True)
            with connect(draft, "rwc") as copy:
                target.backup(copy, progress=give_up_if_busy)
                copy.execute("PRAGMA journal_mode = DELETE")
                _drop(copy, earlier)
            fill(draft)
            if _data_version(target) == version:
                with connect(draft) as copy:
                    copy.backup(target, progress=give_up_if_busy)
                return
    raise sqlite3.OperationalError("another program keeps changing it")


def _data_version(database: sqlite3.Connection) -> int:
    """It changes whenever another program writes to the file."""
    (version,) = database.execute("PRAGMA data_version").fetchone()
    return int(version)


def _drop(database: sqlite3.Connection, names: list[str]) -> None:
    """GDAL can delete a layer, but pyogrio does not offer that."""
    tables = table_names(database)
    with database:
        for name in names:
            for table in (name, f"rtree_{name}_geom"):
                database.execute(f"DROP TABLE IF EXISTS {quoted(table)}")
            for register in _UNREGISTER.keys() & tables:
                database.execute(_UNREGISTER[register], [name])
            if "layer_styles" in tables:
                database.execute(
                    "DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?", [name, STYLE_NAME]
                )


def _write_layer(path: Path, name: str, layer: Layer, crs: pyproj.CRS | None) -> None:
    table = layer.table
    if layer.geometry_type:
        geometry = geopandas.GeoSeries(table["geometry"].to_numpy(object), table.index, crs=crs)
        table = geopandas.GeoDataFrame(table.drop(columns="geometry"), geometry=geometry)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        # Version 1.2 opens without a warning in the GDAL of every supported QGIS.
        pyogrio.write_dataframe(
            table, path, name, "GPKG", geometry_type=layer.geometry_type, dataset_options={"VERSION": "1.2"}
        )


def _write_styles(path: Path, styles: Mapping[str, str]) -> None:
    """Into the table in which QGIS looks for each layer's default style."""
    with connect(path) as database, database:
        database.execute(_STYLE_TABLE)
        database.execute(
            "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
            "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
        )
        for name, style in styles.items():
            database.execute("UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", [name])
            database.execute(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, "
                "styleName, styleQML, useAsDefault) VALUES ('', '', ?, 'geom', ?, ?, 1)",
                [name, STYLE_NAME, style],
            )
