"""What the user is told, and by which names."""

import numpy as np
import pytest
import rasterio

import sensor_placement as sp
from sensor_placement import cli
from sensor_placement.journal import Journal
from sensor_placement.reporting.stored import reopen
from sensor_placement.terms import Terms
from sensor_placement.what_if import what_if
from support import TOWN, X, Y, layer_file, line, point, read, sql

QUICK = {"sensors": 1, "start_step": "6h", "crs": "EPSG:32632"}


@pytest.fixture
def register(tmp_path):
    """Two mains that meet 5 cm apart, the second ending on the middle of the first."""
    mains = [line((0, 0), (200, 0)), line((100, 0.05), (100, 300))]
    return {
        "pipes": layer_file(tmp_path / "pipes.gpkg", mains, name=["a", "b"], diameter=150),
        "reservoirs": layer_file(tmp_path / "works.gpkg", [point(0, 0)], name=["works"], head=90),
        "flow_units": "LPS",
        "total_demand": 5,
        "out": tmp_path / "network.gpkg",
    }


# Repairs, assumptions and warnings


def test_repairs_are_one_counted_line_and_no_warning(register):
    messages = []
    result = sp.build(**register, progress=messages.append)
    repairs = read(register["out"], "problems").query("severity == 'repair'")
    (told,) = [message["message"] for message in messages if message["type"] == "info"]
    assert told.startswith(f"{len(repairs)} routine repairs")
    assert result["repairs"] == len(repairs) > 1
    assert not any(kind in warning for kind in repairs["message"] for warning in result["warnings"])


def test_the_command_line_does_not_call_an_assumption_a_warning(register, capsys):
    cli.main(["build", *(f"--{name.replace('_', '-')}={value}" for name, value in register.items())])
    printed = capsys.readouterr().err
    assert "Assumed: junctions: the total demand is spread by pipe length" in printed
    assert "Warning" not in printed


# Feature numbers


def test_a_feature_keeps_its_number_when_others_are_deleted(tmp_path, register):
    mains = [line((x, 0), (x + 100, 0)) for x in (-200, -100, 0, 100)]
    pipes = layer_file(tmp_path / "edited.gpkg", mains, diameter=["150", "150", "150", "wide"])
    sql(pipes, "DELETE FROM edited WHERE fid < 3")
    with pytest.raises(sp.InputError, match=r"feature 4 \('wide'"):
        sp.build(**register | {"pipes": pipes})


def test_a_finding_calls_the_piece_of_a_pipe_by_the_user_s_id(tmp_path, register):
    """The works feeds the far end of the narrow pipe, so only its second piece is too fast."""
    mains = [line((200, 0), (0, 0)), line((100, 0), (100, 300))]
    pipes = layer_file(tmp_path / "narrow.gpkg", mains, name=["a", "b"], diameter=[34, 150])
    result = sp.build(**register | {"pipes": pipes})
    assert "a~2" in read(register["out"], "pipes")["name"].tolist()
    assert next(finding for finding in result["findings"] if "m/s" in finding["message"])["ids"] == ["a"]


# A front end's terms


def test_a_flag_is_not_taken_for_the_start_of_a_longer_one():
    assert Terms({"--start": "Start"}).text("--start, --start-step") == "Start, --start-step"


def test_a_copy_s_name_is_not_looked_for_inside_another_path():
    assert Terms({"a.gpkg": "mains"}).text("a.gpkg, /data/a.gpkg, C:\\a.gpkg") == "mains, /data/a.gpkg, C:\\a.gpkg"


def test_an_id_that_looks_like_a_flag_stays_in_the_data():
    result = {"sensors": ["--crs"], "findings": [{"message": "Give --crs.", "ids": ["--crs"]}]}
    reworded = Terms({"--crs": "a system"}).sentences_of(result)
    assert reworded == {"sensors": ["--crs"], "findings": [{"message": "Give a system.", "ids": ["--crs"]}]}


# Candidates


@pytest.fixture
def cabinets(tmp_path):
    return layer_file(tmp_path / "cabinets.gpkg", [point(405, 0), point(3000, 0)], name=["near", "lost"])


def test_a_candidate_far_from_any_node_is_left_out_with_a_warning_and_mapped(tmp_path, cabinets):
    result = sp.place(TOWN, candidates=cabinets, out=tmp_path / "r.gpkg", **QUICK)
    assert (result["sensors"], result["verdict"]) == (["B"], "sound")
    assert any("lost (1301 m" in warning and "left out" in warning for warning in result["warnings"])
    mapped = read(tmp_path / "r.gpkg", "problems")
    assert (mapped["feature"].tolist(), mapped.geometry[0]) == (["lost"], point(3000, 0))


def test_a_design_saved_from_what_if_still_maps_the_far_candidate(tmp_path, cabinets):
    sp.place(TOWN, candidates=cabinets, out=tmp_path / "r.gpkg", **QUICK)
    what_if(*reopen(tmp_path / "r.gpkg", Journal()), {"do": "save", "sensors": ["B"], "out": str(tmp_path / "s.gpkg")})
    assert read(tmp_path / "s.gpkg", "problems").geometry.tolist() == [point(3000, 0)]


def test_candidates_that_are_all_far_are_refused(cabinets):
    with pytest.raises(sp.InputError, match="far from any node: near"):
        sp.place(TOWN, candidates=cabinets, max_distance=1, **QUICK)


@pytest.mark.parametrize("option", ["existing", "forbidden", "event_nodes"])
def test_a_far_point_that_would_change_the_question_is_still_refused(cabinets, option):
    with pytest.raises(sp.InputError, match="far from any node: lost"):
        sp.place(TOWN, **{option: cabinets}, **QUICK)


# An elevation raster


def raster_file(path, heights, transform, **profile):
    rows, columns = heights.shape
    with rasterio.open(
        path, "w", width=columns, height=rows, count=1, dtype=heights.dtype, transform=transform, **profile
    ) as file:
        file.write(heights, 1)
    return path


def slope(tmp_path, name="dem.tif", west=X - 5, **profile):
    """Cells of 10 m, whose height rises by 1 m a cell to the east and 0.5 m a cell to the north, from 10 m."""
    east, north = np.meshgrid(np.arange(25), np.arange(35)[::-1])
    heights = (10 + east + north / 2).astype(np.float32)
    return raster_file(tmp_path / name, heights, rasterio.Affine(10, 0, west, 0, -10, Y + 345), **profile)


def elevations(register):
    junctions = read(register["out"], "junctions")
    return {(round(row.geometry.x - X), round(row.geometry.y - Y)): row.elevation for row in junctions.itertuples()}


@pytest.mark.parametrize(("name", "profile"), [("dem.tif", {"crs": "EPSG:32632"}), ("dem.asc", {"driver": "AAIGrid"})])
def test_a_raster_gives_each_junction_the_height_of_its_cell(tmp_path, register, name, profile):
    sp.build(**register, elevations=slope(tmp_path, name, **profile))
    assert elevations(register) == {(100, 0): 20, (200, 0): 30, (100, 300): 35}


def test_a_raster_is_in_the_layers_unit_of_length(tmp_path, register):
    sp.build(**register, elevations=slope(tmp_path, crs="EPSG:32632"), length_units="ft")
    assert elevations(register)[200, 0] == pytest.approx(30 * 0.3048)


def test_a_raster_in_degrees_with_a_scale_is_read_in_metres(tmp_path, register):
    decimetres = np.array([[123, 456]], np.int16)  # parted at 9.002° east, which is 157 m east of the works
    path = raster_file(tmp_path / "dem.tif", decimetres, rasterio.Affine(1, 0, 8.002, 0, -1, 46), crs="EPSG:4326")
    with rasterio.open(path, "r+") as file:
        file.scales = (0.1,)
    sp.build(**register, elevations=path)
    assert elevations(register) == pytest.approx({(100, 0): 12.3, (200, 0): 45.6, (100, 300): 12.3})


def test_a_cell_with_no_data_gives_no_height(tmp_path, register):
    result = sp.build(**register, elevations=slope(tmp_path, crs="EPSG:32632", nodata=35))
    assert elevations(register)[100, 300] == 20
    assert any("copied from the nearest node" in warning for warning in result["warnings"])


def test_a_raster_of_another_place_is_refused(tmp_path, register):
    with pytest.raises(sp.InputError, match="no value anywhere on the network"):
        sp.build(**register, elevations=slope(tmp_path, west=X + 9000, crs="EPSG:32632"))


def test_a_damaged_raster_is_refused(tmp_path, register):
    (tmp_path / "dem.tif").write_text("not a picture")
    with pytest.raises(sp.InputError, match="cannot be read as a raster"):
        sp.build(**register, elevations=tmp_path / "dem.tif")


def test_an_id_that_is_made_up_comes_from_the_row_whatever_the_features_number(tmp_path):
    pipes = layer_file(tmp_path / "pipes.gpkg", [line((0, 0), (100, 0))], diameter=[150], number_in_source=[0])
    source = layer_file(tmp_path / "source.gpkg", [point(0, 0)], head=[50])
    assert sp.read_network({"pipes": pipes, "reservoirs": source}, flow_units="LPS", total_demand=1).link_ids == [
        "pipe-1"
    ]
