"""Where each sensor could go instead, if its own site has no power or access."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, IntArray
from ..placement.problem import Problem
from ..placement.streamed_table import StreamedSum
from ..placement.substitutes import Substitute, streamed_substitutes, substitutes
from .aim import value_of
from .constraints import constraints_but_the_count
from .measures import Measure
from .study import Study

_FOR_EACH_SENSOR = 3


@dataclass(frozen=True)
class Alternative:
    """One site in place of one sensor, while all the others stay."""

    sensor: int
    site: int
    rank: int  # from 1, the best
    value: float  # of the aim
    loss: float  # how much worse that is; below 0 if it is better
    network_loss: float  # the same, of the network score


def alternatives(study: Study, aim: Measure, design: IntArray, ruled_out: BoolArray) -> list[Alternative]:
    """They keep to the question's constraints. An existing sensor has its site already, and gets none."""
    problem = constraints_but_the_count(study)
    problem = replace(problem, allowed=problem.allowed & ~ruled_out)
    own_value = value_of(aim, design)
    f2 = study.simulated.f2
    found = []
    for sensor, best in _substitutes(problem, aim, design).items():
        for rank, substitute in enumerate(best, 1):
            value = aim.shown(substitute.value) + 0
            loss = own_value - value if aim.more_is_better else value - own_value
            if np.isclose(value, own_value, rtol=1e-9, atol=0):
                loss = 0
            network_loss = float(f2[sensor] - f2[substitute.site])
            found.append(Alternative(sensor, substitute.site, rank, value, loss, network_loss))
    return found


def _substitutes(problem: Problem, aim: Measure, design: IntArray) -> dict[int, list[Substitute]]:
    """By sensor that is not fixed."""
    objective = aim.objective
    if isinstance(objective, StreamedSum):
        return streamed_substitutes(problem, objective, design, _FOR_EACH_SENSOR)
    problem = replace(problem, objective=objective)
    free = design[~problem.fixed[design]].tolist()
    return {sensor: substitutes(problem, design, sensor, _FOR_EACH_SENSOR) for sensor in free}
