"""What is wrong with a network, from the two layers and the result that tell of it. Nothing is listed twice."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry

from .. import geopackages
from ..common import Terms, meanings, tr

SEVERITIES = ("question", "error", "warning", "note", "assumption", "repair")  # answers may change all the rest


class Place(NamedTuple):
    """A feature at fault. A fault of a whole layer has no name."""

    name: str
    detail: str
    point: QgsGeometry
    crs: QgsCoordinateReferenceSystem


class Entry(NamedTuple):
    """One finding, or all problems of a kind."""

    severity: str
    layer: str  # blank for a finding
    message: str
    remedy: str
    places: Sequence[Place] = ()

    def is_quoted_in(self, text: str) -> bool:
        return self.message.lower() in text.lower()


def entries_of(path: str, result: Mapping[str, Any], terms: Terms) -> list[Entry]:
    """Of one of our GeoPackages, the gravest first. `result` is the one that it holds, in `terms`, or empty."""
    entries = [
        entry._replace(message=terms.text(entry.message), remedy=terms.text(entry.remedy))
        for entry in _of_layer(path, "findings") + _of_layer(path, "problems")
    ]
    findings = result.get("findings", [])
    # The engine warns of the build's problems too, and those are listed already.
    notes = [text for text in result.get("warnings", []) if not any(entry.is_quoted_in(text) for entry in entries)]
    entries = [_as_grave_as_found(entry, findings) for entry in _with_summing_up(entries, findings)]
    if result.get("command") == "check":  # a placement's warnings are on the Result page
        entries += [Entry("note", "", text.rstrip("."), "") for text in notes]

    def rank(entry: Entry) -> tuple[int, int]:
        positions = (index for index, finding in enumerate(findings) if entry.is_quoted_in(finding["message"]))
        return SEVERITIES.index(entry.severity), next(positions, len(findings))

    return sorted(entries, key=rank)


def counted_repairs(entries: Sequence[Entry]) -> str:
    """Blank if there are none."""
    count = sum(len(entry.places) for entry in entries if entry.severity == "repair")
    if count == 1:
        return tr("1 routine repair")
    return tr("{:,} routine repairs").format(count) if count else ""


def remarks_on(warnings: Sequence[str], entries: Sequence[Entry]) -> list[str]:
    """A result's warnings, then those that only tell of an assumption, then one line for all repairs."""
    assumptions = [entry for entry in entries if entry.severity == "assumption"]
    assumed = [text for text in warnings if any(entry.is_quoted_in(text) for entry in assumptions)]
    remarks = [tr("Warning: {}").format(text) for text in warnings if text not in assumed]
    remarks += [tr("Assumed: {}").format(text) for text in assumed]
    if repairs := counted_repairs(entries):
        remarks.append(tr("Step 1 lists {}.").format(repairs))
    return remarks


def _of_layer(path: str, name: str) -> list[Entry]:
    if name not in geopackages.map_layers(path):
        return []
    layer = geopackages.open_layer(path, name)
    layer.reload()  # GDAL may still hold the earlier contents of the file
    crs = layer.crs()
    places = defaultdict(list)
    for row in layer.getFeatures():
        kind = (
            row["severity"],
            _text(row, "layer") if name == "problems" else "",
            row["message"],
            _text(row, "remedy"),
        )
        places[kind].append(Place(_text(row, "feature"), _text(row, "detail"), row.geometry(), crs))
    return [_told_apart_if_a_question(Entry(*kind, own)) for kind, own in places.items()]


def _told_apart_if_a_question(entry: Entry) -> Entry:
    """The engine counts a question as a warning, and its remedy is written for the command line."""
    if not entry.message.startswith(meanings.QUESTION):
        return entry
    remedy = tr("Say what each value means on the Values tab, and check the model again.")
    if meanings.BUILD_AGAIN in entry.remedy:
        remedy = tr(meanings.BUILD_AGAIN)
    return entry._replace(severity="question", message=entry.message.removeprefix(meanings.QUESTION), remedy=remedy)


def _text(row: QgsFeature, field: str) -> str:
    return str(row[field] or "")


def _as_grave_as_found(entry: Entry, findings: Sequence[Mapping[str, Any]]) -> Entry:
    """A gap is only a warning to the build, but an error to the check if it cuts off most of the pipe."""
    errors = [finding["message"] for finding in findings if finding["severity"] == "error"]
    if entry.severity == "warning" and any(map(entry.is_quoted_in, errors)):
        return entry._replace(severity="error")
    return entry


def _with_summing_up(entries: list[Entry], findings: Sequence[Mapping[str, Any]]) -> list[Entry]:
    """A finding quotes its entry, or else sums up several, as that on the pipe left out does. It then replaces them.

    It has the severity that counts for the verdict, and the remedy for them all.
    """
    for finding in findings:
        if any(entry.is_quoted_in(finding["message"]) for entry in entries):
            continue
        ids = set(finding["ids"])
        parts = [entry for entry in entries if _is_summed_up(entry, ids, findings)]
        statement, _, remedy = finding["message"].partition(". ")
        places = [place for part in parts for place in part.places]
        whole = Entry(finding["severity"], "", statement.partition(": ")[0], remedy, places)
        entries = [whole, *(entry for entry in entries if not any(entry is part for part in parts))]
    return entries


def _is_summed_up(entry: Entry, ids: set[str], findings: Sequence[Mapping[str, Any]]) -> bool:
    if entry.severity != "warning" or any(entry.is_quoted_in(finding["message"]) for finding in findings):
        return False
    return all(place.name in ids for place in entry.places)
