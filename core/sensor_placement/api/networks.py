"""A network as a Python object."""

from typing import TYPE_CHECKING, Unpack

from ..arguments import NetworkSource, ReadNetwork, WntrModel
from ..journal import Listener
from ..options import GROUPS, refuse_unknown, settings_for
from .options import ReadingOptions

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel

    from ..network.model import Network
else:
    WaterNetworkModel = WntrModel  # WNTR takes seconds to import


def read_network(
    source: NetworkSource, *, progress: Listener | None = None, **options: Unpack[ReadingOptions]
) -> ReadNetwork:
    """Read a network once, for several commands.

    Parameters
    ----------
    source
        An .inp file, WNTR's JSON, a GeoPackage, a folder of layers, a dict of layers by role, or a WNTR model.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.
    **options
        How its files are read, such as `flow_units` and `crs`. `ReadingOptions` describes each.

    Returns
    -------
    ReadNetwork
        Any command takes it in place of a path. `node_ids` lists its nodes.

    Raises
    ------
    InputError
        If the network cannot be read, or an option is at fault.
    """
    return _read("read_network", source, options, progress)


def to_wntr(
    network: NetworkSource, *, progress: Listener | None = None, **options: Unpack[ReadingOptions]
) -> WaterNetworkModel:
    """Give a network as a WNTR model, with its hydraulics, coordinates and quality settings.

    Parameters
    ----------
    network
        An .inp file, WNTR's JSON, a GeoPackage, a folder or a dict of layers, or what `read_network` returns.
    progress
        Called with each warning and step of progress, as a dict with a `type` and a `message`.
    **options
        How its files are read, such as `flow_units` and `crs`. `ReadingOptions` describes each.

    Returns
    -------
    wntr.network.WaterNetworkModel
        WNTR's EpanetSimulator solves it to the network's flows. A node or link whose id WNTR cannot hold has a
        stand-in as its name, and the id as `user_id`. What WNTR has no place for is a warning to `progress`.

    Raises
    ------
    InputError
        If the network cannot be read, or its flows depend on something that WNTR cannot hold: a feature of
        EPANET 2.3, or one of a few kinds of control and rule. The message names it.
    """
    from ..dispatch import journal_for
    from ..network import wntr_model

    return wntr_model.to_wntr(_read("to_wntr", network, options, progress), journal_for(progress))


def _read(caller: str, source: NetworkSource, options: ReadingOptions, progress: Listener | None) -> "Network":
    from ..dispatch import blaming_files, journal_for
    from ..network.load import load_network

    # Programs may also pass the two other options of metrics, which have no effect.
    refuse_unknown(caller, options.keys() - {"threads", "out"}, [option.name for option in GROUPS["reading"]])
    reading = settings_for("metrics", options).reading
    with blaming_files():
        return load_network(source, reading, journal_for(progress))
