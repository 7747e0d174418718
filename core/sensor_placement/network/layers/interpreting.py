"""A layer in our fields, with a meaning in place of each code and each word of the register."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import BoolArray
from ...journal import Journal, some
from ...meanings import (
    BRANCH_FITTING,
    CHECK_VALVE,
    CLOSED,
    CONTROL_VALVES,
    IN_SERVICE,
    ISOLATION,
    LEFT_OUT,
    OPEN,
    STATES,
    Answer,
)
from ...options import LAYER_ROLES, DecimalMark
from ..field_values import FieldValue
from ..model import Table
from ..problems import Findings
from ..schema import LAYERS
from . import giswater
from .answers import FieldAnswers, by_column
from .domains import Domains
from .field_meanings import (
    ReadField,
    Stored,
    StoredField,
    read_as_given,
    read_materials_in,
    read_numbers,
    read_words,
    unread,
)
from .fields import FieldMap, columns_read
from .materials import Materials
from .names import ids_or_numbers
from .questions import question, question_on_settings
from .sources import RawLayer
from .status_fields import (
    MOST_STATES,
    PAST_DATE,
    has_the_name_of_a_status,
    is_a_past_date,
    looks_like_a_status,
    tells_of_an_end,
)
from .type_fields import MOST_TYPES, ValvesSoFar, doubtful_types, typed_rows, unread_types
from .values import as_text
from .valve_settings import SETTING_FIELDS
from .vocabulary import ENABLED, LIFECYCLE, STATUS, VALVE

_VOCABULARIES = {  # a column that gives two of these is read as the first
    "initial_status": STATUS,
    "lifecycle": LIFECYCLE,
    "enabled": ENABLED,
    "normally_open": ENABLED,
    "valve_type": VALVE,
    "function": VALVE,
}
# Where the fields of a feature differ, the first of these counts.
_STATE_ORDER = (LEFT_OUT, CLOSED, CHECK_VALVE, OPEN, IN_SERVICE)
_VALVE_ORDER = (*CONTROL_VALVES, CHECK_VALVE, BRANCH_FITTING, ISOLATION)


class Decoded(NamedTuple):
    """A layer between its two steps."""

    role: str
    layer: RawLayer  # with numbers in place of their codes
    domains: Domains
    read_from: dict[str, str]  # the column of each of our fields that has one
    answers: dict[str, FieldAnswers]  # by column
    numbers: list[ReadField]


@dataclass
class Interpreter:
    """`decoded` comes before a layer's fields are made ours, and `with_meanings` after. `values` lists what it read."""

    answers: list[Answer]
    field_map: FieldMap
    materials: Materials
    mark: DecimalMark | None
    is_model: bool
    findings: Findings
    journal: Journal
    values: list[FieldValue] = field(default_factory=list)

    def warn_of_absent_layers(self, roles: Collection[str]) -> None:
        for role in dict.fromkeys(answer.layer for answer in self.answers):
            if role not in roles:
                self.journal.warn(f"The meanings for the {role} have no effect, as there is no such layer.")
        self.answers = [answer for answer in self.answers if answer.layer in roles]

    def decoded(self, role: str, layer: RawLayer, domains: Domains) -> Decoded:
        if giswater.is_of_giswater(layer.table):
            domains = domains.with_fields(giswater.STATES)
        read_from = columns_read(role, layer, self.field_map)
        answers = by_column(role, self.answers, _columns(layer), read_from, self.journal)
        decoded = Decoded(role, layer, domains, read_from, answers, [])
        replacements = {}
        for ours in LAYERS[role]:
            column = read_from.get(ours.name)
            if not column or ours.is_text or column in replacements:
                continue
            may_be_status = ours.name == "initial_setting" and not pd.api.types.is_numeric_dtype(layer.table[column])
            if column in answers or domains.covers(column) or may_be_status:
                read = read_numbers(_stored(decoded, column), ours, self.mark)
                decoded.numbers.append(read)
                replacements[column] = _numbers_meant(read, layer.table[column])
        return decoded._replace(layer=replace(layer, table=layer.table.assign(**replacements)))

    def with_meanings(self, decoded: Decoded, table: Table) -> Table:
        """`table` has our fields. It gains `state`; valves gain `valve_kind`, and pipes `material_roughness`."""
        role = decoded.role
        fields = self._word_fields(decoded, table) + decoded.numbers
        fields += self._other_fields(decoded, taken={read.stored.name for read in fields})
        if role == "valves" and not self.is_model:
            fields = self._with_type_fields(decoded, fields, len(table))
        meanings = [read.meanings for read in fields]
        table = table.assign(state=_foremost(_STATE_ORDER, meanings, len(table)))
        if role == "valves":
            table["valve_kind"] = _foremost(_VALVE_ORDER, meanings, len(table))
        if role == "pipes":
            table["material_roughness"] = self._material_roughness(fields)
        is_surely_out = np.zeros(len(table), bool)  # nothing needs asking about these
        for read, by_row in zip(fields, meanings, strict=True):
            is_surely_out |= (by_row == LEFT_OUT).to_numpy() & ~read.in_question()
        for read in fields:
            self._list_and_ask(decoded, read, table, matters=~is_surely_out)
        if role == "valves":
            self._ask_about_settings(decoded, table, matters=~is_surely_out & ~typed_rows(fields, len(table)))
        self._report_codes(role, fields)
        return table if role in LAYER_ROLES else self._without_the_left_out(role, table)

    def _material_roughness(self, fields: list[ReadField]) -> pd.Series | float:
        for read in fields:
            if read.kind == "material":
                roughness_of = {meaning: self.materials.roughness(meaning) for meaning, _basis in read.meant.values()}
                return read.meanings.map(roughness_of).astype(float)
        return np.nan

    def _word_fields(self, decoded: Decoded, table: Table) -> list[ReadField]:
        fields: dict[str, ReadField] = {}
        for ours in (*_VOCABULARIES, "material"):
            column = decoded.read_from.get(ours, ours)
            if ours not in table or column in fields or not (ours in decoded.read_from or table[ours].any()):
                continue
            stored = _stored(decoded, column, table[ours])
            if ours == "material":
                fields[column] = read_materials_in(stored, self.materials)
            else:
                asks = ours != "lifecycle" or not self._is_passed_over(decoded.role, column)
                fields[column] = read_words(stored, _VOCABULARIES[ours], asks=asks)
        return list(fields.values())

    def _is_passed_over(self, role: str, column: str) -> bool:
        """The user has mapped the field that would have read it to another, or to none."""
        mapped = [ours for ours in LAYERS[role] if (role, ours.name) in self.field_map]
        is_chosen = column.lower() in (origin.lower() for origin in self.field_map.values())
        return not is_chosen and any(column.lower() in ours.spellings for ours in mapped)

    def _other_fields(self, decoded: Decoded, taken: set[str]) -> list[ReadField]:
        """Those that the user has given meanings, and those that look like a status."""
        role = decoded.role
        table = decoded.layer.table
        may_ask = not self.is_model and role in (*LAYER_ROLES, "customers")
        fields = []
        for column in _columns(decoded.layer):
            is_answered = column in decoded.answers
            has_ends = tells_of_an_end(column)
            may_be_status = may_ask and self._is_free(decoded, column) and (has_ends or _has_few_values(table[column]))
            if column in taken or not (is_answered or may_be_status):
                continue
            stored = _with_past_dates_as_one(_stored(decoded, column)) if has_ends else _stored(decoded, column)
            texts = {row.description or row.value for row in stored.rows}
            is_status = looks_like_a_status(column, texts) or (has_ends and len(texts) > MOST_STATES)
            if column.lower() in giswater.STATES and giswater.is_of_giswater(table):
                fields.append(read_words(stored, LIFECYCLE))
            elif is_answered and (is_status or has_the_name_of_a_status(column)):
                fields.append(read_words(stored, STATUS, asks=is_status))
            elif is_answered:
                fields.append(read_as_given(stored))
            elif is_status:
                fields.append(unread(stored))
        return fields

    def _is_free(self, decoded: Decoded, column: str) -> bool:
        return column not in decoded.read_from.values() and not self._is_passed_over(decoded.role, column)

    def _with_type_fields(self, decoded: Decoded, fields: list[ReadField], length: int) -> list[ReadField]:
        """`fields`, and the others that look like the valves' types. One that the user has begun to explain is read."""
        own = [read for read in fields if read.stored.name in decoded.read_from.values() or read.kind == "valve"]
        kinds = _foremost(_VALVE_ORDER, [read.meanings for read in own], length)
        states = _foremost(_STATE_ORDER, [read.meanings for read in fields], length)
        statuses = {read.stored.name for read in fields if not read.is_read or read.in_question().any()}
        unused = [
            _stored(decoded, column)
            for column in _columns(decoded.layer)
            if self._is_free(decoded, column)
            and column not in statuses
            and not has_the_name_of_a_status(column)
            and _has_few_values(decoded.layer.table[column], MOST_TYPES)
        ]
        doubts = doubtful_types(unused, ValvesSoFar(kinds, states, typed_rows(own, length)))
        types = [
            read_words(stored, VALVE) if stored.answers.answers else unread_types(stored, doubts[stored.name])
            for stored in unused
            if stored.name in doubts
        ]
        return [read for read in fields if read.stored.name not in doubts] + types

    def _ask_about_settings(self, decoded: Decoded, table: Table, matters: BoolArray) -> None:
        """Only a control valve has a setting. `matters` are the valves with no type."""
        for ours in SETTING_FIELDS:
            rows = np.flatnonzero(matters & (table[ours] > 0).to_numpy())
            if len(rows) and ours in decoded.read_from:
                asked = question_on_settings(decoded.read_from[ours])
                self.findings.add_each("warning", "valves", _named(table).iloc[rows], *asked)

    def _list_and_ask(self, decoded: Decoded, read: ReadField, table: Table, matters: BoolArray) -> None:
        if read.kind == "material":
            matters = matters & ~(table["roughness"] > 0).to_numpy()
        values = read.listed(matters)
        self.values += values
        role = read.stored.layer
        if unknown := [value for value in values if value.basis == "question"]:
            rows = np.flatnonzero(read.in_question() & matters)
            map_as = "function" if "valve_type" in decoded.read_from else "type"
            asked = question(unknown, is_read=read.is_read, map_as=map_as)
            details = [read.stored.rows[row].value for row in rows]
            self.findings.add_each("warning", role, _named(table).iloc[rows], *asked, details)
        if idle := read.stored.answers.idle:
            self.journal.warn(
                f"Meanings have no effect, as {role}.{read.stored.name} has no such value: "
                f"{some(repr(answer.value) for answer in idle)}."
            )

    def _report_codes(self, role: str, fields: list[ReadField]) -> None:
        coded = [read.stored.name for read in fields if read.is_read and any(row.description for row in read.meant)]
        if coded:
            message = f"the codes in {', '.join(coded)} were read by their descriptions in the domain or value map"
            self.findings.add("assumption", role, message)

    def _without_the_left_out(self, role: str, table: Table) -> Table:
        is_left_out = table["state"] == LEFT_OUT
        if is_left_out.any():
            message = f"{is_left_out.sum():,} of {len(table):,} features were left out, as their values say"
            self.findings.add("assumption", role, message)
        return table[~is_left_out].reset_index(drop=True)


def _columns(layer: RawLayer) -> list[str]:
    return [column for column in layer.table if column and column != "geometry"]


def _named(table: Table) -> Table:
    ids = table["name"] if "name" in table else [""] * len(table)
    return table.assign(name=ids_or_numbers(ids, table["number"]))


def _with_past_dates_as_one(stored: StoredField) -> StoredField:
    """So that one answer does for them all. A date that has a meaning of its own stays."""
    answered = {answer.value for answer in stored.answers.answers}
    past = {row for row in set(stored.rows) if is_a_past_date(row.value) and row.value not in answered}
    return replace(stored, rows=[Stored(PAST_DATE, "") if row in past else row for row in stored.rows])


def _has_few_values(column: pd.Series, most: int = MOST_STATES) -> bool:
    try:
        return bool(column.nunique() <= most)
    except TypeError:  # it holds lists
        return False


def _stored(decoded: Decoded, column: str, texts: pd.Series | None = None) -> StoredField:
    """`texts` are the values where --map may have replaced some, or given them all."""
    table = decoded.layer.table
    own = [as_text(value).strip() for value in table[column]] if column in table else [""] * len(table)
    values = own if texts is None else [text.strip() for text in texts]
    descriptions = decoded.domains.descriptions(table, column) if column in table else own
    rows = [
        Stored(value, description if value == original and description != value else "")
        for value, original, description in zip(values, own, descriptions, strict=True)
    ]
    return StoredField(decoded.role, column, rows, decoded.answers.get(column, FieldAnswers()))


def _numbers_meant(read: ReadField, column: pd.Series) -> pd.Series:
    has_meaning = [row in read.meant for row in read.stored.rows]
    meanings = read.meanings
    return column.astype(object).mask(has_meaning, meanings.mask(meanings.isin(STATES), ""))


def _foremost(order: tuple[str, ...], meanings: list[pd.Series], length: int) -> pd.Series:
    """By row, the first in `order` that any field means; else the last."""
    foremost = pd.Series([order[-1]] * length, dtype=object)
    for meaning in reversed(order):
        for by_row in meanings:
            foremost[by_row == meaning] = meaning
    return foremost
