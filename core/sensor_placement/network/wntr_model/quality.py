"""The water quality settings of a WNTR model: what is followed, its initial values, its sources and its reactions.

WNTR hands concentrations to EPANET in mg/L, whatever unit its model names. So a model in µg/L is restated in mg/L.
"""

from collections.abc import Callable

from wntr.epanet.util import MassUnits, QualParam, to_si

from ..inp_elements import id_range
from ..inp_syntax import keyword, words_of
from .conversion import Conversion, holding

_Words = list[str]
_MICROGRAMS = ("UG", "µG".upper())
_SOURCE_TYPES = ("CONCEN", "MASS", "SETPOINT", "FLOWPACED")
_ORDERS = {"BULK": "bulk_order", "WALL": "wall_order", "TANK": "tank_order"}


def add_quality(conversion: Conversion) -> None:
    with holding("the quality options"):
        _set_parameter(conversion)
    conversion.read_lines("QUALITY", _set_initial_quality)
    conversion.read_lines("SOURCES", _add_source)
    conversion.read_lines("REACTIONS", _set_order)  # first, as the orders give the coefficients their units
    conversion.read_lines("REACTIONS", _set_reaction)


def _quality_option(conversion: Conversion) -> _Words:
    return words_of(conversion.network.options.get("QUALITY", "")) or ["NONE"]


def _milligrams(conversion: Conversion) -> float:
    """In the model's unit of mass."""
    is_chemical = conversion.model.options.quality.parameter == "CHEMICAL"
    return (
        0.001 if is_chemical and keyword(_quality_option(conversion)[-1], [f"{unit}/" for unit in _MICROGRAMS]) else 1.0
    )


def _set_parameter(conversion: Conversion) -> None:
    quality = conversion.model.options.quality
    first, *rest = _quality_option(conversion)
    quality.parameter = keyword(first, ("NONE", "AGE", "TRACE")) or "CHEMICAL"
    if quality.parameter == "CHEMICAL":
        quality.chemical_name = "_".join(first.split())
        if rest and not keyword(rest[0], ("MG", *_MICROGRAMS)):
            conversion.journal.warn(f"WNTR has no concentrations in {rest[0]}, so its model takes them for mg/L.")
    elif quality.parameter == "TRACE":
        _set_trace_node(conversion, rest[0] if rest else "")
    given = conversion.network.options
    quality.diffusivity = float(given.get("DIFFUSIVITY", quality.diffusivity))
    quality.tolerance = float(given.get("TOLERANCE", quality.tolerance)) * _milligrams(conversion)


def _set_trace_node(conversion: Conversion, name: str) -> None:
    quality = conversion.model.options.quality
    try:
        quality.trace_node = conversion.node(name).name
    except KeyError:
        quality.parameter = "NONE"
        conversion.journal.warn(
            f"The option QUALITY traces the node {name!r}, which the network does not have, so the WNTR model "
            "traces nothing. Correct the options table."
        )


def _in_si(conversion: Conversion, value: float, quantity: QualParam, order: float = 0) -> float:
    return float(to_si(conversion.flow_units, value, quantity, mass_units=MassUnits.mg, reaction_order=order))


def _named(ids: _Words, among: Callable[[], list[str]]) -> list[str]:
    """A line names one id, or the first and the last of a range."""
    return ids if len(ids) == 1 else id_range(among(), ids[0], ids[1])


def _set_initial_quality(conversion: Conversion, words: _Words) -> None:
    *ids, number = words
    value = float(number)
    parameter = conversion.model.options.quality.parameter
    if parameter == "CHEMICAL":
        value = _in_si(conversion, value * _milligrams(conversion), QualParam.Concentration)
    elif parameter == "AGE":
        value = _in_si(conversion, value, QualParam.WaterAge)
    for name in _named(ids, lambda: conversion.network.node_ids):
        conversion.node(name).initial_quality = value


def _add_source(conversion: Conversion, words: _Words) -> None:
    node = conversion.node(words[0])
    source_type = keyword(words[1], _SOURCE_TYPES)
    number, *rest = words[2:] if source_type else words[1:]
    pattern = conversion.names.pattern[rest[0]] if rest and rest[0] != "*" else None
    quantity = QualParam.SourceMassInject if source_type == "MASS" else QualParam.Concentration
    strength = _in_si(conversion, float(number) * _milligrams(conversion), quantity)
    if node.name in conversion.model.source_name_list:  # EPANET keeps the last source of a node
        conversion.model.remove_source(node.name)
    conversion.model.add_source(node.name, node.name, source_type or "CONCEN", strength, pattern)


def _set_order(conversion: Conversion, words: _Words) -> None:
    if keyword(words[0], ["ORDER"]):
        setattr(conversion.model.options.reaction, _ORDERS[keyword(words[1], _ORDERS)], float(words[-1]))


def _set_reaction(conversion: Conversion, words: _Words) -> None:
    reaction = conversion.model.options.reaction
    first, *ids, number = words
    value = float(number)
    match keyword(first, ("ORDER", "GLOB", "LIMIT", "ROUG", "BULK", "WALL", "TANK")):
        case "ORDER":
            pass
        case "GLOB" if keyword(ids[0], ["BULK"]):
            reaction.bulk_coeff = _bulk_coefficient(conversion, value, reaction.bulk_order)
            _pass_on_to_tanks(conversion, value)
        case "GLOB" if keyword(ids[0], ["WALL"]):
            reaction.wall_coeff = _wall_coefficient(conversion, value)
        case "LIMIT":
            reaction.limiting_potential = value * _milligrams(conversion)
        case "ROUG":
            reaction.roughness_correl = value * _mass_factor(conversion, reaction.wall_order)
        case "BULK":
            for name in _named(ids, lambda: list(conversion.network.layers["pipes"]["name"])):
                conversion.link(name, "Pipe").bulk_coeff = _bulk_coefficient(conversion, value, reaction.bulk_order)
        case "WALL":
            for name in _named(ids, lambda: list(conversion.network.layers["pipes"]["name"])):
                conversion.link(name, "Pipe").wall_coeff = _wall_coefficient(conversion, value)
        case "TANK":
            for name in _named(ids, lambda: list(conversion.network.layers["tanks"]["name"])):
                conversion.node(name, "Tank").bulk_coeff = _bulk_coefficient(conversion, value, reaction.tank_order)
        case _:
            raise ValueError(first)


def _pass_on_to_tanks(conversion: Conversion, global_bulk: float) -> None:
    """Tanks use the global coefficient, but at an order of their own it is restated differently."""
    reaction = conversion.model.options.reaction
    coefficient = _bulk_coefficient(conversion, global_bulk, reaction.tank_order)
    for _name, tank in conversion.model.tanks():
        if tank.bulk_coeff is None and coefficient != reaction.bulk_coeff:
            tank.bulk_coeff = coefficient


def _mass_factor(conversion: Conversion, order: float) -> float:
    """Restates k of the rate k·Cⁿ for milligrams. Below order 0 (Michaelis-Menten), k is a rate as at order 0."""
    return float(_milligrams(conversion) ** (1 - max(order, 0)))


def _bulk_coefficient(conversion: Conversion, value: float, order: float) -> float:
    """WNTR converts by the pipes' order, even for a tank."""
    pipe_order = conversion.model.options.reaction.bulk_order
    return _in_si(conversion, value * _mass_factor(conversion, order), QualParam.BulkReactionCoeff, pipe_order)


def _wall_coefficient(conversion: Conversion, value: float) -> float:
    order = conversion.model.options.reaction.wall_order
    return _in_si(conversion, value * _mass_factor(conversion, order), QualParam.WallReactionCoeff, order)
