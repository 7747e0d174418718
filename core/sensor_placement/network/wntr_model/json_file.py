"""WNTR's JSON, with the faults mended by which WNTR misreads what it has written."""

import json
import re
import tempfile
import warnings
from itertools import zip_longest
from pathlib import Path
from typing import Any

import wntr
from wntr.network import WaterNetworkModel

from ...errors import InputError
from ...journal import Journal, some
from ..inp_syntax import clock, sections_of, to_seconds
from .controls import RULE_WORDS

_Document = dict[str, Any]
_MIXING_MODELS = {"Mix1": "MIXED", "Mix2": "2COMP"}  # WNTR writes the first, and reads only the second
_TWELVE_HOUR_TIME = re.compile(r"(?<=\s)\d+:\d\d:\d\d [AP]M\b")
_SECTIONS_NOT_COMPARED = ("TITLE", "TAGS", "REPORT")


def json_text(model: WaterNetworkModel, journal: Journal) -> str:
    """For `wntr.network.read_json`. It is read back here, and refused unless that gives EPANET the same input."""
    _refuse_rule_words_as_ids(model)
    text = json.dumps(_mended(wntr.network.to_dict(model)))
    try:
        read_back = wntr.network.from_dict(json.loads(text))
    except Exception as error:  # WNTR checks nothing here, and fails in many ways
        raise _not_as_json(f"it cannot read its own file back ({error!r})") from error
    for ours, theirs in zip_longest(_simulated_lines(model), _simulated_lines(read_back), fillvalue=""):
        if ours != theirs:
            raise _not_as_json(f"it would read '{ours}' back as '{theirs}'")
    untagged = [name for name, link in model.links() if link.tag != read_back.get_link(name).tag]
    if untagged:
        journal.warn(f"The file has the tags of {some(untagged)}, but WNTR's read_json passes over them.")
    return text


def read_json(path: Path) -> WaterNetworkModel:
    try:
        document = _mended(json.loads(path.read_bytes()))
        model = wntr.network.from_dict(document)
        for link in document["links"]:  # WNTR passes over the tags of valves
            model.get_link(link["name"]).tag = link.get("tag")
    except OSError:
        raise
    except Exception as error:  # as above
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path} cannot be read as WNTR's JSON ({reason}). Correct it, or save it again.") from error
    return model


def _not_as_json(reason: str) -> InputError:
    return InputError(f"WNTR cannot hold this network as JSON: {reason}. Use the network's .inp form.")


def _refuse_rule_words_as_ids(model: WaterNetworkModel) -> None:
    """WNTR's JSON holds a rule as one string, which is split at these words wherever they stand."""
    for name, control in model.controls():
        is_rule = not isinstance(control, wntr.network.Control)
        for element in control.requires():
            if is_rule and element.name.upper() in RULE_WORDS:
                raise _not_as_json(f"it would take the id {element.name} in rule {name} for a keyword")


def _mended(document: _Document) -> _Document:
    for node in document["nodes"]:
        if node.get("mixing_model") in _MIXING_MODELS:
            node["mixing_model"] = _MIXING_MODELS[node["mixing_model"]]
    for control in document.get("controls", []):
        if control["type"] == "rule":  # WNTR would read 12:30 AM as half past noon, and 12:30 PM as 24:30
            control["condition"] = _TWELVE_HOUR_TIME.sub(_on_the_24_hour_clock, control["condition"])
    return document


def _on_the_24_hour_clock(time: re.Match[str]) -> str:
    return clock(to_seconds(time[0].split()))


def epanet_input(model: WaterNetworkModel) -> str:
    """The .inp text that WNTR's EpanetSimulator hands to EPANET."""
    with tempfile.TemporaryDirectory(prefix="sensor-placement-") as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / "model.inp"
        wntr.network.write_inpfile(model, str(path))
        return path.read_text(encoding="utf-8")


def _simulated_lines(model: WaterNetworkModel) -> list[str]:
    sections = sections_of(epanet_input(model))
    compared = [lines for section, lines in sections.items() if section not in _SECTIONS_NOT_COMPARED]
    return [" ".join(line.words) for lines in compared for line in lines]
