"""One meaning for a model's numbers, whichever version of EPANET solves it.

The versions read pressure units, specific gravity and emitters differently, and 2.2 has no flows in CMS. We take
EPANET 2.3's reading, and restate the model in the units on which both agree: metres or psi, of plain water.
A file that only 2.2 runs is first restated so that it has 2.2's meaning.
"""

from dataclasses import dataclass, replace

import pandas as pd

from ..journal import Journal, some
from .control_units import Factors, controls_hold_pressures, converted_controls
from .epanet_versions import NEWER_PRESSURE_UNITS, NO_BACKFLOW, newer_features, with_short_times
from .model import Network, Table, option_values, options_table
from .units import DEFAULT_EMITTER_EXPONENT, FLOWS, PRESSURES, VALVE_SETTINGS

_WEIGHT_UNITS = ("PSI", "KPA", "BAR")  # a head in these depends on the specific gravity
_LEAST_PRESSURE_RANGE = 0.1  # EPANET's least gap between the minimum and the required pressure, in the file's unit
_NOTABLE_GAP = 0.01  # readings that differ by less than this share get no warning
_UNIT_NAMES = {"PSI": "psi", "KPA": "kPa", "BAR": "bar", "METERS": "metres", "FEET": "feet"}


@dataclass(frozen=True)
class _PressureUnit:
    """The unit in which one version of EPANET takes a pressure, and whether it divides by the specific gravity."""

    unit: str
    gravity: float

    @property
    def head(self) -> float:
        """Metres of head per unit."""
        return PRESSURES[self.unit] / self.gravity

    def __str__(self) -> str:
        if self.gravity == 1:
            return _UNIT_NAMES[self.unit]
        return f"{_UNIT_NAMES[self.unit]} at specific gravity {self.gravity:g}"


def usual_pressure_unit(network: Network) -> str:
    return "METERS" if network.units.length == 1 else "PSI"


def _stated_unit(network: Network) -> str:
    return network.options.get("PRESSURE", usual_pressure_unit(network)).upper()


def _gravity(network: Network) -> float:
    return float(network.options.get("SPECIFIC GRAVITY", 1))


def _in_23(network: Network, unit: str) -> _PressureUnit:
    """EPANET 2.3 takes pressures in the stated unit, and emitter coefficients always in the usual one."""
    return _PressureUnit(unit, _gravity(network) if unit in _WEIGHT_UNITS else 1.0)


def _in_22(network: Network) -> _PressureUnit:
    """EPANET 2.2 has one unit for both. The only stated unit that it honours is kPa in a metric model."""
    honoured = usual_pressure_unit(network) == "METERS" and _stated_unit(network) == "KPA"
    return _PressureUnit("KPA" if honoured else usual_pressure_unit(network), _gravity(network))


def _emitter_exponent(network: Network) -> float:
    return float(network.options.get("EMITTER EXPONENT", DEFAULT_EMITTER_EXPONENT))


def is_pressure_driven(network: Network) -> bool:
    return network.options.get("DEMAND MODEL", "DDA").upper() == "PDA"


def _is_in_cms(network: Network) -> bool:
    return network.options.get("UNITS", "").upper() == "CMS"


def _holds_a_pressure(valves: Table) -> pd.Series:
    return valves["valve_type"].map(VALVE_SETTINGS) == "pressure"


def in_common_notation(network: Network) -> Network:
    """The same hydraulics, in a form whose .inp text means the same to EPANET 2.2 and 2.3."""
    factors = Factors(
        pressure=_in_23(network, _stated_unit(network)).head / PRESSURES[usual_pressure_unit(network)],
        flow=FLOWS["CMS"] / FLOWS["LPS"] if _is_in_cms(network) else 1.0,
    )
    texts = [with_short_times(text) for text in converted_controls(network, factors)]
    tables = {"options": _options(network, factors), "controls": network.tables["controls"].assign(text=texts)}
    return replace(network, layers=network.layers | _layers(network), tables=network.tables | tables)


def _layers(network: Network) -> dict[str, Table]:
    """Those that change. They are in SI already, but were converted as if the specific gravity were 1."""
    valves = network.layers["valves"].copy()
    valves.loc[_holds_a_pressure(valves), "initial_setting"] /= _in_23(network, _stated_unit(network)).gravity
    junctions = network.layers["junctions"].copy()
    emitter_gravity = _in_23(network, usual_pressure_unit(network)).gravity
    junctions["emitter_coefficient"] *= emitter_gravity ** _emitter_exponent(network)
    pumps = network.layers["pumps"].copy()
    pumps.loc[pumps["pump_curve"] != "", "power"] = 0.0  # given both, 2.3 takes the curve and 2.2 the power
    return {"valves": valves, "junctions": junctions, "pumps": pumps}


def _options(network: Network, factors: Factors) -> Table:
    values = option_values(network.tables["options"])
    values.pop(("OPTIONS", "PRESSURE"), None)
    values.pop(("OPTIONS", "SPECIFIC GRAVITY"), None)
    if NO_BACKFLOW not in newer_features(network):
        values.pop(("OPTIONS", "BACKFLOW ALLOWED"), None)
    if factors.flow != 1:
        values["OPTIONS", "UNITS"] = "LPS"
        values["OPTIONS", "FLOWCHANGE"] = repr(float(network.options.get("FLOWCHANGE", 0)) * factors.flow)
    if factors.pressure != 1:
        minimum = float(values.pop(("OPTIONS", "MINIMUM PRESSURE"), 0))
        required = float(values.pop(("OPTIONS", "REQUIRED PRESSURE"), minimum + _LEAST_PRESSURE_RANGE))
        minimum *= factors.pressure
        required *= factors.pressure
        values["OPTIONS", "MINIMUM PRESSURE"] = repr(minimum)
        if required - minimum >= _LEAST_PRESSURE_RANGE:  # otherwise EPANET supplies its least gap
            values["OPTIONS", "REQUIRED PRESSURE"] = repr(required)
    return options_table(values)


def _needs_23(network: Network) -> bool:
    has_newer_units = _is_in_cms(network) or _stated_unit(network) in NEWER_PRESSURE_UNITS
    return has_newer_units or bool(newer_features(network))


def as_22_reads_it(network: Network, journal: Journal) -> Network:
    """For a file that EPANET 2.3 refuses: 2.2's hydraulics, in units on which both versions agree."""
    if not reading_warnings(network):
        return network
    meant = _in_22(network)
    usual = usual_pressure_unit(network)
    readings = []
    if _pressure_warning(network) or _emitter_warning(network):
        readings.append(f"pressures and emitter coefficients are for {meant}")
    if _pump_warning(network):
        readings.append("a pump with both a curve and a power runs at that power")
    journal.warn(
        f"Only EPANET 2.2 runs this file, so it has that version's meaning: {', and '.join(readings)}. "
        "EPANET 2.3 would read this otherwise."
    )
    factors = Factors(pressure=meant.head / PRESSURES[usual], flow=1.0)
    valves = network.layers["valves"].copy()
    valves.loc[_holds_a_pressure(valves), "initial_setting"] *= meant.head / network.units.pressure
    junctions = network.layers["junctions"].copy()
    junctions["emitter_coefficient"] /= factors.pressure ** _emitter_exponent(network)
    pumps = network.layers["pumps"].copy()
    pumps.loc[pumps["power"] > 0, "pump_curve"] = ""
    layers = {"valves": valves, "junctions": junctions, "pumps": pumps}
    controls = network.tables["controls"].assign(text=converted_controls(network, factors))
    tables = {"options": _options(network, factors), "controls": controls}
    return replace(network, layers=network.layers | layers, tables=network.tables | tables)


def reading_warnings(network: Network) -> list[str]:
    """Where EPANET 2.2 would take the model's file to mean something else."""
    if _needs_23(network):  # so the file has one meaning
        return []
    warnings = [_pressure_warning(network), _emitter_warning(network), _pump_warning(network)]
    return [warning for warning in warnings if warning]


def _pressure_warning(network: Network) -> str:
    taken = _in_23(network, _stated_unit(network))
    other = _in_22(network)
    ratio = other.head / taken.head
    if abs(ratio - 1) < _NOTABLE_GAP:
        return ""
    uses = {
        "valve settings": _holds_a_pressure(network.layers["valves"]).any(),
        "controls": controls_hold_pressures(network),
        "pressure-driven demands": is_pressure_driven(network),
    }
    used = [name for name, present in uses.items() if present]
    if not used:
        return ""
    return (
        f"The pressures in the model's {' and '.join(used)} were read in {taken}, as EPANET 2.3 reads them. "
        f"EPANET 2.2 reads them in {other}, which gives {ratio:.3g} times the head. If the model was made for 2.2, "
        f"restate them in {taken}."
    )


def _emitter_warning(network: Network) -> str:
    taken = _in_23(network, usual_pressure_unit(network))
    other = _in_22(network)
    ratio = (taken.head / other.head) ** _emitter_exponent(network)  # flow = coefficient × pressure^exponent
    junctions = network.layers["junctions"]
    emitters = junctions["name"][junctions["emitter_coefficient"] > 0]
    if emitters.empty or abs(ratio - 1) < _NOTABLE_GAP:
        return ""
    return (
        f"The emitter coefficients at {some(emitters)} were read for pressures in {taken}, as EPANET 2.3 reads them. "
        f"EPANET 2.2 reads them for {other}, which gives {ratio:.3g} times the flow at the same pressure. If the "
        f"model was made for 2.2, multiply them by {ratio:.3g}."
    )


def _pump_warning(network: Network) -> str:
    pumps = network.layers["pumps"]
    both = pumps["name"][(pumps["power"] > 0) & (pumps["pump_curve"] != "")]
    if both.empty:
        return ""
    return (
        f"These pumps have both a curve and a power: {some(both)}. The curve was used, as in EPANET 2.3; "
        "EPANET 2.2 would run them at constant power. Delete the one that is not meant."
    )
