"""The one-page layouts that earlier releases left in projects.

Their text was fixed, while their map drew whatever the project showed. They are tied to a study and stay as arranged.
"""

from __future__ import annotations

import re

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsMapLayer,
    QgsPrintLayout,
)

from ... import geopackages, groups
from ...common import tr
from .furniture import add_warning
from .labels import Type, colour_as_verdict, set_text, variable
from .legend import list_layers
from .overview import bullets, draw_network
from .plan import Plan
from .scene import Scene
from .sheet import Sheet, items_of, note, noted

_SUMMARY = re.compile(r"catch(es)? [\d.,]+ of [\d,]+ (sampled )?contamination events")
_VERDICT = re.compile(r"The model is (sound|doubtful|broken)")
_PARKING_GAP = 10  # mm, beside the page


def study_of_earlier(layout: QgsPrintLayout) -> str:
    """The result that its map or its legend names, or else the one that its map now draws.

    Blank if the layout is not one of ours, or the project has no result.
    """
    labels = items_of(layout, QgsLayoutItemLabel)
    maps = items_of(layout, QgsLayoutItemMap)
    if not maps or not any(_SUMMARY.search(label.text()) for label in labels):
        return ""
    layers: list[QgsMapLayer | None] = [layer for item in maps if item.keepLayerSet() for layer in item.layers()]
    root = layout.project().layerTreeRoot()
    for legend in items_of(layout, QgsLayoutItemLegend):
        if legend.model().rootGroup() is not root:
            layers += [node.layer() for node in legend.model().rootGroup().findLayers()]
    layers += [*root.checkedLayers(), *root.layerOrder()]
    files = dict.fromkeys(geopackages.file_of(layer) for layer in layers if layer is not None and groups.is_ours(layer))
    return next((file for file in files if geopackages.kind_of(file) == "result"), "")


def adopt(layout: QgsPrintLayout) -> None:
    """The user may have edited its texts, so each stays beside the page, where it is not printed."""
    note(layout, "earlier", True)
    for label in items_of(layout, QgsLayoutItemLabel):
        if _SUMMARY.search(label.text()):
            note(label, "tells", "summary")
        elif _VERDICT.search(label.text()):
            note(label, "tells", "verdict")
        else:
            continue
        _park_copy(label)
        label.setText(variable("design_text"))


def _park_copy(label: QgsLayoutItemLabel) -> None:
    layout = label.layout()
    copy = QgsLayoutItemLabel(layout)
    copy.setText(f"{tr('The earlier text, which is not printed:')}\n\n{label.text()}")
    copy.setExcludeFromExports(True)
    layout.addLayoutItem(copy)
    copy.attemptResize(label.sizeWithUnits())
    copy.attemptMove(QgsLayoutPoint(layout.pageCollection().maximumPageWidth() + _PARKING_GAP, label.pos().y()))


def update_earlier(sheet: Sheet, plan: Plan, scene: Scene) -> None:
    layout = sheet.layout
    labels = items_of(layout, QgsLayoutItemLabel)
    banners = [label for label in labels if noted(label, "tells") == "verdict"]
    for banner in banners:
        set_text(banner, plan.verdict_sentence)
        colour_as_verdict(banner, plan.verdict)
    for label in labels:
        if noted(label, "tells") == "summary":
            set_text(label, _summary(plan, label, with_verdict=not banners))
    for map_item in items_of(layout, QgsLayoutItemMap):
        draw_network(map_item, scene)
    for legend in items_of(layout, QgsLayoutItemLegend):
        list_layers(legend, scene)
    add_warning(sheet, "overview", 0)


def _summary(plan: Plan, label: QgsLayoutItemLabel, *, with_verdict: bool) -> str:
    """As much as its box holds."""
    opening = [plan.name, plan.verdict_sentence if with_verdict else "", plan.headline]
    lines = [*filter(None, opening), *bullets([*plan.findings, *plan.assumptions])]
    ending = tr("… See the report.")
    box = label.rect()
    letters = Type(label.textFormat().size() if hasattr(label, "textFormat") else label.font().pointSizeF())
    count = letters.how_many_fit(lines, box.width(), box.height() - letters.height_of(ending, box.width()))
    return "\n".join(lines if count == len(lines) else [*lines[:count], ending])
