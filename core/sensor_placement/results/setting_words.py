"""An option's value in words, from the text that an analyst would type."""

import re
from collections.abc import Callable

from ..errors import InputError
from ..meanings import EVERY_VALUE, IGNORE, parse_answer, parse_filter
from ..objectives import AIMS
from ..option import Option
from ..options import OPTIONS
from ..plain_words import FIELD_WORDS, limit_in_words

_LABELS = {"tail": "Share of events counted as the worst"}  # where the option's own is a term of the trade
_AIM_LABELS = {aim.name: aim.label for aim in AIMS.values()}
_CHOICES = {
    "objective": _AIM_LABELS,
    "against": _AIM_LABELS,
    "statistic": {
        "worst": "the worst case",
        "regret": "the largest shortfall at any start time",
        "cvar": "the mean of the worst events",
    },
    "headloss": {"H-W": "Hazen-Williams", "D-W": "Darcy-Weisbach", "C-M": "Chezy-Manning"},
    "flow_units": {
        "LPS": "litres a second",
        "LPM": "litres a minute",
        "MLD": "megalitres a day",
        "CMH": "cubic metres an hour",
        "CMD": "cubic metres a day",
        "CMS": "cubic metres a second",
        "GPM": "US gallons a minute",
        "CFS": "cubic feet a second",
        "MGD": "million US gallons a day",
        "IMGD": "million imperial gallons a day",
        "AFD": "acre-feet a day",
        "SI": "cubic metres a second, with diameters in metres",
    },
}
_BETWEEN_ENTRIES = re.compile(r"; (?=\s*\w+(?:\.\S|\s*:))")  # a value may hold a semicolon too
_ENTRY = re.compile(r"\s*(?P<layer>\w+)\.(?P<field>[^=]+?)\s*=\s*(?P<origin>.*?)\s*", re.DOTALL)
_NUMBER = re.compile(r"-?[\d.]+")
_DURATION = re.compile(r"(\d+)(h|min|s)")
_FIELD = re.compile(r"(?:^|(?<=; ))field:")
_PART_OF_A_FILE = re.compile(r"(\.\w+)\|(?:layername=)?([^|;]+)")


def label_of(name: str) -> str:
    return _LABELS.get(name, OPTIONS[name].label)


def setting_in_words(option: Option, text: str) -> str:
    """`text` has the entries of a repeated option with semicolons between them. What is not understood stays."""
    if option.name in _CHOICES:
        return _CHOICES[option.name].get(text, text)
    if option.name == "limit":
        return "; ".join(map(limit_in_words, text.split("; ")))
    if option.name in _ENTRIES:
        return "; ".join(map(_ENTRIES[option.name], _BETWEEN_ENTRIES.split(text)))
    if option.kind == "duration":
        return _DURATION.sub(r"\1 \2", text)
    return _PART_OF_A_FILE.sub(r"\1 (\2)", _FIELD.sub("by the field ", text))


def _ours(name: str) -> str:
    return FIELD_WORDS.get(name.lower(), name.lower().replace("_", " "))


def _mapping(text: str) -> str:
    """What follows the sign is a field, a field and a stand-in for its blanks, a constant, or nothing."""
    entry = _ENTRY.fullmatch(text)
    if not entry:
        return text
    subject = f"the {_ours(entry['field'])} of the {_ours(entry['layer'])}"
    origin, _, stand_in = entry["origin"].partition("|")
    if not origin:
        return f"{subject} is not read"
    told = f"{subject} is {origin}" if _NUMBER.fullmatch(origin) else f"{subject} is given by ‘{origin}’"
    return f"{told}, or is {stand_in} where that is blank" if stand_in else told


def _column(text: str) -> str:
    entry = _ENTRY.fullmatch(text)
    if not entry:
        return text
    return f"the {_ours(entry['field'])} of the {_ours(entry['layer'])} is in the column ‘{entry['origin']}’"


def _meaning(text: str) -> str:
    try:
        answer = parse_answer(text)
    except InputError:
        return text
    field = f"the field {answer.field} of the {_ours(answer.layer)}"
    if answer.value != EVERY_VALUE:
        value = f"‘{answer.value}’" if answer.value else "a blank"
        return f"{value} in {field} means {answer.meaning}"
    if answer.meaning.lower() == IGNORE:
        return f"{field} is not read"
    return f"any other value in {field} means {answer.meaning}"


def _filter(text: str) -> str:
    try:
        typed = parse_filter(text)
    except InputError:
        return text
    return f"only the {_ours(typed.layer)} where {typed.condition}"


_ENTRIES: dict[str, Callable[[str], str]] = {
    "map": _mapping,
    "column": _column,
    "meaning": _meaning,
    "filter": _filter,
}
