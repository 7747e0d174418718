"""Fitting together a tool's layers and the .inp file that is given for their tables."""

import numpy as np
import pandas as pd

from ..inp_syntax import id_in_a_control, references, references_in_section, statement_words
from ..model import Network, Table
from ..problems import Findings
from ..schema import END_FIELDS, LAYERS, Field
from .draft import Draft
from .fields import FieldMap, find_column
from .sources import RawLayer
from .values import as_text

# ImportEpanetInpFiles, for one, gives a pump no status and a junction no emitter.
_OFTEN_LEFT_BEHIND = (
    "initial_status",
    "base_speed",
    "speed_pattern",
    "valve_curve",
    "emitter_coefficient",
    "demand_pattern",
    "head_pattern",
    "overflow",
    "mixing_model",
    "mixing_fraction",
    "leak_area",
    "leak_expansion",
)
_USUAL_STATUS = {"pipes": "Open", "pumps": "Open", "valves": "Active"}
_PIPE_FIELDS = {field.name: field for field in LAYERS["pipes"]}


def is_export_of(model: Network, pipes: RawLayer) -> bool:
    """Most pipes have the id and the end nodes of one of the model's. Ids alone may agree by chance."""
    identity = ["name", *END_FIELDS]
    columns = [find_column(pipes.table, _PIPE_FIELDS[field].spellings) for field in identity]
    if None in columns:
        return False
    ours = pd.MultiIndex.from_arrays([pipes.table[column].map(as_text) for column in columns])
    return bool(ours.isin(pd.MultiIndex.from_frame(model.layers["pipes"][identity])).mean() > 0.5)


def with_model_values(
    role: str, table: Table, layer: RawLayer, model: Network, field_map: FieldMap, findings: Findings
) -> Table:
    """`table` has our fields of `layer`. A field that the layer has, even if blank, or that is mapped, stays."""
    if role not in model.layers or table.empty:
        return table
    in_model = model.layers[role].set_index("name").reindex(table["name"]).set_axis(table.index)
    table = table.copy()
    for field in LAYERS[role]:
        is_given = (role, field.name) in field_map or find_column(layer.table, field.spellings)
        if field.name not in _OFTEN_LEFT_BEHIND or is_given:
            continue
        values = in_model[field.name].dropna()
        values = values[values != _usual_value(role, field)]
        table.loc[values.index, field.name] = values.astype(table[field.name].dtype)
        message = f"the layer has no field for {field.name}, so it was taken from the model"
        findings.add_each("assumption", role, table.loc[values.index], message, "Add the field to replace it.")
    return table


def _usual_value(role: str, field: Field) -> float | str:
    if field.name == "initial_status":
        return _USUAL_STATUS[role]
    return "" if field.default is None else field.default


def rename_in_controls(draft: Draft) -> None:
    """Giswater's controls call the pump 12 by its `model_id`, 12_n2a. They get the id that it has here."""
    name_of = {"node": _names_by_model_id(draft.nodes), "link": _names_by_model_id(draft.links)}
    texts = []
    for control in draft.tables["controls"].itertuples():
        lines = control.text.splitlines()
        for row, line in enumerate(lines):
            words = statement_words(line)
            for position, kind in references(control.kind, words):
                if name := name_of[kind].get(words[position]):
                    words[position] = name
                    lines[row] = " ".join(map(id_in_a_control, words))
        texts.append("\n".join(lines))
    draft.tables["controls"] = draft.tables["controls"].assign(text=pd.Series(texts, dtype=object).to_numpy())


def _names_by_model_id(features: Table) -> dict[str, str]:
    model_ids = features["model_id"]
    known_so = features[(model_ids != "") & ~model_ids.isin(features["name"]) & ~model_ids.duplicated(keep=False)]
    return dict(zip(known_so["model_id"], known_so["name"], strict=True))


def drop_lines_of_absent_features(draft: Draft) -> None:
    """The model's lines on quality, energy and the like may name what the layers lack, and EPANET would refuse them."""
    if draft.model is None:
        return
    present = {"node": set(draft.nodes["name"]), "link": set(draft.links["name"])}
    lines = draft.tables["other_sections"]
    is_kept = []
    for section, text in zip(lines["section"], lines["text"], strict=True):
        words = statement_words(text)
        named = [(words[position], kind) for position, kind in references_in_section(section, words) if kind in present]
        is_kept.append(all(name in present[kind] for name, kind in named))
    if not all(is_kept):
        dropped = lines[~np.array(is_kept)]
        sections = ", ".join(f"[{section}]" for section in dropped["section"].unique())
        message = f"lines of the model's {sections} were left out, as they name features that the layers lack"
        draft.report_layer("repair", "network", message)
        draft.tables["other_sections"] = lines[is_kept]
