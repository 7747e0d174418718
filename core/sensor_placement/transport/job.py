"""A collecting kernel with all of its inputs but the events, ready to run on any thread or Dask worker."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..arrays import Array, IntArray
from . import collect
from .harm import HarmModel
from .operator import Operator
from .plume import Watch, Workspace, workspace
from .routes import NO_ROUTES, Routes, routes_to

Block = tuple[Array, ...]  # the fields of a ReachBlock or of a DetectionBlock
_Record = TypeVar("_Record", Operator, Watch, HarmModel)
FIRST_SLOTS = 1 << 16
_FEW_WATCHED = 0.25  # of the nodes: with more, nearly all water is on its way to a sensor
SLOT_GROWTH = 4  # a plume that outgrows its workspace is followed again in one this many times larger


@dataclass(frozen=True)
class Job:
    collect: Callable[[Operator, Watch, HarmModel, Workspace, IntArray, IntArray], Block]
    operator: Operator
    watch: Watch
    model: HarmModel
    _workspaces: dict[int, Workspace] = field(default_factory=dict)  # by thread

    def run(self, source: IntArray, start: IntArray) -> Block:
        """Follow the events with these sources and starts."""
        thread = threading.get_ident()
        # Taken out while in use, so that a workspace which an error has spoilt is never used again.
        work = self._workspaces.pop(thread, None) or self._new_workspace(FIRST_SLOTS)
        while True:
            try:
                block = self.collect(self.operator, self.watch, self.model, work, source, start)
            except collect.OutOfSlotsError:
                work = self._new_workspace(SLOT_GROWTH * len(work.pending.free))
            else:
                self._workspaces[thread] = work
                return block

    def _new_workspace(self, slots: int) -> Workspace:
        return workspace(self.operator, self.watch, self.model, self._routes, slots)

    @cached_property
    def _routes(self) -> Routes:
        """Harm is done wherever the water goes, so then all of it is followed."""
        if self.model.counted or self.watch.watched.mean() > _FEW_WATCHED:
            return NO_ROUTES
        return routes_to(self.operator, self.watch.watched)

    def __reduce__(self) -> tuple[Callable[..., "Job"], tuple[str, Operator, Watch, HarmModel]]:
        """Dask moves jobs between workers. A workspace must stay behind: it may be in use, and has views."""
        return _job_on_worker, (self.collect.__name__, self.operator, self.watch, self.model)


def _job_on_worker(kernel_name: str, operator: Operator, watch: Watch, model: HarmModel) -> Job:
    return Job(getattr(collect, kernel_name), _writable(operator), _writable(watch), _writable(model))


def _writable(record: _Record) -> _Record:
    """Dask delivers read-only arrays, for which Numba would compile anew."""
    copies = {name: np.array(item) for name, item in record._asdict().items() if isinstance(item, np.ndarray)}
    return record._replace(**copies)  # type: ignore[arg-type]
