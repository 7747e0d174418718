"""Pareto local search over several means and the share detected. Its front is good, but not proven."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, kernel
from .problem import Effort, Problem


class Outcomes(NamedTuple):
    """Entries begin[e]:begin[e + 1] are event e's sites in order of detection, each with its `values`."""

    begin: Array
    site: Array
    values: Array  # [entry, 3]
    weight: Array  # by event


def search_front(
    outcomes: Outcomes,
    problem: Problem,
    seeds: list[Array],
    rounds: int,
    effort: Effort,
    progress: Callable[[float], None],
) -> tuple[Array, Array, bool]:
    """Designs that no design seen beats in all scores, those scores, and whether all their swaps were tried.

    The scores are each value's mean over detected events, and minus the share detected.
    """
    dice, size = np.random.default_rng(0), len(seeds[0])
    designs, scores, explored = np.empty((0, size), np.int64), np.empty((0, 4)), np.empty(0, bool)
    waiting = list(seeds)
    for turn in range(rounds + len(seeds)):
        if not waiting and (explored.all() or effort.seconds_left <= 0):
            break
        progress(max(turn / rounds, explored.mean() ** 2 if len(explored) else 0))
        if waiting:
            design = waiting.pop()
        else:
            picked = dice.choice(np.flatnonzero(~explored))
            design, explored[picked] = designs[picked], True
        swaps = _swap_scores(outcomes, design, problem.allowed, problem.fixed).reshape(-1, 4)
        fresh = _undominated(swaps, scores)
        found = np.tile(design, (len(fresh), 1))
        found[np.arange(len(fresh)), fresh // len(problem.allowed)] = fresh % len(problem.allowed)
        admitted = np.array([not problem.rules or problem.admits(candidate) for candidate in found], bool)
        found, new = found[admitted], swaps[fresh[admitted]]
        best = _mutually_best(new)
        if best.any():
            kept = _undominated(scores, new[best])
            designs, scores = np.vstack([found[best], designs[kept]]), np.vstack([new[best], scores[kept]])
            explored = np.concatenate([np.zeros(best.sum(), bool), explored[kept]])
    order = np.argsort(scores[:, 3], kind="stable")
    return np.sort(designs[order]), scores[order], bool(explored.all())


@kernel
def _swap_scores(outcomes: Outcomes, design: Array, allowed: Array, fixed: Array) -> Array:
    """[position, site]: the scores with that site at that position of the design. One pass gives them all."""
    begin, site, values, weight = outcomes
    sites, size = len(allowed), len(design)
    position = np.full(sites, -1)
    position[design] = np.arange(size)
    # Sums of (three values, detected): of the design, and changes by adding a site, by dropping, and by both.
    total, adding, dropping, both = np.zeros(4), np.zeros((sites, 4)), np.zeros((size, 4)), np.zeros((size, sites, 4))
    now, without = np.zeros(4), np.zeros(4)
    for event in range(len(weight)):
        end, share = begin[event + 1], weight[event]
        first = begin[event]
        while first < end and position[site[first]] < 0:
            first += 1
        second = min(first + 1, end)
        while second < end and position[site[second]] < 0:
            second += 1
        for k in range(4):
            now[k] = 0.0 if first == end else share * (values[first, k] if k < 3 else 1.0)
            without[k] = 0.0 if second == end else share * (values[second, k] if k < 3 else 1.0)
            total[k] += now[k]
        for entry in range(begin[event], first):
            for k in range(4):
                adding[site[entry], k] += share * (values[entry, k] if k < 3 else 1.0) - now[k]
        if first < end:
            owner = position[site[first]]
            for k in range(4):
                dropping[owner, k] += without[k] - now[k]
            for entry in range(begin[event], second):
                for k in range(4):
                    own = now[k] if entry < first else share * (values[entry, k] if k < 3 else 1.0)
                    both[owner, site[entry], k] += own - without[k]
    scores, everything = np.full((size, sites, 4), np.inf), weight.sum()
    for at in range(size):
        for new in range(sites):
            detected = total[3] + adding[new, 3] + dropping[at, 3] + both[at, new, 3]
            swappable = allowed[new] and position[new] < 0 and not fixed[design[at]]
            if detected > 1e-9 and (swappable or new == design[at]):
                scores[at, new, 3] = -detected / everything
                for k in range(3):
                    scores[at, new, k] = (total[k] + adding[new, k] + dropping[at, k] + both[at, new, k]) / detected
    return scores


@kernel
def _matches(first: Array, row: int, second: Array, other: int) -> bool:
    """Is first[row] at least as good as second[other] in every score, up to rounding?"""
    good = True
    for k in range(4):
        good &= first[row, k] <= second[other, k] + 1e-10 * abs(second[other, k])
    return good


@kernel
def _undominated(scores: Array, rivals: Array) -> Array:
    """The rows of `scores` that no rival matches."""
    keep, last = np.isfinite(scores[:, 0]), 0
    for row in range(len(scores)):
        for offset in range(len(rivals) if keep[row] else 0):
            rival = last + offset - (len(rivals) if last + offset >= len(rivals) else 0)
            if _matches(rivals, rival, scores, row):
                keep[row], last = False, rival  # it will probably match the next row too
                break
    return np.flatnonzero(keep)


@kernel
def _mutually_best(scores: Array) -> Array:
    keep = np.ones(len(scores), np.bool_)
    for row in range(len(scores)):
        for other in range(len(scores)):
            if other != row and keep[other] and _matches(scores, other, scores, row):
                keep[row] = False
                break
    return keep
