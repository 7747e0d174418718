"""The outlook of a design: from the study's own events if they are followed to the end, else from a brief survey."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import IntArray
from ..errors import InputError
from ..journal import span
from ..metrics.outlook import Outlook, outlook
from ..metrics.scores import Impacts
from ..objectives import AIMS, IMPACTS
from ..transport.events import Events, start_times
from ..transport.simulation import Query, detections
from .simulated import Simulated
from .study import Study

_SURVEYED_STARTS = 8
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
    found = simulated.detections
    aim = AIMS[aim_name]
    return outlook(
        design,
        simulated.node_count,
        simulated.events,
        found,
        found.by(design, study.question.goal.redundancy),
        simulated.impacts_for(aim_name),
        horizon=f"by the end of the {span(simulated.simulation.duration)}",
        risk_title="share of events missed" if aim.kind == "share" else aim.title,
    )


def _from_a_survey(study: Study, design: IntArray) -> Outlook:
    simulated = study.simulated
    needed = study.question.goal.redundancy
    events = _surveyed_events(simulated)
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


def _surveyed_events(simulated: Simulated) -> Events:
    """Those of evenly spaced start times, every 3 h by default. A sample is thin enough already."""
    events = simulated.events
    if simulated.sampled:
        return events
    starts = start_times(simulated.scenario)
    stride = math.ceil(len(starts) / _SURVEYED_STARTS)
    return events[np.isin(events.start, starts[::stride])]
