"""The lengths of pipes: measured on the map where they are blank, and held against it where they are not."""

import numpy as np
import shapely

from ...arrays import FloatArray
from ..model import shapes_of
from ..units import FOOT
from .draft import Draft

_FAR_OFF = 2.0  # a factor, either way, between the stated lengths and the map
_NEAR_A_FOOT = 0.02  # a ratio within this share of a foot to a metre shows that the two were mixed up
_WIDEST_TOWN = 2.0  # degrees


def measure_pipes(draft: Draft) -> None:
    pipes = draft.links_in("pipes")
    stated = pipes["length"].to_numpy(float)
    drawn = draft.plane.lengths(shapes_of(pipes))
    is_blank = np.isnan(stated) | (stated == 0)
    has_both = ~is_blank & (drawn > 0)
    if has_both.any() and draft.plane.crs is not None and not draft.is_model:
        _check_against_the_map(draft, stated[has_both], drawn[has_both])

    if draft.scale_objection:
        remedy = f"{draft.scale_objection} Or enter the lengths."
        draft.report("error", pipes[is_blank], "blank lengths cannot be measured on this map", remedy)
    elif is_blank.any():
        if draft.plane.crs is None:
            _report_unknown_scale(draft)
        if not is_blank.all():  # a layer with no lengths at all is not at fault
            draft.report("repair", pipes[is_blank], "blank lengths were measured on the map")

    lengths = np.where(is_blank, drawn, stated)
    draft.links.loc[pipes.index, "length"] = lengths
    draft.report("error", pipes[~(lengths > 0)], "the length is missing or negative", "Enter the length.")


def _check_against_the_map(draft: Draft, stated: FloatArray, drawn: FloatArray) -> None:
    ratio = float(np.median(stated / drawn))
    if 1 / _FAR_OFF < ratio < _FAR_OFF:
        return
    is_mix_up = min(abs(ratio * FOOT - 1), abs(ratio / FOOT - 1)) < _NEAR_A_FOOT
    draft.report_layer(
        "error" if is_mix_up and not draft.reading.length_units else "warning",
        "pipes",
        f"the length field is {ratio:.3g} times the length on the map",
        "Set --length-units, or ignore the field with --map pipes.length=.",
    )


def _report_unknown_scale(draft: Draft) -> None:
    remedy = "Set the layer's CRS, or give --crs."
    if draft.scale:
        message = (
            f"there is no coordinate system, so lengths were measured at {draft.scale.metres:.4g} m a unit, "
            "the scale of the other pipes"
        )
        draft.report_layer("assumption", "pipes", message, remedy)
    elif looks_like_degrees(draft):
        report_degrees(draft)
    else:
        unit = "metres" if draft.plane.metres == 1 else "feet"
        message = f"there is no coordinate system, so lengths were measured as if it were in {unit}"
        draft.report_layer("assumption", "pipes", message, remedy)


def report_degrees(draft: Draft) -> None:
    message = "there is no coordinate system, and the coordinates look like degrees"
    draft.report_layer("error", "pipes", message, "Set the layer's CRS, or give --crs EPSG:4326.")


def looks_like_degrees(draft: Draft) -> bool:
    shapes = shapes_of(draft.links)
    if shapely.is_missing(shapes).all():
        return False
    west, south, east, north = shapely.total_bounds(shapes)
    is_on_the_globe = max(abs(west), abs(east)) <= 180 and max(abs(south), abs(north)) <= 90
    return bool(is_on_the_globe and max(east - west, north - south) < _WIDEST_TOWN)
