"""The commands end to end on small networks: optima, constraints as users give them, metrics and exchange."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import sensor_placement as sp
from benchmarks.networks import random_town
from sensor_placement.journal import Journal
from sensor_placement.metrics.eccentricity import eccentricities
from sensor_placement.metrics.graph import adjacency, centralities, summary
from support import TOWN, X, Y, layer_file, point, read, sql, town_with

HOURLY = {"start_step": "1h"}
NODES = [*"ABCDEFGHIJ", "Well", "Tower"]
PAIRS = [list(pair) for pair in itertools.combinations(NODES, 2)]


@pytest.fixture(scope="module")
def pair_scores():
    return [design["scores"] for design in sp.evaluate(TOWN, at=PAIRS, **HOURLY)["designs"]]


@pytest.mark.parametrize("seed", range(3))
def test_optima_equal_brute_force(seed, tmp_path):
    path = tmp_path / "random.inp"
    path.write_text(random_town(12, seed, tanks=1))
    network = sp.read_network(path)
    scores = [
        d["scores"] for d in sp.evaluate(network, at=itertools.combinations(network.node_ids, 3), **HOURLY)["designs"]
    ]
    for objective, key in (("coverage", "covered_events"), ("network", "f2"), ("likelihood", "z4")):
        assert sp.place(network, sensors=3, objective=objective, **HOURLY)["value"] == pytest.approx(
            max(s[key] for s in scores)
        )
    points = {(s["covered_events"], round(s["f2"], 9)) for s in scores}
    front = {p for p in points if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points)}
    found = sp.place(network, sensors=3, **HOURLY)["front"]
    assert {(d["scores"]["covered_events"], round(d["scores"]["f2"], 9)) for d in found} == front


def test_each_constraint_as_users_give_it(town_layers, tmp_path, pair_scores):
    places = dict(zip(NODES, sp.read_network(town_layers).points, strict=True))
    cost = {name: 1 + number % 4 for number, name in enumerate(NODES)}
    (tmp_path / "costs.csv").write_text("node,cost\n" + "".join(f"{name},{value}\n" for name, value in cost.items()))
    sql(town_layers, "ALTER TABLE junctions ADD COLUMN access TEXT")
    sql(town_layers, "UPDATE junctions SET access = CASE WHEN name < 'E' THEN 'yes' ELSE 'no' END")
    west = layer_file(tmp_path / "west.gpkg", [shapely.box(X - 99, Y - 9, X + 450, Y + 9)])
    in_west = {"Well", "A", "B"}
    cases = [
        ({"candidates": "field:access"}, lambda d: set(d) <= set("ABCD")),
        ({"candidates": west}, lambda d: set(d) <= in_west),
        ({"forbidden": "C,F,G"}, lambda d: not set(d) & set("CFG")),
        ({"existing": layer_file(tmp_path / "old.gpkg", [point(705, 990)])}, lambda d: "J" in d),
        ({"costs": tmp_path / "costs.csv", "budget": 3}, lambda d: sum(map(cost.get, d)) <= 3),
        ({"min_spacing": 1400}, lambda d: places[d[0]].distance(places[d[1]]) >= 1400),
        ({"zones": west, "min_per_zone": 2}, lambda d: set(d) <= in_west),
        ({"zones": west, "max_per_zone": 0}, lambda d: not set(d) & in_west),
        ({"limit": "likelihood=0.8"}, lambda d: pair_scores[PAIRS.index(d)]["z4"] >= 0.8),
    ]
    for options, admits in cases:
        for objective, key in (("coverage", "covered_events"), ("network", "f2")):
            result = sp.place(town_layers, sensors=2, objective=objective, **options, **HOURLY)
            best = max(scores[key] for pair, scores in zip(PAIRS, pair_scores, strict=True) if admits(pair))
            assert result["value"] == pytest.approx(best) and admits(result["sensors"]), options


def test_event_locations_weights_and_people(tmp_path):
    def score(**options):
        return sp.evaluate(TOWN, at=[["G"]], **options, **HOURLY)["designs"][0]["scores"]

    (tmp_path / "weights.csv").write_text("C,3\nH,1\n")
    blend = 0.75 * score(event_nodes="C")["coverage"] + 0.25 * score(event_nodes="H")["coverage"]
    assert 0 < score(event_weights=tmp_path / "weights.csv")["coverage"] == pytest.approx(blend)
    for people in (100, 200):
        (tmp_path / f"{people}.csv").write_text(f"D,{people}\n")
    assert score(population=tmp_path / "200.csv")["z2_people"] == pytest.approx(
        2 * score(population=tmp_path / "100.csv")["z2_people"]
    )
    late, prompt = score(response_delay="1h"), score()
    assert late["z1_minutes"] == pytest.approx(prompt["z1_minutes"] + 60) and late["z3_m3"] > prompt["z3_m3"]
    assert score(detection_limit=2000)["z4"] < prompt["z4"]


def test_a_request_that_cannot_be_met_names_the_conflict(town_layers):
    with pytest.raises(sp.InputError, match="these conflict: exactly 4 sensors; the least spacing"):
        sp.place(town_layers, sensors=4, min_spacing=1500, forbidden="A", **HOURLY)


def test_curve_order_and_target():
    result = sp.run("curve", TOWN, sensors=4, **HOURLY)
    values = [design["value"] for design in result["designs"]]
    assert values == [sp.place(TOWN, sensors=count, objective="coverage", **HOURLY)["value"] for count in (1, 2, 3, 4)]
    gains = np.diff([0, *(step["value"] for step in result["installation_order"])])
    assert gains.sum() == values[-1] and (np.diff(gains) <= 0).all()
    assert sp.place(TOWN, objective="coverage", target=values[1] + 1, **HOURLY)["value"] == 3


def test_a_front_between_two_impacts():
    result = sp.run("front", TOWN, sensors=2, objective="volume", against="likelihood", **HOURLY)
    for design, name in ((result["front"][0], "volume"), (result["front"][-1], "likelihood")):
        assert design["scores"][name] == pytest.approx(sp.place(TOWN, sensors=2, objective=name, **HOURLY)["value"])


def test_evaluate_snaps_points_and_names_faults(town_layers, tmp_path):
    near = layer_file(tmp_path / "near.geojson", [point(403, 4), point(1500, 500)])
    design = sp.evaluate(town_layers, at=[near], **HOURLY)["designs"][0]
    assert design["sensors"] == ["B", "G"] and design["snap_distances_m"] == pytest.approx([5, 0], abs=0.01)
    far = layer_file(tmp_path / "far.gpkg", [point(0, 900)], name=["Lost"])
    for at, message in (("B,Z", "no node Z"), ("B,C,B", "more than one sensor at B"), (far, r"Lost \(401 m\)")):
        with pytest.raises(sp.InputError, match=message):
            sp.evaluate(town_layers, at=[at])


@pytest.mark.parametrize("seed", range(5))
def test_metrics_equal_networkx(seed):
    graph = nx.gnm_random_graph(60, 50 + 15 * seed, seed)  # the sparser ones are disconnected
    matrix = adjacency(np.array([*graph.edges, *list(graph.edges)[:5]]), 60)
    ours = centralities(matrix, 2, Journal())
    for name, function in (
        ("betweenness", nx.betweenness_centrality),
        ("closeness", nx.closeness_centrality),
        ("clustering", nx.clustering),
    ):
        np.testing.assert_allclose(getattr(ours, name), list(function(graph).values()), atol=1e-12)
    lengths = [nx.single_source_shortest_path_length(graph, node) for node in graph]
    assert eccentricities(matrix).tolist() == ours.eccentricity.tolist() == [max(row.values()) for row in lengths]
    assert summary(ours, 0)["mean_path_length"] == pytest.approx(
        np.mean([d for row in lengths for d in row.values() if d])
    )


@pytest.mark.parametrize("objective", ["time", "volume", "population", "mass", "extent"])
def test_exports_solve_to_the_same_optimum(objective, tmp_path):
    path = town_with(tmp_path, ("Tower", "=Tower"))
    direct = sp.place(path, sensors=2, objective=objective, **HOURLY)
    for name, options in (("a.csv", {}), ("a.impact", {"node_map": tmp_path / "a.nodemap"})):
        sp.run("export", path, objective=objective, out=tmp_path / name, **HOURLY)
        solved = sp.run("solve", tmp_path / name, sensors=2, **options)
        assert solved["value"] == pytest.approx(direct["value"]) and solved["sensors"]
    assert ",=" not in (tmp_path / "a.csv").read_text()


def test_chama_reads_our_export_and_agrees(tmp_path):
    import chama

    sp.run("export", TOWN, objective="time", out=tmp_path / "time.csv", start_step="4h")
    tables = {"impact": pd.read_csv(tmp_path / "time.csv"), "scenario": pd.read_csv(tmp_path / "time-scenarios.csv")}
    tables = {
        key: table.astype(dict.fromkeys({"Scenario", "Sensor"} & {*table}, object)) for key, table in tables.items()
    }
    theirs = chama.optimize.ImpactFormulation().solve(**tables, sensor_budget=2, mip_solver_name="appsi_highs")
    assert sp.run("solve", tmp_path / "time.csv", sensors=2)["value"] == pytest.approx(theirs["Objective"])


def test_a_plume_shows_which_sensor_catches_it(town_layers, tmp_path):
    result = sp.run("plume", town_layers, node="B", start="0s", at=["J,C"], out=tmp_path / "plume.gpkg")
    alone = sp.evaluate(town_layers, at=["J,C"], event_nodes="B", start_window="5min")["designs"][0]["scores"]
    assert result["detections"][0] == {"sensor": "C", "minutes": alone["z1_minutes"]}
    plume = read(tmp_path / "plume.gpkg", "plume")
    assert plume["name"].nunique() == result["nodes_reached"] and (plume["begin"] < plume["end"]).all()
