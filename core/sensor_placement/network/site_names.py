"""What a crew would call a node: the name of the user's point there, the nearest address, and its main."""

from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array, FloatArray
from ..errors import InputError
from ..journal import Journal, some
from ..options import LINK_LAYERS, Reading
from .layers.fields import find_column
from .layers.sources import Source, read_layer
from .layers.values import as_text
from .model import Network, Table
from .on_the_map import flat_nodes, metres_per_unit
from .plane import plane_of, reprojected

_NAME_FIELDS = (
    *("site", "site_name", "name", "label", "title", "station", "facility", "sensor", "location"),
    *("nom", "nombre", "nome", "naam", "bezeichnung"),
)
_ID_FIELDS = ("id", "site_id", "sensor_id", "asset_id", "facilityid", "code", "ref")
_ADDRESS_FIELDS = (
    *("address", "full_address", "fulladdr", "site_address", "street_address", "service_address", "addr", "addr:full"),
    *("adresse", "adres", "anschrift", "direccion", "dirección", "indirizzo", "endereco", "endereço"),
)
_NUMBER_FIELDS = ("addr:housenumber", "house_number", "house_no", "street_number", "civic_number", "civic_no", "number")
_STREET_FIELDS = ("addr:street", "street", "street_name", "road", "road_name", "strasse", "straße", "rue", "calle")
_FURTHEST_ADDRESS = 250.0  # m; one further off would send a crew to the wrong street


class Address(NamedTuple):
    text: str
    metres: float  # from the node
    x: float | None = None  # in the network's system
    y: float | None = None


class Mains(NamedTuple):
    """By node: its widest pipe. A node with no pipe has its first pump or valve."""

    ids: Array  # the user's
    diameters: FloatArray  # m; NaN for a pump


def names_of(table: Table) -> list[str]:
    """By feature: its name, else its address, else its id, else its first text that tells features apart, or blank."""
    choices = [_texts(table, _NAME_FIELDS), _addresses_in(table), _texts(table, _ID_FIELDS), _distinct_texts(table)]
    return [next(filter(None, texts), "") for texts in zip(*choices, strict=True)]


def _texts(table: Table, spellings: tuple[str, ...]) -> list[str]:
    column = find_column(table, spellings)
    return [as_text(value).strip() for value in table[column]] if column else [""] * len(table)


def _distinct_texts(table: Table) -> list[str]:
    for column in table.drop(columns="geometry", errors="ignore"):
        if all(isinstance(value, str) for value in table[column]) and table[column].is_unique:
            return [text.strip() for text in table[column]]
    return [""] * len(table)


def _addresses_in(table: Table) -> list[str]:
    parts = (_texts(table, _ADDRESS_FIELDS), _texts(table, _NUMBER_FIELDS), _texts(table, _STREET_FIELDS))
    return [whole or (street and f"{number} {street}".strip()) for whole, number, street in zip(*parts, strict=True)]


def nearest_addresses(network: Network, given: str | None, reading: Reading, journal: Journal) -> dict[int, Address]:
    """By node. They are those of --addresses, or else of the customers, if these have any."""
    source: Source | None = given or reading.customers
    if source is None:
        return {}
    layer = read_layer(source, "addresses" if given else "customers", reading, journal if given else Journal())
    texts = np.array(_addresses_in(layer.table), object)
    if given and not texts.any():
        texts = np.array(_texts(layer.table, _NAME_FIELDS), object)
    is_usable = texts.astype(bool) & ~shapely.is_missing(layer.shapes)
    if given and not is_usable.any():
        fields = some(layer.table.drop(columns="geometry", errors="ignore"), 30) or "none"
        raise InputError(
            f"--addresses: no feature has both a place and an address. Its fields are: {fields}. "
            "Call the field of addresses address, or give street and house_number."
        )
    if not is_usable.any():
        return {}
    plane = plane_of(network.crs, network.points)
    shapes = reprojected(layer.shapes[is_usable], layer.crs or network.crs, plane.flat_crs)
    try:
        addresses = _nearest(network, shapes, texts[is_usable], journal)
    except InputError:
        if given:
            raise
        return {}  # the map has no scale, and nobody asked for addresses
    if given and not addresses:
        journal.warn(f"--addresses: none is within {_FURTHEST_ADDRESS:g} m of a node. Check its coordinate system.")
    return addresses


def _nearest(network: Network, shapes: Array, texts: Array, journal: Journal) -> dict[int, Address]:
    metres = metres_per_unit(network, "--addresses", journal)
    (nodes, rows), gaps = shapely.STRtree(shapes).query_nearest(
        flat_nodes(network, "--addresses"), _FURTHEST_ADDRESS / metres, return_distance=True, all_matches=False
    )
    places = plane_of(network.crs, network.points).restore(shapely.point_on_surface(shapes[rows]))
    distances = (gaps * metres).round(1).tolist()
    found = zip(nodes.tolist(), texts[rows], distances, shapely.get_coordinates(places).tolist(), strict=True)
    return {node: Address(text, distance, *place) for node, text, distance, place in found}


def user_ids(network: Network, layers: tuple[str, ...]) -> Array:
    """The names without the suffix that a build gives to a piece of a pipe, or to a repeated id.

    A feature that came with no id keeps the name that it was given. So does one whose layer brought a field source_id
    of its own, which means something else.
    """
    ids = []
    for role in layers:
        table = network.layers[role]
        for name, source_id in zip(table["name"].tolist(), table.get("source_id", table["name"]).tolist(), strict=True):
            ids.append(str(source_id) if name.startswith(f"{source_id}~") else name)
    return np.array(ids, object)


def source_ids(network: Network, layers: tuple[str, ...]) -> Array:
    """For the field source_id of a result: `user_ids`, but blank for a feature that came with no id."""
    tables = [network.layers[role] for role in layers]
    had_no_id = np.concatenate([(table.get("source_id", table["name"]) == "").to_numpy(bool) for table in tables])
    return np.where(had_no_id, "", user_ids(network, layers))


def mains_of(network: Network) -> Mains:
    link_count = len(network.link_ids)
    tables = [network.layers[name] for name in LINK_LAYERS]
    diameters = np.concatenate([table.get("diameter", np.full(len(table), np.nan)) for table in tables]).astype(float)
    is_pipe = np.arange(link_count) < len(network.layers["pipes"])
    is_closed = network.column(LINK_LAYERS, "initial_status") == "Closed"
    best_first = np.lexsort((-np.nan_to_num(diameters), is_closed, ~is_pipe))
    nodes, first_end = np.unique(network.link_ends[best_first].ravel(), return_index=True)
    links = best_first[first_end // 2]
    mains = Mains(np.full(len(network.node_ids), None, object), np.full(len(network.node_ids), np.nan))
    mains.ids[nodes] = user_ids(network, LINK_LAYERS)[links]
    mains.diameters[nodes] = diameters[links]
    return mains
