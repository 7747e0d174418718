"""A front end's own names for what the engine calls by a flag or a path.

The engine words every message for the command line. A front end such as QGIS has controls in place of flags, and hands
over temporary copies of its layers. Its names for those are put in wherever a text leaves the engine.

QGIS loads this file too, so it keeps to the standard library and to Python 3.9.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

_FILE_VARIABLE = "SENSOR_PLACEMENT_TERMS"
# Under other keys, a text is data.
_KEYS_OF_SENTENCES = ("summary", "verdict_sentence", "warnings", "message", "error", "source")
_VALUE = r"\d|'?\w+\.\w+="  # how that of a flag begins: a number, or an entry such as pipes.diameter=SIZE


class Terms:
    """`names` has the words to put in place of each flag, path or other phrase."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = dict(names)
        longest_first = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        phrase = rf"(?<![\w\-/\\])(?P<phrase>{longest_first})(?![\w\-])"
        self._pattern = re.compile(rf"{phrase}(?P<value_follows> (?={_VALUE}))?")

    def text(self, text: str) -> str:
        return self._pattern.sub(self._name_for, text) if self.names else text

    def _name_for(self, found: re.Match[str]) -> str:
        name = self.names[found["phrase"]]
        if not found["value_follows"]:
            return name
        return f"{name} set to " if found["phrase"].startswith("--") else f"{name} "

    def sentences_of(self, value: Any, *, is_sentence: bool = False) -> Any:
        """A result or a message with its sentences reworded. Ids and the like stay as they are."""
        if not self.names:
            return value
        if isinstance(value, dict):
            return {key: self.sentences_of(item, is_sentence=key in _KEYS_OF_SENTENCES) for key, item in value.items()}
        if isinstance(value, list):
            return [self.sentences_of(item, is_sentence=is_sentence) for item in value]
        return self.text(value) if is_sentence and isinstance(value, str) else value

    def hand_over(self, folder: str) -> dict[str, str]:
        """Write them into `folder`. Returns the environment variable by which an engine finds them."""
        path = Path(folder) / "terms.json"
        path.write_text(json.dumps(self.names), "utf-8")
        return {_FILE_VARIABLE: str(path)}


_COMMAND_LINE = Terms({})
_in_use = ContextVar("terms", default=_COMMAND_LINE)


def terms_in_use() -> Terms:
    return _in_use.get()


@contextmanager
def terms_handed_over() -> Iterator[None]:
    """Use those of the front end that started this process, if one did."""
    path = os.environ.get(_FILE_VARIABLE)
    token = _in_use.set(Terms(json.loads(Path(path).read_text("utf-8"))) if path else _COMMAND_LINE)
    try:
        yield
    finally:
        _in_use.reset(token)
