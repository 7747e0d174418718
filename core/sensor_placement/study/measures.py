"""The objectives that users name, as functions that the solver minimises."""

from dataclasses import dataclass, replace

from ..deferred import sparse
from ..errors import InputError, InternalError
from ..objectives import AIMS, Aim, Statistic
from ..placement.problem import Objective
from ..placement.streamed_table import StreamedSum
from ..placement.table import ImpactTable, make_table
from .study import Study


@dataclass(frozen=True)
class Measure:
    """The value that the user sees is `scale` times the objective's."""

    name: str
    title: str
    objective: Objective | StreamedSum
    scale: float = 1.0
    full_share: float | None = None  # the value that a share of 1 stands for, where targets may be shares

    @property
    def in_memory(self) -> Objective:
        """The objective, for work that `Question.can_stream` rules out."""
        if isinstance(self.objective, StreamedSum):
            raise InternalError(f"The {self.title} is needed in memory, but was left in a store.")
        return self.objective

    @property
    def more_is_better(self) -> bool:
        return self.scale < 0

    def shown(self, value: float) -> float:
        is_count = self.objective.whole and abs(self.scale) == 1
        return round(value * self.scale) if is_count else float(value * self.scale)

    def internal(self, value: float) -> float:
        if self.full_share and value <= 1:
            value *= self.full_share
        return value / self.scale


def measure(study: Study, name: str, statistic: Statistic = "mean") -> Measure:
    aim = AIMS[name]
    if aim.kind == "network":
        return Measure(name, aim.title, Objective(per_site=-study.simulated.f2), scale=-1)
    if aim.kind == "coverage":
        return _events_covered(study, aim) if statistic == "mean" else _worst_start(study, aim, statistic)
    if study.is_streamed:
        return _streamed(study, aim)
    if aim.kind == "share":
        return _share(study, aim)
    return impact_measure(name, aim.title, impact_table(study, name), statistic, study.question.goal.tail)


def impact_table(study: Study, name: str) -> ImpactTable:
    """One row for each event, weighted so that the sum is the mean."""
    simulated = study.simulated
    found = simulated.detections
    events = simulated.events
    impacts = simulated.impacts_for(name)
    shares = events.weight / len(events)
    table = make_table(found.begin, found.nodes, impacts.detected, impacts.undetected, shares, simulated.node_count)
    return replace(table, needed=study.question.goal.redundancy)


def impact_measure(name: str, title: str, table: ImpactTable, statistic: Statistic, tail: float) -> Measure:
    merged = table.reduced().table
    if statistic == "worst":
        return Measure(name, f"worst-case {title}", Objective(merged, statistic="worst", tail=tail))
    if statistic == "cvar":
        title = f"mean of the worst {tail * 100:g}% of {title}"
        return Measure(name, title, Objective(merged, statistic="cvar", tail=tail))
    return Measure(name, f"mean {title}", Objective(merged, tail=tail))


def weighted_measure(study: Study, weight: float) -> Measure:
    """The paper's equation (6): W·F1 − (1 − W)·F2, where F1 is the uncovered events ÷ N(N − 1)."""
    simulated = study.simulated
    table = study.coverage.table
    per_event = weight * simulated.all_events / len(simulated.events) / simulated.ordered_pairs
    weighted_f1 = replace(table, weight=table.weight * per_event) if weight else None
    objective = Objective(weighted_f1, per_site=-(1 - weight) * simulated.f2)
    return Measure("weighted", f"weighted sum F at W = {weight:g}", objective)


def _events_covered(study: Study, aim: Aim) -> Measure:
    """The solver minimises the uncovered events less all events."""
    count = len(study.simulated.events)
    objective = Objective(study.coverage.table, constant=-count, whole=study.simulated.unweighted)
    return Measure(aim.name, aim.title, objective, scale=-1, full_share=count)


def _share(study: Study, aim: Aim) -> Measure:
    """As for coverage, the solver counts events, since whole numbers are quicker to prove."""
    events = study.simulated.events
    counted = replace(impact_table(study, aim.name), weight=events.weight).reduced().table
    objective = Objective(counted, constant=-len(events), whole=study.simulated.unweighted)
    return Measure(aim.name, aim.title, objective, scale=-1 / len(events))


def _streamed(study: Study, aim: Aim) -> Measure:
    """The mean of an impact, or a share, as above."""
    simulated = study.simulated
    table = simulated.streamed_table(aim.name)
    if aim.kind != "share":
        return Measure(aim.name, f"mean {aim.title}", StreamedSum(table))
    count = len(simulated.events)
    objective = StreamedSum(table, constant=-count, whole=simulated.unweighted)
    return Measure(aim.name, aim.title, objective, scale=-1 / count)


def _worst_start(study: Study, aim: Aim, statistic: Statistic) -> Measure:
    """The events of one start time form a group, whose outcome is its uncovered nodes."""
    simulated = study.simulated
    if simulated.sampled:
        raise InputError("The worst start time needs every event. Leave out --events, or lengthen --start-step.")
    table, row = study.coverage
    start = simulated.events.start // simulated.scenario.start_step
    groups = sparse.csr_array((simulated.events.weight, (start, row)), shape=(start.max() + 1, len(table.missed)))
    title = "nodes uncovered at the worst start time" if statistic == "worst" else "largest regret, in nodes"
    return Measure(aim.name, title, Objective(table, statistic="groups", groups=groups, whole=simulated.unweighted))
