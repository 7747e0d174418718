"""What a crew needs to find a site, and zones beside parallel mains."""

import geopandas
import pyproj
import pytest
import shapely

import sensor_placement as sp
from support import NET3, TOWN, X, Y, layer_file, line, point, read

pytestmark = pytest.mark.slow
QUICK = {"objective": "coverage", "start_step": "6h"}


def placed(tmp_path, network=TOWN, layer="sensors", **options):
    sp.place(network, out=tmp_path / "r.gpkg", **{"crs": "EPSG:32632", **QUICK, **options})
    return read(tmp_path / "r.gpkg", layer).set_index("name")


def frame(*shapes, **fields):
    return geopandas.GeoDataFrame(fields or None, geometry=list(shapes), crs=32632)


def test_a_sensor_has_the_widest_main_at_its_node(tmp_path):
    sensors = placed(tmp_path, sensors=2, existing="B,H")
    assert sensors["main"].to_dict() == {"B": "1", "H": "10"}
    assert sensors["main_diameter"].to_dict() == {"B": 0.25, "H": 0.1}
    assert sensors["main_size"]["B"] == "250 mm"


def test_a_model_in_us_units_has_its_sizes_in_inches(tmp_path):
    assert placed(tmp_path, NET3, sensors=1, existing="15", crs=None)["main_size"]["15"] == "8 in"


def test_a_main_that_was_split_has_the_users_id(tmp_path):
    pipes = frame(line((0, 0), (200, 0)), line((100, 0), (100, 100)), id=["main", "street"], diameter=[300, 100])
    layers = {"pipes": pipes, "reservoirs": frame(point(0, 0), head=[50])}
    at_the_tee = layer_file(tmp_path / "at.gpkg", [point(100, 0)])
    sensors = placed(tmp_path, layers, sensors=1, existing=at_the_tee, flow_units="LPS", total_demand=5)
    assert sensors["main"].tolist() == ["main"]


def test_a_sensor_has_its_coordinates(tmp_path):
    sensor = placed(tmp_path, sensors=1, existing="B").loc["B"]
    assert (sensor["x"], sensor["y"]) == (X + 400, Y)
    degrees = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(X + 400, Y)
    assert (sensor["longitude"], sensor["latitude"]) == pytest.approx(degrees, abs=1e-7)


@pytest.fixture
def cabinets(tmp_path):
    places = [point(9000, 0), point(430, 0), point(403, 2), point(1000, 5)]
    return layer_file(tmp_path / "cabinets.gpkg", places, Name=["Far", "School", "Fire station", "Library"])


def test_a_sensor_has_the_name_of_the_nearest_candidate_point(tmp_path, cabinets):
    assert placed(tmp_path, sensors=2, candidates=cabinets)["site"].to_dict() == {"B": "Fire station", "C": "Library"}


def test_an_alternative_has_its_name_too(tmp_path, cabinets):
    others = placed(tmp_path, layer="alternatives", sensors=1, candidates=cabinets)["site"].tolist()
    assert sorted(others + read(tmp_path / "r.gpkg", "sensors")["site"].tolist()) == ["Fire station", "Library"]


def test_an_existing_sensor_keeps_its_own_name(tmp_path, cabinets):
    existing = layer_file(tmp_path / "existing.gpkg", [point(410, 0)], sensor_id=["WQ-7"])
    assert placed(tmp_path, sensors=2, candidates=cabinets, existing=existing)["site"]["B"] == "WQ-7"


def test_evaluated_points_keep_their_names(tmp_path):
    at = layer_file(tmp_path / "at.gpkg", [point(410, 0)], name=["Town hall"])
    sp.evaluate(TOWN, at=[at], crs="EPSG:32632", start_step="6h", out=tmp_path / "r.gpkg")
    assert read(tmp_path / "r.gpkg", "sensors")["site"].tolist() == ["Town hall"]


def test_a_sensor_has_the_nearest_address_unless_that_is_far(tmp_path):
    fields = {"street": ["High Street", "Mill Lane"], "house_number": [12, 3]}
    addresses = layer_file(tmp_path / "addresses.gpkg", [point(400, 30), point(400, 60)], **fields)
    sensors = placed(tmp_path, sensors=2, existing="B,C", addresses=addresses)
    assert sensors["address"]["B"] == "12 High Street"
    assert sensors["address_distance"]["B"] == pytest.approx(30, abs=0.1)
    assert sensors["address"].isna()["C"]


def test_the_customers_give_the_addresses_by_default(tmp_path):
    layers = {"pipes": frame(line((0, 0), (200, 0)), diameter=[150]), "reservoirs": frame(point(0, 0), head=[50])}
    customers = frame(point(190, 10), ADDRESS=["1 The Green"], demand=[2.0])
    sensors = placed(tmp_path, layers, sensors=1, flow_units="LPS", customers=customers)
    assert sensors["address"].tolist() == ["1 The Green"]


def test_addresses_without_an_address_field_are_refused(tmp_path):
    addresses = layer_file(tmp_path / "addresses.gpkg", [point(400, 30)], floors=[2])
    with pytest.raises(sp.InputError, match="fields are: floors"):
        placed(tmp_path, sensors=1, addresses=addresses)


@pytest.mark.parametrize("apart", [0, 0.5, 2, 40, 400])
@pytest.mark.parametrize("count", [2, 3])
def test_zones_stay_in_one_piece_beside_parallel_mains(apart, count, tmp_path):
    ends = [(2990 - 130 * main, apart * main + 60 * main) for main in range(count)]
    mains = [
        line((0, 0), (37 * main + 1, apart * main), (x - 20, apart * main), (x, y)) for main, (x, y) in enumerate(ends)
    ]
    names = [f"j{main}" for main in range(count)]
    layers = {
        "pipes": frame(*mains, diameter=[200] * count, start_node_name=["S"] * count, end_node_name=names),
        "reservoirs": frame(point(0, 0), id=["S"], head=[60]),
        "junctions": frame(*(point(*end) for end in ends), id=names, demand=[5] * count),
    }
    placed(tmp_path, layers, sensors=count, existing=names, event_nodes=names, flow_units="LPS")
    zones = read(tmp_path / "r.gpkg", "coverage_zones").query("zone > 0")
    assert len(zones) == count
    for area in zones.geometry:
        pieces = shapely.area(shapely.get_parts(area))
        assert pieces.max() > 0.95 * pieces.sum()  # a main between two others may keep a hairline of its own


def test_the_mains_that_were_left_out_are_on_the_map_and_in_the_report(tmp_path):
    pipes = frame(line((0, 0), (900, 0)), line((950, 0), (1050, 0)), id=["fed", "unfed"], diameter=[150, 150])
    layers = {"pipes": pipes, "reservoirs": frame(point(0, 0), head=[50])}
    report = tmp_path / "r.html"
    left_out = placed(tmp_path, layers, "left_out", sensors=1, flow_units="LPS", total_demand=5, report=report)
    assert left_out.index.tolist() == ["unfed"]
    assert "Not in the model" in report.read_text("utf-8")
