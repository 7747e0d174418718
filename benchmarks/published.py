"""The designs and scores of the Battle of the Water Sensor Networks (Ostfeld et al. 2008)."""

import csv
from typing import Any

import numpy as np

from sensor_placement.arrays import Array
from sensor_placement.results.tables import aligned, number

from .networks import SHARED

Z_KEYS = ("z1_minutes", "z2_people", "z3_m3", "z4")
_GALLON = 0.003785411784


def junctions(numbers: str) -> list[str]:
    return [f"JUNCTION-{n}" for n in numbers.split()]


def published(case: str) -> list[dict[str, Any]]:
    """The cases whose name starts with `case`; none if the shared data is absent."""
    if not SHARED.is_dir():
        print(f"The published designs are left out, since {SHARED} is absent.")
        return []
    with (SHARED / "bwsn_published.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["case"].startswith(case)]
    return [
        {
            "label": row["team"].partition(" (")[0],
            "sensors": junctions(row["junctions"]),
            "z": np.array([row[key] for key in ("z1_min", "z2_people", "z3_gal", "z4")], float) * [1, 1, _GALLON, 1],
        }
        for row in rows
    ]


def z_scores(designs: list[dict[str, Any]]) -> Array:
    return np.array([[design["scores"][key] for key in Z_KEYS] for design in designs])


def show(title: str, heading: str, rows: list[list[Any]]) -> None:
    """`heading` has | between the columns."""
    print(f"\n{title}\n{aligned([heading.split('|'), *([number(cell) for cell in row] for row in rows)])}", flush=True)
