"""Checks that a hydraulic solution obeys physics. They use the model's own figures, and ask the solver nothing.

Every fault is measured as a volume of water, so that faults can be compared and added up. docs/transport.md gives
the measurements behind the tolerances.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..journal import some
from ..network.model import Network
from ..network.reach import fed_nodes
from .solver_run import FlowRecord
from .tanks import tanks_of

Law = Literal["continuity", "tank volume", "pump power"]
WATER_WEIGHT = 9802.0  # ρg in N/m³, as EPANET has it
TOLERANCE = 0.01  # a feature fails if its fault is above this share of the water that passes it
_NEGLIGIBLE_FLOW = 1e-5  # m³/s. EPANET's closed links seep, and its nearly still ones are noisy
_CLOCK_ROUNDING = 2.0  # seconds of flow: EPANET calls a tank full a second early, and its times are whole seconds
_LEVEL_ROUNDING = 1e-6  # m
_PHRASES: dict[Law, str] = {
    "continuity": "inflow and outflow differ by {volume} m³ at junctions {names}",
    "tank volume": "the levels of tanks {names} miss their inflow or their limits by {volume} m³",
    "pump power": "pumps {names} miss the flow that their power gives by {volume} m³",
}
_REMEDIES: dict[Law, str] = {
    "continuity": "Check that no closed links, or full or empty tanks, cut those junctions off, or tighten ACCURACY.",
    "tank volume": "Give those tanks level controls, or let them overflow.",
    "pump power": "Give those pumps a head curve, or close them when they cannot deliver.",
}


@dataclass(frozen=True)
class Fault:
    """A junction, tank or pump at which a law is broken."""

    law: Law
    feature: str
    volume: float  # m³ over the whole run


@dataclass(frozen=True)
class Audit:
    faults: tuple[Fault, ...]  # the largest first
    supplied: float  # m³ that entered the pipes from reservoirs, tanks and junctions

    @property
    def share(self) -> float:
        """The faults' volume as a share of the water supplied, and at most 1."""
        volume = sum(fault.volume for fault in self.faults)
        return volume / max(self.supplied, volume) if volume else 0.0

    def findings(self) -> str:
        """What is wrong, where and by how much, as a clause."""
        clauses = []
        for law, faults in self._by_law().items():
            volume = sum(fault.volume for fault in faults)
            shown = f"{volume:,.0f}" if volume >= 100 else f"{volume:.3g}"
            clauses.append(_PHRASES[law].format(volume=shown, names=some(fault.feature for fault in faults)))
        return f"{'; '.join(clauses)} ({100 * self.share:.3g}% of the water supplied)"

    def remedies(self) -> str:
        return " ".join(_REMEDIES[law] for law in self._by_law())

    def _by_law(self) -> dict[Law, list[Fault]]:
        groups: dict[Law, list[Fault]] = {}
        for fault in self.faults:
            groups.setdefault(fault.law, []).append(fault)
        return groups


@dataclass(frozen=True)
class Balance:
    """One law's account over the whole run, by feature."""

    law: Law
    features: list[str]
    error: FloatArray  # m³
    passing: FloatArray  # m³


def audit(network: Network, solution: FlowRecord) -> Audit:
    negligible = _NEGLIGIBLE_FLOW * solution.times[-1]
    ledger = _ledger(network, solution)
    balances = (
        _continuity(network, ledger),
        _tank_volumes(network, solution, ledger),
        _pump_power(network, solution, ledger),
    )
    faults = []
    for balance in balances:
        for at in np.flatnonzero(balance.error > TOLERANCE * balance.passing + negligible):
            faults.append(Fault(balance.law, balance.features[at], float(balance.error[at])))
    faults.sort(key=lambda fault: fault.volume, reverse=True)
    return Audit(tuple(faults), ledger.supplied)


@dataclass(frozen=True)
class _Ledger:
    """What the links bring to each node."""

    imbalance: FloatArray  # by node, m³: Σ |link inflow − link outflow − demand| × time
    passing: FloatArray  # by node, m³: half of all that enters and leaves
    tank_inflows: FloatArray  # [period, tank], m³/s, net
    supplied: float


def _ledger(network: Network, solution: FlowRecord) -> _Ledger:
    count = len(network.node_ids)
    starts, ends = network.link_ends.T.astype(np.intp)
    is_tank = network.node_kinds == "tank"
    is_store = network.node_kinds != "junction"
    imbalance = np.zeros(count)
    carried = np.zeros(len(starts))
    drawn = np.zeros(count)
    tank_inflows = np.empty((len(solution.flows), is_tank.sum()))
    supplied = 0.0
    for period, seconds in enumerate(np.diff(solution.times).tolist()):
        flows = solution.flows[period].astype(float)
        demands = solution.demands[period].astype(float)
        inflows = np.bincount(ends, flows, count) - np.bincount(starts, flows, count)
        imbalance += np.abs(inflows - demands) * seconds
        carried += np.abs(flows) * seconds
        drawn += np.abs(demands) * seconds
        tank_inflows[period] = inflows[is_tank]
        from_stores = -np.minimum(inflows[is_store], 0).sum()
        from_junctions = -np.minimum(demands, 0).sum()
        supplied += (from_stores + from_junctions) * seconds
    passing = (np.bincount(starts, carried, count) + np.bincount(ends, carried, count) + drawn) / 2
    return _Ledger(imbalance, passing, tank_inflows, float(supplied))


def _continuity(network: Network, ledger: _Ledger) -> Balance:
    """At a junction, the links' net inflow is the demand."""
    junctions = slice(len(network.layers["junctions"]))
    return Balance("continuity", network.node_ids[junctions], ledger.imbalance[junctions], ledger.passing[junctions])


def _tank_volumes(network: Network, solution: FlowRecord, ledger: _Ledger) -> Balance:
    """A tank gains its net inflow, and stays within its limits. Only a full one that may overflow loses water."""
    tanks = tanks_of(network)
    volumes = tanks.volumes(solution.tank_levels)
    inflows = ledger.tank_inflows
    lost = inflows * np.diff(solution.times)[:, None] - np.diff(volumes, axis=0)
    is_full = solution.tank_levels[1:] >= tanks.max_level - _LEVEL_ROUNDING
    spilled = tanks.overflows & is_full & (lost > 0)
    unexplained = np.maximum(np.abs(lost) - np.abs(inflows) * _CLOCK_ROUNDING, 0)
    unexplained[spilled] = 0
    # A volume curve need not reach beyond the limits, so the nominal area measures what lies outside them.
    outside = np.maximum(solution.tank_levels - tanks.max_level, tanks.min_level - solution.tank_levels)
    error = unexplained.sum(axis=0) + np.maximum(outside.max(axis=0), 0) * tanks.area
    return Balance("tank volume", list(network.layers["tanks"]["name"]), error, ledger.passing[tanks.nodes])


def _pump_power(network: Network, solution: FlowRecord, ledger: _Ledger) -> Balance:
    """A running constant-power pump has ρg × flow × lift = power × speed³, and its flow is forwards."""
    pumps = network.layers["pumps"]
    constant = np.flatnonzero((pumps["power"] > 0) & (pumps["pump_curve"] == ""))
    links = len(network.layers["pipes"]) + constant
    flows = solution.flows[:, links].astype(float)
    lifts = np.maximum(solution.pump_lifts[:, constant], 0)
    rated = pumps["power"].to_numpy(float)[constant] * solution.pump_speeds[:, constant] ** 3
    delivered = WATER_WEIGHT * np.maximum(flows, 0) * lifts
    larger = np.maximum(rated, delivered)
    wrong_share = np.divide(np.abs(delivered - rated), larger, out=np.ones_like(larger), where=larger > 0)

    # A stalled pump lacks all the flow that its power gives at that lift. With little lift that has no bound, so it is
    # capped at the most that the pump ever moves, or failing that at the network's supply.
    due = np.divide(rated, WATER_WEIGHT * lifts, out=np.full_like(rated, np.inf), where=lifts > 0)
    most = flows.max(axis=0)
    cap = np.where(most > _NEGLIGIBLE_FLOW, most, ledger.supplied / solution.times[-1])
    stalled = _stalled(network, solution, links, is_on=rated > 0)
    wrong_flows = np.where(stalled, np.minimum(due, cap), np.abs(flows) * wrong_share)
    seconds = np.diff(solution.times)
    return Balance("pump power", list(pumps["name"].iloc[constant]), seconds @ wrong_flows, seconds @ np.abs(flows))


def _stalled(network: Network, solution: FlowRecord, pumps: IntArray, is_on: BoolArray) -> BoolArray:
    """[period, pump]: it is on, and nothing shuts it in, but it moves no water. `pumps` are link numbers."""
    flows = solution.flows[:, pumps].astype(float)
    at_tank = (network.node_kinds[network.link_ends[pumps]] == "tank").any(axis=1)
    held_by_tank = at_tank & (flows == 0)  # a full or empty tank closes its links
    stalled: BoolArray = is_on & (np.abs(flows) < _NEGLIGIBLE_FLOW) & ~held_by_tank
    for period, pump in np.argwhere(stalled):
        stalled[period, pump] = _has_a_way_through(network, solution.flows[period], pumps[pump])
    return stalled


def _has_a_way_through(network: Network, flows: FloatArray, pump: int) -> bool:
    """Do open links join each side of the pump to a tank or reservoir? If not, it is right to stand still."""
    is_open = flows != 0  # EPANET gives exactly 0 for a closed link
    is_open[pump] = False
    return bool(fed_nodes(network, is_open, network.node_kinds != "junction")[network.link_ends[pump]].all())
