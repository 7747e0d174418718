"""The fields of each layer: what they measure, and what other tools call them.

Our own names are WNTR's, and so are the units, which are SI.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

# Those after "flag" are the attributes of Units.
Quantity = Literal[
    "text", "flag", "flow", "length", "diameter", "volume", "pressure", "power", "roughness", "emitter", "number"
]
CurveKind = Literal["head", "headloss", "volume", "efficiency", "generic"]
ControlKind = Literal["control", "rule"]


@dataclass(frozen=True)
class Field:
    name: str
    quantity: Quantity
    aliases: str = ""  # with spaces between, the most trusted first
    default: float | str | None = None  # fills a blank, where that assumes nothing
    stored: bool = True  # False: read from users' layers only, to derive another field
    override: str = ""  # a column whose values win wherever it has one
    is_hint: bool = False  # its column stays among the user's own, and a value that cannot be read is no fault

    @property
    def is_text(self) -> bool:
        return self.quantity == "text"

    @property
    def spellings(self) -> list[str]:
        return [self.name, *self.aliases.split()]


class CurveField(NamedTuple):
    """A field that names a curve."""

    name: str
    kind: CurveKind


def _name(aliases: str) -> Field:
    return Field("name", "text", f"{aliases} dc_id id facilityid assetid")


def _hint(name: str, quantity: Quantity, aliases: str = "", override: str = "") -> Field:
    return Field(name, quantity, aliases, stored=False, override=override, is_hint=True)


_ELEVATION = Field("elevation", "length", "elev top_elev ground_level", override="custom_top_elev")
# Of a reservoir, which may have no head; and of a pump or a valve, which may be the end node of pipes.
_GROUND = (
    _hint("ground_level", "length", "elevation elev top_elev", override="custom_top_elev"),
    _hint("depth", "length"),
)
SOURCE_LAYER = "source_layer"  # the layer that a feature is from, where several have one role
_KNOWN_AS = (
    _hint("model_id", "text", "dc_id nodarc_id"),  # what end-node fields and controls call it, if not its id
    _hint(SOURCE_LAYER, "text"),
)
_DEPTH = Field("depth", "length", stored=False)
_ENDS = (
    Field("start_node_name", "text", "nodefrom node1 from_node start_node"),
    Field("end_node_name", "text", "nodeto node2 to_node end_node"),
)
_STATUS = Field("initial_status", "text", "inistatus status")
_SERVICE = (
    Field("lifecycle", "text", "lifecyclestatus status", stored=False),
    Field("enabled", "text", stored=False),
)
_MINOR_LOSS = Field("minor_loss", "number", "losscoeff", default=0.0)
_TO_PIPE = Field("to_pipe", "text", "to_arc", stored=False)

LAYERS: dict[str, tuple[Field, ...]] = {
    "junctions": (
        _name("junctionid node_id demandid"),
        *_KNOWN_AS,
        _ELEVATION,
        Field("base_demand", "flow", "basedem basevalue demand1 demand"),
        Field("demand_pattern", "text", "idpattdem dempattid iddempatt idpattern pattern1 pattern pattern_id"),
        Field("demand_category", "text"),
        Field("emitter_coefficient", "emitter", "emittcoef emitter emitter_coeff", default=0.0),
        _DEPTH,
    ),
    "reservoirs": (
        _name("reservoirid reservid node_id"),
        *_KNOWN_AS,
        Field("base_head", "length", "totalhead head"),
        Field("head_pattern", "text", "head_pattern_name idheadpatt headpattid hedpattid pattern pattern_id"),
        *_GROUND,
    ),
    "tanks": (
        _name("tankid node_id"),
        *_KNOWN_AS,
        _ELEVATION,
        Field("init_level", "length", "inilevel initiallev initial_level"),
        Field("min_level", "length", "minimumlev minimum_level"),
        Field("max_level", "length", "maximumlev maximum_level"),
        Field("diameter", "length", "tank_diameter"),
        Field("min_vol", "volume", "minvolume minimumvol", default=0.0),
        Field("vol_curve", "text", "vol_curve_name idvolcurve volcurveid volumecurve curve_id"),
        Field("overflow", "flag", default=False),
        Field("mixing_model", "text", "mixingmod", default="MIXED"),
        Field("mixing_fraction", "number", "mixingfrac", default=1.0),
        Field("capacity", "volume", "volume", stored=False),
        _DEPTH,
    ),
    "pipes": (
        _name("pipeid arc_id"),
        *_KNOWN_AS,
        *_ENDS,
        Field("length", "length", "custom_length"),
        Field("diameter", "diameter", "cat_dint pipe_size diam", override="custom_dint"),
        Field("roughness", "roughness", "roughcoeff custom_roughness"),
        _MINOR_LOSS,
        _STATUS,
        Field("check_valve", "flag", "cv", default=False),
        Field("leak_area", "number", default=0.0),
        Field("leak_expansion", "number", "leakexprat", default=0.0),
        Field("material", "text", "matcat_id cat_matcat_id", stored=False),
        *_SERVICE,
    ),
    "pumps": (
        _name("pumpid arc_id node_id"),
        *_KNOWN_AS,
        *_ENDS,
        Field("pump_curve", "text", "pump_curve_name idhfcurve pumpcurvid curve curve_id"),
        Field("power", "power"),
        Field("base_speed", "number", "speed", default=1.0),
        Field("speed_pattern", "text", "speed_pattern_name idspeedpat speedpatid pattern pattern_id"),
        _STATUS,
        Field("design_head", "length", "head deshead", stored=False),
        Field("design_flow", "flow", "flow", stored=False),
        _hint("design_gpm", "number"),
        _hint("pump_type", "text"),
        Field("properties", "text", stored=False),
        *_GROUND,
        _TO_PIPE,
        *_SERVICE,
    ),
    "valves": (
        _name("valveid isovalveid arc_id node_id"),
        *_KNOWN_AS,
        *_ENDS,
        Field("diameter", "diameter", "valve_size cat_dint", override="custom_dint"),
        Field("valve_type", "text", "type valv_type"),
        Field("initial_setting", "number", "setting"),  # its unit follows valve_type
        Field("pressure_setting", "number", stored=False),
        Field("flow_setting", "number", stored=False),
        Field("throttle_setting", "number", stored=False),
        Field("valve_curve", "text", "headloss_curve headloss_curve_name idheadloss headlossid curve_id"),
        _MINOR_LOSS,
        Field("initial_status", "text", "valve_status inistatus status"),
        Field("function", "text", stored=False),
        Field("normally_open", "text", stored=False),
        *_GROUND,
        _TO_PIPE,
        *_SERVICE,
    ),
    "customers": (_name(""), Field("base_demand", "flow", "demand consumption")),
    "large_users": (_name("junction node node_id"), Field("base_demand", "flow", "demand consumption")),
    "elevations": (Field("elevation", "length", "elev z height"),),
}

# The tables with no geometry.
TABLES = {
    "patterns": ("name", "position", "multiplier"),
    "curves": ("name", "kind", "position", "x", "y"),
    "demands": ("junction", "base_demand", "demand_pattern", "demand_category"),
    "controls": ("kind", "text"),
    "options": ("section", "key", "value"),
    "other_sections": ("section", "text"),
}
END_FIELDS = tuple(field.name for field in _ENDS)
PATTERN_FIELDS = {"junctions": "demand_pattern", "reservoirs": "head_pattern", "pumps": "speed_pattern"}
CURVE_FIELDS = {
    "tanks": CurveField("vol_curve", "volume"),
    "pumps": CurveField("pump_curve", "head"),
    "valves": CurveField("valve_curve", "headloss"),
}
VALVE_TYPES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")


def stored_fields(layer: str) -> list[Field]:
    return [field for field in LAYERS[layer] if field.stored]
