"""The report's tables of designs: those of the study, and those that one run weighed."""

from ..journal import capitalised, some
from ..model_check.wording import figure, percent
from ..objectives import AIMS
from .facts import Facts, as_rows, difference
from .plan import Plan, Sibling
from .tables import Result, Rows, number

_MOST_SITES = 8
_MOST_DESIGNS = 70
_SCORES = {  # those that need no formula to be understood
    "coverage": ("Events covered", percent),
    "f2": ("Network score F2", figure),
    "z1_minutes": ("Time to detection (min), if detected", figure),
    "z2_people": ("People affected, if detected", figure),
    "z3_m3": ("Contaminated water consumed (m³), if detected", figure),
    "z4": ("Events detected", percent),
    **{
        aim.name: (capitalised(aim.title), percent if aim.kind == "share" else figure)
        for aim in AIMS.values()
        if aim.impact
    },
}


def study_rows(plan: Plan) -> Rows:
    """Empty if the study has only this design."""
    designs = plan.siblings
    if not designs:
        return []
    results = [design.result for design in designs]
    aims = [_aim_title(result) for result in results]
    values = [_aim_text(result) for result in results]
    facts: Facts = {
        "Design": [design.name for design in designs],
        "Sensors": [str(len(design.sites)) for design in designs],
    }
    if len(set(aims)) == 1:
        facts[aims[0]] = values
    else:
        facts |= {"Aim": aims, "Result": values, "Covered in time": list(map(_coverage, results))}
    facts["Against this design"] = [_against(plan, design) for design in designs]
    facts["Proof, for its own question"] = [_proof(result) for result in results]
    facts["Sites"] = [some(design.sites, _MOST_SITES) for design in designs]
    return as_rows(facts)


def _aim_title(result: Result) -> str:
    """Early releases spoke of coverage, whatever the aim."""
    return capitalised(result.get("aim_title", "events covered"))


def _aim_text(result: Result) -> str:
    return str(result.get("aim_text") or _coverage(result))


def _coverage(result: Result) -> str:
    return percent(result["scores"]["coverage"]) if "scores" in result else ""


def _against(plan: Plan, other: Sibling) -> str:
    own = plan.result
    if other.name == plan.name:
        return "this design"
    if "aim_value" not in own or "aim_value" not in other.result:
        return ""
    if other.result["aim_title"] != own["aim_title"]:
        return "not comparable: another aim"
    if not other.is_comparable:
        return "not comparable: another network, or other events"
    is_more_better = own["with_every_site"] > own["without_sensors"]
    loss = (own["aim_value"] - other.result["aim_value"]) * (1 if is_more_better else -1)
    if own["aim_title"] == AIMS["coverage"].title and loss:  # a count, which the table shows as a share
        return f"{figure(abs(loss))} {'fewer' if loss > 0 else 'more'} events"
    return difference(own["aim_title"], loss)


def _proof(result: Result) -> str:
    if not result.get("optimal"):
        return "not proven"
    if result.get("verdict") == "broken":
        return "none: its model is broken"
    if "front" in result:
        return "proven, as a point of a trade-off"
    is_narrowed = result.get("locked") or result.get("forbidden")
    return "proven, with sites locked or forbidden" if is_narrowed else "proven optimal"


def run_rows(result: Result) -> Rows:
    """Empty if the run weighed only one design. A long list is thinned evenly."""
    designs = result.get("designs") or result.get("front") or []
    designs = designs[:: -(-len(designs) // _MOST_DESIGNS) or 1]
    if not designs:
        return []
    facts: Facts = {"Design": [design.get("label", "") for design in designs]}
    facts["Value"] = [number(design["value"]) if "value" in design else "" for design in designs]
    for score, (title, worded) in _SCORES.items():
        values = [design["scores"].get(score) for design in designs]
        facts[title] = ["" if value is None else worded(value) for value in values]
    facts["Proven"] = [number(design["optimal"]) if "optimal" in design else "" for design in designs]
    facts["Nodes"] = [", ".join(design["sensors"]) for design in designs]
    return as_rows(facts)
