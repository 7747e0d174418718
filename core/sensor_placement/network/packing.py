"""A network as one compact text, so that a result can carry the network it was computed on."""

import base64
import json
import zlib
from collections.abc import Iterable
from dataclasses import astuple, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array
from ..errors import InputError
from .field_values import FieldValue
from .model import Network, Table, make_layer, shapes_of
from .origin import ORIGIN_KEY, origin_entry, stored_origin
from .plane import parse_crs
from .problems import DataProblem
from .schema import stored_fields

_QUICKEST_COMPRESSION = 1


def pack(value: object) -> str:
    """JSON, compressed, in base 64."""
    return base64.b64encode(zlib.compress(json.dumps(value).encode(), _QUICKEST_COMPRESSION)).decode()


def unpack(text: str) -> Any:
    try:
        return json.loads(zlib.decompress(base64.b64decode(text)))
    except (ValueError, zlib.error) as error:
        raise InputError("The study stored in this result is damaged. Run the placement again.") from error


def shape_texts(shapes: Array) -> list[str | None]:
    """As WKB in hexadecimal. GEOS gives the same letters, but takes several times as long."""
    return [None if data is None else data.hex().upper() for data in shapely.to_wkb(shapes).tolist()]


def shapes_in(texts: Iterable[str | None]) -> Array:
    data = [None if text is None else bytes.fromhex(text) for text in texts]
    return np.asarray(shapely.from_wkb(np.array(data, object)))


def pack_network(network: Network) -> str:
    """Without the user's other fields, and without the repairs."""
    return pack(
        {
            "layers": {name: _layer_columns(name, layer) for name, layer in network.layers.items()},
            "tables": {name: table.to_dict("list") for name, table in network.tables.items()},
            "crs": network.crs.to_wkt() if network.crs else None,
            "problems": [problem_row(problem) for problem in network.problems if problem.severity != "repair"],
            "values": network.values,
            **origin_entry(network.origin),
        }
    )


def unpack_network(text: str) -> Network:
    stored = unpack(text)
    layers = {name: _layer_of_columns(name, columns) for name, columns in stored["layers"].items()}
    problems = [problem_of_row(row) for row in stored["problems"]]
    return Network(
        layers=layers,
        tables={name: pd.DataFrame(columns) for name, columns in stored["tables"].items()},
        crs=parse_crs(stored["crs"]),
        problems=problems,
        origin=stored_origin(stored.get(ORIGIN_KEY), problems, float(layers["pipes"]["length"].sum())),
        values=[FieldValue(*row) for row in stored.get("values", [])],
    )


def _layer_columns(name: str, layer: Table) -> dict[str, list[object]]:
    columns = {field.name: layer[field.name].tolist() for field in stored_fields(name)}
    if "source_id" in layer:
        columns["source_id"] = layer["source_id"].map(str, na_action="ignore").fillna("").tolist()
    columns["geometry"] = shape_texts(shapes_of(layer))
    return columns


def _layer_of_columns(name: str, columns: dict[str, list[Any]]) -> Table:
    shapes = shapes_in(columns["geometry"])
    return make_layer(name, pd.DataFrame(columns | {"geometry": shapes}))


def problem_row(problem: DataProblem) -> tuple[object, ...]:
    """The order of DataProblem's fields is thus part of the stored format."""
    return astuple(replace(problem, geometry=shapely.to_wkb(problem.geometry, hex=True)))


def problem_of_row(row: list[Any]) -> DataProblem:
    problem = DataProblem(*row)
    return replace(problem, geometry=shapely.from_wkb(problem.geometry))
