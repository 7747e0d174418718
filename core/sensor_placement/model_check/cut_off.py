"""Junctions that no water can reach: ever, or for part of the run."""

import numpy as np

from ..arrays import BoolArray
from ..journal import span
from ..network.model import Network
from ..network.notation import is_pressure_driven
from ..network.reach import fed_nodes, island_junctions
from ..transport.hydraulics import GRAVE_FAULTS, STAGNANT, Hydraulics
from .finding import Finding, at_nodes
from .readings import junction_pressures
from .wording import counted, percent

_NO_PRESSURE = 0.1  # m


def island_findings(network: Network) -> list[Finding]:
    islands = island_junctions(network)
    if not len(islands):
        return []
    headline = f"{counted(len(islands), 'junction is', 'junctions are')} joined to no reservoir or tank"
    remedy = "Connect them to the network, give them their source, or delete them."
    return [Finding("error", headline, remedy, at_nodes(network, islands, [""] * len(islands)))]


def cut_off_periods(network: Network, hydraulics: Hydraulics) -> BoolArray:
    """[period, junction]: it has no pressure, and no link that carries water leads to it from a source.

    EPANET still serves such a junction, by forcing water through a closed link, so its pressure means nothing.
    """
    cut_off: BoolArray = junction_pressures(network, hydraulics.heads) < _dry_pressure(network)
    is_store = network.node_kinds != "junction"
    for period in np.flatnonzero(cut_off.any(axis=1)):
        is_source = is_store | (hydraulics.demands[period] < -STAGNANT)
        is_open = hydraulics.flows[period] != 0  # EPANET gives exactly 0 for a closed link
        cut_off[period] &= ~fed_nodes(network, is_open, is_source)[: cut_off.shape[1]]
    return cut_off


def _dry_pressure(network: Network) -> float:
    """With pressure-driven demand, a junction that is cut off sinks only until it draws nothing."""
    if not is_pressure_driven(network):
        return _NO_PRESSURE
    return _NO_PRESSURE + float(network.options.get("MINIMUM PRESSURE", 0)) * network.units.pressure


def cut_off_findings(network: Network, hydraulics: Hydraulics, cut_off: BoolArray) -> list[Finding]:
    """Only junctions with customers count: a dead end behind a closed valve is normal."""
    demands = np.maximum(network.base_demands[: cut_off.shape[1]], 0)
    junctions = np.flatnonzero(cut_off.any(axis=0) & (demands > 0))
    if not len(junctions):
        return []
    seconds = np.diff(hydraulics.times) @ cut_off[:, junctions]
    unserved = seconds * demands[junctions]
    share = float(unserved.sum() / (demands.sum() * hydraulics.times[-1]))
    first_times = hydraulics.times[cut_off[:, junctions].argmax(axis=0)]
    worst_first = np.argsort(-unserved, kind="stable")
    details = [_spell(first_times[at], seconds[at], hydraulics.times[-1]) for at in worst_first]
    headline = (
        f"{counted(len(junctions), 'junction is', 'junctions are')} cut off from every source, "
        f"with {percent(share)} of the demand"
    )
    remedy = "Open the closed pipe or valve that feeds them, or keep their tank from running empty."
    culprits = at_nodes(network, junctions[worst_first], details)
    return [Finding("error" if share > GRAVE_FAULTS else "warning", headline, remedy, culprits)]


def _spell(first_time: int, seconds: int, duration: int) -> str:
    if seconds == duration:
        return "all the time"
    first = f"after {span(first_time)}" if first_time else "at the start"
    return f"for {span(seconds)}, first {first}"
