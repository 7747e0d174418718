"""A Network as a WNTR model, and back. The modules here import WNTR, which takes seconds; this one does not."""

from typing import TYPE_CHECKING

from ...journal import Journal
from ..model import Network

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel


def to_wntr(network: Network, journal: Journal | None = None) -> "WaterNetworkModel":
    """A model that WNTR's EpanetSimulator solves to the network's flows. Its names are those of `epanet_names`.

    What WNTR has no place for is a warning in `journal`, or an InputError if the flows depend on it.
    """
    from .building import build_model

    return build_model(network, journal or Journal())
