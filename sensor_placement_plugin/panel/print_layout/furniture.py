"""What every page has: a heading, a foot, and a warning in case its text and its map have come apart."""

from __future__ import annotations

from qgis.core import (
    QgsExpression,
    QgsExpressionContextUtils,
    QgsLayoutItemLabel,
    QgsPrintLayout,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF

from ...common import tr
from .labels import FOOTNOTE, HEADING, Type, add_label, set_variables, variable
from .sheet import Sheet

BODY = QRectF(10, 24, 277, 174)  # of an A4 page in landscape, in millimetres
HEADING_BOX = QRectF(10, 9, 200, 6)
INTRODUCTION_BOX = QRectF(10, 15, 277, 8)
_WARNING_BOX = QRectF(200, 4, 87, 11)
_FOOT_BOX = QRectF(10, 200, 195, 4)
_PAGE_NUMBER_BOX = QRectF(207, 200, 80, 4)
_WARNING = Type(8, bold=True, colour="#c62f00")
_TODAY = "[% format_date(now(), 'd MMMM yyyy', 'en') %]"
# What tells one design's sensors from another's, even at the same sites. A new name changes nothing.
_MARK = (
    "coalesce(try(aggregate(@design_layer, 'concatenate', "
    "concat(geom_to_wkt($geometry), attribute('first_detections'), attribute('aim_value')))), 'none')"
)


def add_page(sheet: Sheet, role: str, heading: str = "") -> int | None:
    page = sheet.page(role)
    if heading:
        add_label(sheet, f"{role}, heading", page, HEADING_BOX, HEADING, heading)
    add_label(
        sheet,
        f"{role}, foot",
        page,
        _FOOT_BOX,
        FOOTNOTE,
        f"{variable('design_caption')}   {variable('basemap_credit')}",
    )
    number = tr("Printed {} · Page {} of {}").format(_TODAY, variable("layout_page"), variable("layout_numpages"))
    add_label(sheet, f"{role}, number", page, _PAGE_NUMBER_BOX, FOOTNOTE, number, at_right=True)
    add_warning(sheet, role, page)
    return page


def add_warning(sheet: Sheet, role: str, page: int | None) -> list[QgsLayoutItemLabel]:
    """QGIS itself works it out, so it also shows where the project is opened without the plugin."""
    words = tr(
        "Out of date: the maps may not show the design that the text tells of. "
        "Open the study in the Sensor Placement panel, and click PDF map."
    )
    text = f"[% if({_MARK} = @design_mark, '', {QgsExpression.quotedString(words)}) %]"
    return add_label(sheet, f"{role}, warning", page, _WARNING_BOX, _WARNING, text, at_right=True)


def mark_design(layout: QgsPrintLayout, sensors: QgsVectorLayer | None, sensor_count: int, *, is_belied: bool) -> None:
    """Note the design that the texts now tell of. The warning shows while the maps lack its sensors, or belie them."""
    _set_if_new(layout, "design_layer", sensors.id() if sensors is not None else "")
    context = layout.createExpressionContext()
    is_missing = sensors is None and sensor_count > 0
    _set_if_new(layout, "design_mark", "missing" if is_missing or is_belied else QgsExpression(_MARK).evaluate(context))


def _set_if_new(layout: QgsPrintLayout, name: str, value: str) -> None:
    """Setting a variable marks the project as changed, even if it has that value."""
    if QgsExpressionContextUtils.layoutScope(layout).variable(name) != value:
        set_variables(layout, **{name: value})
