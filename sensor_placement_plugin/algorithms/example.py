"""Load an example: WNTR's ky4 as layers."""

from __future__ import annotations

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterFileDestination

from ..common import Values, tr
from ..engine.install import example_model
from ..engine.process import run_engine
from ..wording import processing_terms
from .base import EngineAlgorithm
from .loading import Delivery, load_parameter

_KENTUCKY = "EPSG:3089"  # the system of ky4's coordinates, which the model does not state


class ExampleAlgorithm(EngineAlgorithm):
    help_page = "tutorial.md"

    def createInstance(self) -> ExampleAlgorithm:
        return ExampleAlgorithm()

    def name(self) -> str:
        return "example"

    def displayName(self) -> str:
        return tr("Load the example network")

    def shortHelpString(self) -> str:
        return tr("Writes ky4, a network of 964 nodes from the University of Kentucky's collection, as layers.")

    def initAlgorithm(self, _config: Values | None = None) -> None:
        self.addParameter(QgsProcessingParameterFileDestination("OUTPUT", tr("Network"), "GPKG (*.gpkg)"))
        self.addParameter(load_parameter())

    def gather(self, parameters: Values, context: QgsProcessingContext) -> None:
        self.delivery = Delivery(self, self.parameterAsFileOutput(parameters, "OUTPUT", context), parameters, context)

    def work(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback, folder: str
    ) -> Values:
        out = self.delivery.path
        model = example_model(self.python, "ky4", feedback)
        arguments = ["convert", f"--crs={_KENTUCKY}", f"--out={out}", model]
        with self.delivery.writing(context):
            run_engine(self.python, arguments, feedback, folder, processing_terms())
        return {"OUTPUT": out}
