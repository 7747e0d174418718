"""The map as a PNG image, drawn without QGIS."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ..metrics.zones import NO_EVENTS_ZONE, UNCOVERED_ZONE
from . import palette
from .png import PLAIN_TEXT, Keywords, png

_MOST_ZONES_IN_LEGEND = 20
_GREY_ZONE_OPACITY = {UNCOVERED_ZONE: palette.UNCOVERED_OPACITY, NO_EVENTS_ZONE: 0.075}
_THIN = 0.6  # points
_THICK = 1.3
_DIAMOND: Keywords = {"marker": "D", "color": "black", "linestyle": ""}


def map_png(tables: Mapping[str, pd.DataFrame], *, geographic: bool) -> bytes:
    """From the tables sensors, coverage_zones and pipes. `geographic` says that their coordinates are degrees."""
    with rc_context(PLAIN_TEXT):
        return png(map_figure(tables, geographic=geographic))


def map_figure(tables: Mapping[str, pd.DataFrame], *, geographic: bool) -> Figure:
    figure = Figure(figsize=(9, 8))
    axes = figure.subplots()
    zone_legend = _draw_zones(axes, tables["coverage_zones"])
    pipe_legend = _draw_pipes(axes, _with_shapes(tables["pipes"]))
    sensor_legend = _draw_sensors(axes, _with_shapes(tables["sensors"]))
    axes.autoscale()
    axes.set_aspect(_aspect_of_degrees(axes) if geographic else 1)
    axes.set_axis_off()
    legend = [*sensor_legend, *zone_legend, *pipe_legend]
    axes.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _with_shapes(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["geometry"].notna()]


def _aspect_of_degrees(axes: Axes) -> float:
    """A degree of longitude is shorter than one of latitude, by the cosine of the latitude."""
    latitude = np.mean(axes.get_ylim())
    return 1 / math.cos(math.radians(latitude))


def _draw_zones(axes: Axes, zones: pd.DataFrame) -> list[Patch]:
    """Returns the entries for the legend."""
    legend = []
    for row in zones.itertuples():
        if row.zone in _GREY_ZONE_OPACITY:
            colour = palette.UNCOVERED
            opacity = _GREY_ZONE_OPACITY[row.zone]
            edge_width = 0.0
        else:
            colour = palette.sensor_colour(row.zone)
            opacity = palette.ZONE_OPACITY
            edge_width = _THIN
        face = (colour, opacity)
        axes.add_patch(PathPatch(_outline(row.geometry), facecolor=face, edgecolor=colour, linewidth=edge_width))
        if row.zone <= _MOST_ZONES_IN_LEGEND:
            legend.append(Patch(facecolor=face, edgecolor=colour, label=row.label))
    return legend


def _outline(area: shapely.MultiPolygon) -> Path:
    """Matplotlib leaves a hole open only if its ring runs against the outer one."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))


def _draw_pipes(axes: Axes, pipes: pd.DataFrame) -> list[Line2D]:
    """Returns the entries for the legend."""
    legend = []

    def draw(chosen: pd.DataFrame, label: str, colour: str, width: float) -> None:
        if len(chosen):
            lines = [shapely.get_coordinates(line) for line in chosen["geometry"]]
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=width))
            legend.append(Line2D([], [], color=colour, linewidth=2, label=label))

    share = pipes["covered_share"]
    for shares in palette.SHARE_CLASSES:
        in_class = share.between(shares.low, shares.high, inclusive="right")
        draw(pipes[in_class], shares.legend, shares.colour, _THICK if shares.is_covered else _THIN)
    draw(pipes[share.isna()], palette.NO_EVENTS_LEGEND, palette.NO_EVENTS, _THIN)
    return legend


def _draw_sensors(axes: Axes, sensors: pd.DataFrame) -> list[Line2D]:
    """Returns the entries for the legend."""
    halo = withStroke(linewidth=3, foreground="white")
    for sensor in sensors.itertuples():
        place = (sensor.geometry.x, sensor.geometry.y)
        axes.plot(*place, markerfacecolor="black" if sensor.existing else "white", markeredgewidth=1.6, **_DIAMOND)
        axes.annotate(sensor.name, place, xytext=(6, 6), textcoords="offset points", weight="bold", path_effects=[halo])
    legend = [Line2D([], [], markerfacecolor="white", label="Sensor", **_DIAMOND)]
    if sensors["existing"].any():
        legend.append(Line2D([], [], markerfacecolor="black", label="Existing sensor", **_DIAMOND))
    return legend
