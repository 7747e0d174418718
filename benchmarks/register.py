"""What a bare register is worth: sensors placed on a stripped model, and scored on the true one.

The models are all that WNTR and EPyT ship with a tank, a pump, a control or rule, and 50 to 1,000 junctions. Of
several copies of one network, WNTR's is taken. The rule was set before any run. C-Town meets it, but its copy has no
demand, and so no total to give.
"""

import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sensor_placement as sp
from sensor_placement.api.results import PlaceResult
from sensor_placement.arguments import NetworkSource
from sensor_placement.network.origin import Origin

from .networks import bwsn, epyt_network, wntr_network
from .published import show
from .stripping import LARGE_USERS, Data, Truth, built_from_register, truth_of

_MODELS = {
    **{name: wntr_network(f"{name}.inp") for name in ("Net3", "ky4", "ky10")},
    **{f"ky{number}": epyt_network(f"asce-tf-wdst/ky{number}.inp") for number in (2, 3, 5, 6, 7, 11, 13, 14, 15)},
    "BWSN 1": bwsn(1),
    "L-Town": epyt_network("L-TOWN.inp"),
    "Richmond": epyt_network("exeter-benchmarks/Richmond_standard.inp"),
}
_BARE = "Bare"
_REGISTERS: dict[str, tuple[Data, ...]] = {
    _BARE: (),
    "Trunk mains": ("trunk mains",),
    f"{LARGE_USERS} users": ("large users",),
    "Demands": ("demands",),
    "Daily curve": ("daily curve",),
    "Controls": ("controls",),
    "Hardware": ("hardware",),
    "All": ("demands", "patterns", "controls", "hardware"),
}
_SENSORS = 5
_RANDOM_DESIGNS = 100


class _Outcome(NamedTuple):
    """Coverages are shares of all events."""

    optimum: float
    random: float  # the mean of random designs
    claimed: float  # by the bare register
    verdict: str  # on the bare register
    real: dict[str, float]  # by register; 0 if the product refused it


def register() -> None:
    with ProcessPoolExecutor() as pool:  # nothing here is timed
        placing = {name: {label: pool.submit(_placed, name, label) for label in _REGISTERS} for name in _MODELS}
        placed = [{label: task.result() for label, task in tasks.items()} for tasks in placing.values()]
        outcomes = dict(zip(_MODELS, pool.map(_outcome, _MODELS, placed), strict=True))
    rows = [
        [
            name,
            *_percents(one.real[_BARE] / one.optimum, one.random / one.optimum, one.claimed, one.real[_BARE]),
            one.verdict,
        ]
        for name, one in outcomes.items()
    ]
    heading = "Model|Optimum kept|By random sites|Coverage claimed|Real coverage|Verdict"
    show(f"A bare register: {_SENSORS} sensors for coverage, starts every 2 h", heading, rows)

    kept = {name: [real / one.optimum for real in one.real.values()] for name, one in outcomes.items()}
    columns = list(zip(*kept.values(), strict=True))
    for label, summary in (("Median", statistics.median), ("Mean", statistics.fmean), ("Least", min)):
        kept[label] = [summary(column) for column in columns]
    rows = [[name, *_percents(*shares)] for name, shares in kept.items()]
    show(
        "The share of the true optimum kept, with data added to the bare register",
        "|".join(["Model", *_REGISTERS]),
        rows,
    )


def _percents(*shares: float) -> list[str]:
    return [f"{share:.1%}" for share in shares]


@cache
def _truth(name: str) -> Truth:
    return truth_of(_MODELS[name])


def _outcome(name: str, results: dict[str, PlaceResult | None]) -> _Outcome:
    path = _MODELS[name]
    truth = _truth(name)
    placed = {label: result for label, result in results.items() if result}
    random = np.random.default_rng(0)
    drawn = [random.choice(truth.network.node_ids, _SENSORS, replace=False).tolist() for _ in range(_RANDOM_DESIGNS)]
    designs = [result["sensors"] for result in placed.values()]
    scored = sp.evaluate(path, at=designs + drawn, start_step="2h", duration="24h")["designs"]
    coverages = [design["scores"]["coverage"] for design in scored]
    bare = placed.get(_BARE)
    return _Outcome(
        optimum=_place(path)["scores"]["coverage"],
        random=statistics.fmean(coverages[len(designs) :]),
        claimed=bare["scores"]["coverage"] if bare else 0.0,
        verdict=bare["verdict"] if bare else "refused",
        real=dict.fromkeys(_REGISTERS, 0.0) | dict(zip(placed, coverages, strict=False)),
    )


def _placed(name: str, label: str) -> PlaceResult | None:
    """None if the product refuses the register."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            network = built_from_register(_truth(name), _REGISTERS[label], Path(folder))
        if label != _BARE:  # only the bare verdict is shown, and one on raw layers takes two more days of flows
            network = replace(network, origin=Origin())
        return _place(network)
    except sp.InputError as refusal:
        print(f"{name}, {label}: refused, and counted as 0. {refusal}", flush=True)
        return None


def _place(network: NetworkSource) -> PlaceResult:
    """The last event starts at 22:00, so a day holds its coverage time."""
    return sp.place(network, objective="coverage", sensors=_SENSORS, start_step="2h", duration="24h", allow_broken=True)
