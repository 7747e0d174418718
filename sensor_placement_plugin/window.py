"""What the plugin adds to QGIS's window: the panel, a menu, a toolbar button and the check of the installation."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction, QToolButton

from .check_window import CheckWindow
from .common import icon, tr
from .dialog import run_dialog
from .help import CONTENTS, HelpWindow
from .panel.dock import Panel, Step
from .panel.print_layout import LayoutKeeper

_HELP_OF_STEPS = {
    Step.NETWORK: "docs/tutorial.md#1-the-network",
    Step.QUESTION: "docs/tutorial.md#2-the-question",
    Step.RESULT: "docs/tutorial.md#3-the-result",
}


class WindowParts:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self.panel = Panel(iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self.layout_keeper = LayoutKeeper(QgsProject.instance())
        self.panel.studies.design_shown.connect(self.layout_keeper.follow_all)
        self.check_window = CheckWindow(iface.mainWindow())
        self.help_window = HelpWindow(iface.mainWindow())
        self._add_help_button()
        self.menu = iface.pluginMenu().addMenu(icon(), tr("&Sensor Placement"))
        self._open_panel = self._add_to_menu(tr("Sensor Placement Panel"), self.panel.open)
        self._add_to_menu(tr("Place Sensors…"), self.panel.place_from_dialog)
        self._add_to_menu(tr("Import EPANET Model…"), self.panel.import_model)
        self._add_to_menu(tr("Save as WNTR Network…"), self.panel.save_for_wntr)
        self._add_to_menu(tr("Set Up the Engine…"), lambda: run_dialog("setup"))
        self._add_to_menu(tr("Check the Installation…"), self.check_window.check)
        self._add_to_menu(tr("Help"), lambda: self.help_window.open_page(CONTENTS))
        iface.addToolBarIcon(self._open_panel)

    def _add_help_button(self) -> None:
        """Beside the tabs, where it takes no height."""
        tabs = self.panel.tabs
        button = QToolButton(text=tr("Help"), toolTip=tr("The manual, at this step."))
        button.clicked.connect(lambda _checked=False: self.help_window.open_page(_HELP_OF_STEPS[tabs.currentIndex()]))
        tabs.setCornerWidget(button)

    def _add_to_menu(self, text: str, slot: Callable[[], object]) -> QAction:
        action = self.menu.addAction(icon(), text)
        action.triggered.connect(lambda _checked=False: slot())
        return action

    def remove(self) -> None:
        """Stop whatever is running, and leave nothing behind."""
        self._iface.removeToolBarIcon(self._open_panel)
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()
        self.layout_keeper.shut_down()
        self.panel.shut_down()
        self._iface.removeDockWidget(self.panel)
        self.panel.deleteLater()
        self.check_window.status.shut_down()
        self.check_window.deleteLater()
        self.help_window.shut_down()
        self.help_window.deleteLater()
