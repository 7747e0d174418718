"""What the model check finds, and what its verdict does to a placement."""

import shutil

import pytest

import sensor_placement as sp
from small_models import saved
from support import DATA, NET3, TOWN, command, layer_file, line, point, read, town_with

QUICK = {"sensors": 1, "start_step": "6h"}
ISLAND = "[JUNCTIONS]\nX1 0 1\nX2 0 1\n[PIPES]\n99 X1 X2 100 100 100"
# 10 L/s drain the 2 m of a tank 10 m wide in 4 h 21 min.
DRAINING = """[JUNCTIONS]
Town 0 10
[RESERVOIRS]
Lake 20
[TANKS]
Tower 40 3 1 5 10 0
[PIPES]
Main Lake Town 100 200 100 0 CV
Riser Tower Town 100 200 100
[OPTIONS]
Units LPS
"""


def finding(result, words):
    (found,) = [found for found in result["findings"] if words in found["message"]]
    return found


def register(tmp_path, *, fed=300, unfed=0, diameter=150, head=60, elevation=None, demand=5):
    """The arguments for a main from a source, and another beyond a gap of half a metre."""
    folder = tmp_path / "layers"
    folder.mkdir()
    mains = [line((0, 0), (fed, 0))]
    if unfed:
        mains.append(line((fed + 0.5, 0), (fed + 0.5 + unfed, 0)))
    layer_file(folder / "pipes.gpkg", mains, name=["near", "far"][: len(mains)], diameter=diameter)
    layer_file(folder / "reservoirs.gpkg", [point(0, 0)], name=["works"], head=head)
    if elevation is not None:
        layer_file(folder / "junctions.gpkg", [point(fed, 0)], name=["end"], elevation=elevation)
    return folder, {"flow_units": "LPS", "total_demand": demand}


def built(folder, options):
    out = folder.parent / "network.gpkg"
    return sp.build(**{file.stem: file for file in folder.iterdir()}, out=out, **options), out


# Findings


@pytest.mark.parametrize("path", [TOWN, NET3])
def test_a_working_model_is_sound(path):
    result = sp.check(path)
    assert (result["verdict"], result["findings"], result["left_out_share"]) == ("sound", [], 0)


def test_a_tank_that_empties_is_named_with_the_time(tmp_path):
    result = sp.check(saved(tmp_path, DRAINING))
    assert result["verdict"] == "doubtful"
    assert finding(result, "Tower (after 4 h 21 min)")["ids"] == ["Tower"]


def test_a_tank_that_starts_at_its_lowest_level_and_fills_has_not_run_empty(tmp_path):
    assert sp.check(town_with(tmp_path, ("Tower 50 2.5 0.5", "Tower 50 0.5 0.5")))["verdict"] == "sound"


def test_a_tank_that_stays_full_is_named_with_the_time(tmp_path):
    result = sp.check(saved(tmp_path, DRAINING.replace("Lake 20", "Lake 80")))
    assert "to the end" in finding(result, "1 tank stays full: Tower (from ")["message"]


def test_a_pump_that_nothing_switches_on_is_found(tmp_path):
    text = DRAINING + "[PUMPS]\nLift Lake Town POWER 5\n[STATUS]\nLift Closed"
    found = finding(sp.check(saved(tmp_path, text)), "nothing switches it on")
    assert (found["severity"], found["ids"]) == ("warning", ["Lift"])


def test_a_pump_that_is_too_weak_to_run_is_found(tmp_path):
    path = town_with(tmp_path, extra="[PUMPS]\nWeak Well B HEAD low\n[CURVES]\nlow 5 3")
    assert finding(sp.check(path), "though it is switched on")["ids"] == ["Weak"]


def test_a_standby_pump_is_only_a_note(tmp_path):
    result = sp.check(town_with(tmp_path, extra="[PUMPS]\nSpare Well A HEAD lift\n[STATUS]\nSpare Closed"))
    assert (result["verdict"], finding(result, "standby")["ids"]) == ("sound", ["Spare"])


def test_junctions_behind_a_closed_pipe_are_named_and_kept_out_of_the_pressure_range(tmp_path):
    result = sp.check(town_with(tmp_path, ("10 H I 350 100 120 0 Open", "10 H I 350 100 120 0 Closed")))
    assert finding(result, "cut off")["ids"] == ["I", "J"]
    assert (result["verdict"], result["min_pressure"] > 20) == ("doubtful", True)


@pytest.mark.parametrize("least", [0, 10])
def test_junctions_cut_off_under_pressure_driven_demand_are_named(tmp_path, least):
    closed = ("10 H I 350 100 120 0 Open", "10 H I 350 100 120 0 Closed")
    path = town_with(
        tmp_path, closed, extra=f"[OPTIONS]\nDemand Model PDA\nMinimum Pressure {least}\nRequired Pressure 20"
    )
    assert finding(sp.check(path), "cut off")["ids"] == ["I", "J"]


def test_a_town_that_its_only_tank_leaves_dry_is_broken(tmp_path):
    result = sp.check(saved(tmp_path, DRAINING.replace("100 0 CV", "100 0 Closed")))
    assert result["verdict"] == "broken"
    assert "first after 4 h 21 min" in finding(result, "cut off from")["message"]


def test_an_island_is_named_and_mapped_by_a_check_that_exits_with_0(tmp_path, capsys):
    status, result, _ = command(capsys, "check", town_with(tmp_path, extra=ISLAND), "--out", tmp_path / "c.gpkg")
    assert (status, result["verdict"], result["findings"][0]["ids"]) == (0, "broken", ["X1", "X2"])
    assert read(tmp_path / "c.gpkg", "findings")["feature"].tolist() == ["X1", "X2"]
    assert read(tmp_path / "c.gpkg", "junctions")["min_pressure"].isna().all()


def test_a_placement_names_an_island(tmp_path):
    with pytest.raises(sp.InputError, match="X1, X2"):
        sp.place(town_with(tmp_path, extra=ISLAND), **QUICK)


def test_a_model_in_which_no_water_moves_is_broken(tmp_path):
    still = "[JUNCTIONS]\nA 0 0\n[RESERVOIRS]\nLake 20\n[PIPES]\nMain Lake A 100 200 100"
    assert finding(sp.check(saved(tmp_path, still)), "No water moves")["severity"] == "error"


@pytest.mark.parametrize(
    ("replacement", "suited", "ids"),
    [
        (("3 C D 500 150 110", "3 C D 500 150 0.5"), "suits Darcy-Weisbach, but", 1),
        (("3 C D 500 150 110", "3 C D 500 150 0.011"), "or Chezy-Manning", 1),
        (("Headloss H-W", "Headloss D-W"), "suits Hazen-Williams", 11),
        (("Headloss H-W", "Headloss C-M"), "suits Hazen-Williams", 11),
    ],
)
def test_a_roughness_that_suits_another_formula_is_found(tmp_path, replacement, suited, ids):
    assert len(finding(sp.check(town_with(tmp_path, replacement)), suited)["ids"]) == ids


def test_an_implausible_velocity_is_found(tmp_path):
    result = sp.check(town_with(tmp_path, ("10 H I 350 100", "10 H I 1 25")))
    assert finding(result, "velocity")["ids"] == ["10"]


@pytest.mark.parametrize(
    ("layers", "verdict"),
    [
        ({}, "sound"),
        ({"head": 1700}, "sound"),  # with no elevations, the town may lie that high
        ({"head": 300, "elevation": 20}, "doubtful"),
        ({"head": 1700, "elevation": 20}, "broken"),
        ({"head": 60, "elevation": 63}, "doubtful"),
        ({"head": 60, "elevation": 90}, "broken"),
        ({"diameter": 50, "demand": 500}, "broken"),
        ({"head": None, "diameter": 50, "demand": 7}, "doubtful"),  # the true head may be higher than the assumed one
        ({"head": None, "diameter": 50, "demand": 500}, "broken"),
        ({"fed": 510, "unfed": 490}, "doubtful"),
        ({"fed": 490, "unfed": 510}, "broken"),
    ],
)
def test_check_build_and_place_give_one_verdict(tmp_path, layers, verdict):
    folder, options = register(tmp_path, **layers)
    result, network = built(folder, options)
    placed = sp.place(network, allow_broken=True, **QUICK)
    assert [sp.check(folder, **options)["verdict"], result["verdict"], placed["verdict"]] == [verdict] * 3


def test_the_summary_gives_the_shares_of_pipe_and_of_customers(tmp_path):
    folder, options = register(tmp_path, fed=300, unfed=100)
    customers = layer_file(tmp_path / "homes.gpkg", [point(x, 5) for x in (50, 320, 340, 360, 380)])
    result = sp.check(folder, customers=customers, **options)
    assert result["summary"][1] == "It holds 75% of the pipe (300 m) and 20% of the customers."


def test_the_tolerance_that_a_check_gives_mends_the_model(tmp_path):
    folder, options = register(tmp_path, fed=10, unfed=900)
    result = sp.check(folder, **options)
    assert finding(result, "is left out")["ids"] == ["far"]
    assert sp.check(folder, snap_tolerance=result["closing_tolerance"], **options)["verdict"] == "sound"


def test_a_built_network_names_the_gap_but_offers_no_tolerance_that_cannot_act_on_it(tmp_path):
    result, network = built(*register(tmp_path, fed=10, unfed=900))
    assert "closing_tolerance" not in sp.check(network)
    tolerance = result["closing_tolerance"]
    with pytest.raises(sp.InputError, match=rf"0\.5 m from .*build with a snapping tolerance of {tolerance:g} m"):
        sp.place(network, **QUICK)


def test_layers_with_errors_are_a_broken_model_to_check(tmp_path, capsys):
    folder, _ = register(tmp_path, diameter=0)
    asked = ["--flow-units=LPS", "--total-demand=5", "--out", tmp_path / "c.gpkg"]
    status, result, _ = command(capsys, "check", folder, *asked)
    assert (status, result["verdict"], finding(result, "diameter")["ids"]) == (0, "broken", ["near"])
    assert "error" in set(read(tmp_path / "c.gpkg", "problems")["severity"])


# What the verdict does


@pytest.mark.parametrize("name", ["place", "curve", "front", "sweep", "search", "baselines"])
def test_no_command_chooses_sensors_in_a_broken_register(tmp_path, name):
    folder, options = register(tmp_path, fed=10, unfed=900)
    with pytest.raises(sp.InputError, match=r"(?s)broken.*98\.9% of the pipe is left out.*--allow-broken"):
        sp.run(name, folder, **QUICK, **options)


def test_a_broken_register_is_refused_from_its_network_file_and_from_a_result(tmp_path):
    _, network = built(*register(tmp_path, diameter=50, demand=500))
    sp.place(network, allow_broken=True, out=tmp_path / "result.gpkg", **QUICK)
    for source in (network, tmp_path / "result.gpkg", sp.read_network(network)):
        with pytest.raises(sp.InputError, match="pressure is negative"):
            sp.place(source, **QUICK)


def test_a_register_that_breaks_after_the_hours_of_the_study_is_refused_too(tmp_path):
    """Its tank lasts for 30 h, and coverage looks at 20."""
    folder = tmp_path / "layers"
    folder.mkdir()
    layer_file(folder / "pipes.gpkg", [line((0, 0), (300, 0))], diameter=[150])
    layer_file(folder / "tanks.gpkg", [point(0, 0)], elevation=[40], max_level=5, capacity=216)
    with pytest.raises(sp.InputError, match="cut off"):
        sp.place(folder, flow_units="LPS", total_demand=1, objective="coverage", **QUICK)


def test_with_the_flag_the_verdict_heads_the_summary_and_the_report(tmp_path, capsys):
    _, network = built(*register(tmp_path, fed=10, unfed=900))
    files = ["--out", tmp_path / "r.gpkg", "--report", tmp_path / "r.html"]
    status, result, _ = command(capsys, "place", network, "--sensors=1", "--start-step=6h", "--allow-broken", *files)
    first = result["summary"][0]
    assert (status, result["verdict"], result["left_out_share"]) == (0, "broken", pytest.approx(900 / 910, 1e-3))
    assert "broken: 98.9% of the pipe is left out" in first
    page = (tmp_path / "r.html").read_text()
    assert page.index(result["verdict_sentence"]) < page.index(result["headline"]) < page.index("<h2>")
    assert sp.report(tmp_path / "r.gpkg")["summary"][0] == first


@pytest.mark.parametrize("as_layers", [False, True])
def test_an_imported_model_is_never_refused(tmp_path, as_layers):
    network = town_with(tmp_path, ("10 H I 350 100", "10 H I 350 5"))
    if as_layers:
        sp.convert(network, out=tmp_path / "layers.gpkg")
        network = tmp_path / "layers.gpkg"
    result = sp.place(network, **QUICK)
    assert (result["verdict"], result["summary"][0].startswith("Do not rely")) == ("broken", True)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("evaluate", {"at": ["works"]}),
        ("plume", {"node": "works"}),
        ("verify", {"events": 3}),
        ("export", {"out": "a.csv"}),
    ],
)
def test_a_command_that_chooses_nothing_carries_the_verdict(tmp_path, monkeypatch, name, options):
    monkeypatch.chdir(tmp_path)
    _, network = built(*register(tmp_path, fed=100, unfed=900))
    result = sp.run(name, network, start_step="6h", **options)
    assert (result["verdict"], "90% of the pipe is left out" in result["summary"][0]) == ("broken", True)


def test_the_share_left_out_is_given_beside_a_graver_finding(tmp_path):
    _, network = built(*register(tmp_path, unfed=100, diameter=50, demand=500))
    assert sp.place(network, allow_broken=True, **QUICK)["verdict_sentence"].endswith(". 25% of the pipe is left out.")


def test_the_report_of_a_result_with_no_verdict_loses_no_sentence(tmp_path):
    shutil.copy(DATA / "format-1/result.gpkg", tmp_path)
    result = sp.report(tmp_path / "result.gpkg", report=tmp_path / "r.html")
    assert result["summary"][0] in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("value", ["no", "false", 2, [True]])
def test_the_flag_takes_only_true_or_false(value):
    with pytest.raises(sp.InputError, match="True or False"):
        sp.place(TOWN, allow_broken=value, **QUICK)
