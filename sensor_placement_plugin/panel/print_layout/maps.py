"""A map on the page, with its scale bar and its north arrow."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from qgis.core import (
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsMapLayer,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF

from ... import groups
from .labels import SMALL
from .scene import Scene
from .sheet import Sheet, is_news, note, noted

_NORTH_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"
_BAR_SHARE = 0.3  # of the map's width, at most
_FOOT = 0.3048  # m


def add_map(sheet: Sheet, role: str, page: int | None, box: QRectF) -> list[QgsLayoutItemMap]:
    def make() -> QgsLayoutItemMap:
        map_item = QgsLayoutItemMap(sheet.layout)
        map_item.setFrameEnabled(True)
        return map_item

    return sheet.items(role, page, box, make)


def aim_at(map_item: QgsLayoutItemMap, scene: Scene, extent: QgsRectangle) -> bool:
    """The user's own view stays while the subject is the same. Returns whether the map has moved."""
    if not is_news(map_item, "subject", [scene.crs.authid(), extent.toString(6)]):
        return False
    map_item.setCrs(scene.crs)
    map_item.zoomToExtent(extent)
    return True


def draw(map_item: QgsLayoutItemMap, scene: Scene, names: Sequence[str], styles: Mapping[str, str]) -> None:
    """These layers of the study over the backdrop, unless the user has chosen the map's layers.

    They are always locked, or the map would draw whichever study the project happens to show. `styles` are by name.
    """
    if _has_user_chosen(map_item):
        note(map_item, "chosen", True)
        layers = _chosen_layers(map_item, scene)
    else:
        note(map_item, "chosen", False)
        layers = [*(scene.own[name] for name in names if name in scene.own), *scene.backdrop]
    name_of_id = {layer.id(): name for name, layer in scene.own.items()}
    note(map_item, "layers", {layer.id(): name_of_id.get(layer.id(), "") for layer in layers})
    map_item.setKeepLayerSet(True)
    map_item.setLayers(layers)
    if is_news(map_item, "has layers", bool(layers)):  # QGIS takes an empty list for the layers of the project
        map_item.setVisibility(bool(layers))
    # A style of the study's that the user has locked would keep the zones and the legend of an earlier design.
    overrides = {key: style for key, style in map_item.layerStyleOverrides().items() if key not in name_of_id}
    overrides.update({scene.own[name].id(): style for name, style in styles.items()})
    map_item.setKeepLayerStyles(bool(overrides))
    map_item.setLayerStyleOverrides(overrides)
    map_item.invalidateCache()


def _has_user_chosen(map_item: QgsLayoutItemMap) -> bool:
    """Unlocking its layers hands the choice back to us."""
    if not map_item.keepLayerSet():
        return False
    project = map_item.layout().project()
    as_we_left_them = {key for key in noted(map_item, "layers", {}) if project.mapLayer(key) is not None}
    return bool(noted(map_item, "chosen") or as_we_left_them != {layer.id() for layer in map_item.layers()})


def _chosen_layers(map_item: QgsLayoutItemMap, scene: Scene) -> list[QgsMapLayer]:
    """Without those of our other files, and with the study's own again where they have been loaded anew."""
    project = map_item.layout().project()
    current = map_item.layers()
    replaced = {name for key, name in noted(map_item, "layers", {}).items() if project.mapLayer(key) is None}
    own = [layer for name, layer in scene.own.items() if name in replaced or layer in current]
    return [*own, *(layer for layer in current if not groups.is_ours(layer))]


def is_in_feet(scene: Scene) -> bool:
    return scene.metres is not None and math.isclose(scene.metres, _FOOT, rel_tol=1e-3)


def add_bearings(
    sheet: Sheet, role: str, page: int | None, box: QRectF, map_item: QgsLayoutItemMap, scene: Scene, arrow_size: float
) -> None:
    """A scale bar and a north arrow in the corners of `box`. A map with no coordinate system can have neither."""
    if scene.metres is None:
        return

    def make_arrow() -> QgsLayoutItemPicture:
        arrow = QgsLayoutItemPicture(sheet.layout)
        arrow.setPicturePath(_NORTH_ARROW)
        arrow.setLinkedMap(map_item)
        arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
        return arrow

    arrow_box = QRectF(box.right() - arrow_size - 0.5, box.top() + 2, arrow_size, arrow_size)
    sheet.items(f"{role}, north arrow", page, arrow_box, make_arrow)
    bar_box = QRectF(box.left() + 1, box.bottom() - 8, 20, 6)
    for bar in sheet.items(f"{role}, scale bar", page, bar_box, lambda: _scale_bar(map_item, box)):
        _set_unit(bar, map_item, scene)


def _scale_bar(map_item: QgsLayoutItemMap, box: QRectF) -> QgsLayoutItemScaleBar:
    """It finds a round length of its own at any scale."""
    bar = QgsLayoutItemScaleBar(map_item.layout())
    bar.setLinkedMap(map_item)
    bar.applyDefaultSettings()
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(_BAR_SHARE * box.width() / 2.5)
    bar.setMaximumBarWidth(_BAR_SHARE * box.width())
    bar.setTextFormat(SMALL.text_format())
    bar.setHeight(1.2)
    bar.setLabelBarSpace(1)
    bar.setBackgroundEnabled(True)
    return bar


def _set_unit(bar: QgsLayoutItemScaleBar, map_item: QgsLayoutItemMap, scene: Scene) -> None:
    units = QgsUnitTypes.DistanceUnit
    is_wide = map_item.extent().width() * scene.metres > 8000
    if is_in_feet(scene):
        unit, abbreviation = (units.DistanceMiles, "mi") if is_wide else (units.DistanceFeet, "ft")
    else:
        unit, abbreviation = (units.DistanceKilometers, "km") if is_wide else (units.DistanceMeters, "m")
    if is_news(bar, "unit", abbreviation):
        bar.setUnits(unit)
        bar.setUnitLabel(abbreviation)
    bar.update()
