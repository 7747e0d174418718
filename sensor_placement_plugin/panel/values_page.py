"""Step 1: what the values in the layers mean, and which features to keep."""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import NULL, QgsFeatureRequest, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QMenu, QMessageBox, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from ..algorithms.codes import value_map
from ..common import PluginError, Values, meanings, tr
from .value_table import MOST_LISTED, ValueTable, unread_value
from .widgets import Form, button, paragraph, row

if TYPE_CHECKING:
    from sensor_placement.api.results import FieldValue
    from sensor_placement.meanings import Filter


class ValuesPage(QWidget):
    changed = pyqtSignal()
    field_chosen = pyqtSignal(str, str)  # a role, and a field of its layer
    import_requested = pyqtSignal()
    export_requested = pyqtSignal()

    def __init__(self, layers: Mapping[str, QgsMapLayerComboBox]) -> None:
        """`layers` has the box in which each role's layer is chosen."""
        super().__init__()
        self.setWindowTitle(tr("Values"))
        self._layers = layers
        self.notice = paragraph()
        self.table = ValueTable()
        self.fields = QMenu(self)
        self.filters = {role: QLineEdit(clearButtonEnabled=True) for role in layers}
        self.filter_group = QgsCollapsibleGroupBoxBasic()
        self._filter_form = Form()
        self._lay_out()
        self.fields.aboutToShow.connect(self._offer_fields)
        for signal in (self.table.changed, *(edit.textChanged for edit in self.filters.values())):
            signal.connect(self.changed)
        for signal in (self.changed, *(box.layerChanged for box in layers.values())):
            signal.connect(self._refresh)
        self._refresh()

    def _lay_out(self) -> None:
        add = QPushButton(tr("Add field"))
        add.setToolTip(tr("List the values of another field, such as an owner, to give them meanings."))
        add.setMenu(self.fields)
        buttons = (
            add,
            button(tr("Import…"), tr("Add the meanings and filters of a file."), self.import_requested.emit),
            button(tr("Export…"), tr("Save your meanings and filters for reuse."), self.export_requested.emit),
            button(tr("Clear"), tr("Delete all your meanings and filters."), self._clear),
        )
        for role, edit in self.filters.items():
            edit.setPlaceholderText(tr("such as owner = 'City'"))
            self._filter_form.add(tr(role.capitalize()), edit, tr("Keeps the features that meet this SQL condition."))
        self.filter_group.setLayout(self._filter_form)
        self.filter_group.setCollapsed(True)
        self.table.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.table.setMinimumHeight(8 * self.fontMetrics().height())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(4)
        layout.addWidget(self.notice)
        layout.addWidget(self.table, stretch=1)
        layout.addLayout(row(*buttons))
        layout.addWidget(self.filter_group)

    def _refresh(self) -> None:
        if questions := self.table.open_questions():
            self.notice.setText(tr("Say what the marked values mean ({:,} left), and check again.").format(questions))
        elif self.table.has_values:
            self.notice.setText(tr("Grey is how a value was read. To change it, choose a meaning and check again."))
        else:
            self.notice.setText(tr("Check the model to list its statuses, valve types, materials and codes."))
        count = len(self._given_filters())
        self.filter_group.setTitle(tr("Filters ({})").format(count) if count else tr("Filters"))
        for role, edit in self.filters.items():
            is_offered = role == "pipes" or self._layers[role].currentLayer() is not None or bool(edit.text())
            for widget in (edit, self._filter_form.labelForField(edit)):
                widget.setVisible(is_offered)

    def show_values(self, values: Sequence[FieldValue]) -> None:
        self.table.show_values(values)
        self._refresh()

    def remembered(self) -> dict[str, QWidget]:
        """The widgets whose values the project keeps, by key."""
        return {"MEANINGS": self.table} | {f"FILTER_{role.upper()}": edit for role, edit in self.filters.items()}

    def parameters(self) -> Values:
        return {
            "MEANING": "\n".join(answer.text for answer in self.table.answers),
            "FILTER": "\n".join(given.text for given in self._given_filters()),
        }

    def _given_filters(self) -> list[Filter]:
        conditions = {role: edit.text().strip() for role, edit in self.filters.items()}
        return [meanings.Filter(role, condition) for role, condition in conditions.items() if condition]

    def clear_filters(self) -> None:
        for edit in self.filters.values():
            edit.clear()

    def _clear(self) -> None:
        answer = QMessageBox.question(self, tr("Clear"), tr("Delete all your meanings and filters?"))
        if answer == QMessageBox.StandardButton.Yes:
            self.table.setText("")
            self.clear_filters()

    # Another field

    def _offer_fields(self) -> None:
        self.fields.clear()
        for role, box in self._layers.items():
            if box.currentLayer() is not None:
                menu = self.fields.addMenu(tr(role.capitalize()))
                for name in box.currentLayer().fields().names():
                    menu.addAction(
                        name.replace("&", "&&"), lambda role=role, name=name: self.field_chosen.emit(role, name)
                    )
        if self.fields.isEmpty():
            self.fields.addAction(tr("Choose the layers first.")).setEnabled(False)

    def list_field(self, role: str, field: str) -> None:
        layer = self._layers[role].currentLayer()
        counts = _counts(layer, field)
        if not 0 < len(counts) <= MOST_LISTED:
            message = tr("The field {} has {:,} different values, and the table takes 1 to {}. Use a filter.")
            raise PluginError(message.format(field, len(counts), MOST_LISTED))
        descriptions = value_map(layer, field)
        self.table.add_field(
            [
                unread_value(role, field, value, description=descriptions.get(value, ""), count=count)
                for value, count in counts.most_common()
            ]
        )
        self._refresh()

    # Files

    def export_to(self, path: str) -> None:
        filters = [(role, "", condition, meanings.FILTER) for role, condition in self._given_filters()]
        try:
            with open(path, "w", encoding="utf-8-sig", newline="") as file:  # Excel needs the mark to read UTF-8
                csv.writer(file).writerows([meanings.HEADINGS, *self.table.answers, *filters])
        except OSError as error:
            message = tr("{} cannot be written ({}). Close it in other programs, or choose another file.")
            raise PluginError(message.format(path, error.strerror)) from error

    def take_import(self, read: Mapping[str, Any]) -> None:
        """The file's rows replace those on the same value, and its filters those of the same layer."""
        conditions: dict[str, list[str]] = {}
        for role, condition in read["filters"]:
            if role not in self.filters:
                raise PluginError(tr("The panel has no filter for the {}. Delete that row of the file.").format(role))
            conditions.setdefault(role, []).append(condition)
        self.table.add_answers(meanings.Answer(*answer) for answer in read["meanings"])
        for role, own in conditions.items():
            self.filters[role].setText(own[0] if len(own) == 1 else " AND ".join(f"({each})" for each in own))


def _counts(layer: QgsVectorLayer, field: str) -> Counter[str]:
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    request.setSubsetOfAttributes([field], layer.fields())
    return Counter(_as_the_engine_writes(feature[field]) for feature in layer.getFeatures(request))


def _as_the_engine_writes(value: object) -> str:
    if value is None or value == NULL:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
