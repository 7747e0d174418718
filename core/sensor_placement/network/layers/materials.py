"""The roughness that each material stands for."""

import math
import re
from dataclasses import dataclass

from ...journal import Journal
from ...meanings import HAZEN_WILLIAMS_C, UNKNOWN_MATERIAL
from ...options import DecimalMark, Reading
from ...text.keyed import read_values
from ...text.layout import Layout
from ...text.numbers import looks_numeric, to_number
from ..units import LENGTHS
from .vocabulary import MATERIAL


@dataclass(frozen=True)
class Materials:
    """The meaning of a material is one of our names for it, or a roughness as the user would type it."""

    listed: dict[str, float] | None  # the user's table, in capitals, which replaces ours
    formula: str
    unit: float  # of the user's roughness, in SI
    mark: DecimalMark | None

    def known(self, value: str, description: str) -> str | None:
        """The meaning of a value that the user has not explained."""
        ours = MATERIAL.meaning_of(description or value)
        if self.listed is None:
            return ours
        names = [value, description, *(description or value).split(" - ", 1), ours or ""]
        return self._from_the_table(*names) or (ours if ours == UNKNOWN_MATERIAL else None)

    def guess(self, value: str, description: str) -> str:
        """The meaning of a value that is not known, until the user explains it."""
        if self.listed is None:
            return MATERIAL.guess(description) or MATERIAL.guess(value) or UNKNOWN_MATERIAL
        return self._from_the_table(*re.findall(r"\w+", f"{value} {description}")) or UNKNOWN_MATERIAL

    def given(self, meaning: str) -> str | None:
        """What the user wrote, as a meaning. Raises ValueError for a number that can be read two ways."""
        if looks_numeric(meaning):
            roughness = to_number(meaning, self.mark)
            return f"{roughness:.12g}" if roughness > 0 else None
        return self._from_the_table(meaning) or MATERIAL.meaning_of(meaning)

    def roughness(self, meaning: str) -> float:
        """In SI. NaN if it is not known."""
        if meaning in HAZEN_WILLIAMS_C and self.formula == "H-W":
            return HAZEN_WILLIAMS_C[meaning]
        return float(meaning) * self.unit if looks_numeric(meaning) else math.nan

    def _from_the_table(self, *texts: str) -> str | None:
        """The roughness of the first that it lists."""
        listed = self.listed or {}
        names = [text.strip().upper() for text in texts]
        return next((f"{listed[name]:.12g}" for name in names if name in listed), None)


def read_materials(reading: Reading, formula: str, unit: float, journal: Journal) -> Materials:
    listed = None
    if reading.materials:
        lengths = LENGTHS if formula == "D-W" else {}  # only that roughness has a unit
        units = {name: metres / unit for name, metres in lengths.items()}
        table = read_values(reading.materials, Layout("materials", key="material"), reading, journal, units)
        listed = {name.upper(): roughness for name, roughness in table.items()}
    return Materials(listed, formula, unit, reading.decimal_mark)
