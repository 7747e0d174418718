"""The numbers of an .inp file that EPANET reads and Python does not, and those that have no meaning."""

import math
import re
from collections.abc import Iterable

from ..journal import some
from .inp_file import InpFile
from .inp_syntax import CONTROL_LEVEL, CONTROL_SETTING, Line, full_option, is_clause, keyword, watches_a_node

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e-\d+|e\+?0*\d\d?)?", re.IGNORECASE | re.ASCII)
# What C reads as a number. EPANET lets a character beyond ASCII end it, and takes no digits at all for 0.
_C_NUMBER = re.compile(
    r"(?P<number>[+-]?(0x[\da-f]+\.?[\da-f]*(p[+-]?\d\d?)?|(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf(inity)?))?"
    r"([^\x00-\x7f].*)?",
    re.IGNORECASE | re.ASCII,
)
_POSITIONS = {
    "JUNCTIONS": (1, 2),
    "PIPES": (3, 4, 5, 6),
    "CURVES": (1, 2),
    "DEMANDS": (1,),
    "EMITTERS": (1,),
    "LEAKAGE": (1, 2),
    "MIXING": (2,),
    "COORDINATES": (1, 2),
    "VERTICES": (1, 2),
}
_OPTIONS_OF_WORDS = ("UNITS", "HEADLOSS", "HYDRAULICS", "QUALITY", "UNBALANCED", "PATTERN", "MAP", "VERI", "SEGM")
_SECTIONS_NOT_SOLVED = ("COORDINATES", "VERTICES")  # a faulty line of these is ignored
_SERIES = ("PATTERNS", "CURVES")
_HOURLY_BY_DEFAULT = ("HYDRAULIC TIMESTEP", "PATTERN TIMESTEP")


def number_in(word: str) -> float | None:
    """As EPANET reads it. None if it is no number."""
    if word.isascii() and word.replace(".", "", 1).isdigit():  # as nearly all are
        return float(word)
    match = _C_NUMBER.fullmatch(word)
    if not match:
        return None
    number = match["number"] or "0"
    return float.fromhex(number) if "x" in number.lower() else float(number)


def leading_number(word: str) -> str:
    """The number that `word` begins with, or ""."""
    match = _PLAIN_NUMBER.match(word)
    return match[0] if match else ""


def read_numbers_as_epanet(file: InpFile) -> None:
    for section, lines in list(file.sections.items()):
        if not _is_surely_plain(section, lines):
            _restate_odd_numbers(file, section)
    _restate_negative_times(file)


def _is_surely_plain(section: str, lines: list[Line]) -> bool:
    """A quick look at the long sections, which keep their numbers in fixed columns."""
    if section not in _POSITIONS:
        return False
    words = {line.words[position] for position in _POSITIONS[section] for line in lines if position < len(line.words)}
    return all(map(_PLAIN_NUMBER.fullmatch, words))


def _restate_negative_times(file: InpFile) -> None:
    negative = [line for line in file.sections["TIMES"] if (number_in(line.words[-1]) or 0) < 0]
    steps = [line for line in negative if full_option("TIMES", [*line.words[:-1], "1"]).key in _HOURLY_BY_DEFAULT]
    file.refuse([line for line in negative if line not in steps], "a time is negative. Correct it.")
    file.warn(steps, "a negative time step counts as 1 hour, as in EPANET.")
    file.restate("TIMES", [(line, [*line.words[:-1], "1"]) for line in steps])


def _restate_odd_numbers(file: InpFile, section: str) -> None:
    changes = []
    readings = []
    not_finite = []
    for line in file.sections[section]:
        words = line.words.copy()
        for position, number in _odd_numbers(section, line):
            if not math.isfinite(number):
                not_finite.append(line)
            else:
                readings.append(f"'{words[position]}' as {number:g}")
                words[position] = repr(number)
        if words != line.words:
            changes.append((line, words))
    if section in _SERIES:
        not_finite = _drop_if_unused(file, section, not_finite)
    if not_finite and section not in _SECTIONS_NOT_SOLVED:
        file.refuse(not_finite[:1], f"NaN or infinity in '{not_finite[0].text}'. Give a number.")
    file.warn(
        [line for line, _words in changes],
        f"EPANET reads {some(readings)}, and so it was read here. If that is not meant, write a plain number.",
    )
    file.restate(section, changes)


def _odd_numbers(section: str, line: Line) -> list[tuple[int, float]]:
    """With their positions."""
    found = []
    for position in _number_positions(section, line.words):
        if position < len(line.words) and not _PLAIN_NUMBER.fullmatch(word := line.words[position]):
            number = number_in(word)
            if number is not None:
                found.append((position, number))
    return found


def _number_positions(section: str, words: list[str]) -> Iterable[int]:
    """Where a number may stand, and an id may not."""
    last = len(words) - 1
    match section:
        case "RESERVOIRS" | "TANKS":
            return range(1, 7) if last > 2 else (1,)
        case "PUMPS" if last > 2 and number_in(words[3]) is not None:
            return range(3, len(words))
        case "PUMPS":
            return [at for at in range(4, len(words), 2) if keyword(words[at - 1], ("POWER", "SPEE"))]
        case "VALVES":
            return (3, 6) if last > 4 and keyword(words[4], ["GPV"]) else (3, 5, 6)
        case "PATTERNS":
            return range(1, len(words))
        case "STATUS" | "TIMES" if last > 0:
            return (last,)
        case "CONTROLS":
            return (CONTROL_SETTING, CONTROL_LEVEL) if watches_a_node(words) else (CONTROL_SETTING,)
        case "RULES" if is_clause(words):
            return (last,)
        case "OPTIONS":
            key = full_option(section, words).key
            return () if keyword(key, _OPTIONS_OF_WORDS) else (len(key.split()),)
    return _POSITIONS.get(section, ())


def _drop_if_unused(file: InpFile, section: str, faulty: list[Line]) -> list[Line]:
    """Leave out the patterns or curves with a faulty line that nothing names. Returns the faulty lines of the rest."""
    if not faulty:
        return []
    users = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PUMPS", "VALVES", "DEMANDS", "SOURCES", "ENERGY", "OPTIONS")
    named = {word for line in file.lines_in(*users) for word in line.words[1:]}
    if section == "PATTERNS":
        named.add("1")  # EPANET's default pattern
    unused = {line.words[0] for line in faulty} - named
    file.drop(
        section,
        [line for line in file.sections[section] if line.words[0] in unused],
        f"these {section.lower()} hold NaN or infinity, and were left out, as nothing uses them: "
        f"{some(sorted(unused))}.",
    )
    return [line for line in faulty if line.words[0] not in unused]
