"""What the values of a register mean: as we know them, as the user says, or as a question."""

import pytest

import sensor_placement as sp
from coded_layers import READING, RING, built, frame, layers, on_d, pipes_of, questions, ring, valve
from sensor_placement.network.layers.status_fields import looks_like_a_status
from sensor_placement.network.layers.vocabulary import LIFECYCLE, MATERIAL, STATUS, VALVE
from support import TOWN, command, epanet_flows, line, point, read

FRENCH = ring(status=on_d("hors service", "Active"))
WITHOUT_D = ["a", "b", "c", "e"]


@pytest.mark.parametrize(
    ("vocabulary", "value", "meaning"),
    [
        (STATUS, "NORMALLY_CLOSED", "closed"),
        (STATUS, "OutOfService", "left out"),
        (STATUS, "Abandoned in place (1998)", "left out"),
        (STATUS, "ABD - Abandoned", "left out"),
        (STATUS, "<Null>", "in service"),
        (LIFECYCLE, "In Service - To Be Retired", "in service"),
        (LIFECYCLE, "Proposed abandonment", "in service"),
        (VALVE, "Repair isolation", "isolation valve"),
        (VALVE, "Service area boundary", "isolation valve"),
        (VALVE, "Hydrant isolation", "branch fitting"),
        (VALVE, "Combination air release valve", "branch fitting"),
        (VALVE, "Swing check", "check valve"),
        (VALVE, "Pressure reducing valve", "PRV"),
        (MATERIAL, "Cement lined ductile iron", "ductile iron"),
        (MATERIAL, "Galvanized steel", "galvanised"),
        (MATERIAL, "PVC - Polyvinyl chloride, brand X", "PVC"),
    ],
)
def test_a_value_is_known_if_all_its_words_are(vocabulary, value, meaning):
    assert vocabulary.meaning_of(value) == meaning


@pytest.mark.parametrize(
    ("vocabulary", "value"),
    [
        *((STATUS, value) for value in ("Not abandoned", "NOT - Active", "Active (mothballed)", "Open/Closed", "✗")),
        *((STATUS, value) for value in ("Unplanned repair", "Partly closed", "Reopened", "Active - Abandoned")),
        *((VALVE, value) for value in ("Fairview Road", "Checked 2019", "Beside the hydrant", "Washington zone")),
        *((VALVE, value) for value in ("Service boundary", "Return main")),
        *((MATERIAL, value) for value in ("Cast in situ", "PE lined steel", "St Gobain")),
    ],
)
def test_a_value_with_an_unknown_word_or_two_meanings_is_not_known(vocabulary, value):
    assert vocabulary.meaning_of(value) is None


def test_each_value_is_listed_with_its_count_and_its_reading():
    pipes = ring(status=on_d("hors service", "Active"), material=["PVC", "PVC", "fonte", "CI", "PVC"])
    network = built(pipes, valve(type="Gate"), meaning=["pipes.material:fonte=cast iron"])
    assert [(value.field, value.value, value.features, value.meaning, value.basis) for value in network.values] == [
        ("status", "Active", 4, "in service", "known"),
        ("status", "hors service", 1, "in service", "question"),
        ("material", "PVC", 3, "PVC", "known"),
        ("material", "fonte", 1, "cast iron", "given"),
        ("material", "CI", 1, "cast iron", "known"),
        ("type", "Gate", 1, "isolation valve", "known"),
    ]


@pytest.mark.parametrize(
    ("pipes", "words"),
    [
        (FRENCH, "status has values of unknown meaning, 'hors service' (1); meanwhile it is read as 'in service'"),
        (ring(lifecyclestatus=on_d(32, 8)), "lifecyclestatus has values of unknown meaning, '8' (4), '32' (1)"),
        (ring(status=on_d("Abandoned, grouted", "")), "meanwhile it is read as 'left out'"),
        (ring(status=on_d(0, 1)), "'1' is read as 'open', '0' is read as 'closed'"),
        (ring(enabled=on_d("nein", "1")), "enabled has values of unknown meaning, 'nein' (1)"),
        (ring(material=on_d("fonte", "PVC")), "material has values of unknown meaning, 'fonte' (1)"),
        (ring(state=on_d(0, None)), "state looks like a status, with the values '0' (1); meanwhile it is not read"),
        (ring(remark=on_d("Abandoned", "")), "remark looks like a status"),
    ],
)
def test_what_is_not_known_is_one_question(pipes, words):
    (question,) = questions(built(pipes))
    assert words in question


@pytest.mark.parametrize(
    "pipes",
    [
        ring(material="fonte", roughness=110),
        ring(material=on_d("fonte", "PVC"), status=on_d("Abandoned", "")),
        ring(initial_status=on_d(0, 1)),
    ],
)
def test_nothing_is_asked_where_no_answer_is_needed(pipes):
    assert questions(built(pipes)) == []


@pytest.mark.parametrize(
    ("field", "values", "looks_so"),
    [
        ("ÉTAT", {"1", "2"}, True),
        ("OP_STATUS", {"A", "B"}, True),
        ("state", {"0"}, True),
        ("Bemerkung", {"stillgelegt", ""}, True),
        ("STATE", {"TX", ""}, False),
        ("station", {"1", "2"}, False),
        ("status2", {"Active", ""}, False),
    ],
)
def test_a_field_looks_like_a_status_by_its_name_or_its_values(field, values, looks_so):
    assert looks_like_a_status(field, values) == looks_so


@pytest.mark.parametrize(
    ("pipes", "meanings"),
    [
        (FRENCH, ["pipes.status:hors service=left out"]),
        (FRENCH, ["Pipes.STATUS: Hors  Service = abandoned"]),
        (ring(状態=on_d("廃止", "使用中")), ["pipes.状態:廃止=left out", "pipes.状態=in service"]),
        (ring(lifecyclestatus=on_d(32.0, 8)), ["pipes.lifecycle:32=left out", "pipes.lifecycle:8=in service"]),
        (ring(state=on_d(0, None)), ["pipes.state:0=left out"]),
        (ring(status=on_d("*", "Active")), ["pipes.status:*=left out"]),
        (ring(état=on_d("déposé", "")), ["pipes.e\u0301tat:de\u0301pose\u0301=left out"]),
        (ring(status=on_d("", "Active")), ["pipes.status:=left out"]),
        (ring(owner=on_d("a=b: c", "City")), ["pipes.owner:a=b: c=left out"]),
        (ring(diameter=on_d(-1, 150)), ["pipes.diameter:-1=left out"]),
    ],
)
def test_the_user_says_what_any_value_means(pipes, meanings):
    network = built(pipes, meaning=meanings)
    assert network.link_ids == WITHOUT_D
    assert questions(network) == []


def test_a_meaning_overrides_ours():
    network = built(ring(status=on_d("Inactive", "Active")), meaning=["pipes.status:Inactive=closed"])
    assert pipes_of(network, "initial_status")["d"] == "Closed"


def test_a_field_that_is_ignored_is_neither_read_nor_asked_about():
    network = built(ring(status=on_d("Abandoned", "x"), etat=1), meaning=["pipes.status=ignore", "pipes.etat=ignore"])
    assert network.link_ids == list(RING)
    assert questions(network) == []


def test_answering_one_value_leaves_the_others_open():
    (question,) = questions(built(ring(state=[1, 1, 2, 0, 1]), meaning=["pipes.state:0=left out"]))
    assert "'1' (3), '2' (1)" in question


@pytest.mark.parametrize(("meaning", "roughness"), [("cast iron", 100), ("87,5", 87.5)])
def test_a_material_means_one_of_ours_or_a_roughness(meaning, roughness):
    network = built(ring(material=on_d("fonte", "PVC")), meaning=[f"pipes.material:fonte={meaning}"])
    assert list(pipes_of(network, "roughness").values()) == on_d(roughness, 140)


def test_a_material_that_the_user_s_table_has_only_a_word_of_is_a_question(tmp_path):
    (tmp_path / "materials.csv").write_text("material,roughness\nPE,145\nsteel,110\n")
    (question,) = questions(built(ring(material=on_d("PE lined steel", "PE")), materials=tmp_path / "materials.csv"))
    assert "'PE lined steel' (1); meanwhile it is read as '145'" in question


def test_numbers_keep_their_value_beside_one_that_has_a_meaning():
    network = built(ring(diameter=on_d(-9, 147.625)), meaning=["pipes.diameter:-9=200"], decimal_mark="comma")
    assert list(pipes_of(network, "diameter").values()) == pytest.approx(on_d(0.2, 0.147625))


def test_a_source_that_is_left_out_feeds_nothing():
    sources = frame([point(0, 0), point(600, 400)], id=["S", "Old"], head=[60, 60], etat=["1", "HS"])
    meanings = ["reservoirs.etat:HS=left out", "reservoirs.etat:1=in service"]
    network = sp.read_network(layers(reservoirs=sources), **READING, meaning=meanings)
    assert network.layers["reservoirs"]["name"].tolist() == ["S"]


def test_customers_that_are_left_out_draw_nothing():
    customers = frame([point(200, 5), point(600, 5)], demand=[2, 3], account=["open", "résilié"])
    network = built(customers=customers, total_demand=None, meaning=["customers.account:résilié=left out"])
    assert network.layers["junctions"]["base_demand"].sum() == pytest.approx(0.002)


@pytest.mark.parametrize(
    ("meaning", "words"),
    [
        (["hors service"], "write LAYER.FIELD:VALUE=MEANING"),
        (["mains.status:x=closed"], "no layer role 'mains'"),
        (["pipes.status:hors service=kaput"], "Give one of: in service, open, closed, check valve, left out"),
        (["pipes.status:x=open", "pipes.status:x=closed"], "two meanings"),
        (["pipes.diameter:150=wide"], "Give one of: a number"),
    ],
)
def test_a_faulty_meaning_is_refused(meaning, words):
    with pytest.raises(sp.InputError, match=words):
        built(FRENCH, meaning=meaning)


@pytest.mark.parametrize(
    ("meaning", "words"),
    [
        ("pipes.statut:x=closed", "the layer has no such field"),
        ("pipes.status:hors srvice=closed", "no such value: 'hors srvice'"),
        ("pumps.status:x=closed", "there is no such layer"),
    ],
)
def test_a_meaning_with_no_effect_is_warned_of(tmp_path, meaning, words):
    result = sp.convert(layers(FRENCH), **READING, meaning=[meaning], out=tmp_path / "town.inp")
    assert any(words in warning for warning in result["warnings"])


def test_meanings_are_refused_for_a_model_file():
    with pytest.raises(sp.InputError, match="--meaning apply to layers"):
        sp.read_network(TOWN, meaning=["pipes.status:x=closed"])


# Valves


def flows(tmp_path, valves, pipes=None, **options):
    sp.convert(layers(pipes, valves=valves), **READING, **options, out=tmp_path / "ring.inp")
    return {name: flow[0] for name, flow in epanet_flows(tmp_path / "ring.inp", tmp_path, periods=1).items()}


@pytest.mark.parametrize(
    "fields",
    [
        {"status": "Closed", "function": "Repair isolation"},
        {"status": "Closed", "function": "Service area boundary"},
        {"status": "Closed", "function": "Beside the hydrant"},
        {"status": "Closed", "type": "CV"},
        {"type": "SOV", "setting": "CLOSED"},
    ],
)
def test_a_closed_valve_closes_its_main(tmp_path, fields):
    assert flows(tmp_path, valve(**fields))["V"] == 0


def test_a_closed_fitting_leaves_the_main_open():
    assert built(valves=valve(status="Closed", function="Air release")).link_ids == list(RING)


@pytest.mark.parametrize(("kind", "meaning"), [("CV", []), ("clapet", ["valves.type:clapet=check valve"])])
def test_a_check_valve_stops_the_flow_against_it(tmp_path, kind, meaning):
    """Water comes to d from both ends, and most of it by e, against the way that d is drawn."""
    assert flows(tmp_path, None)["d"] < -0.1
    assert flows(tmp_path, valve(type=kind), meaning=meaning)["V"] == 0


def test_a_check_valve_passes_the_flow_along_it(tmp_path):
    pipes = ring()
    pipes.loc[3, "geometry"] = line((200, 400), (600, 400))
    assert flows(tmp_path, valve(type="CV"), pipes)["V"] > 0.1


def test_a_word_of_the_user_s_makes_a_control_valve():
    elevations = frame([point(200, 0)], elevation=[5])
    network = built(valves=valve(type="RED", setting=30), meaning=["valves.type:RED=PRV"], elevations=elevations)
    assert network.layers["valves"][["valve_type", "initial_setting"]].to_numpy().tolist() == [["PRV", 30]]


# Filters


@pytest.mark.parametrize(
    "conditions",
    [
        ["pipes: owner = 'City'"],
        ["pipes: \"année pose\" > 1950 OR owner LIKE 'Ci%'"],
        ["pipes: OWNER IN ('City', 'Mill')", "pipes: id <> 'd'"],
    ],
)
def test_a_filter_keeps_the_rows_that_meet_it(conditions):
    pipes = ring(owner=on_d("Mill", "City"), **{"année pose": on_d(1920, 1990)})
    assert built(pipes, filter=conditions).link_ids == WITHOUT_D


def test_a_filter_compares_the_numbers_of_a_csv_file_as_numbers(tmp_path):
    ring(diameter=on_d(90, 150)).to_wkt().to_csv(tmp_path / "mains.csv", index=False)
    assert built(tmp_path / "mains.csv", crs="EPSG:32632", filter=["pipes: diameter > 100"]).link_ids == WITHOUT_D


def test_nothing_is_asked_about_rows_that_a_filter_leaves_out():
    assert questions(built(FRENCH, filter=["pipes: status = 'Active'"])) == []


def test_a_filter_tells_of_the_blanks_that_it_leaves_out():
    network = built(ring(owner=on_d(None, "City")), filter=["pipes: owner <> 'Mill'"])
    (told,) = [problem for problem in network.problems if "filter" in problem.message]
    assert "keeps 4 of 5" in told.message
    assert "1 with a blank" in told.remedy


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("status = 'Active'", "write LAYER: CONDITION"),
        ("pipes: owner = 'City'", "The layer has the fields id, diameter, status"),
        ("pipes: status = Active", "texts in single quotes"),
        ("pipes: diameter > 900", "No pipe meets the filter"),
    ],
)
def test_a_faulty_filter_is_refused(text, words):
    with pytest.raises(sp.InputError, match=words):
        built(FRENCH, filter=[text])


# Files of meanings

HEADING = "layer,field,value,meaning\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADING + "pipes,status,désaffecté,left out\n", "utf-8-sig"),
        ("Our codes\n\nMeaning;Count;Value;Field;Layer\nleft out;1;désaffecté;STATUS;Pipes\n", "cp1252"),
        ("layer\tfield\tvalue\tmeaning\npipes\t\tstatus = 'Active'\tfilter\n", "utf-16"),
    ],
)
def test_meanings_and_filters_come_from_a_file(tmp_path, text, encoding):
    (tmp_path / "meanings.csv").write_text(text, encoding)
    assert built(ring(status=on_d("désaffecté", "Active")), meanings=tmp_path / "meanings.csv").link_ids == WITHOUT_D


def test_an_option_overrides_the_file(tmp_path):
    (tmp_path / "meanings.csv").write_text(HEADING + "pipes,status,hors service,left out\n")
    network = built(FRENCH, meanings=tmp_path / "meanings.csv", meaning=["pipes.status:HORS SERVICE=closed"])
    assert pipes_of(network, "initial_status")["d"] == "Closed"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("code,text\n1,open\n", "layer, field, value, meaning"),
        (HEADING + "pipes,status,hors service,\n", "line 2.* the meaning is blank"),
        (HEADING + "mains,status,x,open\n", "line 2.* no layer role 'mains'"),
        (HEADING + "pipes,status,x,open\npipes,status,x,closed\n", "two meanings"),
    ],
)
def test_a_faulty_file_of_meanings_is_refused(tmp_path, text, words):
    (tmp_path / "meanings.csv").write_text(text)
    with pytest.raises(sp.InputError, match=words):
        built(FRENCH, meanings=tmp_path / "meanings.csv")


# Where a question shows


@pytest.fixture(scope="module")
def unanswered(tmp_path_factory):
    path = tmp_path_factory.mktemp("unanswered") / "network.gpkg"
    sp.convert(layers(FRENCH), **READING, out=path)
    return path


def test_a_question_stands_above_the_errors_of_a_check():
    result = sp.check(layers(ring(status=on_d("HS", ""), diameter=on_d(None, 150))), **READING)
    assert [finding.get("question", False) for finding in result["findings"][:2]] == [True, False]
    assert result["findings"][0]["ids"] == ["d"]
    assert result["summary"][1].startswith("Question: in the pipes, the field status")


def test_a_build_that_fails_asks_its_questions_too():
    with pytest.raises(sp.InputError, match="question: the field status"):
        built(ring(status=on_d("HS", ""), diameter=on_d(None, 150)))


@pytest.mark.slow
def test_a_question_makes_a_built_model_doubtful(tmp_path):
    result = sp.build(**layers(FRENCH), **READING, out=tmp_path / "network.gpkg")
    assert result["verdict"] == "doubtful"
    assert "hors service" in result["summary"][1]


@pytest.mark.slow
def test_a_question_goes_on_into_a_placement_on_the_built_network(capsys, unanswered):
    _, result, _ = command(capsys, "place", unanswered, "--sensors=1", "--objective=coverage", "--start-step=6h")
    assert result["verdict"] == "doubtful"
    assert any("hors service" in sentence for sentence in result["summary"])


def test_the_network_file_lists_the_values(unanswered):
    listed = read(unanswered, "field_values")
    assert listed[["value", "count", "basis"]].to_numpy().tolist() == [
        ["Active", 4, "known"],
        ["hors service", 1, "question"],
    ]
