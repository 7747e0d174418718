"""report: the documents of a saved design."""

from pathlib import Path

from ..journal import Journal
from ..options import Settings
from ..reporting.entries import Result
from ..results.documents import write_saved_documents
from ..saved.study_file import read_study


def report(source: str | Path, settings: Settings, journal: Journal) -> Result:
    study = read_study(source)
    design = study.design(settings.particulars.design)
    write_saved_documents(study, design, settings.outputs)
    for message in design.result["warnings"]:
        journal.warn(message)
    return design.result
