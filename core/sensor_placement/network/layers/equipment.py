"""Complete pumps, valves and tanks from what registers hold, and check them."""

import re
from typing import Any

import numpy as np

from ..model import make_table
from ..schema import CURVE_FIELDS
from ..units import CURVE_AXES, setting_factors
from .draft import Draft
from .fields import fresh_name

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PUMP_PROPERTIES = {"HEAD": "pump_curve", "POWER": "power", "SPEED": "base_speed", "PATTERN": "speed_pattern"}


def complete_equipment(draft: Draft) -> None:
    _read_pump_properties(draft)
    for layer, (field, kind) in CURVE_FIELDS.items():
        _resolve_curves(draft, layer, field, kind)
    _complete_pumps(draft)
    _complete_valves(draft)
    _complete_tanks(draft)


def _add_curve(draft: Draft, owner: str, kind: str, points: Any) -> str:
    name = fresh_name(owner, set(draft.tables["curves"]["name"]))
    draft.append("curves", make_table("curves", [(name, kind, at + 1, x, y) for at, (x, y) in enumerate(points)]))
    return name


def _read_pump_properties(draft: Draft) -> None:
    """Some tools keep the end of a pump's .inp line, such as HEAD 1 SPEED 0.9, in one field."""
    for label, text in draft.links["properties"][draft.links["layer"] == "pumps"].items():
        words = text.split()
        for word, value in zip(words[::2], words[1::2], strict=False):
            field = _PUMP_PROPERTIES.get(word.upper())
            if field in ("power", "base_speed") and re.fullmatch(_NUMBER, value):
                draft.links.at[label, field] = float(value) * (draft.units.power if field == "power" else 1)
            elif field in ("pump_curve", "speed_pattern"):
                draft.links.at[label, field] = value


def _resolve_curves(draft: Draft, layer: str, field: str, kind: str) -> None:
    """A curve field names a row of the curves table, or holds the points themselves as (x, y), (x, y)."""
    table = draft.nodes if layer == "tanks" else draft.links
    rows = table[(table["layer"] == layer) & (table[field] != "") & ~table[field].isin(draft.tables["curves"]["name"])]
    scale = [draft.units.factor(axis) for axis in CURVE_AXES[kind]]
    for label, text in rows[field].items():
        points = re.findall(rf"[(\[]\s*({_NUMBER})\s*,\s*({_NUMBER})\s*[)\]]", text)
        if points:
            table.at[label, field] = _add_curve(draft, table.at[label, "name"], kind, np.array(points, float) * scale)
        else:
            remedy = "Name the GeoPackage or .inp that holds it (--tables)."
            draft.report("error", rows.loc[[label]], "the curve is not in the curves table", remedy, [text])


def _complete_pumps(draft: Draft) -> None:
    links = draft.links
    bare = links[(links["layer"] == "pumps") & (links["pump_curve"] == "") & ~(links["power"] > 0)]
    designed = (bare["design_head"] > 0) & (bare["design_flow"] > 0)
    for pump in bare[designed].itertuples():
        links.at[pump.Index, "pump_curve"] = _add_curve(
            draft, pump.name, "head", [(pump.design_flow, pump.design_head)]
        )
    draft.report("assumption", bare[designed], "EPANET's standard curve through the design head and flow is used")
    draft.report("error", bare[~designed], "there is no curve, power, or design head and flow", "Enter one of these.")


def _complete_valves(draft: Draft) -> None:
    links = draft.links
    valves = links[links["layer"] == "valves"]
    by_curve = valves["valve_type"] == "GPV"
    unset = np.where(
        by_curve, valves["valve_curve"] == "", valves["initial_setting"].isna() & (valves["initial_status"] == "Active")
    )
    draft.report("error", valves[unset], "the control valve has no setting or curve", "Enter it.")
    links.loc[valves.index, "initial_setting"] = valves["initial_setting"].fillna(0) * setting_factors(
        valves["valve_type"], draft.units
    )
    draft.report("error", links[links["minor_loss"] < 0], "the minor loss is negative", "Correct it.")


def _complete_tanks(draft: Draft) -> None:
    nodes = draft.nodes
    is_tank = nodes["layer"] == "tanks"

    def assume(field: str, values: Any, message: str) -> None:
        blank = is_tank & nodes[field].isna() & np.isfinite(values)
        nodes.loc[blank, field] = values[blank]
        draft.report("assumption", nodes[blank], message, f"Enter {field} to replace it.")

    assume("min_level", 0 * nodes["max_level"], "the lowest level is taken as 0")
    assume("init_level", (nodes["min_level"] + nodes["max_level"]) / 2, "the tank starts half full")
    area = (nodes["capacity"] / nodes["max_level"]).where(nodes["capacity"] * nodes["max_level"] > 0)
    assume("diameter", np.sqrt(4 / np.pi * area), "the tank is a cylinder that holds its capacity at its top level")
    tanks = nodes[is_tank]
    sized = (tanks["diameter"] > 0) & (tanks["max_level"] >= 0)
    draft.report("error", tanks[~sized], "the size is missing", "Enter max_level, and a diameter or a capacity.")
    ordered = tanks["init_level"].between(tanks["min_level"], tanks["max_level"]) & (tanks["min_level"] >= 0)
    draft.report("error", tanks[sized & ~ordered], "the levels are out of order", "Keep 0 ≤ min ≤ initial ≤ max.")
    spelled = {"MIX1": "MIXED", "MIX2": "2COMP", "FULLY_MIXED": "MIXED", "TWOCOMP": "2COMP", "NONE": "MIXED"}
    nodes.loc[is_tank, "mixing_model"] = [spelled.get(text.upper(), text.upper()) for text in tanks["mixing_model"]]
