"""The trade-off between two objectives, by the ε-constraint method."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..arrays import Array
from .problem import Effort, Objective, Problem, Solution, slack
from .sums import minimise_sum

MOST_POINTS = 50
_MOST_REFINEMENTS = 12
_RESOLUTION = 1e-7  # of the second objective's size: closer values count as one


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


@dataclass(frozen=True)
class _Gap:
    """Between two points, the values of the second objective above `low` and up to `high` are unexplored."""

    left: Point
    right: Point
    low: float
    high: float
    looks_empty: bool = False


def find_front(problem: Problem, second: Objective, effort: Effort, progress: Callable[[float], None]) -> Front | None:
    """The whole front, or an even spread of it if it is long. None if there is no design."""
    first = problem.objective

    def point_of(solution: Solution) -> Point | None:
        design = solution.design
        return None if design is None else Point(solution, design, first.value(design), second.value(design))

    def best_within(most: float, hint: Array) -> Point:
        limited = problem.limited("the other objective", second, most)
        found = point_of(minimise_sum(limited, effort, hints=[hint], tie_break=second))
        assert found is not None, "the hint is admissible"
        return found

    left = point_of(minimise_sum(problem, effort, tie_break=second))
    if left is None:
        return None
    other_end = minimise_sum(replace(problem, objective=second), effort, hints=[left.design])
    assert other_end.design is not None
    right = best_within(other_end.value, other_end.design)
    points, proven = [left, right], other_end.optimal
    width, height = (max(size, 1e-300) for size in (right.first - left.first, left.second - right.second))
    step = 1.0 if second.whole else _RESOLUTION * max(abs(left.second), abs(right.second), 1e-9)
    first_step = 1.0 if first.whole else 0.0

    def distance(first_value: float, second_value: float) -> float:
        return math.hypot((first_value - left.first) / width, (second_value - right.second) / height)

    def promise(gap: _Gap) -> float:
        return distance(gap.left.first + first_step, gap.low)

    def is_open(gap: _Gap) -> bool:
        return gap.high > gap.low and gap.right.first - gap.left.first > first_step + slack(gap.left.first)

    gaps, refinements = [_Gap(left, right, right.second, left.second - step)], 0
    while True:
        gaps = list(filter(is_open, gaps))
        compromise = min(points, key=lambda point: (round(distance(point.first, point.second), 12), point.first))
        nearer = [gap for gap in gaps if promise(gap) < distance(compromise.first, compromise.second)]
        spreading = len(points) <= MOST_POINTS
        if not (gaps if spreading else nearer) or refinements == _MOST_REFINEMENTS or effort.seconds_left <= 0:
            break
        progress(min(len(points), MOST_POINTS + refinements) / (MOST_POINTS + _MOST_REFINEMENTS))
        if spreading:
            gap = max(gaps, key=lambda g: math.hypot((g.right.first - g.left.first) / width, (g.high - g.low) / height))
        else:
            gap, refinements = min(nearer, key=promise), refinements + 1
        most = gap.high if gap.looks_empty or gap.high - gap.low < 2 * step else (gap.low + gap.high) / 2
        found = best_within(most, gap.right.design)
        proven = proven and found.solution.optimal
        gaps = [other for other in gaps if other is not gap]
        if found.first < gap.right.first - slack(found.first):
            points.append(found)
            gaps.append(_Gap(gap.left, found, most, gap.high))
            gaps.append(_Gap(found, gap.right, gap.low, found.second - step, gap.looks_empty))
        else:
            gaps.append(replace(gap, low=most, looks_empty=True))
    points = _undominated(points)
    compromise = min(points, key=lambda point: (round(distance(point.first, point.second), 12), point.first))
    proven = proven and left.solution.optimal and right.solution.optimal
    return Front(points, compromise, proven and not gaps, proven and not nearer, proven)


def _undominated(points: list[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: (point.first, point.second)):
        if not kept or point.second < kept[-1].second - slack(point.second):
            kept.append(point)
    return kept
