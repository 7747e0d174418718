"""What there is to print of a study's selected design. Results of earlier releases lack some of it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsPointXY, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QLocale, Qt

from ... import geopackages
from ...common import AIMS, glossary, plain, tr

_LIST_OF_SENSORS = "Sensors: "  # the table has them
_LIST_OF_ASSUMPTIONS = "This rests on assumptions. "
_TERMS = (glossary.EVENT, glossary.NETWORK_SCORE, glossary.PROOF)
_ROUTINE = ("flows do not depend on", "is used as the id")  # earlier releases list these assumptions too


@dataclass(frozen=True)
class Site:
    """A sensor or an alternative. What is not known is blank, or None."""

    node: str
    name: str  # the user's, or else the node's
    point: QgsPointXY | None
    address: str
    main: str
    main_size: str
    value: float | None  # of the aim
    loss: float | None  # without this sensor, or with this alternative in its place
    network_loss: float = 0  # of an alternative
    is_existing: bool = False
    alternatives: tuple[Site, ...] = ()  # the best first


@dataclass(frozen=True)
class Plan:
    name: str
    date: str  # in words
    headline: str
    verdict: str  # sound, doubtful or broken
    verdict_sentence: str
    findings: list[str]  # the baseline, the proof and the like
    assumptions: list[str]
    terms: list[str]  # a line on each that the others use
    aim_title: str
    crs: QgsCoordinateReferenceSystem  # of the sites
    sensors: list[Site]  # in the order of installation

    def amount(self, value: float | None) -> str:
        """Of the aim."""
        if value is None:
            return ""
        if self.aim_title == AIMS["likelihood"].title:
            return f"{value:.1%}" if value == 0 or abs(value) >= 0.001 else f"{value * 100:.2g}%"
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def read_plan(path: str) -> Plan:
    """From the file, so that no filter on a layer of the project leaves a sensor out."""
    design = geopackages.read_study(path).selected
    result = design.result
    verdict_sentence, sentences = _verdict_and_the_rest(result)
    headline, *findings = [text for text in sentences if not text.startswith((_LIST_OF_SENSORS, _LIST_OF_ASSUMPTIONS))]
    sensors = _fresh_layer(path, "sensors")
    return Plan(
        name=design.name,
        date=_in_words(design.date),
        headline=plain(headline),
        verdict=result.get("verdict", ""),
        verdict_sentence=plain(verdict_sentence),
        findings=[plain(text) for text in findings if text not in _TERMS] + _limits(geopackages.read_settings(path)),
        assumptions=list(map(plain, result.get("assumptions") or _earlier_assumptions(sentences))),
        terms=[text for text in findings if text in _TERMS],
        aim_title=result.get("aim_title", AIMS["coverage"].title),
        crs=sensors.crs(),
        sensors=_sensors(path, sensors, result),
    )


def _in_words(date: str) -> str:
    return str(QLocale(QLocale.Language.English).toString(QDate.fromString(date, Qt.DateFormat.ISODate), "d MMMM yyyy"))


def _verdict_and_the_rest(result: Mapping[str, Any]) -> tuple[str, list[str]]:
    opening, *rest = result["summary"]
    if "verdict" not in result:
        return "", [opening, *rest]
    if "headline" in result:  # the opening holds both
        return result["verdict_sentence"], [result["headline"], *rest]
    return opening, rest


def _limits(settings: Mapping[str, Any]) -> list[str]:
    """A sentence on those within which a proof holds, if there are any. The baseline tells of the allowed sites."""
    limits = []
    if settings.get("budget") is not None:
        limits.append(tr("a budget of {:,.12g}").format(settings["budget"]))
    if settings.get("min_spacing"):
        limits.append(tr("sensors at least {:,.12g} m apart").format(settings["min_spacing"]))
    if settings.get("zones"):
        limits.append(tr("a number of sensors for each zone"))
    limits += [tr("the limit {}").format(limit) for limit in settings.get("limit", [])]
    return [tr("The question set {}.").format(tr(", and ").join(limits))] if limits else []


def _earlier_assumptions(sentences: list[str]) -> list[str]:
    listed = next((text for text in sentences if text.startswith(_LIST_OF_ASSUMPTIONS)), "")
    assumptions = re.split(r"(?<=\.) (?=[A-Z]\w+: )", listed.removeprefix(_LIST_OF_ASSUMPTIONS))
    return [text for text in assumptions if text and not any(words in text for words in _ROUTINE)]


def _fresh_layer(path: str, name: str) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    return QgsVectorLayer(geopackages.uri(path, name), name, "ogr", options)


def _sensors(path: str, layer: QgsVectorLayer, result: Mapping[str, Any]) -> list[Site]:
    rows = sorted(layer.getFeatures(), key=lambda row: row["install_order"])
    alternatives = []
    if "alternatives" in geopackages.map_layers(path):
        alternatives = sorted(_fresh_layer(path, "alternatives").getFeatures(), key=lambda row: row["rank"])
    # A sensor that the user has just renamed has its new name in the place of its node's.
    nodes = dict(enumerate((step["sensor"] for step in result.get("installation_order", [])), 1))
    sensors = []
    for row in rows:
        node = nodes.get(row["install_order"], row["name"])
        own = tuple(_site(other, other["name"]) for other in alternatives if other["sensor"] == node)
        sensors.append(_site(row, node, own))
    return sensors


def _site(row: QgsFeature, node: str, alternatives: tuple[Site, ...] = ()) -> Site:
    values = {name: value for name, value in zip(row.fields().names(), row.attributes()) if _is_given(value)}
    address = values.get("address", "")
    if address and "address_distance" in values:
        address = tr("{} ({:.0f} m away)").format(address, values["address_distance"])
    new_name = values.get("name", node)
    is_of_earlier_release = "aim_loss" not in row.fields().names()
    return Site(
        node=node,
        name=new_name if new_name != node else values.get("site", node),
        point=None if row.geometry().isEmpty() else row.geometry().asPoint(),
        address=address,
        main=values.get("main", ""),
        main_size=values.get("main_size", ""),
        value=values.get("aim_value"),
        loss=values.get("lost_without" if is_of_earlier_release else "aim_loss"),
        network_loss=values.get("network_loss", 0),
        is_existing=bool(values.get("existing")),
        alternatives=alternatives,
    )


def _is_given(value: object) -> bool:
    """NULL is neither a text nor a number."""
    return isinstance(value, (str, int, float)) and value != ""
