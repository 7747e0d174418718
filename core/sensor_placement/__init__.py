"""Proven-optimal placement of contamination warning sensors in water networks.

Each command is a function that takes its options as keywords and returns its JSON result as a dict. The types of
both are in `sensor_placement.api.options` and `sensor_placement.api.results`.
"""

from .api import (
    baselines,
    build,
    check,
    convert,
    curve,
    designs,
    evaluate,
    export,
    front,
    network_metrics,
    place,
    plume,
    read_network,
    report,
    run,
    search,
    solve,
    sweep,
    to_wntr,
    verify,
)
from .errors import InputError, InternalError

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "InternalError",
    "baselines",
    "build",
    "check",
    "convert",
    "curve",
    "designs",
    "evaluate",
    "export",
    "front",
    "network_metrics",
    "place",
    "plume",
    "read_network",
    "report",
    "run",
    "search",
    "solve",
    "sweep",
    "to_wntr",
    "verify",
]
