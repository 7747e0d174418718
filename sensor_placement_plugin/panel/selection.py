"""Whether all of a layer counts or only its selected features. The panel always says which."""

from __future__ import annotations

import json

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from ..common import PluginError, tr
from .widgets import paragraph


class SelectionChoice(QWidget):
    """For the layer that is chosen in a box. A selection ticks it, unless the user has cleared the tick."""

    def __init__(self, layers: QgsMapLayerComboBox) -> None:
        super().__init__()
        self.only = QCheckBox(tr("Selected features only"))
        self.note = paragraph()
        self._layers = layers
        self._watched: QgsVectorLayer | None = None
        self._is_declined = False
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.only)
        layout.addWidget(self.note)
        self.only.clicked.connect(self._take_choice)
        self.only.toggled.connect(self._show)
        layers.layerChanged.connect(self._watch)
        self._watch()

    def source(self) -> QgsProcessingFeatureSourceDefinition | str | None:
        """As a Processing parameter. Raises PluginError if the selection is wanted and there is none."""
        layer = self._layers.currentLayer()
        if layer is None:
            return None
        if not self.only.isChecked():
            return str(layer.id())
        if not layer.selectedFeatureCount():
            message = tr("{}: nothing is selected in ‘{}’. Select some features, or clear “{}”.")
            raise PluginError(message.format(self._layers.accessibleName(), layer.name(), self.only.text()))
        return QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)

    def state(self) -> str:
        """With the selection itself, which QGIS does not save in a project. Blank if all features count."""
        layer = self._layers.currentLayer()
        if layer is None or not self.only.isChecked():
            return ""
        return json.dumps({"selected": sorted(layer.selectedFeatureIds()), "of": layer.featureCount()})

    def restore(self, state: str) -> None:
        """In a layer that has gained or lost features the ids may mean others, so the user must select again."""
        layer = self._layers.currentLayer()
        self._watch()
        if layer is None or not state:
            return
        saved = json.loads(state)
        if saved["of"] == layer.featureCount():
            layer.selectByIds(saved["selected"])
        self.only.setChecked(True)

    def _watch(self) -> None:
        if self._watched is not None and not sip.isdeleted(self._watched):
            self._watched.selectionChanged.disconnect(self._follow_selection)
        self._watched = self._layers.currentLayer()
        if self._watched is not None:
            self._watched.selectionChanged.connect(self._follow_selection)
        self._is_declined = False
        self._follow_selection()

    def _selected_count(self) -> int:
        layer = self._layers.currentLayer()
        return 0 if layer is None else int(layer.selectedFeatureCount())

    def _follow_selection(self) -> None:
        self.only.setChecked(self._selected_count() > 0 and not self._is_declined)
        self._show()

    def _take_choice(self, checked: bool) -> None:
        self._is_declined = not checked and self._selected_count() > 0

    def _show(self) -> None:
        layer = self._layers.currentLayer()
        selected = self._selected_count()
        self.setVisible(layer is not None)
        self.only.setEnabled(selected > 0 or self.only.isChecked())
        if not selected:
            note = tr("Nothing is selected.") if self.only.isChecked() else ""
        elif self.only.isChecked():
            note = tr("Using {:,} of {:,}.").format(selected, layer.featureCount())
        else:
            note = tr("Using all {:,}, not the {:,} selected.").format(layer.featureCount(), selected)
        self.note.setText(note)
        self.note.setVisible(bool(note))
