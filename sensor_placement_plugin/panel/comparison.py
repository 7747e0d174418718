"""A study's designs side by side, all in terms of the aim of the selected one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

from ..common import tr
from ..geopackages import SavedDesign, Study

Standing = Mapping[str, Any]  # the keys of a result that tell of its aim, such as aim_text
Scores = Callable[[Sequence[str]], "Standing | None"]  # of some sensors under the selected question, if that is known

_UNKNOWN = "–"


class Row(NamedTuple):
    name: str
    sensor_count: str
    value: str
    tip: str
    network_score: str = ""
    proof: str = ""
    sensors: Sequence[str] | None = None  # None for a baseline
    is_saved: bool = False  # as a design of the study


class Comparison(NamedTuple):
    aim_title: str
    has_network_score: bool
    rows: list[Row]


def origin_of(study: Study) -> SavedDesign:
    """The design that the selected what-if began with; else the selected one itself."""
    selected = study.selected
    origins = [design for design in study.designs if design.question == selected.question and not design.is_what_if]
    return origins[0] if selected.is_what_if and origins else selected


def compare(study: Study, scores: Scores, earlier_what_if: Sequence[str] | None = None) -> Comparison:
    """`earlier_what_if` holds the sensors of one that an early release kept in a file of its own."""
    selected = study.selected
    standing = _standing(selected, selected, scores) or _coverage_of(selected)
    rows = _baselines(standing)
    for design in study.designs:
        own = standing if design is selected else _standing(design, selected, scores)
        rows.append(_row(design, selected, own if own and own["aim_title"] == standing["aim_title"] else None))
    if earlier_what_if is not None and all(set(design.sensors) != set(earlier_what_if) for design in study.designs):
        tip = tr("This project was saved with it on the map. Click to add it to the study.")
        rows.append(Row(tr("Earlier what-if"), str(len(earlier_what_if)), _UNKNOWN, tip, sensors=earlier_what_if))
    has_balance = any(design.result.get("objective") == "balanced" for design in study.designs)
    return Comparison(standing["aim_title"], has_balance, rows)


def unscored(study: Study, scores: Scores) -> list[SavedDesign]:
    """Those that the engine has yet to put to the selected question."""
    selected = study.selected
    on_this_network = [design for design in study.designs if design.network == selected.network]
    return [design for design in on_this_network if _standing(design, selected, scores) is None]


def _is_measured_alike(design: SavedDesign, selected: SavedDesign) -> bool:
    return "aim_text" in design.result and design.yardstick == selected.yardstick


def _standing(design: SavedDesign, selected: SavedDesign, scores: Scores) -> Standing | None:
    """Another network may use the same ids for other nodes, so its designs are never scored on this one."""
    if _is_measured_alike(design, selected):
        return design.result
    return scores(design.sensors) if design.network == selected.network else None


def _scores_of(design: SavedDesign) -> Mapping[str, float]:
    """A result that compares designs maps its first."""
    scores: Mapping[str, float] = design.result.get("scores") or design.result["designs"][0]["scores"]
    return scores


def _coverage_of(design: SavedDesign) -> Standing:
    """All that a result of an early release says."""
    return {"aim_title": tr("events covered"), "aim_text": f"{_scores_of(design)['coverage']:.1%}"}


def _baselines(standing: Standing) -> list[Row]:
    baselines = {
        "without_sensors_text": (tr("No sensors"), "0", tr("What happens if nothing is ever detected.")),
        "with_existing_text": (tr("Existing sensors"), "", tr("The existing sensors alone.")),
        "with_every_site_text": (tr("Every site"), tr("all"), tr("The best possible: a sensor at each allowed site.")),
    }
    return [Row(name, count, standing[key], tip) for key, (name, count, tip) in baselines.items() if key in standing]


def _row(design: SavedDesign, selected: SavedDesign, standing: Standing | None) -> Row:
    proofs = [sentence for sentence in design.result["summary"] if "proven" in sentence]
    told = " ".join([design.result.get("headline", ""), *proofs[:1]])
    tip = f"<b>{escape(design.name)}</b><br>{escape(told)}"
    if design.network != selected.network:
        tip += "<br>" + tr("It was made on another network, so it is not compared. Click to see its own figures.")
    return Row(
        name=design.name,
        sensor_count=str(len(design.sensors)),
        value=standing["aim_text"] if standing else _UNKNOWN,
        tip=tip,
        network_score=f"{_scores_of(design)['f2']:.2f}" if design.network == selected.network else _UNKNOWN,
        proof=_proof(design, selected),
        sensors=design.sensors,
        is_saved=True,
    )


def _proof(design: SavedDesign, selected: SavedDesign) -> str:
    """A proof holds only for the design's own question."""
    result = design.result
    if not result.get("optimal") or result.get("verdict") == "broken":
        return tr("No")
    if design.question != selected.question and not _is_measured_alike(design, selected):
        return tr("Other aim") if design.network == selected.network else tr("Other model")
    if result.get("sampled"):
        return tr("On a sample")
    was_constrained = "bound" in result and (result.get("locked") or result.get("forbidden"))
    return tr("With locks") if was_constrained else tr("Yes")
