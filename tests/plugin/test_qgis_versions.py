"""The places where QGIS's API differs between the versions that we support."""

from types import SimpleNamespace

import pytest
from qgis.core import QgsLayoutItemLegend, QgsLegendStyle
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDialogButtonBox, QMainWindow, QVBoxLayout, QWidget

from conftest import TOWN
from sensor_placement_plugin import geopackages, groups
from sensor_placement_plugin.dialog import run_dialog
from sensor_placement_plugin.panel.print_layout import layout_of
from test_algorithms import QUICK


@pytest.fixture
def use_dialog(project, monkeypatch):
    """Runs the real dialog for importing a model, while `act` plays the user."""
    import processing

    window = QMainWindow()
    create = processing.createAlgorithmDialog
    monkeypatch.setattr(processing.tools.general, "iface", SimpleNamespace(mainWindow=lambda: window))

    def use(parameters, act):
        def created(*arguments):
            dialog = create(*arguments)
            QTimer.singleShot(0, lambda: act(dialog))
            return dialog

        monkeypatch.setattr(processing, "createAlgorithmDialog", created)
        return run_dialog("convert", parameters)

    return use


def press(dialog, button):
    dialog.buttonBox().button(button).click()


def close(dialog):
    press(dialog, QDialogButtonBox.StandardButton.Close)


def run_then_close(dialog):
    dialog.algorithmFinished.connect(lambda *_: QTimer.singleShot(0, lambda: close(dialog)))
    press(dialog, QDialogButtonBox.StandardButton.Ok)


def test_the_dialog_gives_the_outputs_of_its_run(use_dialog, tmp_path):
    out = str(tmp_path / "town.gpkg")
    outputs = use_dialog({"NETWORK": TOWN, "OUTPUT": out}, run_then_close)
    assert outputs["OUTPUT"] == out
    assert outputs["PIPES_LAYER"] == geopackages.uri(out, "pipes")


def test_a_failed_run_gives_no_outputs(use_dialog, tmp_path):
    model = tmp_path / "broken.inp"
    model.write_text("not a model")
    assert use_dialog({"NETWORK": str(model), "OUTPUT": str(tmp_path / "town.gpkg")}, run_then_close) == {}


def test_a_dialog_closed_unused_gives_no_outputs(use_dialog):
    assert use_dialog({}, close) == {}


def test_the_dialog_does_not_lock_the_map(use_dialog):
    blocking = []

    def look_then_close(dialog):
        blocking.append(QApplication.activeModalWidget())
        close(dialog)

    use_dialog({}, look_then_close)
    assert blocking == [None]


@pytest.mark.parametrize("more", [(), (object(),)], ids=["as in 4.2", "with a context"])
def test_outputs_outlive_a_dialog_that_deletes_itself(application, monkeypatch, more):
    """QGIS 4.2 is not at hand. This widget lives as its dialog does when set to close after a run."""
    import processing

    class SelfClosing(QWidget):
        algorithmFinished = pyqtSignal(bool, dict, *map(type, more))

        def exec(self):
            window = QDialog()
            QVBoxLayout(window).addWidget(self)
            self.destroyed.connect(window.reject)
            QTimer.singleShot(0, self.finish)
            window.exec()

        def finish(self):
            self.algorithmFinished.emit(True, {"OUTPUT": "town.gpkg"}, *more)
            self.deleteLater()

    widget = SelfClosing()
    monkeypatch.setattr(processing, "createAlgorithmDialog", lambda *_: widget)
    assert run_dialog("convert") == {"OUTPUT": "town.gpkg"}
    assert sip.isdeleted(widget)


@pytest.fixture(scope="module")
def town_file(application, tmp_path_factory):
    import processing

    out = str(tmp_path_factory.mktemp("town") / "town.gpkg")
    parameters = {"NETWORK": TOWN, "CRS": "EPSG:32632", "OUTPUT": out, **QUICK}
    return processing.run("sensorplacement:place", parameters)["OUTPUT"]


@pytest.fixture
def town_on_map(town_file, project):
    groups.load_group(town_file, project)
    return town_file


def legend_of(layout):
    return next(item for item in layout.items() if isinstance(item, QgsLayoutItemLegend))


@pytest.mark.filterwarnings("error:Qgs.*deprecated:DeprecationWarning")
def test_the_print_layout_uses_nothing_deprecated(town_on_map, project):
    layout_of(town_on_map, project)


def test_the_print_legend_lists_only_its_own_layers(town_on_map, project):
    legend = legend_of(layout_of(town_on_map, project))
    assert [node.name() for node in legend.model().rootGroup().children()] == [
        "Sensors",
        "Sources",
        "Time to detection",
    ]


def test_the_print_legend_leaves_the_project_s_layers_alone(town_on_map, project):
    before = project.layerTreeRoot().findLayerIds()
    layout_of(town_on_map, project)
    assert project.layerTreeRoot().findLayerIds() == before


@pytest.mark.parametrize(("part", "bold"), [("Subgroup", True), ("SymbolLabel", False)])
def test_the_print_legend_has_small_text(town_on_map, project, part, bold):
    style = legend_of(layout_of(town_on_map, project)).style(getattr(QgsLegendStyle.Style, part))
    font = style.textFormat().toQFont() if hasattr(style, "textFormat") else style.font()
    assert font.pointSizeF() == 7
    assert font.bold() == bold
