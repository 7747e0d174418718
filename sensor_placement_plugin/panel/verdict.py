"""The verdict on a model, as a coloured banner."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel


class Colours(NamedTuple):
    text: str
    ground: str
    edge: str


COLOURS = {  # each sets both the text and its ground, so that it reads alike in every theme
    "sound": Colours("#0b3d2c", "#d9f0e6", "#009e73"),
    "doubtful": Colours("#4a3300", "#fdf0c4", "#e69f00"),
    "broken": Colours("#6b1500", "#fbd9cc", "#c62f00"),
}


class Summary(NamedTuple):
    """A result's sentences. Those of early releases have no verdict, and then the first two are blank."""

    verdict: str
    headline: str  # the verdict in words, with the share of pipe that is left out
    sentences: list[str]  # the others. The first says what the sensors do for the aim


def summary_of(result: Mapping[str, Any]) -> Summary:
    sentences = list(result["summary"])
    if "verdict" not in result:
        return Summary("", "", sentences)
    opening, *rest = sentences
    lead = result.get("headline", "")  # it shares the first paragraph with the verdict
    if not lead:
        return Summary(result["verdict"], opening, rest)
    return Summary(result["verdict"], opening.replace(lead, "").strip(), [lead, *rest])


class VerdictBanner(QLabel):
    """It grows to hold all of its text, and is hidden while there is no verdict."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.tell("", "")

    def warn(self, warning: str) -> None:
        """In the colours of a broken model, with the first sentence in bold. A blank one is hidden."""
        first, stop, rest = warning.partition(". ")
        self.tell("broken" if warning else "", first + stop.strip(), rest)

    def tell(self, verdict: str, headline: str, details: str = "") -> None:
        self.verdict = verdict
        self.setVisible(bool(verdict))
        self.setText(f"<b>{escape(headline, quote=False)}</b> {escape(details, quote=False)}")
        if verdict:
            text, ground, edge = COLOURS[verdict]
            self.setStyleSheet(
                f"QLabel {{ color: {text}; background: {ground}; border-left: 5px solid {edge}; padding: 3px }}"
            )
