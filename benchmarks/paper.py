"""The case study of Nazempour, Monfared and Zio (2018): the paper's tables beside ours."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio

import sensor_placement as sp
from sensor_placement.results.tables import SCORE_TITLES

from .networks import bwsn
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


def _numbers(design: dict[str, Any]) -> str:
    return " ".join(map(str, sorted(int(name.rpartition("-")[2]) for name in design["sensors"])))


def _metrics() -> None:
    paths = (bwsn(1), bwsn(1).parent.parent / "exeter-benchmarks" / "Richmond_standard.inp")
    for (name, printed), path in zip(_TABLE_2.items(), paths, strict=True):
        ours = sp.run("metrics", path)
        show(
            f"Table 2, {name}",
            "Metric|Paper|Ours",
            [[key, value, ours[key]] for key, value in zip(_METRICS.split(), printed, strict=True)],
        )
    with tempfile.TemporaryDirectory() as folder:
        sp.run("metrics", bwsn(1), out=Path(folder) / "metrics.gpkg")
        degrees = pyogrio.read_dataframe(Path(folder) / "metrics.gpkg", layer="nodes")["entropic_degree"] / (
            0.3048 * 0.0254**2
        )
    show(
        "Table 4, entropic degree in ft·in²",
        "Junction|Paper|Ours",
        [[n, f"{g:,.2f}", f"{degrees[n]:,.2f}"] for n, g in enumerate(_TABLE_4)],
    )


def main() -> None:
    _metrics()
    network = sp.read_network(bwsn(1))
    Path("out").mkdir(exist_ok=True)
    sweep = sp.run("sweep", network, sensors=5, chart="out/figure-4.png")
    show("Table 5, the paper's", "W|Sensors", [list(row) for row in _TABLE_5.items()])
    rows = [[d["weight"], d["value"], d["scores"]["f1"], d["scores"]["f2"], _numbers(d)] for d in sweep["designs"]]
    show("Table 5, ours (Figure 4 is in out/figure-4.png)", "W|F|F1|F2|Sensors", rows)
    print(sweep["summary"][0])
    central = sp.run("baselines", network, sensors=5)["designs"][2:]
    show(
        "Table 6",
        "Metric|Paper|Ours",
        [[*row, _numbers(design)] for row, design in zip(_TABLE_6.items(), central, strict=True)],
    )
    designs = {label: junctions(numbers) for label, numbers in _DESIGNS.items()} | {
        "Our most frequent": sweep["sensors"]
    }
    for objective, statistic in (
        ("balanced", "mean"),
        ("coverage", "mean"),
        ("coverage", "worst"),
        ("coverage", "regret"),
    ):
        designs[f"Our {objective}, {statistic}"] = sp.place(
            network, sensors=5, objective=objective, statistic=statistic
        )["sensors"]
    scored = sp.evaluate(network, at=list(designs.values()))["designs"]
    rows = [
        [label, _numbers(design), *design["scores"].values()] for label, design in zip(designs, scored, strict=True)
    ]
    show("Table 7, and every design on the same events", "|".join(["Design", "Sensors", *SCORE_TITLES.values()]), rows)
    _scorecard(network)


def _scorecard(network: Any) -> None:
    listed = published("N1")
    if not listed:
        return
    ours = z_scores(sp.evaluate(network, at=[design["sensors"] for design in listed])["designs"])
    theirs = np.array([design["z"] for design in listed])
    rows = [
        [design["label"], *np.column_stack([design["z"], z]).ravel().round(3)]
        for design, z in zip(listed, ours, strict=True)
    ]
    show("Ostfeld et al. (2008)", "Design|Z1|ours|Z2|ours|Z3 (m³)|ours|Z4|ours", rows)
    errors = np.abs(ours / theirs - 1)
    print(f"Errors in Z1 to Z4: median {np.median(errors, axis=0).round(4)}, largest {errors.max(axis=0).round(4)}")
    front, sign = z_scores(sp.run("search", network, sensors=5)["front"]), np.array([1, 1, 1, -1])
    matched = sum(((front - z) * sign <= 1e-6 * z).all(axis=1).any() for z in ours)
    print(f"The searched front of {len(front):,} designs matches or beats {matched} of {len(ours)} on all four scores.")


if __name__ == "__main__":
    main()
