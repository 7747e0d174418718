"""The words of EPANET's input format: sections, tokens, times and option names."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from .units import FLOWS, PRESSURES

_TOKEN = re.compile(r'"([^"]*)"?|([^ \t]+)')
# EPANET knows a keyword by its first letters. Each row: those of the first word, of the second, the full name.
_OPTIONS = (
    ("UNIT", "", "UNITS"),
    ("PRESSURE", "EXP", "PRESSURE EXPONENT"),
    ("PRESSURE", "", "PRESSURE"),
    ("HEADL", "", "HEADLOSS"),
    ("HYDR", "", "HYDRAULICS"),
    ("QUAL", "", "QUALITY"),
    ("UNBA", "", "UNBALANCED"),
    ("PATT", "", "PATTERN"),
    ("DEMAND", "MODEL", "DEMAND MODEL"),
    ("DEMAND", "", "DEMAND MULTIPLIER"),
    ("BACK", "", "BACKFLOW ALLOWED"),
    ("SPEC", "", "SPECIFIC GRAVITY"),
    ("EMIT", "", "EMITTER EXPONENT"),
    ("MINI", "", "MINIMUM PRESSURE"),
    ("REQ", "", "REQUIRED PRESSURE"),
    ("VISC", "", "VISCOSITY"),
    ("DIFF", "", "DIFFUSIVITY"),
    ("TRIAL", "", "TRIALS"),
    ("ACCU", "", "ACCURACY"),
    ("TOLER", "", "TOLERANCE"),
)
_TIMES = (
    ("DURA", "", "DURATION"),
    ("HYDR", "", "HYDRAULIC TIMESTEP"),
    ("QUAL", "", "QUALITY TIMESTEP"),
    ("RULE", "", "RULE TIMESTEP"),
    ("PATT", "TIME", "PATTERN TIMESTEP"),
    ("PATT", "STAR", "PATTERN START"),
    ("REPO", "TIME", "REPORT TIMESTEP"),
    ("REPO", "STAR", "REPORT START"),
    ("STAR", "", "START CLOCKTIME"),
    ("STAT", "", "STATISTIC"),
)
_CHOICES = {
    "UNITS": (*FLOWS, "SI"),
    "PRESSURE": tuple(PRESSURES),
    "HEADLOSS": ("H-W", "D-W", "C-M"),
    "DEMAND MODEL": ("DDA", "PDA"),
}
_TIME_UNITS = {"SEC": 1, "MIN": 60, "HOU": 3600, "DAY": 86400}
_NODE_WORDS = ("NODE", "JUNC", "RESER", "TANK")
_LINK_WORDS = ("LINK", "PIPE", "PUMP", "VALVE")


class Line(NamedTuple):
    number: int
    words: list[str]
    comment: str
    text: str


def words_of(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _TOKEN.findall(text)]


def sections_of(text: str) -> dict[str, list[Line]]:
    """The lines that hold data, by section."""
    sections: dict[str, list[Line]] = defaultdict(list)
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        data, _, comment = line.partition(";")
        words = words_of(data)
        if words and words[0].startswith("["):
            section = words[0][1:].partition("]")[0].upper()
            if section == "END":
                break
        elif words and section:
            sections[section].append(Line(number, words, comment.strip(), data.strip()))
    return sections


def keyword(word: str, choices: Iterable[str]) -> str:
    """The choice that `word` begins with, or ""."""
    return next((choice for choice in choices if word.upper().startswith(choice)), "")


def to_seconds(words: list[str]) -> float:
    """A time such as 1.5, 1:30, 90 MIN or 1:30 PM."""
    parts = [float(part) for part in words[0].split(":") if part]
    seconds = sum(part * scale for part, scale in zip(parts, (3600, 60, 1), strict=False))
    unit = keyword(words[1], (*_TIME_UNITS, "AM", "PM")) if len(words) > 1 else ""
    if unit in ("AM", "PM"):
        return seconds % 43200 + (43200 if unit == "PM" else 0)
    return parts[0] * _TIME_UNITS[unit] if unit else seconds


def clock(seconds: float) -> str:
    whole = int(seconds + 0.5)
    return f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"


def full_option(section: str, words: list[str]) -> tuple[str, str]:
    """The full name of the option on a line of [OPTIONS] or [TIMES], and its value ("" if it has none)."""
    first, second = (word.upper() for word in [*words, ""][:2])
    names = _TIMES if section == "TIMES" else _OPTIONS
    key = next((key for a, b, key in names if first.startswith(a) and second.startswith(b)), first)
    if section == "TIMES":
        if key == "STATISTIC" or key not in [name for _, _, name in _TIMES]:
            return key, words[-1] if key == "STATISTIC" else ""
        return key, clock(to_seconds(words[-1:] if re.match(r"[\d.+-]", words[-1]) else words[-2:]))
    values = words[len(key.split()) :]
    if key in _CHOICES and values:
        choice = keyword(values[0], _CHOICES[key])
        return key, "LPS" if choice == "SI" else choice or values[0]
    if key == "QUALITY" and values and keyword(values[0], ["CHEM"]):
        return key, "CHEMICAL mg/L"  # EPANET ignores what follows this keyword
    if key == "UNBALANCED" and values:
        return key, "STOP" if keyword(values[0], ["STOP"]) else " ".join(["CONTINUE", *values[1:2]])
    return key, " ".join(values if key in ("QUALITY", "HYDRAULICS", "MAP") else values[:1])


def references(kind: str, words: list[str]) -> list[tuple[int, str]]:
    """Which words of a control, or of one line of a rule, name a node or a link."""
    if kind == "control":
        timed = len(words) < 8 or keyword(words[4], ("TIME", "CLOCKTIME"))
        return [(1, "link")][: len(words) - 1] if timed else [(1, "link"), (5, "node")]
    if len(words) < 5 or keyword(words[0], ("RULE", "PRIO")):
        return []
    if keyword(words[0], ("THEN", "ELSE")) or keyword(words[1], _LINK_WORDS):
        return [(2, "link")]
    return [(2, "node")] if keyword(words[1], _NODE_WORDS) else []
