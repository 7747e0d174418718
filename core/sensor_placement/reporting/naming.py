"""Telling a design by its name from another with the same aim and number of sensors."""

import json
from typing import Any

from ..options import GROUPS, OPTIONS
from ..results.setting_texts import UNSET_WORDS, setting_of
from ..results.setting_words import label_of
from ..saved.design import Asked
from ..saved.study_file import StudyFile

_MOST_DIFFERENCES = 2
_COMPARED = tuple(
    option.name
    for group in ("sites", "goal", "scenario", "health", "solving")
    for option in GROUPS[group]
    if option.name not in ("objective", "sensors")  # every name has these
)
_SHORT_KINDS = ("int", "float", "duration", "choice")


def told_apart(name: str, asked: Asked, saved: StudyFile) -> str:
    """`name`, and if the study has a design of that name, how `asked` differs from its question."""
    if name not in saved.names:
        return name
    differences = _differences(asked, saved.asked(saved.design(name)))
    if len(differences) > _MOST_DIFFERENCES:
        differences = [*differences[:_MOST_DIFFERENCES], "and more"]
    return ", ".join([name, *differences])


def _differences(asked: Asked, other: Asked) -> list[str]:
    options = json.loads(asked.settings)
    other_options = json.loads(other.settings)
    names = [name for name in _COMPARED if setting_of(options, name) != setting_of(other_options, name)]
    told = [] if asked.network == other.network else ["another network"]
    if "duration" in names and len(names) + len(told) > 1:  # unless it is given, it follows from the others
        names.remove("duration")
    return told + [_phrase(options, name) for name in names]


def _phrase(options: dict[str, Any], name: str) -> str:
    """Such as "least spacing 500 m". A list of nodes or a layer would be too long for a name."""
    label, _, unit = label_of(name).removesuffix(")").partition(" (")
    words = label.lower()
    is_unset = options.get(name, OPTIONS[name].default) in (None, [], ())
    if is_unset:
        return f"{words}: {UNSET_WORDS[name]}" if name in UNSET_WORDS else f"no {words}"
    if OPTIONS[name].kind not in _SHORT_KINDS:
        return f"{words} changed"
    return " ".join(filter(None, [words, setting_of(options, name), unit]))
