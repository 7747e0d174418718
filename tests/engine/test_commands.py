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
PAPER_KEYS = {"coverage": "covered_events", "network": "f2"}
CONSTRAINTS = [
    "candidates by field",
    "candidates by polygon",
    "forbidden",
    "existing",
    "budget",
    "spacing",
    "fewest in a zone",
    "most in a zone",
    "limit",
]


@pytest.fixture(scope="module")
def pair_scores():
    return [design["scores"] for design in sp.evaluate(TOWN, at=PAIRS, **HOURLY)["designs"]]


@pytest.fixture(scope="module", params=range(3))
def grid(request, tmp_path_factory):
    """A random network, and the scores of all its designs of three sensors."""
    path = tmp_path_factory.mktemp("grid") / "random.inp"
    path.write_text(random_town(12, request.param, tanks=1))
    network = sp.read_network(path)
    designs = sp.evaluate(network, at=itertools.combinations(network.node_ids, 3), **HOURLY)["designs"]
    return network, [design["scores"] for design in designs]


@pytest.mark.parametrize(("objective", "key"), [*PAPER_KEYS.items(), ("likelihood", "z4")])
def test_an_optimum_equals_brute_force(objective, key, grid):
    network, all_scores = grid
    best = max(scores[key] for scores in all_scores)
    assert sp.place(network, sensors=3, objective=objective, **HOURLY)["value"] == pytest.approx(best)


def test_the_front_equals_brute_force(grid):
    def point_of(scores):
        return scores["covered_events"], round(scores["f2"], 9)

    network, all_scores = grid
    points = set(map(point_of, all_scores))
    front = {p for p in points if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points)}
    found = sp.place(network, sensors=3, **HOURLY)["front"]
    assert {point_of(design["scores"]) for design in found} == front


@pytest.fixture(scope="module")
def constrained(tmp_path_factory, pair_scores):
    """The town's layers, and for each constraint its options and the test of a design."""
    folder = tmp_path_factory.mktemp("constraints")
    layers = folder / "town.gpkg"
    sp.convert(TOWN, out=layers, crs="EPSG:32632")
    sql(layers, "ALTER TABLE junctions ADD COLUMN access TEXT")
    sql(layers, "UPDATE junctions SET access = CASE WHEN name < 'E' THEN 'yes' ELSE 'no' END")
    places = dict(zip(NODES, sp.read_network(layers).points, strict=True))
    cost = {name: 1 + number % 4 for number, name in enumerate(NODES)}
    (folder / "costs.csv").write_text("node,cost\n" + "".join(f"{name},{value}\n" for name, value in cost.items()))
    west = layer_file(folder / "west.gpkg", [shapely.box(X - 99, Y - 9, X + 450, Y + 9)])
    in_west = {"Well", "A", "B"}
    return layers, {
        "candidates by field": ({"candidates": "field:access"}, lambda d: set(d) <= set("ABCD")),
        "candidates by polygon": ({"candidates": west}, lambda d: set(d) <= in_west),
        "forbidden": ({"forbidden": "C,F,G"}, lambda d: not set(d) & set("CFG")),
        "existing": ({"existing": layer_file(folder / "old.gpkg", [point(705, 990)])}, lambda d: "J" in d),
        "budget": ({"costs": folder / "costs.csv", "budget": 3}, lambda d: sum(map(cost.get, d)) <= 3),
        "spacing": ({"min_spacing": 1400}, lambda d: places[d[0]].distance(places[d[1]]) >= 1400),
        "fewest in a zone": ({"zones": west, "min_per_zone": 2}, lambda d: set(d) <= in_west),
        "most in a zone": ({"zones": west, "max_per_zone": 0}, lambda d: not set(d) & in_west),
        "limit": ({"limit": "likelihood=0.8"}, lambda d: pair_scores[PAIRS.index(d)]["z4"] >= 0.8),
    }


@pytest.mark.slow
@pytest.mark.parametrize("objective", PAPER_KEYS)
@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_a_constraint_as_users_give_it_yields_the_best_design_that_meets_it(
    constraint, objective, constrained, pair_scores
):
    layers, cases = constrained
    options, admits = cases[constraint]
    result = sp.place(layers, sensors=2, objective=objective, **options, **HOURLY)
    admitted = [scores for pair, scores in zip(PAIRS, pair_scores, strict=True) if admits(pair)]
    assert admits(result["sensors"])
    assert result["value"] == pytest.approx(max(scores[PAPER_KEYS[objective]] for scores in admitted))


def score_of_g(**options):
    return sp.evaluate(TOWN, at=[["G"]], **options, **HOURLY)["designs"][0]["scores"]


def test_event_weights_blend_the_scores_of_their_nodes(tmp_path):
    (tmp_path / "weights.csv").write_text("C,3\nH,1\n")
    blend = 0.75 * score_of_g(event_nodes="C")["coverage"] + 0.25 * score_of_g(event_nodes="H")["coverage"]
    assert 0 < score_of_g(event_weights=tmp_path / "weights.csv")["coverage"] == pytest.approx(blend)


def test_twice_the_people_means_twice_as_many_affected(tmp_path):
    affected = {}
    for people in (100, 200):
        (tmp_path / "people.csv").write_text(f"D,{people}\n")
        affected[people] = score_of_g(population=tmp_path / "people.csv")["z2_people"]
    assert 0 < affected[200] == pytest.approx(2 * affected[100])


def test_a_response_delay_adds_to_the_time():
    assert score_of_g(response_delay="1h")["z1_minutes"] == pytest.approx(score_of_g()["z1_minutes"] + 60)


def test_harm_goes_on_during_a_response_delay():
    assert score_of_g(response_delay="1h")["z3_m3"] > score_of_g()["z3_m3"]


def test_a_higher_detection_limit_detects_fewer_events():
    assert score_of_g(detection_limit=2000)["z4"] < score_of_g()["z4"]


@pytest.mark.slow
def test_a_request_that_cannot_be_met_names_the_conflict(town_layers):
    with pytest.raises(sp.InputError, match="these conflict: exactly 4 sensors; the least spacing"):
        sp.place(town_layers, sensors=4, min_spacing=1500, forbidden="A", **HOURLY)


@pytest.fixture(scope="module")
def curve():
    return sp.curve(TOWN, sensors=4, **HOURLY)


def test_each_point_of_a_curve_is_the_optimum_for_its_count(curve):
    optima = [sp.place(TOWN, sensors=count, objective="coverage", **HOURLY)["value"] for count in (1, 2, 3, 4)]
    assert [design["value"] for design in curve["designs"]] == optima


def test_the_order_of_installation_has_falling_gains_that_add_up_to_the_value(curve):
    gains = np.diff([0, *(step["value"] for step in curve["installation_order"])])
    assert gains.sum() == curve["value"]
    assert (np.diff(gains) <= 0).all()


def test_a_target_just_above_two_sensors_best_needs_three(curve):
    assert sp.place(TOWN, objective="coverage", target=curve["designs"][1]["value"] + 1, **HOURLY)["value"] == 3


def test_a_front_between_two_impacts_ends_at_the_optimum_of_each():
    front = sp.front(TOWN, sensors=2, objective="volume", against="likelihood", **HOURLY)["front"]
    for design, name in ((front[0], "volume"), (front[-1], "likelihood")):
        assert design["scores"][name] == pytest.approx(sp.place(TOWN, sensors=2, objective=name, **HOURLY)["value"])


def test_a_searched_front_claims_no_proof():
    result = sp.search(TOWN, sensors=2, start_step="6h")
    assert not result["optimal"]
    assert "not proven" in " ".join(result["summary"])


def test_evaluate_snaps_points_to_their_nearest_nodes(town_layers, tmp_path):
    near = layer_file(tmp_path / "near.geojson", [point(403, 4), point(1500, 500)])
    design = sp.evaluate(town_layers, at=[near], **HOURLY)["designs"][0]
    assert design["sensors"] == ["B", "G"]
    assert design["snap_distances_m"] == pytest.approx([5, 0], abs=0.01)


def test_evaluate_names_a_point_that_is_far_from_every_node(town_layers, tmp_path):
    far = layer_file(tmp_path / "far.gpkg", [point(0, 900)], name=["Lost"])
    with pytest.raises(sp.InputError, match=r"Lost \(401 m\)"):
        sp.evaluate(town_layers, at=[far])


@pytest.mark.parametrize(("at", "message"), [("B,Z", "no node Z"), ("B,C,B", "more than one sensor at B")])
def test_evaluate_names_a_faulty_id(at, message):
    with pytest.raises(sp.InputError, match=message):
        sp.evaluate(TOWN, at=[at])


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


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".csv", ".impact"])
@pytest.mark.parametrize("objective", ["time", "volume", "population", "mass", "extent"])
def test_an_export_solves_to_the_same_optimum(objective, suffix, tmp_path):
    path = town_with(tmp_path, ("Tower", "=Tower"))
    table, side_file = sp.export(path, objective=objective, out=tmp_path / f"a{suffix}", **HOURLY)["files"]
    solved = sp.solve(table, sensors=2, node_map=side_file if suffix == ".impact" else None)
    assert solved["value"] == pytest.approx(sp.place(path, sensors=2, objective=objective, **HOURLY)["value"])


def test_an_export_holds_no_cell_that_a_spreadsheet_would_run(tmp_path):
    sp.export(town_with(tmp_path, ("Tower", "=Tower")), out=tmp_path / "a.csv", start_step="6h")
    text = (tmp_path / "a.csv").read_text()
    assert ",'=Tower" in text
    assert ",=" not in text


def test_chama_reads_our_export_and_agrees(tmp_path):
    import chama

    sp.run("export", TOWN, objective="time", out=tmp_path / "time.csv", start_step="4h")
    impact = pd.read_csv(tmp_path / "time.csv", dtype={"Scenario": object, "Sensor": object})
    scenario = pd.read_csv(tmp_path / "time-scenarios.csv", dtype={"Scenario": object})
    milp = chama.optimize.ImpactFormulation()
    theirs = milp.solve(impact, scenario=scenario, sensor_budget=2, mip_solver_name="appsi_highs")
    assert sp.run("solve", tmp_path / "time.csv", sensors=2)["value"] == pytest.approx(theirs["Objective"])


def test_a_plume_is_caught_when_evaluate_says_so():
    result = sp.plume(TOWN, node="B", start="0s", at=["J,C"])
    alone = sp.evaluate(TOWN, at=["J,C"], event_nodes="B", start_window="5min")["designs"][0]["scores"]
    assert result["detections"][0] == {"sensor": "C", "minutes": alone["z1_minutes"]}


def test_a_plume_s_layer_has_a_span_of_time_for_each_node_reached(town_layers, tmp_path):
    result = sp.plume(town_layers, node="B", out=tmp_path / "plume.gpkg")
    plume = read(tmp_path / "plume.gpkg", "plume")
    assert plume["name"].nunique() == result["nodes_reached"]
    assert (plume["begin"] < plume["end"]).all()
