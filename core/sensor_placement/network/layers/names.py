"""An id of its own for every feature."""

from collections.abc import Iterable

import pandas as pd

from ..model import Table
from ..problems import Findings

_LAST_NUMBER_IN_TURN = 9


def with_unique_names(features: Table, findings: Findings) -> Table:
    """Blank and repeated ids get a new `name`. `source_id` keeps the user's, and `label` is for messages.

    A blank id is made from the row, and not from the user's number, since saved tables refer to such ids.
    """
    taken = set(features["name"])
    seen = set()
    names = []
    for given, layer, row in zip(features["name"], features["layer"], features["row"], strict=True):
        if not given:
            names.append(fresh_name(f"{layer.removesuffix('s')}-{row + 1}", taken))
        elif given in seen:
            names.append(fresh_name(given, taken))
        else:
            names.append(given)
        seen.add(given)
    named = features.assign(source_id=features["name"], name=pd.Series(names, features.index, dtype=object))
    is_blank = named["source_id"] == ""
    by_number = "feature " + named["number"].astype(int).astype(str)
    is_misleading = named["number"] != named["row"] + 1
    named["label"] = named["source_id"].mask(is_blank, named["name"].mask(is_misleading, by_number))

    is_repeated = named.duplicated(["layer", "source_layer", "source_id"]) & ~is_blank
    named["shares_id"] = named.duplicated("source_id") & ~is_blank & ~is_repeated
    for layer, blank in named[is_blank].groupby("layer"):
        findings.add_each("repair", layer, blank, "features with no id were given one", "Fill in the id field.")
    for layer, repeats in named[is_repeated].groupby("layer"):
        details = [f"feature {number}" for number in repeats["number"].astype(int)]
        message = "repeated ids were given a suffix"
        remedy = "Make the ids unique."
        findings.add_each("warning", layer, repeats.assign(name=repeats["label"]), message, remedy, details)
    return named


def report_shared_ids(features: Table, findings: Findings) -> None:
    """Registers number each layer apart, but in a model no two links share an id, nor do two nodes."""
    shared = features[features["shares_id"].eq(True)].drop_duplicates(["layer", "row"])
    for layer, renamed in shared.groupby("layer"):
        message = "ids that another layer also uses were given a suffix"
        findings.add_each("repair", layer, renamed.assign(name=renamed["label"]), message, "", "now " + renamed["name"])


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
