"""Saving a network as WNTR's JSON, and opening that again."""

import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDialogButtonBox, QMainWindow

from conftest import TOWN
from sensor_placement_plugin import groups
from sensor_placement_plugin.panel.network_page import NetworkPage
from sensor_placement_plugin.panel.network_step import NetworkStep


def convert(**parameters):
    import processing

    return processing.run("sensorplacement:convert", parameters)


def nodes_in(path):
    return {node["name"]: node for node in json.loads(Path(path).read_text())["nodes"]}


@pytest.fixture
def town_file(project, tmp_path):
    return convert(NETWORK=TOWN, CRS="EPSG:32632", OUTPUT=str(tmp_path / "town.gpkg"))["OUTPUT"]


def test_the_algorithm_offers_wntr_s_file_type(project):
    algorithm = QgsApplication.processingRegistry().algorithmById("sensorplacement:convert")
    assert "WNTR" in algorithm.displayName()
    assert "WNTR network (*.json)" in algorithm.parameterDefinition("OUTPUT").fileFilter()


def test_wntr_s_json_opens_as_layers(town_file, tmp_path):
    saved = convert(NETWORK=town_file, OUTPUT=str(tmp_path / "town.json"))["OUTPUT"]
    pipes = QgsVectorLayer(convert(NETWORK=saved, OUTPUT=str(tmp_path / "back.gpkg"))["PIPES_LAYER"], "pipes", "ogr")
    assert (pipes.featureCount(), pipes.crs().authid()) == (11, "EPSG:32632")


def test_the_menu_s_dialog_saves_the_panel_s_layers(town_file, project, tmp_path, monkeypatch):
    import processing

    window = QMainWindow()
    create = processing.createAlgorithmDialog

    def run_then_close(dialog):
        if folder := os.environ.get("SCREENSHOTS"):
            dialog.grab().save(str(Path(folder) / "save-for-wntr.png"))
        close = dialog.buttonBox().button(QDialogButtonBox.StandardButton.Close)
        dialog.algorithmFinished.connect(lambda *_: QTimer.singleShot(0, close.click))
        dialog.buttonBox().button(QDialogButtonBox.StandardButton.Ok).click()

    def created(*arguments):
        dialog = create(*arguments)
        QTimer.singleShot(0, lambda: run_then_close(dialog))
        return dialog

    monkeypatch.setattr(processing.tools.general, "iface", SimpleNamespace(mainWindow=lambda: window))
    monkeypatch.setattr(processing, "createAlgorithmDialog", created)
    project.setPresetHomePath(str(tmp_path))
    page = NetworkPage()
    page.take_model(groups.layers_of(groups.load_group(town_file, project)))
    NetworkStep(page, SimpleNamespace(project=project)).convert_for_wntr()
    nodes = nodes_in(tmp_path / "wntr-network.json")
    assert len(nodes) == 12
    assert nodes["J"]["coordinates"] == [500700, 5000990]
