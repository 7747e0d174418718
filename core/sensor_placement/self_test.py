"""`sensor-placement selftest`: a placement whose answer is known, and the facts that a bug report needs.

With `--compile` it first compiles the kernels afresh, by a small job of every kind, so that no later run waits.
"""

import json
import platform
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from . import __version__, api
from .commands.explore import explore
from .errors import InternalError
from .journal import Journal
from .kernel_cache import cache_root, forget_kernels
from .network.epanet import installed_solvers
from .network.epanet_22 import wntr_folder
from .options import settings_for
from .placement.problem import Effort
from .placement.screening import minimise_streamed
from .placement.streamed_table import StreamedSum
from .study.opening import open_problem
from .study.simulated import MOST_IN_MEMORY

# One main, which carries 5 L/s at 0.283 m/s. Water takes 100 min from Works to A, then 50 to B and 50 to C. So
# within 2 h, C sees the events at A, B and C, and any other site sees those of only two nodes.
_MAIN = """
[JUNCTIONS]
A 0 0
B 0 0
C 0 5
[RESERVOIRS]
Works 60
[PIPES]
1 Works A 1700 150 120
2 A B 850 150 120
3 B C 850 150 120
[TIMES]
Duration 48:00
[OPTIONS]
Units LPS
[COORDINATES]
Works 500000 5000000
A 501700 5000000
B 502550 5000000
C 503400 5000000
"""
_KNOWN_ANSWER = {"sensors": ["C"], "coverage": 0.75, "optimal": True}
_PACKAGES = ("numpy", "numba", "llvmlite", "scipy", "pandas", "geopandas", "shapely", "pyproj", "pyogrio", "wntr")
_SOLVER_PACKAGES = ("epanet-plus", "pulp", "highspy")
# The trial may not need these, so a damaged one would pass.
_SELDOM_USED = ("highspy", "pulp", "scipy.spatial", "scipy.special")


def self_test(journal: Journal, *, compile_all: bool) -> dict[str, Any]:
    """Raises InternalError if the answer is wrong."""
    for package in _SELDOM_USED:
        import_module(package)
    if compile_all:
        forget_kernels()
    with tempfile.TemporaryDirectory(prefix="sensor-placement-") as name:
        jobs = _one_job_of_each_kind(Path(name)) if compile_all else {}
        for done, (kind, job) in enumerate(jobs.items()):
            journal.progress(f"Compiling the engine: {kind}", done / (len(jobs) + 1))
            job()
        journal.progress("Trying a small placement", len(jobs) / (len(jobs) + 1))
        _place_on_one_main(Path(name))
    facts = _facts()
    passed = "A small placement, from layers to a GeoPackage, gave the known answer."
    return {"facts": facts, "summary": [passed, *(f"{key}: {value}" for key, value in facts.items())], "warnings": []}


def _place_on_one_main(folder: Path) -> None:
    (folder / "main.inp").write_text(_MAIN, "ascii")
    api.run("convert", folder / "main.inp", crs="EPSG:32632", out=folder / "main.gpkg")
    api.place(folder / "main.gpkg", sensors=1, objective="coverage", start_step="6h", out=folder / "sensors.gpkg")
    stored = api.run("report", folder / "sensors.gpkg")
    found = {"sensors": stored["sensors"], "coverage": stored["scores"]["coverage"], "optimal": stored["optimal"]}
    if found != _KNOWN_ANSWER:
        raise InternalError(f"The trial placement gave {found}, and the answer is {_KNOWN_ANSWER}.")


def _one_job_of_each_kind(folder: Path) -> dict[str, Callable[[], object]]:
    """On WNTR's Net3, which is large enough for the bounds to have work to do."""
    model = wntr_folder() / "library" / "networks" / "Net3.inp"
    result = folder / "result.gpkg"
    small: dict[str, Any] = {"sensors": 3, "start_step": "6h", "duration": "48h"}
    steps: list[dict[str, Any]] = [
        {"do": "map", "sensors": ["15", "35"]},
        {"do": "optimise", "locked": ["15"], "count": 3},
        {"do": "plume", "node": "River", "start": 0, "sensors": ["15"], "out": str(folder / "event.gpkg")},
    ]
    requests = [json.dumps({"out": str(folder / "view.gpkg")} | step) for step in steps]
    return {
        "network metrics": lambda: api.run("metrics", model),
        "transport": lambda: api.run("plume", model, node="River", duration="48h"),
        "harm": lambda: api.evaluate(model, at=[["15"]], start_step="6h", duration="48h"),
        "optimisation": lambda: api.place(model, **small),
        "spacing": lambda: _place_apart(folder),
        "maps and reports": lambda: api.place(model, objective="volume", out=result, report=folder / "r.html", **small),
        "what-if": lambda: explore(result, Journal(), requests, _require_answer),
        "search": lambda: api.run("search", model, rounds=3, **small),
        "large studies": lambda: _solve_from_a_store(model, small),
    }


def _solve_from_a_store(model: Path, options: dict[str, Any]) -> None:
    """As a study with too many detections for memory is solved."""
    study, problem = open_problem("place", model, settings_for("place", options | {"objective": "volume"}), Journal())
    objective = StreamedSum(study.simulated.streamed_table("volume"))
    minimise_streamed(problem, objective, Effort(), MOST_IN_MEMORY)
    objective.table.sums_after_swaps(problem.free_sites[:2], problem.free_sites)


def _place_apart(folder: Path) -> None:
    """Net3 is on no map, and so has no distances."""
    model = folder / "apart.inp"
    model.write_text(_MAIN, "ascii")
    api.place(model, crs="EPSG:32632", sensors=2, objective="coverage", min_spacing=1000, start_step="6h")


def _require_answer(reply: dict[str, Any]) -> None:
    if "error" in reply:
        raise InternalError(f"The trial of what-if failed: {reply['error']}")


def _facts() -> dict[str, str]:
    return {
        "Engine": __version__,
        "Python": f"{platform.python_version()} ({platform.machine()}) at {sys.executable}",
        "Hydraulic solvers": ", ".join(installed_solvers()),
        "Compiled kernels": str(cache_root() or "beside the engine"),
        "Packages": ", ".join(f"{name} {_version(name)}" for name in (*_PACKAGES, *_SOLVER_PACKAGES)),
    }


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"
