"""Step 2: what to ask."""

from __future__ import annotations

from qgis.gui import QgsDoubleSpinBox, QgsFileWidget, QgsSpinBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..algorithms.parameters import SUGGESTED_SENSORS
from ..common import AIMS, HOUR, OPTIONS, Values, tr
from .file_names import GEOPACKAGE
from .widgets import POINTS, POLYGONS, TABLES, Form, button, choice_box, layer_box, layer_id, paragraph, row


class QuestionPage(QWidget):
    place_requested = pyqtSignal()
    curve_requested = pyqtSignal()
    more_options_requested = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.sensors = _sensors_box()
        self.hours = _hours_box()
        self.objective = choice_box({aim.name: tr(aim.label) for aim in AIMS.values()})
        self.meaning = paragraph()
        self.existing = layer_box(POINTS | TABLES)
        self.candidates = layer_box(POINTS | POLYGONS | TABLES)
        self.output = _output_box()
        self.objective.currentIndexChanged.connect(lambda _index: self._explain_aim())
        self._explain_aim()
        self._lay_out()

    def _lay_out(self) -> None:
        place = button(
            tr("Place sensors"), tr("Simulate the events and find the best sites."), self.place_requested.emit
        )
        place.setStyleSheet("font-weight: bold")
        curve = button(
            tr("How many?"),
            tr("The best result for each number of sensors, up to the one above."),
            self.curve_requested.emit,
        )
        more = button(
            tr("More options…"), tr("Budgets, spacing, zones, events and more."), self.more_options_requested.emit
        )
        layout = QVBoxLayout(self)
        layout.addLayout(self._form())
        layout.addWidget(place)
        layout.addLayout(row(curve, more))
        layout.addStretch(1)

    def _form(self) -> Form:
        form = Form()
        form.add(tr("Sensors"), self.sensors, tr("How many in all, existing ones included."))
        form.add(tr("Detect within"), self.hours, tr(OPTIONS["coverage_time"].help))
        form.add(tr("Aim"), self.objective, tr("What the sensors should achieve."))
        form.add("", self.meaning)
        form.add(
            tr("Existing sensors"),
            self.existing,
            tr("Optional. They stay. Points, each matched to its nearest node, or a table of nodes."),
        )
        form.add(
            tr("Allowed sites"),
            self.candidates,
            tr("Optional. Points, areas, or a table of nodes. By default every node."),
        )
        form.add(tr("Save to"), self.output, tr("The result GeoPackage."))
        return form

    def _explain_aim(self) -> None:
        self.meaning.setText(tr(AIMS[self.objective.currentData()].help))

    def remembered(self) -> dict[str, QWidget]:
        """The widgets whose values the project keeps, by key."""
        return {
            "SENSORS": self.sensors,
            "COVERAGE_HOURS": self.hours,
            "OBJECTIVE": self.objective,
            "EXISTING": self.existing,
            "CANDIDATES": self.candidates,
            "OUTPUT": self.output,
        }

    def parameters(self) -> Values:
        return {
            "SENSORS": self.sensors.value(),
            "COVERAGE_TIME": self._coverage_time(),
            "OBJECTIVE": self.objective.currentData(),
            "EXISTING": layer_id(self.existing),
            "CANDIDATES": layer_id(self.candidates),
        }

    def _coverage_time(self) -> str:
        """Rounded to whole steps between the sensors' readings."""
        step = OPTIONS["quality_step"].default
        steps = round(self.hours.value() * HOUR / step)
        return f"{steps * step // 60}min"


def _sensors_box() -> QgsSpinBox:
    box = QgsSpinBox()
    box.setRange(1, 1000)
    box.setValue(SUGGESTED_SENSORS)
    box.setShowClearButton(False)
    return box


def _hours_box() -> QgsDoubleSpinBox:
    box = QgsDoubleSpinBox()
    box.setRange(0.25, 240)
    box.setSingleStep(0.5)
    box.setSuffix(tr(" h"))
    box.setValue(OPTIONS["coverage_time"].default / HOUR)
    box.setShowClearButton(False)
    return box


def _output_box() -> QgsFileWidget:
    box = QgsFileWidget()
    box.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
    box.setFilter(GEOPACKAGE.pattern)
    box.lineEdit().setPlaceholderText(tr("A new file"))
    return box
