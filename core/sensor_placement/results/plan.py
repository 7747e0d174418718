"""All that the documents tell of one design, whichever release made it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..network.model import Network
from ..network.packing import unpack, unpack_network
from ..network.site_names import Address
from ..options import GROUPS, Scenario
from ..saved.design import SavedDesign
from ..saved.study_file import StudyFile
from .site_layers import Gazetteer, site_fields, source_layer
from .tables import Result


class Sibling(NamedTuple):
    """A design of the same study."""

    name: str
    result: Result
    sites: list[str]
    is_comparable: bool  # with the plan's design, by the value of the aim
    options: Mapping[str, Any]  # of its question, as they are stored
    network: str  # a digest


@dataclass(frozen=True)
class Plan:
    result: Result
    tables: Mapping[str, pd.DataFrame]  # its layers, by name
    network: Network
    scenario: Scenario
    addresses: Sequence[Address] = ()
    name: str = ""  # blank unless it is in a study
    date: str = ""  # ISO 8601
    own_fields: Mapping[str, list[str]] = field(default_factory=dict)  # the user's, by layer
    siblings: Sequence[Sibling] = ()  # itself among them

    def mapped(self, layer: str) -> pd.DataFrame:
        """The features that have a place. None if the result lacks the layer."""
        table = self.tables.get(layer)
        if table is None:
            return pd.DataFrame({"name": [], "geometry": pd.Series(dtype=object)})
        return table[table["geometry"].notna()]


def saved_plan(study: StudyFile, design: SavedDesign) -> Plan:
    """With the names and fields that the user gave to its sensors."""
    network = unpack_network(study.parts.get(design.network))
    ours = {name: layer.table for name, layer in study.layers(design).items()}
    ours.setdefault("sources", source_layer(network).table)
    ours["sensors"] = _with_site_fields(ours["sensors"], network)
    tables = {name: study.notes.with_fields(name, table) for name, table in ours.items()}
    inputs = unpack(study.parts.get(design.inputs))
    options = json.loads(study.parts.get(design.settings))
    scenario = {option.name: options[option.name] for option in GROUPS["scenario"] if option.name in options}
    plan = Plan(
        result=design.result,
        tables=tables,
        network=network,
        scenario=Scenario(**scenario),
        addresses=[Address(*address) for _node, address in inputs.get("addresses", [])],
        name=design.name if design.date or len(study.designs) > 1 else "",  # a lone early result has no name of its own
        date=design.date,
        own_fields={name: [column for column in table if column not in ours[name]] for name, table in tables.items()},
    )
    return replace(plan, siblings=_siblings(study, design)) if len(study.designs) > 1 else plan


def _with_site_fields(sensors: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Early releases wrote none."""
    sites = np.array([network.node_index[name] for name in sensors["name"]], int)
    fields = site_fields(Gazetteer(network, {}, {}), sites)
    return sensors.assign(**{name: values for name, values in fields.items() if name not in sensors})


def _siblings(study: StudyFile, shown: SavedDesign) -> list[Sibling]:
    siblings = []
    for design in study.designs:
        sensors = study.notes.with_site_names(study.parts.unpack_layer(design.layers["sensors"]).table)
        options = json.loads(study.parts.get(design.settings))
        is_comparable = bool(shown.yardstick) and design.yardstick == shown.yardstick
        if options.get("statistic") == "regret":  # the yardstick of release d6ba624 overlooks that
            is_comparable &= design.question == shown.question
        sites = site_names(sensors)
        siblings.append(Sibling(design.name, design.result, sites, is_comparable, options, design.network))
    return siblings


def site_names(table: pd.DataFrame) -> list[str]:
    """What the user calls each feature, or else its id."""
    own = next((table[column] for column in ("site", "source_id") if column in table), table["name"])
    pairs = zip(own, table["name"], strict=True)
    return [str(called if pd.notna(called) and called else name) for called, name in pairs]
