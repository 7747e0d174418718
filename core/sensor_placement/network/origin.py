"""What a build from layers knew, and the finished network no longer shows."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Origin:
    """The defaults are those of an imported model, from which nothing was left out."""

    from_raw_layers: bool = False
    pipe_left_out: float = 0.0  # m of pipe in service that no source feeds
    customers_left_out: float | None = None  # their share, or else that of the stated demand; None if neither is given
    closing_tolerance: float | None = None  # m: the snapping tolerance that would bring parts back
    pipe_regained: float = 0.0  # m of pipe that it would bring back
    flat_ground: bool = False  # no junction had an elevation, so pressures are only heads
    assumed_head: bool = False  # the lone source had none, so all pressures may be off by one amount
