"""Warnings and progress of one run, on their way to whoever is listening."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

Listener = Callable[[dict[str, Any]], None]


@dataclass
class Journal:
    """Keeps the warnings for the result, and passes each message to `listener` as it happens."""

    listener: Listener | None = None
    warnings: list[str] = field(default_factory=list)
    _stage: str = ""
    _paced_from: tuple[float, float] = (0.0, 0.0)  # a time, and the fraction done by then
    _last_progress: float = 0.0

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self._send({"type": "warning", "message": message})

    def inform(self, message: str) -> None:
        self._send({"type": "info", "message": message})

    def progress(self, stage: str, fraction: float = 0.0) -> None:
        """Report how far `stage` has come, at most twice a second."""
        now, new = time.monotonic(), stage != self._stage
        if new or not self._paced_from[1]:  # the first part may include compiling, so it sets no pace
            self._stage, self._paced_from = stage, (now, fraction)
        if not new and now - self._last_progress < 0.5:
            return
        self._last_progress = now
        spent, done = now - self._paced_from[0], fraction - self._paced_from[1]
        left = spent * (1 - fraction) / done if done > 0 and spent > 1 else None
        self._send({"type": "progress", "message": stage, "fraction": fraction, "seconds_left": left})

    def _send(self, message: dict[str, Any]) -> None:
        if self.listener:
            self.listener(message)


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items of a list, for a message."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def span(seconds: float) -> str:
    """A duration as people say it."""
    if seconds > 3600 and seconds % 3600 >= 60:
        return f"{seconds // 3600:.0f} h {seconds % 3600 // 60:.0f} min"
    if seconds >= 3600:
        return f"{seconds // 3600:.0f} h"
    return f"{seconds / 60:.3g} min" if seconds >= 60 else f"{seconds:.2g} s"
