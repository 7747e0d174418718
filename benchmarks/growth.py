"""How time and memory grow from 10,000 to 100,000 nodes or pipes, on generated towns."""

import tempfile
from pathlib import Path

import geopandas
import numpy as np
import shapely

import sensor_placement as sp

from .networks import random_town
from .timing import command, timed, verdict


def growth() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, runs, builds = Path(name), [], []
        for size in (10_000, 100_000):
            (folder / "town.inp").write_text(random_town(size, 0))
            asked = [
                "--sensors=20",
                "--objective=coverage",
                "--start-step=1h",
                "--crs=EPSG:32632",
                f"--out={folder}/{size}.gpkg",
            ]
            runs.append(command("place", folder / "town.inp", *asked))
            builds.append(_build_seconds(size, folder))
    told = " and ".join(f"{run.seconds:.1f} s in {run.gigabytes:.2f} GB" for run in runs)
    verdict("place with its GeoPackage, 10× the nodes", told, runs[1].seconds / runs[0].seconds, 15, at_most=True)
    verdict(
        "build, 10× the pipes",
        f"{builds[0]:.1f} s and {builds[1]:.1f} s, without start-up",
        builds[1] / builds[0],
        12,
        at_most=True,
    )


def _build_seconds(pipes: int, folder: Path) -> float:
    """From bare lines with shaken ends, and as many customers."""
    random = np.random.default_rng(0)
    (folder / "town.inp").write_text(random_town(int(pipes / 1.385), 0))
    layers = sp.read_network(folder / "town.inp").layers
    lines = shapely.transform(
        layers["pipes"]["geometry"].to_numpy(), lambda xy: xy + random.uniform(-0.02, 0.02, xy.shape)
    )
    tables = {
        "pipes": ({"diameter": layers["pipes"]["diameter"] * 1000}, lines),
        "reservoirs": ({"head": layers["reservoirs"]["base_head"]}, layers["reservoirs"]["geometry"].to_numpy()),
        "customers": (None, shapely.centroid(lines)),
    }
    files = {role: folder / f"{role}-{pipes}.gpkg" for role in tables}
    for role, (fields, shapes) in tables.items():
        geopandas.GeoDataFrame(fields, geometry=shapes, crs=32632).to_file(files[role])
    return min(
        timed(lambda: sp.build(**files, flow_units="LPS", total_demand=100, out=folder / f"built-{pipes}.gpkg"))[0]
        for _ in range(2)
    )
