"""What is made from a result for people to read: the HTML report, the pictures and the sensor list."""

import base64
import csv
import io
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..files import replacing, write_text
from ..network.plane import reprojected
from ..options import Outputs
from ..text import guarded
from .styles import ALIASES
from .tables import design_rows, number

_CSS = """body{font:15px/1.5 system-ui,sans-serif;color:#1a1a1a;max-width:62em;margin:2em auto;padding:0 1em}
h2{margin-top:1.6em;border-bottom:1px solid #ccc}img{max-width:100%}table{border-collapse:collapse;font-size:14px}
th,td{padding:.25em .8em;text-align:left;border-bottom:1px solid #e3e3e3}th{background:#f3f5f7}"""
_SENSOR_COLUMNS = ("install_order", "name", "kind", "existing", "first_detections", "lost_without")


def write_documents(result: dict[str, Any], tables: dict[str, Any], crs: Any, outputs: Outputs) -> None:
    """`tables` holds the result's layers by name."""
    if outputs.csv:
        write_text(Path(outputs.csv), _sensor_list(tables["sensors"], crs), "utf-8-sig")
    if not (outputs.report or outputs.picture or outputs.chart):
        return
    from .pictures import chart_png, map_png  # Matplotlib is slow to import

    picture = map_png(tables, bool(crs and crs.is_geographic)) if outputs.report or outputs.picture else b""
    chart = chart_png(result["charts"]) if outputs.report or outputs.chart else b""
    for path, image in ((outputs.picture, picture), (outputs.chart, chart)):
        if path:
            with replacing(Path(path)) as partial:
                partial.write_bytes(image)
    if outputs.report:
        write_text(Path(outputs.report), _page(result, tables, picture, chart))


def _sensor_list(sensors: Any, crs: Any) -> str:
    points = np.array(sensors["geometry"], object)
    columns = {name: sensors[name].tolist() for name in _SENSOR_COLUMNS} | {
        "x": shapely.get_x(points),
        "y": shapely.get_y(points),
    }
    if crs is not None and crs.geodetic_crs is not None:
        degrees = reprojected(points, crs, "OGC:CRS84")
        columns |= {"longitude": shapely.get_x(degrees).round(7), "latitude": shapely.get_y(degrees).round(7)}
    text = io.StringIO()
    csv.writer(text).writerows([list(columns), *(map(guarded, row) for row in zip(*columns.values(), strict=True))])
    return text.getvalue()


def _tags(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _table(rows: list[list[str]]) -> str:
    body = "".join(f"<tr>{_tags('td', row)}</tr>" for row in rows[1:])
    return f"<table><tr>{_tags('th', rows[0])}</tr>{body}</table>" if rows else ""


def _image(png: bytes, text: str) -> str:
    return f'<img alt="{text}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def _page(result: dict[str, Any], tables: dict[str, Any], picture: bytes, chart: bytes) -> str:
    sensors = [
        [number(value) for value in row] for row in tables["sensors"][list(_SENSOR_COLUMNS)].astype(object).to_numpy()
    ]
    proof = [["Value", "Bound", "Proven optimal"], [number(result.get(key)) for key in ("value", "bound", "optimal")]]
    explained = "No design that meets the constraints can be better than the bound, for the simulated events and flows."
    sections = {
        "Summary": _tags("p", result["summary"]),
        "Map": _image(picture, "Map of the sensors and their coverage zones"),
        "Sensors": _table([[ALIASES.get(name, name.capitalize()) for name in _SENSOR_COLUMNS], *sensors]),
        "Proof of optimality": _tags("p", [explained]) + _table(proof) if result.get("bound") is not None else "",
        "Designs compared": _image(chart, "Chart of the designs") + _table(design_rows(result)),
        "Assumptions and warnings": f"<ul>{_tags('li', result['warnings'] or ['None.'])}</ul>",
        "Settings": _table([["Setting", "Value"], *tables["settings"][["meaning", "value"]].to_numpy().tolist()]),
    }
    body = "\n".join(f"<h2>{title}</h2>{content}" for title, content in sections.items() if content)
    head = f'<meta charset="utf-8"><title>Sensor placement</title><style>{_CSS}</style>'
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}</head><body><h1>Sensor placement</h1>\n{body}</body></html>\n'
    )
