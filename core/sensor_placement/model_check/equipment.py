"""Tanks and pumps that do not work as real ones do."""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, IntArray
from ..journal import span
from ..network.layers.components import components
from ..network.model import Network
from ..network.units import DAY, HOUR
from ..transport.hydraulics import Hydraulics
from ..transport.tanks import tanks_of
from .finding import Finding, Gravity, at_links, at_nodes
from .wording import counted

_AT_THE_LIMIT = 1e-3  # m
_LONG_FULL = 12 * HOUR  # a tank behind an altitude valve may well be full all night
_STEADY_LOSS = 0.8  # of the day before; a tank that loses less is levelling off
_DAYS_AHEAD = 7
_LEAST_PUMPED = 1e-5  # m³/s


class Spell(NamedTuple):
    """Seconds into the run."""

    begin: int
    end: int

    @property
    def seconds(self) -> int:
        return self.end - self.begin


def spells(times: IntArray, holds: BoolArray) -> list[Spell]:
    """The unbroken stretches of the periods in which something `holds`."""
    changes = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return [Spell(*pair) for pair in times[changes].reshape(-1, 2).tolist()]


def tank_findings(network: Network, hydraulics: Hydraulics) -> list[Finding]:
    return [*_empty_tanks(network, hydraulics), *_sinking_tanks(network, hydraulics), *_full_tanks(network, hydraulics)]


def _empty_tanks(network: Network, hydraulics: Hydraulics) -> list[Finding]:
    """One that starts at its lowest level, and fills from there, has not run empty."""
    tanks = tanks_of(network)
    is_empty = hydraulics.tank_levels <= tanks.min_level + _AT_THE_LIMIT  # [time, tank]
    is_empty[0] &= is_empty[1]
    emptied = np.flatnonzero(is_empty.any(axis=0))
    if not len(emptied):
        return []
    first_times = hydraulics.times[is_empty.argmax(axis=0)]
    emptied = emptied[np.argsort(first_times[emptied], kind="stable")]
    headline = f"{counted(len(emptied), 'tank runs', 'tanks run')} empty"
    remedy = "Check the size, the levels and the elevation, the pumps and controls that fill it, and the demand."
    details = [f"after {span(time)}" if time else "from the start" for time in first_times[emptied]]
    return [Finding("warning", headline, remedy, at_nodes(network, tanks.nodes[emptied], details))]


def _sinking_tanks(network: Network, hydraulics: Hydraulics) -> list[Finding]:
    """Those that lose water on both of the last two days, and do not level off, though no pump is held back."""
    times = hydraulics.times
    may_switch_on = len(network.tables["controls"]) and not (hydraulics.pump_speeds[-1] > 0).all()
    if times[-1] < 2 * DAY or may_switch_on:
        return []
    tanks = tanks_of(network)
    nodes = []
    details = []
    for node, lowest, levels in zip(tanks.nodes, tanks.min_level, hydraulics.tank_levels.T, strict=True):
        two_days_ago, a_day_ago, last = np.interp(times[-1] - DAY * np.array([2, 1, 0]), times, levels)
        daily_loss = a_day_ago - last
        keeps_sinking = daily_loss >= (two_days_ago - a_day_ago) * _STEADY_LOSS > 0
        has_water = levels.min() > lowest + _AT_THE_LIMIT  # or it is among the empty ones
        if keeps_sinking and has_water and last - lowest < daily_loss * _DAYS_AHEAD:
            nodes.append(node)
            details.append(f"empty after about {(times[-1] + DAY * (last - lowest) / daily_loss) / HOUR:.0f} h")
    if not nodes:
        return []
    headline = f"{counted(len(nodes), 'tank sinks', 'tanks sink')} from day to day"
    remedy = "Check that the pumps and sources can meet the demand, or raise --duration to see whether it recovers."
    return [Finding("warning", headline, remedy, at_nodes(network, nodes, details))]


def _full_tanks(network: Network, hydraulics: Hydraulics) -> list[Finding]:
    tanks = tanks_of(network)
    is_full = hydraulics.tank_levels >= tanks.max_level - _AT_THE_LIMIT
    stays_full = is_full[:-1] & is_full[1:]  # [period, tank]
    nodes = []
    details = []
    for tank, node in enumerate(tanks.nodes):
        long_spells = [spell for spell in spells(hydraulics.times, stays_full[:, tank]) if spell.seconds >= _LONG_FULL]
        if long_spells:
            nodes.append(node)
            details.append(_when(long_spells[0], hydraulics.times[-1]))
    if not nodes:
        return []
    headline = f"{counted(len(nodes), 'tank stays', 'tanks stay')} full"
    remedy = (
        "A real tank is drawn down each day, and that turns the flows round. Check its elevation against the heads "
        "that feed it, and give its pumps level controls."
    )
    return [Finding("warning", headline, remedy, at_nodes(network, nodes, details))]


def _when(spell: Spell, duration: int) -> str:
    begin = span(spell.begin) if spell.begin else "the start"
    end = span(spell.end) if spell.end < duration else "the end"
    return f"from {begin} to {end}"


def pump_links(network: Network) -> IntArray:
    return len(network.layers["pipes"]) + np.arange(len(network.layers["pumps"]))


def pumps_running(network: Network, hydraulics: Hydraulics) -> BoolArray:
    """[period, pump]."""
    return np.asarray(hydraulics.flows[:, pump_links(network)] > _LEAST_PUMPED)


def pump_findings(network: Network, hydraulics: Hydraulics) -> list[Finding]:
    links = pump_links(network)
    ever_runs = np.asarray(pumps_running(network, hydraulics).any(axis=0))
    if ever_runs.all():
        return []
    is_ever_on = np.asarray((hydraulics.pump_speeds > 0).any(axis=0))
    is_standby = ~is_ever_on & _has_a_running_twin(network, ever_runs)

    def finding(severity: Gravity, chosen: BoolArray, one: str, many: str, remedy: str) -> list[Finding]:
        idle = links[chosen & ~ever_runs]
        if not len(idle):
            return []
        return [Finding(severity, counted(len(idle), one, many), remedy, at_links(network, idle, [""] * len(idle)))]

    return [
        *finding(
            "warning",
            is_ever_on,
            "pump never runs, though it is switched on",
            "pumps never run, though they are switched on",
            "Check the direction, and that the curve can lift water to the head beyond.",
        ),
        *finding(
            "warning",
            ~is_ever_on & ~is_standby,
            "pump never runs, as nothing switches it on",
            "pumps never run, as nothing switches them on",
            "Check the status and the controls.",
        ),
        *finding(
            "note",
            is_standby,
            "pump never runs, beside one that does",
            "pumps never run, beside ones that do",
            "That is right for a standby pump. Otherwise check the status and the controls.",
        ),
    ]


def _has_a_running_twin(network: Network, ever_runs: BoolArray) -> BoolArray:
    """By pump: one that runs delivers into the same zone, which is what pipes join without a pump or a valve."""
    starts, ends = network.link_ends[: len(network.layers["pipes"])].T
    zone = components(len(network.node_ids), starts, ends)
    delivers_into = zone[network.link_ends[pump_links(network), 1]]
    return np.isin(delivers_into, delivers_into[ever_runs])
