"""What one version of EPANET or both pass over in an .inp file. It is left out, with a warning."""

import math

from ..journal import some
from .inp_file import InpFile
from .inp_numbers import number_in
from .inp_syntax import LINK_SECTIONS, NODE_SECTIONS, Line, full_option, keyword, references_in_section, single_spaced

_FEWEST_WORDS = {"PIPES": 3, "PUMPS": 3, "VALVES": 5}
_MOST_WORDS = {"JUNCTIONS": 4, "RESERVOIRS": 9, "TANKS": 9, "DEMANDS": 3, "EMITTERS": 2, "LEAKAGE": 3}
_CURVE_TYPES = ("VOLUME", "PUMP", "EFFIC", "HEADLOSS", "GENERIC", "VALVE")  # 2.3 writes one after a curve's first point
_WORDS_OF_A_TAG = 3


def drop_what_is_ignored(file: InpFile) -> None:
    _drop_incomplete_links(file)
    nodes = file.ids_in(*NODE_SECTIONS)
    links = file.ids_in(*LINK_SECTIONS)
    _drop_faulty_places(file, "COORDINATES", "node", nodes)
    _drop_faulty_places(file, "VERTICES", "link", links)
    _drop_stale_lines(file, {"node": nodes, "link": links})
    _drop_misplaced_lines(file)
    _drop_idle_options(file)
    file.drop("ROUGHNESS", file.sections["ROUGHNESS"], "[ROUGHNESS] is ignored, as in EPANET. Put these in [PIPES].")
    for section in (*_MOST_WORDS, "PUMPS", "VALVES", "CURVES"):
        _drop_surplus_words(file, section)


def _drop_incomplete_links(file: InpFile) -> None:
    for section, fewest in _FEWEST_WORDS.items():
        incomplete = [line for line in file.sections[section] if len(line.words) < fewest]
        refuse_if_cut_short(file, incomplete)
        kind = section.lower().removesuffix("s")
        file.drop(section, incomplete, f"this describes no complete {kind}, and is ignored, as in EPANET 2.3.")


def refuse_if_cut_short(file: InpFile, incomplete: list[Line]) -> None:
    file.refuse(
        [line for line in incomplete if line.number == file.unfinished_line],
        "the file ends in the middle of this line, so it has been cut short. Save or copy it again.",
    )


def _drop_faulty_places(file: InpFile, section: str, kind: str, ids: set[str]) -> None:
    stale = [line for line in file.sections[section] if line.words[0] not in ids]
    names = some(dict.fromkeys(line.words[0] for line in stale))
    file.drop(section, stale, f"ignored in [{section}], as the model has no such {kind}: {names}.")
    faulty = [line for line in file.sections[section] if not _has_a_place(line)]
    file.drop(section, faulty, f"ignored in [{section}], as x or y is missing or is no number.")


def _has_a_place(line: Line) -> bool:
    numbers = [number_in(word) for word in line.words[1:3]]
    return len(numbers) == 2 and all(number is not None and math.isfinite(number) for number in numbers)


def _drop_stale_lines(file: InpFile, ids: dict[str, set[str]]) -> None:
    """EPANET 2.2 never reads tags, and 2.3 refuses a faulty one. Both pass over the reaction of a missing link."""
    tag_count = len(file.sections["TAGS"])
    for section in ("TAGS", "REACTIONS"):
        stale = []
        names = []
        for line in file.sections[section]:
            for position, kind in references_in_section(section, line.words):
                if line.words[position] not in ids[kind]:
                    stale.append(line)
                    names.append(line.words[position])
        file.drop(section, stale, f"ignored in [{section}], as the model has no such node or link: {some(names)}.")
    incomplete = [line for line in file.sections["TAGS"] if len(line.words) < _WORDS_OF_A_TAG]
    file.drop("TAGS", incomplete, "ignored in [TAGS], as a tag needs NODE or LINK, an id and a text.")
    if len(file.sections["TAGS"]) < tag_count:
        file.needs_22 = True


def _drop_misplaced_lines(file: InpFile) -> None:
    stores = file.ids_in("RESERVOIRS", "TANKS")
    misfits = {
        "DEMANDS": (stores, "only a junction has a demand"),
        "EMITTERS": (stores, "only a junction has an emitter"),
        "LEAKAGE": (file.ids_in("PUMPS", "VALVES"), "only a pipe leaks"),
        "MIXING": (file.ids_in("JUNCTIONS"), "only a tank mixes"),
    }
    for section, (ids, reason) in misfits.items():
        lines = [line for line in file.sections[section] if line.words[0] in ids]
        names = some(line.words[0] for line in lines)
        file.drop(section, lines, f"ignored in [{section}], as in EPANET, since {reason}: {names}.")


def _drop_idle_options(file: InpFile) -> None:
    idle = [line for line in file.sections["OPTIONS"] if not full_option("OPTIONS", line.words).value]
    texts = some(f"'{single_spaced(line.text)}'" for line in idle)
    file.drop("OPTIONS", idle, f"ignored in [OPTIONS], as in EPANET, since a word or a value is missing: {texts}.")


def _drop_surplus_words(file: InpFile, section: str) -> None:
    changes = []
    surplus = []
    for line in file.sections[section]:
        count = _words_read(section, line.words)
        if any(line.words[count:]):
            changes.append((line, line.words[:count]))
            surplus.append("'" + " ".join(line.words[count:]) + "'")
    file.warn(
        [line for line, _words in changes],
        f"words after the last column of [{section}] are ignored, as in EPANET: {some(surplus)}. "
        "Begin a comment with a semicolon.",
    )
    file.restate(section, changes)


def _words_read(section: str, words: list[str]) -> int:
    match section, words:
        case "CURVES", [_, _, _, curve_type, *_] if keyword(curve_type, _CURVE_TYPES):
            return 4
        case "CURVES", _:
            return 3
        case "VALVES", _:
            return 8 if keyword(words[4], ["PCV"]) else 7
        case "PUMPS", [_, _, _, first, *_] if number_in(first) is not None:  # of EPANET 1
            return len(words)
        case "PUMPS", _:  # an id and two nodes, then keywords that each have a value
            return len(words) if len(words) % 2 else len(words) - 1
    return _MOST_WORDS[section]
