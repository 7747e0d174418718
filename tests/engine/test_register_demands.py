"""Large users, trunk mains, and roughness that does not suit the formula."""

import geopandas
import pandas as pd
import pytest

import sensor_placement as sp
from sensor_placement.journal import Journal
from sensor_placement.reporting.stored import reopen
from support import line, point, read

pytestmark = pytest.mark.filterwarnings("ignore:.*crs.*")


def frame(shapes, **fields):
    return geopandas.GeoDataFrame(fields, geometry=list(shapes), crs=32632)


def layers(diameters=(400, 400, 100), **pipe_fields):
    """A trunk main from the source through A to B, and a street from B to C."""
    lines = [line((0, 0), (100, 0)), line((100, 0), (200, 0)), line((200, 0), (200, 100))]
    return {
        "pipes": frame(lines, id=["a", "b", "c"], diameter=list(diameters), **pipe_fields),
        "junctions": frame([point(100, 0), point(200, 0), point(200, 100)], id=["A", "B", "C"]),
        "reservoirs": frame([point(0, 0)], id=["S"], head=[60]),
    }


def network_of(given=None, **options):
    return sp.read_network(given or layers(), **{"flow_units": "LPS", "total_demand": 10} | options)


def demands(network):
    """L/s at A, B and C."""
    return [network.base_demands[network.node_index[name]] * 1000 for name in "ABC"]


def said(network):
    return "\n".join(f"{problem.message} {problem.mention}" for problem in network.problems)


BREWERY = frame([point(95, 10)], id=["Brewery"], demand=[4])


def test_a_large_user_draws_on_top_of_the_total():
    network = network_of(large_users=BREWERY)
    assert demands(network) == pytest.approx([5 + 4, 10 / 3, 10 / 6], rel=1e-4)


def test_the_assumption_adds_up_the_demands():
    words = "4 LPS at a constant rate, on top of the other demand of 10 LPS, which makes 14 LPS Brewery (4 LPS at A)"
    assert words in said(network_of(large_users=BREWERY))


def test_a_large_user_does_not_follow_the_residential_day():
    model = sp.to_wntr(network_of(large_users=BREWERY, trunk_diameter=400))
    drawn = [model.get_node("A").demand_timeseries_list.at(hour * 3600) for hour in (2, 7)]
    assert drawn == pytest.approx([0.004, 0.004])


def test_large_users_may_be_the_only_demand():
    assert demands(network_of(large_users=BREWERY, total_demand=None)) == pytest.approx([4, 0, 0])


def test_large_users_may_be_a_csv_table(tmp_path):
    (tmp_path / "users.csv").write_text("junction;demand\nC;2,5\n")
    assert demands(network_of(large_users=tmp_path / "users.csv", total_demand=None)) == pytest.approx([0, 0, 2.5])


def test_large_users_may_be_a_plain_frame():
    users = pd.DataFrame({"node": ["B", "B"], "demand": [1, 2]})
    assert demands(network_of(large_users=users, total_demand=None)) == pytest.approx([0, 3, 0])


@pytest.mark.parametrize(
    ("users", "words"),
    [
        (pd.DataFrame({"node": ["X"], "demand": [1]}), "no such junction: X"),
        (pd.DataFrame({"node": ["S"], "demand": [1]}), "no such junction: S"),
        (frame([point(95, 10)], use=[4]), "large_users.demand=FIELD"),
        (frame([point(95, 10), point(0, 0)], id=["U", "V"], demand=[4, -1]), "negative: V"),
    ],
)
def test_faulty_large_users_are_refused(users, words):
    with pytest.raises(sp.InputError, match=words):
        network_of(large_users=users)


@pytest.mark.parametrize("again", [BREWERY, None])
def test_the_tables_of_an_earlier_build_count_its_large_users_once(tmp_path, again):
    sp.build(**layers(), flow_units="LPS", total_demand=10, large_users=BREWERY, out=tmp_path / "first.gpkg")
    network = network_of(tables=tmp_path / "first.gpkg", large_users=again)
    assert demands(network) == pytest.approx(demands(network_of(large_users=BREWERY)))


def test_no_demand_is_spread_along_a_trunk_main():
    assert demands(network_of(trunk_diameter=400)) == pytest.approx([0, 5, 5])


def test_a_customer_beside_a_trunk_main_goes_to_the_nearest_street():
    network = network_of(trunk_diameter=300, customers=frame([point(100, 5)]))
    assert demands(network) == pytest.approx([0, 10, 0])


def test_the_trunk_diameter_is_in_the_unit_of_the_layers():
    network = network_of(layers(["304.8 mm", "12", "4"]), diameter_units="in", trunk_diameter=12)
    assert demands(network) == pytest.approx([0, 5, 5])


def test_a_trunk_diameter_that_leaves_no_pipe_is_refused():
    with pytest.raises(sp.InputError, match=r"none is left for the demand\. Give a --trunk-diameter above 100"):
        network_of(trunk_diameter=12)


def test_a_trunk_diameter_wider_than_every_pipe_is_reported():
    assert "--trunk-diameter has no effect" in said(network_of(trunk_diameter=500))


def test_a_trunk_diameter_with_nothing_to_spread_is_reported():
    heard = []
    network_of(total_demand=None, large_users=BREWERY, trunk_diameter=400, progress=heard.append)
    assert any("--trunk-diameter has no effect here" in event["message"] for event in heard)


@pytest.mark.slow
def test_a_stored_result_keeps_both_options(tmp_path):
    out = tmp_path / "result.gpkg"
    options = {"flow_units": "LPS", "total_demand": 10, "large_users": BREWERY, "trunk_diameter": 400}
    sp.place(layers(), sensors=1, objective="coverage", start_step="6h", out=out, **options)
    shown = read(out, "settings").set_index("option")["value"]
    assert shown[["large_users", "trunk_diameter"]].tolist() == ["(a GeoDataFrame)", "400"]
    assert demands(reopen(out, Journal()).study.simulated.network) == pytest.approx([4, 5, 5])


def with_materials(tmp_path, rows, **options):
    (tmp_path / "materials.csv").write_text(f"material,roughness\n{rows}\n")
    return network_of(layers(material=["PVC", "PVC", "Iron"]), materials=tmp_path / "materials.csv", **options)


@pytest.mark.parametrize(
    ("rows", "formula", "words"),
    [
        ("PVC,0.0015\nIron,0.26", "H-W", "a typical roughness of 0.0015 does not suit the H-W formula"),
        ("PVC,150\nIron,0.26", "H-W", r"0.26 does not suit the H-W formula \(Iron in --materials\)"),
        ("PVC,150\nIron,0", "H-W", "0 does not suit the H-W formula"),
        ("PVC,0.0015\nIron,100", "D-W", "100 does not suit the D-W formula"),
        ("PVC,150\nIron,100", "C-M", "150 does not suit the C-M formula"),
    ],
)
def test_materials_for_another_formula_are_refused(tmp_path, rows, formula, words):
    with pytest.raises(sp.InputError, match=words):
        with_materials(tmp_path, rows, headloss=formula)


def test_materials_that_suit_the_formula_are_used(tmp_path):
    network = with_materials(tmp_path, "PVC,0.0015\nIron,0.26", headloss="D-W")
    assert network.layers["pipes"]["roughness"].tolist() == pytest.approx([1.5e-6, 1.5e-6, 2.6e-4])


def test_a_mapped_constant_for_another_formula_is_refused():
    with pytest.raises(sp.InputError, match=r"0\.1 does not suit the H-W formula"):
        network_of(map=["pipes.roughness=0.1"])


def test_a_stand_in_for_another_formula_is_refused():
    with pytest.raises(sp.InputError, match=r"does not suit the H-W formula: c \(0.1\)"):
        network_of(layers(c=[130, 120, None]), map=["pipes.roughness=c|0.1"])
