"""QML, the XML of QGIS's style files. It is only written, by a library that escapes any text.

Colours are given as #rrggbb, and sizes in millimetres.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring  # nosec B405

Shape = Literal["circle", "square", "triangle", "diamond", "star", "filled_arrowhead"]

WHITE = "#ffffff"
INK = "#111111"

_OLDEST_QGIS = "3.22.0"
# Qt 6 weighs fonts from 100 to 900, and would draw Qt 5's bold, 75, as thin. This is bold in both.
_BOLD = "715"
_OUTLINE_OPACITY = 0.9
# QML gives the members of QGIS's enums by number.
_LABEL_AROUND_POINT = "6"
_LABEL_OFFSET_FROM_SYMBOL = "1"
_START_AND_END_FROM_FIELDS = "2"
_WITH_START_WITHOUT_END = "0"


class Symbol(NamedTuple):
    """A symbol of one layer."""

    kind: Literal["marker", "line", "fill"]
    layer_class: str
    properties: Mapping[str, str | float]
    part: "Symbol | None" = None  # the marker of a line of markers


class StyleRule(NamedTuple):
    """How some of a layer's features are drawn."""

    legend: str
    symbol: Symbol
    condition: str = ""  # a QGIS expression; blank for every feature


def marker(colour: str, size: float, shape: Shape = "circle", *, edge: str = WHITE, edge_width: float = 0.1) -> Symbol:
    properties: dict[str, str | float] = {
        "name": shape,
        "color": _rgba(colour),
        "size": size,
        "outline_color": _rgba(edge),
        "outline_width": edge_width,
    }
    return Symbol("marker", "SimpleMarker", properties)


def line(colour: str, width: float) -> Symbol:
    properties: dict[str, str | float] = {
        "line_color": _rgba(colour),
        "line_width": width,
        "capstyle": "round",
        "joinstyle": "round",
    }
    return Symbol("line", "SimpleLine", properties)


def arrows(colour: str, size: float) -> Symbol:
    """One in the middle of each line, which points the way that the line is drawn."""
    properties: dict[str, str | float] = {"placement": "centralpoint", "placements": "CentralPoint", "rotate": 1}
    return Symbol("line", "MarkerLine", properties, marker(colour, size, "filled_arrowhead", edge_width=0.15))


def fill(colour: str, opacity: float, *, edge_width: float = 0) -> Symbol:
    properties: dict[str, str | float] = {
        "color": _rgba(colour, opacity),
        "outline_style": "solid" if edge_width else "no",
        "outline_color": _rgba(colour, _OUTLINE_OPACITY),
        "outline_width": edge_width,
    }
    return Symbol("fill", "SimpleFill", properties)


def style(
    rules: Sequence[StyleRule],
    *,
    label: str = "",
    aliases: Mapping[str, str] | None = None,
    tip: str = "",
    timed: bool = False,
) -> str:
    """A layer's QML. Later rules are drawn over earlier ones.

    `label` is an expression, and `tip` the HTML of a map tip. A `timed` layer follows the Temporal Controller
    through its fields `begin` and `end`.
    """
    root = Element("qgis", version=_OLDEST_QGIS, styleCategories="AllStyleCategories")
    root.set("labelsEnabled", "1" if label else "0")
    root.append(_renderer(rules))
    if label:
        root.append(_labelling(label))
    root.append(_aliases(aliases or {}))
    if tip:
        SubElement(root, "mapTip", enabled="1").text = tip
    if timed:
        root.append(_temporal())
    return tostring(root, encoding="unicode")


def _rgba(colour: str, opacity: float = 1.0) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"{red},{green},{blue},{round(255 * opacity)}"


def _renderer(rules: Sequence[StyleRule]) -> Element:
    """Rules and symbols are listed apart, and a rule names its symbol."""
    renderer = Element("renderer-v2", type="RuleRenderer", symbollevels="0")
    listed = SubElement(renderer, "rules", key="root")
    symbols = SubElement(renderer, "symbols")
    for number, rule in enumerate(rules):
        SubElement(listed, "rule", key=f"rule-{number}", label=rule.legend, filter=rule.condition, symbol=str(number))
        symbols.append(_symbol(rule.symbol, str(number), number))
    return renderer


def _symbol(symbol: Symbol, name: str, turn: int) -> Element:
    """`turn` is its pass: symbols of a later pass are drawn over the others."""
    element = Element("symbol", type=symbol.kind, alpha="1", clip_to_extent="1", name=name)
    layer = SubElement(element, "layer", {"class": symbol.layer_class, "enabled": "1", "pass": str(turn)})
    options = SubElement(layer, "Option", type="Map")
    for key, value in symbol.properties.items():
        SubElement(options, "Option", name=key, type="QString", value=str(value))
    if symbol.part:
        layer.append(_symbol(symbol.part, f"@{name}@0", turn))  # so QGIS names the part of a symbol's first layer
    return element


def _labelling(expression: str) -> Element:
    """Bold text with a white halo. Every label is shown, even where they collide."""
    labelling = Element("labeling", type="simple")
    settings = SubElement(labelling, "settings")
    font = {"fontSize": "9", "fontWeight": _BOLD, "textColor": _rgba(INK), "textOpacity": "1"}
    text = SubElement(settings, "text-style", font, fieldName=expression, isExpression="1")
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.9", bufferColor=_rgba(WHITE), bufferOpacity="1")
    placement = {"placement": _LABEL_AROUND_POINT, "dist": "0.8", "offsetType": _LABEL_OFFSET_FROM_SYMBOL}
    SubElement(settings, "placement", placement, priority="10")
    SubElement(settings, "rendering", drawLabels="1", displayAll="1", obstacle="1")
    return labelling


def _aliases(aliases: Mapping[str, str]) -> Element:
    element = Element("aliases")
    for field, alias in aliases.items():
        SubElement(element, "alias", field=field, name=alias)
    return element


def _temporal() -> Element:
    return Element(
        "temporal",
        enabled="1",
        mode=_START_AND_END_FROM_FIELDS,
        startField="begin",
        endField="end",
        limitMode=_WITH_START_WITHOUT_END,
    )
