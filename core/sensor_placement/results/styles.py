"""How each layer looks. The colours stay distinct under the common kinds of colour blindness."""

import itertools
from collections.abc import Sequence

from .qml import fill, line, marker, style

# Okabe and Ito's palette, then three of Paul Tol's.
SENSOR_COLOURS = (
    "#e69f00",
    "#56b4e9",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#0072b2",
    "#f0e442",
    "#882255",
    "#999933",
    "#332288",
)
UNCOVERED, NO_EVENTS, ZONE_OPACITY = "#8c8c8c", "#d9d9d9", 0.35
# Upper limit, legend text and colour of each class of the share of start times covered.
SHARE_CLASSES = (
    (0.0, "Never covered", "#9e9e9e"),
    (0.25, "Covered up to 25% of the time", "#a58ad6"),
    (0.5, "Covered 25–50% of the time", "#7e57c2"),
    (0.75, "Covered 50–75% of the time", "#512da8"),
    (1.01, "Covered 75–100% of the time", "#1a0a4d"),
)
_RAMP = ("#fde725", "#7ad151", "#22a884", "#31688e", "#440154")
_HEAT = ("#fcc44d", "#f8870e", "#d8453e", "#932667", "#320a5e")
_SEVERITIES = (
    ("repair", "Repaired", "#009e73", "circle", 1.3),
    ("assumption", "Assumed", "#0072b2", "square", 2.2),
    ("warning", "Warning", "#e69f00", "triangle", 3.2),
    ("error", "Error", "#d55e00", "diamond", 4.5),
)
_NETWORK = {
    "junctions": ("Junction", marker, ("#31688e", 1.1)),
    "reservoirs": ("Reservoir", marker, ("#0072b2", 4.5, "triangle")),
    "tanks": ("Tank", marker, ("#0072b2", 3.5, "square")),
    "pumps": ("Pump", line, ("#d55e00", 1.4)),
    "valves": ("Valve", line, ("#e69f00", 1.4)),
}
ALIASES = {
    "name": "Id",
    "install_order": "Order of installation",
    "first_detections": "Events detected first",
    "lost_without": "Events lost without it",
    "covered_share": "Share of start times covered",
    "detection_minutes": "Mean time to detection (min)",
}


def sensor_colour(number: int) -> str:
    """Of the sensor that is `number`-th in the order of installation, from 1."""
    return SENSOR_COLOURS[(number - 1) % len(SENSOR_COLOURS)]


def sensors(existing: bool) -> str:
    kinds = [("Sensor", 'NOT "existing"', marker("#ffffff", 4.2, "diamond", "#111111", 0.7))]
    kinds += [("Existing sensor", '"existing"', marker("#111111", 4.2, "diamond", "#ffffff", 0.4))] * existing
    return style(kinds, label="name", aliases=ALIASES)


def coverage_zones(legend: Sequence[tuple[int, str]]) -> str:
    """`legend` pairs each zone number with its text. Zone 0 is uncovered, and -1 has no events."""
    symbols = {0: fill(UNCOVERED, 0.2, None), -1: fill(NO_EVENTS, 0.15, None)}
    rules = [
        (text, f'"zone" = {zone}', symbols[zone] if zone < 1 else fill(sensor_colour(zone), ZONE_OPACITY, 0.35))
        for zone, text in legend
    ]
    return style(rules, aliases=ALIASES)


def covered_share(points: bool, gaps: bool) -> str:
    """`gaps` says that some features had no events."""
    classes = [("No events simulated", '"covered_share" IS NULL', NO_EVENTS, False)] * gaps
    lower = -1.0
    for upper, text, colour in SHARE_CLASSES:
        classes.append((text, f'"covered_share" > {lower} AND "covered_share" <= {upper}', colour, upper > 0))
        lower = upper
    rules = [
        (text, rule, marker(colour, 1.5 if bold else 0.9) if points else line(colour, 0.55 if bold else 0.25))
        for text, rule, colour, bold in classes
    ]
    return style(rules, aliases=ALIASES)


def graded(field: str, title: str, limits: Sequence[float]) -> str:
    """Points that grow and darken from one of `limits` to the next."""
    rules = []
    for number, (low, high) in enumerate(itertools.pairwise(limits)):
        condition = f'"{field}" {">" if number else ">="} {low!r} AND "{field}" <= {high!r}'
        rules.append(
            (f"{title} {low:.2g} to {high:.2g}", condition, marker(_RAMP[number], 1.4 + 0.6 * number, edge="#555555"))
        )
    return style(rules)


def designs() -> str:
    return style([("Sites of the compared designs", "", marker("#ffffff", 2.2, "circle", "#111111", 0.3))])


def problems(present: set[str]) -> str:
    kinds = [kind for kind in _SEVERITIES if kind[0] in present] or _SEVERITIES[:1]
    return style(
        [(text, f"\"severity\" = '{name}'", marker(colour, size, shape)) for name, text, colour, shape, size in kinds]
    )


def left_out() -> str:
    return style([("Pipe with a warning or an error", "", line("#e69f00", 0.9))])


def network_layer(name: str) -> str:
    if name == "pipes":
        closed = "\"initial_status\" = 'Closed'"
        return style([("Pipe", f"NOT {closed}", line("#31688e", 0.35)), ("Closed pipe", closed, line("#d55e00", 0.6))])
    text, symbol, arguments = _NETWORK[name]
    return style([(text, "", symbol(*arguments))])  # type: ignore[operator]


def plume(limits: Sequence[float]) -> str:
    rules = [
        (f"From {limit:g} mg/L", f'"level" = {number + 1}', marker(_HEAT[number], 2.2 + 0.4 * number))
        for number, limit in enumerate(limits)
    ]
    return style(rules, timed=True)


def alarms() -> str:
    source, alarm = marker("#d55e00", 6, "star", "#111111", 0.3), marker("#f0e442", 6.5, "diamond", "#111111", 0.7)
    return style(
        [("Source", "\"kind\" = 'source'", source), ("Sensor in alarm", "\"kind\" = 'alarm'", alarm)],
        label="label",
        timed=True,
    )
