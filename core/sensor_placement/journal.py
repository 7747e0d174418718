"""Warnings and progress of one run, on their way to whoever is listening."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Listener = Callable[[dict[str, Any]], None]
_PROGRESS_INTERVAL = 0.5  # s
_SHORTEST_PACE = 1.0  # s: the time left is not guessed from less work than this
_MINUTE = 60
_HOUR = 3600


class _Milestone(NamedTuple):
    time: float
    fraction: float


@dataclass
class Journal:
    """Keeps the warnings for the result, and passes each message to `listener` as it happens.

    Any thread may set `must_stop`, to ask that the search end and that its best design so far be the result.
    """

    listener: Listener | None = None
    warnings: list[str] = field(default_factory=list)
    tables: list[dict[str, Any]] = field(default_factory=list)  # each is a TableRead of the result
    must_stop: bool = False
    _stage: str = ""
    _fraction: float = 0.0
    _paced_from: _Milestone = field(default=_Milestone(0.0, 0.0))
    _last_progress: float = 0.0
    _last_design: dict[str, Any] | None = None
    _last_design_time: float = 0.0
    _copy: list[str] | None = None

    @contextmanager
    def copying_warnings(self, copy: list[str]) -> Iterator[None]:
        """Meanwhile each warning is added to `copy` too, even one that was given before."""
        self._copy = copy
        try:
            yield
        finally:
            self._copy = None

    def warn(self, message: str) -> None:
        if self._copy is not None:
            self._copy.append(message)
        if message not in self.warnings:
            self.warnings.append(message)
            self._send({"type": "warning", "message": message})

    def assume(self, message: str) -> None:
        """A warning that tells of no fault, only of what had to be assumed."""
        if message not in self.warnings:
            self.warnings.append(message)
            self._send({"type": "warning", "message": message, "assumption": True})

    def inform(self, message: str) -> None:
        self._send({"type": "info", "message": message})

    def table_read(self, table: str, source: str, columns: dict[str, str], message: str) -> None:
        """Keep, for the result, which `columns` of a user's table were used for what."""
        entry = {"table": table, "source": source, "columns": columns, "message": message}
        if entry not in self.tables:
            self.tables.append(entry)
            self.inform(message)

    def progress(self, stage: str, fraction: float = 0.0) -> None:
        """Report how far `stage` has come, at most twice a second."""
        now = _Milestone(time.monotonic(), fraction)
        is_new = stage != self._stage
        self._stage = stage
        self._fraction = fraction
        if is_new or self._paced_from.fraction == 0:  # the first part may include compiling, so it sets no pace
            self._paced_from = now
        if is_new or now.time - self._last_progress >= _PROGRESS_INTERVAL:
            self._last_progress = now.time
            left = self._seconds_left(now)
            self._send({"type": "progress", "message": stage, "fraction": fraction, "seconds_left": left})

    def wants_design(self, *, estimate: bool) -> bool:
        """Is a design so far due? At most two are a second, but the first estimate and the first other always are."""
        if self.listener is None:
            return False
        if self._last_design is None or self._last_design["estimate"] != estimate:
            return True
        return time.monotonic() - self._last_design_time >= _PROGRESS_INTERVAL

    def design_so_far(self, design: dict[str, Any]) -> None:
        """It goes as one more key of a message of progress, so a listener that does not know of it is not upset."""
        if design == self._last_design:
            return
        self._last_design = design
        self._last_design_time = time.monotonic()
        left = self._seconds_left(_Milestone(self._last_design_time, self._fraction))
        progress = {"type": "progress", "message": self._stage, "fraction": self._fraction, "seconds_left": left}
        self._send(progress | {"design": design})

    def _seconds_left(self, now: _Milestone) -> float | None:
        spent = now.time - self._paced_from.time
        done = now.fraction - self._paced_from.fraction
        if done <= 0 or spent <= _SHORTEST_PACE:
            return None
        return spent * (1 - now.fraction) / done

    def _send(self, message: dict[str, Any]) -> None:
        if self.listener:
            self.listener(message)


def capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items of a list, for a message."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def span(seconds: float) -> str:
    """A duration as people say it."""
    if seconds < _MINUTE:
        return f"{seconds:.2g} s"
    if seconds < _HOUR:
        return f"{seconds / _MINUTE:.3g} min"
    hours, minutes = divmod(seconds // _MINUTE, 60)
    return f"{hours:.0f} h {minutes:.0f} min" if minutes else f"{hours:.0f} h"
