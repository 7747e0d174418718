"""The jobs that analysts run, as whole commands: against EPANET, against the first release, and as the town grows."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sensor_placement as sp
from sensor_placement.options import Scenario

from .networks import SHARED, bwsn, random_town, wntr_network
from .timing import Run, against_peer, command, epanet_seconds, show_memory, show_ratio

_PEER_EVENTS = 48
_PEER = f"EPANET ({_PEER_EVENTS} events timed)"
_FIRST_RELEASE = "14502bb"
_TOWN_SIZES = (1_000, 10_000)  # junctions


def everyday() -> None:
    with _folder() as folder:
        _compile()
        for name, path in _networks(folder).items():
            _balanced(name, path, folder)
            _impacts(name, path)


def constrained() -> None:
    """The gaps that are left after 20 s."""
    with _folder() as folder:
        for name, path in _networks(folder).items():
            spacing = "--min-spacing=2500" if name == "Kitchener" else None  # the models' coordinates have no unit
            for rule in filter(None, ("--redundancy=2", spacing)):
                run = command("place", path, "--sensors=8", "--objective=coverage", rule, "--time-limit=20s")
                print(f"{name}, 8 sensors, {rule}: gap {run.result['gap']:.2%} after {run.seconds:.1f} s", flush=True)


def release() -> None:
    """It needs the project's git history."""
    with _folder() as folder:
        _compile()
        first = _checked_out(_FIRST_RELEASE, folder)
        _compile(first)
        _against_release("Net3, 5 sensors", first, 3, wntr_network("Net3.inp"), "--sensors=5")
        _against_release("BWSN 2, coverage, 20 sensors", first, 2, bwsn(2), "--sensors=20", "--objective=coverage")
        if kitchener := _kitchener(folder):
            sampled = ("--sensors=5", "--objective=population", "--events=20000")
            _against_release("Kitchener, population on 20,000 events", first, 1, kitchener, *sampled)


def memory() -> None:
    """With 10 times the nodes there are 100 times as many pairs of an event and a node."""
    runs = []
    with _folder() as folder:
        for junctions in _TOWN_SIZES:
            (folder / "town.inp").write_text(random_town(junctions, 0))
            runs.append(command("place", folder / "town.inp", "--sensors=5", "--objective=time", "--start-step=10min"))
    measured = " and ".join(
        f"{run.gigabytes:.2f} GB in {run.seconds:.0f} s for {run.result['events']:,} events" for run in runs
    )
    proven = all(run.result["optimal"] for run in runs)
    show_ratio(f"Memory of time, 10× the nodes, proven: {proven}", runs[1].gigabytes / runs[0].gigabytes, measured)


@contextmanager
def _folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def _compile(engine: Path | None = None) -> None:
    """Run each kind of job once, so that no command that counts has to compile a kernel."""
    for aim in ("balanced", "population"):
        command("place", bwsn(1), "--sensors=5", f"--objective={aim}", "--events=20000", engine=engine)
    if engine is None:
        command("place", wntr_network("ky4.inp"), "--sensors=5", "--objective=time")  # large enough for a store


def _networks(folder: Path) -> dict[str, Path]:
    kitchener = _kitchener(folder)
    models = {"ky4": wntr_network("ky4.inp"), "Net6": wntr_network("Net6.inp")}
    return {"Kitchener": kitchener, **models} if kitchener else models


def _kitchener(folder: Path) -> Path | None:
    """Built from its register, where the shared data is at hand."""
    data = SHARED / "kitchener"
    if not data.is_dir():
        return None
    sp.build(
        pipes=data / "water_mains.shp",
        reservoirs=data / "water_treatment_works.shp",
        customers=data / "address_points.gpkg",
        map=["reservoirs.head=twl"],
        flow_units="LPS",
        total_demand=150,
        out=folder / "kitchener.gpkg",
    )
    return folder / "kitchener.gpkg"


def _balanced(name: str, path: Path, folder: Path) -> None:
    runs = [command("place", path, "--sensors=5", f"--out={folder}/{name}-{number}.gpkg") for number in range(2)]
    _against_epanet(f"{name}, balanced", _quickest(runs), epanet_seconds(path, _PEER_EVENTS, Scenario().coverage_time))


def _impacts(name: str, path: Path) -> None:
    peer = epanet_seconds(path, _PEER_EVENTS)
    for aim in ("population", "time"):
        _against_epanet(f"{name}, {aim}", command("place", path, "--sensors=5", f"--objective={aim}"), peer)


def _against_epanet(job: str, run: Run, seconds_per_event: float) -> None:
    events = run.result["events"]
    job = f"{job}, {events:,} events, proven: {run.result['optimal']}"
    against_peer(job, run.seconds, _PEER, seconds_per_event * events)
    show_memory(run)


def _checked_out(commit: str, folder: Path) -> Path:
    """The folder that holds that commit's engine."""
    project = Path(__file__).resolve().parents[1]
    archive = subprocess.run(["git", "archive", commit, "core"], cwd=project, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / commit, filter="data")
    return folder / commit / "core"


def _against_release(job: str, engine: Path, tries: int, *arguments: object) -> None:
    theirs = _quickest([command("place", *arguments, engine=engine) for _ in range(tries)])
    ours = _quickest([command("place", *arguments) for _ in range(tries)])
    measured = f"{ours.seconds:.1f} s against {theirs.seconds:.1f} s in release {_FIRST_RELEASE}"
    show_ratio(job, theirs.seconds / ours.seconds, measured)


def _quickest(runs: list[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)
