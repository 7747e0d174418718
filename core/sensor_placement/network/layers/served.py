"""Where the customers are, before any part of the network is left out."""

import numpy as np
import pandas as pd
import shapely

from ...arrays import BoolArray, FloatArray
from ..model import shapes_of
from .draft import Draft


def customer_shares(draft: Draft, is_fed: BoolArray) -> FloatArray | None:
    """By node label, the share of the customers, or else of the stated demand. None if there is neither.

    `is_fed` is by node label too.
    """
    customers = draft.side_data.customers
    amounts = _stated_demands(draft) if customers is None else _customers_by_node(draft, customers, is_fed)
    by_label = np.bincount(amounts.index.to_numpy(int), amounts.to_numpy(float), minlength=len(is_fed))
    return by_label / by_label.sum() if by_label.sum() > 0 else None


def _stated_demands(draft: Draft) -> pd.Series:
    """Inflows do not count."""
    junctions = draft.nodes_in("junctions")
    label_of = pd.Series(junctions.index, junctions["name"])
    further = draft.tables["demands"]
    further = further[further["junction"].isin(label_of.index)]
    further_demands = further["base_demand"].set_axis(label_of[further["junction"]].to_numpy())
    return pd.concat([junctions["base_demand"].astype(float), further_demands.astype(float)]).fillna(0).clip(lower=0)


def _customers_by_node(draft: Draft, customers: pd.DataFrame, is_fed: BoolArray) -> pd.Series:
    """Each counts by its demand if they are metered, at an end of its nearest pipe: the dry end, if there is one."""
    demands = customers["base_demand"].fillna(0).clip(lower=0).to_numpy(float)
    amounts = demands if demands.any() else np.ones(len(customers))
    pipes = draft.links_in("pipes")
    ends = np.where(is_fed[pipes["start"]], pipes["end"], pipes["start"])
    if is_fed[ends].all():  # spares the search
        return pd.Series(amounts.sum(), ends[:1], float)
    points = shapely.centroid(shapes_of(customers))
    customer_rows, pipe_rows = shapely.STRtree(shapes_of(pipes)).query_nearest(points, all_matches=False)
    return pd.Series(amounts[customer_rows], ends[pipe_rows])
