"""What a site would save where a row needs several sensors. See docs/solver.md, "The incumbent".

Let o₁ ≤ o₂ ≤ … ≤ o_K be the row's least impacts at sites of the design, so that o_K is its outcome. The first of two
sensors that are needed saves nothing, and a greedy choice would never take it. So the row is valued at

    o_K + f·o_{K−1} + f²·o_{K−2} + …,

where f is the foresight. With f = 0 that is the outcome itself.
"""

from ..arrays import BoolArray, FloatArray, inlined
from .instance import Instance


@inlined
def tally_row(
    instance: Instance, chosen: BoolArray, savings: FloatArray, row: int, foresight: float, sign: float
) -> float:
    """Add `sign` times what each site that is not chosen would save of the row's value. Returns the row's outcome."""
    rows = instance.rows
    first = rows.begin[row]
    outcome = float(rows.missed[row])
    lacking = rows.needed[row]
    end = first  # of the entries that could lower the outcome
    while end < rows.begin[row + 1] and rows.impact[end] < outcome:
        if chosen[rows.site[end]]:
            if lacking == 1:
                outcome = rows.impact[end]
                break
            lacking -= 1
        end += 1

    # A new site takes the rank of the next chosen one, and each of those after it takes the rank of the next.
    share = sign * instance.weight[row]
    for _ in range(lacking - 1):
        share *= foresight
    next_impact = outcome
    saved_later = 0.0
    for entry in range(end - 1, first - 1, -1):
        saved = saved_later + share * (next_impact - rows.impact[entry])
        if chosen[rows.site[entry]]:
            saved_later = saved
            next_impact = rows.impact[entry]
            share *= foresight
        else:
            savings[rows.site[entry]] += saved
    return outcome
