"""Bringing a layout's pages and items up to date, around what the user has changed.

Each of our items has a role, and remembers how we last set it. What differs from that is the user's doing, and stays.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemPage,
    QgsLayoutObject,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
)
from qgis.PyQt.QtCore import QRectF

Item = TypeVar("Item", bound=QgsLayoutItem)
Owner = Any  # a layout, or one of its items: whatever has custom properties

_PREFIX = "sensor_placement/"


def noted(owner: Owner, key: str, default: Any = None) -> Any:
    """What `note` has stored. It is saved with the project."""
    text = owner.customProperty(_PREFIX + key)
    return json.loads(text) if text else default


def note(owner: Owner, key: str, value: Any) -> None:
    owner.setCustomProperty(_PREFIX + key, json.dumps(value))


def is_news(owner: Owner, key: str, value: Any) -> bool:
    """Notes the value. Does it differ from the one before?"""
    differs = bool(noted(owner, key) != value)
    note(owner, key, value)
    return differs


def role_of(part: QgsLayoutObject) -> str:
    return str(noted(part, "role", ""))


def items_of(layout: QgsPrintLayout, kind: type[Item]) -> list[Item]:
    return [item for item in layout.items() if isinstance(item, kind)]


class Sheet:
    """One pass over a layout: ask for each page and item in turn, then `finish`. Boxes are in millimetres."""

    def __init__(self, layout: QgsPrintLayout) -> None:
        self.layout = layout
        self._pages = layout.pageCollection()
        self._made_before = set(noted(layout, "roles", []))  # one of these that is missing, the user has deleted
        self._wanted: set[str] = set()
        self._last_page = -1
        self._by_role: dict[str, list[QgsLayoutItem]] = defaultdict(list)
        for item in items_of(layout, QgsLayoutItem):
            self._by_role[role_of(item)].append(item)

    def page(self, role: str) -> int | None:
        """Its number; None if the user has deleted it. A new one follows the one that was asked for before."""
        self._wanted.add(role)
        if self._by_role[role]:
            self._last_page = self._pages.pageNumber(self._by_role[role][0])
        elif role in self._made_before:
            return None
        else:
            page = QgsLayoutItemPage(self.layout)
            page.setPageSize("A4", QgsLayoutItemPage.Orientation.Landscape)
            note(page, "role", role)
            self._last_page += 1
            self._pages.insertPage(page, self._last_page)
        return self._last_page

    def items(self, role: str, page: int | None, box: QRectF, make: Callable[[], Item]) -> list[Item]:
        """The item with this role, which `make` makes the first time, and any copies of it. None, once deleted."""
        self._wanted.add(role)
        found = self._by_role[role]
        if not found and role not in self._made_before and page is not None:
            item = make()
            item.setId(role)
            note(item, "role", role)
            if item.scene() is None:
                self.layout.addLayoutItem(item)
            found.append(item)
        for item in found:
            if page is not None and noted(item, "place") in (None, _place_of(item)):
                item.attemptResize(QgsLayoutSize(box.width(), box.height()))
                item.attemptMove(QgsLayoutPoint(box.left(), box.top()), page=page)
                note(item, "place", _place_of(item))
        return list(found)

    def finish(self) -> None:
        """Remove what the design no longer needs. A page stays while it holds something of the user's."""
        spare = [item for role, items in self._by_role.items() if role and role not in self._wanted for item in items]
        pages = [item for item in spare if isinstance(item, QgsLayoutItemPage)]
        for item in spare:
            if item not in pages:
                self.layout.removeLayoutItem(item)
        for page in pages:
            on_it = self._pages.itemsOnPage(self._pages.pageNumber(page))
            if all(isinstance(item, QgsLayoutItemPage) for item in on_it):
                self._pages.deletePage(page)
        note(self.layout, "roles", sorted(self._wanted))


def _place_of(item: QgsLayoutItem) -> list[float]:
    corner = item.pagePos()
    return [round(length, 1) for length in (corner.x(), corner.y(), item.rect().width(), item.rect().height())]
