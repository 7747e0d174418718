"""What a value in a register can mean, and how a user writes that down.

QGIS loads this file too, so it keeps to the standard library and to Python 3.9.
"""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

from .errors import InputError

ValueKind = Literal["status", "valve", "material", "number"]
Basis = Literal["known", "given", "question", "unneeded"]

IN_SERVICE = "in service"
OPEN = "open"
CLOSED = "closed"
CHECK_VALVE = "check valve"
LEFT_OUT = "left out"
ISOLATION = "isolation valve"
BRANCH_FITTING = "branch fitting"
UNKNOWN_MATERIAL = "unknown"
IGNORE = "ignore"

STATES = (IN_SERVICE, OPEN, CLOSED, CHECK_VALVE, LEFT_OUT)
NODE_STATES = (IN_SERVICE, LEFT_OUT)  # only a link can be closed
CONTROL_VALVES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")
VALVE_KINDS = (ISOLATION, BRANCH_FITTING, CHECK_VALVE, *CONTROL_VALVES)
HAZEN_WILLIAMS_C = {  # of pipe that has been some years in service
    "PVC": 140.0,
    "polyethylene": 140.0,
    "GRP": 140.0,
    "plastic": 140.0,
    "asbestos cement": 135.0,
    "ductile iron": 130.0,
    "copper": 130.0,
    "concrete": 120.0,
    "steel": 120.0,
    "galvanised": 110.0,
    "cast iron": 100.0,
}

EVERY_VALUE = "(all)"  # stands for each value of a field that has no meaning of its own
FILTER = "filter"  # in a file of meanings, marks a row whose value is the layer's filter
HEADINGS = ("layer", "field", "value", "meaning")  # of that file

QUESTION = "question: "  # how a warning begins that only the user can settle
BUILD_AGAIN = "This was asked of the layers that this network was built from, so answer it there and build again."
COPIED_FROM = "Copied by Sensor Placement from "  # how the description begins of a layer that QGIS hands over

_MEANING = re.compile(r'\s*(?P<layer>\w+)\.(?P<field>"[^"]+"|[^:]+?)\s*(:(?P<value>.*))?=(?P<meaning>[^=]+)', re.S)
_FILTER = re.compile(r"\s*(?P<layer>\w+)\s*:(?P<condition>.*\S.*)", re.S)


class Answer(NamedTuple):
    """What the user says a value means."""

    layer: str
    field: str
    value: str
    meaning: str

    @property
    def text(self) -> str:
        """As --meaning takes it."""
        field = f'"{self.field}"' if ":" in self.field else self.field
        value = "" if self.value == EVERY_VALUE else ":" + " ".join(self.value.splitlines())
        return f"{self.layer}.{field}{value}={self.meaning}"


class Filter(NamedTuple):
    layer: str
    condition: str

    @property
    def text(self) -> str:
        """As --filter takes it."""
        return f"{self.layer}: {' '.join(self.condition.splitlines())}"


def parse_answer(text: str) -> Answer:
    match = _MEANING.fullmatch(text)
    if not match or not match["meaning"].strip():
        raise InputError(f"--meaning {text}: write LAYER.FIELD:VALUE=MEANING, or LAYER.FIELD={IGNORE}.")
    value = EVERY_VALUE if match["value"] is None else match["value"].strip()
    return Answer(match["layer"].lower(), match["field"].strip('"'), value, match["meaning"].strip())


def parse_filter(text: str) -> Filter:
    match = _FILTER.fullmatch(text)
    if not match:
        raise InputError(f"--filter {text}: write LAYER: CONDITION, as in pipes: owner = 'City'.")
    return Filter(match["layer"].lower(), match["condition"].strip())


def choices_for(kind: ValueKind, *, is_link: bool) -> tuple[str, ...]:
    """The meanings to offer for a value. A material may also mean a roughness, and a number another number."""
    if kind == "status":
        return STATES if is_link else NODE_STATES
    if kind == "valve":
        return (*VALVE_KINDS, LEFT_OUT)
    return (*HAZEN_WILLIAMS_C, UNKNOWN_MATERIAL) if kind == "material" else ()
