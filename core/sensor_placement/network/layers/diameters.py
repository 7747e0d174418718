"""Whether the diameters of pipes and valves are there, and whether their unit can be right."""

from ..model import Table
from ..units import LENGTHS
from .draft import Draft

# All in metres. The median pipe is usually between these:
_LEAST_MEDIAN = 0.03
_GREATEST_MEDIAN = 2.0
# It may be further out if the user states the unit, or in an imported model:
_LEAST_STATED_MEDIAN = 0.003
_GREATEST_STATED_MEDIAN = 4.0
_GREATEST_MODEL_MEDIAN = 20.0
# One pipe is implausible below half an inch, though models use thinner ones as throttles:
_THINNEST = 0.0125
_THINNEST_IN_A_MODEL = 0.001
# It is also implausible above so many medians, plus the width of the widest real mains:
_MOST_MEDIANS = 30
_WIDEST_MAIN = 3.0


def check_diameters(draft: Draft) -> None:
    links = draft.links[draft.links["layer"] != "pumps"]
    has_diameter = links["diameter"] > 0
    remedy = (
        "Enter it, or name its field as in --map pipes.diameter=FIELD. "
        "A stand-in for blanks follows the field, as in --map 'pipes.diameter=SIZE|150'."
    )
    draft.report("error", links[~has_diameter], "the diameter is missing, zero or negative", remedy)
    pipe_diameters = links.loc[has_diameter & (links["layer"] == "pipes"), "diameter"]
    if pipe_diameters.empty:
        return
    median = float(pipe_diameters.median())
    if _is_usual(median):
        _report_outliers(draft, links[has_diameter], median)
    else:
        _report_unusual_median(draft, median)


def _is_usual(median: float) -> bool:
    return _LEAST_MEDIAN <= median <= _GREATEST_MEDIAN


def _report_unusual_median(draft: Draft, median: float) -> None:
    as_typed = median / draft.units.diameter
    likely_units = [unit for unit in ("mm", "in", "m") if _is_usual(as_typed * LENGTHS[unit])]
    remedy = "Check the units."
    if likely_units:
        remedy = f"Check the units; {as_typed:g} looks like {' or '.join(likely_units)} (--diameter-units)."
    message = f"the typical pipe would be {median * 1000:.4g} mm wide"
    draft.report_layer("warning" if _may_be_meant(draft, median) else "error", "pipes", message, remedy)


def _may_be_meant(draft: Draft, median: float) -> bool:
    if draft.is_model:
        return median < _GREATEST_MODEL_MEDIAN
    return bool(draft.reading.diameter_units) and _LEAST_STATED_MEDIAN < median < _GREATEST_STATED_MEDIAN


def _report_outliers(draft: Draft, links: Table, median: float) -> None:
    thinnest = _THINNEST_IN_A_MODEL if draft.is_model else _THINNEST
    widest = _MOST_MEDIANS * median + _WIDEST_MAIN
    outliers = links[~links["diameter"].between(thinnest, widest)]
    details = [f"{diameter * 1000:.4g} mm" for diameter in outliers["diameter"]]
    draft.report("warning", outliers, "the diameter is implausible", "Check for a value in another unit.", details)
