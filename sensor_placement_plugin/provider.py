"""The Processing provider: one algorithm for each of the engine's commands, and four of the plugin's own."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider, QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QIcon

from . import groups
from .algorithms.check_installation import CheckInstallationAlgorithm
from .algorithms.command import CommandAlgorithm
from .algorithms.example import ExampleAlgorithm
from .algorithms.read_meanings import ReadMeaningsAlgorithm
from .algorithms.setup import SetupAlgorithm
from .common import COMMANDS, PROVIDER, icon, tr


class Provider(QgsProcessingProvider):
    faults_mapped = pyqtSignal(str)  # the GeoPackage that shows why a run failed
    # Of a GeoPackage that is on the map. A run emits them from its own thread.
    rewrite_began = pyqtSignal(str)
    rewrite_ended = pyqtSignal(str)  # whether or not it succeeded

    def __init__(self) -> None:
        super().__init__()
        self.rewrite_ended.connect(self._refresh_layers)

    def _refresh_layers(self, path: str) -> None:
        """Even if the run is to load nothing, as the layers would show its data under an earlier legend."""
        groups.refresh_group(path, QgsProject.instance())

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
