"""Map tips: what QGIS shows when the pointer rests on a feature."""

from collections.abc import Iterable, Mapping
from html import escape

# In a dark theme, QGIS gives a tip a dark ground but leaves its text black. And it wraps the lines as narrow as it can.
_LOOK = "color: #111111; background: #ffffff; font: 9pt sans-serif; padding: 4px; white-space: nowrap"
_NUMBERS = {  # the fields that are no texts, and how each is shown
    **dict.fromkeys(("covered_share", "detected_share"), "format_number(100 * {0}, 0) || '%'"),
    **dict.fromkeys(("install_order", "rank", "detection_minutes", "median_minutes"), "format_number({0}, 0)"),
    **dict.fromkeys(("aim_loss", "risk"), "format_number({0}, if(abs({0}) >= 100 OR {0} = round({0}), 0, 3))"),
}


def map_tip(title: str, fields: Iterable[str], aliases: Mapping[str, str]) -> str:
    """`title` is an expression. Each of `fields` has a line, unless it is blank."""
    lines = [f"<b>[% {_escaped(title)} %]</b>"]
    for field in fields:
        value = _NUMBERS.get(field, _escaped("{0}")).format(f'"{field}"')
        heading = escape(aliases.get(field, field))  # which leaves no quote to end the text
        lines.append(f"""[% if("{field}" IS NULL, '', '<br>{heading}: ' || {value}) %]""")
    return f'<div style="{_LOOK}">{"".join(lines)}</div>'


def _escaped(expression: str) -> str:
    """Ids and addresses are the user's, and must not be taken for HTML."""
    return f"replace(replace({expression}, '&', '&amp;'), '<', '&lt;')"
