"""The WNTR model: it has the flows that placement uses, also from its JSON, and loses nothing silently."""

import json

import numpy as np
import pytest
import shapely
import wntr

import sensor_placement as sp
from sensor_placement.journal import Journal
from sensor_placement.network.inp_writer import epanet_names
from sensor_placement.network.wntr_model import is_wntr_json, to_wntr
from sensor_placement.transport.hydraulics import solve_hydraulics
from support import BWSN1, DATA, EPYT, NET3, TOWN, layer_file, line, point, read, sql, town_with

DURATION = 48 * 3600
VALVE = "Reducer E H 100 PRV 30 0"
PUMP = "Lift Well A HEAD lift"
TANK = "Tower 50 2.5 0.5 5 9 0"
LOOP = "[PIPES]\n12 F J 900 80 120\n"  # a second way round the valve
IN_US_UNITS = [("Units LPS", "Units GPM"), *((f" {mm} 1", f" {mm / 100} 1") for mm in (250, 200, 150, 100, 80))]
ROUGH_PIPES = [("H-W", "D-W"), *((f" {c} 0 Open", f" {c / 100} 0 Open") for c in (100, 110, 120, 130))]
ROUGH_PIPES.append(("120 1.5 Open", "1.2 1.5 Open"))
PDA = "[OPTIONS]\nDemand Model PDA\nMinimum Pressure 10\nRequired Pressure 45\nPressure Exponent 0.7\n"


def case(name, extra, *replacements):
    return pytest.param((extra, replacements), id=name)


def rule(*premises, then="PIPE 6 STATUS IS CLOSED", otherwise="PIPE 6 STATUS IS OPEN", name="test", priority=1):
    lines = [f"RULE {name}", "IF " + "\n".join(premises), f"THEN {then}", f"ELSE {otherwise}", f"PRIORITY {priority}"]
    return "\n".join(["[RULES]", *lines, ""])


def rival_rules(first, second, names=("one", "two")):
    opposite = {"then": "PIPE 6 STATUS IS OPEN", "otherwise": "PIPE 6 STATUS IS CLOSED"}
    return rule("SYSTEM TIME > 5", name=names[0], priority=first) + rule(
        "SYSTEM TIME > 9", name=names[1], priority=second, **opposite
    )


FEATURES = [
    case("plain", ""),
    case(
        "or binds tighter than and",
        rule("SYSTEM TIME < 9", "OR SYSTEM TIME > 30", "AND TANK Tower LEVEL > 2.7", "OR JUNCTION F DEMAND > 1.5"),
    ),
    case(
        "several actions",
        rule(
            "PUMP Lift STATUS IS OPEN",
            then="PIPE 6 STATUS IS CLOSED\nAND VALVE Reducer SETTING IS 20",
            otherwise="PIPE 6 STATUS = OPEN\nAND VALVE Reducer SETTING IS 50",
        )
        + LOOP,
    ),
    case("priorities", rival_rules(1, 2)),
    case("fractional priorities", rival_rules(1.2, 1.7)),
    case("negative priorities", rival_rules(-2, -1)),
    case("rules of one name", rival_rules(1, 2, names=("or", "or"))),
    case("noon", rule("SYSTEM CLOCKTIME >= 12:30 PM", "AND SYSTEM CLOCKTIME < 5 PM")),
    case("midnight", rule("SYSTEM CLOCKTIME >= 12:30 AM", "AND SYSTEM CLOCKTIME < 5 AM")),
    case("end of the day", rule("SYSTEM CLOCKTIME >= 18", "AND SYSTEM CLOCKTIME < 24:00")),
    case("grade", rule("NODE Tower GRADE ABOVE 53")),
    case("fill time", rule("TANK Tower FILLTIME BELOW 2")),
    case("flow premise", rule("LINK 1 FLOW > 5", "AND NODE B PRESSURE > 17"), *IN_US_UNITS),
    case("setting premise", rule("VALVE Reducer SETTING < 35"), *IN_US_UNITS),
    case("speed in a rule", rule("SYSTEM TIME < 9", then="PUMP Lift SETTING IS 0.9", otherwise="LINK 6 SETTING IS 0")),
    case("rule step", "[TIMES]\nRule Timestep 0:17"),
    case("default rule step", "[TIMES]\nReport Timestep 0:20"),
    case(
        "clock controls",
        "[CONTROLS]\nLINK 6 CLOSED AT CLOCKTIME 12:30 AM\nLINK 6 OPEN AT CLOCKTIME 12:30 PM\n"
        "[TIMES]\nStart ClockTime 12:15 PM",
    ),
    case("timed controls", "[CONTROLS]\nLINK 6 0 AT TIME 90 MIN\nLINK 6 1 AT TIME 30.5\nLINK Lift 0.9 AT TIME 2:15"),
    case("pressure control", "[CONTROLS]\nLINK Reducer 5 IF NODE B ABOVE 17\n" + LOOP, *IN_US_UNITS),
    case("PSV", LOOP, (VALVE, "Reducer E H 100 PSV 41 0")),
    case("PBV", LOOP, (VALVE, "Reducer E H 100 PBV 2 0")),
    case("FCV", LOOP + "[CONTROLS]\nLINK Reducer 0.2 AT TIME 7", (VALVE, "Reducer E H 100 FCV 0.5 0")),
    case("TCV", LOOP, (VALVE, "Reducer E H 100 TCV 800 0")),
    case("GPV", LOOP + "[CURVES]\nloss 0 0\nloss 5 4", (VALVE, "Reducer E H 100 GPV loss 0")),
    case("open valve", LOOP + "[STATUS]\nReducer OPEN", (VALVE, "Reducer E H 100 PRV 30 90")),
    case("closed links", LOOP + "[STATUS]\nReducer CLOSED\nLift CLOSED\n6 CLOSED"),
    case("check valve", "", ("500 100 130 0 Open", "500 100 130 0 CV")),
    case("power pump", "", (PUMP, "Lift Well A POWER 12")),
    case("power pump in US units", "", (PUMP, "Lift Well A POWER 0.4"), *IN_US_UNITS),
    case("pump speed", "[STATUS]\nLift 1.1"),
    case("speed pattern", "[PATTERNS]\nspeed 1 0.9 0 1.1", (PUMP, f"{PUMP} PATTERN speed")),
    case("head pattern", "[PATTERNS]\ntide 1 0.8 1.2", ("Well 15", "Well 15 tide")),
    case("volume curve", "[CURVES]\nbowl 0 0\nbowl 2 60\nbowl 5 400", (TANK, f"{TANK} bowl")),
    case("overflow", "", (TANK, "Tower 50 2.5 0.5 4 9 0 * YES")),
    case("two compartments", "[MIXING]\nTower 2COMP 0.3"),
    case("emitter", "[EMITTERS]\nG 0.3\n[OPTIONS]\nEmitter Exponent 0.8"),
    case("emitter in US units", "[EMITTERS]\nG 0.3\n[OPTIONS]\nEmitter Exponent 0.8", *IN_US_UNITS),
    case("PDA", PDA),
    case("PDA in US units", PDA, *IN_US_UNITS),
    case("PDA with no required pressure", "[OPTIONS]\nDemand Model PDA\nMinimum Pressure 10"),
    case("D-W", "[OPTIONS]\nViscosity 1.3", *ROUGH_PIPES),
    case("D-W in US units", "", *IN_US_UNITS, *ROUGH_PIPES),
    case("kPa", LOOP + "[OPTIONS]\nPressure kPa\nSpecific Gravity 1.1", ("PRV 30", "PRV 510")),
    case("pattern 1 as the default", "[PATTERNS]\n1 0.5 1.5", ("Pattern day\n", "")),
    case("undefined default pattern", "[PATTERNS]\n1 0.5 1.5", ("Pattern day", "Pattern none")),
    case("pattern start", "[TIMES]\nPattern Start 3:00\n[OPTIONS]\nDemand Multiplier 1.2"),
    case("statistic", "[TIMES]\nStatistic Averaged"),
]


def simulated(model, folder):
    model.options.time.duration = DURATION
    return wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(folder / "wntr"))


def assert_has_the_flows_of(network, model, folder):
    reported = simulated(model, folder).link["flowrate"].loc[: DURATION - 1]
    ours = solve_hydraulics(network, DURATION, Journal())
    expected = ours.flows[np.searchsorted(ours.times, reported.index, side="right") - 1]
    names = epanet_names(network).link
    assert len(reported) >= 24
    flows = reported[[names[link] for link in network.link_ids]]
    np.testing.assert_allclose(flows, expected, rtol=0, atol=1e-4 * np.abs(expected).max())


def saved(source, folder, **options):
    sp.convert(source, out=folder / "network.json", **options)
    return folder / "network.json"


def from_json(source, folder, **options):
    return wntr.network.read_json(str(saved(source, folder, **options)))


def warnings_of(source):
    journal = Journal()
    to_wntr(sp.read_network(source), journal)
    return "\n".join(journal.warnings)


@pytest.fixture(params=FEATURES)
def network(request, tmp_path):
    extra, replacements = request.param
    return sp.read_network(town_with(tmp_path, *replacements, extra=extra))


# Flows


def test_the_model_has_the_flows_of_placement(network, tmp_path):
    assert_has_the_flows_of(network, to_wntr(network), tmp_path)


def test_its_json_has_them_too(network, tmp_path):
    assert_has_the_flows_of(network, from_json(network, tmp_path), tmp_path)


def test_its_json_as_a_network_has_them_too(network, tmp_path):
    assert_has_the_flows_of(network, sp.to_wntr(saved(network, tmp_path)), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", [NET3, BWSN1, EPYT / "networks/exeter-benchmarks/Richmond_skeleton.inp"], ids=lambda path: path.stem
)
def test_a_public_model_keeps_its_flows_in_json(path, tmp_path):
    assert_has_the_flows_of(sp.read_network(path), from_json(path, tmp_path), tmp_path)


def test_flows_in_cms_are_restated(tmp_path):
    sp.convert(town_with(tmp_path, extra=rule("LINK 1 FLOW > 0.005")), out=tmp_path / "town.gpkg")
    sql(tmp_path / "town.gpkg", "UPDATE options SET value = 'CMS' WHERE key = 'UNITS'")
    network = sp.read_network(tmp_path / "town.gpkg")
    assert_has_the_flows_of(network, from_json(network, tmp_path), tmp_path)


def test_a_register_keeps_its_flows_in_json(tmp_path):
    layers = {"pipes": DATA / "register/mains.geojson", "reservoirs": DATA / "register/treatment_works.geojson"}
    network = sp.read_network(layers, map=["reservoirs.head=twl"], flow_units="LPS", total_demand=15)
    assert_has_the_flows_of(network, from_json(network, tmp_path), tmp_path)


# Quality

CHLORINE = (
    "[QUALITY]\nWell 0.8\nB E 0.4\n[SOURCES]\nB MASS 90 works\nG SETPOINT 0.5\nG FLOWPACED 0.2\n[MIXING]\nTower FIFO\n"
    "[REACTIONS]\nGlobal Bulk -0.5\nGlobal Wall -0.1\nBulk 2 4 -2\nWall 9 -0.3\nTank Tower -0.2\n"
    "[OPTIONS]\nQuality Chlorine mg/L\nDiffusivity 1.2\nTolerance 0.0001\n"
)
SECOND_ORDER = "[REACTIONS]\nOrder Bulk 2\nOrder Tank 2\nOrder Wall 0\nLimiting Potential 0.1\n"
QUALITIES = [
    case("chlorine", CHLORINE),
    case("chlorine in US units", CHLORINE, *IN_US_UNITS),
    case("other orders", CHLORINE + SECOND_ORDER),
    case("micrograms", "[QUALITY]\nWell 800\n[SOURCES]\nB MASS 9000\n[OPTIONS]\nQuality Lead ug/L\nTolerance 1"),
    case(
        "reactions in micrograms",
        "[QUALITY]\nWell 800\n[REACTIONS]\nOrder Bulk 2\nGlobal Bulk -0.002\n[OPTIONS]\nQuality Lead ug/L",
    ),
    case("age", "[QUALITY]\nTower 30\n[MIXING]\nTower 2COMP 0.3\n[OPTIONS]\nQuality Age"),
    case("trace", "[OPTIONS]\nQuality Trace Tower"),
]


@pytest.fixture(params=QUALITIES)
def quality_model(request, tmp_path):
    extra, replacements = request.param
    return town_with(tmp_path, *replacements, extra=extra)


def epanet_quality(path):
    """Of EPANET run on the file itself, in SI."""
    output = str(path.with_suffix(".bin"))
    wntr.epanet.toolkit.runepanet(str(path), str(path.with_suffix(".rpt")), output)
    return wntr.epanet.io.BinFile().read(output).node["quality"]


def assert_same_quality(ours, expected):
    assert expected.to_numpy().max() > 0
    np.testing.assert_allclose(ours[expected.columns], expected, rtol=0, atol=1e-3 * expected.to_numpy().max())


def test_the_json_has_the_quality_of_the_file(quality_model, tmp_path):
    ours = simulated(from_json(quality_model, tmp_path), tmp_path).node["quality"]
    assert_same_quality(ours, epanet_quality(quality_model))


def test_a_wntr_model_as_a_network_keeps_its_quality(quality_model, tmp_path):
    sp.convert(sp.to_wntr(quality_model), out=tmp_path / "back.inp")
    assert_same_quality(epanet_quality(tmp_path / "back.inp"), epanet_quality(quality_model))


def test_a_wntr_model_in_micrograms_keeps_its_concentrations():
    model = sp.to_wntr(TOWN)
    model.options.quality.parameter = "CHEMICAL"
    model.options.quality.chemical_name = "Lead"
    model.options.quality.inpfile_units = "ug/L"
    model.get_node("Well").initial_quality = 8e-6
    assert sp.to_wntr(model).get_node("Well").initial_quality == pytest.approx(8e-6)


def test_a_wntr_model_keeps_a_slow_reaction():
    model = sp.to_wntr(TOWN)
    model.options.reaction.bulk_coeff = -1e-10
    assert sp.to_wntr(model).options.reaction.bulk_coeff == pytest.approx(-1e-10, abs=0)


# What else it holds


def test_it_has_coordinates_and_vertices(tmp_path):
    model = from_json(TOWN, tmp_path)
    assert model.get_node("J").coordinates == (500700, 5000990)
    assert model.get_link("11").vertices == [[500400, 5000990]]


def test_it_has_the_categories_of_demands(tmp_path):
    demands = from_json(TOWN, tmp_path).get_node("C").demand_timeseries_list
    assert [(demand.category, demand.pattern_name) for demand in demands] == [("homes", "day"), ("works", "works")]


def test_it_has_the_energy_settings_that_wntr_reads(tmp_path):
    energy = "Global Price 0.2\nGlobal Effic 70\nGlobal Pattern day\nDemand Charge 3\nPump Lift Price 0.1\n"
    path = town_with(
        tmp_path, extra=f"[ENERGY]\n{energy}Pump Lift Effic eff\nPump Lift Pattern works\n[CURVES]\neff 30 80"
    )
    ours = from_json(path, tmp_path)
    theirs = wntr.network.WaterNetworkModel(str(path))
    assert dict(ours.options.energy) == pytest.approx(dict(theirs.options.energy), abs=0)
    pump = ours.get_link("Lift")
    assert pump.energy_price == pytest.approx(theirs.get_link("Lift").energy_price, abs=0)
    assert (pump.energy_pattern, pump.efficiency_curve.points) == ("works", [[0.03, 80]])


def test_it_has_tags(tmp_path):
    model = from_json(town_with(tmp_path, extra="[TAGS]\nNODE B school\nLINK 2 iron"), tmp_path)
    assert (model.get_node("B").tag, model.get_link("2").tag) == ("school", "iron")


@pytest.fixture
def street(tmp_path):
    """With ids that WNTR cannot hold, and a field of the user's."""
    pipes = layer_file(
        tmp_path / "pipes.gpkg",
        [line((0, 0), (100, 0)), line((100, 0), (200, 0))],
        name=["High Street", "b"],
        diameter=[150, 100],
        laid=[1931, 1987],
    )
    works = layer_file(tmp_path / "works.gpkg", [point(0, 0)], name=["Old works; east"], head=[50.0])
    return sp.read_network({"pipes": pipes, "reservoirs": works}, flow_units="LPS", total_demand=2)


def test_an_id_that_wntr_cannot_hold_stays_on_the_element(street, tmp_path):
    model = from_json(street, tmp_path)
    names = epanet_names(street)
    assert model.get_link(names.link["High Street"]).user_id == "High Street"
    assert model.get_node(names.node["Old works; east"]).user_id == "Old works; east"


def test_such_an_id_is_named_in_a_warning(street):
    assert "'High Street' as High_Street~0" in warnings_of(street)


def test_the_user_s_fields_are_attributes(street, tmp_path):
    assert from_json(street, tmp_path).get_link("b").laid == 1987


# What it cannot hold


def test_a_model_that_it_holds_whole_gets_no_warning():
    assert warnings_of(TOWN) == ""


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        ('[LABELS]\n1 2 "Works"', "[LABELS]"),
        ("[OPTIONS]\nHTOL 0.001", "HTOL"),
        ("[OPTIONS]\nSpecific Gravity 1.1", "specific gravity"),
        ("[TIMES]\nStatistic Maximum", "STATISTIC"),
        ("[PATTERNS]\ntiny 0.0000014", "the pattern tiny"),
        ("[CONTROLS]\nLINK 6 CLOSED AT TIME 100:40", "100:40"),
        (CHLORINE + "[REACTIONS]\nOrder Bulk 1.5", "orders of reactions"),
        (CHLORINE + "[REACTIONS]\nGlobal Bulk -0.00001", "coefficients of reactions"),
        (rule("TANK Tower DRAINTIME < 2"), "WNTRSimulator"),
    ],
)
def test_what_is_left_out_or_rounded_is_named(extra, named, tmp_path):
    assert named in warnings_of(town_with(tmp_path, extra=extra))


def test_a_line_for_a_deleted_node_is_named(tmp_path):
    sp.convert(TOWN, out=tmp_path / "town.gpkg")
    sql(tmp_path / "town.gpkg", "INSERT INTO other_sections (section, text) VALUES ('QUALITY', 'Gone 1')")
    assert "'Gone 1'" in warnings_of(tmp_path / "town.gpkg")


def test_the_python_function_passes_warnings_on(tmp_path):
    messages = []
    sp.to_wntr(town_with(tmp_path, ("J 500700 5000990\n", "")), progress=messages.append)
    assert any("(0, 0): J" in message["message"] for message in messages)


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        (rule("SYSTEM DEMAND > 10"), "SYSTEM DEMAND > 10"),
        (rule("TANK Tower LEVEL = 3"), "Tower LEVEL = 3"),
        ("[CONTROLS]\nLINK 6 CLOSED IF NODE Well ABOVE 3", "watch a reservoir"),
        ("[LEAKAGE]\n2 30 0.1", "leakage"),
        ("[CONTROLS]\nLINK 6 CLOSED AT TIME 3 DISABLED", "disabled controls"),
    ],
)
def test_what_would_change_the_flows_is_refused_by_name(extra, named, tmp_path):
    with pytest.raises(sp.InputError, match=f"WNTR cannot hold.*{named}"):
        sp.to_wntr(town_with(tmp_path, extra=extra))


def test_json_that_wntr_would_misread_is_not_written(tmp_path):
    path = town_with(tmp_path, ("Tower", "Or"))
    with pytest.raises(sp.InputError, match="the id Or in rule full"):
        saved(path, tmp_path)
    assert not (tmp_path / "network.json").exists()


def test_json_with_the_flows_of_placement_gets_no_warning(tmp_path):
    assert sp.convert(TOWN, out=tmp_path / "town.json")["warnings"] == []


def test_flows_that_placement_corrects_and_wntr_does_not_are_named(tmp_path):
    """The tank is a quarter of a second short of full, which EPANET 2.2 rounds away."""
    depth = 0.1 * 0.25 / (np.pi * 4**2)
    (tmp_path / "tank.inp").write_text(
        "[RESERVOIRS]\nWorks 200\n[JUNCTIONS]\nA 0 20\nB 0\n"
        f"[TANKS]\nTower 0 1 0 {1 + depth} 8 0\n[VALVES]\nLimiter A B 300 FCV 100\n"
        "[PIPES]\nMain Works A 10 300 120\nRiser B Tower 10 300 120\n[OPTIONS]\nUnits LPS\n"
    )
    warnings = sp.convert(tmp_path / "tank.inp", out=tmp_path / "tank.json")["warnings"]
    assert any("other flows" in warning and "Riser" in warning for warning in warnings)


def test_a_run_that_wntr_would_not_finish_is_named(tmp_path):
    path = town_with(tmp_path, extra="[OPTIONS]\nTrials 2")
    assert any("will halt" in warning for warning in sp.convert(path, out=tmp_path / "town.json")["warnings"])


def test_a_tag_that_wntr_does_not_read_back_is_named(tmp_path):
    result = sp.convert(town_with(tmp_path, extra="[TAGS]\nLINK Reducer old"), out=tmp_path / "town.json")
    is_read = wntr.network.read_json(str(tmp_path / "town.json")).get_link("Reducer").tag == "old"
    assert any("tags of Reducer" in warning for warning in result["warnings"]) != is_read


# WNTR's JSON as a network


def test_json_gives_back_the_user_s_ids(street, tmp_path):
    back = sp.read_network(saved(street, tmp_path))
    assert (back.node_ids, back.link_ids) == (street.node_ids, street.link_ids)


def test_json_gives_back_the_fields_and_the_coordinate_system(street, tmp_path):
    sp.convert(saved(street, tmp_path), out=tmp_path / "back.gpkg")
    pipes = read(tmp_path / "back.gpkg", "pipes")
    assert (list(pipes["laid"]), pipes.crs) == ([1931, 1987], "EPSG:32632")


def test_controls_follow_the_user_s_ids_through_json(tmp_path):
    layers = tmp_path / "town.gpkg"
    sp.convert(TOWN, out=layers)
    sql(layers, "UPDATE pumps SET name = 'Well pump'")
    sql(layers, """UPDATE controls SET text = replace(text, 'Lift', '"Well pump"')""")
    back = sp.read_network(saved(layers, tmp_path))
    assert "Well pump" in back.link_ids
    assert_has_the_flows_of(back, sp.to_wntr(layers), tmp_path)


def test_a_node_with_no_coordinates_comes_back_with_none(tmp_path):
    back = sp.read_network(saved(town_with(tmp_path, ("J 500700 5000990\n", "")), tmp_path))
    assert list(np.array(back.node_ids)[shapely.is_missing(back.points)]) == ["J"]


def test_the_time_of_a_control_comes_back_to_the_second(tmp_path):
    back = sp.read_network(saved(town_with(tmp_path, extra="[CONTROLS]\nLINK 6 CLOSED AT TIME 100:40"), tmp_path))
    assert back.tables["controls"]["text"][1].endswith("AT TIME 100:40:00")


def test_json_that_wntr_wrote_is_read_without_its_faults(tmp_path):
    extra = rule("SYSTEM CLOCKTIME >= 12:30 PM") + "[MIXING]\nTower 2COMP 0.3"
    network = sp.read_network(town_with(tmp_path, extra=extra))
    wntr.network.write_json(to_wntr(network), str(tmp_path / "theirs.json"))
    assert_has_the_flows_of(network, sp.to_wntr(tmp_path / "theirs.json"), tmp_path)


def test_a_wntr_model_that_names_no_units_is_read(tmp_path):
    model = sp.to_wntr(TOWN)
    model.options.hydraulic.inpfile_units = None
    assert_has_the_flows_of(sp.read_network(model), sp.to_wntr(TOWN), tmp_path)


def test_a_leak_of_wntr_s_own_is_named():
    model = sp.to_wntr(TOWN)
    model.get_node("B").add_leak(model, area=0.01, start_time=0)
    messages = []
    sp.read_network(model, progress=messages.append)
    assert any("leaks (B)" in message["message"] for message in messages)


def test_geojson_with_wntr_s_fields_is_not_taken_for_its_json(tmp_path):
    layer_file(tmp_path / "junctions.json", [point(0, 0)], node_type=["Junction"])
    assert not is_wntr_json(tmp_path / "junctions.json")


def test_json_that_was_cut_short_is_refused(tmp_path):
    path = saved(TOWN, tmp_path)
    path.write_text(path.read_text()[:2000])
    with pytest.raises(sp.InputError, match=r"network\.json cannot be read as WNTR's JSON"):
        sp.read_network(path)


def test_json_that_lacks_a_node_is_refused(tmp_path):
    path = saved(TOWN, tmp_path)
    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"nodes": document["nodes"][1:]}))
    with pytest.raises(sp.InputError, match="lacks 'A'"):
        sp.read_network(path)
