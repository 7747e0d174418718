"""The options of a run as texts for people, with no path and no syntax of Python."""

import ast
from collections.abc import Collection, Mapping
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from ..errors import InputError
from ..geopackage import Layer
from ..network.plane import parse_crs
from ..option import Option
from ..options import OPTIONS, Settings
from ..plain_words import without_folders
from .setting_words import label_of, setting_in_words
from .tables import Rows

UNSET_WORDS = {"event_nodes": "every node", "event_weights": "equal", "events": "all", "population": "from demand"}
_KINDS_OF_FILES = ("file", "folder", "layer")


def settings_layer(settings: Settings, recorded: Collection[str], hydraulic_solver: str) -> Layer:
    """A row for each of the options `recorded` that has a value."""
    rows = []
    for name, value in settings.flat().items():
        if name in recorded and value not in (None, ()):
            rows.append((name, OPTIONS[name].label, _text_of(OPTIONS[name], value)))
    rows.append(("hydraulic_solver", "Hydraulic solver", hydraulic_solver))
    return Layer(pd.DataFrame(rows, columns=["option", "meaning", "value"]))


def setting_rows(settings: pd.DataFrame) -> Rows:
    """In words, from the layer. Early releases wrote each value as Python does."""
    rows = [["Setting", "Value"]]
    for name, meaning, text in settings[["option", "meaning", "value"]].itertuples(index=False):
        rows.append([label_of(name), worded(name, _value_of(text))] if name in OPTIONS else [meaning, str(text)])
    return rows


def worded(name: str, value: Any) -> str:
    """An option's value, for a reader who would not know how it is typed."""
    option = OPTIONS[name]
    return setting_in_words(option, _text_of(option, value))


def setting_of(options: Mapping[str, Any], name: str) -> str:
    """In words, from a design's stored options. A command that does not take an option works with its default."""
    value = options.get(name, OPTIONS[name].default)
    if value is None:
        return UNSET_WORDS.get(name, "not given")
    return worded(name, tuple(value) if isinstance(value, list) else value)


def _value_of(text: str) -> Any:
    try:
        value = ast.literal_eval(text) if text in ("True", "False") or text.startswith("(") else text
    except (ValueError, SyntaxError):
        return text
    return value if isinstance(value, tuple | bool) else text


def _text_of(option: Option, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, str | tuple):
        return option.show(value)
    if isinstance(value, str):
        return _name_of_system(value) if option.name == "crs" else _without_folders(option, value)
    if option.kind == "nodes":
        return ", ".join(value)
    return "; ".join(_text_of(OPTIONS["existing"] if option.kind == "designs" else option, item) for item in value)


def _without_folders(option: Option, text: str) -> str:
    """A set of nodes or of values may be a file too, but an id with a slash is none."""
    text = without_folders(text)
    file, bar, sheet = text.partition("|")
    path = PureWindowsPath(file)  # it takes either separator
    may_be_file = option.kind in ("nodes", "designs", "values") and path.suffix[1:].isalpha() and "," not in file
    is_a_layer_s_name = text.startswith("‘")
    if (option.kind in _KINDS_OF_FILES or may_be_file) and not is_a_layer_s_name:
        return path.name + bar + sheet
    return text


def _name_of_system(text: str) -> str:
    """A code stays as it is; a page of WKT does not."""
    try:
        crs = parse_crs(text) if "[" in text else None
    except InputError:
        return text
    return crs.name if crs else text
