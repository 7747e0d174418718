"""Whether a field of the valves that we do not read looks as if it has their types."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import BoolArray
from ...meanings import BRANCH_FITTING, CHECK_VALVE, CLOSED, CONTROL_VALVES, ISOLATION
from ...text.headings import plain
from .field_meanings import Meant, ReadField, Stored, StoredField
from .status_fields import MOST_STATES
from .vocabulary import VALVE, is_null, states_no_type

MOST_TYPES = 100  # a field with more distinct values holds something else

_ELEMENTS = (*CONTROL_VALVES, CHECK_VALVE)  # the kinds that act on the flow while they are open
_NAME_OF_A_TYPE = re.compile(
    r"typ|tipo|\btip|kind|\b(class|categor|clase)|f[uo]n[ck][tcz]|purpose|(armatur|armaturen|ventil|bau|\b)art\b|soort|"
    r"rodzaj|druh|тип|вид|类型|種類"
)
_NAME_OF_SOMETHING_ELSE = re.compile(
    r"own|manuf|make|street|road|addr|locat|zone|district|dma|town|city|note|comment|remark|date|user|edit|creat|"
    r"source|layer|materi|condit|turn|direct|box|cover|surface|name|label|descr|tag|id$"
)


@dataclass(frozen=True)
class ValvesSoFar:
    """By row, what the fields that are read say of the valves."""

    kinds: pd.Series
    states: pd.Series
    is_typed: BoolArray


def typed_rows(fields: list[ReadField], length: int) -> BoolArray:
    """The valves whose type is stated by a field, or by the user, or is being asked about."""
    is_typed = np.zeros(length, bool)
    for read in fields:
        typing = {row for row, meant in read.meant.items() if _gives_a_type(read, row, meant)}
        is_typed |= np.array([row in typing for row in read.stored.rows], bool)
    return is_typed


def _gives_a_type(read: ReadField, row: Stored, meant: Meant) -> bool:
    if meant.basis == "given":
        return meant.meaning in (*_ELEMENTS, BRANCH_FITTING, ISOLATION)
    return read.kind == "valve" and not states_no_type(row.description or row.value)


def doubtful_types(fields: Collection[StoredField], valves: ValvesSoFar) -> dict[str, set[Stored]]:
    """By the name of each of the unused `fields` that may hold types, the values that could change the model."""
    doubts = {stored.name: _contradictions(stored, valves) for stored in fields}
    if not valves.is_typed.any():
        for stored in _likeliest(fields):
            doubts[stored.name] |= {row for row in set(stored.rows) if not VALVE.meaning_of(_text(row))}
    return {name: rows for name, rows in doubts.items() if rows}


def _text(row: Stored) -> str:
    return row.description or row.value


def _contradictions(stored: StoredField, valves: ValvesSoFar) -> set[Stored]:
    """The values that name a kind of valve which would act otherwise than the one that is read."""
    kind_of = {row: VALVE.meaning_of(_text(row)) for row in set(stored.rows)}
    return {
        row
        for row, kind, state in set(zip(stored.rows, valves.kinds, valves.states, strict=True))
        if (kind_of[row] in _ELEMENTS and kind not in _ELEMENTS)
        or (kind_of[row] == BRANCH_FITTING and kind == ISOLATION and state == CLOSED)
    }


def _likeliest(fields: Collection[StoredField]) -> list[StoredField]:
    """Those that are named like a type; or else the only field of a few words, whatever its language."""
    possible = [stored for stored in fields if not _NAME_OF_SOMETHING_ELSE.search(plain(stored.name))]
    named = [stored for stored in possible if _NAME_OF_A_TYPE.search(plain(stored.name))]
    worded = [stored for stored in possible if _has_a_few_words(stored)]
    return named or (worded if len(worded) == 1 else [])


def _has_a_few_words(stored: StoredField) -> bool:
    texts = {_text(row) for row in set(stored.rows) if not is_null(_text(row))}
    return 0 < len(texts) <= MOST_STATES and all(text[0].isalpha() for text in texts)


def unread_types(stored: StoredField, doubts: set[Stored]) -> ReadField:
    meant = {row: Meant(ISOLATION, "question" if row in doubts else "unneeded") for row in set(stored.rows)}
    return ReadField(stored, "valve", meant, is_read=False)
