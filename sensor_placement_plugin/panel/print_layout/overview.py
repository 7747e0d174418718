"""The first page: the whole network, and beside it what the design achieves and what that rests on."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsCoordinateReferenceSystem, QgsLayoutItemLabel, QgsLayoutItemMap, QgsRectangle
from qgis.PyQt.QtCore import QRectF

from ...common import tr
from . import styles
from .furniture import BODY, add_page
from .labels import (
    BANNER_MARGIN,
    FOOTNOTE,
    HEADING,
    SUBHEADING,
    TEXT,
    TITLE,
    Type,
    add_label,
    add_text,
    colour_as_verdict,
    variable,
)
from .legend import list_layers, make_legend
from .maps import add_bearings, add_map, aim_at, draw
from .plan import Plan
from .scene import Scene, is_on_earth
from .sheet import Sheet

_TITLE_BOX = QRectF(10, 7, 190, 9)
_SUBTITLE_BOX = QRectF(10, 16, 277, 6)
_MAP_BOX = QRectF(10, 24, 180, 140)
_CRS_BOX = QRectF(10, 164.5, 180, 4)
_LEGEND_BOX = QRectF(10, 170, 180, 28)
_COLUMN_BOX = QRectF(195, 24, 92, 174)
_SUBTITLE = Type(10, colour="#555555")
_GAP = 3  # mm, between the parts of the column
_ARROW_SIZE = 10  # mm
_MARGIN_FACTOR = 1.2  # so that the scale bar and the north arrow hide no sensor
_ALWAYS_DRAWN = ("sensors", "sources", "left_out")


def add_overview(sheet: Sheet, plan: Plan, scene: Scene) -> list[str]:
    """Returns the lines for which it had no room."""
    page = add_page(sheet, "overview")
    add_label(sheet, "title", page, _TITLE_BOX, TITLE, tr("Contamination warning sensors"))
    add_label(sheet, "subtitle", page, _SUBTITLE_BOX, _SUBTITLE, variable("design_caption"))
    maps = add_map(sheet, "map", page, _MAP_BOX)
    for map_item in maps:
        extent = QgsRectangle(scene.extent)
        extent.scale(_MARGIN_FACTOR)
        aim_at(map_item, scene, extent)
        draw_network(map_item, scene)
    for map_item in maps[:1]:
        add_bearings(sheet, "map", page, _MAP_BOX, map_item, scene, _ARROW_SIZE)
        for legend in sheet.items("legend", page, _LEGEND_BOX, partial(make_legend, map_item)):
            list_layers(legend, scene)
    add_text(sheet, "coordinate system", page, _CRS_BOX, FOOTNOTE, _told_of_crs(plan, scene))
    return _fill_column(_Column(sheet, page), plan)


def draw_network(map_item: QgsLayoutItemMap, scene: Scene) -> None:
    """As the Layers panel has it, but never without the sensors, the sources and the mains that are left out."""
    names = [name for name in scene.own if name in (*scene.ticked, *_ALWAYS_DRAWN)]
    own_styles = {}
    if "sources" not in scene.own and "nodes" in scene.own:
        own_styles["nodes"] = styles.sources_among(scene.own["nodes"])
        names = [name for name in scene.own if name in (*names, "nodes")]
    draw(map_item, scene, names, own_styles)


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    name = crs.description() or tr("a custom system")
    return f"{name} ({crs.authid()})" if crs.authid() else str(name)


def _told_of_crs(plan: Plan, scene: Scene) -> str:
    if not is_on_earth(plan.crs):
        return tr("The network has no coordinate system, so the maps have no scale and no north.")
    told = tr("Coordinate system: {}.").format(crs_name(plan.crs))
    return told if scene.crs == plan.crs else f"{told} {tr('Maps drawn in {}.').format(crs_name(scene.crs))}"


class _Column:
    """Texts one below the other, each in a box as tall as it needs."""

    def __init__(self, sheet: Sheet, page: int | None) -> None:
        self._sheet = sheet
        self._page = page
        self._top = _COLUMN_BOX.top()

    def add(
        self, role: str, letters: Type, text: str, *, margin: float = 0, gap: float = _GAP
    ) -> list[QgsLayoutItemLabel]:
        height = letters.height_of(text, _COLUMN_BOX.width() - 2 * margin) + 2 * margin
        box = QRectF(_COLUMN_BOX.left(), self._top, _COLUMN_BOX.width(), max(height, 1))
        if text:
            self._top += height + gap
        return add_text(self._sheet, role, self._page, box, letters, text)

    def add_section(self, role: str, heading: str, lines: list[str], *, has_room: bool = True) -> list[str]:
        """Returns the lines for which there is no room, under their heading."""
        continued = tr("Continued on the last page.")
        reserved = SUBHEADING.height_of(heading, _COLUMN_BOX.width()) + TEXT.height_of(continued, _COLUMN_BOX.width())
        room = _COLUMN_BOX.bottom() - self._top - reserved - _GAP
        count = TEXT.how_many_fit(lines, _COLUMN_BOX.width(), room) if has_room else 0
        shown = lines[:count]
        rest = lines[count:]
        self.add(f"{role}, heading", SUBHEADING, heading if shown else "", gap=0.7)
        if rest and has_room:
            shown.append(continued)
        self.add(role, TEXT, "\n".join(shown))
        return [f"{heading}:", *rest, ""] if rest else []


def _fill_column(column: _Column, plan: Plan) -> list[str]:
    def add_verdict() -> None:
        for banner in column.add("verdict", TEXT, plan.verdict_sentence, margin=BANNER_MARGIN):
            colour_as_verdict(banner, plan.verdict)

    if plan.verdict == "broken":
        add_verdict()
    column.add("headline", HEADING, plan.headline)
    if plan.verdict != "broken":
        add_verdict()
    rest = column.add_section("findings", tr("How good is it?"), bullets(plan.findings))
    rest += column.add_section("assumptions", tr("What it assumes"), bullets(plan.assumptions), has_room=not rest)
    rest += column.add_section("terms", tr("Terms"), bullets(plan.terms), has_room=not rest)
    return rest


def bullets(sentences: list[str]) -> list[str]:
    return [f"• {sentence}" for sentence in sentences]


def add_remaining_lines(sheet: Sheet, lines: list[str]) -> None:
    """On as many pages as they need."""
    number = 1
    while any(lines):
        role = f"notes {number}"
        count = max(TEXT.how_many_fit(lines, BODY.width(), BODY.height()), 1)
        page = add_page(sheet, role, tr("Continued from the first page"))
        add_text(sheet, f"{role}, text", page, BODY, TEXT, "\n".join(lines[:count]))
        lines = lines[count:]
        number += 1
