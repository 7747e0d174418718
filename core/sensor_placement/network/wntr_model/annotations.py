"""What a WNTR model says of itself, and no simulation depends on: title, tags, map, report and the user's fields."""

from typing import Any

import pandas as pd

from ...journal import some
from ...options import NODE_LAYERS
from ..inp_syntax import keyword
from ..origin import title_lines
from ..schema import stored_fields
from .conversion import UNMAPPED, USER_ID, Conversion

_Words = list[str]
_SECTIONS_HELD = ("TITLE", "TAGS", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "REPORT", "BACKDROP")
_REPORT_SWITCHES = {"STATUS": "status", "SUMM": "summary", "ENER": "energy"}
_REPORT_LISTS = {"NODE": "nodes", "LINK": "links"}


def add_annotations(conversion: Conversion) -> None:
    model = conversion.model
    if title := [*conversion.texts("TITLE"), *title_lines(conversion.network.origin)]:
        model.title = title
        model.options.user.title = "\n".join(title)  # WNTR's JSON keeps only this one
    if conversion.network.crs:
        model.options.user.crs = conversion.network.crs.to_string()
    conversion.read_lines("TAGS", _set_tag)
    conversion.read_lines("BACKDROP", _set_backdrop)
    conversion.read_lines("REPORT", _set_report)
    for role in conversion.network.layers:
        _add_fields(conversion, role)
    _warn_of_other_sections(conversion)


def _set_tag(conversion: Conversion, words: _Words) -> None:
    kind, name, *tag = words
    find = {"NODE": conversion.node, "LINK": conversion.link}[kind.upper()]
    find(name).tag = " ".join(tag) or None


def _set_backdrop(conversion: Conversion, words: _Words) -> None:
    graphics = conversion.model.options.graphics
    values = words[1:]
    match keyword(words[0], ("DIME", "UNIT", "FILE", "OFFS")), values:
        case "DIME", [_, _, _, _]:
            graphics.dimensions = [float(value) for value in values]
        case "OFFS", [_, _]:
            graphics.offset = [float(value) for value in values]
        case "UNIT", [units]:
            graphics.units = units
        case "FILE", _:
            graphics.image_filename = " ".join(values) or None
        case _:
            raise ValueError(words[0])


def _set_report(conversion: Conversion, words: _Words) -> None:
    """The FILE of a report is not taken: a simulation should write nowhere but where it is told to."""
    report = conversion.model.options.report
    first, *values = words
    if switch := keyword(first, _REPORT_SWITCHES):
        setattr(report, _REPORT_SWITCHES[switch], values[-1].upper())
    elif keyword(first, ["PAGE"]):
        report.pagesize = int(values[-1])
    elif kind := keyword(first, _REPORT_LISTS):
        _list_in_report(conversion, _REPORT_LISTS[kind], values)
    elif len(values) == 1:
        report.report_params[_reported(conversion, first)] = bool(keyword(values[0], ["YES"]))
    else:
        report.param_opts[_reported(conversion, first)][values[0].upper()] = float(values[1])


def _reported(conversion: Conversion, word: str) -> str:
    """WNTR's name for a column of the report."""
    columns = [name for name in conversion.model.options.report.report_params if name.startswith(word.lower())]
    return str(columns[0])


def _list_in_report(conversion: Conversion, attribute: str, ids: _Words) -> None:
    report = conversion.model.options.report
    if choice := keyword(ids[-1], ("ALL", "NONE")):
        setattr(report, attribute, choice == "ALL")
        return
    find = conversion.node if attribute == "nodes" else conversion.link
    earlier = getattr(report, attribute)
    setattr(report, attribute, (earlier if isinstance(earlier, list) else []) + [find(name).name for name in ids])


def _add_fields(conversion: Conversion, role: str) -> None:
    """The user's other fields become attributes, unless WNTR has its own use for the name."""
    layer = conversion.network.layers[role]
    ours = {"geometry", *(field.name for field in stored_fields(role))}
    columns = [column for column in layer if column not in ours and layer[column].notna().any()]
    if not columns:
        return
    find = conversion.node if role in NODE_LAYERS else conversion.link
    elements = [find(name) for name in layer["name"]]
    one_of_each_type = {type(element): element for element in elements}.values()
    reserved = {USER_ID, UNMAPPED}.union(*map(dir, one_of_each_type))
    left_out = [column for column in columns if column in reserved or str(column).startswith("_")]
    for column in columns:
        if column not in left_out:
            for element, value in zip(elements, layer[column].tolist(), strict=True):
                setattr(element, str(column), _plain(value))
    if left_out:
        conversion.journal.warn(
            f"The WNTR model leaves out these fields of the {role}, as it has its own use for such names: "
            f"{some(left_out)}. Rename them to keep them."
        )


def _plain(value: Any) -> object:
    """As JSON can hold it."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return value if isinstance(value, str | int | float) else str(value)


def _warn_of_other_sections(conversion: Conversion) -> None:
    sections = conversion.network.tables["other_sections"]["section"]
    left_out = sorted({section.strip().upper() for section in sections}.difference(_SECTIONS_HELD))
    if left_out:
        listed = some(f"[{section}]" for section in left_out)
        conversion.journal.warn(f"The WNTR model leaves out {listed}, on which no flow depends.")
