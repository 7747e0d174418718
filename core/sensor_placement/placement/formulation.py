"""Objectives and constraints, written into the MILP. See docs/solver.md, "The MILP" and "Huge terms"."""

import math

import numpy as np

from ..arrays import IntArray
from ..deferred import pulp, sparse
from .model import Model, Outcomes
from .problem import Limit, Objective, Rule
from .scaling import Sum, without_extremes
from .table import ImpactTable
from .tolerances import TINY, slack

SCALED_SIZE = 1e4  # objectives and limits are scaled to about this, far above the solver's tolerances
_SCALED_RULE_SIZE = 10  # the largest term of a rule is scaled to this
# A row is loosened by this share of its largest term. HiGHS's presolve can rule out a design that meets a row by less
# than its feasibility tolerance times that term.
_MARGIN = 3e-8


def add_constraints(model: Model) -> bool:
    """Add the count, the rules and the limits. False if one of them plainly cannot hold."""
    problem = model.problem
    return (
        _add_count(model)
        and all(_add_rule(model, rule) for rule in problem.rules)
        and all(_add_limit(model, limit) for limit in problem.limits)
    )


def _add_count(model: Model) -> bool:
    problem = model.problem
    count = model.over_design(np.ones(problem.site_count))
    if not add_row(model, Sum(count, 1), problem.most, margin=0, scaled_size=1):
        return False
    return add_row(model, Sum(-count, 1), -problem.fewest, margin=0, scaled_size=1)


def _add_rule(model: Model, rule: Rule) -> bool:
    """Only the conditions that some choice of the free sites would break are written."""
    free = model.problem.free_sites
    room = rule.most - rule.matrix @ model.problem.fixed.astype(float)
    matrix = rule.matrix[:, free].tocsr()
    fullest = matrix.maximum(0).sum(axis=1)
    for condition in np.flatnonzero(fullest > room):
        items = slice(matrix.indptr[condition], matrix.indptr[condition + 1])
        variables = [model.z[site] for site in free[matrix.indices[items]].tolist()]
        sizes = matrix.data[items]
        expression = pulp.LpAffineExpression(list(zip(variables, sizes.tolist(), strict=True)))
        total = Sum(expression, float(np.abs(sizes).max(initial=TINY)))
        adds_up_exactly = (sizes == sizes.round()).all()
        most = room[condition] + slack(rule.most[condition])
        if not add_row(model, total, most, margin=0 if adds_up_exactly else _MARGIN, scaled_size=_SCALED_RULE_SIZE):
            return False
    return True


def _add_limit(model: Model, limit: Limit) -> bool:
    return add_row(model, sum_of(model, limit.objective, limit.most), limit.most + slack(limit.most))


def add_row(
    model: Model, total: Sum, most: float, *, margin: float = _MARGIN, scaled_size: float = SCALED_SIZE
) -> bool:
    """Add the row total ≤ most. False if it plainly cannot hold."""
    if not len(total.expression):
        return bool(total.expression.constant <= most)
    total = total.up_to(most)
    if margin:
        most += margin * total.largest_term
    scale = scaled_size / total.size
    model.require(total.expression * scale <= float(most * scale))
    return True


def sum_of(model: Model, objective: Objective, most: float = math.inf) -> Sum:
    """An expression whose least value, for a given design, is the objective's wherever that is at most `most`."""
    linear = _linear_part(model, objective)
    if objective.table is None:
        return Sum(linear.expression, linear.size or 1.0)
    table, new_row = objective.table.reduced(model.problem.allowed, model.problem.fixed)
    if objective.statistic == "sum":
        return _with_weighted_sum(model, linear, table)
    if objective.statistic == "groups":
        return _with_worst_group(model, linear, objective, model.outcomes(table), new_row)
    return _with_tail(model, linear, objective, table, most)


def _linear_part(model: Model, objective: Objective) -> Sum:
    expression = pulp.LpAffineExpression(constant=objective.constant)
    if objective.per_site is None:
        return Sum(expression, 0.0)
    expression += model.over_design(objective.per_site)
    return Sum(expression, float(np.abs(objective.per_site[model.problem.allowed]).max(initial=0)))


def _with_weighted_sum(model: Model, linear: Sum, table: ImpactTable) -> Sum:
    outcomes = model.outcomes(table)
    (total,) = model.weighted_sums(sparse.csr_array(table.weight[np.newaxis]), outcomes)
    all_rises = float(np.abs(table.weight * (table.missed - outcomes.least)).sum())
    return Sum(linear.expression + total, (linear.size + all_rises) or 1.0)


def _with_worst_group(model: Model, linear: Sum, objective: Objective, outcomes: Outcomes, new_row: IntArray) -> Sum:
    """t, with t ≥ each group's sum − its allowance. These are counts of nodes, which need no scaling."""
    worst = model.variable(None, None, "Integer" if objective.whole else "Continuous")
    old_row = np.arange(len(new_row))
    merging = sparse.csr_array((np.ones(len(new_row)), (old_row, new_row)))
    group_sums = model.weighted_sums(objective.groups @ merging, outcomes)
    allowances = np.broadcast_to(objective.allowance, len(group_sums)).tolist()
    for group_sum, allowance in zip(group_sums, allowances, strict=True):
        model.require(group_sum - worst <= allowance)
    return Sum(linear.expression + worst, SCALED_SIZE)


def _with_tail(model: Model, linear: Sum, objective: Objective, table: ImpactTable, most: float) -> Sum:
    """CVaR is v + Σ share[r]·excess[r] ÷ tail, with excess[r] ≥ outcome[r] − v. The worst case allows no excess."""
    if 0 < most < math.inf:
        table = without_extremes(table, objective, most)
    outcomes = model.outcomes(table)
    size = linear.size + float(np.abs(table.missed).max())
    if most > 0:
        size = min(size, 2 * most)
    size = size or 1.0
    unit = size / SCALED_SIZE  # of v and of the excesses

    value_at_risk = model.variable(None, None)
    most_excess = None if objective.statistic == "cvar" else 0
    row_outcomes = model.weighted_sums(sparse.eye_array(len(table.missed)), outcomes)
    shares = table.weight / table.weight.sum()
    expression = linear.expression.copy()
    for outcome, share in zip(row_outcomes, shares, strict=True):
        excess = model.variable(0, most_excess)
        model.require(outcome * (1 / unit) - value_at_risk - excess <= 0)
        expression.addterm(excess, float(unit * share / objective.tail))
    return Sum(expression + unit * value_at_risk, size)
