"""Raw layers to a network."""

import struct
from functools import partial
from pathlib import Path
from typing import NamedTuple

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

import sensor_placement as sp
from benchmarks.networks import random_town
from sensor_placement.options import NODE_LAYERS
from support import (
    DATA,
    NET3,
    SHARED,
    TOWN,
    X,
    Y,
    assert_same_flows,
    epanet_flows,
    layer_file,
    line,
    needs_shared,
    point,
    read,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(crs|Normalized|Column names|laundered).*")
MAIN = [line((0, 0), (100, 0)), line((100, 0), (200, 0))]


class Features(NamedTuple):
    shapes: list
    fields: dict


def features(*shapes, **fields):
    return Features(list(shapes), fields)


class Built:
    def __init__(self, path):
        self.path = path
        self.problems = read(path, "problems")
        self.pipes = read(path, "pipes").set_index("name")
        self.junctions = read(path, "junctions").set_index("name")

    def reported(self, words):
        """The features of the problems whose message has `words`."""
        return self.problems["feature"][self.problems["message"].str.contains(words)].tolist()

    def demand_at(self, x, y):
        """L/s."""
        return self.junctions["base_demand"][self.junctions.distance(point(x, y)) < 1].sum() * 1000


def build_in(folder, lines=MAIN, fields=None, **options):
    """Pipes a, b, c and so on along `lines`, fed by a source at the origin."""
    pipe_fields = {"id": list("abcdefghij"[: len(lines)]), "diameter": [150] * len(lines)} | (fields or {})
    given = {
        "pipes": Features(lines, pipe_fields),
        "reservoirs": features(point(0, 0), id=["S"], head=[60]),
        "flow_units": "LPS",
        "total_demand": 10,
    } | options
    for name, value in given.items():
        if isinstance(value, Features):
            given[name] = layer_file(folder / f"{name}.gpkg", value.shapes, **value.fields)
    sp.build(**given, out=folder / "built.gpkg")
    return Built(folder / "built.gpkg")


@pytest.fixture
def build(tmp_path):
    return partial(build_in, tmp_path)


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    main = line((0, 0), (200, 0))
    tee = line((50, 0.05), (50, 80))
    crossing = line((50, 80), (120, 80), (120, -40))
    island = line((300, 0), (400, 0))
    return build_in(tmp_path_factory.mktemp("streets"), [main, tee, crossing, island])


def test_a_pipe_is_split_at_a_tee_and_not_at_a_crossing(streets):
    assert sorted(streets.pipes["source_id"]) == ["a", "a", "b", "c"]
    assert len(streets.junctions) == 4
    assert streets.reported("split") == ["a"]


def test_the_pieces_of_a_pipe_have_its_length_on_the_ground(streets):
    utm_scale = 0.9996
    assert streets.pipes["length"][["a", "a~2"]].sum() == pytest.approx(200 / utm_scale, abs=0.01)


def test_a_pipe_that_no_source_feeds_is_reported(streets):
    assert streets.reported("no source feeds") == ["d"]


def test_the_total_demand_goes_to_what_is_fed(streets):
    assert streets.junctions["base_demand"].sum() == pytest.approx(0.010)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    lines = [
        shapely.MultiLineString([line((0, 0), (50, 0), (50, 0)), line((100, 0), (50, 0))]),
        line((100.04, 0), (200, 0)),
        line((200, 0), (100, 0)),
        line((200, 0), (200, 0)),
        line((200, 0), (250, 50), (250, -50), (200, 0)),
        None,
    ]
    return build_in(tmp_path_factory.mktemp("awkward"), lines)


def test_awkward_geometry_leaves_the_real_pipes(awkward):
    assert sorted(awkward.pipes.index) == ["a", "b", "e", "e~2"]


@pytest.mark.parametrize(
    ("words", "feature"), [("duplicates", "c"), ("no length", "d"), ("loops", "e"), ("no geometry", "f")]
)
def test_awkward_geometry_is_reported(awkward, words, feature):
    assert awkward.reported(words) == [feature]


def test_snapping_is_reported(awkward):
    assert awkward.reported("snapped")


TEXT_LINES = [
    *(line((100 * n, 0), (100 * n + 100, 0)) for n in range(5)),
    line((0, 0), (250, 90), (500, 0)),
    line((0, 0), (9, 9)),
]
TEXT_FIELDS = {
    "id": ["Rue de l'Église 1", "x" * 40, None, "dup", "dup", "loop", "old"],
    "diameter": ["150 mm", "DN200", '6"', "0,35 m", " 100 ", "1 000", "80"],
    "Material": ["PVC - PLASTIC", "ci", "Ductile Iron", "?", "", "PE", "CI"],
    "STATUS": ["Active"] * 5 + ["Closed", "ABANDONED"],
}


@pytest.fixture(scope="module")
def all_in_text(tmp_path_factory):
    return build_in(tmp_path_factory.mktemp("text"), TEXT_LINES, TEXT_FIELDS)


def test_numbers_may_be_text_with_units(all_in_text):
    assert all_in_text.pipes["diameter"].tolist() == pytest.approx([0.15, 0.2, 0.1524, 0.35, 0.1, 1.0])


def test_roughness_comes_from_the_material(all_in_text):
    assert all_in_text.pipes["roughness"].tolist() == [140, 100, 130, 120, 120, 140]


def test_a_closed_pipe_is_kept_closed(all_in_text):
    assert all_in_text.pipes["initial_status"]["loop"] == "Closed"


def test_an_abandoned_pipe_is_left_out(all_in_text):
    assert all_in_text.reported("abandoned") == ["old"]


def test_the_user_s_ids_reach_the_result_however_odd(all_in_text, tmp_path):
    sp.place(all_in_text.path, sensors=1, out=tmp_path / "result.gpkg", start_step="6h")
    in_service = [name or "" for name in TEXT_FIELDS["id"][:6]]
    assert read(tmp_path / "result.gpkg", "pipes")["source_id"].tolist() == in_service


def test_the_user_s_materials_replace_ours(build, tmp_path):
    (tmp_path / "materials.csv").write_text("Material;C\nPVC;151,5\n")
    built = build(TEXT_LINES, TEXT_FIELDS, materials=tmp_path / "materials.csv")
    assert built.pipes["roughness"].iloc[0] == 151.5


@pytest.mark.parametrize(
    ("diameter", "units", "hint"),
    [(0.15, "LPS", "like m"), (6, "LPS", "like in"), (150, "GPM", "like mm"), (150, "SI", "like mm")],
)
def test_mixed_up_units_are_caught(build, diameter, units, hint):
    with pytest.raises(sp.InputError, match=hint):
        build(fields={"diameter": [diameter] * 2}, flow_units=units)


def test_lengths_in_the_wrong_unit_are_caught(build):
    with pytest.raises(sp.InputError, match=r"3\.28 times"):
        build(fields={"length": [328.1] * 2})


class Refusal(NamedTuple):
    message: str
    folder: Path


@pytest.fixture(scope="module")
def many_faults(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    fields = {"diameter": ["wide", "150"], "length": [100, -5]}
    with pytest.raises(sp.InputError) as caught:
        build_in(folder, fields=fields, total_demand=None, tanks=features(point(200, 0), id=["T"]))
    return Refusal(str(caught.value), folder)


@pytest.mark.parametrize(
    "words", ["a ('wide' is not a number", "negative: b", "tanks: the size is missing: T", "--total-demand"]
)
def test_all_faults_come_in_one_run(many_faults, words):
    assert words in many_faults.message


def test_faults_are_mapped(many_faults):
    problems = read(many_faults.folder / "built-problems.gpkg", "problems")
    errors = problems.query("severity == 'error' and feature == 'b'")
    assert errors.distance(point(150, 0)).max() < 1


def test_faulty_layers_give_no_network(many_faults):
    assert not (many_faults.folder / "built.gpkg").exists()


def test_a_network_needs_a_source(build):
    with pytest.raises(sp.InputError, match="no reservoir or tank"):
        build(reservoirs=None)


def test_raw_layers_need_their_units(build):
    with pytest.raises(sp.InputError, match="--flow-units"):
        build(flow_units=None)


def test_what_epanet_refuses_is_reported_at_its_feature(build):
    pump = features(point(50, 0), id=["P 1"], power=[2], speed=[-1])
    with pytest.raises(sp.InputError, match=r"pumps: EPANET reports: .*: P 1\."):
        build(pumps=pump)


def test_customers_go_through_the_nearest_pipe(build):
    lines = [line((0, 0), (100, 0)), line((100, 0), (1000, 0)), line((100, 0), (100, 60), (700, 60))]
    built = build(lines, customers=features(point(700, 20), point(10, 5), demand=[3, 1]), total_demand=None)
    assert built.demand_at(1000, 0) == pytest.approx(3)
    assert built.demand_at(700, 60) == pytest.approx(0)
    assert built.demand_at(100, 0) == pytest.approx(1)


@pytest.fixture(scope="module")
def equipped(tmp_path_factory):
    """The first pipe, which has the pump, is drawn towards the source."""
    lines = [line((200, 0), (0, 0)), line((200, 0), (400, 0)), line((200, 0), (200, 100)), line((200, 100), (300, 100))]
    valves = features(
        point(250, 100),
        point(300, 0),
        point(200, 50),
        id=["shut", "open", "V"],
        status=["CLOSED", "OPEN", ""],
        type=["GATE", "GATE", "PRV"],
        setting=[None, None, 25],
    )
    return build_in(
        tmp_path_factory.mktemp("equipped"),
        lines,
        pumps=features(point(50, 0), id=["P"], design_head=[30], design_flow=[12]),
        valves=valves,
        tanks=features(point(400, 0), id=["T"], elevation=[85], capacity=[500], max_level=[5]),
        junctions=features(point(200, 0), id=["hub"], elevation=[20]),
    )


def test_of_valves_that_are_points_the_control_valve_remains(equipped):
    assert read(equipped.path, "valves")[["name", "initial_setting"]].to_numpy().tolist() == [["V", 25]]


def test_a_tank_s_diameter_follows_from_its_capacity(equipped):
    assert read(equipped.path, "tanks")["diameter"][0] == pytest.approx(np.sqrt(400 / np.pi))


def test_a_pump_s_design_point_becomes_its_curve(equipped):
    assert read(equipped.path, "curves")[["x", "y"]].to_numpy().tolist() == [[0.012, 30]]


def test_a_closed_valve_cuts_off_only_what_is_behind_it(equipped):
    *_, north = equipped.pipes.total_bounds
    assert north == Y + 100
    assert equipped.demand_at(300, 100) == 0


def test_pumps_and_valves_that_are_points_carry_water_forward(equipped, tmp_path):
    sp.run("convert", equipped.path, out=tmp_path / "model.inp")
    flows = epanet_flows(tmp_path / "model.inp", tmp_path)
    assert flows["P"][0] > 5
    assert flows["P"].min() >= 0  # it rests while its tank is full
    assert flows["V"].min() > 0


def test_pumps_in_a_row_all_lead_away_from_the_source(build):
    drawn_either_way = [line((100, 0), (0, 0)), line((100, 0), (200, 0)), line((300, 0), (200, 0))]
    pumps = features(point(50, 0), point(150, 0), point(250, 0), power=[1, 1, 1])
    lines = read(build(drawn_either_way, pumps=pumps).path, "pumps").geometry
    inlets = shapely.get_point(lines, 0)
    outlets = shapely.get_point(lines, -1)
    assert (shapely.get_x(outlets) > shapely.get_x(inlets)).tolist() == [True] * 3


def test_elevations_come_from_z(build):
    built = build([line((0, 0, 5), (100, 0, 7)), line((100, 0, 7), (200, 0, 9))])
    assert built.junctions["elevation"].tolist() == [7, 9]


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """With no elevation, head or pattern."""
    return build_in(tmp_path_factory.mktemp("bare"), map=["reservoirs.head="])


def test_a_lone_source_s_head_is_assumed(bare):
    assert bare.reported("head is taken as") == ["S"]


def test_an_assumption_reaches_the_summary_of_a_placement(bare):
    assert "flat" not in sp.place(bare.path, sensors=1, start_step="6h")["summary"][-1]  # it changes no flow


def test_the_head_of_one_of_two_sources_is_not_assumed(build):
    with pytest.raises(sp.InputError, match="head is missing"):
        build(reservoirs=features(point(0, 0), point(200, 0), head=[60, None]))


def test_the_assumed_pattern_has_a_mean_of_one(bare):
    assert read(bare.path, "patterns")["multiplier"].mean() == pytest.approx(1)


def test_the_user_s_pattern_is_spread_over_a_day(build, tmp_path):
    (tmp_path / "day.csv").write_text("0,5\n0,5\n1,5\n1,5\n")
    built = build(pattern=tmp_path / "day.csv")
    assert read(built.path, "patterns")["multiplier"].tolist() == [0.5] * 12 + [1.5] * 12


def build_a_kilometre(folder, suffix, crs):
    """A pipe of 1,000 m in New York, in the given format and system. With no system, it has UTM coordinates."""
    utm = 32618
    start = (-74, 40.7)
    *end, _azimuth = pyproj.Geod(ellps="WGS84").fwd(*start, az=50, dist=1000)
    pipes = geopandas.GeoDataFrame({"diameter": [150]}, geometry=[shapely.LineString([start, end])], crs=4326)
    pipes = pipes.to_crs(crs or utm).set_crs(crs, allow_override=True)
    pyogrio.write_dataframe(pipes, folder / f"pipes.{suffix}", driver="OpenFileGDB" if suffix == "gdb" else None)
    source = geopandas.GeoDataFrame({"head": [50]}, geometry=[shapely.Point(start)], crs=4326)
    source.to_crs(utm).to_file(folder / "source.gpkg")
    layers = {"pipes": folder / f"pipes.{suffix}", "reservoirs": folder / "source.gpkg"}
    return sp.build(**layers, flow_units="LPS", total_demand=1, out=folder / "built.gpkg")


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "crs"), [("shp", 2263), ("geojson", 4326), ("gpkg", 3857), ("gdb", 32618)])
def test_formats_and_systems_give_true_lengths_on_the_same_map(suffix, crs, tmp_path):
    build_a_kilometre(tmp_path, suffix, crs)
    pipes = read(tmp_path / "built.gpkg", "pipes")
    assert pipes["length"][0] == pytest.approx(1000, abs=0.01)
    assert pipes.crs.to_epsg() == crs


@pytest.mark.slow
def test_with_no_system_lengths_are_taken_as_metres_with_a_warning(tmp_path):
    result = build_a_kilometre(tmp_path, "shp", None)
    assert read(tmp_path / "built.gpkg", "pipes")["length"][0] == pytest.approx(1000, abs=1)
    assert "no coordinate system" in " ".join(result["warnings"])


# Each tool's names for the fields in OURS. A dash means that it has no such field.
SCHEMAS = {
    "Gusnet": (
        "name - - length diameter roughness initial_status elevation base_demand base_head "
        "tank_diameter init_level min_level max_level"
    ),
    "QGISRed": (
        "Id - - Length Diameter RoughCoeff IniStatus Elevation BaseDem TotalHead Diameter IniLevel MinLevel MaxLevel"
    ),
    "Import": (
        "ID NodeFrom NodeTo Length Diameter Roughness Status Elevation Demand1 Head "
        "Diameter InitLevel MinLevel MaxLevel"
    ),
    "QWater": (
        "DC_ID NODE1 NODE2 LENGTH DIAMETER ROUGHNESS STATUS ELEVATION DEMAND HEAD "
        "DIAMETER INITIALLEV MINIMUMLEV MAXIMUMLEV"
    ),
    "Giswater": (
        "id node_1 node_2 custom_length cat_dint custom_roughness status top_elev demand head "
        "diameter initlevel minlevel maxlevel"
    ),
}
OURS = (
    "name start_node_name end_node_name length diameter roughness initial_status elevation "
    "base_demand base_head tank init_level min_level max_level"
)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "schema"), list(enumerate([*SCHEMAS, "Gusnet", "QGISRed"])))
def test_a_scrambled_model_rebuilds_to_the_same_flows(seed, schema, tmp_path):
    model = tmp_path / "model.inp"
    model.write_text(random_town(30, seed, tanks=1))
    sp.run("convert", model, out=tmp_path / "clean.gpkg", crs="EPSG:32632")
    write_scrambled(tmp_path / "clean.gpkg", tmp_path / "raw", schema, seed)
    network = sp.read_network(tmp_path / "raw", flow_units="LPS", tables=model)
    sp.run("convert", network, out=tmp_path / "rebuilt.inp")

    before = sorted_flows(model, tmp_path)
    after = sorted_flows(tmp_path / "rebuilt.inp", tmp_path)
    assert len(after) == len(before)
    np.testing.assert_allclose(after, before, atol=0.01)
    asked = {"sensors": 3, "objective": "coverage", "start_step": "1h"}
    assert sp.place(network, **asked)["value"] == pytest.approx(sp.place(model, **asked)["value"], abs=1)


def sorted_flows(model, folder):
    """Without ids or directions, which a rebuilt network need not keep."""
    flows = epanet_flows(model, folder, periods=12)
    return np.sort(np.abs(list(flows.values())), axis=0)


def write_scrambled(clean, folder, schema, seed):
    """Our layers as another tool's shapefiles, in L/s and millimetres, in any order and in any system."""
    random = np.random.default_rng(seed)
    names = {ours: theirs for ours, theirs in zip(OURS.split(), SCHEMAS[schema].split(), strict=True) if theirs != "-"}
    folder.mkdir()
    for role in ("pipes", *NODE_LAYERS):
        layer = read(clean, role)
        if role == "pipes":
            if "start_node_name" not in names:
                layer = merged_in_pairs(layer)
            layer["diameter"] *= 1000
            layer["geometry"] = geopandas.GeoSeries(shaken(layer.geometry.to_numpy(), random), layer.index, crs=32632)
        elif role == "junctions":
            layer["base_demand"] *= 1000
        elif role == "tanks":
            layer = layer.rename(columns={"diameter": "tank"})
        kept = [name for name in random.permutation(layer.columns) if name in names]
        layer = layer[[*kept, "geometry"]].rename(columns=names).sample(frac=1, random_state=seed)
        layer.to_crs(random.choice([4326, 3857, 32633])).to_file(folder / f"Net_{role.title()}.shp")


def shaken(lines, random):
    """With each vertex a few centimetres off, and half of them drawn backwards."""
    moved = shapely.transform(lines, lambda xy: xy + random.uniform(-0.03, 0.03, xy.shape))
    return np.where(random.random(len(lines)) < 0.5, shapely.reverse(moved), moved)


def merged_in_pairs(pipes):
    """Join a few pipes to a like one that continues them, as a register would hold them."""
    pipes = pipes.copy()
    labelled = pipes.reset_index()
    alike = ["diameter", "roughness"]
    pairs = labelled.merge(labelled, left_on=["end_node_name", *alike], right_on=["start_node_name", *alike])
    continuation_of = {}
    for first, second in zip(pairs["index_x"], pairs["index_y"], strict=True):
        if {first, second}.isdisjoint([*continuation_of, *continuation_of.values()]):
            continuation_of[first] = second
            both = shapely.MultiLineString(list(pipes.geometry[[first, second]]))
            pipes.loc[first, "geometry"] = shapely.line_merge(both)
            pipes.loc[first, "length"] += pipes["length"][second]
    assert continuation_of
    return pipes.drop(list(continuation_of.values()))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["geojson", "shp"])
def test_wntr_s_own_layers_give_the_model_s_flows(suffix, tmp_path):
    import wntr

    layers = wntr.network.to_gis(wntr.network.WaterNetworkModel(str(NET3)), crs="EPSG:3089")
    (tmp_path / "gis").mkdir()
    for role in (*NODE_LAYERS, "pipes", "pumps"):
        getattr(layers, role).to_file(tmp_path / "gis" / f"{role}.{suffix}")
    sp.run("convert", tmp_path / "gis", tables=NET3, out=tmp_path / "back.inp")
    assert_same_flows(epanet_flows(tmp_path / "back.inp", tmp_path), epanet_flows(NET3, tmp_path), 1e-4)


@pytest.mark.slow
def test_tables_that_were_copied_with_the_layers_are_used(town_layers, tmp_path):
    for name, _geometry_type in pyogrio.list_layers(town_layers):
        if name not in ("sensor_placement", "layer_styles") and len(read(town_layers, name)):
            pyogrio.write_dataframe(read(town_layers, name), tmp_path / "copy.gpkg", name)
    sp.run("convert", tmp_path / "copy.gpkg", out=tmp_path / "copy.inp")
    assert_same_flows(epanet_flows(tmp_path / "copy.inp", tmp_path), epanet_flows(TOWN, tmp_path))


@pytest.mark.slow
def test_a_pipe_drawn_onto_an_imported_model_is_connected(town_layers):
    pipes = read(town_layers, "pipes")
    new = geopandas.GeoDataFrame(
        {"name": ["new"], "diameter": [0.1], "roughness": [130.0]}, geometry=[line((700, 0), (700, -200))], crs=32632
    )
    pd.concat([pipes, new], ignore_index=True).to_file(town_layers, layer="pipes")
    assert sp.run("metrics", town_layers)["nodes"] == sp.run("metrics", TOWN)["nodes"] + 2


@pytest.mark.slow
def test_an_end_node_that_an_edit_lost_is_refused(town_layers):
    pipes = read(town_layers, "pipes")
    pipes.loc[2, ["end_node_name", "geometry"]] = "Nowhere", line((1000, 0), (1300, -50))
    pipes.to_file(town_layers, layer="pipes")
    with pytest.raises(sp.InputError, match=r"pipes: an end-node field names no node: 3 \(Nowhere\)"):
        sp.read_network(town_layers)


REGISTERS = {
    "small": {
        "pipes": DATA / "register/mains.geojson",
        "reservoirs": DATA / "register/treatment_works.geojson",
        "customers": DATA / "register/address_points.geojson",
    },
    "Kitchener": {
        "pipes": SHARED / "kitchener/water_mains.shp",
        "reservoirs": SHARED / "kitchener/water_treatment_works.shp",
        "customers": SHARED / "kitchener/address_points.gpkg",
    },
}


class Register(NamedTuple):
    mains: Path
    built: Path


@pytest.fixture(scope="module", params=["small", pytest.param("Kitchener", marks=[needs_shared, pytest.mark.slow])])
def register(request, tmp_path_factory):
    layers = REGISTERS[request.param]
    out = tmp_path_factory.mktemp("register") / "city.gpkg"
    sp.build(**layers, map=["reservoirs.head=twl"], flow_units="LPS", total_demand=150, out=out)
    return Register(layers["pipes"], out)


@pytest.mark.slow
def test_a_register_gets_the_total_demand(register):
    assert read(register.built, "junctions")["base_demand"].sum() == pytest.approx(0.150)


def test_a_register_keeps_nearly_all_of_its_mains(register):
    assert len(read(register.built, "pipes")) >= 0.99 * pyogrio.read_info(register.mains)["features"]


@pytest.mark.slow
def test_a_register_gives_a_proven_design_that_owns_to_its_assumptions(register):
    result = sp.place(register.built, sensors=2, objective="coverage", start_step="1h")
    assert result["optimal"]
    assert "rests on assumptions" in result["summary"][-1]


@pytest.mark.slow
def test_transport_in_a_register_agrees_with_epanet(register):
    assert sp.run("verify", register.built, events=8)["agreement"] >= 0.995


def wkb(geometry_type, *points):
    """Shapely cannot make these types."""
    little_endian = 1
    numbers = np.ravel(points)
    return struct.pack(f"<BII{len(numbers)}d", little_endian, geometry_type, len(points), *numbers)


@pytest.mark.filterwarnings("ignore")
def test_measured_and_curved_lines_have_their_true_lengths(build, tmp_path):
    line_with_m = 2002
    circular_string = 8
    measured = wkb(line_with_m, (X, Y, 7), (X + 100, Y, 8))
    half_circle = wkb(circular_string, (X + 100, Y), (X + 200, Y + 100), (X + 300, Y))
    shapes = np.array([measured, half_circle], object)
    columns = [np.array([150, 150])]
    pyogrio.raw.write(tmp_path / "odd.gpkg", shapes, columns, ["diameter"], crs="EPSG:32632", geometry_type="Unknown")
    assert build(pipes=tmp_path / "odd.gpkg").pipes["length"].tolist() == pytest.approx([100, 314.2], abs=0.2)
