"""Clocks for our commands and for the peers."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, Unpack

from sensor_placement.api.options import PlaceOptions
from sensor_placement.journal import Journal
from sensor_placement.options import settings_for
from sensor_placement.study.opening import open_study
from sensor_placement.study.simulated import Simulated
from sensor_placement.transport.reference import epanet_steps, epanet_with_hydraulics

Value = TypeVar("Value")
USUAL_TOLERANCE = 0.01  # mg/L: EPANET's default for water quality
# A direct child would inherit this process's own peak memory, so a small go-between starts it and reads the peak.
_GO_BETWEEN = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    gigabytes: float
    result: dict[str, Any]


class Timed(NamedTuple, Generic[Value]):
    seconds: float
    value: Value


def timed(work: Callable[[], Value]) -> Timed[Value]:
    began = time.perf_counter()
    value = work()
    return Timed(time.perf_counter() - began, value)


def quickest(work: Callable[[], object], tries: int) -> float:
    return min(timed(work).seconds for _ in range(tries))


def command(*arguments: object, engine: Path | None = None) -> Run:
    """The whole command in a process of its own, from start to exit. `engine` is a folder with another version.

    Its modules are kept compiled, as those of an installed engine are.
    """
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    if engine is not None:
        environment["PYTHONPATH"] = str(engine)
    began = time.perf_counter()
    asked = [sys.executable, "-m", "sensor_placement", *map(str, arguments), "--json", "--progress=none"]
    go_between = [sys.executable, "-S", "-c", _GO_BETWEEN]
    done = subprocess.run([*go_between, *asked], capture_output=True, text=True, env=environment)
    if done.returncode:
        raise RuntimeError(done.stderr)
    result, kilobytes = done.stdout.splitlines()
    return Run(time.perf_counter() - began, int(kilobytes) * 1024 / 1e9, json.loads(result))


def simulated_for(path: Path, *, fresh: bool = False, **options: Unpack[PlaceOptions]) -> Simulated:
    """With events followed to the end of the run."""
    settings = settings_for("place", {"objective": "time", **options})
    return open_study("place", path, settings, Journal(), fresh=fresh).simulated


def epanet_seconds(path: Path, events: int, horizon: int | None = None) -> float:
    """Per event, in EPANET's toolkit with hydraulics reused and its usual tolerance. No results are read."""
    simulated = simulated_for(path, events=events)
    simulation = simulated.simulation
    with epanet_with_hydraulics(simulation, USUAL_TOLERANCE) as project:
        began = time.perf_counter()
        for source, start in zip(simulated.events.source.tolist(), simulated.events.start.tolist(), strict=True):
            end = start + horizon if horizon else simulation.duration
            for _ in epanet_steps(project, simulation, source, start, end):
                pass
        return (time.perf_counter() - began) / events


def show_ratio(job: str, ratio: float, measured: str) -> None:
    shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    print(f"{job}: {shown}×; {measured}", flush=True)


def against_peer(job: str, seconds: float, peer: str, peer_seconds: float) -> None:
    show_ratio(job, peer_seconds / seconds, f"{seconds:.3g} s against {peer_seconds:,.0f} s in {peer}")


def show_memory(run: Run) -> None:
    print(f"  peak memory: {run.gigabytes:.2f} GB", flush=True)
