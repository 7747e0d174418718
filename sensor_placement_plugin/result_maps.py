"""The maps of a design: which of a study's layers make up each, and what they are called."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from . import geopackages
from .common import tr


class ResultMap(NamedTuple):
    title: str
    help: str
    layers: tuple[str, ...]  # its own comes first


MAPS = {  # a design shows the first that it has layers for
    "time": ResultMap(
        "Time to detection", "How soon an event that starts on each main is detected.", ("detection_time",)
    ),
    "coverage": ResultMap(
        "Coverage and zones",
        "Which sensor is the first to detect the events of each area, and how many it catches in time.",
        ("pipes", "nodes", "coverage_zones"),
    ),
    "risk": ResultMap("Risk that remains", "Where an event would still do the most harm.", ("remaining_risk",)),
    "alternatives": ResultMap(
        "Alternative sites", "The best substitutes for each sensor.", ("alternatives", "coverage_zones")
    ),
}
SWITCHED_LAYERS = tuple(dict.fromkeys(name for each in MAPS.values() for name in each.layers))  # the others stay
_TITLES = {"detection_time": "Time to detection", "remaining_risk": "Risk that remains", "front": "Trade-off"}
_HIDDEN_AT_FIRST = ("front", "designs", "problems", "problem_pipes", "findings")


def maps_among(names: Collection[str]) -> list[str]:
    """Those that a result with these layers has. One of an early release has only its coverage."""
    return [key for key, each in MAPS.items() if each.layers[0] in names]


def title_of(name: str) -> str:
    return tr(_TITLES.get(name, geopackages.title_of(name)))


def is_shown_at_first(name: str, names: Collection[str]) -> bool:
    """A result shows one map of one design, and nothing that would hide it."""
    if name in SWITCHED_LAYERS:
        return any(name in MAPS[first].layers for first in maps_among(names)[:1])
    return name not in _HIDDEN_AT_FIRST and not geopackages.is_of_further_design(name)
