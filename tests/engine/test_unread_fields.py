"""Fields under names that we do not know, values with words to spare, and what the build says of them."""

import pytest

import sensor_placement as sp
from coded_layers import READING, RING, built, frame, layers, on_d, questions, ring, valve
from sensor_placement.network.layers.status_fields import looks_like_a_status
from sensor_placement.network.layers.vocabulary import STATUS, VALVE
from support import line, point

FLAT = ["junctions.elevation=0"]


def remedies(network):
    return " ".join(problem.remedy for problem in network.problems if problem.is_question)


def setting_of(network):
    return network.layers["valves"]["initial_setting"].item()


def refusal(**options):
    with pytest.raises(sp.InputError) as raised:
        built(**options)
    return str(raised.value)


# The types of valves


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        ({"KIND": "PRV", "setting": 30}, "--map valves.type=KIND"),
        ({"TYP": "Druckminderer", "setting": 30, "Ort": "Au"}, "--map valves.type=TYP"),
        ({"Armaturart": "Rückschlagklappe", "Ort": "Au"}, "--map valves.type=Armaturart"),
        ({"szelep": "visszacsapó", "owner": "City"}, "--map valves.type=szelep"),
        ({"type": "Globe", "duty": "Pressure reducing"}, "--map valves.function=duty"),
        ({"type": "Gate", "duty": "Washout", "status": "Closed"}, "--map valves.function=duty"),
        ({"setting": 30}, "--map valves.type=FIELD"),
        ({"type": "Unknown", "setting": 30}, "--map valves.type=FIELD"),
    ],
)
def test_a_valve_whose_type_may_be_missed_is_one_question(fields, remedy):
    network = built(valves=valve(**fields))
    assert len(questions(network)) == 1
    assert remedy in remedies(network)


@pytest.mark.parametrize(
    "fields",
    [
        {"KIND": "Gate"},
        {"owner": "City", "installed": "2004-06-01"},
        {"type": "Gate", "box_type": "Round", "setting": 0},
        {"type": "Check", "model": "Swing check"},
        {"KIND": "PRV", "setting": 30, "status": "Abandoned"},
    ],
)
def test_nothing_is_asked_about_a_valve_whose_type_changes_nothing(fields):
    assert questions(built(valves=valve(**fields))) == []


@pytest.mark.parametrize(
    "answer", [{"map": [*FLAT, "valves.type=KIND"]}, {"map": FLAT, "meaning": ["valves.KIND:PRV=PRV"]}]
)
def test_the_answer_brings_the_control_valve_back(answer):
    network = built(valves=valve(KIND="PRV", setting=30), **answer)
    assert (questions(network), setting_of(network)) == ([], 30)


@pytest.mark.parametrize("fields", [{"TIPO": "VRP"}, {"setting": 30}])
def test_a_doubtful_field_of_valves_can_be_passed_over(fields):
    assert questions(built(valves=valve(**fields), meaning=[f"valves.{next(iter(fields))}=ignore"])) == []


# Readings while a question is open


@pytest.mark.parametrize("kind", ["Air Release Valve 2in", "Washout DN80", "Hydrant Auxiliary", "Washout isolation"])
def test_a_closed_fitting_with_words_to_spare_leaves_the_main_open(kind):
    assert built(valves=valve(type=kind, status="closed")).link_ids == list(RING)


@pytest.mark.parametrize("kind", ["Fairview", "Service Road", "Opposite hydrant 4", "Service area boundary north"])
def test_a_place_is_not_taken_for_a_fitting(kind):
    assert VALVE.guess(kind) != "branch fitting"


@pytest.mark.parametrize(
    ("status", "meaning"),
    [
        ("Closed - zone boundary", "closed"),
        ("Kept shut", "closed"),
        ("Closed (do not open)", "closed"),
        ("Proposed - phase B", "left out"),
        ("Partly closed", None),
        ("Closed - partly", None),
    ],
)
def test_a_status_with_a_remark_is_meanwhile_read_without_it(status, meaning):
    assert STATUS.guess(status) == meaning


# Statuses


@pytest.mark.parametrize(
    ("field", "values", "looks_so"),
    [
        ("LCSTAT", {"1", "2"}, True),
        ("LC", {"ACT", "ABN"}, True),
        ("NORM_POS", {"C"}, True),
        ("VALVE_POS", {"C"}, True),
        ("NP", {"O", "C"}, True),
        ("СОСТ", {"1", "2"}, True),
        ("X_POS", {"1", "2"}, False),
        ("ESTATE", {"North", "South"}, False),
        ("Werkstoff", {"AC", "PE"}, False),
        ("grade", {"A", "B", "C"}, False),
    ],
)
def test_a_status_is_told_by_abbreviations(field, values, looks_so):
    assert looks_like_a_status(field, values) == looks_so


@pytest.mark.parametrize("field", ["ABANDONDATE", "RETIREDATE", "DateRemoved", "DECOMM_YR"])
def test_a_date_of_retirement_is_a_question(field):
    assert len(questions(built(ring(**{field: on_d("2011-03-01", None)})))) == 1


def test_one_meaning_answers_for_all_past_dates():
    pipes = ring(RETIREDATE=[None, "9999-12-31", "2009-01-01", "2011-03-01", None])
    network = built(pipes, meaning=["pipes.RETIREDATE:(past date)=left out"])
    assert network.link_ids == ["a", "b", "e"]


def test_an_empty_field_of_dates_is_no_question():
    assert questions(built(ring(RETIREDATE=None))) == []


def test_a_closed_valve_at_a_dead_end_leaves_its_junction_fed():
    pipes = frame([line((0, 0), (400, 400))], id=["a"], diameter=[150])
    junctions = frame([point(400, 400)], id=["End"], demand=[2])
    network = sp.read_network(layers(pipes, valves=valve(status="Closed"), junctions=junctions), flow_units="LPS")
    assert network.layers["junctions"]["name"].tolist() == ["End"]
    assert any("dead end" in problem.message for problem in network.problems if problem.feature == "V")


# A map for a layer that is absent


def test_a_mapped_elevation_is_that_of_the_junctions_that_we_create():
    assert set(built(map=["junctions.elevation=10"]).layers["junctions"]["elevation"]) == {10}


@pytest.mark.parametrize("entry", ["junctions.demand=1", "tanks.diameter=10", "junctions.elevation=HEIGHT"])
def test_any_other_map_for_an_absent_layer_is_warned_of(tmp_path, entry):
    result = sp.convert(layers(), **READING, map=[entry], out=tmp_path / "town.inp")
    assert any("no such layer" in warning for warning in result["warnings"])


def test_a_created_junction_s_missing_elevation_names_the_option():
    assert "--elevations" in refusal(valves=valve(type="PRV", setting=30))


# Settings


@pytest.mark.parametrize(
    ("fields", "flow_units", "setting"),
    [
        ({"type": "Pressure Reducing", "setting": "3 bar"}, "LPS", 30.6),
        ({"type": "PRV", "setting": "45 psi"}, "LPS", 31.65),
        ({"type": "PRV", "setting": "30 m"}, "GPM", 30),
        ({"type": "PRV", "Setting (bar)": 3}, "LPS", 30.6),
        ({"type": "PRV", "pressure_setting": "300 kPa"}, "LPS", 30.6),
        ({"type": "FCV", "setting": "36 m³/h"}, "LPS", 0.01),
    ],
)
def test_a_setting_is_read_in_its_own_unit(fields, flow_units, setting):
    network = built(valves=valve(**fields), map=FLAT, flow_units=flow_units, diameter_units="mm")
    assert setting_of(network) == pytest.approx(setting, rel=1e-3)


def test_a_setting_whose_unit_does_not_suit_the_valve_is_refused():
    assert "does not suit" in refusal(valves=valve(type="FCV", setting="3 bar"))


def test_an_unreadable_setting_is_one_error_under_the_user_s_name():
    (error,) = refusal(valves=valve(type="PRV", setting="3 stone"), map=FLAT).splitlines()
    assert error.startswith("valves: setting cannot be read")


def test_a_missing_setting_names_the_field_that_may_hold_it():
    assert "--map valves.setting=SETPOINT" in refusal(valves=valve(type="PRV", SETPOINT=30), map=FLAT)


def test_a_material_given_for_an_unmapped_field_names_the_map():
    message = refusal(pipes=ring(Werkstoff="GG"), meaning=["pipes.Werkstoff:GG=cast iron"])
    assert "--map pipes.material=Werkstoff" in message


def test_a_throttle_valve_with_no_setting_is_open_with_a_note(tmp_path):
    result = sp.convert(layers(valves=valve(type="TCV")), **READING, out=tmp_path / "town.inp")
    assert any("taken as fully open: V" in warning for warning in result["warnings"])


def test_one_open_valve_is_counted_in_the_singular():
    messages = [problem.message for problem in built(valves=valve(type="Gate")).problems]
    assert "1 open isolation valve needs no element" in messages
