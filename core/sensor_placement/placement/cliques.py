"""Sets of sites that all exclude each other, so that a design has at most one. See docs/solver.md, "Spacing"."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, kernel
from ..deferred import sparse

LEAST_SHARE = 1e-6  # a site with less counts as unused
_OVERFULL = 1.001  # a clique with a smaller sum of shares would hardly raise the bound


def overfull_cliques(conflicts: sparse.csr_array, shares: FloatArray, preferred: IntArray) -> list[IntArray]:
    """Some cliques among the sites `preferred` whose shares add up to more than 1.

    One grows from each site that has a share. It takes the largest shares first, and then sites in the order given.
    """
    order = preferred[np.argsort(-shares[preferred], kind="stable")]
    used = order[shares[order] > LEAST_SHARE]
    begin = conflicts.indptr.astype(np.int64, copy=False)
    rival = conflicts.indices.astype(np.int32, copy=False)
    is_covered = np.zeros(len(shares), bool)
    cliques = []
    for seed in used.tolist():
        if is_covered[seed] or shares[_grown_clique(begin, rival, seed, used)].sum() < _OVERFULL:
            continue
        clique = _grown_clique(begin, rival, seed, order)
        is_covered[clique] = True
        cliques.append(np.sort(clique))
    return cliques


def compatible_sites(conflicts: sparse.csr_array, preferred: IntArray, most: int) -> IntArray:
    """Up to `most` sites: each of `preferred` in turn, unless one that was taken excludes it."""
    is_excluded = np.zeros(conflicts.shape[0], bool)
    taken: list[int] = []
    for site in preferred.tolist():
        if len(taken) < most and not is_excluded[site]:
            taken.append(site)
            is_excluded[conflicts.indices[conflicts.indptr[site] : conflicts.indptr[site + 1]]] = True
    return np.array(taken, np.int64)


@kernel
def _grown_clique(begin: IntArray, rival: IntArray, seed: int, order: IntArray) -> IntArray:
    """Site j excludes rival[begin[j]:begin[j + 1]], where no site is twice, and j is not. So no member joins again."""
    members = np.empty(len(order) + 1, np.int64)
    excluded_by = np.zeros(len(begin) - 1, np.int32)  # so many members
    count = 0
    for place in range(-1, len(order)):
        site = seed if place < 0 else order[place]
        if excluded_by[site] == count:
            members[count] = site
            count += 1
            for item in range(np.uint64(begin[site]), np.uint64(begin[site + 1])):
                excluded_by[np.uint32(rival[item])] += 1
    return members[:count]
