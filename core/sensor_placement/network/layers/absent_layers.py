"""What becomes of --map for a layer that was not given."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ...journal import Journal
from ...options import DecimalMark
from ..units import Units
from .fields import FieldMap
from .values import as_numbers

_ELEVATION = ("junctions", "elevation")
_INSTEAD = {
    _ELEVATION: " Give --elevations.",
    ("junctions", "base_demand"): " Give --total-demand or --customers.",
    ("junctions", "demand_pattern"): " Give --pattern.",
}


def without_absent_layers(
    field_map: FieldMap, roles: Collection[str], units: Units, mark: DecimalMark | None, journal: Journal
) -> tuple[FieldMap, float | None]:
    """The entries for the layers that there are; and the elevation of the junctions that we create, if it is mapped."""
    elevation = None
    for (role, name), origin in field_map.items():
        if role in roles or not origin:
            continue
        if (role, name) == _ELEVATION:
            constant = pd.Series([origin.rpartition("|")[2]], dtype=object)
            (number,) = as_numbers(constant, "length", units, mark).values
            if np.isfinite(number):
                elevation = float(number)
                continue
        instead = _INSTEAD.get((role, name), "")
        journal.warn(f"--map {role}.{name}={origin} has no effect, as there is no such layer.{instead}")
    return {key: origin for key, origin in field_map.items() if key[0] in roles}, elevation
