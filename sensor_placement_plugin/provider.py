"""The Processing provider: one algorithm for each of the engine's commands, and four of the plugin's own."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QIcon

from .algorithms.check_installation import CheckInstallationAlgorithm
from .algorithms.command import CommandAlgorithm
from .algorithms.example import ExampleAlgorithm
from .algorithms.read_meanings import ReadMeaningsAlgorithm
from .algorithms.setup import SetupAlgorithm
from .common import COMMANDS, PROVIDER, icon, tr


class Provider(QgsProcessingProvider):
    faults_mapped = pyqtSignal(str)  # the GeoPackage that shows why a run failed

    def id(self) -> str:
        return PROVIDER

    def name(self) -> str:
        return tr("Sensor Placement")

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for command in COMMANDS:
            self.addAlgorithm(CommandAlgorithm(command))
        self.addAlgorithm(ExampleAlgorithm())
        self.addAlgorithm(ReadMeaningsAlgorithm())
        self.addAlgorithm(SetupAlgorithm())
        self.addAlgorithm(CheckInstallationAlgorithm())
