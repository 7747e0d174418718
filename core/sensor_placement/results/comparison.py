"""The report's tables of designs: those of the study, and those that one run weighed."""

from ..journal import capitalised, some
from ..model_check.wording import figure, percent
from ..objectives import AIMS
from ..saved.design import MEASURING_OPTIONS
from .facts import Facts, as_rows, difference
from .plan import Plan, Sibling
from .setting_texts import setting_of
from .setting_words import label_of
from .tables import Result, Rows, number, thinned, with_count

_MOST_SITES = 8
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
    values = [_aim_text(design) for design in designs]
    facts: Facts = {
        "Design": [design.name for design in designs],
        "Sensors": [str(len(design.sites)) for design in designs],
        "Its question differs in": _differences(plan),
    }
    if len(set(aims)) == 1:
        facts[aims[0]] = values
    else:
        facts |= {"Aim": aims, "Result": values, "Covered in time": list(map(_coverage, designs))}
    facts["Against this design"] = [_against(plan, design) for design in designs]
    facts["Proof, for its own question"] = [_proof(result) for result in results]
    facts["Sites"] = [some(design.sites, _MOST_SITES) for design in designs]
    return as_rows(facts)


def _differences(plan: Plan) -> list[str]:
    """By design: its own value of each setting that changes figures, and that the designs do not all share."""
    designs = plan.siblings
    told: list[list[str]] = [[] for _ in designs]
    networks = list(dict.fromkeys(design.network for design in designs))
    if len(networks) > 1:
        for own, design in zip(told, designs, strict=True):
            own.append(f"Network: version {networks.index(design.network) + 1}")
    for name in MEASURING_OPTIONS:
        values = [_setting(design, name) for design in designs]
        if len(set(values)) > 1:
            for own, value in zip(told, values, strict=True):
                own.append(f"{label_of(name)}: {value}")
    return ["; ".join(own) for own in told]


def _setting(design: Sibling, name: str) -> str:
    return setting_of(design.options, name)


def _aim_title(result: Result) -> str:
    """Early releases spoke of coverage, whatever the aim."""
    return capitalised(result.get("aim_title", AIMS["coverage"].title))


def _aim_text(design: Sibling) -> str:
    result = design.result
    if "aim_text" not in result:
        return _coverage(design)
    is_coverage = result["aim_title"] == AIMS["coverage"].title
    return _within_its_time(result["aim_text"], design) if is_coverage else str(result["aim_text"])


def _coverage(design: Sibling) -> str:
    result = design.result
    return _within_its_time(percent(result["scores"]["coverage"]), design) if "scores" in result else ""


def _within_its_time(share: str, design: Sibling) -> str:
    return f"{share} within {_setting(design, 'coverage_time')}"


def _against(plan: Plan, other: Sibling) -> str:
    own = plan.result
    if other.name == plan.name:
        return "this design"
    if "aim_value" not in own or "aim_value" not in other.result:
        return "not compared: an earlier release made one of the two"
    if other.result["aim_title"] != own["aim_title"]:
        return "not comparable: another aim"
    if not other.is_comparable:
        return f"not comparable: {_why_not_comparable(plan, other)}"
    # Where no allowed site detects anything, a design's own baselines do not show which way is better.
    is_more_better = any(result["with_every_site"] > result["without_sensors"] for result in (own, other.result))
    loss = (own["aim_value"] - other.result["aim_value"]) * (1 if is_more_better else -1)
    if own["aim_title"] == AIMS["coverage"].title and loss:  # a count, which the table shows as a share
        return f"{figure(abs(loss))} {'fewer' if loss > 0 else 'more'} events"
    return difference(own["aim_title"], loss)


def _why_not_comparable(plan: Plan, other: Sibling) -> str:
    own = next(design for design in plan.siblings if design.name == plan.name)
    if other.network != own.network:
        return "another network"
    if any(_setting(own, name) != _setting(other, name) for name in MEASURING_OPTIONS):
        return "another question"
    if own.options.get("statistic") == "regret":
        return "each falls short of the best for its own question"
    return "other events, weights or people"


def _proof(result: Result) -> str:
    if not result.get("optimal"):
        return "not proven"
    if result.get("verdict") == "broken":
        return "none: its model is broken"
    if result.get("sampled"):
        return "proven for a sample of events only"
    if "front" in result:
        return "proven, as a point of a trade-off"
    is_narrowed = result.get("locked") or result.get("forbidden")
    return "proven, with sites locked or forbidden" if is_narrowed else "proven optimal"


def run_rows(result: Result) -> Rows:
    """Empty if the run weighed only one design. A long list is thinned evenly."""
    designs = thinned(result)
    if not designs:
        return []
    facts: Facts = {"Design": [design.get("label", "") for design in designs]}
    facts["Value"] = [number(design["value"]) if "value" in design else "" for design in designs]
    for score, (title, shown) in _SCORES.items():
        values = [design["scores"].get(score) for design in designs]
        facts[title] = ["" if value is None else shown(value) for value in values]
    facts["Proven"] = [number(design["optimal"]) if "optimal" in design else "" for design in designs]
    facts["Nodes"] = [", ".join(design["sensors"]) for design in designs]
    return with_count(as_rows(facts), result)
