"""Why published BWSN scores differ from ours: the same sampled events in the pre-2.2 EPANET that WNTR ships.

python -m benchmarks.old_epanet NETWORK_NUMBER EVENTS
"""

import ctypes
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path
from typing import Any

import numba
import numpy as np
from scipy.special import ndtr

import sensor_placement as sp
from sensor_placement.arrays import Array
from sensor_placement.commands.study import Study, open_study
from sensor_placement.journal import Journal
from sensor_placement.network import epanet
from sensor_placement.network.epanet_22 import library_path
from sensor_placement.network.inp_writer import inp_text
from sensor_placement.options import settings_for

from .networks import bwsn
from .published import published, show, z_scores

_STEP = 300


def _read_all(get: Any, quantity: int, values: Array) -> None:
    for node in range(len(values)):
        get(node + 1, quantity, values[node:].ctypes.data)


def _sums(study: Study, designs: list[Array], tolerance: float, half: int) -> Array:
    """[design, score]: Z1 to Z3 summed over the detected among half of the events, and their count."""
    library, read_all = ctypes.CDLL(str(library_path().with_name("libepanet20.so"))), numba.njit(_read_all)
    get, simulation = library.ENgetnodevalue, study.simulation
    get.argtypes, get.restype = [ctypes.c_int, ctypes.c_int, ctypes.c_size_t], ctypes.c_int
    hydraulics = simulation.hydraulics
    demands = np.maximum(hydraulics.demands, 0)
    mean = np.diff(hydraulics.times) @ demands / simulation.duration
    sums, water, clock = np.zeros((len(designs), 4)), np.zeros(len(mean), np.float32), ctypes.c_long()
    overrides = hydraulics.overrides | {("OPTIONS", "TOLERANCE"): str(tolerance), ("TIMES", "QUALITY TIMESTEP"): "0:05"}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("model.inp").write_text(
            inp_text(study.network, overrides).replace("[TIMES]", "[REPORT]\nSTATUS NO\n[TIMES]")
        )
        if max(library.ENopen(b"model.inp", b"model.rpt", b""), library.ENsolveH()) > 100:
            raise RuntimeError(Path("model.rpt").read_text())
        for source, start in zip(
            study.events.source[half::2].tolist(), study.events.start[half::2].tolist(), strict=True
        ):
            library.ENsetnodevalue(source + 1, epanet.SOURCE_TYPE, ctypes.c_float(epanet.MASS_SOURCE))
            library.ENopenQ()
            library.ENinitQ(0)
            waiting, dose, volume = set(range(len(designs))), np.zeros(len(mean)), 0.0
            for now in range(0, simulation.duration, _STEP):
                rate = study.settings.scenario.injection_rate * (0 <= now - start < 7200)
                library.ENsetnodevalue(source + 1, epanet.SOURCE_QUALITY, ctypes.c_float(rate))
                library.ENrunQ(ctypes.byref(clock))
                library.ENstepQ(ctypes.byref(clock))
                if now < start:
                    continue
                read_all(get, epanet.QUALITY, water)
                demand = demands[np.searchsorted(hydraulics.times, now, "right") - 1]
                dose += 2 * water * demand / np.maximum(mean, 1e-30) * _STEP / 86400
                volume += demand[water >= 0.3].sum() * _STEP
                for design in [design for design in waiting if water[designs[design]].max() >= 0.01]:
                    people = mean * 86400 / 0.3 @ ndtr(0.34 * np.log10(np.maximum(dose, 1e-300) / 70 / 41))
                    sums[design] += (now + _STEP - start) / 60, people, volume, 1
                    waiting.remove(design)
                if not waiting:
                    break
            library.ENsetnodevalue(source + 1, epanet.SOURCE_QUALITY, ctypes.c_float(0))
            library.ENcloseQ()
        library.ENclose()
    return sums


def main(network: int, events: int) -> None:
    listed = published(f"N{network}")
    study = open_study(
        bwsn(network), settings_for("evaluate", {"at": ["x"], "events": events}), Journal(), ["time"], fresh=True
    )
    designs = [np.array([study.network.node_index[name] for name in design["sensors"]]) for design in listed]
    at = [design["sensors"] for design in listed]
    same, many = (z_scores(sp.evaluate(study.network, at=at, events=count)["designs"]) for count in (events, 100_000))
    with ProcessPoolExecutor(2) as pool:
        sums = np.sum(list(pool.map(_sums, [study] * 2, [designs] * 2, [0.01] * 2, (0, 1))), axis=0)
    old = np.column_stack([sums[:, :3] / sums[:, 3:], sums[:, 3] / events])
    theirs = np.array([design["z"] for design in listed])
    ratios = np.hstack([theirs / many, old / same])
    rows = [[design["label"], *row.round(2)] for design, row in zip(listed, ratios, strict=True)]
    rows.append(["Median", *np.median(ratios, axis=0).round(2)])
    show(
        f"Published ÷ ours, then old EPANET ÷ ours on the same {events} events", "Design|Z1|Z2|Z3|Z4|Z1|Z2|Z3|Z4", rows
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
