"""One step towards a front: search the box between two of its points for another. See docs/solver.md, "The front".

Where the second objective is a plain sum over sites, a box first gets a weighted sum. Its optimum also solves an
ε-constraint problem, at far less cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

from ..arrays import FloatArray, IntArray
from .problem import Effort, Objective, Problem, Solution
from .relaxation import Guide
from .sums import minimise_guided
from .tolerances import slack


@dataclass(frozen=True, eq=False)
class Point:
    """`solution` minimises the first objective among the designs that are at least as good in the second."""

    solution: Solution
    design: IntArray
    first: float
    second: float
    guide: Guide | None = None  # from which the search for its neighbours starts


@dataclass(frozen=True, eq=False)
class Box:
    """Between two points, the values of the second objective above `low` and up to `high` are unexplored."""

    left: Point  # the better in the first objective
    right: Point
    low: float
    high: float
    try_weighted_sum: bool = False  # it may hold a corner of the front's convex hull
    looks_empty: bool = False  # its lower half was, so the next probe takes all the rest

    @property
    def guides(self) -> list[Guide]:
        return [point.guide for point in (self.left, self.right) if point.guide is not None]


class Probe(NamedTuple):
    point: Point
    is_new: bool
    boxes: list[Box]  # what is still unexplored of the box that was probed


@dataclass(frozen=True)
class Prober:
    problem: Problem  # with the first objective
    second: Objective
    effort: Effort
    resolution: float = 0.0  # the least difference in the second objective

    def point(self, solution: Solution, guide: Guide | None = None) -> Point:
        design = cast(IntArray, solution.design)  # every search starts from an admissible hint
        return Point(solution, design, self.problem.objective.value(design), self.second.value(design), guide)

    def best_within(self, epsilon: float, hint: IntArray, guides: Sequence[Guide] = ()) -> Point:
        """The ε-constraint problem: minimise the first objective, with the second at most `epsilon`."""
        limited = self.problem.limited("the other objective", self.second, epsilon)
        return self.point(*minimise_guided(limited, self.effort, guides, hints=[hint], tie_break=self.second))

    def probe(self, box: Box) -> Probe:
        return self._probe_by_weighted_sum(box) if box.try_weighted_sum else self._probe_by_constraint(box)

    def _probe_by_constraint(self, box: Box) -> Probe:
        is_thin = box.high - box.low < 2 * self.resolution
        epsilon = box.high if box.looks_empty or is_thin else (box.low + box.high) / 2
        found = self.best_within(epsilon, box.right.design, box.guides)
        if _is_left_of(found, box.right):
            return self._split(box, found, epsilon)
        return Probe(found, is_new=False, boxes=[replace(box, low=epsilon, looks_empty=True)])

    def _probe_by_weighted_sum(self, box: Box) -> Probe:
        found = self._best_weighted(box)
        if found.second <= box.high and found.first > box.left.first and _is_left_of(found, box.right):
            return self._split(box, found, found.second)
        return Probe(found, is_new=False, boxes=[replace(box, try_weighted_sum=False)])

    def _best_weighted(self, box: Box) -> Point:
        """Minimise first + weight·second, with the weight at which the box's two points tie."""
        first = self.problem.objective
        weight = (box.right.first - box.left.first) / (box.left.second - box.right.second)
        per_site = weight * cast(FloatArray, self.second.per_site)
        if first.per_site is not None:
            per_site = per_site + first.per_site
        weighted = Objective(first.table, per_site, first.constant + weight * self.second.constant)
        problem = replace(self.problem, objective=weighted)
        solution, guide = minimise_guided(problem, self.effort, box.guides, hints=[box.left.design])
        found = self.point(solution, guide)
        # A design that is no worse in the second objective has first ≥ the weighted bound − weight·found.second.
        bound = found.first if solution.optimal else solution.bound - weight * found.second
        return replace(found, solution=Solution(found.design, found.first).bounded(bound, first))

    def _split(self, box: Box, found: Point, epsilon: float) -> Probe:
        """Nothing beats `found` with a second objective from its own up to `epsilon`."""
        upper = Box(box.left, found, low=epsilon, high=box.high, try_weighted_sum=box.try_weighted_sum)
        lower = replace(box, left=found, high=found.second - self.resolution)
        return Probe(found, is_new=True, boxes=[upper, lower])


def _is_left_of(point: Point, other: Point) -> bool:
    return point.first < other.first - slack(point.first)
