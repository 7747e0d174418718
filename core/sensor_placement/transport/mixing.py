"""How water mixes at a junction and in a tank. No other code of the operator knows.

Routing leaves a cell's row holding what has just flowed in: the volume from each earlier cell. Clean water has no
entry, but is part of the `inflow`. Mixing rewrites that row as the share of the cell's water that each earlier cell
gave. Every tank is completely mixed; docs/transport.md says how to add another kind.
"""

from typing import NamedTuple

from ..arrays import FloatArray, IntArray, inlined
from .queues import CLEAN


class CellRows(NamedTuple):
    """A cell's concentration is Σ weight[e] × that of the cell earlier[e], for e from begin[row] to begin[row + 1].

    Each cell has a row. They are written in order, so begin[row + 1] is also where the row at hand has got to.
    """

    begin: IntArray
    earlier: IntArray
    weight: FloatArray


class TankWater(NamedTuple):
    """What the tanks carry from one step to the next. Each array is by tank, in m³."""

    volume: FloatArray
    capacity: FloatArray


@inlined
def clear_row(rows: CellRows, row: int) -> None:
    rows.begin[row + 1] = rows.begin[row]


@inlined
def add_entry(rows: CellRows, row: int, earlier: int, weight: float) -> None:
    """Clean water adds nothing to a concentration, so it gets no entry."""
    if earlier != CLEAN:
        entry = rows.begin[row + 1]
        rows.earlier[entry] = earlier
        rows.weight[entry] = weight
        rows.begin[row + 1] = entry + 1


@inlined
def mix_at_junction(rows: CellRows, row: int, previous_cell: int, inflow: float) -> None:
    """A junction holds no water, so it has the mean quality of its inflow. `previous_cell` is it a step before."""
    _mix_completely(rows, row, previous_cell, 0.0, inflow)


@inlined
def mix_in_tank(
    tanks: TankWater, tank: int, rows: CellRows, row: int, previous_cell: int, inflow: float, outflow: float
) -> None:
    """One step of a tank, into which `inflow` m³ run, and from which `outflow` m³ then leave."""
    _mix_completely(rows, row, previous_cell, tanks.volume[tank], inflow)
    remaining = max(0.0, tanks.volume[tank] + inflow - outflow)
    tanks.volume[tank] = min(remaining, tanks.capacity[tank])  # the rest spills, with its contaminant


@inlined
def _mix_completely(rows: CellRows, row: int, previous_cell: int, held: float, inflow: float) -> None:
    """c = (held × the previous c + Σ volume × its c) ÷ (held + inflow). With no water at all, c stays as it was."""
    if held + inflow <= 0:
        held = 1.0
    if held > 0:
        add_entry(rows, row, previous_cell, held)
    for entry in range(rows.begin[row], rows.begin[row + 1]):
        rows.weight[entry] /= held + inflow
