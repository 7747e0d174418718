"""The keys of each command's result. At run time a result is a plain dict, the same as the command line's JSON."""

from typing import Literal, NotRequired, TypedDict

from ..objectives import Statistic
from .intervals import Interval as Interval
from .objectives import ImpactIntervals as ImpactIntervals
from .objectives import ImpactMeans as ImpactMeans
from .objectives import ObjectiveName

Verdict = Literal["sound", "doubtful", "broken"]

# Parts


class Scores(TypedDict):
    """The paper's scores of a design."""

    covered_events: float
    """Events detected within the coverage time. With event weights, counted by weight."""
    coverage: float
    """Their share of all events, from 0 to 1."""
    f1: float
    """Uncovered events ÷ N(N − 1), for N nodes. Less is better."""
    f2: float
    """The network score: how well connected the sites are. More is better."""


class BwsnScores(Scores):
    """With the scores of the Battle of the Water Sensor Networks. Z1 to Z3 are None if no event is detected."""

    z1_minutes: float | None
    """Mean time to detection, over the detected events."""
    z2_people: float | None
    """Mean people affected, over the detected events."""
    z3_m3: float | None
    """Mean contaminated water consumed, over the detected events."""
    z4: float
    """Share of the events that are detected by the end of the simulation."""


class FrontScores(Scores, ImpactMeans):
    """With the mean of each impact that is traded off."""


class Proof(TypedDict):
    """What is known of a design's value."""

    value: float
    """Of the objective. With a target, the number of sensors or their cost."""
    bound: float | None
    """No design is better than this. None if the search stopped before it had a bound."""
    optimal: bool
    """True only when the bound proves it."""
    gap: float | None
    """The distance from the value to the bound, as a share of the value."""
    least_uncovered_by_start: NotRequired[list[float]]
    """For regret: the nodes that each start time's own best design leaves uncovered."""


class Design(TypedDict):
    """Sensors, and their scores."""

    sensors: list[str]
    """Node ids, existing sensors included."""
    scores: Scores
    """Coverage and the network score."""


class FrontDesign(TypedDict):
    """One design of a trade-off between two objectives."""

    sensors: list[str]
    """Node ids."""
    scores: FrontScores
    """Coverage, the network score, and any impact that is traded off."""
    optimal: bool
    """It is proven best in the first objective, for its value of the second."""


class SearchedDesign(TypedDict):
    """One design of a searched front."""

    sensors: list[str]
    """Node ids."""
    scores: BwsnScores
    """Coverage, the network score, and Z1 to Z4."""


class BwsnIntervals(TypedDict, total=False):
    """The 95% intervals of the scores of a sample. Z1 to Z3 are absent if too few events are detected."""

    coverage: Interval
    z1_minutes: Interval
    z2_people: Interval
    z3_m3: Interval
    z4: Interval


class EvaluatedDesign(SearchedDesign):
    """One of the designs that were given."""

    label: str
    """Design 1, Design 2 and so on."""
    mean_impacts: ImpactMeans
    """Time, population and volume, over all events. An undetected one counts to the end of the simulation."""
    snap_distances_m: NotRequired[list[float]]
    """For a layer of points: from each to its node."""
    intervals: NotRequired[BwsnIntervals]
    """If the events are a sample."""


class Baseline(Design):
    """The most central nodes by one measure, or the best design for one objective."""

    label: str
    """Such as Highest degree, or Best coverage."""
    optimal: NotRequired[bool]
    """For the best designs."""


class WeightedDesign(Design, Proof):
    """The best design for one weight."""

    label: str
    """Such as W = 0.5."""
    weight: float
    """W in W·F1 − (1 − W)·F2."""


class CountedDesign(Design, Proof):
    """The best design for one number of sensors."""

    label: str
    """The number, as text."""
    count: int
    """The number of sensors. With a budget, the most."""


class InstallationStep(TypedDict):
    """One more sensor of a design."""

    sensor: str
    """Its node id."""
    value: float
    """Of the objective or of coverage, once it is in."""


class Validation(TypedDict):
    """A design that was fitted to a sample, scored on fresh events."""

    events: int
    """How many fresh events."""
    confidence: float
    """Of the intervals: 0.95."""
    scores: ImpactIntervals
    """The share covered, and the mean of each impact of the run."""


class ChartSeries(TypedDict):
    """Points that are drawn alike."""

    label: str
    form: Literal["line", "dots", "rings", "trace", "states"]
    points: list[list[float]]
    """Each is [x, y]. In `states`, y is 1 for on or 0 for off, and holds until the next point."""


class Chart(TypedDict):
    """What the report and the panel draw."""

    x: str
    """The title of the axis."""
    y: str
    """The title of the axis."""
    series: list[ChartSeries]


class Detection(TypedDict):
    """A sensor's first sight of an event."""

    sensor: str
    """Its node id."""
    minutes: float
    """Since the injection began."""


class ListedDesign(TypedDict):
    """One of the designs that a result's GeoPackage holds."""

    name: str
    selected: bool
    """The layers show it."""
    date: str
    """When it was saved, as in 2026-12-21. Blank if that is not known."""
    sensors: list[str]
    """Node ids, in the order of installation."""
    optimal: bool
    """It is proven best for its own question."""
    headline: str
    """What it does for its aim."""


class HarmComparison(TypedDict):
    """One kind of harm, done by the end of the simulation."""

    ours: float
    """The mean over the events."""
    epanet: float
    """The same, from EPANET's concentrations."""
    agreement: float
    """1 − Σ |ours − EPANET's| ÷ Σ the larger of the two, over the events."""


class HarmComparisons(TypedDict):
    """By kind of harm."""

    volume: HarmComparison
    population: HarmComparison
    mass: HarmComparison
    extent: HarmComparison


class Finding(TypedDict):
    """One thing that the model check found."""

    severity: Literal["error", "warning", "note"]
    """An error makes the model broken, and a warning doubtful."""
    message: str
    """What, where, and the remedy."""
    ids: list[str]
    """Of all the features that it is about."""
    question: NotRequired[bool]
    """True for a warning that is settled by saying what values mean."""


class FieldValue(TypedDict):
    """One distinct value of a field in the layers, and how it was read."""

    layer: str
    field: str
    kind: Literal["status", "valve", "material", "number"]
    value: str
    """As it is stored."""
    description: str
    """Of a code, from its domain or value map."""
    count: int
    """How many features have it."""
    meaning: str
    basis: Literal["known", "given", "question", "unneeded"]
    """We know the value; or its meaning was given; or it is assumed until it is; or it changes nothing."""


class MeasuredSite(TypedDict):
    """One quantity at one junction, link or tank. The figures are means over its measurements."""

    id: str
    quantity: Literal["pressure", "flow", "level"]
    unit: str
    """m, or L/s."""
    count: int
    """How many measurements."""
    measured: float
    modelled: float
    error: float
    """Modelled minus measured."""
    absolute_error: float
    """The same, without its sign."""


class TableRead(TypedDict):
    """How one table was read."""

    table: str
    """What it was given as, such as `costs`."""
    source: str
    """Its file, and its sheet if the file has several."""
    columns: dict[str, str]
    """From what a column was used for to its heading, or to its letter if it has none."""
    message: str
    """The same in words, with the rows that were left out."""


# What several results share


class Told(TypedDict):
    """What every result has."""

    summary: list[str]
    """The result in sentences."""
    warnings: list[str]
    """All that was assumed or ignored, or looks wrong."""
    tables: NotRequired[list[TableRead]]
    """How each of your tables was read, if any was given."""


class Judged(Told):
    """What every result has that carries a verdict on the model."""

    verdict: Verdict
    left_out_share: float
    """Of the pipe, by length: no source feeds it, so it is not in the model."""
    findings: list[Finding]
    """The questions, and then the gravest first."""


class ReadLayers(Told):
    """What `build`, `check` and `convert` say of the layers that they read."""

    values: list[FieldValue]
    """Empty for a model file."""


class CheckedModel(Judged, ReadLayers):
    """What `check` and `build` say of a model. The keys about flows are absent if it has none."""

    customers_left_out_share: NotRequired[float]
    """If there are customer points or stated demands."""
    closing_tolerance: NotRequired[float]
    """The snapping tolerance, in m, that would bring back parts which were left out."""
    min_pressure: NotRequired[float]
    """In m, at the junctions with a demand."""
    max_pressure: NotRequired[float]
    """In m, at the junctions with a demand."""
    simulator: NotRequired[str]
    """WNTR, or the EPANET that stood in for it."""
    hydraulic_solver: NotRequired[str]
    """The EPANET that a placement uses."""
    charts: list[Chart]
    """Of tank levels and pump states, if there are any."""


class SimulatedResult(Judged):
    """What every result has that rests on a simulation."""

    hydraulic_solver: str
    """EPANET 2.2 or EPANET 2.3."""
    verdict_sentence: str
    """The verdict and the share of pipe left out, as the summary's first paragraph has them."""


class StudyResult(SimulatedResult):
    """What every result has that holds designs."""

    command: str
    """The command that made it."""
    events: int
    """How many events were simulated."""
    all_events: int
    """How many there are."""
    sampled: bool
    """The events are a sample, and any proof holds for that sample."""
    charts: list[Chart]
    """Those of the report."""
    design_name: NotRequired[str]
    """What the design is called in the GeoPackage, if one was written."""


class OptimisedResult(StudyResult):
    """What every result has that chooses sensors in a network."""

    headline: str
    """What the design does for the aim. The summary opens with it."""
    aim_title: str
    """What the next five values measure: the objective, or for a balance or a weight the events covered."""
    aim_value: float
    """Of the design."""
    without_sensors: float
    """With no sensors."""
    with_existing: NotRequired[float]
    """With the existing sensors alone, if there are any."""
    with_every_site: float
    """With a sensor at every allowed site: the best that any number could do."""
    aim_text: str
    """`aim_value` for people, such as 11.8% or 71 m³."""
    with_existing_text: NotRequired[str]
    """The same, of `with_existing`."""
    assumptions: list[str]
    """Those that could change the answer, a sentence each. The summary ends with them."""
    without_sensors_text: str
    """The same, of `without_sensors`."""
    with_every_site_text: str
    """The same, of `with_every_site`."""
    baseline: NotRequired[list[str]]
    """The sentences of `summary` that set the design beside those three, and tell of undetectable events."""
    undetectable_share: float
    """Of the events: no allowed site detects them, within the coverage time or, for an impact, by the end."""
    installation_order: list[InstallationStep]
    """Existing sensors, then each time the most useful of the rest."""
    undetected_share: NotRequired[float]
    """For an impact: the share of events that the design has not detected when the simulation ends."""
    validation: NotRequired[Validation]
    """If the events are a sample."""


class ProvenResult(OptimisedResult, Design, Proof):
    """What every result has that is about one design and its proof."""

    cost: NotRequired[float]
    """Of the new sensors, if costs were given."""
    stopped: NotRequired[bool]
    """Present if the search was stopped from the panel, and its best design so far was kept."""


# The commands' results


class PlaceResult(ProvenResult):
    """The chosen sensors, their scores, and the proof."""

    objective: ObjectiveName
    """As it was asked for."""
    statistic: NotRequired[Statistic]
    """Unless the design was picked from a front."""
    achieved: NotRequired[float]
    """With a target: the design's value of the objective."""
    front: NotRequired[list[FrontDesign]]
    """For `balanced` with no weight: the trade-off that the design was picked from."""
    front_complete: NotRequired[bool]
    """False if the front is a subset."""


class EvaluateResult(StudyResult):
    """The scores of each design that was given."""

    designs: list[EvaluatedDesign]
    """In the order given."""
    assumptions: list[str]
    """Those that matter to the scores, in plain words."""
    installation_order: NotRequired[list[InstallationStep]]
    """Of the first design, if any file is written. So are the keys below, which speak of the events covered."""
    aim_title: NotRequired[str]
    aim_value: NotRequired[float]
    aim_text: NotRequired[str]
    without_sensors: NotRequired[float]
    without_sensors_text: NotRequired[str]
    with_every_site_text: NotRequired[str]
    with_every_site: NotRequired[float]
    undetectable_share: NotRequired[float]


class MetricsResult(Told):
    """The metrics of the whole network. Those of each node go into `out`."""

    command: str
    """metrics."""
    nodes: int
    links: int
    components: int
    """Pieces that no link joins."""
    max_degree: int
    mean_degree: float
    mean_path_length: float
    """In links, over the pairs of nodes that are connected."""
    diameter: int
    """The longest shortest path, in links."""
    clustering: float
    """The mean over the nodes."""
    critical_fraction: float
    """The share of nodes whose random loss breaks the network up."""
    mean_betweenness: float
    mean_closeness: float


class ConvertResult(ReadLayers):
    """The size of the network that was written to `out`."""

    nodes: int
    links: int
    problems: int
    """Repairs, assumptions and warnings. A GeoPackage maps them."""
    repairs: int
    """How many of those are routine repairs, which `warnings` leaves out."""


class BuildResult(ConvertResult, CheckedModel):
    """The size of the network that was written to `out`, and the verdict on it."""


class CheckResult(CheckedModel):
    """The verdict on a model. Its maps go into `out`."""

    command: str
    """check."""
    measurements: NotRequired[list[MeasuredSite]]
    """If any were given."""


class VerifyResult(SimulatedResult):
    """The agreement with EPANET's quality solver. The counts are of pairs of an event and a node."""

    events: int
    """How many events were rerun."""
    agreement: float
    """The share of first detections that fall in the same step."""
    detections: int
    """By either side."""
    same_step: int
    within_one_step: int
    only_epanet: int
    only_ours: int
    harm: HarmComparisons
    harm_agreement: float
    """The least agreement among the kinds of harm."""
    quality_solver: str
    """The EPANET that was compared with."""


class SolveResult(Told, Proof):
    """The chosen sites of the impact table, and the proof."""

    sensors: list[str]
    """Site names, or node ids with a node map."""
    achieved: float
    """The design's impact. It differs from `value` only with a target."""
    events: int
    """The scenarios of the table."""


class BaselinesResult(ProvenResult):
    """The best design for coverage, and beside it the most central nodes."""

    designs: list[Baseline]
    """The best for coverage and for the network score, then the highest degree, betweenness and closeness."""


class SweepResult(OptimisedResult, Design):
    """The paper's pick, which is the sites most frequent among the weights' designs."""

    designs: list[WeightedDesign]
    """One for each weight."""
    front: list[FrontDesign]
    """The exact trade-off between coverage and the network score."""


class CurveResult(ProvenResult):
    """The best design for each number of sensors. The keys of one design are those of the largest."""

    count: int
    """The largest number that meets the constraints."""
    designs: list[CountedDesign]
    """One for each number that meets the constraints."""


class FrontResult(ProvenResult):
    """The trade-off, and its design that is nearest the ideal point."""

    objective: ObjectiveName
    """As it was asked for."""
    front: list[FrontDesign]
    """From the best in the first objective to the best in the second."""
    front_complete: bool
    """False if the front is a subset."""


class SearchResult(OptimisedResult, SearchedDesign):
    """A front that is not proven, and its design that is nearest the ideal point."""

    optimal: bool
    """Always false."""
    front: list[SearchedDesign]
    """The designs that no other design found beats in all of Z1 to Z4."""


class ExportResult(SimulatedResult):
    """What was written."""

    events: int
    rows: int
    """Pairs of an event and a node that detects it."""
    files: list[str]
    """The impact table, and its table of scenarios or its node map."""


class PlumeResult(SimulatedResult):
    """How far one event spreads, and which sensors see it."""

    nodes_reached: int
    """At the detection limit or above."""
    detections: list[Detection]
    """The earliest first."""
    step_seconds: int
    """Between readings."""


class StoredDesign(TypedDict, total=False):
    """A design of a stored result. Its keys are those that the command which made it gives."""

    sensors: list[str]
    scores: dict[str, float | None]
    label: str
    value: float
    bound: float | None
    optimal: bool
    gap: float | None
    least_uncovered_by_start: list[float]
    count: int
    weight: float
    mean_impacts: ImpactMeans
    snap_distances_m: list[float]
    intervals: BwsnIntervals


class ReportResult(Told, StoredDesign, total=False):
    """The result as it was stored. Its keys are those of the command and the release that made it."""

    command: str
    events: int
    all_events: int
    sampled: bool
    hydraulic_solver: str
    verdict: Verdict
    left_out_share: float
    findings: list[Finding]
    charts: list[Chart]
    installation_order: list[InstallationStep]
    undetected_share: float
    validation: Validation
    design_name: str
    verdict_sentence: str
    headline: str
    aim_title: str
    aim_value: float
    aim_text: str
    without_sensors: float
    with_existing: float
    with_existing_text: str
    without_sensors_text: str
    with_every_site_text: str
    baseline: list[str]
    with_every_site: float
    undetectable_share: float
    assumptions: list[str]
    locked: list[str]
    """Of a design from the panel's what-if: the sensors that were locked."""
    forbidden: list[str]
    """The same, of the sites that were ruled out."""
    cost: float
    objective: ObjectiveName
    statistic: Statistic
    achieved: float
    front: list[StoredDesign]
    front_complete: bool
    stopped: bool
    designs: list[StoredDesign]


class DesignsResult(Told):
    """The designs of a result, after any change."""

    saved_designs: list[ListedDesign]
    """From the oldest on."""
