"""How the Result page shares its height between its texts and its table."""

import pytest
from qgis.PyQt import sip
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QScrollArea

from sensor_placement_plugin.panel.result_page import ResultPage


@pytest.fixture
def page(project):
    made = ResultPage()
    made.reset(has_result=True)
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
