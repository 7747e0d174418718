"""A thin, checked handle on the EPANET toolkit: the 2.2 that WNTR ships, or 2.3 where that is installed."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from .epanet_22 import Epanet22
from .epanet_versions import without_newer_syntax

Solver = Literal["EPANET 2.2", "EPANET 2.3"]
EPANET_22: Solver = "EPANET 2.2"
EPANET_23: Solver = "EPANET 2.3"

# Codes from epanet2_enums.h. Values of a node:
SOURCE_QUALITY = 5
SOURCE_TYPE = 7
TANK_LEVEL = 8
DEMAND = 9
HEAD = 10
QUALITY = 12
DEMAND_DEFICIT = 27
# Of a link:
FLOW = 8
# Times:
DURATION = 0
HYDRAULIC_STEP = 1
QUALITY_STEP = 2
PATTERN_STEP = 3
PATTERN_START = 4
REPORT_STEP = 5
# Warnings and errors:
UNBALANCED = 1
UNSTABLE = 2
PUMP_LIMIT = 4
VALVE_LIMIT = 5
UNSOLVABLE = 110
_FIRST_ERROR = 100  # lower codes are warnings
_INPUT_HAS_ERRORS = 200  # sums up the others, and says nothing itself
_FILE_ERRORS = range(301, 310)
# Others:
MASS_SOURCE = 1
_ITERATIONS = 0
SAVE_PERIODS = 1

HYDRAULICS_FILE = "model.hyd"
MOST_FAULTS_TOLD = 10

_REPORTED_ERROR = re.compile(r"(?:Input )?Error (?P<code>\d+): *(?P<reason>.*)\n(?=(?P<next_line>.*))")
_END = re.compile(r"(?im)^[ \t]*\[END\]")
_SHORT_PLAIN_PATH = re.compile(r"[!-:<-~]{1,200}")  # ASCII, with no space and no semicolon


class Complaint(NamedTuple):
    reason: str
    line: str  # of the input, if the reason is about one


class EpanetError(InputError):
    """EPANET refused a model."""

    def __init__(self, code: int, faults: list[Complaint]) -> None:
        told = "; ".join(f"{fault.reason} {fault.line}".strip() for fault in faults[:MOST_FAULTS_TOLD])
        super().__init__(f"EPANET cannot use the model: {told}. Correct this in the model or its layers.")
        self.code = code
        self.faults = faults


@cache
def _toolkit(solver: Solver) -> Any:
    """The solver's library, or None. Some Macs have no build of 2.3, and Linux on ARM has none of 2.2."""
    try:
        if solver == EPANET_22:
            return Epanet22()
        import epanet
    except (ImportError, OSError):
        return None
    return epanet if hasattr(epanet, "EN_getnodevalues") else None  # other packages use the name too


def installed_solvers() -> list[Solver]:
    """The versions of EPANET on this computer, oldest first."""
    solvers = [solver for solver in (EPANET_22, EPANET_23) if _toolkit(solver)]
    if not solvers:
        raise InputError("No EPANET library runs on this computer. Install the package epanet-plus beside the engine.")
    return solvers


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
        if code in _FILE_ERRORS:
            raise InputError(
                f"EPANET cannot use its working files in {self._folder.resolve().parent} (error {code}). "
                "Check that the disk has room, or set TMPDIR to a folder that has."
            )
        if code >= _FIRST_ERROR:
            raise EpanetError(code, self._faults(code))
        self.warning = code
        return results[0] if results else None

    def node_values(self, quantity: int) -> FloatArray:
        """One value for every node. The 2.3 module's own NumPy variant of this never frees its arrays."""
        return np.array(self.call("getnodevalues", quantity))

    def values_at(self, nodes: IntArray, quantity: int) -> FloatArray:
        """One value for each of a few nodes, numbered from 0."""
        return np.array([self.call("getnodevalue", node + 1, quantity) for node in nodes.tolist()], float)

    def trials(self) -> int | None:
        """How many the latest solution took. None in 2.3, whose Python module has a faulty EN_getstatistic."""
        return int(self.call("getstatistic", _ITERATIONS)) if isinstance(self._toolkit, Epanet22) else None

    def _faults(self, code: int) -> list[Complaint]:
        """From EPANET's report, in which a reason that ends in a colon is followed by the line at fault."""
        self._toolkit.EN_close(self._handle)  # flushes the report
        path = self._folder / "model.rpt"
        report = path.read_text(self._encoding, "replace") if path.exists() else ""
        faults = []
        for error in _REPORTED_ERROR.finditer(report):
            if int(error["code"]) != _INPUT_HAS_ERRORS:
                reason = " ".join(error["reason"].split())
                faults.append(Complaint(reason, error["next_line"].strip() if reason.endswith(":") else ""))
        return faults or [Complaint(str(self._toolkit.EN_geterror(code)[-1]), "")]


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder, by a name that EPANET can use. Close every project in it before leaving."""
    with tempfile.TemporaryDirectory(prefix="sensor-placement-") as folder:
        if _SHORT_PLAIN_PATH.fullmatch(folder):
            yield Path(folder)
        else:
            with chdir(folder):
                yield Path()


@contextmanager
def opened_in(
    folder: Path, text: str, solver: Solver, hydraulics: Literal["SAVE", "USE"] | None = None
) -> Iterator[Project]:
    """Open the model that `text` holds. With `hydraulics`, it writes or reads the folder's HYDRAULICS_FILE."""
    if hydraulics:
        text = f"[OPTIONS]\nHYDRAULICS {hydraulics} {folder / HYDRAULICS_FILE}\n{text}"
    encoding = _write_model(folder / "model.inp", _without_summary(text))
    toolkit = _toolkit(solver)
    _code, handle = toolkit.EN_createproject()
    try:
        project = Project(toolkit, handle, folder, encoding)
        project.call("open", str(folder / "model.inp"), str(folder / "model.rpt"), str(folder / "model.out"))
        yield project
    finally:
        toolkit.EN_deleteproject(handle)


def _without_summary(text: str) -> str:
    """For a model of water age, EPANET 2.2 prints a line of its summary to standard output, where our JSON goes."""
    return _END.split(text, maxsplit=1)[0] + "\n[REPORT]\nSUMMARY NO\n"


def _write_model(path: Path, text: str) -> str:
    """Returns the encoding. EPANET limits ids in bytes, so one with a byte a letter is preferred."""
    try:
        path.write_bytes(text.encode("cp1252"))
    except UnicodeEncodeError:
        path.write_bytes(text.encode("utf-8"))
        return "utf-8"
    return "cp1252"


def check(text: str) -> None:
    """Have the newest EPANET here read a model. Raises EpanetError for a faulty one."""
    solver = installed_solvers()[-1]
    if solver == EPANET_22:
        text = without_newer_syntax(text)
    with scratch_folder() as folder, opened_in(folder, text, solver):
        pass
