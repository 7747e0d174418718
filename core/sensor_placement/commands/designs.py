"""designs: list the designs of a study, and select, rename or remove one."""

from pathlib import Path

from ..journal import Journal
from ..options import Settings
from ..reporting.entries import Result
from ..saved.study_file import StudyFile, read_study


def designs(source: str | Path, settings: Settings, journal: Journal) -> Result:
    asked = settings.particulars
    study = changed_study(source, select=asked.design, rename=asked.rename, remove=asked.remove)
    entries = [_entry(study, name) for name in study.names]
    lines = [f"{entry['name']}{' (selected)' if entry['selected'] else ''}: {entry['headline']}" for entry in entries]
    return {"saved_designs": entries, "summary": lines, "warnings": journal.warnings}


def changed_study(source: str | Path, *, select: str | None, rename: str | None, remove: str | None) -> StudyFile:
    """Remove one design, select one, and rename the one that is then selected. The file is written if any is given."""
    study = read_study(source)
    if remove is not None:
        study.remove(remove)
    if select is not None:
        study.select(select)
    if rename is not None:
        study.rename(rename)
    if (select, rename, remove) != (None, None, None):
        study.write()
    return study


def _entry(study: StudyFile, name: str) -> Result:
    design = study.design(name)
    result = design.result
    first_sentence = result["summary"][1 if "verdict" in result else 0]
    return {
        "name": name,
        "selected": name == study.selected,
        "date": design.date,
        "sensors": [step["sensor"] for step in result["installation_order"]],
        "optimal": bool(result.get("optimal")),
        "headline": result.get("headline", first_sentence),
    }
