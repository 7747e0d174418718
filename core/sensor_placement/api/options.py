"""The options of each command, as keywords. None stands for the default.

`make reference` writes this file from the records. Do not edit it.
"""

from typing import Literal, Required, TypedDict

from ..arguments import Designs, Duration, FilePath, LayerSource, Nodes, Texts
from .objectives import ObjectiveName, SingleObjectiveName


class ReadingOptions(TypedDict, total=False):
    """How a network's files are read."""

    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"] | None
    """Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
    inches, and SI means m³/s with diameters in metres. Not needed for an imported model."""
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None
    """Unit of pipe diameters. Overrides the unit that the flow unit implies."""
    length_units: Literal["m", "ft"] | None
    """Unit of lengths and heights. Overrides the unit that the flow unit implies."""
    headloss: Literal["H-W", "D-W", "C-M"] | None
    """Meaning of roughness. Hazen-Williams (H-W, the default), Darcy-Weisbach (D-W) or Chezy-Manning (C-M)."""
    map: Texts | None
    """Field mapping. Names a field or gives a constant, as in reservoirs.head=TWL or pipes.roughness=120."""
    meaning: Texts | None
    """Meaning of a value. Says what a value in a field means, as in pipes.status:hors service=left out,
    valves.type:RED=PRV or pipes.material:fonte=cast iron. pipes.state=ignore passes over a whole field."""
    meanings: FilePath | None
    """Table of meanings. Has the columns layer, field, value and meaning. The panel exports one."""
    filter: Texts | None
    """Row filter. Keeps the features of a layer that meet a condition in SQL, as in pipes: owner = 'City'."""
    decimal_mark: Literal["point", "comma"] | None
    """Decimal mark in text. Settles numbers such as 1,250 and 1.250 that can be read two ways."""
    column: Texts | None
    """Columns of tables. Says which column to use where a table has several that fit, by its heading or its letter,
    as in costs.value=Price, candidates.node=B or customers.x=East."""
    encoding: str | None
    """Text encoding. Code page of text files that are not Unicode, such as cp1250."""
    crs: str | None
    """Coordinate system. For models and layers that state none, as in EPSG:3089."""
    snap_tolerance: float | None
    """Snapping tolerance (m). Pipe ends and nodes this close are joined. Default: 0.1."""
    tables: FilePath | None
    """Patterns, curves and controls from. A network GeoPackage or an .inp file."""
    customers: LayerSource | None
    """Customer points. Each one's demand goes to the nearer end of the nearest pipe. It may be a GeoDataFrame."""
    total_demand: float | None
    """Total demand. In the flow unit. Shared among customers, else among junction demands, else by pipe length."""
    large_users: LayerSource | None
    """Large users. Points with a demand field, or a table of junction and demand. They draw at a constant rate, on
    top of the total demand. It may be a GeoDataFrame."""
    trunk_diameter: float | None
    """Trunk mains from diameter. In the layers' unit of diameters. Pipes at least this wide get no customers and no
    demand by length."""
    pattern: FilePath | None
    """Daily demand pattern. A table of multipliers that divide one day evenly, from midnight or with their times on
    the clock."""
    materials: FilePath | None
    """Roughness by material. A table of material and roughness."""
    elevations: LayerSource | None
    """Elevation points. Nodes with no elevation take that of the nearest point. Outside QGIS this may also be a
    raster. It may be a GeoDataFrame."""


class ScenarioOptions(TypedDict, total=False):
    """The contamination events, and what counts as detecting one."""

    coverage_time: Duration | None
    """Coverage time. An event is covered if it is detected this soon. Default: 2h."""
    injection_duration: Duration | None
    """Injection duration. How long the contaminant enters. Default: 2h."""
    start_window: Duration | None
    """Start window. Events start within this first part of the run. Default: 24h."""
    start_step: Duration | None
    """Start step. Time between event starts. Default: 5min."""
    duration: Duration | None
    """Simulation duration. By default the model's own. For an impact, a run that ends within a day of the last start
    is lengthened to two days after it."""
    quality_step: Duration | None
    """Quality step. Time between sensor readings, and the transport step. Default: 5min."""
    detection_limit: float | None
    """Detection limit (mg/L). The least concentration that a sensor sees. Default: 0.01."""
    injection_rate: float | None
    """Injection rate (mg/min). Mass of contaminant that enters. Default: 479167."""
    event_nodes: Nodes | None
    """Event locations. By default every node. Give ids with commas, field:NAME, a table of ids or coordinates, or a
    point or polygon layer."""
    event_weights: FilePath | None
    """Event weights. Relative likelihood of an event at each node. Give field:NAME, or a table of node and value:
    CSV, Excel, OpenDocument or GeoPackage."""
    events: int | None
    """Sample of events. Simulate only this many, spread over nodes and start times."""
    seed: int | None
    """Random seed. The same seed draws the same sample. Default: 0."""


class HealthOptions(TypedDict, total=False):
    """How harm is counted. The defaults are those of the Battle of the Water Sensor Networks."""

    response_delay: Duration | None
    """Response delay. Harm goes on this long after detection. Default: 0h."""
    population: FilePath | None
    """People at each node. By default estimated from demand. Give field:NAME, or a table of node and value: CSV,
    Excel, OpenDocument or GeoPackage."""
    water_per_person: float | None
    """Demand per person (L/day). Turns demand into people. Default: 300."""
    ingestion: float | None
    """Water drunk (L/day). Per person. Default: 2."""
    body_mass: float | None
    """Body mass (kg). Of the average person. Default: 70."""
    median_dose: float | None
    """Median dose (mg/kg). The dose that affects half of those who take it. Default: 41."""
    probit_slope: float | None
    """Probit slope. Steepness of the dose-response curve. Default: 0.34."""
    hazard_limit: float | None
    """Hazard limit (mg/L). Water above this counts as contaminated. Default: 0.3."""


class GoalOptions(TypedDict, total=False):
    """What the design should achieve."""

    sensors: int | None
    """Number of sensors. Existing ones included. With a budget or a target, the most."""
    objective: ObjectiveName | None
    """Objective. coverage: events caught within the coverage time. network: well-connected nodes. balanced: the best
    compromise of those two. The others minimise time to detection, missed events, or harm. Default: balanced."""
    statistic: Literal["mean", "worst", "regret", "cvar"] | None
    """Statistic. mean; worst: the worst event, or for coverage the worst start time; regret: for coverage, the
    largest shortfall against a start time's own best design; cvar: the mean of the worst events. Default: mean."""
    tail: float | None
    """Tail of cvar. Share of events in the tail. Default: 0.05."""
    weight: float | None
    """Weight of coverage. Minimise W·F1 − (1−W)·F2 in place of the front."""
    target: float | None
    """Target. Find the fewest sensors, or with costs the cheapest, that reach this value of the objective."""
    limit: Texts | None
    """Limit on another objective. A value that its mean must reach, as in time=600."""
    redundancy: int | None
    """Sensors per event. An event counts as detected when this many have seen it. Default: 1."""


class SitesOptions(TypedDict, total=False):
    """Where sensors may go."""

    candidates: Nodes | None
    """Candidate sites. By default every node. Give ids with commas, field:NAME, a table of ids or coordinates, or a
    point or polygon layer."""
    forbidden: Nodes | None
    """Forbidden sites. Give ids with commas, field:NAME, a table of ids or coordinates, or a point or polygon
    layer."""
    existing: Nodes | None
    """Existing sensors. They stay, and cost nothing. Give ids with commas, field:NAME, a table of ids or
    coordinates, or a point or polygon layer."""
    costs: FilePath | None
    """Cost of each site. Give field:NAME, or a table of node and value: CSV, Excel, OpenDocument or GeoPackage. A
    layer of points needs no ids."""
    budget: float | None
    """Budget. The most that new sensors may cost together."""
    min_spacing: float | None
    """Least spacing (m). In a straight line between sensors."""
    zones: FilePath | None
    """Zones. Polygons. Fields min_sensors and max_sensors set limits zone by zone."""
    min_per_zone: int | None
    """Fewest sensors per zone. In every polygon."""
    max_per_zone: int | None
    """Most sensors per zone. In every polygon."""


class MatchingOptions(TypedDict, total=False):
    """How points are matched to nodes."""

    max_distance: float | None
    """Greatest distance to a node (m). A candidate site further from any node is left out. Any other such point is
    an error. Default: 50."""


class SolvingOptions(TypedDict, total=False):
    """The solver. With no time limit it runs until the optimum is proven."""

    solver: str | None
    """Solver. Any solver that PuLP can run, by its PuLP name. Default: HiGHS."""
    time_limit: Duration | None
    """Time limit. Stop optimising after this, with the best design and its gap."""
    gap: float | None
    """Acceptable gap. Stop once the design is proven within this share of the best. Default: 0."""


class ComputingOptions(TypedDict, total=False):
    """Where the simulation runs. Nothing here changes a result."""

    threads: int | None
    """Threads. By default one per core."""
    cache: FilePath | None
    """Folder for saved simulations. A later run on the same network and events reuses them, and a stopped run
    resumes."""
    scheduler: str | None
    """Dask scheduler. Address of a cluster to simulate on."""


class ParticularsOptions(TypedDict, total=False):
    """Options that only one or two commands take."""

    at: Designs | None
    """Sensors. A list of designs: [["A", "B"]] is one design of two sensors, and ["A", "B"] is two designs. Each is
    a list of ids, ids with commas, field:NAME, or the path of a CSV list or a layer."""
    against: SingleObjectiveName | None
    """Second objective. Traded against the first. Default: likelihood."""
    weight_step: float | None
    """Step of the weight. From 0 to 1. Default: 0.05."""
    rounds: int | None
    """Search rounds. Designs whose swaps are all tried. Default: 20000."""
    node: str | None
    """Source node. Where the contaminant enters."""
    start: Duration | None
    """Start. Time from the beginning of the run. Default: 0h."""
    node_map: FilePath | None
    """Node map. TEVA-SPOT's table of node numbers and ids."""
    scenarios: FilePath | None
    """Scenario table. Chama's Scenario, Undetected Impact and, if any, Probability."""
    undetected: float | None
    """Undetected impact. Where the files give none."""
    addresses: FilePath | None
    """Addresses. Points or parcels with an address. Each site gets the nearest. By default the customers' own, if
    any."""
    design: str | None
    """Design. The name of one in the study. By default the selected one."""
    basemap: FilePath | None
    """Basemap pictures. A folder of PNG or JPEG pictures with world files, to lay under the report's close-ups of
    the sites."""
    rename: str | None
    """New name. For that design."""
    remove: str | None
    """Design to remove. Its name."""
    measurements: FilePath | None
    """Measurements. Points, or a table with ids, that have a pressure, flow or level field, and perhaps a time."""


class OutputsOptions(TypedDict, total=False):
    """The files to write."""

    out: FilePath | None
    """Result. The file to write."""
    report: FilePath | None
    """Report. A self-contained page."""
    picture: FilePath | None
    """Map picture. The map as an image."""
    chart: FilePath | None
    """Chart. The designs as a chart; for a check, the tanks and pumps."""
    csv: FilePath | None
    """Sensor list. With coordinates."""
    design_name: str | None
    """Name of the design. In the result, which keeps its earlier designs too."""


class TrustOptions(TypedDict, total=False):
    """What a model must be worth before sensors are placed in it."""

    allow_broken: bool | None
    """Allow a broken model. Place sensors even if the model that was built from the layers is broken. The result
    says so."""


class PlaceOptions(
    GoalOptions,
    HealthOptions,
    SitesOptions,
    SolvingOptions,
    TrustOptions,
    OutputsOptions,
    ScenarioOptions,
    ReadingOptions,
    MatchingOptions,
    ComputingOptions,
    total=False,
):
    """The options of `place`."""

    addresses: FilePath | None
    """Addresses. Points or parcels with an address. Each site gets the nearest. By default the customers' own, if
    any."""


class EvaluateOptions(
    HealthOptions, OutputsOptions, ScenarioOptions, ReadingOptions, MatchingOptions, ComputingOptions, total=False
):
    """The options of `evaluate`."""

    at: Required[Designs]
    """Sensors. A list of designs: [["A", "B"]] is one design of two sensors, and ["A", "B"] is two designs. Each is
    a list of ids, ids with commas, field:NAME, or the path of a CSV list or a layer."""
    addresses: FilePath | None
    """Addresses. Points or parcels with an address. Each site gets the nearest. By default the customers' own, if
    any."""


class MetricsOptions(ReadingOptions, total=False):
    """The options of `network_metrics`."""

    threads: int | None
    """Threads. By default one per core."""
    out: FilePath | None
    """Result. The file to write."""


class ConvertOptions(ReadingOptions, total=False):
    """The options of `convert`."""

    out: Required[FilePath]
    """Result. The file to write."""


class BuildOptions(ReadingOptions, total=False):
    """The options of `build`."""

    out: Required[FilePath]
    """Result. The file to write."""


class CheckOptions(ReadingOptions, MatchingOptions, total=False):
    """The options of `check`."""

    measurements: FilePath | None
    """Measurements. Points, or a table with ids, that have a pressure, flow or level field, and perhaps a time."""
    duration: Duration | None
    """Simulation duration. By default the model's own. For an impact, a run that ends within a day of the last start
    is lengthened to two days after it."""
    water_per_person: float | None
    """Demand per person (L/day). Turns demand into people. Default: 300."""
    out: FilePath | None
    """Result. The file to write."""
    chart: FilePath | None
    """Chart. The designs as a chart; for a check, the tanks and pumps."""


class VerifyOptions(ScenarioOptions, ReadingOptions, MatchingOptions, total=False):
    """The options of `verify`."""


class SolveOptions(SolvingOptions, total=False):
    """The options of `solve`."""

    sensors: int | None
    """Number of sensors. Existing ones included. With a budget or a target, the most."""
    node_map: FilePath | None
    """Node map. TEVA-SPOT's table of node numbers and ids."""
    scenarios: FilePath | None
    """Scenario table. Chama's Scenario, Undetected Impact and, if any, Probability."""
    undetected: float | None
    """Undetected impact. Where the files give none."""
    statistic: Literal["mean", "worst", "regret", "cvar"] | None
    """Statistic. mean; worst: the worst event, or for coverage the worst start time; regret: for coverage, the
    largest shortfall against a start time's own best design; cvar: the mean of the worst events. Default: mean."""
    tail: float | None
    """Tail of cvar. Share of events in the tail. Default: 0.05."""
    target: float | None
    """Target. Find the fewest sensors, or with costs the cheapest, that reach this value of the objective."""
    limit: Texts | None
    """Limit on another objective. A value that its mean must reach, as in time=600."""
    redundancy: int | None
    """Sensors per event. An event counts as detected when this many have seen it. Default: 1."""
    candidates: Nodes | None
    """Candidate sites. By default every node. Give ids with commas, field:NAME, a table of ids or coordinates, or a
    point or polygon layer."""
    forbidden: Nodes | None
    """Forbidden sites. Give ids with commas, field:NAME, a table of ids or coordinates, or a point or polygon
    layer."""
    existing: Nodes | None
    """Existing sensors. They stay, and cost nothing. Give ids with commas, field:NAME, a table of ids or
    coordinates, or a point or polygon layer."""
    costs: FilePath | None
    """Cost of each site. Give field:NAME, or a table of node and value: CSV, Excel, OpenDocument or GeoPackage. A
    layer of points needs no ids."""
    budget: float | None
    """Budget. The most that new sensors may cost together."""
    encoding: str | None
    """Text encoding. Code page of text files that are not Unicode, such as cp1250."""
    decimal_mark: Literal["point", "comma"] | None
    """Decimal mark in text. Settles numbers such as 1,250 and 1.250 that can be read two ways."""
    column: Texts | None
    """Columns of tables. Says which column to use where a table has several that fit, by its heading or its letter,
    as in costs.value=Price, candidates.node=B or customers.x=East."""


class BaselinesOptions(
    SolvingOptions,
    TrustOptions,
    OutputsOptions,
    ScenarioOptions,
    ReadingOptions,
    MatchingOptions,
    ComputingOptions,
    total=False,
):
    """The options of `baselines`."""

    sensors: Required[int]
    """Number of sensors. Existing ones included. With a budget or a target, the most."""
    addresses: FilePath | None
    """Addresses. Points or parcels with an address. Each site gets the nearest. By default the customers' own, if
    any."""


class SweepOptions(
    SitesOptions,
    SolvingOptions,
    TrustOptions,
    OutputsOptions,
    ScenarioOptions,
    ReadingOptions,
    MatchingOptions,
    ComputingOptions,
    total=False,
):
    """The options of `sweep`."""

    sensors: Required[int]
    """Number of sensors. Existing ones included. With a budget or a target, the most."""
    weight_step: float | None
    """Step of the weight. From 0 to 1. Default: 0.05."""
    addresses: FilePath | None
    """Addresses. Points or parcels with an address. Each site gets the nearest. By default the customers' own, if
    any."""


class CurveOptions(
    HealthOptions,
    SitesOptions,
    SolvingOptions,
    TrustOptions,
    OutputsOptions,
    ScenarioOptions,
    ReadingOptions,
    MatchingOptions,
    ComputingOptions,
    total=False,
):
    """The options of `curve`."""

    sensors: Required[int]
    """Number of sensors. Existing ones included. With a budget or a target, the most."""
    objective: ObjectiveName | None
    """Objective. coverage: events caught within the coverage time. network: well-connected nodes. balanced: the best
    compromise of those two. The others minimise time to detection, missed events, or harm. Default: balanced."""
    statistic: Literal["mean", "worst", "regret", "cvar"] | None
    """Statistic. mean; worst: the worst event, or for coverage the worst start time; regret: for coverage, the
    largest shortfall against a start time's own best design; cvar: the mean of the worst events. Default: mean."""
    tail: float | None
    """Tail of cvar. Share of events in the tail. Default: 0.05."""
    limit: Texts | None
    """Limit on another objective. A value that its mean must reach, as in time=600."""
    redundancy: int | None
    """Sensors per event. An event counts as detected when this many have seen it. Default: 1."""
    addresses: FilePath | None
    """Addresses. Points or parcels with an address. Each site gets the nearest. By default the customers' own, if
    any."""


class FrontOptions(
    HealthOptions,
    SitesOptions,
    SolvingOptions,
    TrustOptions,
    OutputsOptions,
    ScenarioOptions,
    ReadingOptions,
    MatchingOptions,
    ComputingOptions,
    total=False,
):
    """The options of `front`."""

    sensors: int | None
    """Number of sensors. Existing ones included. With a budget or a target, the most."""
    objective: ObjectiveName | None
    """Objective. coverage: events caught within the coverage time. network: well-connected nodes. balanced: the best
    compromise of those two. The others minimise time to detection, missed events, or harm. Default: balanced."""
    against: SingleObjectiveName | None
    """Second objective. Traded against the first. Default: likelihood."""
    limit: Texts | None
    """Limit on another objective. A value that its mean must reach, as in time=600."""
    redundancy: int | None
    """Sensors per event. An event counts as detected when this many have seen it. Default: 1."""
    addresses: FilePath | None
    """Addresses. Points or parcels with an address. Each site gets the nearest. By default the customers' own, if
    any."""


class SearchOptions(
    HealthOptions,
    SitesOptions,
    SolvingOptions,
    TrustOptions,
    OutputsOptions,
    ScenarioOptions,
    ReadingOptions,
    MatchingOptions,
    ComputingOptions,
    total=False,
):
    """The options of `search`."""

    sensors: Required[int]
    """Number of sensors. Existing ones included. With a budget or a target, the most."""
    rounds: int | None
    """Search rounds. Designs whose swaps are all tried. Default: 20000."""
    addresses: FilePath | None
    """Addresses. Points or parcels with an address. Each site gets the nearest. By default the customers' own, if
    any."""


class ExportOptions(HealthOptions, ScenarioOptions, ReadingOptions, MatchingOptions, ComputingOptions, total=False):
    """The options of `export`."""

    objective: ObjectiveName | None
    """Objective. coverage: events caught within the coverage time. network: well-connected nodes. balanced: the best
    compromise of those two. The others minimise time to detection, missed events, or harm. Default: balanced."""
    out: Required[FilePath]
    """Result. The file to write."""


class PlumeOptions(ScenarioOptions, ReadingOptions, MatchingOptions, total=False):
    """The options of `plume`."""

    node: Required[str]
    """Source node. Where the contaminant enters."""
    start: Duration | None
    """Start. Time from the beginning of the run. Default: 0h."""
    at: Designs | None
    """Sensors. A list of designs: [["A", "B"]] is one design of two sensors, and ["A", "B"] is two designs. Each is
    a list of ids, ids with commas, field:NAME, or the path of a CSV list or a layer."""
    out: FilePath | None
    """Result. The file to write."""


class ReportOptions(TypedDict, total=False):
    """The options of `report`."""

    design: str | None
    """Design. The name of one in the study. By default the selected one."""
    basemap: FilePath | None
    """Basemap pictures. A folder of PNG or JPEG pictures with world files, to lay under the report's close-ups of
    the sites."""
    report: FilePath | None
    """Report. A self-contained page."""
    picture: FilePath | None
    """Map picture. The map as an image."""
    chart: FilePath | None
    """Chart. The designs as a chart; for a check, the tanks and pumps."""
    csv: FilePath | None
    """Sensor list. With coordinates."""


class DesignsOptions(TypedDict, total=False):
    """The options of `designs`."""

    design: str | None
    """Design. The name of one in the study. By default the selected one."""
    rename: str | None
    """New name. For that design."""
    remove: str | None
    """Design to remove. Its name."""


class AnyOptions(
    ReadingOptions,
    ScenarioOptions,
    HealthOptions,
    GoalOptions,
    SitesOptions,
    MatchingOptions,
    SolvingOptions,
    ComputingOptions,
    ParticularsOptions,
    OutputsOptions,
    TrustOptions,
    total=False,
):
    """The options of all commands."""
