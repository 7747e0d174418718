"""Load an example: WNTR's ky4 as layers."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ..common import tr
from ..engine.install import example_model
from ..engine.process import run_engine
from .base import EngineAlgorithm, Values


class ExampleAlgorithm(EngineAlgorithm):
    def createInstance(self) -> ExampleAlgorithm:
        return ExampleAlgorithm()

    def name(self) -> str:
        return "example"

    def displayName(self) -> str:
        return tr("Load the example network")

    def shortHelpString(self) -> str:
        return tr("Writes ky4, a network of 964 nodes from the University of Kentucky's collection, as layers.")

    def initAlgorithm(self, _config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", tr("Network"), "GPKG (*.gpkg)"))

    def work(self, parameters: Values, context: Any, feedback: Any, folder: str) -> Values:
        out = self.parameterAsFileOutput(parameters, "OUTPUT", context)
        run_engine(
            self.python,
            ["convert", "--crs=EPSG:3089", f"--out={out}", example_model(self.python, "ky4", feedback)],
            feedback,
            folder,
        )
        self.load_when_done(out, context)
        return {"OUTPUT": out}
