"""Any of the forms that a network comes in, to a Network."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..arguments import NetworkSource
from ..errors import InputError, WrongTypeError
from ..geopackage import read_about
from ..journal import Journal
from ..limits import MAX_NODES, checked_file
from ..option import is_frame
from ..options import GROUPS, Reading
from .inp_content import is_epanet_file, is_json
from .inp_reader import read_inp
from .layers.discovery import FoundLayers, find_layers, layers_meant, warn_of_unread
from .layers.sources import Source, checked_sources, file_of, layer_names
from .model import Network
from .packing import unpack_network
from .plane import own_or_given, parse_crs
from .problems import tell
from .wntr_model import is_wntr_json

_OPTIONS_FOR_ANY_FORM = ("crs", "encoding", "decimal_mark", "column")  # the other reading options are for layers


def load_network(source: NetworkSource, reading: Reading, journal: Journal) -> Network:
    """`source` is a path, a mapping of layers by role, a Network or a WNTR model. Its problems become warnings."""
    if isinstance(source, str | os.PathLike):
        network = _from_path(checked_file(os.fsdecode(source)), reading, journal)
    elif isinstance(source, Mapping):
        network = _from_layers(layers_meant(checked_sources(source)), reading, journal)
    elif isinstance(source, Network):
        network = _from_network(source, reading, journal)
    else:
        network = _from_wntr(source, reading, journal)
    if len(network.node_ids) > MAX_NODES:
        raise InputError(
            f"The network has {len(network.node_ids):,} nodes; the limit is {MAX_NODES:,}. Study it in parts."
        )
    tell(network.problems, journal)
    return network


def _from_path(path: Path, reading: Reading, journal: Journal) -> Network:
    suffix = path.suffix.lower()
    if (suffix == ".json" or is_json(path)) and is_wntr_json(path):
        from .wntr_model.json_file import read_json

        journal.progress("Reading the model")
        return _from_wntr(read_json(path), reading, journal)
    if is_epanet_file(path):
        _refuse_layer_options(reading)
        crs = parse_crs(reading.crs)
        journal.progress("Reading the model")
        return read_inp(path, journal, crs=crs, encoding=reading.encoding)
    about = read_about(path) if suffix == ".gpkg" else {}
    if "network" in about:  # a result holds the network that it was computed on
        return _from_network(unpack_network(about["network"]), reading, journal)
    return _from_layers(find_layers(path), reading, journal)


def _from_layers(found: FoundLayers, reading: Reading, journal: Journal) -> Network:
    from .layers.assemble import assemble  # slow to import, and a model does not need it

    warn_of_unread(found, journal)
    return assemble(found, reading.tables or _file_with_tables(found.sources["pipes"]), reading, journal)


def _file_with_tables(pipes: Source) -> str | None:
    """The pipe layer's GeoPackage, if that holds a network's tables."""
    if not isinstance(pipes, str):
        return None
    path = checked_file(file_of(pipes))
    if path.suffix.lower() != ".gpkg":
        return None
    has_tables = read_about(path) or {"patterns", "controls"}.intersection(layer_names(path))
    return str(path) if has_tables else None


def _from_network(network: Network, reading: Reading, journal: Journal) -> Network:
    _refuse_layer_options(reading)
    return replace(network, crs=own_or_given(network.crs, reading.crs, journal))


def _from_wntr(model: object, reading: Reading, journal: Journal) -> Network:
    if not _is_wntr_model(model):
        hint = ' Give a frame with its role, as in {"pipes": frame}.' if is_frame(model) else ""
        raise WrongTypeError(
            "A network is a path, a dict of layers, a WNTR model or what read_network returns, "
            f"not {type(model).__name__}.{hint}"
        )
    from .wntr_model.reading import from_wntr

    _refuse_layer_options(reading)
    return from_wntr(model, reading.crs, journal)


def _is_wntr_model(source: object) -> bool:
    if not hasattr(source, "node_name_list"):  # spares the seconds that importing WNTR takes
        return False
    import wntr

    return isinstance(source, wntr.network.WaterNetworkModel)


def _refuse_layer_options(reading: Reading) -> None:
    given = []
    for option in GROUPS["reading"]:
        value = getattr(reading, option.name)
        if option.name not in _OPTIONS_FOR_ANY_FORM and (is_frame(value) or value != option.default):
            given.append(option.flag)
    if given:
        raise InputError(f"{', '.join(given)} apply to layers, not to a finished model. Convert it to layers first.")
