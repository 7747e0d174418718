"""The lines of an .inp file that EPANET takes in: not those outside its sections, and long ones only in part."""

import codecs
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from pathlib import Path

from ..errors import InputError
from ..journal import Journal, some
from ..text.decoding import read_text
from .inp_content import refuse_other_kinds
from .inp_syntax import MOST_LINE_BYTES, MOST_WORDS, SECTIONS, Line, Sections, heading_of, sections_in, words_of

_FREE_TEXT = ("TITLE", "LABELS", "BACKDROP")  # EPANET's solver takes no words from these
_SWMM_SECTIONS = ("CONDUITS", "SUBCATCHMENTS", "OUTFALLS", "RAINGAGES")
_MOST_BYTES_A_CHARACTER = 4


@dataclass
class InpFile:
    """A model's lines, which each step of the reading may restate. A line keeps its number in the user's file."""

    path: Path
    encoding: str  # in which EPANET would count its bytes
    sections: Sections
    journal: Journal
    overlong: list[Line]  # those that EPANET reads in pieces
    unfinished_line: int | None  # the number of the last line, if neither a line end nor [END] closes the file
    needs_22: bool = False  # it has something that EPANET 2.2 runs and 2.3 refuses

    def warn(self, lines: Iterable[Line], message: str) -> None:
        """One warning for all of `lines`, if there are any."""
        if place := _place(lines):
            self.journal.warn(f"{self.path.name}, {place}: {message}")

    def error(self, lines: list[Line], message: str) -> InputError:
        return InputError(f"{self.path}, {_place(lines)}: {message}")

    def refuse(self, lines: list[Line], message: str) -> None:
        """Raises InputError if there are any `lines`."""
        if lines:
            raise self.error(lines, message)

    def drop(self, section: str, lines: list[Line], message: str) -> None:
        self.warn(lines, message)
        self.restate(section, [(line, []) for line in lines])

    def restate(self, section: str, changes: Iterable[tuple[Line, list[str]]]) -> None:
        """Give some lines of a section other words. One that is left with none goes."""
        new_lines = {id(line): line.with_words(words) for line, words in changes}
        if new_lines:
            restated = (new_lines.get(id(line), line) for line in self.sections[section])
            self.sections[section] = [line for line in restated if line.words]

    def add(self, section: str, lines: list[Line]) -> None:
        """Each at the place that its number gives it, since a later line overrides an earlier one."""
        self.sections[section] = sorted(self.sections[section] + lines, key=lambda line: line.number)

    def lines_in(self, *sections: str) -> list[Line]:
        return [line for section in sections for line in self.sections[section]]

    def ids_in(self, *sections: str) -> set[str]:
        return {line.words[0] for line in self.lines_in(*sections)}


def _place(lines: Iterable[Line]) -> str:
    numbers = sorted({line.number for line in lines})
    if not numbers:
        return ""
    return f"line {numbers[0]}" if len(numbers) == 1 else f"lines {some(numbers)}"


def open_inp(path: Path, encoding: str | None, journal: Journal, *, may_be_template: bool = False) -> InpFile:
    refuse_other_kinds(path)
    text = read_text(path, encoding, journal)
    own_encoding = _own_encoding(path, encoding)
    pieces = list(_pieces(text, own_encoding))
    headings = _headings(pieces)
    last_number = pieces[-1][0]
    has_end = any(heading.words == ["END"] for heading in headings)
    sections = sections_in(pieces)
    file = InpFile(path, own_encoding, sections, journal, _overlong(pieces), None if has_end else last_number)
    _refuse_other_formats(file, headings, may_be_template=may_be_template)
    _warn_of_text_outside(file, pieces, headings)
    file.warn(
        file.overlong,
        f"EPANET cuts a line after {MOST_LINE_BYTES:,} bytes, and takes the rest for a new line, even in a comment. "
        "It was read in that way. Divide the line or shorten it.",
    )
    _cut_after_most_words(file)
    return file


def _own_encoding(path: Path, given: str | None) -> str:
    """EPANET cannot open UTF-16, so that is given the benefit of one byte a letter, like a code page."""
    data = path.read_bytes()
    is_marked = data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if given and not is_marked and not codecs.lookup(given).name.startswith("utf"):
        return given
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "latin-1"
    return "utf-8"


def byte_count(text: str, encoding: str) -> int:
    return len(text.encode(encoding, "replace"))


def _pieces(text: str, encoding: str) -> Iterator[tuple[int, str]]:
    """Each line with its number. One that is too long for EPANET comes in several pieces."""
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) * _MOST_BYTES_A_CHARACTER <= MOST_LINE_BYTES:
            yield number, line
            continue
        start = 0
        size = 0
        for position, character in enumerate(line):
            width = byte_count(character, encoding)
            if size + width > MOST_LINE_BYTES:
                yield number, line[start:position]
                start = position
                size = 0
            size += width
        yield number, line[start:]


def _headings(pieces: list[tuple[int, str]]) -> list[Line]:
    """Up to [END]. The one word of each is its section's name."""
    headings = []
    for number, text in pieces:
        if "[" in text and (section := heading_of(words_of(text.partition(";")[0]))) is not None:
            headings.append(Line(number, [section], "", text.strip()))
            if section == "END":
                break
    return headings


def _overlong(pieces: list[tuple[int, str]]) -> list[Line]:
    rests = [piece for earlier, piece in pairwise(pieces) if piece[0] == earlier[0]]
    return [Line(number, [], "", text) for number, text in rests if text.strip()]


def _refuse_other_formats(file: InpFile, headings: list[Line], *, may_be_template: bool) -> None:
    unknown = [heading for heading in headings if heading.words[0] not in SECTIONS]
    has_pipes = bool(file.sections["PIPES"])
    if not has_pipes and any(heading.words[0] in _SWMM_SECTIONS for heading in unknown):
        raise InputError(f"{file.path} is a drainage model for SWMM. Give an EPANET model of a water supply network.")
    has_tables = may_be_template and bool(file.lines_in("PATTERNS", "CURVES", "CONTROLS", "RULES", "OPTIONS", "TIMES"))
    if not has_pipes and not has_tables and not file.lines_in("JUNCTIONS", "PUMPS", "VALVES"):
        raise InputError(f"{file.path} has no [JUNCTIONS] or [PIPES]. Give an EPANET model in .inp format.")
    listed = some(heading.text for heading in unknown)
    file.refuse(unknown[:1], f"EPANET has no section {listed}. Correct the heading, or delete the section.")


def _warn_of_text_outside(file: InpFile, pieces: list[tuple[int, str]], headings: list[Line]) -> None:
    above = [Line(number, [], "", text) for number, text in pieces if number < headings[0].number]
    data_above = [line for line in above if line.text.partition(";")[0].strip()]
    file.warn(data_above, "text before the first section is ignored, as in EPANET 2.3.")
    if headings[-1].words == ["END"]:
        # Only what has a heading can be meant. The rest is often the tail of a longer file that EPANET saved over.
        below = [(number, text) for number, text in pieces if number > headings[-1].number]
        data_below = chain(*sections_in(below).values())
        file.warn(data_below, "sections after [END] are ignored, as in EPANET. If they are meant, move [END] down.")


def _cut_after_most_words(file: InpFile) -> None:
    for section, lines in list(file.sections.items()):
        long_lines = [line for line in lines if len(line.words) > MOST_WORDS]
        if section in _FREE_TEXT or not long_lines:
            continue
        losses = some(
            f"{line.words[0]} loses {len(line.words) - MOST_WORDS} of {len(line.words) - 1}" for line in long_lines
        )
        file.warn(
            long_lines,
            f"EPANET reads only {MOST_WORDS} words of a line, which is its first word and {MOST_WORDS - 1} values. "
            f"The rest were left out of [{section}] here too ({losses}). To keep them, divide the line, and begin "
            "each part with the same word.",
        )
        file.restate(section, [(line, line.words[:MOST_WORDS]) for line in long_lines])
