"""The snapping tolerance that would bring left-out parts back.

A tolerance acts on the whole network: it also joins what should stay apart, and swallows short pipes. So the widths
of the gaps only suggest one. The layers are then connected again with it, and what that gives is what is promised.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model import Table
from .devices import insert_devices
from .draft import Draft
from .lengths import measure_pipes
from .parts import FED, Parts, parts_of
from .topology import connect

# m; the last is the most that the option takes
ROUND_TOLERANCES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0, 50.0, 100.0)
_HARMLESS = 1.0  # m of tolerance
_PRICE_OF_A_METRE = 0.005  # the share of all pipe that each further metre of tolerance must bring back
_MOST_SWALLOWED = 0.02  # of all pipe
_MOST_TRIALS = 3  # each takes as long as connecting the layers did
_AS_EXPECTED = 0.9  # of the expected worth; a trial that gives this much ends the search


class Closing(NamedTuple):
    tolerance: float  # m
    regained: pd.Series  # m of pipe, by its row in the layer


def closing_tolerance(draft: Draft, unconnected: Draft, parts: Parts, breaks: Table) -> Closing | None:
    """The round tolerance that is worth most, if any is worth its price. `breaks` are those of `breaks_to_supply`."""
    if draft.is_model and draft.links["declared"].all():
        return None
    whole = draft.links["length"].sum()
    larger = [tolerance for tolerance in ROUND_TOLERANCES if tolerance > draft.reading.snap_tolerance]
    expected = {
        tolerance: _worth(breaks["pipe"][breaks["widest"] <= tolerance].sum(), tolerance, whole) for tolerance in larger
    }
    best = None
    best_worth = 0.0
    for _ in range(_MOST_TRIALS):
        if best_worth >= _AS_EXPECTED * max(expected.values(), default=0):
            break
        tolerance = max(expected, key=expected.__getitem__)
        del expected[tolerance]
        trial = _connected_with(unconnected, tolerance)
        if _does_harm(draft, trial):
            expected = {smaller: worth for smaller, worth in expected.items() if smaller < tolerance}
            continue
        regained = _regained(_pipe_by_row(draft, parts), _pipe_by_row(trial, parts_of(trial)))
        worth = _worth(regained.sum(), tolerance, whole)
        if worth > best_worth:
            best = Closing(tolerance, regained)
            best_worth = worth
    return best


def _worth(regained: float, tolerance: float, whole: float) -> float:
    """In metres of pipe. Taking off the tolerance itself prefers the least one, and refuses one wider than its gain."""
    return regained - tolerance - _PRICE_OF_A_METRE * whole * max(tolerance - _HARMLESS, 0)


def _connected_with(unconnected: Draft, tolerance: float) -> Draft:
    trial = unconnected.copy()
    trial.reading = replace(trial.reading, snap_tolerance=tolerance)
    connect(trial)
    measure_pipes(trial)
    insert_devices(trial)
    return trial


def _does_harm(draft: Draft, trial: Draft) -> bool:
    """It gives a new error, loses a pump, a valve or a closed pipe, or swallows much pipe."""
    if _errors(trial) - _errors(draft) or _vital_links(draft) - _vital_links(trial):
        return True
    pipes = draft.links_in("pipes")
    swallowed = pipes[~pipes["row"].isin(trial.links_in("pipes")["row"])]
    return bool(swallowed["length"].sum() > _MOST_SWALLOWED * pipes["length"].sum())


def _errors(draft: Draft) -> set[str]:
    return {problem.message for problem in draft.findings.problems if problem.severity == "error"}


def _vital_links(draft: Draft) -> set[tuple[str, int]]:
    links = draft.links
    vital = links[(links["layer"] != "pipes") | (links["initial_status"] == "Closed") | (links["check_valve"] == 1)]
    return set(zip(vital["layer"], vital["row"], strict=True))


def _pipe_by_row(draft: Draft, parts: Parts) -> Table:
    """The metres of each of the user's pipes that are `fed`, and that are `left_out`."""
    pipes = draft.links_in("pipes")
    is_fed = parts.of_links(pipes) == FED
    lengths = pd.DataFrame({"fed": pipes["length"] * is_fed, "left_out": pipes["length"] * ~is_fed})
    return lengths.groupby(pipes["row"]).sum()


def _regained(before: Table, after: Table) -> pd.Series:
    """Snapping stretches some pipes and swallows others, and neither of those is a gain."""
    change = after.sub(before, fill_value=0)
    return np.minimum(change["fed"], -change["left_out"]).clip(lower=0)
