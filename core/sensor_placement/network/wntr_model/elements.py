"""The patterns, curves, nodes and links of a WNTR model. Both sides are in SI."""

import shapely
from wntr.epanet.util import HydParam, to_si

from ...journal import some
from ..model import Row
from .conversion import UNMAPPED, Conversion, holding


def add_elements(conversion: Conversion) -> None:
    _add_patterns(conversion)
    _add_curves(conversion)
    adders = {
        "junctions": _add_junction,
        "reservoirs": _add_reservoir,
        "tanks": _add_tank,
        "pipes": _add_pipe,
        "pumps": _add_pump,
        "valves": _add_valve,
    }
    for role, add in adders.items():
        for element in conversion.network.layers[role].itertuples(index=False):
            with holding(f"the {role.removesuffix('s')} {element.name}"):
                add(conversion, element)
    _add_further_demands(conversion)
    _add_coordinates(conversion)
    _warn_of_closed_check_valves(conversion)


def _add_patterns(conversion: Conversion) -> None:
    for name, pattern in conversion.network.tables["patterns"].groupby("name", sort=False):
        multipliers = pattern.sort_values("position", kind="stable")["multiplier"].tolist()
        conversion.model.add_pattern(conversion.names.pattern[name], multipliers)


def _add_curves(conversion: Conversion) -> None:
    for name, curve in conversion.network.tables["curves"].groupby("name", sort=False):
        kind = curve["kind"].iloc[0]
        points = [(float(point.x), float(point.y)) for point in curve.sort_values("position").itertuples()]
        conversion.model.add_curve(conversion.names.curve[name], None if kind == "generic" else kind.upper(), points)


def _add_junction(conversion: Conversion, junction: Row) -> None:
    name = conversion.names.node[junction.name]
    conversion.model.add_junction(
        name,
        base_demand=junction.base_demand,
        demand_pattern=conversion.names.pattern[junction.demand_pattern] or None,
        elevation=junction.elevation,
        demand_category=junction.demand_category or None,
    )
    if junction.emitter_coefficient:
        # WNTR converts psi as if every emitter's exponent were 0.5. By its conversion, EPANET gets our number back.
        as_in_a_file = junction.emitter_coefficient / conversion.network.units.emitter
        coefficient = to_si(conversion.flow_units, as_in_a_file, HydParam.EmitterCoeff)
        conversion.model.get_node(name).emitter_coefficient = float(coefficient)


def _add_further_demands(conversion: Conversion) -> None:
    names = conversion.names
    for demand in conversion.network.tables["demands"].itertuples():
        junction = conversion.model.get_node(names.node[demand.junction])
        pattern = names.pattern[demand.demand_pattern] or None
        junction.add_demand(demand.base_demand, pattern, demand.demand_category or None)


def _add_reservoir(conversion: Conversion, reservoir: Row) -> None:
    pattern = conversion.names.pattern[reservoir.head_pattern] or None
    conversion.model.add_reservoir(conversion.names.node[reservoir.name], reservoir.base_head, pattern)


def _add_tank(conversion: Conversion, tank: Row) -> None:
    name = conversion.names.node[tank.name]
    conversion.model.add_tank(
        name,
        elevation=tank.elevation,
        init_level=tank.init_level,
        min_level=tank.min_level,
        max_level=tank.max_level,
        diameter=tank.diameter,
        min_vol=tank.min_vol,
        vol_curve=conversion.names.curve[tank.vol_curve] or None,
        overflow=bool(tank.overflow),
    )
    added = conversion.model.get_node(name)
    if tank.mixing_model != "MIXED":
        added.mixing_model = tank.mixing_model
    if tank.mixing_model == "2COMP":
        added.mixing_fraction = tank.mixing_fraction or 1.0  # as EPANET reads 0


def _name_and_ends(conversion: Conversion, link: Row) -> tuple[str, str, str]:
    names = conversion.names
    return names.link[link.name], names.node[link.start_node_name], names.node[link.end_node_name]


def _add_pipe(conversion: Conversion, pipe: Row) -> None:
    conversion.model.add_pipe(
        *_name_and_ends(conversion, pipe),
        length=pipe.length,
        diameter=pipe.diameter,
        roughness=pipe.roughness,
        minor_loss=pipe.minor_loss,
        initial_status=pipe.initial_status,
        check_valve=bool(pipe.check_valve) and pipe.initial_status != "Closed",
    )


def _warn_of_closed_check_valves(conversion: Conversion) -> None:
    pipes = conversion.network.layers["pipes"]
    closed = pipes["name"][pipes["check_valve"] & (pipes["initial_status"] == "Closed")]
    if len(closed):
        conversion.journal.warn(
            f"WNTR would open a closed pipe that has a check valve, so these are plain closed pipes: {some(closed)}."
        )


def _add_pump(conversion: Conversion, pump: Row) -> None:
    conversion.model.add_pump(
        *_name_and_ends(conversion, pump),
        pump_type="HEAD" if pump.pump_curve else "POWER",
        pump_parameter=conversion.names.curve[pump.pump_curve] or pump.power,
        speed=pump.base_speed,
        pattern=conversion.names.pattern[pump.speed_pattern] or None,
        initial_status=pump.initial_status,
    )


def _add_valve(conversion: Conversion, valve: Row) -> None:
    follows_a_curve = valve.valve_type == "GPV"
    conversion.model.add_valve(
        *_name_and_ends(conversion, valve),
        diameter=valve.diameter,
        valve_type=valve.valve_type,
        minor_loss=valve.minor_loss,
        initial_setting=conversion.names.curve[valve.valve_curve] if follows_a_curve else valve.initial_setting,
        initial_status=valve.initial_status,
    )


def _add_coordinates(conversion: Conversion) -> None:
    network = conversion.network
    unmapped = []
    for name, point in zip(network.node_ids, network.points, strict=True):
        node = conversion.model.get_node(conversion.names.node[name])
        if point is None or point.is_empty:
            setattr(node, UNMAPPED, True)
            unmapped.append(name)
        else:
            node.coordinates = (point.x, point.y)
    if unmapped:
        conversion.journal.warn(f"These nodes have no coordinates, so WNTR puts them at (0, 0): {some(unmapped)}.")

    for role in ("pipes", "pumps", "valves"):
        links = network.layers[role]
        for name, line in zip(links["name"], links["geometry"], strict=True):
            bends = shapely.get_coordinates(line)[1:-1].tolist()
            conversion.model.get_link(conversion.names.link[name]).vertices = [tuple(bend) for bend in bends]
