"""The fields of a result's features, in words for the report."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ..journal import capitalised, span
from ..model_check.wording import figure, is_in_us_units, percent
from ..network.units import FOOT, MINUTE
from ..objectives import AIMS
from .plan import Plan, site_names
from .tables import Rows
from .themes import MARKER_LEGENDS, alternative_marks

Facts = dict[str, list[str]]  # by heading, a text for each feature; blank where it has no value
_SHARE_TITLES = tuple(aim.title for aim in AIMS.values() if aim.kind == "share")


def aim_figure(title: str, value: float) -> str:
    return percent(value) if title in _SHARE_TITLES else figure(value)


def as_rows(facts: Facts) -> Rows:
    """Without the columns that are all blank."""
    filled = {heading: texts for heading, texts in facts.items() if any(texts)}
    return [list(filled), *map(list, zip(*filled.values(), strict=True))]


def of_one(facts: Facts, position: int) -> list[tuple[str, str]]:
    return [(heading, texts[position]) for heading, texts in facts.items() if texts[position]]


def _texts(table: pd.DataFrame, column: str, worded: Callable[[Any], str] = str) -> list[str]:
    if column not in table:
        return [""] * len(table)
    return ["" if pd.isna(value) else worded(value) for value in table[column].tolist()]


def _joined(separator: str, *columns: list[str]) -> list[str]:
    return [separator.join(filter(None, texts)) for texts in zip(*columns, strict=True)]


def _unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def sensor_facts(plan: Plan) -> Facts:
    sensors = plan.tables["sensors"]
    title = plan.result.get("aim_title")
    facts = {"No.": _texts(sensors, "install_order"), **_site_facts(plan, sensors)}
    facts["Site"] = _joined(" ", facts["Site"], _texts(sensors, "existing", lambda exists: "(existing)" * bool(exists)))
    if title and "aim_loss" in sensors:
        facts[f"{capitalised(title)}, once it is in"] = _texts(sensors, "aim_value", lambda own: aim_figure(title, own))
        facts["Worse by, if it alone fails"] = _texts(sensors, "aim_loss", lambda own: aim_figure(title, own))
    else:
        facts["Events detected first"] = _texts(sensors, "first_detections", figure)
        facts["Events lost without it"] = _texts(sensors, "lost_without", figure)
    return facts


def alternative_facts(plan: Plan) -> Facts:
    sites = plan.tables["alternatives"]
    title = plan.result["aim_title"]
    facts = {"No.": list(alternative_marks(plan).values()), **_site_facts(plan, sites)}
    facts[capitalised(title)] = _texts(sites, "aim_value", lambda value: aim_figure(title, value))
    facts["Against the first choice"] = _texts(sites, "aim_loss", lambda loss: difference(title, loss))
    return facts


def difference(title: str, loss: float) -> str:
    if loss == 0:
        return "the same"
    return f"{aim_figure(title, abs(loss))} {'worse' if loss > 0 else 'better'}"


def _site_facts(plan: Plan, sites: pd.DataFrame) -> Facts:
    names = site_names(sites)
    unit, size = ("ft", FOOT) if is_in_us_units(plan.network) else ("m", 1.0)
    distances = _texts(sites, "address_distance", lambda metres: _unbroken(f"({metres / size:.0f} {unit} away)"))
    crs = plan.network.crs
    is_geographic = crs is not None and crs.is_geographic
    on_the_grid = _joined(", ", *(_texts(sites, axis, "{:.1f}".format if crs else "{:.8g}".format) for axis in "xy"))
    in_degrees = _joined(", ", *(_texts(sites, axis, "{:.6f}".format) for axis in ("latitude", "longitude")))
    return {
        "Site": names,
        "Node": [node if node != name else "" for node, name in zip(sites["name"], names, strict=True)],
        "Nearest address": _joined(" ", _texts(sites, "address"), distances),
        "Main": _texts(sites, "main"),
        "Size": _texts(sites, "main_size", _unbroken),
        "X, Y": [""] * len(sites) if is_geographic else on_the_grid,
        "Latitude, longitude": in_degrees,
    }


def own_facts(plan: Plan, layer: str, beside: Facts) -> Facts:
    """The user's own fields, as they were typed. None takes a heading of the facts `beside` them."""
    table = plan.tables[layer]
    columns = plan.own_fields.get(layer, [])
    return {f"{name} (own)" if name in beside else name: _texts(table, name, _as_typed) for name in columns}


def _as_typed(value: object) -> str:
    if isinstance(value, dict):
        return "(a file)"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def source_facts(plan: Plan) -> Facts:
    sources = plan.tables["sources"]
    return {"Name": site_names(sources), "Kind": _texts(sources, "kind", MARKER_LEGENDS.__getitem__)}


def link_facts(plan: Plan, links: pd.DataFrame) -> Facts:
    """`links` are rows of the layer pipes. The first fact is the title."""
    timed = plan.tables.get("detection_time", links[[]]).reindex(links.index)  # it has the same rows
    return {
        "Link": _joined(" ", _texts(links, "kind", capitalised), site_names(links)),
        "An event here": _texts(timed, "label"),
        "Median time to detection": _texts(timed, "median_minutes", lambda minutes: span(minutes * MINUTE)),
        "Start times detected": _texts(timed, "detected_share", percent),
        "Start times covered": _texts(links, "covered_share", percent),
        "First sensor": _texts(timed if "sensor" in timed else links, "sensor", _sensor_names(plan).__getitem__),
    }


def risk_facts(plan: Plan, nodes: pd.DataFrame) -> Facts:
    """`nodes` are rows of the layer remaining_risk."""
    return {
        "Node": [f"Node {name}" for name in site_names(nodes)],
        _risk_heading(plan): _texts(nodes, "risk", figure),
        "Start times detected": _texts(nodes, "detected_share", percent),
    }


def zone_facts(plan: Plan, zones: pd.DataFrame) -> Facts:
    return {
        "Zone": _texts(zones, "label"),
        "Nodes": _texts(zones, "nodes", figure),
        "Events covered": _texts(zones, "covered_share", percent),
        "Events detected": _texts(zones, "detected_share", percent),
        _risk_heading(plan): _texts(zones, "risk", figure),
    }


def _risk_heading(plan: Plan) -> str:
    """The legend of a class begins with what is counted."""
    labels = plan.tables["remaining_risk"]["label"].unique() if "remaining_risk" in plan.tables else []
    title = next((label.rpartition(": ")[0] for label in labels if ": " in label), "Risk")
    return f"{title}, for an event here"


def _sensor_names(plan: Plan) -> dict[str, str]:
    """By node. An early result may name a sensor that the user has since deleted from its layer."""
    sensors = plan.tables["sensors"]
    nodes = {step["sensor"]: step["sensor"] for step in plan.result["installation_order"]}
    return nodes | dict(zip(sensors["name"], site_names(sensors), strict=True))
