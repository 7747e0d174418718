"""Which tank each pump fills, and whether it may stop when that tank is full."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...deferred import csgraph, sparse
from ..model import Row, Table
from .draft import Draft
from .pressure_zones import PressureZones, downstream, pressure_zones

START_SHARE = 0.65  # of a tank's range of levels; what is below is kept for fires and failures
_MOST_DEMAND_TOO_HIGH = 0.1  # share of a zone's demand that may lie above its tanks, as elevations are rough
_LONGEST_BYPASS = 100.0  # m
_LEAST_WEIGHT = 1e-6  # of a valve, since the graph takes 0 for no link

_NO_TANK = "it fills no tank"
_TANK_TOO_LOW = "its tank is too low to serve the customers"
_ONLY_SUPPLY = "it is the only supply of customers"
_FEEDS_PUMPS = "other pumps depend on it"


@dataclass(frozen=True)
class Duty:
    """Pumps and tanks are given by their labels."""

    pump: int
    tank: int
    rank: int = 0  # among pumps in parallel; 0 is the lead
    parallel: int = 1  # how many those are
    suction_tank: int | None = None  # the tank that it could pump dry


def pump_duties(draft: Draft, labels: pd.Index) -> tuple[list[Duty], dict[int, str]]:
    """The duty of each of these open pumps that a tank can switch, and for each other the reason why none can."""
    zones = pressure_zones(draft)
    demands = _demands(draft)
    pumps = zones.pumps.loc[labels]
    tank_of: dict[int, int] = {}
    reasons: dict[int, str] = {}
    for pump in pumps.itertuples():
        if pump.inlet == pump.outlet:
            _warn_of_open_bypass(draft, zones, pump)
            tanks = _tanks_ahead(draft, zones, pump)
        else:
            tanks = _tanks_filled(draft, zones, pump)
        if tanks.empty:
            reasons[pump.Index] = _NO_TANK
        elif _are_too_low(draft, zones, tanks, demands):
            reasons[pump.Index] = _TANK_TOO_LOW
        else:
            tank_of[pump.Index] = _tank_to_watch(draft, zones, pump, tanks)
    reasons |= _pumps_that_must_run(draft, zones, tank_of, demands)
    duties = [
        Duty(pump.Index, tank_of[pump.Index], suction_tank=_suction_tank(draft, zones, pump))
        for pump in pumps.drop(list(reasons)).itertuples()
    ]
    return _ranked(draft, zones, duties), reasons


def _demands(draft: Draft) -> pd.Series:
    """What is drawn at each junction, by label."""
    junctions = draft.nodes_in("junctions")
    further = draft.tables["demands"]
    further_by_name = further["base_demand"].astype(float).clip(lower=0).groupby(further["junction"]).sum()
    return junctions["base_demand"].fillna(0).clip(lower=0) + junctions["name"].map(further_by_name).fillna(0)


def _usable_tanks(draft: Draft) -> Table:
    tanks = draft.nodes_in("tanks")
    return tanks[tanks["max_level"] > tanks["min_level"]]


def _tanks_filled(draft: Draft, zones: PressureZones, pump: Row) -> Table:
    """Those in the first zones that have any: without a further pump if possible, or else through boosters.

    A way back to the pump's own inlet, as through a reducing valve, is not followed.
    """
    tanks = _usable_tanks(draft)
    zone_of_tank = zones.of(tanks)
    onward = zones.crossings[zones.crossings["outlet"] != pump.inlet]
    for crossings in (onward[onward["layer"] != "pumps"], onward):
        for reached in downstream([pump.outlet], crossings):
            if zone_of_tank.isin(reached).any():
                return tanks[zone_of_tank.isin(reached)]
    return tanks.iloc[:0]


def _tanks_ahead(draft: Draft, zones: PressureZones, pump: Row) -> Table:
    """For a booster within one zone: the tanks that the pipes join more closely to its outlet than to its inlet."""
    links = _both_ways(zones.inner_links)
    from_outlet = _distances(draft, links, _resistances(links), pump.end)
    from_inlet = _distances(draft, links, _resistances(links), pump.start)
    tanks = _usable_tanks(draft)
    return tanks[from_outlet[tanks.index] < from_inlet[tanks.index]]


def _warn_of_open_bypass(draft: Draft, zones: PressureZones, pump: Row) -> None:
    links = _both_ways(zones.inner_links)
    way_back = _distances(draft, links, links["length"], pump.end)[pump.start]
    if way_back <= _LONGEST_BYPASS:
        message = "an open bypass lets the water run back to the pump's inlet"
        remedy = "Close the bypass, or mark it as a check valve."
        draft.report("warning", draft.links.loc[[pump.Index]], message, remedy, [f"{way_back:.0f} m long"])


def _are_too_low(draft: Draft, zones: PressureZones, tanks: Table, demands: pd.Series) -> bool:
    """Would the customers in their zone be left dry, as by a tank at the foot of a hill?"""
    junctions = draft.nodes_in("junctions")
    served = junctions[zones.of(junctions).isin(zones.of(tanks))]
    reservoirs = draft.nodes_in("reservoirs")
    heads = reservoirs.loc[zones.of(reservoirs).isin(zones.of(tanks)), "base_head"]
    highest_water = max([*(tanks["elevation"] + tanks["max_level"]), *heads])
    too_high = served[served["elevation"] > highest_water]
    return bool(demands[too_high.index].sum() > _MOST_DEMAND_TOO_HIGH * demands[served.index].sum())


def _tank_to_watch(draft: Draft, zones: PressureZones, pump: Row, tanks: Table) -> int:
    """The nearest that would start the pump before any other is empty.

    Tanks in one zone tend to one water level, so a low tank stays full while a high one drains.
    """
    floors = tanks["elevation"] + tanks["min_level"]
    starts = floors + START_SHARE * (tanks["max_level"] - tanks["min_level"])
    in_time = tanks.index[starts >= floors.groupby(zones.of(tanks)).transform("max")]
    if len(in_time) == 1:
        return int(in_time[0])
    links = pd.concat([_both_ways(zones.inner_links), zones.crossings])
    return int(in_time[np.argmin(_distances(draft, links, _resistances(links), pump.end)[in_time])])


def _both_ways(links: Table) -> Table:
    return pd.concat([links, links.assign(start=links["end"], end=links["start"])])


def _resistances(links: Table) -> pd.Series:
    """Friction is about proportional to length ÷ diameter⁵."""
    return links["length"] / links["diameter"] ** 5


def _distances(draft: Draft, links: Table, weights: pd.Series, origin: int) -> FloatArray:
    """To each node, by label: the least sum of weights along `links`, each from its start to its end."""
    least = (weights.fillna(0) + _LEAST_WEIGHT).groupby([links["start"], links["end"]]).min()
    ends = (least.index.get_level_values(0).astype(int), least.index.get_level_values(1).astype(int))
    count = draft.nodes.index.max() + 1
    graph = sparse.coo_array((least.to_numpy(float), ends), shape=(count, count)).tocsr()
    return np.asarray(csgraph.dijkstra(graph, indices=origin))


def _supplied(draft: Draft, zones: PressureZones, stopped: list[int]) -> set[int]:
    """The zones that a reservoir or a tank reaches while these pumps stand still."""
    return set().union(*downstream(zones.of(draft.sources), zones.crossings.drop(stopped)))


def _pumps_that_must_run(
    draft: Draft, zones: PressureZones, tank_of: dict[int, int], demands: pd.Series
) -> dict[int, str]:
    """With the reason. All the others can stand still at once, and leave no customer and no running pump dry.

    The last are tried first, so that of pumps in parallel it is the first that stays on.
    """
    with_customers = set(zones.of_node[demands.index[demands > 0]])
    stopped: list[int] = []
    supplied = _supplied(draft, zones, stopped)
    reasons = {}
    for pump, tank in reversed(tank_of.items()):
        dry = supplied - _supplied(draft, zones, [*stopped, pump])
        boosters = zones.pumps.index[zones.pumps["inlet"].isin(dry)]
        if dry & with_customers:
            reasons[pump] = _ONLY_SUPPLY
        elif any(tank_of.get(booster) != tank or booster in reasons for booster in boosters):
            reasons[pump] = _FEEDS_PUMPS
        else:
            stopped.append(pump)
            supplied -= dry
    return reasons


def _suction_tank(draft: Draft, zones: PressureZones, pump: Row) -> int | None:
    """The last tank to empty on the inlet side, unless a reservoir feeds that side by gravity."""
    by_gravity = zones.crossings[zones.crossings["layer"] != "pumps"]
    against_the_flow = by_gravity.assign(inlet=by_gravity["outlet"], outlet=by_gravity["inlet"])
    upstream = set().union(*downstream([pump.inlet], against_the_flow))
    tanks = _usable_tanks(draft)
    tanks = tanks[zones.of(tanks).isin(upstream - {pump.outlet})]
    if tanks.empty or zones.of(draft.nodes_in("reservoirs")).isin(upstream).any():
        return None
    return int((tanks["elevation"] + tanks["min_level"]).idxmin())


def _ranked(draft: Draft, zones: PressureZones, duties: list[Duty]) -> list[Duty]:
    """Pumps from one zone to one tank start in turn. Those in series start together, as each needs the other."""
    pumps = zones.pumps.loc[[duty.pump for duty in duties]]
    is_booster = ~pumps["inlet"].isin(_supplied(draft, zones, list(pumps.index)))
    tanks_of_series = {duty.tank for duty in duties if is_booster[duty.pump]}
    stations = [(pumps.at[duty.pump, "inlet"], duty.tank) for duty in duties]
    sizes = Counter(stations)
    return [
        duty
        if duty.tank in tanks_of_series
        else replace(duty, rank=stations[:n].count(station), parallel=sizes[station])
        for n, (duty, station) in enumerate(zip(duties, stations, strict=True))
    ]
