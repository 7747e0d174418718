"""Watch HiGHS while it runs, and interrupt it.

HiGHS swallows whatever a callback raises, and ends as though it had failed. So an error is kept here, and raised once
HiGHS has returned. That goes for Ctrl-C too, which Python would raise inside the callback.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ..deferred import pulp
from .problem import Effort

# Is given a running solver's bound and, if it has just found a better solution, each variable's value in that.
Onlooker = Callable[[float, Callable[["pulp.LpVariable"], float] | None], None]


@dataclass
class _Run:
    must_stop: Callable[[], bool] | None
    onlooker: Onlooker | None
    error: BaseException | None = None

    def on_event(self, kind: int, _text: str, state: Any, wishes: Any, _data: None) -> None:
        has_solution = kind == pulp.HiGHS.hscb.HighsCallbackType.kCallbackMipImprovingSolution.value
        is_stopped = False
        try:
            self._look(state, has_solution=has_solution)
            is_stopped = self.must_stop is not None and self.must_stop()
        except BaseException as error:
            self.error = error
        if not has_solution:  # HiGHS takes no wishes with a solution
            wishes.user_interrupt = is_stopped or self.error is not None

    def on_signal(self, _number: int, _frame: object) -> None:
        self.error = KeyboardInterrupt()

    def _look(self, state: Any, *, has_solution: bool) -> None:
        if self.onlooker is None or self.error is not None:
            return
        if has_solution:
            values = state.mip_solution
            self.onlooker(state.mip_dual_bound, lambda variable: values[variable.index])
        else:
            self.onlooker(state.mip_dual_bound, None)


@contextmanager
def callbacks(effort: Effort, onlooker: Onlooker | None) -> Iterator[dict[str, Any]]:
    """Gives the arguments for pulp.HiGHS. A run that begins after a stop is left its short time to find some design."""
    run = _Run(None if effort.is_stopped else effort.must_stop, onlooker)
    if run.must_stop is None and onlooker is None:
        yield {}
        return
    kinds = pulp.HiGHS.hscb.HighsCallbackType
    wanted = [kinds.kCallbackMipInterrupt]
    if onlooker is not None:
        wanted.append(kinds.kCallbackMipImprovingSolution)
    with _interrupts_sent_to(run):
        yield {"callbackTuple": (run.on_event, None), "callbacksToActivate": wanted}
    if run.error is not None:
        raise run.error


@contextmanager
def _interrupts_sent_to(run: _Run) -> Iterator[None]:
    """Only the main thread gets signals."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    taken = [number for number in numbers if signal.getsignal(number) is signal.default_int_handler]
    for number in taken:
        signal.signal(number, run.on_signal)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.default_int_handler)
