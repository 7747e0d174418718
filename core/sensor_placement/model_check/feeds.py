"""Which source feeds where, from the volumes that the links carry in the whole run.

Each node mixes all that reaches it. With V[m, n] the volume that goes from node m to node n, and S[n] the volume that
enters the network at n, the share of source s in the water at n solves

    (S[n] + Σ V[m, n]) · share[n] = Σ V[m, n] · share[m] + S[n] · [n is s].

That is exact for steady flows, and one factorisation serves all sources. Unlike a trace in EPANET, it leaves no water
of unknown origin in the pipes and tanks.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from ..arrays import FloatArray, IntArray
from ..network.model import Network
from ..transport.hydraulics import STAGNANT, Hydraulics

NO_SOURCE = -1
_TRACE_OF_NOTHING = 1e-9  # m³ of no source at each node, so that still water and closed loops have a solution
_LEAST_SHARE = 1e-3


class Feeds(NamedTuple):
    """By node."""

    source: IntArray  # the node that gives most of its water, or NO_SOURCE
    share: FloatArray


def main_sources(network: Network, hydraulics: Hydraulics) -> Feeds:
    count = len(network.node_ids)
    seconds = np.diff(hydraulics.times)
    flows = hydraulics.flows
    forwards = seconds @ np.where(flows >= STAGNANT, flows, 0)
    backwards = seconds @ np.where(flows <= -STAGNANT, -flows, 0)
    starts, ends = network.link_ends.T
    givers = np.concatenate([starts, ends])
    takers = np.concatenate([ends, starts])
    volumes = np.concatenate([forwards, backwards])
    given = np.bincount(givers, volumes, count)
    volumes[network.node_kinds[takers] == "reservoir"] = 0  # a reservoir is too large to be changed
    taken = np.bincount(takers, volumes, count)

    # A tank is a source only of what it gives beyond all that it takes in.
    from_store = np.maximum(given - taken, 0)
    injected = seconds @ np.where(hydraulics.demands <= -STAGNANT, -hydraulics.demands, 0)
    supplies = np.where(network.node_kinds == "junction", injected, from_store)
    mixing = diags_array(supplies + taken + _TRACE_OF_NOTHING) - coo_array((volumes, (takers, givers)), (count, count))
    factors = splu(mixing.tocsc())

    main = np.full(count, NO_SOURCE)
    main_share = np.zeros(count)
    for source in np.flatnonzero(supplies):
        shares = factors.solve(np.where(np.arange(count) == source, supplies, 0))
        is_more = (shares > main_share) & (shares > _LEAST_SHARE)
        main[is_more] = source
        main_share[is_more] = shares[is_more]
    return Feeds(main, np.minimum(main_share, 1))
