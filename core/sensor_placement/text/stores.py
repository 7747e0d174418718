"""The files that store typed cells: workbooks, through calamine, and the tables of GIS files, through GDAL."""

import re
import warnings
from collections.abc import Iterator
from contextlib import chdir, contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import python_calamine as calamine

from ..arrays import Array, IntArray
from ..deferred import pyogrio
from ..errors import InputError
from ..limits import checked_file
from .cells import cell_of
from .error_cells import error_cells

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
GIS_SUFFIXES = (".gpkg", ".gdb", ".dbf", ".shp", ".geojson", ".json", ".fgb", ".sqlite")
NUMBER_FIELD = "number_in_source"  # of the copies that QGIS hands over
ROW_OF_NAMES = np.iinfo(np.int64).min  # the number for the names of the fields; features may have 0 or -1
NUMBERED_FORMATS = (".gpkg", ".gdb")  # their features keep their numbers when others are deleted
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and Excel's older format
_MADE_UP_NAME = re.compile(r"field_?\d+", re.I)  # of a column that QGIS found no heading for
_cells_of = np.frompyfunc(cell_of, 1, 1)


class StoredTable(NamedTuple):
    name: str
    cells: Array  # by row and column
    numbers: IntArray  # by row: that of the workbook's row or of the feature


def is_workbook(path: Path) -> bool:
    """By its content: many a file named .xls is text."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in _WORKBOOK_SIGNATURES


def workbook_tables(path: Path, wanted: str) -> list[StoredTable]:
    """The sheet that is `wanted`, or else all that are not hidden."""
    try:
        with path.open("rb") as file, calamine.CalamineWorkbook.from_filelike(file) as book:
            sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
            if wanted:
                names = [_named(wanted, [sheet.name for sheet in sheets], path, "sheet")]
            else:
                names = [sheet.name for sheet in sheets if sheet.visible == calamine.SheetVisibleEnum.Visible]
            return [_worksheet(book.get_sheet_by_name(name), path) for name in names]
    except calamine.CalamineError as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again as .xlsx, .ods or CSV, with no password."
        ) from error


def _worksheet(sheet: calamine.CalamineSheet, path: Path) -> StoredTable:
    """From A1, so that rows and columns keep their numbers and letters."""
    cells = np.array(sheet.to_python(skip_empty_area=False) or [[]], object)
    for (row, column), error in error_cells(path, sheet.name).items():
        if row < cells.shape[0] and column < cells.shape[1]:
            cells[row, column] = error
    return StoredTable(sheet.name, _cells_of(cells), np.arange(1, len(cells) + 1))


def _named(wanted: str, names: list[str], path: Path, kind: str) -> str:
    found = [name for name in names if name == wanted] or [name for name in names if name.lower() == wanted.lower()]
    if not found:
        raise InputError(f"{path} has no {kind} {wanted}. It has: {', '.join(names)}.")
    return found[0]


def gis_tables(path: Path, wanted: str, encoding: str | None) -> list[StoredTable]:
    """The fields of the layer that is `wanted`, or else of each. Their names are the first row."""
    if path.suffix.lower() not in (".dbf", ".shp"):  # other formats state their own
        encoding = None
    try:
        with opening(checked_file(path)) as file:
            names = [str(name) for name, _shapes in pyogrio.list_layers(file) if name != "layer_styles"]
            tables = []
            for name in [_named(wanted, names, path, "table")] if wanted else names:
                frame = pyogrio.read_dataframe(
                    file, layer=name, encoding=encoding, read_geometry=False, fid_as_index=True
                )
                is_numbered = path.suffix.lower() in NUMBERED_FORMATS
                tables.append(table_of_fields(name, frame, frame.index if is_numbered else np.arange(len(frame)) + 1))
            return tables
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, LookupError) as error:
        raise InputError(f"{path} cannot be read as a table ({error}). Export it again, or give --encoding.") from error


def table_of_fields(name: str, fields: pd.DataFrame, numbers: IntArray) -> StoredTable:
    if NUMBER_FIELD in fields:
        numbers = fields[NUMBER_FIELD].to_numpy()
        fields = fields.drop(columns=NUMBER_FIELD)
    cells = np.empty((len(fields) + 1, len(fields.columns)), object)
    for column, (heading, values) in enumerate(fields.items()):
        cells[0, column] = "" if _MADE_UP_NAME.fullmatch(heading) else heading.strip()
        cells[1:, column] = _cells_of(values.to_numpy(object))
    return StoredTable(name, cells, np.concatenate([[ROW_OF_NAMES], numbers]))


@contextmanager
def opening(path: Path) -> Iterator[Path]:
    """A name for `path` that pyogrio takes as it is, and silence on dropped M values and the like.

    pyogrio reads a path as a URL, unless it has a drive letter. It would cut the path of a share at a
    folder such as !GIS, or at a semicolon, and take the first part of //server/water for a host.
    """
    misread = not path.drive.endswith(":") and re.search(r"[!;]|^//", str(path))
    if misread and re.search(r"[!;]", path.name):
        raise InputError(f"{path} cannot be opened here, as its name has ! or ; in it. Rename the file.")
    with warnings.catch_warnings(action="ignore"), chdir(path.parent) if misread else nullcontext():
        yield Path(path.name) if misread else path
