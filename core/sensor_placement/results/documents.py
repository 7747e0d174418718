"""Writing the files that are for people to read: the sensor list, the pictures and the report."""

import csv
import io
from pathlib import Path

import pandas as pd

from ..files import write_bytes, write_text
from ..journal import Journal
from ..options import Outputs
from ..text.cells import guarded
from .plan import Plan
from .tables import SENSOR_COLUMNS

_DEGREES = ("longitude", "latitude")
_LATER_COLUMNS = ("site", "address", "address_distance", "main", "main_diameter", "main_size", "aim_value", "aim_loss")


def wants_documents(outputs: Outputs) -> bool:
    return any((outputs.report, outputs.picture, outputs.chart, outputs.csv))


def write_documents(plan: Plan, outputs: Outputs, journal: Journal, basemap: str | None = None) -> None:
    """Matplotlib and Jinja2 are imported only if they are needed."""
    chart = _chart_picture(plan) if outputs.chart or outputs.report else b""
    if outputs.report:  # first, so that a faulty basemap leaves no file behind
        from .basemap import read_basemap
        from .report import report_page

        write_text(Path(outputs.report), report_page(plan, chart, read_basemap(basemap, journal), journal))
    if outputs.chart:
        write_bytes(Path(outputs.chart), chart)
    if outputs.picture:
        from .pictures import map_png

        write_bytes(Path(outputs.picture), map_png(plan))
    if outputs.csv:
        # Excel takes a CSV file for UTF-8 only if it begins with a byte order mark.
        write_text(Path(outputs.csv), _sensor_list(plan), "utf-8-sig")


def _chart_picture(plan: Plan) -> bytes:
    from .chart_picture import chart_png

    return chart_png(plan.result["charts"])


def _sensor_list(plan: Plan) -> str:
    """CSV. The columns of the first release keep their places, and the user's own come last."""
    crs = plan.network.crs
    is_on_earth = crs is not None and crs.geodetic_crs is not None
    released = [*SENSOR_COLUMNS, "x", "y", *(_DEGREES if is_on_earth else ())]
    sensors = plan.tables["sensors"]
    own = plan.own_fields.get("sensors", [])
    table = sensors.reindex(columns=[*released, *(name for name in _LATER_COLUMNS if name not in own), *own])
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(guarded, table.columns))
    for row in zip(*(table[name].tolist() for name in table), strict=True):
        writer.writerow(map(_cell, row))
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, dict):  # a field of bytes
        return value["hex"]
    return "" if pd.isna(value) else guarded(value)
