"""The case study of Nazempour, Monfared and Zio (2018): the paper's tables beside ours."""

import tempfile
from pathlib import Path

import numpy as np
import pyogrio

import sensor_placement as sp
from sensor_placement.api.objectives import ObjectiveName
from sensor_placement.arguments import ReadNetwork
from sensor_placement.objectives import Statistic
from sensor_placement.results.tables import SCORE_TITLES

from .networks import bwsn, epyt_network
from .published import junctions, published, show, z_scores

_METRICS = (
    "nodes links max_degree mean_degree mean_path_length clustering diameter "
    "critical_fraction mean_betweenness mean_closeness"
)
_TABLE_2 = {
    "BWSN 1": (129, 178, 4, 2.54, 10.15, 0.85, 25, 0.42, 0.0075, 0.041),
    "Richmond": (872, 957, 4, 2.19, 51.44, 0.56, 135, 0.32, 0.00006, 0.072),
}
_TABLE_4 = (
    153730.59,
    286810.25,
    94329.38,
    121948.61,
    204539.49,
    194080.68,
    83280.85,
    25233.27,
    50545.37,
    44719.98,
    65524.77,
)
_TABLE_5 = {"0.6–1": "6 28 33 34 58", "0.1–0.55": "20 28 33 34 118", "0–0.05": "19 20 23 34 118"}
_TABLE_6 = {"degree": "20 22 35 92 97", "betweenness": "20 22 23 30 31", "closeness": "21 22 23 24 30"}
_DESIGNS = {
    "The paper's pick": "20 28 33 34 118",
    "Xu, minimax a": "72 83 100 116 121",
    "Xu, minimax b": "74 83 100 116 121",
    "Xu, regret": "34 74 83 100 116",
    "Xu, deterministic": "74 83 100 120 124",
}


_OUR_AIMS: tuple[tuple[ObjectiveName, Statistic], ...] = (
    ("balanced", "mean"),
    ("coverage", "mean"),
    ("coverage", "worst"),
    ("coverage", "regret"),
)
_FOOT_SQUARE_INCH = 0.3048 * 0.0254**2  # m³


def main() -> None:
    _table_2()
    _table_4()
    network = sp.read_network(bwsn(1))
    most_frequent = _table_5(network)
    _table_6(network)
    _table_7(network, most_frequent)
    _scorecard(network)


def _numbers(sensors: list[str]) -> str:
    numbers = sorted(int(name.removeprefix("JUNCTION-")) for name in sensors)
    return " ".join(map(str, numbers))


def _table_2() -> None:
    paths = (bwsn(1), epyt_network("exeter-benchmarks/Richmond_standard.inp"))
    for (name, printed), path in zip(_TABLE_2.items(), paths, strict=True):
        ours = dict(sp.network_metrics(path))
        rows = [[key, value, ours[key]] for key, value in zip(_METRICS.split(), printed, strict=True)]
        show(f"Table 2, {name}", "Metric|Paper|Ours", rows)


def _table_4() -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "metrics.gpkg"
        sp.network_metrics(bwsn(1), out=out)
        ours = pyogrio.read_dataframe(out, layer="nodes")["entropic_degree"] / _FOOT_SQUARE_INCH
    rows = [[junction, f"{printed:,.2f}", f"{ours[junction]:,.2f}"] for junction, printed in enumerate(_TABLE_4)]
    show("Table 4, entropic degree in ft·in²", "Junction|Paper|Ours", rows)


def _table_5(network: ReadNetwork) -> list[str]:
    """Returns our most frequent sites."""
    Path("out").mkdir(exist_ok=True)
    sweep = sp.sweep(network, sensors=5, chart="out/figure-4.png")
    show("Table 5, the paper's", "W|Sensors", _TABLE_5.items())
    rows = []
    for design in sweep["designs"]:
        scores = design["scores"]
        rows.append([design["weight"], design["value"], scores["f1"], scores["f2"], _numbers(design["sensors"])])
    show("Table 5, ours (Figure 4 is in out/figure-4.png)", "W|F|F1|F2|Sensors", rows)
    print(sweep["summary"][1])
    return sweep["sensors"]


def _table_6(network: ReadNetwork) -> None:
    ours = {design["label"]: design["sensors"] for design in sp.baselines(network, sensors=5)["designs"]}
    rows = [[metric, printed, _numbers(ours[f"Highest {metric}"])] for metric, printed in _TABLE_6.items()]
    show("Table 6", "Metric|Paper|Ours", rows)


def _table_7(network: ReadNetwork, most_frequent: list[str]) -> None:
    designs = {label: junctions(numbers) for label, numbers in _DESIGNS.items()}
    designs["Our most frequent"] = most_frequent
    for objective, statistic in _OUR_AIMS:
        best = sp.place(network, sensors=5, objective=objective, statistic=statistic)
        designs[f"Our {objective}, {statistic}"] = best["sensors"]
    scored = sp.evaluate(network, at=designs.values())["designs"]
    rows = [
        [label, _numbers(design["sensors"]), *design["scores"].values()]
        for label, design in zip(designs, scored, strict=True)
    ]
    show("Table 7, and every design on the same events", "|".join(["Design", "Sensors", *SCORE_TITLES.values()]), rows)


def _scorecard(network: ReadNetwork) -> None:
    listed = published("N1")
    if not listed:
        return
    ours = z_scores(sp.evaluate(network, at=[design.sensors for design in listed])["designs"])
    theirs = np.array([design.z for design in listed])
    in_pairs = np.dstack([theirs, ours]).reshape(len(listed), -1).round(3)
    rows = [[design.label, *pairs] for design, pairs in zip(listed, in_pairs, strict=True)]
    show("Ostfeld et al. (2008)", "Design|Z1|ours|Z2|ours|Z3 (m³)|ours|Z4|ours", rows)
    errors = np.abs(ours / theirs - 1)
    print(f"Errors in Z1 to Z4: median {np.median(errors, axis=0).round(4)}, largest {errors.max(axis=0).round(4)}")
    front = z_scores(sp.search(network, sensors=5)["front"])
    worse_if_higher = np.array([1, 1, 1, -1])
    matched = sum(((front - z) * worse_if_higher <= 1e-6 * z).all(axis=1).any() for z in ours)
    print(f"The searched front of {len(front):,} designs matches or beats {matched} of {len(ours)} on all four scores.")


if __name__ == "__main__":
    main()
