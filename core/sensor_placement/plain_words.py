"""Texts for a reader who has neither the command line nor the analyst's folders."""

import re

from .options import OPTIONS
from .terms import Terms, terms_in_use

_LABELS = Terms({option.flag: f"“{option.label}”" for option in OPTIONS.values()})
# From the root, a drive, a share or a dot to the last separator. A folder's name may hold single spaces.
_FOLDERS = re.compile(
    r"""(?<![^\s(‘“"'=])(?:[A-Za-z]:|~|\.\.?|\\)?[/\\](?:[^\s/\\:*?"<>|]+(?:(?<![.,;]) [^\s/\\:*?"<>|]+)*[/\\])+"""
)
_TEMPORARY_COPY = re.compile(r"copy-of-\w+(?:\.gpkg)?")  # as QGIS names the files that it hands to the engine


def plain(text: str) -> str:
    """With each option called by its label, and each file by its name alone.

    A result of an earlier release may speak of QGIS's copy of a layer, whose own name it does not have.
    """
    text = _LABELS.text(terms_in_use().text(text))
    return _TEMPORARY_COPY.sub("a layer of the project", _FOLDERS.sub("", text))
