"""The trade-off between two objectives, by the ε-constraint method. See docs/solver.md, "The front".

The boxes between known points are probed, the largest first, until none is left or the front is long enough.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

from .probes import Box, Point, Probe, Prober
from .problem import Effort, Objective, Problem, Solution
from .subproblem import table_within
from .sums import minimise_guided, minimise_sum
from .tolerances import TINY, slack

MOST_POINTS = 50
_MOST_REFINEMENTS = 12  # further probes, of the boxes that could hold a better compromise
_AT_ONCE = 4  # probes; fixed, so that the front does not depend on the number of threads
_RESOLUTION = 1e-7  # of the second objective's size: closer values count as one
_LEAST_SIZE = 1e-9  # stands in for the size of a second objective that is 0 at both ends
_DISTANCE_DIGITS = 12  # distances to the ideal point that agree to this many decimals tie

# On a large table a probe takes seconds. If the convex hull of its front has many corners, the front is far longer
# than MOST_POINTS, and is only filled until no box has a side longer than this share of its objective's range.
_LARGE_ENTRIES = 2_000_000
_MANY_CORNERS = 20
_LONGEST_SIDE = 0.125


@dataclass(frozen=True)
class Front:
    points: list[Point]  # from the best in the first objective to the best in the second
    compromise: Point  # nearest the ideal point, with each objective scaled to its range
    complete: bool  # no design of the front is left out
    nearest: bool  # none that is left out could be nearer the ideal point
    proven: bool  # every point is


class _Extent(NamedTuple):
    """Differences in the two objectives, as shares of their ranges."""

    first: float
    second: float

    @property
    def length(self) -> float:
        return math.hypot(self.first, self.second)


@dataclass(frozen=True)
class _Ends:
    """The two ends of the front, which give the ideal point and each objective's range."""

    left: Point
    right: Point

    def distance(self, first: float, second: float) -> float:
        """From the ideal point."""
        return self._scaled(first - self.left.first, second - self.right.second).length

    def sides(self, box: Box) -> _Extent:
        return self._scaled(box.right.first - box.left.first, box.high - box.low)

    def compromise(self, points: list[Point]) -> Point:
        def rank(point: Point) -> tuple[float, float]:
            return round(self.distance(point.first, point.second), _DISTANCE_DIGITS), point.first

        return min(points, key=rank)

    def _scaled(self, in_first: float, in_second: float) -> _Extent:
        first_range = max(self.right.first - self.left.first, TINY)
        second_range = max(self.left.second - self.right.second, TINY)
        return _Extent(in_first / first_range, in_second / second_range)


class _Exploration:
    """The points found so far, and the boxes that may hold more."""

    def __init__(self, prober: Prober, ends: _Ends) -> None:
        first = prober.problem.objective
        self._ends = ends
        self._first_resolution = 1.0 if first.whole else 0.0
        self._is_large = first.table is not None and first.table.entry_count > _LARGE_ENTRIES
        self._corners = 2  # of the convex hull
        self._refinements = 0
        self._points = [ends.left, ends.right]
        self._proven = ends.left.solution.optimal and ends.right.solution.optimal
        self._boxes: list[Box] = []  # the largest first
        high = ends.left.second - prober.resolution
        is_linear = prober.second.table is None
        self._add_boxes([Box(ends.left, ends.right, ends.right.second, high, try_weighted_sum=is_linear)])

    @property
    def share_done(self) -> float:
        probes = min(len(self._points), MOST_POINTS + self._refinements)
        return probes / (MOST_POINTS + _MOST_REFINEMENTS + 1)

    @property
    def compromise_so_far(self) -> Solution:
        """Without its bound, which holds only among the designs that are as good in the second objective."""
        point = self._ends.compromise(self._points)
        return Solution(point.design, point.first)

    def next_batch(self) -> list[Box]:
        """The boxes to probe at once. With none, the work is done."""
        if len(self._points) > MOST_POINTS:
            batch = self._promising_boxes()[: min(_AT_ONCE, _MOST_REFINEMENTS - self._refinements)]
            self._refinements += len(batch)
            return batch
        if not self._is_large:
            return self._largest_boxes()[:_AT_ONCE]
        if self._corners < _MANY_CORNERS:
            cheap = [box for box in self._boxes if box.try_weighted_sum]
            return (cheap or self._boxes)[:_AT_ONCE]
        return self._boxes_of_a_long_front()[:_AT_ONCE]

    def record(self, box: Box, probe: Probe) -> None:
        self._boxes.remove(box)
        self._add_boxes(probe.boxes)
        self._proven = self._proven and probe.point.solution.optimal
        if probe.is_new:
            self._points.append(probe.point)
            if box.try_weighted_sum:
                self._corners += 1

    def front(self, *, ends_proven: bool) -> Front:
        points = _undominated(self._points)
        proven = self._proven and ends_proven
        return Front(
            points,
            compromise=self._ends.compromise(points),
            complete=proven and not self._boxes,
            nearest=proven and not self._promising_boxes(),
            proven=proven,
        )

    def _add_boxes(self, boxes: list[Box]) -> None:
        self._boxes += [box for box in boxes if self._has_room(box)]
        self._boxes.sort(key=self._diagonal, reverse=True)

    def _has_room(self, box: Box) -> bool:
        width = box.right.first - box.left.first
        return box.high > box.low and width > self._first_resolution + slack(box.left.first)

    def _diagonal(self, box: Box) -> float:
        return self._ends.sides(box).length

    def _least_distance(self, box: Box) -> float:
        """From the ideal point to any design that the box may hold."""
        return self._ends.distance(box.left.first + self._first_resolution, box.low)

    def _promising_boxes(self) -> list[Box]:
        """Those that could hold a better compromise, the most promising first."""
        compromise = self._ends.compromise(self._points)
        to_beat = self._ends.distance(compromise.first, compromise.second)
        return sorted((box for box in self._boxes if self._least_distance(box) < to_beat), key=self._least_distance)

    def _largest_boxes(self) -> list[Box]:
        """Those over half the size of the largest, so that the points spread evenly."""
        largest = max(map(self._diagonal, self._boxes), default=0.0)
        return [box for box in self._boxes if self._diagonal(box) > largest / 2]

    def _boxes_of_a_long_front(self) -> list[Box]:
        """Those that leave a hole in it, and those that may give a better compromise at little cost."""
        cheap_and_promising = [box for box in self._promising_boxes() if box.try_weighted_sum]
        return [box for box in self._boxes if max(self._ends.sides(box)) > _LONGEST_SIDE or box in cheap_and_promising]


def find_front(
    problem: Problem, second: Objective, effort: Effort, progress: Callable[[float], None], threads: int = 1
) -> Front | None:
    """The whole front, or an even spread of it if it is long. None if no design was found."""
    prober = Prober(_reduced(problem), second, effort)
    relayed = effort.relaying(prober.problem, problem, lambda found: found)
    best_in_first, guide = minimise_guided(prober.problem, relayed, (), tie_break=second)
    if best_in_first.design is None:
        return None
    best_in_second = minimise_sum(replace(problem, objective=second), effort, hints=[best_in_first.design])
    far_end = prober.point(best_in_second)
    right = prober.best_within(far_end.second, far_end.design, [] if guide is None else [guide])
    ends = _Ends(prober.point(best_in_first, guide), right)

    prober = replace(prober, resolution=_resolution(second, ends))
    exploration = _Exploration(prober, ends)
    with ThreadPoolExecutor(min(threads, _AT_ONCE)) as pool:
        while not effort.out_of_time and (batch := exploration.next_batch()):
            progress(exploration.share_done)
            effort.report(problem, exploration.compromise_so_far)
            for box, probe in zip(batch, pool.map(prober.probe, batch), strict=True):
                exploration.record(box, probe)
    return exploration.front(ends_proven=best_in_second.optimal)


def _reduced(problem: Problem) -> Problem:
    """With the table that each probe would otherwise make anew."""
    first = problem.objective
    if first.table is None or first.statistic != "sum":
        return problem
    return replace(problem, objective=replace(first, table=table_within(problem, first.table)))


def _resolution(second: Objective, ends: _Ends) -> float:
    if second.whole:
        return 1.0
    return _RESOLUTION * max(abs(ends.left.second), abs(ends.right.second), _LEAST_SIZE)


def _undominated(points: list[Point]) -> list[Point]:
    """In ascending order of the first objective."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: (point.first, point.second)):
        if not kept or point.second < kept[-1].second - slack(point.second):
            kept.append(point)
    return kept
