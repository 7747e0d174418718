"""The sentences that open a result: what the design does for the aim, and what else would have been possible."""

from ..journal import span
from ..model_check.wording import counted, figure, percent
from ..objectives import AIMS, IMPACTS
from ..results.tables import number
from ..study.aim import Standing
from ..study.measures import Measure
from ..study.study import Study
from . import summary


def headline(study: Study, aim: Measure, stands: Standing, sensor_count: int, scores: dict[str, float]) -> str:
    kind = AIMS[aim.name].kind
    if _is_plain_coverage(aim):
        return summary.coverage(study, sensor_count, scores)
    if kind == "network":
        return f"{_sensors_do(sensor_count, 'reaches', 'reach')} a network score F2 of {figure(stands.value)}."
    events = f"{len(study.simulated.events):,} {'sampled ' * study.simulated.sampled}contamination events"
    if kind == "share":
        detect = _sensors_do(sensor_count, "detects", "detect")
        return f"{detect} {percent(stands.value)} of {events} by the end of the {_duration(study)}."
    noun = _noun_and_unit(aim)[0]
    scope = _scope(study, aim, events)
    after = amount(study, aim, stands.value)
    if stands.value == stands.without_sensors:
        return f"{_sensors_do(sensor_count, 'leaves', 'leave')} the {noun} at {after}{scope}."
    before = amount(study, aim, stands.without_sensors)
    if before == after:
        before = number(stands.without_sensors)
        after = number(stands.value)
    return f"{_sensors_do(sensor_count, 'cuts', 'cut')} the {noun} from {before} to {after}{scope}."


def _is_plain_coverage(aim: Measure) -> bool:
    return aim.name == "coverage" and aim.objective.statistic == "sum"


def _sensors_do(count: int, one_does: str, many_do: str) -> str:
    if count == 0:
        return f"With no sensors, the design {one_does}"
    return counted(count, f"sensor {one_does}", f"sensors {many_do}")


def _duration(study: Study) -> str:
    return span(study.simulated.simulation.duration)


def _noun_and_unit(aim: Measure) -> tuple[str, str]:
    """An impact's title ends in its unit, in brackets."""
    title = AIMS[aim.name].title if aim.name in IMPACTS else aim.title
    noun, _, unit = title.partition(" (")
    return noun, unit.removesuffix(")")


def _scope(study: Study, aim: Measure, events: str) -> str:
    return {
        "sum": f", on average over {events}",
        "worst": f", in the worst of {events}",
        "cvar": f", on average over the worst {aim.objective.tail * 100:g}% of {events}",
        "groups": f", with {span(study.simulated.scenario.coverage_time)} to detect each of {events}",
    }[aim.objective.statistic]


def amount(study: Study, aim: Measure, value: float) -> str:
    """A value of the aim, as a manager would read it."""
    if _is_plain_coverage(aim):
        return percent(value / len(study.simulated.events))
    if AIMS[aim.name].kind == "share":
        return percent(value)
    return f"{figure(value)} {_noun_and_unit(aim)[1]}".rstrip()


def baseline(study: Study, aim: Measure, stands: Standing) -> list[str]:
    sites = study.question.sites
    rivals = [f"{amount(study, aim, stands.without_sensors)} with no sensors"]
    if stands.with_existing is not None:
        existing = counted(int(sites.existing.sum()), "existing one", "existing ones")
        rivals.append(f"{amount(study, aim, stands.with_existing)} with the {existing}")
    every_site = counted(int(sites.allowed.sum()), "allowed site", "allowed sites")
    best = f"{amount(study, aim, stands.with_every_site)} at best, with a sensor at each of the {every_site}"
    sentences = [f"For comparison: {', '.join(rivals)}, and {best}.", _undetectable(study, aim, stands)]
    if stands.is_set_by_undetectable:
        sentences.append(
            "Those events alone set this worst case, so no choice of sites can improve it, and it says little about "
            "the sensors. Allow more sites, leave out those event locations, or aim at the mean."
        )
    return sentences


def _undetectable(study: Study, aim: Measure, stands: Standing) -> str:
    when = f"within {span(study.simulated.scenario.coverage_time)}"
    if aim.name in IMPACTS:
        when = f"by the end of the {_duration(study)}"
    needed = study.question.goal.redundancy
    if not stands.undetectable_share:
        by = "some allowed site" if needed == 1 else f"{needed} allowed sites"
        return f"Every event could be detected {when} at {by}."
    subject = "No allowed site" if needed == 1 else f"No {needed} allowed sites"
    return f"{subject} could detect {percent(stands.undetectable_share)} of the events {when}."
