"""Both versions of EPANET give flows that obey physics, and read a model alike."""

import re

import numpy as np
import pytest

import sensor_placement as sp
from small_models import METRIC, SOLVERS, US, carried, needing, random_pump, random_tank, saved, solved
from support import TOWN, epanet_flows, town_with

both_solvers = pytest.mark.parametrize("solver", SOLVERS)
both_systems = pytest.mark.parametrize("units", [METRIC, US], ids=["metric", "US"])
NEWER_FEATURES = {
    "pipe leakage": "[LEAKAGE]\n2 30 0.1",
    "positional control valves": "[VALVES]\nV2 D F 100 PCV 40 2 open\n[CURVES]\nopen 0 0 VALVE\nopen 100 100",
    "disabled controls": "[RULES]\nRULE off\nIF SYSTEM TIME > 1\nTHEN PIPE 6 STATUS IS CLOSED\nDISABLED",
    "emitters without backflow": "[EMITTERS]\nD 0.1\n[OPTIONS]\nBackflow Allowed NO",
}


@pytest.mark.slow
@both_solvers
@both_systems
@pytest.mark.parametrize("filling", [True, False], ids=["filling", "emptying"])
def test_a_tank_stops_at_its_limit(filling, units, solver, tmp_path):
    for seed in range(24):
        text, volume = random_tank(seed, units, filling=filling)
        network, hydraulics, warnings = solved(saved(tmp_path, text + needing(solver)))
        second_of_flow = float(np.abs(hydraulics.flows).max())
        assert carried(network, hydraulics, "Riser") == pytest.approx(volume, rel=1e-4, abs=2 * second_of_flow), seed
        assert warnings == [], seed


@pytest.mark.slow
@both_solvers
@both_systems
def test_a_pump_delivers_its_power(units, solver, tmp_path):
    for seed in range(8):
        text, flow = random_pump(seed, units)
        _, hydraulics, warnings = solved(saved(tmp_path, text + needing(solver)), hours=2)
        assert hydraulics.flows[0, -1] == pytest.approx(flow, rel=2e-3), seed
        assert warnings == [], seed


def test_the_usual_solver_is_epanet_2_2():
    assert solved(TOWN).hydraulics.solver == "EPANET 2.2"


@pytest.mark.parametrize("feature", NEWER_FEATURES)
def test_a_newer_feature_is_solved_by_epanet_2_3(feature, tmp_path):
    assert solved(town_with(tmp_path, extra=NEWER_FEATURES[feature])).hydraulics.solver == "EPANET 2.3"


def test_a_link_named_disabled_is_no_newer_feature(tmp_path):
    assert solved(town_with(tmp_path, ("Lift", "Disabled1"))).hydraulics.solver == "EPANET 2.2"


@both_solvers
def test_a_run_that_would_halt_gets_extra_trials(solver, tmp_path):
    path = town_with(tmp_path, extra="[OPTIONS]\nTrials 2\nUnbalanced Stop\n" + needing(solver, "6"))
    _, hydraulics, warnings = solved(path)
    assert hydraulics.times[-1] == 48 * 3600
    assert "extra trials" in warnings[0]


def test_epanet_2_3_takes_over_where_2_2_breaks_physics(tmp_path):
    """EPANET 2.2 never closes a pipe that runs straight from a reservoir to a full tank."""
    text, volume = random_tank(1, METRIC)
    network, hydraulics, warnings = solved(saved(tmp_path, text.replace("Riser Town", "Riser Lake")))
    assert carried(network, hydraulics, "Riser") == pytest.approx(volume, abs=0.5)
    assert "EPANET 2.2 broke physics" in warnings[0]
    assert "again in EPANET 2.3" in warnings[0]


@pytest.mark.parametrize("feature", NEWER_FEATURES)
def test_without_epanet_2_3_a_newer_feature_is_refused_by_name(feature, tmp_path, without_epanet_23):
    with pytest.raises(sp.InputError, match=f"has {feature}, which only EPANET 2.3.*epanet-plus"):
        solved(town_with(tmp_path, extra=NEWER_FEATURES[feature]))


def test_without_epanet_2_3_verify_works(without_epanet_23):
    result = sp.run("verify", TOWN, events=20)
    assert result["quality_solver"] == "EPANET 2.2"
    assert result["agreement"] > 0.995
    assert result["harm_agreement"] > 0.995


def test_without_epanet_2_3_its_notation_is_read(tmp_path, without_epanet_23):
    extra = "[LEAKAGE]\n[OPTIONS]\nBackflow Allowed YES\nPressure FEET\n[TIMES]\nPattern Start 0:00:00:00"
    path = town_with(tmp_path, ("PRV 30", f"PRV {30 / 0.3048}"), extra=extra)
    np.testing.assert_allclose(solved(path).hydraulics.flows, solved(TOWN).hydraulics.flows, atol=1e-7)


def test_without_epanet_2_3_a_rejected_file_gets_its_line(tmp_path, without_epanet_23):
    with pytest.raises(sp.InputError, match="line 21: undefined node X"):
        sp.read_network(town_with(tmp_path, ("3 C D", "3 C X")))


def test_without_epanet_2_3_verify_says_that_it_cannot_check_a_spill(tmp_path, without_epanet_23):
    result = sp.run("verify", town_with(tmp_path, ("5 9 0", "5 9 0 * YES")), events=5)
    assert "poor check" in result["warnings"][-1]


def test_solving_leaves_no_file_behind(tmp_path, monkeypatch):
    folder = tmp_path / "dossier d'été"
    folder.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    monkeypatch.chdir(tmp_path)
    solved(TOWN)
    assert list(tmp_path.rglob("*")) == [folder]


def with_every_pressure(flow_unit, pressure_unit, gravity):
    """A model in which each pressure and flow of the valves, controls, rules and options changes the flows."""
    units = US if flow_unit == "GPM" else METRIC
    metre = {"METERS": 1, "FEET": 3.2808, "PSI": 1.4216, "KPA": 9.8018, "BAR": 0.098016}[pressure_unit]
    litre = {"LPS": 1, "CMS": 1e-3, "GPM": 15.85}[flow_unit]
    pipe = f"{300 * units.length} {0.15 * units.diameter} 120"
    return f"""[JUNCTIONS]
Top 0 0
Zone 0 {4 * litre}
End 0 {6 * litre} rising
Side 0 0
[RESERVOIRS]
Lake {70 * units.length}
Pond 0
[PIPES]
Main Lake Top {pipe}
Street Zone End {pipe}
Drain Side Pond {pipe}
[VALVES]
Reducer Top Zone {0.15 * units.diameter} PRV {30 * metre}
Limiter Top Side {0.15 * units.diameter} FCV {3 * litre}
[EMITTERS]
End {0.5 * litre}
[PATTERNS]
rising 1 1 1 1 1 2 2 3 3 3
[CONTROLS]
LINK Reducer {20 * metre} AT TIME 2
LINK Limiter {5 * litre} IF NODE Zone BELOW {24 * metre}
[RULES]
RULE busy
IF LINK Street FLOW > {11 * litre}
AND VALVE Reducer SETTING < {25 * metre}
AND JUNCTION Top PRESSURE > {50 * metre}
AND SYSTEM DEMAND > {12 * litre}
THEN VALVE Reducer SETTING IS {35 * metre}
AND VALVE Limiter SETTING IS {8 * litre}
[TIMES]
Duration 10
[OPTIONS]
Units {flow_unit}
Pressure {pressure_unit}
Specific Gravity {gravity}
Demand Model PDA
Minimum Pressure {5 * metre}
Required Pressure {40 * metre}
Accuracy 0.00001
"""


@pytest.mark.slow
@both_solvers
@pytest.mark.parametrize("gravity", [1, 1.1])
@pytest.mark.parametrize("pressure_unit", ["METERS", "FEET", "PSI", "KPA", "BAR"])
@pytest.mark.parametrize("flow_unit", ["LPS", "CMS", "GPM"])
def test_units_mean_what_they_do_in_epanet_2_3(flow_unit, pressure_unit, gravity, solver, tmp_path):
    path = saved(tmp_path, with_every_pressure(flow_unit, pressure_unit, gravity) + needing(solver))
    network, hydraulics, _ = solved(path, hours=10)
    expected = np.column_stack(list(epanet_flows(path, tmp_path).values()))[:-1] * network.units.flow
    assert hydraulics.solver == solver
    assert len(np.unique(hydraulics.flows[:, -1].round(4))) == 3  # the control and the rule both acted
    np.testing.assert_allclose(hydraulics.flows, expected, rtol=2e-3)


@pytest.mark.parametrize(
    ("notation", "told"),
    [
        (("LPS", "KPA", 1), "emitter coefficients at End were read for pressures in metres.* 3.13 times the flow"),
        (("LPS", "PSI", 1), "read in psi, as EPANET 2.3.* 2.2 reads them in metres, which gives 1.42 times the head"),
        (("GPM", "METERS", 1), "read in metres, as EPANET 2.3.* in psi, which gives 0.703 times the head"),
        (("LPS", "METERS", 1.1), "in metres at specific gravity 1.1, which gives 0.909 times the head"),
    ],
)
def test_a_file_with_two_readings_is_told_which_was_taken(notation, told, tmp_path):
    warnings = solved(saved(tmp_path, with_every_pressure(*notation)), hours=2).warnings
    assert re.search(told, warnings[0])


@pytest.mark.parametrize("notation", [("LPS", "METERS", 1), ("GPM", "PSI", 1.1), ("LPS", "BAR", 1)])
def test_a_file_with_one_reading_gets_no_warning(notation, tmp_path):
    assert solved(saved(tmp_path, with_every_pressure(*notation)), hours=2).warnings == []


def test_a_pump_with_a_curve_and_a_power_follows_the_curve_with_a_warning(tmp_path):
    _, hydraulics, warnings = solved(town_with(tmp_path, ("HEAD lift", "HEAD lift POWER 3")))
    np.testing.assert_array_equal(hydraulics.flows, solved(TOWN).hydraulics.flows)
    assert "both a curve and a power: Lift" in warnings[0]


@pytest.mark.parametrize(
    ("line", "kind"),
    [("Global Bulk -0.5", "bulk"), ("Wall 2 -1", "wall"), ("Tank Tower -0.1", "tank"), ("Roughness Corr 9", "wall")],
)
def test_ignored_reactions_get_a_warning(line, kind, tmp_path):
    warnings = solved(town_with(tmp_path, extra=f"[REACTIONS]\n{line}")).warnings
    assert f"{kind} reactions are ignored" in " ".join(warnings)


def test_reactions_of_zero_get_no_warning(tmp_path):
    extra = "[REACTIONS]\nOrder Bulk 1\nOrder Tank 1\nGlobal Wall 0.000\nLimiting Potential 2"
    assert solved(town_with(tmp_path, extra=extra)).warnings == []
