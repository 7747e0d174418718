"""Naming the files that the panel writes."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QStandardPaths
from qgis.PyQt.QtWidgets import QFileDialog, QWidget


class FileType(NamedTuple):
    title: str
    suffix: str

    @property
    def pattern(self) -> str:
        """For a file dialog."""
        return f"{self.title} (*{self.suffix})"


GEOPACKAGE = FileType("GeoPackage", ".gpkg")
PDF = FileType("PDF", ".pdf")
HTML = FileType("HTML", ".html")
CSV = FileType("CSV", ".csv")
WNTR = FileType("WNTR network", ".json")


def output_folder(project: QgsProject) -> Path:
    """The project's, or one among the user's documents if the project has none yet."""
    return Path(project.homePath() or documents_folder())


def documents_folder() -> Path:
    return Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation), "Sensor Placement")


def unused_geopackage(stem: str, project: QgsProject) -> str:
    return unused_file(stem, GEOPACKAGE, project)


def unused_file(stem: str, file_type: FileType, project: QgsProject) -> str:
    folder = output_folder(project)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{stem}{file_type.suffix}"
    number = 1
    while path.exists():
        number += 1
        path = folder / f"{stem}-{number}{file_type.suffix}"
    return str(path)


def ask_where_to_save(parent: QWidget, title: str, folder: Path, file_type: FileType) -> str:
    """Blank if the user cancels. Not every system's dialog adds the suffix."""
    path, _ = QFileDialog.getSaveFileName(parent, title, str(folder), file_type.pattern)
    if path and not path.lower().endswith(file_type.suffix):
        path += file_type.suffix
    return str(path)


def beside(path: str, ending: str) -> str:
    """Of a GeoPackage that belongs with the one at `path`."""
    file = Path(path)
    return str(file.with_name(f"{file.stem}-{ending}.gpkg"))


def is_same_file(first: str, second: str) -> bool:
    return Path(first).resolve() == Path(second).resolve()
