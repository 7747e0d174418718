"""The result of a model check: its sentences, keys and charts."""

import numpy as np

from ..journal import span
from ..model_check import wording
from ..model_check.assessment import Assessment
from ..model_check.comparison import Site
from ..model_check.equipment import pumps_running, spells
from ..model_check.examination import Examination
from ..model_check.pressures import has_no_ground
from ..model_check.survey import Survey
from ..model_check.wording import counted, figure, percent, pipe_length
from ..network.field_values import FieldValue
from ..network.model import Network
from ..network.units import HOUR
from ..transport.hydraulics import Hydraulics
from .entries import Result, Series, chart
from .field_values import value_keys
from .verdict import verdict_keys

_MOST_TOLD = 3  # findings in the summary
_VERDICTS = {
    "sound": "The model is sound.",
    "doubtful": "The model is doubtful. Read the findings before you trust a placement on it.",
    "broken": "The model is broken. No placement on it can be trusted.",
}
_TIME_AXIS = "hours into the run"


def check_result(examination: Examination) -> Result:
    """All but its warnings."""
    network = examination.network
    assessment = examination.assessment
    origin = network.origin
    result = verdict_keys(assessment) | value_keys(network.values)
    sentences = [_VERDICTS[assessment.verdict], *_questions(assessment), _share_in_the_model(network, assessment)]
    if origin.customers_left_out is not None:
        result["customers_left_out_share"] = origin.customers_left_out
    if origin.closing_tolerance:
        result["closing_tolerance"] = origin.closing_tolerance
    if assessment.pressure_range:
        result["min_pressure"], result["max_pressure"] = assessment.pressure_range
        sentences.append(_pressures(network, *assessment.pressure_range))
    if examination.hydraulics and examination.survey:
        result["simulator"] = examination.survey.simulator
        result["hydraulic_solver"] = examination.hydraulics.solver
        sentences.append(_simulation(network, examination.hydraulics, examination.survey))
    if examination.sites:
        result["measurements"] = [_site_entry(site) for site in examination.sites]
        sentences.append(_agreement(examination.sites))
    result["charts"] = _charts(network, examination.hydraulics) if examination.hydraulics else []
    result["summary"] = [*sentences, *_gravest(assessment)]
    return result


def unbuilt_result(assessment: Assessment, closing_tolerance: float | None, values: list[FieldValue]) -> Result:
    """Of layers whose errors leave no model to check."""
    sentences = ["The model is broken: the layers have errors, so it could not be built."]
    sentences += [*_questions(assessment), *_gravest(assessment)]
    result = verdict_keys(assessment) | value_keys(values) | {"charts": [], "summary": sentences}
    if closing_tolerance:
        result["closing_tolerance"] = closing_tolerance
    return result


def _share_in_the_model(network: Network, assessment: Assessment) -> str:
    held = network.layers["pipes"]["length"].sum()
    sentence = f"It holds {percent(1 - assessment.left_out_share)} of the pipe ({pipe_length(held)})"
    customers_left_out = network.origin.customers_left_out
    if customers_left_out is None and assessment.left_out_share:
        return f"{sentence}; with no customer points, the share of customers is not known."
    return f"{sentence} and {percent(1 - (customers_left_out or 0))} of the customers."


def _pressures(network: Network, lowest: float, highest: float) -> str:
    sentence = f"Customers' pressures run from {wording.pressure_range(network, lowest, highest)}"
    if has_no_ground(network):
        sentence += ", but with no elevations these are only heights above 0"
    elif network.origin.assumed_head:
        sentence += ", but they rest on a source head that was assumed"
    return sentence + "."


def _simulation(network: Network, hydraulics: Hydraulics, survey: Survey) -> str:
    duration = int(hydraulics.times[-1])
    return (
        f"In {span(duration)} simulated with {survey.simulator}, it supplies "
        f"{wording.flows(network, survey.demands.clip(min=0).sum())}, "
        f"enough for about {survey.people.sum():,.0f} people."
    )


def _site_entry(site: Site) -> Result:
    return {
        "id": site.name,
        "quantity": site.quantity,
        "unit": site.unit,
        "count": len(site.measured),
        "measured": float(site.measured.mean()),
        "modelled": float(site.modelled.mean()),
        "error": site.error,
        "absolute_error": site.absolute_error,
    }


def _agreement(sites: list[Site]) -> str:
    told = []
    for quantity in dict.fromkeys(site.quantity for site in sites):
        own = [site for site in sites if site.quantity == quantity]
        error = float(np.mean([site.absolute_error for site in own]))
        told.append(f"{figure(error)} {own[0].unit} in {quantity} at {counted(len(own), 'site', 'sites')}")
    return f"Against the measurements, the mean error is {', and '.join(told)}."


def _questions(assessment: Assessment) -> list[str]:
    return [finding.message for finding in assessment.findings if finding.is_question]


def _gravest(assessment: Assessment) -> list[str]:
    findings = [finding for finding in assessment.findings if not finding.is_question]
    sentences = [finding.message for finding in findings[:_MOST_TOLD]]
    if rest := len(findings) - len(sentences):
        sentences.append(f"There {'is' if rest == 1 else 'are'} {counted(rest, 'more finding', 'more findings')}.")
    return sentences


def _charts(network: Network, hydraulics: Hydraulics) -> list[Result]:
    charts = []
    hours = (hydraulics.times / HOUR).round(4).tolist()
    levels = zip(network.layers["tanks"]["name"], hydraulics.tank_levels.round(3).T.tolist(), strict=True)
    if tanks := [Series(name, "trace", zip(hours, own, strict=True)) for name, own in levels]:
        charts.append(chart(_TIME_AXIS, "tank level (m)", *tanks))
    pumps = []
    for name, running in zip(network.layers["pumps"]["name"], pumps_running(network, hydraulics).T, strict=True):
        switchings = [(0.0, 0)]
        for spell in spells(hydraulics.times, running):
            switchings += [(round(spell.begin / HOUR, 4), 1), (round(spell.end / HOUR, 4), 0)]
        pumps.append(Series(name, "states", [*switchings, (hours[-1], 0)]))
    if pumps:
        charts.append(chart(_TIME_AXIS, "pumps running", *pumps))
    return charts
