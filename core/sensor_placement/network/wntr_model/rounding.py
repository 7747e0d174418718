"""The numbers that a WNTR model holds exactly, but that WNTR rounds when it writes its input for EPANET."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from wntr.epanet.util import FlowUnits, MassUnits, QualParam, from_si
from wntr.network import WaterNetworkModel

from ...journal import some
from ..inp_syntax import CONTROL_TRIGGER, keyword, statement_words, to_seconds
from ..notation import is_pressure_driven
from ..units import HOUR, curves_scaled
from .conversion import Conversion
from .options import PRESSURE_DECIMALS

_TABLE_DECIMALS = 6  # of patterns and curves
_REACTION_DECIMALS = 4
_NOTABLE_CHANGE = 1e-3  # as a share of the largest number of the series
_NOTABLE_SECONDS = 1


def warn_of_rounding(conversion: Conversion) -> None:
    changed = [*_tables(conversion), *_pressures(conversion), *_control_times(conversion), *_reactions(conversion)]
    if changed:
        conversion.journal.warn(
            f"WNTR's EpanetSimulator rounds {some(dict.fromkeys(changed))}, so its results may differ from EPANET's "
            "on the network's .inp form."
        )


def _changes(numbers: ArrayLike, decimals: int) -> bool:
    exact = np.asarray(numbers, float)
    return bool(np.abs(exact.round(decimals) - exact).max() > _NOTABLE_CHANGE * np.abs(exact).max())


def _tables(conversion: Conversion) -> Iterator[str]:
    network = conversion.network
    for name, pattern in network.tables["patterns"].groupby("name", sort=False):
        if _changes(pattern["multiplier"], _TABLE_DECIMALS):
            yield f"the pattern {name}"
    for name, curve in curves_scaled(network.tables["curves"], network.units.inverse()).groupby("name", sort=False):
        if _changes(curve["x"], _TABLE_DECIMALS) or _changes(curve["y"], _TABLE_DECIMALS):
            yield f"the curve {name}"


def _pressures(conversion: Conversion) -> Iterator[str]:
    hydraulic = conversion.model.options.hydraulic
    limits = np.array([hydraulic.minimum_pressure, hydraulic.required_pressure]) / conversion.network.units.pressure
    if is_pressure_driven(conversion.network) and _changes(limits, PRESSURE_DECIMALS):
        yield "the minimum and required pressures"


def _control_times(conversion: Conversion) -> Iterator[str]:
    """They are written as hours, with six digits."""
    controls = conversion.network.tables["controls"]
    for line in "\n".join(controls["text"][controls["kind"] == "control"]).splitlines():
        trigger = statement_words(line)[CONTROL_TRIGGER:]
        if trigger and keyword(trigger[0], ["TIME"]):
            seconds = to_seconds(trigger[1:])
            if abs(float(f"{seconds / HOUR:g}") * HOUR - seconds) > _NOTABLE_SECONDS:
                yield f"the time of '{line}'"


def _reactions(conversion: Conversion) -> Iterator[str]:
    if conversion.model.options.quality.parameter != "CHEMICAL":
        return
    for subject, value in reaction_settings(conversion.model, conversion.flow_units, MassUnits.mg).items():
        is_order = subject.startswith("ORDER")
        if _changes(value, 0 if is_order else _REACTION_DECIMALS):
            yield "the orders of reactions" if is_order else "the coefficients of reactions"


def reaction_settings(model: WaterNetworkModel, flow_units: FlowUnits, mass_units: MassUnits) -> dict[str, float]:
    """The exact number of each line of [REACTIONS], by the words before it."""
    reaction = model.options.reaction
    bulk = {"GLOBAL BULK": reaction.bulk_coeff}
    bulk |= {f"BULK {name}": pipe.bulk_coeff for name, pipe in model.pipes()}
    bulk |= {f"TANK {name}": tank.bulk_coeff for name, tank in model.tanks()}
    wall = {"GLOBAL WALL": reaction.wall_coeff}
    wall |= {f"WALL {name}": pipe.wall_coeff for name, pipe in model.pipes()}
    settings = {
        "ORDER BULK": reaction.bulk_order,
        "ORDER WALL": reaction.wall_order,
        "ORDER TANK": reaction.tank_order,
        "LIMITING POTENTIAL": reaction.limiting_potential,
        "ROUGHNESS CORRELATION": reaction.roughness_correl,
    }
    for coefficients, quantity, order in (
        (bulk, QualParam.BulkReactionCoeff, reaction.bulk_order),
        (wall, QualParam.WallReactionCoeff, reaction.wall_order),
    ):
        for subject, value in coefficients.items():
            if value is not None:
                settings[subject] = from_si(flow_units, value, quantity, mass_units=mass_units, reaction_order=order)
    return {subject: float(value) for subject, value in settings.items() if value is not None}
