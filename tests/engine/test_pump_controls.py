"""Level controls for the pumps of a register. WNTR runs the built networks, as an outside check."""

import geopandas
import pytest
import wntr

import sensor_placement as sp
from support import line, point, sql

PLACES = {
    "R": (0, 0),
    "A": (100, 0),
    "B": (200, 0),
    "C": (300, 0),
    "D": (400, 0),
    "E": (500, 0),
    "T": (600, 0),
    "U": (300, 300),
}
TOWER = {"elevation": 40, "max_level": 4, "diameter": 8}


def frame(rows, shapes):
    return geopandas.GeoDataFrame(rows, geometry=shapes, crs=32632)


def links(given, prefix, **defaults):
    """Each is two letters, for its ends, or those and its own fields."""
    rows = []
    shapes = []
    for number, link in enumerate(given, 1):
        (start, end), fields = (link, {}) if isinstance(link, str) else link
        rows.append({"id": f"{prefix}{number}", "node1": start, "node2": end} | defaults | fields)
        shapes.append(line(PLACES[start], PLACES[end]))
    return frame(rows, shapes)


def register(pipes, pumps, demands=None, tanks=None, valves=(), ground=0):
    demands = {"E": 5} if demands is None else demands
    tanks = {"T": TOWER} if tanks is None else tanks
    layers = {"pipes": links(pipes, "a", diameter=150), "pumps": links(pumps, "P", power=10)}
    if valves:
        layers["valves"] = links(valves, "V", diameter=150, type="PRV", setting=20)
    used = {node for layer in layers.values() for node in [*layer["node1"], *layer["node2"]]}
    nodes = {
        "junctions": {
            name: {"elevation": ground, "demand": demands.get(name, 0)} for name in sorted(used - {"R", *tanks})
        },
        "reservoirs": {"R": {"head": 10}},
        "tanks": tanks,
    }
    for role, rows in nodes.items():
        if rows:
            layers[role] = frame([{"id": name} | row for name, row in rows.items()], [point(*PLACES[n]) for n in rows])
    return layers


def simple(pump="RA", **more):
    return register(["AE", "ET"], [pump], **more)


def built(layers, **options):
    return sp.read_network(layers, **{"flow_units": "LPS"} | options)


def controls(network):
    return network.tables["controls"]["text"].tolist()


def stated(network):
    return {problem.feature: problem.detail for problem in network.problems if "no control" in problem.message}


def simulated(network, tmp_path):
    model = sp.to_wntr(network)
    model.options.time.report_timestep = 300
    return wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run"))


USUAL = "tank T: on below 2.6 m, off above 3.8 m"


def test_a_pump_that_fills_a_tank_gets_level_controls():
    assert controls(built(simple())) == ["LINK P1 OPEN IF NODE T BELOW 2.6", "LINK P1 CLOSED IF NODE T ABOVE 3.8"]


def test_the_assumption_names_the_pump_the_tank_and_the_levels():
    assert stated(built(simple())) == {"P1": USUAL}


def test_the_tank_cycles_and_the_pressure_stays_sensible(tmp_path):
    pressure = simulated(built(simple()), tmp_path).node["pressure"]
    later = pressure["T"].loc[12 * 3600 :]
    assert (later.min(), later.max()) == pytest.approx((2.6, 3.8), abs=0.1)
    assert pressure["E"].between(40, 50).all()


@pytest.mark.parametrize(
    ("units", "level"),
    [
        ({"flow_units": "GPM"}, "2.6"),
        ({"flow_units": "GPM", "length_units": "m"}, "8.53"),
        ({"length_units": "ft"}, "0.792"),
    ],
)
def test_levels_are_in_the_units_of_the_options(units, level):
    network = built(simple(), diameter_units="mm", **units)
    assert controls(network)[0] == f"LINK P1 OPEN IF NODE T BELOW {level}"


def test_levels_lie_between_the_lowest_and_the_highest():
    network = built(simple(tanks={"T": TOWER | {"min_level": 2}}))
    assert stated(network)["P1"] == "tank T: on below 3.3 m, off above 3.9 m"


def test_pumps_in_parallel_start_in_turn():
    network = built(register(["AE", "ET"], ["RA", "RA"]))
    assert stated(network) == {"P1": USUAL, "P2": "tank T: on below 2.2 m, off above 3.6 m"}


def test_pumps_in_series_switch_together():
    network = built(register(["AB", "CE", "ET"], ["RA", "RA", "BC"]))
    assert stated(network) == {"P1": USUAL, "P2": USUAL, "P3": USUAL}


def test_the_only_supply_of_customers_is_never_switched_off():
    network = built(register(["AB", "CE", "ET"], ["RA", "BC"], {"B": 1, "E": 5}))
    assert stated(network) == {"P1": "it is the only supply of customers", "P2": USUAL}


def test_one_of_two_pumps_stays_on_for_customers_behind_a_check_valve():
    network = built(register(["AE", ("ET", {"status": "CV"})], ["RA", "RA"]))
    assert stated(network) == {"P1": "it is the only supply of customers", "P2": USUAL}


def test_a_pump_that_feeds_boosters_to_two_tanks_stays_on():
    layers = register(["AB", "CE", "ET", "DU"], ["RA", "BC", "BD"], tanks={"T": TOWER, "U": TOWER})
    assert stated(built(layers))["P1"] == "other pumps depend on it"


def test_no_demand_is_spread_between_a_pump_and_its_check_valve():
    network = built(register([("AB", {"length": 20}), ("BE", {"status": "CV"}), "ET"], ["RA"], {}), total_demand=5)
    assert network.base_demands[network.node_index["B"]] == 0
    assert stated(network) == {"P1": USUAL}


def test_a_tank_below_a_reducing_valve_is_not_the_one_to_watch():
    tanks = {"U": TOWER | {"elevation": 15}, "T": TOWER}
    assert stated(built(register(["AE", "ET", "BU"], ["RA"], tanks=tanks, valves=["AB"]))) == {"P1": USUAL}


def test_a_booster_does_not_watch_the_tank_on_its_inlet_side():
    layers = register(["RA", "AT", "BE", "EC"], ["AB"], valves=["CA"])
    assert stated(built(layers)) == {"P1": "it fills no tank"}


@pytest.mark.parametrize(("elevation", "watched"), [(40, "U"), (30, "T")])
def test_the_nearest_tank_is_watched_unless_it_would_stay_full(elevation, watched):
    tanks = {"T": TOWER, "U": TOWER | {"elevation": elevation}}
    assert stated(built(register(["AE", "ET", "AU"], ["RA"], tanks=tanks)))["P1"].startswith(f"tank {watched}")


def test_a_tank_below_the_customers_switches_nothing():
    assert stated(built(simple(ground=50))) == {"P1": "its tank is too low to serve the customers"}


def test_a_pump_with_an_open_bypass_is_reported():
    network = built(register(["RA", ("AB", {"length": 95}), "BE", "ET"], ["AB"]))
    assert [problem.mention for problem in network.problems if "bypass" in problem.message] == ["P1 (95 m long)"]


def test_a_booster_within_one_zone_watches_the_tank_ahead_of_it():
    layers = register(["RA", "AU", "AD", "DB", "BE", "ET"], ["AB"], tanks={"U": TOWER, "T": TOWER})
    assert stated(built(layers)) == {"P1": USUAL}


def test_no_demand_is_spread_to_the_inlet_of_a_pump():
    network = built(register(["RA", "BE", "ET"], ["AB"], {}), total_demand=5)
    assert network.base_demands[network.node_index["E"]] == pytest.approx(0.005)


def test_a_pump_does_not_empty_the_tank_that_it_draws_from(tmp_path):
    tanks = {"U": TOWER | {"elevation": 5, "diameter": 4}, "T": TOWER}
    layers = register(["AU", "UB", "CE", "ET"], [("RA", {"power": 0.001}), "BC"], {"E": 0.5}, tanks)
    layers["reservoirs"]["head"] = 0
    levels = simulated(built(layers), tmp_path).node["pressure"]["U"]
    assert levels.min() == pytest.approx(0.4, abs=0.01)


def test_a_pump_starts_again_at_its_own_speed(tmp_path):
    network = built(simple(("RA", {"power": None, "design_head": 45, "design_flow": 20, "speed": 0.9})))
    speeds = simulated(network, tmp_path).link["setting"]["P1"].loc[24 * 3600 :]
    assert set(speeds.astype(float).round(3)) == {0, 0.9}


@pytest.mark.parametrize("fields", [{"status": "Closed"}, {"pattern": "1 0 1"}, {"speed": 0}])
def test_a_closed_or_scheduled_pump_gets_no_control(fields):
    assert stated(built(register(["AE", "ET"], [("RA", fields), "RA"]))) == {"P2": USUAL}


def test_ids_with_spaces_work(tmp_path):
    assert simulated(built(simple(("RA", {"id": "Main pump; 1"}))), tmp_path).node["pressure"]["E"].max() < 50


@pytest.fixture
def built_file(tmp_path):
    sp.build(**simple(), flow_units="LPS", out=tmp_path / "built.gpkg")
    return tmp_path / "built.gpkg"


def test_the_built_file_keeps_the_controls_and_the_assumption(built_file):
    network = sp.read_network(built_file)
    assert (controls(network), stated(network)) == (controls(built(simple())), {"P1": USUAL})


def test_an_edited_control_is_kept_and_no_longer_called_an_assumption(built_file):
    sql(built_file, "UPDATE controls SET text = replace(text, '2.6', '1.5')")
    network = sp.read_network(built_file)
    assert (controls(network)[0], stated(network)) == ("LINK P1 OPEN IF NODE T BELOW 1.5", {})


def test_deleted_controls_do_not_come_back(built_file):
    sql(built_file, "DELETE FROM controls")
    assert controls(sp.read_network(built_file)) == []


def test_only_pumps_with_no_control_get_one(built_file):
    network = built(register(["AE", "ET"], ["RA", "RA"]), tables=built_file)
    assert list(stated(network)) == ["P2"]


def test_a_pump_that_a_model_leaves_running_gets_no_control(built_file, tmp_path):
    sql(built_file, "DELETE FROM controls")
    sp.convert(built_file, out=tmp_path / "model.inp")
    assert controls(built(simple(), tables=tmp_path / "model.inp")) == []
