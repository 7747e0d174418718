"""Sensor Placement for QGIS. This side imports only qgis and the standard library."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import SensorPlacementPlugin

    return SensorPlacementPlugin(iface)
