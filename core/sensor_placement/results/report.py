"""The report: one HTML page that needs no other file. report.html.jinja lays it out."""

import base64
from collections.abc import Mapping
from importlib import resources

import jinja2
import pandas as pd

from ..network.problems import counted_repairs
from ..terms import terms_in_use
from .styles import ALIASES
from .tables import SENSOR_COLUMNS, Result, Rows, design_rows, number


def report_page(result: Result, tables: Mapping[str, pd.DataFrame], map_png: bytes, chart_png: bytes) -> str:
    """`tables` holds the result's layers by name."""
    result = terms_in_use().sentences_of(result)
    return _template().render(
        verdict=result.get("verdict"),  # the results of early releases have none
        findings=result.get("findings", []),
        summary=result["summary"],
        map_url=_data_url(map_png),
        sensors=_sensor_rows(tables["sensors"]),
        proof=_proof_rows(result),
        chart_url=_data_url(chart_png),
        designs=design_rows(result),
        warnings=result["warnings"],
        repairs=_repairs(tables),
        tables=result.get("tables", []),
        settings=_setting_rows(tables["settings"]),
    )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,  # ids and file names come from the user's data
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.from_string(resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8"))


def _data_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _sensor_rows(sensors: pd.DataFrame) -> Rows:
    rows = [[ALIASES.get(name, name.capitalize()) for name in SENSOR_COLUMNS]]
    for sensor in sensors.to_dict("records"):
        rows.append([number(sensor[name]) for name in SENSOR_COLUMNS])
    return rows


def _proof_rows(result: Result) -> Rows:
    """Empty if the result has no bound."""
    if result.get("bound") is None:
        return []
    figures = [number(result[key]) for key in ("value", "bound", "optimal")]
    return [["Value", "Bound", "Proven optimal"], figures]


def _repairs(tables: Mapping[str, pd.DataFrame]) -> str:
    """Blank if there were none."""
    count = int((tables["problems"]["severity"] == "repair").sum()) if "problems" in tables else 0
    return counted_repairs(count) if count else ""


def _setting_rows(settings: pd.DataFrame) -> Rows:
    rows = [[setting.meaning, setting.value] for setting in settings.itertuples()]
    return [["Setting", "Value"], *rows]
