"""The project's basemap, under the report's close-ups."""

import base64
import re
import time

import pytest
from qgis.core import QgsApplication, QgsFeature, QgsFillSymbol, QgsGeometry, QgsRectangle, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QImage

from conftest import ROOT
from sensor_placement_plugin import geopackages, groups
from sensor_placement_plugin.panel.report_basemap import draw_basemap
from sensor_placement_plugin.panel.status import Status
from test_algorithms import run

STUDY = str(ROOT / "tests/data/format-1/result.gpkg")
PATIENCE = 60  # s


@pytest.fixture
def status(project):
    widget = Status()
    yield widget
    sip.delete(widget)


@pytest.fixture
def parks(project):
    """A green square north-east of each sensor."""
    layer = QgsVectorLayer("Polygon?crs=EPSG:32632", "Parks", "memory")
    for sensor in geopackages.open_layer(STUDY, "sensors").getFeatures():
        place = sensor.geometry().asPoint()
        park = QgsFeature()
        park.setGeometry(QgsGeometry.fromRect(QgsRectangle(place.x(), place.y(), place.x() + 40, place.y() + 40)))
        layer.dataProvider().addFeature(park)
    layer.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "0,255,0", "outline_style": "no"}))
    layer.setAttribution("Parks department")
    return project.addMapLayer(layer)


def drawn(status, meanwhile=lambda: None):
    """What `draw_basemap` hands on."""
    folders = []
    draw_basemap(STUDY, status, folders.append)
    meanwhile()
    deadline = time.monotonic() + PATIENCE
    while status.busy and time.monotonic() < deadline:
        QgsApplication.processEvents()
    assert not status.busy and not status.failed
    return folders


def test_each_close_up_has_the_project_s_layers_in_their_place(status, parks, tmp_path):
    (folder,) = drawn(status)
    run("report", INPUT=STUDY, BASEMAP=folder, REPORT=str(tmp_path / "report.html"))
    page = (tmp_path / "report.html").read_text("utf-8")
    images = [QImage.fromData(base64.b64decode(text)) for text in re.findall(r'jpeg;base64,([^"]+)', page)]
    assert len(images) == geopackages.open_layer(STUDY, "sensors").featureCount()
    for image in images:  # two pixels are a metre
        reds = [image.pixelColor(300 + 2 * east, 225 - 2 * 20).red() for east in (-3, 3, 37, 43)]
        assert [red < 128 for red in reds] == [False, True, True, False]
    assert "Basemap: Parks department" in page


def test_hidden_layers_and_our_own_are_no_basemap(status, parks, project):
    groups.load_group(STUDY, project)
    project.layerTreeRoot().findLayer(parks.id()).setItemVisibilityChecked(False)
    assert drawn(status) == [""]


def test_cancel_stops_the_report(status, parks):
    assert drawn(status, status.cancel.click) == []
    assert status.message.text() == "Cancelled."
