"""The charts of a result as a PNG image."""

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from . import palette
from .png import PLAIN_TEXT, Keywords, png

if TYPE_CHECKING:
    from ..api.results import Chart

_SERIES_COLOURS = (
    palette.BLUE,
    palette.VERMILION,
    palette.GREEN,
    palette.ORANGE,
    palette.PINK,
    palette.SKY_BLUE,
    palette.WINE,
)
_SERIES_FORMS: dict[str, Keywords] = {
    "line": {"marker": "o", "markersize": 4},
    "dots": {"marker": "o", "markersize": 3, "linestyle": ""},
    "rings": {"marker": "o", "markersize": 11, "markerfacecolor": "none", "markeredgewidth": 2, "linestyle": ""},
}
_DASHES = ("-", "--", ":", "-.")  # of traces, once the colours have all been used
_LEGEND_COLUMNS = 4
_LEAST_HEIGHT = 4.0  # inches
_INCHES_A_ROW = 0.16  # of states


def chart_png(charts: Sequence["Chart"]) -> bytes:
    """Side by side."""
    rows = max((len(chart["series"]) for chart in charts if _form(chart) == "states"), default=0)
    with rc_context(PLAIN_TEXT):
        figure = Figure(figsize=(5.6 * len(charts), max(_LEAST_HEIGHT, rows * _INCHES_A_ROW)), layout="constrained")
        for place, chart in enumerate(charts, 1):
            axes = figure.add_subplot(1, len(charts), place)
            {"trace": _draw_traces, "states": _draw_states}.get(_form(chart), _draw_designs)(axes, chart)
            axes.set(xlabel=chart["x"], ylabel=chart["y"], axisbelow=True)
            axes.grid(color="#e6e6e6")
            axes.spines[["top", "right"]].set_visible(False)
        return png(figure)


def _form(chart: "Chart") -> str:
    return chart["series"][0]["form"] if chart["series"] else ""


def _draw_designs(axes: Axes, chart: "Chart") -> None:
    all_xs = []
    for series, colour in zip(chart["series"], itertools.cycle(_SERIES_COLOURS)):
        xs = [x for x, _ in series["points"]]
        ys = [y for _, y in series["points"]]
        axes.plot(xs, ys, color=colour, label=series["label"], **_SERIES_FORMS[series["form"]])
        all_xs += xs
    if all(isinstance(x, int) for x in all_xs):  # counts, such as of sensors
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=7))
    axes.legend(frameon=False, labelspacing=0.8)


def _draw_traces(axes: Axes, chart: "Chart") -> None:
    looks = itertools.cycle(itertools.product(_DASHES, _SERIES_COLOURS))
    lines = []
    for series, (dashes, colour) in zip(chart["series"], looks, strict=False):
        lines += axes.plot(*zip(*series["points"], strict=True), color=colour, linestyle=dashes, linewidth=1.3)
    labels = [series["label"] for series in chart["series"]]
    axes.legend(lines, labels, frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=_LEGEND_COLUMNS)
    axes.set_ylim(bottom=0)
    _mark_the_hours(axes, chart)


def _draw_states(axes: Axes, chart: "Chart") -> None:
    """A row for each series, with a bar while it is on."""
    for row, series in enumerate(chart["series"]):
        bars = [(begin, end - begin) for (begin, is_on), (end, _) in itertools.pairwise(series["points"]) if is_on]
        axes.broken_barh(bars, (row - 0.3, 0.6), color=palette.BLUE)
    rows = range(len(chart["series"]))
    axes.set_yticks(rows, [series["label"] for series in chart["series"]])
    axes.set_ylim(len(rows), -1)
    _mark_the_hours(axes, chart)


def _mark_the_hours(axes: Axes, chart: "Chart") -> None:
    """In quarters of a day, or multiples of that."""
    last = chart["series"][0]["points"][-1][0]
    axes.set_xticks(range(0, math.ceil(last) + 1, 6 * math.ceil(last / 48)))
    axes.set_xlim(0, last)
