"""Findings that need no flows: what the build left out or warned of, and a roughness of the wrong kind."""

import numpy as np

from ..meanings import QUESTION
from ..network.model import Network
from ..network.problems import DataProblem, by_kind
from ..network.units import USUAL_ROUGHNESS, epanet_units
from .finding import Culprit, Finding, Gravity, at_links
from .wording import counted, percent, pipe_length

_MOST_LEFT_OUT = 0.5  # of the pipe; above it the model is broken
_LEFT_OUT = "no source feeds these"  # how the build's problems about such parts begin
_BREAK = "cuts off a part of the network"  # how those about the gaps and closed links before them end
_FORMULAS = {"H-W": "Hazen-Williams", "D-W": "Darcy-Weisbach", "C-M": "Chezy-Manning"}


def left_out_share(network: Network) -> float:
    """Of the length of pipe in service."""
    left_out = network.origin.pipe_left_out
    return float(left_out / (left_out + network.layers["pipes"]["length"].sum())) if left_out else 0.0


def left_out_findings(network: Network) -> list[Finding]:
    """How much is left out, and then what cuts it off."""
    share = left_out_share(network)
    severity: Gravity = "error" if share > _MOST_LEFT_OUT else "warning"
    breaks = by_kind([problem for problem in network.problems if _is_a_break(problem)], ("warning",))
    causes = [_finding_of(alike, severity) for alike in breaks]
    if not share:
        return causes
    origin = network.origin
    customers = f", with {percent(origin.customers_left_out)} of the customers" if origin.customers_left_out else ""
    headline = f"{percent(share)} of the pipe is left out{customers}, as no source feeds it"
    remedy = "Close the gaps to the network, open a valve, or add the missing source."
    if origin.closing_tolerance:
        remedy = (
            f"--snap-tolerance {origin.closing_tolerance:g} would bring back {pipe_length(origin.pipe_regained)} of "
            f"the {pipe_length(origin.pipe_left_out)}. Otherwise close the gaps, or add the missing source."
        )
    return [Finding(severity, headline, remedy, _culprits(links_left_out(network)), is_of_the_build=True), *causes]


def links_left_out(network: Network) -> list[DataProblem]:
    return [problem for problem in network.problems if _is_left_out(problem) and problem.layer != "junctions"]


def _is_a_break(problem: DataProblem) -> bool:
    return problem.message.endswith(_BREAK)


def _is_left_out(problem: DataProblem) -> bool:
    return problem.message.startswith(_LEFT_OUT)


def problem_findings(problems: list[DataProblem], *, has_network: bool = True) -> list[Finding]:
    """A finding for each kind of error or warning of the build, but for those of `left_out_findings`."""
    if has_network:
        problems = [problem for problem in problems if not _is_left_out(problem) and not _is_a_break(problem)]
    kinds = by_kind(problems, ("error", "warning"))
    return [_finding_of(alike, "error" if alike[0].severity == "error" else "warning") for alike in kinds]


def _finding_of(alike: list[DataProblem], severity: Gravity) -> Finding:
    first = alike[0]
    place = f"in the {first.layer.replace('_', ' ')}"
    if first.is_question:
        headline = f"{QUESTION}{place}, {first.message.removeprefix(QUESTION)}"
        return Finding(severity, headline, first.remedy, _culprits(alike), is_of_the_build=True, is_question=True)
    headline = f"{place}, {first.message}"
    return Finding(severity, headline, first.remedy, _culprits(alike), is_of_the_build=True)


def _culprits(problems: list[DataProblem]) -> list[Culprit]:
    return [Culprit(problem.feature, problem.detail, problem.geometry) for problem in problems if problem.feature]


def roughness_findings(network: Network) -> list[Finding]:
    """Pipes whose roughness, as it was typed, is usual for another formula and not for the model's."""
    formula = network.options.get("HEADLOSS", "H-W").upper()
    roughness = network.layers["pipes"]["roughness"].to_numpy(float)
    as_typed = roughness / network.units.roughness
    lowest, highest = USUAL_ROUGHNESS[formula]
    unexplained = (roughness < lowest) | (roughness > highest)
    findings = []
    for other in ("H-W", "C-M", "D-W"):  # Manning's narrow range lies within that of Darcy-Weisbach
        as_other = as_typed * epanet_units(network.options.get("UNITS", "GPM").upper(), other).roughness
        lowest, highest = USUAL_ROUGHNESS[other]
        pipes = np.flatnonzero(unexplained & (lowest <= as_other) & (as_other <= highest))
        unexplained[pipes] = False
        if len(pipes):
            suited = _FORMULAS[other] if other != "C-M" or formula == "D-W" else "Darcy-Weisbach or Chezy-Manning"
            headline = (
                f"the roughness of {counted(len(pipes), 'pipe', 'pipes')} suits {suited}, "
                f"but the model's formula is {_FORMULAS[formula]}"
            )
            details = [f"{value:g}" for value in as_typed[pipes]]
            remedy = "Change the head loss formula, or correct the roughness."
            findings.append(Finding("warning", headline, remedy, at_links(network, pipes, details)))
    return findings
