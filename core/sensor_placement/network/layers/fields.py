"""A layer's own fields to ours: by their names, or as --map says."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...journal import some
from ...options import DecimalMark
from ...text.headings import split_unit
from ..model import Table
from ..problems import Findings
from ..schema import END_FIELDS, LAYERS, Field
from ..units import Units
from .names import ids_or_numbers
from .sources import RawLayer
from .values import FLAGS, UNIT_WORDS, as_numbers, as_text, unit_of_field
from .valve_settings import SETTING_FIELDS, measured_by, read_settings

FieldMap = dict[tuple[str, str], str]  # from a role and one of its fields, to what follows = in --map

_SHAPEFILE_LETTERS = 10
_MAP_ENTRY = re.compile(r"\s*(?P<layer>\w+)\.(?P<field>\w+)\s*=(?P<origin>.*)", re.S)
_BEGINS_AS_A_NUMBER = re.compile(r"\W*(dn)?\s*\.?\d", re.I)
_SOFTWARE_IDS = ("fid", "objectid", "globalid")  # a GIS makes these up, so the utility's own id is preferred


class StandardLayer(NamedTuple):
    table: Table  # our fields in SI, with blanks left blank; and `geometry`, `layer`, `row` and `number`
    other_fields: Table


class _Origin(NamedTuple):
    """Where a field's values come from."""

    column: str | None = None
    stand_in: str | None = None  # the constant for rows where the column is blank or 0, or for all if there is none
    for_blanks: tuple[str, ...] = ()  # columns that fill its blanks, in turn


def find_column(columns: Iterable[str], spellings: Iterable[str]) -> str | None:
    """The first of `spellings` that a column has, in any case, whole or cut to a shapefile's ten letters."""
    column_of: dict[str, str] = {}
    for column in columns:
        column_of.setdefault(_letters(column), column)
    for spelling in spellings:
        for form in (spelling, spelling[:_SHAPEFILE_LETTERS]):
            if _letters(form) in column_of:
                return column_of[_letters(form)]
    return None


@lru_cache(maxsize=4096)  # every field looks through every column
def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def parse_map(entries: Iterable[str]) -> FieldMap:
    field_map = {}
    for entry in entries:
        match = _MAP_ENTRY.fullmatch(entry)
        if not match or match["layer"].lower() not in LAYERS:
            raise InputError(f"--map {entry}: write LAYER.FIELD=COLUMN, where LAYER is one of {', '.join(LAYERS)}.")
        role = match["layer"].lower()
        field = _field_spelt(match["field"].lower(), LAYERS[role])
        if field is None:
            names = ", ".join(field.name for field in LAYERS[role])
            raise InputError(f"--map {entry}: the fields of {match['layer']} are {names}.")
        field_map[role, field.name] = match["origin"].strip()
    return field_map


def _field_spelt(spelling: str, fields: tuple[Field, ...]) -> Field | None:
    """One field's own name wins over another's alias."""
    found = [field for field in fields if field.name == spelling]
    found += [field for field in fields if spelling in field.spellings]
    return found[0] if found else None


def columns_read(role: str, layer: RawLayer, field_map: FieldMap) -> dict[str, str]:
    """The column that `standardised` takes each of our fields from, where it takes one."""
    raw = layer.table.drop(columns="geometry", errors="ignore")
    columns = {field.name: _origin(role, field, field_map, raw, Findings()).column for field in LAYERS[role]}
    return {name: column for name, column in columns.items() if column}


def standardised(
    role: str, layer: RawLayer, field_map: FieldMap, units: Units, mark: DecimalMark | None, findings: Findings
) -> StandardLayer:
    raw = layer.table.drop(columns="geometry", errors="ignore")
    table = pd.DataFrame({"geometry": pd.Series(layer.shapes, dtype=object), "layer": role, "row": np.arange(len(raw))})
    table["number"] = layer.numbers
    used = set()
    for field in LAYERS[role]:
        origin = _origin(role, field, field_map, raw, findings)
        if field.name != "material" and not field.is_hint:  # a material gives a roughness, and stays as well
            used.add(origin.column)
        values = _values_from(origin, raw)
        if field.is_text:
            table[field.name] = pd.Series([as_text(value) for value in values], dtype=object)
        elif field.name in SETTING_FIELDS:
            _report_unit_of_settings(origin.column or "", findings)
            (table[field.name], faults), measures = read_settings(values, origin.column or "", units, mark)
            table["setting_measures"] = measures.mask(measures == "", table.get("setting_measures", ""))
            _report_unreadable(role, origin.column or field.name, table, faults, findings)
        else:
            own_unit = "" if field.is_hint else _own_unit(role, field, origin, findings)
            table[field.name], faults = as_numbers(values, field.quantity, units, mark, own_unit)
            if not field.is_hint:
                _report_unreadable(role, origin.column or field.name, table, faults, findings)
    return StandardLayer(table, raw[[column for column in raw if column and column not in used]])


def _own_unit(role: str, field: Field, origin: _Origin, findings: Findings) -> str:
    unit = unit_of_field(origin.column or "", field.quantity)
    if not unit:
        return ""
    known = UNIT_WORDS[field.quantity]
    if unit in known:
        findings.add("repair", role, f"the field {origin.column} was read in {unit}, as its name says")
    elif field.quantity != "roughness":  # whose brackets may name its formula
        message = f"the unit of the field {origin.column} is not known, so it was read in that of the layers"
        findings.add("warning", role, message, f"If that is wrong, convert it to one of {some(known, 12)}.")
    return unit


def _report_unit_of_settings(column: str, findings: Findings) -> None:
    unit = split_unit(column)[1]
    if measured_by(unit) != "number":
        findings.add("repair", "valves", f"the field {column} was read in {unit}, as its name says")
    elif unit not in ("", "%", "-"):
        message = f"the unit of the field {column} is not known, so it was read in that of the layers"
        findings.add("warning", "valves", message, "If that is wrong, write the settings like 3 bar or 10 L/s.")


def _origin(role: str, field: Field, field_map: FieldMap, raw: Table, findings: Findings) -> _Origin:
    if (role, field.name) in field_map:
        return _mapped_origin(role, field, field_map[role, field.name], raw, findings)
    return _origin_by_name(role, field, raw, findings)


def _origin_by_name(role: str, field: Field, raw: Table, findings: Findings) -> _Origin:
    """An empty column gives way to one that has values, such as the `id` that QGIS adds to a new shapefile."""
    named = _columns_named(raw, [*field.override.split(), *field.spellings])
    filled = [column for column in named if _has_values(raw[column])]
    if not filled and field.name == "name" and role != "customers" and (column := _likely_id_column(raw)):
        findings.add("assumption", role, f"the field {column} is used as the id", f"To change it, map {role}.name.")
        return _Origin(column)
    if not filled:
        return _Origin(named[0] if named else None)
    first, *others = filled
    if field.name == "name":
        return _Origin(first, for_blanks=tuple(others))
    if first in _columns_named(raw, field.override.split()):
        return _Origin(first, for_blanks=tuple(others[:1]))
    return _Origin(first)


def _columns_named(raw: Table, spellings: list[str]) -> list[str]:
    """Also where a unit follows, as in Demand (L/s)."""
    column_of = {split_unit(column)[0]: column for column in raw} | {column: column for column in raw}
    bare_first = [*raw, *column_of]
    found = [column_of.get(find_column(bare_first, [spelling]) or "") for spelling in spellings]
    return list(dict.fromkeys(filter(None, found)))


def _has_values(column: pd.Series) -> bool:
    return any(map(as_text, column))


def _likely_id_column(raw: Table) -> str | None:
    if raw.empty:
        return None
    ids = [column for column in raw if column.lower().endswith("id") and raw[column].is_unique]
    ids = [column for column in ids if _has_values(raw[column])]
    return min(ids, key=lambda column: column.lower() in _SOFTWARE_IDS, default=None)


def _mapped_origin(role: str, field: Field, mapped: str, raw: Table, findings: Findings) -> _Origin:
    """`mapped` is COLUMN, COLUMN|STAND_IN, a constant, or blank to ignore the field."""
    name, _, stand_in = mapped.partition("|")
    column = name if name in raw else find_column(raw, [name])
    if column or not mapped:
        return _Origin(column, stand_in or None)
    if stand_in or not _could_be_constant(name, field):
        raise InputError(f"--map {role}.{field.name}: the layer has no field {name}. It has: {some(raw, 30)}.")
    findings.add("assumption", role, f"every {field.name} is set to {name}, as mapped")
    return _Origin(stand_in=name)


def _could_be_constant(text: str, field: Field) -> bool:
    """Otherwise `text` is a column's name, misspelt."""
    takes_any_text = field.is_text and field.name not in ("name", *END_FIELDS)
    return takes_any_text or bool(_BEGINS_AS_A_NUMBER.match(text)) or text.lower() in FLAGS


def _values_from(origin: _Origin, raw: Table) -> pd.Series:
    values = raw[origin.column] if origin.column else pd.Series(np.nan, raw.index)
    for column in origin.for_blanks:
        values = values.astype(object).mask(values.map(as_text) == "", raw[column].astype(object))
    if origin.stand_in is None:
        return values
    is_blank = values.map(as_text).isin(["", "0"])
    return values.astype(object).mask(is_blank, origin.stand_in)


def _report_unreadable(role: str, column: str, table: Table, faults: dict[int, str], findings: Findings) -> None:
    if not faults:
        return
    ids = table["name"] if "name" in table else [""] * len(table)
    features = table.assign(name=ids_or_numbers(ids, table["number"])).iloc[list(faults)]
    findings.add_each("error", role, features, f"{column} cannot be read", "Correct the values.", faults.values())
