"""The fields that the user adds to a study's layers, and the names given to its sensors.

They belong to the study and not to one design. A value stays with its feature, and comes back with any design that
has that feature. They are read and written in SQL, so that every type of field keeps its type.
"""

import sqlite3
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

import pandas as pd
import shapely

from ..errors import InputError
from ..geopackage import quoted
from ..network.model import shapes_of

_GEOPACKAGE_COLUMNS = ("fid", "geom")
_IDENTIFYING = ("name", "sensors", "label", "option", "feature", "value")  # the first that a layer has tells it apart
_PLACE_DECIMALS = 6
_GEOMETRY_FUNCTIONS = ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY")


class OwnField(TypedDict):
    type: str  # as SQL declares it
    values: dict[str, Any]  # by feature; bytes are {"hex": …}


class Written(NamedTuple):
    """One of our layers, as it was put into the file."""

    table: pd.DataFrame
    fids: Sequence[int]


@dataclass
class Notes:
    fields: dict[str, dict[str, OwnField]] = field(default_factory=dict)  # by layer, then by name
    site_names: dict[str, str] = field(default_factory=dict)  # by sensor

    def collect(self, database: sqlite3.Connection, layers: Mapping[str, Written]) -> None:
        """Take in what the user has changed since `layers` were written."""
        for name, written in layers.items():
            declared = {column: kind for _, column, kind, *_ in database.execute(f"PRAGMA table_info({quoted(name)})")}
            if declared:  # or the user has deleted the layer
                self._collect_fields(database, name, written, declared)
                if name == "sensors":
                    self._collect_site_names(database, written, declared)

    def _collect_fields(
        self, database: sqlite3.Connection, layer: str, written: Written, declared: Mapping[str, str]
    ) -> None:
        own = {
            column: kind for column, kind in declared.items() if column not in (*written.table, *_GEOPACKAGE_COLUMNS)
        }
        earlier = _as_renamed(self.fields.get(layer, {}), own)
        self.fields[layer] = {}
        for column, kind in own.items():
            values = earlier[column]["values"] if column in earlier else {}
            values |= _values_by_feature(database, layer, column, written)
            filled = {feature: value for feature, value in values.items() if value is not None}
            self.fields[layer][column] = {"type": kind, "values": filled}

    def _collect_site_names(self, database: sqlite3.Connection, written: Written, declared: Mapping[str, str]) -> None:
        """A sensor is renamed in either field. `name` is its node, and gets that back."""
        shown = self.with_site_names(written.table)
        for column in ("site", "name"):
            if column in declared and column in shown:
                typed = _values_by_feature(database, "sensors", column, written)
                for feature, own in zip(features_of(shown), shown[column], strict=True):
                    if feature in typed and typed[feature] != (None if pd.isna(own) else own):
                        self.site_names[feature] = str(typed[feature] or "")

    def with_site_names(self, sensors: pd.DataFrame) -> pd.DataFrame:
        if not self.site_names:
            return sensors
        pairs = zip(features_of(sensors), sensors.get("site", [None] * len(sensors)), strict=True)
        names = [self.site_names.get(feature) or own for feature, own in pairs]
        return sensors.assign(site=pd.Series(names, sensors.index, object))

    def with_fields(self, layer: str, table: pd.DataFrame) -> pd.DataFrame:
        """For documents, which need no types."""
        table = table.copy()
        for column, own in self.fields.get(layer, {}).items():
            values = [own["values"].get(feature) for feature in features_of(table)]
            table[_free_name(column, table)] = pd.Series(values, table.index, object)
        return table

    def restore(self, database: sqlite3.Connection, tables: Mapping[str, pd.DataFrame]) -> None:
        """Add the user's fields to layers that have just been written."""
        for name in _GEOMETRY_FUNCTIONS:  # the triggers of a spatial index name them, but call them only for a move
            database.create_function(name, 1, _refuse_to_move)
        for layer, table in tables.items():
            for column, own in self.fields.get(layer, {}).items():
                target = quoted(_free_name(column, table))
                database.execute(f"ALTER TABLE {quoted(layer)} ADD COLUMN {target} {own['type']}")
                values = [own["values"].get(feature) for feature in features_of(table)]
                rows = [(_from_json(value), fid) for fid, value in enumerate(values, 1) if value is not None]
                database.executemany(f"UPDATE {quoted(layer)} SET {target} = ? WHERE fid = ?", rows)  # nosec B608


def _as_renamed(earlier: dict[str, OwnField], types: Mapping[str, str]) -> dict[str, OwnField]:
    """The earlier fields by their present names. A new name in the place of one that is gone, of its type, is that."""
    renamed = dict(earlier)
    for old, new in zip(earlier, types, strict=False):
        if old not in types and new not in earlier and earlier[old]["type"] == types[new]:
            renamed[new] = earlier[old]
    return renamed


def require_no_added_features(database: sqlite3.Connection, layers: Mapping[str, Written], file_name: str) -> None:
    """They would be lost when the layers are written again."""
    present = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    for name, written in layers.items():
        if name in present:
            fids = {fid for (fid,) in database.execute(f"SELECT fid FROM {quoted(name)}")}  # nosec B608
            if added := sorted(fids - set(written.fids)):
                raise InputError(
                    f"Feature {added[0]} of the layer {name} in {file_name} was drawn by hand, and would be lost. "
                    "Move such features to a layer of your own, or delete them. To add a sensor, use what-if."
                )


def features_of(table: pd.DataFrame) -> list[str]:
    """What each row is known by. Rows that are alike, such as the pieces of a main, are numbered from the second."""
    seen: Counter[str] = Counter()
    features = []
    for likeness in _likenesses(table):
        seen[likeness] += 1
        features.append(likeness if seen[likeness] == 1 else f"{likeness} #{seen[likeness]}")
    return features


def _likenesses(table: pd.DataFrame) -> list[str]:
    """A point has its place too, as another network may use its name elsewhere.

    A sensor has its place alone, since a new build of the same mains may number their nodes anew.
    """
    if "sensor" in table and "zone" in table:  # a zone is its sensor's, whatever its number or legend
        return [str(zone if pd.isna(sensor) else sensor) for sensor, zone in table[["sensor", "zone"]].to_numpy()]
    column = next((name for name in _IDENTIFYING if name in table), table.columns[0])
    names = [str(name) for name in table[column]]
    for further in ("rank", "message", "field"):  # a site may stand in for two sensors, and have two faults
        if further in table:
            told_apart_by = table["sensor" if further == "rank" else further]
            names = [f"{name} {other}" for name, other in zip(names, told_apart_by, strict=True)]
    if "geometry" not in table:
        return names
    shapes = shapes_of(table)
    shapes[shapely.get_type_id(shapes) != shapely.GeometryType.POINT] = None
    places = shapely.to_wkt(shapes, _PLACE_DECIMALS, output_dimension=2)
    if "install_order" in table:
        repeated = pd.Series(places).duplicated()
        names = [name if again or not place else "" for name, place, again in zip(names, places, repeated, strict=True)]
    return [f"{name} {place or ''}" for name, place in zip(names, places, strict=True)]


def _values_by_feature(database: sqlite3.Connection, layer: str, column: str, written: Written) -> dict[str, Any]:
    by_fid = dict(database.execute(f"SELECT fid, {quoted(column)} FROM {quoted(layer)}"))  # nosec B608
    features = zip(written.fids, features_of(written.table), strict=True)
    return {feature: _to_json(by_fid[fid]) for fid, feature in features if fid in by_fid}


def _free_name(column: str, table: pd.DataFrame) -> str:
    """A later release may have taken the name of the user's field."""
    return f"{column}_own" if column.lower() in table else column


def _to_json(value: object) -> object:
    return {"hex": value.hex()} if isinstance(value, bytes) else value


def _from_json(value: Any) -> object:
    return bytes.fromhex(value["hex"]) if isinstance(value, dict) else value


def _refuse_to_move(_geometry: object) -> None:
    raise sqlite3.ProgrammingError("Only fields are restored.")
