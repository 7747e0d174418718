"""A WNTR model to a Network: by way of the .inp file that WNTR writes, with what that rounds or omits put back."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd
from wntr.epanet import InpFile
from wntr.epanet.util import FlowUnits, MassUnits
from wntr.network import WaterNetworkModel

from ...errors import InputError
from ...journal import Journal, some
from ...options import NODE_LAYERS
from ..inp_reader import read_inp, with_origin_of_title
from ..inp_syntax import CONTROL_TRIGGER, references, statement_words, to_seconds
from ..model import Network, Table, make_table
from ..plane import own_or_given, parse_crs
from ..schema import END_FIELDS, ControlKind, stored_fields
from ..units import HOUR
from .conversion import UNMAPPED, USER_ID
from .rounding import reaction_settings

_Ids = dict[str, str]  # the user's id, by its stand-in


def from_wntr(model: WaterNetworkModel, crs: str | None, journal: Journal) -> Network:
    """`crs` is the option of that name."""
    network = _as_written(model, journal)
    _warn_of_what_epanet_lacks(model, journal)
    layers = {role: _with_attributes(model, role, layer) for role, layer in network.layers.items()}
    tables = {
        "patterns": _exact_patterns(model, network.tables["patterns"]),
        "curves": _exact_curves(model, network.tables["curves"]),
        "demands": network.tables["demands"],
        "controls": _exact_times(model, network.tables["controls"]),
        "options": network.tables["options"],
        "other_sections": _other_sections(model, network),
    }
    own_crs = parse_crs(getattr(model.options.user, "crs", None))
    network = with_origin_of_title(Network(layers, tables, own_or_given(own_crs, crs, journal), origin=network.origin))
    return _with_user_ids(model, _without_false_places(model, network))


def _mass_units(model: WaterNetworkModel) -> MassUnits:
    """Left to itself, WNTR may write milligrams under the name of micrograms."""
    quality = model.options.quality
    in_micrograms = quality.parameter.upper() == "CHEMICAL" and "ug" in quality.inpfile_units.lower()
    return MassUnits.ug if in_micrograms else MassUnits.mg


def _as_written(model: WaterNetworkModel, journal: Journal) -> Network:
    with tempfile.TemporaryDirectory(prefix="sensor-placement-") as folder:
        path = Path(folder) / "written-by-WNTR.inp"  # messages give this name
        writer = InpFile()
        try:
            writer.mass_units = _mass_units(model)
            with warnings.catch_warnings(action="ignore"):  # that it raises a required pressure to EPANET's least
                writer.write(str(path), model, force_coordinates=True)
        except Exception as error:  # WNTR checks little when a model is edited, and fails here in many ways
            raise InputError(f"WNTR cannot write this model as an .inp file ({error}). Correct the model.") from error
        return read_inp(path, journal)


def _warn_of_what_epanet_lacks(model: WaterNetworkModel, journal: Journal) -> None:
    nodes = [*model.junctions(), *model.tanks()]
    users = {
        "leaks": [name for name, node in nodes if node.leak_area],
        "pressure limits of single junctions": [
            name
            for name, junction in model.junctions()
            if {junction.minimum_pressure, junction.required_pressure, junction.pressure_exponent} != {None}
        ],
        "ends of patterns that do not repeat": [name for name, pattern in model.patterns() if not pattern.wrap],
    }
    for feature, names in users.items():
        if names:
            journal.warn(
                f"The WNTR model's {feature} ({some(names)}) are ignored, as they are by WNTR's EpanetSimulator. "
                "Restate them as emitters, options or patterns if the flows depend on them."
            )


def _with_attributes(model: WaterNetworkModel, role: str, layer: Table) -> Table:
    """The attributes that were added to the elements become fields."""
    find = model.get_node if role in NODE_LAYERS else model.get_link
    elements = [find(name) for name in layer["name"]]
    not_fields = {USER_ID, UNMAPPED, "geometry", *(field.name for field in stored_fields(role))}
    rows = [
        {
            name: value
            for name, value in vars(element).items()
            if not name.startswith("_") and name not in not_fields and isinstance(value, str | int | float)
        }
        for element in elements
    ]
    if role == "junctions":  # WNTR writes no category for a junction's only demand
        layer = layer.assign(demand_category=pd.Series([node.demand_category or "" for node in elements], dtype=object))
    return layer.join(pd.DataFrame(rows, index=layer.index))


def _exact_patterns(model: WaterNetworkModel, patterns: Table) -> Table:
    exact = [model.get_pattern(row.name).multipliers[row.position - 1] for row in patterns.itertuples()]
    return patterns.assign(multiplier=pd.Series(exact, patterns.index, dtype=float))


def _exact_curves(model: WaterNetworkModel, curves: Table) -> Table:
    """A curve that nothing uses keeps its kind too."""
    rows = []
    for row in curves.itertuples(index=False):
        curve = model.get_curve(row.name)
        if curve.curve_type:
            x, y = curve.points[row.position - 1]
            rows.append((row.name, curve.curve_type.lower(), row.position, float(x), float(y)))
        else:
            rows.append(tuple(row))
    return make_table("curves", rows)


def _exact_times(model: WaterNetworkModel, controls: Table) -> Table:
    """WNTR writes the time of a simple control as hours, with six digits."""
    exact = {}  # by the words that it writes
    for _name, control in model.controls():
        match str(control.condition).split():
            case ["SYSTEM", "TIME" | "CLOCKTIME" as clock, _, *time] if len(time) in (1, 2):
                exact[clock, f"{to_seconds(time) / HOUR:g}"] = " ".join(time)
    texts = []
    for control in controls.itertuples():
        *start, clock, hours = control.text.split()
        is_timed = control.kind == "control" and len(start) == CONTROL_TRIGGER and (clock, hours) in exact
        texts.append(" ".join([*start, clock, exact[clock, hours]]) if is_timed else control.text)
    return controls.assign(text=pd.Series(texts, controls.index, dtype=object))


def _other_sections(model: WaterNetworkModel, network: Network) -> Table:
    written = network.tables["other_sections"]
    rows = [(row.section, row.text) for row in written.itertuples() if row.section != "REACTIONS"]
    settings = reaction_settings(model, FlowUnits[network.options["UNITS"]], _mass_units(model))
    rows += [("REACTIONS", f"{subject} {value:.15g}") for subject, value in settings.items()]
    if not hasattr(model, "title"):
        rows += [("TITLE", line) for line in getattr(model.options.user, "title", "").splitlines()]
    return make_table("other_sections", rows)


def _without_false_places(model: WaterNetworkModel, network: Network) -> Network:
    unmapped = {name for name, node in model.nodes() if getattr(node, UNMAPPED, False) and not any(node.coordinates)}
    layers = {}
    for role, layer in network.layers.items():
        nodes = layer[["name"] if role in NODE_LAYERS else list(END_FIELDS)]
        layers[role] = layer.copy()
        layers[role].loc[nodes.isin(unmapped).any(axis=1), "geometry"] = None
    return replace(network, layers=layers)


def _user_ids(elements: dict[str, object]) -> _Ids:
    """None are restored if they would clash, as after an element was copied."""
    ids = {name: str(getattr(element, USER_ID, name)) for name, element in elements.items()}
    return ids if len(set(ids.values())) == len(ids) else {name: name for name in ids}


def _with_user_ids(model: WaterNetworkModel, network: Network) -> Network:
    """The options and the other sections keep the stand-ins, as they go into an .inp file word for word."""
    nodes = _user_ids(dict(model.nodes()))
    links = _user_ids(dict(model.links()))
    layers = {}
    for role, layer in network.layers.items():
        ids_of_field = {"name": nodes} if role in NODE_LAYERS else {"name": links} | dict.fromkeys(END_FIELDS, nodes)
        layers[role] = layer.assign(**{field: _mapped(layer[field], ids) for field, ids in ids_of_field.items()})
    demands = network.tables["demands"]
    controls = network.tables["controls"]
    texts = [
        "\n".join(_statement_with(control.kind, line, nodes, links) for line in control.text.splitlines())
        for control in controls.itertuples()
    ]
    tables = {
        "demands": demands.assign(junction=_mapped(demands["junction"], nodes)),
        "controls": controls.assign(text=pd.Series(texts, controls.index, dtype=object)),
    }
    return replace(network, layers=layers, tables=network.tables | tables)


def _mapped(names: pd.Series, ids: _Ids) -> pd.Series:
    return names.map(ids).astype(object)


def _statement_with(kind: ControlKind, line: str, nodes: _Ids, links: _Ids) -> str:
    words = statement_words(line)
    for reference in references(kind, words):
        stand_in = words[reference.position]
        name = (nodes if reference.kind == "node" else links)[stand_in]
        if name != stand_in:
            words[reference.position] = f'"{name}"'
    return " ".join(words)
