"""The maps of a model check: which of its layers make up each, and what they are called."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from qgis.core import QgsVectorLayer

from . import geopackages
from .common import tr


class CheckMap(NamedTuple):
    title: str
    layers: tuple[str, ...]  # its own comes first


MAPS = {  # only the first has the problems, which would pass for classes on a map that colours the pipes
    "pressure": CheckMap("Lowest pressure", ("junctions", "problems", "problem_pipes")),
    "flow": CheckMap("Mean flow and its direction", ("pipes",)),
    "velocity": CheckMap("Highest velocity", ("velocity",)),
    "reversing": CheckMap("Pipes that reverse", ("reversing_pipes",)),
    "age": CheckMap("Water age", ("water_age",)),
    "sources": CheckMap("Which source feeds where", ("source_areas",)),
}
FIRST_MAP = "pressure"
DAY_LAYERS = ("pressure_by_hour", "flow_by_hour")
SWITCHED_LAYERS = (*(name for each in MAPS.values() for name in each.layers), *DAY_LAYERS)  # the others stay on

_TITLES = {
    "problems": "Problems in the data",
    "measurements": "Model against measurements",
    "pressure_by_hour": "Pressure through the day",
    "flow_by_hour": "Flow through the day",
    # Not the bare names, which the network's own layers have
    "reservoirs": "Modelled sources",
    "tanks": "Modelled tanks",
    "pumps": "Modelled pumps",
    "junctions": "Modelled junctions",
    "pipes": "Modelled pipes",
}


def has_flows(names: Collection[str]) -> bool:
    """Of a check with these layers. One whose flows could not be solved maps only the bare network."""
    return "velocity" in names


def title_of(name: str, names: Collection[str]) -> str:
    """Of one among a check's layers."""
    titles = dict(_TITLES)
    if has_flows(names):
        titles.update({each.layers[0]: each.title for each in MAPS.values()})
    return tr(titles.get(name, geopackages.title_of(name)))


def is_shown_at_first(name: str, names: Collection[str]) -> bool:
    return not has_flows(names) or name not in SWITCHED_LAYERS or name in MAPS[FIRST_MAP].layers


def hide_routine_problems(problems: QgsVectorLayer) -> None:
    """A register has a repair at nearly every junction, whose dots would hide the pressures."""
    for rule in problems.renderer().rootRule().children():
        if rule.filterExpression().endswith(("'repair'", "'assumption'")):
            rule.setActive(False)
