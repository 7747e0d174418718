"""The layers of a result that lists no designs, as those of releases 14502bb and e9c2e1d. It is a study of one."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..deferred import pyogrio, pyproj
from ..geopackage import STYLE_NAME, Layer, table_names
from ..network.model import shapes_of, with_shapes
from ..network.plane import defined

_OF_NODES = ("name", "source_id", "kind", "covered_share", "detection_minutes", "sensor")
_OUR_FIELDS = {  # any other field of these layers is the user's
    "sensors": ("name", "kind", "install_order", "existing", "first_detections", "lost_without"),
    "coverage_zones": ("zone", "sensor", "label", "nodes", "covered_share"),
    "nodes": _OF_NODES,
    "pipes": _OF_NODES,
}


class SingleResult(NamedTuple):
    layers: dict[str, Layer]
    fids: dict[str, list[int]]
    crs: pyproj.CRS | None


def read_single_result(path: Path, database: sqlite3.Connection, about: Mapping[str, str]) -> SingleResult:
    """Its layers as they were written, as far as that can be told."""
    present = table_names(database)
    styles = {}
    if "layer_styles" in present:
        query = "SELECT f_table_name, styleQML FROM layer_styles WHERE styleName = ?"
        styles = dict(database.execute(query, [STYLE_NAME]))
    geometry_types = dict(pyogrio.list_layers(path).tolist())
    layers = {}
    fids = {}
    crs = None
    for name in json.loads(about["layers"]):
        if name not in present:
            continue
        frame = pyogrio.read_dataframe(path, layer=name, fid_as_index=True)
        table = pd.DataFrame(frame)
        if "geometry" in table:
            crs = defined(frame.crs)
            table = with_shapes(table, shapes_of(table))
        if name in _OUR_FIELDS:
            table = table[[column for column in table if column in (*_OUR_FIELDS[name], "geometry")]]
        if name == "sensors":
            table = _with_node_names(table, json.loads(about["result"]))
        fids[name] = table.index.tolist()
        layers[name] = Layer(table.reset_index(drop=True), geometry_types[name], styles.get(name, ""))
    return SingleResult(layers, fids, crs)


def _with_node_names(sensors: pd.DataFrame, result: Mapping[str, list[dict[str, str]]]) -> pd.DataFrame:
    """The user may have renamed a sensor, or drawn another. Ours were numbered in the order of installation."""
    nodes = {fid: step["sensor"] for fid, step in enumerate(result["installation_order"], 1)}
    ours = sensors[sensors.index.isin(nodes)]
    return ours.assign(name=[nodes[fid] for fid in ours.index])
