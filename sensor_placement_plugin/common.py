"""What every part of the plugin needs: its folders, its words, and the engine's option declarations."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

FOLDER = Path(__file__).resolve().parent
# The zip carries the engine's source inside the plugin; a checkout has it one level up.
PROJECT = FOLDER if (FOLDER / "core").is_dir() else FOLDER.parent
ENGINE_SOURCE = PROJECT / "core" / "sensor_placement"
PROVIDER = "sensorplacement"
HELP_SCHEME = "sensorplacement-help"  # of the addresses that open a page of the manual in our own window

Values = dict[str, Any]  # the parameters or the outputs of an algorithm, by name


class PluginError(Exception):
    """A failure with a message for the user: the cause and the remedy."""


def tr(text: str) -> str:
    return str(QCoreApplication.translate("SensorPlacement", text))


def icon() -> QIcon:
    return QIcon(str(FOLDER / "icon.svg"))


def _load_declarations(module: str) -> ModuleType:
    """One of the engine's files that keep to the standard library. Its __init__.py needs a newer Python than QGIS's."""
    package = f"{__package__}.declarations"
    if package not in sys.modules:
        sys.modules[package] = ModuleType(package)
        sys.modules[package].__path__ = [str(ENGINE_SOURCE)]
    try:
        return importlib.import_module(f"{package}.{module}")
    except ModuleNotFoundError as error:
        raise PluginError("The plugin is incomplete. Install it again.") from error


if TYPE_CHECKING:  # mypy sees the engine as an ordinary package
    from sensor_placement import glossary as glossary
    from sensor_placement import meanings as meanings
    from sensor_placement.command_records import COMMANDS as COMMANDS
    from sensor_placement.command_records import Command as Command
    from sensor_placement.objectives import AIMS as AIMS
    from sensor_placement.option import HOUR as HOUR
    from sensor_placement.option import Option as Option
    from sensor_placement.options import LAYER_ROLES as LAYER_ROLES
    from sensor_placement.options import LINK_LAYERS as LINK_LAYERS
    from sensor_placement.options import OPTIONS as OPTIONS
    from sensor_placement.options import options_of as options_of
    from sensor_placement.plain_words import plain as plain
    from sensor_placement.terms import Terms as Terms
else:
    glossary = _load_declarations("glossary")
    meanings = _load_declarations("meanings")
    COMMANDS = _load_declarations("command_records").COMMANDS
    Command = _load_declarations("command_records").Command
    AIMS = _load_declarations("objectives").AIMS
    HOUR = _load_declarations("option").HOUR
    Option = _load_declarations("option").Option
    LAYER_ROLES = _load_declarations("options").LAYER_ROLES
    LINK_LAYERS = _load_declarations("options").LINK_LAYERS
    OPTIONS = _load_declarations("options").OPTIONS
    options_of = _load_declarations("options").options_of
    plain = _load_declarations("plain_words").plain
    Terms = _load_declarations("terms").Terms
