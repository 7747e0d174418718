"""Each command as a function.

`make reference` writes this file from the records. Do not edit it.
"""

from collections.abc import Mapping
from typing import Any, Literal, Unpack, overload

from ..arguments import Designs, Duration, FilePath, LayerSource, NetworkSource, Nodes, Texts
from ..journal import Listener
from . import options as takes
from . import results
from .calling import call, call_with, call_with_layers, checked
from .objectives import ObjectiveName, SingleObjectiveName

__all__ = [
    "baselines",
    "build",
    "check",
    "convert",
    "curve",
    "designs",
    "evaluate",
    "export",
    "front",
    "network_metrics",
    "place",
    "plume",
    "report",
    "run",
    "search",
    "solve",
    "sweep",
    "verify",
]


@checked
def place(
    network: NetworkSource,
    *,
    sensors: int | None = None,
    objective: ObjectiveName | None = None,
    statistic: Literal["mean", "worst", "regret", "cvar"] | None = None,
    tail: float | None = None,
    weight: float | None = None,
    target: float | None = None,
    limit: Texts | None = None,
    redundancy: int | None = None,
    response_delay: Duration | None = None,
    population: FilePath | None = None,
    water_per_person: float | None = None,
    ingestion: float | None = None,
    body_mass: float | None = None,
    median_dose: float | None = None,
    probit_slope: float | None = None,
    hazard_limit: float | None = None,
    candidates: Nodes | None = None,
    forbidden: Nodes | None = None,
    existing: Nodes | None = None,
    costs: FilePath | None = None,
    budget: float | None = None,
    min_spacing: float | None = None,
    zones: FilePath | None = None,
    min_per_zone: int | None = None,
    max_per_zone: int | None = None,
    solver: str | None = None,
    time_limit: Duration | None = None,
    gap: float | None = None,
    allow_broken: bool | None = None,
    addresses: FilePath | None = None,
    out: FilePath | None = None,
    report: FilePath | None = None,
    picture: FilePath | None = None,
    chart: FilePath | None = None,
    csv: FilePath | None = None,
    design_name: str | None = None,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    threads: int | None = None,
    cache: FilePath | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> results.PlaceResult:
    """Choose the best sensor locations, and map what each one covers.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    sensors
        Number of sensors. Existing ones included. With a budget or a target, the most.
    objective
        Objective. coverage: events caught within the coverage time. network: well-connected nodes. balanced: the
        best compromise of those two. The others minimise time to detection, missed events, or harm. Default:
        balanced.
    out
        Result. The file to write.
    report
        Report. A self-contained page.
    picture
        Map picture. The map as an image.
    chart
        Chart. The designs as a chart; for a check, the tanks and pumps.
    csv
        Sensor list. With coordinates.
    coverage_time
        Coverage time. An event is covered if it is detected this soon. Default: 2h.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    statistic, tail, weight, target, limit, redundancy, response_delay, population, water_per_person, ingestion,
    body_mass, median_dose, probit_slope, hazard_limit, candidates, forbidden, existing, costs, budget, min_spacing,
    zones, min_per_zone, max_per_zone, solver, time_limit, gap, allow_broken, addresses, design_name,
    injection_duration, start_window, start_step, duration, quality_step, detection_limit, injection_rate,
    event_nodes, event_weights, events, seed, diameter_units, length_units, headloss, map, meaning, meanings, filter,
    decimal_mark, column, encoding, crs, snap_tolerance, tables, customers, total_demand, large_users,
    trunk_diameter, pattern, materials, elevations, max_distance, threads, cache, scheduler
        As `sensor_placement.api.options.PlaceOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    PlaceResult
        A dict. `sensor_placement.api.results.PlaceResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.PlaceResult = call_with("place", "network", locals())
    return result


@checked
def evaluate(
    network: NetworkSource,
    *,
    at: Designs,
    response_delay: Duration | None = None,
    population: FilePath | None = None,
    water_per_person: float | None = None,
    ingestion: float | None = None,
    body_mass: float | None = None,
    median_dose: float | None = None,
    probit_slope: float | None = None,
    hazard_limit: float | None = None,
    addresses: FilePath | None = None,
    out: FilePath | None = None,
    report: FilePath | None = None,
    picture: FilePath | None = None,
    chart: FilePath | None = None,
    csv: FilePath | None = None,
    design_name: str | None = None,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    threads: int | None = None,
    cache: FilePath | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> results.EvaluateResult:
    """Score given designs, such as the sensors that are in place today.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    at
        Sensors. A list of designs: [["A", "B"]] is one design of two sensors, and ["A", "B"] is two designs. Each is
        a list of ids, ids with commas, field:NAME, or the path of a CSV list or a layer.
    out
        Result. The file to write.
    report
        Report. A self-contained page.
    picture
        Map picture. The map as an image.
    chart
        Chart. The designs as a chart; for a check, the tanks and pumps.
    csv
        Sensor list. With coordinates.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    response_delay, population, water_per_person, ingestion, body_mass, median_dose, probit_slope, hazard_limit,
    addresses, design_name, coverage_time, injection_duration, start_window, start_step, duration, quality_step,
    detection_limit, injection_rate, event_nodes, event_weights, events, seed, diameter_units, length_units,
    headloss, map, meaning, meanings, filter, decimal_mark, column, encoding, crs, snap_tolerance, tables, customers,
    total_demand, large_users, trunk_diameter, pattern, materials, elevations, max_distance, threads, cache,
    scheduler
        As `sensor_placement.api.options.EvaluateOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    EvaluateResult
        A dict. `sensor_placement.api.results.EvaluateResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.EvaluateResult = call_with("evaluate", "network", locals())
    return result


@checked
def network_metrics(
    network: NetworkSource,
    *,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    threads: int | None = None,
    out: FilePath | None = None,
    progress: Listener | None = None,
) -> results.MetricsResult:
    """Complex-network metrics of the whole and of each node.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    out
        Result. The file to write.
    diameter_units, length_units, headloss, map, meaning, meanings, filter, decimal_mark, column, encoding, crs,
    snap_tolerance, tables, customers, total_demand, large_users, trunk_diameter, pattern, materials, elevations,
    threads
        As `sensor_placement.api.options.MetricsOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    MetricsResult
        A dict. `sensor_placement.api.results.MetricsResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.MetricsResult = call_with("metrics", "network", locals())
    return result


@checked
def convert(
    network: NetworkSource,
    *,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    out: FilePath,
    progress: Listener | None = None,
) -> results.ConvertResult:
    """Turn a model into layers (.gpkg), or layers into an EPANET model (.inp) or a WNTR network (.json).

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    crs
        Coordinate system. For models and layers that state none, as in EPSG:3089.
    out
        Result. The file to write.
    flow_units, diameter_units, length_units, headloss, map, meaning, meanings, filter, decimal_mark, column,
    encoding, snap_tolerance, tables, customers, total_demand, large_users, trunk_diameter, pattern, materials,
    elevations
        As `sensor_placement.api.options.ConvertOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    ConvertResult
        A dict. `sensor_placement.api.results.ConvertResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.ConvertResult = call_with("convert", "network", locals())
    return result


@checked
def build(
    *,
    pipes: LayerSource | None = None,
    junctions: LayerSource | None = None,
    reservoirs: LayerSource | None = None,
    tanks: LayerSource | None = None,
    pumps: LayerSource | None = None,
    valves: LayerSource | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    out: FilePath,
    progress: Listener | None = None,
) -> results.BuildResult:
    """Turn raw layers into a checked model, and map every problem found.

    Parameters
    ----------
    pipes, junctions, reservoirs, tanks, pumps, valves
        Each a GeoDataFrame, a file, or FILE|layername=NAME. Pipes are required.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    map
        Field mapping. Names a field or gives a constant, as in reservoirs.head=TWL or pipes.roughness=120.
    snap_tolerance
        Snapping tolerance (m). Pipe ends and nodes this close are joined. Default: 0.1.
    customers
        Customer points. Each one's demand goes to the nearer end of the nearest pipe. It may be a GeoDataFrame.
    total_demand
        Total demand. In the flow unit. Shared among customers, else among junction demands, else by pipe length.
    large_users
        Large users. Points with a demand field, or a table of junction and demand. They draw at a constant rate, on
        top of the total demand. It may be a GeoDataFrame.
    trunk_diameter
        Trunk mains from diameter. In the layers' unit of diameters. Pipes at least this wide get no customers and no
        demand by length.
    out
        Result. The file to write.
    diameter_units, length_units, headloss, meaning, meanings, filter, decimal_mark, column, encoding, crs, tables,
    pattern, materials, elevations
        As `sensor_placement.api.options.BuildOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    BuildResult
        A dict. `sensor_placement.api.results.BuildResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.BuildResult = call_with_layers("build", locals())
    return result


@checked
def check(
    network: NetworkSource,
    *,
    measurements: FilePath | None = None,
    duration: Duration | None = None,
    water_per_person: float | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    out: FilePath | None = None,
    chart: FilePath | None = None,
    progress: Listener | None = None,
) -> results.CheckResult:
    """Map the pressures, flows and water age, and say whether a placement on them can be trusted.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    measurements
        Measurements. Points, or a table with ids, that have a pressure, flow or level field, and perhaps a time.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    snap_tolerance
        Snapping tolerance (m). Pipe ends and nodes this close are joined. Default: 0.1.
    customers
        Customer points. Each one's demand goes to the nearer end of the nearest pipe. It may be a GeoDataFrame.
    total_demand
        Total demand. In the flow unit. Shared among customers, else among junction demands, else by pipe length.
    out
        Result. The file to write.
    chart
        Chart. The designs as a chart; for a check, the tanks and pumps.
    duration, water_per_person, diameter_units, length_units, headloss, map, meaning, meanings, filter, decimal_mark,
    column, encoding, crs, tables, large_users, trunk_diameter, pattern, materials, elevations, max_distance
        As `sensor_placement.api.options.CheckOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    CheckResult
        A dict. `sensor_placement.api.results.CheckResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.CheckResult = call_with("check", "network", locals())
    return result


@checked
def verify(
    network: NetworkSource,
    *,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    progress: Listener | None = None,
) -> results.VerifyResult:
    """Rerun sampled events in EPANET's own quality solver and report the agreement.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    events
        Sample of events. Simulate only this many, spread over nodes and start times.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    coverage_time, injection_duration, start_window, start_step, duration, quality_step, detection_limit,
    injection_rate, event_nodes, event_weights, seed, diameter_units, length_units, headloss, map, meaning, meanings,
    filter, decimal_mark, column, encoding, crs, snap_tolerance, tables, customers, total_demand, large_users,
    trunk_diameter, pattern, materials, elevations, max_distance
        As `sensor_placement.api.options.VerifyOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    VerifyResult
        A dict. `sensor_placement.api.results.VerifyResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.VerifyResult = call_with("verify", "network", locals())
    return result


@checked
def solve(
    impacts: FilePath,
    *,
    sensors: int | None = None,
    node_map: FilePath | None = None,
    scenarios: FilePath | None = None,
    undetected: float | None = None,
    statistic: Literal["mean", "worst", "regret", "cvar"] | None = None,
    tail: float | None = None,
    target: float | None = None,
    limit: Texts | None = None,
    redundancy: int | None = None,
    candidates: Nodes | None = None,
    forbidden: Nodes | None = None,
    existing: Nodes | None = None,
    costs: FilePath | None = None,
    budget: float | None = None,
    solver: str | None = None,
    time_limit: Duration | None = None,
    gap: float | None = None,
    encoding: str | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    progress: Listener | None = None,
) -> results.SolveResult:
    """Choose sensors for a TEVA-SPOT impact file or a Chama table.

    Parameters
    ----------
    impacts
        A TEVA-SPOT impact file, or a CSV table of Scenario, Sensor and Impact.
    sensors
        Number of sensors. Existing ones included. With a budget or a target, the most.
    node_map
        Node map. TEVA-SPOT's table of node numbers and ids.
    statistic
        Statistic. mean; worst: the worst event, or for coverage the worst start time; regret: for coverage, the
        largest shortfall against a start time's own best design; cvar: the mean of the worst events. Default: mean.
    scenarios, undetected, tail, target, limit, redundancy, candidates, forbidden, existing, costs, budget, solver,
    time_limit, gap, encoding, decimal_mark, column
        As `sensor_placement.api.options.SolveOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    SolveResult
        A dict. `sensor_placement.api.results.SolveResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.SolveResult = call_with("solve", "impacts", locals())
    return result


@checked
def baselines(
    network: NetworkSource,
    *,
    sensors: int,
    solver: str | None = None,
    time_limit: Duration | None = None,
    gap: float | None = None,
    allow_broken: bool | None = None,
    addresses: FilePath | None = None,
    out: FilePath | None = None,
    report: FilePath | None = None,
    picture: FilePath | None = None,
    chart: FilePath | None = None,
    csv: FilePath | None = None,
    design_name: str | None = None,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    threads: int | None = None,
    cache: FilePath | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> results.BaselinesResult:
    """Score the most central nodes beside the optimal designs.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    sensors
        Number of sensors. Existing ones included. With a budget or a target, the most.
    out
        Result. The file to write.
    report
        Report. A self-contained page.
    picture
        Map picture. The map as an image.
    chart
        Chart. The designs as a chart; for a check, the tanks and pumps.
    csv
        Sensor list. With coordinates.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    solver, time_limit, gap, allow_broken, addresses, design_name, coverage_time, injection_duration, start_window,
    start_step, duration, quality_step, detection_limit, injection_rate, event_nodes, event_weights, events, seed,
    diameter_units, length_units, headloss, map, meaning, meanings, filter, decimal_mark, column, encoding, crs,
    snap_tolerance, tables, customers, total_demand, large_users, trunk_diameter, pattern, materials, elevations,
    max_distance, threads, cache, scheduler
        As `sensor_placement.api.options.BaselinesOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    BaselinesResult
        A dict. `sensor_placement.api.results.BaselinesResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.BaselinesResult = call_with("baselines", "network", locals())
    return result


@checked
def sweep(
    network: NetworkSource,
    *,
    sensors: int,
    weight_step: float | None = None,
    candidates: Nodes | None = None,
    forbidden: Nodes | None = None,
    existing: Nodes | None = None,
    costs: FilePath | None = None,
    budget: float | None = None,
    min_spacing: float | None = None,
    zones: FilePath | None = None,
    min_per_zone: int | None = None,
    max_per_zone: int | None = None,
    solver: str | None = None,
    time_limit: Duration | None = None,
    gap: float | None = None,
    allow_broken: bool | None = None,
    addresses: FilePath | None = None,
    out: FilePath | None = None,
    report: FilePath | None = None,
    picture: FilePath | None = None,
    chart: FilePath | None = None,
    csv: FilePath | None = None,
    design_name: str | None = None,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    threads: int | None = None,
    cache: FilePath | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> results.SweepResult:
    """Solve the paper's weighted sum for each weight, beside the exact front.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    sensors
        Number of sensors. Existing ones included. With a budget or a target, the most.
    out
        Result. The file to write.
    report
        Report. A self-contained page.
    picture
        Map picture. The map as an image.
    chart
        Chart. The designs as a chart; for a check, the tanks and pumps.
    csv
        Sensor list. With coordinates.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    weight_step, candidates, forbidden, existing, costs, budget, min_spacing, zones, min_per_zone, max_per_zone,
    solver, time_limit, gap, allow_broken, addresses, design_name, coverage_time, injection_duration, start_window,
    start_step, duration, quality_step, detection_limit, injection_rate, event_nodes, event_weights, events, seed,
    diameter_units, length_units, headloss, map, meaning, meanings, filter, decimal_mark, column, encoding, crs,
    snap_tolerance, tables, customers, total_demand, large_users, trunk_diameter, pattern, materials, elevations,
    max_distance, threads, cache, scheduler
        As `sensor_placement.api.options.SweepOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    SweepResult
        A dict. `sensor_placement.api.results.SweepResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.SweepResult = call_with("sweep", "network", locals())
    return result


@checked
def curve(
    network: NetworkSource,
    *,
    sensors: int,
    objective: ObjectiveName | None = None,
    statistic: Literal["mean", "worst", "regret", "cvar"] | None = None,
    tail: float | None = None,
    limit: Texts | None = None,
    redundancy: int | None = None,
    response_delay: Duration | None = None,
    population: FilePath | None = None,
    water_per_person: float | None = None,
    ingestion: float | None = None,
    body_mass: float | None = None,
    median_dose: float | None = None,
    probit_slope: float | None = None,
    hazard_limit: float | None = None,
    candidates: Nodes | None = None,
    forbidden: Nodes | None = None,
    existing: Nodes | None = None,
    costs: FilePath | None = None,
    budget: float | None = None,
    min_spacing: float | None = None,
    zones: FilePath | None = None,
    min_per_zone: int | None = None,
    max_per_zone: int | None = None,
    solver: str | None = None,
    time_limit: Duration | None = None,
    gap: float | None = None,
    allow_broken: bool | None = None,
    addresses: FilePath | None = None,
    out: FilePath | None = None,
    report: FilePath | None = None,
    picture: FilePath | None = None,
    chart: FilePath | None = None,
    csv: FilePath | None = None,
    design_name: str | None = None,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    threads: int | None = None,
    cache: FilePath | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> results.CurveResult:
    """The best value for each number of sensors, from one simulation.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    sensors
        Number of sensors. Existing ones included. With a budget or a target, the most.
    objective
        Objective. coverage: events caught within the coverage time. network: well-connected nodes. balanced: the
        best compromise of those two. The others minimise time to detection, missed events, or harm. Default:
        balanced.
    out
        Result. The file to write.
    report
        Report. A self-contained page.
    picture
        Map picture. The map as an image.
    chart
        Chart. The designs as a chart; for a check, the tanks and pumps.
    csv
        Sensor list. With coordinates.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    statistic, tail, limit, redundancy, response_delay, population, water_per_person, ingestion, body_mass,
    median_dose, probit_slope, hazard_limit, candidates, forbidden, existing, costs, budget, min_spacing, zones,
    min_per_zone, max_per_zone, solver, time_limit, gap, allow_broken, addresses, design_name, coverage_time,
    injection_duration, start_window, start_step, duration, quality_step, detection_limit, injection_rate,
    event_nodes, event_weights, events, seed, diameter_units, length_units, headloss, map, meaning, meanings, filter,
    decimal_mark, column, encoding, crs, snap_tolerance, tables, customers, total_demand, large_users,
    trunk_diameter, pattern, materials, elevations, max_distance, threads, cache, scheduler
        As `sensor_placement.api.options.CurveOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    CurveResult
        A dict. `sensor_placement.api.results.CurveResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.CurveResult = call_with("curve", "network", locals())
    return result


@checked
def front(
    network: NetworkSource,
    *,
    sensors: int | None = None,
    objective: ObjectiveName | None = None,
    against: SingleObjectiveName | None = None,
    limit: Texts | None = None,
    redundancy: int | None = None,
    response_delay: Duration | None = None,
    population: FilePath | None = None,
    water_per_person: float | None = None,
    ingestion: float | None = None,
    body_mass: float | None = None,
    median_dose: float | None = None,
    probit_slope: float | None = None,
    hazard_limit: float | None = None,
    candidates: Nodes | None = None,
    forbidden: Nodes | None = None,
    existing: Nodes | None = None,
    costs: FilePath | None = None,
    budget: float | None = None,
    min_spacing: float | None = None,
    zones: FilePath | None = None,
    min_per_zone: int | None = None,
    max_per_zone: int | None = None,
    solver: str | None = None,
    time_limit: Duration | None = None,
    gap: float | None = None,
    allow_broken: bool | None = None,
    addresses: FilePath | None = None,
    out: FilePath | None = None,
    report: FilePath | None = None,
    picture: FilePath | None = None,
    chart: FilePath | None = None,
    csv: FilePath | None = None,
    design_name: str | None = None,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    threads: int | None = None,
    cache: FilePath | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> results.FrontResult:
    """The proven front between two objectives.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    sensors
        Number of sensors. Existing ones included. With a budget or a target, the most.
    objective
        Objective. coverage: events caught within the coverage time. network: well-connected nodes. balanced: the
        best compromise of those two. The others minimise time to detection, missed events, or harm. Default:
        balanced.
    against
        Second objective. Traded against the first. Default: likelihood.
    out
        Result. The file to write.
    report
        Report. A self-contained page.
    picture
        Map picture. The map as an image.
    chart
        Chart. The designs as a chart; for a check, the tanks and pumps.
    csv
        Sensor list. With coordinates.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    limit, redundancy, response_delay, population, water_per_person, ingestion, body_mass, median_dose, probit_slope,
    hazard_limit, candidates, forbidden, existing, costs, budget, min_spacing, zones, min_per_zone, max_per_zone,
    solver, time_limit, gap, allow_broken, addresses, design_name, coverage_time, injection_duration, start_window,
    start_step, duration, quality_step, detection_limit, injection_rate, event_nodes, event_weights, events, seed,
    diameter_units, length_units, headloss, map, meaning, meanings, filter, decimal_mark, column, encoding, crs,
    snap_tolerance, tables, customers, total_demand, large_users, trunk_diameter, pattern, materials, elevations,
    max_distance, threads, cache, scheduler
        As `sensor_placement.api.options.FrontOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    FrontResult
        A dict. `sensor_placement.api.results.FrontResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.FrontResult = call_with("front", "network", locals())
    return result


@checked
def search(
    network: NetworkSource,
    *,
    sensors: int,
    rounds: int | None = None,
    response_delay: Duration | None = None,
    population: FilePath | None = None,
    water_per_person: float | None = None,
    ingestion: float | None = None,
    body_mass: float | None = None,
    median_dose: float | None = None,
    probit_slope: float | None = None,
    hazard_limit: float | None = None,
    candidates: Nodes | None = None,
    forbidden: Nodes | None = None,
    existing: Nodes | None = None,
    costs: FilePath | None = None,
    budget: float | None = None,
    min_spacing: float | None = None,
    zones: FilePath | None = None,
    min_per_zone: int | None = None,
    max_per_zone: int | None = None,
    solver: str | None = None,
    time_limit: Duration | None = None,
    gap: float | None = None,
    allow_broken: bool | None = None,
    addresses: FilePath | None = None,
    out: FilePath | None = None,
    report: FilePath | None = None,
    picture: FilePath | None = None,
    chart: FilePath | None = None,
    csv: FilePath | None = None,
    design_name: str | None = None,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    threads: int | None = None,
    cache: FilePath | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> results.SearchResult:
    """A searched, unproven front over time, people, volume and likelihood.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    sensors
        Number of sensors. Existing ones included. With a budget or a target, the most.
    out
        Result. The file to write.
    report
        Report. A self-contained page.
    picture
        Map picture. The map as an image.
    chart
        Chart. The designs as a chart; for a check, the tanks and pumps.
    csv
        Sensor list. With coordinates.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    rounds, response_delay, population, water_per_person, ingestion, body_mass, median_dose, probit_slope,
    hazard_limit, candidates, forbidden, existing, costs, budget, min_spacing, zones, min_per_zone, max_per_zone,
    solver, time_limit, gap, allow_broken, addresses, design_name, coverage_time, injection_duration, start_window,
    start_step, duration, quality_step, detection_limit, injection_rate, event_nodes, event_weights, events, seed,
    diameter_units, length_units, headloss, map, meaning, meanings, filter, decimal_mark, column, encoding, crs,
    snap_tolerance, tables, customers, total_demand, large_users, trunk_diameter, pattern, materials, elevations,
    max_distance, threads, cache, scheduler
        As `sensor_placement.api.options.SearchOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    SearchResult
        A dict. `sensor_placement.api.results.SearchResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.SearchResult = call_with("search", "network", locals())
    return result


@checked
def export(
    network: NetworkSource,
    *,
    objective: ObjectiveName | None = None,
    response_delay: Duration | None = None,
    population: FilePath | None = None,
    water_per_person: float | None = None,
    ingestion: float | None = None,
    body_mass: float | None = None,
    median_dose: float | None = None,
    probit_slope: float | None = None,
    hazard_limit: float | None = None,
    out: FilePath,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    threads: int | None = None,
    cache: FilePath | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
) -> results.ExportResult:
    """Write the impact table for TEVA-SPOT (.impact) or Chama (.csv).

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    objective
        Objective. coverage: events caught within the coverage time. network: well-connected nodes. balanced: the
        best compromise of those two. The others minimise time to detection, missed events, or harm. Default:
        balanced.
    out
        Result. The file to write.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    response_delay, population, water_per_person, ingestion, body_mass, median_dose, probit_slope, hazard_limit,
    coverage_time, injection_duration, start_window, start_step, duration, quality_step, detection_limit,
    injection_rate, event_nodes, event_weights, events, seed, diameter_units, length_units, headloss, map, meaning,
    meanings, filter, decimal_mark, column, encoding, crs, snap_tolerance, tables, customers, total_demand,
    large_users, trunk_diameter, pattern, materials, elevations, max_distance, threads, cache, scheduler
        As `sensor_placement.api.options.ExportOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    ExportResult
        A dict. `sensor_placement.api.results.ExportResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.ExportResult = call_with("export", "network", locals())
    return result


@checked
def plume(
    network: NetworkSource,
    *,
    node: str,
    start: Duration | None = None,
    at: Designs | None = None,
    coverage_time: Duration | None = None,
    injection_duration: Duration | None = None,
    start_window: Duration | None = None,
    start_step: Duration | None = None,
    duration: Duration | None = None,
    quality_step: Duration | None = None,
    detection_limit: float | None = None,
    injection_rate: float | None = None,
    event_nodes: Nodes | None = None,
    event_weights: FilePath | None = None,
    events: int | None = None,
    seed: int | None = None,
    flow_units: Literal["LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "GPM", "CFS", "MGD", "IMGD", "AFD", "SI"]
    | None = None,
    diameter_units: Literal["mm", "cm", "m", "in", "ft"] | None = None,
    length_units: Literal["m", "ft"] | None = None,
    headloss: Literal["H-W", "D-W", "C-M"] | None = None,
    map: Texts | None = None,
    meaning: Texts | None = None,
    meanings: FilePath | None = None,
    filter: Texts | None = None,
    decimal_mark: Literal["point", "comma"] | None = None,
    column: Texts | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap_tolerance: float | None = None,
    tables: FilePath | None = None,
    customers: LayerSource | None = None,
    total_demand: float | None = None,
    large_users: LayerSource | None = None,
    trunk_diameter: float | None = None,
    pattern: FilePath | None = None,
    materials: FilePath | None = None,
    elevations: LayerSource | None = None,
    max_distance: float | None = None,
    out: FilePath | None = None,
    progress: Listener | None = None,
) -> results.PlumeResult:
    """Follow one event through time, and see which sensor catches it.

    Parameters
    ----------
    network
        An .inp file, a GeoPackage, a folder or dict of layers, a WNTR model or its JSON, or a `ReadNetwork`.
    node
        Source node. Where the contaminant enters.
    start
        Start. Time from the beginning of the run. Default: 0h.
    at
        Sensors. A list of designs: [["A", "B"]] is one design of two sensors, and ["A", "B"] is two designs. Each is
        a list of ids, ids with commas, field:NAME, or the path of a CSV list or a layer.
    flow_units
        Units of the layers. Unit of demands. Metric flows imply metres and millimetres, US flows imply feet and
        inches, and SI means m³/s with diameters in metres. Not needed for an imported model.
    out
        Result. The file to write.
    coverage_time, injection_duration, start_window, start_step, duration, quality_step, detection_limit,
    injection_rate, event_nodes, event_weights, events, seed, diameter_units, length_units, headloss, map, meaning,
    meanings, filter, decimal_mark, column, encoding, crs, snap_tolerance, tables, customers, total_demand,
    large_users, trunk_diameter, pattern, materials, elevations, max_distance
        As `sensor_placement.api.options.PlumeOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    PlumeResult
        A dict. `sensor_placement.api.results.PlumeResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.PlumeResult = call_with("plume", "network", locals())
    return result


@checked
def report(
    geopackage: FilePath,
    *,
    design: str | None = None,
    basemap: FilePath | None = None,
    report: FilePath | None = None,
    picture: FilePath | None = None,
    chart: FilePath | None = None,
    csv: FilePath | None = None,
    progress: Listener | None = None,
) -> results.ReportResult:
    """Write the report, pictures or sensor list of an earlier result.

    Parameters
    ----------
    geopackage
        A GeoPackage that a command wrote its designs to.
    report
        Report. A self-contained page.
    picture
        Map picture. The map as an image.
    chart
        Chart. The designs as a chart; for a check, the tanks and pumps.
    csv
        Sensor list. With coordinates.
    design, basemap
        As `sensor_placement.api.options.ReportOptions` describes them. None stands for the default.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    ReportResult
        A dict. `sensor_placement.api.results.ReportResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.ReportResult = call_with("report", "geopackage", locals())
    return result


@checked
def designs(
    geopackage: FilePath,
    *,
    design: str | None = None,
    rename: str | None = None,
    remove: str | None = None,
    progress: Listener | None = None,
) -> results.DesignsResult:
    """List the designs of a result. Select the one that its layers show, rename it, or remove one.

    Parameters
    ----------
    geopackage
        A GeoPackage that a command wrote its designs to.
    design
        Design. The name of one in the study. By default the selected one.
    rename
        New name. For that design.
    remove
        Design to remove. Its name.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.

    Returns
    -------
    DesignsResult
        A dict. `sensor_placement.api.results.DesignsResult` describes each key.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    result: results.DesignsResult = call_with("designs", "geopackage", locals())
    return result


@overload
def run(
    command: Literal["place"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.PlaceOptions],
) -> results.PlaceResult: ...
@overload
def run(
    command: Literal["evaluate"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.EvaluateOptions],
) -> results.EvaluateResult: ...
@overload
def run(
    command: Literal["metrics"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.MetricsOptions],
) -> results.MetricsResult: ...
@overload
def run(
    command: Literal["convert"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.ConvertOptions],
) -> results.ConvertResult: ...
@overload
def run(
    command: Literal["build"],
    source: Mapping[str, LayerSource],
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.BuildOptions],
) -> results.BuildResult: ...
@overload
def run(
    command: Literal["check"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.CheckOptions],
) -> results.CheckResult: ...
@overload
def run(
    command: Literal["verify"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.VerifyOptions],
) -> results.VerifyResult: ...
@overload
def run(
    command: Literal["solve"],
    source: FilePath,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.SolveOptions],
) -> results.SolveResult: ...
@overload
def run(
    command: Literal["baselines"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.BaselinesOptions],
) -> results.BaselinesResult: ...
@overload
def run(
    command: Literal["sweep"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.SweepOptions],
) -> results.SweepResult: ...
@overload
def run(
    command: Literal["curve"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.CurveOptions],
) -> results.CurveResult: ...
@overload
def run(
    command: Literal["front"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.FrontOptions],
) -> results.FrontResult: ...
@overload
def run(
    command: Literal["search"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.SearchOptions],
) -> results.SearchResult: ...
@overload
def run(
    command: Literal["export"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.ExportOptions],
) -> results.ExportResult: ...
@overload
def run(
    command: Literal["plume"],
    source: NetworkSource,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.PlumeOptions],
) -> results.PlumeResult: ...
@overload
def run(
    command: Literal["report"],
    source: FilePath,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.ReportOptions],
) -> results.ReportResult: ...
@overload
def run(
    command: Literal["designs"],
    source: FilePath,
    *,
    progress: Listener | None = None,
    **options: Unpack[takes.DesignsOptions],
) -> results.DesignsResult: ...
@overload
def run(
    command: str, source: NetworkSource, *, progress: Listener | None = None, **options: Unpack[takes.AnyOptions]
) -> Any: ...
def run(command: str, source: object, *, progress: Listener | None = None, **options: Any) -> Any:
    """Run any command by its name.

    Parameters
    ----------
    command
        One of: place, evaluate, metrics, convert, build, check, verify, solve, baselines, sweep, curve, front,
        search, export, plume, report, designs.
    source
        The first argument of the command's own function. For build, a dict of layers by role.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.
    **options
        Those of the command.

    Returns
    -------
    dict
        The result of the command.

    Raises
    ------
    InputError
        If the data or an option is at fault, or the request cannot be met. It names the remedy.
    InternalError
        If the engine finds a fault in its own work. It then gives no result.
    """
    return call(command, source, options, progress)
