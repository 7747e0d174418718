"""Bringing a layer's style up to date with its rewritten file, while keeping what the user has made of it.

Legends, map tips and the titles of fields tell of one design or check. So a layer carries a record of what we last gave
it. A part that still is as recorded is ours to renew, and any other is the user's.
"""

from __future__ import annotations

import hashlib
import json
from typing import Any

from qgis.core import (
    QgsReadWriteContext,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsSymbolLayerUtils,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtXml import QDomDocument

_RECORD = "sensor_placement/style"
_SHELF = "sensor_placement/symbols"  # the user's, by filter, for classes that the present design lacks
_OUR_RULE = "rule-"  # how the engine's keys begin. QGIS gives a user's rule a UUID

Record = dict[str, Any]


def record_style(layer: QgsVectorLayer) -> None:
    """Of a layer that has just been given its file's style."""
    layer.setCustomProperty(_RECORD, json.dumps(_record_of(layer)))


def renew_style(layer: QgsVectorLayer, fresh: QgsVectorLayer) -> None:
    """`fresh` is the same table, newly opened. On a layer with no record, name and symbols are the user's."""
    now = _record_of(layer)
    given = json.loads(layer.customProperty(_RECORD) or "null") or {**now, "name": None, "symbols": {}}
    new = _record_of(fresh)
    if new == given:
        return
    if now["name"] == given["name"]:
        layer.setName(new["name"])
    if now["tip"] == given["tip"]:
        layer.setMapTipTemplate(new["tip"])
    if now["label"] and new["label"] and now["label"] == given["label"]:
        _set_label(layer, new["label"])
    for index, field in enumerate(layer.fields()):
        if field.name() in new["aliases"] and field.alias() in ("", given["aliases"].get(field.name())):
            layer.setFieldAlias(index, new["aliases"][field.name()])
    if _rules_of(layer) and _rules_of(fresh):
        _renew_rules(layer, fresh, given)
    layer.setCustomProperty(_RECORD, json.dumps(new))


def _record_of(layer: QgsVectorLayer) -> Record:
    rules = [rule for rule in _rules_of(layer) if rule.ruleKey().startswith(_OUR_RULE)]
    labelling = layer.labeling()
    return {
        "name": layer.name(),
        "tip": layer.mapTipTemplate(),
        "label": labelling.settings().fieldName if isinstance(labelling, QgsVectorLayerSimpleLabeling) else "",
        "aliases": {field.name(): field.alias() for field in layer.fields() if field.alias()},
        "legends": {rule.filterExpression(): rule.label() for rule in rules},
        "symbols": {rule.filterExpression(): _digest_of(rule.symbol()) for rule in rules},
    }


def _rules_of(layer: QgsVectorLayer) -> list[QgsRuleBasedRenderer.Rule]:
    renderer = layer.renderer()
    return list(renderer.rootRule().children()) if isinstance(renderer, QgsRuleBasedRenderer) else []


def _digest_of(symbol: QgsSymbol | None) -> str:
    if symbol is None:
        return ""
    parts = [(part.layerType(), part.properties()) for part in symbol.symbolLayers()]
    return hashlib.sha256(json.dumps([symbol.opacity(), parts], sort_keys=True, default=str).encode()).hexdigest()[:16]


def _set_label(layer: QgsVectorLayer, expression: str) -> None:
    settings = layer.labeling().settings()
    settings.fieldName = expression
    settings.isExpression = True
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))


def _renew_rules(layer: QgsVectorLayer, fresh: QgsVectorLayer, given: Record) -> None:
    """A rule is known by its filter. The user's own rules follow ours."""
    rules = _rules_of(layer)
    ours = [rule for rule in rules if rule.ruleKey().startswith(_OUR_RULE)]
    earlier = {rule.filterExpression(): rule for rule in ours if rule.filterExpression() in given["legends"]}
    if not earlier:
        return
    renewed = [_renewed(earlier.get(rule.filterExpression()), rule, given) for rule in _rules_of(fresh)]
    _use_shelf(layer, earlier, renewed, given)
    own = [rule.clone() for rule in rules if earlier.get(rule.filterExpression()) is not rule]
    renderer = layer.renderer().clone()
    root = renderer.rootRule()
    while root.children():
        root.removeChildAt(0)
    for rule in renewed + own:
        root.appendChild(rule)
    layer.setRenderer(renderer)


def _renewed(
    earlier: QgsRuleBasedRenderer.Rule | None, new: QgsRuleBasedRenderer.Rule, given: Record
) -> QgsRuleBasedRenderer.Rule:
    rule = (earlier or new).clone()
    rule.setRuleKey(new.ruleKey())
    if earlier is None:
        return rule
    condition = new.filterExpression()
    if new.label() != given["legends"][condition]:  # then any words of the user's tell of another design too
        rule.setLabel(new.label())
    if _digest_of(earlier.symbol()) == given["symbols"].get(condition):
        rule.setSymbol(new.symbol().clone())
    return rule


def _use_shelf(
    layer: QgsVectorLayer,
    earlier: dict[str, QgsRuleBasedRenderer.Rule],
    renewed: list[QgsRuleBasedRenderer.Rule],
    given: Record,
) -> None:
    """Put away the user's symbols of the classes that go, and give back those of the classes that return."""
    shelf = json.loads(layer.customProperty(_SHELF) or "{}")
    for condition, rule in earlier.items():
        if rule.symbol() is not None and _digest_of(rule.symbol()) != given["symbols"].get(condition):
            shelf[condition] = _xml_of(rule.symbol())
    for rule in renewed:
        xml = shelf.pop(rule.filterExpression(), "")
        if xml and rule.filterExpression() not in earlier:
            rule.setSymbol(_symbol_of(xml))
    layer.setCustomProperty(_SHELF, json.dumps(shelf))


def _xml_of(symbol: QgsSymbol) -> str:
    document = QDomDocument()
    document.appendChild(QgsSymbolLayerUtils.saveSymbol("", symbol, document, QgsReadWriteContext()))
    return str(document.toString())


def _symbol_of(xml: str) -> QgsSymbol:
    document = QDomDocument()
    document.setContent(xml)
    return QgsSymbolLayerUtils.loadSymbol(document.documentElement(), QgsReadWriteContext())
