"""Writing the files that are for people to read: the sensor list, the pictures and the report."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely

from ..files import write_bytes, write_text
from ..network.plane import parse_crs, reprojected
from ..options import Outputs
from ..saved.design import SavedDesign
from ..saved.study_file import StudyFile
from ..text.cells import guarded
from .tables import SENSOR_COLUMNS, Result

_DEGREE_DECIMALS = 7  # about a centimetre


def write_saved_documents(study: StudyFile, design: SavedDesign, outputs: Outputs) -> None:
    """With the names and fields that the user gave to its sensors."""
    if any((outputs.report, outputs.picture, outputs.chart, outputs.csv)):
        write_documents(design.result, study.tables(design), parse_crs(design.crs), outputs)


def write_documents(
    result: Result, tables: Mapping[str, pd.DataFrame], crs: pyproj.CRS | None, outputs: Outputs
) -> None:
    """`tables` holds the result's layers by name. Matplotlib and Jinja2 are imported only if they are needed."""
    if outputs.csv:
        # Excel takes a CSV file for UTF-8 only if it begins with a byte order mark.
        write_text(Path(outputs.csv), _sensor_list(tables["sensors"], crs), "utf-8-sig")
    picture = _map_picture(tables, crs) if outputs.picture or outputs.report else b""
    chart = _chart_picture(result) if outputs.chart or outputs.report else b""
    if outputs.picture:
        write_bytes(Path(outputs.picture), picture)
    if outputs.chart:
        write_bytes(Path(outputs.chart), chart)
    if outputs.report:
        from .report import report_page

        write_text(Path(outputs.report), report_page(result, tables, picture, chart))


def _map_picture(tables: Mapping[str, pd.DataFrame], crs: pyproj.CRS | None) -> bytes:
    from .pictures import map_png

    return map_png(tables, geographic=crs is not None and crs.is_geographic)


def _chart_picture(result: Result) -> bytes:
    from .chart_picture import chart_png

    return chart_png(result["charts"])


def _sensor_list(sensors: pd.DataFrame, crs: pyproj.CRS | None) -> str:
    """CSV. It has longitude and latitude too, if the system is tied to the Earth."""
    points = np.array(sensors["geometry"], object)
    columns = {name: sensors[name].tolist() for name in SENSOR_COLUMNS}
    columns["x"] = shapely.get_x(points)
    columns["y"] = shapely.get_y(points)
    if crs is not None and crs.geodetic_crs is not None:
        degrees = reprojected(points, crs, pyproj.CRS("OGC:CRS84"))
        columns["longitude"] = shapely.get_x(degrees).round(_DEGREE_DECIMALS)
        columns["latitude"] = shapely.get_y(degrees).round(_DEGREE_DECIMALS)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow(map(guarded, row))
    return text.getvalue()
