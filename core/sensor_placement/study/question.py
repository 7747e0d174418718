"""What is asked of a design. A question holds nothing of a simulation but the numbering of its nodes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..arrays import BoolArray, FloatArray
from ..errors import InputError
from ..network.problems import DataProblem
from ..network.site_names import Address
from ..objectives import AIMS, IMPACTS, SINGLE_OBJECTIVES
from ..options import Goal, Solving
from .read_only import make_read_only
from .side_limits import SideLimit, limits_of


@dataclass(frozen=True)
class Zone:
    name: str
    nodes: list[int]
    fewest: int | None
    most: int | None


@dataclass(frozen=True)
class SiteRules:
    """Where sensors may go. The arrays are by node."""

    allowed: BoolArray  # the existing sensors included
    existing: BoolArray
    costs: FloatArray | None = None  # 0 for an existing sensor, and where none is allowed
    budget: float | None = None
    min_spacing: float | None = None  # m
    zones: tuple[Zone, ...] = ()
    far_points: tuple[DataProblem, ...] = ()  # candidates that were left out, kept for the map
    names: Mapping[int, str] = field(default_factory=dict)  # of the user's own points, by node
    addresses: Mapping[int, Address] = field(default_factory=dict)  # the nearest, by node

    def __post_init__(self) -> None:
        make_read_only(self.allowed, self.existing, self.costs)


@dataclass(frozen=True)
class Question:
    goal: Goal
    sites: SiteRules
    solving: Solving
    has_one_aim: bool = True  # and not several to trade off, or to write out

    @property
    def can_stream(self) -> bool:
        """Can it be solved without all the detections in memory? It must be for a plain mean of one impact."""
        goal = self.goal
        is_plain_mean = goal.statistic == "mean" and goal.redundancy == 1 and goal.target is None
        has_table_limit = any(limit.name != "network" for limit in self.limits)
        return self.has_one_aim and goal.objective in IMPACTS and is_plain_mean and not has_table_limit

    @property
    def limits(self) -> list[SideLimit]:
        return limits_of(self.goal)

    @property
    def count_is_exact(self) -> bool:
        """With a budget or a target, the number of sensors is only the most."""
        return self.sites.budget is None and self.goal.target is None


def check_goal(goal: Goal) -> None:
    """Refuse combinations that mean nothing, before any long work."""
    statistics = AIMS[goal.objective].statistics
    if goal.statistic not in statistics:
        raise InputError(
            f"--objective {goal.objective} takes the statistic {' or '.join(statistics)}, not {goal.statistic}."
        )
    if goal.weight is not None and goal.objective != "balanced":
        raise InputError("--weight balances coverage against the network score. Leave out --objective.")
    if goal.target is not None and (goal.objective == "balanced" or goal.statistic == "regret"):
        raise InputError("--target needs a single objective, such as --objective coverage, and not regret.")
    if goal.sensors is not None and goal.redundancy > goal.sensors:
        raise InputError(f"--redundancy {goal.redundancy} conflicts with --sensors {goal.sensors}. Lower it.")
    for limit in limits_of(goal):
        if limit.name not in SINGLE_OBJECTIVES:
            raise InputError(f"--limit {limit.name}: choose one of {', '.join(SINGLE_OBJECTIVES)}.")
