"""How each layer looks in QGIS. Every function returns QML."""

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence

from ..journal import capitalised
from ..metrics.zones import NO_EVENTS_ZONE, UNCOVERED_ZONE
from . import palette
from .map_tips import map_tip
from .qml import INK, WHITE, Shape, StyleRule, Symbol, fill, line, marker, style

ALIASES = {
    "name": "Id",
    "install_order": "Order of installation",
    "first_detections": "Events detected first",
    "lost_without": "Events lost without it",
    "covered_share": "Share of start times covered",
    "detection_minutes": "Mean time to detection (min)",
    "site": "Site",
    "address": "Nearest address",
    "address_distance": "Distance to the address (m)",
    "main": "Main",
    "main_diameter": "Diameter of the main (m)",
    "main_size": "Size of the main",
    "rank": "Rank",
    "network_loss": "Network score lost",
    "median_minutes": "Median time to detection (min)",
    "detected_share": "Share of start times detected",
}
_SITE_LABEL = 'coalesce("site", "name")'
_SOURCE_LABEL = """coalesce(nullif("source_id", ''), "name")"""
_SOURCE_MARKERS: dict[str, tuple[str, Shape, float]] = {
    "tank": ("Tank", "square", 3.0),
    "reservoir": ("Source", "triangle", 4.0),
}

# A network

_IS_CLOSED = "\"initial_status\" = 'Closed'"
_NETWORK_RULES = {
    "junctions": [StyleRule("Junction", marker(palette.WATER, 1.1))],
    "reservoirs": [StyleRule("Reservoir", marker(palette.BLUE, 4.5, "triangle"))],
    "tanks": [StyleRule("Tank", marker(palette.BLUE, 3.5, "square"))],
    "pipes": [
        StyleRule("Pipe", line(palette.WATER, 0.35), f"NOT {_IS_CLOSED}"),
        StyleRule("Closed pipe", line(palette.VERMILION, 0.6), _IS_CLOSED),
    ],
    "pumps": [StyleRule("Pump", line(palette.VERMILION, 1.4))],
    "valves": [StyleRule("Valve", line(palette.ORANGE, 1.4))],
}
_SEVERITY_RULES = {  # the gravest last, so that it is drawn on top
    "repair": StyleRule("Repaired", marker(palette.GREEN, 1.3), "\"severity\" = 'repair'"),
    "assumption": StyleRule("Assumed", marker(palette.BLUE, 2.2, "square"), "\"severity\" = 'assumption'"),
    "warning": StyleRule("Warning", marker(palette.ORANGE, 3.2, "triangle"), "\"severity\" = 'warning'"),
    "error": StyleRule("Error", marker(palette.VERMILION, 4.5, "diamond"), "\"severity\" = 'error'"),
}


def network_layer(name: str) -> str:
    return style(_NETWORK_RULES[name])


def problems(severities: Collection[str]) -> str:
    """The legend lists only the severities that occur, but it is never empty."""
    rules = [rule for severity, rule in _SEVERITY_RULES.items() if severity in severities]
    return style(rules or [_SEVERITY_RULES["repair"]])


def problem_pipes() -> str:
    return style([StyleRule("Pipe with a warning or an error", line(palette.ORANGE, 0.9))])


def left_out() -> str:
    return style([StyleRule(palette.LEFT_OUT_LEGEND, line(palette.LEFT_OUT, 0.45))])


def graded(field: str, title: str, limits: Sequence[float]) -> str:
    """Points that grow and darken from one of `limits` to the next."""
    rules = []
    for grade, (low, high) in enumerate(itertools.pairwise(limits)):
        above = ">=" if grade == 0 else ">"
        condition = f'"{field}" {above} {low!r} AND "{field}" <= {high!r}'
        symbol = marker(palette.VIRIDIS[grade], 1.4 + 0.6 * grade, edge="#555555")
        rules.append(StyleRule(f"{title} {low:.2g} to {high:.2g}", symbol, condition))
    return style(rules)


# A design


def sensors(aim_title: str, *, any_existing: bool) -> str:
    rules = [StyleRule("Sensor", marker(WHITE, 4.2, "diamond", edge=INK, edge_width=0.7), 'NOT "existing"')]
    if any_existing:
        rules.append(StyleRule("Existing sensor", marker(INK, 4.2, "diamond", edge_width=0.4), '"existing"'))
    aliases = ALIASES | aim_aliases(aim_title)
    tip = map_tip(_SITE_LABEL, ("address", "main", "main_size", "install_order", "aim_loss"), aliases)
    return style(rules, label=_SITE_LABEL, aliases=aliases, tip=tip)


def aim_aliases(aim_title: str) -> dict[str, str]:
    """Of the sensors' fields."""
    title = capitalised(aim_title)
    return {"aim_value": f"{title}, once it is in", "aim_loss": f"{title}: worse without it by"}


def alternatives(aim_title: str) -> str:
    title = capitalised(aim_title)
    aliases = ALIASES | {"sensor": "In place of", "aim_value": title, "aim_loss": f"{title}: worse by"}
    tip = map_tip(_SITE_LABEL, ("sensor", "rank", "aim_loss", "address", "main", "main_size"), aliases)
    symbol = marker(palette.YELLOW, 2.8, "diamond", edge=INK, edge_width=0.3)
    return style([StyleRule("Alternative site", symbol)], aliases=aliases, tip=tip)


def sources(kinds: Collection[str]) -> str:
    """The legend lists only the kinds that occur."""
    rules = []
    for kind, (legend, shape, size) in _SOURCE_MARKERS.items():
        if kind in kinds:
            symbol = marker(palette.BLUE, size, shape, edge=WHITE, edge_width=0.3)
            rules.append(StyleRule(legend, symbol, f"\"kind\" = '{kind}'"))
    return style(rules, label=_SOURCE_LABEL, aliases=ALIASES, tip=map_tip(_SOURCE_LABEL, ("kind",), {"kind": "Kind"}))


def coverage_zones(legends: Mapping[int, str], risk_title: str) -> str:
    """`legends` holds the text of each zone, by its number."""
    rules = [StyleRule(legend, _zone_symbol(zone), f'"zone" = {zone}') for zone, legend in legends.items()]
    aliases = ALIASES | _risk_alias(risk_title)
    return style(rules, aliases=aliases, tip=map_tip('"label"', ("covered_share", "detected_share", "risk"), aliases))


def _risk_alias(risk_title: str) -> dict[str, str]:
    return {"risk": f"{capitalised(risk_title)}, for an event here"}


def detection_time(legends: Mapping[int, str]) -> str:
    """`legends` holds the text of each grade."""
    rules = []
    for grade, legend in legends.items():
        width = 0.55 if 0 <= grade < palette.SELDOM_GRADE else 0.3
        rules.append(StyleRule(legend, line(palette.TIME_COLOURS[grade], width), f'"grade" = {grade}'))
    aliases = ALIASES | {"source_id": "Pipe", "sensor": "First sensor"}
    tip = map_tip('"label"', ("source_id", "median_minutes", "detected_share", "sensor"), aliases)
    return style(rules, aliases=aliases, tip=tip)


def remaining_risk(legends: Mapping[int, str], risk_title: str) -> str:
    rules = []
    for grade, legend in legends.items():
        colour = palette.NO_EVENTS if grade == palette.NO_EVENTS_GRADE else palette.RISK_COLOURS[grade]
        rules.append(StyleRule(legend, marker(colour, 1.2 + 0.55 * grade), f'"grade" = {grade}'))
    aliases = ALIASES | _risk_alias(risk_title)
    return style(rules, aliases=aliases, tip=map_tip('"source_id"', ("risk", "detected_share"), aliases))


def _zone_symbol(zone: int) -> Symbol:
    if zone == NO_EVENTS_ZONE:
        return fill(palette.NO_EVENTS, 0.15)
    if zone == UNCOVERED_ZONE:
        return fill(palette.UNCOVERED, palette.UNCOVERED_OPACITY)
    return fill(palette.sensor_colour(zone), palette.ZONE_OPACITY, edge_width=0.35)


def covered_nodes(*, any_without_events: bool) -> str:
    return _by_covered_share(_node_symbol, any_without_events)


def covered_links(*, any_without_events: bool) -> str:
    return _by_covered_share(_link_symbol, any_without_events)


def _node_symbol(colour: str, is_covered: bool) -> Symbol:
    return marker(colour, 1.5 if is_covered else 0.9)


def _link_symbol(colour: str, is_covered: bool) -> Symbol:
    return line(colour, 0.55 if is_covered else 0.25)


def _by_covered_share(symbol_of: Callable[[str, bool], Symbol], any_without_events: bool) -> str:
    rules = []
    if any_without_events:
        rules.append(
            StyleRule(palette.NO_EVENTS_LEGEND, symbol_of(palette.NO_EVENTS, False), '"covered_share" IS NULL')
        )
    for shares in palette.SHARE_CLASSES:
        condition = f'"covered_share" > {shares.low} AND "covered_share" <= {shares.high}'
        rules.append(StyleRule(shares.legend, symbol_of(shares.colour, shares.is_covered), condition))
    aliases = ALIASES | {"sensor": "First sensor"}
    tip = map_tip('"source_id"', ("covered_share", "detection_minutes", "sensor"), aliases)
    return style(rules, aliases=aliases, tip=tip)


def designs() -> str:
    return style([StyleRule("Sites of the compared designs", marker(WHITE, 2.2, edge=INK, edge_width=0.3))])


# One event


def plume(limits: Sequence[float]) -> str:
    """`limits` holds the concentration at which each level begins. Levels count from 1."""
    rules = []
    for grade, limit in enumerate(limits):
        symbol = marker(palette.HEAT[grade], 2.2 + 0.4 * grade)
        rules.append(StyleRule(f"From {limit:g} mg/L", symbol, f'"level" = {grade + 1}'))
    return style(rules, timed=True)


def alarms() -> str:
    source = marker(palette.VERMILION, 4.4, "star", edge=INK, edge_width=0.3)
    alarm = marker(palette.YELLOW, 4.4, "diamond", edge=INK, edge_width=0.5)
    rules = [
        StyleRule("Source", source, "\"kind\" = 'source'"),
        StyleRule("Sensor in alarm", alarm, "\"kind\" = 'alarm'"),
    ]
    return style(rules, label='"label"', timed=True)
