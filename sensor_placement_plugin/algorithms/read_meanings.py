"""The panel's import of a table of meanings. The engine reads it, in any form that it reads tables in."""

from __future__ import annotations

import json
import os

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback, QgsProcessingOutputString

from ..common import Values, tr
from ..engine.process import run_engine
from ..wording import processing_terms
from .base import EngineAlgorithm
from .parameters import any_file


class ReadMeaningsAlgorithm(EngineAlgorithm):
    def createInstance(self) -> ReadMeaningsAlgorithm:
        return ReadMeaningsAlgorithm()

    def name(self) -> str:
        return "readmeanings"

    def displayName(self) -> str:
        return tr("Read a table of meanings")

    def shortHelpString(self) -> str:
        return tr("For the panel. The other algorithms take such a table as it is.")

    def flags(self) -> QgsProcessingAlgorithm.Flags:
        flag = QgsProcessingAlgorithm.Flag
        return super().flags() | flag.FlagHideFromToolbox | flag.FlagHideFromModeler

    def initAlgorithm(self, _config: Values | None = None) -> None:
        self.addParameter(any_file("INPUT", tr("Table of meanings"), optional=False))
        self.addOutput(QgsProcessingOutputString("JSON", tr("Its meanings and filters, as JSON")))

    def work(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback, folder: str
    ) -> Values:
        path = os.path.abspath(self.parameterAsFile(parameters, "INPUT", context))
        read = run_engine(self.python, ["read-meanings", path], feedback, folder, processing_terms())
        return {"JSON": json.dumps(read)}
