"""The plugin's place in QGIS: its Processing provider, and its parts of the window."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .common import FOLDER
from .provider import Provider

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .window import WindowParts


class SensorPlacementPlugin:
    """QGIS's window calls `initGui`, and qgis_process calls `initProcessing` alone."""

    def __init__(self, iface: QgisInterface) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.window: WindowParts | None = None
        self.translator = QTranslator()
        if self.translator.load(f"sensor_placement_{QgsApplication.locale()}", str(FOLDER / "i18n")):
            QCoreApplication.installTranslator(self.translator)

    def initProcessing(self) -> Provider:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)
        return self.provider

    def initGui(self) -> None:
        from .window import WindowParts  # here, so that qgis_process loads no widgets

        provider = self.initProcessing()
        self.window = WindowParts(self.iface)
        provider.faults_mapped.connect(self.window.panel.show_faults)
        provider.rewrite_began.connect(self.window.panel.begin_rewrite)
        provider.rewrite_ended.connect(self.window.panel.end_rewrite)

    def unload(self) -> None:
        if self.window is not None:
            self.window.remove()
            self.window = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        QCoreApplication.removeTranslator(self.translator)
