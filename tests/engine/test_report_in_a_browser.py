"""The report's map in real Chromium, under a real pointer."""

import base64
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By

import sensor_placement as sp
from browser import chromium
from sensor_placement.journal import Journal
from sensor_placement.results.basemap import Basemap
from sensor_placement.results.plan import saved_plan
from sensor_placement.results.report import report_page
from sensor_placement.saved.study_file import read_study
from support import DATA, X, Y, layer_file, line, point, read

pytestmark = pytest.mark.slow
HOSTILE = "</script><img src=x onerror=document.title='lost'>"
METRES_BETWEEN = 2000  # the source and the sensor


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A main due east from its source to the sensor, and a branch beyond that which no sensor sees."""
    folder = tmp_path_factory.mktemp("browser")
    places = [(0, 0), (1000, 0), (METRES_BETWEEN, 0), (METRES_BETWEEN, 600)]
    mains = [line(places[at], places[at + 1]) for at in range(3)]
    junctions = [point(*place) for place in places[1:]]
    sp.build(
        pipes=layer_file(folder / "pipes.gpkg", mains, id=["West", HOSTILE, "Branch"], diameter=[150] * 3),
        junctions=layer_file(folder / "nodes.gpkg", junctions, id=["Middle", HOSTILE, "End"], demand=[5] * 3),
        reservoirs=layer_file(folder / "works.gpkg", [point(0, 0)], id=["Works"], head=[80]),
        flow_units="LPS",
        out=folder / "network.gpkg",
    )
    out = folder / "study.gpkg"
    question = {"sensors": 1, "objective": "coverage", "forbidden": ["End"], "start_step": "6h"}
    sp.place(folder / "network.gpkg", out=out, report=out.with_suffix(".html"), design_name=HOSTILE, **question)
    return out


class Reader:
    def __init__(self, browser, path):
        self.browser = browser
        browser.get("about:blank")
        for log in ("browser", "performance"):
            browser.get_log(log)  # which empties it
        browser.get(path.as_uri())
        self.map = self.find("#map")
        browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", self.map)

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def shown(self, selector):
        return [found.text for found in self.browser.find_elements(By.CSS_SELECTOR, selector) if found.is_displayed()]

    def box(self, selector):
        return self.browser.execute_script("return arguments[0].getBoundingClientRect()", self.find(selector))

    def place(self, kind):
        """Of the first such marker, on the screen."""
        box = self.box(f"#map .{kind} .symbol")
        return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])

    def at(self, east, north=0):
        """Metres from the source, on the screen."""
        source, sensor = self.place("reservoir"), self.place("sensor")
        scale = (sensor[0] - source[0]) / METRES_BETWEEN
        return np.array([source[0] + east * scale, sensor[1] - north * scale])

    def pointer(self, place):
        actions = ActionChains(self.browser, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(*map(round, place))
        return actions

    def click(self, place):
        """The title of the details, and the rest of them."""
        self.pointer(place).click().perform()
        facts = dict(zip(self.shown("#details dt"), self.shown("#details dd"), strict=True))
        return self.find("#details h3").text, facts

    def switch_to(self, theme):
        self.find(f"input[value={theme}]").click()


@pytest.fixture
def reader(browser, study):
    yield Reader(browser, study.with_suffix(".html"))
    assert browser.get_log("browser") == []


def test_the_page_loads_nothing(reader):
    messages = [json.loads(entry["message"])["message"] for entry in reader.browser.get_log("performance")]
    urls = [sent["params"]["request"]["url"] for sent in messages if sent["method"] == "Network.requestWillBeSent"]
    assert [url for url in urls if not url.startswith("data:")] == [reader.browser.current_url]


def test_dragging_pans_and_is_no_click(reader):
    before = reader.place("sensor")
    reader.pointer(reader.at(500)).click_and_hold().move_by_offset(-60, -40).release().perform()
    assert reader.place("sensor") - before == pytest.approx([-60, -40], abs=1)
    assert not reader.find("#details").is_displayed()


def test_the_wheel_zooms_about_the_pointer_once_the_map_is_clicked(reader):
    anchor, source = reader.at(1500), reader.place("reservoir")
    reader.click(anchor)
    origin = ScrollOrigin.from_viewport(*map(round, anchor))
    ActionChains(reader.browser).scroll_from_origin(origin, 0, -240).pause(0.3).perform()
    assert reader.at(1500) == pytest.approx(anchor, abs=2)
    assert reader.place("reservoir")[0] < source[0] - 100


def test_the_scale_bar_stays_true_at_each_zoom(reader):
    for _ in range(4):
        count, unit = reader.find("#map .scale text").text.split()
        metres = float(count) * {"m": 1, "km": 1000}[unit]
        assert reader.box("#map .scale path")["width"] == pytest.approx(reader.at(metres)[0] - reader.at(0)[0], abs=2)
        reader.find("#zoom-in").click()


def test_the_keys_move_the_map_and_home_brings_it_back(reader):
    before = reader.place("sensor")
    reader.map.send_keys("+", Keys.ARROW_RIGHT)
    assert reader.place("sensor") != pytest.approx(before, abs=20)
    reader.map.send_keys(Keys.HOME)
    assert reader.place("sensor") == pytest.approx(before, abs=1)


def test_a_sensor_tells_its_main_and_its_hostile_name_as_text(reader):
    title, facts = reader.click(reader.place("sensor"))
    assert (title, facts["X, Y"]) == (f"Sensor #1 {HOSTILE}", f"{X + METRES_BETWEEN:.1f}, {Y:.1f}")
    assert reader.browser.title == f"Sensor placement plan: {HOSTILE}"
    assert len(reader.browser.find_elements(By.TAG_NAME, "img")) == 1  # the chart


def test_each_pipe_tells_its_own_time_after_a_zoom_too(reader, study):
    labels = read(study, "detection_time").set_index("source_id")["label"]
    for name, place in (("West", (700, 0)), ("Branch", (METRES_BETWEEN, 300))):
        title, facts = reader.click(reader.at(*place))
        assert (title, facts["An event here"]) == (f"Pipe {name}", labels[name])
    reader.pointer(reader.at(1500, 60)).double_click().perform()
    assert reader.click(reader.at(1400))[0] == f"Pipe {HOSTILE}"


def test_a_click_on_nothing_closes_the_details(reader):
    reader.click(reader.at(500))
    reader.click(reader.at(1000, 300))
    assert not reader.find("#details").is_displayed()


def test_the_coverage_map_tells_of_zones(reader):
    reader.switch_to("coverage")
    assert reader.click(reader.at(1500))[1]["Zone"] == f"Detected first by {HOSTILE}"


def test_the_risk_map_has_its_own_legend_and_tells_of_nodes(reader, study):
    reader.switch_to("risk")
    assert set(reader.shown(".legend li")) == {"Sensor", "Source", *read(study, "remaining_risk")["label"]}
    assert reader.click(reader.at(METRES_BETWEEN, 600))[0] == "Node End"


def test_alternatives_appear_close_up(reader):
    assert reader.shown("#map .alternative text") == []
    for _ in range(2):
        reader.pointer(reader.at(1000, 30)).double_click().perform()
    title, facts = reader.click(reader.at(1000))
    assert (title, facts["Site"]) == ("Alternative site 1a", "Middle")


def test_without_scripts_there_is_a_map_and_no_dead_control(browser, study):
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        browser.get(study.with_suffix(".html").as_uri())
    finally:
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
    assert browser.find_element(By.CSS_SELECTOR, "#map [data-theme=time]").rect["width"] > 800
    assert not browser.find_element(By.CSS_SELECTOR, ".tools").is_displayed()


def test_printing_gives_the_whole_network_on_a_few_pages(reader):
    before = reader.place("sensor")
    reader.map.send_keys("+")
    pdf = base64.b64decode(reader.browser.print_page())
    assert 2 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 5
    assert reader.place("sensor")[0] == pytest.approx(before[0], abs=1)


def test_an_early_result_s_map_answers_too(browser, tmp_path):
    sp.report(DATA / "format-1/result.gpkg", report=tmp_path / "early.html")
    reader = Reader(browser, tmp_path / "early.html")
    assert "Events detected first" in reader.click(reader.place("existing"))[1]
    assert browser.get_log("browser") == []


def test_a_town_of_12_000_nodes_is_a_small_page_whose_pipes_answer(browser, study, tmp_path):
    """Its layers are the small study's, repeated over a grid: a real one would take minutes to simulate."""
    saved = read_study(study)
    plan = saved_plan(saved, saved.design())
    starts = np.array([(X + 20 * column, Y + 20 * row) for row in range(120) for column in range(100)], float)
    lines = shapely.linestrings(np.stack([starts, starts + np.array([20, 0])], axis=1))
    tables = dict(plan.tables)
    for name, shapes in (("pipes", lines), ("detection_time", lines), ("remaining_risk", shapely.points(starts))):
        many = tables[name].iloc[np.arange(len(starts)) % len(tables[name])].reset_index(drop=True)
        tables[name] = many.assign(source_id=many.index.astype(str), geometry=pd.Series(shapes, dtype=object))
    page = report_page(replace(plan, tables=tables), b"", Basemap(), Journal())
    (tmp_path / "city.html").write_text(page, "utf-8")
    reader = Reader(browser, tmp_path / "city.html")
    assert len(page) < 4e6
    assert browser.execute_script("return document.querySelectorAll('*').length") < 1000
    assert reader.click(reader.at(20 * 70 + 10, 20 * 50))[0] == "Pipe 5070"
