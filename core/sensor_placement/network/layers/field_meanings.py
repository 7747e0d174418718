"""The meaning of each value of one field: as the user has said, else as we know it, else as a question."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import BoolArray
from ...errors import InputError
from ...meanings import (
    CHECK_VALVE,
    CLOSED,
    IGNORE,
    IN_SERVICE,
    LEFT_OUT,
    NODE_STATES,
    OPEN,
    STATES,
    UNKNOWN_MATERIAL,
    Answer,
    Basis,
    ValueKind,
    choices_for,
)
from ...options import LINK_LAYERS, DecimalMark
from ..field_values import FieldValue
from ..schema import Field
from ..units import Units
from .answers import FieldAnswers
from .domains import code_of
from .materials import Materials
from .status_fields import MOST_STATES
from .values import as_numbers, unit_in
from .valve_settings import SETTING_FIELDS, measured_by
from .vocabulary import MATERIAL, STATUS, VALVE, Vocabulary

_WNTR_STATUSES = {"0": CLOSED, "1": OPEN, "2": IN_SERVICE, "3": CHECK_VALVE}
_USUAL_STATUSES = {"0": CLOSED, "1": OPEN}  # elsewhere 0 may be obsolete and 2 planned, or 1 closed


class Stored(NamedTuple):
    value: str
    description: str


class Meant(NamedTuple):
    meaning: str
    basis: Basis


@dataclass(frozen=True)
class StoredField:
    """A field of a layer, and what the user has said of it."""

    layer: str
    name: str
    rows: list[Stored]
    answers: FieldAnswers

    @property
    def is_of_links(self) -> bool:
        return self.layer in LINK_LAYERS


@dataclass(frozen=True)
class ReadField:
    stored: StoredField
    kind: ValueKind
    meant: dict[Stored, Meant]  # it may lack values that are plain numbers
    is_read: bool = True  # False: it only looks like a status, or like the types of valves

    @property
    def meanings(self) -> pd.Series:
        """By row."""
        return pd.Series(
            [self.meant[row].meaning if row in self.meant else "" for row in self.stored.rows], dtype=object
        )

    def in_question(self) -> BoolArray:
        unknown = {row for row, meant in self.meant.items() if meant.basis == "question"}
        return np.array([row in unknown for row in self.stored.rows], bool)

    def listed(self, matters: BoolArray) -> list[FieldValue]:
        """The commonest first. Nothing is asked about a value unless it is in a row that `matters`."""
        needed = {row for row, does_matter in zip(self.stored.rows, matters, strict=True) if does_matter}
        values = []
        for row, count in Counter(self.stored.rows).most_common():
            if row in self.meant:
                meaning, basis = self.meant[row]
                basis = "unneeded" if basis == "question" and row not in needed else basis
                values.append(FieldValue(self.stored.layer, self.stored.name, self.kind, *row, count, meaning, basis))
        return values


def read_words(stored: StoredField, vocabulary: Vocabulary, *, asks: bool = True) -> ReadField:
    """A field of statuses, or of the kinds of valves."""
    kind: ValueKind = "valve" if vocabulary is VALVE else "status"
    distinct = set(stored.rows)

    def unexplained(row: Stored) -> Meant:
        meaning = vocabulary.meaning_of(row.description or row.value)
        if meaning and (stored.is_of_links or meaning in NODE_STATES):
            return Meant(meaning, "known")
        if meaning == OPEN:
            return Meant(IN_SERVICE, "known")
        if vocabulary is STATUS and stored.is_of_links and not row.description and row.value in _WNTR_STATUSES:
            return _numbered_status(stored.name, row.value, is_alone=len(distinct) == 1)
        if not asks:
            return Meant(vocabulary.default, "unneeded")
        return Meant(vocabulary.guess(row.description or row.value) or vocabulary.default, "question")

    return _read(stored, kind, unexplained, lambda answer: _word_given(answer, stored, kind, vocabulary.default))


def _numbered_status(field: str, number: str, *, is_alone: bool) -> Meant:
    """Only WNTR's own field has numbers with one meaning."""
    if field.lower() in ("initial_status", "initial_st"):
        return Meant(_WNTR_STATUSES[number], "known")
    meaning = _USUAL_STATUSES.get(number, IN_SERVICE)
    return Meant(meaning, "known" if is_alone and meaning == OPEN else "question")


def _word_given(answer: Answer, stored: StoredField, kind: ValueKind, default: str) -> str:
    """The user may write any word that we know, such as abandoned. Any field of valves may tell their kind."""
    if answer.meaning.lower() == IGNORE:
        return default
    meaning = STATUS.meaning_of(answer.meaning)
    if not meaning and stored.layer == "valves":
        meaning = VALVE.meaning_of(answer.meaning)
    if not meaning or not (stored.is_of_links or meaning in NODE_STATES):
        raise _no_such_meaning(answer, choices_for(kind, is_link=stored.is_of_links), _map_for(answer, stored))
    return meaning


def _map_for(answer: Answer, stored: StoredField) -> str:
    """The remedy for a meaning that would suit the field, were it read as one of ours."""
    if stored.layer == "pipes" and MATERIAL.meaning_of(answer.meaning):
        return f" If the field holds materials, first give --map pipes.material={stored.name}."
    if answer.meaning[:1].isdigit():
        ours = "material" if stored.layer == "pipes" else "FIELD"
        entry = f"{stored.layer}.{ours}={stored.name}"
        return f" For a number, first say what the field holds, as in --map {entry}."
    return ""


def unread(stored: StoredField) -> ReadField:
    """A field that looks like a status, and that the user has said nothing about."""
    meant = {row: Meant(IN_SERVICE, "question" if row.value else "known") for row in set(stored.rows)}
    return ReadField(stored, "status", meant, is_read=False)


def read_as_given(stored: StoredField) -> ReadField:
    """A field that is no status, such as an owner, of which the user has given some values a meaning."""
    other = Meant(IN_SERVICE, "unneeded") if len(set(stored.rows)) <= MOST_STATES else None  # ids are not listed
    return _read(stored, "status", lambda _: other, lambda answer: _word_given(answer, stored, "status", IN_SERVICE))


def read_materials_in(stored: StoredField, materials: Materials) -> ReadField:
    def unexplained(row: Stored) -> Meant:
        meaning = materials.known(*row)
        return Meant(meaning, "known") if meaning else Meant(materials.guess(*row), "question")

    def given(answer: Answer) -> str:
        if answer.meaning.lower() == IGNORE:
            return UNKNOWN_MATERIAL
        if STATUS.meaning_of(answer.meaning) == LEFT_OUT:
            return LEFT_OUT
        try:
            meaning = materials.given(answer.meaning)
        except ValueError as error:
            raise InputError(f"The meaning {answer.text}: {error}.") from error
        if not meaning:
            raise _no_such_meaning(answer, ["a roughness", *choices_for("material", is_link=True)])
        return meaning

    return _read(stored, "material", unexplained, given)


def read_numbers(stored: StoredField, field: Field, mark: DecimalMark | None) -> ReadField:
    """The meaning of a code is a number as text, or blank. A valve's setting may also be a status."""

    def number_in(text: str) -> float | None:
        quantity = measured_by(unit_in(text)) if field.name in SETTING_FIELDS else field.quantity
        numbers = as_numbers(pd.Series([text], dtype=object), quantity, Units(), mark)
        return None if numbers.faults else float(numbers.values[0])

    codes = [row for row in set(stored.rows) if row.description]
    # A domain may only list the usual sizes, as with 6 for 6". Then a value outside it is a size as well.
    are_arbitrary = any(number_in(row.description) and not _names_its_code(row) for row in codes)

    def unexplained(row: Stored) -> Meant | None:
        text = row.description or row.value
        if field.name == "initial_setting" and text[:1].isalpha() and (state := _state_in(text)):
            return Meant(state, "known")
        if not row.description:
            return Meant(row.value, "question") if row.value and are_arbitrary else None
        if number_in(row.description) is not None:
            return Meant(row.description, "known")
        if MATERIAL.meaning_of(row.description) == UNKNOWN_MATERIAL:
            return Meant("", "known")
        if _names_its_code(row) or (field.quantity == "flag" and number_in(row.value) is not None):
            return Meant(row.value, "known")
        return Meant("", "question")

    def given(answer: Answer) -> str:
        if answer.meaning.lower() == IGNORE:
            return ""
        if number_in(answer.meaning) is not None:
            return answer.meaning
        state = STATUS.meaning_of(answer.meaning)
        if state == LEFT_OUT or (state and field.name == "initial_setting"):
            return state
        raise _no_such_meaning(answer, ["a number", LEFT_OUT])

    return _read(stored, "number", unexplained, given)


def _names_its_code(row: Stored) -> bool:
    return code_of(row.value) in map(code_of, re.findall(r"\d+(?:\.\d+)?", row.description)[:1])


def _state_in(setting: str) -> str | None:
    state = STATUS.meaning_of(setting)
    return state if state in STATES and (state != IN_SERVICE or setting.lower() == "active") else None


def _read(
    stored: StoredField, kind: ValueKind, unexplained: Callable[[Stored], Meant | None], given: Callable[[Answer], str]
) -> ReadField:
    meanings_given = {answer: given(answer) for answer in stored.answers.answers}
    meant = {}
    for row in set(stored.rows):
        if answer := stored.answers.find(*row):
            meant[row] = Meant(meanings_given[answer], "given")
        elif ours := unexplained(row):
            meant[row] = ours
    return ReadField(stored, kind, meant)


def _no_such_meaning(answer: Answer, choices: Iterable[str], hint: str = "") -> InputError:
    return InputError(
        f"The meaning {answer.text} is not one that we know. Give one of: {', '.join([*choices, IGNORE])}.{hint}"
    )
