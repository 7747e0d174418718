"""Measurements beside what the model gives at the same place and time."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array, FloatArray
from ..errors import InputError
from ..journal import Journal, span
from ..network.model import Network
from ..network.on_the_map import metres_per_unit
from ..network.plane import plane_of
from ..network.units import DAY, FLOWS
from ..transport.hydraulics import Hydraulics
from .finding import Culprit, Finding
from .measurements import MEASURED_AT, Measurement, Quantity
from .readings import periods_at, stated_seconds
from .wording import counted, figure

# A site is off if its mean error, whatever the sign, is above these.
_PRESSURE_TOLERANCE = 2.0  # m
_LEVEL_TOLERANCE = 0.5  # m
_FLOW_TOLERANCE = 0.1  # of the measured flow
_LEAST_FLOW_TOLERANCE = 0.5  # L/s
_ELEMENTS: dict[Quantity, str] = {"pressure": "junction", "flow": "pipe, pump or valve", "level": "tank"}
_REMEDIES: dict[Quantity, str] = {
    "pressure": "An error that is alike everywhere points to a source head; one that grows with the demand, to "
    "roughness or a closed valve; one at a single site, to its elevation.",
    "flow": "Check the demands beyond them, and the valves and pumps that share the flow.",
    "level": "Check their starting levels and sizes, and the controls of their pumps.",
}


@dataclass(frozen=True)
class Site:
    """One quantity at one element. Flows are in L/s and without a direction, the others in m."""

    quantity: Quantity
    name: str  # the element's id
    point: shapely.Point | None
    measured: FloatArray  # by measurement
    modelled: FloatArray

    @property
    def unit(self) -> str:
        return "L/s" if self.quantity == "flow" else "m"

    @property
    def error(self) -> float:
        """Positive where the model gives more than was measured."""
        return float(np.mean(self.modelled - self.measured))

    @property
    def absolute_error(self) -> float:
        return float(np.mean(np.abs(self.modelled - self.measured)))

    @property
    def is_off(self) -> bool:
        flow_tolerance = max(_FLOW_TOLERANCE * float(self.measured.mean()), _LEAST_FLOW_TOLERANCE)
        tolerances = {"pressure": _PRESSURE_TOLERANCE, "level": _LEVEL_TOLERANCE, "flow": flow_tolerance}
        return self.absolute_error > tolerances[self.quantity]


class Gauge(NamedTuple):
    """What was measured, and where in the network."""

    quantity: Quantity
    element: int  # among the junctions, the links or the tanks


Gauged = dict[Gauge, list[Measurement]]


def matched(
    measurements: list[Measurement], network: Network, max_distance: float, journal: Journal
) -> tuple[Gauged, list[Finding]]:
    """The measurements by gauge, and a finding for those that have no place in the network."""
    gauged: Gauged = defaultdict(list)
    findings = []
    for quantity in MEASURED_AT:
        own = [measurement for measurement in measurements if measurement.quantity == quantity]
        strays: dict[str, Culprit] = {}
        for measurement, element in zip(own, _elements(own, quantity, network, max_distance, journal), strict=True):
            if element is None:
                stray = _as_culprit(measurement)
                strays.setdefault(stray.name, stray)
            else:
                gauged[Gauge(quantity, element)].append(measurement)
        if strays:
            sites = counted(len(strays), "site", "sites")
            headline = f"the {quantity} at {sites} was not compared, for want of a {_ELEMENTS[quantity]} there"
            remedy = "Correct the ids, move the points, or raise --max-distance."
            findings.append(Finding("warning", headline, remedy, list(strays.values())))
    if not gauged:
        raise InputError(f"--measurements: {findings[0].message}")
    return gauged, findings


def _as_culprit(measurement: Measurement) -> Culprit:
    if measurement.name:
        return Culprit(measurement.name, measurement.where, measurement.point)
    return Culprit(measurement.where, "", measurement.point)


def _elements(
    measurements: list[Measurement], quantity: Quantity, network: Network, max_distance: float, journal: Journal
) -> list[int | None]:
    """A point goes by its place, as a logger's own number may be the id of a junction elsewhere.

    Its id decides only among the elements within reach.
    """
    index = {name: element for element, name in enumerate(network.column(MEASURED_AT[quantity], "name"))}
    elements = [index.get(measurement.name) for measurement in measurements]
    points = np.array([measurement.point for measurement in measurements], object)
    placed = np.flatnonzero(~shapely.is_missing(points))
    if not len(placed):
        return elements
    plane = plane_of(network.crs, network.points)
    reach = max_distance / metres_per_unit(network, "--measurements", journal)
    shapes = plane.flatten(network.column(MEASURED_AT[quantity], "geometry"))
    tree = shapely.STRtree(shapes)
    for row, point in zip(placed, plane.flatten(points[placed]), strict=True):
        named = elements[row]
        if named is None or not shapely.dwithin(point, shapes[named], reach):
            nearest = tree.query_nearest(point, all_matches=False)
            is_near = len(nearest) and shapely.dwithin(point, shapes[nearest[0]], reach)
            elements[row] = int(nearest[0]) if is_near else None
    return elements


def compared(gauged: Gauged, network: Network, hydraulics: Hydraulics) -> list[Site]:
    names = {quantity: network.column(layers, "name") for quantity, layers in MEASURED_AT.items()}
    shapes = {quantity: network.column(layers, "geometry") for quantity, layers in MEASURED_AT.items()}
    sites = []
    for gauge, measurements in gauged.items():
        measured = np.array([measurement.value for measurement in measurements])
        modelled = np.array([_modelled(gauge, measurement, network, hydraulics) for measurement in measurements])
        if gauge.quantity == "flow":  # a meter knows nothing of the way that its pipe is drawn
            measured = np.abs(measured) / FLOWS["LPS"]
            modelled = modelled / FLOWS["LPS"]
        point = measurements[0].point or _middle(shapes[gauge.quantity][gauge.element])
        sites.append(Site(gauge.quantity, names[gauge.quantity][gauge.element], point, measured, modelled))
    return sites


def _middle(shape: shapely.Geometry | None) -> shapely.Point | None:
    return shape.interpolate(0.5, normalized=True) if isinstance(shape, shapely.LineString) else shape


def _modelled(gauge: Gauge, measurement: Measurement, network: Network, hydraulics: Hydraulics) -> float:
    """At the measurement's time, or with none, the mean of the first day."""
    times = hydraulics.times
    by_period = _by_period(gauge, network, hydraulics)
    if measurement.time is None:
        return float(np.average(by_period, weights=np.diff(np.minimum(times, DAY))))
    time = measurement.time - stated_seconds(network, "START CLOCKTIME")
    if time < 0:  # the model's first day begins at its clock time, and ends on the morrow
        time += DAY
    if time > times[-1]:
        raise InputError(
            f"--measurements, {measurement.where}: {span(measurement.time)} is after the end of the run. "
            "Give a time of day, or raise --duration."
        )
    if gauge.quantity == "level":
        return float(np.interp(time, times, hydraulics.tank_levels[:, gauge.element]))
    return float(by_period[periods_at(hydraulics, np.array(time))])


def _by_period(gauge: Gauge, network: Network, hydraulics: Hydraulics) -> Array:
    if gauge.quantity == "flow":
        return np.abs(hydraulics.flows[:, gauge.element])
    if gauge.quantity == "pressure":
        elevation = network.layers["junctions"]["elevation"].iloc[gauge.element]
        return np.asarray(hydraulics.heads[:, gauge.element] - elevation)
    levels = hydraulics.tank_levels[:, gauge.element]
    return np.asarray((levels[:-1] + levels[1:]) / 2)


def comparison_findings(sites: list[Site]) -> list[Finding]:
    findings = []
    for quantity in MEASURED_AT:
        own = [site for site in sites if site.quantity == quantity]
        off = sorted((site for site in own if site.is_off), key=lambda site: -site.absolute_error)
        if off:
            headline = (
                f"the model misses the measured {quantity} at {len(off):,} of {counted(len(own), 'site', 'sites')}"
            )
            culprits = [Culprit(site.name, f"by {figure(site.absolute_error)} {site.unit}", site.point) for site in off]
            findings.append(Finding("warning", headline, _REMEDIES[quantity], culprits))
    return findings
