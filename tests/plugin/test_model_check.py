"""The model check in QGIS, apart from the window: its algorithm, its layers, its list, its charts and its print."""

import json

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize

from conftest import TOWN
from sensor_placement_plugin import geopackages, groups
from sensor_placement_plugin.panel.listing import entries_of
from sensor_placement_plugin.panel.network_page import NetworkPage
from sensor_placement_plugin.panel.time_chart import TimeChart
from sensor_placement_plugin.panel.verdict import VerdictBanner
from sensor_placement_plugin.wording import processing_terms
from test_algorithms import memory_layer, one_source, run

PIPES = "LineString?crs=EPSG:32632&field=id:string&field=diameter:int"


def raw_layers(*lines):
    pipes = memory_layer(PIPES, *[(f"LineString({line})", f"p{number}", 150) for number, line in enumerate(lines)])
    return {"PIPES": pipes, "RESERVOIRS": one_source(), "FLOW_UNITS": "LPS", "TOTAL_DEMAND": 5}


def with_a_gap():
    return raw_layers("500000 5000000, 500020 5000000", "500020.8 5000000, 500900 5000000")


@pytest.fixture(scope="module")
def town_check(application):
    return run("check", NETWORK=TOWN, CRS="EPSG:32632")["OUTPUT"]


@pytest.fixture(scope="module")
def gap_check(application):
    return run("check", **with_a_gap())


# The algorithms


def test_the_verdict_is_an_output(gap_check):
    assert gap_check["VERDICT"] == "broken"


def test_a_broken_model_is_refused_by_the_parameter_s_label(project):
    with pytest.raises(QgsProcessingException, match="“Allow a broken model”"):
        run("place", **with_a_gap(), SENSORS=1)


def test_a_placement_on_a_broken_model_gives_that_verdict(project):
    assert run("place", **with_a_gap(), SENSORS=1, ALLOW_BROKEN=True)["VERDICT"] == "broken"


def test_large_users_may_be_a_table(project):
    junctions = memory_layer("Point?crs=EPSG:32632&field=id:string", ("Point(500200 5000000)", "mill"))
    users = memory_layer("None?field=junction:string&field=demand:double", ("", "mill", 3))
    layers = raw_layers("500000 5000000, 500200 5000000")
    assert "supplies 8 L/s" in run("check", **layers, JUNCTIONS=junctions, LARGE_USERS=users)["SUMMARY"]


def test_a_check_s_layer_is_refused_as_a_network_s(project, town_check):
    with pytest.raises(QgsProcessingException, match="a map of a model check"):
        run("check", PIPES=geopackages.open_layer(town_check, "pipes"))


# The layers


def test_every_layer_of_a_check_has_a_place_on_the_map(town_check):
    assert set(geopackages.map_layers(town_check)) == set(json.loads(geopackages.about(town_check, "layers")))


@pytest.mark.parametrize("by_hand", [False, True], ids=["as a group", "by hand"])
def test_a_check_s_layers_are_never_guessed(project, town_check, by_hand):
    if by_hand:
        project.addMapLayers([geopackages.open_layer(town_check, name) for name in geopackages.map_layers(town_check)])
    else:
        groups.load_group(town_check, project)
    page = NetworkPage()
    page.guess()
    assert project.mapLayers()
    assert page.vector_layers() == []


def arrow_widths(path, name, system, across):
    """The height of the ink in each column of pixels, on a map `across` metres wide with only the arrows."""
    layer = geopackages.open_layer(path, name)
    layer.setSubsetString("fid = 1")
    for rule in layer.renderer().rootRule().children():
        rule.setActive(rule.label() == "Direction")
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(system))
    settings.setOutputSize(QSize(300, 100))
    settings.setOutputDpi(200)
    to_map = QgsCoordinateTransform(layer.crs(), settings.destinationCrs(), settings.transformContext())
    settings.setExtent(
        to_map.transformBoundingBox(QgsRectangle(500100 - across / 2, 4999999, 500100 + across / 2, 5000001))
    )
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    columns = [sum(image.pixelColor(x, y).lightness() < 100 for y in range(100)) for x in range(300)]
    return [height for height in columns if height]


@pytest.fixture(scope="module", params=["500000 5000000, 500200 5000000", "500200 5000000, 500000 5000000"])
def eastward_check(application, request):
    """Water runs east, whichever way the pipe is drawn."""
    return run("check", **raw_layers(request.param))["OUTPUT"]


@pytest.mark.parametrize("name", ["pipes", "flow_by_hour"])
def test_an_arrow_points_with_the_flow(eastward_check, name):
    widths = arrow_widths(eastward_check, name, "EPSG:32632", across=300)
    half = len(widths) // 2
    assert sum(widths[:half]) > 2 * sum(widths[half:]) > 0


@pytest.mark.parametrize("system", ["EPSG:32632", "EPSG:4326"])
def test_a_pipe_that_is_short_on_the_screen_has_no_arrow(eastward_check, system):
    assert arrow_widths(eastward_check, "pipes", system, across=300)
    assert not arrow_widths(eastward_check, "pipes", system, across=30_000)


# The list


def test_each_finding_is_listed_once_and_in_its_order(gap_check):
    result = json.loads(gap_check["JSON"])
    entries = entries_of(gap_check["OUTPUT"], result, processing_terms())
    grave = [entry for entry in entries if entry.severity in ("error", "warning")]
    assert len(grave) == len(result["findings"])
    for entry, finding in zip(grave, result["findings"]):
        assert entry.severity == finding["severity"]
        assert [place.name for place in entry.places] == finding["ids"]


# The charts and the verdict


def test_sixty_pumps_each_keep_a_readable_row(application):
    points = [[0, 0], [6, 1], [18, 0], [48, 0]]
    series = [{"label": f"pump {number}", "form": "states", "points": points} for number in range(60)]
    chart = TimeChart({"x": "Hours", "y": "Pumps running", "series": series})
    chart.resize(330, 450)
    chart.grab()
    assert chart.height() == 450
    assert all(row.height() > row.fontMetrics().height() for row in chart.rows)
    assert chart.rows[0].figures() == "runs 25% of the time"


def test_markup_in_a_verdict_is_only_text(application):
    banner = VerdictBanner()
    banner.tell("doubtful", "<img src=x>")
    assert "<img" not in banner.text()
