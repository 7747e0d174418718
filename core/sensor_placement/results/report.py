"""The report: one HTML page that needs no other file. report.html.jinja lays it out."""

import base64
import datetime
import hashlib
from importlib import resources
from typing import NamedTuple

import jinja2

from ..journal import Journal, some
from . import facts
from .account import Glossary, account_of
from .basemap import Basemap
from .close_ups import MOST_CLOSE_UPS, CloseUp, close_ups
from .comparison import run_rows, study_rows
from .drawing import GRAIN, data_url
from .overview import overview
from .plan import Plan, site_names
from .setting_texts import setting_rows
from .sheet import sheet_of
from .tables import Rows
from .themes import MARKER_LEGENDS

_MOST_OWN_FIELDS = 2  # in the table of sensors; more would not fit on paper, and get a table of their own


class Site(NamedTuple):
    title: str
    close_up: CloseUp | None
    facts: list[tuple[str, str]]
    alternatives: Rows


def report_page(plan: Plan, chart_png: bytes, basemap: Basemap, journal: Journal) -> str:
    sheet = sheet_of(plan.network)
    views = close_ups(plan, sheet, basemap)
    if basemap.pictures and (bare := [name for name, view in views.items() if not view.basemap]):
        journal.warn(f"--basemap: no picture shows the site of {some(bare)}. Check their extent and coordinate system.")
    script = _resource("report.js")
    return (
        _environment()
        .get_template("report.html.jinja")
        .render(
            plan=plan,
            date=_in_words(datetime.date.fromisoformat(plan.date)) if plan.date else "",
            today=_in_words(datetime.date.today()),
            account=account_of(plan),
            glossary=Glossary(),
            overview=overview(plan, sheet),
            caption=sheet.caption,
            sensor_tables=_sensor_tables(plan),
            sites=_sites(plan, views),
            credit=basemap.credit if any(view.basemap for view in views.values()) else "",
            study=study_rows(plan),
            run=run_rows(plan.result),
            chart_url=data_url(chart_png, "png"),
            settings=setting_rows(plan.tables["settings"]),
            style=_resource("report.css"),
            script=script,
            script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_resource),
        autoescape=True,  # ids and file names come from the user's data
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(GRAIN=GRAIN, MARKER_LEGENDS=MARKER_LEGENDS)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _in_words(date: datetime.date) -> str:
    return f"{date.day} {date:%B %Y}"


def _sensor_tables(plan: Plan) -> list[Rows]:
    ours = facts.sensor_facts(plan)
    own = facts.own_facts(plan, "sensors", ours)
    if sum(map(any, own.values())) <= _MOST_OWN_FIELDS:
        return [facts.as_rows(ours | own)]
    return [facts.as_rows(ours), facts.as_rows({"No.": ours["No."], "Site": ours["Site"], **own})]


def _sites(plan: Plan, views: dict[str, CloseUp]) -> list[Site]:
    sensors = plan.tables["sensors"].head(MOST_CLOSE_UPS)
    ours = facts.sensor_facts(plan)
    told = {heading: texts for heading, texts in ours.items() if heading not in ("No.", "Site")}
    told |= facts.own_facts(plan, "sensors", ours)
    alternatives = _alternative_rows(plan)
    return [
        Site(f"Sensor {order}: {name}", views.get(node), facts.of_one(told, position), alternatives.get(node, []))
        for position, (order, name, node) in enumerate(
            zip(sensors["install_order"], site_names(sensors), sensors["name"], strict=True)
        )
    ]


def _alternative_rows(plan: Plan) -> dict[str, Rows]:
    """By the sensor that they stand in for."""
    if "alternatives" not in plan.tables:
        return {}
    ours = facts.alternative_facts(plan)
    if any(ours["Latitude, longitude"]):  # one pair of coordinates is all that fits
        del ours["X, Y"]
    heading, *rows = facts.as_rows(ours | facts.own_facts(plan, "alternatives", ours))
    by_sensor: dict[str, Rows] = {}
    for sensor, row in zip(plan.tables["alternatives"]["sensor"], rows, strict=True):
        by_sensor.setdefault(sensor, [heading]).append(row)
    return by_sensor
