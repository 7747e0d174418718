"""Writing a network's GeoPackage, and saying what was written."""

from collections.abc import Mapping
from pathlib import Path

from ..geopackage import Layer, write_geopackage
from ..journal import Journal
from ..network.model import Network
from ..network.origin import origin_entry
from ..network.problems import repair_count
from ..results.network_layers import network_layers
from . import summary
from .entries import Result
from .field_values import value_keys


def write_network(network: Network, out: Path, journal: Journal, further: Mapping[str, Layer] | None = None) -> None:
    if network.crs is None:
        journal.warn("The layers have no coordinate system, so they will not line up with a basemap. Give --crs.")
    layers = {**network_layers(network), **(further or {})}
    write_geopackage(out, "network", layers, network.crs, **origin_entry(network.origin))


def written(network: Network, journal: Journal) -> Result:
    return {
        "nodes": len(network.node_ids),
        "links": len(network.link_ids),
        "problems": len(network.problems),
        "repairs": repair_count(network.problems),
        **value_keys(network.values),
        "summary": [summary.network_written(network)],
        "warnings": journal.warnings,
    }
