"""When two values count as equal. See docs/solver.md, "When a result is optimal".

The slacks ascend from closing to worse to tie, so that the bound on what was ruled out is valid, and yet high enough
to close a proof.
"""

import math

import numpy as np

from ..arrays import FloatArray

TOLERANCE = 1e-9  # relative: values this close are equal
TIE_TOLERANCE = 100 * TOLERANCE  # the relative part of `tie_slack`
TINY = 1e-300  # keeps a divisor above 0
_ABSOLUTE_TOLERANCE = 1e-12  # for values near 0
_WHOLE_TOLERANCE = 1e-6  # a bound this little above a whole number is not rounded up


def slack(value: float) -> float:
    """How far another number may be from `value`, and still equal it."""
    if not math.isfinite(value):
        return 0.0
    return TOLERANCE * abs(value) + _ABSOLUTE_TOLERANCE


def loosened(most: FloatArray) -> FloatArray:
    """Each of some finite limits, with its slack."""
    return most + TOLERANCE * np.abs(most) + _ABSOLUTE_TOLERANCE


def closing_slack(value: float) -> float:
    """How far a bound may be below `value`, and still prove it."""
    return 10 * slack(value)


def worse_slack(value: float) -> float:
    """How much worse than `value` a design is taken to be once it is ruled out."""
    return 50 * slack(value)


def tie_slack(value: float) -> float:
    """How far a bound must be above `value` to show that a design does not even tie with it."""
    return 100 * slack(value)


def whole_bound(bound: float) -> int:
    """A finite bound on whole values, rounded up."""
    return math.ceil(bound - _WHOLE_TOLERANCE - slack(bound))
