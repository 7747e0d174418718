"""Runs inside QGIS: an analyst checks models on a small screen. Each step goes on from the one before."""

import json
import os
import shutil
import sys
from pathlib import Path

from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest

sys.path.append(os.path.join(os.environ["STORY_ROOT"], "tests", "plugin"))  # QGIS runs this file as a mere text

import window_user as user
from window_user import (
    add_layer,
    check,
    choose_raw_layers,
    iface,
    listed,
    new_project,
    panel,
    press,
    project,
    save_and_reopen,
    screenshot,
    settle,
    step,
    wait,
)

DATA = Path(os.environ["STORY_ROOT"], "tests/data")
MAP_LAYERS = {
    "pressure": "Lowest pressure",
    "flow": "Mean flow and its direction",
    "velocity": "Highest velocity",
    "reversing": "Pipes that reverse",
    "age": "Water age",
    "sources": "Which source feeds where",
}
DAY_LAYERS = {"Pressure through the day", "Flow through the day"}


def checked_layer(name):
    return user.layer(name, panel().open_check.path)


def maps_on_view():
    shown = {layer.name() for layer in project.layerTreeRoot().checkedLayers()}
    return shown & {*MAP_LAYERS.values(), *DAY_LAYERS}


def choose_map(name):
    maps = panel().check.maps
    maps.setCurrentIndex(maps.findData(name))
    maps.activated.emit(maps.currentIndex())


def is_wholly_in_view(widget):
    QTest.qWait(100)
    return widget.visibleRegion().boundingRect() == widget.rect() and widget.height() >= widget.heightForWidth(
        widget.width()
    )


# The example


@step
def the_example_is_checked():
    user.install_plugin()
    new_project("example")
    user.toolbar_buttons()[0].trigger()
    press("Load example")
    settle()
    user.open_tab("1 Network")
    screenshot("check-layers")
    check()
    assert panel().check.verdict.verdict == panel().open_check.result["verdict"]
    assert "pressures run from" in panel().check.verdict.text()


@step
def the_check_fits_a_small_screen():
    assert is_wholly_in_view(panel().check.verdict)
    assert is_wholly_in_view(panel().check.play)
    assert iface.mainWindow().height() == 700


@step
def only_the_pressures_are_mapped_at_first():
    assert maps_on_view() == {"Lowest pressure"}


@step
def each_map_is_shown_alone():
    for name, title in MAP_LAYERS.items():
        choose_map(name)
        assert maps_on_view() == {title}
        screenshot(f"check-{name}")


@step
def tanks_and_pumps_are_charted():
    first_step = panel().first_step
    for chart, role in zip(first_step.charts, ("TANKS", "PUMPS")):
        first_step.tabs.setCurrentWidget(chart)
        screenshot(f"check-{role.lower()}")
        names = [feature["name"] for feature in panel().network.chosen(role).getFeatures()]
        assert [row.label for row in chart.rows] == names
    assert len(first_step.charts) == 2
    first_step.show_verdict()


@step
def a_day_plays_hour_by_hour():
    press("Play a day")
    controller = iface.mapCanvas().temporalController()
    wait(lambda: controller.currentFrameNumber() > 0)
    controller.pause()
    controller.setCurrentFrameNumber(7)
    screenshot("check-day")
    assert controller.totalFrameCount() >= 24  # some releases count the end as a frame
    assert controller.frameDuration().hours() == 1
    assert maps_on_view() == DAY_LAYERS


@step
def a_frame_has_each_junction_once():
    pressures = checked_layer("pressure_by_hour")
    context = QgsVectorLayerTemporalContext()
    context.setLayer(pressures)
    now = pressures.temporalProperties().createFilterString(context, iface.mapCanvas().temporalRange())
    assert len(list(pressures.getFeatures(now))) == checked_layer("junctions").featureCount()


@step
def a_project_saved_in_play_reopens_with_a_still_map():
    save_and_reopen()
    assert maps_on_view() == {"Lowest pressure"}
    assert not iface.mapCanvas().mapSettings().isTemporal()


@step
def a_reopened_project_has_its_verdict_charts_and_map():
    choose_map("age")
    save_and_reopen()
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert panel().check.verdict.isVisible()
    assert panel().open_check.is_current
    assert len(panel().first_step.charts) == 2
    assert panel().check.maps.currentData() == "age"


@step
def measurements_in_a_table_are_mapped():
    table = add_layer("loggers", "None?field=node:string&field=pressure:double", ("", "J-100", 20), ("", "J-200", 60))
    panel().network.measurements.setLayer(table)
    choose_map("pressure")
    check()
    screenshot("check-measurements")
    assert {site["name"] for site in checked_layer("measurements").getFeatures()} == {"J-100", "J-200"}


@step
def a_second_check_takes_the_place_of_the_first():
    assert [path.name for path in Path(project.homePath()).glob("model-check*.gpkg")] == ["model-check.gpkg"]
    assert len(project.mapLayersByName("Water age")) == 1
    assert [group.name() for group in project.layerTreeRoot().findGroups()].count("Model check") == 1
    assert project.layerTreeRoot().findLayer(panel().network.measurements.currentLayer())


# A main with a gap of 0.8 m near its source


@step
def layers_with_errors_are_broken():
    new_project("gap")
    mains = [("LineString(500000 5000000, 500020 5000000)", "stub", 150)]
    for number in range(6):
        west = 500020.8 + 150 * number
        mains.append((f"LineString({west} 5000000, {west + 150} 5000000)", f"main-{number}", 150))
    add_layer("mains", "LineString?crs=EPSG:32632&field=id:string&field=diameter:int", *mains)
    add_layer("sources", "Point?crs=EPSG:32632&field=head:double", ("Point(500000 5000000)", 50))
    choose_raw_layers(total_demand=0)
    check()
    screenshot("check-errors")
    assert panel().check.verdict.verdict == "broken"
    assert "could not be built" in panel().check.verdict.text()
    assert panel().network.chosen("PIPES") in project.layerTreeRoot().checkedLayers()


def place():
    user.open_tab("2 Question")
    panel().question.sensors.setValue(1)
    press("Place sensors")
    settle(600)


@step
def a_broken_model_is_refused_in_the_panel_s_words():
    panel().network.total_demand.setValue(5)
    place()
    screenshot("check-refused")
    page = panel().check
    assert panel().study is None
    assert "No sensors were placed" in page.notice.text()
    assert "--" not in page.verdict.text() + page.advice.toPlainText() + user.message()
    assert is_wholly_in_view(page.place_anyway)


@step
def a_remedy_names_the_panel_s_own_control():
    assert "“Snapping tolerance” set to 1" in panel().check.advice.toPlainText()


@step
def the_pipe_left_out_is_listed_first_and_once():
    assert listed()[0].startswith("Error")
    assert [text for text in listed() if "left out" in text] == listed()[:1]


@step
def a_click_on_a_finding_goes_to_its_feature():
    problems = panel().check.problems
    problems.topLevelItem(0).setExpanded(True)
    item = problems.findItems("main-1", Qt.MatchFlag.MatchStartsWith | Qt.MatchFlag.MatchRecursive)[0]
    problems.scrollToItem(item)
    user.click(problems.viewport(), problems.visualItemRect(item).center())
    canvas = iface.mapCanvas()
    assert round(canvas.mapSettings().mapToLayerCoordinates(checked_layer("pipes"), canvas.center()).x()) == 500246


@step
def sensors_are_placed_all_the_same_under_a_warning():
    press("Place sensors all the same")
    settle(600)
    screenshot("check-broken-result")
    banner = panel().result.verdict
    assert banner.verdict == "broken"
    assert "of the pipe is left out" in banner.text()
    assert is_wholly_in_view(banner)
    assert not maps_on_view()


@step
def a_what_if_keeps_the_warning():
    press("Remove")
    user.click_node(min(user.mapped_sensors()))
    assert not user.mapped_sensors()
    assert panel().result.verdict.verdict == "broken"
    user.click_first_table_row()


@step
def the_pdf_has_the_whole_verdict():
    user.save_with("PDF map…", "broken.pdf")
    (layout,) = project.layoutManager().layouts()
    if user.SCREENSHOTS:
        QgsLayoutExporter(layout).renderPageToImage(0, dpi=110).save(str(Path(user.SCREENSHOTS, "check-print.png")))
    texts = [item.currentText() for item in layout.items() if isinstance(item, QgsLayoutItemLabel)]
    assert panel().study.summary.headline in texts


@step
def a_reopened_result_keeps_the_warning():
    save_and_reopen()
    assert panel().result.verdict.verdict == "broken"


@step
def the_next_placement_is_refused_again():
    earlier = panel().study.path
    place()
    assert panel().study.path == earlier
    assert panel().check.place_anyway.isVisible()


@step
def an_edit_withdraws_the_offers():
    pipes = panel().network.chosen("PIPES")
    pipes.startEditing()
    pipes.changeAttributeValue(1, pipes.fields().indexOf("diameter"), 200)
    pipes.rollBack()
    assert "have changed" in panel().check.notice.text()
    assert not panel().check.place_anyway.isVisible()
    assert not panel().check.close_gaps.isVisible()


@step
def an_outdated_verdict_reopens_as_outdated():
    save_and_reopen()
    assert "have changed" in panel().check.notice.text()


@step
def one_click_closes_the_gap():
    check()
    press("Snap within 1 m and check again")
    settle()
    screenshot("check-closed")
    assert panel().open_check.result["left_out_share"] == 0
    assert not panel().check.close_gaps.isVisible()


@step
def the_result_tab_brings_its_map_back():
    user.open_tab("3 Result")
    assert user.layer("sensors") in project.layerTreeRoot().checkedLayers()
    assert not maps_on_view()
    user.open_tab("1 Network")


@step
def the_project_remembers_the_settings():
    factory = add_layer("factory", "Point?crs=EPSG:32632&field=demand:double", ("Point(500900 5000010)", 3))
    panel().network.large_users.setLayer(factory)
    panel().network.trunk_diameter.setValue(400)
    save_and_reopen()
    network = panel().network
    assert (network.snap_tolerance.value(), network.trunk_diameter.value()) == (1, 400)
    assert network.large_users.currentLayer().name() == "factory"


@step
def the_network_is_saved_for_wntr_with_those_settings():
    panel().first_step.show_layers()
    model = json.loads(user.save_with("Save for WNTR…", "town.json").read_text())
    demands = [demand["base_val"] for node in model["nodes"] for demand in node.get("demand_timeseries_list", [])]
    assert len(model["links"]) == 7
    assert round(1000 * sum(demands), 6) == 5 + 3


# Other data


@step
def a_result_of_an_early_release_opens_with_no_verdict():
    panel().open_result(str(shutil.copy(DATA / "format-1/result.gpkg", new_project("early"))))
    settle(600)
    assert not panel().result.verdict.isVisible()
    assert user.summary().startswith(panel().study.result["summary"][0])


@step
def the_register_is_doubtful():
    new_project("register")
    for path in sorted((DATA / "register").iterdir()):
        project.addMapLayer(QgsVectorLayer(str(path), path.stem, "ogr"))
    project.setCrs(project.mapLayersByName("mains")[0].crs())
    choose_raw_layers(total_demand=15)
    check()
    screenshot("check-register")
    assert panel().check.verdict.verdict == "doubtful"


QTimer.singleShot(500, user.tell_story)
