"""What every part of the plugin needs: its folders, its words, and the engine's option declarations."""

from __future__ import annotations

import importlib.util
import re
import sys
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

FOLDER = Path(__file__).resolve().parent
# The zip carries the engine's source inside the plugin; a checkout has it one level up.
PROJECT = FOLDER if (FOLDER / "core").is_dir() else FOLDER.parent
ENGINE_SOURCE = PROJECT / "core" / "sensor_placement"
PROVIDER = "sensorplacement"


class PluginError(Exception):
    """A failure with a message for the user: the cause and the remedy."""


def tr(text: str) -> str:
    return str(QCoreApplication.translate("SensorPlacement", text))


def icon() -> QIcon:
    return QIcon(str(FOLDER / "icon.svg"))


def _load_declarations() -> Any:
    name = f"{__package__}.declarations"
    spec = importlib.util.spec_from_file_location(name, ENGINE_SOURCE / "options.py")
    if spec is None or spec.loader is None:
        raise PluginError("The plugin is incomplete. Install it again.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


declarations = _load_declarations()


def in_qgis_terms(message: str) -> str:
    """The engine names its flags; QGIS users know them by their labels."""
    labels = {option.flag: f"“{tr(option.label)}”" for option in declarations.OPTIONS.values()}
    return re.sub(r"--[a-z]+(-[a-z]+)*", lambda flag: labels.get(flag[0], flag[0]), message)
