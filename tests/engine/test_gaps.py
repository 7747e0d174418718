"""Gaps between pipes, the parts that they cut off, and the tolerance that closes them."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import sensor_placement as sp
from sensor_placement.network.layers.closing import ROUND_TOLERANCES
from sensor_placement.network.problems import DataError
from sensor_placement.options import GROUPS
from support import line, point, read, sql

pytestmark = pytest.mark.filterwarnings("ignore:.*crs.*")
NEAR = "lies near another pipe"
GAP = "a gap cuts off"
CLOSED = "is closed, and cuts off"
LEVELS = "heights differ"
SYSTEMS = {"metres": 32632, "degrees": 4326, "feet": "+proj=utm +zone=32 +datum=WGS84 +units=ft"}
every_system = pytest.mark.parametrize("crs", SYSTEMS.values(), ids=SYSTEMS)


def frame(*shapes, **fields):
    return geopandas.GeoDataFrame(fields or None, geometry=list(shapes), crs=32632)


def layers(lines, fields=None, source=(0, 0), crs=32632, **others):
    """Pipes a, b, c and so on, and the source S."""
    names = [chr(ord("a") + row) if row < 26 else f"p{row}" for row in range(len(lines))]
    pipes = frame(*lines, id=names, diameter=[150] * len(lines), **fields or {})
    given = {"pipes": pipes, "reservoirs": frame(point(*source), id=["S"], head=[60]), **others}
    return {role: layer.to_crs(crs) for role, layer in given.items()}


def built(given, **options):
    return sp.read_network(given, **{"flow_units": "LPS", "total_demand": 10} | options)


def found(outcome, words):
    return [problem for problem in outcome.problems if words in problem.message]


def details(outcome, words):
    return {problem.feature: problem.detail for problem in found(outcome, words)}


def refusal(given, **options):
    with pytest.raises(DataError) as raised:
        built(given, **options)
    return raised.value


def ring(last_end):
    """A main, and a loop from its far end that should return to it."""
    return [line((0, 0), (200, 0)), line((200, 0), (400, 0)), line((400, 0), (400, 200), (100, 200), last_end)]


def street(*gaps, length=500):
    """Pipes in a row, with these gaps between them."""
    starts = np.cumsum([0, *(length + gap for gap in gaps)])
    return [line((start, 0), (start + length, 0)) for start in starts]


@every_system
def test_an_end_near_the_middle_of_a_pipe_is_reported_in_a_loop(crs):
    assert details(built(layers(ring((100, 0.4)), crs=crs)), NEAR) == {"c": "0.4 m from a"}


def test_a_near_miss_is_mapped_across_the_gap():
    (miss,) = found(built(layers(ring((100, 0.4)))), NEAR)
    assert miss.geometry.equals_exact(line((100, 0.4), (100, 0)), 1e-6)


def test_an_end_that_overshoots_is_a_near_miss():
    assert details(built(layers(ring((100, -0.6)))), NEAR) == {"c": "0.6 m from a"}


SQUARE = [line((0, 0), (200, 0)), line((0, 0), (0, 200), (400, 200), (400, 0), (200.5, 0))]


def test_two_ends_that_face_each_other_are_one_gap():
    assert details(built(layers(SQUARE)), NEAR) == {"a": "0.5 m from b"}


def test_a_gap_between_the_parts_of_one_feature_is_reported():
    lines = [line((0, 0), (100, 0)), line((100, 0), (100, 200), (400, 200), (400, 0))]
    lines.append(shapely.MultiLineString([line((100, 0), (200, 0)), line((200.5, 0), (400, 0))]))
    assert details(built(layers(lines)), NEAR) == {"c": "0.5 m from c"}


def test_a_stub_is_not_near_its_own_neighbours():
    lines = [line((0, 0), (200, 0)), line((100, 0), (100, 0.5)), line((100, 0.5), (101, 0.5))]
    assert not found(built(layers(lines)), NEAR)


def test_a_dead_end_across_the_street_is_no_near_miss():
    assert not found(built(layers(ring((100, 6)))), NEAR)


@pytest.mark.parametrize("valve", [point(200.25, 0), point(200, 0), line((200, 0), (200.5, 0))])
def test_the_two_sides_of_a_closed_valve_are_no_near_miss(valve):
    valves = frame(valve, status=["Closed"], diameter=[150])
    assert not found(built(layers(SQUARE, valves=valves)), NEAR)


def test_ends_that_fields_name_are_no_near_miss():
    junctions = frame(point(200, 0), point(200.5, 0), id=["1", "2"])
    given = layers(SQUARE, {"start_node_name": ["S", "S"], "end_node_name": ["1", "2"]}, junctions=junctions)
    assert not found(built(given), NEAR)


def test_a_second_build_does_not_repeat_a_near_miss(tmp_path):
    sp.build(**layers(SQUARE), flow_units="LPS", total_demand=10, out=tmp_path / "built.gpkg")
    assert len(found(sp.read_network(tmp_path / "built.gpkg"), NEAR)) == 1


@every_system
def test_a_part_that_is_left_out_has_its_gap_and_its_pipe(crs):
    network = built(layers(street(0.8), crs=crs))
    assert details(network, GAP) == {"b": "0.8 m from a; would bring back 500 m of pipe"}
    assert (network.origin.closing_tolerance, round(network.origin.pipe_regained)) == (1, 500)


def test_a_gap_that_cuts_off_a_part_is_not_also_a_near_miss():
    assert not found(built(layers(street(0.8))), NEAR)


def test_the_remedy_names_the_tolerance():
    (gap,) = found(built(layers(street(0.8))), GAP)
    assert "--snap-tolerance 1), which brings back 500 m" in gap.remedy


def test_a_gap_is_mapped_across_itself(tmp_path):
    sp.build(**layers(street(8)), flow_units="LPS", total_demand=10, out=tmp_path / "built.gpkg")
    lines = read(tmp_path / "built.gpkg", "problem_pipes")
    (gap,) = lines.geometry[lines["message"].str.contains(GAP)]
    assert gap.equals(line((500, 0), (508, 0)))


def test_a_gap_says_how_many_customers_it_cuts_off():
    customers = frame(point(10, 5), point(600, 5), point(700, 5), point(800, 5))
    (gap,) = found(built(layers(street(0.8)), customers=customers), GAP)
    assert gap.detail.endswith("500 m of pipe and 75.0% of the customers")


def test_a_chain_of_parts_comes_back_in_order():
    first, second = found(built(layers(street(0.8, 0.25))), GAP)
    assert first.detail.endswith("500 m of pipe; with the parts beyond it, 1,000 m of pipe")
    assert second.detail.endswith(f"500 m of pipe once the break at {first.feature} is mended")


def test_a_narrow_gap_behind_a_wide_one_needs_the_wide_tolerance():
    origin = built(layers(street(2.5, 0.25))).origin
    assert (origin.closing_tolerance, origin.pipe_regained) == (3, pytest.approx(1000, abs=1))


def test_a_wide_tolerance_is_not_offered_for_a_stub():
    network = built(layers([*street(0.4), line((200, 80), (200, 200))]))
    assert network.origin.closing_tolerance == 0.5
    assert ["tolerance" in gap.remedy for gap in found(network, GAP)] == [True, False]


def test_a_part_beyond_the_greatest_tolerance_still_has_its_gap():
    network = built(layers(street(400)))
    assert details(network, GAP) == {"b": "400 m from a; would bring back 500 m of pipe"}
    assert network.origin.closing_tolerance is None


def test_no_tolerance_exceeds_the_limit_of_the_option():
    (option,) = [option for option in GROUPS["reading"] if option.name == "snap_tolerance"]
    assert max(ROUND_TOLERANCES) == option.high


def test_a_part_that_only_crosses_the_network_says_so():
    network = built(layers([line((0, 0), (500, 0)), line((250, -300), (250, 300))]))
    assert details(network, GAP)["b"].startswith("touches a with no junction in common")


@pytest.mark.parametrize(("gap", "valve"), [(0, point(500, 0)), (0.6, point(500.3, 0))])
def test_a_closed_valve_is_named_in_place_of_a_gap(gap, valve):
    network = built(layers(street(gap), valves=frame(valve, id=["V"], status=["Closed"])))
    assert details(network, CLOSED) == {"V": "would bring back 500 m of pipe"}
    assert not found(network, GAP)
    assert network.origin.closing_tolerance is None


def test_a_closed_pipe_is_named_in_place_of_a_gap():
    network = built(layers(street(0, 0), {"status": ["Open", "Closed", "Open"]}))
    assert list(details(network, CLOSED)) == ["b"]
    assert not found(network, GAP)


def test_no_tolerance_is_offered_that_would_swallow_a_closed_pipe():
    lines = [*street(2.5), line((0, 0), (0, 100)), line((0, 100), (0, 101)), line((0, 101), (300, 101), (300, 0))]
    network = built(layers(lines, {"status": ["Open", "Open", "Open", "Closed", "Open"]}))
    assert network.origin.closing_tolerance is None


def broken_tree(random):
    """Streets that branch from one another, many of which stop short or overshoot."""
    reached = [(0, 0)]
    lines = []
    while len(lines) < 20:
        start = reached[random.integers(len(reached))]
        step = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)][random.integers(4)])
        end = tuple(start + 150 * step)
        if end not in reached:
            slip = random.normal(size=2) * random.choice([0, 0, 0.3, 2]) if lines else 0
            lines.append(line(np.add(start, slip), end))
            reached.append(end)
    return lines


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_tolerance_brings_back_what_was_promised(seed):
    given = layers(broken_tree(np.random.default_rng(seed)), crs=list(SYSTEMS.values())[seed % 3])
    before = built(given)
    after = built(given, snap_tolerance=before.origin.closing_tolerance)
    pipes = after.layers["pipes"]
    is_back = ~pipes["name"].str.partition("~")[0].isin(before.link_ids)
    assert pipes["length"][is_back].sum() == pytest.approx(before.origin.pipe_regained, rel=0.02)
    assert after.origin.pipe_left_out <= before.origin.pipe_left_out - before.origin.pipe_regained + 1e-6


@every_system
def test_a_source_off_every_pipe_gives_the_tolerance_with_the_error(crs):
    given = layers(street(0), source=(100, 4), crs=crs)
    error = refusal(given)
    assert error.closing_tolerance == 5
    assert "--snap-tolerance 5" in str(error)
    assert built(given, snap_tolerance=5).origin.pipe_left_out == 0


def test_a_source_too_far_to_snap_is_not_told_to_snap():
    error = refusal(layers(street(0), source=(100, 400)))
    assert error.closing_tolerance is None
    assert "tolerance" not in str(error)


def test_a_source_in_another_system_is_told_so():
    given = layers(street(0))
    given["reservoirs"] = given["reservoirs"].to_crs(3857).set_crs(None, allow_override=True)
    assert "Check the coordinate systems" in str(refusal(given))


def test_a_second_source_off_its_own_part_is_a_gap():
    given = layers(street(400))
    given["reservoirs"] = frame(point(0, 0), point(1400.4, 0), id=["S", "T"], head=[60, 60])
    network = built(given)
    assert list(details(network, GAP)) == ["T"]
    assert network.origin.closing_tolerance == 0.5


@pytest.mark.parametrize("plain", [False, True])
def test_pipes_with_no_geometry_are_told_so(plain):
    given = layers([None, None])
    if plain:
        given["pipes"] = pd.DataFrame(given["pipes"].drop(columns="geometry"))
    assert str(refusal(given)).startswith("pipes: no pipe has a geometry")


def test_pipes_in_degrees_with_no_system_are_told_so():
    given = {role: layer.set_crs(None, allow_override=True) for role, layer in layers(street(0), crs=4326).items()}
    (error,) = [problem for problem in refusal(given).problems if problem.severity == "error"]
    assert "look like degrees" in error.message


def test_pipes_that_snapping_shrinks_to_nothing_are_told_so():
    assert str(refusal(layers([line((0, 0), (0.05, 0))]))).startswith("pipes: no pipe has any length")


def test_a_source_with_no_geometry_is_told_to_be_drawn():
    given = layers(street(0), reservoirs=frame(None, id=["S"], head=[60]))
    assert "Draw it on a pipe" in str(refusal(given))


def test_no_gap_is_measured_on_a_sketch():
    given = layers(street(0, 5), {"length": [500, 5, 50]})
    network = built({role: layer.set_crs(None, allow_override=True) for role, layer in given.items()})
    assert network.origin.pipe_left_out == 50
    assert not found(network, GAP) + found(network, NEAR)


def test_an_island_that_is_not_drawn_is_left_out_with_no_gap():
    fields = {"start_node_name": ["S", "2"], "end_node_name": ["1", "3"], "length": [5, 7]}
    network = built(layers([None, None], fields, junctions=frame(None, None, None, id=["1", "2", "3"])))
    assert network.origin.pipe_left_out == 7
    assert not found(network, GAP)


def test_pipes_that_are_all_abandoned_are_told_so():
    assert "no pipe is in service" in str(refusal(layers(street(0), {"status": ["Abandoned"] * 2})))


def test_a_control_that_is_a_comment_opens_no_pipe(tmp_path):
    tables = tmp_path / "tables.gpkg"
    sp.build(**layers(street(0)), flow_units="LPS", total_demand=10, out=tables)
    sql(tables, "INSERT INTO controls (kind, text) VALUES ('control', 'LINK a OPEN AT TIME 1\n;LINK b OPEN AT TIME 2')")
    assert built(layers(street(0), {"status": ["Open", "Closed"]}), tables=tables).link_ids == ["a"]


def tee(main, branch, at=100):
    """A level main, and a level branch that ends on it."""
    return [line((0, 0, main), (200, 0, main)), line((at, 0, branch), (at, 100, branch))]


@every_system
@pytest.mark.parametrize("at", [100, 200], ids=["middle", "end"])
def test_pipes_that_meet_at_different_heights_are_reported(crs, at):
    assert details(built(layers(tee(10, 14, at), crs=crs)), LEVELS) == {"b": "4 m above a"}


def test_the_height_of_a_sloping_pipe_is_that_at_the_meeting():
    lines = [line((0, 0, 10), (200, 0, 30)), line((100, 0, 20), (100, 100, 50)), line((150, 0, 22), (150, 90, 22))]
    assert details(built(layers(lines)), LEVELS) == {"a": "3 m above c"}


@pytest.mark.parametrize(("branch", "expected"), [(102, {}), (110, {"b": "3.05 m above a"})])
def test_heights_in_feet_are_compared_in_metres(branch, expected):
    given = layers(tee(100, branch))
    given["pipes"]["diameter"] = 6
    assert details(built(given, flow_units="GPM"), LEVELS) == expected


@pytest.mark.parametrize("unknown", [0, -9999, -3.4e38, np.nan])
def test_an_unknown_height_differs_from_none(unknown):
    assert not found(built(layers(tee(10, unknown))), LEVELS)


def test_no_height_is_read_between_a_known_vertex_and_an_unknown_one():
    lines = [line((0, 0, 10), (200, 0, 0)), line((100, 0, 10), (100, 100, 10))]
    assert not found(built(layers(lines)), LEVELS)


def test_a_pipe_with_no_z_differs_from_none():
    assert not found(built(layers([line((0, 0, 10), (200, 0, 10)), line((100, 0), (100, 100))])), LEVELS)


@pytest.mark.parametrize(
    "rising",
    [
        [line((100, 0, 10), (100, 0, 14), (100, 100, 14))],
        [line((100, 0, 10), (100, 0, 14)), line((100, 0, 14), (100, 100, 14))],
    ],
    ids=["in the pipe", "as a pipe"],
)
def test_a_riser_joins_two_levels(rising):
    assert not found(built(layers([line((0, 0, 10), (200, 0, 10)), *rising])), LEVELS)


def test_each_part_of_a_feature_has_its_own_heights():
    assert details(built(layers([shapely.MultiLineString(tee(10, 14))])), LEVELS) == {"a": "4 m above a"}


def test_a_z_of_zero_in_the_hills_is_no_elevation():
    assert set(built(layers(tee(40, 0))).layers["junctions"]["elevation"]) == {40}


def test_a_network_whose_pipes_are_all_closed_is_not_also_blamed_for_its_demand():
    error = refusal(layers([line((0, 0), (100, 0))], {"status": ["closed"]}))
    errors = [problem.message for problem in error.problems if problem.severity == "error"]
    assert "this source is on no open pipe" in errors
    assert not any("no demand" in message for message in errors)


def test_a_placement_says_what_share_of_the_customers_is_left_out():
    given = layers([line((0, 0), (900, 0)), line((950, 0), (1050, 0))])
    customers = frame(point(100, 5), point(1000, 5), demand=[1, 9])
    result = sp.place(given, flow_units="LPS", customers=customers, sensors=1, objective="coverage", start_step="6h")
    assert "10% of the pipe is left out, with 90% of the customers" in result["summary"][0]
