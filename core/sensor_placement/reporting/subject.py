"""What a command hands over for publishing, beside its own keys."""

from dataclasses import dataclass

from ..arrays import BoolArray, IntArray
from ..saved.design import Asked
from ..saved.study_file import StudyFile
from ..study.aim import as_aim
from ..study.choosing import Choice
from ..study.measures import Measure
from ..study.study import Study


@dataclass(frozen=True)
class WhatIf:
    """What sets a design of the panel's what-if apart from the one that it began from."""

    stem: str  # of its name
    locked: BoolArray
    forbidden: BoolArray
    asked: Asked | None  # the stored question of both
    saved: StudyFile  # that it is added to, as that was when the step began


@dataclass(frozen=True)
class Subject:
    """What a result is about."""

    designs: list[IntArray]  # to draw, the chosen one first
    aim: Measure | None = None  # by default coverage
    what_if: WhatIf | None = None


def subject_of(study: Study, choice: Choice) -> Subject:
    is_weighted = study.question.goal.weight is not None  # the paper's weighted sum has no units to speak in
    aim = None if is_weighted else as_aim(choice.measured, choice.answer.least_uncovered)
    return Subject([choice.answer.design], aim)
