"""An id of its own for every feature."""

from collections.abc import Iterable

import pandas as pd

from ..model import Table
from ..problems import Findings

_LAST_NUMBER_IN_TURN = 9


def with_unique_names(features: Table, findings: Findings) -> Table:
    """Blank and repeated ids get a new `name`. `source_id` keeps the user's."""
    taken = set(features["name"])
    seen = set()
    names = []
    for given, layer, number in zip(features["name"], features["layer"], features["number"], strict=True):
        if not given:
            names.append(fresh_name(f"{layer.removesuffix('s')}-{number}", taken))
        elif given in seen:
            names.append(fresh_name(given, taken))
        else:
            names.append(given)
        seen.add(given)
    named = features.assign(source_id=features["name"], name=pd.Series(names, features.index, dtype=object))
    for layer, renamed in named[named["name"] != named["source_id"]].groupby("layer"):
        blank = renamed["source_id"] == ""
        findings.add_each(
            "repair", layer, renamed[blank], "features with no id were given one", "Fill in the id field."
        )
        findings.add_each("warning", layer, renamed[~blank], "repeated ids were given a suffix", "Make the ids unique.")
    return named


def fresh_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, or it with a number if it is taken. The result is added to `taken`."""
    name = wanted
    number = 1
    while name in taken:
        number += 1
        if number > _LAST_NUMBER_IN_TURN:  # counting on would take quadratic time where all ids are alike
            number = max(number, len(taken))
        name = f"{wanted}~{number}"
    taken.add(name)
    return name


def ids_or_numbers(ids: Iterable[str], numbers: Iterable[int]) -> list[str]:
    """What a message calls each feature of a layer."""
    return [name or f"feature {number}" for name, number in zip(ids, numbers, strict=True)]
