"""Where labels go, so that none hides another label or a marker. All is in pixels, with y downward."""

import itertools
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray

MARKER_RADIUS = 8
_GAPS = (MARKER_RADIUS + 1, 24, 44, 70, 100)  # from the marker's centre; beyond the first, a line leads to the label
_DIRECTIONS = ((1, -1), (1, 1), (-1, -1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1))  # as map makers prefer them
_MOST_LETTERS = 32


class Label(NamedTuple):
    """Its box, from its marker."""

    left: float
    top: float
    width: float
    height: float

    @property
    def leader(self) -> tuple[float, float] | None:
        """The nearest point of the box, if that is far enough to need a line."""
        x = min(max(0.0, self.left), self.left + self.width)
        y = min(max(0.0, self.top), self.top + self.height)
        return (x, y) if max(abs(x), abs(y)) > _GAPS[0] + 1 else None


class Page:
    """Labels are placed in the order in which they are asked for, so the most important come first."""

    def __init__(self, width: float, height: float, markers: FloatArray) -> None:
        self._size = (width, height)
        self._taken = np.hstack([markers - MARKER_RADIUS, markers + MARKER_RADIUS])

    def reserve(self, left: float, top: float, right: float, bottom: float) -> None:
        self._taken = np.vstack([self._taken, (left, top, right, bottom)])

    def place(self, marker: Sequence[float], width: float, height: float, *, may_lead: bool = True) -> Label | None:
        """None if there is no room."""
        for gap, (across, down) in itertools.product(_GAPS if may_lead else _GAPS[:1], _DIRECTIONS):
            label = Label(across * gap + (across - 1) * width / 2, down * gap + (down - 1) * height / 2, width, height)
            left = marker[0] + label.left
            top = marker[1] + label.top
            if self._is_free(left, top, left + width, top + height):
                self.reserve(left, top, left + width, top + height)
                return label
        return None

    def _is_free(self, left: float, top: float, right: float, bottom: float) -> bool:
        if left < 0 or top < 0 or right > self._size[0] or bottom > self._size[1]:
            return False
        taken = self._taken
        return not ((taken[:, 0] < right) & (taken[:, 2] > left) & (taken[:, 1] < bottom) & (taken[:, 3] > top)).any()


def shortened(text: str) -> str:
    """On one line."""
    text = " ".join(text.split())
    return text if len(text) <= _MOST_LETTERS else text[: _MOST_LETTERS - 1] + "…"


def estimated_width(text: str, font_size: float) -> float:
    """A little too much, as the reader's font is not known."""
    return font_size * sum(map(_ems, text))


def _ems(letter: str) -> float:
    if letter in "MWmw@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.05
    if letter in " .,:;'ijlI":
        return 0.38
    return 0.78 if letter.isupper() else 0.69
