"""Texts for a reader who has neither the command line nor the analyst's folders.

QGIS loads this file too, so it keeps to the standard library and to Python 3.9.
"""

import re

from .options import LAYER_ROLES, OPTIONS
from .terms import Terms, terms_in_use

_LABELS = Terms(
    {f"--{role}": f"“{role.capitalize()}”" for role in LAYER_ROLES}
    | {option.flag: f"“{option.label}”" for option in OPTIONS.values()}
)
_FOLDERS = re.compile(
    r"""
    (?<![^\s(‘“"'=])                      # at the start of a word,
    (?:[A-Za-z]:|~|\.\.?|\\)?[/\\]        # a drive, a share or the root,
    (?:
        (?:(?![^\s/\\]*\.\w+[ ,.;:)])     # then folders, whose names may hold spaces: but a file's name ends the path,
        [^\s/\\:*?"<>|]+(?<![.,;])[ ])*   # and so does the end of a clause
        [^\s/\\:*?"<>|]+[/\\]
    )+
    """,
    re.VERBOSE,
)
# QGIS hands the engine copies of its layers. Early releases told them only by their folder.
_EARLY_COPY = re.compile(r"(?<=[/\\])(?:sensor-placement-|processing_)\w+[/\\](?:\w+[/\\])*\w+\.gpkg")
_COPY = re.compile(r"copy-of-\w+(?:\.gpkg)?")


def plain(text: str) -> str:
    """With each option called by its label, and each file by its name alone.

    A result of an earlier release may speak of QGIS's copy of a layer, whose own name it does not have.
    """
    text = _LABELS.text(terms_in_use().text(text))
    text = _FOLDERS.sub("", _EARLY_COPY.sub("copy-of-layer", text))
    return _COPY.sub("a layer of the project", text)
