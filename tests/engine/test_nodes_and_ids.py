"""Ids, nodes that share a place, devices that pipes name as their ends, and sources with no head."""

import pytest
import shapely

import sensor_placement as sp
from drawn import built, by_name, ends, flows_of, frame, reported, total_demand
from sensor_placement.network.problems import DataError
from support import line, point

JOINED = "another part of the network"
HALVES = (line((0, 0), (100, 0)), line((100, 0), (200, 0)))


def street(**others):
    """The source S, the pipes a and b, and the junction END with a demand of 2 L/s."""
    return {
        "pipes": frame(*HALVES, id=["a", "b"], diameter=[150, 150]),
        "reservoirs": frame(point(0, 0), id=["S"], head=[60]),
        "junctions": frame(point(200, 0), id=["END"], demand=[2], elevation=[5]),
    } | others


def naming(middle):
    return frame(*HALVES, id=["a", "b"], diameter=[150, 150], node1=["S", middle], node2=[middle, "END"])


def test_an_empty_id_field_gives_way_to_one_with_values():
    pipes = frame(*HALVES, id=[None, None], DC_ID=["p1", "p2"], diameter=[150, 150])
    assert list(by_name(built(street(pipes=pipes)), "pipes").index) == ["p1", "p2"]


def test_a_blank_id_is_taken_from_the_next_id_field():
    pipes = frame(*HALVES, DC_ID=["p1", None], id=["x", "p2"], diameter=[150, 150])
    assert list(by_name(built(street(pipes=pipes)), "pipes").index) == ["p1", "p2"]


def test_end_node_fields_may_name_the_second_id_of_a_junction():
    junctions = frame(point(100, 0), point(200, 0), name=[1, 2], DC_ID=["MID", "END"], demand=[0, 2])
    network = built(street(pipes=naming("MID"), junctions=junctions))
    assert ends(network, "pipes") == {"a": ("S", "1"), "b": ("1", "2")}
    assert not reported(network, "names no node")


def test_a_valve_with_the_number_of_a_pipe_is_a_routine_repair():
    valves = frame(point(150, 0), id=["a"], type=["PRV"], setting=[30])
    network = built(street(valves=valves))
    (problem,) = [problem for problem in network.problems if "suffix" in problem.message]
    assert (problem.severity, problem.layer, problem.feature, problem.detail) == ("repair", "valves", "a", "now a~2")


def test_an_id_twice_in_one_layer_is_a_warning_that_gives_the_feature():
    network = built(street(pipes=frame(*HALVES, id=["a", "a"], diameter=[150, 150])))
    (problem,) = [problem for problem in network.problems if "suffix" in problem.message]
    assert (problem.severity, problem.feature, problem.detail) == ("warning", "a", "feature 2")


@pytest.mark.slow
def test_the_assumed_control_of_a_renamed_pump_is_still_told_after_saving(tmp_path):
    tanks = frame(point(200, 100), id=["T"], elevation=[70], max_level=[4], diameter=[10])
    pipes = frame(*HALVES, line((200, 0), (200, 100)), id=["a", "b", "c"], diameter=[150] * 3)
    pumps = frame(point(100, 0), id=["a"], head=[20], flow=[5])
    sp.build(**street(pipes=pipes, pumps=pumps, tanks=tanks), flow_units="LPS", out=tmp_path / "built.gpkg")
    assert list(reported(sp.read_network(tmp_path / "built.gpkg"), "level switches the pump")) == ["a"]


def test_a_pump_that_pipes_name_as_an_end_lifts_their_water(tmp_path):
    network = built(street(pipes=naming("P"), pumps=frame(point(100, 0), id=["P"], power=[1], elevation=[3])))
    inlet, outlet = ends(network, "pumps")["P"]
    assert ends(network, "pipes") == {"a": ("S", inlet), "b": (outlet, "END")}
    assert by_name(network, "junctions")["elevation"][[inlet, outlet]].tolist() == [3, 3]
    flows = flows_of(network, tmp_path, periods=1)
    assert flows["P"] == pytest.approx(flows["b"], abs=1e-4)


def test_an_open_gate_that_pipes_name_as_an_end_is_a_junction():
    network = built(street(pipes=naming("V"), valves=frame(point(100, 0), id=["V"], status=["OPEN"])))
    assert ends(network, "pipes") == {"a": ("S", "V"), "b": ("V", "END")}


def test_a_far_valve_with_the_id_in_an_end_node_field_is_not_that_end():
    with pytest.raises(DataError) as raised:
        built(street(pipes=naming("V"), valves=frame(point(100, 500), id=["V"])))
    assert reported(raised.value, "names no node") == {"a": "V", "b": "V"}


def test_two_pipes_with_the_id_of_a_pump_are_its_own_line():
    lines = (line((0, 0), (50, 0)), line((50, 0), (100, 0)), HALVES[1])
    pipes = frame(*lines, id=["P", "P", "b"], diameter=[0, 0, 150], node1=["S", "P", "J"], node2=["P", "J", "END"])
    junctions = frame(point(100, 0), point(200, 0), id=["J", "END"], demand=[0, 2])
    network = built(street(pipes=pipes, junctions=junctions, pumps=frame(point(50, 0), id=["P"], power=[1])))
    assert ends(network, "pumps") == {"P": ("S", "J")}
    assert ends(network, "pipes") == {"b": ("J", "END")}


def test_pumps_at_one_point_run_in_parallel():
    network = built(street(pumps=frame(point(100, 0), point(100, 0), id=["P1", "P2"], power=[1, 1])))
    assert ends(network, "pumps")["P1"] == ends(network, "pumps")["P2"]
    assert reported(network, "in parallel") == {"P2": "with P1"}


@pytest.mark.parametrize(("valve_type", "setting"), [("PRV", 30), ("PSV", 30), ("FCV", 0.004), ("TCV", 7)])
def test_a_valve_takes_the_setting_that_suits_its_type(valve_type, setting):
    settings = {"pressure_setting": [30], "flow_setting": [4], "throttle_setting": [7]}
    network = built(street(valves=frame(point(100, 0), id=["V"], valve_type=[valve_type], **settings)))
    assert by_name(network, "valves")["initial_setting"]["V"] == pytest.approx(setting)


def test_a_throttle_valve_with_no_setting_is_open_and_told():
    network = built(street(valves=frame(point(100, 0), id=["V"], type=["TCV"])))
    assert by_name(network, "valves")["initial_status"]["V"] == "Open"
    assert list(reported(network, "taken as fully open")) == ["V"]


@pytest.mark.parametrize("x", [50, 100, 200], ids=["mid-pipe", "where pipes meet", "at a dead end"])
def test_junctions_at_one_place_become_one_with_both_demands(x):
    junctions = frame(point(x, 0), point(x, 0), id=["J", "K"], demand=[1, 2], emitter=[0.1, 0.2], elevation=[None, 5])
    network = built(street(junctions=junctions))
    alone = built(street(junctions=frame(point(x, 0), id=["J"], demand=[3], emitter=[0.3], elevation=[5])))
    assert reported(network, "merged with the node") == {"K": "J"}
    assert total_demand(network) == pytest.approx(3)
    emitter = by_name(alone, "junctions")["emitter_coefficient"]["J"]
    assert by_name(network, "junctions")["emitter_coefficient"]["J"] == pytest.approx(emitter)


def test_junctions_that_a_pipe_of_no_length_joins_become_one():
    lines = (*HALVES, line((100, 0), (100, 0)))
    pipes = frame(*lines, id=["a", "b", "c"], diameter=[150] * 3, node1=["S", "K", "J"], node2=["J", "END", "K"])
    junctions = frame(point(100, 0), point(100, 0), point(200, 0), id=["J", "K", "END"], demand=[1, 1, 2])
    network = built(street(pipes=pipes, junctions=junctions))
    assert ends(network, "pipes") == {"a": ("S", "J"), "b": ("J", "END")}
    assert total_demand(network) == pytest.approx(4)


def broken_street(gap, **pipe_fields):
    """Each side of the gap has a junction: J and K."""
    pipes = frame(HALVES[0], line((100 + gap, 0), (200, 0)), id=["a", "b"], diameter=[150, 150], **pipe_fields)
    places = (point(100, 0), point(100 + gap, 0), point(200, 0))
    return street(pipes=pipes, junctions=frame(*places, id=["J", "K", "END"], demand=[1, 1, 2]))


NAMED_ENDS = {"node1": ["S", "K"], "node2": ["J", "END"]}
drawn_or_named = pytest.mark.parametrize("fields", [{}, NAMED_ENDS], ids=["drawn", "named"])


@drawn_or_named
def test_junctions_of_two_parts_within_the_tolerance_are_joined_and_told(fields):
    network = built(broken_street(0.05, **fields))
    assert ends(network, "pipes") == {"a": ("S", "J"), "b": ("J", "END")}
    assert total_demand(network) == pytest.approx(4)
    assert reported(network, JOINED) == {"K": "0.05 m from J"}
    assert shapely.get_point(by_name(network, "pipes")["geometry"]["b"], 0).distance(point(100, 0)) < 1e-6


@drawn_or_named
def test_the_offered_tolerance_closes_a_gap_between_two_junctions(fields):
    layers = broken_street(0.4, **fields)
    tolerance = built(layers).origin.closing_tolerance
    assert tolerance == 0.5
    assert total_demand(built(layers, snap_tolerance=tolerance)) == pytest.approx(4)


def test_fed_zones_that_end_node_fields_keep_apart_stay_apart():
    layers = broken_street(0.05, node1=["S", "K"], node2=["J", "S2"])
    layers["reservoirs"] = frame(point(0, 0), point(200, 0), id=["S", "S2"], head=[60, 90])
    layers["junctions"] = layers["junctions"][:2]
    assert ends(built(layers), "pipes") == {"a": ("S", "J"), "b": ("K", "S2")}


def test_close_junctions_with_a_pump_between_them_stay_apart():
    pumps = frame(line((100, 0), (100.05, 0)), id=["P"], power=[1])
    assert ends(built(broken_street(0.05) | {"pumps": pumps}), "pumps") == {"P": ("J", "K")}


def test_close_junctions_with_a_closed_valve_between_them_stay_apart():
    valves = frame(point(100.04, 0), id=["V"], status=["Closed"])
    network = built(broken_street(0.05) | {"valves": valves})
    assert "END" not in by_name(network, "junctions").index
    assert not reported(network, JOINED)


def test_springs_with_only_an_elevation_have_that_head():
    springs = frame(point(0, 0), point(200, 0), id=["S", "S2"], elevation=[60, 58])
    network = built(street(reservoirs=springs, junctions=frame(point(100, 0), id=["J"], demand=[2], elevation=[5])))
    assert by_name(network, "reservoirs")["base_head"].to_dict() == {"S": 60, "S2": 58}
    assert reported(network, "as in a spring") == {"S": "60 m", "S2": "58 m"}


def test_a_lone_works_below_its_town_is_not_taken_for_a_spring():
    network = built(street(reservoirs=frame(point(0, 0), id=["S"], elevation=[2])))
    assert by_name(network, "reservoirs")["base_head"]["S"] == 5 + 50


def test_a_tank_with_a_level_and_a_diameter_of_0_keeps_its_level():
    tanks = frame(point(100, 0), id=["T"], elevation=[40], init_level=[3], max_level=[0], diameter=[0])
    network = built(street(tanks=tanks))
    assert by_name(network, "reservoirs")["base_head"]["T"] == 43
    assert list(reported(network, "the level never changes")) == ["T"]


def test_a_main_between_two_sources_builds_with_demands_of_0():
    sources = frame(point(0, 0), point(200, 0), id=["S", "S2"], head=[60, 50])
    network = built(street(reservoirs=sources, junctions=frame(point(100, 0), id=["J"], demand=[0])))
    assert reported(network, "every demand is 0")


@pytest.mark.slow
def test_a_second_id_does_not_change_the_end_nodes_of_a_saved_network(tmp_path):
    junctions = frame(point(100, 0), point(200, 0), name=["1", "2"], DC_ID=["2", "1"], demand=[0, 2])
    sp.build(**street(junctions=junctions), flow_units="LPS", out=tmp_path / "built.gpkg")
    assert ends(sp.read_network(tmp_path / "built.gpkg"), "pipes") == {"a": ("S", "1"), "b": ("1", "2")}


def test_qwaters_id_wins_over_the_id_that_qgis_adds():
    pipes = frame(*HALVES, id=[1, 2], DC_ID=["p1", "p2"], diameter=[150, 150])
    assert list(by_name(built(street(pipes=pipes)), "pipes").index) == ["p1", "p2"]
