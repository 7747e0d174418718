"""The start of a build: every layer in our fields, in SI and on one plane."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from ...arrays import Array
from ...deferred import pyproj
from ...errors import InputError
from ...journal import Journal
from ...options import LINK_LAYERS, NODE_LAYERS, Reading
from ..model import Table, make_table, options_in, shapes_of, with_shapes
from ..plane import Plane, own_or_given, parse_crs, plane_of, reprojected
from ..problems import Findings
from ..scale import MapScale, map_scale
from ..schema import LAYERS, TABLES, stored_fields
from ..units import Units
from .absent_layers import without_absent_layers
from .answers import read_answers
from .discovery import FoundLayers, holds_demands
from .domains import read_domains
from .draft import Draft, SideData
from .drawn_models import tool_of
from .earlier import earlier_build
from .fields import find_column, parse_map, standardised
from .filters import filtered
from .from_model import is_export_of, with_model_values
from .interpreting import Interpreter
from .large_users import read_large_users
from .layer_units import given_units
from .materials import read_materials
from .named_devices import with_halves_joined
from .names import with_unique_names
from .questions import still_open
from .raster import is_raster, sampled_raster
from .sources import RawLayer, Source, read_layer
from .stacking import domains_of_all, with_further_layers
from .tables import read_model, read_tables

_NETWORK_ROLES = (*NODE_LAYERS, *LINK_LAYERS)
_FAR_FROM_THE_ORIGIN = 10_000  # in map units
_NEAR_SEA_LEVEL = 20.0  # m
_NUMBERED_DEMAND = re.compile(r"demand(?P<number>[2-9]|\d\d)")


def first_draft(found: FoundLayers, tables_file: str | None, reading: Reading, journal: Journal) -> Draft:
    sources = found.sources
    raw = _read_layers(sources, reading, journal)
    if (large_users := read_large_users(reading, journal)) is not None:
        raw["large_users"] = large_users
    model = read_model(tables_file, reading, journal)
    tables = read_tables(tables_file, model, reading)
    if any(map(holds_demands, found.further.get("junctions", []))):  # they are the ones that the model also has
        tables["demands"] = make_table("demands")
    field_map = parse_map(reading.map)
    findings = Findings()
    raw = with_further_layers(raw, found, reading, findings, journal)
    answers, filters = read_answers(reading, journal)
    raw = filtered(raw, filters, findings, journal)

    is_model = _has_every_field(raw["pipes"])
    side_units = given_units(raw, options_in(tables["options"]), tables_file, reading, findings, is_model=is_model)
    units = Units() if is_model else side_units
    drawn = _layer_that_sets_the_map(raw)
    crs = own_or_given(drawn.crs, reading.crs, journal)
    has_idle_diameter_units = reading.diameter_units and reading.trunk_diameter is None
    if is_model and (has_idle_diameter_units or (reading.length_units and "elevations" not in raw)):
        journal.warn("--diameter-units and --length-units have no effect on an imported model's layers, which are SI.")
    plane = plane_of(crs, drawn.shapes, units.length)

    formula = options_in(tables["options"]).get("HEADLOSS", "H-W").upper()
    materials = read_materials(reading, formula, side_units.roughness, journal)
    field_map, elevation = without_absent_layers(field_map, raw, side_units, reading.decimal_mark, journal)
    interpreter = Interpreter(answers, field_map, materials, reading.decimal_mark, is_model, findings, journal)
    interpreter.warn_of_absent_layers(raw)
    given = {**sources, "customers": reading.customers, "elevations": reading.elevations}

    exported_from = model if model is not None and not is_model and is_export_of(model, raw["pipes"]) else None
    layers = {}
    other_fields = {}
    vertex_heights = []
    for role in LAYERS:
        layer = raw.get(role, RawLayer(pd.DataFrame(), crs))
        layer_units = units if role in _NETWORK_ROLES else side_units
        domains = domains_of_all(found, role) if found.further.get(role) else read_domains(given.get(role), role)
        decoded = interpreter.decoded(role, layer, domains)
        table, other_fields[role] = standardised(
            role, decoded.layer, field_map, layer_units, reading.decimal_mark, findings
        )
        if is_model and "model_id" in table:  # our own end-node fields and controls have the names
            table["model_id"] = ""
        if exported_from is not None:
            table = with_model_values(role, table, layer, exported_from, field_map, findings)
        layer_crs = _crs_of(role, layer, crs, findings)
        _refuse_unstated_degrees(role, layer, drawn)
        if role in _NETWORK_ROLES:
            vertex_heights.append(_vertex_heights(table, layer_crs, plane, side_units))
        elif role == "elevations":
            table = _with_z_for_blanks(table, side_units)
        layers[role] = interpreter.with_meanings(decoded, _on_the_plane(role, table, layer_crs, plane))

    layers |= with_halves_joined(layers, findings)
    scale = _scale_from_lengths(layers["pipes"]) if crs is None else None
    side_data = SideData(
        customers=layers["customers"] if "customers" in raw else None,
        total_demand=None if reading.total_demand is None else reading.total_demand * side_units.flow,
        large_users=layers["large_users"] if "large_users" in raw else None,
        trunk_diameter=None if reading.trunk_diameter is None else reading.trunk_diameter * side_units.diameter,
        units=side_units,
        mapped_elevation=elevation,
        elevation_points=layers["elevations"],
        vertex_heights=pd.concat(vertex_heights),
        pipes_with_z=_lines_with_z(raw["pipes"].shapes, plane, side_units),
    )
    draft = Draft(
        nodes=_stacked(layers, NODE_LAYERS, findings),
        links=_stacked(layers, LINK_LAYERS, findings),
        tables=tables,
        tables_file=tables_file,
        model=model,
        tool=None if is_model else tool_of(raw["pipes"].table),
        other_fields=other_fields,
        side_data=side_data,
        plane=replace(plane, metres=scale.metres) if scale else plane,
        scale=scale,
        units=units,
        is_model=is_model,
        reading=reading,
        findings=findings,
        earlier=earlier_build(sources["pipes"], raw["pipes"], tables_file, is_model=is_model),
        journal=journal,
        values=interpreter.values,
    )
    draft.earlier = draft.earlier._replace(problems=still_open(draft.earlier.problems, draft.values))
    if "junctions" in raw and not is_model and model is None:  # a model's own table already has them
        _add_numbered_demands(draft, raw["junctions"])
    return draft


def _read_layers(sources: Mapping[str, Source], reading: Reading, journal: Journal) -> dict[str, RawLayer]:
    given = {**sources, "customers": reading.customers, "elevations": reading.elevations}
    raw: dict[str, RawLayer] = {}
    for role, source in given.items():
        if role == "elevations" and is_raster(source):
            network_layers = [raw[own] for own in _NETWORK_ROLES if own in raw]
            raw[role] = sampled_raster(str(source), network_layers, raw["pipes"].crs or parse_crs(reading.crs))
        elif source is not None and (not isinstance(source, str) or source):
            raw[role] = read_layer(source, role, reading, journal)
    if not any(len(raw[role].table) for role in LINK_LAYERS if role in raw):
        if isinstance(sources["pipes"], str):
            raise InputError(f"The pipes layer {sources['pipes']} is empty. Check its filter and selection.")
        raise InputError("The pipes frame has no rows. Check how it was filtered.")
    return raw


def _layer_that_sets_the_map(raw: dict[str, RawLayer]) -> RawLayer:
    """The pipes; but if they are a plain table of end nodes, the first layer of nodes that is drawn."""
    pipes = raw["pipes"]
    if pipes.crs is not None or not shapely.is_missing(pipes.shapes).all():
        return pipes
    for layer in (raw[role] for role in NODE_LAYERS if role in raw):
        coordinates = shapely.get_coordinates(layer.shapes)
        is_mislabelled = layer.crs is not None and layer.crs.is_geographic and (np.abs(coordinates) > 360).any()
        if len(coordinates) and not is_mislabelled:  # GeoJSON is taken for degrees, whatever it holds
            return layer
    return pipes


def _has_every_field(pipes: RawLayer) -> bool:
    """Only the layers that we wrote do."""
    return all(find_column(pipes.table, [field.name]) for field in stored_fields("pipes"))


def _crs_of(role: str, layer: RawLayer, pipes_crs: pyproj.CRS | None, findings: Findings) -> pyproj.CRS | None:
    only_one_has_a_crs = (layer.crs is None) != (pipes_crs is None)
    if only_one_has_a_crs and role != "pipes" and "geometry" in layer.table and len(layer.table):
        message = "of this layer and the pipes, one states no coordinate system; they are taken to share one"
        findings.add("assumption", role, message, "Set the CRS of both.")
    return layer.crs or pipes_crs


def _refuse_unstated_degrees(role: str, layer: RawLayer, drawn: RawLayer) -> None:
    """Columns x and y often hold longitude and latitude, which would lie far off a network in metres."""
    if layer.crs is not None or shapely.is_missing(layer.shapes).all():
        return
    looks_like_degrees = (np.abs(shapely.get_coordinates(layer.shapes)) <= (180, 90)).all()
    network = np.abs(shapely.get_coordinates(drawn.shapes))
    if looks_like_degrees and len(network) and (network.max(axis=1) > _FAR_FROM_THE_ORIGIN).all():
        raise InputError(
            f"The coordinates of the {role} look like degrees, but state no system, and the network's are not. "
            "Head the columns longitude and latitude, or set the layer's CRS."
        )


def _vertex_heights(table: Table, crs: pyproj.CRS | None, plane: Plane, units: Units) -> Table:
    """The vertices of a layer that have a Z. Zero is a height only where others are near it."""
    x, y, z = shapely.get_coordinates(shapes_of(table), include_z=True).T
    lies_low = ((z != 0) & (np.abs(z) * units.length < _NEAR_SEA_LEVEL)).any()
    has_height = np.isfinite(z) & ((z != 0) | lies_low)
    points = reprojected(shapely.points(x[has_height], y[has_height]), crs, plane.flat_crs)
    return pd.DataFrame({"geometry": pd.Series(points, dtype=object), "elevation": z[has_height] * units.length})


def _lines_with_z(shapes: Array, plane: Plane, units: Units) -> Array:
    """On the plane, with Z in metres. None for any other shape."""
    lines = shapes.copy()
    lines[~shapely.has_z(shapes) | (shapely.get_dimensions(shapes) != 1)] = None
    plan = shapely.get_coordinates(plane.flatten(shapely.force_2d(lines)))
    heights = shapely.get_coordinates(lines, include_z=True)[:, 2] * units.length
    return np.asarray(shapely.set_coordinates(lines, np.column_stack([plan, heights])))


def _with_z_for_blanks(elevation_points: Table, units: Units) -> Table:
    first_parts = shapely.get_geometry(shapes_of(elevation_points), 0)
    z = pd.Series(shapely.get_z(first_parts)) * units.length
    return elevation_points.assign(elevation=elevation_points["elevation"].fillna(z))


def _on_the_plane(role: str, table: Table, crs: pyproj.CRS | None, plane: Plane) -> Table:
    flat = reprojected(shapely.force_2d(shapes_of(table)), crs, plane.flat_crs)
    if not np.isfinite(shapely.get_coordinates(flat)).all():
        raise InputError(f"The coordinates of the {role} do not fit their system. Set the layer's real CRS.")
    return with_shapes(table, flat)


def _scale_from_lengths(pipes: Table) -> MapScale | None:
    """None unless most pipes have a length: a few may be just those whose line misleads."""
    lengths = pipes["length"].to_numpy(float)
    if (lengths > 0).sum() <= len(lengths) / 2:
        return None
    return map_scale(shapes_of(pipes), lengths)


def _stacked(layers: dict[str, Table], roles: tuple[str, ...], findings: Findings) -> Table:
    features = pd.concat([layers[role] for role in roles], ignore_index=True)
    return with_unique_names(features, findings)


def _add_numbered_demands(draft: Draft, junctions: RawLayer) -> None:
    """The fields Demand2 and Pattern2, and so on, are a junction's further demands."""
    for column in junctions.table:
        match = _NUMBERED_DEMAND.fullmatch(column.lower())
        if not match:
            continue
        field_map = {("junctions", field.name): "" for field in LAYERS["junctions"]}
        field_map["junctions", "base_demand"] = match[0]
        field_map["junctions", "demand_pattern"] = find_column(junctions.table, [f"pattern{match['number']}"]) or ""
        mark = draft.reading.decimal_mark
        demands = standardised("junctions", junctions, field_map, draft.units, mark, draft.findings).table
        demands["junction"] = draft.nodes_in("junctions")["name"]
        draws = demands["base_demand"].fillna(0) != 0
        draft.append("demands", demands.loc[draws, list(TABLES["demands"])])
