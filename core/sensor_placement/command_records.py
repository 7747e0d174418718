"""Every command, in one record each. The command line, the Python API and the Processing algorithms read these.

QGIS loads this file too, so it keeps to the standard library and to Python 3.9.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from .objectives import BWSN_AIMS

Source = Literal["network", "layers", "impact_file", "result"]
# What a GeoPackage of ours holds. These words are stored in it.
FileKind = Literal["network", "result", "set of metrics", "plume", "view", "list of problems", "model check"]


@dataclass(frozen=True)
class Command:
    title: str
    help: str
    function: str  # module.name, in the package `commands`
    result: str  # the name of its type, in api/results.py
    takes: tuple[str, ...]  # groups of options, and single ones
    source: Source = "network"  # what its first argument is
    needs: tuple[str, ...] = ()  # the options that must be given
    ignores: Mapping[str, str] = field(default_factory=dict)  # options of its groups that it never uses, and why
    objective: str = "balanced"  # what the default objective, balanced, stands for here
    impacts: tuple[str, ...] = ()  # those that it computes whatever the objective
    out_suffixes: tuple[str, ...] = (".gpkg",)
    writes: FileKind | None = None
    layers: tuple[str, ...] = ()  # those of its GeoPackage that a Processing model can use
    basic: tuple[str, ...] = ("flow_units",)  # the options that its dialog shows at first
    has_value: bool = False  # its result has one value, with a proof
    has_verdict: bool = True  # its result carries the verdict on a model
    python_name: str = ""  # of its function, where its own name is that of a subpackage


_SIMULATE = ("scenario", "reading", "matching", "computing")
_DELIVER = ("addresses", "outputs")
_OPTIMISE = ("sites", "solving", "trust", *_DELIVER, *_SIMULATE)
_BWSN = tuple(aim.name for aim in BWSN_AIMS)
_RESULT_LAYERS = (
    "sensors",
    "coverage_zones",
    "nodes",
    "pipes",
    "alternatives",
    "detection_time",
    "remaining_risk",
    "sources",
)
_NETWORK_LAYERS = ("pipes", "junctions", "reservoirs", "tanks", "pumps", "valves")
_ONE_EVENT = "plume follows the one event that --node and --start name"

COMMANDS = {
    "place": Command(
        title="Place sensors",
        help="Choose the best sensor locations, and map what each one covers.",
        function="place.place",
        result="PlaceResult",
        takes=("goal", "health", *_OPTIMISE),
        writes="result",
        layers=_RESULT_LAYERS,
        basic=("sensors", "objective", "coverage_time", "flow_units"),
        has_value=True,
    ),
    "evaluate": Command(
        title="Evaluate sensors",
        help="Score given designs, such as the sensors that are in place today.",
        function="evaluate.evaluate",
        result="EvaluateResult",
        takes=("at", "health", *_DELIVER, *_SIMULATE),
        needs=("at",),
        objective="coverage",
        impacts=_BWSN,
        writes="result",
        layers=_RESULT_LAYERS,
        basic=("at", "flow_units"),
    ),
    "metrics": Command(
        title="Network metrics",
        help="Complex-network metrics of the whole and of each node.",
        function="metrics.metrics",
        result="MetricsResult",
        takes=("reading", "threads", "out"),
        writes="set of metrics",
        layers=("nodes",),
        has_verdict=False,
        python_name="network_metrics",
    ),
    "convert": Command(
        title="Import or export a model (EPANET, WNTR)",
        help="Turn a model into layers (.gpkg), or layers into an EPANET model (.inp) or a WNTR network (.json).",
        function="convert.convert",
        result="ConvertResult",
        takes=("reading", "out"),
        needs=("out",),
        out_suffixes=(".gpkg", ".inp", ".json"),
        writes="network",
        layers=_NETWORK_LAYERS,
        basic=("crs",),
        has_verdict=False,
    ),
    "build": Command(
        title="Build network from GIS layers",
        help="Turn raw layers into a checked model, and map every problem found.",
        function="build.build",
        result="BuildResult",
        takes=("reading", "out"),
        source="layers",
        needs=("out",),
        writes="network",
        layers=(*_NETWORK_LAYERS, "problems"),
        basic=("flow_units", "map", "customers", "total_demand", "large_users", "trunk_diameter", "snap_tolerance"),
    ),
    "check": Command(
        title="Check the model",
        help="Map the pressures, flows and water age, and say whether a placement on them can be trusted.",
        function="check.check",
        result="CheckResult",
        takes=("measurements", "duration", "water_per_person", "reading", "matching", "out", "chart"),
        writes="model check",
        layers=("junctions", "pipes"),
        basic=("flow_units", "customers", "total_demand", "snap_tolerance", "measurements"),
    ),
    "verify": Command(
        title="Verify against EPANET",
        help="Rerun sampled events in EPANET's own quality solver and report the agreement.",
        function="verify.verify",
        result="VerifyResult",
        takes=("scenario", "reading", "matching"),
        impacts=("time",),
        basic=("events", "flow_units"),
    ),
    "solve": Command(
        title="Solve an impact table",
        help="Choose sensors for a TEVA-SPOT impact file or a Chama table.",
        function="solve.solve",
        result="SolveResult",
        takes=(
            "sensors",
            "node_map",
            "scenarios",
            "undetected",
            "statistic",
            "tail",
            "target",
            "limit",
            "redundancy",
            "candidates",
            "forbidden",
            "existing",
            "costs",
            "budget",
            "solving",
            "encoding",
            "decimal_mark",
            "column",
        ),
        source="impact_file",
        basic=("sensors", "node_map", "statistic"),
        has_value=True,
        has_verdict=False,
    ),
    "baselines": Command(
        title="Compare with centrality",
        help="Score the most central nodes beside the optimal designs.",
        function="baselines.baselines",
        result="BaselinesResult",
        takes=("sensors", "solving", "trust", *_DELIVER, *_SIMULATE),
        needs=("sensors",),
        objective="coverage",
        writes="result",
        layers=_RESULT_LAYERS,
        basic=("sensors", "flow_units"),
    ),
    "sweep": Command(
        title="Sweep the weight",
        help="Solve the paper's weighted sum for each weight, beside the exact front.",
        function="sweep.sweep",
        result="SweepResult",
        takes=("sensors", "weight_step", *_OPTIMISE),
        needs=("sensors",),
        objective="coverage",
        writes="result",
        layers=_RESULT_LAYERS,
        basic=("sensors", "flow_units"),
    ),
    "curve": Command(
        title="How many sensors?",
        help="The best value for each number of sensors, from one simulation.",
        function="curve.curve",
        result="CurveResult",
        takes=("sensors", "objective", "statistic", "tail", "limit", "redundancy", "health", *_OPTIMISE),
        needs=("sensors",),
        objective="coverage",
        writes="result",
        layers=_RESULT_LAYERS,
        basic=("sensors", "objective", "flow_units"),
        has_value=True,
    ),
    "front": Command(
        title="Trade off two objectives",
        help="The proven front between two objectives.",
        function="place.front",
        result="FrontResult",
        takes=("sensors", "objective", "against", "limit", "redundancy", "health", *_OPTIMISE),
        objective="coverage",
        writes="result",
        layers=_RESULT_LAYERS,
        basic=("sensors", "objective", "against", "flow_units"),
        has_value=True,
    ),
    "search": Command(
        title="Search four objectives",
        help="A searched, unproven front over time, people, volume and likelihood.",
        function="search.search",
        result="SearchResult",
        takes=("sensors", "rounds", "health", *_OPTIMISE),
        needs=("sensors",),
        ignores={"gap": "search proves nothing"},
        objective="coverage",
        impacts=_BWSN,
        writes="result",
        layers=_RESULT_LAYERS,
        basic=("sensors", "flow_units"),
    ),
    "export": Command(
        title="Export impacts",
        help="Write the impact table for TEVA-SPOT (.impact) or Chama (.csv).",
        function="export.export",
        result="ExportResult",
        takes=("objective", "health", "out", *_SIMULATE),
        needs=("out",),
        ignores={"coverage_time": "an impact table follows events to the end"},
        objective="time",
        out_suffixes=(".csv", ".impact"),
        basic=("objective", "flow_units"),
    ),
    "plume": Command(
        title="Explain an event",
        help="Follow one event through time, and see which sensor catches it.",
        function="plume.plume",
        result="PlumeResult",
        takes=("node", "start", "at", "scenario", "reading", "matching", "out"),
        needs=("node",),
        ignores=dict.fromkeys(("events", "seed", "event_nodes", "event_weights"), _ONE_EVENT),
        impacts=("time",),
        writes="plume",
        basic=("node", "start", "at", "flow_units"),
    ),
    "report": Command(
        title="Report on a result",
        help="Write the report, pictures or sensor list of an earlier result.",
        function="report.report",
        result="ReportResult",
        takes=("design", "basemap", "report", "picture", "chart", "csv"),
        source="result",
    ),
    "designs": Command(
        title="Select a design",
        help="List the designs of a result. Select the one that its layers show, rename it, or remove one.",
        function="designs.designs",
        result="DesignsResult",
        takes=("design", "rename", "remove"),
        source="result",
        basic=("design", "rename", "remove"),
    ),
}
