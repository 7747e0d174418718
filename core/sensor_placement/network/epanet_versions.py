"""What EPANET 2.3 has and EPANET 2.2 lacks."""

import re

from .inp_syntax import Line, full_option, keyword, sections_of
from .model import Network
from .schema import ControlKind

NO_BACKFLOW = "emitters without backflow"
NEWER_PRESSURE_UNITS = ("BAR", "FEET")

_LONG_TIME = re.compile(r"(?<!\S)(?P<to_the_second>[\d.]+:[\d.]+:[\d.]+):[\d.:]+(?![^\s;])")
_LEAKAGE_HEADING = re.compile(r"(?im)^[ \t]*\[LEAKAGE\].*")


def newer_features(network: Network) -> list[str]:
    """The network's features that only EPANET 2.3 can simulate. Units are not among them: they can be converted."""
    has_emitters = network.layers["junctions"]["emitter_coefficient"].to_numpy().any()
    backflow = network.options.get("BACKFLOW ALLOWED", "YES")
    controls = network.tables["controls"].itertuples()
    features = {
        "pipe leakage": network.layers["pipes"][["leak_area", "leak_expansion"]].to_numpy().any(),
        "positional control valves": (network.layers["valves"]["valve_type"] == "PCV").any(),
        "disabled controls": any(_is_disabled(control.kind, control.text) for control in controls),
        NO_BACKFLOW: has_emitters and keyword(backflow, ["NO"]),
    }
    return [name for name, present in features.items() if present]


def _is_disabled(kind: ControlKind, text: str) -> bool:
    """DISABLED is the last word of a simple control, or begins a line of a rule. Elsewhere it is only an id."""
    lines = [line.partition(";")[0].split() for line in text.splitlines()]
    position = -1 if kind == "control" else 0
    return any(keyword(words[position], ["DISABLED"]) for words in lines if words)


def with_short_times(text: str) -> str:
    """Cut times to hours, minutes and seconds. A fourth part means nothing to EPANET 2.3, and crashes 2.2."""
    return _LONG_TIME.sub(r"\g<to_the_second>", text)


def with_room_to_trace(option: str) -> str:
    """EPANET 2.2 copies the id of a traced node to the beginning of its line, and so spoils a long one."""
    match option.split():
        case [key, kind, node] if keyword(key, ["QUAL"]) and keyword(kind, ["TRACE"]):
            return f"{key} {kind}".ljust(len(node.encode())) + f" {node}"
    return option


def without_newer_syntax(text: str) -> str:
    """An .inp text that EPANET 2.2 can check, line for line. It no longer has the model's flows."""
    sections = sections_of(text)
    new_texts = {line.number: "" for line in sections["LEAKAGE"]}
    for line in sections["OPTIONS"]:
        option = full_option("OPTIONS", line.words)
        if option.key == "BACKFLOW ALLOWED" or (option.key == "PRESSURE" and option.value in NEWER_PRESSURE_UNITS):
            new_texts[line.number] = ""
        elif option == ("UNITS", "CMS"):
            new_texts[line.number] = "UNITS LPS"
        elif option.key == "QUALITY":
            new_texts[line.number] = with_room_to_trace(line.text)
    for line in sections["RULES"]:
        if _is_disabled("rule", line.text):
            new_texts[line.number] = ""
    for line in sections["CONTROLS"]:
        if _is_disabled("control", line.text):
            new_texts[line.number] = line.text.removesuffix(line.words[-1])
    for line in sections["VALVES"]:
        if as_throttle := _positional_valve_as_throttle(line):
            new_texts[line.number] = as_throttle

    timed = {line.number for line in sections["TIMES"] + sections["CONTROLS"] + sections["RULES"]}
    lines = []
    for number, old_text in enumerate(text.split("\n"), 1):
        new_text = new_texts.get(number, old_text)
        lines.append(with_short_times(new_text) if number in timed else new_text)
    return _LEAKAGE_HEADING.sub("", "\n".join(lines))


def _positional_valve_as_throttle(line: Line) -> str:
    """The line of a PCV as that of a TCV, which has no curve. Blank for any other line."""
    match line.words:
        case [name, start, end, diameter, valve_type, *rest] if keyword(valve_type, ["PCV"]):
            setting_and_loss = rest[:2]
            return " ".join([name, start, end, diameter, "TCV", *setting_and_loss])
    return ""
