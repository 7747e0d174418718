"""A calibrated model, stripped to what a utility's register holds, and with further data put back."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, cast

import geopandas
import numpy as np
import pandas as pd
import pyogrio

import sensor_placement as sp
from sensor_placement.api.options import ReadingOptions
from sensor_placement.arrays import FloatArray
from sensor_placement.network.model import Network, Table, make_table
from sensor_placement.option import HOUR

from .timing import simulated_for

Data = Literal["trunk mains", "large users", "demands", "daily curve", "patterns", "controls", "hardware"]

LARGE_USERS = 10
_TRUNK_DIAMETER = 0.4  # m; this takes in 16 inches
_ENDS = {"start_node_name": "node1", "end_node_name": "node2"}


@dataclass(frozen=True)
class Truth:
    network: Network
    hourly_demands: FloatArray  # [hour of the first day, junction], m³/s

    @property
    def demands(self) -> FloatArray:
        return np.asarray(self.hourly_demands.mean(axis=0))


def truth_of(path: Path) -> Truth:
    simulated = simulated_for(path, objective="coverage", start_step="2h", duration="24h")
    hydraulics = simulated.simulation.hydraulics
    hours = HOUR * np.arange(25)
    starts = np.maximum.outer(hours[:-1], hydraulics.times[:-1])
    ends = np.minimum.outer(hours[1:], hydraulics.times[1:])
    shares = (ends - starts).clip(min=0) / HOUR  # of each hour, in each hydraulic period
    junctions = len(simulated.network.layers["junctions"])
    return Truth(simulated.network, shares @ hydraulics.demands[:, :junctions])


def built_from_register(truth: Truth, given: Collection[Data], folder: Path) -> Network:
    """Read as any user's layers are. With nothing `given`, the register is bare."""
    network = truth.network
    layers = _bare_layers(network)
    options: ReadingOptions = {"flow_units": "SI"}
    options.update(_demand_options(truth, given, folder))
    if "demands" in given:
        layers["junctions"]["demand"] = truth.demands
    if "patterns" in given:
        layers["junctions"]["pattern"] = _patterns(truth)
    if "hardware" in given:
        _add_hardware(network, layers)
        options["headloss"] = network.options.get("HEADLOSS", "H-W")  # type: ignore[typeddict-item]
    if "controls" in given:
        layers["tanks"]["init_level"] = network.layers["tanks"]["init_level"]
        layers["pumps"]["status"] = network.layers["pumps"]["initial_status"]
        options["tables"] = _controls_file(network, options.get("headloss") or "H-W", folder)
    frames = {role: geopandas.GeoDataFrame(layer) for role, layer in layers.items() if len(layer)}
    return cast(Network, sp.read_network(frames, **options))


def _bare_layers(network: Network) -> dict[str, Table]:
    """Geometry, lengths, diameters, closed pipes, elevations, tank sizes, pump duty points and valve settings."""

    def kept(role: str, *fields: str) -> Table:
        return network.layers[role][["name", "geometry", *fields]].rename(columns=_ENDS)

    reservoirs = network.layers["reservoirs"]
    mean_multipliers = network.tables["patterns"].groupby("name")["multiplier"].mean()
    heads = reservoirs["base_head"] * reservoirs["head_pattern"].map(mean_multipliers).astype(float).fillna(1)
    curves = [_curve(network, name) for name in network.layers["pumps"]["pump_curve"]]
    duty_points = np.array([curve[len(curve) // 2] if curve else (np.nan, np.nan) for curve in curves])
    return {
        "junctions": kept("junctions", "elevation"),
        "reservoirs": kept("reservoirs").assign(head=heads),
        "tanks": kept("tanks", "elevation", "min_level", "max_level", "diameter"),
        "pipes": kept("pipes", *_ENDS, "length", "diameter", "initial_status"),
        "pumps": kept("pumps", *_ENDS, "power").assign(design_flow=duty_points[:, 0], design_head=duty_points[:, 1]),
        "valves": kept("valves", *_ENDS, "diameter", "valve_type", "initial_setting", "initial_status"),
    }


def _curve(network: Network, name: str) -> list[tuple[float, float]]:
    curves = network.tables["curves"]
    points = curves[curves["name"] == name].sort_values("position")
    return list(zip(points["x"].tolist(), points["y"].tolist(), strict=True))


def _demand_options(truth: Truth, given: Collection[Data], folder: Path) -> ReadingOptions:
    options: ReadingOptions = {}
    demands = pd.Series(truth.demands, truth.network.layers["junctions"]["name"]).clip(lower=0)
    if "large users" in given:
        largest = demands.nlargest(LARGE_USERS)
        options["large_users"] = pd.DataFrame({"junction": largest.index, "demand": largest.to_numpy()})
        demands = demands.drop(largest.index)
    if "demands" not in given:
        options["total_demand"] = float(demands.sum())
    if "trunk mains" in given:
        options["trunk_diameter"] = _TRUNK_DIAMETER
    if "daily curve" in given:
        total = truth.hourly_demands.clip(min=0).sum(axis=1)
        np.savetxt(folder / "day.csv", total / total.mean(), fmt="%.5f")
        options["pattern"] = folder / "day.csv"
    return options


def _patterns(truth: Truth) -> list[str]:
    """Each junction's own day, as the text of a pattern field."""
    return [
        " ".join(f"{multiplier:.4f}" for multiplier in day / day.mean()) if day.mean() else ""
        for day in truth.hourly_demands.T
    ]


def _add_hardware(network: Network, layers: dict[str, Table]) -> None:
    """Roughness, minor losses, check valves, and whole pump curves."""
    for field in ("roughness", "minor_loss", "check_valve"):
        layers["pipes"][field] = network.layers["pipes"][field]
    layers["valves"]["minor_loss"] = network.layers["valves"]["minor_loss"]
    curves = [_curve(network, name) for name in network.layers["pumps"]["pump_curve"]]
    layers["pumps"]["pump_curve"] = [", ".join(map(str, curve)) for curve in curves]


def _controls_file(network: Network, headloss: str, folder: Path) -> Path:
    """The model's controls. An open pump that has none is said to run, or it would be given level controls."""
    controls = network.tables["controls"]
    named = {word for text in controls["text"] for word in text.split()}
    pumps = network.layers["pumps"]
    always_on = pumps.loc[(pumps["initial_status"] != "Closed") & ~pumps["name"].isin(named), "name"]
    rows = [*controls.itertuples(index=False), *(("control", f"LINK {pump} OPEN AT TIME 0") for pump in always_on)]
    options = network.tables["options"]
    needed = options[options["key"].isin(("UNITS", "PRESSURE", "START CLOCKTIME", "RULE TIMESTEP"))]
    path = folder / "controls.gpkg"
    pyogrio.write_dataframe(make_table("controls", rows), path, layer="controls")
    option_rows = [*needed.itertuples(index=False), ("OPTIONS", "HEADLOSS", headloss)]
    pyogrio.write_dataframe(make_table("options", option_rows), path, layer="options")
    return path
