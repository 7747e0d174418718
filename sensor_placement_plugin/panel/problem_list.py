"""The list of a network's findings and of the problems in its data."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QTreeWidget, QTreeWidgetItem

from ..common import tr
from .listing import Entry, Place, counted_repairs
from .telling_apart import TellingApart

_MOST_LISTED = 300  # features of one entry
# What an item holds besides its text
_ENTRY_INDEX = Qt.ItemDataRole.UserRole
_PLACE_INDEX = Qt.ItemDataRole.UserRole + 1


class ProblemList(QTreeWidget):
    advised = pyqtSignal(str)  # the cause and the remedy of the chosen problem
    located = pyqtSignal(QgsGeometry, QgsCoordinateReferenceSystem)  # its place, if it has one

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setIndentation(14)
        self.setItemDelegate(TellingApart(self))
        self.header().sectionResized.connect(lambda *_sizes: self.scheduleDelayedItemsLayout())
        self.entries: Sequence[Entry] = ()
        self.currentItemChanged.connect(lambda item, _before: self._announce(item))

    def fill(self, entries: Sequence[Entry]) -> None:
        """The advice on the first is given at once."""
        self.entries = ()  # clearing moves the current item
        self.clear()
        self.entries = entries
        repairs = QTreeWidgetItem([counted_repairs(entries)])  # one line, so that they hide no warning
        for index, entry in enumerate(entries):
            parent = repairs if entry.severity == "repair" else self.invisibleRootItem()
            parent.addChild(_item_of_entry(entry, index))
        if repairs.childCount():
            self.addTopLevelItem(repairs)
        self.advised.emit(_advice(entries[0]) if entries else "")

    def _announce(self, item: QTreeWidgetItem | None) -> None:
        if item is None or not self.entries or item.isDisabled():
            return
        if item.data(0, _ENTRY_INDEX) is None:
            self.advised.emit(tr("Most registers need these. Unfold the line to see each one."))
            return
        entry = self.entries[item.data(0, _ENTRY_INDEX)]
        place = entry.places[item.data(0, _PLACE_INDEX)] if entry.places else None
        self.advised.emit(_advice(entry, place))
        if place is not None and not place.point.isNull():
            self.located.emit(place.point, place.crs if place.crs.isValid() else QgsProject.instance().crs())


def _mention(place: Place) -> str:
    return f"{place.name} ({place.detail})" if place.detail else place.name


def _advice(entry: Entry, place: Place | None = None) -> str:
    named = f": {_mention(place)}" if place is not None and place.name else ""
    return f"{entry.message[0].upper()}{entry.message[1:]}{named}. {entry.remedy}".strip()


def _item_of_entry(entry: Entry, index: int) -> QTreeWidgetItem:
    """With a child for each feature. A problem of a whole layer names no feature."""
    titles = {
        "question": tr("Question"),
        "error": tr("Error"),
        "warning": tr("Warning"),
        "note": tr("Note"),
        "assumption": tr("Assumed"),
        "repair": tr("Repaired"),
    }
    names_features = any(place.name for place in entry.places)
    count = f" ({len(entry.places):,})" if names_features and entry.layer else ""  # a finding has it in its words
    parts = [titles[entry.severity] + count, entry.layer, entry.message]
    parent = _item(": ".join(filter(None, parts)), index, 0)
    if names_features:
        for position, place in enumerate(entry.places[:_MOST_LISTED]):
            parent.addChild(_item(_mention(place), index, position))
    if len(entry.places) > _MOST_LISTED:
        QTreeWidgetItem(parent, [tr("The map's layers have the rest.")]).setDisabled(True)
    return parent


def _item(text: str, entry_index: int, place_index: int) -> QTreeWidgetItem:
    item = QTreeWidgetItem([text])
    item.setData(0, _ENTRY_INDEX, entry_index)
    item.setData(0, _PLACE_INDEX, place_index)
    return item
