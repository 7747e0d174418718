"""Small helpers for building the pages."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsDoubleSpinBox, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QEvent, QSize, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

# The kinds of layer that a box may offer. They combine with |.
POINTS = QgsMapLayerProxyModel.Filter.PointLayer
LINES = QgsMapLayerProxyModel.Filter.LineLayer
POLYGONS = QgsMapLayerProxyModel.Filter.PolygonLayer
TABLES = QgsMapLayerProxyModel.Filter.NoGeometry
RASTERS = QgsMapLayerProxyModel.Filter.RasterLayer


class Form(QFormLayout):
    """Labelled widgets, one below the other."""

    def __init__(self) -> None:
        super().__init__()
        self.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add(self, label: str, widget: QWidget, tip: str = "", detail: QWidget | None = None) -> None:
        """A `detail` stands below the widget, and takes no room while it is hidden."""
        widget.setToolTip(tip)
        widget.setAccessibleName(label)  # messages call it by this too
        if detail is None:
            self.addRow(label, widget)
            return
        both = QVBoxLayout()
        both.setSpacing(2)
        both.addWidget(widget)
        both.addWidget(detail)
        self.addRow(label, both)


class FittedArea(QScrollArea):
    """As tall as its wrapped texts where there is room for that. Otherwise they scroll."""

    def __init__(self, page: QWidget) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.setWidget(page)

    def sizeHint(self) -> QSize:
        """With room for the scroll bar, or the lines that it makes wrap would keep it there."""
        text_width = self.width() - self.verticalScrollBar().sizeHint().width()
        return QSize(self.widget().minimumSizeHint().width(), self.widget().heightForWidth(text_width))

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            self.updateGeometry()
        return bool(super().viewportEvent(event))


def button(text: str, tip: str, slot: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tip)
    made.clicked.connect(lambda _checked=False: slot())
    return made


def row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def paragraph(text: str = "") -> QLabel:
    """Plain text, so that markup in an id is only text."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def choice_box(texts: Mapping[str, str]) -> QComboBox:
    """`texts` holds what is shown for each value."""
    box = QComboBox()
    _keep_narrow(box)
    for value, text in texts.items():
        box.addItem(text, value)
    return box


def layer_box(kinds: QgsMapLayerProxyModel.Filters) -> QgsMapLayerComboBox:
    """Blank at first."""
    box = QgsMapLayerComboBox()
    _keep_narrow(box)
    box.setAllowEmptyLayer(True)
    box.setFilters(kinds)
    box.setLayer(None)
    return box


def layer_id(box: QgsMapLayerComboBox) -> str | None:
    layer = box.currentLayer()
    return None if layer is None else str(layer.id())


def field_box(layers: QgsMapLayerComboBox) -> QgsFieldComboBox:
    """It offers the fields of whichever layer is chosen in `layers`."""
    box = QgsFieldComboBox()
    _keep_narrow(box)
    box.setAllowEmptyFieldName(True)
    layers.layerChanged.connect(box.setLayer)
    return box


def optional_number_box(blank_text: str, most: float = 1e9) -> QgsDoubleSpinBox:
    """0 stands for no number."""
    box = QgsDoubleSpinBox()
    box.setRange(0, most)
    box.setSpecialValueText(blank_text)
    box.setClearValue(0)
    box.setMinimumWidth(12 * box.fontMetrics().averageCharWidth())  # or its largest number would widen the panel
    return box


def _keep_narrow(box: QComboBox) -> None:
    """So that a long item does not widen the panel."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(10)


def ink_of(widget: QWidget) -> QColor:
    """For text painted on its base colour. QGIS's dark themes leave the palette's own colour of text dark."""
    return QColor("#dddddd" if widget.palette().base().color().lightnessF() < 0.5 else "#111111")


def scrolling(page: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setWidget(page)
    return area
