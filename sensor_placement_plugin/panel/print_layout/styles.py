"""How a study's layers look on paper, where that differs from the screen. Each function returns a style as XML."""

from __future__ import annotations

from qgis.core import (
    QgsFeatureRenderer,
    QgsLineSymbol,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)

from ...common import tr
from .labels import SUBHEADING

# Of a close-up: its sensor's node, and its place in the order of installation
SENSOR_VARIABLE = "close_up_sensor"
ORDER_VARIABLE = "close_up_order"
_BLUE = "#0072b2"


def mains(pipes: QgsVectorLayer) -> str:
    """All alike, since a crew looks for the main and not for its coverage."""
    return _style(pipes, QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": _BLUE, "width": "0.45"})))


def one_sensor(sensors: QgsVectorLayer) -> str:
    """The close-up's own stands out from any others that are near."""
    own = QgsMarkerSymbol.createSimple({"name": "diamond", "size": "5", "color": "white", "outline_width": "0.8"})
    other = QgsMarkerSymbol.createSimple({"name": "diamond", "size": "2.2", "color": "white"})
    rules = [
        (other, f'"install_order" <> @{ORDER_VARIABLE}', tr("Other sensor")),
        (own, f'"install_order" = @{ORDER_VARIABLE}', tr("Sensor")),
    ]
    return _style(sensors, _by_rules(rules))


def lettered_alternatives(alternatives: QgsVectorLayer) -> str:
    """Those of one sensor, as A, B and C."""
    is_of_this_sensor = f'"sensor" = @{SENSOR_VARIABLE}'
    symbol = QgsMarkerSymbol.createSimple({"name": "diamond", "size": "3.2", "color": "#f0e442"})
    letters = SUBHEADING.text_format()
    letters.buffer().setEnabled(True)
    letters.buffer().setSize(0.7)
    settings = QgsPalLayerSettings()
    settings.fieldName = 'char(64 + "rank")'
    settings.isExpression = True
    settings.dist = 1.6
    settings.setFormat(letters)
    rules = QgsRuleBasedLabeling.Rule(None)
    rules.appendChild(QgsRuleBasedLabeling.Rule(settings, filterExp=is_of_this_sensor))
    renderer = _by_rules([(symbol, is_of_this_sensor, tr("Alternative site"))])
    return _style(alternatives, renderer, QgsRuleBasedLabeling(rules))


def sources_among(nodes: QgsVectorLayer) -> str:
    """For a result of an earlier release, which has no layer of its sources and tanks."""
    kinds = nodes.uniqueValues(nodes.fields().indexOf("kind"))
    markers = {"reservoir": (tr("Source"), "triangle", "4"), "tank": (tr("Tank"), "square", "3")}
    rules = []
    for kind, (legend, shape, size) in markers.items():
        if kind in kinds:
            symbol = QgsMarkerSymbol.createSimple({"name": shape, "size": size, "color": _BLUE})
            rules.append((symbol, f"\"kind\" = '{kind}'", legend))
    return _style(nodes, _by_rules(rules))


def _by_rules(rules: list[tuple[QgsSymbol, str, str]]) -> QgsRuleBasedRenderer:
    """Each is a symbol, its condition and its text in a legend."""
    root = QgsRuleBasedRenderer.Rule(None)
    for symbol, condition, legend in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=legend))
    return QgsRuleBasedRenderer(root)


def _style(layer: QgsVectorLayer, renderer: QgsFeatureRenderer, labeling: QgsRuleBasedLabeling | None = None) -> str:
    copy = layer.clone()
    copy.setScaleBasedVisibility(False)
    copy.setRenderer(renderer)
    copy.setLabeling(labeling)
    copy.setLabelsEnabled(labeling is not None)
    style = QgsMapLayerStyle()
    style.readFromLayer(copy)
    return str(style.xmlData())
