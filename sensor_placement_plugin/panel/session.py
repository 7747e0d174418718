"""What the parts of the panel share."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsProject
from qgis.gui import QgisInterface

from .edit_guard import EditGuard
from .event_player import EventPlayer
from .memory import Memory
from .status import Status


class Session(NamedTuple):
    iface: QgisInterface
    project: QgsProject
    status: Status
    memory: Memory
    guard: EditGuard
    events: EventPlayer
