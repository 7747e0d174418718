"""A thin, checked handle on the EPANET toolkit: version 2.3, or on request the 2.2 that WNTR ships."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from typing import Any

import epanet as epanet_23
import numpy as np

from ..arrays import Array
from ..errors import InputError
from .epanet_22 import Epanet22

# Codes from epanet2_enums.h.
SOURCE_QUALITY, SOURCE_TYPE, DEMAND, PRESSURE, QUALITY, TANK_VOLUME = 5, 7, 9, 11, 12, 24
FLOW = 8
HYDRAULIC_STEP, QUALITY_STEP, PATTERN_STEP, REPORT_STEP = 1, 2, 3, 5
MASS_SOURCE = 1
UNBALANCED, UNSTABLE, PUMP_LIMIT, VALVE_LIMIT = 1, 2, 4, 5
UNSOLVABLE = 110
_FIRST_ERROR = 100  # lower codes are warnings


class EpanetError(InputError):
    """EPANET refused a model. `faults` pairs each reason with the input line that it is about."""

    def __init__(self, code: int, faults: list[tuple[str, str]]) -> None:
        told = "; ".join(f"{reason} {line}".strip() for reason, line in faults[:10])
        super().__init__(f"EPANET cannot use the model: {told}. Correct this in the model or its layers.")
        self.code = code
        self.faults = faults


class Project:
    """An open EPANET project."""

    def __init__(self, toolkit: Any, handle: int, folder: Path, encoding: str) -> None:
        self._toolkit = toolkit
        self._handle = handle
        self._folder = folder
        self._encoding = encoding
        self.warning = 0

    def call(self, function: str, *arguments: Any) -> Any:
        """Run toolkit function EN_`function`. Returns its first result, and keeps its warning code."""
        answer = getattr(self._toolkit, "EN_" + function)(self._handle, *arguments)
        code, *results = answer if isinstance(answer, tuple) else (answer,)
        if code >= _FIRST_ERROR:
            raise EpanetError(code, self._faults(code))
        self.warning = code
        return results[0] if results else None

    # The toolkit's own NumPy variants of these two never free their arrays.
    def node_values(self, quantity: int) -> Array:
        return np.array(self.call("getnodevalues", quantity))

    def link_values(self, quantity: int) -> Array:
        return np.array(self.call("getlinkvalues", quantity))

    def _faults(self, code: int) -> list[tuple[str, str]]:
        self._toolkit.EN_close(self._handle)  # flushes the report
        path = self._folder / "model.rpt"
        report = path.read_text(self._encoding, "replace") if path.exists() else ""
        found = re.findall(r"(?:Input )?Error (\d+): *(.*)\n(.*)", report)
        faults = [
            (" ".join(reason.split()), line.strip() if reason.rstrip().endswith(":") else "")
            for number, reason, line in found
            if number != "200"
        ]
        return faults or [(str(epanet_23.EN_geterror(code)[-1]), "")]


@contextmanager
def opened(text: str, *, keep_hydraulics: bool = False, older: bool = False) -> Iterator[Project]:
    """Open the model that `text` holds, with all of EPANET's files in a temporary folder."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sensor-placement-")))
        if not re.fullmatch(r"[!-~]{1,200}", str(folder)) or ";" in str(folder):
            stack.enter_context(chdir(folder))  # EPANET cannot name such a folder
            folder = Path()
        if keep_hydraulics:
            text = f"[OPTIONS]\nHYDRAULICS SAVE {folder / 'model.hyd'}\n{text}"
        try:
            encoding, data = "cp1252", text.encode("cp1252")  # one byte a letter: ids are limited in bytes
        except UnicodeEncodeError:
            encoding, data = "utf-8", text.encode()
        (folder / "model.inp").write_bytes(data)
        toolkit = Epanet22() if older else epanet_23
        handle = toolkit.EN_createproject()[1]
        stack.callback(toolkit.EN_deleteproject, handle)
        project = Project(toolkit, handle, folder, encoding)
        project.call("open", *(str(folder / f"model.{suffix}") for suffix in ("inp", "rpt", "out")))
        yield project
