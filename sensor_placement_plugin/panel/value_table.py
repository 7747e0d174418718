"""The table of a register's values: how each was read, and what the user says that it means."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QWheelEvent
from qgis.PyQt.QtWidgets import QComboBox, QHeaderView, QTreeWidget, QTreeWidgetItem

from ..common import LINK_LAYERS, meanings, tr
from .verdict import COLOURS

if TYPE_CHECKING:
    from sensor_placement.api.results import FieldValue
    from sensor_placement.meanings import Answer

MOST_LISTED = 200  # values of one field
VALUE, COUNT, MEANING = range(3)  # the columns
_LETTERS_OF_A_MEANING = 15


class Subject(NamedTuple):
    """What an answer is about."""

    layer: str
    field: str
    value: str

    @property
    def key(self) -> Subject:
        """The engine finds a field in any letter case."""
        return self._replace(field=self.field.lower())


class _MeaningBox(QComboBox):
    """It holds the user's answer. While there is none, it shows in grey how the value is read."""

    def __init__(self, choices: Iterable[str], answer: str, reading: str) -> None:
        super().__init__()
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.addItems(["", *choices])
        self.setEditText(answer)
        self.lineEdit().setPlaceholderText(reading)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling through the table must not change an answer."""
        event.ignore()


class ValueTable(QTreeWidget):
    """A branch for each field. Answers outlast the values that are listed, and one with no value has its own row."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._values: list[FieldValue] = []
        self._answers: dict[Subject, Answer] = {}
        self._rows: list[tuple[QTreeWidgetItem, FieldValue]] = []
        self.setHeaderLabels([tr("Value"), tr("Count"), tr("Meaning")])
        self.setIndentation(12)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        header = self.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(VALUE, QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(COUNT, QHeaderView.ResizeMode.ResizeToContents)
        header.resizeSection(MEANING, _LETTERS_OF_A_MEANING * self.fontMetrics().horizontalAdvance("n") + 10)

    @property
    def answers(self) -> list[Answer]:
        return list(self._answers.values())

    @property
    def has_values(self) -> bool:
        return bool(self._values)

    def open_questions(self) -> int:
        return sum(map(self._is_open, self._values))

    def show_values(self, values: Sequence[FieldValue]) -> None:
        self._values = list(values)
        self._fill()

    def add_field(self, values: Sequence[FieldValue]) -> None:
        """Put one field's values first. Those that are listed already keep their reading."""
        field = _subject(values[0]).key[:2]
        listed = {_subject(value).key: value for value in self._values}
        own = [listed.pop(_subject(value).key, value) for value in values]
        self._values = sorted([*own, *listed.values()], key=lambda value: _subject(value).key[:2] != field)
        self._fill(first=field)

    def add_answers(self, answers: Iterable[Answer]) -> None:
        self._answers.update({Subject(*answer[:3]).key: answer for answer in answers})
        self._fill()
        self.changed.emit()

    def text(self) -> str:
        """The answers, as a project keeps them."""
        return json.dumps(self.answers, ensure_ascii=False)

    def setText(self, text: str) -> None:
        self._answers = {}
        self.add_answers(meanings.Answer(*row) for row in json.loads(text or "[]"))

    # Filling it

    def _fill(self, first: tuple[str, ...] = ()) -> None:
        self._rows = []
        self.clear()
        by_field: dict[tuple[str, ...], list[FieldValue]] = {}
        for value in sorted([*self._values, *self._unlisted()], key=lambda value: not self._is_open(value)):
            by_field.setdefault(_subject(value).key[:2], []).append(value)
        for field in sorted(by_field, key=lambda field: field != first):
            values = by_field[field]
            needs_a_look = any(self._is_open(value) or self._answer_to(_subject(value)) for value in values)
            self._add_branch(values).setExpanded(field == first or needs_a_look or len(by_field) == 1)
        self._mark_questions()

    def _unlisted(self) -> list[FieldValue]:
        listed = {_subject(value).key for value in self._values}
        return [
            unread_value(*answer[:3], description="", count=0)
            for key, answer in self._answers.items()
            if key not in listed
        ]

    def _add_branch(self, values: list[FieldValue]) -> QTreeWidgetItem:
        whole = _subject(values[0])._replace(value=meanings.EVERY_VALUE)
        branch = QTreeWidgetItem(self, [f"{whole.field} ({whole.layer})"])
        branch.setToolTip(VALUE, branch.text(VALUE))
        font = branch.font(VALUE)
        font.setBold(True)
        branch.setFont(VALUE, font)
        box = self._add_box(branch, whole, [meanings.IGNORE], tr("by value"))
        box.setToolTip(tr("Choose ignore if the field tells nothing."))
        values = [value for value in values if value["value"] != meanings.EVERY_VALUE]
        for value in values[:MOST_LISTED]:
            self._add_row(branch, value)
        if len(values) > MOST_LISTED:
            QTreeWidgetItem(branch, [tr("and {:,} more").format(len(values) - MOST_LISTED)]).setDisabled(True)
        return branch

    def _add_row(self, branch: QTreeWidgetItem, value: FieldValue) -> None:
        title = " = ".join(filter(None, [value["value"] or tr("(blank)"), value["description"]]))
        item = QTreeWidgetItem(branch, [title, f"{value['count']:,}" if value["count"] else ""])
        item.setToolTip(VALUE, title)
        item.setTextAlignment(COUNT, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        reading = f"{value['meaning']}?" if value["basis"] == "question" else value["meaning"]
        if value["basis"] == "given" and self._answer_to(_subject(value)):
            reading = ""  # without this answer, only the next check can tell
        self._add_box(item, _subject(value), _choices(value), reading).setToolTip(_tip(value))
        self._rows.append((item, value))

    def _add_box(self, item: QTreeWidgetItem, subject: Subject, choices: Iterable[str], reading: str) -> QComboBox:
        box = _MeaningBox(choices, self._answer_to(subject), reading)
        box.currentTextChanged.connect(partial(self._take_answer, subject))
        self.setItemWidget(item, MEANING, box)
        return box

    # Answers

    def _answer_to(self, subject: Subject) -> str:
        answer = self._answers.get(subject.key)
        return answer.meaning if answer else ""

    def _take_answer(self, subject: Subject, text: str) -> None:
        if text.strip():
            self._answers[subject.key] = meanings.Answer(*subject, text.strip())
        else:
            self._answers.pop(subject.key, None)
        self._mark_questions()
        self.changed.emit()

    def _is_open(self, value: FieldValue) -> bool:
        subject = _subject(value)
        is_answered = self._answer_to(subject) or self._answer_to(subject._replace(value=meanings.EVERY_VALUE))
        return value["basis"] == "question" and not is_answered

    def _mark_questions(self) -> None:
        colours = COLOURS["doubtful"]
        for item, value in self._rows:
            is_open = self._is_open(value)
            for column in (VALUE, COUNT):
                item.setData(column, Qt.ItemDataRole.BackgroundRole, QColor(colours.ground) if is_open else None)
                item.setData(column, Qt.ItemDataRole.ForegroundRole, QColor(colours.text) if is_open else None)


def unread_value(layer: str, field: str, value: str, *, description: str, count: int) -> FieldValue:
    """One that no check has listed."""
    return {
        "layer": layer,
        "field": field,
        "kind": "status",
        "value": value,
        "description": description,
        "count": count,
        "meaning": "",
        "basis": "unneeded",
    }


def _subject(value: FieldValue) -> Subject:
    return Subject(value["layer"], value["field"], value["value"])


def _choices(value: FieldValue) -> list[str]:
    """Any field of valves may tell their kind."""
    choices = meanings.choices_for(value["kind"], is_link=value["layer"] in LINK_LAYERS)
    if value["layer"] == "valves" and value["kind"] == "status":
        choices += meanings.VALVE_KINDS
    return list(dict.fromkeys([*choices, meanings.LEFT_OUT]))


def _tip(value: FieldValue) -> str:
    tips = {
        "material": tr("Choose a material, or type a roughness."),
        "number": tr("Type the number that it stands for, such as 150 mm."),
    }
    return tips.get(value["kind"], tr("Choose what it means."))
