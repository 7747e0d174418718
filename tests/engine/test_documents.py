"""What the report, the map picture and the sensor list say. test_report_in_a_browser.py has what the page does."""

import base64
import csv
import datetime
import html
import io
import itertools
import re
import shutil

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from PIL import Image

import sensor_placement as sp
from sensor_placement import glossary
from sensor_placement.network.site_names import mains_of
from sensor_placement.options import settings_for
from sensor_placement.results.comparison import run_rows
from sensor_placement.results.labels import MARKER_RADIUS, Page
from sensor_placement.results.pictures import map_figure
from sensor_placement.results.plan import saved_plan
from sensor_placement.results.setting_texts import setting_rows, settings_layer
from sensor_placement.results.sheet import sheet_of
from sensor_placement.results.tables import design_rows
from sensor_placement.saved.study_file import read_study
from support import DATA, TOWN, X, Y, layer_file, line, point, read, sql

pytestmark = pytest.mark.slow
QUICK = {"start_step": "6h"}
RELEASED_COLUMNS = "install_order,name,kind,existing,first_detections,lost_without,x,y,longitude,latitude"
SITES = {"Library": 300, "Fire hall": 600, "School": 900, "Depot": 1200}  # metres along the main


def words_of(page):
    """What a reader sees."""
    return " ".join(html.unescape(re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL)).split())


def report_of(study, folder, **options):
    sp.report(study, report=folder / "report.html", **options)
    return (folder / "report.html").read_text("utf-8")


def rows_of(page, kind):
    table = re.search(rf'<table class="{kind}">.*?</table>', page, re.DOTALL)[0]
    heading, *rows = [
        list(map(words_of, re.findall(r"<t[dh]>(.*?)</t[dh]>", row))) for row in table.split("</tr>")[:-1]
    ]
    return [dict(zip(heading, row, strict=True)) for row in rows]


def listed(study, folder):
    sp.report(study, csv=folder / "list.csv")
    return list(csv.DictReader(io.StringIO((folder / "list.csv").read_text("utf-8-sig"))))


def plan_of(path):
    study = read_study(path)
    return saved_plan(study, study.design())


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """One main with named sites and addresses, and what to ask of it."""
    folder = tmp_path_factory.mktemp("street")
    stops = [0, *SITES.values()]
    mains = [line((start, 0), (end, 0)) for start, end in itertools.pairwise(stops)]
    sp.build(
        pipes=layer_file(folder / "pipes.gpkg", mains, id=["M1", "M2", "M3", "M4"], diameter=[300, 250, 200, 150]),
        reservoirs=layer_file(folder / "works.gpkg", [point(0, 0)], id=["Waterworks"]),
        flow_units="LPS",
        total_demand=10,
        out=folder / "network.gpkg",
    )
    sites = layer_file(folder / "sites.gpkg", [point(x, 0) for x in SITES.values()], name=list(SITES))
    doors = [point(x + 10, 20) for x in SITES.values()]
    addresses = layer_file(folder / "doors.gpkg", doors, address=[f"{x} High Street" for x in SITES.values()])
    return folder / "network.gpkg", {"candidates": sites, "addresses": addresses, **QUICK}


@pytest.fixture(scope="module")
def placed(street, tmp_path_factory):
    """A study of two designs, with a field of the user's."""
    network, question = street
    out = tmp_path_factory.mktemp("study") / "study.gpkg"
    fewer = sp.place(network, sensors=1, objective="population", out=out, design_name="Cheap", **question)
    result = sp.place(network, sensors=2, objective="population", out=out, design_name="Better", **question)
    sensors = read(out, "sensors").assign(Power=["mains", "=solar"], Year=[2027, 2028])
    sensors.to_file(out, layer="sensors")
    return out, result, fewer


@pytest.fixture
def study(placed, tmp_path):
    return shutil.copy(placed[0], tmp_path)


@pytest.fixture(scope="module")
def page(placed):
    return report_of(placed[0], placed[0].parent)


# The report


def test_it_opens_with_the_design_its_date_the_headline_the_baseline_and_the_verdict(placed, page):
    result = placed[1]
    top = words_of(page[: page.index("<h2>")])
    today = datetime.date.today()
    told = ["Better", f"{today:%B %Y}", *(result[key] for key in ("headline", "verdict_sentence"))]
    assert all(text in top for text in [*told, f"{result['without_sensors_text']} No sensors"])


def test_the_sensor_table_tells_a_crew_where_to_go(placed, page):
    for row, sensor in zip(rows_of(page, "sensors"), read(placed[0], "sensors").itertuples(), strict=True):
        along = SITES[row["Site"]]
        assert row["Node"] == sensor.name
        assert row["Nearest address"] == f"{along} High Street (22 m away)"
        assert (row["Main"], row["Size"]) == (f"M{along // 300}", f"{350 - along // 6} mm")
        assert row["X, Y"] == f"{X + along:.1f}, {Y:.1f}"


def test_the_sensor_table_has_the_user_s_fields_as_typed(page):
    assert [(row["Power"], row["Year"]) for row in rows_of(page, "sensors")] == [("mains", "2027"), ("=solar", "2028")]


def test_a_renamed_sensor_has_its_new_name_in_the_zones_too(study, tmp_path):
    sensors = read(study, "sensors")
    sensors.assign(site=["Gate", "Yard"]).to_file(study, layer="sensors")
    words = words_of(report_of(study, tmp_path))
    assert "Detected first by Gate" in words
    assert f"Detected first by {sensors['site'][0]}" not in words


def test_a_site_lists_its_own_alternatives(placed, page):
    first = read(placed[0], "sensors")["name"][0]
    expected = read(placed[0], "alternatives").query("sensor == @first", local_dict={"first": first})["site"]
    assert [row["Site"] for row in rows_of(page, "alternatives")] == list(expected) != []


def test_the_study_s_designs_are_compared_by_the_aim(placed, page):
    _, result, fewer = placed
    cheap, better = rows_of(page, "study")
    assert (cheap["Mean people affected"], better["Mean people affected"]) == (fewer["aim_text"], result["aim_text"])
    loss, word = cheap["Against this design"].split()
    assert (float(loss), word) == (pytest.approx(fewer["aim_value"] - result["aim_value"], 0.01), "worse")


@pytest.mark.parametrize("other", [{"objective": "time"}, {"objective": "population", "injection_rate": 10}])
def test_a_design_for_another_aim_or_other_events_is_not_ranked(street, study, tmp_path, other):
    sp.place(street[0], sensors=2, out=study, **street[1], **other)
    *_, last = rows_of(report_of(study, tmp_path, design="Better"), "study")
    assert last["Against this design"].startswith("not comparable")


@pytest.mark.parametrize(
    ("change", "differences"),
    [
        ({"coverage_time": "4h"}, ["Coverage time: 2 h", "Coverage time: 4 h"]),
        ({"detection_limit": 0.5}, ["Detection limit (mg/L): 0.01", "Detection limit (mg/L): 0.5"]),
        ({"injection_duration": "30min"}, ["Injection duration: 2 h", "Injection duration: 30 min"]),
        ({"event_nodes": ["A", "B"]}, ["Event locations: every node", "Event locations: A, B"]),
        ({"crs": "EPSG:32632"}, ["Network: version 1", "Network: version 2"]),
    ],
    ids=str,
)
def test_designs_that_answered_different_questions_say_how_those_differ(tmp_path, change, differences):
    for options in ({}, change):
        sp.place(TOWN, sensors=2, objective="coverage", out=tmp_path / "study.gpkg", **QUICK, **options)
    rows = rows_of(report_of(tmp_path / "study.gpkg", tmp_path), "study")
    assert [row["Its question differs in"] for row in rows] == differences
    assert rows[0]["Against this design"].startswith("not comparable")


def test_a_coverage_beside_another_aim_has_its_hours(street, study, tmp_path):
    sp.place(street[0], sensors=2, objective="time", coverage_time="30min", out=study, **street[1])
    rows = rows_of(report_of(study, tmp_path), "study")
    assert [row["Covered in time"].partition(" within ")[2] for row in rows] == ["2 h", "2 h", "30 min"]


def test_regrets_against_different_bests_are_not_ranked(tmp_path):
    for count in (1, 2):
        sp.place(TOWN, sensors=count, objective="coverage", statistic="regret", out=tmp_path / "study.gpkg", **QUICK)
    first, _ = rows_of(report_of(tmp_path / "study.gpkg", tmp_path), "study")
    assert first["Against this design"].startswith("not comparable")
    assert len({design.yardstick for design in read_study(tmp_path / "study.gpkg").designs}) == 2


@pytest.mark.parametrize("table_of", [run_rows, design_rows])
def test_a_thinned_list_of_designs_says_so(table_of):
    front = [{"sensors": [f"J{number}"], "scores": {"f2": number}} for number in range(100)]
    assert table_of({"front": front})[-1][-1] == "(50 of the 100 designs are listed)"


@pytest.mark.parametrize(
    ("fields", "mains"),
    [
        ({"id": ["M1", "M2"], "source_id": ["survey", "survey"]}, {"M1~2", "M2"}),
        ({"id": ["M1", None], "diameter": [100, 200]}, {"pipe-2"}),
    ],
)
def test_a_site_s_main_is_one_that_the_network_has(tmp_path, fields, mains):
    pipes = layer_file(
        tmp_path / "pipes.gpkg", [line((0, 0), (200, 0)), line((200, 0), (400, 0))], **{"diameter": 100} | fields
    )
    layers = {"pipes": pipes, "reservoirs": layer_file(tmp_path / "works.gpkg", [point(0, 0)], id=["W"])}
    ends = layer_file(tmp_path / "ends.gpkg", [point(100, 0)], id=["Tap"])  # it splits the first main
    network = sp.read_network(layers | {"junctions": ends}, flow_units="LPS", total_demand=1)
    assert mains <= set(mains_of(network).ids) <= {"M1", *mains}


def test_a_balance_is_not_called_optimal_beside_designs_for_one_aim(street, study, tmp_path):
    sp.place(street[0], sensors=2, out=study, **street[1])
    proofs = [row["Proof, for its own question"] for row in rows_of(report_of(study, tmp_path), "study")]
    assert proofs == ["proven optimal", "proven optimal", "proven, as a point of a trade-off"]


def test_each_term_is_explained_once(tmp_path):
    sp.place(TOWN, sensors=2, report=tmp_path / "report.html", **QUICK)
    words = words_of((tmp_path / "report.html").read_text("utf-8"))
    assert [words.count(line) for line in (glossary.EVENT, glossary.NETWORK_SCORE, glossary.PROOF)] == [1, 1, 1]


def test_only_the_assumptions_that_matter_are_told(placed, page):
    assert any("taken as flat" in warning for warning in placed[1]["warnings"])
    assert "taken as flat" not in words_of(page)
    assert "spread by pipe length" in words_of(page)


def test_no_path_tuple_or_flag_appears(street, tmp_path):
    network, question = street
    (tmp_path / "my costs.csv").write_text("node,cost\n" + "".join(f"J{number},5\n" for number in range(1, 5)))
    options = {"costs": tmp_path / "my costs.csv", "existing": ["J1"], "limit": ["time=9999"], "tail": 0.2, **question}
    sp.place(network, sensors=2, objective="coverage", out=tmp_path / "study.gpkg", **options)
    settings = " ".join(read(tmp_path / "study.gpkg", "settings")["value"])
    for text in (words_of(report_of(tmp_path / "study.gpkg", tmp_path)), settings):
        assert "my costs.csv" in text
        assert not re.search(rf"--\w|\('|{tmp_path.parent.name}|False", text)


@pytest.mark.parametrize(
    ("option", "value", "expected"),
    [
        ("at", [["A", "B/1"], "plans/old.csv"], "A, B/1; old.csv"),
        ("event_nodes", "A/1,B/2", "A/1,B/2"),
        ("population", r"data\people.xlsx|2026", "people.xlsx|2026"),
        ("map", ["pipes.name=ID", "pipes.roughness=120"], "pipes.name=ID; pipes.roughness=120"),
        ("crs", pyproj.CRS(32632).to_wkt(), "WGS 84 / UTM zone 32N"),
    ],
)
def test_a_setting_reads_the_same_whichever_release_wrote_it(option, value, expected):
    settings = settings_for("evaluate", {"at": ["A"], option: value})
    table = settings_layer(settings, [option], "EPANET").table
    early = table.assign(value=[str(settings.flat()[option]), "EPANET"])
    assert table["value"][0] == expected
    assert setting_rows(table) == setting_rows(early)


@pytest.mark.parametrize(
    ("command", "options"),
    [("evaluate", {"at": ["B,G", "J"]}), ("curve", {"sensors": 2}), ("baselines", {"sensors": 2})],
)
def test_a_comparison_loses_no_sentence(command, options, tmp_path):
    result = sp.run(command, TOWN, report=tmp_path / "report.html", picture=tmp_path / "map.png", **options, **QUICK)
    words = words_of((tmp_path / "report.html").read_text("utf-8"))
    _opening, *sentences, _assumed = [text for text in result["summary"] if not text.startswith("Sensors: ")]
    told = [result.get("headline", ""), result["verdict_sentence"], *sentences, *result["assumptions"]]
    assert [sentence for sentence in told if sentence not in words] == []


# Close-ups


def close_ups(page):
    return re.findall(r'<svg class="map close-up".*?</svg>', page, re.DOTALL)


def test_each_close_up_names_its_site_and_the_address_beside_it(page):
    for close_up, row in zip(close_ups(page), rows_of(page, "sensors"), strict=True):
        assert row["Site"] in close_up
        assert f"{SITES[row['Site']]} High Street" in close_up


def striped(folder, crs=None):
    """Red north of the main and blue south of it, with green from 50 m east of each site to 100 m."""
    east, north = np.meshgrid(np.arange(-200, 1600, 2) + 1, np.arange(300, -300, -2) - 1)
    pixels = np.where((north > 0)[..., None], (255, 0, 0), (0, 0, 255))
    pixels[(east % 300 > 50) & (east % 300 < 100)] = (0, 255, 0)
    folder.mkdir()
    Image.fromarray(pixels.astype(np.uint8)).save(folder / "town.png")
    centres = np.array([(X - 199, Y + 299), (X + 1599, Y + 299), (X - 199, Y - 299)], float)
    if crs:
        centres = np.column_stack(pyproj.Transformer.from_crs(32632, crs, always_xy=True).transform(*centres.T))
        (folder / "town.prj").write_text(pyproj.CRS(crs).to_wkt())
    world = [*(centres[1] - centres[0]) / 899, *(centres[2] - centres[0]) / 299, *centres[0]]
    (folder / "town.pgw").write_text("\n".join(map(str, world)))
    return folder


@pytest.mark.parametrize("crs", [None, 4326, 3035])
def test_a_basemap_lies_where_its_world_file_says(study, tmp_path, crs):
    for close_up in close_ups(report_of(study, tmp_path, basemap=striped(tmp_path / "pictures", crs))):
        image = Image.open(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]+)', close_up)[1])))
        pixels_a_metre = image.width / 300

        def colour(east, north, image=image, scale=pixels_a_metre):
            return int(np.argmax(image.getpixel((image.width / 2 + east * scale, image.height / 2 - north * scale))))

        assert [colour(0, 4), colour(0, -4), colour(46, 4), colour(54, 4), colour(104, -4)] == [0, 2, 0, 1, 2]


def test_a_basemap_s_credit_is_given(study, tmp_path):
    (striped(tmp_path / "pictures") / "credit.txt").write_text("© The county", "utf-8")
    assert "Basemap: © The county" in report_of(study, tmp_path, basemap=tmp_path / "pictures" / "town.png")


def test_a_basemap_s_credit_may_be_empty(study, tmp_path):
    (striped(tmp_path / "pictures") / "credit.txt").touch()
    assert "Basemap:" not in report_of(study, tmp_path, basemap=tmp_path / "pictures")


@pytest.mark.parametrize(("encoding", "ending"), [("utf-16", "\r\n"), ("cp1252", "\r\n\x1a")])
def test_a_basemap_s_texts_are_read_as_windows_saves_them(study, tmp_path, encoding, ending):
    folder = striped(tmp_path / "pictures", 4326)
    (folder / "credit.txt").write_text("© Zürich", "utf-8")
    expected = report_of(study, tmp_path, basemap=folder)
    for name in ("town.pgw", "town.prj", "credit.txt"):
        (folder / name).write_bytes(((folder / name).read_text("utf-8") + ending).encode(encoding))
    page = report_of(study, tmp_path, basemap=folder)
    assert "Basemap: © Zürich" in page
    assert close_ups(page) == close_ups(expected)


def test_a_basemap_of_another_place_draws_a_warning(study, tmp_path):
    (striped(tmp_path / "pictures") / "town.pgw").write_text("1 0 0 -1 0 0")
    result = sp.report(study, report=tmp_path / "report.html", basemap=tmp_path / "pictures")
    assert "no picture shows the site of" in result["warnings"][-1]


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("town.pgw", None, "has no world file"),
        ("town.pgw", b"1 0 0", "not the six numbers of a world file: it has 3"),
        ("town.pgw", b"1 0 0 -1 499,001.25 5", "'499,001.25' is not a plain number"),
        ("town.pgw", b"0 0 0 0 5 5", "not the six numbers"),
        ("town.pgw", b"\xff\xfe1", "not the six numbers"),
        ("town.png", b"no picture", "is damaged"),
        ("town.png", None, "has no PNG or JPEG"),
        ("town.prj", b"flat", "not a coordinate system"),
    ],
)
def test_a_faulty_basemap_is_refused(study, tmp_path, name, content, told):
    file = striped(tmp_path / "pictures") / name
    file.unlink() if content is None else file.write_bytes(content)
    with pytest.raises(sp.InputError, match=told):
        report_of(study, tmp_path, basemap=file.parent)


# Scale and north


@pytest.mark.parametrize("crs", [32632, 3857, 4326, 3035])
def test_the_scale_bar_and_the_north_arrow_are_true_on_the_ground(crs):
    ends = geopandas.GeoSeries(shapely.points([(20, 60), (20, 60.01)]), crs=4326).to_crs(crs)  # due north
    pipes = geopandas.GeoDataFrame({"diameter": [100]}, geometry=[shapely.LineString(list(ends))], crs=crs)
    layers = {"pipes": pipes, "reservoirs": geopandas.GeoDataFrame(geometry=ends[:1])}
    network = sp.read_network(layers, flow_units="LPS", total_demand=1)
    sheet = sheet_of(network)
    ((east, up),) = np.diff(shapely.get_coordinates(sheet.shapes(network.layers["pipes"])), axis=0)
    bar = sheet.scale_bar(np.hypot(east, up))
    metres = pyproj.Geod(ellps="WGS84").inv(20, 60, 20, 60.01)[2]
    assert (bar.text, bar.length / np.hypot(east, up)) == ("1 km", pytest.approx(1000 / metres, 0.01))
    assert sheet.north == pytest.approx(np.degrees(np.arctan2(east, up)), abs=0.1)


def test_a_network_with_no_coordinate_system_gets_no_north_arrow(tmp_path):
    sp.place(TOWN, sensors=1, objective="coverage", report=tmp_path / "report.html", **QUICK)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert 'class="north"' not in page
    assert "north is not known" in page


# The picture


def test_the_picture_shows_times_sites_and_sources(placed):
    (axes,) = map_figure(plan_of(placed[0])).axes
    legend = {text.get_text() for text in axes.get_legend().get_texts()}
    assert {*read(placed[0], "detection_time")["label"], "Source"} <= legend
    names = [f"#{order} {site}" for order, site in enumerate(read(placed[0], "sensors")["site"], 1)]
    assert {*names, "Waterworks"} <= {text.get_text() for text in axes.texts}


@pytest.mark.parametrize("seed", range(5))
def test_no_label_hides_another_or_a_marker(seed):
    dice = np.random.default_rng(seed)
    markers = dice.normal(300, 60, (25, 2))
    page = Page(600, 600, markers)
    boxes = []
    for (x, y), width in zip(markers, dice.uniform(20, 120, len(markers)), strict=True):
        if label := page.place((x, y), width, 14):
            boxes.append(shapely.box(x + label.left, y + label.top, x + label.left + width, y + label.top + 14))
    symbols = shapely.union_all(shapely.buffer(shapely.points(markers), MARKER_RADIUS))
    assert len(boxes) >= 20
    assert shapely.union_all([symbols, *boxes]).area == pytest.approx(symbols.area + shapely.area(boxes).sum())


# The sensor list


def test_the_list_keeps_its_released_columns_first_and_ends_with_the_user_s(placed, tmp_path):
    first, second = listed(placed[0], tmp_path)
    assert ",".join(first).startswith(RELEASED_COLUMNS + ",site,address,")
    assert list(second.items())[-2:] == [("Power", "'=solar"), ("Year", "2028")]
    assert first["address"] == f"{SITES[first['site']]} High Street"


def test_the_list_with_site_names_reads_back_as_the_same_design(placed, tmp_path):
    listed(placed[0], tmp_path)
    (design,) = sp.evaluate(placed[0], at=[tmp_path / "list.csv"], **QUICK)["designs"]
    assert sorted(design["sensors"]) == sorted(placed[1]["sensors"])


# Results of earlier releases


@pytest.fixture
def early(tmp_path):
    return shutil.copy(DATA / "format-1/result.gpkg", tmp_path)


def test_an_early_result_s_report_gains_sources_mains_and_assumptions(early, tmp_path):
    page = report_of(early, tmp_path)
    assert 'class="marker reservoir' in page
    assert all(row["Main"] and row["Size"] for row in rows_of(page, "sensors"))
    assert "In each event 57.5 kg" in page


def test_an_early_result_s_picture_shows_its_coverage(early):
    (axes,) = map_figure(plan_of(early)).axes
    assert any(text.get_text().startswith("Covered") for text in axes.get_legend().get_texts())


def test_a_user_s_field_in_an_early_result_does_not_pass_for_one_of_ours(early, tmp_path):
    sql(early, "ALTER TABLE sensors ADD COLUMN main TEXT DEFAULT 'mine'")
    row = listed(early, tmp_path)[0]
    assert row["main_own"] == "mine" != row["main"]
