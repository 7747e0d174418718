"""report: the documents of a saved design."""

from pathlib import Path

from ..journal import Journal
from ..options import Settings
from ..reporting.entries import Result
from ..results.documents import wants_documents, write_documents
from ..results.plan import saved_plan
from ..saved.study_file import read_study


def report(source: str | Path, settings: Settings, journal: Journal) -> Result:
    study = read_study(source)
    design = study.design(settings.particulars.design)
    for message in design.result["warnings"]:
        journal.warn(message)
    if wants_documents(settings.outputs):
        write_documents(saved_plan(study, design), settings.outputs, journal, settings.particulars.basemap)
    named = {"design_name": design.name} if design.date else {}  # an early result has no name
    return design.result | named | {"warnings": list(journal.warnings)}
