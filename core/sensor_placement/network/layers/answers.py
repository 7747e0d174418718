"""What the user has said of the values in the layers, in options and in a file of meanings."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ...errors import InputError
from ...journal import Journal, some
from ...meanings import EVERY_VALUE, FILTER, HEADINGS, IGNORE, Answer, Filter, parse_answer, parse_filter
from ...options import Reading
from ...text.tables import read_columns
from ..schema import LAYERS
from .domains import code_of
from .fields import find_column


@dataclass
class FieldAnswers:
    """Those for one field. It notes which of them were needed."""

    answers: list[Answer] = field(default_factory=list)  # the last counts
    matched: set[Answer] = field(default_factory=set)

    def find(self, value: str, description: str) -> Answer | None:
        """By the value as it is stored; else in any case and spacing, or by its description; else for every value."""
        spellings = {_folded(value), _folded(description or value)}
        alike = [answer for answer in self.answers if _folded(answer.value) in spellings]
        exact = [answer for answer in alike if answer.value == value.strip()]
        for_all = [answer for answer in self.answers if answer.value == EVERY_VALUE]
        self.matched.update(alike, for_all)
        found = exact or alike or for_all
        return found[-1] if found else None

    @property
    def idle(self) -> list[Answer]:
        return [answer for answer in self.answers if answer not in self.matched]


def _folded(value: str) -> str:
    """A spreadsheet drops the zeros from 01."""
    text = " ".join(_composed(code_of(value)).casefold().split())
    return (text.lstrip("0") or "0") if text.isdigit() else text


def _composed(text: str) -> str:
    """Some programs store an accent apart from its letter."""
    return unicodedata.normalize("NFC", text)


def read_answers(reading: Reading, journal: Journal) -> tuple[list[Answer], list[Filter]]:
    """The meanings, with those of the options after the file's, which they override; and the filters of both."""
    answers, filters = read_meanings(reading.meanings, reading, journal) if reading.meanings else ([], [])
    typed = [parse_answer(text) for text in reading.meaning]
    typed_filters = [parse_filter(text) for text in reading.filter]
    for answer in typed:
        _check_layer(answer.layer, f"--meaning {answer.text}")
    for typed_filter in typed_filters:
        _check_layer(typed_filter.layer, f"--filter {typed_filter.text}")
    _refuse_contradictions(typed, "--meaning")
    overridden = set(map(_subject, typed))
    answers = [answer for answer in answers if _subject(answer) not in overridden]
    return [*answers, *typed], list(dict.fromkeys([*filters, *typed_filters]))


def _subject(answer: Answer) -> tuple[str, str, str]:
    return answer.layer, answer.field.lower(), _folded(answer.value)


def _check_layer(layer: str, place: str) -> None:
    if layer not in LAYERS:
        raise InputError(f"{place}: there is no layer role {layer!r}. Choose among: {', '.join(LAYERS)}.")


def _refuse_contradictions(answers: list[Answer], place: str) -> None:
    first_of: dict[tuple[str, str, str], Answer] = {}
    for answer in answers:
        first = first_of.setdefault((answer.layer, answer.field.lower(), answer.value), answer)
        if first.meaning.lower() != answer.meaning.lower():
            raise InputError(f"{place} gives one value two meanings: {first.text} and {answer.text}. Keep one.")


def read_meanings(path: str, reading: Reading, journal: Journal) -> tuple[list[Answer], list[Filter]]:
    table, columns = read_columns(path, "meanings", {name: [name] for name in HEADINGS}, reading, journal)
    answers = []
    filters = []
    for row, cells in enumerate(zip(*(table.cells(columns[name]) for name in HEADINGS), strict=True)):
        layer, column, value, meaning = map(str, cells)
        layer = layer.lower()
        _check_layer(layer, f"{table.body.label}, {table.body.place(row)}")
        if meaning.lower() == FILTER and value:
            filters.append(Filter(layer, value))
        elif not column or not meaning:
            blank = "meaning" if column else "field"
            raise table.body.fault(row, f"the {blank} is blank. Fill it in, or delete the row")
        elif meaning.lower() == IGNORE and not value:
            answers.append(Answer(layer, column, EVERY_VALUE, IGNORE))
        else:
            answers.append(Answer(layer, column, value, meaning))
    if not len(table):
        journal.warn(f"{path} has no meanings below its heading.")
    _refuse_contradictions(answers, path)
    return answers, filters


def by_column(
    role: str, answers: Iterable[Answer], columns: list[str], read_from: Mapping[str, str], journal: Journal
) -> dict[str, FieldAnswers]:
    """The answers for one layer. A field goes by its own name, or by ours, whose column is in `read_from`."""
    found: dict[str, FieldAnswers] = {}
    for answer in answers:
        if answer.layer != role:
            continue
        ours = [read_from.get(known.name) for known in LAYERS[role] if answer.field.lower() in known.spellings]
        own = answer.field if answer.field in columns else find_column(columns, [_composed(answer.field), answer.field])
        column = own or next(filter(None, ours), None)
        if column:
            found.setdefault(column, FieldAnswers()).answers.append(answer)
        else:
            journal.warn(
                f"The meanings for {role}.{answer.field} have no effect, as the layer has no such field. "
                f"It has: {some(columns, 30)}."
            )
    return found
