"""explore: the panel's what-if. It has no record, as it is not for users."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, InternalError
from ..journal import Journal, Listener
from ..options import Settings
from ..reporting.entries import Result
from ..reporting.stored import reopen
from ..saved.design import Asked
from ..saved.study_file import about_result, selected_question
from ..study.keeping import keeping_simulations, warm_up
from ..study.study import Study
from ..what_if import Step, watching, what_if
from .designs import changed_study


def explore(source: str | Path, journal: Journal, requests: Iterable[str], reply: Callable[[Result], None]) -> None:
    """Answer a series of requests, each in JSON, in one `Session`."""
    session = Session()
    reply({"ready": True})
    with keeping_simulations():
        for line in requests:
            try:
                reply(session.answer(source, json.loads(line), journal.listener))
            except (InputError, InternalError) as error:
                reply({"error": str(error)})


class _Open(NamedTuple):
    source: str | Path
    asked: Asked
    study: Study
    settings: Settings


class Session:
    """Keeps the study of the selected design open from one request to the next.

    Within `keeping_simulations` it shares its simulation with the runs before and after it.
    """

    def __init__(self) -> None:
        self._open: _Open | None = None

    def answer(self, source: str | Path, request: Any, listener: Listener | None) -> Result:
        """This protocol is internal.

        A request is a `Step`, or {"do": "designs"} with any of select, rename and remove, or {"do": "prepare"}, which
        simulates now so that the first click need not wait.
        """
        if request["do"] == "designs":
            changes = {change: request.get(change) for change in ("select", "rename", "remove")}
            return {"design_name": changed_study(source, **changes).selected}
        if request["do"] == "prepare":
            simulated = self._selected(source, listener).study.simulated
            for slow_part in ("timely_detections", "ground", "f2"):
                getattr(simulated, slow_part)
            return {}
        opened = _ready_for(request, self._selected(source, listener))
        self._open = opened
        return what_if(opened.study, opened.settings, request, opened.asked) | {"question": opened.asked.key}

    def close(self) -> None:
        """Before another run, which must be able to free a simulation that it has no use for."""
        self._open = None

    def _selected(self, source: str | Path, listener: Listener | None) -> _Open:
        asked = selected_question(about_result(source))
        if self._open is None or self._open.source != source or self._open.asked != asked:
            self.close()
            study, settings = reopen(source, Journal(listener))
            warm_up(study.simulated)
            self._open = _Open(source, asked, study, settings)
        return self._open


def _ready_for(step: Step, opened: _Open) -> _Open:
    """If the step has sensors at other sites, what is recorded for them is kept in place of the narrower record."""
    wider = watching(opened.study, step)
    if wider is opened.study.simulated:
        return opened
    wider = replace(wider, flow_warnings=[])
    warm_up(wider)
    return opened._replace(study=replace(opened.study, simulated=wider))
