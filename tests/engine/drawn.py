"""Small layers drawn in memory, and what a build says about them."""

import geopandas

import sensor_placement as sp
from support import epanet_flows


def frame(*shapes, **fields):
    return geopandas.GeoDataFrame(fields or None, geometry=list(shapes), crs=32632)


def built(layers, **options):
    return sp.read_network(layers, **{"flow_units": "LPS"} | options)


def reported(outcome, words):
    """The detail of each problem whose message has `words`, by its feature."""
    return {problem.feature: problem.detail for problem in outcome.problems if words in problem.message}


def by_name(network, role):
    return network.layers[role].set_index("name")


def ends(network, role):
    links = by_name(network, role)
    return {name: (link["start_node_name"], link["end_node_name"]) for name, link in links.iterrows()}


def total_demand(network):
    """L/s."""
    return 1000 * (network.layers["junctions"]["base_demand"].sum() + network.tables["demands"]["base_demand"].sum())


def flows_of(network, folder, periods=40):
    sp.run("convert", network, out=folder / "built.inp")
    return epanet_flows(folder / "built.inp", folder, periods)
