"""The words in which the build asks what values mean, and what becomes of an earlier build's questions."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ...journal import some
from ...meanings import BUILD_AGAIN, EVERY_VALUE, IGNORE, QUESTION, Answer, choices_for
from ...options import LINK_LAYERS
from ..field_values import FieldValue
from ..problems import DataProblem
from .status_fields import MOST_STATES

_OR_A_NUMBER = {"material": " or a roughness", "number": "a number, such as 150 mm"}


def question(unknown: Sequence[FieldValue], *, is_read: bool, map_as: str = "type") -> tuple[str, str]:
    """The message and the remedy, for the values of one field. One of valves' types could be mapped as `map_as`."""
    first = unknown[0]
    values = some((value.mention for value in unknown), MOST_STATES)
    if is_read:
        message = f"has values of unknown meaning, {values}; meanwhile {_assumed(unknown)}"
    else:
        likeness = "the type of the valves" if first.kind == "valve" else "a status"
        message = f"looks like {likeness}, with the values {values}; meanwhile it is not read"
    example = Answer(first.layer, first.field, first.value, "MEANING")
    choices = ", ".join(choices_for(first.kind, is_link=first.layer in LINK_LAYERS)) + _OR_A_NUMBER.get(first.kind, "")
    remedy = f'Say in --meaning what each value means ({choices}). As text, that is "{example.text}"'
    if first.kind != "number":
        remedy += f', or "{example._replace(value=EVERY_VALUE, meaning=IGNORE).text}" to pass over the field'
    if first.kind == "valve" and not is_read:
        remedy += f". To read the whole field, give --map valves.{map_as}={first.field}"
    return _opening(first.field) + message, remedy + "."


def question_on_settings(field: str) -> tuple[str, str]:
    """The message and the remedy, for valves that have a setting in `field` and no type."""
    message = "has a setting for valves with no type; meanwhile they are isolation valves, which regulate nothing"
    ignored = Answer("valves", field, EVERY_VALUE, IGNORE)
    remedy = (
        "Enter their type, such as PRV, or name its field as in --map valves.type=FIELD. "
        f'If the settings tell nothing, say "{ignored.text}" in --meaning.'
    )
    return _opening(field) + message, remedy


def _opening(field: str) -> str:
    return f"{QUESTION}the field {field} "


def _assumed(unknown: Sequence[FieldValue]) -> str:
    readings = {value.value: _reading(value) for value in unknown}
    if len(set(readings.values())) == 1:
        return f"{'it is' if len(unknown) == 1 else 'they are'} read as {_reading(unknown[0])}"
    return some((f"'{value}' is read as {reading}" for value, reading in readings.items()), MOST_STATES)


def _reading(value: FieldValue) -> str:
    if value.kind == "number" and value.meaning:
        return "a number, though other values are codes"
    return f"'{value.meaning}'" if value.meaning else "blank"


def still_open(earlier: list[DataProblem], values: Collection[FieldValue]) -> list[DataProblem]:
    """An earlier build's problems, without its questions on the fields that this one has answers to or asks about."""
    taken_up = {(value.layer, _opening(value.field)) for value in values if value.basis in ("given", "question")}
    problems = []
    for problem in earlier:
        if not problem.is_question:
            problems.append(problem)
        elif not any(problem.layer == layer and problem.message.startswith(start) for layer, start in taken_up):
            remedy = problem.remedy if BUILD_AGAIN in problem.remedy else f"{problem.remedy} {BUILD_AGAIN}"
            problems.append(replace(problem, remedy=remedy))
    return problems
