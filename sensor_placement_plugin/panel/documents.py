"""The PDF, the report and the CSV of the selected design."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from qgis.PyQt.QtWidgets import QWidget

from ..common import PluginError, tr
from ..differences import differences_of, told
from .file_names import CSV, HTML, PDF, FileType, ask_where_to_save
from .open_study import OpenStudy
from .print_layout import export_pdf, layout_of
from .report_basemap import draw_basemap
from .session import Session


def save_pdf(study: OpenStudy, parent: QWidget, session: Session) -> None:
    """It draws the project's layers, where the report and the CSV draw the saved design."""
    study.engine.require_settled()
    if differences := differences_of(study.path, session.project):
        raise PluginError(tr("No PDF was made. {}").format(told(differences)))
    path = _ask_for_file(study, tr("Save the map"), PDF, parent, session)
    if path:
        export_pdf(layout_of(study.path, session.project), path)
        session.status.say(tr("Saved {}. The layout is under Project, Layouts.").format(path))


def save_document(study: OpenStudy, parameter: Literal["REPORT", "CSV"], parent: QWidget, session: Session) -> None:
    path = _ask_for_file(study, tr("Save as"), HTML if parameter == "REPORT" else CSV, parent, session)
    if not path:
        return
    status = session.status
    parameters = {"INPUT": study.path, "DESIGN": study.selected.name, parameter: path}
    saved = tr("Saved {}.").format(path)

    def write(basemap: str = "") -> None:
        status.run("report", {**parameters, "BASEMAP": basemap or None}, lambda _outputs: status.say(saved))

    if parameter == "REPORT":
        draw_basemap(study.path, status, write)
    else:
        write()


def _ask_for_file(study: OpenStudy, title: str, file_type: FileType, parent: QWidget, session: Session) -> str:
    """Blank if the user cancels. A document is made from the study's file, so that must be up to date."""
    study.engine.require_settled()
    session.guard.require_saved(study.path)
    return ask_where_to_save(parent, title, Path(study.path).parent, file_type)
