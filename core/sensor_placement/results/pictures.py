"""The map as a PNG image, drawn without QGIS."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ..arrays import Array
from ..plain_words import plain
from . import palette, themes
from .labels import Page, shortened
from .plan import Plan
from .png import PLAIN_TEXT, Keywords, png
from .sheet import Sheet, Window, sheet_of, window_around

_WIDTH = 900  # pixels of the window, in which all is drawn
_HEIGHTS = (380, 800)
_MARGIN = 50
_PIXELS_AN_INCH = 100
_POINTS_A_PIXEL = 72 / _PIXELS_AN_INCH
_LONGEST_BAR = 150
_ARROW = 30
_MOST_ZONES_IN_LEGEND = 20
_VERDICT_LETTERS = 130  # to a line
_FAINT = 0.6  # of a zone's opacity, under the colours of time
_MARKERS: dict[str, Keywords] = {
    "sensor": {"marker": "D", "color": "black", "markerfacecolor": "white", "markeredgewidth": 1.6},
    "existing": {"marker": "D", "color": "black", "markeredgewidth": 1.6},
    "reservoir": {"marker": "^", "color": palette.BLUE, "markeredgecolor": "white", "markersize": 11},
    "tank": {"marker": "s", "color": palette.BLUE, "markeredgecolor": "white", "markersize": 8},
}


def map_png(plan: Plan) -> bytes:
    return png(map_figure(plan))


@rc_context(PLAIN_TEXT)
def map_figure(plan: Plan) -> Figure:
    """Of the time to detection. A result that lacks it shows its coverage."""
    sheet = sheet_of(plan.network)
    markers = themes.markers(plan).query("kind != 'alternative'")
    drawn = np.concatenate([sheet.shapes(table) for table in (plan.mapped("pipes"), plan.mapped("left_out"), markers)])
    window = window_around(drawn if len(drawn) else shapely.points([(0, 0)]), _WIDTH, _HEIGHTS, _MARGIN)
    figure = Figure(figsize=(window.width / _PIXELS_AN_INCH, window.height / _PIXELS_AN_INCH), dpi=_PIXELS_AN_INCH)
    FigureCanvasAgg(figure)  # which measures the labels
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, window.width), ylim=(window.height, 0))
    axes.set_axis_off()
    if not len(drawn):
        axes.text(0.5, 0.5, "The network has no coordinates.", ha="center", transform=axes.transAxes)
        return figure
    by_time = themes.time_classes(plan)
    zone_legend = _draw_zones(axes, plan, sheet, window, under_times=bool(by_time))
    link_classes = [*(by_time or themes.coverage_classes(plan)), *themes.left_out_classes(plan)]
    link_legend = _draw_links(axes, link_classes, sheet, window)
    _draw_verdict(axes, plan)
    page = Page(window.width, window.height, window.pixels(shapely.get_coordinates(sheet.shapes(markers))))
    _draw_scale_and_north(axes, sheet, window, page)
    marker_legend = _draw_markers(axes, markers, sheet, window, page)
    legend = [*marker_legend, *link_legend, *zone_legend]
    axes.legend(handles=legend, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _draw_verdict(axes: Axes, plan: Plan) -> None:
    """A picture is passed on without its summary."""
    verdict = plan.result.get("verdict")
    if verdict in ("doubtful", "broken") and "verdict_sentence" in plan.result:
        words = textwrap.fill(plain(plan.result["verdict_sentence"]), _VERDICT_LETTERS)
        axes.set_title(words, loc="left", fontsize=9, color=palette.VERMILION if verdict == "broken" else "#555555")


def _in_pixels(table: pd.DataFrame, sheet: Sheet, window: Window) -> Array:
    return np.asarray(shapely.transform(sheet.shapes(table), window.pixels))


def _draw_zones(axes: Axes, plan: Plan, sheet: Sheet, window: Window, *, under_times: bool) -> list[Artist]:
    """Returns the entries for the legend."""
    legend: list[Artist] = []
    areas = _in_pixels(plan.mapped("coverage_zones"), sheet, window)
    for zone, area in zip(themes.zones(plan), areas, strict=True):
        if zone.has_sensor or not under_times:
            look: Keywords = {
                "facecolor": (zone.colour, zone.opacity * (_FAINT if under_times else 1)),
                "edgecolor": (zone.colour, zone.opacity if under_times else 1),  # or it would pass for a main
                "linewidth": 0.6 if zone.has_sensor else 0,
            }
            axes.add_artist(PathPatch(_outline(area), **look))
            if len(legend) < _MOST_ZONES_IN_LEGEND or not zone.has_sensor:
                legend.append(Patch(label=" ".join(zone.legend.split()), **look))
    return legend


def _outline(area: shapely.MultiPolygon) -> Path:
    """Matplotlib leaves a hole open only if its ring runs against the outer one."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))


def _draw_links(axes: Axes, classes: Sequence[themes.Class], sheet: Sheet, window: Window) -> list[Artist]:
    """The first class lies on top. Returns the entries for the legend."""
    for entry in reversed(classes):
        lines = [shapely.get_coordinates(line) for line in _in_pixels(entry.features, sheet, window)]
        axes.add_artist(LineCollection(lines, colors=entry.colour, linewidths=entry.width * _POINTS_A_PIXEL, zorder=2))
    return [Line2D([], [], color=entry.colour, linewidth=2, label=entry.legend) for entry in classes]


def _draw_markers(axes: Axes, markers: pd.DataFrame, sheet: Sheet, window: Window, page: Page) -> list[Artist]:
    """Returns the entries for the legend."""
    for marker, point in zip(markers.itertuples(), _in_pixels(markers, sheet, window), strict=True):
        is_sensor = marker.layer == "sensors"
        axes.plot(point.x, point.y, zorder=4 + is_sensor, **_MARKERS[marker.kind])
        look: Keywords = {"weight": "bold"} if is_sensor else {"color": palette.BLUE, "style": "italic"}
        _draw_label(axes, shortened(marker.text), point, page, look)
    kinds = [kind for kind in _MARKERS if kind in set(markers["kind"])]
    return [Line2D([], [], linestyle="", label=themes.MARKER_LEGENDS[kind], **_MARKERS[kind]) for kind in kinds]


def _draw_label(axes: Axes, words: str, point: shapely.Point, page: Page, look: Keywords) -> None:
    """Unless there is no room for it."""
    halo = withStroke(linewidth=3, foreground="white")
    text = axes.text(0, 0, words, ha="center", va="center", path_effects=[halo], zorder=6, **look)
    size = text.get_window_extent().padded(2)
    label = page.place((point.x, point.y), size.width, size.height)
    if label is None:
        text.remove()
        return
    text.set_position((point.x + label.left + label.width / 2, point.y + label.top + label.height / 2))
    if label.leader:
        across, down = label.leader
        axes.plot((point.x, point.x + across), (point.y, point.y + down), color="black", linewidth=0.6, zorder=3)


def _draw_scale_and_north(axes: Axes, sheet: Sheet, window: Window, page: Page) -> None:
    axes.text(10, window.height + 4, sheet.caption, va="top", color="#555555", fontsize=8)
    if bar := sheet.scale_bar(_LONGEST_BAR * window.pixel):
        right = 10 + bar.length / window.pixel
        foot = window.height - 8
        axes.plot((10, 10, right, right), (foot - 5, foot, foot, foot - 5), color="black", linewidth=1)
        axes.text((10 + right) / 2, foot - 5, bar.text, ha="center", va="bottom")
        page.reserve(0, foot - 22, right, window.height)
    if sheet.north is not None:
        angle = np.radians(sheet.north)
        half = np.array([np.sin(angle), -np.cos(angle)]) * _ARROW / 2
        centre = np.array([window.width - _ARROW, _ARROW])
        arrow = {"arrowstyle": "-|>", "color": "black"}
        axes.annotate("N", centre + 1.3 * half, centre - half, ha="center", va="center", arrowprops=arrow)
        page.reserve(window.width - 2 * _ARROW, 0, window.width, 2 * _ARROW)
