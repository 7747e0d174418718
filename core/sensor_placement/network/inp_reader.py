"""An EPANET .inp file to a Network.

The file's lines are first restated in a form that EPANET 2.2 and 2.3 read alike, with a warning for each change of
substance. EPANET then checks that form, so the reading can rely on it, and either version will do for the check.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array
from ..deferred import pyproj
from ..errors import InputError
from ..journal import Journal, some
from ..options import LINK_LAYERS, NODE_LAYERS
from .inp_check import check_inp
from .inp_elements import Elements, read_links, read_nodes, take_demands
from .inp_file import open_inp
from .inp_ignored import drop_what_is_ignored
from .inp_numbers import read_numbers_as_epanet
from .inp_syntax import Line, Sections, full_option, keyword
from .inp_template import check_template, is_template
from .inp_versions import restate_for_both_versions
from .model import Network, Table, make_layer, make_table, options_in, options_table, units_of
from .notation import as_22_reads_it
from .origin import origin_in_title
from .schema import CURVE_FIELDS, CurveKind
from .units import curves_scaled, layer_scaled

_Place = tuple[float, float]

# Sections that do not affect flows. They are kept as text.
_OTHER_SECTIONS = ("TITLE", "TAGS", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "REPORT", "LABELS", "BACKDROP")
_IGNORED_OPTIONS = ("SEGM", "VERI")  # of EPANET 1


def read_inp(
    path: Path,
    journal: Journal,
    *,
    crs: pyproj.CRS | None = None,
    encoding: str | None = None,
    may_be_template: bool = False,
) -> Network:
    file = open_inp(path, encoding, journal, may_be_template=may_be_template)
    read_numbers_as_epanet(file)
    if is_template(file):
        check_template(file)
    else:
        drop_what_is_ignored(file)
        restate_for_both_versions(file)
        check_inp(file)
    sections = file.sections
    try:
        network = _network(sections, crs)
        return as_22_reads_it(network, journal) if file.needs_22 else network
    except InputError:
        raise
    except OverflowError as error:
        raise InputError(f"{path}: a time in [TIMES] is too large to be real. Correct it.") from error
    except ValueError as error:  # the check lets a few words pass that are no numbers
        numbers = _lines_quoted_by(error, sections)
        if not numbers:
            raise
        raise InputError(f"{path}, line {some(numbers)}: {error}. Give a number.") from error


def _lines_quoted_by(error: ValueError, sections: Sections) -> list[int]:
    message = str(error)
    numbers = []
    for line in chain(*sections.values()):
        if any(repr(word) in message for word in line.words):
            numbers.append(line.number)
    return sorted(numbers)


def _network(sections: Sections, crs: pyproj.CRS | None) -> Network:
    options = _options(sections)
    units = units_of(options_in(options))
    elements = read_nodes(sections) | read_links(sections)
    further_demands = take_demands(sections, elements["junctions"])
    further_demands["base_demand"] *= units.flow
    _add_geometry(sections, elements)
    layers = {}
    for role, by_id in elements.items():
        layers[role] = layer_scaled(role, make_layer(role, pd.DataFrame(list(by_id.values()))), units)
    tables = {
        "patterns": _patterns(sections),
        "curves": curves_scaled(_curves(sections, layers), units),
        "demands": further_demands,
        "controls": _controls(sections),
        "options": options,
        "other_sections": _other_sections(sections),
    }
    return with_origin_of_title(Network(layers, tables, crs))


def with_origin_of_title(network: Network) -> Network:
    """A model that we wrote says in its title what its build left out. That line is written afresh each time."""
    others = network.tables["other_sections"]
    origins = [origin_in_title(row.text) if row.section == "TITLE" else None for row in others.itertuples()]
    if not any(origins):
        return network
    rest = others[[origin is None for origin in origins]].reset_index(drop=True)
    return replace(network, tables=network.tables | {"other_sections": rest}, origin=next(filter(None, origins)))


def _options(sections: Sections) -> Table:
    values = {("OPTIONS", "UNITS"): "GPM"}  # EPANET's default
    for section in ("OPTIONS", "TIMES"):
        for line in sections[section]:
            option = full_option(section, line.words)
            if option.value and not keyword(option.key, _IGNORED_OPTIONS):
                values[section, option.key] = option.value
    return options_table(values)


def _add_geometry(sections: Sections, elements: dict[str, Elements]) -> None:
    place_of = dict(_places(sections["COORDINATES"]))
    bends_of: dict[str, list[_Place]] = {}
    for name, place in _places(sections["VERTICES"]):
        bends_of.setdefault(name, []).append(place)
    placed = [node for role in NODE_LAYERS for name, node in elements[role].items() if name in place_of]
    places = np.reshape([place_of[node["name"]] for node in placed], (-1, 2))
    for node, point in zip(placed, shapely.points(places), strict=True):
        node["geometry"] = point

    links = [link for role in LINK_LAYERS for link in elements[role].values()]
    drawn = [link for link in links if link["start_node_name"] in place_of and link["end_node_name"] in place_of]
    paths = [
        [place_of[link["start_node_name"]], *bends_of.get(link["name"], []), place_of[link["end_node_name"]]]
        for link in drawn
    ]
    for link, line in zip(drawn, _lines_along(paths), strict=True):
        link["geometry"] = line


def _lines_along(paths: list[list[_Place]]) -> Array:
    if not paths:
        return np.empty(0, object)
    path_of_vertex = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    return np.asarray(shapely.linestrings(list(chain(*paths)), indices=path_of_vertex))


def _places(lines: list[Line]) -> Iterator[tuple[str, _Place]]:
    for line in lines:
        name, x, y = line.words[:3]
        yield name, (float(x), float(y))


def _patterns(sections: Sections) -> Table:
    rows = []
    for line in sections["PATTERNS"]:
        name, *multipliers = line.words
        rows += [{"name": name, "multiplier": float(multiplier)} for multiplier in multipliers]
    return _with_positions(make_table("patterns", rows))


def _curves(sections: Sections, layers: dict[str, Table]) -> Table:
    kind_of = _curve_kinds(sections, layers)
    rows = []
    for line in sections["CURVES"]:
        name, x, y = line.words[:3]
        rows.append({"name": name, "kind": kind_of.get(name, "generic"), "x": float(x), "y": float(y)})
    return _with_positions(make_table("curves", rows))


def _curve_kinds(sections: Sections, layers: dict[str, Table]) -> dict[str, CurveKind]:
    """Only its use tells what a curve measures."""
    kind_of: dict[str, CurveKind] = {}
    for line in sections["ENERGY"]:
        match line.words:
            case [*_, parameter, curve] if keyword(parameter, ["EFFI"]):
                kind_of[curve] = "efficiency"
    for role, field in CURVE_FIELDS.items():
        kind_of |= dict.fromkeys(layers[role][field.name], field.kind)
    valves = layers["valves"]
    for curve in valves.loc[valves["valve_type"] == "PCV", "valve_curve"]:
        kind_of[curve] = "generic"  # per cent of the flow against per cent open
    return kind_of


def _with_positions(table: Table) -> Table:
    return table.assign(position=table.groupby("name").cumcount() + 1)


def _controls(sections: Sections) -> Table:
    rules: list[list[str]] = []
    for line in sections["RULES"]:
        if keyword(line.words[0], ["RULE"]):
            rules.append([])
        rules[-1].append(line.text)
    rows = [("control", line.text) for line in sections["CONTROLS"]]
    rows += [("rule", "\n".join(rule)) for rule in rules]
    return make_table("controls", rows)


def _other_sections(sections: Sections) -> Table:
    rows = []
    for section in _OTHER_SECTIONS:
        rows += [(section, line.text) for line in sections[section]]
    return make_table("other_sections", rows)
