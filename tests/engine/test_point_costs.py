"""Costs from a layer of points, which are matched to nodes as candidate sites are."""

import geopandas
import pytest

import sensor_placement as sp
from support import TOWN, point

pytestmark = pytest.mark.slow
B, C, J = point(400, 3), point(1003, 0), point(700, 993)


def sites(path, shapes, **fields):
    geopandas.GeoDataFrame(fields, geometry=shapes, crs=32632).to_crs(4326).to_file(path)
    return str(path)


def place(layer, **options):
    quick = {"crs": "EPSG:32632", "objective": "coverage", "start_step": "6h"}
    return sp.place(TOWN, candidates=layer, costs=layer, budget=5, **quick, **options)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_candidate_points_carry_their_own_costs(tmp_path, suffix):
    layer = sites(tmp_path / f"s{suffix}", [B, C, J], id=[1, 2, 3], name=["School", "Depot", "Mill"], cost=[2, 3, 9])
    assert sorted(place(layer)["sensors"]) == ["B", "C"]


def test_a_far_point_does_not_shift_the_costs_of_the_others(tmp_path):
    layer = sites(tmp_path / "s.gpkg", [point(700, 250), B, J], cost=[1, 9, 2])
    assert place(layer)["sensors"] == ["J"]


def test_the_field_of_costs_can_be_named(tmp_path):
    layer = sites(tmp_path / "s.gpkg", [B, J], cost=[1, 9], quote=[9, 1])
    assert place(layer, column=["costs.value=quote"])["sensors"] == ["J"]


def test_of_two_costs_at_a_node_the_higher_counts_with_a_warning(tmp_path):
    result = place(sites(tmp_path / "s.gpkg", [B, point(402, 0), J], cost=[9, 1, 1]))
    assert result["sensors"] == ["J"]
    assert any("share a node at B" in warning for warning in result["warnings"])


def test_a_field_of_nodes_counts_before_the_place(tmp_path):
    layer = sites(tmp_path / "s.gpkg", [B, J], node=["J", "B"], cost=[1, 9])
    assert place(layer)["sensors"] == ["J"]


@pytest.mark.parametrize("others", [{}, {"name": ["School", "Depot", "Mill"]}], ids=["alone", "with names"])
def test_a_point_without_a_cost_is_refused(tmp_path, others):
    with pytest.raises(sp.InputError, match=r"feature 2|Give each its cost"):
        place(sites(tmp_path / "s.gpkg", [B, C, J], cost=[1, None, 2], **others))


def test_points_with_no_numbers_are_refused(tmp_path):
    with pytest.raises(sp.InputError, match="no column of numbers"):
        place(sites(tmp_path / "s.gpkg", [B, J], name=["School", "Mill"]))
