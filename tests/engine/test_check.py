"""The model check's maps, held to closed forms and to EPANET run on the user's own file."""

import json
import subprocess
import sys

import numpy as np
import pyogrio
import pytest
import shapely
import wntr

import sensor_placement as sp
from sensor_placement.journal import Journal
from sensor_placement.model_check.readings import readings_of
from sensor_placement.model_check.survey import survey
from sensor_placement.results import check_layers
from small_models import needing, saved, solved
from support import NET3, TOWN, command, read, town_with

# The pipe Spur is drawn against its flow.
CHAIN = """[JUNCTIONS]
Near 10 0
Far 20 5
[RESERVOIRS]
Lake 70
[PIPES]
Main Lake Near 1000 200 100
Spur Far Near 2000 100 100
[OPTIONS]
Units LPS
[COORDINATES]
Lake 0 0
Near 1000 0
Far 3000 0
"""
TWO_SOURCES = """[JUNCTIONS]
West 0 10
Middle 0 4
East 0 10
[RESERVOIRS]
O'Hara 52
River 50
[PIPES]
1 O'Hara West 1000 150 100
2 West Middle 1000 150 100
3 Middle East 1000 150 100
4 East River 1000 150 100
[OPTIONS]
Units LPS
"""
THROUGH_WNTR_OR_NOT = pytest.mark.parametrize("solver", ["EPANET 2.2", "EPANET 2.3"])


def checked(tmp_path, network, **options):
    """The result, and a reader of its layers by id."""
    out = tmp_path / "check.gpkg"
    return sp.check(network, out=out, **options), lambda layer: read(out, layer).set_index("name")


def hazen_williams(flow, length, diameter, roughness=100):
    return 10.667 * length * flow**1.852 / (roughness**1.852 * diameter**4.871)


def in_wntr_alone(path, tmp_path, trace=None):
    model = wntr.network.WaterNetworkModel(str(path))
    model.options.report.summary = "NO"
    model.options.quality.parameter = "TRACE" if trace else "AGE"
    model.options.quality.trace_node = trace
    return wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "alone"))


@THROUGH_WNTR_OR_NOT
def test_a_pressure_is_the_source_s_head_less_the_losses_and_the_ground(tmp_path, solver):
    result, layer = checked(tmp_path, saved(tmp_path, CHAIN + needing(solver)))
    expected = 70 - hazen_williams(0.005, 1000, 0.2) - hazen_williams(0.005, 2000, 0.1) - 20
    assert layer("junctions").loc["Far", ["min_pressure", "max_pressure"]].tolist() == pytest.approx(
        [expected] * 2, 1e-3
    )
    assert (result["min_pressure"], result["max_pressure"]) == pytest.approx((expected, expected), 1e-3)


@THROUGH_WNTR_OR_NOT
def test_water_age_is_the_time_of_travel(tmp_path, solver):
    _, layer = checked(tmp_path, saved(tmp_path, CHAIN + needing(solver)))
    volume = np.pi / 4 * (1000 * 0.2**2 + 2000 * 0.1**2)
    assert layer("junctions").at["Far", "water_age_hours"] == pytest.approx(volume / 0.005 / 3600, 0.01)


@THROUGH_WNTR_OR_NOT
def test_people_are_the_demand_over_that_of_one_person(tmp_path, solver):
    _, layer = checked(tmp_path, saved(tmp_path, CHAIN + needing(solver)), water_per_person=150)
    assert layer("junctions").loc["Far", ["demand", "population"]].tolist() == pytest.approx([5, 2880], 1e-4)


def test_a_model_s_initial_concentrations_are_not_taken_for_ages(tmp_path):
    stagnant = CHAIN.replace("Far 20 5", "Far 20 0").replace("Near 10 0", "Near 10 5") + "[QUALITY]\nFar 500\n"
    _, layer = checked(tmp_path, saved(tmp_path, stagnant))
    assert layer("junctions").at["Far", "water_age_hours"] < 48


def test_a_model_that_wntr_cannot_hold_is_checked_in_epanet_and_says_so(tmp_path):
    result = sp.check(saved(tmp_path, CHAIN + needing("EPANET 2.3")))
    assert result["simulator"] == "EPANET 2.3"
    assert any("directly in EPANET 2.3" in warning and "disabled controls" in warning for warning in result["warnings"])


@pytest.mark.parametrize("path", [TOWN, NET3])
def test_wntr_s_flows_are_those_that_placement_uses(path):
    network, hydraulics, _ = solved(path)
    surveyed = survey(network, hydraulics, 1e-5, Journal())
    own = readings_of(network, hydraulics).flows
    assert surveyed.simulator == "WNTR"
    np.testing.assert_allclose(surveyed.readings.flows, own, atol=1e-3 * np.abs(own).max())


def test_where_wntr_s_flows_differ_those_of_placement_are_shown(monkeypatch):
    from sensor_placement.model_check import wntr_run

    def with_more_demand(network, convert=wntr_run.to_wntr):
        model = convert(network)
        model.options.hydraulic.demand_multiplier = 1.5
        return model

    right = sp.check(TOWN)
    monkeypatch.setattr(wntr_run, "to_wntr", with_more_demand)
    result = sp.check(TOWN)
    assert any("WNTR's flows differ" in warning for warning in result["warnings"])
    assert (result["simulator"], result["min_pressure"]) == ("EPANET 2.2", pytest.approx(right["min_pressure"], 1e-3))


def test_pressures_and_ages_in_us_units_are_those_of_the_file_run_alone(tmp_path):
    _, layer = checked(tmp_path, NET3)
    junctions = layer("junctions")
    alone = in_wntr_alone(NET3, tmp_path).node
    pressures = alone["pressure"][junctions.index].iloc[:-1]
    np.testing.assert_allclose(junctions["min_pressure"], pressures.min(), atol=0.1)
    np.testing.assert_allclose(junctions["max_pressure"], pressures.max(), atol=0.1)
    assert junctions["water_age_hours"].mean() == pytest.approx(
        alone["quality"][junctions.index].iloc[-25:-1].mean().mean() / 3600, 0.02
    )


def test_a_line_runs_the_way_of_its_flow(tmp_path):
    _, layer = checked(tmp_path, saved(tmp_path, CHAIN))
    spur = layer("pipes").loc["Spur"]
    assert (spur.from_node, spur.to_node, spur.geometry.coords[0]) == ("Near", "Far", (1000, 0))
    assert (spur.flow, spur.max_velocity) == pytest.approx((5, 0.005 / (np.pi / 4 * 0.1**2)), 1e-3)


def test_the_pipe_of_a_tank_reverses_and_a_branch_does_not(tmp_path):
    _, layer = checked(tmp_path, TOWN)
    reversing = set(layer("reversing_pipes").index)
    assert "9" in reversing
    assert reversing.isdisjoint({"1", "10", "11", "Lift", "Reducer"})


def test_the_share_of_a_source_is_that_of_the_flows_that_meet(tmp_path):
    _, layer = checked(tmp_path, saved(tmp_path, TWO_SOURCES))
    flows = layer("pipes")["flow"]
    junctions = layer("junctions")
    assert junctions["source"].tolist() == ["O'Hara", "O'Hara", "River"]
    assert junctions["source_share"].tolist() == pytest.approx([1, flows["2"] / (flows["2"] + flows["3"]), 1], 1e-4)


def test_the_main_source_is_that_of_epanet_s_trace(tmp_path):
    _, layer = checked(tmp_path, NET3)
    junctions = layer("junctions")
    traces = {name: in_wntr_alone(NET3, tmp_path, name).node["quality"].iloc[-48:].mean() for name in ("River", "Lake")}
    traced = np.where(traces["River"][junctions.index] > traces["Lake"][junctions.index], "River", "Lake")
    assert np.mean(junctions["source"] == traced) > 0.9


def test_a_day_has_a_frame_for_each_hour_with_that_hour_s_values(tmp_path):
    _, layer = checked(tmp_path, TOWN)
    alone = in_wntr_alone(TOWN, tmp_path)
    at_g = layer("pressure_by_hour").loc["G"]
    assert at_g["begin"].dt.hour.tolist() == list(range(24))
    np.testing.assert_allclose(at_g["pressure"], alone.node["pressure"]["G"].iloc[:24], atol=0.05)
    riser = layer("flow_by_hour").loc["9"]
    starts_at_g = shapely.get_x(shapely.get_point(riser.geometry.to_numpy(), 0)) == 501500
    signed = np.where(starts_at_g, riser["flow"], -riser["flow"])
    np.testing.assert_allclose(signed, alone.link["flowrate"]["9"].iloc[:24] * 1000, atol=0.05)


def test_a_large_network_s_day_has_fewer_frames_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(check_layers, "_MOST_FRAME_FEATURES", 200)
    result, layer = checked(tmp_path, TOWN)
    assert layer("pressure_by_hour").loc["G", "begin"].dt.hour.tolist() == list(range(0, 24, 3))
    assert any("steps of 3 h" in warning for warning in result["warnings"])


def test_the_charts_show_the_pump_stopping_at_the_level_of_its_rule(tmp_path):
    levels, states = sp.check(TOWN, chart=tmp_path / "chart.png")["charts"]
    level_at = dict(map(tuple, levels["series"][0]["points"]))
    stops = [hour for hour, is_on in states["series"][0]["points"] if not is_on and 0 < hour < 48]
    assert stops
    assert [level_at[hour] for hour in stops] == pytest.approx([4.2] * len(stops), abs=0.15)
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_a_chart_with_nothing_to_show_is_not_skipped_silently(tmp_path):
    result = sp.check(saved(tmp_path, CHAIN), chart=tmp_path / "chart.png")
    assert any("chart.png was not written" in warning for warning in result["warnings"])


def test_every_map_layer_has_a_style(tmp_path):
    checked(tmp_path, TOWN)
    path = tmp_path / "check.gpkg"
    mapped = {name for name, shape in pyogrio.list_layers(path) if shape}
    assert mapped == set(read(path, "layer_styles")["f_table_name"])
    assert mapped >= {"junctions", "pipes", "velocity", "reversing_pipes", "water_age", "source_areas"}


def test_a_check_is_not_taken_for_a_network(tmp_path):
    checked(tmp_path, TOWN)
    with pytest.raises(sp.InputError, match="holds a model check, not a network"):
        sp.check(tmp_path / "check.gpkg")


def test_a_check_does_not_overwrite_a_network(tmp_path, town_layers):
    with pytest.raises(sp.InputError, match="holds a network"):
        sp.check(TOWN, out=town_layers)


def test_a_short_run_can_be_checked(tmp_path):
    result, layer = checked(tmp_path, TOWN, duration="90min")
    assert "1 h 30 min" in result["summary"][3]
    assert len(layer("pressure_by_hour").loc[["G"]]) == 2


def test_the_command_prints_every_finding(tmp_path, capsys):
    from sensor_placement import cli

    faults = [("3 C D 500 150 110", "3 C D 500 150 0.5"), ("Pattern day", "Demand Multiplier 9"), ("350 100", "1 25")]
    path = town_with(tmp_path, *faults)
    _, result, _ = command(capsys, "check", path)
    assert cli.main(["check", str(path)]) == 0
    printed = capsys.readouterr().out
    assert len(result["findings"]) > 3
    assert [printed.count(finding["message"]) for finding in result["findings"]] == [1] * len(result["findings"])


@pytest.mark.slow
def test_standard_output_holds_only_the_json_and_the_working_folder_stays_clean(tmp_path):
    """EPANET 2.2 prints a line of its own for a model of water age."""
    path = town_with(tmp_path, ("Pattern day", "Pattern day\nQuality Age"), extra="[REPORT]\nSummary Yes")
    asked = [sys.executable, "-m", "sensor_placement", "check", path.name, "--json"]
    printed = subprocess.run(asked, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert json.loads(printed)["simulator"] == "WNTR"
    assert list(tmp_path.iterdir()) == [path]


def test_the_day_plays_on_the_models_clock(tmp_path):
    model = CHAIN.replace("Far 20 5", "Far 20 5 day") + "[PATTERNS]\nday 1 2\n[TIMES]\nPattern Timestep 12:00\n"
    _, layer = checked(tmp_path, saved(tmp_path, model + "Start ClockTime 6 AM\n"))
    flows = layer("flow_by_hour").loc["Spur"].sort_values("begin")["flow"]
    np.testing.assert_allclose(flows, [10] * 6 + [5] * 12 + [10] * 6, rtol=1e-3)


DRAINING = """[JUNCTIONS]
Town 0 {demand}
Works 0 -10
[TANKS]
Tower 40 5 0 6 11.28379 0
[PIPES]
1 Works Town 100 300 140
2 Tower Town 100 300 140
[OPTIONS]
Units LPS
"""


def test_a_tank_that_sinks_from_day_to_day_is_found_before_it_is_empty(tmp_path):
    """1 L/s takes 0.864 m a day from 100 m², so 5 m last 139 h."""
    result = sp.check(saved(tmp_path, DRAINING.format(demand=11)))
    assert result["verdict"] == "doubtful"
    assert "Tower (empty after about 139 h)" in result["findings"][0]["message"]


def test_a_tank_that_holds_its_level_is_no_finding(tmp_path):
    assert sp.check(saved(tmp_path, DRAINING.format(demand=10)))["verdict"] == "sound"


def test_a_short_run_says_how_long_the_model_was_sound_for(tmp_path):
    result = sp.place(saved(tmp_path, CHAIN), sensors=1, objective="coverage", start_window="2h", start_step="1h")
    assert "The model is sound over the 3 h that were simulated" in result["summary"][0]


@pytest.mark.parametrize(
    ("head", "told"), [(390.8, "390 to 391 m"), (400.002, "400 to 400 m"), (13.98, "13.9 to 14 m")]
)
def test_the_verdict_s_pressures_are_rounded_outwards(tmp_path, head, told):
    """Or it would say "from 391 m" beside a legend's class "Below 391 m"."""
    text = (
        f"[JUNCTIONS]\nTap 0 0.01\n[RESERVOIRS]\nLake {head}\n[PIPES]\nMain Lake Tap 10 300 100\n[OPTIONS]\nUnits LPS\n"
    )
    assert f"pressures run from {told}" in " ".join(sp.check(saved(tmp_path, text))["summary"])
