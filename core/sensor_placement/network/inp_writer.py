"""A Network to the text of an EPANET .inp file, with 15 significant digits."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..errors import InputError
from ..options import LINK_LAYERS
from .epanet_versions import with_room_to_trace
from .inp_syntax import (
    MOST_ID_BYTES,
    MULTIPLY,
    keyword,
    quoted_if_needed,
    references,
    references_in_section,
    single_spaced,
    statement_words,
)
from .model import Network, Row, Table, option_values
from .origin import title_lines
from .schema import END_FIELDS, ControlKind
from .units import curves_scaled, layer_scaled

_Sections = dict[str, list[str]]  # the lines of each
_Overrides = Mapping[tuple[str, str], str]  # values by section and key

_PLAIN_ID = re.compile(r'[^\s;"\[\x00-\x1f\x7f][^\s;"\x00-\x1f\x7f]*')
_STAND_IN_LETTERS = 16  # of the id, which leaves room for a number
_MOST_CATEGORY_LETTERS = 200
_MULTIPLIERS_A_LINE = 6
_FILE_OPTIONS = ("HYDRAULICS", "MAP")


class EpanetNames(NamedTuple):
    """Each id, and the id that stands for it in EPANET. A blank stands for a blank."""

    node: dict[str, str]
    link: dict[str, str]
    pattern: dict[str, str]
    curve: dict[str, str]


def epanet_names(network: Network) -> EpanetNames:
    in_demands = _junctions_in_demands(network.layers["junctions"], network)["name"]
    return EpanetNames(
        node=_stand_ins(network.node_ids, {name for name in in_demands if keyword(name, [MULTIPLY])}),
        link=_stand_ins(network.link_ids),
        pattern=_stand_ins(list(network.tables["patterns"]["name"].unique())),
        curve=_stand_ins(list(network.tables["curves"]["name"].unique())),
    )


def _stand_ins(ids: list[str], misread: Container[str] = ()) -> dict[str, str]:
    """`misread` are ids that EPANET would take for a keyword, by their first letters."""
    taken = set(ids)
    stand_ins = {"": ""}
    for number, name in enumerate(ids):
        stand_in = name
        if not _PLAIN_ID.fullmatch(name) or len(name.encode()) > MOST_ID_BYTES or name in misread:
            letters = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)[:_STAND_IN_LETTERS]
            stand_in = f"_{letters}~{number}" if name in misread else f"{letters}~{number}"
            while stand_in in taken:
                stand_in += "~"
        stand_ins[name] = stand_in
    return stand_ins


def inp_text(network: Network, overrides: _Overrides | None = None) -> str:
    """The whole model. With `overrides` of its options, even none, only what a simulation needs."""
    names = epanet_names(network)
    from_si = network.units.inverse()
    layers = {role: layer_scaled(role, layer, from_si) for role, layer in network.layers.items()}
    sections = _node_sections(layers, names) | _link_sections(layers, names)
    sections["PATTERNS"] = _pattern_lines(network.tables["patterns"], names)
    sections["CURVES"] = _curve_lines(curves_scaled(network.tables["curves"], from_si), names)
    sections |= _control_sections(network.tables["controls"], names)
    sections["DEMANDS"] = _demand_lines(layers["junctions"], network, names)
    sections |= _option_sections(network, names, overrides)
    if overrides is None:
        sections["COORDINATES"] = _coordinate_lines(network, names)
        sections["VERTICES"] = _vertex_lines(network, names)
        for row in _rows(network.tables["other_sections"]):
            section = single_spaced(row.section)
            sections.setdefault(section, []).append(_other_line(section, row.text, names))
        for line in title_lines(network.origin):
            sections.setdefault("TITLE", []).append(line)
    title_first = sorted(sections, key=lambda section: section != "TITLE")
    blocks = [f"[{section}]\n" + "\n".join(sections[section]) for section in title_first]
    return "\n\n".join([*blocks, "[END]\n"])


def as_written(number: float) -> float:
    """The number that EPANET reads where we write `number`, to the last bit."""
    return float(_line(number))


def _line(*values: str | float) -> str:
    return " ".join([value if isinstance(value, str) else f"{value:.15g}" for value in values]).rstrip()


def _not_a_heading(text: str) -> str:
    """A user's text must not open a section of its own."""
    return text.lstrip("[")


def _other_line(section: str, text: str, names: EpanetNames) -> str:
    """As it was, unless it names something that has a stand-in."""
    words = statement_words(text)
    renamed = words.copy()
    for position, kind in references_in_section(section.upper(), words):
        renamed[position] = getattr(names, kind).get(words[position], words[position])
    if renamed != words:
        text = " ".join(map(quoted_if_needed, renamed))
    return _not_a_heading(single_spaced(text))


def _rows(table: Table) -> Iterator[Row]:
    if len(table):  # pandas takes a millisecond to start, even on no rows
        yield from table.itertuples(index=False)


def _node_sections(layers: dict[str, Table], names: EpanetNames) -> _Sections:
    junctions = layers["junctions"]
    emitters = junctions[junctions["emitter_coefficient"] != 0]
    tanks = layers["tanks"]
    return {
        "JUNCTIONS": _junction_lines(junctions, names),
        "RESERVOIRS": [_reservoir_line(reservoir, names) for reservoir in _rows(layers["reservoirs"])],
        "TANKS": [_tank_line(tank, names) for tank in _rows(tanks)],
        "EMITTERS": [_line(names.node[emitter.name], emitter.emitter_coefficient) for emitter in _rows(emitters)],
        "MIXING": [_mixing_line(tank, names) for tank in _rows(tanks) if tank.mixing_model != "MIXED"],
    }


def _columns(table: Table, *fields: str) -> Iterator[tuple[Any, ...]]:
    """Some fields of each row. For the long layers, this is several times as quick as `_rows` and `_line`."""
    return zip(*(table[field].tolist() for field in fields), strict=True)


def _junction_lines(junctions: Table, names: EpanetNames) -> list[str]:
    rows = _columns(junctions, "name", "elevation", "base_demand", "demand_pattern")
    return [
        f"{names.node[name]} {elevation:.15g} {demand:.15g} {names.pattern[pattern]}".rstrip()
        for name, elevation, demand, pattern in rows
    ]


def _reservoir_line(reservoir: Row, names: EpanetNames) -> str:
    return _line(names.node[reservoir.name], reservoir.base_head, names.pattern[reservoir.head_pattern])


def _tank_line(tank: Row, names: EpanetNames) -> str:
    levels = (tank.init_level, tank.min_level, tank.max_level)
    line = _line(names.node[tank.name], tank.elevation, *levels, tank.diameter, tank.min_vol)
    curve = names.curve[tank.vol_curve]
    return f"{line} {curve or '*'} YES" if tank.overflow else f"{line} {curve}"


def _mixing_line(tank: Row, names: EpanetNames) -> str:
    fraction = tank.mixing_fraction if tank.mixing_model == "2COMP" else ""
    return _line(names.node[tank.name], tank.mixing_model, fraction)


def _link_sections(layers: dict[str, Table], names: EpanetNames) -> _Sections:
    pipes = layers["pipes"]
    pumps = list(_rows(layers["pumps"]))
    valves = list(_rows(layers["valves"]))
    with_status = [pump for pump in pumps if pump.initial_status == "Closed"]
    with_status += [valve for valve in valves if valve.initial_status != "Active"]
    sections = {
        "PIPES": _pipe_lines(pipes, names),
        "PUMPS": [_pump_line(pump, names) for pump in pumps],
        "VALVES": [_valve_line(valve, names) for valve in valves],
        "STATUS": [_line(names.link[link.name], link.initial_status) for link in with_status],
    }
    leaking = pipes[(pipes["leak_area"] != 0) | (pipes["leak_expansion"] != 0)]
    if len(leaking):  # EPANET 2.2 refuses even an empty section of this name
        sections["LEAKAGE"] = [
            _line(names.link[pipe.name], pipe.leak_area, pipe.leak_expansion) for pipe in _rows(leaking)
        ]
    return sections


def _id_and_ends(link: Row, names: EpanetNames) -> str:
    return f"{names.link[link.name]} {names.node[link.start_node_name]} {names.node[link.end_node_name]}"


def _pipe_lines(pipes: Table, names: EpanetNames) -> list[str]:
    ids = [
        f"{names.link[name]} {names.node[start]} {names.node[end]}"
        for name, start, end in _columns(pipes, "name", *END_FIELDS)
    ]
    numbers = [
        f"{length:.15g} {diameter:.15g} {roughness:.15g} {minor_loss:.15g}"
        for length, diameter, roughness, minor_loss in _columns(pipes, "length", "diameter", "roughness", "minor_loss")
    ]
    statuses = [
        "CV" if has_check_valve and status != "Closed" else status
        for has_check_valve, status in _columns(pipes, "check_valve", "initial_status")
    ]
    return [" ".join(parts) for parts in zip(ids, numbers, statuses, strict=True)]


def _pump_line(pump: Row, names: EpanetNames) -> str:
    words = [_id_and_ends(pump, names)]
    if pump.power > 0:
        words += ["POWER", pump.power]
    if pump.pump_curve:
        words += ["HEAD", names.curve[pump.pump_curve]]
    if pump.base_speed != 1:
        words += ["SPEED", pump.base_speed]
    if pump.speed_pattern:
        words += ["PATTERN", names.pattern[pump.speed_pattern]]
    return _line(*words)


def _valve_line(valve: Row, names: EpanetNames) -> str:
    setting = names.curve[valve.valve_curve] if valve.valve_type == "GPV" else valve.initial_setting
    opening_curve = names.curve[valve.valve_curve] if valve.valve_type == "PCV" else ""
    return _line(_id_and_ends(valve, names), valve.diameter, valve.valve_type, setting, valve.minor_loss, opening_curve)


def _demand_lines(junctions: Table, network: Network, names: EpanetNames) -> list[str]:
    """[DEMANDS] replaces a junction's own demand, so that is repeated here for each junction that needs the section."""
    further = network.tables["demands"]
    further = further.assign(base_demand=further["base_demand"] / network.units.flow)
    own = _junctions_in_demands(junctions, network)
    lines = [_demand_line(junction.name, junction, names) for junction in _rows(own)]
    lines += [_demand_line(demand.junction, demand, names) for demand in _rows(further)]
    return lines


def _junctions_in_demands(junctions: Table, network: Network) -> Table:
    has_further = junctions["name"].isin(network.tables["demands"]["junction"])
    return junctions[has_further | (junctions["demand_category"] != "")]


def _demand_line(junction: str, demand: Row, names: EpanetNames) -> str:
    category = demand.demand_category
    comment = ";" + single_spaced(category)[:_MOST_CATEGORY_LETTERS] if category else ""
    return _line(names.node[junction], demand.base_demand, names.pattern[demand.demand_pattern], comment)


def _pattern_lines(patterns: Table, names: EpanetNames) -> list[str]:
    lines = []
    for name, pattern in patterns.groupby("name", sort=False):
        multipliers = pattern.sort_values("position", kind="stable")["multiplier"].tolist()
        for first in range(0, len(multipliers), _MULTIPLIERS_A_LINE):
            lines.append(_line(names.pattern[name], *multipliers[first : first + _MULTIPLIERS_A_LINE]))
    return lines


def _curve_lines(curves: Table, names: EpanetNames) -> list[str]:
    points = _rows(curves.sort_values(["name", "position"]))
    return [_line(names.curve[point.name], point.x, point.y) for point in points]


def _control_sections(controls: Table, names: EpanetNames) -> _Sections:
    sections: _Sections = {"CONTROLS": [], "RULES": []}
    for control in _rows(controls):
        section = "CONTROLS" if control.kind == "control" else "RULES"
        sections[section] += [_control_line(control.kind, line, names) for line in control.text.splitlines()]
    return sections


def _control_line(kind: ControlKind, line: str, names: EpanetNames) -> str:
    words = statement_words(line)
    for reference in references(kind, words):
        stand_ins = names.node if reference.kind == "node" else names.link
        name = words[reference.position]
        if name not in stand_ins:
            raise InputError(
                f"controls: '{line}' names the {reference.kind} {name}, which the network does not have. "
                "Correct or delete that row of the controls table."
            )
        words[reference.position] = stand_ins[name]
    return _not_a_heading(" ".join(words))


def _option_sections(network: Network, names: EpanetNames, overrides: _Overrides | None) -> _Sections:
    values = option_values(network.tables["options"])
    default_pattern = values.get(("OPTIONS", "PATTERN"), "")
    if default_pattern and default_pattern in names.pattern:
        values["OPTIONS", "PATTERN"] = names.pattern[default_pattern]
    elif "1" not in names.pattern:  # an undefined default matters only in displacing pattern 1
        values.pop(("OPTIONS", "PATTERN"), None)
    quality, _, traced = values.get(("OPTIONS", "QUALITY"), "").partition(" ")
    if keyword(quality, ["TRACE"]) and traced in names.node:
        values["OPTIONS", "QUALITY"] = f"{quality} {names.node[traced]}"
    if overrides is not None:
        values = {(section, key): value for (section, key), value in values.items() if key not in _FILE_OPTIONS}
        values |= overrides
    sections: _Sections = {"OPTIONS": [], "TIMES": []}
    for (section, key), value in values.items():
        if section in sections:
            sections[section].append(with_room_to_trace(_not_a_heading(single_spaced(f"{key} {value}"))))
    return sections


def _coordinate_lines(network: Network, names: EpanetNames) -> list[str]:
    places, nodes = shapely.get_coordinates(network.points, return_index=True)
    return _place_lines([names.node[network.node_ids[node]] for node in nodes], places)


def _vertex_lines(network: Network, names: EpanetNames) -> list[str]:
    vertices, link_of_vertex = shapely.get_coordinates(network.column(LINK_LAYERS, "geometry"), return_index=True)
    is_first = np.diff(link_of_vertex, prepend=-1) != 0
    is_last = np.diff(link_of_vertex, append=-1) != 0
    is_bend = ~is_first & ~is_last
    return _place_lines([names.link[network.link_ids[link]] for link in link_of_vertex[is_bend]], vertices[is_bend])


def _place_lines(ids: list[str], places: Iterable[tuple[float, float]]) -> list[str]:
    return [_line(name, x, y) for name, (x, y) in zip(ids, places, strict=True)]
