"""What the map and the charts share as images."""

import io
from typing import Any

from matplotlib.figure import Figure

Keywords = dict[str, Any]  # of Matplotlib's functions
PLAIN_TEXT = {"text.parse_math": False, "font.size": 9}  # an id may hold a dollar sign
_DOTS_PER_INCH = 130


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight")
    return buffer.getvalue()
