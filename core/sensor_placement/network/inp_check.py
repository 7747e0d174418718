"""Whether the lines of an .inp file are valid. EPANET decides that, and we add the line numbers."""

import re
from collections.abc import Iterator

from ..errors import InputError
from ..journal import some
from . import epanet
from .inp_file import InpFile, byte_count
from .inp_numbers import number_in
from .inp_syntax import (
    LINK_SECTIONS,
    MOST_ID_BYTES,
    MOST_LINE_BYTES,
    MULTIPLY,
    NODE_SECTIONS,
    Line,
    keyword,
    single_spaced,
)

_NOT_CHECKED = ("TITLE", "TAGS", "LABELS", "BACKDROP", "COORDINATES", "VERTICES")
_PLAIN_BEGINNING = re.compile(r"[!#-~]*")  # ASCII, with no space and no quotation mark
_STAND_IN = re.compile(r"[!#-~]*¤\d+")
_STAND_IN_LETTERS = 20  # of the word, which leaves room for a number


class _StandIns:
    """EPANET loses its place in a line with quotation marks, and counts bytes in an encoding that is not the file's.

    So it checks a short stand-in for each word that is not plain. That begins as the word does, to be the same keyword.
    """

    def __init__(self) -> None:
        self._by_word: dict[str, str] = {}

    def line(self, words: list[str]) -> str:
        letters = "".join(words)
        if all(words) and _PLAIN_BEGINNING.fullmatch(letters) and MULTIPLY not in letters.upper():
            return " ".join(words)
        padding = " " * words.count("")  # EPANET loses count of a character with each pair of quotation marks
        return " ".join(map(self._word, words)) + padding

    def _word(self, word: str) -> str:
        if not word:
            return '""'
        is_misread = word.upper().startswith(MULTIPLY)
        if _PLAIN_BEGINNING.fullmatch(word) and not is_misread:
            return word
        plain = _PLAIN_BEGINNING.match(word)
        beginning = plain[0][:_STAND_IN_LETTERS] if plain and not is_misread else "_"
        return self._by_word.setdefault(word, f"{beginning}¤{len(self._by_word)}")

    def restored(self, text: str) -> str:
        word_of = {stand_in: word for word, stand_in in self._by_word.items()}
        return _STAND_IN.sub(lambda found: word_of.get(found[0], found[0]), text)


def check_inp(file: InpFile) -> None:
    _refuse_long_ids(file)
    _check_what_22_lacks(file)
    stand_ins = _StandIns()
    texts = []
    number_of = {}
    open_section = ""
    for section, line in _lines_to_check(file):
        if section != open_section:
            texts.append(f"[{section}]")
            open_section = section
        texts.append(stand_ins.line(line.words))
        number_of[texts[-1].strip()] = line.number
    try:
        epanet.check("\n".join(texts))
    except epanet.EpanetError as error:
        faults = error.faults[: epanet.MOST_FAULTS_TOLD]
        complaints = stand_ins.restored("\n".join(_complaint(fault, number_of, file) for fault in faults))
        raise InputError(f"EPANET rejects {file.path}. Correct these and try again:\n{complaints}") from error


def _lines_to_check(file: InpFile) -> Iterator[tuple[str, Line]]:
    """With their sections, in the file's order, since a node or a link must come before the lines that name it."""
    found = [(name, line) for name, lines in file.sections.items() if name not in _NOT_CHECKED for line in lines]
    for section, line in sorted(found, key=lambda pair: pair[1].number):
        names_a_file = section == "OPTIONS" and keyword(line.words[0], ["HYDR"])  # which EPANET must not touch
        if not names_a_file:
            yield section, line


def _refuse_long_ids(file: InpFile) -> None:
    lines = file.lines_in(*NODE_SECTIONS, *LINK_SECTIONS, "PATTERNS", "CURVES")
    too_long = [line for line in lines if _id_bytes(line.words[0], file.encoding) > MOST_ID_BYTES]
    ids = dict.fromkeys(line.words[0] for line in too_long)
    sizes = some(f"{name} has {byte_count(name, file.encoding)}" for name in ids)
    remedy = "Shorten it wherever it stands."
    if any(len(name) <= MOST_ID_BYTES for name in ids):
        remedy += f" In {file.encoding}, a letter that is not in ASCII takes two bytes or more."
    file.refuse(too_long, f"EPANET limits an id to {MOST_ID_BYTES} bytes, and {sizes}. {remedy}")


def _id_bytes(name: str, encoding: str) -> int:
    """Western European letters count as one byte in any file, as we hand them to EPANET in cp1252."""
    if name.isascii():
        return len(name)
    try:
        return len(name.encode("cp1252"))
    except UnicodeEncodeError:
        return byte_count(name, encoding)


def _check_what_22_lacks(file: InpFile) -> None:
    """Where only EPANET 2.2 is installed, nothing else checks these."""
    pipes = file.ids_in("PIPES")
    file.refuse(
        [line for line in file.sections["LEAKAGE"] if not _is_leak(line.words, pipes)],
        "a line of [LEAKAGE] needs a pipe's id and two numbers that are not negative. Correct it.",
    )
    curves = file.ids_in("CURVES")
    for line in file.sections["VALVES"]:
        match line.words:
            case [name, _, _, _, _, _, _, curve] if curve and curve not in curves:
                raise file.error([line], f"the valve {name} names the undefined curve {curve}. Add it to [CURVES].")


def _is_leak(words: list[str], pipes: set[str]) -> bool:
    numbers = [number_in(word) for word in words[1:3]]
    return words[0] in pipes and len(numbers) == 2 and all(number is not None and number >= 0 for number in numbers)


def _complaint(fault: epanet.Complaint, number_of: dict[str, int], file: InpFile) -> str:
    """With the number of its line, if it has one."""
    text = single_spaced(fault.line)
    complaint = f"{fault.reason} {text}".strip()
    if text not in number_of:
        return complaint
    if any(line.number == number_of[text] for line in file.overlong):
        complaint += f" (EPANET cuts this line after {MOST_LINE_BYTES:,} bytes, and takes the rest for a new line)"
    return f"line {number_of[text]}: {complaint}"
