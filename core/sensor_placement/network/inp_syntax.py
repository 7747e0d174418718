"""The words of EPANET's input format: sections, tokens, times and option names."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

from .schema import ControlKind
from .units import DAY, FLOWS, HOUR, MINUTE, PRESSURES


class Line(NamedTuple):
    number: int
    words: list[str]
    comment: str
    text: str  # without the comment

    def with_words(self, words: list[str]) -> "Line":
        return self._replace(words=words, text=" ".join(map(quoted_if_needed, words)))


Sections = dict[str, list[Line]]


class Setting(NamedTuple):
    """A line of [OPTIONS] or [TIMES]."""

    key: str
    value: str  # blank if it has none


class Reference(NamedTuple):
    """A word of a line that is an id."""

    position: int
    kind: Literal["node", "link", "pattern", "curve"]


class _Spelling(NamedTuple):
    """EPANET knows a key by the first letters of its first word, and for some of its second."""

    first: str
    second: str
    key: str


# EPANET's limits, the same in 2.2 and 2.3.
MOST_ID_BYTES = 31
MOST_WORDS = 40
MOST_LINE_BYTES = 1023

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
SECTIONS = (
    *NODE_SECTIONS,
    *LINK_SECTIONS,
    *("DEMANDS", "EMITTERS", "LEAKAGE", "STATUS", "ROUGHNESS", "PATTERNS", "CURVES", "CONTROLS", "RULES"),
    *("QUALITY", "SOURCES", "REACTIONS", "MIXING", "ENERGY", "OPTIONS", "TIMES", "REPORT"),
    *("TITLE", "TAGS", "COORDINATES", "VERTICES", "LABELS", "BACKDROP", "END"),
)
MULTIPLY = "MULT"  # to EPANET 2.2, a line of [DEMANDS] that begins so sets the demand multiplier

# Positions in a simple control: LINK id setting IF NODE id ABOVE level, or LINK id setting AT TIME time.
CONTROL_LINK = 1
CONTROL_SETTING = 2
CONTROL_TRIGGER = 4
CONTROL_NODE = 5
CONTROL_TIME = 5
CONTROL_LEVEL = 7
# In a clause of a rule: IF object id attribute relation value. The object SYSTEM has no id.
CLAUSE_OBJECT = 1
CLAUSE_ID = 2
CLAUSE_ATTRIBUTE = 3
_SHORTEST_CLAUSE = 5

_TOKEN = re.compile(r'"([^"]*)"?|([^ \t]+)')
_OPTIONS = (
    _Spelling("UNIT", "", "UNITS"),
    _Spelling("PRESSURE", "EXP", "PRESSURE EXPONENT"),
    _Spelling("PRESSURE", "", "PRESSURE"),
    _Spelling("HEADL", "", "HEADLOSS"),
    _Spelling("HYDR", "", "HYDRAULICS"),
    _Spelling("QUAL", "", "QUALITY"),
    _Spelling("UNBA", "", "UNBALANCED"),
    _Spelling("PATT", "", "PATTERN"),
    _Spelling("DEMAND", "MODEL", "DEMAND MODEL"),
    _Spelling("DEMAND", "", "DEMAND MULTIPLIER"),
    _Spelling("BACK", "", "BACKFLOW ALLOWED"),
    _Spelling("SPEC", "", "SPECIFIC GRAVITY"),
    _Spelling("EMIT", "", "EMITTER EXPONENT"),
    _Spelling("MINI", "", "MINIMUM PRESSURE"),
    _Spelling("REQ", "", "REQUIRED PRESSURE"),
    _Spelling("VISC", "", "VISCOSITY"),
    _Spelling("DIFF", "", "DIFFUSIVITY"),
    _Spelling("TRIAL", "", "TRIALS"),
    _Spelling("ACCU", "", "ACCURACY"),
    _Spelling("TOLER", "", "TOLERANCE"),
)
_TIMES = (
    _Spelling("DURA", "", "DURATION"),
    _Spelling("HYDR", "", "HYDRAULIC TIMESTEP"),
    _Spelling("QUAL", "", "QUALITY TIMESTEP"),
    _Spelling("RULE", "", "RULE TIMESTEP"),
    _Spelling("PATT", "TIME", "PATTERN TIMESTEP"),
    _Spelling("PATT", "STAR", "PATTERN START"),
    _Spelling("REPO", "TIME", "REPORT TIMESTEP"),
    _Spelling("REPO", "STAR", "REPORT START"),
    _Spelling("STAR", "", "START CLOCKTIME"),
    _Spelling("STAT", "", "STATISTIC"),
)
_CHOICES = {
    "UNITS": (*FLOWS, "SI"),
    "PRESSURE": tuple(PRESSURES),
    "HEADLOSS": ("H-W", "D-W", "C-M"),
    "DEMAND MODEL": ("DDA", "PDA"),
}
_TIME_UNITS = {"SEC": 1, "MIN": MINUTE, "HOU": HOUR, "DAY": DAY}
_NOON = 12 * HOUR
_KEYS_WITH_LONG_VALUES = ("QUALITY", "HYDRAULICS", "MAP")
_NODE_WORDS = ("NODE", "JUNC", "RESER", "TANK")
_SOURCE_TYPES = ("CONCEN", "MASS", "SETPOINT", "FLOWPACED")
_LINK_WORDS = ("LINK", "PIPE", "PUMP", "VALVE")


def single_spaced(text: str) -> str:
    return " ".join(text.split())


def words_of(text: str) -> list[str]:
    if '"' not in text and text.replace("\t", " ").isprintable():  # so it has no space that only Python splits at
        return text.split()
    return [quoted or bare for quoted, bare in _TOKEN.findall(text)]


def quoted_if_needed(word: str) -> str:
    is_one_word = word.split() == [word]
    return word if is_one_word else f'"{word}"'


def id_in_a_control(name: str) -> str:
    """In quotation marks if it has a space, or a semicolon that would begin a comment."""
    return name if name.split() == [name] and ";" not in name else f'"{name}"'


def statement_words(line: str) -> list[str]:
    """The words of a control, or of a line of a rule. A semicolon begins a comment, unless an id may hold it."""
    has_quoted_id = '"' in line
    return words_of(line if has_quoted_id else line.partition(";")[0])


def sections_of(text: str) -> Sections:
    """The lines that hold data, by section. A section that the text lacks has none."""
    return sections_in(enumerate(text.split("\n"), 1))


def sections_in(numbered_lines: Iterable[tuple[int, str]]) -> Sections:
    sections: Sections = defaultdict(list)
    section = ""
    for number, line in numbered_lines:
        data, _, comment = line.partition(";")
        words = words_of(data)
        if (heading := heading_of(words)) is not None:
            section = heading
            if section == "END":
                break
        elif words and section:
            sections[section].append(Line(number, words, comment.strip(), data.strip()))
    return sections


def heading_of(words: list[str]) -> str | None:
    """The section that a line opens, if it opens one."""
    if words and words[0].startswith("["):
        return words[0][1:].partition("]")[0].upper()
    return None


def keyword(word: str, choices: Iterable[str]) -> str:
    """The choice that `word` begins with, or ""."""
    capitals = word.upper()
    for choice in choices:
        if capitals.startswith(choice):
            return choice
    return ""


def to_seconds(words: list[str]) -> float:
    """A time such as 1.5, 1:30, 90 MIN or 1:30 PM."""
    parts = [float(part) for part in words[0].split(":") if part]
    unit = keyword(words[1], (*_TIME_UNITS, "AM", "PM")) if len(words) > 1 else ""
    if unit in _TIME_UNITS:
        return parts[0] * _TIME_UNITS[unit]
    seconds = sum(part * scale for part, scale in zip(parts, (HOUR, MINUTE, 1), strict=False))
    if unit == "AM":
        return seconds % _NOON
    if unit == "PM":
        return seconds % _NOON + _NOON
    return seconds


def is_time_unit(word: str) -> bool:
    return bool(keyword(word, (*_TIME_UNITS, "AM", "PM")))


def clock(seconds: float) -> str:
    whole_minutes, second = divmod(int(seconds + 0.5), MINUTE)
    hour, minute = divmod(whole_minutes, 60)
    return f"{hour}:{minute:02}:{second:02}"


def full_option(section: str, words: list[str]) -> Setting:
    """A line of [OPTIONS] or [TIMES], with its key and its value spelt out in full."""
    if section == "TIMES":
        return _full_time(words)
    key = _full_key(words, _OPTIONS) or words[0].upper()
    values = words[len(key.split()) :]
    return Setting(key, _full_value(key, values) if values else "")


def _full_key(words: list[str], spellings: tuple[_Spelling, ...]) -> str:
    """Blank if none of `spellings` fits."""
    first = words[0].upper()
    second = words[1].upper() if len(words) > 1 else ""
    for spelling in spellings:
        if first.startswith(spelling.first) and second.startswith(spelling.second):
            return spelling.key
    return ""


def _full_value(key: str, values: list[str]) -> str:
    first = values[0]
    if key in _CHOICES:
        choice = keyword(first, _CHOICES[key])
        return "LPS" if choice == "SI" else choice or first
    if key == "QUALITY" and keyword(first, ["CHEM"]):
        return "CHEMICAL mg/L"  # EPANET ignores what follows this keyword
    if key == "UNBALANCED":
        extra_trials = values[1:2]
        return "STOP" if keyword(first, ["STOP"]) else " ".join(["CONTINUE", *extra_trials])
    return " ".join(values) if key in _KEYS_WITH_LONG_VALUES else first


def _full_time(words: list[str]) -> Setting:
    key = _full_key(words, _TIMES)
    if not key:
        return Setting(words[0].upper(), "")
    if key == "STATISTIC":
        return Setting(key, words[-1])
    ends_in_a_number = re.match(r"[\d.+-]", words[-1])
    time = words[-1:] if ends_in_a_number else words[-2:]
    return Setting(key, clock(to_seconds(time)))


def is_clause(words: list[str]) -> bool:
    """Is this line of a rule a condition or an action?"""
    return len(words) >= _SHORTEST_CLAUSE and not keyword(words[0], ("RULE", "PRIO"))


def watches_a_node(control: list[str]) -> bool:
    """Otherwise the simple control acts at a time."""
    return len(control) > CONTROL_LEVEL and not keyword(control[CONTROL_TRIGGER], ("TIME", "CLOCKTIME"))


def references(kind: ControlKind, words: list[str]) -> list[Reference]:
    """Which words of a simple control, or of one line of a rule, name a node or a link."""
    return _references_in_control(words) if kind == "control" else _references_in_rule(words)


def _references_in_control(words: list[str]) -> list[Reference]:
    found = []
    if len(words) > CONTROL_LINK:
        found.append(Reference(CONTROL_LINK, "link"))
    if watches_a_node(words):
        found.append(Reference(CONTROL_NODE, "node"))
    return found


def _references_in_rule(words: list[str]) -> list[Reference]:
    if not is_clause(words):
        return []
    is_action = keyword(words[0], ("THEN", "ELSE"))
    if is_action or keyword(words[CLAUSE_OBJECT], _LINK_WORDS):
        return [Reference(CLAUSE_ID, "link")]
    if keyword(words[CLAUSE_OBJECT], _NODE_WORDS):
        return [Reference(CLAUSE_ID, "node")]
    return []


def references_in_section(section: str, words: list[str]) -> list[Reference]:
    """Which words are ids, in a line of a section on which no flow depends. The bounds of a range are not."""
    last = len(words) - 1
    match section, words:
        case "TAGS", [subject, _, *_] if keyword(subject, ("NODE", "LINK")):
            return [Reference(1, "node" if keyword(subject, ["NODE"]) else "link")]
        case "QUALITY", [_, _]:
            return [Reference(0, "node")]
        case "SOURCES", [_, source_type, *_]:
            pattern = 3 if keyword(source_type, _SOURCE_TYPES) else 2
            return [Reference(0, "node"), Reference(pattern, "pattern")] if pattern <= last else [Reference(0, "node")]
        case "REACTIONS", [subject, _, _] if keyword(subject, ("BULK", "WALL", "TANK")):
            return [Reference(1, "node" if keyword(subject, ["TANK"]) else "link")]
        case "ENERGY", [_, _, _, *_]:
            return _references_in_energy(words)
        case "REPORT", [subject, *_] if keyword(subject, ("NODE", "LINK")):
            kind: Literal["node", "link"] = "node" if keyword(subject, ["NODE"]) else "link"
            return [Reference(position, kind) for position in range(1, len(words))]
        case "LABELS", [_, _, _, _]:  # x, y, the text and its anchor
            return [Reference(last, "node")]
    return []


def _references_in_energy(words: list[str]) -> list[Reference]:
    is_pump = keyword(words[0], ["PUMP"])
    found = [Reference(1, "link")] if is_pump else []
    if keyword(words[-2], ["PATT"]):
        found.append(Reference(len(words) - 1, "pattern"))
    elif is_pump and keyword(words[-2], ["EFFI"]):
        found.append(Reference(len(words) - 1, "curve"))
    return found
