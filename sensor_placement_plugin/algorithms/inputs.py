"""What a run of a command was given: read from its parameters, and checked. This needs the main thread."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from .. import fingerprints, geopackages
from ..common import LAYER_ROLES, Command, Option, PluginError, Values, tr
from .codes import Codes, codes_of
from .export import Raster
from .parameters import (
    AUTOMATIC,
    FILE_PARAMETERS,
    IMPACT_TABLE,
    LAYER_KINDS,
    RASTER,
    name_of,
    name_of_ids,
    name_of_layer,
    takes_layers,
)

ON = "on"  # the text of a switch that is set
_NETWORK_TABLES = ("patterns", "curves", "demands", "controls", "options")


@dataclass(frozen=True)
class GivenLayer:
    features: QgsProcessingFeatureSource  # safe to read in the background
    file: str  # that its data lives in; blank if there is none
    codes: Codes
    fingerprint: fingerprints.Pending | None  # of the whole layer, whatever is selected


@dataclass(frozen=True)
class Inputs:
    source_file: str  # a model, an impact file or a result; blank if layers are given
    impact_table: GivenLayer | None  # in place of an impact file
    network_layers: dict[str, GivenLayer]  # by role
    option_layers: dict[str, GivenLayer]  # by the name of the option
    raster: Raster | None
    texts: dict[str, list[str]]  # every option's other values, as the command line takes them


@dataclass(frozen=True)
class Submission:
    """An algorithm's parameters, as the user filled them in."""

    algorithm: QgsProcessingAlgorithm
    values: Values
    context: QgsProcessingContext

    def is_blank(self, name: str) -> bool:
        return self.values.get(name) in (None, "")


def read_inputs(given: Submission, record: Command, options: Sequence[Option]) -> Inputs:
    """Raises PluginError if they do not go together."""
    roles = LAYER_ROLES if takes_layers(record) else ()
    layer_options = [option for option in options if option.kind in LAYER_KINDS or option.takes_table]
    inputs = Inputs(
        source_file=_source_file(given, record),
        impact_table=_impact_table(given) if record.source == "impact_file" else None,
        network_layers=_layers(given, {role: role.upper() for role in roles}),
        option_layers=_layers(given, {option.name: name_of_layer(option) for option in layer_options}),
        raster=_raster(given) if takes_layers(record) else None,
        texts={option.name: _texts(given, option) for option in options},
    )
    if takes_layers(record):
        _check_network(inputs)
    if record.source == "impact_file" and bool(inputs.source_file) == bool(inputs.impact_table):
        raise PluginError(tr("Choose either an impact file or an open table of impacts, one of the two."))
    for option in options:
        _check_option(option, inputs)
    _fill_blanks(inputs, record)
    return inputs


def fingerprints_of(inputs: Inputs, options: Sequence[Option]) -> list[fingerprints.Pending]:
    """Of every layer and file that the run reads."""
    layers = [*inputs.network_layers.values(), *inputs.option_layers.values()]
    pending = [layer.fingerprint for layer in layers if layer.fingerprint is not None]
    files = [inputs.source_file, inputs.raster.file if inputs.raster else ""]
    for option in options:
        if option.kind not in ("output", "folder") and option.name != "tables":
            files += [text for text in inputs.texts[option.name] if _is_path(option, text)]
    for file in inputs.texts.get("tables", []):  # its layer is noted, as saving the project may bring both beside it
        layer_id = next((fingerprint.layer for fingerprint, _ in pending if fingerprint.file == file), "")
        pending += fingerprints.of_file(file, _NETWORK_TABLES, layer_id)
    return pending + [each for file in files for each in fingerprints.of_file(file)]


# Reading


def _source_file(given: Submission, record: Command) -> str:
    if record.source not in FILE_PARAMETERS:
        return ""
    return str(given.algorithm.parameterAsFile(given.values, FILE_PARAMETERS[record.source], given.context))


def _impact_table(given: Submission) -> GivenLayer | None:
    return None if given.is_blank(IMPACT_TABLE) else _layer(given, IMPACT_TABLE)


def _layers(given: Submission, parameters: Mapping[str, str]) -> dict[str, GivenLayer]:
    """Those that were given. `parameters` are by role or by option."""
    return {name: _layer(given, parameter) for name, parameter in parameters.items() if not given.is_blank(parameter)}


def _layer(given: Submission, name: str) -> GivenLayer:
    features = given.algorithm.parameterAsSource(given.values, name, given.context)
    if features is None:
        raise PluginError(given.algorithm.invalidSourceError(given.values, name))
    layer = _whole_layer(given, name)
    if layer is None:
        return GivenLayer(features, "", Codes(), None)
    return GivenLayer(features, fingerprints.file_of(layer), codes_of(layer), fingerprints.of_layer(layer))


def _whole_layer(given: Submission, name: str) -> QgsVectorLayer | None:
    value = given.values[name]
    if isinstance(value, QgsProcessingFeatureSourceDefinition):  # such as a layer's selected features
        value = value.source
    return given.algorithm.parameterAsVectorLayer({name: value}, name, given.context)


def _raster(given: Submission) -> Raster | None:
    layer = given.algorithm.parameterAsRasterLayer(given.values, RASTER, given.context)
    if layer is None:
        return None
    return Raster(provider=layer.dataProvider().clone(), crs=layer.crs(), file=layer.source(), name=layer.name())


def _texts(given: Submission, option: Option) -> list[str]:
    if option.kind == "layer":
        return []
    name = name_of_ids(option) if option.kind in LAYER_KINDS else name_of(option)
    if given.is_blank(name):
        return []
    if option.kind == "switch":
        return [ON] if given.algorithm.parameterAsBoolean(given.values, name, given.context) else []
    if option.name == "crs":
        return _crs_texts(given, name)
    read = given.algorithm.parameterAsFileOutput if option.kind == "output" else given.algorithm.parameterAsString
    text = read(given.values, name, given.context)
    if _is_path(option, text):
        return [_absolute(text)]
    lines = text.splitlines() if option.kind in ("texts", "designs") else [text]
    return [line for line in lines if _says_something(option, line)]


def _crs_texts(given: Submission, name: str) -> list[str]:
    crs = given.algorithm.parameterAsCrs(given.values, name, given.context)
    if not crs.isValid():
        return []
    return [crs.authid() if crs.authid().startswith("EPSG") else crs.toWkt()]


def _is_path(option: Option, text: str) -> bool:
    if option.kind in ("file", "folder", "output"):
        return bool(text)
    file = text.partition("|")[0]  # a sheet's name may follow
    return option.kind in ("values", "nodes", "designs") and bool(Path(file).suffix) and os.path.exists(file)


def _absolute(text: str) -> str:
    """The engine works in another folder."""
    file, bar, sheet = text.partition("|")
    return os.path.abspath(file) + bar + sheet


def _says_something(option: Option, text: str) -> bool:
    """A dialog fills in every default. Passed on, they would count as the user's wishes, and draw warnings."""
    if not text.strip() or text == AUTOMATIC:
        return False
    try:
        return bool(option.parse(text) != option.default)
    except ValueError:  # the engine says what is wrong with it
        return True


# Checking


def _check_network(inputs: Inputs) -> None:
    if bool(inputs.source_file) == bool(inputs.network_layers):
        raise PluginError(tr("Choose either the network's layers or a model file, one of the two."))
    if inputs.network_layers and "pipes" not in inputs.network_layers:
        raise PluginError(tr("Choose the pipes layer."))
    for role, layer in inputs.network_layers.items():
        if geopackages.kind_of(layer.file) == geopackages.CHECK:
            message = tr("The layer given for the {} is a map of a model check. Choose the network's own layer.")
            raise PluginError(message.format(role))
    if inputs.source_file and inputs.raster:
        raise PluginError(tr("An elevation raster applies to layers, not to a model file. Leave it out."))


def _check_option(option: Option, inputs: Inputs) -> None:
    texts = inputs.texts[option.name]
    if option.kind == "nodes" and texts and option.name in inputs.option_layers:
        raise PluginError(tr("{} is given both as a layer and as ids. Clear one.").format(tr(option.label)))
    if option.takes_table and texts and option.name in inputs.option_layers:
        raise PluginError(tr("{} is given twice, once as an open table. Clear one.").format(tr(option.label)))
    if option.kind == "output" and texts and _holds_a_layer(texts[0], inputs):
        raise PluginError(tr("The output {} holds one of the input layers. Choose another file.").format(texts[0]))


def _holds_a_layer(path: str, inputs: Inputs) -> bool:
    """The engine cannot tell, since it sees only copies of the layers."""
    layers = [*inputs.network_layers.values(), *inputs.option_layers.values()]
    files = [layer.file for layer in layers]
    if inputs.raster:
        files.append(inputs.raster.file)
    return any(_same_file(file, path) for file in files)


def _same_file(first: str, second: str) -> bool:
    if not os.path.exists(first) or not os.path.exists(second):
        return False
    # Some shares and cloud drives give every file the number 0, and `samefile` then takes them all for one.
    if os.stat(first).st_ino == 0:
        return Path(first).resolve() == Path(second).resolve()
    return os.path.samefile(first, second)


def _fill_blanks(inputs: Inputs, record: Command) -> None:
    """The result goes to a temporary file, and the patterns and controls come from the file of the pipes."""
    texts = inputs.texts
    if "out" in texts and not texts["out"]:
        texts["out"] = [QgsProcessingUtils.generateTempFilename("result" + record.out_suffixes[0])]
    pipes = inputs.network_layers.get("pipes")
    if pipes and not texts["tables"] and geopackages.has_network_tables(pipes.file):
        texts["tables"] = [pipes.file]
