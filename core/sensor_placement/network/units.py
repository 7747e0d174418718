"""Factors from the units of a file to SI."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import pandas as pd

from .schema import CurveKind, Quantity, stored_fields

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR
FOOT = 0.3048
GALLON = 0.003785411784
_IMPERIAL_GALLON = 0.00454609
_SQUARE_FEET_AN_ACRE = 43560
_PSI = FOOT / 0.4333  # EPANET's own, rounded constant
_HORSEPOWER = 745.7
DEFAULT_EMITTER_EXPONENT = 0.5

LENGTHS = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": FOOT}
_METRIC_FLOWS = {"LPS": 1e-3, "LPM": 1e-3 / MINUTE, "MLD": 1e3 / DAY, "CMH": 1 / HOUR, "CMD": 1 / DAY, "CMS": 1.0}
_US_FLOWS = {
    "CFS": FOOT**3,
    "GPM": GALLON / MINUTE,
    "MGD": 1e6 * GALLON / DAY,
    "IMGD": 1e6 * _IMPERIAL_GALLON / DAY,
    "AFD": _SQUARE_FEET_AN_ACRE * FOOT**3 / DAY,
}
FLOWS = _METRIC_FLOWS | _US_FLOWS
PRESSURES = {"PSI": _PSI, "KPA": _PSI / 6.895, "BAR": _PSI / 0.068948, "METERS": 1.0, "FEET": FOOT}
USUAL_ROUGHNESS = {"H-W": (20.0, 200.0), "D-W": (1e-7, 0.02), "C-M": (0.004, 0.1)}  # C; metres; Manning's n


class Axes(NamedTuple):
    x: Quantity
    y: Quantity


CURVE_AXES: dict[CurveKind, Axes] = {
    "head": Axes("flow", "length"),
    "headloss": Axes("flow", "length"),
    "volume": Axes("length", "volume"),
    "efficiency": Axes("flow", "number"),
    "generic": Axes("number", "number"),
}
# What a valve's setting measures, where it is not a plain number.
VALVE_SETTINGS: dict[str, Quantity] = {"PRV": "pressure", "PSV": "pressure", "PBV": "pressure", "FCV": "flow"}


@dataclass(frozen=True)
class Units:
    """Multiply a value in the file by the factor of its quantity to get SI. Pressure is metres of water."""

    flow: float = 1.0
    length: float = 1.0
    diameter: float = 1.0
    volume: float = 1.0
    pressure: float = 1.0
    power: float = 1.0
    roughness: float = 1.0
    emitter: float = 1.0
    number: float = 1.0

    def factor(self, quantity: Quantity) -> float:
        return float(getattr(self, quantity))

    def inverse(self) -> "Units":
        """The factors from SI back to the file."""
        return Units(**{quantity.name: getattr(self, quantity.name) ** -1 for quantity in fields(self)})


def epanet_units(
    flow: str, headloss: str = "H-W", pressure: str = "", emitter_exponent: float = DEFAULT_EMITTER_EXPONENT
) -> Units:
    """The units that EPANET ties to a flow unit."""
    is_us = flow in _US_FLOWS
    length = FOOT if is_us else 1.0
    usual_pressure = _PSI if is_us else 1.0
    return Units(
        flow=FLOWS[flow],
        length=length,
        diameter=LENGTHS["in" if is_us else "mm"],
        volume=length**3,
        pressure=PRESSURES[pressure] if pressure else usual_pressure,
        power=_HORSEPOWER if is_us else 1000.0,
        roughness=length / 1000 if headloss == "D-W" else 1.0,  # millimetres or thousandths of a foot
        emitter=FLOWS[flow] / usual_pressure**emitter_exponent,  # flow = coefficient × pressure^exponent
    )


def layer_scaled(name: str, layer: pd.DataFrame, units: Units) -> pd.DataFrame:
    """A layer with each measured field multiplied by its factor."""
    measured = [field for field in stored_fields(name) if field.quantity not in ("text", "flag")]
    scaled = layer.assign(**{field.name: layer[field.name] * units.factor(field.quantity) for field in measured})
    if name == "valves":
        scaled["initial_setting"] *= setting_factors(layer["valve_type"], units)
    return scaled


def setting_factors(valve_types: pd.Series, units: Units) -> pd.Series:
    return valve_types.map(lambda valve_type: units.factor(VALVE_SETTINGS.get(valve_type, "number"))).astype(float)


def curves_scaled(curves: pd.DataFrame, units: Units) -> pd.DataFrame:
    """The curves table with each x and y multiplied by its factor."""
    x_factors = [units.factor(CURVE_AXES[kind].x) for kind in curves["kind"]]
    y_factors = [units.factor(CURVE_AXES[kind].y) for kind in curves["kind"]]
    return curves.assign(x=curves["x"] * x_factors, y=curves["y"] * y_factors)
