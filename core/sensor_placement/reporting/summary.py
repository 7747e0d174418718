"""Every sentence of a summary. They are made from finished numbers, and nothing here computes a design or a score."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .. import glossary
from ..journal import capitalised, some, span
from ..network.model import Network
from ..objectives import AIMS
from ..results.tables import number

if TYPE_CHECKING:  # so that a command which chooses no sensors need not load the solver
    from ..metrics.intervals import Estimate
    from ..study.choosing import Choice, TradeOff
    from ..study.one_event import Plume
    from ..study.simulated import Simulated
    from ..study.solving import Answer
    from ..study.study import Study
    from ..transport.reference import Agreement, HarmAgreement

PICKED_BY_HAND = "This design was picked on the map, so no optimality is claimed for it."
STOPPED = "The search was stopped on request, and this is the best design that it had found."
PROVEN_ON_THE_FRONT = "This design is a proven point of the trade-off: no other is better on both of its measures."
PROVEN_ON_THE_CURVE = "This design is proven optimal for its number of sensors."
_FOR_THE_SAMPLE = " for this sample of events only"


# One design


def coverage(study: Study, sensor_count: int, scores: Mapping[str, float]) -> str:
    simulated = study.simulated
    subjects = {0: "With no sensors, the design catches", 1: "1 sensor catches"}
    subject = subjects.get(sensor_count, f"{sensor_count} sensors catch")
    kind = "sampled contamination events" if simulated.sampled else "contamination events"
    sentence = (
        f"{subject} {number(scores['covered_events'])} of {len(simulated.events):,} {kind} "
        f"({scores['coverage']:.1%}) within {span(simulated.scenario.coverage_time)}"
    )
    if study.question.goal.redundancy > 1:
        sentence += f", each by {study.question.goal.redundancy} sensors"
    weights = simulated.node_weights
    if not simulated.unweighted:
        sentence += ", counting events by their weight"
    elif len(np.unique(weights[weights > 0])) > 1:
        sentence += ", with events drawn by their weight"
    return sentence + "."


def sensors(ids: Iterable[str]) -> str:
    return f"Sensors: {', '.join(ids)}."


def proof(answer: Answer, title: str = "", *, sampled: bool = False) -> str:
    """The value, and what is proven of it."""
    title = title or answer.title
    if answer.least_uncovered is not None and not answer.optimal:  # each start's own best may be only a bound
        title += ", at most"
    if answer.optimal:
        verdict = f", proven optimal{_FOR_THE_SAMPLE if sampled else ''} (the bound is {number(answer.bound)})."
    elif answer.gap is None:
        verdict = ". This is not proven optimal, and no bound was reached."
    elif answer.gap == 0:
        verdict = ". The bound meets this, but the trade-off that it was picked from is not proven."
    else:
        verdict = f". This is not proven optimal: the bound is {number(answer.bound)}, a gap of {answer.gap:.2%}."
    if answer.needs_no_sensor:
        verdict += " A design has at least one, though the target is met with no sensors at all."
    return f"{capitalised(title)}: {number(answer.value)}{verdict}"


def achieved(title: str, value: float) -> str:
    return f"The design's {title} is {number(value)}."


def findings(study: Study, choice: Choice, cost: float | None) -> list[str]:
    """What the optimisation found, beyond the sites and their coverage."""
    trade_off = choice.trade_off
    title = ""
    if trade_off:
        second_value = number(trade_off.values(trade_off.front.compromise).second)
        title = f"{trade_off.first.title} at a {trade_off.second.title} of {second_value} or better"
    sentences = [proof(choice.answer, title, sampled=study.simulated.sampled)]
    if cost is not None:
        sentences.append(f"The new sensors cost {number(cost)}.")
    if choice.achieved is not None:
        sentences.append(achieved(choice.measured.title, choice.achieved))
    if trade_off:
        sentences += [_extent_of(trade_off), _price_of_balance(trade_off, len(study.simulated.events))]
    return sentences


def conditions(locked: list[str], forbidden: list[str]) -> str:
    """Those of a what-if, within which its proof holds."""
    marked = [f"{some(ids)} {mark}" for ids, mark in ((locked, "locked"), (forbidden, "forbidden")) if ids]
    return f"It was optimised with {' and '.join(marked)}."


def departures(breaches: list[str]) -> str:
    return f"This design departs from the original request: {'; '.join(breaches)}."


# Several designs


def _extent_of(trade_off: TradeOff) -> str:
    front = trade_off.front
    if front.complete:
        extent = "the whole trade-off"
    elif front.proven:
        extent = "an evenly spread subset of the trade-off"
    else:
        extent = "an unproven outline of the trade-off"
    all_optimal = all(point.solution.optimal for point in front.points)
    proofs = "each proven optimal" if all_optimal else "not all proven optimal"
    if len(front.points) == 1:
        proof = "proven optimal" if all_optimal else "not proven optimal"
        return f"This one design, {proof}, forms {extent} between {trade_off.first.title} and {trade_off.second.title}."
    rivals = "" if front.nearest else " of those listed"
    return (
        f"{len(front.points)} designs, {proofs}, form {extent} between {trade_off.first.title} and "
        f"{trade_off.second.title}. This is the one{rivals} nearest the ideal."
    )


def _price_of_balance(trade_off: TradeOff, events: int) -> str:
    front = trade_off.front
    first_title = trade_off.first.title
    second_title = trade_off.second.title
    if front.compromise is front.points[0]:
        return f"It gives up nothing in {first_title}."
    best = trade_off.values(front.points[0])
    own = trade_off.values(front.compromise)
    if trade_off.first.name != "coverage":
        return f"The best {first_title} is {number(best.first)}, at a {second_title} of {number(best.second)}."
    lost = best.first - own.first
    return (
        f"The best coverage is {number(best.first)} events ({best.first / events:.1%}), so the balance gives up "
        f"{number(lost)} events, {lost / best.first:.0%} of those, to move the {second_title} from "
        f"{number(best.second)} to {number(own.second)}."
    )


def evaluation(study: Study, label: str, sensor_count: int, scores: Mapping[str, float], detected: Estimate) -> str:
    sentence = f"{label}: {coverage(study, sensor_count, scores)} "
    sentence += f"{scores['z4']:.1%} are detected by the end of the {span(study.simulated.simulation.duration)}"
    if study.simulated.sampled:
        sentence += f" ({detected.low:.1%} to {detected.high:.1%} at 95% confidence)"
    if scores["z4"]:
        sentence += f", after {number(round(scores['z1_minutes']))} min on average"
    return sentence + "."


def central_nodes(shares_covered: Mapping[str, float]) -> str:
    """From each design's label to its coverage."""
    shares = ", ".join(f"{share:.1%} by {label.lower()}" for label, share in shares_covered.items())
    return f"The most central nodes catch {shares}. Ties go to the higher betweenness, then to the earlier node."


def sweep(weights: int, designs: int, trade_off: TradeOff, pick: list[str]) -> list[str]:
    size = len(trade_off.front.points)
    known_size = str(size) if trade_off.front.complete else f"at least {size}"
    return [
        f"{weights} weights find {designs} designs; the exact front has {known_size}.",
        f"The paper's pick, the sites most frequent among those designs, is {', '.join(pick)}. "
        "Ties go to the higher F2.",
    ]


def search(study: Study, designs: int, settled: bool, pick: list[str], scores: Mapping[str, float]) -> list[str]:
    ending = "No swap of one sensor improves on it." if settled else "It stopped early; more --rounds may improve it."
    return [
        f"The search found {designs:,} designs that trade off Z1 to Z4. This front is not proven. {ending}",
        f"Nearest the ideal point: {', '.join(pick)}. {coverage(study, len(pick), scores)}",
    ]


# What a result rests on


def undetected(share: float, duration: int) -> str:
    sentence = f"{share:.1%} of the events are still undetected when the simulation ends, after {span(duration)}"
    return sentence + (", and count with their impact at that time." if share else ".")


def validation(events: int, intervals: Mapping[str, Mapping[str, float]]) -> str:
    told = []
    for name, interval in intervals.items():
        aim = AIMS[name]
        title = {"coverage": "share covered", "share": aim.title}.get(aim.kind, f"mean {aim.title}")
        written = _percent if aim.kind in ("coverage", "share") else number
        estimate = written(interval["estimate"])
        told.append(f"{title} {estimate} ({written(interval['low'])} to {written(interval['high'])})")
    return f"On {events:,} fresh events, with 95% intervals: {'; '.join(told)}."


def _percent(share: float) -> str:
    return f"{share:.1%}"


def with_terms(sentences: list[str]) -> list[str]:
    """With a line on each term of the trade, after the sentence that first uses it."""
    unexplained = {"contamination events": glossary.EVENT, "F2": glossary.NETWORK_SCORE, "proven": glossary.PROOF}
    explained = []
    for sentence in sentences:
        explained.append(sentence)
        explained += [unexplained.pop(term) for term in list(unexplained) if term in sentence]
    return explained


def resting_on(assumptions: Iterable[str]) -> str:
    return " ".join(["This rests on assumptions.", *assumptions])


# Commands that choose no sensors


def event(simulated: Simulated, plume: Plume, has_sensors: bool) -> str:
    ids = simulated.network.node_ids
    when = f"{span(plume.start)} into the run" if plume.start else "at the start of the run"
    sentence = f"An event at {ids[plume.source]}, {when}, "
    sentence += f"reaches {plume.nodes_reached:,} nodes."
    if not plume.nodes_reached:
        return f"{sentence} {_why_unseen(simulated, plume)}"
    if plume.alarms:
        seconds = plume.alarms[0].time - plume.start
        sentence += f" {ids[plume.alarms[0].sensor]} catches it after {span(seconds)}."
        if seconds > simulated.scenario.coverage_time:
            sentence += " That is later than the coverage time."
    elif has_sensors:
        sentence += f" No sensor catches it by the end of the {span(simulated.simulation.duration)}."
    return sentence


def _why_unseen(simulated: Simulated, plume: Plume) -> str:
    if plume.strongest is None:
        return "No water leaves that node during the injection."
    limit = f"the detection limit of {simulated.scenario.detection_limit:g} mg/L"
    if plume.strongest < simulated.scenario.detection_limit:
        return (
            f"The injection is too weak: it gives at most {plume.strongest:.3g} mg/L, below {limit}. "
            "Raise --injection-rate, or lower --detection-limit."
        )
    return (
        f"Water leaves that node with up to {plume.strongest:.3g} mg/L, but no reading reaches {limit}: it is diluted, "
        f"passes between readings, or is still in the pipes at the end of the {span(simulated.simulation.duration)}."
    )


def agreement(events: int, found: Agreement, harms: Mapping[str, HarmAgreement]) -> list[str]:
    harm_shares = ", ".join(f"{name} {harm.agreement:.2%}" for name, harm in harms.items())
    return [
        f"In {events:,} sampled events, {found.same_step:,} of {found.detections:,} first detections "
        f"({found.same_step / found.detections:.2%}) fall in the same step as in EPANET. "
        f"{found.only_epanet:,} are found only by EPANET, and {found.only_ours:,} only here.",
        f"Their harm agrees with that from EPANET's concentrations as follows: {harm_shares}.",
    ]


def network_written(network: Network) -> str:
    kilometres = network.layers["pipes"]["length"].sum() / 1000
    return (
        f"Wrote {len(network.node_ids):,} nodes and {len(network.link_ids):,} links, with {kilometres:,.1f} km of pipe."
    )


def impacts_written(name: str, events: int, files: list[Path]) -> str:
    return f"Wrote the {name} impacts of {events:,} events to {' and '.join(map(str, files))}."


def figures(values: Mapping[str, float]) -> list[str]:
    return [f"{name.replace('_', ' ').capitalize()}: {number(value)}" for name, value in values.items()]
