"""List every design that is within a threshold, by a depth-first search. See docs/solver.md, "Enumeration".

The search keeps the multipliers that it is given, except that a chosen site lowers those of its rows to its impacts.
So a step costs far less than an ascent, and a few dozen sites are settled sooner than by branching or a MILP.
It is for rows that need one sensor each.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, inlined, kernel, kernel_part
from .instance import Instance, Knapsack, SideRules, breaks_a_rule, move_baseline, occupy
from .pricing import best_price, tangent
from .rows import item_impact
from .tolerances import TIE_TOLERANCE

_NO_SITE = -1
_WORK_PER_STEP = 1000  # work is counted in entries read
_WORK_PER_CANDIDATE = 10


class Start(NamedTuple):
    """A relaxation, and the rules that its designs must obey."""

    baseline: FloatArray  # by row: its multiplier
    net_savings: FloatArray  # by site, against the baselines and less the side rules' part
    rule_part: FloatArray  # by site: Σ μ·size
    constant: float  # Σ w·u − Σ μ·room
    stated: SideRules
    can_regain_room: BoolArray  # by stated rule: some size in it is negative


class Cut(NamedTuple):
    """Designs above `threshold` are of no interest, nor are those that do not tie with the best one found."""

    threshold: float
    rounding: float  # the most that a value may be wrong by
    offset: float  # added to a value, gives the objective's


class Listed(NamedTuple):
    """The least values of the designs that were met. Any other design is of no interest, if `is_complete`."""

    is_complete: bool
    best: IntArray  # of free sites
    value: float  # of `best`; infinite if no design was met
    with_site: FloatArray
    without_site: FloatArray


class _Path(NamedTuple):
    """Each field is by depth d, and holds for the designs that begin with design[:d] and go on among the candidates."""

    design: IntArray
    candidates: IntArray  # [depth, place]
    candidate_count: IntArray
    baseline: FloatArray  # [depth, row]
    savings: FloatArray  # [depth, site]: net, and right only for the candidates
    constant: FloatArray  # the part of the bound that the candidates do not change
    outcomes: FloatArray  # [depth, row]
    value: FloatArray
    room: FloatArray  # in the knapsack


@kernel
def list_designs(instance: Instance, start: Start, cut: Cut, most_work: int) -> Listed:
    """The instance must have room for a site. The search gives up after `most_work`."""
    path = _empty_path(instance, start)
    excess = -start.stated.room
    with_site = np.full(len(instance.cost), np.inf)
    without_site = np.full(len(instance.cost), np.inf)
    best = path.design[:0].copy()
    best_value = np.inf
    threshold = cut.threshold

    work = 0
    depth = 0
    size = 0  # of the design in hand, which is path.design[:size]
    while depth >= 0 and work < most_work:
        design = path.design[:size]
        value = path.value[size]
        if size >= instance.fewest and value <= threshold and path.room[size] >= 0 and _obeys(start.stated, design):
            _record(instance, design, value, with_site, without_site)
            work += len(instance.free) * size + len(excess)
            if value < best_value:
                best = design.copy()
                best_value = value
                threshold = min(threshold, value + TIE_TOLERANCE * abs(value + cut.offset) + cut.rounding)
        if depth < size < instance.most:
            occupy(start.stated, excess, path.design[depth], 1.0)
            work += _descend(instance, start, path, excess, depth)
            depth += 1

        while depth >= 0:
            work += _WORK_PER_STEP + _WORK_PER_CANDIDATE * path.candidate_count[depth]
            site = _take_candidate(instance, path, depth, threshold)
            if site != _NO_SITE:
                work += _score(instance, path, depth, site)
                size = depth + 1
                break
            depth -= 1
            if depth >= 0:
                occupy(start.stated, excess, path.design[depth], -1.0)
    return Listed(depth < 0, best, best_value, with_site, without_site)


@kernel_part
def _empty_path(instance: Instance, start: Start) -> _Path:
    depths = instance.most
    row_count = len(instance.weight)
    path = _Path(
        design=np.empty(depths, np.int64),
        candidates=np.empty((depths, len(instance.free)), np.int64),
        candidate_count=np.empty(depths, np.int64),
        baseline=np.empty((depths, row_count)),
        savings=np.zeros((depths, len(instance.cost))),
        constant=np.empty(depths),
        outcomes=np.empty((depths, row_count)),
        value=np.zeros(depths + 1),
        room=np.empty(depths + 1),
    )
    for place, site in enumerate(instance.free):
        path.candidates[0, place] = site
        path.savings[0, site] = start.net_savings[site]
    path.candidate_count[0] = len(instance.free)
    for row in range(row_count):
        path.baseline[0, row] = start.baseline[row]
        path.outcomes[0, row] = instance.rows.missed[row]
        path.value[0] += instance.weight[row] * instance.rows.missed[row]
    path.constant[0] = start.constant
    path.room[0] = instance.knapsack.room
    return path


@kernel_part
def _take_candidate(instance: Instance, path: _Path, depth: int, threshold: float) -> int:
    """Drop the candidates that the knapsack or the bound rules out. Then take the one of least reduced cost."""
    if path.candidate_count[depth] < max(instance.fewest - depth, 1):
        return _NO_SITE
    # With savings that cancel the costs and a price of 1, the bound is the least overfilling of the knapsack.
    if _drop_above(_rest(instance, path, depth), path, depth, instance.cost, 1.0, 0.0) == _NO_SITE:
        return _NO_SITE
    rest = _rest(instance, path, depth)
    savings = path.savings[depth]
    site = _drop_above(rest, path, depth, savings, best_price(rest, savings).price, threshold - path.constant[depth])
    if site != _NO_SITE:
        candidates = path.candidates[depth]
        last = path.candidate_count[depth] - 1
        for place in range(last):
            if candidates[place] == site:
                candidates[place] = candidates[last]
        path.candidate_count[depth] = last
    return site


@kernel_part
def _rest(instance: Instance, path: _Path, depth: int) -> Instance:
    """The choice of one or more further sites."""
    return Instance(
        rows=instance.rows,
        columns=instance.columns,
        weight=instance.weight,
        credit=instance.credit,
        cost=instance.cost,
        free=path.candidates[depth, : path.candidate_count[depth]],
        lingering=instance.lingering,
        fewest=max(instance.fewest - depth, 1),
        most=instance.most - depth,
        knapsack=Knapsack(instance.knapsack.size, path.room[depth]),
        side_rules=instance.side_rules,
    )


@kernel_part
def _drop_above(rest: Instance, path: _Path, depth: int, savings: FloatArray, price: float, most: float) -> int:
    """Drop the candidates with which the sites' part of the bound is above `most`. Returns the best, if any is left."""
    cheapest = tangent(rest, savings, price)
    if cheapest.value > most:
        return _NO_SITE
    size = rest.knapsack.size
    last = cheapest.sites[-1]
    displaced = rest.cost[last] - savings[last] + price * size[last]
    if len(cheapest.sites) < rest.most:
        displaced = max(displaced, 0.0)
    count = 0
    for site in rest.free:
        reduced_cost = rest.cost[site] - savings[site] + price * size[site]
        if cheapest.value + (reduced_cost - displaced) <= most:
            path.candidates[depth, count] = site
            count += 1
    path.candidate_count[depth] = count
    return int(cheapest.sites[0])


@inlined
def _score(instance: Instance, path: _Path, depth: int, site: int) -> int:
    """Put the site at `depth` in the design. Returns the work done."""
    columns = instance.columns
    saved = 0.0
    for item in range(np.uint64(columns.begin[site]), np.uint64(columns.begin[site + 1])):
        row = np.uint32(columns.row[item])
        saved += instance.weight[row] * max(path.outcomes[depth, row] - item_impact(instance.rows, columns, item), 0.0)
    path.design[depth] = site
    path.value[depth + 1] = path.value[depth] + instance.cost[site] - saved
    path.room[depth + 1] = path.room[depth] - instance.knapsack.size[site]
    return int(columns.begin[site + 1] - columns.begin[site])


@kernel_part
def _descend(instance: Instance, start: Start, path: _Path, excess: FloatArray, depth: int) -> int:
    """Fill in the next depth, for the designs that go on from the site at this one. Returns the work done."""
    below = depth + 1
    work = len(instance.weight)
    count = 0
    for candidate in path.candidates[depth, : path.candidate_count[depth]]:
        work += start.stated.begin[candidate + 1] - start.stated.begin[candidate]
        if _may_join(start, excess, candidate):
            path.candidates[below, count] = candidate
            path.savings[below, candidate] = path.savings[depth, candidate]
            count += 1
    path.candidate_count[below] = count

    baseline = path.baseline[below]
    outcomes = path.outcomes[below]
    savings = path.savings[below]
    for row in range(len(baseline)):
        baseline[row] = path.baseline[depth, row]
        outcomes[row] = path.outcomes[depth, row]
    site = path.design[depth]
    constant = path.constant[depth] + instance.cost[site] + start.rule_part[site]
    columns = instance.columns
    for item in range(columns.begin[site], columns.begin[site + 1]):
        row = columns.row[item]
        impact = item_impact(instance.rows, columns, item)
        outcomes[row] = min(outcomes[row], impact)
        if impact < baseline[row]:
            constant -= instance.weight[row] * (baseline[row] - impact)
            move_baseline(instance, baseline, savings, row, impact)
            work += instance.rows.begin[row + 1] - instance.rows.begin[row]
    path.constant[below] = constant
    return work


@inlined
def _may_join(start: Start, excess: FloatArray, site: int) -> bool:
    """Not if it breaks a rule that no further site can mend."""
    rules = start.stated
    for item in range(rules.begin[site], rules.begin[site + 1]):
        rule = rules.rule[item]
        if excess[rule] + rules.size[item] > 0 and not start.can_regain_room[rule]:
            return False
    return True


@kernel_part
def _obeys(rules: SideRules, design: IntArray) -> bool:
    excess = -rules.room
    for site in design:
        occupy(rules, excess, site, 1.0)
    return not breaks_a_rule(excess)


@inlined
def _record(
    instance: Instance, design: IntArray, value: float, with_site: FloatArray, without_site: FloatArray
) -> None:
    for site in instance.free:
        is_used = False
        for used in design:
            is_used |= used == site
        least = with_site if is_used else without_site
        least[site] = min(least[site], value)
