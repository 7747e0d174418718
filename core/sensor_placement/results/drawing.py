"""The parts of the report's SVG maps, in the pixels of a window. report_maps.html.jinja draws them."""

import base64
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array
from .labels import Label, Page, estimated_width, shortened
from .sheet import Sheet, Window

GRAIN = 100  # steps of a path in a pixel, so that a map stays true when it is zoomed
LONGEST_BAR = 120  # pixels
_FONT_SIZES = {"sensor": 13, "existing": 13, "address": 10}  # as in report.css; any other is _FONT_SIZE
_FONT_SIZE = 11
_LINE_HEIGHT = 1.3
_CORNER = 46  # pixels that the north arrow takes


class Marker(NamedTuple):
    kind: str
    text: str
    x: float
    y: float
    label: Label
    is_crowded: bool  # there is no room for its label


class Frame(NamedTuple):
    width: int
    height: int
    north: float | None
    bar: tuple[float, str] | None  # pixels, and what they stand for


def frame_of(sheet: Sheet, window: Window) -> Frame:
    bar = sheet.scale_bar(LONGEST_BAR * window.pixel)
    return Frame(window.width, window.height, sheet.north, (bar.length / window.pixel, bar.text) if bar else None)


def paths(shapes: Array, window: Window) -> list[str]:
    """The SVG path of each point, line or ring, in steps of GRAIN. A point has no length, and shows by its cap."""
    if not len(shapes):
        return []
    places, owners = shapely.get_coordinates(shapely.simplify(shapes, window.pixel / GRAIN), return_index=True)
    steps = np.rint(window.pixels(places) * GRAIN).astype(np.int64)
    starts = np.searchsorted(owners, np.arange(len(shapes)))
    moves = np.diff(steps, axis=0, prepend=0)
    moves[starts] = steps[starts]
    words = [f"{x} {y}" for x, y in moves.tolist()]
    spans = zip(starts.tolist(), [*starts[1:].tolist(), len(words)], strict=True)
    return [f"M{words[start]}l{' '.join(words[start + 1 : end]) or '0 0'}" for start, end in spans]


def outline(area: shapely.Geometry, window: Window) -> str:
    return "".join(paths(shapely.get_rings(shapely.get_parts(area)), window))


def labelled(markers: pd.DataFrame, sheet: Sheet, window: Window) -> list[Marker]:
    """`markers` have a kind, a text and a geometry, and the most important are first."""
    pixels = window.pixels(shapely.get_coordinates(sheet.shapes(markers)))
    page = Page(window.width, window.height, pixels[(markers["kind"] != "address").to_numpy()])
    page.reserve(window.width - _CORNER, 0, window.width, _CORNER + 10)
    page.reserve(0, window.height - 32, LONGEST_BAR + 20, window.height)
    placed = []
    for marker, (x, y) in zip(markers.itertuples(), pixels.round(2).tolist(), strict=True):
        text = shortened(marker.text)
        size = _FONT_SIZES.get(marker.kind, _FONT_SIZE)
        width = estimated_width(text, size) * (0.88 if marker.kind == "address" else 1)  # which is not bold
        height = size * _LINE_HEIGHT
        label = page.place((x, y), width, height, may_lead=marker.kind != "address")
        placed.append(Marker(marker.kind, text, x, y, label or Label(9, -9 - height, width, height), label is None))
    return placed


def data_url(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64," + base64.b64encode(image).decode()
