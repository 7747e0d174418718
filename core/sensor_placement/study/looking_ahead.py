"""The outlook of a design: from the study's own events if they are followed to the end, else from a brief survey."""

from dataclasses import replace

from ..arrays import IntArray
from ..errors import InputError
from ..journal import span
from ..metrics.outlook import Outlook, outlook
from ..metrics.scores import Impacts
from ..objectives import AIMS, IMPACTS
from ..transport.simulation import Query, detections
from .study import Study

_SURVEYED_HARM = "population"


def outlook_of(study: Study, aim_name: str, design: IntArray) -> Outlook | None:
    """None, with a warning, if the flows cannot be followed for long enough."""
    if aim_name in IMPACTS:
        return _from_all_events(study, aim_name, design)
    try:
        return _from_a_survey(study, design)
    except InputError as error:
        study.simulated.journal.warn(f"There is no map of later detections, or of the risk that remains. {error}")
        return None


def _from_all_events(study: Study, aim_name: str, design: IntArray) -> Outlook:
    simulated = study.simulated
    found = study.detections_at(design)
    aim = AIMS[aim_name]
    return outlook(
        design,
        simulated.node_count,
        simulated.events,
        found,
        found.by(design, study.question.goal.redundancy),
        simulated.impacts_for(aim_name, found),
        horizon=f"by the end of the {span(simulated.simulation.duration)}",
        risk_title="share of events missed" if aim.kind == "share" else aim.title,
    )


def _from_a_survey(study: Study, design: IntArray) -> Outlook:
    simulated = study.simulated
    needed = study.question.goal.redundancy
    events = simulated.survey_events
    if not events.start.any() and simulated.events.start.any():
        simulated.journal.warn(
            "The network is large, so the maps of time to detection and of risk show only the events that start as the "
            "run begins. The scores count every start time."
        )
    query = Query(
        nodes=design,
        horizon=simulated.survey_time,
        designs=(design,) if needed == 1 and len(design) else (),  # these end an event at its first detection
        harms=(_SURVEYED_HARM,),
        health=simulated.health,
        people=simulated.people,
    )
    simulated.journal.progress("Following the events that are not caught in time")
    found = detections(replace(simulated.survey, journal=simulated.journal), events, query)
    return outlook(
        design,
        simulated.node_count,
        events,
        found,
        found.by(design, needed),
        Impacts(found.harm[_SURVEYED_HARM], found.total_harm[_SURVEYED_HARM]),
        horizon=f"within {span(simulated.survey_time)}",
        risk_title=AIMS[_SURVEYED_HARM].title,
    )
