"""Step 2: what to ask."""

from __future__ import annotations

from qgis.gui import QgsDoubleSpinBox, QgsFileWidget, QgsSpinBox
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QVBoxLayout, QWidget

from ..algorithms.parameters import SUGGESTED_SENSORS
from ..common import AIMS, HOUR, OPTIONS, Values, glossary, tr
from .file_names import GEOPACKAGE
from .selection import SelectionChoice
from .widgets import (
    POINTS,
    POLYGONS,
    TABLES,
    Form,
    button,
    choice_box,
    field_box,
    layer_box,
    layer_id,
    optional_number_box,
    paragraph,
    row,
    scrolling,
)

_LARGEST_BUDGET = 1e12


class QuestionPage(QWidget):
    """The choices, above buttons that are always in view. Labels are the options' own, as in Processing."""

    place_requested = pyqtSignal()
    curve_requested = pyqtSignal()
    more_options_requested = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.sensors = _sensors_box()
        self.hours = _hours_box()
        self.objective = _aim_box()
        self.meaning = paragraph()
        self.existing = layer_box(POINTS | TABLES)
        self.existing_selection = SelectionChoice(self.existing)
        self.candidates = layer_box(POINTS | POLYGONS | TABLES)
        self.candidate_selection = SelectionChoice(self.candidates)
        self.spacing = optional_number_box(tr("None"), OPTIONS["min_spacing"].high)
        self.budget = optional_number_box(tr("None"), _LARGEST_BUDGET)
        self.costs = layer_box(POINTS | TABLES)
        self.cost_field = field_box(self.costs)
        self.addresses = layer_box(POINTS | POLYGONS)
        self.design_name = QLineEdit(placeholderText=tr("Automatic"))
        self.output = _output_box()
        self._lay_out()
        self.objective.currentIndexChanged.connect(lambda _index: self._explain_aim())
        self.costs.layerChanged.connect(lambda layer: self.cost_field.setVisible(layer is not None))
        self.cost_field.hide()
        self._explain_aim()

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
            tr("More options…"),
            tr("These choices, with zones, events, time limits and more."),
            self.more_options_requested.emit,
        )
        choices = QWidget()
        choices.setLayout(self._form())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.setSpacing(4)
        layout.addWidget(scrolling(choices))
        layout.addLayout(row(place, curve, more))

    def _form(self) -> Form:
        form = Form()
        form.setContentsMargins(4, 4, 4, 4)
        form.setVerticalSpacing(3)

        def add(name: str, widget: QWidget, tip: str = "", detail: QWidget | None = None) -> None:
            form.add(tr(OPTIONS[name].label), widget, tip or tr(OPTIONS[name].help), detail)

        existing_tip = tr("They stay, and cost nothing. Points, each matched to its nearest node, or a table of nodes.")
        candidates_tip = tr("The allowed sites: points, areas, or a table of nodes. By default every node.")
        self.cost_field.setToolTip(tr("The field of the costs. Leave it blank if it has one of the usual names."))
        add("sensors", self.sensors)
        add("objective", self.objective, tr("What the sensors should achieve."))
        form.addRow(self.meaning)
        add("coverage_time", self.hours)
        add("existing", self.existing, existing_tip, self.existing_selection)
        add("candidates", self.candidates, candidates_tip, self.candidate_selection)
        add("min_spacing", self.spacing)
        add("budget", self.budget)
        add(
            "costs", self.costs, tr("For a budget: points with a cost, or a table of nodes and costs."), self.cost_field
        )
        add("addresses", self.addresses)
        add("design_name", self.design_name)
        form.add(
            tr("Save to"),
            self.output,
            tr("The study that gets the design. By default the open one, or a new one beside the project."),
        )
        return form

    def _explain_aim(self) -> None:
        aim = AIMS[self.objective.currentData()]
        lines = [aim.help, glossary.EVENT]
        if aim.kind in ("balance", "network"):
            lines.append(glossary.NETWORK_SCORE)
        self.meaning.setText("\n".join(map(tr, lines)))

    def remembered(self) -> dict[str, QWidget]:
        """The widgets whose values the project keeps, by key. A layer comes before what depends on it."""
        return {
            "SENSORS": self.sensors,
            "COVERAGE_HOURS": self.hours,
            "OBJECTIVE": self.objective,
            "EXISTING": self.existing,
            "EXISTING_SELECTION": self.existing_selection,
            "CANDIDATES": self.candidates,
            "CANDIDATES_SELECTION": self.candidate_selection,
            "MIN_SPACING": self.spacing,
            "BUDGET": self.budget,
            "COSTS": self.costs,
            "COST_FIELD": self.cost_field,
            "ADDRESSES": self.addresses,
            "DESIGN_NAME": self.design_name,
            "OUTPUT": self.output,
        }

    def parameters(self) -> Values:
        """Raises PluginError if only the selected features of a layer are wanted, and there are none."""
        cost_field = self.cost_field.currentField()
        return {
            "SENSORS": self.sensors.value(),
            "COVERAGE_TIME": self._coverage_time(),
            "OBJECTIVE": self.objective.currentData(),
            "EXISTING": self.existing_selection.source(),
            "CANDIDATES": self.candidate_selection.source(),
            "MIN_SPACING": self.spacing.value() or None,
            "BUDGET": self.budget.value() or None,
            "COSTS_TABLE": layer_id(self.costs),
            "COLUMN": f"costs.value={cost_field}" if cost_field else "",
            "ADDRESSES": layer_id(self.addresses),
            "DESIGN_NAME": self.design_name.text().strip(),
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


def _aim_box() -> QComboBox:
    box = choice_box({aim.name: tr(aim.label) for aim in AIMS.values()})
    for index, aim in enumerate(AIMS.values()):
        box.setItemData(index, tr(aim.help), Qt.ItemDataRole.ToolTipRole)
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
    box.lineEdit().setPlaceholderText(tr("Beside the project"))
    return box
