"""Complete pumps, valves and tanks from what registers hold, and check them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..model import make_table
from ..schema import CURVE_FIELDS, CurveField, CurveKind
from ..units import CURVE_AXES, FLOWS, VALVE_SETTINGS, curves_scaled, setting_factors
from .draft import CREATED, Draft
from .names import fresh_name
from .values import as_text
from .valve_settings import UNREADABLE, remedy_for_no_setting

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CURVE_POINT = re.compile(rf"[(\[]\s*({_NUMBER})\s*,\s*({_NUMBER})\s*[)\]]")
_LONE_POINT = re.compile(rf"\s*({_NUMBER})\s*,\s+({_NUMBER})\s*")  # the space tells it from a decimal comma
_SETTING_FIELDS = {
    **dict.fromkeys(("PRV", "PSV", "PBV"), "pressure_setting"),
    "FCV": "flow_setting",
    "TCV": "throttle_setting",
}
_MIXING_SYNONYMS = {"MIX1": "MIXED", "MIX2": "2COMP", "FULLY_MIXED": "MIXED", "TWOCOMP": "2COMP", "NONE": "MIXED"}


def choose_valve_settings(draft: Draft) -> None:
    """Gusnet has a field for each kind of setting, and those that do not suit a valve's type may hold old values."""
    valves = draft.links_in("valves")
    by_kind = valves[list(dict.fromkeys(_SETTING_FIELDS.values()))]
    suited = by_kind.max(axis=1).where(by_kind.count(axis=1) == 1)  # for a type that is given in words
    for valve_type, field in _SETTING_FIELDS.items():
        suited = suited.mask(valves["valve_kind"] == valve_type, valves[field])
    draft.links.loc[valves.index, "initial_setting"] = valves["initial_setting"].fillna(suited)


def complete_equipment(draft: Draft) -> None:
    _read_pump_properties(draft)
    _keep_what_suits_the_type(draft)
    for layer, field in CURVE_FIELDS.items():
        _give_units_to_unused_curves(draft, layer, field)
        _resolve_curves(draft, layer, field)
    _complete_pumps(draft)
    _complete_valves(draft)
    _fix_levels_of_tanks_with_no_width(draft)
    _complete_tanks(draft)
    _check_tanks(draft)


def _read_pump_properties(draft: Draft) -> None:
    """Some tools keep the end of a pump's .inp line, such as HEAD 1 SPEED 0.9, in one field."""
    links = draft.links
    for pump, text in draft.links_in("pumps")["properties"].items():
        words = text.split()
        for keyword, value in zip(words[::2], words[1::2], strict=False):
            match keyword.upper():
                case "HEAD":
                    links.at[pump, "pump_curve"] = value
                case "PATTERN":
                    links.at[pump, "speed_pattern"] = value
                case "POWER" if re.fullmatch(_NUMBER, value):
                    links.at[pump, "power"] = float(value) * draft.units.power
                case "SPEED" if re.fullmatch(_NUMBER, value):
                    links.at[pump, "base_speed"] = float(value)


def _keep_what_suits_the_type(draft: Draft) -> None:
    """Forms keep the values of the type that a feature had before. One tool writes NULL for a blank."""
    links = draft.links
    for field, table in [("pump_curve", "curves"), ("speed_pattern", "patterns")]:
        if "NULL" not in draft.tables[table]["name"].to_numpy():
            links.loc[links[field] == "NULL", field] = ""

    pumps = draft.links_in("pumps")
    types = pumps["pump_type"].str.upper()
    has_both = (pumps["power"] > 0) & (pumps["pump_curve"] != "")
    links.loc[pumps.index[has_both & (types == "POWER")], "pump_curve"] = ""
    links.loc[pumps.index[has_both & (types == "HEAD")], "power"] = np.nan
    message = "a pressure group is modelled as a plain pump, without the valve that Giswater puts before it"
    draft.report("warning", pumps[types == "HEADPUMP"], message, "Add a PRV if its suction pressure is high.")
    links.loc[pumps.index, "design_flow"] = pumps["design_flow"].fillna(pumps["design_gpm"] * FLOWS["GPM"])

    valves = draft.links_in("valves")
    links.loc[valves.index[~valves["valve_type"].isin(("GPV", "PCV"))], "valve_curve"] = ""
    general = valves[(valves["valve_type"] == "GPV") & (valves["valve_curve"] == "")]
    curves = general["initial_setting"].map(as_text)  # as in an .inp line, the setting may name the curve
    curves = curves[curves.isin(draft.tables["curves"]["name"])]
    links.loc[curves.index, "valve_curve"] = curves


def _give_units_to_unused_curves(draft: Draft, layer: str, field: CurveField) -> None:
    """Only its use tells what a curve of an .inp file measures. One that only the layers use is not yet in SI."""
    if draft.model is None:
        return
    features = draft.nodes_in(layer) if layer == "tanks" else draft.links_in(layer)
    if layer == "valves":
        features = features[features["valve_type"] == "GPV"]  # the curve of a PCV is in per cent
    curves = draft.tables["curves"].copy()
    is_new = (curves["kind"] == "generic") & curves["name"].isin(features[field.name])
    if is_new.any():
        curves[is_new] = curves_scaled(curves[is_new].assign(kind=field.kind), draft.model.units)
        draft.tables["curves"] = curves


def _resolve_curves(draft: Draft, layer: str, field: CurveField) -> None:
    """A curve field names a row of the curves table, or holds the points themselves as (x, y), (x, y)."""
    features = draft.nodes if layer == "tanks" else draft.links
    texts = features.loc[features["layer"] == layer, field.name]
    unresolved = texts[(texts != "") & ~texts.isin(draft.tables["curves"]["name"])]
    axes = CURVE_AXES[field.kind]
    x_factor = draft.units.factor(axes.x)
    y_factor = draft.units.factor(axes.y)
    for label, text in unresolved.items():
        pairs = _LONE_POINT.findall(text) if _LONE_POINT.fullmatch(text) else _CURVE_POINT.findall(text)
        points = [(float(x) * x_factor, float(y) * y_factor) for x, y in pairs]
        if points:
            features.at[label, field.name] = _add_curve(draft, features.at[label, "name"], field.kind, points)
        else:
            remedy = "Name the GeoPackage or .inp that holds it (--tables)."
            draft.report("error", features.loc[[label]], "the curve is not in the curves table", remedy, [text])


def _add_curve(draft: Draft, owner: str, kind: CurveKind, points: Iterable[tuple[float, float]]) -> str:
    """Returns the curve's name, which is its owner's if that is free."""
    name = fresh_name(owner, set(draft.tables["curves"]["name"]))
    rows = [(name, kind, position, x, y) for position, (x, y) in enumerate(points, 1)]
    draft.append("curves", make_table("curves", rows))
    return name


def _complete_pumps(draft: Draft) -> None:
    pumps = draft.links_in("pumps")
    unrated = pumps[(pumps["pump_curve"] == "") & ~(pumps["power"] > 0)]
    has_design_point = (unrated["design_head"] > 0) & (unrated["design_flow"] > 0)
    for pump in unrated[has_design_point].itertuples():
        design_point = (pump.design_flow, pump.design_head)
        draft.links.at[pump.Index, "pump_curve"] = _add_curve(draft, pump.name, "head", [design_point])
    message = "EPANET's standard curve through the design head and flow is used"
    draft.report("assumption", unrated[has_design_point], message)
    message = "there is no curve, power, or design head and flow"
    draft.report("error", unrated[~has_design_point], message, "Enter one of these.")


def _complete_valves(draft: Draft) -> None:
    valves = draft.links_in("valves")
    lacks_curve = valves["valve_curve"] == ""
    measures = valves["setting_measures"].fillna("")
    lacks_setting = valves["initial_setting"].isna() & (valves["initial_status"] == "Active") & (measures != UNREADABLE)
    unthrottled = valves[lacks_setting & (valves["valve_type"] == "TCV")]
    draft.links.loc[unthrottled.index, "initial_status"] = "Open"
    message = "a throttle valve with no setting is taken as fully open"
    draft.report("assumption", unthrottled, message, "Enter its loss coefficient if it throttles.")
    is_unset = np.where(valves["valve_type"] == "GPV", lacks_curve, lacks_setting & (valves["valve_type"] != "TCV"))
    remedy = remedy_for_no_setting(draft.other_fields["valves"])
    draft.report("error", valves[is_unset], "the control valve has no setting or curve", remedy)
    unsuited = valves[~measures.isin(("", UNREADABLE)) & (measures != valves["valve_type"].map(VALVE_SETTINGS))]
    remedy = "Give a pressure for a PRV, PSV or PBV, a flow for an FCV, and a bare number for the others."
    draft.report("error", unsuited, "the unit of the setting does not suit the type", remedy, unsuited["valve_type"])
    factors = setting_factors(valves["valve_type"], draft.units)
    draft.links.loc[valves.index, "initial_setting"] = valves["initial_setting"].fillna(0) * factors
    draft.report("error", draft.links[draft.links["minor_loss"] < 0], "the minor loss is negative", "Correct it.")


def _fix_levels_of_tanks_with_no_width(draft: Draft) -> None:
    """To EPANET, a tank whose diameter is 0 is a reservoir. A register's tank with no level still lacks its size."""
    tanks = draft.nodes_in("tanks")
    has_size = (tanks["capacity"] > 0) | (tanks["vol_curve"] != "")
    fixed = tanks[(tanks["diameter"] == 0) & ~has_size & (tanks["init_level"] > 0) & tanks["elevation"].notna()]
    message = "the diameter is 0, so the level never changes, as in EPANET"
    draft.report("warning", fixed, message, "Enter the diameter if it fills and drains.")
    draft.nodes.loc[fixed.index, "base_head"] = fixed["elevation"] - fixed["depth"].fillna(0) + fixed["init_level"]
    draft.nodes.loc[fixed.index, ["layer", "row", "head_pattern"]] = ["reservoirs", CREATED, ""]


def _complete_tanks(draft: Draft) -> None:
    tanks = draft.nodes_in("tanks")
    zeros = pd.Series(0.0, tanks.index).where(tanks["max_level"].notna())
    _assume(draft, "min_level", zeros, "the lowest level is taken as 0")

    tanks = draft.nodes_in("tanks")
    _assume(draft, "init_level", (tanks["min_level"] + tanks["max_level"]) / 2, "the tank starts half full")

    areas = (tanks["capacity"] / tanks["max_level"]).where(tanks["capacity"] * tanks["max_level"] > 0)
    message = "the tank is a cylinder that holds its capacity at its top level"
    _assume(draft, "diameter", np.sqrt(4 / np.pi * areas), message)

    models = [text.upper() for text in tanks["mixing_model"]]
    draft.nodes.loc[tanks.index, "mixing_model"] = [_MIXING_SYNONYMS.get(model, model) for model in models]


def _assume(draft: Draft, field: str, guesses: pd.Series, message: str) -> None:
    """Fill the blanks of a tank field wherever there is a guess."""
    tanks = draft.nodes_in("tanks")
    guessed = tanks[tanks[field].isna() & np.isfinite(guesses)]
    draft.nodes.loc[guessed.index, field] = guesses[guessed.index]
    draft.report("assumption", guessed, message, f"Enter {field} to replace it.")


def _check_tanks(draft: Draft) -> None:
    tanks = draft.nodes_in("tanks")
    has_size = (tanks["diameter"] > 0) & (tanks["max_level"] >= 0)
    draft.report("error", tanks[~has_size], "the size is missing", "Enter max_level, and a diameter or a capacity.")
    is_ordered = tanks["init_level"].between(tanks["min_level"], tanks["max_level"]) & (tanks["min_level"] >= 0)
    draft.report("error", tanks[has_size & ~is_ordered], "the levels are out of order", "Keep 0 ≤ min ≤ initial ≤ max.")
