"""Kernels for good designs and Lagrangian bounds on a weighted sum.

Both keep a `level` per row and a `gain` per site, Σ weight × max(0, level − impact). For a design, the level
is the row's outcome. For a bound it is the row's multiplier, and for any levels at or below `missed`,
Σ weight × level − Σ gain over the best sites is a lower bound on every design.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, inlined, kernel, lean


class Arrays(NamedTuple):
    """A table by rows and by columns, and the rules.

    One rule, Σ size ≤ room, is priced exactly. The others are held by site, and have a `toll` each.
    """

    begin: Array
    site: Array
    impact: Array
    missed: Array
    weight: Array
    column_begin: Array
    column_row: Array
    column_entry: Array
    free: Array  # the sites to choose among
    cost: Array  # by site
    size: Array  # by site
    room: float
    fewest: int
    most: int
    rule_begin: Array  # by site
    rule_number: Array
    rule_size: Array
    rule_room: Array  # by rule


@inlined
def _set_level(
    begin: Array, site: Array, impact: Array, weight: Array, level: Array, gain: Array, row: int, new: float
) -> None:
    old, level[row] = level[row], new
    top, row_weight = max(old, new), weight[row]
    for entry in range(np.uint64(begin[row]), np.uint64(begin[row + 1])):
        value = impact[entry]
        if value >= top:
            break
        gain[np.uint32(site[entry])] += row_weight * (max(new - value, 0.0) - max(old - value, 0.0))


@kernel
def gains(data: Arrays, level: Array) -> Array:
    begin, site, impact, _, weight = data[:5]
    gain = np.zeros(len(data.cost))
    for row in range(len(level)):
        for entry in range(np.uint64(begin[row]), np.uint64(begin[row + 1])):
            if impact[entry] >= level[row]:
                break
            gain[np.uint32(site[entry])] += weight[row] * (level[row] - impact[entry])
    return gain


@kernel
def _toggle(data: Arrays, level: Array, gain: Array, chosen: Array, toggled: int) -> None:
    """Add a site to the design, or take it out."""
    begin, site, impact, missed, weight = data[:5]
    chosen[toggled] = not chosen[toggled]
    for item in range(data.column_begin[toggled], data.column_begin[toggled + 1]):
        row, own = data.column_row[item], impact[data.column_entry[item]]
        new = min(own, level[row])
        if not chosen[toggled] and own == level[row]:
            new = missed[row]
            for entry in range(begin[row], begin[row + 1]):
                if chosen[site[entry]]:
                    new = impact[entry]
                    break
        if new != level[row]:
            _set_level(begin, site, impact, weight, level, gain, row, new)


@inlined
def _occupy(data: Arrays, excess: Array, site: int, amount: float) -> None:
    for at in range(data.rule_begin[site], data.rule_begin[site + 1]):
        excess[data.rule_number[at]] += amount * data.rule_size[at]


@lean
def _best_site(data: Arrays, gain: Array, chosen: Array, room: float, excess: Array, favourite: int) -> int:
    """The free site that fits, breaks the other rules least, and gains most. `favourite` wins ties; -1 is none."""
    best, most, least_breach, mendable = -1, -np.inf, np.inf, False
    for over in excess:
        mendable |= over > 0
    for turn in range(-1 if favourite >= 0 else 0, len(data.free)):
        site = favourite if turn < 0 else data.free[turn]
        net = gain[site] - data.cost[site]
        better = net - 1e-9 * abs(net) - 1e-12 > most
        if (better or mendable or least_breach > 0) and not chosen[site] and (data.size[site] <= room or turn < 0):
            breach = 0.0
            for at in range(data.rule_begin[site], data.rule_begin[site + 1]):
                over = excess[data.rule_number[at]]
                breach += max(over + data.rule_size[at], 0.0) - max(over, 0.0)
            if breach < least_breach or (breach == least_breach and better):
                best, most, least_breach = site, net, breach
    return best


@kernel
def swapped(data: Arrays, start: Array) -> tuple[Array, Array, bool]:
    """Fill `start` up greedily, then swap sites while that helps. Returns the design, its outcomes, and if it fits."""
    level, chosen = data.missed.copy(), np.zeros(len(data.cost), np.bool_)
    gain, excess = gains(data, level), -data.rule_room
    design, count, room = np.empty(data.most, np.int64), 0, data.room
    while count < data.most:
        site = start[count] if count < len(start) else _best_site(data, gain, chosen, room, excess, -1)
        if site < 0 or (count >= max(data.fewest, len(start)) and gain[site] <= data.cost[site]):
            break
        _toggle(data, level, gain, chosen, site)
        _occupy(data, excess, site, 1.0)
        design[count], count, room = site, count + 1, room - data.size[site]
    unchanged = 0
    for turn in range(20 * count):
        old = design[turn % count]
        _toggle(data, level, gain, chosen, old)
        _occupy(data, excess, old, -1.0)
        new = design[turn % count] = _best_site(data, gain, chosen, room + data.size[old], excess, old)
        _toggle(data, level, gain, chosen, new)
        _occupy(data, excess, new, 1.0)
        room += data.size[old] - data.size[new]
        unchanged = unchanged + 1 if new == old else 0
        if unchanged == count:
            break
    return design[:count], level, bool(room >= 0 and count >= data.fewest and (excess <= 0).all())


@kernel
def tolled(data: Arrays, gain: Array, toll: Array) -> Array:
    """Each site's gain, less the tolls of the rules that it takes room in."""
    net = gain.copy()
    for site in data.free:
        for at in range(data.rule_begin[site], data.rule_begin[site + 1]):
            net[site] -= toll[data.rule_number[at]] * data.rule_size[at]
    return net


@kernel
def _cheapest(data: Arrays, gain: Array, price: float) -> tuple[Array, float, float]:
    """The sites of least priced cost. Also that cost, and by how much they overfill the rule."""
    best, keys, count = np.empty(data.most + 1, np.int64), np.empty(data.most + 1), 0
    cost, size = data.cost, data.size
    for site in data.free:
        key = cost[site] - gain[site] + price * size[site]
        if count < data.most or (count and key < keys[count - 1]):
            at = count
            while at > 0 and keys[at - 1] > key:
                best[at], keys[at] = best[at - 1], keys[at - 1]
                at -= 1
            best[at], keys[at], count = site, key, min(count + 1, data.most)
    while count > data.fewest and keys[count - 1] >= 0:
        count -= 1
    total, excess = 0.0, -data.room
    for at in range(count):
        total, excess = total + keys[at], excess + size[best[at]]
    return best[:count], total - price * data.room, excess


@kernel
def best_price(data: Arrays, gain: Array) -> tuple[float, float, Array, Array, float]:
    """Maximise the bound over the rule's price, by intersecting tangents.

    Returns the price, the sites' part of the bound, a choice that obeys the rule, one that may not, and the
    share of the latter in the blend that just fills the rule.
    """
    over, low_value, low_slope = _cheapest(data, gain, 0.0)
    if low_slope <= 0:
        return 0.0, low_value, over, over, 0.0
    low, high = 0.0, (np.abs(gain).max() + np.abs(data.cost).max() + 1) / (np.abs(data.size).max() + 1e-300)
    under, high_value, high_slope = _cheapest(data, gain, high)
    for _ in range(8):
        if high_slope <= 0:
            break
        high *= 8
        under, high_value, high_slope = _cheapest(data, gain, high)
    if high_slope > 0:
        return 0.0, low_value, under, under, 0.0
    for _ in range(30):
        price = max(0.0, (high_value - high_slope * high - low_value + low_slope * low) / (low_slope - high_slope))
        choice, value, slope = _cheapest(data, gain, price)
        if value >= low_value + low_slope * (price - low) - 1e-10 * abs(value):
            break
        if slope > 0:
            over, low, low_value, low_slope = choice, price, value, slope
        else:
            under, high, high_value, high_slope = choice, price, value, slope
    return price, value, under, over, -high_slope / (low_slope - high_slope)


@kernel
def _served(data: Arrays, level: Array, choice: Array, share: float, served: Array) -> None:
    rows, entries, impact = data.column_row, data.column_entry, data.impact
    for site in choice:
        for item in range(data.column_begin[site], data.column_begin[site + 1]):
            if impact[entries[item]] < level[rows[item]]:
                served[rows[item]] += share


@kernel
def ascend(data: Arrays, best_level: Array, best_toll: Array, target: float, pace: float, rounds: int) -> float:
    """Raise the bound towards `target` by a deflected subgradient method. Updates the best_; returns the pace."""
    begin, site, impact, missed, weight = data[:5]
    rows = len(missed)
    level, floor = best_level.copy(), missed.copy()
    for row in range(rows):
        if begin[row + 1] > begin[row]:
            floor[row] = impact[begin[row]]
    gain, served, heading = gains(data, level), np.zeros(rows), np.zeros(rows)
    toll, excess, toll_heading = best_toll.copy(), np.empty(len(best_toll)), np.zeros(len(best_toll))
    best, stalled, toll_scale = -np.inf, 0, 0.1 * gain.max() + 1e-300
    for turn in range(rounds):
        _, bound, under, over, share = best_price(data, tolled(data, gain, toll))
        _served(data, level, under, 1 - share, served)
        if share > 0:
            _served(data, level, over, share, served)
        norm, memory = 0.0, 0.7 if turn else 0.0
        for row in range(rows):
            bound += weight[row] * level[row]
            wish = memory * heading[row] + (1 - memory) * (1 - served[row])
            pinned = level[row] >= missed[row] if wish > 0 else level[row] <= floor[row]
            heading[row], served[row] = 0.0 if pinned else wish, 0.0
            norm += weight[row] * (missed[row] - floor[row]) * heading[row] ** 2
        for rule in range(len(toll)):
            excess[rule] = -data.rule_room[rule]
        for chosen in under:
            _occupy(data, excess, chosen, 1 - share)
        for chosen in over:
            _occupy(data, excess, chosen, share)
        for rule in range(len(toll)):
            bound -= toll[rule] * data.rule_room[rule]
            wish = memory * toll_heading[rule] + (1 - memory) * excess[rule]
            toll_heading[rule] = wish if wish > 0 or toll[rule] > 0 else 0.0
            norm += toll_scale * toll_heading[rule] ** 2
        stalled += 1
        if bound > best:
            best, stalled = bound, 0
            for row in range(rows):
                best_level[row] = level[row]
            for rule in range(len(toll)):
                best_toll[rule] = toll[rule]
        elif stalled % 8 == 0:
            pace *= 0.6
        if norm == 0 or bound >= target:
            break
        step = pace * (target - best) / norm
        for rule in range(len(toll)):
            toll[rule] = max(0.0, toll[rule] + step * toll_scale * toll_heading[rule])
        for row in range(rows):
            if heading[row] != 0:
                new = level[row] + step * heading[row] * (missed[row] - floor[row])
                _set_level(begin, site, impact, weight, level, gain, row, min(missed[row], max(floor[row], new)))
    return pace
