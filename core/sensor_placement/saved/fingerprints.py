"""What a front end has noted of the layers and files behind a run, to tell later whether they have changed.

The engine sees only copies of them. It keeps the front end's JSON with the run's question, and does not read it.
"""

import json
import os
from pathlib import Path

_FILE_VARIABLE = "SENSOR_PLACEMENT_FINGERPRINTS"


def fingerprints_handed_over() -> object:
    """None if no front end started this process, or it noted nothing."""
    path = os.environ.get(_FILE_VARIABLE)
    return json.loads(Path(path).read_text("utf-8")) if path else None
