"""The prices of energy and the efficiencies of pumps, in a WNTR model."""

from ..inp_syntax import keyword
from .conversion import Conversion

_JOULES_A_KILOWATT_HOUR = 3.6e6


def add_energy(conversion: Conversion) -> None:
    conversion.read_lines("ENERGY", _set_energy)


def _set_energy(conversion: Conversion, words: list[str]) -> None:
    energy = conversion.model.options.energy
    *_, parameter, value = words
    match keyword(words[0], ("GLOB", "PUMP", "DEMAN")), keyword(parameter, ("PRICE", "PATT", "EFFI")):
        case "DEMAN", _:
            energy.demand_charge = float(value)
        case "GLOB", "PRICE":
            energy.global_price = float(value) / _JOULES_A_KILOWATT_HOUR
        case "GLOB", "PATT":
            energy.global_pattern = conversion.names.pattern[value]
        case "GLOB", "EFFI":
            energy.global_efficiency = float(value)
        case "PUMP", "PRICE":
            conversion.link(words[1], "Pump").energy_price = float(value) / _JOULES_A_KILOWATT_HOUR
        case "PUMP", "PATT":
            conversion.link(words[1], "Pump").energy_pattern = conversion.names.pattern[value]
        case "PUMP", "EFFI":
            conversion.link(words[1], "Pump").efficiency_curve_name = conversion.names.curve[value]
        case _:
            raise ValueError(words[0])
