"""Level controls for the pumps of a register, which has none. Without them a pump works against a full tank."""

from collections.abc import Iterator
from itertools import pairwise

from ..inp_syntax import id_in_a_control, references, statement_words
from ..model import Table, make_table, units_of
from ..problems import DataProblem
from ..schema import ControlKind
from .draft import Draft
from .names import fresh_name
from .pump_duties import START_SHARE, Duty, pump_duties

# Shares of a tank's range of levels.
_STOP_SHARE = 0.95
_LAG = 0.1  # each further pump in parallel starts this much lower, and stops half as much lower
_LOWEST_START = 0.25
_CUT_OUT = 0.1  # a pump stops when the tank that it draws from is this low,
_CUT_IN = 0.25  # and may start again from here

_SWITCHED = "with no control given, a tank's level switches the pump"
_NEVER_SWITCHED = "with no control given, the pump runs all the time"
_REMEDY = "Edit the controls table of the built network, or name a file that has the controls (--tables)."


def assume_pump_controls(draft: Draft) -> None:
    if draft.is_model:
        _withdraw_outdated(draft)
        return
    pumps = _uncontrolled_pumps(draft)
    if pumps.empty or draft.findings.failed:  # a faulty draft may lack levels and elevations
        return
    duties, reasons = pump_duties(draft, pumps.index)
    rule_names = {words[1] for _, words in _statements(draft) if len(words) > 1 and words[0].upper() == "RULE"}
    for duty in duties:
        pump = draft.links.loc[[duty.pump]]
        tanks = [tank for tank in (duty.tank, duty.suction_tank) if tank is not None]
        if any('"' in name or "\n" in name for name in [*pump["name"], *draft.nodes.loc[tanks, "name"]]):
            reasons[duty.pump] = "a control cannot hold an id with a quotation mark or a line break"
            continue
        draft.append("controls", make_table("controls", _controls(draft, duty, rule_names)))
        draft.report("assumption", pump, _SWITCHED, _REMEDY, [_in_words(draft, duty)])
    draft.report("assumption", draft.links.loc[list(reasons)], _NEVER_SWITCHED, _REMEDY, reasons.values())


def _uncontrolled_pumps(draft: Draft) -> Table:
    """Those that run, and of which nothing says when. A model that has a pump with no control means it to run."""
    pumps = draft.links_in("pumps")
    runs = (pumps["initial_status"] != "Closed") & (pumps["base_speed"] != 0)
    pumps = pumps[runs & (pumps["speed_pattern"] == "") & ~pumps["name"].isin(list(_statements_by_link(draft)))]
    if draft.model is None:
        return pumps
    modelled = draft.model.layers["pumps"]["name"]
    return pumps[~pumps["name"].isin(modelled) & ~pumps["model_id"].isin(modelled)]


def _statements(draft: Draft) -> Iterator[tuple[ControlKind, list[str]]]:
    """Each simple control, and each line of a rule."""
    for control in draft.tables["controls"].itertuples():
        for line in control.text.splitlines():
            yield control.kind, statement_words(line)


def _statements_by_link(draft: Draft) -> dict[str, list[list[str]]]:
    """The words of all controls and rules that act on each link. A link that a rule only watches is not acted on."""
    found: dict[str, list[list[str]]] = {}
    for control in draft.tables["controls"].itertuples():
        lines = [words for words in map(statement_words, control.text.splitlines()) if words]
        is_action = control.kind == "control"
        for words in lines:
            is_action = is_action or words[0].upper() == "THEN"
            for reference in references(control.kind, words):
                if is_action and reference.kind == "link":
                    found.setdefault(words[reference.position], []).extend(lines)
    return found


def _controls(draft: Draft, duty: Duty, rule_names: set[str]) -> list[tuple[ControlKind, str]]:
    """A simple control acts at the very moment, and a rule only at its next step. So every stop is a simple control."""
    pump = id_in_a_control(draft.links.at[duty.pump, "name"])
    tank = id_in_a_control(draft.nodes.at[duty.tank, "name"])
    start, stop = _levels(draft, duty)
    speed = draft.links.at[duty.pump, "base_speed"]
    has_own_speed = speed > 0 and speed != 1  # OPEN would set the speed to 1
    stopping: tuple[ControlKind, str] = ("control", f"LINK {pump} CLOSED IF NODE {tank} ABOVE {stop}")
    if duty.suction_tank is None:
        setting = f"{speed:.10g}" if has_own_speed else "OPEN"
        return [("control", f"LINK {pump} {setting} IF NODE {tank} BELOW {start}"), stopping]

    suction = id_in_a_control(draft.nodes.at[duty.suction_tank, "name"])
    action = f"SETTING IS {speed:.10g}" if has_own_speed else "STATUS IS OPEN"
    rule = [
        f"RULE {fresh_name('start', rule_names)}",
        f"IF TANK {tank} LEVEL BELOW {start}",
        f"AND TANK {suction} LEVEL ABOVE {_level(draft, duty.suction_tank, _CUT_IN)}",
        f"THEN PUMP {pump} {action}",
    ]
    cut_out = f"LINK {pump} CLOSED IF NODE {suction} BELOW {_level(draft, duty.suction_tank, _CUT_OUT)}"
    return [("rule", "\n".join(rule)), stopping, ("control", cut_out)]


def _in_words(draft: Draft, duty: Duty) -> str:
    unit = "m" if units_of(draft.options).length == 1 else "ft"
    start, stop = _levels(draft, duty)
    words = f"tank {draft.nodes.at[duty.tank, 'label']}: on below {start} {unit}, off above {stop} {unit}"
    if duty.suction_tank is not None:
        cut_out = _level(draft, duty.suction_tank, _CUT_OUT)
        cut_in = _level(draft, duty.suction_tank, _CUT_IN)
        name = draft.nodes.at[duty.suction_tank, "label"]
        words += f"; off when tank {name} is below {cut_out} {unit}, until it is above {cut_in} {unit}"
    return words


def _levels(draft: Draft, duty: Duty) -> tuple[str, str]:
    """At which the pump starts, and at which it stops."""
    step = min(_LAG, (START_SHARE - _LOWEST_START) / max(duty.parallel - 1, 1))
    lag = duty.rank * step
    return _level(draft, duty.tank, START_SHARE - lag), _level(draft, duty.tank, _STOP_SHARE - lag / 2)


def _level(draft: Draft, tank: int, share: float) -> str:
    """Above the tank's floor, in the unit of the controls table. That follows the option UNITS, not the layers."""
    lowest = draft.nodes.at[tank, "min_level"]
    highest = draft.nodes.at[tank, "max_level"]
    level = (lowest + share * (highest - lowest)) / units_of(draft.options).length
    return f"{round(level, 3):.10g}"


def _withdraw_outdated(draft: Draft) -> None:
    """Once the user has edited a pump's controls, the build's assumption about it is no longer true."""
    if not any(problem.message in (_SWITCHED, _NEVER_SWITCHED) for problem in draft.earlier.problems):
        return
    statements = _statements_by_link(draft)
    pumps = draft.links_in("pumps")
    if "source_id" in draft.other_fields["pumps"]:  # a problem calls its pump by that
        source_ids = draft.other_fields["pumps"]["source_id"][pumps["row"]]
        for source_id, name in zip(source_ids, pumps["name"], strict=True):
            if source_id not in pumps["name"].to_numpy():
                statements.pop(source_id, None)
                if name in statements:
                    statements[source_id] = statements[name]

    def is_outdated(problem: DataProblem) -> bool:
        if problem.message == _NEVER_SWITCHED:
            return problem.feature in statements
        if problem.message != _SWITCHED:
            return False
        stated = _levels_in(problem.detail.split())
        return stated != {level for words in statements.get(problem.feature, []) for level in _levels_in(words)}

    draft.withdraw(is_outdated)


def _levels_in(words: list[str]) -> set[str]:
    return {word for before, word in pairwise(words) if before.upper() in ("ABOVE", "BELOW")}
