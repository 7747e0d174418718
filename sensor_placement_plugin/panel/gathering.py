"""Bringing our files beside a project as it is saved.

While a project has no folder, the panel writes among the user's documents, and Processing writes to a folder that is
gone after QGIS ends. A project that pointed to either could not be moved, or even reopened, whole.
"""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from qgis.core import QgsDataProvider, QgsProcessingUtils, QgsProject

from .. import edits, geopackages, groups
from .file_names import documents_folder, output_folder, unused_geopackage

_STEMS = {geopackages.RESULT: "sensor-placement", geopackages.CHECK: "model-check"}  # by kind of file


def stray_files(project: QgsProject) -> list[str]:
    """Those with unsaved edits stay where they are, until the project is saved again."""
    if not project.homePath():
        return []
    files = [file for file in groups.files_on_map(project) if _is_stray(Path(file).resolve(), project)]
    return [file for file in files if geopackages.kind_of(file) and not edits.unsaved_layers(file, project)]


def _is_stray(file: Path, project: QgsProject) -> bool:
    if file.parent == output_folder(project).resolve():
        return False
    return file.parent == documents_folder().resolve() or _is_temporary(file)


def _is_temporary(file: Path) -> bool:
    return Path(QgsProcessingUtils.tempFolder()).resolve() in file.resolve().parents


def bring_beside(path: str, project: QgsProject) -> str:
    """Copy the file, and let its layers read the copy, whose path is returned. The file itself stays."""
    kind = geopackages.kind_of(path)
    stem = _STEMS.get(kind, kind.replace(" ", "-")) if _is_temporary(Path(path)) else Path(path).stem
    copy = unused_geopackage(stem, project)
    with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)  # a plain copy would lack what is still in SQLite's log
    for layer in groups.layers_from(path, project):
        if layer.isEditable():
            layer.rollBack()  # it has no edits
        source_of_copy = copy + layer.source().removeprefix(geopackages.file_of(layer))
        layer.setDataSource(source_of_copy, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
    return copy
