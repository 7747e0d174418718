"""A result's numbers as rows of text, for the terminal and the report."""

import math
from collections.abc import Mapping
from typing import Any, SupportsFloat

Result = Mapping[str, Any]  # of any command, or one of its designs; api/results.py gives the keys
Rows = list[list[str]]  # the first is the heading

SENSOR_COLUMNS = ("install_order", "name", "kind", "existing", "first_detections", "lost_without")
SCORE_TITLES = {
    "covered_events": "Events covered",
    "coverage": "Share covered",
    "f1": "F1",
    "f2": "F2",
    "z1_minutes": "Z1 (min)",
    "z2_people": "Z2 (people)",
    "z3_m3": "Z3 (m³)",
    "z4": "Z4 (detected)",
}
_DESIGN_TITLES = {"label": "Design", "value": "Value", "optimal": "Proven"}
_MOST_DESIGNS = 70


def number(value: object) -> str:
    """A figure with five significant digits, or all of its whole ones. A text stays as it is."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, SupportsFloat) or isinstance(value, str):  # NumPy's texts claim to be numbers
        return str(value)
    figure = float(value)
    if abs(figure) >= 1e4 or figure.is_integer():
        return f"{figure:,.0f}"
    return f"{figure:,.5g}"


def _compared(result: Result) -> list[Result]:
    return list(result.get("designs") or result.get("front") or [])


def thinned(result: Result) -> list[Result]:
    """The compared designs, or an even choice of them if they are many."""
    designs = _compared(result)
    return designs[:: math.ceil(len(designs) / _MOST_DESIGNS) or 1]


def with_count(rows: Rows, result: Result) -> Rows:
    """A table of thinned designs ends by saying so, lest it pass for all of them."""
    shown = len(rows) - 1
    count = len(_compared(result))
    if shown == count:
        return rows
    return [*rows, [*[""] * (len(rows[0]) - 1), f"({shown} of the {count:,} designs are listed)"]]


def design_rows(result: Result) -> Rows:
    """The compared designs; empty if there are none. A long list is thinned evenly."""
    designs = thinned(result)
    if not designs:
        return []
    keys = [key for key in _DESIGN_TITLES if key in designs[0]]
    scores = list(designs[0]["scores"])
    heading = [_DESIGN_TITLES[key] for key in keys]
    heading += [SCORE_TITLES.get(score, score.capitalize()) for score in scores]
    rows = [[*heading, "Sensors"]]
    for design in designs:
        figures = [design.get(key) for key in keys]
        figures += [design["scores"][score] for score in scores]
        rows.append([*map(number, figures), ", ".join(design["sensors"])])
    return with_count(rows, result)


def aligned(rows: Rows) -> str:
    """As lines of text, in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)) for row in rows]
    return "\n".join(line.rstrip() for line in lines)
