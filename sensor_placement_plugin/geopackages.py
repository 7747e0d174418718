"""Reading the GeoPackages that the engine writes."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from qgis.core import QgsExpression, QgsMapLayer, QgsVectorLayer

from .common import PluginError, tr

if TYPE_CHECKING:
    from sensor_placement.api.results import CheckResult, ReportResult

# The kinds of file
CHECK = "model check"
RESULT = "result"
EVENT = "plume"
FAULTS = "list of problems"
_FORMAT_VERSION = "1"
_NAME_OF_A_SINGLE_RESULT = "Result"  # as the engine calls it
_MAP_ORDER = (  # from the top down
    "alarms",
    "plume",
    "sensors",
    "sources",
    "alternatives",
    "front",
    "designs",
    "measurements",
    "findings",
    "problems",
    "problem_pipes",
    "reservoirs",
    "tanks",
    "pumps",
    "valves",
    "junctions",
    "water_age",
    "pressure_by_hour",
    "remaining_risk",
    "nodes",
    "detection_time",
    "pipes",
    "left_out",
    "velocity",
    "reversing_pipes",
    "source_areas",
    "flow_by_hour",
    "coverage_zones",
)


class SavedDesign(NamedTuple):
    """`question`, `network` and `yardstick` are digests. They and the date are blank in a file of an early release."""

    name: str
    result: dict[str, Any]
    question: str = ""  # a what-if shares that of the design that it began with
    network: str = ""
    yardstick: str = ""  # designs that share one were measured alike
    date: str = ""  # ISO 8601

    @property
    def sensors(self) -> list[str]:
        """Their nodes, in the order of installation. The layer's own names are the user's to change."""
        return [step["sensor"] for step in self.result["installation_order"]]

    @property
    def is_what_if(self) -> bool:
        return "locked" in self.result


class Study(NamedTuple):
    designs: list[SavedDesign]
    selected: SavedDesign


def uri(path: str, layer: str) -> str:
    return f"{path}|layername={layer}"


def file_of(layer: QgsMapLayer) -> str:
    """The path in the layer's `uri`."""
    return str(layer.source().partition("|")[0])


def name_of(layer: QgsMapLayer) -> str:
    """The name in the layer's `uri`, which a filter may follow."""
    return str(layer.source().partition("|layername=")[2].partition("|")[0])


def open_layer(path: str, name: str) -> QgsVectorLayer:
    """With its style, and not yet in any project."""
    return QgsVectorLayer(uri(path, name), name, "ogr")


def title_of(name: str) -> str:
    """Of a layer, for people."""
    return name.replace("_", " ").capitalize()


def about(path: str, key: str) -> str:
    """One value from the table that marks a GeoPackage as ours; blank if there is none."""
    if not path.lower().endswith(".gpkg") or not Path(path).is_file():
        return ""
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    table = QgsVectorLayer(uri(path, "sensor_placement"), "", "ogr", options)
    if not table.isValid():
        return ""
    rows = table.getFeatures(f'"key" = {QgsExpression.quotedString(key)}')
    return next((str(row["value"]) for row in rows), "")


def kind_of(path: str) -> str:
    """One of the engine's FileKind, such as network or result; blank if the file is not ours."""
    return about(path, "kind")


def has_network_tables(path: str) -> bool:
    """Is it a GeoPackage with the patterns or controls of a network?"""
    if not path.lower().endswith(".gpkg"):
        return False
    return any(open_layer(path, name).isValid() for name in ("patterns", "controls"))


def read_result(path: str) -> ReportResult:
    """Raises PluginError if the file holds none that this release can read."""
    if kind_of(path) != RESULT:
        message = tr("{} is not a sensor placement result. Choose a GeoPackage that this plugin wrote.")
        raise PluginError(message.format(path))
    if about(path, "format_version") != _FORMAT_VERSION:
        raise PluginError(tr("{} was written by a newer release. Upgrade the plugin.").format(path))
    result: ReportResult = json.loads(about(path, "result"))
    return result


def read_study(path: str) -> Study:
    """Raises PluginError as `read_result` does."""
    result = read_result(path)
    stored = json.loads(about(path, "designs") or "[]")
    if not stored:
        only = SavedDesign(_NAME_OF_A_SINGLE_RESULT, dict(result))
        return Study([only], only)
    designs = [SavedDesign(*(design.get(key, "") for key in SavedDesign._fields)) for design in stored]
    selected = about(path, "selected")
    return Study(designs, next(design for design in designs if design.name == selected))


def read_settings(path: str) -> dict[str, Any]:
    """The options of the selected design's question, by name."""
    return dict(json.loads(about(path, "settings")))


def read_check(path: str) -> CheckResult | None:
    """None if the file holds no model check that this release can read."""
    if kind_of(path) != CHECK or about(path, "format_version") != _FORMAT_VERSION:
        return None
    result: CheckResult = json.loads(about(path, "result"))
    return result


def map_layers(path: str) -> list[str]:
    """The names of the file's layers that have a place on the map, from the top down."""
    names = json.loads(about(path, "layers") or "[]")
    mapped = [name for name in names if _without_design_number(name) in _MAP_ORDER]
    return sorted(mapped, key=lambda name: _MAP_ORDER.index(_without_design_number(name)))


def is_of_further_design(name: str) -> bool:
    """An evaluation maps its further designs in layers that end in _2, _3 and so on."""
    return _without_design_number(name) != name


def _without_design_number(name: str) -> str:
    return re.sub(r"_\d+$", "", name)
