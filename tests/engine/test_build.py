"""Raw layers to a network."""

import struct

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

import sensor_placement as sp
from benchmarks.networks import random_town
from sensor_placement.options import LINK_LAYERS, NODE_LAYERS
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


class Built:
    def __init__(self, path):
        self.path, self.problems = path, read(path, "problems")
        self.pipes, self.junctions = (read(path, name).set_index("name") for name in ("pipes", "junctions"))

    def reported(self, words):
        return self.problems["feature"][self.problems["message"].str.contains(words)].tolist()

    def demand_at(self, x, y):
        return self.junctions["base_demand"][self.junctions.distance(point(x, y)) < 1].sum() * 1000


@pytest.fixture
def build(tmp_path):
    def run(lines=MAIN, fields=None, **options):
        fields = {"id": list("abcdefghij"[: len(lines)]), "diameter": [150] * len(lines), **(fields or {})}
        given = {"flow_units": "LPS", "total_demand": 10, "out": tmp_path / "built.gpkg"}
        given["pipes"] = layer_file(tmp_path / "pipes.gpkg", lines, **fields)
        given["reservoirs"] = layer_file(tmp_path / "source.gpkg", [point(0, 0)], id=["S"], head=[60])
        for name, value in options.items():
            given[name] = (
                layer_file(tmp_path / f"{name}.gpkg", value[0], **value[1]) if isinstance(value, tuple) else value
            )
        sp.build(**given)
        return Built(tmp_path / "built.gpkg")

    return run


def test_tees_are_split_and_crossings_are_not(build):
    built = build(
        [
            line((0, 0), (200, 0)),
            line((50, 0.05), (50, 80)),
            line((50, 80), (120, 80), (120, -40)),
            line((300, 0), (400, 0)),
        ]
    )
    assert sorted(built.pipes["source_id"]) == ["a", "a", "b", "c"] and len(built.junctions) == 4
    assert built.reported("split") == ["a"] and built.reported("no source feeds") == ["d"]
    assert built.pipes["length"][["a", "a~2"]].sum() == pytest.approx(200 / 0.9996, abs=0.01)
    assert built.junctions["base_demand"].sum() == pytest.approx(0.010)


def test_awkward_geometry(build):
    lines = [
        shapely.MultiLineString([line((0, 0), (50, 0), (50, 0)), line((100, 0), (50, 0))]),
        line((100.04, 0), (200, 0)),
        line((200, 0), (100, 0)),
        line((200, 0), (200, 0)),
        line((200, 0), (250, 50), (250, -50), (200, 0)),
        None,
    ]
    built = build(lines)
    assert sorted(built.pipes.index) == ["a", "b", "e", "e~2"]
    for words, feature in (("duplicates", "c"), ("no length", "d"), ("loops", "e"), ("no geometry", "f")):
        assert built.reported(words) == [feature]
    assert built.reported("snapped")


def test_text_numbers_ids_statuses_and_materials(build, tmp_path):
    lines = [line((100 * n, 0), (100 * n + 100, 0)) for n in range(5)] + [
        line((0, 0), (250, 90), (500, 0)),
        line((0, 0), (9, 9)),
    ]
    fields = {
        "id": ["Rue de l'Église 1", "x" * 40, None, "dup", "dup", "loop", "old"],
        "diameter": ["150 mm", "DN200", '6"', "0,35 m", " 100 ", "1 000", "80"],
        "Material": ["PVC - PLASTIC", "ci", "Ductile Iron", "?", "", "PE", "CI"],
        "STATUS": ["Active"] * 5 + ["Closed", "ABANDONED"],
    }
    built = build(lines, fields)
    assert built.pipes["diameter"].tolist() == pytest.approx([0.15, 0.2, 0.1524, 0.35, 0.1, 1.0])
    assert built.pipes["roughness"].tolist() == [140, 100, 130, 120, 120, 140]
    assert built.pipes["initial_status"]["loop"] == "Closed" and built.reported("abandoned") == ["old"]
    sp.place(built.path, sensors=1, out=tmp_path / "result.gpkg", start_step="6h")
    assert read(tmp_path / "result.gpkg", "pipes")["source_id"].tolist() == [name or "" for name in fields["id"][:6]]
    (tmp_path / "materials.csv").write_text("Material;C\nPVC;151,5\n")
    assert build(lines, fields, materials=tmp_path / "materials.csv").pipes["roughness"].iloc[0] == 151.5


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


def test_all_faults_come_in_one_run_and_are_mapped(build, tmp_path):
    with pytest.raises(sp.InputError) as caught:
        build(
            fields={"diameter": ["wide", "150"], "length": [100, -5]},
            total_demand=None,
            tanks=([point(200, 0)], {"id": ["T"]}),
        )
    for words in ("a ('wide' is not a number", "negative: b", "tanks: the size is missing: T", "--total-demand"):
        assert words in str(caught.value)
    errors = read(tmp_path / "built-problems.gpkg", "problems").query("severity == 'error' and feature == 'b'")
    assert errors.distance(point(150, 0)).max() < 1 and not (tmp_path / "built.gpkg").exists()
    with pytest.raises(sp.InputError, match="no reservoir or tank"):
        build(reservoirs=None)
    with pytest.raises(sp.InputError, match="--flow-units"):
        build(flow_units=None)


def test_customers_go_through_the_nearest_pipe(build):
    lines = [line((0, 0), (100, 0)), line((100, 0), (1000, 0)), line((100, 0), (100, 60), (700, 60))]
    built = build(lines, customers=([point(700, 20), point(10, 5)], {"demand": [3, 1]}), total_demand=None)
    assert (built.demand_at(1000, 0), built.demand_at(700, 60), built.demand_at(100, 0)) == pytest.approx((3, 0, 1))


def test_point_pumps_valves_and_tanks(build):
    lines = [line((200, 0), (0, 0)), line((200, 0), (400, 0)), line((200, 0), (200, 100)), line((200, 100), (300, 100))]
    built = build(
        lines,
        pumps=([point(50, 0)], {"id": ["P"], "design_head": [30], "design_flow": [12]}),
        valves=(
            [point(250, 100), point(300, 0), point(200, 50)],
            {
                "id": ["shut", "open", "V"],
                "status": ["CLOSED", "OPEN", ""],
                "type": ["GATE", "GATE", "PRV"],
                "setting": [None, None, 25],
            },
        ),
        tanks=([point(400, 0)], {"id": ["T"], "elevation": [85], "capacity": [500], "max_level": [5]}),
        junctions=([point(200, 0)], {"id": ["hub"], "elevation": [20]}),
    )
    assert read(built.path, "valves")[["name", "initial_setting"]].to_numpy().tolist() == [["V", 25]]
    assert read(built.path, "tanks")["diameter"][0] == pytest.approx(np.sqrt(400 / np.pi))
    assert read(built.path, "curves")[["x", "y"]].to_numpy().tolist() == [[0.012, 30]]
    assert built.pipes.total_bounds[3] == Y + 100 and built.demand_at(300, 100) == 0
    sp.run("convert", built.path, out=built.path.with_suffix(".inp"))
    flows = epanet_flows(built.path.with_suffix(".inp"), built.path.parent)
    assert flows["P"].min() > 5 and flows["V"].min() > 0


def test_elevations_and_heads(build, tmp_path):
    assert build([line((0, 0, 5), (100, 0, 7)), line((100, 0, 7), (200, 0, 9))]).junctions["elevation"].tolist() == [
        7,
        9,
    ]
    built = build(map=["reservoirs.head="])
    assert built.reported("head is taken as") == ["S"]
    assert "flat" in sp.place(built.path, sensors=1, start_step="6h")["summary"][-1]
    with pytest.raises(sp.InputError, match="head is missing"):
        build(reservoirs=([point(0, 0), point(200, 0)], {"head": [60, None]}))


def test_a_pattern_of_the_user_s(build, tmp_path):
    (tmp_path / "day.csv").write_text("0,5\n0,5\n1,5\n1,5\n")
    assert read(build(pattern=tmp_path / "day.csv").path, "patterns")["multiplier"].tolist() == [0.5] * 12 + [1.5] * 12
    assert read(build().path, "patterns")["multiplier"].mean() == pytest.approx(1)


@pytest.mark.parametrize(
    ("suffix", "crs"), [("shp", 2263), ("geojson", 4326), ("gpkg", 3857), ("gdb", 32618), ("shp", None)]
)
def test_formats_and_systems_give_true_lengths(suffix, crs, tmp_path):
    ends = [(-74, 40.7), pyproj.Geod(ellps="WGS84").fwd(-74, 40.7, 50, 1000)[:2]]
    pipes = geopandas.GeoDataFrame({"diameter": [150]}, geometry=[shapely.LineString(ends)], crs=4326).to_crs(
        crs or 32618
    )
    source = geopandas.GeoDataFrame({"head": [50]}, geometry=[shapely.Point(ends[0])], crs=4326).to_crs(32618)
    pyogrio.write_dataframe(
        pipes.set_crs(crs, allow_override=True),
        tmp_path / f"pipes.{suffix}",
        driver="OpenFileGDB" if suffix == "gdb" else None,
    )
    source.to_file(tmp_path / "source.gpkg")
    out = tmp_path / "built.gpkg"
    result = sp.build(
        pipes=tmp_path / f"pipes.{suffix}",
        reservoirs=tmp_path / "source.gpkg",
        flow_units="LPS",
        total_demand=1,
        out=out,
    )
    assert read(out, "pipes")["length"][0] == pytest.approx(1000, abs=0.01 if crs else 1)
    assert (read(out, "pipes").crs.to_epsg() == crs) if crs else "no coordinate system" in " ".join(result["warnings"])


# Our field, then its name in each tool's layers.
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


@pytest.mark.parametrize(("seed", "schema"), list(enumerate([*SCHEMAS, "Gusnet", "QGISRed"])))
def test_a_scrambled_model_rebuilds_to_the_same_flows(seed, schema, tmp_path):
    random, model = np.random.default_rng(seed), tmp_path / "model.inp"
    model.write_text(random_town(30, seed, tanks=1))
    sp.run("convert", model, out=tmp_path / "clean.gpkg", crs="EPSG:32632")
    names = dict(zip(OURS.split(), SCHEMAS[schema].split(), strict=True))
    by_geometry, merged = names["start_node_name"] == "-", {}
    (tmp_path / "raw").mkdir()
    for role in ("pipes", *NODE_LAYERS):
        layer = read(tmp_path / "clean.gpkg", role).rename(columns={"diameter": "tank"} if role == "tanks" else {})
        if role == "pipes":
            layer, merged = merged_in_pairs(layer) if by_geometry else (layer, {})
            layer["diameter"] *= 1000
            shaken = shapely.transform(layer.geometry.to_numpy(), lambda xy: xy + random.uniform(-0.03, 0.03, xy.shape))
            layer["geometry"] = geopandas.GeoSeries(
                np.where(random.random(len(layer)) < 0.5, shapely.reverse(shaken), shaken), layer.index, crs=32632
            )
        if role == "junctions":
            layer["base_demand"] *= 1000
        kept = [name for name in random.permutation(layer.columns) if names.get(name, "-") != "-"]
        layer = layer[[*kept, "geometry"]].rename(columns=names).sample(frac=1, random_state=seed)
        layer.to_crs(random.choice([4326, 3857, 32633])).to_file(tmp_path / "raw" / f"Net_{role.title()}.shp")
    network = sp.read_network(tmp_path / "raw", flow_units="LPS", tables=model)
    sp.run("convert", network, out=tmp_path / "rebuilt.inp")
    before, after = (epanet_flows(path, tmp_path, 12) for path in (model, tmp_path / "rebuilt.inp"))
    assert len(after) == len(before) and (len(merged) > 0) == by_geometry
    np.testing.assert_allclose(*(np.sort(np.abs(list(flows.values())), axis=0) for flows in (after, before)), atol=0.01)
    first, second = (sp.place(source, sensors=3, objective="coverage", start_step="1h") for source in (model, network))
    assert second["value"] == pytest.approx(first["value"], abs=1)


def merged_in_pairs(pipes):
    """Join a few pipes to a like one that continues them, as a register would hold them."""
    pipes, merged = pipes.copy(), {}
    for first, second in (
        pipes.reset_index()
        .merge(
            pipes.reset_index(),
            left_on=["end_node_name", "diameter", "roughness"],
            right_on=["start_node_name", "diameter", "roughness"],
        )[["index_x", "index_y"]]
        .to_numpy()
    ):
        if not {first, second} & {*merged, *merged.values()}:
            merged[first] = second
            pipes.loc[first, "geometry"] = shapely.line_merge(
                shapely.MultiLineString(list(pipes.geometry[[first, second]]))
            )
            pipes.loc[first, "length"] += pipes["length"][second]
    return pipes.drop(list(merged.values())), merged


@pytest.mark.parametrize("suffix", ["geojson", "shp"])
def test_wntr_s_own_layers(suffix, tmp_path):
    import wntr

    layers = wntr.network.to_gis(wntr.network.WaterNetworkModel(str(NET3)), crs="EPSG:3089")
    (tmp_path / "gis").mkdir()
    for role in (*NODE_LAYERS, *LINK_LAYERS[:2]):
        getattr(layers, role).to_file(tmp_path / "gis" / f"{role}.{suffix}")
    sp.run("convert", tmp_path / "gis", tables=NET3, out=tmp_path / "back.inp")
    assert_same_flows(epanet_flows(tmp_path / "back.inp", tmp_path), epanet_flows(NET3, tmp_path), 1e-4)


def test_tables_that_were_copied_with_the_layers_are_used(town_layers, tmp_path):
    for name in pyogrio.list_layers(town_layers)[:, 0]:
        if name not in ("sensor_placement", "layer_styles") and len(read(town_layers, name)):
            pyogrio.write_dataframe(read(town_layers, name), tmp_path / "copy.gpkg", name)
    sp.run("convert", tmp_path / "copy.gpkg", out=tmp_path / "copy.inp")
    assert_same_flows(epanet_flows(tmp_path / "copy.inp", tmp_path), epanet_flows(TOWN, tmp_path))


def test_edits_to_an_imported_model(town_layers, tmp_path):
    pipes = read(town_layers, "pipes")
    new = geopandas.GeoDataFrame(
        {"name": ["new"], "diameter": [0.1], "roughness": [130.0]}, geometry=[line((700, 0), (700, -200))], crs=32632
    )
    pd.concat([pipes, new], ignore_index=True).to_file(town_layers, layer="pipes")
    assert sp.run("metrics", town_layers)["nodes"] == sp.run("metrics", TOWN)["nodes"] + 2
    pipes.loc[2, ["end_node_name", "geometry"]] = "Nowhere", line((1000, 0), (1300, -50))
    pipes.to_file(town_layers, layer="pipes")
    with pytest.raises(sp.InputError, match=r"pipes: an end-node field names no node: 3 \(Nowhere\)"):
        sp.read_network(town_layers)


@pytest.mark.parametrize(
    "files",
    [
        [DATA / "register" / f"{name}.geojson" for name in ("mains", "treatment_works", "address_points")],
        pytest.param(
            [
                SHARED / "kitchener" / name
                for name in ("water_mains.shp", "water_treatment_works.shp", "address_points.gpkg")
            ],
            marks=needs_shared,
        ),
    ],
    ids=["small", "Kitchener"],
)
def test_an_asset_register(files, tmp_path):
    out, layers = tmp_path / "city.gpkg", dict(zip(("pipes", "reservoirs", "customers"), files, strict=True))
    sp.build(**layers, map=["reservoirs.head=twl"], flow_units="LPS", total_demand=150, out=out)
    assert read(out, "junctions")["base_demand"].sum() == pytest.approx(0.150)
    assert len(read(out, "pipes")) >= 0.99 * pyogrio.read_info(files[0])["features"]
    result = sp.place(out, sensors=2, objective="coverage", start_step="1h")
    assert result["optimal"] and "rests on assumptions" in result["summary"][-1]
    assert sp.run("verify", out, events=8)["agreement"] >= 0.995


@pytest.mark.filterwarnings("ignore")
def test_measured_and_curved_lines(build, tmp_path):
    def wkb(kind, *points):
        return struct.pack(f"<BII{sum(map(len, points))}d", 1, kind, len(points), *np.ravel(points))

    measured, arc = wkb(2002, (X, Y, 7), (X + 100, Y, 8)), wkb(8, (X + 100, Y), (X + 200, Y + 100), (X + 300, Y))
    shapes, sizes = np.array([measured, arc], object), [np.array([150, 150])]
    pyogrio.raw.write(tmp_path / "odd.gpkg", shapes, sizes, ["diameter"], crs="EPSG:32632", geometry_type="Unknown")
    assert build(pipes=tmp_path / "odd.gpkg").pipes["length"].tolist() == pytest.approx([100, 314.2], abs=0.2)
