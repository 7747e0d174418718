"""How the values of a register's fields were read, as a key of a result and as text."""

import itertools
from collections.abc import Sequence

from ..journal import some
from ..network.field_values import FieldValue
from .entries import Result

_MOST_TOLD = 12  # values of one field
_MARKS = {"known": "", "given": ", as you said", "question": ", for now", "unneeded": ", not needed"}


def value_keys(values: Sequence[FieldValue]) -> Result:
    return {"values": [value.entry for value in values]}


def value_lines(result: Result) -> list[str]:
    """A heading and a line for each field; none if the result lists no values."""
    lines = []
    for (layer, field), entries in itertools.groupby(result.get("values", []), lambda it: (it["layer"], it["field"])):
        lines.append(f"  {layer}.{field}: {some(map(_told, entries), _MOST_TOLD)}")
    return ["", "How the values were read:", *lines] if lines else []


def _told(entry: Result) -> str:
    value = entry["value"] or "blank"
    if entry["description"] not in ("", entry["meaning"]):
        value += f" = {entry['description']}"
    return f"{value} as {entry['meaning'] or 'blank'} ({entry['count']:,}{_MARKS[entry['basis']]})"
