"""A result's numbers as rows of text, for the terminal and the report."""

from typing import Any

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
_MOST_ROWS = 70


def number(value: Any) -> str:
    if value is None or isinstance(value, bool | str):
        return {None: "–", True: "yes", False: "no"}.get(value, value)  # type: ignore[arg-type,return-value]
    return f"{value:,.0f}" if abs(value) >= 1e4 or float(value).is_integer() else f"{value:,.5g}"


def design_rows(result: dict[str, Any]) -> list[list[str]]:
    """A heading, then the compared designs. A long list is thinned evenly."""
    designs = result.get("designs") or result.get("front") or []
    if not designs:
        return []
    plain = [key for key in ("label", "value", "optimal") if key in designs[0]]
    scores = list(designs[0]["scores"])
    titles = {"label": "Design", "value": "Value", "optimal": "Proven"} | SCORE_TITLES
    rows = [
        [
            *(number(design.get(key)) for key in plain),
            *(number(design["scores"][key]) for key in scores),
            ", ".join(design["sensors"]),
        ]
        for design in designs[:: -(-len(designs) // _MOST_ROWS)]
    ]
    return [[*(titles.get(key, key.capitalize()) for key in plain + scores), "Sensors"], *rows]


def aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
