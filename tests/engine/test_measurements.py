"""Measured pressures, flows and levels against a model whose values are known in closed form."""

import geopandas
import pytest

import sensor_placement as sp
from small_models import saved
from support import layer_file, point, read

# The pipes are too wide to lose head. The tank gives all the water: 2 L/s before noon, and 6 L/s after.
# Its level falls by 0.01 m for each m³.
MODEL = """[JUNCTIONS]
1 10 4 day
2 20 0
[TANKS]
Tower 50 8 0 9 11.28379 0
[PIPES]
1 1 Tower 100 1000 140
Spur 1 2 100 1000 140
[PATTERNS]
day 0.5 1.5
[TIMES]
Pattern Timestep 12:00
[OPTIONS]
Units LPS
[COORDINATES]
Tower 500000 5000000
1 500100 5000000
2 500200 5000000
"""
LEVEL_AT_SIX = 8 - 0.002 * 6 * 3600 / 100
PRESSURE_AT_SIX = 50 + LEVEL_AT_SIX - 10


def compared(tmp_path, table, model=MODEL, **options):
    if isinstance(table, str) and "\n" in table:
        (tmp_path / "measured.csv").write_text(table, encoding="utf-8")
        table = tmp_path / "measured.csv"
    return sp.check(saved(tmp_path, model), measurements=table, crs="EPSG:32632", **options)


def sites(result):
    return {(site["quantity"], site["id"]): (site["measured"], site["modelled"]) for site in result["measurements"]}


@pytest.mark.parametrize(
    "table",
    [
        "id,time,pressure,flow,level\n1,6:00,45.5,2.1,\nTower,6:00,,,7.5\n",
        "Logger readings\n\nnode;link;hour;Pressure (m);Flow [l/s];Tank level (cm)\n"
        "1;;6;45,5;;\n;1;6;;-2,1;\nTower;;6;;;750\n",
        "type,id,time,value,unit\nPressure,1,6 AM,45.5,m\nflow,1,06:00:00,7.56,m³/h\ntank_level,Tower,6,7.5,\n",
        "name\ttimestamp\tpressure_kpa\tflow_rate_cmh\tlevel_ft\n1\t2026-03-01 06:00\t445.99\t7.56\t\n"
        "Tower\t2026-03-01T06:00:00Z\t\t\t24.606\n",
    ],
)
def test_each_layout_of_a_table_gives_the_same_comparison(tmp_path, table):
    assert sites(compared(tmp_path, table)) == {
        ("pressure", "1"): pytest.approx((45.5, PRESSURE_AT_SIX), 1e-3),
        ("flow", "1"): pytest.approx((2.1, 2), 1e-3),
        ("level", "Tower"): pytest.approx((7.5, LEVEL_AT_SIX), 1e-3),
    }


def test_a_row_s_flow_is_at_its_pipe_and_its_pressure_at_its_node(tmp_path):
    result = compared(tmp_path, "node,pipe,pressure,flow\n1,Spur,45,0\n")
    assert list(sites(result)) == [("pressure", "1"), ("flow", "Spur")]


def test_a_value_with_no_time_is_held_to_the_mean_of_a_day(tmp_path):
    assert sites(compared(tmp_path, "pipe,flow\n1,4.2\n"))["flow", "1"] == pytest.approx((4.2, 4), 1e-3)


@pytest.mark.parametrize(("time", "flow"), [("21:00", 2), ("3:00", 2), ("9:00", 6), ("7 PM", 6)])
def test_a_time_is_on_the_model_s_clock(tmp_path, time, flow):
    model = MODEL.replace("[TIMES]", "[TIMES]\nStart Clocktime 8 PM")
    assert sites(compared(tmp_path, f"id,time,flow\n1,{time},0\n", model))["flow", "1"][1] == pytest.approx(flow, 1e-3)


def test_a_value_with_no_unit_is_in_the_model_s_and_that_is_said(tmp_path):
    result = compared(tmp_path, "node,pressure\n1,100\n", MODEL.replace("LPS", "GPM"))
    assert sites(result)["pressure", "1"][0] == pytest.approx(70.3, 1e-3)
    assert any("read in the model's, psi" in warning for warning in result["warnings"])


def test_a_site_that_the_model_misses_makes_it_doubtful_and_is_mapped(tmp_path):
    result = compared(tmp_path, "node,time,pressure\n1,6:00,40\n2,6:00,37\n", out=tmp_path / "c.gpkg")
    assert (result["verdict"], result["findings"][0]["ids"]) == ("doubtful", ["1"])
    mapped = read(tmp_path / "c.gpkg", "measurements").set_index("name")
    assert mapped["error"].tolist() == pytest.approx([PRESSURE_AT_SIX - 40, PRESSURE_AT_SIX - 47], abs=0.01)
    assert (mapped["is_off"].tolist(), mapped.geometry["1"]) == ([True, False], point(100, 0))


def test_errors_of_either_sign_do_not_cancel(tmp_path):
    result = compared(tmp_path, "pipe,time,flow\n1,6:00,6\n1,18:00,2\n")
    (site,) = result["measurements"]
    assert (site["count"], site["error"], site["absolute_error"]) == pytest.approx((2, 0, 4), abs=0.01)
    assert result["verdict"] == "doubtful"


def test_a_point_goes_by_its_place_in_any_system_and_not_by_a_logger_s_own_number(tmp_path):
    loggers = geopandas.GeoDataFrame({"id": [1], "pressure": [37.0]}, geometry=[point(195, 10)], crs=32632)
    loggers.to_crs(4326).to_file(tmp_path / "loggers.geojson")
    assert list(sites(compared(tmp_path, tmp_path / "loggers.geojson"))) == [("pressure", "2")]


def test_a_flow_at_a_point_is_that_of_the_nearest_pipe(tmp_path):
    meters = layer_file(tmp_path / "meters.gpkg", [point(160, 3)], flow=[0.0])
    assert list(sites(compared(tmp_path, meters))) == [("flow", "Spur")]


def test_a_measurement_with_no_place_in_the_network_is_a_finding(tmp_path):
    loggers = layer_file(tmp_path / "loggers.gpkg", [point(100, 0), point(900, 0)], pressure=[46.0, 30.0])
    assert compared(tmp_path, loggers)["findings"][0]["ids"] == ["feature 2"]
    assert compared(tmp_path, "node,pressure\n1,46\nJ9,30\n")["findings"][0]["ids"] == ["J9"]


@pytest.mark.parametrize(
    ("table", "told"),
    [
        ("node,reading_mg\n1,4\n", "no heading that says what was measured"),
        ("node,value\n1,4\n", "no measured value"),
        ("time,pressure\n6:00,4\n", "does not say where"),
        ("node,pressure\nJ9,4\n", r"J9 \(line 2\)"),
        ("node,pressure\n1,high\n", "line 2: 'high' is not a number"),
        ("node,pressure (atm)\n1,4\n", "'atm' is no unit of pressure"),
        ("node,type,value\n1,chlorine,4\n", "line 2: 'chlorine' is not a quantity"),
        ("node,time,pressure\n1,morning,4\n", "line 2: 'morning' is not a time"),
        ("node,time,pressure\n1,60:00,4\n", "line 2: 60 h is after the end"),
        ("node,pressure\n1,4,5\n", "line 2"),
    ],
)
def test_a_table_that_cannot_be_compared_is_refused_with_the_reason(tmp_path, table, told):
    with pytest.raises(sp.InputError, match=told):
        compared(tmp_path, table)


@pytest.mark.parametrize(("heading", "cell"), [("date", "2026-03-04 06:00"), ("Reading taken", "06:00")])
def test_a_column_of_times_is_known_by_its_content(tmp_path, heading, cell):
    result = compared(tmp_path, f"id,{heading},pressure (m)\n1,{cell},47\n")
    assert sites(result)["pressure", "1"][1] == pytest.approx(PRESSURE_AT_SIX, abs=1e-3)


def test_two_columns_of_times_are_refused(tmp_path):
    with pytest.raises(sp.InputError, match=r"from.*until"):
        compared(tmp_path, "id,from,until,pressure (m)\n1,06:00,07:00,47\n")


def test_a_loggers_mark_for_no_data_is_left_out_and_told(tmp_path):
    result = compared(tmp_path, "id,time,pressure (m)\n1,06:00,47\n1,07:00,-9999\n")
    assert sites(result)["pressure", "1"][0] == 47
    assert any("-9999" in warning for warning in result["warnings"])


def test_errors_that_cancel_are_labelled_by_their_size(tmp_path):
    table = f"id,time,pressure (m)\n1,06:00,{PRESSURE_AT_SIX + 10:.2f}\n1,06:00,{PRESSURE_AT_SIX - 10:.2f}\n"
    compared(tmp_path, table, out=tmp_path / "check.gpkg")
    assert read(tmp_path / "check.gpkg", "measurements")["label"].tolist() == ["pressure ±10.0 m"]
