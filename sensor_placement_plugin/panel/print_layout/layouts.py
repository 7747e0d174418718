"""Making a study's layout, bringing it up to date, and printing it."""

from __future__ import annotations

import hashlib
import itertools
from pathlib import Path

from qgis.core import Qgis, QgsLayoutExporter, QgsLayoutItemLegend, QgsLayoutItemMap, QgsPrintLayout, QgsProject

from ... import geopackages, groups
from ...common import PluginError, tr
from ...differences import differences_of, told, undrawn
from ..report_basemap import credit_of
from .close_ups import add_close_ups
from .earlier import adopt, study_of_earlier, update_earlier
from .furniture import mark_design
from .labels import set_variables
from .legend import match_map_styles
from .overview import add_overview, add_remaining_lines
from .plan import Plan, read_plan
from .scene import Scene, scene_of
from .sensor_table import add_sensor_table
from .sheet import Sheet, items_of, note, noted

_DOTS_AN_INCH = 200  # for the basemap; lines and letters stay vectors


def layout_of(path: str, project: QgsProject) -> QgsPrintLayout:
    """The study's own, up to date. The first time it joins the project's layouts, where it can be edited."""
    scene = scene_of(path, project)
    if "pipes" not in scene.own or scene.extent.isEmpty():
        raise PluginError(
            tr("There is no map to print. Open the result again, and check that the network has coordinates.")
        )
    for layout in project.layoutManager().printLayouts():
        own = study_of(layout)
        if own and Path(own).resolve() == Path(path).resolve() and not noted(layout, "earlier"):
            update(layout, path)
            return layout
    layout = QgsPrintLayout(project)
    layout.setName(_unused_name(path, project))
    layout.renderContext().setDpi(_DOTS_AN_INCH)
    update(layout, path)
    project.layoutManager().addLayout(layout)
    return layout


def export_pdf(layout: QgsPrintLayout, path: str) -> None:
    """Raises PluginError if its maps would belie its text."""
    if objection := _objection(layout, study_of(layout)):
        raise PluginError(tr("No PDF was made. {}").format(objection))
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText  # to be searched and copied
    if QgsLayoutExporter(layout).exportToPdf(path, settings) != QgsLayoutExporter.ExportResult.Success:
        message = tr("{} could not be written. Close it in other programs, or choose another folder.")
        raise PluginError(message.format(path))


def _objection(layout: QgsPrintLayout, path: str) -> str:
    """Why its maps do not show the sensors of the saved design, and the remedy. Blank if they do."""
    if differences := differences_of(path, layout.project()):
        return told(differences)
    sensors = groups.layer_in(path, "sensors", layout.project())
    if sensors is None:
        return ""
    for map_item in items_of(layout, QgsLayoutItemMap):
        if not noted(map_item, "layers") or not map_item.isVisible():  # it is one of the user's own, or not printed
            continue
        if sensors not in map_item.layers():
            message = tr("The layout's item “{}” is locked to layers without ‘{}’. Clear its “Lock layers”.")
            return message.format(map_item.displayName(), sensors.name())
        if sensors.id() not in map_item.layerStyleOverrides() and undrawn(sensors, map_item.scale()):
            message = tr("‘{}’ hides sensors at the scale of the layout's map, 1:{:,.0f}. Widen its range of scales.")
            return message.format(sensors.name(), map_item.scale())
    return ""


def _unused_name(path: str, project: QgsProject) -> str:
    taken = {layout.name() for layout in project.layoutManager().layouts()}
    stem = tr("Sensor plan: {}").format(Path(path).stem)
    names = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
    return next(name for name in names if name not in taken)


def study_of(layout: QgsPrintLayout) -> str:
    """Its path; blank if the layout is not ours. The layers are asked first, as they move with the project's folder."""
    layers = map(layout.project().mapLayer, noted(layout, "layers", []))
    paths = [geopackages.file_of(layer) for layer in layers if layer is not None]
    return str(paths[0] if paths else noted(layout, "study", ""))


def follow(layout: QgsPrintLayout) -> None:
    """Bring it up to date if it is one of ours, from this release or an earlier one."""
    path = study_of(layout)
    if not path:
        path = study_of_earlier(layout)
        if path:
            adopt(layout)
    if geopackages.kind_of(path) == "result":
        update(layout, path)


def update(layout: QgsPrintLayout, path: str) -> None:
    """A layout that is up to date is not touched, so that opening a project does not change it."""
    plan = read_plan(path)
    scene = scene_of(path, layout.project())
    if noted(layout, "state") != _state(layout, path, plan, scene):
        _rewrite(layout, path, plan, scene)
    for legend in items_of(layout, QgsLayoutItemLegend):
        match_map_styles(legend)
    is_belied = bool(_objection(layout, path))
    mark_design(layout, scene.own.get("sensors"), len(plan.sensors), is_belied=is_belied)


def _rewrite(layout: QgsPrintLayout, path: str, plan: Plan, scene: Scene) -> None:
    note(layout, "study", path)
    note(layout, "layers", [layer.id() for layer in scene.own.values()])
    layout.undoStack().blockCommands(True)
    try:
        _fill(Sheet(layout), plan, scene)
    finally:
        layout.undoStack().blockCommands(False)
    layout.undoStack().stack().clear()  # undoing an edit would bring back its item as it was for another design
    note(layout, "state", _state(layout, path, plan, scene))


def _fill(sheet: Sheet, plan: Plan, scene: Scene) -> None:
    caption = " · ".join(filter(None, (plan.name, plan.date)))
    set_variables(
        sheet.layout,
        design_name=plan.name,
        design_date=plan.date,
        design_caption=caption,
        design_headline=plan.headline,
        basemap_credit=credit_of(scene.backdrop),
    )
    if noted(sheet.layout, "earlier"):
        update_earlier(sheet, plan, scene)
    else:
        remaining = add_overview(sheet, plan, scene)
        add_sensor_table(sheet, plan)
        add_close_ups(sheet, plan, scene)
        add_remaining_lines(sheet, remaining)
    sheet.finish()


def _state(layout: QgsPrintLayout, path: str, plan: Plan, scene: Scene) -> str:
    """A digest of all that the layout depends on."""
    layers = [(layer.id(), layer.subsetString()) for layer in scene.own.values()]
    backdrop = ([layer.id() for layer in scene.backdrop], credit_of(scene.backdrop))
    maps = sorted(
        (item.uuid(), item.keepLayerSet(), [layer.id() for layer in item.layers()])
        for item in items_of(layout, QgsLayoutItemMap)
    )
    return hashlib.sha256(repr((path, plan, layers, scene.ticked, backdrop, maps)).encode()).hexdigest()
