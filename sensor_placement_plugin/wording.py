"""What QGIS calls the things that the engine knows by a flag or a path."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from .common import OPTIONS, Terms, options_of, tr
from .engine.warm import WarmEngine
from .failures import FailureKeeper


class PanelFeedback(FailureKeeper):
    """Of a run that the panel started, whose messages name the panel's controls."""

    terms: Terms | None = None
    engine: WarmEngine | None = None  # the panel's own, for the run to use


def control(label: str) -> str:
    return f"“{label}”"


def processing_terms() -> Terms:
    """Each flag is called by the label of its parameter."""
    return Terms({option.flag: control(tr(option.label)) for option in OPTIONS.values()})


def panel_terms(labels: Mapping[str, str]) -> Terms:
    """`labels` has those of the panel's controls: by option, or by a field of the mapping such as reservoirs.head.

    They also reword a result that was made in Processing, and leave alone one that is in the panel's terms already.
    """
    in_processing = processing_terms().names
    under_more_options = {option.name for option in options_of("place")}
    names = {}
    for option in OPTIONS.values():
        parameter = in_processing[option.flag]
        if option.name in labels:
            name = control(labels[option.name])
        elif option.name in under_more_options:
            name = tr("{} under More options").format(parameter)
        else:
            name = tr("{} in the Processing Toolbox").format(parameter)
        names[option.flag] = name
        names[parameter] = name
    names.update({name: name for name in names.values()})
    for field, label in labels.items():
        if "." in field:
            for mapping in (OPTIONS["map"].flag, f"{in_processing[OPTIONS['map'].flag]} set to"):
                names[f"as in {mapping} {field}=FIELD"] = tr("in {}").format(control(label))
    return Terms(names)


def names_of_copy(path: Path, name: str) -> dict[str, str]:
    """`name` for each way in which the engine may spell the path of a temporary copy."""
    spellings = (str(path), os.path.realpath(path), path.as_posix(), path.name, path.stem)
    return dict.fromkeys(spellings, name)


def layer_called(name: str) -> str:
    """Not in the quotes of a control, or a layer called Zones would pass for the parameter."""
    return f"‘{name}’"
