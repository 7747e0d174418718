"""Repairs, assumptions and faults found in the data, each at its place."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

import pandas as pd
import shapely

from ..deferred import pyproj
from ..errors import InputError
from ..journal import Journal, some
from ..meanings import QUESTION
from .field_values import FieldValue

Severity = Literal["error", "warning", "assumption", "repair"]  # the gravest first
SEVERITIES: tuple[Severity, ...] = get_args(Severity)


@dataclass(frozen=True)
class DataProblem:
    """`message` is the same for all problems of one kind; `detail` is what differs."""

    severity: Severity
    layer: str
    feature: str  # blank if the problem is the whole layer's
    message: str
    remedy: str
    detail: str = ""
    geometry: shapely.Geometry | None = None

    @property
    def is_question(self) -> bool:
        return self.message.startswith(QUESTION)

    @property
    def mention(self) -> str:
        return f"{self.feature} ({self.detail})" if self.detail else self.feature


class DataError(InputError):
    """The layers have faults. `problems` holds all that were found, in the system `crs`.

    `closing_tolerance` is the snapping tolerance in metres that would join a source or a part to the network, or None.
    """

    def __init__(
        self, problems: list[DataProblem], crs: pyproj.CRS | None, closing_tolerance: float | None = None
    ) -> None:
        questions = [problem for problem in problems if problem.is_question]  # an answer may mend an error
        super().__init__("\n".join([*summarise(problems, ("error",)), *summarise(questions)]))
        self.problems = problems
        self.crs = crs
        self.closing_tolerance = closing_tolerance
        self.values: list[FieldValue] = []  # of the layers' fields, as they were read
        self.file: Path | None = None  # where they are mapped, once they are


@dataclass
class Findings:
    """Collects problems while layers are read, so that one run reports them all."""

    problems: list[DataProblem] = field(default_factory=list)

    def add(self, severity: Severity, layer: str, message: str, remedy: str = "") -> None:
        """One problem for a layer as a whole."""
        self.problems.append(DataProblem(severity, layer, "", message, remedy))

    def add_each(
        self,
        severity: Severity,
        layer: str,
        features: pd.DataFrame,
        message: str,
        remedy: str,
        details: Iterable[object] | None = None,
    ) -> None:
        """One problem for each of `features`, which have a `name` and a `geometry`."""
        details = [""] * len(features) if details is None else details
        for name, geometry, detail in zip(features["name"], features["geometry"], details, strict=True):
            self.problems.append(DataProblem(severity, layer, str(name), message, remedy, str(detail), geometry))

    @property
    def failed(self) -> bool:
        return any(problem.severity == "error" for problem in self.problems)


def by_kind(problems: list[DataProblem], severities: tuple[Severity, ...]) -> list[list[DataProblem]]:
    """The problems of each kind together, in the order of `severities`."""
    kinds: dict[tuple[str, str, str], list[DataProblem]] = {}
    for severity in severities:
        for problem in problems:
            if problem.severity == severity:
                kinds.setdefault((problem.layer, problem.message, problem.remedy), []).append(problem)
    return list(kinds.values())


def summarise(problems: list[DataProblem], severities: tuple[Severity, ...] = SEVERITIES) -> list[str]:
    """One sentence for each kind of problem, the gravest first."""
    return [_sentence(alike) for alike in by_kind(problems, severities)]


def tell(problems: list[DataProblem], journal: Journal) -> None:
    """A line for each kind of warning and assumption, and one for all the repairs."""
    graver = SEVERITIES[: SEVERITIES.index("assumption")]
    for message in summarise(problems, graver):
        journal.warn(message)
    for message in summarise(problems, ("assumption",)):
        journal.assume(message)
    if kinds := sorted(by_kind(problems, ("repair",)), key=len, reverse=True):
        counted = counted_repairs(repair_count(problems))
        journal.inform(f"{counted}, which the problems layer maps: {'; '.join(map(_counted, kinds))}.")


def counted_repairs(count: int) -> str:
    return "1 routine repair" if count == 1 else f"{count:,} routine repairs"


def repair_count(problems: list[DataProblem]) -> int:
    return sum(problem.severity == "repair" for problem in problems)


def _counted(alike: list[DataProblem]) -> str:
    first = alike[0]
    return f"{first.message} ({len(alike):,} in {first.layer})" if first.feature else first.message


def _sentence(alike: list[DataProblem]) -> str:
    first = alike[0]
    sentence = f"{first.layer}: {first.message}"
    if mentions := list(dict.fromkeys(problem.mention for problem in alike if problem.feature)):
        sentence += f": {some(mentions)}"
    return f"{sentence}. {first.remedy}".strip()
