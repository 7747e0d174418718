"""The network: six layers and their plain tables, in SI."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array, FloatArray, IntArray
from ..deferred import pyproj
from ..options import LINK_LAYERS, NODE_LAYERS
from .field_values import FieldValue
from .origin import Origin
from .problems import DataProblem
from .schema import TABLES, Field, stored_fields
from .units import DEFAULT_EMITTER_EXPONENT, Units, epanet_units

Table: TypeAlias = pd.DataFrame
Row: TypeAlias = Any  # of `Table.itertuples`, with an attribute for each column
OptionValues = dict[tuple[str, str], str]  # by section and key, as in ("TIMES", "DURATION")


@dataclass(frozen=True)
class Network:
    """A water network. Nodes are numbered junctions, reservoirs, tanks; links pipes, pumps, valves.

    `layers` and `tables` follow the schema module. A blank text is "", a blank number NaN and a missing
    geometry None. A layer may carry the user's other fields as well.
    """

    layers: dict[str, Table]
    tables: dict[str, Table]
    crs: pyproj.CRS | None = None
    problems: list[DataProblem] = field(default_factory=list)
    origin: Origin = field(default_factory=Origin)
    values: list[FieldValue] = field(default_factory=list)  # of the layers that it was built from

    def column(self, layers: Iterable[str], name: str) -> Array:
        return np.concatenate([self.layers[layer][name].to_numpy(dtype=object) for layer in layers])

    @cached_property
    def node_ids(self) -> list[str]:
        return list(self.column(NODE_LAYERS, "name"))

    @cached_property
    def link_ids(self) -> list[str]:
        return list(self.column(LINK_LAYERS, "name"))

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.node_ids)}

    @cached_property
    def node_kinds(self) -> Array:
        """junction, reservoir or tank, for each node."""
        kinds = [layer.removesuffix("s") for layer in NODE_LAYERS]
        counts = [len(self.layers[layer]) for layer in NODE_LAYERS]
        return np.repeat(kinds, counts)

    @cached_property
    def points(self) -> Array:
        return self.column(NODE_LAYERS, "geometry")

    @cached_property
    def link_ends(self) -> IntArray:
        """The start and the end node of each link."""
        starts = self._node_numbers(self.column(LINK_LAYERS, "start_node_name"))
        ends = self._node_numbers(self.column(LINK_LAYERS, "end_node_name"))
        return np.column_stack([starts, ends])

    def _node_numbers(self, ids: Iterable[str]) -> IntArray:
        return np.array([self.node_index[name] for name in ids], np.int32)

    @cached_property
    def pipe_volumes(self) -> FloatArray:
        pipes = self.layers["pipes"]
        return np.asarray(np.pi / 4 * pipes["length"] * pipes["diameter"] ** 2, float)

    @cached_property
    def base_demands(self) -> FloatArray:
        """Each node's base demand over all of its categories, m³/s."""
        junctions = self.layers["junctions"]
        further = self.tables["demands"]
        demands = np.zeros(len(self.node_ids))
        demands[: len(junctions)] = junctions["base_demand"]
        np.add.at(demands, self._node_numbers(further["junction"]), further["base_demand"].to_numpy(float))
        return demands

    @cached_property
    def options(self) -> dict[str, str]:
        return options_in(self.tables["options"])

    @property
    def units(self) -> Units:
        """The units of this network's .inp form, and of its controls."""
        return units_of(self.options)


def options_in(table: Table) -> dict[str, str]:
    return {str(key).upper(): str(value) for key, value in zip(table["key"], table["value"], strict=True)}


def units_of(options: dict[str, str]) -> Units:
    return epanet_units(
        flow=options.get("UNITS", "GPM").upper(),
        headloss=options.get("HEADLOSS", "H-W").upper(),
        pressure=options.get("PRESSURE", "").upper(),
        emitter_exponent=float(options.get("EMITTER EXPONENT", DEFAULT_EMITTER_EXPONENT)),
    )


def option_values(table: Table) -> OptionValues:
    return {(option.section, option.key): option.value for option in table.itertuples()}


def options_table(values: OptionValues) -> Table:
    return make_table("options", [(section, key, value) for (section, key), value in values.items()])


def shapes_of(table: Table) -> Array:
    """A copy of the geometry column."""
    return np.array(table["geometry"], object)


def with_shapes(table: Table, shapes: Array) -> Table:
    return table.assign(geometry=pd.Series(shapes, table.index, dtype=object))


def make_table(name: str, rows: Iterable[tuple[object, ...] | Mapping[str, object]] = ()) -> Table:
    return pd.DataFrame(list(rows), columns=list(TABLES[name]))


def make_layer(name: str, features: Table) -> Table:
    """A layer with every stored field first, typed, and with blanks filled by the schema's defaults."""
    features = features.reset_index(drop=True)
    blanks = np.full(len(features), np.nan, object)

    def cells(column: str) -> Array:
        return features[column].to_numpy(object) if column in features else blanks

    columns = {stored.name: _filled(cells(stored.name), stored) for stored in stored_fields(name)}
    columns |= {column: features[column] for column in features if column not in columns}
    shapes = cells("geometry").copy()
    shapes[~shapely.is_geometry(shapes)] = None
    columns["geometry"] = pd.Series(shapes, dtype=object)
    return pd.DataFrame(columns)


def _filled(values: Array, stored: Field) -> pd.Series:
    is_blank = pd.isna(values)
    is_blank[~is_blank] = values[~is_blank] == ""
    filled = values.copy()
    if stored.is_text:
        filled[is_blank] = stored.default or ""
        return pd.Series(filled, dtype=object)
    filled[is_blank] = np.nan if stored.default is None else stored.default
    return pd.Series(filled.astype(bool if stored.quantity == "flag" else float))
