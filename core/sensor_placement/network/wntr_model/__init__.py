"""A Network as a WNTR model, and back. The modules here import WNTR, which takes seconds; this one does not."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from ...journal import Journal
from ..model import Network

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel

_WNTR_KEY = re.compile(rb'"version"\s*:\s*"wntr-|"node_type"\s*:')
_GEOJSON_KEY = re.compile(rb'"features"\s*:\s*\[|"type"\s*:\s*"Feature"')


def to_wntr(network: Network, journal: Journal | None = None) -> "WaterNetworkModel":
    """A model that WNTR's EpanetSimulator solves to the network's flows. Its names are those of `epanet_names`.

    What WNTR has no place for is a warning in `journal`, or an InputError if the flows depend on it.
    """
    from .building import build_model

    return build_model(network, journal or Journal())


def is_wntr_json(path: Path) -> bool:
    """Told from GeoJSON without parsing, so that a file that was cut short is still known for what it is."""
    content = path.read_bytes() if path.is_file() else b""
    return bool(_WNTR_KEY.search(content)) and not _GEOJSON_KEY.search(content)
