"""The nodes and links of an .inp file, read as EPANET reads them. Numbers stay words, in the file's units."""

import re
from typing import Any

from .inp_syntax import LINK_SECTIONS, Line, Sections, keyword
from .model import Table, make_table
from .schema import END_FIELDS, VALVE_TYPES

Element = dict[str, Any]  # by field
Elements = dict[str, Element]  # by id

# The columns of each kind of line. The last ones may be left out.
_JUNCTION = ("name", "elevation", "base_demand", "demand_pattern")
_RESERVOIR = ("name", "base_head", "head_pattern")
_TANK = ("name", "elevation", "init_level", "min_level", "max_level", "diameter", "min_vol", "vol_curve", "overflow")
_LINK = ("name", *END_FIELDS)
_PIPE = (*_LINK, "length", "diameter", "roughness")  # then a minor loss, a status, or both
_VALVE = (*_LINK, "diameter", "valve_type", "initial_setting", "minor_loss", "valve_curve")
_PUMP_KEYWORDS = {"POWER": "power", "HEAD": "pump_curve", "PATT": "speed_pattern", "SPEE": "base_speed"}
_MIXING_MODELS = ("MIXED", "2COMP", "FIFO", "LIFO")


def _element(line: Line, columns: tuple[str, ...], **defaults: object) -> Element:
    return defaults | dict(zip(columns, line.words, strict=False))


def _by_id(elements: list[Element]) -> Elements:
    return {element["name"]: element for element in elements}


def read_nodes(sections: Sections) -> dict[str, Elements]:
    """By role."""
    junctions = _by_id([_element(line, _JUNCTION, elevation=0, base_demand=0) for line in sections["JUNCTIONS"]])
    for line in sections["EMITTERS"]:
        name, coefficient = line.words[:2]
        junctions[name]["emitter_coefficient"] = coefficient

    reservoirs = []
    tanks = []
    for line in sorted(sections["RESERVOIRS"] + sections["TANKS"], key=lambda line: line.number):
        if len(line.words) <= len(_RESERVOIR):  # the number of words tells the two apart, in either section
            reservoirs.append(_element(line, _RESERVOIR))
            continue
        tank = _tank(line)
        if float(tank["diameter"]) == 0:  # its level never changes
            head = float(tank["elevation"]) + float(tank["init_level"])
            reservoirs.append({"name": tank["name"], "base_head": head})
        else:
            tanks.append(tank)
    nodes = {"junctions": junctions, "reservoirs": _by_id(reservoirs), "tanks": _by_id(tanks)}
    _set_mixing(sections["MIXING"], nodes["tanks"])
    return nodes


def _tank(line: Line) -> Element:
    tank = _element(line, _TANK, vol_curve="", overflow="")
    if tank["vol_curve"].startswith("*"):  # holds the place, so that an overflow can follow
        tank["vol_curve"] = ""
    tank["overflow"] = bool(keyword(tank["overflow"], ["YES"]))
    return tank


def _set_mixing(lines: list[Line], tanks: Elements) -> None:
    for line in lines:
        match line.words:
            case [name, model, *rest] if name in tanks:
                tank = tanks[name]
                tank["mixing_model"] = keyword(model, _MIXING_MODELS)
                if tank["mixing_model"] == "2COMP" and len(rest) == 1:
                    tank["mixing_fraction"] = rest[0]


def take_demands(sections: Sections, junctions: Elements) -> Table:
    """A junction's first line in [DEMANDS] replaces its own demand. Returns the lines after that."""
    replaced = set()
    further = []
    for line in sections["DEMANDS"]:
        name, amount, *rest = line.words
        pattern = rest[0] if rest else ""
        demand = {"base_demand": float(amount), "demand_pattern": pattern, "demand_category": line.comment}
        if name in replaced:
            further.append({"junction": name} | demand)
        elif name in junctions:
            junctions[name] |= demand
            replaced.add(name)
    return make_table("demands", further).astype({"base_demand": float})


def read_links(sections: Sections) -> dict[str, Elements]:
    """By role."""
    pipes = _by_id([_pipe(line) for line in sections["PIPES"]])
    pumps = _by_id([_pump(line) for line in sections["PUMPS"]])
    valves = _valves(sections["VALVES"])
    for line in sections["LEAKAGE"]:
        name, area, expansion = line.words[:3]
        if name in pipes:
            pipes[name] |= {"leak_area": area, "leak_expansion": expansion}

    links = pipes | pumps | valves
    for line in sections["STATUS"]:
        *ids, status = line.words
        for name in ids if len(ids) == 1 else id_range(_links_above(line, sections), ids[0], ids[1]):
            if name in pumps:
                _set_pump_status(pumps[name], status)
            else:
                _set_status(links[name], status)
    return {"pipes": pipes, "pumps": pumps, "valves": valves}


def _links_above(line: Line, sections: Sections) -> list[str]:
    """A range covers only the links that EPANET has read so far."""
    return [link.words[0] for section in LINK_SECTIONS for link in sections[section] if link.number < line.number]


def _pipe(line: Line) -> Element:
    pipe = _element(line, _PIPE)
    optional = line.words[len(_PIPE) :][:2]
    status = keyword(optional[-1], ("CV", "CLOSED", "OPEN")) if optional else ""
    if status:
        optional.pop()
    if optional:
        pipe["minor_loss"] = optional[0]
    pipe["check_valve"] = status == "CV"
    pipe["initial_status"] = "Closed" if status == "CLOSED" else "Open"
    return pipe


def _pump(line: Line) -> Element:
    pump = _element(line, _LINK, initial_status="Open")
    properties = line.words[len(_LINK) :]
    for word, value in zip(properties[::2], properties[1::2], strict=False):
        pump[_PUMP_KEYWORDS[keyword(word, _PUMP_KEYWORDS)]] = value
    return pump


def _valves(lines: list[Line]) -> Elements:
    valves = []
    for line in lines:
        valve = _element(line, _VALVE, initial_setting=0, initial_status="Active")
        valve["valve_type"] = keyword(valve["valve_type"], VALVE_TYPES)
        if valve["valve_type"] == "GPV":  # its curve stands in the place of a setting
            valve |= {"valve_curve": valve["initial_setting"], "initial_setting": 0}
        elif valve["valve_type"] != "PCV":
            valve["valve_curve"] = ""
        valves.append(valve)
    return _by_id(valves)


def id_range(ids: list[str], first: str, last: str) -> list[str]:
    """By number if both bounds begin with one, and otherwise by the alphabet."""
    lowest = _leading_number(first)
    highest = _leading_number(last)
    if lowest and highest:
        return [name for name in ids if lowest <= _leading_number(name) <= highest]
    return [name for name in ids if first <= name <= last]


def _leading_number(name: str) -> int:
    match = re.match(r"\d+", name)
    return int(match[0]) if match else 0


def _set_pump_status(pump: Element, word: str) -> None:
    """`word` is OPEN, CLOSED or a speed."""
    if keyword(word, ["OPEN"]):
        pump |= {"initial_status": "Open", "base_speed": 1}
    elif keyword(word, ["CLOSED"]) or float(word) == 0:
        pump["initial_status"] = "Closed"
    else:
        pump |= {"initial_status": "Open", "base_speed": word}


def _set_status(link: Element, word: str) -> None:
    """Of a pipe or a valve. `word` is OPEN, CLOSED or a setting."""
    status = keyword(word, ("OPEN", "CLOSED"))
    takes_a_setting = "valve_type" in link and link["valve_type"] != "GPV"
    if status and not link.get("check_valve"):
        link["initial_status"] = status.title()
    elif takes_a_setting:
        link |= {"initial_status": "Active", "initial_setting": word}
