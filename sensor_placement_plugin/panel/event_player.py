"""Events on the map. Unless the Temporal Controller is set to one, QGIS draws all of its frames at once."""

from __future__ import annotations

import math

from qgis.core import QgsProject
from qgis.gui import QgisInterface

from .. import geopackages, groups
from ..common import OPTIONS, tr
from .map_view import cue, play, stop_playing


class EventPlayer:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._project = QgsProject.instance()
        self._cued = ""  # the file that the controller is set to

    def play(self, path: str, step_seconds: int) -> None:
        groups.set_shown(groups.load_group(path, self._project, tr("Event")), True)
        self._cue(path, step_seconds)
        play(self._iface)

    def cue_any(self) -> None:
        """Show the first frame of an event that has come to the map, with a project or from Processing."""
        files = groups.files_on_map(self._project, geopackages.EVENT)
        readable = [file for file in files if geopackages.kind_of(file)]
        if self._cued not in readable:
            self.stop()
            shown = [file for file in readable if groups.is_checked(file, "alarms", self._project)]
            if readable:
                path = (shown or readable)[0]
                self._cue(path, _step_of(path))

    def end(self, path: str) -> None:
        """Take it off the map."""
        groups.remove_group(path, self._project)
        self.cue_any()

    def stop(self) -> None:
        if self._cued:
            stop_playing(self._iface)
            self._cued = ""

    def _cue(self, path: str, step_seconds: int) -> None:
        cue(self._iface, geopackages.open_layer(path, "alarms"), step_seconds)
        self._cued = path


def _step_of(path: str) -> int:
    """In seconds. Each feature lasts a whole number of the simulation's steps."""
    features = [each for name in ("alarms", "plume") for each in geopackages.open_layer(path, name).getFeatures()]
    usual: int = OPTIONS["quality_step"].default
    return math.gcd(usual, *(feature["begin"].secsTo(feature["end"]) for feature in features))
