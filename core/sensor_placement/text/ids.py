"""Ids that have been through a spreadsheet, which turns 12 into 12.0, 007 into 7 and 1.10 into 1.1."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from .cells import Stored

_NUMBER = re.compile(r"\d+(\.\d+)?([eE]\d{1,2})?")
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]0{1,2}$")  # three may be a thousand


@dataclass(frozen=True)
class KnownIds:
    ids: Collection[str]

    def __contains__(self, cell: str) -> bool:
        return bool(self.meant_by(cell))

    def meant_by(self, cell: str) -> list[str]:
        """The ids that `cell` may stand for. A text that is an id is that id, but a stored 7 may once have been 007."""
        if cell in self.ids and not isinstance(cell, Stored):
            return [cell]
        return self._by_worn_form.get(unicodedata.normalize("NFC", _ZERO_DECIMALS.sub("", cell)), [])

    @cached_property
    def _by_worn_form(self) -> dict[str, list[str]]:
        ids = defaultdict(list)
        for name in self.ids:
            ids[_worn(name)].append(name)
        return ids


def _worn(name: str) -> str:
    """What a spreadsheet leaves of an id."""
    name = name.strip()
    return f"{Decimal(name).normalize():f}" if _NUMBER.fullmatch(name) else unicodedata.normalize("NFC", name)
