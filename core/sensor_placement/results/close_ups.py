"""A close-up of each site: its mains, the addresses around it, and the basemap if there is one."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..network.site_names import user_ids
from ..options import LINK_LAYERS
from . import themes
from .basemap import Basemap
from .drawing import Frame, Marker, data_url, frame_of, labelled, paths
from .plan import Plan
from .sheet import Sheet, Window

MOST_CLOSE_UPS = 100
_SIZE = (400, 300)  # pixels
_METRES_ACROSS = 300
_SHARE_OF_A_SKETCH = 1 / 5  # of a map that has no scale
_MOST_ADDRESSES = 12


class CloseUp(NamedTuple):
    frame: Frame
    basemap: str  # a data URL, or blank
    mains: str  # a path
    own_main: str
    markers: list[Marker]


def close_ups(plan: Plan, sheet: Sheet, basemap: Basemap) -> dict[str, CloseUp]:
    """By the sensor's node. One with no coordinates has none."""
    sensors = plan.mapped("sensors").head(MOST_CLOSE_UPS)
    links = plan.mapped("pipes")
    lines = sheet.shapes(links)
    id_by_name = dict(zip(plan.network.link_ids, user_ids(plan.network, LINK_LAYERS), strict=True))
    link_ids = links["name"].map(id_by_name).to_numpy(object)
    markers = pd.concat([themes.markers(plan), _addresses(plan)], ignore_index=True)
    points = sheet.shapes(markers)
    is_address = (markers["kind"] == "address").to_numpy()
    found = {}
    for sensor, point in zip(sensors.itertuples(), sheet.shapes(sensors), strict=True):
        window = Window((point.x, point.y), _across(plan, sheet) / _SIZE[0], *_SIZE)
        seen = shapely.intersects(lines, window.box)
        nearest_first = np.argsort(shapely.distance(points, point), kind="stable")
        inside = nearest_first[shapely.intersects(points[nearest_first], window.box)]
        by_importance = [*np.sort(inside[~is_address[inside]]), *inside[is_address[inside]]]
        shown = labelled(markers.iloc[by_importance], sheet, window)
        addresses = [marker for marker in shown if marker.kind == "address" and not marker.is_crowded]
        picture = basemap.under(window, sheet)
        found[sensor.name] = CloseUp(
            frame=frame_of(sheet, window),
            basemap=data_url(picture, "jpeg") if picture else "",
            mains="".join(paths(lines[seen], window)),
            own_main="".join(paths(lines[seen & (link_ids == sensor.main)], window)),
            markers=[marker for marker in shown if marker.kind != "address"] + addresses[:_MOST_ADDRESSES],
        )
    return found


def _across(plan: Plan, sheet: Sheet) -> float:
    """In units of the sheet."""
    if sheet.metres:
        return _METRES_ACROSS / sheet.metres
    return float(np.ptp(shapely.get_coordinates(plan.network.points), axis=0).max()) * _SHARE_OF_A_SKETCH or 1.0


def _addresses(plan: Plan) -> pd.DataFrame:
    """Those that are the nearest of some node, as the result keeps no others."""
    places = {(address.text, address.x, address.y) for address in plan.addresses if address.x is not None}
    rows = [("address", text, shapely.Point(x, y)) for text, x, y in sorted(places)]
    return pd.DataFrame(rows, columns=["kind", "text", "geometry"], dtype=object)
