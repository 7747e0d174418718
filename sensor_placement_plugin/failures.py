"""Any failure, as a message for the user."""

from __future__ import annotations

import traceback

from qgis.core import Qgis, QgsMessageLog, QgsProcessingException, QgsProcessingFeedback

from .common import PluginError, tr


class FailureKeeper(QgsProcessingFeedback):
    """Feedback that is told the error which ended its run. Processing itself passes on only the text."""

    failure: Exception | None = None


def explained(error: Exception) -> str:
    """Call it while `error` is being handled: the traceback of an unforeseen one goes to the log."""
    if isinstance(error, (PluginError, QgsProcessingException, OSError)):
        return str(error)
    QgsMessageLog.logMessage(traceback.format_exc(), "Sensor Placement", Qgis.MessageLevel.Warning)
    message = tr("Something went wrong in the plugin: {!r}. The Sensor Placement tab of the log has details.")
    return message.format(error)
