"""Tables as layers, patterns, large users and sizes in inches."""

import datetime

import pandas as pd
import pyproj
import pytest
import shapely

import sensor_placement as sp
from saved_tables import excel_file, gis_table, text_file
from sensor_placement.journal import Journal
from sensor_placement.network.layers.pattern_tables import read_day
from sensor_placement.options import Reading
from support import X, Y, epanet_flows, layer_file, line, point

DAY = [0.4, 0.3, 0.3, 0.3, 0.4, 0.8, 1.4, 1.9, 1.7, 1.5, 1.5, 1.5, 1.1, 1, 0.9, 0.9, 1, 1.2, 1.5, 1.4, 1, 0.8, 0.6, 0.6]
HOURS = list(range(24))
MAINS = [line((0, 0), (200, 0)), line((200, 0), (600, 0))]
WRITERS = {
    "csv": lambda folder, rows: text_file(folder / "t.csv", rows, delimiter=";", mark=",", encoding="cp1252"),
    "xlsx": lambda folder, rows: excel_file(folder / "t.xlsx", Sheet1=rows),
    "gpkg": lambda folder, rows: gis_table(folder / "t.gpkg", rows),
    "frame": lambda _folder, rows: pd.DataFrame(rows[1:], columns=rows[0]),
}


@pytest.fixture
def built(tmp_path):
    """Reads two mains and a source, or the layers that are given in their place, and gives one layer back."""

    def build(layer, *, pipes=None, **options):
        layers = {
            "pipes": pipes or layer_file(tmp_path / "mains.gpkg", MAINS, diameter=[150, 150]),
            "reservoirs": layer_file(tmp_path / "works.gpkg", [point(0, 0)], head=[60]),
        }
        demand = {} if "customers" in options else {"total_demand": 3}
        network = sp.read_network(layers, flow_units="LPS", **demand, **options)
        return (network.layers | network.tables)[layer]

    return build


def demand_by_x(junctions):
    return dict(zip(shapely.get_x(junctions["geometry"]) - X, 1000 * junctions["base_demand"], strict=True))


@pytest.mark.parametrize("form", WRITERS)
def test_x_and_y_make_a_table_a_layer(form, built, tmp_path):
    rows = [["Rue", "X", "Y", "Demand"], ["Église", X + 590.5, Y + 10, 2.5], ["Château", X + 210.0, Y, 1.0]]
    junctions = built("junctions", customers=WRITERS[form](tmp_path, rows))
    assert demand_by_x(junctions) == pytest.approx({200: 1, 600: 2.5})


def test_longitude_and_latitude_are_brought_to_the_network_s_system(built, tmp_path):
    longitude, latitude = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(X + 590, Y)
    customers = text_file(tmp_path / "t.csv", [["Lat", "Long", "Demand"], [latitude, longitude, 2]])
    assert demand_by_x(built("junctions", customers=customers)) == pytest.approx({200: 0, 600: 2})


def test_a_row_of_totals_is_no_customer_even_with_summed_coordinates(built, tmp_path):
    rows = [["name", "x", "y", "demand"], ["a", X + 210, Y, 1], ["b", X + 590, Y, 2], ["Total", 2 * X + 800, 2 * Y, 3]]
    junctions = built("junctions", customers=text_file(tmp_path / "t.csv", rows))
    assert demand_by_x(junctions) == pytest.approx({200: 1, 600: 2})


@pytest.mark.parametrize("delimiter", ", ")
def test_a_table_of_x_y_and_z_gives_elevations(delimiter, built, tmp_path):
    heights = text_file(tmp_path / "t.csv", [["x", "y", "z"], [X + 200, Y, 12], [X + 600, Y, 15]], delimiter)
    assert built("junctions", elevations=heights)["elevation"].tolist() == [12, 15]


@pytest.mark.parametrize("heading", ["geometry", "WKT", "Verlauf"])
@pytest.mark.parametrize("form", ["csv", "xlsx", "gpkg"])
def test_wkt_makes_a_table_a_layer(form, heading, built, tmp_path):
    rows = [["name", "diameter", heading], *([f"M{n}", 150, main.wkt] for n, main in enumerate(MAINS))]
    pipes = built("pipes", pipes=WRITERS[form](tmp_path, rows), crs="EPSG:32632")
    assert shapely.length(pipes["geometry"]).tolist() == pytest.approx([200, 400])


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([["x", "y"], [X, Y], [X, ""]], "line 3: one of the two coordinates is blank"),
        ([["x", "y", "demand"], [9.0075, 45.1535, 1]], "customers look like degrees"),
        ([["name", "demand"], ["a", 1]], "no coordinates among 'name', 'demand'"),
        ([["lon", "lat"], [X, Y]], "line 2.*no longitude"),
        ([["wkt", "demand"], ["POINT (1 2)", 1], ["POINT (1", 1]], "line 3.*not a shape in WKT"),
        ([["x", "Easting", "y"], [1, X, Y]], "'x'.*or 'Easting'"),
    ],
)
def test_faulty_coordinates_are_refused(rows, complaint, built, tmp_path):
    with pytest.raises(sp.InputError, match=complaint):
        built("junctions", customers=text_file(tmp_path / "t.csv", rows))


def test_a_gis_s_export_has_decimal_points(built, tmp_path):
    pipes = text_file(tmp_path / "t.csv", [["WKT", "diameter", "length"], [MAINS[0].wkt, 150, 200.125]])
    assert built("pipes", pipes=pipes, crs="EPSG:32632")["length"].tolist() == [200.125]


def test_a_heading_s_unit_counts(built, tmp_path):
    rows = [["WKT", "Diameter (in)", "Length [km]", "Roughness (mm)"], [MAINS[0].wkt, 6, 0.21, 0.5]]
    pipes = built("pipes", pipes=text_file(tmp_path / "t.csv", rows), crs="EPSG:32632", headloss="D-W")
    assert pipes.loc[0, ["diameter", "length", "roughness"]].tolist() == pytest.approx([0.1524, 210, 0.0005])


def test_beside_gis_layers_only_a_table_that_is_plainly_a_layer_is_one(tmp_path):
    layer_file(tmp_path / "pipes.gpkg", MAINS, diameter=[150, 150])
    text_file(tmp_path / "reservoirs.csv", [["id", "x", "y", "head"], ["R", X, Y, 60]])
    text_file(tmp_path / "candidate_junctions.csv", [["id", "x", "y"], ["school", X + 100, Y]])
    text_file(tmp_path / "tanks.csv", [["id", "last cleaned"], ["T", 2020]])
    assert sp.read_network(tmp_path, flow_units="LPS", total_demand=3).node_ids == ["J1", "J2", "R"]


def test_the_sheets_of_a_workbook_are_a_network(tmp_path):
    book = excel_file(
        tmp_path / "town.xlsx",
        Pipes=[["id", "from_node", "to_node", "Length (ft)", "diameter"], [1, "R", "A", 1000, 150]],
        Junctions=[["id", "x", "y", "elevation", "demand"], ["A", X + 305, Y, 5, 2]],
        Reservoirs=[["id", "x", "y", "head"], ["R", X, Y, 60]],
    )
    network = sp.read_network(book, flow_units="LPS", crs="EPSG:32632")
    assert network.layers["pipes"]["length"].tolist() == pytest.approx([304.8])


@pytest.mark.parametrize(("size", "inches"), [('3/4"', 0.75), ("1 1/2 in", 1.5), ('1-1/4"', 1.25), ("2½″", 2.5)])
def test_a_size_may_be_a_fraction_of_an_inch(size, inches, built, tmp_path):
    pipes = built("pipes", pipes=layer_file(tmp_path / "p.gpkg", MAINS, diameter=['6"', size]))
    assert pipes["diameter"].tolist() == pytest.approx([6 * 0.0254, inches * 0.0254])


@pytest.mark.parametrize("size", ['6/8"', '11/2"', "110/90", "3/4"])
def test_a_fraction_that_may_be_two_sizes_or_has_no_inches_is_refused(size, built, tmp_path):
    with pytest.raises(sp.InputError, match="fraction"):
        built("pipes", pipes=layer_file(tmp_path / "p.gpkg", MAINS, diameter=["150", size]))


@pytest.mark.parametrize(
    "rows",
    [
        [["Large users"], ["Customer", "Junction", "Demand (m3/h)"], ["Brewery", "J2", 36], ["Total", "", 36]],
        [["Customer", "x", "y", "Demand"], ["Brewery", X + 590, Y, "10 L/s"]],
        [["Junction", "Demand"], ["-", "m³/h"], ["J2", 36]],
    ],
)
def test_large_users_come_from_any_table(rows, built, tmp_path):
    demands = built("demands", large_users=excel_file(tmp_path / "t.xlsx", Users=rows))
    large = demands[demands["demand_category"] == "large_users"]
    assert dict(zip(large["junction"], large["base_demand"], strict=True)) == pytest.approx({"J2": 0.01})


# Patterns


def day_in(tmp_path, rows, journal=None):
    return read_day(text_file(tmp_path / "day.csv", rows), Reading(), journal or Journal()).tolist()


def down(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


PATTERNS = {
    "two rows": [DAY[:12], DAY[12:]],
    "morning and afternoon": [["AM", *DAY[:12]], ["PM", *DAY[12:]]],
    "from six, across": [HOURS[6:] + HOURS[:6], DAY[6:] + DAY[:6]],
    "hours from 1": down([hour + 1 for hour in HOURS], DAY),
    "spans": down([f"{hour}:00-{hour + 1}:00" for hour in HOURS], DAY),
    "four digits": down([f"{hour:02}00" for hour in HOURS], DAY),
    "midnight twice": down([f"{hour}:00" for hour in range(25)], [*DAY, DAY[0]]),
    "a sum": [["Hour", "Factor"], *down(HOURS, DAY), ["Sum", 24]],
    "percent of the mean": [["Hour", "Demand (%)"], *down(HOURS, [round(100 * value) for value in DAY])],
    "percent of the day": [["Hour", "Share"], *down(HOURS, [f"{value / 24:.6%}" for value in DAY])],
}


@pytest.mark.parametrize("layout", PATTERNS)
def test_a_pattern_is_read_in_its_layout(layout, tmp_path):
    assert day_in(tmp_path, PATTERNS[layout]) == pytest.approx(DAY)


def test_a_workbook_s_times_are_on_the_clock(tmp_path):
    rows = [["Time", "Factor"], [datetime.time(18), 1.5], [datetime.time(6), 0.5]]
    assert read_day(excel_file(tmp_path / "t.xlsx", Day=rows), Reading(), Journal()).tolist() == [1.5, 0.5, 0.5, 1.5]


def test_times_up_to_24_are_the_ends_of_their_steps_with_a_warning(tmp_path):
    journal = Journal()
    assert day_in(tmp_path, down([f"{hour + 1}:00" for hour in HOURS], DAY), journal) == DAY
    assert "taken as the end of its step" in journal.warnings[0]


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([DAY, DAY[::-1]], "two ways.*2 patterns"),
        (down(DAY[:8], DAY[8:16], DAY[16:]), "two ways.*3 patterns"),
        ([["weekday", *DAY], ["weekend", *DAY[::-1]]], "'weekday'.*or 'weekend'"),
        (down(["0:00", "6:00", "9:00", "22:00"], DAY[:4]), "must run evenly"),
        (down(DAY[:23]), "has 23 multipliers"),
    ],
)
def test_a_doubtful_pattern_is_refused(rows, complaint, tmp_path):
    with pytest.raises(sp.InputError, match=complaint):
        day_in(tmp_path, rows)


@pytest.mark.slow
@pytest.mark.parametrize(("start_hour", "pattern_start"), [(6, 0), (0, 2), (13, 5)])
def test_a_pattern_follows_the_model_s_clock_in_epanet(start_hour, pattern_start, tmp_path):
    (tmp_path / "a.inp").write_text(
        "[JUNCTIONS]\nA 0 1\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 100 150 120\n[OPTIONS]\nUNITS LPS\n"
        f"[TIMES]\nDURATION 23:00\nSTART CLOCKTIME {start_hour}:00\nPATTERN START {pattern_start}:00\n"
        "[COORDINATES]\nR 0 0\nA 100 0\n"
    )
    sp.convert(tmp_path / "a.inp", out=tmp_path / "a.gpkg")
    sp.convert(tmp_path / "a.gpkg", pattern=text_file(tmp_path / "day.csv", [DAY]), out=tmp_path / "b.inp")
    flows = epanet_flows(tmp_path / "b.inp", tmp_path)["P"]
    assert flows[:24].tolist() == pytest.approx(DAY[start_hour:] + DAY[:start_hour], rel=1e-4)
