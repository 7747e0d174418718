"""Digests of the layers and files that a design was made from, to tell later whether they have changed.

They are of the contents, so neither a move of the folder nor a new date of a file changes them. A study keeps them by
question, which a what-if shares with the design that it began with.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

from qgis.core import (
    QgsFeedback,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from . import geopackages

_FILE_VARIABLE = "SENSOR_PLACEMENT_FINGERPRINTS"
_CHUNK = 2**20  # bytes

Digester = Callable[[QgsFeedback], str]  # made on the main thread, and safe to call on any


@dataclass(frozen=True)
class Fingerprint:
    """Its fields are keys of the stored format."""

    kind: Literal["layer", "table", "file"]  # a table is a layer that was read from its file, not from the project
    name: str  # for people
    file: str  # blank if it has none
    part: str | None = None  # what follows the file in the layer's source; None if OGR does not read it
    layer: str = ""  # the id of the layer; for a table, of one in the same file
    relative_file: str = ""  # from the study's folder
    digest: str = ""


Pending = tuple[Fingerprint, Digester]  # without its digest yet

# Taking them


def of_layer(layer: QgsVectorLayer) -> Pending:
    """With its unsaved edits and its filter."""
    file = file_of(layer)
    part = layer.source().removeprefix(file) if layer.providerType() == "ogr" else None
    return Fingerprint("layer", layer.name(), file, part, layer.id()), layer_digester(layer)


def of_file(source: str, tables: Sequence[str] = (), layer_id: str = "") -> list[Pending]:
    """A GeoPackage counts by its `tables`, by default all, since QGIS changes its bytes by merely opening it."""
    file = source.partition("|")[0]  # a sheet's name may follow
    name = Path(file).name
    if not Path(file).is_file() or geopackages.kind_of(file) == geopackages.RESULT:  # which changes with each design
        return []
    if not file.lower().endswith(".gpkg"):
        return [(Fingerprint("file", name, file), file_digester(file))]
    present = [details.name() for details in QgsProviderRegistry.instance().querySublayers(file)]
    parts = [f"|layername={table}" for table in present if table != "layer_styles" and (table in tables or not tables)]
    return [(Fingerprint("table", name, file, part, layer_id), layer_digester(opened(file + part))) for part in parts]


def completed(pending: Iterable[Pending], feedback: QgsFeedback) -> list[Fingerprint]:
    return [replace(fingerprint, digest=digester(feedback)) for fingerprint, digester in pending]


def file_of(layer: QgsVectorLayer) -> str:
    """Blank if its data lives in none."""
    return str(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or "")


def opened(source: str) -> QgsVectorLayer:
    return QgsVectorLayer(source, "", "ogr", QgsVectorLayer.LayerOptions(loadDefaultStyle=False))


def layer_digester(layer: QgsVectorLayer) -> Digester:
    """Saving a layer may number and order its features anew, so neither counts. Nor does an empty field."""
    source = QgsVectorLayerFeatureSource(layer)
    names = layer.fields().names()
    numbering = layer.primaryKeyAttributes() if layer.providerType() == "ogr" else []
    counted = [(index, name) for index, name in enumerate(names) if index not in numbering]
    crs = layer.crs().authid()

    def digest(feedback: QgsFeedback) -> str:
        rows = []
        for feature in source.getFeatures():
            if feedback.isCanceled():
                break
            values = feature.attributes()
            filled = [(name, text) for index, name in counted if (text := _text_of(values[index]))]
            rows.append(hashlib.sha256(ascii(filled).encode() + bytes(feature.geometry().asWkb())).digest())
        return hashlib.sha256(b"".join([crs.encode(), *sorted(rows)])).hexdigest()

    return digest


def _text_of(value: object) -> str:
    """The same in every release of QGIS, and blank for NULL."""
    if isinstance(value, (str, list, dict)):
        return str(value)
    if isinstance(value, (int, float)):
        return str(int(value)) if float(value).is_integer() else repr(value)
    if isinstance(value, (QDate, QDateTime, QTime)):
        return str(value.toString(Qt.DateFormat.ISODate))
    return bytes(value).hex() if isinstance(value, QByteArray) else ""


def file_digester(file: str) -> Digester:
    def digest(feedback: QgsFeedback) -> str:
        whole = hashlib.sha256()
        for path in files_holding(file):
            with path.open("rb") as stream:
                for chunk in iter(partial(stream.read, _CHUNK), b""):
                    if feedback.isCanceled():
                        break
                    whole.update(chunk)
        return whole.hexdigest()

    return digest


def files_holding(file: str) -> list[Path]:
    """The file itself, and those beside it that hold a part of its data."""
    path = Path(file)
    companion = path.with_suffix(".dbf") if path.suffix.lower() == ".shp" else Path(f"{file}-wal")
    return [each for each in (path, companion) if each.is_file()]


# Keeping them


def hand_over(fingerprints: Sequence[Fingerprint], study: str, folder: str) -> dict[str, str]:
    """Write them into `folder`. Returns the environment variable by which the engine finds them, to keep in `study`."""
    rows = [asdict(replace(each, relative_file=_relative(each.file, study))) for each in fingerprints]
    path = Path(folder) / "fingerprints.json"
    path.write_text(json.dumps(rows), "utf-8")
    return {_FILE_VARIABLE: str(path)}


def _relative(file: str, study: str) -> str:
    with suppress(ValueError):  # it is blank, or on another drive
        return Path(os.path.relpath(file, Path(study).parent)).as_posix()
    return ""


def stored(study: str, question: str) -> list[Fingerprint]:
    """There are none for a design that was made outside QGIS, or by an earlier release."""
    by_question = json.loads(geopackages.about(study, "fingerprints") or "{}")
    return [Fingerprint(**row) for row in by_question.get(question, [])]


# Finding their inputs again


def layer_now(fingerprint: Fingerprint, study: str, project: QgsProject) -> QgsVectorLayer | None:
    """The same layer of the project, or else one that reads the same source."""
    if fingerprint.kind != "layer":
        return None
    layer = project.mapLayer(fingerprint.layer)
    if layer is not None and layer.isValid():
        return layer
    file = file_now(fingerprint, study, project)
    if not file or fingerprint.part is None:
        return None
    twins = [other for other in project.mapLayers().values() if other.source() == file + fingerprint.part]
    return next((twin for twin in twins if twin.isValid()), None)


def file_now(fingerprint: Fingerprint, study: str, project: QgsProject) -> str:
    """Blank if it is gone. In a folder that was copied, the copy counts."""
    layer = project.mapLayer(fingerprint.layer)
    places = [file_of(layer) if layer is not None else ""]
    if fingerprint.relative_file:
        places.append(os.path.normpath(Path(study).parent / fingerprint.relative_file))
    return next((place for place in (*places, fingerprint.file) if place and Path(place).is_file()), "")
