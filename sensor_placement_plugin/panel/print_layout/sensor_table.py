"""The table of the sensors, on as many pages as it needs."""

from __future__ import annotations

import itertools
from functools import partial
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutFrame,
    QgsLayoutItemManualTable,
    QgsLayoutTable,
    QgsLayoutTableColumn,
    QgsPointXY,
    QgsPrintLayout,
    QgsProject,
    QgsTableCell,
)
from qgis.PyQt.QtGui import QColor

from ...common import tr
from .furniture import BODY, INTRODUCTION_BOX, add_page
from .labels import SMALL, TEXT, Type, add_text
from .overview import crs_name
from .plan import Plan, Site
from .scene import DEGREES, is_on_earth
from .sheet import Sheet, is_news, note, role_of

_ROLE = "sensor table"
_HEADER = Type(SMALL.points, bold=True)
_CELL_MARGIN = 1.1  # mm
_GRID_WIDTH = 0.15  # mm


class _Column(NamedTuple):
    heading: str
    cells: list[str]


def add_sensor_table(sheet: Sheet, plan: Plan) -> None:
    if not plan.sensors:
        return
    table = _table_in(sheet.layout)
    _fill(table, _columns(plan, sheet.layout.project()))
    frames = []
    for number in itertools.count(1):
        role = f"sensors {number}"
        page = add_page(sheet, role, tr("The sensors") if number == 1 else tr("The sensors, continued"))
        add_text(sheet, f"{role}, introduction", page, INTRODUCTION_BOX, TEXT, _introduction(plan))
        added = sheet.items(f"{role}, table", page, BODY, partial(_add_frame, table))
        frames += added
        table.recalculateFrameSizes()
        has_room_for_all = table.totalSize().height() <= sum(frame.rect().height() for frame in frames) + 1e-6
        if has_room_for_all or not added or number >= len(plan.sensors):
            return


def _table_in(layout: QgsPrintLayout) -> QgsLayoutItemManualTable:
    for table in layout.multiFrames():
        if role_of(table) == _ROLE:
            return table
    table = QgsLayoutItemManualTable.create(layout)
    note(table, "role", _ROLE)
    layout.addMultiFrame(table)
    table.setIncludeTableHeader(True)
    table.setHeaderMode(QgsLayoutTable.HeaderMode.AllFrames)
    table.setHeaderTextFormat(_HEADER.text_format())
    table.setContentTextFormat(SMALL.text_format())
    table.setWrapBehavior(QgsLayoutTable.WrapBehavior.WrapText)
    table.setCellMargin(_CELL_MARGIN)
    table.setGridStrokeWidth(_GRID_WIDTH)
    table.setGridColor(QColor("#aaaaaa"))
    table.setVerticalGrid(False)
    return table


def _add_frame(table: QgsLayoutItemManualTable) -> QgsLayoutFrame:
    frame = QgsLayoutFrame(table.layout(), table)
    table.addFrame(frame, recalcFrameSizes=False)
    return frame


def _fill(table: QgsLayoutItemManualTable, columns: list[_Column]) -> None:
    """The user's own edits of its cells stay while the sensors do."""
    if not is_news(table, "cells", [[column.heading, *column.cells] for column in columns]):
        return
    widths = _widths(columns)
    rows = zip(*(map(QgsTableCell, column.cells) for column in columns))
    table.setTableContents([list(row) for row in rows])
    table.setHeaders([_heading(column, width) for column, width in zip(columns, widths)])
    table.setColumnWidths(widths)


def _widths(columns: list[_Column]) -> list[float]:
    """QGIS cuts off a word that is wider than its column. So each gets room for its longest, such as a long id.

    The room that is left goes first to the columns whose cells would otherwise be wrapped.
    """
    room = BODY.width() - len(columns) * (2 * _CELL_MARGIN + _GRID_WIDTH)
    least = []
    unwrapped = []
    for column in columns:
        heading = _HEADER.width_of(column.heading)
        least.append(max(heading, *map(SMALL.width_of, " ".join(column.cells).split())))
        unwrapped.append(max(heading, *map(SMALL.width_of, column.cells)))
    if sum(unwrapped) <= room:
        return [width * room / sum(unwrapped) for width in unwrapped]
    if sum(least) >= room:
        return [width * room / sum(least) for width in least]
    share = (room - sum(least)) / (sum(unwrapped) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, unwrapped)]


def _heading(column: _Column, width: float) -> QgsLayoutTableColumn:
    heading = QgsLayoutTableColumn(column.heading)
    heading.setWidth(width)
    return heading


def _columns(plan: Plan, project: QgsProject) -> list[_Column]:
    """Those that have something to say."""
    sensors = plan.sensors
    columns = [
        _Column(tr("No."), [str(number) for number in range(1, len(sensors) + 1)]),
        _Column(tr("Site"), [site_title(sensor) for sensor in sensors]),
        _Column(tr("Nearest address"), [sensor.address for sensor in sensors]),
        _Column(tr("Main"), [sensor.main for sensor in sensors]),
        _Column(tr("Size"), [sensor.main_size for sensor in sensors]),
        *_coordinate_columns(plan, project),
        _Column(tr("Once it is in"), [plan.amount(sensor.value) for sensor in sensors]),
        _Column(tr("Worse without it"), [plan.amount(sensor.loss) for sensor in sensors]),
    ]
    return [column for column in columns if any(column.cells)]


def site_title(site: Site) -> str:
    remarks = []
    if site.name != site.node:
        remarks.append(tr("node {}").format(site.node))
    if site.is_existing:
        remarks.append(tr("existing"))
    return f"{site.name} ({', '.join(remarks)})" if remarks else site.name


def _coordinate_columns(plan: Plan, project: QgsProject) -> list[_Column]:
    def column(heading: str, points: list[QgsPointXY | None], axis: int, decimals: int) -> _Column:
        cells = ["" if point is None else f"{point[axis]:.{decimals}f}" for point in points]
        return _Column(heading, cells)

    points = [sensor.point for sensor in plan.sensors]
    if not is_on_earth(plan.crs):
        return [column("X", points, 0, 2), column("Y", points, 1, 2)]
    to_degrees = QgsCoordinateTransform(plan.crs, QgsCoordinateReferenceSystem(DEGREES), project)
    degrees = [None if point is None else to_degrees.transform(point) for point in points]
    on_the_globe = [column(tr("Latitude"), degrees, 1, 6), column(tr("Longitude"), degrees, 0, 6)]
    if plan.crs.isGeographic():
        return on_the_globe
    return [column("X", points, 0, 1), column("Y", points, 1, 1), *on_the_globe]


def _introduction(plan: Plan) -> str:
    sentences = [
        tr("In the order of installation. What a sensor is worth is in terms of the {}:").format(plan.aim_title)
    ]
    if any(sensor.value is not None for sensor in plan.sensors):
        sentences.append(tr("the figure with it and those above it, and how much worse the design is without it."))
    else:
        sentences.append(tr("how much worse the design is without it."))
    if is_on_earth(plan.crs):
        if not plan.crs.isGeographic():
            sentences.append(tr("X and Y are in {}.").format(crs_name(plan.crs)))
        sentences.append(tr("Latitude and longitude are in WGS 84."))
    return " ".join(sentences)
