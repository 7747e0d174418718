"""The whole check of one network, step by step."""

from dataclasses import dataclass, field

from ..journal import Journal
from ..network.epanet import EpanetError
from ..network.model import Network
from ..network.units import DAY
from ..options import Settings
from ..transport.hydraulics import LITRES_PER_M3, Hydraulics, UnsolvableError, solve_hydraulics
from .assessment import Assessment, assess, assess_unsolved
from .comparison import Gauged, Site, compared, comparison_findings, matched
from .finding import Finding
from .measurements import read_measurements
from .readings import check_duration
from .survey import Survey, survey


@dataclass(frozen=True)
class Examination:
    network: Network
    assessment: Assessment
    hydraulics: Hydraulics | None = None  # this and the survey are None if the flows cannot be solved
    survey: Survey | None = None
    sites: list[Site] = field(default_factory=list)  # of the measurements


def examine(network: Network, settings: Settings, journal: Journal) -> Examination:
    """A model with no flows is a finding. Only measurements that cannot be read raise InputError."""
    source = settings.particulars.measurements
    gauged: Gauged = {}
    strays: list[Finding] = []
    if source:  # first, so that a mistake in them costs no simulation
        measurements = read_measurements(source, network, settings.reading, journal)
        gauged, strays = matched(measurements, network, settings.matching.max_distance, journal)
    try:
        hydraulics = solve_hydraulics(network, settings.scenario.duration or check_duration(network), journal)
    except (UnsolvableError, EpanetError) as error:
        if source:
            journal.warn("The measurements were not compared, as the model has no flows.")
        return Examination(network, assess_unsolved(network, error))
    surveyed = survey(network, hydraulics, settings.health.water_per_person / LITRES_PER_M3 / DAY, journal)
    sites = compared(gauged, network, hydraulics)
    assessment = assess(network, hydraulics, surveyed.readings).adding([*comparison_findings(sites), *strays])
    return Examination(network, assessment, hydraulics, surveyed, sites)
