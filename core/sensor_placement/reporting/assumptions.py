"""The assumptions that could change an answer, in sentences for someone who has not seen the data."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..journal import capitalised, some, span
from ..model_check.wording import figure
from ..network.problems import DataProblem, by_kind
from ..network.units import MINUTE
from ..options import Health, Scenario
from ..plain_words import plain

if TYPE_CHECKING:
    from ..study.simulated import Simulated

# A built network keeps its problems as texts, so they are known by their words. One that is in neither list is told.
ROUTINE = (  # how the layers were read, which is no guess, and guesses that change no flow
    "flows do not depend on",
    "were read by their descriptions",
    "features were left out, as their values say",
    "the fields are WNTR's",
    "the layers have the model's units",
    "they are taken to share one",
    "every demand follows the given daily pattern",
    "the end-node fields gave way to the geometry",
    "elevations come from",
    "is used as the id",
)
REWORDED = {
    "the total demand is spread by pipe length": "Demand is not metered: the total is spread by pipe length.",
    "take an equal share of the total demand": "Demand is not metered: every customer draws the same.",
    "a blank demand is read as 0": "Where no demand is recorded, none is drawn.",
    "demands follow a typical residential day": "Demand follows a typical residential day, not a measured one.",
    "demands with no pattern are constant": "Demands that have no daily pattern are constant.",
    "a tank's level switches the pump": "Pumps with no recorded control are switched by a tank's level ({names}).",
    "the pump runs all the time": "Pumps with no recorded control run all the time ({names}).",
    "pumps at one place run in parallel": "Pumps at one place run in parallel ({names}).",
    "standard curve through the design head": "Pumps with no recorded curve have a standard one ({names}).",
    "the direction follows the pipe as drawn": "The direction of some pumps or valves is guessed ({names}).",
    "comes from their material": "Pipe roughness is estimated from the material.",
    "with no roughness and no known material": "Pipes of unknown material have a typical roughness.",
    "merged with a node of another part": "Parts of the network that almost touch are joined (at {names}).",
    "are trunk mains, and serve no customers": "The trunk mains serve no customers directly.",
    "at a constant rate, on top of the other demand": "Large users draw at a constant rate ({names}).",
}
_ELEVATIONS_COPIED = "blank elevations were copied from the nearest node"
_MOST_NAMES = 3
_MILLIGRAMS_IN = {"kg": 1e6, "g": 1e3, "mg": 1.0}


def assumptions_of(simulated: Simulated, aims: Iterable[str]) -> list[str]:
    """`aims` are the objectives that the answer speaks of."""
    sentences = [*about_the_data(simulated.network.problems, _do_elevations_matter(simulated))]
    sentences.append(about_the_events(simulated.scenario))
    if simulated.sampled:
        sentences.append(about_the_sample(len(simulated.events), simulated.all_events))
    return sentences + _about_harm(simulated.health, set(aims), people_are_given=simulated.people is not None)


def about_the_data(problems: list[DataProblem], do_elevations_matter: bool = True) -> list[str]:
    routine = ROUTINE if do_elevations_matter else (*ROUTINE, _ELEVATIONS_COPIED)
    kinds = by_kind(problems, ("assumption",))
    told = [alike for alike in kinds if not any(words in alike[0].message for words in routine)]
    return list(dict.fromkeys(map(_sentence, told)))


def _do_elevations_matter(simulated: Simulated) -> bool:
    """Flows depend on them only where a pressure is regulated, or sets what is drawn."""
    network = simulated.network
    has_emitters = (network.layers["junctions"]["emitter_coefficient"] > 0).any()
    regulates = network.layers["valves"]["valve_type"].isin(("PRV", "PSV")).any()
    return bool(has_emitters or regulates or network.options.get("DEMAND MODEL") == "PDA")


def _sentence(alike: list[DataProblem]) -> str:
    first = alike[0]
    names = some(dict.fromkeys(problem.feature for problem in alike if problem.feature), _MOST_NAMES)
    for words, sentence in REWORDED.items():
        if words in first.message:
            return sentence.format(names=names)
    subject = capitalised(first.layer.replace("_", " ")) + (f" ({names})" if names else "")
    return f"{subject}: {plain(first.message)}."


def about_the_events(scenario: Scenario) -> str:
    milligrams = scenario.injection_rate * scenario.injection_duration / MINUTE
    unit = next((unit for unit, size in _MILLIGRAMS_IN.items() if milligrams >= size), "mg")
    return (
        f"In each event {milligrams / _MILLIGRAMS_IN[unit]:,.4g} {unit} of contaminant enters over "
        f"{span(scenario.injection_duration)}, and a sensor detects it from {scenario.detection_limit:g} mg/L."
    )


def about_the_sample(events: int, all_events: int) -> str:
    return f"The figures hold for a sample of {events:,} of the {all_events:,} events."


def _about_harm(health: Health, aims: set[str], *, people_are_given: bool) -> list[str]:
    sentences = []
    if "population" in aims:
        if not people_are_given:
            sentences.append(f"People are counted from demand, at {figure(health.water_per_person)} L a day each.")
        sentences.append(f"A dose of {health.median_dose:g} mg/kg affects half of those who take it.")
    if "volume" in aims:
        sentences.append(f"Water counts as contaminated above {health.hazard_limit:g} mg/L.")
    if aims & {"population", "volume", "mass", "extent"}:
        delay = f"{span(health.response_delay)} after" if health.response_delay else "at the moment of"
        sentences.append(f"Harm stops {delay} detection.")
    return sentences
