"""An analyst's eyes and hands in QGIS's window, for the stories that run in it."""

import json
import os
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path

import qgis.utils
from qgis.core import QgsExpression, QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.gui import QgsVertexMarker
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QDockWidget, QLineEdit, QMessageBox

PLUGIN = "sensor_placement_plugin"
FOLDER = Path(os.environ["STORY_FOLDER"])
SCREENSHOTS = os.environ.get("SCREENSHOTS")
LAPTOP = (1366, 700)  # what a title bar and a task bar leave of 768 pixels
LEFT = Qt.MouseButton.LeftButton
iface = qgis.utils.iface
project = QgsProject.instance()

STEPS = []

# Telling a story


def step(function):
    STEPS.append(function)
    return function


def install_plugin(window_size=LAPTOP):
    import pyplugin_installer

    iface.mainWindow().setGeometry(0, 0, *window_size)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    pyplugin_installer.instance().installFromZipFile(os.environ["STORY_ZIP"])
    iface.messageBar().clearWidgets()


def tell_story():
    """A step fails too if QGIS meets an exception in the plugin meanwhile."""
    tracebacks = []
    sys.excepthook = lambda *error: tracebacks.append("".join(traceback.format_exception(*error)))
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    outcomes = {}
    for take_step in STEPS:
        try:
            take_step()
            assert not tracebacks, tracebacks.pop()
            outcomes[take_step.__name__] = "passed"
        except Exception:
            outcomes[take_step.__name__] = traceback.format_exc()
        (FOLDER / "outcomes.json").write_text(json.dumps(outcomes))
    qgis.utils.unloadPlugin(PLUGIN)
    os._exit(0)  # or QGIS would ask whether to save the project


# Looking


def window_parts():
    return qgis.utils.plugins[PLUGIN].window


def panel():
    return window_parts().panel


def message():
    """At the foot of the panel."""
    return panel().status.message.text()


def summary():
    return panel().result.summary.toPlainText()


def toolbar_buttons():
    return [action for action in iface.pluginToolBar().actions() if action.text() == "Sensor Placement Panel"]


def groups():
    """The module of the plugin that QGIS has installed."""
    return sys.modules[f"{PLUGIN}.groups"]


def layer(name, path=None):
    """By default, of the design on the map."""
    return groups().layer_in(path or panel().study.path, name, project)


def mapped_sensors():
    return {sensor["name"] for sensor in layer("sensors").getFeatures()}


def marks_on_map():
    """How many nodes are marked as locked, forbidden or being moved."""
    items = iface.mapCanvas().scene().items()
    return sum(isinstance(item, QgsVertexMarker) and item.isVisible() for item in items)


def engine_processes():
    """The ids of the Python processes that QGIS has started."""
    children = []
    for thread in Path("/proc/self/task").iterdir():
        children += _read(thread / "children").decode().split()
    return [child for child in children if b"bin/python" in _read(Path(f"/proc/{child}/cmdline"))]


def open_files():
    """The paths that QGIS holds open."""
    paths = []
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):  # it has just been closed
            paths.append(os.readlink(descriptor))
    return paths


def _read(path):
    with suppress(OSError):  # the thread or the process has just ended
        return path.read_bytes()
    return b""


def screenshot(name, widget=None):
    if SCREENSHOTS:
        iface.messageBar().clearWidgets()
        QTest.qWait(700)
        wait(lambda: not iface.mapCanvas().isDrawing())
        (widget or iface.mainWindow()).grab().save(str(Path(SCREENSHOTS) / f"{name}.png"))


# Waiting


def wait(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"still waiting; the panel says: {message()}"
        QTest.qWait(20)


def wait_until_idle(seconds=180):
    wait(lambda: not panel().status.busy, seconds)


def settle(seconds=180):
    """Wait for the panel's work, which must succeed."""
    wait_until_idle(seconds)
    assert not panel().status.failed, message()


# Clicking


def click(widget, position=None):
    QTest.mouseClick(widget, LEFT, pos=position or QPoint())


def open_tab(title):
    tabs = panel().tabs
    titles = [tabs.tabText(index) for index in range(tabs.count())]
    tabs.setCurrentIndex(titles.index(title))


def press(text, answer=None):
    """Click a button of the panel. `answer` deals with the dialog that it opens."""
    visible = [button for button in panel().findChildren(QAbstractButton) if button.isVisible()]
    button = next(button for button in visible if button.text() == text)
    if answer:
        _answer_when_asked(answer)
    click(button)


def _answer_when_asked(answer):
    def look():
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            _answer_when_asked(answer)
        else:
            answer(dialog)

    QTimer.singleShot(50, look)


def say_yes(box):
    box.button(QMessageBox.StandardButton.Yes).click()


def say_no(box):
    box.button(QMessageBox.StandardButton.No).click()


def say_save(box):
    box.button(QMessageBox.StandardButton.Save).click()


def say_cancel(box):
    box.button(QMessageBox.StandardButton.Cancel).click()


def type_name(path):
    """An answer to a dialog that asks for a file."""

    def answer(dialog):
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(str(path))
        QTest.keyClick(field, Qt.Key.Key_Return)

    return answer


def save_with(text, name):
    """Click a button that asks for a file, and wait for the file. Returns its path."""
    path = FOLDER / name
    press(text, type_name(path))
    wait(lambda: path.exists() or panel().status.failed)
    settle()
    assert QApplication.activeModalWidget() is None
    return path


def click_node(name, answer=None):
    """Zoom in on it, so that no other is near, click, and zoom out again."""
    nodes = layer("nodes")
    node = next(nodes.getFeatures(f'"name" = {QgsExpression.quotedString(name)}'))
    canvas = iface.mapCanvas()
    extent = canvas.extent()
    canvas.setCenter(canvas.mapSettings().layerToMapCoordinates(nodes, node.geometry().asPoint()))
    canvas.zoomScale(500)
    if answer:
        _answer_when_asked(answer)
    click(canvas.viewport(), canvas.viewport().rect().center())
    canvas.setExtent(extent)
    settle()


def click_chart_point(index):
    chart = panel().result.chart
    panel().result.show_view(chart)
    QTest.qWait(50)
    click(chart, chart.positions()[index].toPoint())
    settle()


def table_rows():
    """The texts of each row that are in view."""
    table = panel().result.table
    columns = [column for column in range(table.columnCount()) if not table.isColumnHidden(column)]
    return [[table.item(row, column).text() for column in columns] for row in range(table.rowCount())]


def design_names():
    return [row.name for row in panel().result.table.rows if row.sensors is not None]


def click_design(name):
    table = panel().result.table
    panel().result.show_view(table)
    (item,) = table.findItems(name, Qt.MatchFlag.MatchExactly)
    table.scrollToItem(item)
    click(table.viewport(), table.visualItemRect(item).center())
    settle()


def click_first_table_row():
    """The first design's, below the baselines."""
    click_design(design_names()[0])


def choose_result_map(name):
    maps = panel().result.maps
    maps.setCurrentIndex(maps.findData(name))
    maps.activated.emit(maps.currentIndex())


# Projects and checks


def check():
    press("Check the model")
    settle()


def listed():
    problems = panel().check.problems
    return [problems.topLevelItem(index).text(0) for index in range(problems.topLevelItemCount())]


def new_project(name):
    """In a folder of its own, which is returned."""
    folder = FOLDER / name
    folder.mkdir()
    iface.newProject()
    project.setPresetHomePath(str(folder))
    return folder


def save_and_reopen():
    path = str(Path(project.homePath(), "study.qgz"))
    project.write(path)
    iface.newProject()
    assert panel().open_check is None
    iface.addProject(path)


def add_layer(name, definition, *rows):
    """A GeoPackage in the project's folder. A row is a shape as WKT, and then the values of the fields."""
    import processing

    draft = QgsVectorLayer(definition, name, "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(draft.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(attributes)
        draft.dataProvider().addFeature(feature)
    path = str(Path(project.homePath(), f"{name}.gpkg"))
    processing.run("native:savefeatures", {"INPUT": draft, "OUTPUT": path})
    return project.addMapLayer(QgsVectorLayer(path, name, "ogr"))


def choose_raw_layers(total_demand):
    toolbar_buttons()[0].trigger()
    open_tab("1 Network")
    network = panel().network
    network.units.setCurrentIndex(network.units.findData("LPS"))
    network.total_demand.setValue(total_demand)
