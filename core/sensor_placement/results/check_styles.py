"""How the layers of a model check look in QGIS. Every function returns QML."""

import itertools
import math
from collections.abc import Callable, Collection, Sequence
from functools import partial

import pandas as pd

from ..model_check import wording
from ..model_check.pressures import has_no_ground
from ..network.model import Network
from ..network.units import FLOWS
from . import palette
from .qml import INK, WHITE, StyleRule, Symbol, arrows, line, marker, style

_ALIASES = {
    "name": "Id",
    "elevation": "Elevation (m)",
    "pressure": "Pressure (m)",
    "min_pressure": "Lowest pressure (m)",
    "max_pressure": "Highest pressure (m)",
    "water_age_hours": "Water age (h)",
    "demand": "Mean demand (L/s)",
    "population": "People",
    "source": "Main source",
    "source_share": "Share from that source",
    "length": "Length (m)",
    "flow": "Flow (L/s)",
    "max_flow": "Highest flow (L/s)",
    "max_velocity": "Highest velocity (m/s)",
    "reversals_a_day": "Reversals a day",
    "error": "Model minus measured",
}
_STILL = "#b0b0b0"
_STILL_FLOW = 0.01  # L/s
_PRESSURE_LIMITS = (0, 14, 30, 60, 100)  # m; 14 m is 20 psi, the usual least pressure during a fire
_PRESSURE_COLOURS = ("#67001f", palette.VERMILION, "#f6c667", "#92c5de", "#2c7bb6", palette.INDIGO)
_FLOW_COLOURS = ("#9ecae1", "#6baed6", "#3d8dc4", "#1764ab")
_FLOW_GREYS = ("#a8a8a8", "#909090", "#787878", "#606060")  # for the day, when the pressures have the colours
_SOURCE_COLOURS = (
    palette.BLUE,
    palette.GREEN,
    palette.PINK,
    palette.OLIVE,
    palette.SKY_BLUE,
    palette.WINE,
    palette.ORANGE,
    palette.INDIGO,
)
_VELOCITY_LIMITS = (0.1, 0.5, 1, 2)  # m/s
# An arrow needs room: 8 mm of pipe on the screen. The second test serves a layer with no system, and so no true scale.
_HAS_ROOM_FOR_AN_ARROW = (
    '("length" / @map_scale > 0.008 OR '
    "(coalesce(@layer_crs, '') = '' AND length($geometry) > @map_extent_width / 30))"
)
_FINDING_RULES = {  # the gravest last, so that it is drawn on top
    "note": ("Note", marker(palette.SKY_BLUE, 2.6, "square", edge=INK)),
    "warning": ("Makes the model doubtful", marker(palette.YELLOW, 3.6, "triangle", edge=INK, edge_width=0.25)),
    "error": ("Breaks the model", marker(palette.VERMILION, 4.2, "diamond", edge=INK, edge_width=0.25)),
}


def _classes(
    field: str, limits: Sequence[float], told: Callable[..., str], symbols: Sequence[Symbol]
) -> list[StyleRule]:
    """A class below the first of `limits`, and one from each to the next. `told` words one value or a range."""
    rules = [StyleRule(f"Below {told(limits[0])}", symbols[0], f'"{field}" < {limits[0]!r}')]
    for (low, high), symbol in zip(itertools.pairwise(limits), symbols[1:], strict=False):
        rules.append(StyleRule(told(low, high), symbol, f'"{field}" >= {low!r} AND "{field}" < {high!r}'))
    rules.append(StyleRule(f"{told(limits[-1])} and above", symbols[len(limits)], f'"{field}" >= {limits[-1]!r}'))
    return rules


def pressure(network: Network, field: str, values: pd.Series, *, timed: bool = False) -> str:
    """With no ground, the usual classes would mean nothing, so they are spread over the values."""
    told = partial(wording.pressures, network)
    if has_no_ground(network) and values.notna().any():
        quantiles = values.quantile([0.2, 0.4, 0.6, 0.8])
        limits = sorted({float(f"{value:.3g}") for value in quantiles})  # to the figures that the legend shows
        rules = _classes(field, limits, told, [marker(colour, 1.7) for colour in palette.VIRIDIS])
    else:
        sizes = (2.6, 2.3, 1.7, 1.7, 1.7, 1.7)
        symbols = [marker(colour, size) for colour, size in zip(_PRESSURE_COLOURS, sizes, strict=True)]
        rules = _classes(field, _PRESSURE_LIMITS, told, symbols)[::-1]  # the low ones are drawn on top
    if values.isna().any():
        rules.append(StyleRule("Cut off", marker(INK, 2.6, "square"), f'"{field}" IS NULL'))
    return style(rules, aliases=_ALIASES, timed=timed)


def water_age(hours_run: float) -> str:
    """No water can be older than the run, so the last class begins well before that."""
    limits = (3, 6, 12, 24) if hours_run < 96 else (12, 24, 48, 72)

    def told(*hours: float) -> str:
        return " to ".join(map(str, hours)) + " h"

    symbols = [marker(colour, 1.7, edge="#555555") for colour in palette.VIRIDIS]
    return style(_classes("water_age_hours", limits, told, symbols), aliases=_ALIASES)


def flow(network: Network, values: pd.Series, *, timed: bool = False) -> str:
    """Classes ten times apart, of which the last holds the largest flows."""
    top = max(math.floor(math.log10(max(values.quantile(0.98), _STILL_FLOW))), 1)
    limits = [_STILL_FLOW, *(10.0**power for power in range(top - 2, top + 1))]

    def told(*litres_a_second: float) -> str:
        return wording.flows(network, *(value * FLOWS["LPS"] for value in litres_a_second))

    widths = (0.25, 0.4, 0.7, 1.2)
    symbols = [line(_STILL, 0.2), *map(line, _FLOW_GREYS if timed else _FLOW_COLOURS, widths)]
    rules = _classes("flow", limits, told, symbols)
    rules.append(StyleRule("Direction", arrows(INK, 3.6), f'"flow" >= {_STILL_FLOW} AND {_HAS_ROOM_FOR_AN_ARROW}'))
    return style(rules, aliases=_ALIASES, timed=timed)


def velocity(network: Network) -> str:
    symbols = [line(colour, 0.35 + 0.2 * grade) for grade, colour in enumerate(palette.HEAT)]
    rules = _classes("max_velocity", _VELOCITY_LIMITS, partial(wording.velocities, network), symbols)
    return style(rules, aliases=_ALIASES)


def reversals() -> str:
    rules = [
        StyleRule("Turns round less than 4 times a day", line(palette.PINK, 0.6), '"reversals_a_day" < 4'),
        StyleRule("Turns round more often", line(palette.WINE, 0.9), '"reversals_a_day" >= 4'),
    ]
    return style(rules, aliases=_ALIASES)


def sources(names: Sequence[str]) -> str:
    """`names` has the source that feeds the most pipes first."""
    rules = [StyleRule("Still water", line(_STILL, 0.25), '"source" IS NULL')]
    for name, colour in zip(names, itertools.cycle(_SOURCE_COLOURS)):
        quoted = name.replace("\\", "\\\\").replace("'", "''")
        rules.append(StyleRule(f"From {name}", line(colour, 0.5), f"\"source\" = '{quoted}'"))
    return style(rules, aliases=_ALIASES)


def findings(severities: Collection[str]) -> str:
    rules = []
    for severity, (legend, symbol) in _FINDING_RULES.items():
        if severity in severities:
            rules.append(StyleRule(legend, symbol, f"\"severity\" = '{severity}'"))
    return style(rules)


def measurements() -> str:
    def ringed(colour: str) -> Symbol:
        return marker(colour, 4, edge=INK, edge_width=0.4)

    rules = [
        StyleRule("The model agrees", ringed(WHITE), 'NOT "is_off"'),
        StyleRule("The model is too low", ringed(palette.SKY_BLUE), '"is_off" AND "error" < 0'),
        StyleRule("The model is too high", ringed(palette.VERMILION), '"is_off" AND "error" >= 0'),
    ]
    return style(rules, label='"label"', aliases=_ALIASES)
