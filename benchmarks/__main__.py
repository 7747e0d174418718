"""python -m benchmarks [PART ...]; with no part, all of them."""

import os
import platform
import sys

from .agreement import agreement
from .city import city, impacts
from .duration import duration
from .everyday import constrained, everyday, memory, release
from .growth import growth
from .register import register
from .small import solver, transport

_OF_SPEED = (everyday, constrained, release, memory, transport, solver, city, impacts, growth)
_OF_ACCURACY = (agreement, duration, register)
PARTS = {part.__name__: part for part in (*_OF_SPEED, *_OF_ACCURACY)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
