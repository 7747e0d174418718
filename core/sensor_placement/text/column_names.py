"""--column, by which a user says which column of a table holds what."""

import re
from typing import NamedTuple

from ..errors import InputError
from ..meanings import HEADINGS
from ..options import LAYER_ROLES, Reading

PLACE_KEYS = ("x", "y", "longitude", "latitude", "wkt")
NODE_LISTS = ("at", "candidates", "forbidden", "existing", "event_nodes")
_KEYS: dict[str, tuple[str, ...]] = {  # by table
    **dict.fromkeys(NODE_LISTS, ("node", *PLACE_KEYS)),
    **dict.fromkeys(("costs", "event_weights", "population"), ("node", "value")),
    **dict.fromkeys((*LAYER_ROLES, "customers", "elevations", "zones"), PLACE_KEYS),
    "large_users": ("node", "value", *PLACE_KEYS),
    "materials": ("material", "value"),
    "meanings": HEADINGS,
    "pattern": ("time", "value"),
    "measurements": ("id", "time", "pressure", "flow", "level", "type", "value", "unit", *PLACE_KEYS),
    "impacts": ("scenario", "sensor", "impact", "undetected", "probability"),
    "scenarios": ("scenario", "undetected", "probability"),
    "node_map": ("number", "node"),
}
_ENTRY = re.compile(r"\s*(?P<table>[\w-]+)\.(?P<key>\w+)\s*=\s*(?P<heading>\S.*?)\s*", re.S)


class ColumnName(NamedTuple):
    table: str
    key: str
    heading: str


def column_names(reading: Reading) -> list[ColumnName]:
    return [_parsed(entry) for entry in reading.column]


def _parsed(entry: str) -> ColumnName:
    match = _ENTRY.fullmatch(entry.strip('"'))  # as a message quotes it
    table = match["table"].lower().replace("-", "_") if match else ""
    if not match or table not in _KEYS:
        raise InputError(f"--column {entry}: write TABLE.WHAT=HEADING, where TABLE is one of {', '.join(_KEYS)}.")
    if match["key"].lower() not in _KEYS[table]:
        raise InputError(f"--column {entry}: the columns of {table} are {', '.join(_KEYS[table])}.")
    return ColumnName(table, match["key"].lower(), match["heading"])


def named_columns(reading: Reading, table: str) -> dict[str, str]:
    """From what a column holds to its heading or letter."""
    return {name.key: name.heading for name in column_names(reading) if name.table == table}
