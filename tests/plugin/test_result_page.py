"""How the Result page shares its height between its texts and its table."""

import pytest
from qgis.PyQt import sip
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QScrollArea

from sensor_placement_plugin.panel.comparison import Comparison, Row
from sensor_placement_plugin.panel.design_table import DesignTable
from sensor_placement_plugin.panel.result_page import ResultPage


@pytest.fixture
def page(project):
    made = ResultPage()
    made.reset(has_result=True)
    yield made
    sip.delete(made)


@pytest.fixture
def table(project):
    made = DesignTable()
    yield made
    sip.delete(made)


@pytest.mark.parametrize("width", range(380, 440, 10))
def test_the_texts_stop_scrolling_once_there_is_room(page, width):
    page.headline.setText("5 sensors cut the people affected from 1,396 to 171, on average. " * 8)
    page.show()
    for height in (400, 900):
        page.resize(width, height)
        QTest.qWait(50)
    assert not page.findChild(QScrollArea).verticalScrollBar().maximum()


@pytest.mark.parametrize("was_in_view", [False, True], ids=["filled while hidden", "widened"])
def test_a_name_that_fits_takes_one_line(table, was_in_view):
    rows = [Row(f"Optimised {number}", "5", "76.1", "", "4.05", "With locks", ["A"], True) for number in (1, 2)]
    table.resize(120, 200)
    table.setVisible(was_in_view)
    table.fill(Comparison("mean people affected", True, rows), "Optimised 1")
    QTest.qWait(50)
    table.resize(600, 200)
    table.show()
    QTest.qWait(50)
    assert table.rowHeight(0) < 2 * table.fontMetrics().height()
