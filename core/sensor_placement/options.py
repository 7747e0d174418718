"""Every option, declared once. The command line, the Python API and the QGIS parameters derive from here.

QGIS loads this file too, so it keeps to the standard library and to Python 3.9.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

from .command_records import COMMANDS
from .errors import InputError
from .objectives import OBJECTIVES, SINGLE_OBJECTIVES, Statistic
from .option import HOUR as HOUR
from .option import Kind, Option

if TYPE_CHECKING:
    from .arguments import Frame

FLOW_UNITS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD")
NODE_LAYERS = ("junctions", "reservoirs", "tanks")
LINK_LAYERS = ("pipes", "pumps", "valves")
LAYER_ROLES = ("pipes", *NODE_LAYERS, "pumps", "valves")  # in the order in which users are asked for them
DecimalMark = Literal["point", "comma"]


def _option(kind: Kind, default: Any, label: str, help: str, **limits: Any) -> Any:
    return field(default=default, metadata={"option": Option(kind, default, label, help, **limits)})


_DAYS = {"low": 1, "high": 365 * 24 * HOUR}
_NODES = "Give ids with commas, field:NAME, a table of ids or coordinates, or a point or polygon layer."
_VALUES = "Give field:NAME, or a table of node and value: CSV, Excel, OpenDocument or GeoPackage."


# fmt: off
@dataclass(frozen=True)
class Reading:
    """How a network's files are read."""

    flow_units: str | None = _option(
        "choice", None, "Units of the layers",
        "Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and inches, and SI "
        "means m³/s with diameters in metres. Not needed for an imported model.", choices=(*FLOW_UNITS, "SI"))
    diameter_units: str | None = _option(
        "choice", None, "Unit of pipe diameters", "Overrides the unit that the flow unit implies.",
        choices=("mm", "cm", "m", "in", "ft"))
    length_units: str | None = _option(
        "choice", None, "Unit of lengths and heights", "Overrides the unit that the flow unit implies.",
        choices=("m", "ft"))
    headloss: str | None = _option(
        "choice", None, "Meaning of roughness",
        "Hazen-Williams (H-W, the default), Darcy-Weisbach (D-W) or Chezy-Manning (C-M).",
        choices=("H-W", "D-W", "C-M"))
    map: tuple[str, ...] = _option(
        "texts", (), "Field mapping",
        "Names a field or gives a constant, as in reservoirs.head=TWL or pipes.roughness=120.")
    meaning: tuple[str, ...] = _option(
        "texts", (), "Meaning of a value",
        "Says what a value in a field means, as in pipes.status:hors service=left out, valves.type:RED=PRV or "
        "pipes.material:fonte=cast iron. pipes.state=ignore passes over a whole field.")
    meanings: str | None = _option(
        "file", None, "Table of meanings", "Has the columns layer, field, value and meaning. The panel exports one.",
        takes_table=True)
    filter: tuple[str, ...] = _option(
        "texts", (), "Row filter",
        "Keeps the features of a layer that meet a condition in SQL, as in pipes: owner = 'City'.")
    decimal_mark: DecimalMark | None = _option(
        "choice", None, "Decimal mark in text", "Settles numbers such as 1,250 and 1.250 that can be read two ways.",
        choices=get_args(DecimalMark))
    column: tuple[str, ...] = _option(
        "texts", (), "Columns of tables",
        "Says which column to use where a table has several that fit, by its heading or its letter, as in "
        "costs.value=Price, candidates.node=B or customers.x=East.")
    encoding: str | None = _option(
        "text", None, "Text encoding", "Code page of text files that are not Unicode, such as cp1250.")
    crs: str | None = _option(
        "text", None, "Coordinate system", "For models and layers that state none, as in EPSG:3089.")
    snap_tolerance: float = _option(
        "float", 0.1, "Snapping tolerance (m)", "Pipe ends and nodes this close are joined.", high=100)
    tables: str | None = _option(
        "file", None, "Patterns, curves and controls from", "A network GeoPackage or an .inp file.")
    customers: str | Frame | None = _option(
        "layer", None, "Customer points", "Each one's demand goes to the nearer end of the nearest pipe.",
        takes_frame=True)
    total_demand: float | None = _option(
        "float", None, "Total demand",
        "In the flow unit. Shared among customers, else among junction demands, else by pipe length.",
        low=1e-12)
    large_users: str | Frame | None = _option(
        "layer", None, "Large users",
        "Points with a demand field, or a table of junction and demand. They draw at a constant rate, on top "
        "of the total demand.", takes_frame=True)
    trunk_diameter: float | None = _option(
        "float", None, "Trunk mains from diameter",
        "In the layers' unit of diameters. Pipes at least this wide get no customers and no demand by length.",
        low=1e-6)
    pattern: str | None = _option(
        "file", None, "Daily demand pattern",
        "A table of multipliers that divide one day evenly, from midnight or with their times on the clock.",
        takes_table=True)
    materials: str | None = _option(
        "file", None, "Roughness by material", "A table of material and roughness.", takes_table=True)
    elevations: str | Frame | None = _option(
        "layer", None, "Elevation points",
        "Nodes with no elevation take that of the nearest point. Outside QGIS this may also be a raster.",
        takes_frame=True)


@dataclass(frozen=True)
class Scenario:
    """The contamination events, and what counts as detecting one."""

    coverage_time: int = _option(
        "duration", 2 * HOUR, "Coverage time", "An event is covered if it is detected this soon.", **_DAYS)
    injection_duration: int = _option(
        "duration", 2 * HOUR, "Injection duration", "How long the contaminant enters.", **_DAYS)
    start_window: int = _option(
        "duration", 24 * HOUR, "Start window", "Events start within this first part of the run.", **_DAYS)
    start_step: int = _option("duration", 300, "Start step", "Time between event starts.", **_DAYS)
    duration: int | None = _option(
        "duration", None, "Simulation duration",
        "By default the model's own. For an impact, a run that ends within a day of the last start is lengthened "
        "to two days after it.", **_DAYS)
    quality_step: int = _option(
        "duration", 300, "Quality step", "Time between sensor readings, and the transport step.",
        low=10, high=HOUR)
    detection_limit: float = _option(
        "float", 0.01, "Detection limit (mg/L)", "The least concentration that a sensor sees.", low=1e-12)
    injection_rate: float = _option(
        "float", 479167.0, "Injection rate (mg/min)", "Mass of contaminant that enters.", low=1e-6)
    event_nodes: str | tuple[str, ...] | None = _option(
        "nodes", None, "Event locations", "By default every node. " + _NODES)
    event_weights: str | None = _option(
        "values", None, "Event weights", "Relative likelihood of an event at each node. " + _VALUES,
        takes_table=True)
    events: int | None = _option(
        "int", None, "Sample of events", "Simulate only this many, spread over nodes and start times.", low=2)
    seed: int = _option("int", 0, "Random seed", "The same seed draws the same sample.", high=2**31 - 1)


@dataclass(frozen=True)
class Health:
    """How harm is counted. The defaults are those of the Battle of the Water Sensor Networks."""

    response_delay: int = _option(
        "duration", 0, "Response delay", "Harm goes on this long after detection.", high=30 * 24 * HOUR)
    population: str | None = _option(
        "values", None, "People at each node", "By default estimated from demand. " + _VALUES, takes_table=True)
    water_per_person: float = _option(
        "float", 300.0, "Demand per person (L/day)", "Turns demand into people.", low=1e-3)
    ingestion: float = _option("float", 2.0, "Water drunk (L/day)", "Per person.", low=1e-6)
    body_mass: float = _option("float", 70.0, "Body mass (kg)", "Of the average person.", low=1e-3)
    median_dose: float = _option(
        "float", 41.0, "Median dose (mg/kg)", "The dose that affects half of those who take it.", low=1e-12)
    probit_slope: float = _option(
        "float", 0.34, "Probit slope", "Steepness of the dose-response curve.", low=1e-3, high=20)
    hazard_limit: float = _option(
        "float", 0.3, "Hazard limit (mg/L)", "Water above this counts as contaminated.", low=1e-12)


@dataclass(frozen=True)
class Goal:
    """What the design should achieve."""

    sensors: int | None = _option(
        "int", None, "Number of sensors", "Existing ones included. With a budget or a target, the most.",
        low=1, high=10000)
    objective: str = _option(
        "choice", "balanced", "Objective",
        "coverage: events caught within the coverage time. network: well-connected nodes. balanced: the best "
        "compromise of those two. The others minimise time to detection, missed events, or harm.",
        choices=OBJECTIVES)
    statistic: Statistic = _option(
        "choice", "mean", "Statistic",
        "mean; worst: the worst event, or for coverage the worst start time; regret: for coverage, the "
        "largest shortfall against a start time's own best design; cvar: the mean of the worst events.",
        choices=get_args(Statistic))
    tail: float = _option("float", 0.05, "Tail of cvar", "Share of events in the tail.", low=1e-6, high=1)
    weight: float | None = _option(
        "float", None, "Weight of coverage", "Minimise W·F1 − (1−W)·F2 in place of the front.", high=1)
    target: float | None = _option(
        "float", None, "Target",
        "Find the fewest sensors, or with costs the cheapest, that reach this value of the objective.")
    limit: tuple[str, ...] = _option(
        "texts", (), "Limit on another objective", "A value that its mean must reach, as in time=600.")
    redundancy: int = _option(
        "int", 1, "Sensors per event", "An event counts as detected when this many have seen it.",
        low=1, high=100)


@dataclass(frozen=True)
class Sites:
    """Where sensors may go."""

    candidates: str | tuple[str, ...] | None = _option(
        "nodes", None, "Candidate sites", "By default every node. " + _NODES)
    forbidden: str | tuple[str, ...] | None = _option("nodes", None, "Forbidden sites", _NODES)
    existing: str | tuple[str, ...] | None = _option(
        "nodes", None, "Existing sensors", "They stay, and cost nothing. " + _NODES)
    costs: str | None = _option(
        "values", None, "Cost of each site", _VALUES + " A layer of points needs no ids.", takes_table=True)
    budget: float | None = _option("float", None, "Budget", "The most that new sensors may cost together.")
    min_spacing: float | None = _option(
        "float", None, "Least spacing (m)", "In a straight line between sensors.", high=1e7)
    zones: str | None = _option(
        "layer", None, "Zones", "Polygons. Fields min_sensors and max_sensors set limits zone by zone.")
    min_per_zone: int | None = _option("int", None, "Fewest sensors per zone", "In every polygon.")
    max_per_zone: int | None = _option("int", None, "Most sensors per zone", "In every polygon.")


@dataclass(frozen=True)
class Matching:
    """How points are matched to nodes."""

    max_distance: float = _option(
        "float", 50.0, "Greatest distance to a node (m)",
        "A candidate site further from any node is left out. Any other such point is an error.", high=1e7)


@dataclass(frozen=True)
class Solving:
    """The solver. With no time limit it runs until the optimum is proven."""

    solver: str = _option("text", "HiGHS", "Solver", "Any solver that PuLP can run, by its PuLP name.")
    time_limit: int | None = _option(
        "duration", None, "Time limit", "Stop optimising after this, with the best design and its gap.",
        **_DAYS)
    gap: float = _option(
        "float", 0.0, "Acceptable gap", "Stop once the design is proven within this share of the best.",
        high=1)


@dataclass(frozen=True)
class Trust:
    """What a model must be worth before sensors are placed in it."""

    allow_broken: bool = _option(
        "switch", False, "Allow a broken model",
        "Place sensors even if the model that was built from the layers is broken. The result says so.")


@dataclass(frozen=True)
class Computing:
    """Where the simulation runs. Nothing here changes a result."""

    threads: int | None = _option("int", None, "Threads", "By default one per core.", low=1, high=1024)
    cache: str | None = _option(
        "folder", None, "Folder for saved simulations",
        "A later run on the same network and events reuses them, and a stopped run resumes.")
    scheduler: str | None = _option("text", None, "Dask scheduler", "Address of a cluster to simulate on.")


@dataclass(frozen=True)
class Particulars:
    """Options that only one or two commands take."""

    at: tuple[str | tuple[str, ...], ...] = _option(
        "designs", (), "Sensors", "One design; repeat it for several. " + _NODES)
    against: str = _option(
        "choice", "likelihood", "Second objective", "Traded against the first.", choices=SINGLE_OBJECTIVES)
    weight_step: float = _option("float", 0.05, "Step of the weight", "From 0 to 1.", low=0.001, high=1)
    rounds: int = _option("int", 20000, "Search rounds", "Designs whose swaps are all tried.", low=1)
    node: str | None = _option("text", None, "Source node", "Where the contaminant enters.")
    start: int = _option("duration", 0, "Start", "Time from the beginning of the run.", high=365 * 24 * HOUR)
    node_map: str | None = _option(
        "file", None, "Node map", "TEVA-SPOT's table of node numbers and ids.", takes_table=True)
    scenarios: str | None = _option(
        "file", None, "Scenario table", "Chama's Scenario, Undetected Impact and, if any, Probability.",
        takes_table=True)
    undetected: float | None = _option("float", None, "Undetected impact", "Where the files give none.")
    addresses: str | None = _option(
        "layer", None, "Addresses",
        "Points or parcels with an address. Each site gets the nearest. By default the customers' own, if any.")
    design: str | None = _option("text", None, "Design", "The name of one in the study. By default the selected one.")
    basemap: str | None = _option(
        "folder", None, "Basemap pictures",
        "A folder of PNG or JPEG pictures with world files, to lay under the report's close-ups of the sites.")
    rename: str | None = _option("text", None, "New name", "For that design.")
    remove: str | None = _option("text", None, "Design to remove", "Its name.")
    measurements: str | None = _option(
        "layer", None, "Measurements",
        "Points, or a table with ids, that have a pressure, flow or level field, and perhaps a time.")


@dataclass(frozen=True)
class Outputs:
    """The files to write."""

    out: str | None = _option("output", None, "Result", "The file to write.", choices=(".gpkg",))
    report: str | None = _option("output", None, "Report", "A self-contained page.", choices=(".html",))
    picture: str | None = _option("output", None, "Map picture", "The map as an image.", choices=(".png",))
    chart: str | None = _option(
        "output", None, "Chart", "The designs as a chart; for a check, the tanks and pumps.", choices=(".png",))
    csv: str | None = _option("output", None, "Sensor list", "With coordinates.", choices=(".csv",))
    design_name: str | None = _option(
        "text", None, "Name of the design", "In the result, which keeps its earlier designs too.")

    @property
    def has_files(self) -> bool:
        return any((self.out, self.report, self.picture, self.chart, self.csv))
# fmt: on


@dataclass(frozen=True)
class Settings:
    """All options of one run, by group."""

    reading: Reading = field(default_factory=Reading)
    scenario: Scenario = field(default_factory=Scenario)
    health: Health = field(default_factory=Health)
    goal: Goal = field(default_factory=Goal)
    sites: Sites = field(default_factory=Sites)
    matching: Matching = field(default_factory=Matching)
    solving: Solving = field(default_factory=Solving)
    computing: Computing = field(default_factory=Computing)
    particulars: Particulars = field(default_factory=Particulars)
    outputs: Outputs = field(default_factory=Outputs)
    trust: Trust = field(default_factory=Trust)

    def flat(self) -> dict[str, Any]:
        """Every option's value, by name."""
        return {name: value for group in vars(self).values() for name, value in vars(group).items()}


GROUPS: dict[str, tuple[Option, ...]] = {
    name: tuple(replace(item.metadata["option"], name=item.name) for item in fields(group))
    for name, group in vars(Settings()).items()
}
OPTIONS = {option.name: option for group in GROUPS.values() for option in group}


def options_of(command: str) -> list[Option]:
    record = COMMANDS[command]
    options: list[Option] = []
    for name in record.takes:
        options += GROUPS[name] if name in GROUPS else [OPTIONS[name]]
    return [replace(option, choices=record.out_suffixes) if option.name == "out" else option for option in options]


def refuse_unknown(taker: str, given: Iterable[str], known: Collection[str]) -> None:
    unknown = sorted(name for name in given if name not in known)
    if unknown:
        raise InputError(f"{taker} has no option {', '.join(unknown)}. It takes: {', '.join(known)}.")


def settings_for(command: str, given: Mapping[str, Any]) -> Settings:
    """Check the options given to `command`. None means the default. Raises InputError."""
    known = {option.name: option for option in options_of(command)}
    refuse_unknown(command, given, known)
    values = {name: known[name].parse(value) for name, value in given.items() if value is not None}
    for name in COMMANDS[command].needs:
        if not values.get(name):
            raise InputError(f"{command} needs {known[name].flag} ({known[name].label.lower()}).")
    groups = {}
    for name, defaults in vars(Settings()).items():
        groups[name] = replace(defaults, **{key: values[key] for key in vars(defaults) if key in values})
    return Settings(**groups)


def objective_of(command: str, goal: Goal) -> str:
    """The objective that `goal` names, with `balanced` read as `command` reads it."""
    return COMMANDS[command].objective if goal.objective == "balanced" else goal.objective
