"""BWSN Network 2, as published."""

import tempfile
from dataclasses import replace

import networkx as nx

import sensor_placement as sp
from sensor_placement.options import Computing
from sensor_placement.transport.simulation import reach

from .networks import bwsn
from .published import published, show
from .timing import Run, command, epanet_seconds, study_of, timed, verdict

_EVENTS, _SAMPLE = 3_607_776, 100_000
_IMPACTS = ("time", "volume", "population")


def _memory(run: Run) -> None:
    verdict("  its memory", "peak", run.gigabytes, 4, at_most=True, unit=" GB")


def city() -> None:
    command("place", bwsn(1), "--sensors=2", "--objective=volume")  # compiles the kernels
    peer = epanet_seconds(bwsn(2), 24, 7200) * _EVENTS
    first = command("place", bwsn(2), "--sensors=20", "--objective=coverage")
    told = f"{first.seconds:.1f} s against EPANET's {peer:,.0f} s (24 events timed); proven: {first.result['optimal']}"
    verdict("BWSN 2 place, coverage", told, peer / first.seconds, 50000)
    _memory(first)
    with tempfile.TemporaryDirectory() as folder:
        run = command("place", bwsn(2), "--sensors=20", f"--out={folder}/result.gpkg")
    told = f"{run.seconds:.1f} s; {len(run.result['front'])} designs, proven: {run.result['optimal']}"
    verdict("BWSN 2 place, balanced, over coverage", told, run.seconds / first.seconds, 3, at_most=True)
    _memory(run)
    peer = epanet_seconds(bwsn(2), 24) * _EVENTS
    run = command("evaluate", bwsn(2), "--at", ",".join(first.result["sensors"]))
    verdict(
        "BWSN 2 evaluate, 48 h",
        f"{run.seconds:.0f} s against EPANET's {peer:,.0f} s (24 events timed)",
        peer / run.seconds,
        15000,
    )
    _memory(run)
    _metrics()
    _threads()


def _metrics() -> None:
    command("metrics", bwsn(1))
    run, graph = command("metrics", bwsn(2)), nx.Graph(sp.read_network(bwsn(2)).link_ends.tolist())
    sources = list(graph)[:: len(graph) // 200][:200]

    def sampled() -> None:  # betweenness, and one search a node for closeness, path length and diameter together
        nx.betweenness_centrality(graph, k=len(sources), seed=0)
        for source in sources:
            sum(nx.single_source_shortest_path_length(graph, source).values())

    peer = timed(sampled)[0] * len(graph) / len(sources)
    verdict(
        "BWSN 2 metrics",
        f"{run.seconds:.1f} s against NetworkX's {peer:.0f} s (200 sources timed)",
        peer / run.seconds,
        20,
    )
    _memory(run)


def _threads() -> None:
    study = study_of(bwsn(2))

    def seconds(threads: int) -> float:
        simulation = replace(study.simulation, computing=Computing(threads))
        return min(timed(lambda: reach(simulation, study.events))[0] for _ in range(3))

    one, two = seconds(1), seconds(2)
    verdict("BWSN 2 transport, two threads over one", f"{two:.1f} s against {one:.1f} s", one / two, 1.7)


def impacts() -> None:
    """Our designs for each impact, then those and the published ones on the same fresh events."""
    designs = published("N2")
    with tempfile.TemporaryDirectory() as saved:
        for name in _IMPACTS:
            for count in (20, 5):
                run = command(
                    "place",
                    bwsn(2),
                    f"--sensors={count}",
                    f"--objective={name}",
                    f"--events={_SAMPLE}",
                    f"--cache={saved}",
                )
                designs.append({"label": f"Ours, {name}", "sensors": run.result["sensors"]})
                if count == 20:
                    verdict(
                        f"BWSN 2 {name}, gap",
                        f"{run.seconds:.0f} s, {_SAMPLE:,} events",
                        100 * run.result["gap"],
                        1,
                        at_most=True,
                        unit="%",
                    )
                    _memory(run)
    scored = sp.evaluate(bwsn(2), at=[design["sensors"] for design in designs], events=_SAMPLE)["designs"]
    for count in (5, 20):
        rows = [
            [
                design["label"],
                *(found["mean_impacts"][name] for name in _IMPACTS),
                found["scores"]["z1_minutes"],
                found["scores"]["z4"],
            ]
            for design, found in zip(designs, scored, strict=True)
            if len(design["sensors"]) == count
        ]
        show(f"{count} sensors, on {_SAMPLE:,} fresh events", "Design|time (min)|volume (m³)|people|Z1|Z4", rows)
    print(sp.run("verify", bwsn(2), events=40)["summary"][0])
