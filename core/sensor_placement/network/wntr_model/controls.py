"""Controls and rules, from EPANET's words to WNTR's objects."""

import re
from dataclasses import dataclass, field
from functools import reduce

from wntr.network import Link, LinkStatus, Node, controls

from ...errors import InputError
from ...journal import some
from .. import inp_syntax as syntax
from ..inp_syntax import keyword, statement_words, to_seconds
from ..schema import Quantity
from ..units import DAY, VALVE_SETTINGS
from .conversion import Conversion, cannot_hold, holding

RULE_WORDS = ("RULE", "IF", "AND", "OR", "THEN", "ELSE", "PRIORITY")

_Words = list[str]
_STATUSES = {"OPEN": LinkStatus.Open, "CLOSED": LinkStatus.Closed, "ACTIVE": LinkStatus.Active}
_RELATIONS = {"<>": "<>", "<=": "<=", ">=": ">=", "=": "=", "<": "<", ">": ">"}  # the longer ones first
_RELATIONS |= {"IS": "=", "NOT": "<>", "BELOW": "<", "ABOVE": ">"}
# By the letters that EPANET reads: WNTR's name, and what it measures.
_NODE_ATTRIBUTES: dict[str, tuple[str, Quantity]] = {
    "DEMA": ("demand", "flow"),
    "HEAD": ("head", "length"),
    "GRADE": ("head", "length"),
    "LEVEL": ("level", "length"),
    "PRES": ("pressure", "pressure"),
    "FILL": ("filltime", "number"),  # hours
    "DRAI": ("draintime", "number"),
}
_ONLY_FOR_EPANET = ("filltime", "draintime")
_CONTROL_TIME = 5  # positions of words
_CONTROL_RELATION = 6
_CLAUSE_RELATION = 4
_CLAUSE_VALUE = 5


@dataclass
class _Rule:
    """EPANET's OR binds tighter than its AND. So a rule holds if, in each group of premises, any one does."""

    name: str = ""
    premises: list[list[controls.ControlCondition]] = field(default_factory=list)
    then_actions: list[controls.ControlAction] = field(default_factory=list)
    else_actions: list[controls.ControlAction] = field(default_factory=list)
    priority: float = 0.0


def add_controls(conversion: Conversion) -> None:
    simple = []
    rule_lines: list[_Words] = []
    for control in conversion.network.tables["controls"].itertuples():
        lines = [words for words in map(statement_words, control.text.splitlines()) if words]
        if control.kind == "control":
            simple += lines
        else:
            rule_lines += lines
    for number, words in enumerate(simple, 1):
        name = f"control {number}"  # as WNTR names them
        conversion.model.add_control(name, _simple_control(conversion, words, name))
    _add_rules(conversion, _rules(conversion, rule_lines))


def _quoted(words: _Words) -> str:
    return f"'{' '.join(words)}'"


def _unreadable(words: _Words) -> InputError:
    return InputError(
        f"controls: {_quoted(words)} is not in EPANET's form. Correct or delete that row of the controls table."
    )


def _name_at(words: _Words, position: int, kind: str, stand_ins: dict[str, str]) -> str:
    if not stand_ins.get(words[position]):
        raise InputError(
            f"controls: {_quoted(words)} names the {kind} {words[position]}, which the network does not have. "
            "Correct or delete that row of the controls table."
        )
    return stand_ins[words[position]]


def _link(conversion: Conversion, words: _Words, position: int) -> Link:
    return conversion.model.get_link(_name_at(words, position, "link", conversion.names.link))


def _node(conversion: Conversion, words: _Words, position: int) -> Node:
    return conversion.model.get_node(_name_at(words, position, "node", conversion.names.node))


def _in_si(conversion: Conversion, word: str, quantity: Quantity) -> float:
    return float(word) * conversion.network.units.factor(quantity)


def _setting(conversion: Conversion, link: Link, word: str) -> float:
    valve_type = link.valve_type if link.link_type == "Valve" else ""
    return _in_si(conversion, word, VALVE_SETTINGS.get(valve_type, "number"))


def _seconds(words: _Words) -> int:
    """EPANET drops the fraction of a second."""
    return int(round(to_seconds(words), 3))


def _action(conversion: Conversion, link: Link, word: str, speed_attribute: str) -> controls.ControlAction:
    """`word` is a status or a setting. WNTR calls a pump's speed one thing in a control and another in a rule."""
    if status := keyword(word, _STATUSES):
        return controls.ControlAction(link, "status", _STATUSES[status])
    if link.link_type == "Pipe":
        return controls.ControlAction(link, "status", LinkStatus.Open if float(word) else LinkStatus.Closed)
    attribute = speed_attribute if link.link_type == "Pump" else "setting"
    return controls.ControlAction(link, attribute, _setting(conversion, link, word))


# Simple controls


def _simple_control(conversion: Conversion, words: _Words, name: str) -> controls.Control:
    if len(words) <= _CONTROL_TIME:
        raise _unreadable(words)
    with holding(f"the control {_quoted(words)}"):
        link = _link(conversion, words, syntax.CONTROL_LINK)
        action = _action(conversion, link, words[syntax.CONTROL_SETTING], "base_speed")
        return controls.Control(_trigger(conversion, words), action, name=name)


def _trigger(conversion: Conversion, words: _Words) -> controls.ControlCondition:
    clock = keyword(words[syntax.CONTROL_TRIGGER], ("TIME", "CLOCKTIME"))
    if clock == "TIME":
        return controls.SimTimeCondition(conversion.model, "=", _seconds(words[_CONTROL_TIME:]))
    if clock == "CLOCKTIME":
        return controls.TimeOfDayCondition(conversion.model, "=", _seconds(words[_CONTROL_TIME:]) % DAY)
    if not syntax.watches_a_node(words) or not (side := keyword(words[_CONTROL_RELATION], ("ABOVE", "BELOW"))):
        raise _unreadable(words)
    node = _node(conversion, words, syntax.CONTROL_NODE)
    if node.node_type == "Reservoir":
        raise cannot_hold(f"the control {_quoted(words)}", "its controls cannot watch a reservoir")
    attribute, quantity = _NODE_ATTRIBUTES["LEVEL" if node.node_type == "Tank" else "PRES"]
    threshold = _in_si(conversion, words[syntax.CONTROL_LEVEL], quantity)
    return controls.ValueCondition(node, attribute, _RELATIONS[side], threshold)


# Rules


def _rules(conversion: Conversion, lines: list[_Words]) -> list[_Rule]:
    rules: list[_Rule] = []
    for words in lines:
        if keyword(words[0], ["RULE"]):
            rules.append(_Rule(name="_".join(words[1:2])))
        elif not rules:
            raise _unreadable(words)
        else:
            with holding(f"{_quoted(words)} in rule {rules[-1].name}"):
                _add_clause(conversion, rules[-1], words)
    return rules


def _add_clause(conversion: Conversion, rule: _Rule, words: _Words) -> None:
    opening = keyword(words[0], RULE_WORDS)
    if opening == "PRIORITY" and len(words) > 1:
        rule.priority = float(words[1])
    elif not opening or not syntax.is_clause(words):
        raise _unreadable(words)
    elif opening == "ELSE" or (opening == "AND" and rule.else_actions):
        rule.else_actions.append(_rule_action(conversion, words))
    elif opening == "THEN" or (opening == "AND" and rule.then_actions):
        rule.then_actions.append(_rule_action(conversion, words))
    elif opening == "OR" and rule.premises:
        rule.premises[-1].append(_premise(conversion, words))
    else:
        rule.premises.append([_premise(conversion, words)])


def _rule_action(conversion: Conversion, words: _Words) -> controls.ControlAction:
    """EPANET goes by the value alone, whether the action says STATUS or SETTING."""
    if len(words) <= _CLAUSE_VALUE:
        raise _unreadable(words)
    return _action(conversion, _link(conversion, words, syntax.CLAUSE_ID), words[_CLAUSE_VALUE], "setting")


def _relation(words: _Words, position: int) -> str:
    relation = keyword(words[position], _RELATIONS)
    if not relation:
        raise _unreadable(words)
    return _RELATIONS[relation]


def _premise(conversion: Conversion, words: _Words) -> controls.ControlCondition:
    match syntax.references("rule", words):
        case [reference] if reference.kind == "node":
            return _node_premise(conversion, words)
        case [_]:
            return _link_premise(conversion, words)
    return _system_premise(conversion, words)


def _node_premise(conversion: Conversion, words: _Words) -> controls.ValueCondition:
    node = _node(conversion, words, syntax.CLAUSE_ID)
    known = keyword(words[syntax.CLAUSE_ATTRIBUTE], _NODE_ATTRIBUTES)
    if not known:
        raise _unreadable(words)
    attribute, quantity = _NODE_ATTRIBUTES[known]
    if attribute in _ONLY_FOR_EPANET:
        conversion.journal.warn(f"Only WNTR's EpanetSimulator can follow {_quoted(words)}; its WNTRSimulator cannot.")
    threshold = _in_si(conversion, words[-1], quantity)
    return controls.ValueCondition(node, attribute, _relation(words, _CLAUSE_RELATION), threshold)


def _link_premise(conversion: Conversion, words: _Words) -> controls.ValueCondition:
    link = _link(conversion, words, syntax.CLAUSE_ID)
    relation = _relation(words, _CLAUSE_RELATION)
    if status := keyword(words[-1], _STATUSES):
        return controls.ValueCondition(link, "status", relation, _STATUSES[status])
    attribute = keyword(words[syntax.CLAUSE_ATTRIBUTE], ("FLOW", "SETT"))
    if attribute == "FLOW":
        return controls.ValueCondition(link, "flow", relation, _in_si(conversion, words[-1], "flow"))
    if attribute == "SETT":
        return controls.ValueCondition(link, "setting", relation, _setting(conversion, link, words[-1]))
    raise cannot_hold(f"the premise {_quoted(words)}", "its rules compare only a link's flow or setting with a number")


def _system_premise(conversion: Conversion, words: _Words) -> controls.ControlCondition:
    """It names no id, so its words stand one place earlier."""
    attribute = keyword(words[syntax.CLAUSE_ATTRIBUTE - 1], ("TIME", "CLOCKTIME", "DEMA"))
    if not attribute:
        raise _unreadable(words)
    if attribute == "DEMA":
        raise cannot_hold(f"the premise {_quoted(words)}", "its rules cannot watch the whole system's demand")
    relation = _relation(words, _CLAUSE_RELATION - 1)
    seconds = _seconds(words[_CLAUSE_VALUE - 1 :])
    if attribute == "TIME":
        return controls.SimTimeCondition(conversion.model, relation, seconds)
    return controls.TimeOfDayCondition(conversion.model, *_within_the_day(relation, seconds))


def _within_the_day(relation: str, seconds: int) -> tuple[str, int]:
    """The same test of the clock. WNTR would hand 24:00 to EPANET as noon."""
    if seconds < DAY:
        return relation, seconds
    if relation in ("=", "<>"):
        return relation, 0
    return "<=" if relation in ("<", "<=") else ">", DAY - 1


def _add_rules(conversion: Conversion, rules: list[_Rule]) -> None:
    names = _rule_names(conversion, rules)
    for rule, name, priority in zip(rules, names, _priorities(conversion, rules), strict=True):
        if not (rule.premises and rule.then_actions):
            raise InputError(f"controls: rule {rule.name} needs an IF and a THEN. Complete it or delete it.")
        groups = [reduce(controls.OrCondition, group) for group in rule.premises]
        condition = reduce(controls.AndCondition, groups)
        conversion.model.add_control(
            name, controls.Rule(condition, rule.then_actions, rule.else_actions, priority=priority, name=name)
        )


def _rule_names(conversion: Conversion, rules: list[_Rule]) -> list[str]:
    """Unlike EPANET, WNTR needs each to be unique, one word, and no word of the rules' own language."""
    taken = {rule.name for rule in rules}
    names: dict[str, str] = {}  # the user's, by WNTR's
    for rule in rules:
        name = re.sub(r'[\s;"]', "_", rule.name)
        while name in names or name.upper() in ("", *RULE_WORDS) or (name != rule.name and name in taken):
            name += "~"
        names[name] = rule.name
    renamed = [f"{given!r} as {name}" for name, given in names.items() if name != given]
    if renamed:
        conversion.journal.warn(f"WNTR needs a distinct plain name for each rule, so its model has {some(renamed)}.")
    return list(names)


def _priorities(conversion: Conversion, rules: list[_Rule]) -> list[int]:
    """WNTR's are whole numbers from 0. Only their order matters."""
    given = [rule.priority for rule in rules]
    if all(priority >= 0 and priority.is_integer() for priority in given):
        return [int(priority) for priority in given]
    conversion.journal.warn("WNTR's rules have whole priorities from 0, so they are numbered anew in the same order.")
    in_order = sorted(set(given))
    return [in_order.index(priority) for priority in given]
