"""The sites that the Lagrangian relaxation chooses, with the knapsack rule's multiplier, its price, at its best.

At a price λ, site j has the reduced cost cost[j] − savings[j] + λ·size[j]. The sites' part of the bound is

    g(λ) = the least Σ reduced cost over any `fewest` to `most` sites − λ·room,

which is concave and piecewise linear. See docs/solver.md, "The Lagrangian bound".
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, inlined, kernel, kernel_part
from .instance import Instance

_PRICE_GROWTH = 8
_MOST_GROWTHS = 8
_MOST_INTERSECTIONS = 30
_ON_THE_TANGENT = 1e-10  # relative


class Pricing(NamedTuple):
    """Two choices of sites that are both cheapest at `price`. A blend of the two just fills the knapsack."""

    price: float
    value: float  # g(price)
    fitting: IntArray  # obeys the knapsack rule, if any choice was found that does
    overfull: IntArray  # breaks it; at a price of 0, it is `fitting` again
    overfull_share: float  # in the blend


class Tangent(NamedTuple):
    """A tangent to g, at one price."""

    price: float
    value: float
    slope: float  # by how much the sites overfill the knapsack
    sites: IntArray  # in ascending order of reduced cost


@kernel
def best_price(instance: Instance, savings: FloatArray) -> Pricing:
    """Maximise g: intersect a rising tangent with a falling one, and replace one of them by the tangent there."""
    rising = tangent(instance, savings, 0.0)
    if rising.slope <= 0:
        return Pricing(0.0, rising.value, rising.sites, rising.sites, 0.0)

    falling = tangent(instance, savings, _high_price(instance, savings))
    for _ in range(_MOST_GROWTHS):
        if falling.slope <= 0:
            break
        falling = tangent(instance, savings, falling.price * _PRICE_GROWTH)
    if falling.slope > 0:  # nothing seems to fit; the bound holds at any price
        return Pricing(0.0, rising.value, falling.sites, falling.sites, 0.0)

    peak = rising
    for _ in range(_MOST_INTERSECTIONS):
        peak = tangent(instance, savings, _intersection(rising, falling))
        highest_possible = rising.value + rising.slope * (peak.price - rising.price)
        if peak.value >= highest_possible - _ON_THE_TANGENT * abs(peak.value):
            break
        if peak.slope > 0:
            rising = peak
        else:
            falling = peak
    overfull_share = -falling.slope / (rising.slope - falling.slope)
    return Pricing(peak.price, peak.value, falling.sites, rising.sites, overfull_share)


@inlined
def _high_price(instance: Instance, savings: FloatArray) -> float:
    """One at which the largest size outweighs any saving and cost."""
    largest_term = _largest_magnitude(savings, instance.free) + _largest_magnitude(instance.cost, instance.free) + 1
    largest_size = _largest_magnitude(instance.knapsack.size, instance.free)
    return largest_term / largest_size if largest_size > 0 else 0.0


@inlined
def _largest_magnitude(values: FloatArray, sites: IntArray) -> float:
    largest = 0.0
    for site in sites:
        largest = max(largest, abs(values[site]))
    return largest


@inlined
def _intersection(rising: Tangent, falling: Tangent) -> float:
    """The price at which two tangents meet."""
    apart_at_zero = falling.value - falling.slope * falling.price - rising.value + rising.slope * rising.price
    return max(0.0, apart_at_zero / (rising.slope - falling.slope))


@kernel_part
def tangent(instance: Instance, savings: FloatArray, price: float) -> Tangent:
    """Take the `most` sites of least reduced cost, and give back those beyond `fewest` that do not lower the sum."""
    size = instance.knapsack.size
    room = instance.knapsack.room
    sites = np.empty(instance.most + 1, np.int64)  # the last place takes the site that drops out
    reduced_costs = np.empty(instance.most + 1)
    count = 0
    for site in instance.free:
        reduced_cost = instance.cost[site] - savings[site] + price * size[site]
        if count < instance.most or (count > 0 and reduced_cost < reduced_costs[count - 1]):
            _insert_in_order(sites, reduced_costs, count, site, reduced_cost)
            count = min(count + 1, instance.most)
    while count > instance.fewest and reduced_costs[count - 1] >= 0:
        count -= 1

    total = 0.0
    excess = -room
    for rank in range(count):
        total += reduced_costs[rank]
        excess += size[sites[rank]]
    return Tangent(price, total - price * room, excess, sites[:count])


@inlined
def _insert_in_order(sites: IntArray, reduced_costs: FloatArray, count: int, site: int, reduced_cost: float) -> None:
    rank = count
    while rank > 0 and reduced_costs[rank - 1] > reduced_cost:
        sites[rank] = sites[rank - 1]
        reduced_costs[rank] = reduced_costs[rank - 1]
        rank -= 1
    sites[rank] = site
    reduced_costs[rank] = reduced_cost
