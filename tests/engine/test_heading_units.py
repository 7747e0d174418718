"""A unit in the name of a field counts, and missing ground is taken from the ground."""

import geopandas
import pytest

import sensor_placement as sp
from support import line, point


def frame(*shapes, **fields):
    return geopandas.GeoDataFrame(fields or None, geometry=list(shapes), crs=32632)


def built(pipe_fields=None, others=None, **options):
    pipes = frame(line((0, 0), (100, 0)), **pipe_fields or {"diameter": [150]})
    layers = {"pipes": pipes, "reservoirs": frame(point(0, 0), head=[60]), **(others or {})}
    return sp.read_network(layers, flow_units="LPS", **options)


@pytest.mark.parametrize("role", ["customers", "large_users"])
@pytest.mark.parametrize(
    ("heading", "is_mapped"), [("Demand (m3/h)", False), ("Demand (m3/h)", True), ("Q [m³/h]", True), ("q_m3h", True)]
)
def test_a_demand_is_read_in_the_unit_of_its_field(role, heading, is_mapped):
    users = frame(point(90, 5), **{heading: [36]})
    network = built(**{role: users}, map=[f"{role}.demand={heading}"] * is_mapped)
    assert network.base_demands.sum() == pytest.approx(0.010)


def test_a_diameter_is_read_in_the_unit_of_its_field():
    network = built({"Diameter (in)": [6]}, total_demand=1)
    assert network.layers["pipes"]["diameter"].tolist() == pytest.approx([0.1524])


def test_a_unit_that_is_not_known_gets_a_warning():
    network = built(customers=frame(point(90, 5), **{"Demand (pints)": [3]}))
    assert any("pints" in problem.message for problem in network.problems if problem.severity == "warning")


def test_a_junction_takes_no_elevation_from_a_water_tower():
    pipes = frame(line((0, 0), (900, 0)), line((900, 0), (1000, 0)), diameter=[150, 150])
    tower = frame(point(1000, 0), elevation=[76], init_level=[2], min_level=[0], max_level=[5], diameter=[10])
    layers = {"pipes": pipes, "tanks": tower, "junctions": frame(point(0, 0), elevation=[33], demand=[1])}
    assert sp.read_network(layers, flow_units="LPS").layers["junctions"]["elevation"].tolist() == [33, 33]
