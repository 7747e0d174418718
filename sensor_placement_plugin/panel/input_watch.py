"""Finding which inputs of the selected design have changed since it was made. Large layers take a while to read."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from typing import NamedTuple

from qgis.core import QgsApplication, QgsFeedback, QgsProject, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .. import fingerprints
from ..common import tr
from ..fingerprints import Digester, Fingerprint


class _Input(NamedTuple):
    name: str  # as the user calls it now
    earlier_digest: str
    state: Hashable  # while this stays the same, so does its digest


class _Reading(QgsTask):
    def __init__(self, digesters: dict[Hashable, Digester]) -> None:
        super().__init__(tr("Comparing a design with its inputs"))
        self.digests: dict[Hashable, str] = {}
        self._digesters = digesters
        self._feedback = QgsFeedback()

    def run(self) -> bool:
        while self._digesters:
            state, digester = self._digesters.popitem()  # which lets go of its file
            with suppress(OSError):  # another program is writing it, and the next look will tell
                self.digests[state] = digester(self._feedback)
        return not self.isCanceled()

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()


class InputWatch(QObject):
    found = pyqtSignal(list)  # the names of the inputs that have changed

    def __init__(self, study: str, project: QgsProject) -> None:
        super().__init__()
        self._study = study
        self._project = project
        self._digests: dict[Hashable, str] = {}  # by state
        self._edit_counts: dict[str, int] = {}  # by the id of a layer
        self._inputs: list[_Input] = []
        self._reading: _Reading | None = None

    @property
    def is_reading(self) -> bool:
        return self._reading is not None

    def count_edit(self, layer_id: str) -> None:
        self._edit_counts[layer_id] = self._edit_counts.get(layer_id, 0) + 1

    def look(self, question: str) -> None:
        """`found` follows. An input that is nowhere to be found is passed over, as a study may be sent on alone."""
        self.stop()
        self._inputs = []
        digesters: dict[Hashable, Digester] = {}
        for fingerprint in fingerprints.stored(self._study, question):
            self._add_input(fingerprint, digesters)
        if not digesters:
            self._announce()
            return
        self._reading = _Reading(digesters)
        self._reading.taskCompleted.connect(self._take_digests)
        self._reading.taskTerminated.connect(self._forget_reading)
        QgsApplication.taskManager().addTask(self._reading)

    def stop(self) -> None:
        if self._reading is not None:
            reading = self._reading
            self._forget_reading()
            reading.taskCompleted.disconnect(self._take_digests)
            reading.taskTerminated.disconnect(self._forget_reading)
            reading.cancel()

    def _add_input(self, fingerprint: Fingerprint, digesters: dict[Hashable, Digester]) -> None:
        layer = fingerprints.layer_now(fingerprint, self._study, self._project)
        file = fingerprints.file_now(fingerprint, self._study, self._project)
        stamps = [(path, path.stat().st_mtime_ns, path.stat().st_size) for path in fingerprints.files_holding(file)]
        if layer is not None:
            state: Hashable = (layer.id(), self._edit_counts.get(layer.id()), *stamps)
        elif file:
            state = (fingerprint.part, *stamps)
        else:
            return
        if state not in self._digests:
            digester = fingerprints.layer_digester(layer) if layer is not None else _from_file(fingerprint, file)
            if digester is None:
                return
            digesters[state] = digester
        self._inputs.append(_Input(fingerprint.name if layer is None else layer.name(), fingerprint.digest, state))

    def _take_digests(self) -> None:
        if self._reading is not None:
            self._digests.update(self._reading.digests)
            self._forget_reading()
            self._announce()

    def _forget_reading(self) -> None:
        self._reading = None

    def _announce(self) -> None:
        read = [each for each in self._inputs if each.state in self._digests]
        changed = [each.name for each in read if self._digests[each.state] != each.earlier_digest]
        self.found.emit(list(dict.fromkeys(changed)))


def _from_file(fingerprint: Fingerprint, file: str) -> Digester | None:
    """None if it cannot be opened as the layer that it was."""
    if fingerprint.kind == "file":
        return fingerprints.file_digester(file)
    if fingerprint.part is None:
        return None
    layer = fingerprints.opened(file + fingerprint.part)
    return fingerprints.layer_digester(layer) if layer.isValid() else None
