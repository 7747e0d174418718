"""The PDF of a study: what it holds, that it follows the selected design, and that it keeps the user's changes."""

import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDistanceArea,
    QgsLayoutExporter,
    QgsLayoutFrame,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutUtils,
    QgsPointXY,
    QgsPrintLayout,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest

from conftest import ROOT, TOWN
from sensor_placement_plugin import geopackages, groups
from sensor_placement_plugin.common import PluginError
from sensor_placement_plugin.panel.print_layout import LayoutKeeper, export_pdf, layout_of
from test_algorithms import QUICK, memory_layer, opened, run

SIDE = 7  # of the grid
BASEMAP_COLOUR = (250, 220, 180)


def grid_model(path):
    """Streets about 100 m apart, in degrees, fed from one corner."""
    cells = [(row, column) for row in range(SIDE) for column in range(SIDE)]
    lines = ["[OPTIONS]", "Units LPS", "[TIMES]", "Duration 24", "[RESERVOIRS]", "Works 60", "[JUNCTIONS]"]
    lines += [f"N{row}{column} 0 0.3" for row, column in cells]
    lines += ["[PIPES]", "Feed Works N00 100 300 120"]
    for row, column in cells:
        if column:
            lines.append(f"E{row}{column} N{row}{column - 1} N{row}{column} 100 150 120")
        if row:
            lines.append(f"S{row}{column} N{row - 1}{column} N{row}{column} 100 200 120")
    lines += ["[COORDINATES]", "Works 9.998 60"]
    lines += [f"N{row}{column} {10 + column * 0.0018} {60 + row * 0.0009}" for row, column in cells]
    path.write_text("\n".join([*lines, "[END]"]))
    return str(path)


def grid_addresses():
    cells = [(row, column) for row in range(SIDE) for column in range(SIDE)]
    street = "Upper Waterworks Reservoir Road, Old Town"
    rows = [
        (f"Point({10.0002 + column * 0.0018} {60 + row * 0.0009})", f"1{row}{column} {street}") for row, column in cells
    ]
    return memory_layer("Point?crs=EPSG:4326&field=address:string", *rows)


@pytest.fixture(scope="module")
def files(application, tmp_path_factory):
    """Studies of the town with the design Two or Four selected, and of the grid with Forty."""
    folder = tmp_path_factory.mktemp("studies")

    def place(name, earlier=None, **parameters):
        if earlier:
            shutil.copy(folder / f"{earlier}.gpkg", folder / f"{name}.gpkg")
        run("place", **{**QUICK, **parameters}, DESIGN_NAME=name, OUTPUT=str(folder / f"{name}.gpkg"))

    place("Two", NETWORK=TOWN, CRS="EPSG:32632", EXISTING_IDS="J", MIN_SPACING=100)
    place("Four", "Two", NETWORK=TOWN, CRS="EPSG:32632", SENSORS=4, OBJECTIVE="population")
    grid = {"NETWORK": grid_model(folder / "grid.inp"), "CRS": "EPSG:4326", "START_STEP": "12h"}
    place("Forty", **grid, SENSORS=40, ADDRESSES=grid_addresses())
    place("Unplaced", NETWORK=TOWN)
    shutil.copy(ROOT / "tests/data/format-1/result.gpkg", folder / "Earlier.gpkg")
    return folder


@pytest.fixture
def show(files, project, tmp_path):
    """Puts one of the files on the map as the study, in place of what that held, as selecting a design does."""

    def put(name, study="study"):
        path = tmp_path / f"{study}.gpkg"
        with closing(sqlite3.connect(files / f"{name}.gpkg")) as source, closing(sqlite3.connect(path)) as target:
            source.backup(target)
        groups.load_group(str(path), project)
        groups.show_alone(str(path), project)
        return str(path)

    return put


@pytest.fixture
def keeper(project):
    made = LayoutKeeper(project)
    yield made
    made.shut_down()


def items(layout, kind):
    return [item for item in layout.items() if isinstance(item, kind)]


def text_of(layout):
    """All that is printed."""
    labels = [label.currentText() for label in items(layout, QgsLayoutItemLabel) if not label.excludeFromExports()]
    return "\n".join([*labels, *(" | ".join(row) for row in rows_of(layout))])


def rows_of(layout):
    tables = {frame.multiFrame() for frame in items(layout, QgsLayoutFrame)}
    return [[cell.content() for cell in row] for table in tables for row in table.tableContents()]


def files_drawn(map_item):
    return {geopackages.file_of(layer) for layer in map_item.layersToRender() if groups.is_ours(layer)}


def headline(path):
    return geopackages.read_result(path)["headline"]


def change_result(path, **keys):
    """Of a study with one design."""
    result = json.dumps({**geopackages.read_result(path), **keys})
    in_design = "UPDATE sensor_placement SET value = json_set(value, '$[0].result', json(?)) WHERE key = 'designs'"
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE sensor_placement SET value = ? WHERE key = 'result'", [result])
        database.execute(in_design, [result])


def add_basemap(project, folder):
    path = str(folder / "basemap.tif")
    image = gdal.GetDriverByName("GTiff").Create(path, 8, 8, 3)
    for band, level in enumerate(BASEMAP_COLOUR, 1):
        image.GetRasterBand(band).Fill(level)
    image.SetGeoTransform((498000, 1000, 0, 5004000, 0, -1000))
    image.SetProjection(QgsCoordinateReferenceSystem("EPSG:32632").toWkt())
    del image  # closes the file
    return project.addMapLayer(QgsRasterLayer(path, "Basemap"))


def add_label(layout, text, box):
    label = QgsLayoutItemLabel(layout)
    label.setText(text)
    layout.addLayoutItem(label)
    label.attemptSetSceneRect(box)
    return label


def reopen(project, path):
    assert project.write(str(path))
    project.clear()
    assert project.read(str(path))
    return project.layoutManager().printLayouts()[0]


# What it holds


def test_it_tells_the_name_date_headline_baseline_verdict_proof_and_assumptions(show, project):
    path = show("Four")
    result = geopackages.read_result(path)
    text = text_of(layout_of(path, project))
    for part in (result["headline"], result["verdict_sentence"], *result["assumptions"]):
        assert part in text
    for pattern in (r"Four · \d+ \w+ 20\d\d", "with no sensors", "proven optimal", "A proof means", "EPSG:32632"):
        assert re.search(pattern, text), pattern
    assert "Out of date" not in text


def test_it_tells_the_limits_within_which_the_proof_holds(show, project):
    assert "at least 100 m apart" in text_of(layout_of(show("Two"), project))


def test_the_table_has_each_sensor_with_its_main_and_coordinates(show, project):
    path = show("Two")
    sensors = sorted(opened(path, "sensors").getFeatures(), key=lambda sensor: sensor["install_order"])
    rows = rows_of(layout_of(path, project))
    assert rows[0][1] == "J (existing)"
    for row, sensor in zip(rows, sensors, strict=True):
        assert row[2:6] == [sensor["main"], sensor["main_size"], f"{sensor['x']:.1f}", f"{sensor['y']:.1f}"]
        assert list(map(float, row[6:8])) == pytest.approx([sensor["latitude"], sensor["longitude"]], abs=1e-6)
        assert list(map(float, row[8:])) == [sensor["aim_value"], sensor["aim_loss"]]


def test_a_sensor_that_was_just_renamed_keeps_its_node_and_its_alternatives(show, project):
    path = show("Four")
    sensors = groups.layer_in(path, "sensors", project)
    first = next(sensors.getFeatures('"install_order" = 1'))
    sensors.dataProvider().changeAttributeValues({first.id(): {sensors.fields().indexOf("name"): "[% 1 + 1 %]"}})
    layout = layout_of(path, project)
    assert layout.itemById("site 1, heading").currentText() == f"1. [% 1 + 1 %] (node {first['name']})"
    assert "\nA. " in layout.itemById("site 1, caption").currentText()


def test_a_long_id_has_room_in_its_column(show, project):
    path = show("Forty")
    global_id = "{3F2504E0-4F89-11D3-9A0C-0305E82C3301}"
    sensors = groups.layer_in(path, "sensors", project)
    sensors.dataProvider().changeAttributeValues({1: {sensors.fields().indexOf("main"): global_id}})
    layout = layout_of(path, project)
    table = items(layout, QgsLayoutFrame)[0].multiFrame()
    (main,) = [heading for heading in table.headers() if heading.heading() == "Main"]
    assert main.width() > QgsLayoutUtils.textWidthMM(table.contentTextFormat().toQFont(), global_id)


def test_each_close_up_is_centred_on_its_sensor(show, project):
    path = show("Four")
    layout = layout_of(path, project)
    for sensor in opened(path, "sensors").getFeatures():
        centre = layout.itemById(f"site {sensor['install_order']}, map").extent().center()
        assert centre.distance(sensor.geometry().asPoint()) < 0.01


def test_the_close_ups_are_printed_over_the_basemap(show, project, tmp_path):
    add_basemap(project, tmp_path)
    layout = layout_of(show("Two"), project)
    close_up = layout.itemById("site 1, map")
    image = QgsLayoutExporter(layout).renderPageToImage(close_up.page(), dpi=25.4)  # a pixel a millimetre
    corner = close_up.pagePos()
    assert QColor(image.pixel(int(corner.x()) + 7, int(corner.y()) + 4)).getRgb()[:3] == BASEMAP_COLOUR


def test_every_page_credits_the_basemap(show, project, tmp_path):
    add_basemap(project, tmp_path).setAttribution("© The Survey")
    assert text_of(layout_of(show("Two"), project)).count("© The Survey") == 3


def test_forty_sensors_flow_over_pages(show, project, tmp_path):
    layout = layout_of(show("Forty"), project)
    frames = items(layout, QgsLayoutFrame)
    assert len(rows_of(layout)) == 40
    assert len({frame.page() for frame in frames}) == len(frames) > 1
    assert frames[0].multiFrame().totalSize().height() <= sum(frame.rect().height() for frame in frames)
    assert len(items(layout, QgsLayoutItemMap)) == 41
    export_pdf(layout, str(tmp_path / "plan.pdf"))
    assert len(gdal.Open(str(tmp_path / "plan.pdf")).GetSubDatasets()) == 1 + len(frames) + 7


def test_a_network_in_degrees_is_drawn_true_to_scale(show, project):
    layout = layout_of(show("Forty"), project)
    map_item = layout.itemById("map")
    ground = QgsDistanceArea()
    ground.setSourceCrs(map_item.crs(), project.transformContext())
    ground.setEllipsoid("WGS84")
    centre = map_item.extent().center()
    for east, north in ((100, 0), (0, 100)):
        assert ground.measureLine(centre, QgsPointXY(centre.x() + east, centre.y() + north)) == pytest.approx(100, 0.01)
    assert "EPSG:4326" in layout.itemById("coordinate system").currentText()


def test_every_map_has_a_scale_bar_and_a_north_arrow(show, project):
    layout = layout_of(show("Two"), project)
    maps = set(items(layout, QgsLayoutItemMap))
    assert {bar.linkedMap() for bar in items(layout, QgsLayoutItemScaleBar)} == maps
    assert {arrow.linkedMap() for arrow in items(layout, QgsLayoutItemPicture) if not arrow.isMissingImage()} == maps


def test_a_map_with_no_coordinate_system_claims_no_scale_or_north(show, project):
    layout = layout_of(show("Unplaced"), project)
    assert not items(layout, (QgsLayoutItemScaleBar, QgsLayoutItemPicture))
    assert "no coordinate system" in text_of(layout)
    assert "Latitude" not in text_of(layout)


def test_a_result_of_an_earlier_release_prints_with_its_sources(show, project, tmp_path):
    layout = layout_of(show("Earlier"), project)
    export_pdf(layout, str(tmp_path / "plan.pdf"))
    assert "2 sensors catch 199 of 288" in text_of(layout)
    assert [(row[1], row[-1]) for row in rows_of(layout)] == [("J (existing)", "82"), ("C", "57")]
    assert "'reservoir'" in "".join(layout.itemById("map").layerStyleOverrides().values())


def test_the_legend_of_an_earlier_result_has_its_sources_after_reopening_too(show, project, keeper, tmp_path):
    def entries(layout):
        model = layout.itemById("legend").model()
        return {entry.data(0) for node in model.rootGroup().findLayers() for entry in model.layerLegendNodes(node)}

    assert {"Source", "Tank"} <= entries(layout_of(show("Earlier"), project))
    layout = reopen(project, tmp_path / "plan.qgz")
    layout.refresh()
    assert {"Source", "Tank"} <= entries(layout)


def test_an_earlier_result_s_flags_paths_and_routine_assumptions_are_not_printed(show, project):
    path = show("Earlier")
    assumptions = (
        "This rests on assumptions. Pipes: the field N is used as the id. Pipes: see /tmp/x1/c.csv, --materials."
    )
    change_result(path, summary=["2 sensors catch some.", assumptions])
    assert (
        layout_of(path, project).itemById("assumptions").currentText() == "• Pipes: see c.csv, “Roughness by material”."
    )


def test_a_broken_model_s_verdict_comes_first_and_whole(show, project):
    path = show("Two")
    change_result(path, verdict="broken", verdict_sentence="The model is broken: " + "most pipe is left out; " * 40)
    layout = layout_of(path, project)
    banner = layout.itemById("verdict")
    one_line = banner.sizeForText()
    assert banner.rect().height() > one_line.width() / banner.rect().width() * one_line.height()
    assert banner.sceneBoundingRect().bottom() < layout.itemById("headline").sceneBoundingRect().top()


def test_assumptions_that_overflow_the_first_page_are_all_printed(show, project):
    path = show("Two")
    assumptions = [f"Assumption number {number} is that the pump runs all the time." for number in range(120)]
    change_result(path, assumptions=assumptions)
    layout = layout_of(path, project)
    assert all(text_of(layout).count(assumption) == 1 for assumption in assumptions)
    assert all(label.pagePos().y() + label.rect().height() < 205 for label in items(layout, QgsLayoutItemLabel))


# Following the design


def test_printing_again_uses_the_same_layout(show, project):
    layout = layout_of(show("Two"), project)
    assert layout_of(show("Four"), project) is layout


def test_it_follows_the_selected_design_unasked(show, project, keeper):
    path = show("Two")
    layout = layout_of(path, project)
    earlier = headline(path)
    show("Four")
    QTest.qWait(500)
    assert headline(path) in text_of(layout)
    assert earlier not in text_of(layout)
    assert len(rows_of(layout)) == 4
    assert all(files_drawn(item) == {path} for item in items(layout, QgsLayoutItemMap))


def test_it_follows_after_reopening_when_qgis_prepares_to_print(show, project, keeper, tmp_path):
    layout_of(show("Four"), project)
    layout = reopen(project, tmp_path / "plan.qgz")
    path = show("Two")
    layout.refresh()
    assert headline(path) in text_of(layout)
    assert len(rows_of(layout)) == 2
    assert len(items(layout, QgsLayoutItemMap)) == 3
    assert "Out of date" not in text_of(layout)


def test_pages_come_and_go_with_the_sensors(show, project):
    layout = layout_of(show("Two"), project)
    before = sorted((item.id(), item.page(), item.pagePos().y()) for item in layout.items() if hasattr(item, "page"))
    layout_of(show("Forty"), project)
    layout_of(show("Two"), project)
    after = sorted((item.id(), item.page(), item.pagePos().y()) for item in layout.items() if hasattr(item, "page"))
    assert after == before


def test_it_keeps_to_its_own_study_when_another_is_shown(show, project, keeper):
    path = show("Two")
    layout = layout_of(path, project)
    show("Four", study="other")
    layout.refresh()
    assert headline(path) in text_of(layout)
    assert files_drawn(layout.itemById("map")) == {path}


def test_it_draws_no_other_study_once_its_own_is_off_the_map(show, project, keeper):
    path = show("Two")
    layout = layout_of(path, project)
    groups.remove_group(path, project)
    show("Four", study="other")
    layout.refresh()
    assert not any(item.isVisible() for item in items(layout, QgsLayoutItemMap))
    assert "Out of date" in text_of(layout)


def test_it_moves_with_the_project_s_folder(show, project, keeper, tmp_path, tmp_path_factory):
    layout_of(show("Two"), project)
    project.write(str(tmp_path / "plan.qgz"))
    project.clear()
    moved = shutil.copytree(tmp_path, tmp_path_factory.mktemp("moved") / "folder")
    change_result(str(moved / "study.gpkg"), headline="Moved.")
    project.read(str(moved / "plan.qgz"))
    keeper.follow_all()
    assert "Moved." in text_of(project.layoutManager().printLayouts()[0])


def test_opening_a_project_does_not_change_it(show, project, keeper, tmp_path):
    layout_of(show("Two"), project)
    layout = reopen(project, tmp_path / "plan.qgz")
    keeper.follow_all()
    assert not project.isDirty()
    assert "Out of date" not in text_of(layout)


def test_without_the_plugin_a_layout_says_that_it_is_out_of_date(show, files, project, tmp_path):
    path = show("Two")
    layout_of(path, project)
    project.write(str(tmp_path / "plan.qgz"))
    project.clear()
    run("place", NETWORK=TOWN, CRS="EPSG:32632", **{**QUICK, "SENSORS": 3}, OUTPUT=path)
    project.read(str(tmp_path / "plan.qgz"))
    (layout,) = project.layoutManager().printLayouts()
    assert text_of(layout).count("Out of date") == layout.pageCollection().pageCount()


# The user's changes


def test_the_user_s_changes_outlast_reopening_and_another_design(show, project, keeper, tmp_path):
    layout = layout_of(show("Two"), project)
    layout.itemById("title").setText("Our town")
    layout.itemById("headline").attemptMove(QgsLayoutPoint(20, 30))
    layout.itemById("headline").setText("In short: " + layout.itemById("headline").text())
    layout.removeLayoutItem(layout.itemById("legend"))
    layout.itemById("map").setScale(5000)
    add_label(layout, "Approved", QRectF(220, 10, 40, 8))
    layout = reopen(project, tmp_path / "plan.qgz")
    path = show("Four")
    layout.refresh()
    assert {"Our town", "Approved", f"In short: {headline(path)}"} <= set(text_of(layout).splitlines())
    assert layout.itemById("headline").pagePos().x() == 20
    assert not items(layout, QgsLayoutItemLegend)
    assert layout.itemById("map").scale() == pytest.approx(5000)


def test_a_page_with_the_user_s_note_stays_when_its_sites_go(show, project):
    layout = layout_of(show("Forty"), project)
    note = add_label(layout, "Ask the owner", QRectF(0, 0, 40, 8))
    note.attemptMove(QgsLayoutPoint(100, 100), page=layout.pageCollection().pageCount() - 1)
    layout_of(show("Two"), project)
    assert layout.pageCollection().pageCount() == 4
    assert (note.page(), note.pagePos().y()) == (3, 100)


def test_the_user_s_choice_of_a_map_s_layers_stays(show, project, tmp_path):
    path = show("Two")
    layout = layout_of(path, project)
    basemap = add_basemap(project, tmp_path)
    layout.itemById("map").setLayers([groups.layer_in(path, "sensors", project), basemap])
    layout_of(path, project)
    layout_of(show("Four"), project)
    assert layout.itemById("map").layers() == [groups.layer_in(path, "sensors", project), basemap]


def test_a_layout_of_the_user_s_own_is_left_alone(show, project, keeper):
    show("Two")
    layout = layout_with_text(project, "Flushing programme")
    keeper.follow_all()
    assert text_of(layout) == "Flushing programme"
    assert not items(layout, QgsLayoutItemMap)[0].keepLayerSet()


def test_sensors_that_are_hidden_at_the_map_s_scale_are_not_printed(show, project, tmp_path):
    path = show("Two")
    sensors = groups.layer_in(path, "sensors", project)
    sensors.setScaleBasedVisibility(True)
    sensors.setMinimumScale(100)
    with pytest.raises(PluginError, match="hides sensors at the scale"):
        export_pdf(layout_of(path, project), str(tmp_path / "plan.pdf"))


@pytest.mark.parametrize("is_rewritten", [False, True])
def test_a_sensor_that_was_moved_in_an_earlier_result_is_not_printed(show, project, tmp_path, is_rewritten):
    path = show("Earlier")
    sensors = groups.layer_in(path, "sensors", project)
    sensors.startEditing()
    sensors.translateFeature(2, 50, 50)
    assert sensors.commitChanges()
    if is_rewritten:
        run("designs", INPUT=path, DESIGN="Result")
    with pytest.raises(PluginError, match=r"moved C\. Undo the edit"):
        export_pdf(layout_of(path, project), str(tmp_path / "plan.pdf"))


# Layouts of earlier releases


def layout_with_text(project, text, legend_of=None):
    """As the earlier releases made theirs: fixed text, and a map of whatever the project shows."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Sensor placement 1")
    map_item = QgsLayoutItemMap(layout)
    layout.addLayoutItem(map_item)
    map_item.attemptSetSceneRect(QRectF(10, 22, 197, 178))
    add_label(layout, text, QRectF(212, 22, 77, 88))
    if legend_of:
        legend = QgsLayoutItemLegend(layout)
        legend.setLinkedMap(map_item)
        legend.setAutoUpdateModel(False)
        legend.model().rootGroup().removeAllChildren()
        legend.model().rootGroup().addLayer(groups.layer_in(legend_of, "pipes", project))
        layout.addLayoutItem(legend)
    project.layoutManager().addLayout(layout)
    return layout


def earlier_layout(project, path):
    return layout_with_text(project, "\n\n".join([*geopackages.read_result(path)["summary"], "My remark."]), path)


def test_an_earlier_layout_keeps_to_the_result_that_it_was_made_of(show, project, keeper, tmp_path):
    path = show("Earlier")
    earlier_layout(project, path)
    show("Four", study="other")
    layout = reopen(project, tmp_path / "plan.qgz")
    layout.refresh()
    assert "2 sensors catch 199 of 288" in text_of(layout)
    assert files_drawn(items(layout, QgsLayoutItemMap)[0]) == {path}


@pytest.mark.parametrize("is_adopted_first", [True, False])
def test_an_earlier_layout_tells_of_the_design_that_it_draws(show, project, keeper, is_adopted_first):
    layout = earlier_layout(project, show("Earlier"))
    if is_adopted_first:
        layout.refresh()
    path = show("Four")
    layout.refresh()
    assert headline(path) in text_of(layout)
    assert geopackages.read_result(path)["verdict_sentence"] in text_of(layout)
    assert "199" not in text_of(layout)
    assert files_drawn(items(layout, QgsLayoutItemMap)[0]) == {path}


def test_an_earlier_layout_s_text_is_kept_beside_the_page(show, project, keeper):
    layout = earlier_layout(project, show("Earlier"))
    layout.refresh()
    show("Four")
    layout.refresh()
    (kept,) = [label for label in items(layout, QgsLayoutItemLabel) if "My remark." in label.text()]
    assert kept.excludeFromExports()


def test_an_earlier_layout_of_a_what_if_draws_and_tells_of_one_design(project, keeper, tmp_path):
    """The project was saved by an earlier release, with a what-if on the map in place of its result."""
    folder = shutil.copytree(ROOT / "tests/data/format-1/project", tmp_path / "project")
    project.read(str(folder / "town.qgz"))
    text = "1 sensor catches 7 of 288 contamination events (2.4%) within 2 h."
    layout = layout_with_text(project, text, str(folder / "sensor-placement-whatif.gpkg"))
    layout.refresh()
    result = str(folder / "sensor-placement.gpkg")
    assert files_drawn(items(layout, QgsLayoutItemMap)[0]) == {result}
    assert geopackages.read_result(result)["summary"][0] in text_of(layout)
    assert text not in text_of(layout)


def test_the_full_layout_is_made_beside_an_earlier_one(show, project, keeper):
    path = show("Earlier")
    earlier = earlier_layout(project, path)
    earlier.refresh()
    assert layout_of(path, project) is not earlier
    assert earlier.pageCollection().pageCount() == 1
