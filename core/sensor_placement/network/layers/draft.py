"""A network under construction, which each step of the build improves in turn."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...arrays import Array, IntArray
from ...journal import Journal
from ...options import Reading
from ..field_values import FieldValue
from ..model import Network, Table, options_in, shapes_of
from ..origin import Origin
from ..plane import Plane
from ..problems import DataProblem, Findings, Severity
from ..scale import MapScale
from ..units import Units
from .earlier import EarlierBuild
from .names import fresh_name

CREATED = -1  # the `row` of a node that no layer had
_LEAST_TOLERANCE = 1e-6  # m; reprojection alone can part two equal points by less


@dataclass(frozen=True)
class SideData:
    """What fills the blanks of a network without becoming part of it. In SI, and on the plane."""

    customers: Table | None
    total_demand: float | None
    large_users: Table | None
    trunk_diameter: float | None
    units: Units  # in which the user gave these
    mapped_elevation: float | None  # of every junction, where they have no layer
    elevation_points: Table
    vertex_heights: Table  # the vertices of the network's layers that have a Z
    pipes_with_z: Array  # by `row`, the lines as they were drawn; None for one with no Z


@dataclass
class Draft:
    """`nodes` and `links` hold the features of all layers, in SI and on the plane.

    They have the fields of the schema, and these columns:

    layer       The feature's role, such as "pipes".
    row         Its position in that layer, from 0, or CREATED.
    number      The user's number for it, which a filter does not change.
    source_id   The user's id. `name` is ours, and unique.
    label       What messages call it: the user's id if it has one. The pieces of a pipe share it.
    shares_id   A feature of another layer had its id first.
    state       What its fields together say of it: one of the STATES in the module `meanings`.
    valve_kind  Of a valve: one of the VALVE_KINDS there.
    setting_measures  Of a valve: "pressure" or "flow" if its setting states a unit; "unreadable"; or blank.
    material_roughness  Of a pipe: that of its material, if it is known.
    start, end  Of a link, once connected: index labels of `nodes`.
    declared    Of a link, once connected: its end-node fields, or its modelling tool's rule, gave both ends.
    """

    nodes: Table
    links: Table
    tables: dict[str, Table]
    tables_file: str | None
    model: Network | None  # that file, if it is an .inp
    tool: str | None  # the modelling tool whose fields the pipes have, if it joins them by their geometry
    other_fields: dict[str, Table]  # by role, then by `row`: the user's fields that are only passed on
    side_data: SideData
    plane: Plane
    scale: MapScale | None  # what the pipe lengths say of a map that has no coordinate system
    units: Units  # of the layers
    is_model: bool  # the layers are in our own format, so what they state is meant
    reading: Reading
    findings: Findings
    earlier: EarlierBuild  # the one that wrote these layers
    journal: Journal
    origin: Origin = field(default_factory=Origin)  # as far as this build has found it
    device_nodes: dict[str, int] = field(default_factory=dict)  # by the id of a pump or valve that pipes name as an end
    values: list[FieldValue] = field(default_factory=list)  # of the layers' fields, as they were read

    def copy(self) -> "Draft":
        """One to try steps on, with no problems yet."""
        return replace(
            self, nodes=self.nodes.copy(), links=self.links.copy(), tables=dict(self.tables), findings=Findings()
        )

    def nodes_in(self, layer: str) -> Table:
        return self.nodes[self.nodes["layer"] == layer]

    def links_in(self, layer: str) -> Table:
        return self.links[self.links["layer"] == layer]

    @property
    def sources(self) -> Table:
        """The reservoirs and tanks."""
        return self.nodes[self.nodes["layer"] != "junctions"]

    def places(self, labels: IntArray | list[int]) -> Array:
        return shapes_of(self.nodes.loc[labels])

    @property
    def options(self) -> dict[str, str]:
        return options_in(self.tables["options"])

    @property
    def tolerance(self) -> float:
        """The snapping tolerance in the plane's units."""
        return max(self.reading.snap_tolerance, _LEAST_TOLERANCE) / self.plane.metres

    @property
    def scale_objection(self) -> str:
        """Why distances on this map are not known in metres, with the remedy; blank if they are."""
        if self.scale is None or self.scale.holds:
            return ""
        return f"The layer has no coordinate system, and {self.scale.objection()}."

    def report(
        self, severity: Severity, rows: Table, message: str, remedy: str = "", details: Iterable[object] | None = None
    ) -> None:
        """A problem for each of `rows`, which have a `layer`, a `geometry`, and a `label` or else a `name`."""
        if rows.empty:
            return
        rows = rows.assign(name=self.labels_of(rows))
        rows = rows[["layer", "name", "geometry"]].assign(detail="" if details is None else list(details))
        for layer, features in rows.groupby("layer", sort=False):
            self.findings.add_each(severity, layer, features, message, remedy, features["detail"])

    def labels_of(self, rows: Table) -> pd.Series:
        """A junction that we created has no label, and is known by a link that ends there."""
        if "label" not in rows:
            return rows["name"]
        is_created = rows["label"] == ""
        if not is_created.any():
            return rows["label"]
        ends = pd.concat([self.links.set_index(side) for side in ("start", "end")])
        ends = ends[~ends.index.duplicated()]
        places = "on " + ends["layer"].str.removesuffix("s") + " " + ends["label"]
        return rows["label"].mask(is_created, places.reindex(rows.index).fillna(rows["name"]))

    def report_layer(self, severity: Severity, layer: str, message: str, remedy: str = "") -> None:
        """One problem for a layer as a whole."""
        self.findings.add(severity, layer, message, remedy)

    def withdraw(self, is_outdated: Callable[[DataProblem], bool]) -> None:
        """Drop what the earlier build said, where it no longer holds."""
        problems = [problem for problem in self.earlier.problems if not is_outdated(problem)]
        self.earlier = self.earlier._replace(problems=problems)

    def add_junctions(self, points: Array) -> IntArray:
        """New junctions at `points`. Returns their labels."""
        first_label = int(self.nodes.index.max()) + 1 if len(self.nodes) else 0
        labels = first_label + np.arange(len(points))
        taken = set(self.nodes["name"])
        names = [fresh_name(f"J{label}", taken) for label in labels]
        junctions = pd.DataFrame({"name": names, "geometry": points}, index=labels, dtype=object)
        junctions = junctions.assign(
            layer="junctions", row=CREATED, source_id="", model_id="", label="", demand_pattern="", demand_category=""
        )
        self.nodes = pd.concat([self.nodes, junctions])
        return labels

    def append(self, table: str, rows: Table) -> None:
        if rows.empty:
            return
        held = self.tables[table]
        self.tables[table] = rows if held.empty else pd.concat([held, rows], ignore_index=True)
