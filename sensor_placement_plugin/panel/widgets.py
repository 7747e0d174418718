"""Small helpers for building the pages."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QLabel, QPushButton, QScrollArea, QWidget


def button(text: str, tip: str, slot: Callable[[], Any]) -> Any:
    made = QPushButton(text)
    made.setToolTip(tip)
    made.clicked.connect(lambda _checked=False: slot())
    return made


def row(*widgets: Any) -> Any:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def paragraph(text: str = "") -> Any:
    """Plain text, so that markup in an id is only text."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def narrow(box: Any) -> Any:
    """A combo box whose long items do not widen the panel."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(10)
    return box


def choices(items: list[tuple[str, str]]) -> Any:
    """From pairs of value and text."""
    box = narrow(QComboBox())
    for value, text in items:
        box.addItem(text, value)
    return box


def form(rows: list[tuple[str, Any, str]]) -> Any:
    """From a label, a widget and its help."""
    layout = QFormLayout()
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for label, widget, tip in rows:
        widget.setToolTip(tip)
        layout.addRow(label, widget)
    return layout


def scrolling(page: QWidget) -> Any:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setWidget(page)
    return area
