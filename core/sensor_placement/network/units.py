"""Factors from the units of a file to SI."""

from dataclasses import dataclass
from typing import Any

from .schema import stored_fields

FOOT = 0.3048
LENGTHS = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": FOOT}
_GALLON = 0.003785411784
_US_FLOWS = {
    "CFS": FOOT**3,
    "GPM": _GALLON / 60,
    "MGD": 1e6 * _GALLON / 86400,
    "IMGD": 1e6 * 0.00454609 / 86400,
    "AFD": 43560 * FOOT**3 / 86400,
}
FLOWS = {"LPS": 1e-3, "LPM": 1e-3 / 60, "MLD": 1e3 / 86400, "CMH": 1 / 3600, "CMD": 1 / 86400, "CMS": 1.0}
FLOWS |= _US_FLOWS
_PSI = FOOT / 0.4333  # EPANET's own constant
PRESSURES = {"PSI": _PSI, "KPA": _PSI / 6.895, "BAR": _PSI / 0.068948, "METERS": 1.0, "FEET": FOOT}
# What the x and the y of each kind of curve measure.
CURVE_AXES = {
    "head": ("flow", "length"),
    "headloss": ("flow", "length"),
    "volume": ("length", "volume"),
    "efficiency": ("flow", "number"),
    "generic": ("number", "number"),
}
VALVE_SETTINGS = {"PRV": "pressure", "PSV": "pressure", "PBV": "pressure", "FCV": "flow"}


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

    def factor(self, quantity: str) -> float:
        return float(getattr(self, quantity))


def epanet_units(flow: str, headloss: str = "H-W", pressure: str | None = None, exponent: float = 0.5) -> Units:
    """The units that EPANET ties to a flow unit. `exponent` is that of emitters."""
    us = flow in _US_FLOWS
    length = FOOT if us else 1.0
    usual_pressure = _PSI if us else 1.0
    return Units(
        flow=FLOWS[flow],
        length=length,
        diameter=LENGTHS["in" if us else "mm"],
        volume=length**3,
        pressure=PRESSURES[pressure] if pressure else usual_pressure,
        power=745.7 if us else 1000.0,
        roughness=length / 1000 if headloss == "D-W" else 1.0,
        emitter=FLOWS[flow] / usual_pressure**exponent,
    )


def layer_scaled(name: str, layer: Any, units: Units, power: int = 1) -> Any:
    """A layer taken from `units` to SI, or back if `power` is -1."""
    measured = [field for field in stored_fields(name) if field.quantity not in ("text", "flag")]
    scaled = layer.assign(**{f.name: layer[f.name] * units.factor(f.quantity) ** power for f in measured})
    if name == "valves":
        scaled["initial_setting"] *= setting_factors(layer["valve_type"], units) ** power
    return scaled


def setting_factors(valve_types: Any, units: Units) -> Any:
    return valve_types.map(lambda kind: units.factor(VALVE_SETTINGS.get(kind, "number"))).astype(float)


def curves_scaled(curves: Any, units: Units, power: int = 1) -> Any:
    """The curve table taken from `units` to SI, or back if `power` is -1."""
    factors = [[units.factor(CURVE_AXES[kind][axis]) ** power for kind in curves["kind"]] for axis in (0, 1)]
    return curves.assign(x=curves["x"] * factors[0], y=curves["y"] * factors[1])
