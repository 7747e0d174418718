"""The options that speak of nodes, resolved to arrays by node."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..journal import Journal, some
from ..network.layers.fields import find_column
from ..network.layers.sources import read_layer
from ..network.layers.values import as_text
from ..network.model import Network
from ..network.on_the_map import flattened
from ..network.point_costs import point_costs
from ..network.problems import DataProblem
from ..network.selection import Picked, node_values, pick_nodes
from ..network.site_names import nearest_addresses
from ..options import Settings, Sites
from .question import SiteRules, Zone

_POLYGON_DIMENSIONS = 2
NodeList = str | tuple[str, ...]  # as an option holds it
Pick = Callable[[NodeList, str], IntArray]  # from an option's value and its flag, to node numbers
Values = Callable[[str, str], FloatArray]  # from the same, to a value by node; NaN where there is none


def site_rules(ids: list[str], sites: Sites, pick: Pick, values: Values) -> SiteRules:
    """All but the zones, which need a map."""

    def mask(given: NodeList | None, flag: str, *, by_default: bool) -> BoolArray:
        if given is None:
            return np.full(len(ids), by_default)
        return np.isin(np.arange(len(ids)), pick(given, flag))

    existing = mask(sites.existing, "--existing", by_default=False)
    forbidden = mask(sites.forbidden, "--forbidden", by_default=False)
    if (existing & forbidden).any():
        both = some(np.array(ids)[existing & forbidden])
        raise InputError(f"The existing sensors and the forbidden sites conflict at {both}. Take it off one list.")
    candidates = mask(sites.candidates, "--candidates", by_default=True)
    allowed = (candidates & ~forbidden) | existing
    if sites.budget is not None and not sites.costs:
        raise InputError("--budget needs the cost of each site. Give --costs.")
    costs = None
    if sites.costs:
        costs = np.where(existing | ~allowed, 0, values(sites.costs, "--costs"))
        if np.isnan(costs).any():
            unpriced = some(np.array(ids)[np.isnan(costs)])
            raise InputError(f"--costs: there is none for {unpriced}. Add them, or narrow --candidates.")
    return SiteRules(allowed, existing, costs, sites.budget, sites.min_spacing)


def network_rules(network: Network, settings: Settings, journal: Journal) -> SiteRules:
    far_points: list[DataProblem] = []
    names_by_flag: dict[str, Mapping[int, str]] = {}

    def pick(given: NodeList, flag: str) -> IntArray:
        picked = pick_nodes(given, network, flag, settings, journal)
        far_points.extend(picked.far_points)
        names_by_flag[flag] = picked.names
        nodes = picked.nodes
        shared = [network.node_ids[node] for node in np.flatnonzero(np.bincount(nodes) > 1)]
        if shared and flag == "--existing":
            journal.warn(f"{flag}: several sensors are at {some(shared)}, and count as one there.")
        return nodes

    def values(given: str, flag: str) -> FloatArray:
        by_place = point_costs(given, network, settings, journal)
        return node_values(given, network, flag, settings.reading, journal) if by_place is None else by_place

    rules = site_rules(network.node_ids, settings.sites, pick, values)
    addresses = {}
    if settings.outputs.has_files:
        addresses = nearest_addresses(network, settings.particulars.addresses, settings.reading, journal)
    return replace(
        rules,
        zones=_zones(network, settings, journal),
        far_points=tuple(far_points),
        names={**names_by_flag.get("--candidates", {}), **names_by_flag.get("--existing", {})},
        addresses=addresses,
    )


def event_weights(network: Network, settings: Settings, journal: Journal) -> FloatArray:
    scenario = settings.scenario
    weights: FloatArray = np.ones(len(network.node_ids))
    if scenario.event_weights:
        weights = _values_or_zero(scenario.event_weights, "--event-weights", network, settings, journal)
    if scenario.event_nodes is not None:
        picked = pick_nodes(scenario.event_nodes, network, "--event-nodes", settings, journal)
        weights *= np.isin(np.arange(len(weights)), picked.nodes)
    return weights


def people(network: Network, settings: Settings, journal: Journal) -> FloatArray | None:
    """None if they are to be estimated from demand."""
    given = settings.health.population
    return _values_or_zero(given, "--population", network, settings, journal) if given else None


def given_designs(network: Network, settings: Settings, journal: Journal) -> list[Picked]:
    """Those of --at."""
    designs = []
    for count, given in enumerate(settings.particulars.at, 1):
        picked = pick_nodes(given, network, f"Design {count}", settings, journal)
        sensors_at = Counter(network.node_ids[node] for node in picked.nodes)
        repeated = [name for name, sensors in sensors_at.items() if sensors > 1]
        if repeated:
            raise InputError(f"Design {count} has more than one sensor at {some(repeated)}. Remove the repeats.")
        if not len(picked.nodes):
            raise InputError(f"Design {count} has no sensors. Name at least one node.")
        designs.append(picked)
    return designs


def _values_or_zero(given: str, flag: str, network: Network, settings: Settings, journal: Journal) -> FloatArray:
    values = node_values(given, network, flag, settings.reading, journal)
    if np.isnan(values).any():
        journal.warn(f"{flag}: {np.isnan(values).sum():,} nodes have no value, which counts as 0.")
    return np.asarray(np.nan_to_num(values))


def _zones(network: Network, settings: Settings, journal: Journal) -> tuple[Zone, ...]:
    sites = settings.sites
    if not sites.zones:
        if sites.min_per_zone is not None or sites.max_per_zone is not None:
            raise InputError("A number of sensors per zone needs the zones. Give --zones.")
        return ()
    layer = read_layer(sites.zones, "zones", settings.reading, journal)
    table, numbers, shapes, points = flattened(layer, sites.zones, network, "--zones", journal)
    if (shapely.get_dimensions(shapes) != _POLYGON_DIMENSIONS).any():
        raise InputError(f"--zones: {sites.zones} must hold polygons.")
    names = _texts(table, "name", "zone", "id")
    rows = zip(numbers, shapes, names, _texts(table, "min_sensors"), _texts(table, "max_sensors"), strict=True)
    nodes = shapely.STRtree(points)
    zones = []
    for number, shape, name, fewest, most in rows:
        if not all(limit.isdigit() for limit in (fewest, most) if limit):
            raise InputError(f"--zones: min_sensors and max_sensors of zone {name or number} must be whole numbers.")
        zone = Zone(
            name=name or str(number),
            nodes=nodes.query(shape, "intersects").tolist(),
            fewest=int(fewest) if fewest else sites.min_per_zone,
            most=int(most) if most else sites.max_per_zone,
        )
        zones.append(zone)
    if all(zone.fewest is None and zone.most is None for zone in zones):
        raise InputError(
            "--zones sets no limit. Give --min-per-zone or --max-per-zone, or fields min_sensors and max_sensors."
        )
    return tuple(zones)


def _texts(table: pd.DataFrame, *names: str) -> list[str]:
    """The values of the first of these fields that the table has; blanks if it has none."""
    column = find_column(table, names)
    return [as_text(value).strip() for value in table[column]] if column else [""] * len(table)
