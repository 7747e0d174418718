"""The process behind the panel's runs and what-if. It takes one command after another, and keeps the simulation.

The protocol is internal. A request is a line of JSON on standard input, with these keys:

- `arguments`: the command line.
- `variables`: they join the environment for this run.
- `stop_file`: once a file of this name exists, the search ends and its best design so far is the result.

A run writes what the command line would, and then the line `END_OF_RUN` on both streams. A stop comes by file because
Windows can hang in loading a library while another thread waits on standard input.
"""

import gc
import json
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

from .journal import Journal
from .study.keeping import keeping_simulations

END_OF_RUN = '{"type": "end of run"}'
_STOP_INTERVAL = 0.1  # s between looks for the file

Runner = Callable[[list[str], Journal], int]  # from a command line to its exit status


def take_runs(requests: Iterable[str], run: Runner, statuses_to_survive: tuple[int, ...]) -> int:
    """Returns the status for the process: that of the first run which it does not survive, or 0 if all are done."""
    with keeping_simulations():
        for line in requests:
            request = json.loads(line)
            with _environment_with(request["variables"]), _stopping_at(request["stop_file"]) as journal:
                status = run(request["arguments"], journal)
            if status not in statuses_to_survive:
                return status
            gc.collect()  # Windows cannot delete or replace a file that some forgotten object holds open
            for stream in (sys.stdout, sys.stderr):
                print(f"\n{END_OF_RUN}", file=stream, flush=True)  # a solver may have left a line unfinished
    return 0


@contextmanager
def _environment_with(variables: Mapping[str, str]) -> Iterator[None]:
    earlier = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(earlier)


@contextmanager
def _stopping_at(file: str) -> Iterator[Journal]:
    """Gives a new journal, which is asked to stop once `file` exists."""
    journal = Journal()
    is_over = threading.Event()

    def watch() -> None:
        while not os.path.exists(file):
            if is_over.wait(_STOP_INTERVAL):
                return
        journal.must_stop = True

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield journal
    finally:
        is_over.set()
