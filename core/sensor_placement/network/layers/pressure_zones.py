"""The network as pressure zones, and the links that let water pass from one to another in one direction only."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from ...arrays import IntArray
from ..model import Table
from .components import component_by_label
from .draft import Draft

_ONE_WAY_VALVES = ("PRV", "PSV", "FCV")
_STATION_PIPEWORK = 50.0  # m of pipe at most


@dataclass(frozen=True)
class PressureZones:
    """Within a zone, water can flow either way. Closed links join nothing."""

    of_node: IntArray  # by label
    inner_links: Table
    crossings: Table  # pumps, check valves and regulators, with the zones `inlet` and `outlet`

    def of(self, nodes: Table) -> pd.Series:
        return pd.Series(self.of_node[nodes.index], nodes.index)

    @property
    def pumps(self) -> Table:
        return self.crossings[self.crossings["layer"] == "pumps"]


def pressure_zones(draft: Draft) -> PressureZones:
    links = draft.links[draft.links["initial_status"] != "Closed"]
    regulates = links["valve_type"].isin(_ONE_WAY_VALVES) & (links["initial_status"] == "Active")
    is_one_way = (links["layer"] == "pumps") | (links["check_valve"] == 1) | regulates
    zone_of = component_by_label(draft.nodes, links[~is_one_way])
    crossings = links[is_one_way & (links["base_speed"] != 0)]
    crossings = crossings.assign(inlet=zone_of[crossings["start"]], outlet=zone_of[crossings["end"]])
    return PressureZones(zone_of, links[~is_one_way], crossings)


def downstream(zones: Iterable[int], crossings: Table) -> Iterator[set[int]]:
    """`zones`, then those that are one crossing further, and so on."""
    outlets_of = defaultdict(set)
    for inlet, outlet in zip(crossings["inlet"], crossings["outlet"], strict=True):
        outlets_of[inlet].add(outlet)
    front = set(zones)
    seen: set[int] = set()
    while front:
        yield front
        seen |= front
        front = {outlet for zone in front for outlet in outlets_of[zone]} - seen


def station_junctions(draft: Draft) -> pd.Index:
    """Those on the few metres between a pump and its check valve, or the next pump.

    Nobody is served there. A share of the demand would stop the pump from ever being switched off.
    """
    if draft.is_model or draft.links_in("pumps").empty or draft.nodes_in("tanks").empty:
        return pd.Index([], dtype=int)
    zones = pressure_zones(draft)
    inner = zones.inner_links
    lengths = inner["length"].groupby(zones.of_node[inner["start"]]).sum()
    passed_through = set(zones.pumps["outlet"]) & set(zones.crossings["inlet"])
    stations = passed_through - set(zones.of(draft.sources)) - set(lengths.index[lengths > _STATION_PIPEWORK])
    return draft.nodes.index[zones.of(draft.nodes).isin(stations)]
