"""A command's record and its options, as Processing parameters."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..common import LAYER_ROLES, Command, Option, tr

AUTOMATIC = "automatic"  # the choice that stands for not giving an option
SUGGESTED_SENSORS = 5
RASTER = "ELEVATION_RASTER"
IMPACT_TABLE = "IMPACT_TABLE"
FILE_PARAMETERS = {"network": "NETWORK", "impact_file": "IMPACT_FILE", "result": "INPUT"}  # by a command's source
LAYER_KINDS = ("layer", "nodes", "designs")  # of the options that can be given as a layer

_POINT = QgsProcessing.SourceType.TypeVectorPoint
_LINE = QgsProcessing.SourceType.TypeVectorLine
_POLYGON = QgsProcessing.SourceType.TypeVectorPolygon
_FILE_TYPES = {".inp": "EPANET model", ".json": "WNTR network"}
# A .net file cannot be read. It is shown so that whoever looks for it is told how to export it.
_MODEL_FILES = "EPANET, WNTR, GeoPackage (*.inp *.INP *.txt *.net *.NET *.json *.gpkg)"
_TABLE = QgsProcessing.SourceType.TypeVector  # with or without shapes
_SHAPES_OF_OPTIONS = {"zones": [_POLYGON]}  # the others take tables too
_LARGEST_INTEGER = 2e9  # Qt's spin boxes hold 32 bits


def name_of(option: Option) -> str:
    """Of its parameter."""
    return "OUTPUT" if option.name == "out" else option.name.upper()


def name_of_ids(option: Option) -> str:
    """Of the parameter that takes a set of nodes as text, in place of a layer."""
    return f"{name_of(option)}_IDS"


def name_of_layer(option: Option) -> str:
    """Of the parameter that takes it as a layer or an open table."""
    return f"{name_of(option)}_TABLE" if option.takes_table else name_of(option)


def takes_layers(record: Command) -> bool:
    return record.source in ("network", "layers")


def described(parameter: Parameter, help_text: str, *, advanced: bool = False) -> Parameter:
    parameter.setHelp(help_text)
    if advanced:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def any_file(name: str, label: str, *, optional: bool) -> Parameter:
    return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=_all_files())


def _all_files() -> str:
    """QGIS's own filter for all files, *.*, refuses a name with no dot, such as python3."""
    return f"{tr('All files')} (*)"


# What a command works on


def source_parameters(record: Command) -> list[Parameter]:
    """In the order of the dialog."""
    if record.source == "impact_file":
        patterns = "TEVA-SPOT, Chama (*.impact *.csv *.tsv *.txt *.xlsx *.xlsm *.xlsb *.xls *.ods *.gpkg *.dbf)"
        table = described(_table(IMPACT_TABLE, tr("Impacts")), tr("Scenario, Sensor and Impact, in place of the file."))
        return [_source_file(record, tr("Impact file"), patterns), table]
    if record.source == "result":
        return [_source_file(record, tr("Earlier result"), "GeoPackage (*.gpkg)")]
    if record.source == "layers":
        return [*_network_layers(needs_pipes=True), _raster(advanced=False)]
    label = tr("Model file (.inp, .json, .gpkg), in place of layers")
    model = _source_file(record, label, f"{_MODEL_FILES};;{_all_files()}")  # the engine tells a model by its content
    if record.writes == "network":  # it is given a file more often than layers
        return [model, *_network_layers(), _raster(advanced=True)]
    return [*_network_layers(), _raster(advanced=True), model]


def _source_file(record: Command, label: str, patterns: str) -> Parameter:
    name = FILE_PARAMETERS[record.source]
    return QgsProcessingParameterFile(name, label, optional=record.source != "result", fileFilter=patterns)


def _network_layers(*, needs_pipes: bool = False) -> list[Parameter]:
    labels_and_shapes = {
        "pipes": (tr("Pipes"), [_LINE]),
        "junctions": (tr("Junctions"), [_POINT]),
        "reservoirs": (tr("Reservoirs"), [_POINT, _POLYGON]),
        "tanks": (tr("Tanks"), [_POINT, _POLYGON]),
        "pumps": (tr("Pumps"), [_LINE, _POINT]),
        "valves": (tr("Valves"), [_LINE, _POINT]),
    }
    parameters = []
    for role in LAYER_ROLES:
        label, shapes = labels_and_shapes[role]
        required = needs_pipes and role == "pipes"
        layer = QgsProcessingParameterFeatureSource(role.upper(), label, shapes, optional=not required)
        parameters.append(described(layer, tr("Any vector layer. Unsaved edits and filters count.")))
    return parameters


def _raster(*, advanced: bool) -> Parameter:
    raster = QgsProcessingParameterRasterLayer(RASTER, tr("Elevation raster"), optional=True)
    return described(raster, tr("For nodes with no elevation, in the layers' unit of length."), advanced=advanced)


# Its options


def option_parameters(option: Option, record: Command) -> list[Parameter]:
    """One parameter; for a set of nodes also a text, and for a file of a table also an open table."""
    parameters = [_parameter(option, required=option.name in record.needs)]
    if option.kind in ("nodes", "designs"):
        parameters.append(_ids(option))
    if option.takes_table:
        parameters.append(_table(name_of_layer(option), tr(option.label)))
    advanced = option.name not in record.basic and option.kind != "output"
    return [described(parameter, tr(option.help), advanced=advanced) for parameter in parameters]


def _parameter(option: Option, *, required: bool) -> Parameter:
    if option.name == "crs":
        label = tr("Coordinate system, if the data states none")
        return QgsProcessingParameterCrs(name_of(option), label, optional=True)
    if option.kind in LAYER_KINDS:
        return _layer(option)
    if option.kind == "choice":
        return _choice(option)
    if option.kind == "switch":
        return QgsProcessingParameterBoolean(name_of(option), tr(option.label), defaultValue=False)
    if option.kind == "output":
        return _destination(option)
    may_be_blank = not required and not option.has_default
    if option.kind in ("file", "folder"):
        return _path(option, optional=may_be_blank)
    if option.kind in ("int", "float"):
        return _number(option, optional=may_be_blank)
    return _text(option, optional=may_be_blank)


def _layer(option: Option) -> Parameter:
    shapes = _SHAPES_OF_OPTIONS.get(option.name, [_TABLE])
    return QgsProcessingParameterFeatureSource(name_of(option), tr(option.label), shapes, optional=True)


def _table(name: str, label: str) -> Parameter:
    return QgsProcessingParameterFeatureSource(name, tr("{}, as an open table").format(label), [_TABLE], optional=True)


def _ids(option: Option) -> Parameter:
    several = option.kind == "designs"
    label = tr("{}, as ids with commas (a design a line)") if several else tr("{}, as ids with commas or field:NAME")
    return QgsProcessingParameterString(
        name_of_ids(option), label.format(tr(option.label)), multiLine=several, optional=True
    )


def _choice(option: Option) -> Parameter:
    choices = list(option.choices)
    if not option.has_default:
        choices.insert(0, AUTOMATIC)
    return QgsProcessingParameterEnum(
        name_of(option), tr(option.label), choices, defaultValue=option.default or AUTOMATIC, usesStaticStrings=True
    )


def _destination(option: Option) -> Parameter:
    patterns = [f"{_FILE_TYPES.get(suffix, suffix.lstrip('.').upper())} (*{suffix})" for suffix in option.choices]
    return QgsProcessingParameterFileDestination(
        name_of(option), tr(option.label), ";;".join(patterns), optional=True, createByDefault=option.name == "out"
    )


def _path(option: Option, *, optional: bool) -> Parameter:
    if option.kind == "file":
        return any_file(name_of(option), tr(option.label), optional=optional)
    folder = QgsProcessingParameterFile.Behavior.Folder
    return QgsProcessingParameterFile(name_of(option), tr(option.label), folder, optional=optional)


def _number(option: Option, *, optional: bool) -> Parameter:
    """Its least value is left to the engine, which says what is wrong with one that is too low."""
    if option.kind == "int":
        number_type = QgsProcessingParameterNumber.Type.Integer
        largest = min(option.high, _LARGEST_INTEGER)
    else:
        number_type = QgsProcessingParameterNumber.Type.Double
        largest = option.high
    parameter = QgsProcessingParameterNumber(
        name_of(option), tr(option.label), number_type, option.default, optional, minValue=0, maxValue=largest
    )
    if option.name == "sensors":
        parameter.setGuiDefaultValueOverride(SUGGESTED_SENSORS)
    return parameter


def _text(option: Option, *, optional: bool) -> Parameter:
    label = tr(option.label)
    if option.kind == "duration":
        label += tr(" (such as 2h or 90min)")
    default = option.show(option.default) if option.has_default else None
    return QgsProcessingParameterString(
        name_of(option), label, default, multiLine=option.kind == "texts", optional=optional
    )
