"""A close-up of each site over the basemap, with the alternatives to it."""

from __future__ import annotations

import string

from qgis.core import QgsExpressionContextUtils, QgsPointXY, QgsRectangle
from qgis.PyQt.QtCore import QRectF

from ...common import tr
from . import styles
from .furniture import BODY, INTRODUCTION_BOX, add_page
from .labels import SMALL, SUBHEADING, TEXT, Type, add_text
from .maps import add_bearings, add_map, aim_at, draw, is_in_feet
from .plan import Plan, Site
from .scene import Scene
from .sensor_table import site_title
from .sheet import Sheet

_COLUMNS = 3
_ROWS = 2
# In millimetres
_GAP = 4
_HEADING_HEIGHT = 4.5
_MAP_HEIGHT = 54
_ARROW_SIZE = 6
# Half the height of a close-up, in metres. Further out, streets and houses could not be told apart.
_LEAST_REACH = 90
_MOST_REACH = 400
_REACH_WITHOUT_SCALE = 0.04  # of the network's size
_MARGIN_FACTOR = 1.5  # for the letter of an alternative
_LAYERS = ("alternatives", "sensors", "sources", "pipes")  # from the top down: the large mark would hide a small one
_STYLES = {"sensors": styles.one_sensor, "alternatives": styles.lettered_alternatives, "pipes": styles.mains}


def add_close_ups(sheet: Sheet, plan: Plan, scene: Scene) -> None:
    own_styles = {name: style_of(scene.own[name]) for name, style_of in _STYLES.items() if name in scene.own}
    placed = [(number, sensor) for number, sensor in enumerate(plan.sensors, 1) if sensor.point is not None]
    page = None
    for index, (number, sensor) in enumerate(placed):
        page_index, position = divmod(index, _COLUMNS * _ROWS)
        if position == 0:
            page_role = f"sites {page_index + 1}"
            page = add_page(sheet, page_role, tr("The sites"))
            add_text(sheet, f"{page_role}, introduction", page, INTRODUCTION_BOX, TEXT, _introduction(plan))
        role = f"site {index + 1}"
        heading_box, map_box, caption_box = _boxes(position)
        heading = _cut_to_fit(f"{number}. {site_title(sensor)}", SUBHEADING, heading_box)
        add_text(sheet, f"{role}, heading", page, heading_box, SUBHEADING, heading)
        extent = _extent_around(sensor, scene, map_box)
        maps = add_map(sheet, f"{role}, map", page, map_box)
        for map_item in maps:
            QgsExpressionContextUtils.setLayoutItemVariable(map_item, styles.SENSOR_VARIABLE, sensor.node)
            QgsExpressionContextUtils.setLayoutItemVariable(map_item, styles.ORDER_VARIABLE, number)
            aim_at(map_item, scene, extent)
            draw(map_item, scene, _LAYERS, own_styles)
        for map_item in maps[:1]:
            add_bearings(sheet, role, page, map_box, map_item, scene, _ARROW_SIZE)
        add_text(sheet, f"{role}, caption", page, caption_box, SMALL, _caption(sensor, plan, scene, caption_box))


def _boxes(position: int) -> tuple[QRectF, QRectF, QRectF]:
    """Of the heading, the map and the caption."""
    row, column = divmod(position, _COLUMNS)
    width = (BODY.width() + _GAP) / _COLUMNS - _GAP
    height = BODY.height() / _ROWS
    heading = QRectF(BODY.left() + column * (width + _GAP), BODY.top() + row * height, width, _HEADING_HEIGHT)
    map_box = QRectF(heading.left(), heading.bottom(), width, _MAP_HEIGHT)
    caption = QRectF(heading.left(), map_box.bottom() + 1, width, height - _HEADING_HEIGHT - _MAP_HEIGHT - 2)
    return heading, map_box, caption


def _extent_around(sensor: Site, scene: Scene, box: QRectF) -> QgsRectangle:
    """With the sensor in the middle, and with those of its alternatives that are near."""
    if scene.metres is None:
        least = max(scene.extent.width(), scene.extent.height()) * _REACH_WITHOUT_SCALE
    else:
        least = _LEAST_REACH / scene.metres
    most = least * _MOST_REACH / _LEAST_REACH
    aspect = box.width() / box.height()
    centre = scene.to_map.transform(sensor.point)
    offsets = [scene.to_map.transform(other.point) - centre for other in sensor.alternatives if other.point is not None]
    reaches = [max(abs(offset.x()) / aspect, abs(offset.y())) * _MARGIN_FACTOR for offset in offsets]
    reach = max([least, *(needed for needed in reaches if needed <= most)])
    return QgsRectangle.fromCenterAndSize(centre, 2 * reach * aspect, 2 * reach)


def _introduction(plan: Plan) -> str:
    sentences = [tr("The sensor is the large diamond in the middle, and the mains are blue.")]
    if any(sensor.alternatives for sensor in plan.sensors):
        told = tr(
            "If a site has no power or access, A, B and C are the best alternatives, each with its effect on the {} "
            "while the other sensors stay. Those that are near are marked in yellow."
        )
        sentences.append(told.format(plan.aim_title))
    return " ".join(sentences)


def _caption(sensor: Site, plan: Plan, scene: Scene, box: QRectF) -> str:
    """Where room is short, the alternatives go without their addresses."""
    for with_addresses in (True, False):
        lines = [_whereabouts(sensor, with_address=True)]
        for letter, other in zip(string.ascii_uppercase, sensor.alternatives):
            name = ", ".join(filter(None, (other.name, _way_to(other, sensor, scene))))
            whereabouts = _whereabouts(other, with_address=with_addresses)
            lines.append(f"{letter}. {name}: {_effect(other, plan)}. {whereabouts}".strip())
        caption = "\n".join(filter(None, lines))
        if SMALL.height_of(caption, box.width()) <= box.height():
            break
    return _cut_to_fit(caption, SMALL, box)


def _whereabouts(site: Site, *, with_address: bool) -> str:
    main = tr("Main {}").format(", ".join(filter(None, (site.main, site.main_size)))) if site.main else ""
    return " ".join(f"{part}." for part in (main, site.address if with_address else "") if part)


def _effect(alternative: Site, plan: Plan) -> str:
    if not alternative.loss:
        return tr("as good")
    if alternative.loss > 0:
        words = tr("worse by {}")
    elif alternative.network_loss > 0:  # which is why a balanced design passed it over
        words = tr("better by {}, at a lower network score")
    else:
        words = tr("better by {}")
    return words.format(plan.amount(abs(alternative.loss)))


def _way_to(alternative: Site, sensor: Site, scene: Scene) -> str:
    if scene.metres is None or alternative.point is None:
        return ""
    start: QgsPointXY = scene.to_map.transform(sensor.point)
    end = scene.to_map.transform(alternative.point)
    directions = tr("N NE E SE S SW W NW").split()
    direction = directions[round(start.azimuth(end) / 45) % len(directions)]
    if is_in_feet(scene):
        return f"{start.distance(end):,.0f} ft {direction}"
    return f"{start.distance(end) * scene.metres:,.0f} m {direction}"


def _cut_to_fit(text: str, letters: Type, box: QRectF) -> str:
    while len(text) > 1 and letters.height_of(text, box.width()) > box.height():
        text = text[:-2] + "…"
    return text
