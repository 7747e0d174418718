"""The engine, with a search that lasts for as long as a story needs, however quick the solver is.

While the story's folder has a file named hold, a search that has told of a gap waits to be stopped.
"""

import os
import sys
import time
from pathlib import Path

from sensor_placement import cli
from sensor_placement.journal import Journal

HOLD = Path(os.environ["STORY_FOLDER"], "hold")
tell_design = Journal.design_so_far


def tell_design_and_wait(journal, design):
    tell_design(journal, design)
    while design["gap"] and HOLD.exists() and not journal.must_stop:
        time.sleep(0.05)


Journal.wants_design = lambda _journal, estimate: True
Journal.design_so_far = tell_design_and_wait
sys.exit(cli.main(["stay-warm"]))
