"""What a build knew stays with the network, in every form that it is stored in."""

import geopandas
import pytest

import sensor_placement as sp
from sensor_placement.network.origin import Origin
from sensor_placement.network.packing import pack, pack_network, unpack, unpack_network
from sensor_placement.options import LINK_LAYERS, NODE_LAYERS
from support import DATA, TOWN, line, point, read, sql

pytestmark = pytest.mark.filterwarnings("ignore:.*crs.*")


def frame(*shapes, **fields):
    return geopandas.GeoDataFrame(fields or None, geometry=list(shapes), crs=32632)


def layers(**others):
    """200 m of fed pipe, and an island of 600 m."""
    lines = [line((0, 0), (100, 0)), line((100, 0), (200, 0)), line((0, 500), (600, 500))]
    pipes = frame(*lines, id=["a", "b", "island"], diameter=[150] * 3, length=[100, 100, 600])
    return {"pipes": pipes, "reservoirs": frame(point(0, 0), id=["S"])} | others


def origin_of(source, **options):
    return sp.read_network(source, **options).origin


def copies_of(path):
    return {role: read(path, role) for role in (*NODE_LAYERS, *LINK_LAYERS)}


FIRST = Origin(from_raw_layers=True, pipe_left_out=600, flat_ground=True, assumed_head=True)
CUSTOMERS = [point(50, 10), point(150, 10), point(150, -10), point(300, 490)]


@pytest.fixture
def built(tmp_path):
    sp.build(**layers(), flow_units="LPS", total_demand=10, out=tmp_path / "built.gpkg")
    return tmp_path / "built.gpkg"


def test_a_build_records_what_it_left_out_and_assumed():
    assert origin_of(layers(), flow_units="LPS", total_demand=10) == FIRST


@pytest.mark.parametrize(("fields", "share"), [({}, 0.25), ({"demand": [1, 1, 2, 6]}, 0.6)])
def test_customers_are_left_out_with_their_nearest_pipe(fields, share):
    origin = origin_of(layers(), flow_units="LPS", total_demand=10, customers=frame(*CUSTOMERS, **fields))
    assert origin.customers_left_out == pytest.approx(share)


def test_without_customers_the_share_is_that_of_the_stated_demand():
    junctions = frame(point(100, 0), point(200, 0), point(0, 500), demand=[6, -2, 1], demand2=[0, 0, 1])
    assert origin_of(layers(junctions=junctions), flow_units="LPS").customers_left_out == pytest.approx(0.25)


def test_the_origin_survives_in_the_file(built):
    assert origin_of(built) == FIRST


def test_the_origin_survives_a_second_file(built, tmp_path):
    sp.convert(built, out=tmp_path / "again.gpkg")
    assert origin_of(tmp_path / "again.gpkg") == FIRST


def test_the_origin_survives_in_copies_of_the_layers(built):
    assert origin_of(copies_of(built), tables=built) == FIRST


def test_the_origin_survives_taking_the_tables_from_a_model(built, tmp_path):
    sp.convert(built, out=tmp_path / "model.inp")
    assert origin_of(built, tables=tmp_path / "model.inp") == FIRST


def test_the_origin_survives_packing(built):
    assert unpack_network(pack_network(sp.read_network(built))).origin == FIRST


def test_raw_layers_inherit_nothing_with_the_tables_that_they_borrow(built):
    fed = layers()
    fed["pipes"] = fed["pipes"][:2]
    network = sp.read_network(fed, flow_units="LPS", total_demand=10, tables=built)
    assert network.origin.pipe_left_out == 0
    assert not any("no source feeds" in problem.message for problem in network.problems)


def test_what_two_builds_left_out_adds_up(tmp_path):
    out = tmp_path / "built.gpkg"
    sp.build(**layers(), flow_units="LPS", total_demand=10, customers=frame(*CUSTOMERS[:2], CUSTOMERS[3]), out=out)
    edited = copies_of(out)
    edited["pipes"] = edited["pipes"][:1]  # the far junction, with one customer of three, loses its pipe
    edited["junctions"]["base_demand"] = 0.005
    origin = origin_of(edited, tables=out)
    assert (origin.pipe_left_out, origin.customers_left_out) == pytest.approx((600, 2 / 3))


def test_entering_elevations_ends_the_flat_ground_but_not_the_assumed_head(built):
    sql(built, "UPDATE junctions SET elevation = 12")
    origin = origin_of(built)
    assert (origin.flat_ground, origin.assumed_head) == (False, True)


def test_entering_a_head_ends_its_assumption(built):
    sql(built, "UPDATE reservoirs SET base_head = 63")
    assert not origin_of(built).assumed_head


def test_a_converted_model_and_a_folder_of_its_layers_stay_imported(tmp_path):
    sp.convert(TOWN, out=tmp_path / "town.gpkg")
    (tmp_path / "layers").mkdir()
    for role, layer in copies_of(tmp_path / "town.gpkg").items():
        layer.to_file(tmp_path / "layers" / f"{role}.gpkg")
    assert origin_of(tmp_path / "town.gpkg") == Origin()
    assert origin_of(tmp_path / "layers", tables=TOWN) == Origin()


def test_a_network_file_without_the_key_is_read_from_its_problems(built):
    sql(built, "DELETE FROM sensor_placement WHERE key = 'origin'")
    assert origin_of(built) == FIRST


def test_a_packed_network_without_the_key_is_read_from_its_problems(built):
    stored = unpack(pack_network(sp.read_network(built)))
    del stored["origin"]
    assert unpack_network(pack(stored)).origin == FIRST


def test_a_share_that_was_rounded_to_all_is_still_a_length(built):
    sql(built, "DELETE FROM sensor_placement WHERE key = 'origin'")
    sql(built, "UPDATE problems SET message = replace(message, '75.0%', '100.0%')")
    assert origin_of(built).pipe_left_out == pytest.approx(200 * 1999)


@pytest.mark.parametrize("name", ["network.gpkg", "result.gpkg"])
def test_the_released_files_of_a_model_are_imported(name):
    assert origin_of(DATA / "format-1" / name) == Origin()


@pytest.mark.parametrize("value", ["'{'", "'[]'", "replace(value, '600.0', '\"far\"')"])
def test_a_damaged_origin_is_refused(built, value):
    sql(built, f"UPDATE sensor_placement SET value = {value} WHERE key = 'origin'")
    with pytest.raises(sp.InputError, match=r"origin .* is damaged"):
        sp.read_network(built)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".inp", ".json"])
def test_what_was_left_out_survives_an_export_and_another(built, tmp_path, suffix):
    first, second = tmp_path / f"first{suffix}", tmp_path / f"second{suffix}"
    assert "of the pipe is left out" in sp.convert(built, out=first)["summary"][-1]
    sp.convert(first, out=second)
    assert origin_of(second).pipe_left_out == pytest.approx(origin_of(built).pipe_left_out, abs=0.1)
    assert not origin_of(second).from_raw_layers
    assert second.read_text().count("left out") == 1
