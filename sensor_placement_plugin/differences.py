"""Where the sites on the map differ from those of the saved design, because their layers were edited or filtered.

A proof is of the saved design, so such a map must never stand beside it without a word. The user's own fields, the
names of sensors, and their colours and labels are no difference.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)

from . import geopackages, groups
from .common import tr
from .stored_layers import GEOMETRY, StoredRows, has_stored_layers, stored_rows

SITE_LAYERS = ("sensors", "alternatives")
_RENAMED_FIELDS = ("name", "site")  # of a sensor
_MOST_NAMED = 3


class Difference(NamedTuple):
    layer: str  # as the user calls it
    what: str
    own_remedy: str = ""  # blank if Restore mends it


def differences_of(path: str, project: QgsProject) -> list[Difference]:
    """Of the selected design's layers in the project, with their unsaved edits."""
    stored = stored_rows(path, SITE_LAYERS)
    edit_remedy = "" if has_stored_layers(path) else tr("Undo the edit, or place the sensors again.")
    differences = []
    for name, rows in stored.items():
        layer = groups.layer_in(path, name, project)
        if layer is None and name == "sensors" and rows:
            differences.append(Difference(tr("Layers"), tr("the layer of the sensors is missing")))
        if layer is None or not layer.isValid():
            continue
        features = {feature.id(): feature for feature in layer.getFeatures()}
        differences += [Difference(layer.name(), what, edit_remedy) for what in _edits(layer, features, rows)]
        differences += _drawn_by_hand(layer, len(features.keys() - rows.keys()))
        if name == "sensors":  # which alternatives to show is the user's choice
            differences += _filtered_out(layer, features, rows) + _hidden_by_style(layer, features, rows)
    return differences


def told(differences: Sequence[Difference]) -> str:
    """What differs, and how to put it right."""
    sentences = [tr("The map does not show the saved design.")]
    for layer in dict.fromkeys(difference.layer for difference in differences):
        whats = "; ".join(difference.what for difference in differences if difference.layer == layer)
        sentences.append(tr("In ‘{}’, {}.").format(layer, whats))
    by_restoring = tr("Click Restore, and use what-if to change a design.")
    sentences += dict.fromkeys(difference.own_remedy or by_restoring for difference in differences)
    return " ".join(sentences)


def can_restore(differences: Sequence[Difference]) -> bool:
    return any(not difference.own_remedy for difference in differences)


def unhide(path: str, project: QgsProject) -> None:
    """Clear the filter of the sensors, and tick their categories. The layer must have no unsaved edits."""
    layer = groups.layer_in(path, "sensors", project)
    if layer is None:
        return
    if layer.isEditable():
        layer.rollBack()
    layer.setSubsetString("")
    for entry in layer.renderer().legendSymbolItems():
        layer.renderer().checkLegendSymbolItem(entry.ruleKey(), True)
    layer.emitStyleChanged()
    layer.triggerRepaint()
    layer.legend().itemsChanged.emit()


def undrawn(layer: QgsVectorLayer, scale: float = 0) -> list[int]:
    """The ids of the features for which the layer's style draws nothing. A `scale` of 0 stands for any."""
    if not layer.opacity() or (scale and not layer.isInScaleRange(scale)):
        return list(layer.allFeatureIds())
    context = QgsRenderContext()
    context.setRendererScale(scale)
    context.setExpressionContext(QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer)))
    renderer = layer.renderer().clone()
    renderer.startRender(context, layer.fields())
    ids = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        if not renderer.willRenderFeature(feature, context) or renderer.type() == "nullSymbol":
            ids.append(feature.id())
    renderer.stopRender(context)
    return ids


def _drawn_by_hand(layer: QgsVectorLayer, count: int) -> list[Difference]:
    if not count:
        return []
    what = tr("a point was drawn by hand") if count == 1 else tr("{} points were drawn by hand").format(count)
    return [Difference(layer.name(), what, tr("Delete what was drawn, or move it to a layer of your own."))]


def _filtered_out(layer: QgsVectorLayer, features: dict[int, QgsFeature], rows: StoredRows) -> list[Difference]:
    missing = [row["name"] for number, row in rows.items() if number not in features]
    if not missing or not layer.subsetString():
        return []
    return [Difference(layer.name(), tr("a filter leaves out {}").format(_some(missing)))]


def _hidden_by_style(layer: QgsVectorLayer, features: dict[int, QgsFeature], rows: StoredRows) -> list[Difference]:
    hidden = [rows[number]["name"] for number in undrawn(layer) if number in rows and features[number].hasGeometry()]
    if not hidden:
        return []
    renderer = layer.renderer()
    is_all_ticked = all(renderer.legendSymbolItemChecked(entry.ruleKey()) for entry in renderer.legendSymbolItems())
    remedy = tr("Give every sensor a visible symbol, under the layer's Symbology.") if is_all_ticked else ""
    return [Difference(layer.name(), tr("the style keeps {} hidden").format(_some(hidden)), remedy)]


def _edits(layer: QgsVectorLayer, features: dict[int, QgsFeature], rows: StoredRows) -> Iterator[str]:
    deleted = [row["name"] for number, row in rows.items() if number not in features]
    if deleted and not layer.subsetString():
        yield tr("an edit deleted {}").format(_some(deleted))
    kept = [(row, features[number]) for number, row in rows.items() if number in features]
    if moved := [row["name"] for row, feature in kept if not _is_same_place(row[GEOMETRY], feature.geometry())]:
        yield tr("an edit moved {}").format(_some(moved))
    free = (GEOMETRY, *_RENAMED_FIELDS) if geopackages.name_of(layer) == "sensors" else (GEOMETRY,)
    changed = dict.fromkeys(
        field
        for row, feature in kept
        for field, value in row.items()
        if field not in free and (field not in layer.fields().names() or not _is_same_value(value, feature[field]))
    )
    if changed:
        yield tr("an edit changed {}").format(_some([f"“{field}”" for field in changed]))


def _is_same_place(stored: QgsGeometry, shown: QgsGeometry) -> bool:
    if stored.isEmpty() or shown.isEmpty():
        return bool(stored.isEmpty() == shown.isEmpty())
    return bool(stored.distance(shown) == 0)


def _is_same_value(stored: Any, shown: object) -> bool:
    """NULL is neither a text nor a number. A column of mixed values is written as text."""
    if not isinstance(shown, (str, int, float)):
        return stored is None or (isinstance(stored, float) and not math.isfinite(stored))
    return bool(stored == shown) or str(stored) == shown


def _some(names: Sequence[str]) -> str:
    listed = ", ".join(names[:_MOST_NAMED])
    return listed if len(names) <= _MOST_NAMED else tr("{} and {} more").format(listed, len(names) - _MOST_NAMED)
