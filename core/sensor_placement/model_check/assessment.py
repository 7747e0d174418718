"""All findings on a network and its flows. This needs no WNTR, so every placement can carry a verdict."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..journal import Journal
from ..network.epanet import EpanetError
from ..network.model import Network
from ..network.problems import DataProblem
from ..transport.hydraulics import GRAVE_FAULTS, Hydraulics, UnsolvableError, solve_hydraulics
from .cut_off import cut_off_findings, cut_off_periods, island_findings
from .data import left_out_findings, left_out_share, problem_findings, roughness_findings
from .equipment import pump_findings, tank_findings
from .finding import GRAVITIES, Finding, Verdict, at_links, at_nodes, verdict_of
from .pressures import customer_junctions, pressure_findings, velocity_findings
from .readings import Readings, check_duration, junction_pressures, periods_at, readings_of
from .wording import figure, percent


class Range(NamedTuple):
    lowest: float
    highest: float


@dataclass(frozen=True)
class Assessment:
    """It has no pressures if the flows cannot be solved."""

    findings: list[Finding]  # the questions, and then the gravest first
    left_out_share: float  # of the pipe
    pressures: FloatArray | None = None  # [reading, junction], m; NaN while a junction is cut off
    pressure_range: Range | None = None  # m, where customers draw water
    brief_run: int | None = None  # the seconds that were judged, if the model check would judge more

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)

    def adding(self, findings: list[Finding]) -> "Assessment":
        """They come before the other findings of their severity."""
        return replace(self, findings=_gravest_first([*findings, *self.findings]))


def assess(network: Network, hydraulics: Hydraulics, readings: Readings | None = None) -> Assessment:
    """Pressures and velocities are judged on `readings`, which by default are taken from `hydraulics`."""
    readings = readings or readings_of(network, hydraulics)
    cut_off = cut_off_periods(network, hydraulics)
    pressures = junction_pressures(network, readings.heads)
    pressures[cut_off[periods_at(hydraulics, readings.times)]] = np.nan
    findings = [
        *left_out_findings(network),
        *cut_off_findings(network, hydraulics, cut_off),
        *_audit_findings(network, hydraulics),
        *roughness_findings(network),
        *pressure_findings(network, pressures),
        *tank_findings(network, hydraulics),
        *pump_findings(network, hydraulics),
        *velocity_findings(network, readings.flows),
        *problem_findings(network.problems),
    ]
    pressure_range = _range_at_customers(network, pressures)
    return Assessment(_gravest_first(findings), left_out_share(network), pressures, pressure_range)


def assess_unsolved(network: Network, error: UnsolvableError | EpanetError) -> Assessment:
    findings = [
        *left_out_findings(network),
        *(island_findings(network) or [Finding("error", "the flows cannot be solved", str(error))]),
        *roughness_findings(network),
        *problem_findings(network.problems),
    ]
    return Assessment(_gravest_first(findings), left_out_share(network))


def assess_unbuilt(problems: list[DataProblem]) -> Assessment:
    """Of layers whose errors left no network."""
    return Assessment(_gravest_first(problem_findings(problems, has_network=False)), left_out_share=1.0)


def assess_for_a_study(network: Network, hydraulics: Hydraulics) -> Assessment:
    """On the study's own flows. Raw layers may be refused, so they get all the hours that `check` gives them."""
    duration = check_duration(network)
    if hydraulics.times[-1] >= duration:
        return assess(network, hydraulics)
    if not network.origin.from_raw_layers:
        return replace(assess(network, hydraulics), brief_run=int(hydraulics.times[-1]))
    try:
        return assess(network, solve_hydraulics(network, duration, Journal()))
    except (UnsolvableError, EpanetError) as error:
        return assess_unsolved(network, error)


def _gravest_first(findings: list[Finding]) -> list[Finding]:
    """But questions before all, as their answers may change the rest."""
    return sorted(findings, key=lambda finding: (not finding.is_question, GRAVITIES.index(finding.severity)))


def _audit_findings(network: Network, hydraulics: Hydraulics) -> list[Finding]:
    audit = hydraulics.audit
    if not audit.faults:
        return []
    link_index = {name: link for link, name in enumerate(network.link_ids)}
    at_pumps = [fault for fault in audit.faults if fault.law == "pump power"]
    elsewhere = [fault for fault in audit.faults if fault.law != "pump power"]
    culprits = [
        *at_links(
            network,
            [link_index[fault.feature] for fault in at_pumps],
            [f"{figure(fault.volume)} m³" for fault in at_pumps],
        ),
        *at_nodes(
            network,
            [network.node_index[fault.feature] for fault in elsewhere],
            [f"{figure(fault.volume)} m³" for fault in elsewhere],
        ),
    ]
    headline = f"the simulated flows break physics for {percent(audit.share)} of the water supplied"
    return [Finding("error" if audit.share > GRAVE_FAULTS else "warning", headline, audit.remedies(), culprits)]


def _range_at_customers(network: Network, pressures: FloatArray) -> Range | None:
    served = pressures[:, customer_junctions(network)]
    if np.isnan(served).all():
        return None
    return Range(float(np.nanmin(served)), float(np.nanmax(served)))
