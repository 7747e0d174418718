"""What a build from layers knew, and the finished network no longer shows."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from ..errors import InputError
from .problems import DataProblem

ORIGIN_KEY = "origin"  # in a GeoPackage's own table, and in a packed network

# The words of the releases that stored no origin. They stay as they are when today's messages change.
_SHARE_LEFT_OUT = re.compile(r"no source feeds .*\((\d+\.\d)% of the pipe length\)")
_FLAT_GROUND = "the ground is taken as flat"
_ASSUMED_HEAD = "m above the highest junction"
_SIGNS_OF_RAW_LAYERS = (  # what a model never lacks
    _FLAT_GROUND,
    _ASSUMED_HEAD,
    "the total demand is spread by pipe length",
    "take an equal share of the total demand",
    "a typical residential day",
)
# The line of a model's title that carries an origin through EPANET's and WNTR's files. Its words are a stored format.
_TITLE_LINE = re.compile(
    r"Sensor Placement left out (?P<metres>\d+\.\d) m of pipe(?: and (?P<percent>\d+\.\d+)% of customers)?"
)
_GREATEST_SHARE = 0.9995  # the least that is written as 100.0%; some pipe was kept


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


def origin_entry(origin: Origin) -> dict[str, str]:
    """The key and the text under which a file keeps `origin`."""
    return {ORIGIN_KEY: json.dumps(asdict(origin))}


def title_lines(origin: Origin) -> list[str]:
    """For a model's file, which would otherwise pass for the whole network."""
    if not origin.pipe_left_out:
        return []
    line = f"Sensor Placement left out {origin.pipe_left_out:.1f} m of pipe"
    if origin.customers_left_out is not None:
        line += f" and {100 * origin.customers_left_out:.2f}% of customers"
    return [line]


def origin_in_title(line: str) -> Origin | None:
    """None for any line but that of `title_lines`."""
    found = _TITLE_LINE.fullmatch(line.strip())
    if not found:
        return None
    customers = min(float(found["percent"]) / 100, 1.0) if found["percent"] else None
    return Origin(pipe_left_out=float(found["metres"]), customers_left_out=customers)


def stored_origin(text: str | None, problems: Sequence[DataProblem], pipe_kept: float) -> Origin:
    """From the text of `origin_entry`. For a file that has none, from its `problems` and its metres of pipe."""
    if text is None:
        return _told_by(problems, pipe_kept)
    try:
        stored = json.loads(text)
        return Origin(**{field.name: _checked(stored[field.name], field.default) for field in fields(Origin)})
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"The key {ORIGIN_KEY} in the file's table sensor_placement is damaged. "
            "Delete that row, or build the network again."
        ) from error


def _checked(value: object, default: object) -> Any:
    is_amount = isinstance(value, int | float) and 0 <= value < math.inf
    if not is_amount and value is not default:
        raise ValueError(value)
    return value


def _told_by(problems: Sequence[DataProblem], pipe_kept: float) -> Origin:
    messages = {problem.message for problem in problems}

    def mentions(words: str) -> bool:
        return any(words in message for message in messages)

    # Each build of the same layers kept a share of what the one before had kept.
    shares = [float(found[1]) / 100 for found in map(_SHARE_LEFT_OUT.match, sorted(messages)) if found]
    share_kept = math.prod(1 - min(share, _GREATEST_SHARE) for share in shares)
    return Origin(
        from_raw_layers=any(map(mentions, _SIGNS_OF_RAW_LAYERS)),
        pipe_left_out=pipe_kept / share_kept - pipe_kept,
        flat_ground=mentions(_FLAT_GROUND),
        assumed_head=mentions(_ASSUMED_HEAD),
    )
