"""explore: the process behind the panel's what-if. It has no record, as it is not for users."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, InternalError
from ..journal import Journal
from ..reporting.entries import Result
from ..reporting.stored import reopen
from ..saved.study_file import about_result, selected_question
from ..study.keeping import Keeper
from ..what_if import Step, watching, what_if
from .designs import changed_study


def explore(source: str | Path, journal: Journal, requests: Iterable[str], reply: Callable[[Result], None]) -> None:
    """Answer the panel's requests, a JSON object a line. This protocol is internal.

    A request is a `Step`, or {"do": "designs"} with any of select, rename and remove, or {"do": "prepare"}, which
    simulates now so that the first click need not wait.
    """
    session = _Session(source, journal)
    reply({"ready": True})
    for line in requests:
        try:
            reply(session.answer(json.loads(line)))
        except (InputError, InternalError) as error:
            reply({"error": str(error)})


class _Session:
    """It simulates when a step first needs that, and again only for a design of another network or scenario."""

    def __init__(self, source: str | Path, journal: Journal) -> None:
        self._source = source
        self._journal = journal
        self._asked = selected_question(about_result(source))
        self._study, self._settings = reopen(source, journal)

    def answer(self, request: Any) -> Result:
        if request["do"] == "designs":
            changes = {change: request.get(change) for change in ("select", "rename", "remove")}
            return {"design_name": changed_study(self._source, **changes).selected}
        self._follow_selection()
        if request["do"] == "prepare":
            for slow_part in ("timely_detections", "ground", "f2"):
                getattr(self._study.simulated, slow_part)
            return {}
        return self._take(request) | {"question": self._asked.key}

    def _follow_selection(self) -> None:
        asked = selected_question(about_result(self._source))
        if asked != self._asked:
            keeper = Keeper(self._study.simulated)
            self._journal.warnings.clear()
            self._journal.tables.clear()
            self._study, self._settings = reopen(self._source, self._journal)
            keeper.hand_on(self._study.simulated)
            self._asked = asked

    def _take(self, step: Step) -> Result:
        self._study = replace(self._study, simulated=watching(self._study, step))
        return what_if(self._study, self._settings, step, self._asked)
