"""Any command of the engine as an algorithm. All that it knows of the command comes from the command's record."""

from __future__ import annotations

import json
import os
from html import escape
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
)

from .. import fingerprints, geopackages
from ..common import AIMS, COMMANDS, Terms, Values, glossary, options_of, tr
from ..engine.process import run_engine
from ..wording import PanelFeedback, processing_terms
from .base import EngineAlgorithm
from .export import Exporter
from .inputs import Submission, fingerprints_of, read_inputs
from .loading import Delivery, load_parameter
from .parameters import name_of, option_parameters, source_parameters

_HELP_PAGES = {"build": "data.md", "check": "check.md", "convert": "files.md", "designs": "files.md"}


def _output_of_layer(name: str) -> str:
    return f"{name.upper()}_LAYER"


def _log_summary(result: Values, feedback: QgsProcessingFeedback) -> None:
    """A verdict comes first, and stands out unless the model is sound."""
    sentences = list(result["summary"])
    if result.get("verdict", "sound") != "sound":
        feedback.pushWarning(sentences.pop(0))
    for sentence in sentences:
        feedback.pushInfo(sentence)


def _terms(feedback: QgsProcessingFeedback, exporter: Exporter) -> Terms:
    """The controls of whatever started the run, and the user's layers for their copies."""
    panel_terms = feedback.terms if isinstance(feedback, PanelFeedback) else None
    return Terms({**(panel_terms or processing_terms()).names, **exporter.names})


class CommandAlgorithm(EngineAlgorithm):
    def __init__(self, command: str) -> None:
        super().__init__()
        self.command = command
        self.record = COMMANDS[command]
        self.options = options_of(command)
        self.help_page = _HELP_PAGES.get(command, "objectives.md" if self._has_aim() else "commands.md")

    def createInstance(self) -> CommandAlgorithm:
        return CommandAlgorithm(self.command)

    def name(self) -> str:
        return self.command

    def displayName(self) -> str:
        return tr(self.record.title)

    def shortHelpString(self) -> str:
        notes = [tr(self.record.help)]
        if self.record.source == "network":
            notes.append(
                tr("Choose layers, or an EPANET model. Raw layers also need their units, a source and some demand.")
            )
        notes.append(tr("Hover over a parameter for its help. The Help button opens the manual."))
        if self._has_aim():
            notes += [tr(glossary.EVENT), tr(glossary.NETWORK_SCORE), tr(glossary.PROOF)]
            notes += [f"{aim.name} ({tr(aim.label)}): {tr(aim.help)}" for aim in AIMS.values()]
        return "\n".join(map(escape, notes))

    def _has_aim(self) -> bool:
        return self.record.source == "network" and any(option.name == "objective" for option in self.options)

    def initAlgorithm(self, _config: Values | None = None) -> None:
        for parameter in source_parameters(self.record):
            self.addParameter(parameter)
        for option in self.options:
            for parameter in option_parameters(option, self.record):
                self.addParameter(parameter)
        if self.record.writes:
            self.addParameter(load_parameter())
        self.addOutput(QgsProcessingOutputString("SUMMARY", tr("Summary")))
        self.addOutput(QgsProcessingOutputString("JSON", tr("The whole result, as JSON")))
        if self.record.has_value:
            self.addOutput(QgsProcessingOutputNumber("VALUE", tr("Value of the objective")))
            self.addOutput(QgsProcessingOutputBoolean("OPTIMAL", tr("Proven optimal")))
        if self.record.has_verdict:
            self.addOutput(QgsProcessingOutputString("VERDICT", tr("Verdict on the model: sound, doubtful or broken")))
        for name in self.record.layers:
            self.addOutput(QgsProcessingOutputVectorLayer(_output_of_layer(name), geopackages.title_of(name)))

    def gather(self, parameters: Values, context: QgsProcessingContext) -> None:
        self.inputs = read_inputs(Submission(self, parameters, context), self.record, self.options)
        self.delivery = Delivery(self, self._rewritten_file(), parameters, context)
        makes_design = self.record.writes == geopackages.RESULT and self.record.source == "network"
        self.fingerprints = fingerprints_of(self.inputs, self.options) if makes_design and self.delivery.path else []

    def _rewritten_file(self) -> str:
        """Blank if the command writes no layers."""
        if self.command == "designs":
            changes_it = any(self.inputs.texts[name] for name in self.record.takes)
            return self.inputs.source_file if changes_it else ""
        out = self._file_outputs().get("OUTPUT", "")
        return str(out) if out.lower().endswith(".gpkg") else ""

    def work(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback, folder: str
    ) -> Values:
        feedback.setProgressText(tr("Copying the layers"))
        if self.inputs.raster and "elevations" in self.inputs.option_layers:
            feedback.pushWarning(tr("The elevation points have no effect, as the raster gives the elevations."))
        exporter = Exporter(context.transformContext(), feedback)
        source = self._source_arguments(exporter, Path(folder) / "copy-of-network")
        flags = self._option_arguments(exporter, Path(folder))
        arguments = [self.command, *flags, *source]
        taken = fingerprints.completed(self.fingerprints, feedback)
        variables = fingerprints.hand_over(taken, self.delivery.path, folder) if taken else {}
        warm = feedback.engine if isinstance(feedback, PanelFeedback) else None
        run = warm.run if warm else run_engine
        with self.delivery.writing(context):
            result = run(self.python, arguments, feedback, folder, _terms(feedback, exporter), variables)
        _log_summary(result, feedback)
        outputs = {**self._file_outputs(), **self._result_outputs(result)}
        out = outputs.get("OUTPUT", "")
        if out.lower().endswith(".gpkg"):
            outputs.update({_output_of_layer(name): geopackages.uri(out, name) for name in self.record.layers})
        return outputs

    def _source_arguments(self, exporter: Exporter, folder: Path) -> list[str]:
        """The file that was given, or else a copy of the impacts, or of the network's layers in `folder`."""
        if self.inputs.impact_table:
            path = folder.with_name("copy-of-impacts.gpkg")
            exporter.copy(self.inputs.impact_table.features, path)
            return [str(path)]
        if not self.inputs.network_layers:
            return [os.path.abspath(self.inputs.source_file)]
        folder.mkdir()
        exporter.call(folder, tr("the network's layers"))
        flags = []
        for role, layer in self.inputs.network_layers.items():
            path = folder / f"copy-of-{role}.gpkg"
            exporter.copy(layer.features, path)
            layer.codes.add_to(path)
            flags.append(f"--{role}={path}")
        return flags if self.record.source == "layers" else [str(folder)]

    def _option_arguments(self, exporter: Exporter, folder: Path) -> list[str]:
        """A flag for each value. Layers are copied into `folder`."""
        texts = dict(self.inputs.texts)
        for name, layer in self.inputs.option_layers.items():
            path = folder / f"copy-of-{name}.gpkg"
            exporter.copy(layer.features, path)
            layer.codes.add_to(path)
            texts[name] = [str(path), *texts[name]]
        if self.inputs.raster:
            path = folder / "copy-of-heights.gpkg"
            exporter.sample(self.inputs.raster, [layer.features for layer in self.inputs.network_layers.values()], path)
            texts["elevations"] = [str(path)]
        flags = []
        for option in self.options:
            for text in texts[option.name]:  # with =, a text may begin with a dash
                flags.append(option.flag if option.kind == "switch" else f"{option.flag}={text}")
        return flags

    def _file_outputs(self) -> Values:
        outputs = {}
        for option in self.options:
            paths = self.inputs.texts[option.name]
            if option.kind == "output" and paths:
                outputs[name_of(option)] = paths[0]
        return outputs

    def _result_outputs(self, result: Values) -> Values:
        without_charts = {key: value for key, value in result.items() if key != "charts"}
        outputs = {"SUMMARY": "\n".join(result["summary"]), "JSON": json.dumps(without_charts)}
        if self.record.has_value:
            outputs["VALUE"] = result["value"]
            outputs["OPTIMAL"] = result["optimal"]
        if self.record.has_verdict:
            outputs["VERDICT"] = result.get("verdict", "")  # a report may be on a result of an early release
        return outputs
