"""The pressures and flows among the numbers of controls and rules, which are kept as text in the model's units."""

from dataclasses import dataclass
from typing import NamedTuple

from .inp_syntax import (
    CLAUSE_ATTRIBUTE,
    CLAUSE_ID,
    CLAUSE_OBJECT,
    CONTROL_LEVEL,
    CONTROL_LINK,
    CONTROL_NODE,
    CONTROL_SETTING,
    is_clause,
    keyword,
    quoted_if_needed,
    statement_words,
    watches_a_node,
)
from .model import Network
from .schema import Quantity
from .units import VALVE_SETTINGS

_Quantities = dict[int, Quantity]  # by the position of a word


class Factors(NamedTuple):
    pressure: float
    flow: float


@dataclass(frozen=True)
class _Statement:
    """A simple control, or one line of a rule."""

    words: list[str]
    quantities: _Quantities  # of each number that is a pressure or a flow

    def converted(self, factors: Factors) -> str:
        words = [quoted_if_needed(word) for word in self.words]
        for position, quantity in self.quantities.items():
            factor = factors.pressure if quantity == "pressure" else factors.flow
            words[position] = repr(float(words[position]) * factor)
        return " ".join(words)


def converted_controls(network: Network, factors: Factors) -> list[str]:
    """The text of each row of the controls table, with its pressures and flows multiplied."""
    if factors == Factors(pressure=1, flow=1):
        return list(network.tables["controls"]["text"])
    texts = []
    for statements in _statements(network):
        texts.append("\n".join(statement.converted(factors) for statement in statements))
    return texts


def controls_hold_pressures(network: Network) -> bool:
    for statements in _statements(network):
        if any("pressure" in statement.quantities.values() for statement in statements):
            return True
    return False


def _statements(network: Network) -> list[list[_Statement]]:
    """The lines of each row of the controls table."""
    valves = network.layers["valves"].itertuples()
    setting_of = {valve.name: VALVE_SETTINGS.get(valve.valve_type, "number") for valve in valves}
    junctions = set(network.layers["junctions"]["name"])
    controls = []
    for control in network.tables["controls"].itertuples():
        statements = []
        for words in map(statement_words, control.text.splitlines()):
            if control.kind == "control":
                quantities = _quantities_in_control(words, setting_of, junctions)
            else:
                quantities = _quantities_in_rule(words, setting_of)
            statements.append(_Statement(words, _only_pressures_and_flows(quantities, words)))
        controls.append(statements)
    return controls


def _quantities_in_control(words: list[str], setting_of: dict[str, Quantity], junctions: set[str]) -> _Quantities:
    if len(words) <= CONTROL_SETTING:
        return {}
    quantities = {CONTROL_SETTING: setting_of.get(words[CONTROL_LINK], "number")}
    if watches_a_node(words) and words[CONTROL_NODE] in junctions:  # in a tank the level is a depth
        quantities[CONTROL_LEVEL] = "pressure"
    return quantities


def _quantities_in_rule(words: list[str], setting_of: dict[str, Quantity]) -> _Quantities:
    if not is_clause(words):
        return {}
    has_no_id = keyword(words[CLAUSE_OBJECT], ["SYST"])
    attribute = words[CLAUSE_ID if has_no_id else CLAUSE_ATTRIBUTE]
    last = len(words) - 1
    if keyword(attribute, ("DEMA", "FLOW")):
        return {last: "flow"}
    if keyword(attribute, ["PRES"]):
        return {last: "pressure"}
    if keyword(attribute, ("SETT", "STAT")):  # an action takes any number for a setting
        return {last: setting_of.get(words[CLAUSE_ID], "number")}
    return {}


def _only_pressures_and_flows(quantities: _Quantities, words: list[str]) -> _Quantities:
    """A word such as OPEN may stand where a setting could."""
    return {
        position: quantity
        for position, quantity in quantities.items()
        if quantity != "number" and _is_number(words[position])
    }


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
