"""What is typed is honoured, refused or warned of, and what is said of a result is true."""

import json

import pytest

import sensor_placement as sp
from support import DATA, EPYT, TOWN, command, layer_file, line, point, read, town_with

QUICK = {"sensors": 2, "start_step": "3h"}


def warnings_of(name, source=TOWN, **options):
    return " ".join(sp.run(name, source, **options)["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "flag"),
    [
        ("place", {"objective": "coverage", "response_delay": "1h"}, "--response-delay"),
        ("place", {"objective": "likelihood", "response_delay": "1h"}, "--response-delay"),
        ("place", {"objective": "time", "tail": 0.05}, "--tail"),
        ("place", {"objective": "time", "statistic": "worst", "tail": 0.1}, "--tail"),
        ("place", {"objective": "mass", "hazard_limit": 1}, "--hazard-limit"),
        ("place", {"objective": "volume", "median_dose": 4}, "--median-dose"),
        ("place", {"duration": "72h"}, "--duration"),
        ("place", {"seed": 4}, "--seed"),
        ("place", {"events": 5000}, "--events"),
        ("place", {"existing": "A", "max_distance": 10}, "--max-distance"),
        ("curve", {"body_mass": 60}, "--body-mass"),
        ("front", {"objective": "time", "against": "mass", "ingestion": 1}, "--ingestion"),
        ("search", {"gap": 0.1}, "--gap"),
    ],
)
def test_an_option_with_no_effect_gets_a_warning(name, options, flag):
    assert f"{flag} has no effect" in warnings_of(name, **options, **QUICK)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("place", {"objective": "coverage", "limit": "time=900", "response_delay": "1h"}),
        ("place", {"objective": "time", "statistic": "cvar", "tail": 0.1, "duration": "72h"}),
        ("place", {"objective": "extent", "hazard_limit": 1, "events": 50, "seed": 4}),
        ("front", {"against": "population", "ingestion": 1}),
        ("search", {"hazard_limit": 1, "body_mass": 60}),
    ],
)
def test_an_option_that_matters_gets_none(name, options):
    assert "no effect" not in warnings_of(name, **options, **QUICK)


def test_costs_with_no_budget_get_a_warning(tmp_path):
    (tmp_path / "costs.csv").write_text("G,1\nJ,2\n")
    assert "--costs has no effect" in warnings_of("place", costs=tmp_path / "costs.csv", candidates="G,J", **QUICK)


def test_a_system_that_gives_way_to_the_data_s_own_gets_a_warning(town_layers):
    assert "--crs has no effect" in warnings_of("metrics", town_layers, crs="EPSG:3089")
    assert not warnings_of("metrics", town_layers, crs="EPSG:32632")


def test_existing_sensors_that_share_a_node_get_a_warning(town_layers, tmp_path):
    twins = layer_file(tmp_path / "twins.gpkg", [point(401, 0), point(399, 0)])
    assert "several sensors are at B" in warnings_of("place", town_layers, existing=twins, **QUICK)


@pytest.mark.parametrize("limit", ["time>=3000", "time ≥ 3000", "time<300", "coverage<=0.5", "network<=1", "time!=3"])
def test_a_limit_whose_sign_cannot_be_honoured_is_refused(limit):
    with pytest.raises(sp.InputError, match="a limit can only ask"):
        sp.place(TOWN, objective="volume", limit=limit, **QUICK)


@pytest.mark.parametrize(("signed", "plain"), [("time <= 150", "time=150"), ("coverage≥0.8", "coverage=0.8")])
def test_a_limit_with_its_own_sign_is_honoured(signed, plain):
    free, first, second = (sp.place(TOWN, objective="network", limit=limit, **QUICK) for limit in (None, signed, plain))
    assert first["value"] == second["value"] < free["value"]


def test_a_lower_limit_on_an_impact_file_is_refused():
    with pytest.raises(sp.InputError, match="at most"):
        sp.run("solve", DATA / "impacts.csv", sensors=1, limit=f"{DATA / 'impacts.csv'}>=3")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("dtd.impact", "2\n1 0\n1 1 5 5\n1 2 10 10\n1 -1 99 0\n2 2 5 5\n2 -1 99 0\n"),
        ("one.impact", "2\n1 0\n1 1 5 5\n1 -1 99 0\n2 2 5 5\n2 -1 99 70\n"),
        ("dtd.csv", "Scenario,Sensor,Impact,Undetected Impact\na,X,5,0\nb,Y,7,0\n"),
    ],
)
def test_a_table_in_which_missing_an_event_is_free_is_refused(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(sp.InputError, match="the undetected impact is 0"):
        sp.run("solve", tmp_path / name, sensors=1)


def test_an_event_that_does_no_harm_may_have_an_undetected_impact_of_0(tmp_path):
    (tmp_path / "ec.impact").write_text("2\n1 0\n1 1 5 0\n1 -1 99 0\n2 2 5 4\n2 -1 99 70\n")
    assert sp.run("solve", tmp_path / "ec.impact", sensors=1)["value"] == 2


def test_a_limit_s_table_keeps_its_own_undetected_impacts(tmp_path):
    tables = {
        "time.csv": "Scenario,Sensor,Impact\na,X,1\nb,Y,2\n",
        "ends.csv": "Scenario,Undetected Impact\na,10\nb,10\n",
        "mass.csv": "Scenario,Sensor,Impact,Undetected Impact\na,X,1,100\nb,Y,1,9000\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    asked = {"sensors": 1, "scenarios": tmp_path / "ends.csv", "limit": f"{tmp_path / 'mass.csv'}=60"}
    assert sp.run("solve", tmp_path / "time.csv", **asked)["sensors"] == ["Y"]


def test_an_unproven_result_is_written_like_any_other(capsys, tmp_path):
    asked = ["--sensors=2", "--objective=volume", "--statistic=cvar", "--gap=0.05", "--start-step=2h"]
    files = ["--out", tmp_path / "o.gpkg", "--report", tmp_path / "o.html"]
    status, result, _ = command(capsys, "place", TOWN, *asked, *files)
    assert status == 0
    assert result["optimal"] is False
    assert 0 < result["gap"] <= 0.05
    assert sp.run("report", tmp_path / "o.gpkg") == result
    assert "not proven optimal" in (tmp_path / "o.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["place", "front", "curve", "sweep", "baselines"])
def test_each_command_writes_a_result_that_stopped_at_a_gap(name, tmp_path):
    result = sp.run(name, TOWN, gap=0.9, out=tmp_path / "o.gpkg", sensors=3, start_step="1h")
    assert sp.run("report", tmp_path / "o.gpkg") == json.loads(json.dumps(result, allow_nan=False))


@pytest.mark.parametrize(("side", "out"), [("w-scenarios.csv", "w.csv"), ("w.nodemap", "w.impact")])
def test_an_export_s_side_file_does_not_replace_an_input(side, out, tmp_path):
    (tmp_path / side).write_text("A,1\nB,1\n")
    with pytest.raises(sp.InputError, match="which is one of the inputs"):
        sp.run("export", TOWN, objective="time", event_weights=tmp_path / side, out=tmp_path / out)
    assert (tmp_path / side).read_text() == "A,1\nB,1\n"


def test_an_export_s_side_file_does_not_replace_a_file_of_the_user_s(tmp_path):
    (tmp_path / "w-scenarios.csv").write_text("Fire,north\n")
    with pytest.raises(sp.InputError, match="holds something else"):
        sp.run("export", TOWN, out=tmp_path / "w.csv")


@pytest.mark.parametrize("out", ["w.csv", "w.impact"])
def test_an_export_replaces_its_own_earlier_files(out, tmp_path):
    counts = [sp.run("export", TOWN, out=tmp_path / out, start_step=step)["events"] for step in ("6h", "12h")]
    assert counts[0] > counts[1] == sp.run("solve", tmp_path / out, sensors=1)["events"]


def test_the_map_of_problems_is_not_written_into_an_input(tmp_path):
    pipes = tmp_path / "o-problems.gpkg"
    layer_file(pipes, [line((0, 0), (100, 0))], diameter=[0])
    before = pipes.read_bytes()
    with pytest.raises(sp.InputError) as refusal:
        sp.build(pipes=pipes, flow_units="LPS", out=tmp_path / "o.gpkg")
    assert pipes.read_bytes() == before
    assert len(read(refusal.value.file, "problems"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["asce-tf-wdst/ky3", "asce-tf-wdst/Net3", "exeter-benchmarks/Richmond_skeleton"])
def test_a_lengthened_run_gives_a_design_within_5_percent_of_the_96_hour_optimum(name):
    network = sp.read_network(EPYT / f"networks/{name}.inp")
    asked = {"sensors": 5, "objective": "time", "start_step": "2h"}
    result = sp.place(network, **asked)
    assert "lengthened" in " ".join(result["warnings"])
    scored = sp.place(network, duration="96h", existing=result["sensors"], **asked)
    assert scored["value"] <= 1.05 * sp.place(network, duration="96h", **asked)["value"]


def test_a_run_that_barely_holds_the_last_event_gets_a_warning():
    assert "followed for only 5 h" in warnings_of("place", objective="time", duration="26h", **QUICK)


def test_a_model_s_own_run_that_barely_holds_the_last_event_is_lengthened(tmp_path):
    short = town_with(tmp_path, ("Duration 48:00", "Duration 26:00"))
    assert "26 h was lengthened to 72 h" in warnings_of("place", short, objective="time", **QUICK)


def test_the_share_that_is_still_undetected_is_told():
    result = sp.place(TOWN, sensors=1, objective="time", start_step="3h")
    detected = sp.evaluate(TOWN, at=[result["sensors"]], start_step="3h")["designs"][0]["scores"]["z4"]
    assert 0 < result["undetected_share"] == pytest.approx(1 - detected)
    assert f"{1 - detected:.1%} of the events are still undetected" in " ".join(result["summary"])


def test_a_thinned_front_is_not_said_to_hold_more_than_is_known(monkeypatch):
    monkeypatch.setattr("sensor_placement.placement.front.MOST_POINTS", 1)
    monkeypatch.setattr("sensor_placement.placement.front._MOST_REFINEMENTS", 0)
    assert "the exact front has at least 2." in " ".join(sp.run("sweep", TOWN, weight_step=1, **QUICK)["summary"])


def test_a_result_names_its_hydraulic_solver(tmp_path):
    result = sp.place(TOWN, out=tmp_path / "o.gpkg", report=tmp_path / "o.html", **QUICK)
    assert result["hydraulic_solver"] == "EPANET 2.2"
    assert "EPANET 2.2" in (tmp_path / "o.html").read_text()


def test_a_curve_keeps_the_counts_that_can_be_met(town_layers):
    result = sp.run("curve", town_layers, sensors=6, objective="volume", min_spacing=800, start_step="3h")
    assert [design["count"] for design in result["designs"]] == [1, 2, 3, 4]
    assert len(result["sensors"]) == 4
    assert "With 6 sensors: No design can meet" in " ".join(result["warnings"])


def test_a_regret_that_ran_out_of_time_is_given_as_a_ceiling(monkeypatch):
    monkeypatch.setattr("sensor_placement.placement.problem.Effort.seconds_left", 0)
    result = sp.place(TOWN, sensors=3, objective="coverage", statistic="regret", redundancy=2, start_step="3h")
    assert not result["optimal"]
    assert result["bound"] >= 0
    assert "regret, in nodes, at most:" in " ".join(result["summary"])


def test_a_bound_promises_no_more_events_than_there_are():
    result = sp.place(TOWN, sensors=3, gap=0.5, start_step="3h")
    assert result["value"] <= result["bound"] <= result["events"]


def test_a_pick_from_an_unproven_front_is_not_said_to_have_a_gap_of_0():
    result = sp.run(
        "front", TOWN, sensors=3, objective="volume", against="time", gap=0.3, existing="A", start_step="3h"
    )
    told = " ".join(result["summary"])
    assert not result["optimal"]
    assert "the trade-off that it was picked from is not proven" in told
    assert all(design["optimal"] for design in result["front"])
    assert "not all proven" not in told


def test_a_target_that_needs_no_sensor_says_so():
    result = sp.place(TOWN, objective="extent", statistic="worst", target=6000, start_step="3h")
    assert "is met with no sensors at all" in " ".join(result["summary"])


@pytest.mark.parametrize("asked", [{"objective": "coverage", "target": 20}, {"limit": "coverage=20"}])
def test_a_count_of_events_under_a_sample_is_said_to_be_of_the_sample(asked):
    assert "counts among the 30 sampled events" in warnings_of("place", events=30, **asked, **QUICK)


def test_a_count_of_events_above_the_sample_is_refused_for_that():
    with pytest.raises(sp.InputError, match="counts among the 30 sampled events"):
        sp.place(TOWN, events=30, limit="coverage=80", **QUICK)
