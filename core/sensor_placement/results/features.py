"""The table of a layer's features."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from ..arrays import Array, IntArray
from ..metrics.catchment import NO_SENSOR
from ..network.model import Network
from ..terms import terms_in_use

_START_OF_RUN = np.datetime64("2000-01-01T00:00:00")  # any midnight will do: the clock shows the time since then


def features(shapes: Array | Sequence[shapely.Geometry | None], **fields: object) -> pd.DataFrame:
    """A row for each shape. A field is a column of values, or one value for all."""
    return pd.DataFrame(fields).assign(geometry=objects(shapes))


def objects(values: Array | Sequence[object]) -> pd.Series:
    """A column whose type pandas does not guess. It would guess another where all are blank, or there are none."""
    return pd.Series(values, dtype=object)


def sensor_ids(network: Network, design: IntArray, places: IntArray) -> Array:
    """The id of the sensor at each of `places` in the design; None for no sensor."""
    ids = np.array(network.node_ids, object)[design]
    found = np.full(len(places), None, object)
    has_sensor = places != NO_SENSOR
    found[has_sensor] = ids[places[has_sensor]]
    return found


def dates(seconds: IntArray) -> Array:
    """Times into the run, as the Temporal Controller takes them."""
    return np.asarray(_START_OF_RUN + seconds.astype("timedelta64[s]"))


def middles(shapes: Array) -> Array:
    """A point on each shape. The centroid of a bent line would lie beside it."""
    is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    points = shapely.centroid(shapes)
    points[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return np.asarray(points)


def with_sentences_reworded(table: pd.DataFrame) -> pd.DataFrame:
    """Problems or findings, in the terms of the front end."""
    terms = terms_in_use()
    reworded = table.copy()
    for field in ("message", "remedy"):
        reworded[field] = table[field].map({text: terms.text(text) for text in table[field].unique()}).astype(object)
    return reworded
