"""The styled layers of a model check. Flows are in L/s."""

import math

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array, FloatArray, IntArray
from ..geopackage import Layer
from ..journal import Journal, span
from ..model_check.comparison import Site
from ..model_check.examination import Examination
from ..model_check.feeds import NO_SOURCE, Feeds, main_sources
from ..model_check.readings import Readings, pipe_velocities, stated_seconds
from ..model_check.survey import Survey
from ..network.model import Network
from ..network.units import DAY, FLOWS, HOUR
from ..options import LINK_LAYERS
from ..transport.hydraulics import Hydraulics
from . import check_styles, styles
from .features import dates, features, objects
from .finding_layers import finding_layers
from .network_layers import problem_layers

_LEAST_FLOW = 1e-5  # m³/s: less is the solver's noise, and has no direction
_MOST_FRAME_FEATURES = 400_000  # in the two layers that play a day
_FRAME_HOURS = (1, 2, 3, 4, 6, 8, 12, 24)


def check_layers(examination: Examination, journal: Journal) -> dict[str, Layer]:
    network = examination.network
    assessment = examination.assessment
    layers = finding_layers(assessment) | problem_layers(network.problems) | _equipment_layers(network)
    if examination.sites:
        layers["measurements"] = _measurement_layer(examination.sites)
    if examination.hydraulics is None or examination.survey is None or assessment.pressures is None:
        return layers | _unsolved_layers(network)
    feeds = main_sources(network, examination.hydraulics)
    layers |= _junction_layers(network, examination.survey, assessment.pressures, feeds)
    layers |= _link_layers(network, examination.hydraulics, examination.survey.readings, feeds)
    return layers | _day_layers(network, examination.survey.readings, assessment.pressures, journal)


def _equipment_layers(network: Network) -> dict[str, Layer]:
    """For the analyst's bearings."""
    layers = {}
    for name, geometry_type in (("reservoirs", "Point"), ("tanks", "Point"), ("pumps", "LineString")):
        if len(network.layers[name]):
            layers[name] = Layer(network.layers[name][["name", "geometry"]], geometry_type, styles.network_layer(name))
    return layers


def _measurement_layer(sites: list[Site]) -> Layer:
    table = features(
        [site.point for site in sites],
        name=[site.name for site in sites],
        quantity=[site.quantity for site in sites],
        unit=[site.unit for site in sites],
        count=[len(site.measured) for site in sites],
        measured=[site.measured.mean() for site in sites],
        modelled=[site.modelled.mean() for site in sites],
        error=[site.error for site in sites],
        absolute_error=[site.absolute_error for site in sites],
        is_off=[site.is_off for site in sites],
        label=[_error_label(site) for site in sites],
    )
    return Layer(table, "Point", check_styles.measurements())


def _error_label(site: Site) -> str:
    """Errors of both signs would cancel in their mean."""
    is_one_sided = abs(site.error) >= site.absolute_error / 2
    error = f"{site.error:+.1f}" if is_one_sided else f"±{site.absolute_error:.1f}"
    return f"{site.quantity} {error} {site.unit}"


def _unsolved_layers(network: Network) -> dict[str, Layer]:
    """The bare network, with the fields that programs look for left blank."""
    junctions = network.layers["junctions"][["name", "geometry"]]
    junctions = junctions.assign(min_pressure=np.nan, max_pressure=np.nan, water_age_hours=np.nan)
    pipes = network.layers["pipes"][["name", "initial_status", "geometry"]]
    return {
        "junctions": Layer(junctions, "Point", styles.network_layer("junctions")),
        "pipes": Layer(pipes, "LineString", styles.network_layer("pipes")),
    }


def _source_names(network: Network, sources: IntArray) -> pd.Series:
    return objects([None if source == NO_SOURCE else network.node_ids[source] for source in sources.tolist()])


def _junction_layers(network: Network, survey: Survey, pressures: FloatArray, feeds: Feeds) -> dict[str, Layer]:
    own = slice(len(network.layers["junctions"]))
    table = features(
        network.points[own],
        name=objects(network.node_ids[own]),
        elevation=network.layers["junctions"]["elevation"].to_numpy(float),
        min_pressure=np.fmin.reduce(pressures, axis=0).astype(float),
        max_pressure=np.fmax.reduce(pressures, axis=0).astype(float),
        water_age_hours=survey.settled_ages[own].astype(float),
        demand=survey.demands / FLOWS["LPS"],
        population=survey.people,
        source=_source_names(network, feeds.source[own]),
        source_share=feeds.share[own],
    )
    ages = table[["name", "water_age_hours", "geometry"]]
    hours_run = float(survey.readings.times[-1]) / HOUR
    return {
        "junctions": Layer(table, "Point", check_styles.pressure(network, "min_pressure", table["min_pressure"])),
        "water_age": Layer(ages, "Point", check_styles.water_age(hours_run)),
    }


def _link_layers(network: Network, hydraulics: Hydraulics, readings: Readings, feeds: Feeds) -> dict[str, Layer]:
    """Each line is drawn the way that most of its water goes, so that an arrow along it shows that."""
    flows = readings.flows
    goes_backwards = flows.mean(axis=0) < 0
    upstream, downstream = np.where(goes_backwards, network.link_ends.T[::-1], network.link_ends.T)
    ids = np.array(network.node_ids, object)
    mean_flows = np.abs(flows).mean(axis=0, dtype=float)
    reversals = _reversals(hydraulics.flows)
    lengths = _of_pipes(network, network.layers["pipes"]["length"].to_numpy(float))
    table = features(
        _turned(network.column(LINK_LAYERS, "geometry"), goes_backwards),
        name=network.link_ids,
        from_node=ids[upstream],
        to_node=ids[downstream],
        length=lengths,
        flow=mean_flows / FLOWS["LPS"],
        max_flow=np.abs(flows).max(axis=0).astype(float) / FLOWS["LPS"],
        max_velocity=_of_pipes(network, pipe_velocities(network, np.abs(flows).max(axis=0))),
        reverses=reversals > 0,
        reversals_a_day=reversals * DAY / hydraulics.times[-1],
        source=_source_names(network, np.where(mean_flows >= _LEAST_FLOW, feeds.source[upstream], NO_SOURCE)),
    )
    velocities = table.loc[table["max_velocity"].notna(), ["name", "max_velocity", "geometry"]]
    reversing = table.loc[table["reverses"], ["name", "reversals_a_day", "geometry"]]
    sources = table["source"].value_counts().index.tolist()
    return {
        "pipes": Layer(table, "LineString", check_styles.flow(network, table["flow"])),
        "velocity": Layer(velocities, "LineString", check_styles.velocity(network)),
        "reversing_pipes": Layer(reversing, "LineString", check_styles.reversals()),
        "source_areas": Layer(table[["name", "source", "geometry"]], "LineString", check_styles.sources(sources)),
    }


def _of_pipes(network: Network, values: FloatArray) -> FloatArray:
    """By link: blank at pumps and valves."""
    return np.append(values, np.full(len(network.link_ids) - len(values), np.nan))


def _turned(lines: Array, is_turned: Array) -> Array:
    return np.where(is_turned, shapely.reverse(lines), lines)


def _reversals(flows: FloatArray) -> IntArray:
    """By link: how often its water turns round, with or without a standstill between."""
    counts = np.zeros(flows.shape[1], int)
    last_direction = np.zeros(flows.shape[1])
    for period in flows:
        direction = np.where(np.abs(period) >= _LEAST_FLOW, np.sign(period), last_direction)
        counts += direction * last_direction < 0
        last_direction = direction
    return counts


def _day_layers(network: Network, readings: Readings, pressures: FloatArray, journal: Journal) -> dict[str, Layer]:
    """The first day on the model's clock, with a copy of every feature for each frame."""
    junctions = network.layers["junctions"]
    step = _frame_step(len(junctions) + len(network.link_ids), journal)
    begins = np.arange(0, DAY, step)
    into_the_run = (begins - stated_seconds(network, "START CLOCKTIME")) % DAY
    was_simulated = into_the_run <= readings.times[-1]
    begins = begins[was_simulated]
    shown = np.searchsorted(readings.times, into_the_run[was_simulated], side="right") - 1

    def frames(shapes: Array, names: Array, **fields: FloatArray) -> pd.DataFrame:
        """`shapes` and `fields` are [frame, feature]."""
        times = np.repeat(begins, len(names))
        values = {name: field.ravel().astype(float) for name, field in fields.items()}
        names = objects(np.tile(names, len(begins)))
        return features(shapes.ravel(), name=names, **values, begin=dates(times), end=dates(times + step))

    points = np.tile(junctions["geometry"].to_numpy(object), (len(begins), 1))
    pressure = frames(points, junctions["name"].to_numpy(object), pressure=pressures[shown])
    flows = readings.flows[shown]
    lengths = _of_pipes(network, network.layers["pipes"]["length"].to_numpy(float))
    flow = frames(
        _turned(network.column(LINK_LAYERS, "geometry"), flows < 0),
        network.column(LINK_LAYERS, "name"),
        flow=np.abs(flows) / FLOWS["LPS"],
        length=np.tile(lengths, (len(begins), 1)),
    )
    pressure_style = check_styles.pressure(network, "pressure", pressure["pressure"], timed=True)
    return {
        "pressure_by_hour": Layer(pressure, "Point", pressure_style),
        "flow_by_hour": Layer(flow, "LineString", check_styles.flow(network, flow["flow"], timed=True)),
    }


def _frame_step(feature_count: int, journal: Journal) -> int:
    needed = math.ceil(feature_count * 24 / _MOST_FRAME_FEATURES)
    step = HOUR * next((hours for hours in _FRAME_HOURS if hours >= needed), _FRAME_HOURS[-1])
    if step > HOUR:
        journal.warn(f"The network is large, so its day plays in steps of {span(step)}.")
    return step
