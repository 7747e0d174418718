"""python -m benchmarks [PART ...]; with no part, all of them."""

import os
import platform
import sys

from .agreement import agreement
from .city import city, impacts
from .duration import duration
from .growth import growth
from .register import register
from .small import solver, transport

PARTS = {part.__name__: part for part in (transport, solver, city, impacts, growth, agreement, duration, register)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
