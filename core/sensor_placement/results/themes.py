"""What the picture and the report's map show: markers, and each theme as classes of features."""

import string
from typing import NamedTuple

import pandas as pd

from ..metrics.zones import NO_EVENTS_ZONE, UNCOVERED_ZONE
from . import palette
from .plan import Plan, site_names

THIN = 1.0  # pixels
_THICK = 2.0
_GREY_ZONE_OPACITY = {UNCOVERED_ZONE: palette.UNCOVERED_OPACITY, NO_EVENTS_ZONE: 0.075}
MARKER_LEGENDS = {  # by kind
    "sensor": "Sensor",
    "existing": "Existing sensor",
    "alternative": "Alternative site",
    "reservoir": "Source",
    "tank": "Tank",
}


class Class(NamedTuple):
    """Features that look alike."""

    legend: str
    colour: str
    width: float  # of a line or a dot
    features: pd.DataFrame


class Zone(NamedTuple):
    legend: str
    colour: str
    opacity: float
    has_sensor: bool


def time_classes(plan: Plan) -> list[Class]:
    """Of links, the quickest first. Empty if the result has no such layer."""
    classes = []
    for grade, links in _by_grade(plan.mapped("detection_time")):
        width = THIN if grade == palette.NO_EVENTS_GRADE else 1.4 if grade >= palette.SELDOM_GRADE else _THICK
        classes.append(Class(links["label"].iloc[0], palette.TIME_COLOURS[grade], width, links))
    return classes


def left_out_classes(plan: Plan) -> list[Class]:
    """One, or none if the model has all the pipe."""
    links = plan.mapped("left_out")
    return [Class(palette.LEFT_OUT_LEGEND, palette.LEFT_OUT, THIN, links)] if len(links) else []


def risk_classes(plan: Plan) -> list[Class]:
    """Of nodes, the worst first. Empty if the result has no such layer."""
    classes = []
    for grade, nodes in sorted(_by_grade(plan.mapped("remaining_risk")), key=lambda entry: -entry[0]):
        colour = palette.NO_EVENTS if grade == palette.NO_EVENTS_GRADE else palette.RISK_COLOURS[grade]
        classes.append(Class(nodes["label"].iloc[0], colour, 3.5 + 1.5 * grade, nodes))
    return classes


def _by_grade(table: pd.DataFrame) -> list[tuple[int, pd.DataFrame]]:
    """Ascending, but for the features with no events, which are last."""
    groups = list(table.groupby("grade")) if len(table) else []
    return sorted(groups, key=lambda entry: entry[0] == palette.NO_EVENTS_GRADE)


def coverage_classes(plan: Plan) -> list[Class]:
    """Of links, the best covered first."""
    links = plan.mapped("pipes")
    if links.empty:
        return []
    share = links["covered_share"].astype(float)
    classes = []
    for shares in reversed(palette.SHARE_CLASSES):
        in_class = share.between(shares.low, shares.high, inclusive="right")
        classes.append(Class(shares.legend, shares.colour, _THICK if shares.is_covered else THIN, links[in_class]))
    classes.append(Class(palette.NO_EVENTS_LEGEND, palette.NO_EVENTS, THIN, links[share.isna()]))
    return [entry for entry in classes if len(entry.features)]


def zones(plan: Plan) -> list[Zone]:
    """Of each mapped feature of coverage_zones."""
    looks = []
    for row in plan.mapped("coverage_zones").itertuples():
        if row.zone in _GREY_ZONE_OPACITY:
            looks.append(Zone(row.label, palette.UNCOVERED, _GREY_ZONE_OPACITY[row.zone], has_sensor=False))
        else:
            looks.append(Zone(row.label, palette.sensor_colour(row.zone), palette.ZONE_OPACITY, has_sensor=True))
    return looks


def markers(plan: Plan) -> pd.DataFrame:
    """The mapped sensors, sources and alternatives, the most important first.

    Each has a `kind`, a `text`, a `geometry`, and the `layer` and the `row` that it comes from.
    """
    sensors = plan.mapped("sensors")
    sources = plan.mapped("sources")
    alternatives = plan.mapped("alternatives")
    rows = []
    for sensor, name in zip(sensors.itertuples(), site_names(sensors), strict=True):
        kind = "existing" if sensor.existing else "sensor"
        rows.append((kind, f"#{sensor.install_order} {name}", sensor.geometry, "sensors", sensor.Index))
    for source, name in zip(sources.itertuples(), site_names(sources), strict=True):
        rows.append((source.kind, name, source.geometry, "sources", source.Index))
    marks = alternative_marks(plan)
    for site in alternatives.itertuples():
        rows.append(("alternative", marks[site.Index], site.geometry, "alternatives", site.Index))
    return pd.DataFrame(rows, columns=["kind", "text", "geometry", "layer", "row"], dtype=object)


def alternative_marks(plan: Plan) -> dict[int, str]:
    """By row: 2a is the best stand-in for sensor 2."""
    if "alternatives" not in plan.tables:
        return {}
    sensors = plan.tables["sensors"]
    order = dict(zip(sensors["name"], sensors["install_order"], strict=True))
    sites = plan.tables["alternatives"].itertuples()
    return {site.Index: f"{order[site.sensor]}{string.ascii_lowercase[site.rank - 1]}" for site in sites}
