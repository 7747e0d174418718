"""The trade-off between two objectives, by the ε-constraint method.

The gaps between known designs are probed, widest first. Where the second objective is a plain sum over
sites, a gap first gets a weighted sum: its optimum also solves an ε-constraint problem, at far less cost.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import cast

from ..arrays import Array
from .problem import Effort, Objective, Problem, Solution, slack
from .sums import minimise_sum

MOST_POINTS = 50
_MOST_REFINEMENTS = 12
_AT_ONCE = 4  # probes; fixed, so that the front does not depend on the number of threads
_RESOLUTION = 1e-7  # of the second objective's size: closer values count as one
# A front with this many convex corners is far longer than MOST_POINTS. On a large table, where probes take
# seconds, it is only filled until no gap is wider than this share of an objective's range.
_MANY_CORNERS, _LARGE_ENTRIES, _WIDEST_GAP = 20, 2_000_000, 0.125


@dataclass(frozen=True, eq=False)
class Point:
    """`solution` minimises the first objective among designs that match this one's `second`."""

    solution: Solution
    design: Array
    first: float
    second: float


@dataclass(frozen=True)
class Front:
    points: list[Point]  # from the best in the first objective to the best in the second
    compromise: Point  # nearest the ideal point, with each objective scaled to its range
    complete: bool  # no design of the front is left out
    nearest: bool  # none that is left out could be nearer the ideal point
    proven: bool  # every point is


@dataclass(frozen=True, eq=False)
class _Gap:
    """Between two points, the values of the second objective above `low` and up to `high` are unexplored."""

    left: Point
    right: Point
    low: float
    high: float
    may_bulge: bool = False  # a weighted sum may find a point in it
    looks_empty: bool = False


@dataclass(frozen=True)
class _Prober:
    problem: Problem
    second: Objective
    effort: Effort
    step: float = 0.0  # the least difference in the second objective

    def point(self, solution: Solution) -> Point:
        design = cast(Array, solution.design)  # every search starts from an admissible hint
        return Point(solution, design, self.problem.objective.value(design), self.second.value(design))

    def best_within(self, most: float, hint: Array) -> Point:
        limited = self.problem.limited("the other objective", self.second, most)
        return self.point(minimise_sum(limited, self.effort, hints=[hint], tie_break=self.second))

    def best_weighted(self, gap: _Gap) -> Point:
        first, second = self.problem.objective, self.second
        rate = (gap.right.first - gap.left.first) / (gap.left.second - gap.right.second)
        per_site = rate * cast(Array, second.per_site) + (0 if first.per_site is None else first.per_site)
        blend = Objective(first.table, per_site, first.constant + rate * second.constant)
        found = self.point(minimise_sum(replace(self.problem, objective=blend), self.effort, hints=[gap.left.design]))
        bound = found.first if found.solution.optimal else found.solution.bound - rate * found.second
        return replace(found, solution=Solution(found.design, found.first).bounded(bound, first))

    def probe(self, gap: _Gap) -> tuple[Point, list[_Gap]]:
        """What was found, and the gaps that remain: two if it is a new point."""
        if gap.may_bulge:
            found = self.best_weighted(gap)
            most, beyond_left = found.second, found.second <= gap.high and found.first > gap.left.first
        else:
            most = gap.high if gap.looks_empty or gap.high - gap.low < 2 * self.step else (gap.low + gap.high) / 2
            found, beyond_left = self.best_within(most, gap.right.design), True
        if beyond_left and found.first < gap.right.first - slack(found.first):
            upper = _Gap(gap.left, found, most, gap.high, gap.may_bulge)
            return found, [upper, replace(gap, left=found, high=found.second - self.step)]
        return found, [replace(gap, may_bulge=False) if gap.may_bulge else replace(gap, low=most, looks_empty=True)]


@dataclass(frozen=True)
class _Scale:
    """Both objectives scaled to their range on the front, with the ideal point at 0."""

    left: Point
    right: Point

    def size(self, across: float, down: float) -> tuple[float, float]:
        width, height = self.right.first - self.left.first, self.left.second - self.right.second
        return across / max(width, 1e-300), down / max(height, 1e-300)

    def distance(self, first: float, second: float) -> float:
        return math.hypot(*self.size(first - self.left.first, second - self.right.second))

    def sides(self, gap: _Gap) -> tuple[float, float]:
        return self.size(gap.right.first - gap.left.first, gap.high - gap.low)

    def nearest(self, points: list[Point]) -> Point:
        return min(points, key=lambda point: (round(self.distance(point.first, point.second), 12), point.first))


def find_front(
    problem: Problem, second: Objective, effort: Effort, progress: Callable[[float], None], threads: int = 1
) -> Front | None:
    """The whole front, or an even spread of it if it is long. None if there is no design."""
    prober, first = _Prober(problem, second, effort), problem.objective
    best = minimise_sum(problem, effort, tie_break=second)
    if best.design is None:
        return None
    other_end = prober.point(minimise_sum(replace(problem, objective=second), effort, hints=[best.design]))
    left, right = prober.point(best), prober.best_within(other_end.second, other_end.design)
    step = 1.0 if second.whole else _RESOLUTION * max(abs(left.second), abs(right.second), 1e-9)
    prober, scale, first_step = replace(prober, step=step), _Scale(left, right), float(first.whole)
    large = first.table is not None and len(first.table.site) > _LARGE_ENTRIES
    points, proven = [left, right], all(point.solution.optimal for point in (left, right, other_end))
    gaps = [_Gap(left, right, right.second, left.second - step, may_bulge=second.table is None)]
    corners, refinements = 2, 0

    def promise(gap: _Gap) -> float:
        return scale.distance(gap.left.first + first_step, gap.low)

    with ThreadPoolExecutor(min(threads, _AT_ONCE)) as pool:
        while True:
            gaps = [
                g for g in gaps if g.high > g.low and g.right.first - g.left.first > first_step + slack(g.left.first)
            ]
            gaps.sort(key=lambda gap: -math.hypot(*scale.sides(gap)))
            pick = scale.nearest(points)
            nearer = sorted(
                (gap for gap in gaps if promise(gap) < scale.distance(pick.first, pick.second)), key=promise
            )
            if large and corners < _MANY_CORNERS:
                batch = [gap for gap in gaps if gap.may_bulge] or gaps
            elif large:
                batch = [
                    gap for gap in gaps if max(scale.sides(gap)) > _WIDEST_GAP or (gap.may_bulge and gap in nearer)
                ]
            else:
                batch = [gap for gap in gaps if math.hypot(*scale.sides(gap)) > 0.5 * math.hypot(*scale.sides(gaps[0]))]
            if len(points) > MOST_POINTS:
                batch = nearer[: _MOST_REFINEMENTS - refinements]
                refinements += len(batch[:_AT_ONCE])
            if not batch or effort.seconds_left <= 0:
                break
            progress(min(len(points), MOST_POINTS + refinements) / (MOST_POINTS + _MOST_REFINEMENTS + 1))
            for gap, (found, remaining) in zip(batch, pool.map(prober.probe, batch[:_AT_ONCE]), strict=False):
                gaps = [other for other in gaps if other is not gap] + remaining
                points += [found] * (len(remaining) - 1)
                corners += gap.may_bulge * (len(remaining) - 1)
                proven = proven and found.solution.optimal
    points = _undominated(points)
    return Front(points, scale.nearest(points), proven and not gaps, proven and not nearer, proven)


def _undominated(points: list[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: (point.first, point.second)):
        if not kept or point.second < kept[-1].second - slack(point.second):
            kept.append(point)
    return kept
