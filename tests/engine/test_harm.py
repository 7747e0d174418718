"""Only water that people draw does harm, and verify and plume say what is so."""

from dataclasses import replace

import numpy as np
import pytest

import sensor_placement as sp
from sensor_placement.transport import operator
from sensor_placement.transport.harm import HARMS
from sensor_placement.transport.simulation import concentrations
from small_models import HOUR, SOLVERS, needing, saved, solved
from support import BWSN1, NET3, TOWN, simulated_harm, town_with

LOSSES = {
    "emitters": "[EMITTERS]\nA 0.1\nC 0.2\nF 0.1\n",
    "leaks": "[LEAKAGE]\n1 10 0.1\n5 10 0\n9 5 0\n",
}
# 10 L/s enter a full tank of 100 m³, and 2 L/s leave it for the town. The rest spills.
SPILLING = f"""[JUNCTIONS]
Inlet 0 -10
Town 0 2
[TANKS]
Tank 30 4 0 4 {np.sqrt(100 / np.pi)} 0 * YES
[PIPES]
Main Inlet Tank 1 100 120
Street Tank Town 1 100 120
[TIMES]
Duration 48:00
[OPTIONS]
Units LPS
"""


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_overflowing_tank_is_flushed_at_the_rate_of_its_inflow(solver, tmp_path):
    simulated = simulated_harm(saved(tmp_path, SPILLING + needing(solver)), quality_step="1min")
    node = simulated.network.node_index
    in_tank = concentrations(simulated.simulation, source=node["Inlet"], start=0)[:, node["Tank"]]
    assert in_tank[8 * 60] / in_tank[3 * 60] == pytest.approx(np.exp(-0.01 * 5 * HOUR / 100), rel=0.01)


def test_spilled_contaminant_is_not_drunk(tmp_path):
    simulated = simulated_harm(saved(tmp_path, SPILLING), event_nodes="Inlet", start_window="5min")
    assert simulated.detections.total_harm["mass"][0] == pytest.approx(479167 * 120 * 2 / 10, rel=0.01)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("options", ["", "[OPTIONS]\nDemand Multiplier 0.8\n[TIMES]\nPattern Start 6:00\n"])
def test_lost_water_is_not_consumption(loss, options, tmp_path):
    def mean(hydraulics, values):
        return np.diff(hydraulics.times) @ values / hydraulics.times[-1]

    tight = solved(town_with(tmp_path, extra=options)).hydraulics
    leaky = solved(town_with(tmp_path, extra=options + LOSSES[loss])).hydraulics
    np.testing.assert_allclose(mean(leaky, leaky.consumption), mean(tight, tight.demands), rtol=1e-5)
    assert mean(leaky, leaky.demands).sum() > 1.05 * mean(tight, tight.demands).sum()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("model", ["DDA", "PDA"])
def test_an_emitter_s_water_does_no_harm(model, solver, tmp_path):
    """At 25 m the emitter takes 5 L/s. Consumers ask for 4 L/s, and get √(25 / 100) of it if pressure decides."""
    text = (
        "[JUNCTIONS]\nTown 0 4\n[RESERVOIRS]\nLake 25\n[PIPES]\nMain Lake Town 1 500 140\n[EMITTERS]\nTown 1\n"
        f"[OPTIONS]\nUnits LPS\nDemand Model {model}\nRequired Pressure 100\nAccuracy 0.00001\n"
    )
    drawn = 4 if model == "DDA" else 2
    options = {"event_nodes": "Town", "start_window": "5min", "median_dose": 1e-12}  # so all who drink are affected
    harm = simulated_harm(saved(tmp_path, text + needing(solver)), **options).detections.total_harm
    assert harm["volume"][0] == pytest.approx(drawn * 7.2, rel=1e-3)
    assert harm["mass"][0] == pytest.approx(479167 * 120 * drawn / (drawn + 5), rel=1e-3)
    assert harm["population"][0] == pytest.approx(drawn * 86400 / 300, rel=1e-3)


@pytest.fixture(scope="module", params=[TOWN, NET3, BWSN1], ids=lambda path: path.stem)
def verified(request):
    return sp.run("verify", request.param, events=40)


@pytest.mark.slow
@pytest.mark.parametrize("harm", HARMS)
def test_verify_finds_the_same_mean_harm_as_epanet(harm, verified):
    assert verified["harm"][harm]["ours"] == pytest.approx(verified["harm"][harm]["epanet"], rel=0.005)


@pytest.mark.slow
def test_verify_finds_the_same_harm_event_by_event(verified):
    assert verified["harm_agreement"] > 0.995


@pytest.mark.slow
def test_verify_speaks_of_harm_in_its_summary(verified):
    assert "harm" in verified["summary"][2]


def test_verify_passes_an_overflowing_tank(tmp_path):
    assert sp.run("verify", saved(tmp_path, SPILLING), events=20)["warnings"] == []


def test_verify_warns_of_a_tank_that_does_not_spill(tmp_path, monkeypatch):
    true_tanks = operator.tanks_of
    monkeypatch.setattr(operator, "tanks_of", lambda network: replace(true_tanks(network), max_level=np.array([1e9])))
    result = sp.run("verify", saved(tmp_path, SPILLING), events=20)
    assert result["harm_agreement"] < 0.9
    assert "volume agrees to" in result["warnings"][-1]


@pytest.mark.parametrize(("command", "options"), [("verify", {"events": 5}), ("plume", {"node": "B"})])
def test_the_result_names_the_solver(command, options):
    assert sp.run(command, TOWN, **options)["hydraulic_solver"] == "EPANET 2.2"


def test_plume_says_when_the_injection_is_too_weak():
    summary = sp.run("plume", TOWN, node="B", injection_rate=0.001)["summary"][1]
    assert "too weak" in summary
    assert "No water leaves" not in summary


def test_plume_says_when_no_water_leaves(tmp_path):
    dead_end = town_with(tmp_path, ("J 3 0.8", "J 3 0"))
    assert "No water leaves" in sp.run("plume", dead_end, node="J")["summary"][1]


def test_plume_says_when_the_water_has_not_arrived(tmp_path):
    text = SPILLING.replace("Town 1 100", "Town 9000 500")  # ten days' travel
    assert "still in the pipes" in sp.run("plume", saved(tmp_path, text), node="Tank")["summary"][1]
