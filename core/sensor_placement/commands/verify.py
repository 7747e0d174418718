"""verify: sampled events rerun in EPANET's own quality solver."""

from dataclasses import asdict, replace

from ..arguments import NetworkSource
from ..errors import InputError
from ..journal import Journal
from ..network.epanet import EPANET_22
from ..network.model import Network
from ..options import Settings
from ..reporting import summary
from ..reporting.entries import Result
from ..reporting.verdict import with_verdict
from ..study.opening import open_study
from ..transport.reference import HarmAgreement, compare_with_epanet, quality_solver

_VERIFIED_EVENTS = 100
_EXPECTED_AGREEMENT = 0.995
_EXPECTED_HARM_AGREEMENT = 0.99
_HARM_UNITS = {"volume": "m³", "population": "people", "mass": "mg", "extent": "m"}


def verify(source: NetworkSource, settings: Settings, journal: Journal) -> Result:
    scenario = replace(settings.scenario, events=settings.scenario.events or _VERIFIED_EVENTS)
    simulated = open_study("verify", source, replace(settings, scenario=scenario), journal).simulated
    comparison = compare_with_epanet(simulated.simulation, simulated.events)
    found = comparison.first_detections
    if not found.detections:
        raise InputError(
            "Neither EPANET nor the operator detects any sampled event. Raise --events, or lower --detection-limit."
        )
    share = found.same_step / found.detections
    if share < _EXPECTED_AGREEMENT:
        journal.warn(
            f"The agreement is below the expected {_EXPECTED_AGREEMENT:.1%}. Check the tanks' mixing models, "
            "and treat results with care."
        )
    _warn_of_harm(comparison.harm, simulated.network, journal)
    result = {
        "events": len(simulated.events),
        "agreement": share,
        **asdict(found),
        "harm": {name: asdict(harm) for name, harm in comparison.harm.items()},
        "harm_agreement": min(harm.agreement for harm in comparison.harm.values()),
        "hydraulic_solver": simulated.simulation.hydraulics.solver,
        "quality_solver": quality_solver(),
        "summary": summary.agreement(len(simulated.events), found, comparison.harm),
        "warnings": journal.warnings,
    }
    return with_verdict(result, simulated.assessment)


def _warn_of_harm(harms: dict[str, HarmAgreement], network: Network, journal: Journal) -> None:
    gaps = [
        f"{name} agrees to {harm.agreement:.1%} (a mean of {harm.ours:,.1f} {_HARM_UNITS[name]} here, "
        f"{harm.epanet:,.1f} in EPANET)"
        for name, harm in harms.items()
        if harm.agreement < _EXPECTED_HARM_AGREEMENT
    ]
    if gaps:
        journal.warn(
            f"The harm is further from EPANET's than the expected {1 - _EXPECTED_HARM_AGREEMENT:.0%}: "
            f"{'; '.join(gaps)}. Check the tanks' mixing models, and treat designs for these objectives with care."
        )
    if quality_solver() == EPANET_22 and network.layers["tanks"]["overflow"].any():
        journal.warn(
            "EPANET 2.2's quality solver keeps the contaminant that a tank spills, so it is a poor check on a model "
            "whose tanks overflow. Install the package epanet-plus to verify against EPANET 2.3."
        )
