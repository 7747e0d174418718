"""Multipliers for sites that exclude each other, by cutting planes. See docs/solver.md, "Spacing".

A rule on pairs bounds poorly, since half of every site obeys it. Cliques bound well, but are far too many to list, and
an ascent is slow to find their multipliers. So a linear program asks for the few that matter.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray, kernel
from .cliques import LEAST_SHARE, overfull_cliques
from .relaxation import Relaxation, relax
from .rows import Rows
from .share_program import ShareProgram, Shares
from .subgradient import Multipliers

# These set how long the cutting goes on. None of them can make a bound wrong.
_MOST_ROUNDS = 150
_MOST_GUIDES = 12  # each costs two passes over the table
_NEAR_ENOUGH = 1e-7  # of the table's sum with no sensors


def with_cuts(relaxation: Relaxation, must_stop: Callable[[], bool]) -> Relaxation:
    """A relaxation of the same designs whose bound is no lower. With no conflicts, it is the one given."""
    subproblem = relaxation.subproblem
    conflicts = subproblem.rules.conflicts
    instance = subproblem.instance
    if conflicts is None or instance.most == 0:
        return relaxation
    preferred = instance.free[np.argsort((instance.cost - relaxation.guide.savings)[instance.free], kind="stable")]
    program = ShareProgram(instance)
    program.add_guide(relaxation.guide.savings, relaxation.rows_part)
    row_multipliers = [relaxation.multipliers.row]
    cliques: list[IntArray] = []
    best = relaxation
    most_guides = 1 if relaxation.knapsack_binds else _MOST_GUIDES  # its own gap is then left to the branching
    for round_number in range(1, _MOST_ROUNDS + 1):
        shares = program.solve()
        if shares is None:
            break
        is_last = round_number == _MOST_ROUNDS or must_stop()
        overfull = [] if is_last else overfull_cliques(conflicts, shares.of_site, preferred)
        for clique in overfull:
            program.add_clique(clique)
            cliques.append(clique)
        if overfull:
            continue
        tight = None if is_last or len(row_multipliers) == most_guides else _tighter_at(relaxation, shares)
        if tight is None:
            best = _from_duals(relaxation, shares, row_multipliers, cliques)
            break
        program.add_guide(tight.guide.savings, tight.rows_part)
        row_multipliers.append(tight.multipliers.row)
    if best.bounds().overall >= relaxation.bounds().overall:
        return best
    return replace(relaxation, shares=best.shares)


def _tighter_at(relaxation: Relaxation, shares: Shares) -> Relaxation | None:
    """The rows' multipliers that give these shares their true value, if the program puts that too low."""
    subproblem = relaxation.subproblem
    with_fixed = shares.of_site + subproblem.fixed
    tight = relax(subproblem, _multipliers_at(subproblem.table.rows, with_fixed))
    true_value = tight.rows_part - float((tight.guide.savings * shares.of_site).sum())
    is_too_low = true_value - shares.table_part > _NEAR_ENOUGH * abs(subproblem.table.total_missed)
    return tight if is_too_low else None


def _from_duals(
    relaxation: Relaxation, shares: Shares, row_multipliers: list[FloatArray], cliques: list[IntArray]
) -> Relaxation:
    """Savings are convex in the multipliers, so their blend bounds at least as well as the program does."""
    missed = relaxation.subproblem.table.missed
    blend = np.zeros(len(missed))
    for weight, multipliers in zip(shares.guide_weights.tolist(), row_multipliers, strict=True):
        blend += weight * multipliers
    subproblem, rule_multipliers = relaxation.subproblem.with_cliques(cliques, shares.rule_multipliers)
    multipliers_of_both = Multipliers(np.minimum(blend, missed), rule_multipliers)
    used = np.where(shares.of_site > LEAST_SHARE, shares.of_site, 0)
    return Relaxation(subproblem, multipliers_of_both, relaxation.step_size, shares=used)


@kernel
def _multipliers_at(rows: Rows, shares: FloatArray) -> FloatArray:
    """For each row, the impact at which the shares of its sites add up to more than the sensors that it needs."""
    multipliers = rows.missed.copy()
    for row in range(len(multipliers)):
        lacking = rows.needed[row] + LEAST_SHARE
        for entry in range(np.uint64(rows.begin[row]), np.uint64(rows.begin[row + 1])):
            lacking -= shares[np.uint32(rows.site[entry])]
            if lacking < 0:
                multipliers[row] = min(multipliers[row], rows.impact[entry])
                break
    return multipliers
